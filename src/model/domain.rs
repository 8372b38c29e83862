//! Values, the sorts of expressions, and the domains of variables.

use crate::limits;

/// A truth value (0 or 1), an integer, a symbol, or the bits of a word. Its sort says which. For a wide
/// word, see `WideWords`.
pub type Value = i128;

/// Symbols lie above all integers, so that an enumeration can mix the two.
const FIRST_SYMBOL: Value = 1 << 64;

/// The value of the symbol at `index` of `Model::symbols`.
pub fn symbol_value(index: usize) -> Value {
    FIRST_SYMBOL + index as Value
}

/// The inverse of [`symbol_value`]; `None` for an integer.
pub fn symbol_index(value: Value) -> Option<usize> {
    usize::try_from(value.checked_sub(FIRST_SYMBOL)?).ok()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    Bool,
    /// An integer within these bounds. Counts of clients are left out of the bounds.
    Int(i64, i64),
    /// A symbol; if `mixed`, it may be an integer too.
    Symbol {
        mixed: bool,
    },
    Word {
        signed: bool,
        width: u32,
    },
}

impl Sort {
    /// That of an integer with no bounds. Its ends stand for that.
    pub const ANY_INTEGER: Sort = Sort::Int(-limits::INTEGER as i64, limits::INTEGER as i64);

    /// For messages: "this is …".
    pub fn noun(self) -> String {
        match self {
            Sort::Bool => "a truth value".to_owned(),
            Sort::Int(..) => "a number".to_owned(),
            Sort::Symbol { .. } => "a value of an enumeration".to_owned(),
            Sort::Word {
                signed: true,
                width,
            } => format!("a signed word[{width}]"),
            Sort::Word {
                signed: false,
                width,
            } => format!("an unsigned word[{width}]"),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Domain {
    Bool,
    Range(i64, i64),
    /// All integers. A run is followed only while they stay within `limits::INTEGER`.
    Integer,
    /// Symbols or integers, in rising order.
    Enum(Vec<Value>),
    Word {
        signed: bool,
        width: u32,
    },
}

impl Domain {
    pub fn enumeration(mut values: Vec<Value>) -> Domain {
        values.sort_unstable();
        values.dedup();
        Domain::Enum(values)
    }

    pub fn sort(&self) -> Sort {
        match *self {
            Domain::Bool => Sort::Bool,
            Domain::Range(low, high) => Sort::Int(low, high),
            Domain::Integer => Sort::ANY_INTEGER,
            Domain::Word { signed, width } => Sort::Word { signed, width },
            Domain::Enum(ref values) => match (values.first(), values.last()) {
                (Some(&low), Some(&high)) if high < FIRST_SYMBOL => {
                    Sort::Int(low as i64, high as i64)
                }
                (least, _) => Sort::Symbol {
                    mixed: least.is_some_and(|&least| least < FIRST_SYMBOL),
                },
            },
        }
    }

    pub fn contains(&self, value: Value) -> bool {
        match *self {
            Domain::Bool => value == 0 || value == 1,
            Domain::Range(low, high) => (Value::from(low)..=Value::from(high)).contains(&value),
            Domain::Integer => value.unsigned_abs() <= limits::INTEGER as u128,
            Domain::Enum(ref values) => values.binary_search(&value).is_ok(),
            Domain::Word { width, .. } => (value as u128).checked_shr(width).unwrap_or(0) == 0,
        }
    }

    /// The binary digits that it takes to tell its values apart.
    pub fn bits(&self) -> usize {
        let last = match *self {
            Domain::Bool => 1,
            Domain::Integer => u64::MAX,
            Domain::Range(low, high) => high.abs_diff(low),
            Domain::Enum(ref values) => values.len().saturating_sub(1) as u64,
            Domain::Word { width, .. } => return width as usize,
        };
        (u64::BITS - last.leading_zeros()) as usize
    }

    /// Some value of the domain.
    pub fn first(&self) -> Value {
        match self {
            Domain::Range(low, _) => Value::from(*low),
            Domain::Enum(values) => values.first().copied().unwrap_or(0),
            Domain::Bool | Domain::Integer | Domain::Word { .. } => 0,
        }
    }
}
