//! The values of expressions in one configuration, by plain arithmetic.

use std::cmp::Ordering;

use index_vec::{IndexSlice, IndexVec};

use super::clients;
use crate::model::{
    Arith, Compare, ExprId, Model, Node, Op, Sort, StateId, Traits, TypeId, Value, VarId,
};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Configuration {
    pub state: StateId,
    /// With the inputs of the step from here.
    pub vars: IndexVec<VarId, Value>,
    pub counts: IndexVec<TypeId, Value>,
    /// Per type, whether the last step answered a client.
    pub answered: IndexVec<TypeId, bool>,
    /// The `Op::LastStep` expressions that are false.
    pub failed_last_step: Vec<ExprId>,
}

pub struct Evaluator<'a> {
    pub model: &'a Model,
    /// The slots of each type, in the paper's semantics.
    pub slots: Option<&'a IndexSlice<TypeId, [u64]>>,
    /// By expression; right for those evaluated last.
    values: Vec<Value>,
    pub stuck: bool,
}

impl<'a> Evaluator<'a> {
    pub fn new(model: &'a Model, slots: Option<&'a IndexSlice<TypeId, [u64]>>) -> Evaluator<'a> {
        Evaluator {
            model,
            slots,
            values: vec![0; model.exprs.len()],
            stuck: false,
        }
    }

    /// What must be evaluated, and in which order, to know `roots`.
    pub fn order(&self, roots: impl IntoIterator<Item = ExprId>) -> Option<Vec<ExprId>> {
        let exprs = &self.model.exprs;
        let derived = |id: ExprId| {
            self.model
                .rule_behind(id)
                .filter(|_| matches!(exprs[id].op, Op::Var(_)))
        };
        let mut order = self.model.in_order(roots, derived).ok()?;
        order.retain(|&id| exprs[id].is_closed() && !exprs[id].has(Traits::TEMPORAL));
        Some(order)
    }

    pub fn value(&self, id: ExprId) -> Value {
        self.values[id.index()]
    }

    pub fn holds(&self, id: ExprId) -> bool {
        self.value(id) != 0
    }

    /// Evaluates `order` in `now`, with `next` as the variables of the next state.
    pub fn evaluate(
        &mut self,
        order: &[ExprId],
        now: &Configuration,
        next: &IndexSlice<VarId, [Value]>,
    ) {
        for &id in order {
            let node = &self.model.exprs[id];
            self.values[id.index()] = match node.op {
                Op::Const(value) => value,
                Op::Var(var) => self
                    .model
                    .rule_behind(id)
                    .map_or(now.vars[var], |rule| self.value(rule)),
                Op::Next(var) => next[var],
                Op::At(state) => (now.state == state).into(),
                Op::Stuck => self.stuck.into(),
                Op::Count(of) => now.counts[of],
                Op::Answered(of) => now.answered[of].into(),
                Op::LastStep => (!now.failed_last_step.contains(&id)).into(),
                Op::Quantified(..) => clients::sentence(self, id, now).into(),
                _ => self.operation(node),
            };
        }
    }

    fn operation(&self, node: &Node) -> Value {
        let args = node.args.iter().map(|&arg| self.value(arg));
        let (first, last) = (node.args[0], node.args[node.args.len() - 1]);
        let (a, b, from) = (
            self.value(first),
            self.value(last),
            self.model.exprs[first].sort,
        );
        let unsigned = matches!(from, Sort::Word { signed: false, .. });
        let (x, y) = (meaning(a, from), meaning(b, self.model.exprs[last].sort));
        let amount = u32::try_from(b).unwrap_or(u32::MAX);
        let result = match node.op {
            Op::Not => !a,
            Op::And => args.fold(-1, |all, arg| all & arg),
            Op::Or => args.fold(0, |any, arg| any | arg),
            Op::Implies => !a | b,
            Op::Iff => !(a ^ b),
            Op::Compare(op) => accepts(
                op,
                if unsigned {
                    (a as u128).cmp(&(b as u128))
                } else {
                    x.cmp(&y)
                },
            )
            .into(),
            Op::Negate => a.wrapping_neg(),
            Op::Arith(Arith::Add) => a.wrapping_add(b),
            Op::Arith(Arith::Sub) => a.wrapping_sub(b),
            Op::Arith(Arith::Mul) => a.wrapping_mul(b),
            Op::Arith(_) if b == 0 => 0,
            Op::Arith(Arith::Div) if unsigned => (a as u128 / b as u128) as Value,
            Op::Arith(Arith::Mod) if unsigned => (a as u128 % b as u128) as Value,
            Op::Arith(Arith::Div) => x.wrapping_div(y),
            Op::Arith(Arith::Mod) => x.wrapping_rem(y),
            Op::Case => {
                let taken = node
                    .args
                    .chunks(2)
                    .find(|arm| arm.len() == 1 || self.holds(arm[0]));
                taken
                    .and_then(|arm| arm.last())
                    .map_or(b, |&value| self.value(value))
            }
            Op::ShiftLeft => a.checked_shl(amount).unwrap_or(0),
            Op::ShiftRight if unsigned => (a as u128).checked_shr(amount).unwrap_or(0) as Value,
            Op::ShiftRight => x >> amount.min(127),
            Op::Concat => a << width(self.model.exprs[last].sort) | b,
            Op::Slice(low) => a >> low,
            Op::Cast => x,
            // A definition or a hazard.
            _ => a,
        };
        result & (u128::MAX >> (128 - width(node.sort))) as Value
    }
}

fn width(sort: Sort) -> u32 {
    match sort {
        Sort::Bool => 1,
        Sort::Word { width, .. } => width,
        Sort::Int(..) | Sort::Symbol { .. } => 128,
    }
}

/// The number that a signed word's bits spell. Any other value is itself.
fn meaning(value: Value, sort: Sort) -> Value {
    match sort {
        Sort::Word {
            signed: true,
            width,
        } => value << (128 - width) >> (128 - width),
        _ => value,
    }
}

/// Whether `op` holds of two values that compare as `ordering`.
pub fn accepts(op: Compare, ordering: Ordering) -> bool {
    match op {
        Compare::Eq => ordering.is_eq(),
        Compare::Ne => ordering.is_ne(),
        Compare::Lt => ordering.is_lt(),
        Compare::Le => ordering.is_le(),
        Compare::Gt => ordering.is_gt(),
        Compare::Ge => ordering.is_ge(),
    }
}
