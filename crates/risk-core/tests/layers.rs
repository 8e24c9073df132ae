//! Imports point down the layers only, and no modules import each other in a cycle.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::{Path, PathBuf},
};

const LAYERS: [&str; 5] = ["base", "math", "models", "method", "analysis"];

/// A layer's position, and a module's name in it. `method` is one module.
type Module = (usize, String);
type Graph = BTreeMap<Module, BTreeSet<Module>>;

fn files(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| files(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.to_owned()],
    }
}

/// The file without its comments, its unit tests and its white space.
fn code(path: &Path) -> String {
    let text = fs::read_to_string(path).unwrap();
    let lines = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
    lines.map(|line| line.split("//").next().unwrap().trim()).collect::<Vec<_>>().join(" ")
}

/// The paths that a `use` tree or a plain path at the start of `text` names.
fn paths(text: &str) -> Vec<Vec<&str>> {
    let text = text.trim_start();
    if let Some(inside) = text.strip_prefix('{') {
        let (mut depth, mut found) = (0, paths(inside));
        for (at, letter) in inside.char_indices() {
            match letter {
                '}' if depth == 0 => break,
                '{' => depth += 1,
                '}' => depth -= 1,
                ',' if depth == 0 => found.extend(paths(&inside[at + 1..])),
                _ => {}
            }
        }
        return found;
    }
    let (name, rest) =
        text.split_at(text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap());
    match rest.strip_prefix("::").map(paths) {
        _ if name.is_empty() => Vec::new(),
        Some(tails) if !tails.is_empty() => {
            tails.into_iter().map(|tail| [vec![name], tail].concat()).collect()
        }
        _ => vec![vec![name]],
    }
}

fn after<'a>(code: &'a str, prefix: &'a str) -> impl Iterator<Item = Vec<&'a str>> {
    code.match_indices(prefix).flat_map(|(at, _)| paths(&code[at + prefix.len()..]))
}

/// The module that a path from the crate's root leads to, through the root's own imports.
fn resolve(path: &[&str], root: &[Vec<&str>]) -> Option<Module> {
    match LAYERS.iter().position(|&layer| layer == path[0]) {
        Some(layer) if path[0] == "method" => Some((layer, "method".to_owned())),
        Some(layer) => Some((layer, (*path.get(1)?).to_owned())),
        None => resolve(root.iter().find(|import| import.last() == Some(&path[0]))?, root),
    }
}

fn imports() -> Graph {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let root = code(&source.join("lib.rs"));
    let root: Vec<_> = after(&root, "use ").collect();
    let mut graph = Graph::new();
    for file in files(&source) {
        let relative = file.strip_prefix(&source).unwrap().with_extension("");
        let parts: Vec<&str> = relative.iter().map(|part| part.to_str().unwrap()).collect();
        if parts == ["lib"] {
            continue;
        }
        let from = resolve(&parts, &root).unwrap_or_else(|| panic!("{file:?} is in no layer"));
        let code = code(&file);
        // A module's own file can reach its neighbours through `super`.
        let is_top = parts[0] != "method" && (parts.len() == 2 || parts[2..] == ["mod"]);
        let neighbours = after(&code, "super::").filter(|_| is_top);
        let neighbours = neighbours.map(|path| [vec![parts[0]], path].concat());
        for path in after(&code, "crate::").chain(neighbours) {
            // Only exported macros stand at the root without an import.
            let Some(to) = resolve(&path, &root) else {
                assert!(code.contains(&format!("{}!", path[0])), "{path:?} in {file:?}");
                continue;
            };
            graph.entry(from.clone()).or_default().extend((to != from).then_some(to));
        }
    }
    graph
}

/// What is left once every module that imports none of the remaining ones has been taken away.
fn cyclic(mut graph: Graph) -> Graph {
    loop {
        let before = graph.clone();
        graph.values_mut().for_each(|imports| imports.retain(|to| before.contains_key(to)));
        graph.retain(|from, imports| {
            !imports.is_empty() && before.values().any(|x| x.contains(from))
        });
        if graph == before {
            return graph;
        }
    }
}

#[test]
fn imports_point_down() {
    for (from, imports) in imports() {
        for to in imports {
            assert!(to.0 <= from.0, "{} imports {}::{}", from.1, LAYERS[to.0], to.1);
        }
    }
}

#[test]
fn no_modules_import_each_other() {
    assert_eq!(cyclic(imports()), Graph::new());
}

#[test]
fn an_import_that_closed_a_cycle_would_be_seen() {
    let (mut graph, stream) = (imports(), (4, "stream".to_owned()));
    assert!(graph[&stream].contains(&(3, "method".to_owned())));
    graph.get_mut(&(1, "random".to_owned())).unwrap().insert(stream.clone());
    assert!(cyclic(graph).contains_key(&stream));
}
