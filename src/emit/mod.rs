//! Writes a model for other tools.
//!
//! It may use `report` for its errors, and what that uses.

pub mod aiger;
mod combine;
pub mod dimacs;
pub mod dot;
pub mod fotl;
pub mod smtlib;
pub mod smv;

pub use combine::{Combination, combine};
