//! The declarations as text: signatures for people, and JSON for `make generate`.

use super::{Catalog, Parameter, TimeUnit, Type, catalog::Form};
use risk_core::record::{Described, Kind};

fn joined<T>(items: &[T], show: impl Fn(&T) -> String) -> String {
    items.iter().map(show).collect::<Vec<_>>().join(", ")
}

/// A type as SQL writes it.
fn spelled(kind: &Type) -> String {
    match kind {
        Type::Boolean => "BOOLEAN".into(),
        Type::Integer => "BIGINT".into(),
        Type::Double => "DOUBLE".into(),
        Type::Text => "VARCHAR".into(),
        Type::Blob => "BLOB".into(),
        Type::Time(_) => "time".into(),
        Type::List(element) => format!("{}[]", spelled(element)),
        Type::Map(value) => format!("MAP(VARCHAR, {})", spelled(value)),
        Type::Struct(fields) => format!("STRUCT({})", joined(fields, |field| field.0.into())),
    }
}

impl Form {
    /// As in `ljung_box(ret DOUBLE [, lags BIGINT])`.
    pub(super) fn signature(&self, function: &str) -> String {
        let (mut text, mut ending) = (format!("{function}("), String::new());
        for (index, Parameter { name, kind, is_optional, .. }) in self.parameters.iter().enumerate()
        {
            text += if *is_optional { " [" } else { "" };
            ending += if *is_optional { "]" } else { "" };
            text += &format!("{}{name}", if index > 0 { ", " } else { "" });
            if !matches!(kind, Type::Time(_)) {
                text += &format!(" {}", spelled(kind));
            }
        }
        format!("{text}{ending})")
    }
}

// Below, `{:?}` quotes a string as JSON does, given that it has no control character but newlines.

/// A result as its SQL type and its `kind`, with what it is made `of`.
fn result(kind: &Kind) -> String {
    let (name, of) = match kind {
        Kind::Optional(inner) => ("Optional".into(), result(inner)),
        Kind::List(inner) => ("List".into(), result(inner)),
        Kind::Map(inner) => ("Map".into(), result(inner)),
        Kind::Record(record) => {
            let fields = joined(&record.item, |field| described(field, result(&field.item)));
            ("Record".into(), described(record, format!("[{fields}]")))
        }
        plain => (format!("{plain:?}"), "null".into()),
    };
    let sql = spelled(&Type::of(kind, TimeUnit::ALL[0]));
    format!(r#"{{"kind": {name:?}, "sql": {sql:?}, "of": {of}}}"#)
}

fn described<T>(Described { name, doc, .. }: &Described<T>, item: String) -> String {
    format!(r#"{{"name": {name:?}, "doc": {doc:?}, "item": {item}}}"#)
}

impl Catalog {
    /// Each function's name, signatures (one on a line), description and example.
    pub fn listing(&self) -> impl Iterator<Item = [String; 4]> {
        self.functions.iter().map(|x| {
            let forms: Vec<_> = x.forms.iter().map(|form| form.signature(x.name)).collect();
            [x.name, &forms.join("\n"), x.description, x.example].map(String::from)
        })
    }

    /// Every declaration, for tools/generate/declarations.py.
    pub fn to_json(&self) -> String {
        let functions = joined(&self.functions, |function| {
            let forms = joined(&function.forms, |form| {
                let order = form.order.map_or("null".into(), |order| format!(r#""{order:?}""#));
                let (signature, result) = (form.signature(function.name), result(&form.result));
                format!(r#"{{"signature": {signature:?}, "order": {order}, "result": {result}}}"#)
            });
            let texts = [
                ("name", function.name),
                ("subject", function.subject.title),
                ("guide", function.subject.guide),
                ("description", function.description),
                ("example", function.example),
            ];
            let texts = joined(&texts, |(key, text)| format!("{key:?}: {text:?}"));
            format!(r#"{{{texts}, "forms": [{forms}]}}"#)
        });
        format!("[{functions}]")
    }
}
