//! Linear arithmetic over the integers. It is exact, and it polls the turn as it works.
//!
//! Two solvers answer the same question, and share only the simplex. `Splitter` is for the
//! thousands of small questions of a prover. `Learner` puts the SAT solver on top, and multiplies
//! out each conflict before it believes it. `encodings/arithmetic.md` has the method.

mod formula;
mod learner;
mod oracle;
mod rational;
mod simplex;
mod splitter;
mod sum;
#[cfg(test)]
mod tests;

pub use formula::{Form, Formula, Formulas, Point, Quotient, RowId};
pub use learner::Learner;
pub use oracle::Oracle;
pub use rational::Rational;
pub use splitter::Splitter;
pub use sum::{Sum, Symbol};

/// Whether some formulas can hold together.
pub enum Solved {
    /// They do here.
    At(Point),
    /// Those at these places among them cannot.
    Never(Vec<usize>),
}

impl Solved {
    pub fn point(self) -> Option<Point> {
        match self {
            Solved::At(point) => Some(point),
            Solved::Never(_) => None,
        }
    }
}
