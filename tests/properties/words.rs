//! The words that a service accepts. A letter is what a step does to the two counts.

use std::collections::BTreeSet;

use itertools::Itertools;
use throng::{Engine, Language, Model, Options, Overrides, Verdict};

use crate::enumeration::{moves, starts};
use crate::services::{Case, Configuration};

pub type Word = Vec<[i64; 2]>;

/// The states `s0` and `s2` are final.
pub const FINAL: &str = "final s0, s2";

pub fn accepted(case: &Case, longest: usize) -> BTreeSet<Word> {
    let mut runs: Vec<(Word, Configuration)> = starts(case)
        .into_iter()
        .map(|now| (Vec::new(), now))
        .collect();
    let mut words = BTreeSet::new();
    for _ in 0..=longest {
        words.extend(
            runs.iter()
                .filter(|run| run.1.state % 2 == 0)
                .map(|run| run.0.clone()),
        );
        let longer = runs.iter().flat_map(|(word, now)| {
            moves(case, now).into_iter().map(move |next| {
                (
                    [
                        &word[..],
                        &[[0, 1].map(|of| next.counts[of] - now.counts[of])],
                    ]
                    .concat(),
                    next,
                )
            })
        });
        runs = longer
            .unique_by(|(word, now)| (word.clone(), now.state, now.v))
            .collect();
    }
    words
}

/// Whether `service` accepts exactly these of the words of up to `longest` letters. A watcher,
/// built into the text, follows the tree of the words; Throng then says which of its nodes can be
/// reached in a final state.
pub fn accepts_exactly(service: &str, words: &BTreeSet<Word>, longest: usize) -> bool {
    let nodes = words
        .iter()
        .flat_map(|word| (0..=word.len()).map(|end| word[..end].to_vec()))
        .chain([Vec::new()])
        .sorted()
        .dedup()
        .collect_vec();
    let stray = nodes.len();
    let mut lines = vec![format!("var node : 0..{stray} = 0")];
    let mut finals = String::new();
    for line in service.lines() {
        let Some((_, events)) = line.split_once(" on ") else {
            line.strip_prefix("final ")
                .into_iter()
                .for_each(|states| finals = states.replace(',', " |"));
            lines.push(line.replace("final ", "-- "));
            continue;
        };
        let events = events
            .split(" when ")
            .next()
            .unwrap()
            .split(" do ")
            .next()
            .unwrap();
        let letter = ["a", "b"].map(|of| {
            i64::from(events.contains(&format!("req {of}")))
                - i64::from(events.contains(&format!("ans {of}")))
        });
        let edges = nodes.iter().enumerate().filter_map(|(to, word)| {
            Some((
                nodes
                    .binary_search(&word.strip_suffix(&[letter])?.to_vec())
                    .ok()?,
                to,
            ))
        });
        let edges = edges.collect_vec();
        let others = edges
            .iter()
            .map(|(from, _)| format!(" & node != {from}"))
            .join("");
        for (condition, to) in edges
            .iter()
            .map(|&(from, to)| (format!("node = {from}"), to))
            .chain([(format!("TRUE{others}"), stray)])
        {
            let (head, updates) = line
                .split_once(" do ")
                .map_or((line, String::new()), |(head, updates)| {
                    (head, format!(", {updates}"))
                });
            let (head, guard) = head.split_once(" when ").unwrap_or((head, "TRUE"));
            lines.push(format!(
                "{head} when ({guard}) & {condition} do node := {to}{updates}"
            ));
        }
    }
    lines.extend((0..=stray).map(|node| format!("reach node = {node} & ({finals})")));
    let model = Model::parse(
        "watched",
        &lines.join("\n"),
        Language::Service,
        &Overrides::default(),
    )
    .unwrap();
    let mut options = Options::default();
    (options.engine, options.depth) = (Engine::Bmc, Some(longest));
    let reached = throng::check(&[model], &options)
        .results
        .into_iter()
        .map(|result| result.verdict == Verdict::Holds);
    reached.eq(nodes.iter().map(|word| words.contains(word)).chain([false]))
}
