//! Builds the operations that all languages share, checking their sorts and folding constants.

use std::sync::Arc;

use hashbrown::HashMap;
use itertools::Itertools;

use super::Lowered;
use crate::describe;
use crate::limits;
use crate::model::{
    Arith, Compare, ExprId, Model, Node, Notation, Op, Sort, Stepping, Traits, TypeId, Value,
    symbol_value,
};
use crate::source::{InputError, Sources, Span};
use crate::syntax::ast::{Infix, Kind};

/// An expression and where it is written.
#[derive(Clone, Copy, Debug)]
pub struct Operand {
    pub id: ExprId,
    pub span: Span,
}

#[derive(Default)]
pub struct Builder {
    pub model: Model,
    symbols: HashMap<String, Value>,
    /// The first place where an SMV file mixes 0 and 1 with truth values.
    pub old_booleans: Option<Span>,
    nesting: usize,
}

const LARGEST_WEIGHT: i64 = 1_000_000;

pub fn too_many_expressions(span: Span) -> InputError {
    let message = format!(
        "the model has more than {} subexpressions",
        limits::EXPRESSIONS
    );
    InputError::new(span, message).help("check a smaller instance of it")
}

impl Builder {
    pub fn new(sources: &Arc<Sources>, notation: Notation, stepping: Stepping) -> Builder {
        let model = Model {
            sources: Arc::clone(sources),
            notation,
            stepping,
            ..Model::default()
        };
        Builder {
            model,
            ..Builder::default()
        }
    }

    pub fn node(&self, operand: Operand) -> &Node {
        &self.model.exprs[operand.id]
    }

    pub fn sort(&self, operand: Operand) -> Sort {
        self.node(operand).sort
    }

    /// Counts one more level of recursion. Each call that succeeds is matched by a `leave`.
    pub fn enter(&mut self, span: Span) -> Lowered<()> {
        if self.nesting >= limits::DEFINITION_NESTING {
            let message = format!(
                "with its definitions, this is nested more than {} levels deep",
                limits::DEFINITION_NESTING
            );
            return Err(InputError::new(span, message)
                .help("write each definition before those that use it"));
        }
        if self.model.exprs.len() > limits::EXPRESSIONS {
            return Err(too_many_expressions(span));
        }
        self.nesting += 1;
        Ok(())
    }

    pub fn leave(&mut self) {
        self.nesting -= 1;
    }

    pub fn declare_symbol(&mut self, name: &str) -> Value {
        *self.symbols.entry_ref(name).or_insert_with(|| {
            self.model.symbols.push(name.to_owned());
            symbol_value(self.model.symbols.len() - 1)
        })
    }

    pub fn symbol(&mut self, name: &str) -> Option<ExprId> {
        self.symbols
            .get(name)
            .map(|&value| self.model.exprs.scalar(value))
    }

    /// `value` under `name`. Constants stay bare, so that they can be used where a constant is needed.
    pub fn define(&mut self, name: &str, value: ExprId) -> ExprId {
        if self.model.exprs[value].constant().is_some() {
            return value;
        }
        self.model.defines.push(name.to_owned());
        let sort = self.model.exprs[value].sort;
        self.model
            .exprs
            .add(Op::Define(self.model.defines.len() - 1), &[value], sort)
    }

    /// `value`, with a note that the model has `fault` whenever `condition` holds.
    pub fn hazard(&mut self, value: ExprId, condition: ExprId, fault: InputError) -> ExprId {
        if self.model.exprs[condition].constant() == Some(0) {
            return value;
        }
        self.model.hazards.push(fault);
        let sort = self.model.exprs[value].sort;
        self.model.exprs.add(
            Op::Hazard(self.model.hazards.len() - 1),
            &[value, condition],
            sort,
        )
    }

    pub fn mismatch(&self, operand: Operand, expected: &str) -> InputError {
        let sort = self.sort(operand);
        let fix = match (sort, expected) {
            (Sort::Bool, "a number") => {
                "a truth value can be joined with `&` and `|`, but not counted or ordered"
                    .to_owned()
            }
            (Sort::Word { .. }, _) if expected.contains("word") => {
                "convert it with `resize`, `signed` or `unsigned`".to_owned()
            }
            (_, "a truth value") => {
                format!(
                    "compare it with something, as in `{} = …`",
                    describe::text(&self.model, operand.id)
                )
            }
            _ => "use operands of the same type".to_owned(),
        };
        InputError::new(
            operand.span,
            format!("expected {expected}, but this is {}", sort.noun()),
        )
        .help(fix)
    }

    pub fn is_smv(&self) -> bool {
        self.model.notation == Notation::Smv
    }

    pub fn truth_value(&mut self, operand: Operand) -> Lowered<ExprId> {
        match self.sort(operand) {
            Sort::Bool => Ok(operand.id),
            Sort::Int(0..=1, 0..=1)
                if self.is_smv() && !self.node(operand).has(Traits::CLIENTS) =>
            {
                self.old_booleans.get_or_insert(operand.span);
                let one = self.model.exprs.int(1);
                Ok(self.compared(Compare::Eq, operand.id, one))
            }
            _ => Err(self.mismatch(operand, "a truth value")),
        }
    }

    /// The operand as an integer, with its bounds.
    pub fn number(&mut self, operand: Operand) -> Lowered<(ExprId, i64, i64)> {
        let id = match self.sort(operand) {
            Sort::Bool if self.is_smv() => {
                self.at_one_instant(operand)?;
                self.old_booleans.get_or_insert(operand.span);
                self.truth_as_number(operand.id)
            }
            _ => operand.id,
        };
        let Sort::Int(low, high) = self.model.exprs[id].sort else {
            return Err(self.mismatch(operand, "a number"));
        };
        Ok((id, low, high))
    }

    pub fn truth_as_number(&mut self, truth: ExprId) -> ExprId {
        match self.model.exprs[truth].constant() {
            Some(value) => self.model.exprs.scalar(value),
            None => self.model.exprs.add(Op::Cast, &[truth], Sort::Int(0, 1)),
        }
    }

    pub fn constant_number(&mut self, operand: Operand) -> Lowered<i64> {
        let (id, low, _) = self.number(operand)?;
        if self.model.exprs[id].constant().is_none() {
            return Err(InputError::new(operand.span, "this must be a constant")
                .help("use only numbers and constants here"));
        }
        Ok(low)
    }

    pub fn range(&mut self, low: Operand, high: Operand) -> Lowered<(i64, i64)> {
        let (least, most) = (self.constant_number(low)?, self.constant_number(high)?);
        if least > most {
            return Err(InputError::new(
                low.span.to(high.span),
                format!("the range {least}..{most} is empty"),
            )
            .help("the lower bound comes first, and may not be above the upper one"));
        }
        Ok((least, most))
    }

    /// Fails if the operand has a temporal operator or a free client variable, which only connectives can take.
    pub fn at_one_instant(&self, operand: Operand) -> Lowered<()> {
        let node = self.node(operand);
        if node.has(Traits::TEMPORAL) || !node.is_closed() {
            let what = if node.is_closed() {
                "a temporal formula"
            } else {
                "a formula about a client variable"
            };
            return Err(
                InputError::new(operand.span, format!("{what} cannot be used as a value"))
                    .help("join it with `&`, `|`, `->` or `<->`"),
            );
        }
        Ok(())
    }

    /// The operation `kind` on its lowered `operands`, if it is one that all languages share.
    pub fn shared(&mut self, kind: &Kind, operands: &[Operand]) -> Option<Lowered<ExprId>> {
        Some(match (kind, operands) {
            (Kind::Bool(value), _) => Ok(self.model.exprs.truth(*value)),
            (Kind::Int(value), _) => Ok(self.model.exprs.scalar(*value)),
            (Kind::Not(_), _) => self.logic(Op::Not, operands),
            (Kind::And(_), _) => self.logic(Op::And, operands),
            (Kind::Or(_), _) => self.logic(Op::Or, operands),
            (Kind::Infix(Infix::Implies, ..), _) => self.logic(Op::Implies, operands),
            (Kind::Infix(Infix::Iff | Infix::Xnor, ..), _) => self.logic(Op::Iff, operands),
            (Kind::Infix(Infix::Xor, ..), &[left, _]) => self
                .logic(Op::Iff, operands)
                .and_then(|id| self.logic(Op::Not, &[Operand { id, ..left }])),
            (Kind::Infix(Infix::Compare(op), ..), &[left, right]) => self.compare(*op, left, right),
            (Kind::Infix(Infix::Arith(op), ..), &[left, right]) => self.arith(*op, left, right),
            (Kind::Negate(_), &[operand]) => self.negate(operand),
            (Kind::Temporal(modality, _), _) if modality.path.is_none() => {
                self.temporal(*modality, operands)
            }
            _ => return None,
        })
    }

    /// `!`, `&`, `|`, `->` or `<->`, on truth values or on words of one type.
    pub fn logic(&mut self, op: Op, operands: &[Operand]) -> Lowered<ExprId> {
        if let Some(sort) = self.common_word(operands)? {
            return Ok(self.model.exprs.add(
                op,
                &operands.iter().map(|operand| operand.id).collect_vec(),
                sort,
            ));
        }
        let args: Vec<ExprId> = operands
            .iter()
            .map(|&operand| self.truth_value(operand))
            .try_collect()?;
        let exprs = &mut self.model.exprs;
        let constants: Option<Vec<bool>> = args
            .iter()
            .map(|&arg| exprs[arg].constant().map(|value| value != 0))
            .collect();
        let value = match (op, constants.as_deref()) {
            (Op::Not, Some(&[value])) => !value,
            (Op::And, Some(values)) => !values.contains(&false),
            (Op::Or, Some(values)) => values.contains(&true),
            (Op::Implies, Some(&[premise, conclusion])) => !premise || conclusion,
            (Op::Iff, Some(&[left, right])) => left == right,
            _ => return Ok(exprs.test(op, &args)),
        };
        Ok(exprs.truth(value))
    }

    /// The sort of the operands if the first is a word. All must then have it.
    fn common_word(&self, operands: &[Operand]) -> Lowered<Option<Sort>> {
        let Some(sort @ Sort::Word { .. }) = operands.first().map(|&first| self.sort(first)) else {
            return Ok(None);
        };
        match operands.iter().find(|&&operand| self.sort(operand) != sort) {
            Some(&odd) => Err(self.mismatch(odd, &sort.noun())),
            None => Ok(Some(sort)),
        }
    }

    pub fn compare(&mut self, op: Compare, left: Operand, right: Operand) -> Lowered<ExprId> {
        let equality = matches!(op, Compare::Eq | Compare::Ne);
        let may_be_integer = |sort| matches!(sort, Sort::Int(..) | Sort::Symbol { mixed: true });
        match (self.sort(left), self.sort(right)) {
            (Sort::Word { .. }, _) => self
                .common_word(&[left, right])
                .map(|_| self.model.exprs.compare(op, left.id, right.id)),
            (Sort::Bool, Sort::Bool | Sort::Int(0..=1, 0..=1))
            | (Sort::Int(0..=1, 0..=1), Sort::Bool)
                if equality =>
            {
                let same = self.logic(Op::Iff, &[left, right])?;
                Ok(if op == Compare::Eq {
                    same
                } else {
                    self.model.exprs.not(same)
                })
            }
            (Sort::Symbol { .. }, Sort::Symbol { .. }) if equality => {
                Ok(self.compared(op, left.id, right.id))
            }
            (one @ Sort::Symbol { .. }, other) | (other, one @ Sort::Symbol { .. }) if equality => {
                // An SMV `case` may mix the two, and lose one kind when it is folded.
                let is_plain = |operand| matches!(self.node(operand).op, Op::Var(_));
                let is_mixed =
                    may_be_integer(one) || (self.is_smv() && !is_plain(left) && !is_plain(right));
                if !(is_mixed && may_be_integer(other)) || self.has_counts(&[left, right]) {
                    return Err(self.mismatch(right, &self.sort(left).noun()));
                }
                Ok(self.compared(op, left.id, right.id))
            }
            _ => {
                let (one, other) = (self.number(left)?.0, self.number(right)?.0);
                self.joint_weights(one, 1, other, -1, left.span.to(right.span))?;
                Ok(self.compared(op, one, other))
            }
        }
    }

    pub fn has_counts(&self, operands: &[Operand]) -> bool {
        operands
            .iter()
            .any(|operand| !self.model.exprs.weights(operand.id).is_empty())
    }

    /// A comparison of integers or symbols, folded if both are constants.
    pub fn compared(&mut self, op: Compare, left: ExprId, right: ExprId) -> ExprId {
        let exprs = &mut self.model.exprs;
        let (Some(one), Some(other)) = (exprs[left].constant(), exprs[right].constant()) else {
            return exprs.compare(op, left, right);
        };
        exprs.truth(match op {
            Compare::Eq => one == other,
            Compare::Ne => one != other,
            Compare::Lt => one < other,
            Compare::Le => one <= other,
            Compare::Gt => one > other,
            Compare::Ge => one >= other,
        })
    }

    /// The word with the low `width` bits of `bits`.
    pub fn word(&mut self, bits: Value, width: u32, sort: Sort) -> ExprId {
        self.model.exprs.add(
            Op::Const(bits & (u128::MAX >> (128 - width)) as Value),
            &[],
            sort,
        )
    }

    pub fn negate(&mut self, operand: Operand) -> Lowered<ExprId> {
        if let Some(sort) = self.common_word(&[operand])? {
            return Ok(match (self.node(operand).constant(), sort) {
                (Some(bits), Sort::Word { width, .. }) => {
                    self.word(bits.wrapping_neg(), width, sort)
                }
                _ => self.model.exprs.add(Op::Negate, &[operand.id], sort),
            });
        }
        let (id, low, high) = self.number(operand)?;
        let weights = self.joint_weights(id, -1, id, 0, operand.span)?;
        self.integer(
            Op::Negate,
            &[id],
            (Value::from(-high), Value::from(-low)),
            weights,
            operand.span,
        )
    }

    pub fn arith(&mut self, op: Arith, left: Operand, right: Operand) -> Lowered<ExprId> {
        let span = left.span.to(right.span);
        let divides = matches!(op, Arith::Div | Arith::Mod);
        if let Some(sort) = self.common_word(&[left, right])? {
            let second = if divides {
                self.nonzero(right)?
            } else {
                right.id
            };
            return Ok(self
                .model
                .exprs
                .add(Op::Arith(op), &[left.id, second], sort));
        }
        let ((one, a, b), (mut other, c, d)) = (self.number(left)?, self.number(right)?);
        let constant = |id: ExprId| self.model.exprs[id].constant().map(|value| value as i64);
        let weights = match (op, constant(one), constant(other)) {
            (Arith::Add, ..) => self.joint_weights(one, 1, other, 1, span)?,
            (Arith::Sub, ..) => self.joint_weights(one, 1, other, -1, span)?,
            (Arith::Mul, first, second) if first.or(second).is_some() => {
                self.joint_weights(one, second.unwrap_or(0), other, first.unwrap_or(0), span)?
            }
            _ if self.has_counts(&[left, right]) => {
                return Err(InputError::new(span, "a count can only be added, and multiplied by a constant").help(
                    "a count has no upper bound: to follow its remainder or a product, keep that in a variable",
                ));
            }
            _ => Vec::new(),
        };
        if divides {
            other = self.nonzero(Operand { id: other, ..right })?;
        }
        let bounds = bounds(op, (a.into(), b.into()), (c.into(), d.into()));
        self.integer(Op::Arith(op), &[one, other], bounds, weights, span)
    }

    fn integer(
        &mut self,
        op: Op,
        args: &[ExprId],
        (low, high): (Value, Value),
        weights: Vec<(TypeId, i64)>,
        span: Span,
    ) -> Lowered<ExprId> {
        if low < -limits::INTEGER || high > limits::INTEGER {
            return Err(InputError::new(
                span,
                format!(
                    "the value of this can pass {}, the largest integer",
                    limits::INTEGER
                ),
            )
            .help("narrow the ranges of its operands"));
        }
        let exprs = &mut self.model.exprs;
        if low == high
            && weights.is_empty()
            && !args.iter().any(|&arg| exprs[arg].has(Traits::HAZARD))
        {
            return Ok(exprs.int(low as i64));
        }
        let id = exprs.add(op, args, Sort::Int(low as i64, high as i64));
        exprs.set_weights(id, weights);
        Ok(id)
    }

    /// The weights of the counts in `one * first + other * second`.
    fn joint_weights(
        &self,
        one: ExprId,
        first: i64,
        other: ExprId,
        second: i64,
        span: Span,
    ) -> Lowered<Vec<(TypeId, i64)>> {
        let scaled = |id, factor: i64| {
            self.model
                .exprs
                .weights(id)
                .iter()
                .map(move |&(of, weight)| (of, weight.saturating_mul(factor)))
        };
        let terms = scaled(one, first)
            .merge(scaled(other, second))
            .filter(|term| term.1 != 0)
            .collect_vec();
        if !terms.iter().map(|term| term.1 > 0).all_equal() {
            return Err(InputError::new(span, "one count cannot be set against another: both are unbounded, so no threshold settles it")
                .help("compare a sum of counts with a bounded number, as in `#a + #b < 5`, or keep the difference in a variable"));
        }
        let same_type = |a: (TypeId, i64), b: (TypeId, i64)| {
            if a.0 == b.0 {
                Ok((a.0, a.1.saturating_add(b.1)))
            } else {
                Err((a, b))
            }
        };
        let terms = terms.into_iter().coalesce(same_type).collect_vec();
        if terms
            .iter()
            .any(|term| term.1.unsigned_abs() > LARGEST_WEIGHT.unsigned_abs())
        {
            return Err(InputError::new(
                span,
                format!("the weight of a count is above {LARGEST_WEIGHT}"),
            )
            .help("scale the comparison down"));
        }
        Ok(terms)
    }

    /// The divisor, with 1 in place of 0 and a hazard for that.
    fn nonzero(&mut self, divisor: Operand) -> Lowered<ExprId> {
        let sort = self.sort(divisor);
        let is_nonzero_constant = self
            .node(divisor)
            .constant()
            .is_some_and(|value| value != 0);
        let (zero, one, sort) = match sort {
            _ if is_nonzero_constant => return Ok(divisor.id),
            Sort::Int(low, high) if low > 0 || high < 0 => return Ok(divisor.id),
            Sort::Int(low, high) => (
                self.model.exprs.int(0),
                self.model.exprs.int(1),
                Sort::Int(low, high.max(1)),
            ),
            _ => (
                self.model.exprs.add(Op::Const(0), &[], sort),
                self.model.exprs.add(Op::Const(1), &[], sort),
                sort,
            ),
        };
        if !self.is_smv() {
            return Err(InputError::new(divisor.span, "this divisor can be zero")
                .help("give it a range that starts at 1"));
        }
        let is_zero = self.compared(Compare::Eq, divisor.id, zero);
        let safe = self
            .model
            .exprs
            .add(Op::Case, &[is_zero, one, divisor.id], sort);
        let fault = InputError::new(divisor.span, "division by zero")
            .help("test the divisor in a `case` first");
        Ok(self.hazard(safe, is_zero, fault))
    }
}

/// The least and the greatest result of `op` on operands within these bounds. A divisor of 0 stands for 1.
fn bounds(op: Arith, (a, b): (Value, Value), (c, d): (Value, Value)) -> (Value, Value) {
    let extremes = |values: Vec<Value>| values.into_iter().minmax().into_option().unwrap_or((0, 0));
    match op {
        Arith::Add => (a + c, b + d),
        Arith::Sub => (a - d, b - c),
        Arith::Mul => extremes(vec![a * c, a * d, b * c, b * d]),
        Arith::Div => {
            let divisors = [c, d, -1, 0, 1]
                .into_iter()
                .filter(|divisor| (c..=d).contains(divisor));
            extremes(
                divisors
                    .map(|divisor| if divisor == 0 { 1 } else { divisor })
                    .flat_map(|by| [a / by, b / by])
                    .collect(),
            )
        }
        Arith::Mod if a == b && c == d && c != 0 => (a % c, a % c),
        Arith::Mod => {
            let most = (c.abs().max(d.abs()) - 1).max(0);
            (a.clamp(-most, 0), b.clamp(0, most))
        }
    }
}
