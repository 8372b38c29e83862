//! What an SMV expression stands for. Only scalars reach the model.

use std::rc::Rc;

use crate::lower::shared::Lowered;
use crate::model::ExprId;
use crate::source::{InputError, Span};

/// The full name of a module instance, an array or a variable. That of `main` is empty.
pub type Path = Rc<str>;

#[derive(Clone)]
pub enum Term {
    Scalar(ExprId),
    Set(Rc<Set>),
    Array(Array),
    /// A module instance or a declared array, whose parts are found by name.
    Named(Path),
}

/// A scalar in place of a set stands for the set of itself.
pub enum Set {
    Union(Vec<Term>),
    Range(i64, i64),
    /// The first whose condition holds, else the last.
    Case(Vec<Arm>, Term),
}

#[derive(Clone)]
pub struct Array {
    /// The first index.
    pub low: i64,
    pub elements: Rc<[Term]>,
}

/// A line of a `case`.
#[derive(Clone)]
pub struct Arm {
    pub condition: ExprId,
    pub value: Term,
}

impl From<Set> for Term {
    fn from(set: Set) -> Term {
        Term::Set(Rc::new(set))
    }
}

impl Term {
    pub fn array(low: i64, elements: Vec<Term>) -> Term {
        let elements = elements.into();
        Term::Array(Array { low, elements })
    }
}

impl Arm {
    pub fn scalar(condition: ExprId, value: ExprId) -> Arm {
        let value = Term::Scalar(value);
        Arm { condition, value }
    }
}

pub fn field(owner: &str, name: &str) -> Path {
    if owner.is_empty() {
        name.into()
    } else {
        format!("{owner}.{name}").into()
    }
}

pub fn element(array: &str, index: i64) -> Path {
    format!("{array}[{index}]").into()
}

/// Fails unless two arrays have the same number of elements.
pub fn same_length(one: usize, other: usize, span: Span) -> Lowered<()> {
    if one == other {
        return Ok(());
    }
    let message = format!("an array of {other} elements does not match one of {one}");
    Err(InputError::new(span, message).help("give both the same bounds"))
}
