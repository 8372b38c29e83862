//! Sets of states as decision diagrams. `encodings/diagrams.md` has the argument.
//!
//! They prove what has few reachable states but no short invariant in clauses, as asynchronous
//! circuits often do.

mod check;
mod clusters;
mod dead_end;
mod fairness;
mod functions;
mod order;
mod path;
mod prove;
mod relation;
mod rings;
mod sets;
mod table;

pub use dead_end::DeadEndDiagrams;
pub use prove::Diagrams;
