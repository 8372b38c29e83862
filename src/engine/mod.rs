//! The methods that answer a query, and the pool that runs them side by side.

mod bmc;
mod certificate;
mod counting;
mod coverage;
mod dead_end;
mod explicit;
mod first_states;
mod ic3;
mod induction;
mod k_liveness;
mod memory;
mod pool;
mod problem;
mod prover;

use std::sync::Arc;

pub use bmc::Search;
pub use coverage::Coverage;
pub use dead_end::DeadEndSearch;
pub use first_states::SingleStart;
pub use pool::{Answer, Ending, Limits, Pool, Status};
pub use problem::{Found, Problem, Settings};

use crate::turn::{Turn, Work};

/// Which methods work on a property. Each choice searches for counterexamples.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Engine {
    /// All methods, side by side
    #[default]
    Auto,
    /// Only the search: bounded model checking
    Bmc,
    /// The search, and proofs by k-induction
    Kind,
    /// The search, and proofs by IC3
    Ic3,
    /// The search, and proofs of liveness by k-liveness
    Klive,
    /// The search, and proofs of invariants by counting
    Linear,
    /// The search, and beside it one that visits a service's configurations one by one
    Explicit,
}

impl Engine {
    pub(crate) fn methods(self) -> Vec<&'static dyn Method> {
        match self {
            Engine::Bmc => vec![&bmc::Bmc],
            Engine::Kind => vec![&bmc::Bmc, &induction::Induction],
            Engine::Ic3 => vec![&bmc::Bmc, &ic3::Ic3],
            Engine::Klive => vec![&bmc::Bmc, &k_liveness::KLiveness],
            Engine::Linear => vec![&bmc::Bmc, &counting::Linear],
            Engine::Explicit => vec![&explicit::Explicit, &bmc::Bmc],
            Engine::Auto => vec![
                &explicit::Explicit,
                &bmc::Bmc,
                &ic3::Ic3,
                &counting::Linear,
                &induction::Induction,
                &k_liveness::KLiveness,
            ],
        }
    }
}

/// How a method ended, when it was not stopped.
#[derive(Clone, Debug)]
pub enum Outcome {
    /// There is no counterexample. The lines say why, in the model's names.
    Proof(Vec<String>),
    /// It has done what it can. A counterexample and a clean depth go to the `Problem` as they are found.
    Finished,
}

pub trait Method: Sync {
    /// As reports give it.
    fn name(&self) -> &'static str;

    /// Its share of the cores, against the other methods'.
    fn weight(&self) -> u32;

    fn run(&self, problem: &Problem, turn: &Arc<Turn>) -> Work<Outcome>;
}
