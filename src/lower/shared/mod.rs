//! What more than one language needs. It uses no language's folder.

mod arithmetic;
mod builder;
mod choice;
mod clients;
mod errors;
mod fits;
mod operators;
pub mod population;
mod quantifiers;
mod steepness;
mod temporal;

pub use builder::{Builder, Number, Operand};
pub use clients::{Clients, Group, Members};
pub use errors::{Errors, Lowered, too_many_expressions};
pub use fits::covers;
pub use quantifiers::WithClients;
