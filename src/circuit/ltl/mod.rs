//! What a counterexample must do, as LTL in negation normal form over the signals of a circuit.

mod formulas;
mod goal;
mod node;
mod refute;

pub use formulas::Formulas;
pub use goal::{Branch, Compassion, Fairness, Goal, target_of};
pub use node::{Ltl, LtlId};
