//! Reasoning by counting: a count is the sum of the changes of the transitions that have fired.
//!
//! A linear program only suggests weights. What follows from them is worked out again in integers.
//! `encodings/counting.md` has the argument.

mod case;
mod conditions;
mod equation;
mod guide;
pub mod lemma;
mod linear;
mod moves;
mod net;
mod program;
mod quota;
mod refuter;
mod row;
mod trap;

pub use guide::Guide;
pub use linear::Linear;
pub use quota::{Quota, Useful};
pub use refuter::{Refuter, bounds_at};
pub use row::{Marking, Place};
