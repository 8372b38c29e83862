//! The methods for formulas with temporal operators: many short searches, and one that is whole.

use std::sync::Arc;

use super::automaton::Automaton;
use super::check::check_no_lasso;
use super::condition::Condition;
use super::lasso::{Lasso, lasso};
use super::party::{Aim, NetSeat};
use super::product::{Ending, Product, pair};
use super::tree::MOST_NODES;
use super::walker::{MANNERS, Walker, luby};
use crate::engine::ground::Ground;
use crate::engine::method::{Method, Outcome};
use crate::engine::problem::Problem;
use crate::model::ExprId;
use crate::replay::Tokens;
use crate::turn::{Turn, Work};

const PAIRS_PER_PLACE: usize = 16;
const FEWEST_PAIRS: usize = 64;
const MOST_PAIRS_IN_A_DIVE: usize = 1 << 18;
/// The dives that look for a shorter lasso, after each that is found.
const DIVES_TO_SHORTEN: usize = 256;

/// A formula of a net.
struct Subject<'a> {
    problem: &'a Problem,
    seat: &'a NetSeat,
    atoms: &'a [ExprId],
    conditions: &'a [Condition],
}

impl<'a> Subject<'a> {
    fn of(problem: &'a Problem) -> Option<Subject<'a>> {
        let seat = problem.net.as_ref()?;
        let Aim::Formula { atoms, conditions } = &seat.member().aim else {
            return None;
        };
        Some(Subject {
            problem,
            seat,
            atoms,
            conditions,
        })
    }

    /// With `conditions` for the atoms.
    fn automaton(&self, conditions: &[Condition]) -> Option<Automaton> {
        let Problem { model, query, .. } = self.problem;
        Automaton::new(&model.exprs, query.formula, self.atoms, conditions)
    }

    /// Reports the run that a search has ended with, and returns whether that is the shortest so far.
    fn report(
        &self,
        product: &mut Product,
        ending: Ending,
        method: &'static str,
        turn: &Turn,
    ) -> Work<bool> {
        let (steps, loop_start) = match ending {
            Ending::Finite(steps) => (steps, None),
            Ending::Loop(first) => {
                let Lasso { steps, loop_start } = lasso(product, first, turn)?;
                (steps, Some(loop_start))
            }
            Ending::Exhausted | Ending::Cut => return Ok(false),
        };
        let is_of_use = steps.len() <= self.seat.most_steps() && self.problem.wants(steps.len());
        if is_of_use {
            self.seat.report(self.problem, steps, loop_start, method)?;
        }
        Ok(is_of_use)
    }
}

/// Random searches of growing size, each from the start.
pub struct Dives;

impl Method for Dives {
    fn name(&self) -> &'static str {
        "walk"
    }

    fn takes(&self, problem: &Problem) -> bool {
        Subject::of(problem).is_some()
    }

    fn run(&self, problem: &Problem, turn: &Arc<Turn>) -> Work<Outcome> {
        let Some(subject) = Subject::of(problem) else {
            return Ok(Outcome::Finished);
        };
        let Some(automaton) = subject.automaton(subject.conditions) else {
            return Ok(Outcome::Finished);
        };
        let mut product = Product::new(subject.seat.net(), automaton);
        let mut walker = Walker::new(0);
        let mut last_gain = 0;
        for dive in 0.. {
            let shortest = problem.found().as_ref().map(|found| found.trace.depth());
            if problem.is_searched() || (shortest.is_some() && dive > last_gain + DIVES_TO_SHORTEN)
            {
                break;
            }
            walker.take_up(MANNERS[dive % MANNERS.len()]);
            let size = luby(1 + dive / MANNERS.len());
            let most_pairs = (FEWEST_PAIRS * size * size).min(MOST_PAIRS_IN_A_DIVE);
            let most_steps = shortest.or(problem.settings.depth).unwrap_or(usize::MAX);
            let ending = product.search(&mut walker, most_pairs, most_steps, turn)?;
            if matches!(ending, Ending::Exhausted) {
                break;
            }
            if subject.report(&mut product, ending, self.name(), turn)? {
                last_gain = dive;
            }
        }
        Ok(Outcome::Finished)
    }
}

/// One search of all pairs of a marking and a state of the automaton.
pub struct WholeProduct;

impl Method for WholeProduct {
    fn name(&self) -> &'static str {
        "enumeration"
    }

    fn takes(&self, problem: &Problem) -> bool {
        Subject::of(problem).is_some()
    }

    fn only_proves(&self) -> bool {
        true
    }

    fn run(&self, problem: &Problem, turn: &Arc<Turn>) -> Work<Outcome> {
        let Some(subject) = Subject::of(problem) else {
            return Ok(Outcome::Finished);
        };
        // A small product is seen sooner than the atoms are decided.
        let few = PAIRS_PER_PLACE * subject.seat.net().places;
        if let Some(outcome) = self.search(&subject, subject.conditions, few, turn)? {
            return Ok(outcome);
        }
        let simplified = subject.seat.simplified(problem, turn)?;
        let outcome = self.search(&subject, simplified, MOST_NODES, turn)?;
        Ok(outcome.unwrap_or(Outcome::Finished))
    }
}

impl WholeProduct {
    /// `None` if the automaton is too large, or there are more than `most_pairs`.
    fn search(
        &self,
        subject: &Subject<'_>,
        conditions: &[Condition],
        most_pairs: usize,
        turn: &Turn,
    ) -> Work<Option<Outcome>> {
        let Some(automaton) = subject.automaton(conditions) else {
            return Ok(None);
        };
        let net = subject.seat.net();
        let mut product = Product::new(net, automaton);
        let ending = product.search(&mut Walker::new(0), most_pairs, usize::MAX, turn)?;
        if !matches!(ending, Ending::Exhausted) {
            let is_found = subject.report(&mut product, ending, self.name(), turn)?;
            return Ok(is_found.then_some(Outcome::Finished));
        }
        let (mut automaton, ranks) = product.into_ranks();
        let rank =
            |tokens: &Tokens, state| ranks(pair(net.fingerprint(tokens.iter().copied()), state));
        let pairs = check_no_lasso(subject.problem, subject.atoms, &mut automaton, rank, turn)?;
        Ok(Some(Outcome::Proof(vec![Ground::Product(pairs)])))
    }
}
