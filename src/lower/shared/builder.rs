//! The model under construction, and the checks that an operand has the sort that is wanted.

use std::sync::Arc;

use hashbrown::HashMap;

use super::errors::{Lowered, too_many_expressions};
use crate::limits;
use crate::model::{
    Compare, ExprId, Model, NARROW, Node, Notation, Op, Sort, Stepping, Traits, Value, symbol_value,
};
use crate::source::{InputError, Sources, Span};

/// An expression and where it is written.
#[derive(Clone, Copy, Debug)]
pub struct Operand {
    pub id: ExprId,
    pub span: Span,
}

/// Bytes of the user's text that a help repeats.
const LONGEST_QUOTE: usize = 80;

/// An integer expression, with the bounds of its sort.
#[derive(Clone, Copy)]
pub struct Number {
    pub id: ExprId,
    pub low: i64,
    pub high: i64,
}

#[derive(Default)]
pub struct Builder {
    pub model: Model,
    symbols: HashMap<String, Value>,
    /// The definitions that no one wrote, such as `#job` for a sum of phases.
    built_in: HashMap<String, ExprId>,
    /// The first place where an SMV file mixes 0 and 1 with truth values.
    pub old_booleans: Option<Span>,
    /// How far each number magnifies what has no upper bound, where its weights do not say so.
    pub(super) steepness: HashMap<ExprId, i128>,
    nesting: usize,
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

    pub fn is_smv(&self) -> bool {
        self.model.notation == Notation::Smv
    }

    pub fn node(&self, operand: Operand) -> &Node {
        &self.model.exprs[operand.id]
    }

    pub fn sort(&self, operand: Operand) -> Sort {
        self.node(operand).sort
    }

    /// The value of `id`, if it is a constant.
    pub fn constant(&self, id: ExprId) -> Option<Value> {
        self.model.exprs[id].constant()
    }

    pub fn has_counts(&self, operands: &[Operand]) -> bool {
        operands
            .iter()
            .any(|operand| self.model.exprs.has_counts(operand.id))
    }

    /// Counts one more level of recursion. Each call that succeeds is matched by a `leave`.
    pub fn enter(&mut self, span: Span) -> Lowered<()> {
        let most = limits::DEFINITION_NESTING;
        if self.nesting >= most {
            let message =
                format!("with its definitions, this is nested more than {most} levels deep");
            let help = "write each definition before those that use it";
            return Err(InputError::new(span, message).help(help));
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
        let value = *self.symbols.get(name)?;
        Some(self.model.exprs.scalar(value))
    }

    /// The word with the low `width` bits of `bits`. A wide one is no constant, but a narrow one extended.
    pub fn word(&mut self, bits: Value, width: u32, sort: Sort) -> ExprId {
        if let Sort::Word { signed, .. } = sort
            && sort.is_wide()
        {
            let width = NARROW;
            let narrow = self.word(bits, width, Sort::Word { signed, width });
            return self.model.exprs.add(Op::Cast, &[narrow], sort);
        }
        let mask = (u128::MAX >> (128 - width)) as Value;
        self.model.exprs.add(Op::Const(bits & mask), &[], sort)
    }

    /// `value` under `name`. Constants stay bare, so that they can stand where one is needed.
    pub fn define(&mut self, name: &str, value: ExprId) -> ExprId {
        if self.constant(value).is_some() {
            return value;
        }
        let op = Op::Define(self.model.defines.len());
        self.model.defines.push(name.to_owned());
        let sort = self.model.exprs[value].sort;
        self.model.exprs.add(op, &[value], sort)
    }

    /// Like `define`, for a name that always has the same value.
    pub fn define_once(&mut self, name: &str, value: ExprId) -> ExprId {
        if let Some(&id) = self.built_in.get(name) {
            return id;
        }
        let id = self.define(name, value);
        self.built_in.insert(name.to_owned(), id);
        id
    }

    /// `condition` under `name`. It speaks of the transitions, so no guard may use it.
    pub fn about_transitions(&mut self, name: &str, condition: ExprId) -> ExprId {
        *self.built_in.entry_ref(name).or_insert_with(|| {
            self.model.defines.push(name.to_owned());
            let index = self.model.defines.len() - 1;
            self.model.exprs.about_transitions(index, condition)
        })
    }

    /// `value`, with a note that the model has `fault` whenever `condition` holds.
    pub fn hazard(&mut self, value: ExprId, condition: ExprId, fault: InputError) -> ExprId {
        if self.constant(condition) == Some(0) {
            return value;
        }
        let op = Op::Hazard(self.model.hazards.len());
        self.model.hazards.push(fault);
        let sort = self.model.exprs[value].sort;
        self.model.exprs.add(op, &[value, condition], sort)
    }

    /// A comparison of integers or symbols, folded if both are constants.
    pub fn compared(&mut self, op: Compare, left: ExprId, right: ExprId) -> ExprId {
        let Some((one, other)) = self.constant(left).zip(self.constant(right)) else {
            return self.model.exprs.compare(op, left, right);
        };
        self.model.exprs.truth(op.accepts(one.cmp(&other)))
    }

    /// The error for an operand that is not what is `expected`.
    pub fn mismatch(&self, operand: Operand, expected: &str) -> InputError {
        let sort = self.sort(operand);
        let fix = match (sort, expected) {
            (Sort::Bool, "a number") => {
                "a truth value can be joined with `&` and `|`, but not counted or ordered: \
                 `a <= b <= c` is written `a <= b & b <= c`"
                    .to_owned()
            }
            (Sort::Word { .. }, _) if expected.contains("word") => {
                "convert it with `resize`, `signed` or `unsigned`".to_owned()
            }
            (_, "a truth value") => {
                let written = self.model.sources.text(operand.span);
                let text = if written.len() <= LONGEST_QUOTE {
                    written
                } else {
                    "…"
                };
                format!("compare it with something, as in `{text} = …`")
            }
            _ => "use operands of the same type".to_owned(),
        };
        let message = format!("expected {expected}, but this is {}", sort.noun());
        InputError::new(operand.span, message).help(fix)
    }

    pub fn truth_value(&mut self, operand: Operand) -> Lowered<ExprId> {
        match self.sort(operand) {
            Sort::Bool => Ok(operand.id),
            Sort::Int(0..=1, 0..=1)
                if self.is_smv() && !self.node(operand).has(Traits::CLIENTS) =>
            {
                Ok(self.number_as_truth(operand))
            }
            _ => Err(self.mismatch(operand, "a truth value")),
        }
    }

    pub fn truth_values(&mut self, operands: &[Operand]) -> Lowered<Vec<ExprId>> {
        let mut truths = Vec::with_capacity(operands.len());
        for &operand in operands {
            truths.push(self.truth_value(operand)?);
        }
        Ok(truths)
    }

    /// Reads 1 as true, as old SMV files do.
    pub fn number_as_truth(&mut self, number: Operand) -> ExprId {
        self.old_booleans.get_or_insert(number.span);
        let one = self.model.exprs.int(1);
        self.compared(Compare::Eq, number.id, one)
    }

    pub fn number(&mut self, operand: Operand) -> Lowered<Number> {
        let mut id = operand.id;
        if self.sort(operand) == Sort::Bool && self.is_smv() {
            self.at_one_instant(operand)?;
            self.old_booleans.get_or_insert(operand.span);
            id = self.truth_as_number(id);
        }
        let Sort::Int(low, high) = self.model.exprs[id].sort else {
            return Err(self.mismatch(operand, "a number"));
        };
        Ok(Number { id, low, high })
    }

    pub fn truth_as_number(&mut self, truth: ExprId) -> ExprId {
        match self.constant(truth) {
            Some(value) => self.model.exprs.scalar(value),
            None => self.model.exprs.add(Op::Cast, &[truth], Sort::Int(0, 1)),
        }
    }

    pub fn constant_number(&mut self, operand: Operand) -> Lowered<i64> {
        let number = self.number(operand)?;
        if self.constant(number.id).is_none() {
            return Err(InputError::new(operand.span, "this must be a constant")
                .help("use only numbers and constants here"));
        }
        Ok(number.low)
    }

    /// The least and the greatest value of `low..high`.
    pub fn range(&mut self, low: Operand, high: Operand) -> Lowered<(i64, i64)> {
        let least = self.constant_number(low)?;
        let most = self.constant_number(high)?;
        if least > most {
            let message = format!("the range {least}..{most} is empty");
            return Err(InputError::new(low.span.to(high.span), message)
                .help("the lower bound comes first, and may not be above the upper one"));
        }
        Ok((least, most))
    }

    /// The sort of the operands if the first is a word. All must then have it.
    pub(super) fn common_word(&self, operands: &[Operand]) -> Lowered<Option<Sort>> {
        let Some(sort @ Sort::Word { .. }) = operands.first().map(|&first| self.sort(first)) else {
            return Ok(None);
        };
        match operands.iter().find(|&&operand| self.sort(operand) != sort) {
            Some(&odd) => Err(self.mismatch(odd, &sort.noun())),
            None => Ok(Some(sort)),
        }
    }

    /// Fails if the operand has a temporal operator or a free client variable, which only
    /// connectives can take.
    pub fn at_one_instant(&self, operand: Operand) -> Lowered<()> {
        let node = self.node(operand);
        let what = if !node.is_closed() {
            "a formula about a client variable"
        } else if node.has(Traits::TEMPORAL) {
            "a temporal formula"
        } else {
            return Ok(());
        };
        let message = format!("{what} cannot be used as a value");
        Err(InputError::new(operand.span, message).help("join it with `&`, `|`, `->` or `<->`"))
    }
}
