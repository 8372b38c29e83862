//! CTL, where LTL or a search for one state can say the same.

use super::lowering::Lowering;
use crate::lower::shared::{Lowered, Operand};
use crate::model::{Claim, ExprId, Moment, Op, Quantifier, Temporal, Unsupported};
use crate::source::{InputError, Span};
use crate::syntax::ast::{Expr, Infix, Kind, Modality};

/// The outermost operation of a formula, with a negation pushed through it.
struct Shape<'e> {
    op: Op,
    parts: Vec<Part<'e>>,
}

/// An operand, and the truth that it must have.
#[derive(Clone, Copy)]
struct Part<'e> {
    expr: &'e Expr,
    truth: bool,
}

impl Lowering<'_> {
    pub fn ctl_claim(&mut self, formula: &Expr) -> Lowered<Claim> {
        let is_ltl = |kind: &Kind| matches!(kind, Kind::Temporal(Modality { path: None, .. }, _));
        if mentions(formula, is_ltl) {
            let message = "a `SPEC` is CTL, but this has an LTL operator";
            let help = "write `LTLSPEC`, or `AG` for `G`";
            return Err(InputError::new(formula.span, message).help(help));
        }
        let ef = Modality {
            op: Temporal::Finally,
            path: Some(Quantifier::Exists),
            bounds: None,
        };
        if let Kind::Temporal(modality, goal) = &formula.kind
            && *modality == ef
            && !is_temporal(&goal[0])
        {
            return self.state_formula(&goal[0], true).map(Claim::Possible);
        }
        Ok(match self.as_ltl(formula, true)? {
            Some(formula) => Claim::Ltl(formula),
            None => Claim::Unsupported(Unsupported::BranchingShape),
        })
    }

    /// That `expr`, which has no temporal operator, has this truth.
    fn state_formula(&mut self, expr: &Expr, truth: bool) -> Lowered<ExprId> {
        let condition = self.condition_at(Moment::Always, expr)?;
        if truth {
            return Ok(condition);
        }
        Ok(self.builder.model.exprs.not(condition))
    }

    /// The LTL formula that holds on all runs just if the CTL formula `expr` has this truth.
    /// There is one when all its paths are universal, and the state alone settles each choice
    /// between two demands.
    fn as_ltl(&mut self, expr: &Expr, truth: bool) -> Lowered<Option<ExprId>> {
        if !is_temporal(expr) {
            return self.state_formula(expr, truth).map(Some);
        }
        match &expr.kind {
            Kind::Not(operand) => return self.as_ltl(operand, !truth),
            Kind::Infix(Infix::Implies, premise, conclusion) if truth && is_temporal(premise) => {
                return self.as_ltl(&as_disjunction(premise, conclusion, expr.span), true);
            }
            _ => {}
        }
        let Some(shape) = Shape::of(expr, truth) else {
            return Ok(None);
        };
        let is_settled = shape.is_settled();
        let mut operands = Vec::new();
        for part in shape.parts {
            let Some(id) = self.as_ltl(part.expr, part.truth)? else {
                return Ok(None);
            };
            // Only now, so that an error in the first part is still shown.
            if !is_settled {
                return Ok(None);
            }
            let span = part.expr.span;
            operands.push(Operand { id, span });
        }
        self.apply(shape.op, expr, &operands).map(Some)
    }

    /// `op(operands)`, with the bounds that `written` has if it is temporal.
    fn apply(&mut self, op: Op, written: &Expr, operands: &[Operand]) -> Lowered<ExprId> {
        if let Op::Temporal(op) = op
            && let Kind::Temporal(written, _) = &written.kind
        {
            let modality = Modality {
                op,
                path: None,
                bounds: written.bounds,
            };
            return self.builder.temporal(modality, operands);
        }
        self.builder.logic(op, operands)
    }
}

impl<'e> Shape<'e> {
    /// What it takes to give `expr` this truth, if that can be demanded of all paths.
    fn of(expr: &'e Expr, truth: bool) -> Option<Shape<'e>> {
        let op = match (&expr.kind, truth) {
            (Kind::And(_), true) | (Kind::Or(_), false) => Op::And,
            (Kind::Or(_), true) | (Kind::And(_), false) => Op::Or,
            (Kind::Infix(Infix::Implies, ..), true) => Op::Implies,
            (Kind::Infix(Infix::Implies, ..), false) => Op::And,
            (Kind::Temporal(modality, _), _) => Op::Temporal(on_all_paths(*modality, truth)?),
            _ => return None,
        };
        let children = expr.kind.children().into_iter();
        let mut parts: Vec<Part<'e>> = children.map(|expr| Part { expr, truth }).collect();
        // The negation of `a -> b` is `a & !b`, so a premise is never negated.
        if let Kind::Infix(Infix::Implies, ..) = expr.kind {
            parts[0].truth = true;
        }
        Some(Shape { op, parts })
    }

    /// Whether the state alone shows which of its demands a path has to meet.
    fn is_settled(&self) -> bool {
        match (self.op, &self.parts[..]) {
            (Op::Or, parts) => parts.iter().filter(|part| is_temporal(part.expr)).count() <= 1,
            (Op::Temporal(Temporal::Finally | Temporal::Release), [first, ..]) => {
                !is_temporal(first.expr)
            }
            (Op::Temporal(Temporal::Until), [meanwhile, goal]) => {
                !is_temporal(goal.expr) || excludes(goal.expr, meanwhile.expr)
            }
            _ => true,
        }
    }
}

/// The operator that all paths must meet to give `modality` this truth.
fn on_all_paths(modality: Modality, truth: bool) -> Option<Temporal> {
    let is_universal = modality.path == Some(Quantifier::Forall);
    if is_universal != truth {
        return None;
    }
    match (modality.op, truth) {
        (Temporal::Until, _) if modality.bounds.is_some() => None,
        (Temporal::Until, false) => Some(Temporal::Release),
        (Temporal::Globally, false) => Some(Temporal::Finally),
        (Temporal::Finally, false) => Some(Temporal::Globally),
        (op, _) => Some(op),
    }
}

/// `!premise | conclusion`.
fn as_disjunction(premise: &Expr, conclusion: &Expr, span: Span) -> Expr {
    let negated = Expr::new(Kind::Not(Box::new(premise.clone())), premise.span);
    Expr::new(Kind::Or(vec![negated, conclusion.clone()]), span)
}

/// Whether `goal` has the form `!meanwhile & …`, so that the state shows where an until ends.
fn excludes(goal: &Expr, meanwhile: &Expr) -> bool {
    let negates =
        |one: &Expr, other: &Expr| matches!(&one.kind, Kind::Not(inner) if **inner == *other);
    let Kind::And(parts) = &goal.kind else {
        return false;
    };
    let is_opposite = |part: &Expr| negates(part, meanwhile) || negates(meanwhile, part);
    !is_temporal(meanwhile) && parts.iter().any(is_opposite)
}

/// Whether `test` holds of `expr` or of anything in it.
pub fn mentions(expr: &Expr, test: fn(&Kind) -> bool) -> bool {
    if test(&expr.kind) {
        return true;
    }
    let children = expr.kind.children();
    children.into_iter().any(|child| mentions(child, test))
}

fn is_temporal(expr: &Expr) -> bool {
    mentions(expr, |kind| matches!(kind, Kind::Temporal(..)))
}
