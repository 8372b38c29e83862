//! Bounded model checking in linear arithmetic.

use std::sync::Arc;

use itertools::Itertools;

use super::frames::Frames;
use super::lasso::Denial;
use crate::engine::method::{Method, Outcome};
use crate::engine::problem::Problem;
use crate::turn::{Turn, Work};

/// It misses no run. If the model is not linear, it ends at the first that is not real.
pub struct ExactSearch;

impl Method for ExactSearch {
    fn name(&self) -> &'static str {
        "bmc"
    }

    fn run(&self, problem: &Problem, turn: &Arc<Turn>) -> Work<Outcome> {
        let denial = Denial::of(problem);
        let mut frames = Frames::new(problem, true, turn)?;
        while !problem.is_searched() {
            frames.extend()?;
            let depth = frames.len() - 1;
            if depth < problem.least_depth() {
                continue;
            }
            let finite = (!denial.needs_loop()).then_some(None);
            let loops = (0..depth).filter(|_| denial.target().is_none()).map(Some);
            let mut endings = Vec::new();
            for start in finite.into_iter().chain(loops) {
                turn.poll()?;
                endings.push(match start {
                    None => (start, denial.without_loop(&mut frames)),
                    Some(at) => (start, denial.with_loop(&mut frames, at)),
                });
            }
            let any = frames
                .formulas
                .any(endings.iter().map(|&(_, ending)| ending).collect_vec());
            let Some(point) = frames.solve(&[any])? else {
                problem.clean_to(depth);
                continue;
            };
            let met = endings
                .iter()
                .find(|&&(_, ending)| frames.formulas.holds(ending, &point));
            if let Some(witness) = met.and_then(|&(start, _)| frames.witness(&point, start)) {
                // If it is not real, the search on bits may find one that is.
                let _ = problem.offer(witness, self.name());
            }
            break;
        }
        Ok(Outcome::Finished)
    }
}
