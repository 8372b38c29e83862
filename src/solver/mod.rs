//! One interface to the SAT solvers. Literals are as in DIMACS: a variable from 1, negative if negated.
//!
//! It may use `turn`.

#[cfg(feature = "cadical")]
mod cadical;
mod varisat;

use std::sync::Arc;

use crate::turn::{Turn, Work};

/// A SAT solver.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Solver {
    /// CaDiCaL, in C++
    #[cfg(feature = "cadical")]
    #[default]
    Cadical,
    /// varisat, in Rust
    #[cfg_attr(not(feature = "cadical"), default)]
    Varisat,
}

/// What a solver will be asked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Workload {
    /// A few hard questions about a growing formula.
    Unrolling,
    /// Very many easy questions about one step, and about which assumptions mattered.
    Steps,
}

pub trait Backend {
    fn add_clause(&mut self, clause: &[i32]);

    /// Adds a clause for the next `solve` alone, or returns false if the solver has no such thing.
    fn constrain(&mut self, _clause: &[i32]) -> bool {
        false
    }

    /// Whether the clauses can be met with the `assumptions` true. It polls the turn as it works.
    fn solve(&mut self, assumptions: &[i32]) -> Work<bool>;

    /// After "yes": a variable's value.
    fn value(&self, variable: i32) -> bool;

    /// After "no": whether this assumption was needed.
    fn was_needed(&self, assumption: i32) -> bool;
}

impl Solver {
    pub(crate) fn start(self, workload: Workload, turn: &Arc<Turn>) -> Box<dyn Backend> {
        match self {
            #[cfg(feature = "cadical")]
            Solver::Cadical => Box::new(cadical::Cadical::new(Arc::clone(turn))),
            Solver::Varisat => Box::new(varisat::Varisat::new(workload, Arc::clone(turn))),
        }
    }
}
