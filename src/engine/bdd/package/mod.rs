//! Binary decision diagrams with complement edges, whose variables can change places.
//!
//! `encodings/diagrams.md` says why this is not a crate.

mod cache;
mod operations;
mod queries;
mod sets;
mod sifting;
mod table;
#[cfg(test)]
mod tests;

pub use queries::Branching;
pub use sets::{Bdd, Sets};
pub use table::{NEXT, Var};
