//! An SMV model as it is written.

use crate::operators::Moment;
use crate::source::{InputError, Span};
use crate::syntax::ast::{Expr, Name};

#[derive(Debug)]
pub struct Module {
    pub name: Name,
    pub parameters: Vec<Name>,
    pub items: Vec<Item>,
}

/// One declaration, assignment, constraint or property. A declared name is an expression, as it
/// may be `a.b` or `a[0]`.
#[derive(Debug)]
pub enum Item {
    Var(VarKind, Expr, Type),
    /// The name and its body.
    Define(Expr, Expr),
    Constants(Vec<Expr>),
    /// When it applies, the variable and its value.
    Assign(Moment, Expr, Expr),
    Constraint(Moment, Expr),
    Justice(Expr),
    /// The trigger and the response.
    Compassion(Expr, Expr),
    Isa(Name),
    Property(Property),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VarKind {
    State,
    Input,
    Frozen,
}

#[derive(Debug)]
pub enum Type {
    Boolean,
    Range(Expr, Expr),
    Enum(Vec<Expr>),
    Word {
        signed: bool,
        width: Expr,
    },
    /// The first and last index, and the type of an element.
    Array(Expr, Expr, Box<Type>),
    Instance {
        module: Name,
        arguments: Vec<Expr>,
        is_process: bool,
    },
}

#[derive(Debug)]
pub struct Property {
    pub name: Option<Expr>,
    pub claim: Claim,
    /// The instance after `IN`.
    pub context: Option<Expr>,
    pub span: Span,
}

#[derive(Debug)]
pub enum Claim {
    Ltl(Expr),
    Mfstl(Expr),
    /// From the command line: its operators show whether it is LTL, MFSTL or CTL.
    Unlabelled(Expr),
    Ctl(Expr),
    Invariant(Expr),
    /// As LTL or CTL, or why it cannot be read so.
    Psl(Result<Expr, InputError>),
    /// `COMPUTE`, whose text is passed over.
    Other(&'static str),
}
