//! The questions about one model, and the answers so far.

use std::sync::Arc;

use index_vec::IndexVec;

use super::conclusion::{NoRun, Runs};
use super::probes::Probe;
use crate::engine::{Found, Problem, Share};
use crate::model::hazard::Hazards;
use crate::model::{Model, PhaseId, Property, PropertyId, Query, VarId};
use crate::schedule::{Answer, Ending, Halt, Proof};
use crate::source::Span;

index_vec::define_index_type! {
    /// An index into [`Plan::questions`].
    pub struct QuestionId = u32;
}

index_vec::define_index_type! {
    /// A property's place among those of one inquiry. It is the same in every member of the family.
    pub struct Slot = u32;
}

/// What a question is for. Each asks for a run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Role {
    /// One that breaks this property.
    Property(Slot),
    /// One that does something undefined.
    Hazards,
    /// A second first state.
    SingleStart,
    /// A first state from which no run does what this property asks of each.
    EveryStart(Slot),
    /// An infinite one that counts, in the system with these bounds on its counts.
    FairRun(Option<IndexVec<PhaseId, u64>>),
    /// Any at all.
    FirstState,
    /// One to a state with no successor.
    DeadEnd,
    /// One to where this assignment's range disables its transition.
    OutOfRange(VarId, Span),
    /// One to each of these.
    Coverage(Vec<Probe>),
}

impl Role {
    /// Any infinite run that counts, whatever its counts.
    pub const FAIR_RUN: Role = Role::FairRun(None);

    /// Whether its answer can change the verdict of another question's property, vacuity aside.
    pub fn is_condition(&self) -> bool {
        matches!(
            self,
            Role::Hazards | Role::SingleStart | Role::EveryStart(_)
        )
    }

    /// Whether its answer can change the verdict of a property that it is not about.
    fn bears_on_all(&self) -> bool {
        self.is_condition() || matches!(self, Role::FairRun(_) | Role::FirstState | Role::DeadEnd)
    }
}

pub struct Question {
    pub role: Role,
    pub problem: Arc<Problem>,
    pub shares: Vec<Share>,
    pub answer: Option<Answer>,
}

impl Question {
    pub fn proof(&self) -> Option<&Proof> {
        match &self.answer.as_ref()?.ending {
            Ending::Proved(proof) => Some(proof),
            _ => None,
        }
    }

    pub fn fault(&self) -> Option<&str> {
        match &self.answer.as_ref()?.ending {
            Ending::Halted(Halt::Fault(fault)) => Some(fault),
            _ => None,
        }
    }

    /// The run that it was answered with, unless a fault casts doubt on it.
    pub fn found(&self) -> Option<&Found> {
        self.answer
            .as_ref()?
            .found
            .as_ref()
            .filter(|_| self.fault().is_none())
    }
}

pub struct Plan {
    pub model: Arc<Model>,
    /// The properties of `model` that are checked.
    pub properties: IndexVec<Slot, PropertyId>,
    pub hazards: Hazards,
    pub questions: IndexVec<QuestionId, Question>,
    /// The question of each property that has one.
    by_slot: IndexVec<Slot, Option<QuestionId>>,
    /// The questions that bear on every property.
    general: Vec<QuestionId>,
    pub tally: Tally,
}

/// How the questions stand. It is kept up to date, since it is read for each of thousands at each
/// tick.
#[derive(Default)]
pub struct Tally {
    pub open_properties: usize,
    /// Those of the open properties whose counterexamples must go on for ever.
    pub open_endless: usize,
    pub open_conditions: usize,
    /// Properties that have a run of the kind sought.
    pub found: usize,
    /// Those of them that the run breaks, whatever other runs there are.
    pub violated: usize,
    pub lassos: usize,
    pub proved: usize,
    /// Those of the proved properties that are about infinite runs.
    pub proved_fair: usize,
    /// Whether a counterexample is an infinite run that counts, with exact counts.
    has_fair_lasso: bool,
    /// Whether the model is known to do something undefined.
    pub is_faulty: bool,
}

impl Plan {
    pub fn new(
        model: Arc<Model>,
        properties: IndexVec<Slot, PropertyId>,
        hazards: Hazards,
        questions: IndexVec<QuestionId, Question>,
    ) -> Plan {
        let mut by_slot: IndexVec<Slot, _> = properties.iter().map(|_| None).collect();
        let mut general = Vec::new();
        let mut tally = Tally::default();
        for (id, question) in questions.iter_enumerated() {
            if let Role::Property(slot) = question.role {
                by_slot[slot] = Some(id);
                tally.open_properties += 1;
                tally.open_endless += usize::from(question.problem.query.must_go_on);
            } else if question.role.bears_on_all() {
                general.push(id);
                tally.open_conditions += usize::from(question.role.is_condition());
            }
        }
        Plan {
            model,
            properties,
            hazards,
            questions,
            by_slot,
            general,
            tally,
        }
    }

    pub fn record(&mut self, id: QuestionId, answer: Answer) {
        self.questions[id].answer = Some(answer);
        let question = &self.questions[id];
        let tally = &mut self.tally;
        match question.role {
            Role::Property(slot) => {
                let query = question.problem.written_query();
                tally.open_properties -= 1;
                tally.open_endless -= usize::from(query.must_go_on);
                if question.proof().is_some() {
                    tally.proved += 1;
                    tally.proved_fair += usize::from(query.fair);
                }
                if let Some(found) = question.found() {
                    tally.found += 1;
                    let claim = &self.model.properties[self.properties[slot]].claim;
                    let is_broken = !claim.seeks_a_run() && !question.problem.is_branching();
                    tally.violated += usize::from(is_broken);
                    tally.lassos += usize::from(found.trace.loop_start.is_some());
                    tally.has_fair_lasso |=
                        query.fair && query.slots.is_none() && found.trace.loop_start.is_some();
                }
            }
            Role::SingleStart | Role::EveryStart(_) => tally.open_conditions -= 1,
            Role::Hazards => {
                tally.open_conditions -= 1;
                tally.is_faulty |= question.found().is_some();
            }
            Role::DeadEnd if question.proof().is_some() => {
                for other in &self.questions {
                    other.problem.rule_out_dead_ends();
                }
            }
            _ => {}
        }
    }

    pub fn property(&self, slot: Slot) -> &Property {
        &self.model.properties[self.properties[slot]]
    }

    /// The question of a property, unless that is unsupported.
    pub fn of_property(&self, slot: Slot) -> Option<&Question> {
        self.by_slot[slot].map(|id| &self.questions[id])
    }

    /// The question with a role that bears on every property, if it was asked.
    pub fn asked(&self, role: &Role) -> Option<&Question> {
        self.general
            .iter()
            .map(|&id| &self.questions[id])
            .find(|question| question.role == *role)
    }

    pub fn is_proved(&self, role: &Role) -> bool {
        self.asked(role)
            .is_some_and(|question| question.proof().is_some())
    }

    /// Whether one run of the kind that an `E` formula asks for shows that it holds.
    pub fn is_true_of_each_start(&self, slot: Slot) -> bool {
        self.is_proved(&Role::SingleStart) || self.is_proved(&Role::EveryStart(slot))
    }

    pub fn is_open(&self, role: &Role) -> bool {
        self.asked(role)
            .is_some_and(|question| question.answer.is_none())
    }

    /// Whether nothing that is still open could change a verdict, vacuity aside.
    pub fn has_verdicts(&self) -> bool {
        self.tally.open_properties == 0
            && (self.tally.open_conditions == 0 || self.is_all_violated())
    }

    pub fn is_all_violated(&self) -> bool {
        self.tally.violated == self.properties.len()
    }

    /// The role of the question whose run would show that a proof of `query` tests something.
    pub fn witness_role(query: &Query) -> Role {
        if query.fair {
            Role::FairRun(query.slots.clone())
        } else {
            Role::FirstState
        }
    }

    /// What is known of the runs that a `FairRun` or a `FirstState` asks for. If it was not asked,
    /// there plainly are some.
    pub fn runs(&self, role: &Role) -> Runs {
        let has_run = |role: &Role| {
            self.asked(role)
                .is_none_or(|question| question.problem.found().is_some())
        };
        if self.is_proved(&Role::FirstState) {
            return Runs::None(NoRun::NoFirstState);
        }
        if self.is_proved(role) {
            let is_assumed = !self.model.assumptions.is_empty();
            return Runs::None(if is_assumed {
                NoRun::AssumptionsUnmet
            } else {
                NoRun::NoFairRun
            });
        }
        let has_lasso = self.tally.has_fair_lasso && *role == Role::FAIR_RUN;
        // A run that cannot end is infinite, however long its loop is.
        let never_ends = self.is_proved(&Role::DeadEnd) && !self.model.restricts_runs();
        let follows_from_start = never_ends || self.asked(role).is_none();
        let is_shown = if follows_from_start {
            has_run(&Role::FirstState)
        } else {
            has_run(role)
        };
        if is_shown || has_lasso {
            Runs::Exist
        } else {
            Runs::NotFound
        }
    }
}
