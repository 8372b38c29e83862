//! Which methods work on a problem together.

use std::cmp::Reverse;

use super::bdd::Diagrams;
use super::bmc::Bmc;
use super::counting::Linear;
use super::explicit::{Enumeration, Explicit};
use super::ic3::{Ic3, Sweep};
use super::induction::Induction;
use super::integers;
use super::k_liveness::KLiveness;
use super::method::{Method, Shape, Share};
use super::net;
use super::numeric::{Flow, Numeric};
use super::problem::{Aim, Problem};

/// The methods of `--engine auto`, which also answer the questions behind warnings. One that serves
/// a single kind of question, such as `Recall`, is picked by the planner.
const METHODS: &[&dyn Method] = &[
    &Bmc,
    &Explicit,
    &Enumeration,
    &Numeric,
    &Flow,
    &KLiveness,
    &Ic3,
    &Sweep,
    &Diagrams,
    &Linear,
    &Induction,
];

/// On a Petri net, the general methods' weights are divided by this.
const BESIDE_A_NET: u32 = 3;
const MOST_FURTHER_SEARCHES: usize = 3;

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
    /// The search, and proofs of invariants by counting, or on the numbers where those are large
    Linear,
    /// The search, and proofs by binary decision diagrams
    Bdd,
    /// The search, and beside it one that visits a service's configurations one by one, and proves if it sees them all
    Explicit,
    /// The search, and proofs on the numbers themselves, for every value of the parameters
    Numeric,
}

impl Engine {
    /// The name for `--engine`, if none of this choice's methods proves.
    pub(crate) fn name_if_search_only(self) -> Option<&'static str> {
        match self {
            Engine::Bmc => Some(Bmc.name()),
            Engine::Auto
            | Engine::Explicit
            | Engine::Kind
            | Engine::Ic3
            | Engine::Klive
            | Engine::Linear
            | Engine::Numeric
            | Engine::Bdd => None,
        }
    }

    /// The methods that take `problem`, each with its share of the cores.
    pub(crate) fn shares(self, problem: &Problem) -> Vec<Share> {
        if problem.is_branching() {
            return vec![Share {
                method: &Diagrams,
                weight: Diagrams.weight(Shape::FewBits),
            }];
        }
        if problem.model.has_integers {
            return integers::shares(self.name_if_search_only().is_none());
        }
        let beside_search = |other| vec![Share::full(&Bmc), Share::full(other)];
        let is_general = problem.model.generality.is_some();
        let mut shares = match self {
            Engine::Auto => METHODS
                .iter()
                .filter(|method| {
                    method.name() != Enumeration.name() || Enumeration::is_promising(problem)
                })
                .map(|&method| Share {
                    method,
                    weight: method.weight(Shape::of(problem)),
                })
                .collect(),
            Engine::Bmc => vec![Share::full(&Bmc)],
            Engine::Kind => beside_search(&Induction),
            Engine::Ic3 => beside_search(&Ic3),
            Engine::Klive => beside_search(&KLiveness),
            // Counting takes a bit for each value.
            Engine::Linear if is_general || Shape::of(problem) == Shape::LargeNumbers => {
                [beside_search(&Linear), vec![Share::full(&Numeric)]].concat()
            }
            Engine::Linear => beside_search(&Linear),
            Engine::Numeric => vec![
                Share::full(&Numeric),
                Share::full(&Flow),
                Share {
                    method: &Bmc,
                    weight: 1,
                },
            ],
            Engine::Bdd => beside_search(&Diagrams),
            Engine::Explicit => vec![
                Share::full(&Explicit),
                Share::full(&Enumeration),
                Share {
                    method: &Bmc,
                    weight: 1,
                },
            ],
        };
        if let (Some(seat), Engine::Auto | Engine::Explicit) = (&problem.net, self) {
            // For a goal, the net's own searches do all that these do.
            let is_outdone = |name| [Explicit.name(), Enumeration.name()].contains(&name);
            shares.retain(|share| !(seat.has_goal() && is_outdone(share.method.name())));
            for share in &mut shares {
                share.weight = share.weight.div_ceil(BESIDE_A_NET);
            }
            shares.extend(net::shares(problem, self == Engine::Explicit));
        }
        shares.retain(|share| share.weight > 0 && share.method.takes(problem));
        if is_general {
            shares.retain(|share| share.method.reasons_on_numbers());
        }
        if problem.seat.is_some() && !problem.query.must_go_on {
            shares.extend(further_searches(self, problem));
        }
        shares.sort_by_key(|share| Reverse(share.weight));
        shares
    }
}

/// With cores to spare, more searches take the depths in turn.
fn further_searches(engine: Engine, problem: &Problem) -> Vec<Share> {
    let busy_cores = match engine {
        Engine::Bmc => 1,
        Engine::Auto if problem.settings.aim == Aim::Verdict => 3,
        _ => return Vec::new(),
    };
    let spare = problem.settings.cores.saturating_sub(busy_cores);
    vec![Share::full(&Bmc); spare.min(MOST_FURTHER_SEARCHES)]
}
