//! Moves the temporal operators that stand inside quantifiers into the processes' own state.

use hashbrown::HashMap;

use super::rules::compares_processes;
use crate::model::{
    BinderId, Domain, ExprId, Exprs, Model, Node, Op, Population, Rule, Temporal, Traits,
};

pub struct Tableau<'a> {
    pub model: &'a mut Model,
    population: &'a mut Population,
    /// The results of `rewrite`, by its arguments.
    done: HashMap<(ExprId, bool), ExprId>,
    /// What ties the new shared variables to the formulas that they stand for.
    pub ties: Vec<ExprId>,
}

impl<'a> Tableau<'a> {
    pub fn new(model: &'a mut Model, population: &'a mut Population) -> Tableau<'a> {
        Tableau {
            model,
            population,
            done: HashMap::new(),
            ties: Vec::new(),
        }
    }

    /// `id` with no temporal operator in a quantifier. `None` if one relates two processes over time.
    pub fn rewrite(&mut self, id: ExprId, in_quantifier: bool) -> Option<ExprId> {
        if let Some(&result) = self.done.get(&(id, in_quantifier)) {
            return Some(result);
        }
        let exprs = &self.model.exprs;
        let node = exprs[id].clone();
        let is_about_steps = matches!(node.op, Op::Quantified(..)) && node.has(Traits::INPUT);
        let result = if is_about_steps && compares_processes(exprs, node.args[0]) {
            // Those who make one move are not told apart, so this may have any value.
            node.is_sentence().then(|| self.shared_variable())?
        } else if node.args.is_empty() || !node.has(Traits::VARIES) || !exprs.weights(id).is_empty()
        {
            id
        } else {
            self.rewrite_operation(&node, in_quantifier)?
        };
        self.done.insert((id, in_quantifier), result);
        Some(result)
    }

    fn rewrite_operation(&mut self, node: &Node, in_quantifier: bool) -> Option<ExprId> {
        let inside = in_quantifier || matches!(node.op, Op::Quantified(..));
        let mut args = Vec::with_capacity(node.args.len());
        for &arg in node.args.iter() {
            args.push(self.rewrite(arg, inside)?);
        }
        let plain = self.model.exprs.add(node.op, &args, node.sort);
        match node.op {
            Op::Temporal(op) if !self.model.exprs[plain].is_closed() => {
                let free = self.model.exprs.free_clients(plain);
                let [process] = free[..] else { return None };
                Some(self.local(op, args[0], args[args.len() - 1], process))
            }
            Op::Temporal(_) if in_quantifier => Some(self.tied_to(plain)),
            _ => Some(plain),
        }
    }

    fn shared_variable(&mut self) -> ExprId {
        let name = format!("shared{}", self.model.vars.len());
        self.model.add_var(name, Domain::Bool, None, Rule::Free)
    }

    /// A new shared variable that always has the value of `formula`.
    fn tied_to(&mut self, formula: ExprId) -> ExprId {
        let value = self.shared_variable();
        let exprs = &mut self.model.exprs;
        let agree = exprs.test(Op::Iff, &[value, formula]);
        self.ties.push(exprs.temporal(Temporal::Globally, &[agree]));
        value
    }

    /// A new local that a process picks freely, as a predicate of `process`.
    fn new_flag(&mut self, op: Temporal, process: BinderId) -> ExprId {
        let name = format!("{}{}", op.letter(), self.population.locals.len());
        let flag = self
            .population
            .add_flag(self.model, name.clone(), &name, None, Rule::Free);
        self.population.predicate(self.model, flag, process)
    }

    /// The value of `left op right`, by way of a new local: the value at the next instant, or for a
    /// past operator at the last. An operator with one operand has it on both sides.
    fn local(&mut self, op: Temporal, left: ExprId, right: ExprId, process: BinderId) -> ExprId {
        use Temporal::*;
        let adjacent = self.new_flag(op, process);
        let exprs = &mut self.model.exprs;
        let population = &mut *self.population;
        let goes_on = exprs.all([left, adjacent]);
        let may_end = exprs.any([left, adjacent]);
        let value = match op {
            Next | Yesterday | WeakYesterday => adjacent,
            Finally | Once => may_end,
            Globally | Historically => goes_on,
            Until | WeakUntil | Since => exprs.any([right, goes_on]),
            Release | Triggered => exprs.all([right, may_end]),
        };
        let passed_on = match op {
            Next | Yesterday | WeakYesterday => left,
            _ => value,
        };
        population.steps.push(if op.is_past() {
            equals_next(exprs, passed_on, adjacent)
        } else {
            equals_next(exprs, adjacent, passed_on)
        });
        // A claim that something will happen must come true, and so must a denial that something
        // always holds.
        let fails = exprs.not(value);
        let not_left = exprs.not(left);
        let not_right = exprs.not(right);
        match op {
            Finally | Until => population.justice.push(exprs.any([fails, right])),
            Globally | Release => population.justice.push(exprs.any([value, not_right])),
            WeakUntil => population.justice.push(exprs.any([value, not_left])),
            Yesterday | Once | Since => population.initial.push(exprs.not(adjacent)),
            WeakYesterday | Historically | Triggered => population.initial.push(adjacent),
            Next => {}
        }
        value
    }
}

/// `now <-> X later`.
pub fn equals_next(exprs: &mut Exprs, now: ExprId, later: ExprId) -> ExprId {
    let next = exprs.temporal(Temporal::Next, &[later]);
    exprs.test(Op::Iff, &[now, next])
}
