//! Follows a witness step by step, and checks that the model allows each step.

use hashbrown::HashMap;
use index_vec::{IndexSlice, index_vec};
use itertools::Itertools;

use super::Rejection;
use super::eval::{Configuration, Evaluator};
use crate::model::{
    Event, ExprId, Model, Moment, Op, Query, Rule, Traits, Transition, TransitionId, Value, VarId,
    Witness,
};

pub struct Interpreter<'a> {
    pub model: &'a Model,
    pub query: &'a Query,
    pub evaluator: Evaluator<'a>,
    /// Everything that is evaluated in each state. What reads `stuck` comes last, from `first_late`.
    pub order: Vec<ExprId>,
    first_late: usize,
    watched: Vec<ExprId>,
}

/// A run that the model allows.
pub struct Run {
    pub configurations: Vec<Configuration>,
    /// The truth of each watched expression in each state.
    truths: HashMap<ExprId, Vec<bool>>,
}

impl Run {
    pub fn holds(&self, id: ExprId, at: usize) -> bool {
        self.truths.get(&id).is_some_and(|truths| truths[at])
    }
}

fn require(condition: bool, at: usize, complaint: &str) -> Result<(), Rejection> {
    if condition {
        Ok(())
    } else {
        Err(format!("at step {at}, {complaint}"))
    }
}

impl<'a> Interpreter<'a> {
    pub fn new(
        model: &'a Model,
        query: &'a Query,
        watched: &[ExprId],
    ) -> Result<Interpreter<'a>, Rejection> {
        let evaluator = Evaluator::new(model, query.slots.as_deref());
        let rules = model.vars.iter().filter_map(|var| match var.rule {
            Rule::Derived(value) | Rule::Stepped(value) => Some(value),
            _ => None,
        });
        let roots = rules
            .chain(model.constraints.iter().map(|it| it.1))
            .chain(query.service.expressions())
            .chain(watched.iter().copied());
        let order = evaluator
            .order(roots)
            .ok_or("an expression depends on itself")?;
        let (late, early): (Vec<_>, Vec<_>) = order
            .into_iter()
            .partition(|&id| model.exprs[id].has(Traits::STUCK));
        Ok(Interpreter {
            model,
            query,
            evaluator,
            first_late: early.len(),
            order: [early, late].concat(),
            watched: watched.iter().copied().unique().collect(),
        })
    }

    pub fn evaluate(&mut self, now: &Configuration, next: &IndexSlice<VarId, [Value]>) {
        let (early, late) = self.order.split_at(self.first_late);
        self.evaluator.evaluate(early, now, next);
        self.evaluator.stuck = !self
            .query
            .service
            .transitions
            .iter()
            .any(|transition| self.is_enabled(transition, now));
        self.evaluator.evaluate(late, now, next);
    }

    fn is_enabled(&self, transition: &Transition, now: &Configuration) -> bool {
        transition.leaves(now.state)
            && transition.types(Event::Answer).all(|of| now.counts[of] > 0)
            && transition
                .guard
                .is_none_or(|guard| self.evaluator.holds(guard))
            && transition.updates.iter().all(|update| {
                self.model.vars[update.var]
                    .domain
                    .contains(self.evaluator.value(update.value))
            })
    }

    fn meets(&self, moment: Moment) -> bool {
        self.model
            .constraints_at(moment)
            .all(|constraint| self.evaluator.holds(constraint))
    }

    pub fn follow(&mut self, witness: &Witness) -> Result<Run, Rejection> {
        let (model, depth, types) = (
            self.model,
            witness.fired.len(),
            self.query.service.types.len(),
        );
        let well_formed = witness.values.len() == depth + 1
            && witness
                .values
                .iter()
                .all(|values| values.len() == model.vars.len());
        require(well_formed, 0, "the witness does not fit the model")?;
        let vars = witness.values[0].clone();
        let mut now = Configuration {
            state: witness.start,
            vars,
            counts: index_vec![0; types],
            answered: index_vec![false; types],
            failed_last_step: Vec::new(),
        };
        let mut run = Run {
            configurations: Vec::new(),
            truths: HashMap::new(),
        };
        for at in 0..=depth {
            let claimed = &witness.values[depth.min(at + 1)];
            self.evaluate(&now, claimed);
            for (var, value) in model.vars.iter().zip(&mut now.vars) {
                if let Rule::Derived(rule) = var.rule {
                    *value = self.evaluator.value(rule);
                }
                require(
                    var.domain.contains(*value),
                    at,
                    "a variable is outside its range",
                )?;
                require(
                    at > 0 || var.start.is_none_or(|start| start == *value),
                    at,
                    "a variable has the wrong first value",
                )?;
            }
            require(
                at > 0
                    || (self.query.service.initial.contains(&now.state)
                        && self.meets(Moment::Start)),
                at,
                "the state is not initial",
            )?;
            require(
                self.meets(Moment::Always),
                at,
                "the state breaks a constraint",
            )?;
            self.watched.iter().for_each(|&id| {
                run.truths
                    .entry(id)
                    .or_default()
                    .push(self.evaluator.holds(id))
            });
            let next = witness
                .fired
                .get(at)
                .map(|&fired| self.step(&now, fired, claimed, at + 1))
                .transpose()?;
            run.configurations
                .push(std::mem::replace(&mut now, next.unwrap_or_default()));
        }
        Ok(run)
    }

    /// The configuration after `fired`, whose variables must be `claimed`. `now` has just been evaluated.
    fn step(
        &self,
        now: &Configuration,
        fired: Option<TransitionId>,
        claimed: &IndexSlice<VarId, [Value]>,
        at: usize,
    ) -> Result<Configuration, Rejection> {
        let stutter = Transition::default();
        let transition = fired.and_then(|index| self.query.service.transitions.get(index));
        require(
            transition.map_or(self.evaluator.stuck, |transition| {
                self.is_enabled(transition, now)
            }),
            at,
            "the step is not enabled",
        )?;
        require(self.meets(Moment::Step), at, "the step breaks a constraint")?;
        let transition = transition.unwrap_or(&stutter);
        for (id, var) in self.model.vars.iter_enumerated() {
            let expected = match (
                var.rule,
                transition.updates.iter().find(|update| update.var == id),
            ) {
                (_, Some(update)) => self.evaluator.value(update.value),
                (Rule::Stepped(rule), _) => self.evaluator.value(rule),
                (Rule::Kept, _) => now.vars[id],
                _ => continue,
            };
            require(
                claimed[id] == expected,
                at,
                "a variable has the wrong value",
            )?;
        }
        let (mut counts, mut answered) = (now.counts.clone(), index_vec![false; now.counts.len()]);
        for &(event, of) in &transition.events {
            answered[of] = event == Event::Answer;
            let most = self
                .evaluator
                .slots
                .map_or(Value::MAX, |slots| slots[of].into());
            counts[of] = if answered[of] {
                counts[of] - 1
            } else {
                most.min(counts[of] + 1)
            };
        }
        let failed = |id: &ExprId| {
            self.model.exprs[*id].op == Op::LastStep
                && !self.evaluator.holds(self.model.exprs[*id].args[0])
        };
        let failed_last_step = self.order.iter().copied().filter(failed).collect();
        Ok(Configuration {
            state: transition.to.unwrap_or(now.state),
            vars: claimed.to_vec(),
            counts,
            answered,
            failed_last_step,
        })
    }
}
