//! What a formula can say of one process.

use super::{LocalId, Value};

/// That a local has a value. It is written `name(x)` or `name(x, argument)`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Predicate {
    pub name: String,
    pub argument: Option<String>,
    pub local: LocalId,
    pub value: Value,
}
