//! The grammar of service files, which protocol files and formula files build on.

mod file;
mod hints;
mod statement;
mod transition;
mod tree;

pub use file::parse;
pub use tree::{Definition, Domain, Property, Service, Transition, Update, Var};
