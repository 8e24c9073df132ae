//! Examples that need nothing but the extension.

const SAMPLE_DATA: &str = include_str!("../../../../examples/sql/sample_data.sql");

/// The name and the query of each view of the sample data. A view reads only earlier ones.
fn views() -> impl Iterator<Item = (&'static str, &'static str)> {
    SAMPLE_DATA.split("CREATE TEMP VIEW ").skip(1).filter_map(|text| {
        let (name, rest) = text.split_once(" AS")?;
        Some((name, rest.split_once(';')?.0.trim()))
    })
}

/// Whether a query names the view in a `FROM` clause, or passes its name to a macro.
fn reads(query: &str, view: &str) -> bool {
    query.match_indices(view).any(|(start, _)| {
        let (before, after) = (query[..start].trim_end(), &query[start + view.len()..]);
        let is_whole = !after.starts_with(|x: char| x.is_alphanumeric() || "_([".contains(x));
        let is_listed = before.ends_with(',') && before.rfind("FROM") > before.rfind("SELECT");
        let is_argument = after.starts_with("',") || after.starts_with("')");
        is_whole
            && (is_listed || is_argument || before.ends_with("FROM") || before.ends_with("JOIN"))
    })
}

/// The example, headed by the sample views that it needs.
pub fn standalone(example: &str) -> String {
    let mut needed: Vec<(&str, &str)> = Vec::new();
    for (name, query) in views().collect::<Vec<_>>().into_iter().rev() {
        if reads(example, name) || needed.iter().any(|later| reads(later.1, name)) {
            needed.insert(0, (name, query));
        }
    }
    let tables: Vec<_> =
        needed.iter().map(|(name, query)| format!("{name} AS ({query})")).collect();
    match (tables.join(",\n"), example.strip_prefix("WITH ")) {
        (tables, _) if tables.is_empty() => example.into(),
        (tables, Some(rest)) => format!("WITH {tables},\n{rest}"),
        (tables, None) => format!("WITH {tables}\n{example}"),
    }
}
