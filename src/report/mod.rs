//! Puts what a check has found into words, and writes and reads its formats.
//!
//! It may use `check`, and what that uses.

pub mod checkpoint;
mod diagnostic;
pub mod drawing;
mod explanation;
mod fold;
pub mod github;
mod grounds;
pub mod html;
pub mod info;
pub mod itf;
pub mod json;
pub mod junit;
pub mod merge;
mod notices;
mod processes;
mod result;
pub mod table;
pub mod text;
mod trace_table;
pub mod vcd;
mod verdicts;
mod whole;
pub mod witness;
pub mod words;

pub use diagnostic::{Diagnostic, Severity};
pub use result::{PropertyResult, Verdict};
pub use trace_table::Detail;
pub use whole::{Exit, Report};
