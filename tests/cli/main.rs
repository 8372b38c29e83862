//! Tests through the binary. Those that are ignored need other programs: see `CONTRIBUTING.md`.
#![allow(clippy::unwrap_used, clippy::panic)]

mod check;
mod checkpoint;
mod circuits;
mod ctl;
mod desk;
mod docs;
mod emit;
mod errors;
mod files;
mod following;
mod integers;
mod layers;
mod limits;
mod nets;
mod numbers;
mod peers;
mod protocols;
mod reports;
mod servers;
mod smv;
mod stored;
mod support;
mod traces;
mod vacuity;
