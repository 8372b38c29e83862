//! `next(e)`, which is pushed down to the variables of `e`.

use itertools::Itertools;

use super::lowering::{Derived, Lowering};
use super::term::Term;
use crate::lower::shared::{Lowered, Operand};
use crate::model::{ExprId, Op, Rule, Traits, VarId};
use crate::source::{InputError, Span};

impl Lowering<'_> {
    /// The operand's value in the next state.
    pub fn next(&mut self, operand: Operand) -> Lowered<ExprId> {
        let node = self.builder.node(operand);
        if node.has(Traits::STEP | Traits::TEMPORAL | Traits::CLIENTS) || !node.is_closed() {
            let message = "`next` takes an expression over state variables, \
                           with no input, client, `next` or temporal operator";
            return Err(InputError::new(operand.span, message)
                .help("copy what it needs into a state variable"));
        }
        let exprs = &self.builder.model.exprs;
        let unshifted = exprs.cone_where([operand.id], |id| {
            exprs[id].has(Traits::VARIES) && !self.shifted.contains_key(&id)
        });
        for id in unshifted {
            let shifted = match self.builder.model.exprs[id].op {
                Op::Var(var) => self.next_of_var(var, id, operand.span)?,
                _ => self.next_of_operation(id),
            };
            self.shifted.insert(id, shifted);
        }
        Ok(self.known_next(operand.id))
    }

    /// `next(id)`, where `id` has been shifted or never varies.
    fn known_next(&self, id: ExprId) -> ExprId {
        self.shifted.get(&id).copied().unwrap_or(id)
    }

    /// `next(id)`, once that of each operand is known.
    fn next_of_operation(&mut self, id: ExprId) -> ExprId {
        let model = &self.builder.model;
        let node = &model.exprs[id];
        let args = node
            .args
            .iter()
            .map(|&arg| self.known_next(arg))
            .collect_vec();
        if let Op::Define(index) = node.op {
            let name = format!("next({})", model.defines[index]);
            return self.builder.define(&name, args[0]);
        }
        let op = node.op;
        let sort = node.sort;
        self.builder.model.exprs.add(op, &args, sort)
    }

    /// `next(var)`, where `present` is its value now.
    fn next_of_var(&mut self, var: VarId, present: ExprId, span: Span) -> Lowered<ExprId> {
        if let Some(Term::Scalar(id)) = self.derived_value(var)? {
            let value = Operand { id, span };
            return self.deeper(span, |lowering| lowering.next_of_derived(var, value));
        }
        let model = &mut self.builder.model;
        if model.vars[var].rule == Rule::Kept {
            return Ok(present);
        }
        let sort = model.exprs[present].sort;
        Ok(model.exprs.add(Op::Next(var), &[], sort))
    }

    /// `next(var)`, where `var := value`.
    fn next_of_derived(&mut self, var: VarId, value: Operand) -> Lowered<ExprId> {
        // Marked as open meanwhile, so that a circle of assignments is an error.
        let known = self.derived.insert(var, Derived::Open);
        let shifted = self.next(value);
        if let Some(known) = known {
            self.derived.insert(var, known);
        }
        let name = format!("next({})", self.builder.model.vars[var].name);
        Ok(self.builder.define(&name, shifted?))
    }
}
