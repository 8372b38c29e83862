//! Turns a model into a simpler one, with the way back for a witness; or into one with more runs, for
//! proofs alone.
//!
//! It may use `model` and `describe`.

pub mod as_service;
mod duty;
pub mod follow;
mod growth;
mod marks;
pub mod member;
pub mod population;
mod query;
mod unfold;

pub use duty::{Due, Duty};
pub use marks::Marker;
pub use query::{UnfoldedQuery, sum_with_one_sign};
