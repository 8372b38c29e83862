//! Files as people save them, and as accidents leave them.

use std::fs;
use std::time::Duration;

use quickcheck::{Arbitrary, Gen};
use throng::{Language, Model, Options, Overrides, Severity};

use crate::support::{Folder, expectations, files_in, root};

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn every_way_of_saving_a_file_reads_alike() {
    for (name, saved_as) in [
        ("pool.sps", "POOL.SPS"),
        ("paper.smv", "PAPER.SMV"),
        ("lock.smv", "lock.txt"),
    ] {
        let text = format!(
            "-- café\n{}",
            fs::read_to_string(root().join("examples").join(name)).unwrap()
        );
        let marked = format!("\u{feff}{text}");
        for bytes in [
            marked.clone().into_bytes(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(&text, u16::to_le_bytes),
            text.chars().map(|letter| letter as u8).collect(),
            text.replace('\n', "\r\n").into_bytes(),
            text.replace('\n', "\r").into_bytes(),
            text.replace(' ', "\t").into_bytes(),
            text.replace(' ', "\u{a0}").into_bytes(),
            text.replace(' ', "\u{a0}")
                .chars()
                .map(|letter| letter as u8)
                .collect(),
            text.trim_end().as_bytes().to_vec(),
        ] {
            assert_eq!(
                Folder::new()
                    .write(saved_as, bytes)
                    .throng(&["check", saved_as, "--format", "json"])
                    .verdicts(),
                expectations(&text)
            );
        }
    }
}

/// `original` with a few pieces dropped, doubled, moved or replaced.
pub fn mutated(g: &mut Gen, original: &[u8]) -> Vec<u8> {
    let odd: [&[u8]; 14] = [
        b"(",
        b")",
        b"0",
        b"-1",
        b"99999999999",
        b"\xff",
        b"\"",
        b"[",
        b"#",
        b" X ",
        b" next(",
        b"..",
        b"null",
        b"\0",
    ];
    let mut pieces: Vec<&[u8]> = original
        .split_inclusive(|byte| !byte.is_ascii_alphanumeric())
        .collect();
    for _ in 0..=u8::arbitrary(g) % 2 {
        let [one, other] = [(); 2].map(|()| u32::arbitrary(g) as usize % pieces.len());
        match u8::arbitrary(g) % 4 {
            0 => pieces[one] = b"",
            1 => pieces.insert(one, pieces[other]),
            2 => pieces.swap(one, other),
            _ => pieces[one] = g.choose(&odd).unwrap(),
        }
    }
    pieces.concat()
}

#[test]
fn no_mutation_of_an_example_makes_throng_fail() {
    let (mut g, mut options) = (Gen::from_size_and_seed(100, 7), Options::default());
    (options.depth, options.timeout) = (Some(4), Some(Duration::from_millis(30)));
    let mut accepted = 0;
    for file in files_in("examples", &["sps", "smv"]) {
        let language = if file.extension().unwrap() == "smv" {
            Language::Smv
        } else {
            Language::Service
        };
        let code: String = fs::read_to_string(&file)
            .unwrap()
            .lines()
            .flat_map(|line| {
                line.split("--")
                    .next()
                    .unwrap()
                    .split_whitespace()
                    .flat_map(|word| [word, " "])
                    .chain(["\n"])
            })
            .collect();
        for _ in 0..std::env::var("THRONG_CASES").map_or(400, |cases| cases.parse().unwrap()) {
            let text = String::from_utf8_lossy(&mutated(&mut g, code.as_bytes())).into_owned();
            let model = Model::parse("mutant", &text, language, &Overrides::default());
            accepted += usize::from(model.is_ok());
            for error in model.map_or_else(
                |errors| errors,
                |model| throng::check(&[model], &options).errors,
            ) {
                assert!(
                    error.severity == Severity::Error && error.to_string().contains("help"),
                    "{error}\n{text}"
                );
            }
        }
    }
    assert!(accepted > 50, "the mutations hardly reach the engines");
}
