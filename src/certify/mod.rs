//! Checks a proof about numbers against the model.
//!
//! It may use `model` and `solver`. So it knows nothing of how the proof was found, and it reads
//! the model's steps by itself.

mod checker;
mod interpreter;
mod proof;
mod step;

pub use checker::check;
pub use proof::{Certified, Cut, Descent, Duty, Part, Proof, Steps, Subject};
