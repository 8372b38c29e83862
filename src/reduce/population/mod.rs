//! Makes an ordinary model of a template: an instance with a fixed number of processes, or an
//! abstraction of all instances. `encodings/populations.md` has the method.

mod abstraction;
mod census;
mod classes;
mod expand;
mod goals;
mod instance;
mod marks;
mod party;
mod plain;
mod progress;
mod rules;
mod sides;
mod skolem;
mod tableau;

pub use abstraction::{Domains, abstraction};
pub use goals::with_moves_as_goals;
pub use instance::instance;
pub use rules::{ProcessRules, locals_in_use};
