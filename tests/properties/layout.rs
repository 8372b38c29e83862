//! `throng fmt` on random models with random blanks and comments.

use std::fs;
use std::path::Path;
use std::process::Command;

use quickcheck::{Arbitrary, Gen, TestResult};
use serde_json::Value;
use throng::{Model, Options, Overrides};

use crate::protocols::{Monodic, Protocol};
use crate::servers::Server;
use crate::services::{Case, below};

#[derive(Clone, Debug)]
struct Untidy {
    name: &'static str,
    text: String,
}

impl Arbitrary for Untidy {
    fn arbitrary(g: &mut Gen) -> Untidy {
        let (name, tidy) = match below(g, 4) {
            0 => ("a.sps", Case::arbitrary(g).to_string()),
            1 => ("a.sps", format!("{:?}", Protocol::arbitrary(g))),
            2 => ("a.fotl", Monodic::arbitrary(g).0),
            _ => ("a.sps", format!("{:?}", Server::arbitrary(g))),
        };
        let mut text = String::new();
        for letter in tidy.chars() {
            let has_gap = letter.is_whitespace() || "(),#".contains(letter);
            if has_gap && below(g, 5) == 0 {
                text += &match below(g, 6) {
                    0 => format!(" --{}: on  ж ( -- \n", below(g, 1000)),
                    1 => "\n\n\n".to_owned(),
                    2 => "\n\t-- a line\n  ".to_owned(),
                    _ => "\t ".to_owned(),
                };
            }
            let joins_lines = letter == '\n' && below(g, 4) == 0;
            text.push(if joins_lines { ' ' } else { letter });
        }
        Untidy { name, text }
    }
}

fn comments(text: &str) -> Vec<&str> {
    let comments = text.lines().filter_map(|line| line.split_once("--"));
    comments.map(|(_, comment)| comment.trim_end()).collect()
}

/// The fingerprints of the properties of a file: the keys of its checkpoint.
fn fingerprints(file: &Path) -> Option<Vec<String>> {
    let model = Model::read(file, &Overrides::default()).ok()?;
    let checkpoint = file.with_extension("checkpoint");
    let mut options = Options::default();
    options.engine = throng::Engine::Bmc;
    options.depth = Some(1);
    options.processes = Some(2..=2);
    options.checkpoint = Some(checkpoint.clone());
    throng::check(&[model], &options);
    let saved = fs::read_to_string(&checkpoint).ok()?;
    fs::remove_file(checkpoint).unwrap();
    let saved: Value = serde_json::from_str(&saved).unwrap();
    // The other entries are of side questions, which a check may not get to.
    let is_of_property = |entry: &&Value| !entry["name"].as_str().unwrap().starts_with('(');
    let entries = saved["entries"]
        .as_array()
        .unwrap()
        .iter()
        .filter(is_of_property);
    let mut keys: Vec<String> = entries.map(|entry| entry["key"].to_string()).collect();
    keys.sort();
    Some(keys).filter(|keys| !keys.is_empty())
}

#[test]
fn formatting_keeps_the_fingerprints_and_the_comments_and_is_idempotent() {
    crate::run(30, 200, |untidy: Untidy| {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join(untidy.name);
        fs::write(&file, &untidy.text).unwrap();
        let Some(before) = fingerprints(&file) else {
            return TestResult::discard();
        };
        let format = || {
            let mut throng = Command::new(env!("CARGO_BIN_EXE_throng"));
            assert!(
                throng.arg("fmt").arg(&file).status().unwrap().success(),
                "{}",
                untidy.text
            );
            fs::read_to_string(&file).unwrap()
        };
        let once = format();
        assert_eq!(comments(&once), comments(&untidy.text));
        assert_eq!(fingerprints(&file), Some(before), "{}", untidy.text);
        assert_eq!(format(), once);
        assert!(!once.contains('\t') && !once.contains("\n\n\n"), "{once}");
        TestResult::passed()
    });
}
