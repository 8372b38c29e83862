//! The argument of a proof, in words.

use super::words::counted;
use crate::engine::Ground;

pub fn lines(argument: &[Ground]) -> Vec<String> {
    argument.iter().map(line).collect()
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
        Ground::Listed(count) => {
            format!("it holds in each reachable configuration, of which there are {count}")
        }
        Ground::Stored(line) => line.clone(),
    }
}
