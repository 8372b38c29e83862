//! What is claimed, and what a prover hands in for it.

use std::sync::Arc;

use hashbrown::HashMap;

use crate::model::{ExprId, Model, Service, TransitionId};

/// A service that watches for a counterexample, with variables of its own. The claim is that no run
/// gets to `bad`, and that no infinite one does all `duties`.
#[derive(Clone, Debug)]
pub struct Subject {
    pub model: Model,
    pub service: Arc<Service>,
    /// Each sentence, without its quantifiers.
    pub unfolded: HashMap<ExprId, ExprId>,
    /// What holds at the start.
    pub first: ExprId,
    /// What holds of each state and the inputs of its step.
    pub always: ExprId,
    pub bad: ExprId,
    /// `None` if nothing is claimed of infinite runs.
    pub duties: Option<Vec<Duty>>,
}

/// If it is due at infinitely many steps, it is done at infinitely many.
#[derive(Clone, Debug)]
pub struct Duty {
    pub due: Steps,
    pub done: Steps,
}

/// The steps from where the condition holds, or to there, and those of these transitions.
#[derive(Clone, Debug)]
pub struct Steps {
    pub condition: ExprId,
    pub is_read_after: bool,
    pub transitions: Vec<TransitionId>,
}

#[derive(Clone, Debug, Default)]
pub struct Proof {
    /// They hold at the start, and no step from where all hold breaks one.
    pub facts: Vec<ExprId>,
    pub descent: Descent,
}

/// A proof that has passed its check.
#[derive(Debug)]
pub struct Certified {
    pub subject: Subject,
    pub proof: Proof,
}

/// Why no infinite run that does its duties stays among some steps. At first those are all.
#[derive(Clone, Debug, Default)]
pub struct Descent {
    /// Each names steps that such a run takes only finitely often, and so leaves fewer.
    pub cuts: Vec<Cut>,
    /// Each step that is left starts in one, and none leads to a later one. So the run ends up in one.
    pub parts: Vec<Part>,
}

#[derive(Clone, Debug)]
pub enum Cut {
    /// No step does the duty at this place. So those at which it is due come to an end.
    Neglected(usize),
    /// No step raises this number. So those that lower it from 0 or more come to an end.
    Falls(ExprId),
}

/// The states that meet the condition, and that of no earlier part.
#[derive(Clone, Debug)]
pub struct Part {
    pub condition: ExprId,
    /// For the steps that start and end here.
    pub descent: Descent,
}
