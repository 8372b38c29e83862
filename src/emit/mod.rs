//! Writes a model for other tools.

pub mod aiger;
pub mod dimacs;
pub mod dot;
pub mod smv;

/// `text` with nothing that could end a one-line comment.
fn one_line(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { ' ' } else { c }).collect()
}
