//! The methods that answer a query. Each says which problems it takes, from what the problem has.
//!
//! It may use `circuit`, `solver`, `reduce`, `replay` and `certify`, and what they use. `schedule`
//! decides when a method runs.

mod baton;
mod bdd;
mod bmc;
mod bundle;
mod census;
mod certificate;
mod counting;
mod coverage;
mod dead_end;
mod depths;
mod explicit;
mod first_states;
mod ground;
mod ic3;
mod induction;
mod integers;
mod k_liveness;
mod method;
mod net;
mod numeric;
mod once;
mod portfolio;
mod problem;
mod prover;
mod recall;
mod store;
#[cfg(test)]
mod tests;
mod walk;

pub use bdd::DeadEndDiagrams;
pub use bmc::Search;
pub use bundle::seats;
pub use census::{Census, census};
pub use coverage::Coverage;
pub use dead_end::DeadEndSearch;
pub use first_states::{SingleStart, TrueAtStart};
pub use ground::{Gap, Ground, Obstacle, StepName};
pub use method::{FULL_SHARE, Method, Outcome, Shape, Share};
pub use net::net_seats;
pub use numeric::subjects;
pub use portfolio::Engine;
pub use problem::{Aim, Found, Problem, Settings};
pub use recall::{Recall, Recalled};
pub use walk::random_walk;
