//! The values of expressions in one configuration, by plain arithmetic.

use std::cmp::Ordering;

use index_vec::IndexSlice;
use itertools::Itertools;

use super::clients::Scene;
use super::configuration::Configuration;
use super::wide;
use crate::limits;
use crate::model::{
    Arith, Compare, ExprId, Mark, Model, NARROW, Node, Op, PhaseId, Sort, Traits, Value, VarId,
    WideWords,
};

pub struct Evaluator<'a> {
    pub model: &'a Model,
    /// The slots of each type, in the paper's semantics.
    pub slots: Option<&'a IndexSlice<PhaseId, [u64]>>,
    /// By expression; right for those evaluated last.
    values: Vec<Value>,
    /// Whether no transition is enabled.
    pub stuck: bool,
    pub wide: WideWords,
    /// Whether a number that comes from an `integer` variable has been too large to compute with.
    pub has_overflowed: bool,
}

impl<'a> Evaluator<'a> {
    pub fn new(model: &'a Model, slots: Option<&'a IndexSlice<PhaseId, [u64]>>) -> Evaluator<'a> {
        Evaluator {
            model,
            slots,
            values: vec![0; model.exprs.len()],
            stuck: false,
            wide: WideWords::default(),
            has_overflowed: false,
        }
    }

    /// What must be evaluated, and in which order, to know `roots`.
    pub fn order(&self, roots: impl IntoIterator<Item = ExprId>) -> Option<Vec<ExprId>> {
        let exprs = &self.model.exprs;
        // Next values are given, so only a derived variable waits for its rule.
        let derived = |id: ExprId| match exprs[id].op {
            Op::Var(_) => self.model.rule_behind(id),
            _ => None,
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

    /// `now` is what was evaluated last.
    pub fn scene<'s>(&'s self, now: &'s Configuration) -> Scene<'s> {
        Scene {
            model: self.model,
            slots: self.slots,
            now,
            values: &self.values,
        }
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
                Op::Var(var) => match self.model.rule_behind(id) {
                    Some(rule) => self.value(rule),
                    None => now.vars[var],
                },
                Op::Next(var) => next[var],
                Op::At(state) => (now.state == state).into(),
                Op::Stuck => self.stuck.into(),
                Op::Count(of) => now.counts[of],
                Op::Mark(Mark::Took(name)) => (now.took == Some(name)).into(),
                Op::Mark(Mark::Left { of, by, least }) => {
                    (now.have_left(&self.model.service, of, by) >= least.into()).into()
                }
                Op::LastStep => (!now.failed_last_step.contains(&id)).into(),
                Op::Path(_) => now.claims.contains(&id).into(),
                Op::Quantified(..) => self.scene(now).sentence_holds(id).into(),
                // Nearly all of a circuit.
                Op::Not if node.sort == Sort::Bool => self.value(node.args[0]) ^ 1,
                Op::And if node.sort == Sort::Bool => {
                    node.args.iter().fold(1, |all, &arg| all & self.value(arg))
                }
                // These only pass a value on.
                Op::Case | Op::Define(_) | Op::Hazard(_) => self.operation(node),
                _ if self.is_wide(node) => self.wide_operation(node),
                _ => self.operation(node),
            };
            if self.model.has_integers && matches!(node.sort, Sort::Int(..)) {
                self.has_overflowed |= self.value(id).unsigned_abs() > limits::INTEGER as u128;
            }
        }
    }

    fn is_wide(&self, node: &Node) -> bool {
        let is_wide = |&arg: &ExprId| self.model.exprs[arg].sort.is_wide();
        node.sort.is_wide() || node.args.iter().any(is_wide)
    }

    fn wide_operation(&mut self, node: &Node) -> Value {
        let sort_of = |arg: ExprId| self.model.exprs[arg].sort;
        let number = |&arg: &ExprId| {
            wide::number(
                self.wide.bits_of(self.value(arg), sort_of(arg)),
                sort_of(arg),
            )
        };
        let operands = node.args.iter().map(number).collect_vec();
        let last_width = width(sort_of(node.args[node.args.len() - 1]));
        let result = wide::operation(node.op, &operands, last_width);
        let bits = wide::bits(result, width(node.sort));
        if node.sort.is_wide() {
            return self.wide.value_of(bits);
        }
        u128::try_from(bits).unwrap_or(0) as Value
    }

    fn operand(&self, id: ExprId) -> Operand {
        Operand {
            bits: self.value(id),
            sort: self.model.exprs[id].sort,
        }
    }

    fn operation(&self, node: &Node) -> Value {
        let args = node.args.iter().map(|&arg| self.value(arg));
        // The operand of a unary operation is both.
        let left = self.operand(node.args[0]);
        let right = self.operand(node.args[node.args.len() - 1]);
        let result = match node.op {
            Op::Not => !left.bits,
            Op::And => args.fold(-1, |all, arg| all & arg),
            Op::Or => args.fold(0, |any, arg| any | arg),
            Op::Implies => !left.bits | right.bits,
            Op::Iff => !(left.bits ^ right.bits),
            Op::Compare(op) => accepts(op, left.compare(right)).into(),
            Op::Negate => left.bits.wrapping_neg(),
            Op::Arith(op) => left.arith(op, right),
            Op::Case => self.case(&node.args).unwrap_or(right.bits),
            Op::ShiftLeft => left.bits.checked_shl(right.amount()).unwrap_or(0),
            Op::ShiftRight => left.shift_right(right.amount()),
            Op::Concat => left.bits << width(right.sort) | right.bits,
            Op::Slice(low) => left.bits >> low,
            Op::Cast => left.number(),
            // A definition or a hazard.
            _ => left.bits,
        };
        result & (u128::MAX >> NARROW.saturating_sub(width(node.sort))) as Value
    }

    /// The value of the first arm whose condition holds.
    fn case(&self, args: &[ExprId]) -> Option<Value> {
        let mut arms = args.iter().copied().tuples();
        let (_, value) = arms.find(|&(condition, _)| self.holds(condition))?;
        Some(self.value(value))
    }
}

/// A value, with the sort that says how to read it.
#[derive(Clone, Copy)]
struct Operand {
    bits: Value,
    sort: Sort,
}

impl Operand {
    /// Such a word may fill all 128 bits, so it cannot be read as a `Value`.
    fn is_unsigned(self) -> bool {
        matches!(self.sort, Sort::Word { signed: false, .. })
    }

    fn unsigned(self) -> u128 {
        self.bits as u128
    }

    /// The number that a signed word's bits spell. Any other value is itself.
    fn number(self) -> Value {
        match self.sort {
            Sort::Word { signed, width } if signed => self.bits << (128 - width) >> (128 - width),
            _ => self.bits,
        }
    }

    /// As the number of places to shift by.
    fn amount(self) -> u32 {
        u32::try_from(self.bits).unwrap_or(u32::MAX)
    }

    fn compare(self, other: Operand) -> Ordering {
        if self.is_unsigned() {
            self.unsigned().cmp(&other.unsigned())
        } else {
            self.number().cmp(&other.number())
        }
    }

    fn arith(self, op: Arith, other: Operand) -> Value {
        match op {
            Arith::Add => self.bits.wrapping_add(other.bits),
            Arith::Sub => self.bits.wrapping_sub(other.bits),
            Arith::Mul => self.bits.wrapping_mul(other.bits),
            Arith::Div | Arith::Mod if other.bits == 0 => 0,
            Arith::Div if self.is_unsigned() => (self.unsigned() / other.unsigned()) as Value,
            Arith::Mod if self.is_unsigned() => (self.unsigned() % other.unsigned()) as Value,
            Arith::Div => self.number().wrapping_div(other.number()),
            Arith::Mod => self.number().wrapping_rem(other.number()),
        }
    }

    fn shift_right(self, amount: u32) -> Value {
        if self.is_unsigned() {
            self.unsigned().checked_shr(amount).unwrap_or(0) as Value
        } else {
            self.number() >> amount.min(127)
        }
    }
}

fn width(sort: Sort) -> u32 {
    match sort {
        Sort::Bool => 1,
        Sort::Word { width, .. } => width,
        Sort::Int(..) | Sort::Symbol { .. } => 128,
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
