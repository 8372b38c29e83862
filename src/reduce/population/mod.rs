//! Makes an ordinary model of a template: an instance with a fixed number of processes, or an abstraction of all
//! instances. `encodings/populations.md` has the method.

mod abstraction;
mod classes;
mod expand;
mod instance;
mod marks;
mod progress;
mod rules;
mod skolem;
mod tableau;

pub use abstraction::{Domains, abstraction, with_moves_as_goals};
pub use instance::instance;
pub use rules::{ProcessRules, locals_in_use};
