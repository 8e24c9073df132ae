//! The SQL that installs the macros.

use super::examples::standalone;
use crate::engine::Catalog;

const MACROS: &str = include_str!("../../../../sql/macros.sql");
const CREATE: &str = "CREATE OR REPLACE TEMP MACRO ";
const EXAMPLE: &str = "-- Example: ";

/// Beside a database of its name, every reference to the user's schema would be ambiguous.
pub const REFUSE_A_SCHEMA: &str =
    "SELECT error('taken') FROM system.main.duckdb_schemas() WHERE lower(schema_name) = 'librisk'";
pub const ATTACH: &str = "ATTACH ':memory:' AS librisk (READ_WRITE, HIDDEN true)";
pub const DETACH: &str = "DETACH librisk";

/// A macro of sql/macros.sql, which the comment above it describes.
struct Macro {
    name: &'static str,
    comment: &'static str,
    /// From the name on.
    definition: &'static str,
}

impl Macro {
    fn all() -> Vec<Self> {
        let statements = MACROS.split(";\n").filter_map(|text| text.split_once(CREATE));
        let macros = statements.filter_map(|(above, definition)| {
            let (name, comment) = (definition.split_once('(')?.0, above.rsplit("\n\n").next()?);
            Some(Self { name, comment, definition })
        });
        macros.collect()
    }

    /// Its name, signature, description and example.
    fn listing(&self) -> [String; 4] {
        let (description, example) = self.comment.split_once(EXAMPLE).unwrap_or((self.comment, ""));
        let head = self.definition.split(") AS").next().unwrap_or_default();
        let signature = format!("{})", one_line(head).replace("( ", "("));
        [self.name.into(), signature, one_line(description), one_line(example)]
    }
}

fn one_line(text: &str) -> String {
    text.split_whitespace().filter(|&word| word != "--").collect::<Vec<_>>().join(" ")
}

/// Names the database in each call of a macro, since a macro's body looks only where its caller does.
fn qualified(sql: &str, macros: &[Macro]) -> String {
    let qualify = |sql: String, Macro { name, .. }: &Macro| {
        sql.replace(&format!("{name}("), &format!("librisk.{name}("))
    };
    macros.iter().fold(sql.into(), qualify)
}

fn quoted(text: &str) -> String {
    format!("'{}'", text.replace('\'', "''"))
}

/// The definition of `risk_functions`.
fn index(catalog: &Catalog, macros: &[Macro]) -> String {
    let own = [
        "risk_functions",
        "librisk.risk_functions()",
        "Each function and macro, with its signature, its description and an example that runs as \
         it stands.",
        "SELECT signature FROM librisk.risk_functions() WHERE name = 'rolling_risk'",
    ];
    let of_macros = macros.iter().map(|x| x.listing().map(|text| qualified(&text, macros)));
    let mut rows: Vec<_> =
        catalog.listing().chain(of_macros).chain([own.map(String::from)]).collect();
    rows.sort();
    let row = |[name, signature, description, example]: &[String; 4]| {
        let texts = [name, signature, description, &standalone(example)];
        texts.map(String::as_str).join("\t")
    };
    // One text, since DuckDB parses it much faster than hundreds of values.
    let table = quoted(&rows.iter().map(row).collect::<Vec<_>>().join("\r"));
    format!(
        "CREATE MACRO librisk.risk_functions() AS TABLE
         SELECT x[1] AS name, x[2] AS signature, x[3] AS description, x[4] AS example
         FROM (SELECT string_split(unnest(string_split({table}, chr(13))), chr(9)) AS x)"
    )
}

/// Creates every macro in the attached database.
pub fn definitions(catalog: &Catalog) -> String {
    let macros = Macro::all();
    let each =
        macros.iter().map(|x| format!("CREATE MACRO {};\n", qualified(x.definition, &macros)));
    each.collect::<String>() + &index(catalog, &macros)
}
