//! The methods that answer a query, and the pool that runs them side by side.

mod bdd;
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
mod recall;
#[cfg(test)]
mod tests;
mod walk;

use std::sync::Arc;

pub use bdd::DeadEndDiagrams;
pub use bmc::Search;
pub use coverage::Coverage;
pub use dead_end::DeadEndSearch;
pub use first_states::SingleStart;
pub use pool::{Answer, Ending, Limits, Pool, Status};
pub use problem::{Found, Problem, Settings};
pub use recall::{Recall, Recalled};
pub use walk::random_walk;

use self::bdd::Diagrams;
use self::bmc::Bmc;
use self::counting::Linear;
use self::explicit::Explicit;
use self::ic3::Ic3;
use self::induction::Induction;
use self::k_liveness::KLiveness;
use crate::model::{Language, Model};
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
    /// The search, and proofs by binary decision diagrams
    Bdd,
    /// The search, and beside it one that visits a service's configurations one by one
    Explicit,
}

impl Engine {
    /// The methods, each with its share of the cores. In `Auto` the shares are as measured on the benchmark.
    pub(crate) fn methods(self, model: &Model) -> Vec<Share> {
        let beside_search = |other: &'static dyn Method| vec![(&Bmc as &dyn Method, 8), (other, 8)];
        match (self, model.language) {
            (Engine::Bmc, _) => vec![(&Bmc, 8)],
            (Engine::Kind, _) => beside_search(&Induction),
            (Engine::Ic3, _) => beside_search(&Ic3),
            (Engine::Klive, _) => beside_search(&KLiveness),
            (Engine::Linear, _) => beside_search(&Linear),
            (Engine::Bdd, _) => beside_search(&Diagrams),
            (Engine::Explicit, _) => vec![(&Explicit, 8), (&Bmc, 1)],
            (Engine::Auto, Language::Service) => {
                vec![(&Explicit, 8), (&Ic3, 6), (&Bmc, 5), (&Linear, 4), (&KLiveness, 2), (&Induction, 1)]
            }
            // An abstraction is there to be proved, and has too many inputs for diagrams.
            (Engine::Auto, _) if model.is_derived && model.processes.is_none() => {
                vec![(&KLiveness, 10), (&Ic3, 8), (&Bmc, 2), (&Induction, 1)]
            }
            (Engine::Auto, _) if model.is_derived => {
                vec![(&Bmc, 8), (&KLiveness, 5), (&Ic3, 5), (&Diagrams, 3), (&Induction, 1)]
            }
            (Engine::Auto, _) => {
                vec![(&Bmc, 12), (&Diagrams, 6), (&Ic3, 3), (&KLiveness, 2), (&Induction, 1)]
            }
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

/// A method, and its weight against the others that want a core.
pub type Share = (&'static dyn Method, u32);

pub trait Method: Sync {
    /// As reports give it.
    fn name(&self) -> &'static str;

    fn run(&self, problem: &Problem, turn: &Arc<Turn>) -> Work<Outcome>;
}
