//! Variables, and where their values come from.

use super::{Domain, ExprId, Value};

#[derive(Clone, Debug)]
pub struct Var {
    pub name: String,
    pub domain: Domain,
    /// The first value, if it is fixed.
    pub start: Option<Value>,
    pub rule: Rule,
}

/// Where a variable's values come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    /// It is picked anew for each step, and is no part of the state.
    Input,
    /// An input that picks from a set. It has no name in the user's file, so traces leave it out.
    Choice,
    /// It is this function of the rest of the state.
    Derived(ExprId),
    /// It may take any value in the next state.
    Free,
    /// It keeps its value, unless the transition that fires updates it.
    Kept,
    /// Its next value is this expression, which stays in its domain.
    Stepped(ExprId),
}

impl Var {
    pub fn is_input(&self) -> bool {
        matches!(self.rule, Rule::Input | Rule::Choice)
    }

    /// Whether a state has to store it.
    pub fn is_stored(&self) -> bool {
        matches!(self.rule, Rule::Free | Rule::Kept | Rule::Stepped(_))
    }
}
