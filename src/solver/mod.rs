//! One interface to the SAT solvers; a solver for small questions about a circuit; linear
//! arithmetic; and linear programs.
//!
//! It may use `turn`.

pub mod arithmetic;
mod backend;
#[cfg(feature = "cadical")]
mod cadical;
mod focused;
pub mod linear;
mod lit;
mod tiered;
mod varisat;

use std::sync::Arc;

pub use backend::{Backend, Workload};
pub use focused::{Definitions, Focused};
pub use lit::Lit;
pub use tiered::Tiered;

use crate::turn::Turn;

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

impl Solver {
    pub(crate) fn start(self, workload: Workload, turn: &Arc<Turn>) -> Box<dyn Backend> {
        match self {
            #[cfg(feature = "cadical")]
            Solver::Cadical => Box::new(cadical::Cadical::new(Arc::clone(turn))),
            Solver::Varisat => Box::new(varisat::Varisat::new(workload, Arc::clone(turn))),
        }
    }
}
