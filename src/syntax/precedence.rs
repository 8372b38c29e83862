//! How operators are spelt and how tightly they bind. The parser and the printer both read this.

use super::ast::Infix;
use crate::operators::{Arith, Compare};

/// How tightly an operator binds, from loosest to tightest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Implies,
    Iff,
    Conditional,
    Or,
    And,
    Until,
    /// `X`, `F`, `G`, quantifiers, and `!` in MFSTL.
    Prefix,
    Compare,
    In,
    Union,
    Range,
    Shift,
    Sum,
    Product,
    Concat,
    /// `-`, and `!` in SMV.
    Sign,
    Atom,
}

impl Level {
    /// The next tighter level.
    pub fn tighter(self) -> Level {
        use Level::*;
        let order = [
            Iff,
            Conditional,
            Or,
            And,
            Until,
            Prefix,
            Compare,
            In,
            Union,
            Range,
            Shift,
            Sum,
            Product,
            Concat,
            Sign,
        ];
        order
            .into_iter()
            .find(|&level| level > self)
            .unwrap_or(Atom)
    }
}

/// Each infix operator with its spelling and level.
pub const INFIXES: [(&str, Infix, Level); 21] = [
    ("->", Infix::Implies, Level::Implies),
    ("<->", Infix::Iff, Level::Iff),
    ("xor", Infix::Xor, Level::Or),
    ("xnor", Infix::Xnor, Level::Or),
    ("=", Infix::Compare(Compare::Eq), Level::Compare),
    ("!=", Infix::Compare(Compare::Ne), Level::Compare),
    ("<", Infix::Compare(Compare::Lt), Level::Compare),
    ("<=", Infix::Compare(Compare::Le), Level::Compare),
    (">", Infix::Compare(Compare::Gt), Level::Compare),
    (">=", Infix::Compare(Compare::Ge), Level::Compare),
    ("in", Infix::In, Level::In),
    ("union", Infix::Union, Level::Union),
    ("..", Infix::Range, Level::Range),
    ("<<", Infix::ShiftLeft, Level::Shift),
    (">>", Infix::ShiftRight, Level::Shift),
    ("+", Infix::Arith(Arith::Add), Level::Sum),
    ("-", Infix::Arith(Arith::Sub), Level::Sum),
    ("*", Infix::Arith(Arith::Mul), Level::Product),
    ("/", Infix::Arith(Arith::Div), Level::Product),
    ("mod", Infix::Arith(Arith::Mod), Level::Product),
    ("::", Infix::Concat, Level::Concat),
];

impl Infix {
    /// The operator that is spelt `text`, and its level.
    pub fn spelt(text: &str) -> Option<(Infix, Level)> {
        let &(_, op, level) = INFIXES.iter().find(|&&(spelling, ..)| spelling == text)?;
        Some((op, level))
    }

    pub fn spelling(self) -> &'static str {
        let entry = INFIXES.iter().find(|&&(_, op, _)| op == self);
        entry.map_or("?", |&(spelling, ..)| spelling)
    }

    pub fn level(self) -> Level {
        let entry = INFIXES.iter().find(|&&(_, op, _)| op == self);
        entry.map_or(Level::Atom, |&(.., level)| level)
    }
}
