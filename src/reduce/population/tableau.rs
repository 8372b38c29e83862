//! Moves the temporal operators that stand inside quantifiers into the processes' own state.

use hashbrown::HashMap;
use itertools::Itertools;

use crate::model::{BinderId, Domain, ExprId, Model, Op, Population, Rule, Temporal, Traits};

pub struct Tableau<'a> {
    pub model: &'a mut Model,
    population: &'a mut Population,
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

    /// `id` with no temporal operator in a quantifier, and with no `=`. `None` if one relates two processes over time.
    pub fn rewrite(&mut self, id: ExprId, in_quantifier: bool) -> Option<ExprId> {
        let (exprs, node) = (&self.model.exprs, self.model.exprs[id].clone());
        if let Some(&result) = self.done.get(&(id, in_quantifier)) {
            return Some(result);
        }
        let counts_processes = || {
            exprs
                .cone_where([id], |own| own == id || !exprs[own].is_closed())
                .iter()
                .any(|&own| matches!(exprs[own].op, Op::SameClient(..)))
        };
        let result = match node.op {
            // The abstraction cannot tell processes apart, so this may have any value.
            _ if node.is_sentence() && counts_processes() => self.shared_variable(),
            Op::SameClient(..) => return None,
            _ if node.args.is_empty()
                || !node.has(Traits::VARIES)
                || !exprs.weights(id).is_empty() =>
            {
                id
            }
            op => {
                let inside = in_quantifier || matches!(op, Op::Quantified(..));
                let args: Vec<ExprId> = node
                    .args
                    .iter()
                    .map(|&arg| self.rewrite(arg, inside))
                    .collect::<Option<_>>()?;
                let plain = self.model.exprs.add(op, &args, node.sort);
                match op {
                    Op::Temporal(op) if !self.model.exprs[plain].is_closed() => {
                        let process = self
                            .model
                            .exprs
                            .free_clients(plain)
                            .into_iter()
                            .exactly_one()
                            .ok()?;
                        self.local(op, args[0], args[args.len() - 1], process)
                    }
                    Op::Temporal(_) if in_quantifier => {
                        let value = self.shared_variable();
                        let tie = self.model.exprs.test(Op::Iff, &[value, plain]);
                        self.ties
                            .push(self.model.exprs.temporal(Temporal::Globally, &[tie]));
                        value
                    }
                    _ => plain,
                }
            }
        };
        self.done.insert((id, in_quantifier), result);
        Some(result)
    }

    fn shared_variable(&mut self) -> ExprId {
        self.model.add_var(
            format!("shared{}", self.model.vars.len()),
            Domain::Bool,
            None,
            Rule::Free,
        )
    }

    /// The value of `a op b`, by way of a new local: the value at the next instant, or for a past operator at the last.
    fn local(&mut self, op: Temporal, a: ExprId, b: ExprId, process: BinderId) -> ExprId {
        use Temporal::*;
        let name = format!("{}{}", op.letter(), self.population.locals.len());
        let flag = self
            .population
            .add_flag(self.model, name.clone(), &name, None, Rule::Free);
        let adjacent = self.population.predicate(self.model, flag, process);
        let exprs = &mut self.model.exprs;
        let population = &mut *self.population;
        let (goes_on, may_end) = (exprs.all([a, adjacent]), exprs.any([a, adjacent]));
        let (value, passed_on) = match op {
            Next | Yesterday | WeakYesterday => (adjacent, a),
            Finally | Once => (may_end, may_end),
            Globally | Historically => (goes_on, goes_on),
            Until | WeakUntil | Since => [exprs.any([b, goes_on]); 2].into(),
            Release | Triggered => [exprs.all([b, may_end]); 2].into(),
        };
        let (now, later) = if op.is_past() {
            (passed_on, adjacent)
        } else {
            (adjacent, passed_on)
        };
        let later = exprs.temporal(Next, &[later]);
        population.steps.push(exprs.test(Op::Iff, &[now, later]));
        // A claim that something will happen must come true, and so must a denial that something always holds.
        let [fails, not_a, not_b] = [value, a, b].map(|id| exprs.not(id));
        match op {
            Finally | Until => population.justice.push(exprs.any([fails, b])),
            Globally | Release => population.justice.push(exprs.any([value, not_b])),
            WeakUntil => population.justice.push(exprs.any([value, not_a])),
            Yesterday | Once | Since => population.initial.push(exprs.not(adjacent)),
            WeakYesterday | Historically | Triggered => population.initial.push(adjacent),
            Next => {}
        }
        value
    }
}
