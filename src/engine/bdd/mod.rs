//! Sets of states as decision diagrams. `encodings/diagrams.md` has the argument.
//!
//! They answer CTL, and whatever has few reachable states but no short invariant in clauses.

mod census;
mod clusters;
mod common;
mod dead_end;
mod encoding;
mod fixpoints;
mod functions;
mod horizon;
mod labelled;
mod lasso;
mod method;
mod order;
mod package;
mod paths;
mod product;
mod question;
mod relation;
mod run;
mod space;
#[cfg(test)]
mod tests;
mod walk;
mod witness;

pub use census::census;
pub use common::{Stake, stakes};
pub use dead_end::DeadEndDiagrams;
pub use labelled::labelled_system;
pub use method::Diagrams;

const NAME: &str = "bdd";
