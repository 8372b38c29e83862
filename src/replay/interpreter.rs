//! Follows a witness step by step, and checks that the model allows each step.

use hashbrown::HashMap;
use index_vec::{IndexSlice, IndexVec, index_vec};
use itertools::Itertools;

use super::configuration::Configuration;
use super::eval::Evaluator;
use super::rejection::Rejection;
use crate::model::{
    ClientEvent, Event, ExprId, Model, Moment, Op, Query, Rule, Traits, Transition, TransitionId,
    TypeId, Update, Value, VarId, Witness,
};

pub struct Interpreter<'a> {
    pub model: &'a Model,
    query: &'a Query,
    pub evaluator: Evaluator<'a>,
    /// Everything that is evaluated in each state.
    pub order: Vec<ExprId>,
    /// What reads `stuck` comes last in `order`, from this place, as `stuck` needs the guards.
    first_late: usize,
    /// The expressions whose truth a [`Run`] keeps.
    watched: Vec<ExprId>,
}

/// A run that the model allows.
#[derive(Default)]
pub struct Run {
    pub configurations: Vec<Configuration>,
    /// The truth of each watched expression in each state.
    truths: HashMap<ExprId, Vec<bool>>,
}

impl Run {
    /// The number of steps.
    pub fn depth(&self) -> usize {
        self.configurations.len() - 1
    }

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

/// Checks that `witness` has a value for each variable in each state, and fires only transitions
/// that there are.
pub fn check_shape(model: &Model, query: &Query, witness: &Witness) -> Result<(), Rejection> {
    let states = &witness.values;
    let fits = states.len() == witness.fired.len() + 1
        && states.iter().all(|values| values.len() == model.vars.len());
    require(fits, 0, "the witness does not fit the model")?;
    for (fired, at) in witness.fired.iter().zip(1..) {
        let exists = fired.is_none_or(|id| id.index() < query.service.transitions.len());
        require(exists, at, "there is no such transition")?;
    }
    Ok(())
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
            .chain(model.conditions())
            .chain(query.service.expressions())
            .chain(watched.iter().copied());
        let order = evaluator.order(roots);
        let order = order.ok_or("an expression depends on itself")?;
        let reads_stuck = |&id: &ExprId| model.exprs[id].has(Traits::STUCK);
        let (late, early): (Vec<_>, Vec<_>) = order.into_iter().partition(reads_stuck);
        Ok(Interpreter {
            model,
            query,
            evaluator,
            first_late: early.len(),
            order: [early, late].concat(),
            watched: watched.iter().copied().unique().collect(),
        })
    }

    /// Evaluates everything in `now`, with `next` as the variables of the next state.
    pub fn evaluate(&mut self, now: &Configuration, next: &IndexSlice<VarId, [Value]>) {
        let (early, late) = self.order.split_at(self.first_late);
        self.evaluator.evaluate(early, now, next);
        let mut transitions = self.query.service.transitions.iter();
        self.evaluator.stuck = !transitions.any(|transition| self.is_enabled(transition, now));
        self.evaluator.evaluate(late, now, next);
    }

    /// `witness` must have passed [`check_shape`].
    pub fn follow(&mut self, witness: &Witness) -> Result<Run, Rejection> {
        let depth = witness.fired.len();
        let mut run = Run::default();
        let mut now = self.first_configuration(witness);
        for at in 0..=depth {
            // The last state has no next, so it stands in for one.
            let claimed = &witness.values[depth.min(at + 1)];
            self.evaluate(&now, claimed);
            self.derive(&mut now);
            self.check_state(&now, at)?;
            for &id in &self.watched {
                let truths = run.truths.entry(id).or_default();
                truths.push(self.evaluator.holds(id));
            }
            let Some(&fired) = witness.fired.get(at) else {
                break;
            };
            let next = self.step(&now, fired, claimed, at + 1)?;
            run.configurations.push(now);
            now = next;
        }
        run.configurations.push(now);
        Ok(run)
    }

    fn first_configuration(&self, witness: &Witness) -> Configuration {
        let types = self.query.service.types.len();
        Configuration {
            state: witness.start,
            vars: witness.values[0].clone(),
            counts: index_vec![0; types],
            answered: index_vec![false; types],
            failed_last_step: Vec::new(),
        }
    }
}

/// These read the evaluator, so `now` must have just been evaluated.
impl Interpreter<'_> {
    fn is_enabled(&self, transition: &Transition, now: &Configuration) -> bool {
        let holds = |guard: ExprId| self.evaluator.holds(guard);
        let fits = |update: &Update| {
            let domain = &self.model.vars[update.var].domain;
            domain.contains(self.evaluator.value(update.value))
        };
        transition.leaves(now.state)
            && transition.types(Event::Answer).all(|of| now.counts[of] > 0)
            && transition.guard.is_none_or(holds)
            && transition.updates.iter().all(fits)
    }

    fn meets(&self, moment: Moment) -> bool {
        let mut constraints = self.model.constraints_at(moment);
        constraints.all(|constraint| self.evaluator.holds(constraint))
    }

    /// Gives the derived variables their values, whatever the witness has for them.
    fn derive(&self, now: &mut Configuration) {
        for (var, value) in self.model.vars.iter().zip(&mut now.vars) {
            if let Rule::Derived(rule) = var.rule {
                *value = self.evaluator.value(rule);
            }
        }
    }

    fn check_state(&self, now: &Configuration, at: usize) -> Result<(), Rejection> {
        for (var, &value) in self.model.vars.iter().zip(&now.vars) {
            let is_in_range = var.domain.contains(value);
            require(is_in_range, at, "a variable is outside its range")?;
            if at == 0 {
                let starts_right = var.start.is_none_or(|start| start == value);
                require(starts_right, at, "a variable has the wrong first value")?;
            }
        }
        if at == 0 {
            let initial = &self.query.service.initial;
            let is_initial = initial.contains(&now.state) && self.meets(Moment::Start);
            require(is_initial, at, "the state is not initial")?;
        }
        let is_allowed = self.meets(Moment::Always);
        require(is_allowed, at, "the state breaks a constraint")
    }

    /// The configuration after `fired`, whose variables must be `claimed`.
    fn step(
        &self,
        now: &Configuration,
        fired: Option<TransitionId>,
        claimed: &IndexSlice<VarId, [Value]>,
        at: usize,
    ) -> Result<Configuration, Rejection> {
        let transition = fired.map(|id| &self.query.service.transitions[id]);
        let is_enabled = match transition {
            Some(transition) => self.is_enabled(transition, now),
            None => self.evaluator.stuck,
        };
        require(is_enabled, at, "the step is not enabled")?;
        require(self.meets(Moment::Step), at, "the step breaks a constraint")?;
        let stutter = Transition::default();
        let transition = transition.unwrap_or(&stutter);
        for var in self.model.vars.indices() {
            let expected = self.next_value(var, transition, now);
            let is_right = expected.is_none_or(|expected| claimed[var] == expected);
            require(is_right, at, "a variable has the wrong value")?;
        }
        let mut answered = index_vec![false; now.counts.len()];
        for &ClientEvent { event, of } in &transition.events {
            answered[of] = event == Event::Answer;
        }
        Ok(Configuration {
            state: transition.to.unwrap_or(now.state),
            vars: claimed.to_vec(),
            counts: self.next_counts(transition, now),
            answered,
            failed_last_step: self.failing_last_steps(),
        })
    }

    /// `None` if the step does not fix it.
    fn next_value(
        &self,
        var: VarId,
        transition: &Transition,
        now: &Configuration,
    ) -> Option<Value> {
        if let Some(update) = transition.updates.iter().find(|update| update.var == var) {
            return Some(self.evaluator.value(update.value));
        }
        match self.model.vars[var].rule {
            Rule::Stepped(rule) => Some(self.evaluator.value(rule)),
            Rule::Kept => Some(now.vars[var]),
            _ => None,
        }
    }

    fn next_counts(&self, transition: &Transition, now: &Configuration) -> IndexVec<TypeId, Value> {
        let slots = self.evaluator.slots;
        let mut counts = now.counts.clone();
        for &ClientEvent { event, of } in &transition.events {
            let most = slots.map_or(Value::MAX, |slots| slots[of].into());
            counts[of] = match event {
                Event::Answer => counts[of] - 1,
                Event::Request => most.min(counts[of] + 1),
            };
        }
        counts
    }

    /// The `Op::LastStep` expressions that will be false after this step.
    fn failing_last_steps(&self) -> Vec<ExprId> {
        let fails = |&id: &ExprId| {
            let node = &self.model.exprs[id];
            node.op == Op::LastStep && !self.evaluator.holds(node.args[0])
        };
        self.order.iter().copied().filter(fails).collect()
    }
}
