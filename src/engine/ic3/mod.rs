//! IC3, also called property-directed reachability. `encodings/ic3.md` explains it.

mod activity;
mod cube;
mod first;
mod frames;
mod generalise;
mod layer;
mod lifter;
mod method;
mod obligations;
mod pdr;

pub use method::{Ic3, Sweep};
pub use pdr::Pdr;
