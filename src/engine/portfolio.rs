//! Which methods work on a problem together.

use std::cmp::Reverse;

use super::bdd::Diagrams;
use super::bmc::Bmc;
use super::counting::Linear;
use super::explicit::Explicit;
use super::ic3::Ic3;
use super::induction::Induction;
use super::k_liveness::KLiveness;
use super::method::{Method, Shape, Share};
use super::problem::Problem;

/// Every method that answers a property.
const METHODS: [&dyn Method; 7] = [
    &Bmc, &Explicit, &KLiveness, &Ic3, &Diagrams, &Linear, &Induction,
];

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
    /// The methods that take `problem`, each with its share of the cores.
    pub(crate) fn shares(self, problem: &Problem) -> Vec<Share> {
        let beside_search = |other| vec![Share::full(&Bmc), Share::full(other)];
        let mut shares = match self {
            Engine::Auto => METHODS
                .map(|method| Share {
                    method,
                    weight: method.weight(Shape::of(problem)),
                })
                .to_vec(),
            Engine::Bmc => vec![Share::full(&Bmc)],
            Engine::Kind => beside_search(&Induction),
            Engine::Ic3 => beside_search(&Ic3),
            Engine::Klive => beside_search(&KLiveness),
            Engine::Linear => beside_search(&Linear),
            Engine::Bdd => beside_search(&Diagrams),
            Engine::Explicit => vec![
                Share::full(&Explicit),
                Share {
                    method: &Bmc,
                    weight: 1,
                },
            ],
        };
        shares.retain(|share| share.weight > 0 && share.method.takes(problem));
        shares.sort_by_key(|share| Reverse(share.weight));
        shares
    }
}
