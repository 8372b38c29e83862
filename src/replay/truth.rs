//! A logic of three values, for what may not be settled yet.

use std::ops::Not;

use crate::model::Op;

/// "And" is the least of its operands, and "or" the greatest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Truth {
    False,
    /// It depends on steps after the end of a finite run, or on a client that is left open.
    Unknown,
    True,
}

impl From<bool> for Truth {
    fn from(value: bool) -> Truth {
        if value { Truth::True } else { Truth::False }
    }
}

impl Not for Truth {
    type Output = Truth;

    fn not(self) -> Truth {
        match self {
            Truth::False => Truth::True,
            Truth::Unknown => Truth::Unknown,
            Truth::True => Truth::False,
        }
    }
}

impl Truth {
    pub fn known(self) -> Option<bool> {
        (self != Truth::Unknown).then_some(self == Truth::True)
    }

    /// It takes no more of `operands` than it needs.
    pub fn of_connective(op: Op, mut operands: impl Iterator<Item = Truth>) -> Truth {
        let mut next = || operands.next().unwrap_or(Truth::Unknown);
        let mut result = match op {
            Op::Not => return !next(),
            Op::Iff => {
                let left = next();
                let right = next();
                return left.min(right).max((!left).min(!right));
            }
            Op::Implies => !next(),
            Op::Or => Truth::False,
            // `And`, or a definition.
            _ => Truth::True,
        };
        let is_disjunction = matches!(op, Op::Implies | Op::Or);
        let decisive = Truth::from(is_disjunction);
        while result != decisive
            && let Some(operand) = operands.next()
        {
            result = if is_disjunction {
                result.max(operand)
            } else {
                result.min(operand)
            };
        }
        result
    }
}
