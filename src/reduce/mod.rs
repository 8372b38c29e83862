//! Turns a model into a simpler one, each with the way back for a witness.
//!
//! It may use `model` and `describe`.

pub mod follow;
pub mod member;
pub mod population;
mod query;
mod unfold;

pub use query::UnfoldedQuery;
