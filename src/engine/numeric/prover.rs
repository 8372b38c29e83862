//! The work on one subject: its system, what has been learnt of it, and the way to a checked proof.

use std::sync::Arc;

use itertools::Itertools;

use super::backward::{Effort, Experience, Reach};
use super::express::Writer;
use super::hull::Hull;
use super::needed::needed;
use super::reasoner::Reasoner;
use super::samples::Samples;
use super::translate;
use crate::certify::{self, Certified, Descent, Proof, Subject};
use crate::model::ExprId;
use crate::solver::Solver;
use crate::solver::arithmetic::Formula;
use crate::turn::{Turn, Work};

const FIRST_WALKS: usize = 10;
const LATER_WALKS: usize = 60;

pub struct Prover<'a> {
    pub subject: Subject,
    pub reasoner: Reasoner<'a>,
    pub experience: Experience,
}

impl<'a> Prover<'a> {
    /// The `others` become those of its system.
    pub fn new(
        subject: Subject,
        others: &[ExprId],
        solver: Solver,
        turn: &'a Arc<Turn>,
    ) -> Work<Prover<'a>> {
        let mut reasoner = Reasoner::new(translate::system(&subject, others, turn)?, solver, turn);
        let mut samples = Samples::new();
        samples.walk(&mut reasoner, FIRST_WALKS)?;
        let experience = Experience::new(&mut reasoner, samples)?;
        Ok(Prover {
            subject,
            reasoner,
            experience,
        })
    }

    /// Whether a random walk has been where `condition` holds.
    pub fn has_seen(&mut self, condition: Formula) -> bool {
        let known = &mut self.experience.samples.known;
        known
            .meeting(&self.reasoner.system.formulas, &[condition])
            .is_some()
    }

    /// Works out a hull, and adds what it says to the facts.
    pub fn add_hull(&mut self, is_thorough: bool) -> Work<Hull> {
        let reasoner = &mut self.reasoner;
        let hull = Hull::new(reasoner, self.experience.samples.known.all(), is_thorough)?;
        let facts = hull.facts(reasoner.formulas())?;
        reasoner.facts = reasoner
            .facts
            .iter()
            .copied()
            .chain(facts)
            .unique()
            .collect();
        Ok(hull)
    }

    /// Adds the facts that the guards suggest, after a closer look at the runs.
    pub fn add_clauses(&mut self) -> Work<()> {
        self.experience
            .samples
            .walk(&mut self.reasoner, LATER_WALKS)?;
        self.experience.add_clauses(&mut self.reasoner)
    }

    /// Adds the facts that rule out its system's other conditions, where `effort` finds them.
    pub fn add_hints(&mut self, effort: Effort) -> Work<()> {
        for condition in self.reasoner.system.others.clone().into_iter().flatten() {
            self.reach(condition, effort)?;
        }
        Ok(())
    }

    pub fn reach(&mut self, condition: Formula, effort: Effort) -> Work<Reach> {
        if self.has_seen(condition) {
            return Ok(Reach::Really);
        }
        self.experience.reach(&mut self.reasoner, condition, effort)
    }

    /// The proof of the subject, with only the facts that rule out the `refuted` conjunctions.
    pub fn finish(mut self, refuted: Vec<Vec<Formula>>, descent: Descent) -> Work<Certified> {
        let facts = needed(&mut self.reasoner, refuted)?;
        let facts = self.written(&facts)?;
        let Reasoner { oracle, turn, .. } = self.reasoner;
        certify::check(self.subject, Proof { facts, descent }, oracle.solver, turn)
    }

    /// A proof of the facts so far, and of nothing else.
    pub fn facts_alone(&mut self) -> Work<Certified> {
        let proof = Proof {
            facts: self.written(&self.reasoner.facts.clone())?,
            ..Proof::default()
        };
        let subject = Subject {
            bad: self.subject.model.exprs.truth(false),
            duties: None,
            ..self.subject.clone()
        };
        certify::check(
            subject,
            proof,
            self.reasoner.oracle.solver,
            self.reasoner.turn,
        )
    }

    fn written(&mut self, facts: &[Formula]) -> Work<Vec<ExprId>> {
        let mut writer = Writer {
            system: &self.reasoner.system,
            subject: &mut self.subject,
        };
        facts.iter().map(|&fact| writer.condition(fact)).collect()
    }
}
