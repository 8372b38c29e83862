//! The grammar of service files, which protocol files and formula files build on.

mod declared;
mod event;
mod file;
mod hints;
mod statement;
mod transition;
mod tree;

pub use file::parse;
pub use tree::{
    ClientEvent, Definition, Domain, Parameter, Property, PropertyKeyword, Service, Transition,
    Update, Var, Verb,
};
