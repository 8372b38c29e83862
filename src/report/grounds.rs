//! The argument of a proof, and what one lacks, in words.

use itertools::Itertools;

use super::words::{counted, listed};
use crate::engine::{Gap, Ground, Obstacle, StepName};

/// The facts that an `unknown` shows.
const MOST_FACTS: usize = 8;

pub fn lines(argument: &[Ground]) -> Vec<String> {
    argument.iter().map(line).collect()
}

pub fn lines_of_gap(Gap { proved, obstacle }: &Gap) -> Vec<String> {
    let facts = proved.iter().filter_map(|ground| match ground {
        Ground::Invariant(formula) => Some(format!("proved: {formula}")),
        _ => None,
    });
    let mut lines = facts.collect_vec();
    if lines.len() > MOST_FACTS {
        let others = lines.split_off(MOST_FACTS - 1).len();
        lines.push(format!("proved: {others} more invariants"));
    }
    lines.extend(obstacle.iter().map(|obstacle| match obstacle {
        Obstacle::Step { step: own, from } => format!(
            "not ruled out: {} breaks it from {}. If no run gets there, add an `invariant` that says why",
            step(own),
            from.join(", ")
        ),
        Obstacle::Loop(own) => format!("not ruled out: a run that goes on for ever with {}", steps(own)),
    }));
    lines
}

fn step(name: &StepName) -> String {
    match name {
        StepName::Named(name) => format!("`{name}`"),
        StepName::Line(line) => format!("the step on line {line}"),
        StepName::Stutter => "a stutter".to_owned(),
    }
}

fn steps(names: &[StepName]) -> String {
    listed(&names.iter().map(step).collect_vec())
}

fn line(ground: &Ground) -> String {
    match ground {
        Ground::Invariant(formula) => format!("invariant: {formula}"),
        Ground::Induction(0) => "no state at all breaks it".to_owned(),
        Ground::Induction(1) => "no step from where it holds breaks it".to_owned(),
        Ground::Induction(k) => {
            format!("by induction: where it holds in {k} states in a row, it holds in the next")
        }
        Ground::Diagrams { depth, has_loops } => {
            let steps = counted(*depth, "step", "steps");
            let what = if *has_loops {
                "no fair loop among them"
            } else {
                "none of them"
            };
            format!("every reachable state lies within {steps}, and {what} breaks it")
        }
        Ground::Labels(depth) => format!(
            "every reachable state lies within {}, and the formula was worked out for each",
            counted(*depth, "step", "steps")
        ),
        Ground::AtStart => "its goal holds in every initial state".to_owned(),
        Ground::Listed(count) => {
            format!("it holds in each reachable configuration, of which there are {count}")
        }
        Ground::StateEquation => {
            "no firings of the transitions add up to a marking that breaks it".to_owned()
        }
        Ground::Stubborn(count) => format!(
            "it holds in {}, and all other runs only change the order of independent steps, or add steps that do not help",
            counted(*count, "marking", "markings")
        ),
        Ground::Product(count) => format!(
            "no run breaks it among {} of a marking and what the formula still demands",
            counted(*count, "pair", "pairs")
        ),
        Ground::Bookkeeping(count) => {
            let more = counted(*count, "invariant keeps", "invariants keep");
            format!("{more} track of the formula and of the clients that it follows")
        }
        Ground::Falls {
            measure,
            steps: own,
        } => {
            format!(
                "cannot fall for ever: {measure}, which falls with {}",
                steps(own)
            )
        }
        Ground::NoFairLoop => "no fair loop that breaks it is left".to_owned(),
        Ground::Stored(line) => line.clone(),
    }
}
