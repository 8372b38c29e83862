//! A model as an and-inverter graph, and such graphs as clauses.
//!
//! It may use `model`, `reduce`, `describe` and `solver`.

mod aig;
pub mod bits;
mod change;
mod cnf;
pub mod counter;
mod encode;
mod equal;
mod layout;
pub mod ltl;
mod machine;
pub mod monitor;
mod names;
mod netlist;
mod number;
mod rounds;
mod safety;
mod signal;
mod system;
mod unroll;

pub use aig::{Aig, Lit};
pub use cnf::Cnf;
pub use counter::Counters;
pub use encode::{ConstrainedGoal, Counts, SharedSystem, encode, encode_compact, encode_shared};
pub use equal::{Candidates, Equivalences, find_equivalences};
pub use machine::{Latch, Machine, Run};
pub use names::LatchNames;
pub use netlist::{Netlist, Rollout};
pub use number::Number;
pub use rounds::Rounds;
pub use safety::Safety;
pub use signal::Signal;
pub use system::{Keep, Register, System, Watch};
pub use unroll::Unrolling;
