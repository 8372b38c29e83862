//! The text of a model, places in it, and errors at those places. It may use `turn`.

mod decode;
mod error;
mod plain;
mod repair;
mod sources;
mod span;

pub use decode::{decode, encode_like};
pub use error::{InputError, nearest};
pub use plain::{is_steering, one_line, whole_line, without_commands};
pub use repair::{Edit, Repair};
pub use sources::Sources;
pub use span::Span;
