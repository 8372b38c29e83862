//! AIGER 1.9, as text and in binary.

mod file;
mod lines;
mod tree;

pub use file::{is_binary, parse, starts_as_aiger, visible_text};
pub use tree::{Circuit, Gate, Literal, Part};
