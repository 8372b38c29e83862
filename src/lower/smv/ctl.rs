//! CTL, as far as one run can show it in LTL, and for the rest as formulas of a state.

use super::lowering::Lowering;
use crate::lower::shared::{Lowered, Operand};
use crate::model::{Claim, Compare, ExprId, Moment, Op, Paths, Quantifier, Temporal};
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
    /// Whether the run that breaks the whole goes on to break this. If not, it is a matter of one state.
    is_followed: bool,
}

impl Lowering<'_> {
    pub fn ctl_claim(&mut self, formula: &Expr) -> Lowered<(Claim, Paths)> {
        let is_ltl = |kind: &Kind| matches!(kind, Kind::Temporal(Modality { path: None, .. }, _));
        if mentions(formula, is_ltl) {
            let message = "a `SPEC` is CTL, but this has an LTL operator";
            let help = "write `LTLSPEC`, or `AG` for `G`";
            return Err(InputError::new(formula.span, message).help(help));
        }
        let claim = if asks_for_a_run(formula, true) {
            Claim::Possible(self.as_ltl(formula, false)?)
        } else {
            Claim::Ltl(self.as_ltl(formula, true)?)
        };
        Ok((claim, Paths::Endless(self.of_state(formula)?.id)))
    }

    /// `expr` as a condition on one state.
    fn of_state(&mut self, expr: &Expr) -> Lowered<Operand> {
        let span = expr.span;
        if !is_temporal(expr) || !may_have_paths(&expr.kind) {
            let id = self.condition_at(Moment::Always, expr)?;
            return Ok(Operand { id, span });
        }
        let mut operands = Vec::new();
        for child in expr.kind.children() {
            operands.push(self.deeper(span, |lowering| lowering.of_state(child))?);
        }
        let id = match (&expr.kind, self.builder.shared(&expr.kind, &operands)) {
            (_, Some(id)) => id?,
            (Kind::Temporal(modality, _), None) => self.builder.temporal(*modality, &operands)?,
            (_, None) => self.function(expr, &operands)?,
        };
        Ok(Operand { id, span })
    }

    /// That `expr` has this truth in a state.
    fn state_formula(&mut self, expr: &Expr, truth: bool) -> Lowered<ExprId> {
        let condition = self.of_state(expr)?.id;
        if truth {
            return Ok(condition);
        }
        Ok(self.builder.model.exprs.not(condition))
    }

    /// The LTL formula that holds on all runs just if the CTL formula `expr` has this truth. It follows
    /// the universal paths as long as the state alone settles each choice between two demands.
    fn as_ltl(&mut self, expr: &Expr, truth: bool) -> Lowered<ExprId> {
        if !is_temporal(expr) {
            return self.state_formula(expr, truth);
        }
        match &expr.kind {
            Kind::Not(operand) => return self.as_ltl(operand, !truth),
            Kind::Infix(Infix::Implies, premise, conclusion) if truth && is_temporal(premise) => {
                return self.as_ltl(&as_disjunction(premise, conclusion, expr.span), true);
            }
            _ => {}
        }
        let Some(shape) = Shape::of(expr, truth) else {
            return self.state_formula(expr, truth);
        };
        let mut operands = Vec::new();
        for part in shape.parts {
            let id = if part.is_followed {
                self.as_ltl(part.expr, part.truth)?
            } else {
                self.state_formula(part.expr, part.truth)?
            };
            let span = part.expr.span;
            operands.push(Operand { id, span });
        }
        self.apply(shape.op, expr, &operands)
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
        let part = |expr| Part {
            expr,
            truth,
            is_followed: true,
        };
        let mut parts: Vec<Part<'e>> = expr.kind.children().into_iter().map(part).collect();
        // The negation of `a -> b` is `a & !b`, so a premise is never negated.
        if let Kind::Infix(Infix::Implies, ..) = expr.kind {
            parts[0].truth = true;
        }
        let mut shape = Shape { op, parts };
        shape.settle();
        Some(shape)
    }

    /// Leaves to the state what it takes to tell which of the demands a path has to meet.
    fn settle(&mut self) {
        match (self.op, &mut self.parts[..]) {
            (Op::Or, parts) => {
                let followed = parts
                    .iter()
                    .rposition(|part| has_universal(part.expr, part.truth));
                for (place, part) in parts.iter_mut().enumerate() {
                    part.is_followed = Some(place) == followed;
                }
            }
            (Op::Temporal(Temporal::Finally | Temporal::Release), [first, ..]) => {
                first.is_followed = false;
            }
            (Op::Temporal(Temporal::Until), [meanwhile, goal]) => {
                goal.is_followed = excludes(goal.expr, meanwhile.expr);
            }
            _ => {}
        }
    }
}

/// Whether one run can give `expr` this truth in its first state.
fn asks_for_a_run(expr: &Expr, truth: bool) -> bool {
    match &expr.kind {
        Kind::Not(operand) => asks_for_a_run(operand, !truth),
        Kind::Temporal(modality, _) => on_all_paths(*modality, !truth).is_some(),
        _ => false,
    }
}

/// Whether one of its outermost temporal operators is about all paths, if `expr` has this truth.
fn has_universal(expr: &Expr, truth: bool) -> bool {
    match &expr.kind {
        Kind::Not(operand) => has_universal(operand, !truth),
        Kind::And(parts) | Kind::Or(parts) => parts.iter().any(|part| has_universal(part, truth)),
        Kind::Infix(Infix::Implies, premise, conclusion) => {
            has_universal(premise, !truth) || has_universal(conclusion, truth)
        }
        Kind::Temporal(modality, _) => on_all_paths(*modality, truth).is_some(),
        _ => false,
    }
}

/// Whether its operands may be CTL formulas.
fn may_have_paths(kind: &Kind) -> bool {
    match kind {
        Kind::Not(_) | Kind::And(_) | Kind::Or(_) | Kind::Temporal(..) => true,
        Kind::Infix(Infix::Implies | Infix::Iff | Infix::Xor | Infix::Xnor, ..) => true,
        Kind::Infix(Infix::Compare(op), ..) => matches!(op, Compare::Eq | Compare::Ne),
        _ => false,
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
