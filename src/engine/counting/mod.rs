//! Reasoning by counting: a count is the sum of the changes of the transitions that have fired.
//!
//! A linear program only suggests weights. What follows from them is worked out again in integers.
//! `encodings/counting.md` has the argument.

mod conditions;
mod equation;
mod guide;
mod lemma;
mod linear;
mod net;
mod program;

pub use guide::{Guide, Quota, Useful};
pub use lemma::{Lemma, Refuter};
pub use linear::Linear;
pub use net::Marking;
