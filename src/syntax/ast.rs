//! Expressions as they are written. Two trees are equal if they differ only in their spans.

use dashu_int::UBig;

use crate::operators::{Arith, Compare, Quantifier, Temporal};
use crate::source::Span;

/// A name where it is written.
#[derive(Clone, Debug, Eq)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

impl Name {
    /// A name that stands in no file.
    pub fn made_up(text: impl Into<String>) -> Name {
        Name {
            text: text.into(),
            span: Span::default(),
        }
    }
}

impl PartialEq for Name {
    fn eq(&self, other: &Name) -> bool {
        self.text == other.text
    }
}

#[derive(Clone, Debug, Eq)]
pub struct Expr {
    pub kind: Kind,
    pub span: Span,
    /// Levels of nesting, kept so that the parser can refuse a tree too deep to walk.
    pub height: usize,
}

impl PartialEq for Expr {
    fn eq(&self, other: &Expr) -> bool {
        self.kind == other.kind
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Kind {
    Bool(bool),
    /// Never negative: `-1` is `Negate` of 1.
    Int(i128),
    Word(WordConstant),
    Name(String),
    /// `#T`.
    Count(Name),
    Not(Box<Expr>),
    Negate(Box<Expr>),
    /// A chain of `&`.
    And(Vec<Expr>),
    /// A chain of `|`.
    Or(Vec<Expr>),
    Infix(Infix, Box<Expr>, Box<Expr>),
    Temporal(Modality, Vec<Expr>),
    Quantified(Binding, Box<Expr>),
    /// `req(x)`, `next(v)`, `max(a, b)` and the like.
    Call(Name, Vec<Expr>),
    /// `case c : v; … esac`.
    Case(Vec<CaseArm>),
    /// `c ? a : b`.
    Conditional(Box<Conditional>),
    /// `{a, b}`.
    Set(Vec<Expr>),
    /// `[a, b]`, on the right of an SMV `DEFINE`.
    Array(Vec<Expr>),
    /// `instance.name`.
    Field(Box<Expr>, Name),
    /// `array[index]`.
    Index(Box<Expr>, Box<Expr>),
    /// `word[high:low]`.
    Slice(Box<Slice>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CaseArm {
    pub condition: Expr,
    pub value: Expr,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Conditional {
    pub condition: Expr,
    pub then: Expr,
    pub otherwise: Expr,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Slice {
    pub word: Expr,
    pub high: Expr,
    pub low: Expr,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct WordConstant {
    pub signed: bool,
    pub width: u32,
    pub bits: Box<UBig>,
}

/// The head of a quantified formula, such as `(forall x, y:T)`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Binding {
    pub quantifier: Quantifier,
    pub variables: Vec<Name>,
    pub client_type: Option<Name>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Infix {
    Implies,
    Iff,
    Xor,
    Xnor,
    Compare(Compare),
    In,
    Union,
    /// `low..high`.
    Range,
    ShiftLeft,
    ShiftRight,
    Arith(Arith),
    Concat,
}

/// A temporal operator, with CTL's `A` or `E` and its bounds if it has them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Modality {
    pub op: Temporal,
    pub path: Option<Quantifier>,
    pub bounds: Option<Bounds>,
}

/// The steps that a temporal operator looks at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bounds {
    pub first: u32,
    /// `None` is `+oo`.
    pub last: Option<u32>,
}

impl From<Temporal> for Modality {
    fn from(op: Temporal) -> Modality {
        Modality {
            op,
            path: None,
            bounds: None,
        }
    }
}

impl Expr {
    pub fn new(kind: Kind, span: Span) -> Expr {
        // A quantifier is one level for each of its variables.
        let own = match &kind {
            Kind::Quantified(binding, _) => binding.variables.len(),
            _ => 1,
        };
        let tallest_child = kind.children().iter().map(|child| child.height).max();
        let height = own + tallest_child.unwrap_or(0);
        Expr { kind, span, height }
    }

    pub fn as_name(&self) -> Option<&str> {
        match &self.kind {
            Kind::Name(name) => Some(name),
            _ => None,
        }
    }
}

impl From<Kind> for Expr {
    fn from(kind: Kind) -> Expr {
        Expr::new(kind, Span::default())
    }
}

impl Kind {
    pub fn children(&self) -> Vec<&Expr> {
        match self {
            Kind::Bool(_) | Kind::Int(_) | Kind::Word(_) | Kind::Name(_) | Kind::Count(_) => {
                Vec::new()
            }
            Kind::Not(one) | Kind::Negate(one) | Kind::Quantified(_, one) | Kind::Field(one, _) => {
                vec![one]
            }
            Kind::Infix(_, left, right) | Kind::Index(left, right) => vec![left, right],
            Kind::Conditional(parts) => vec![&parts.condition, &parts.then, &parts.otherwise],
            Kind::Slice(parts) => vec![&parts.word, &parts.high, &parts.low],
            Kind::Case(arms) => arms
                .iter()
                .flat_map(|arm| [&arm.condition, &arm.value])
                .collect(),
            Kind::And(all)
            | Kind::Or(all)
            | Kind::Temporal(_, all)
            | Kind::Call(_, all)
            | Kind::Set(all)
            | Kind::Array(all) => all.iter().collect(),
        }
    }
}
