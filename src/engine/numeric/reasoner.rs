//! Answers questions about the states of a system, given the facts that are proved so far.

use std::sync::Arc;

use super::system::{MoveId, System};
use crate::solver::Solver;
use crate::solver::arithmetic::{Formula, Formulas, Oracle, Point, Solved};
use crate::turn::{Turn, Work};

pub struct Reasoner<'a> {
    pub system: System,
    /// Together they are inductive.
    pub facts: Vec<Formula>,
    /// While it is kept, the conjunctions that only some fact has ruled out.
    pub refuted: Option<Vec<Vec<Formula>>>,
    pub turn: &'a Arc<Turn>,
    pub oracle: Oracle,
}

impl<'a> Reasoner<'a> {
    pub fn new(system: System, solver: Solver, turn: &'a Arc<Turn>) -> Reasoner<'a> {
        Reasoner {
            system,
            facts: Vec::new(),
            refuted: None,
            turn,
            oracle: Oracle::new(solver),
        }
    }

    pub fn formulas(&mut self) -> &mut Formulas {
        &mut self.system.formulas
    }

    /// Whether `given` can hold together with `known`, in a state within its ranges. A core has places
    /// in the first and then the second.
    pub fn solve(&mut self, given: &[Formula], known: &[Formula]) -> Work<Solved> {
        if let Some(place) = given.iter().position(|&own| own == Formula::FALSE) {
            return Ok(Solved::Never(vec![place]));
        }
        let all = [given, known, &[self.system.ranges]].concat();
        let mut solved = self
            .oracle
            .solve(&mut self.system.formulas, &all, self.turn)?;
        if let Solved::Never(core) = &mut solved {
            core.retain(|&place| place + 1 < all.len());
        }
        Ok(solved)
    }

    /// Like `solve`, with the facts as what is known. A core has only places in `given`.
    pub fn solve_with_facts(&mut self, given: &[Formula]) -> Work<Solved> {
        let facts = std::mem::take(&mut self.facts);
        let solved = self.solve(given, &facts);
        self.facts = facts;
        let mut solved = solved?;
        if let Solved::Never(core) = &mut solved {
            let facts = core.split_off(core.partition_point(|&place| place < given.len()));
            if let Some(refuted) = self.refuted.as_mut().filter(|_| !facts.is_empty()) {
                refuted.push(given.to_vec());
            }
        }
        Ok(solved)
    }

    /// A state that meets `given` and the facts.
    pub fn find(&mut self, given: &[Formula]) -> Work<Option<Point>> {
        Ok(self.solve_with_facts(given)?.point())
    }

    pub fn can_hold(&mut self, given: &[Formula]) -> Work<bool> {
        Ok(self.find(given)?.is_some())
    }

    /// That a move is taken, and leads to where `formula` holds.
    pub fn leads_to(&mut self, id: MoveId, formula: Formula) -> Work<[Formula; 2]> {
        Ok([
            self.system.moves[id].guard,
            self.system.before(id, formula)?,
        ])
    }
}
