//! A* over a service's configurations. It wins where a model is deep and narrow, as SAT wins where
//! it is wide. `encodings/explicit.md` explains it.

mod automaton;
mod census;
mod compiler;
mod duties;
mod enumeration;
mod explore;
mod graph;
mod interpreter;
mod layout;
mod loops;
mod outline;
mod program;
mod progress;
mod search;

pub use census::census;
pub use enumeration::Enumeration;
pub use search::Explicit;
