//! The source imports in one direction only. `docs/architecture.md` has the layers.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use crate::support::root;

/// Any module may use these, and they use only those before them.
const BASE: [&str; 6] = ["limits", "lock", "operators", "turn", "source", "trace"];

/// Each other module, with those that it may use. It may also use all that those may use.
const LAYERS: [(&str, &[&str]); 19] = [
    ("syntax", &[]),
    ("model", &[]),
    ("solver", &[]),
    ("describe", &["syntax", "model"]),
    ("layout", &["syntax"]),
    ("outline", &["syntax"]),
    ("lower", &["describe"]),
    ("reduce", &["describe"]),
    ("replay", &["describe"]),
    ("circuit", &["reduce", "solver"]),
    ("certify", &["model", "solver"]),
    ("engine", &["circuit", "replay", "certify"]),
    ("schedule", &["engine"]),
    ("check", &["schedule"]),
    ("report", &["check", "lower"]),
    ("emit", &["report"]),
    ("api", &["emit", "layout"]),
    ("lsp", &["api", "outline"]),
    ("cli", &["lsp"]),
];

/// Only these deal in syntax trees.
const WITH_SYNTAX: [&str; 8] = [
    "describe", "layout", "outline", "lower", "emit", "api", "lsp", "cli",
];

fn may_use(user: &str, used: &str) -> bool {
    if let Some(place) = BASE.iter().position(|&name| name == user) {
        return BASE[..=place].contains(&used);
    }
    let Some((_, below)) = LAYERS.iter().find(|(name, _)| *name == user) else {
        panic!("`{user}` has no place among the layers")
    };
    if used == "syntax" && user != used {
        return WITH_SYNTAX.contains(&user);
    }
    user == used || BASE.contains(&used) || below.iter().any(|&layer| may_use(layer, used))
}

fn source_files(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let files = paths.flat_map(|path| {
        if path.is_dir() {
            source_files(&path)
        } else {
            vec![path]
        }
    });
    files
        .filter(|file| file.extension().unwrap() == "rs" && !file.ends_with("tests.rs"))
        .collect()
}

/// The first name after each path in `code` that leads to the root of the crate, which is `depth`
/// modules up.
fn modules_used(code: &str, depth: usize) -> BTreeSet<String> {
    let lines = code
        .lines()
        .filter(|line| !line.trim_start().starts_with("//"));
    let code = lines
        .take_while(|line| !line.starts_with("mod tests {"))
        .collect::<String>();
    let code = code.replace(&"super::".repeat(depth), "crate::");
    let first_name = |path: &str| {
        path.trim()
            .chars()
            .take_while(|letter| letter.is_alphanumeric() || *letter == '_')
            .collect()
    };
    let mut used = BTreeSet::new();
    for path in code.split("crate::").skip(1) {
        match path.strip_prefix('{') {
            Some(list) => used.extend(list.split('}').next().unwrap().split(',').map(first_name)),
            None => drop(used.insert(first_name(path))),
        }
    }
    used.remove("");
    used
}

#[test]
fn no_file_imports_against_the_layers_or_through_the_facade() {
    let source = root().join("src");
    let mut offences = Vec::new();
    for file in source_files(&source) {
        let module = file.strip_prefix(&source).unwrap().with_extension("");
        let names: Vec<&str> = module
            .iter()
            .map(|name| name.to_str().unwrap())
            .filter(|&name| name != "mod")
            .collect();
        if names == ["lib"] || names == ["main"] {
            continue;
        }
        for used in modules_used(&fs::read_to_string(&file).unwrap(), names.len()) {
            if !may_use(names[0], &used) {
                offences.push(format!("{} uses {used}", module.display()));
            }
        }
    }
    assert_eq!(offences, [""; 0]);
}

#[test]
fn an_import_against_the_layers_is_seen_however_it_is_written() {
    let code = "use crate::{limits, Report};\nuse super::super::circuit::Lit;\nfn f() { crate::reduce::g() }";
    let used = modules_used(code, 2);
    let refused: Vec<&String> = used
        .iter()
        .filter(|used| !may_use("replay", used))
        .collect();
    assert_eq!(refused, ["Report", "circuit", "reduce"]);
    assert!(
        !may_use("model", "syntax")
            && !may_use("engine", "syntax")
            && !may_use("engine", "schedule")
    );
}
