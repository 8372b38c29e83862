//! IC3, also called property-directed reachability. `encodings/ic3.md` explains it.

mod activity;
mod cube;
mod first;
mod frames;
mod generalise;
mod lifter;
mod obligations;
mod pdr;
mod solvers;

pub use pdr::{Ic3, Pdr};
