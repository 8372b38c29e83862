//! Finds deep counterexamples by counting steps, and shows that none is shorter.
//!
//! The least solution of the `Balance` bounds the depth from below. If its steps can be put in an order
//! that the replay accepts, that is a shortest counterexample. `encodings/flow.md` has the method.

use std::sync::Arc;

use super::balance::{Balance, Tally};
use super::graph::Graph;
use super::itinerary::Itinerary;
use super::method::Numeric;
use super::prover::Prover;
use super::subject::for_search;
use super::system::Role;
use crate::engine::method::{FULL_SHARE, Method, Outcome, Shape};
use crate::engine::problem::Problem;
use crate::model::Op;
use crate::turn::{Turn, Work};

const MOST_EDGES: usize = 400;
/// No longer trace is looked for.
const MOST_STEPS: usize = 1 << 22;
/// Solutions that are tried, though the first could not be put in order.
const MOST_ATTEMPTS: usize = 6;

pub struct Flow;

impl Method for Flow {
    fn name(&self) -> &'static str {
        "flow"
    }

    fn takes(&self, problem: &Problem) -> bool {
        Numeric.takes(problem)
    }

    /// With small numbers, the searches are mostly done before this begins.
    fn weight(&self, shape: Shape) -> u32 {
        match shape {
            Shape::LargeNumbers => FULL_SHARE,
            _ => 1,
        }
    }

    fn run(&self, problem: &Problem, turn: &Arc<Turn>) -> Work<Outcome> {
        let Some(mut subject) = for_search(&problem.model, &problem.query) else {
            return Ok(Outcome::Finished);
        };
        // A loop must bring back every fact about the last step, so all are a part of the state.
        let exprs = &mut subject.model.exprs;
        let markers = problem.query.markers.iter();
        let marks: Vec<_> = markers
            .map(|own| exprs.test(Op::Mark(own.mark), &[]))
            .collect();
        let mut prover = Prover::new(subject, &marks, problem.settings.solver, turn)?;
        let hull = prover.add_hull(false)?;
        let graph = Graph::new(&mut prover.reasoner, &hull)?;
        let has_all_modes = prover
            .reasoner
            .system
            .with_role(Role::Mode)
            .all(|own| !hull.is_number(own));
        if graph.edges.len() > MOST_EDGES || !has_all_modes {
            return Ok(Outcome::Finished);
        }
        // The graph leans on the facts.
        prover.facts_alone()?;
        let system = &prover.reasoner.system;
        let mut balance = Balance::new(system, &graph, problem, prover.subject.duties.is_some());
        let mut least = problem.least_depth();
        for attempt in 0..MOST_ATTEMPTS {
            // Only until a solution is set aside do those that are left cover every run.
            let rule_out = |steps: usize| {
                if attempt == 0 {
                    problem.clean_to(steps);
                }
            };
            let Some(tally) = least_tally(&mut balance, &mut least, problem, rule_out, turn)?
            else {
                break;
            };
            let itinerary = Itinerary::new(system, &graph, problem, &tally);
            if itinerary.find(|witness| problem.offer(witness, self.name()).is_ok(), turn)? {
                break;
            }
            balance.set_aside(&tally);
        }
        Ok(Outcome::Finished)
    }
}

/// A solution with the fewest steps that are still of use, by bisection from `least`, which it raises.
/// The balance learns of an edge only when such a solution takes it, and so stays small.
fn least_tally(
    balance: &mut Balance<'_>,
    least: &mut usize,
    problem: &Problem,
    rule_out: impl Fn(usize),
    turn: &Arc<Turn>,
) -> Work<Option<Tally>> {
    let mut best: Option<Tally> = None;
    let mut stride = 1;
    while problem.wants(*least) && *least <= MOST_STEPS {
        let most = match &best {
            Some(tally) if tally.steps() <= *least => {
                let tally = with_short_loop(balance, tally, turn)?;
                if !balance.sharpen(&tally) {
                    return Ok(Some(tally));
                }
                best = None;
                stride = 1;
                continue;
            }
            Some(tally) => least.midpoint(tally.steps() - 1),
            None => *least + stride - 1,
        };
        match balance.within(most, most, turn)? {
            Some(tally) => best = Some(tally),
            None => {
                rule_out(most);
                *least = most + 1;
                stride *= 4;
            }
        }
    }
    Ok(None)
}

/// A solution as short as `tally`. One that gets to its trouble first and then goes round a small loop
/// is the likeliest to have an order.
fn with_short_loop(balance: &mut Balance<'_>, tally: &Tally, turn: &Arc<Turn>) -> Work<Tally> {
    let sizes = std::iter::successors(Some(1), |size| Some(4 * size));
    for most_in_loop in sizes.take_while(|&size| size < tally.steps_in_loop()) {
        if let Some(simpler) = balance.within(tally.steps(), most_in_loop, turn)? {
            return Ok(simpler);
        }
    }
    Ok(tally.clone())
}
