//! Linear programs in floating point, for bounds that change a little at a time. Nothing that they return
//! is to be trusted.

mod inverse;
mod program;
mod rounding;
#[cfg(test)]
mod tests;

pub use program::{Program, Solution};
pub use rounding::whole_numbers;

/// A number in a sparse row or column.
#[derive(Clone, Copy)]
pub struct Entry {
    pub index: usize,
    pub value: f64,
}
