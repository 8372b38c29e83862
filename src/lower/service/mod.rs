//! Lowers a service file. Protocols and formula files use its statements too, each as a
//! [`Variant`] of it.

mod clients;
mod declarations;
mod events;
mod expression;
mod fairness;
mod file;
mod fragment;
mod lowering;
mod parameters;
mod property;
mod transition;
mod variant;

pub use file::lower;
pub use lowering::{Input, Lowering, Meaning};
pub use variant::Variant;
