//! Replaces the parts of a condition that the state equation decides by constants.

use std::sync::Arc;

use hashbrown::HashMap;

use super::condition::{Condition, Values};
use super::refuter::{Answer, Refuter};
use super::structure::Net;
use super::walker::samples;
use crate::solver::Solver;
use crate::turn::{Turn, Work};

/// The programs that are solved for one part, and for all.
const TRIES: usize = 24;
const ALL_TRIES: usize = 20_000;
const SPLITS: usize = 2;

pub struct Simplifier {
    pub refuter: Refuter,
    /// Some reachable markings. What differs among them needs no program.
    samples: Vec<Values>,
    known: HashMap<Condition, Condition>,
    tries: usize,
}

impl Simplifier {
    pub fn new(net: &Arc<Net>, solver: Solver, turn: &Arc<Turn>) -> Simplifier {
        Simplifier {
            refuter: Refuter::new(net, solver, turn),
            samples: samples(net),
            known: HashMap::new(),
            tries: 0,
        }
    }

    /// A condition that is the same in every reachable marking.
    pub fn simplified(&mut self, condition: &Condition) -> Work<Condition> {
        if let Some(known) = self.known.get(condition) {
            return Ok(known.clone());
        }
        let mut simple = condition.clone();
        if !condition.parts().is_empty() {
            let parts = condition.parts().iter().map(|part| self.simplified(part));
            simple = Condition::join(condition.is_all(), parts.collect::<Work<Vec<_>>>()?);
        }
        let truth = simple.holds(&self.samples[0]);
        let other = if truth {
            simple.negated()
        } else {
            simple.clone()
        };
        if self.is_unreachable(&other)? {
            simple = Condition::constant(truth);
        }
        self.known.insert(condition.clone(), simple.clone());
        Ok(simple)
    }

    /// It is false also if that is not shown soon.
    pub fn is_unreachable(&mut self, condition: &Condition) -> Work<bool> {
        if let Some(truth) = condition.as_constant() {
            return Ok(!truth);
        }
        if self.tries > ALL_TRIES || self.samples.iter().any(|own| condition.holds(own)) {
            return Ok(false);
        }
        let before = self.refuter.conflicts;
        let question = self.refuter.pose(condition);
        let answer = self.refuter.answer(&question, TRIES, SPLITS)?;
        self.tries += 1 + self.refuter.conflicts - before;
        Ok(matches!(answer, Answer::Never))
    }
}
