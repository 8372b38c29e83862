//! `INIT`, `INVAR`, `TRANS` and fairness, and what an expression may read at each moment.

use super::lowering::Lowering;
use crate::lower::shared::{Lowered, Operand};
use crate::model::{
    Compare, Compassion, ExprId, Exprs, Model, Moment, Op, Rule, Traits, Value, VarId,
};
use crate::source::InputError;
use crate::syntax::ast::Expr;
use crate::syntax::smv::Item;

impl Lowering<'_> {
    /// Lowers a definition, a constraint or a fairness condition.
    pub fn item(&mut self, item: &Item) -> Lowered<()> {
        match item {
            // In the order of the file, so that a long chain of them needs no deep recursion.
            Item::Define(name, _) => {
                self.term(name)?;
            }
            Item::Constraint(moment, condition) => self.constraint(*moment, condition)?,
            Item::Justice(condition) => {
                let condition = self.condition_at(Moment::Step, condition)?;
                self.builder.model.justice.push(condition);
            }
            Item::Compassion(trigger, response) => {
                let trigger = self.condition_at(Moment::Step, trigger)?;
                let response = self.condition_at(Moment::Step, response)?;
                let pair = Compassion { trigger, response };
                self.builder.model.compassion.push(pair);
            }
            _ => {}
        }
        Ok(())
    }

    fn constraint(&mut self, moment: Moment, written: &Expr) -> Lowered<()> {
        let condition = self.condition_at(moment, written)?;
        let model = &mut self.builder.model;
        if moment == Moment::Start {
            model.constrain(moment, condition);
            fix_starts(model, condition);
        } else {
            model.add_blocker(moment, condition, written.span);
        }
        Ok(())
    }

    /// A condition that reads only what exists at `moment`.
    pub fn condition_at(&mut self, moment: Moment, expr: &Expr) -> Lowered<ExprId> {
        let condition = self.condition(expr)?;
        self.allowed_at(moment, condition)?;
        Ok(condition.id)
    }

    /// Fails if the operand reads what does not exist at `moment`.
    pub fn allowed_at(&self, moment: Moment, operand: Operand) -> Lowered<()> {
        let node = self.builder.node(operand);
        let (what, places) = if node.has(Traits::TEMPORAL) {
            ("a temporal operator", "an `LTLSPEC`")
        } else if moment != Moment::Step && node.has(Traits::NEXT) {
            ("`next`", "`TRANS`, `next(v) :=`, `LTLSPEC` and `INVARSPEC`")
        } else if moment != Moment::Step && node.has(Traits::INPUT) {
            let places = "`TRANS`, `next(v) :=`, fairness, `LTLSPEC` and `INVARSPEC`";
            ("an input variable", places)
        } else {
            return Ok(());
        };
        let message = format!("this uses {what}, which has no meaning here");
        Err(InputError::new(operand.span, message).help(format!("it may stand in {places}")))
    }
}

/// Notes the first values that an `INIT` spells out, so that circuits can fold them in.
fn fix_starts(model: &mut Model, condition: ExprId) {
    let Model { exprs, vars, .. } = model;
    let conjunctions = exprs.cone_where([condition], |id| {
        matches!(exprs[id].op, Op::And | Op::Define(_))
    });
    let conjuncts = conjunctions.iter().flat_map(|&id| exprs[id].args.iter());
    for &conjunct in conjuncts.chain([&condition]) {
        let Some((var, value)) = as_equation(exprs, conjunct) else {
            continue;
        };
        let var = &mut vars[var];
        if var.domain.contains(value) && !matches!(var.rule, Rule::Derived(_)) {
            var.start.get_or_insert(value);
        }
    }
}

/// The variable and its value, if `condition` is `v`, `!v` or `v = constant`.
fn as_equation(exprs: &Exprs, condition: ExprId) -> Option<(VarId, Value)> {
    let node = &exprs[condition];
    let operand = |place: usize| node.args.get(place).map(|&arg| exprs[arg].op);
    match (node.op, operand(0), operand(1)) {
        (Op::Var(var), ..) => Some((var, 1)),
        (Op::Not, Some(Op::Var(var)), None) => Some((var, 0)),
        (Op::Iff | Op::Compare(Compare::Eq), Some(Op::Var(var)), Some(Op::Const(value))) => {
            Some((var, value))
        }
        _ => None,
    }
}
