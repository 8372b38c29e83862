//! Writes a model for other tools.

pub mod aiger;
pub mod dimacs;
pub mod dot;
pub mod fotl;
pub mod smv;

use crate::report::text::one_line;
