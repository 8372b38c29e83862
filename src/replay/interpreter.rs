//! Follows a witness step by step, and checks that the model allows each step.

use hashbrown::HashMap;
use index_vec::{IndexSlice, IndexVec, index_vec};
use itertools::Itertools;

use super::configuration::Configuration;
use super::eval::Evaluator;
use super::rejection::Rejection;
use crate::model::{
    Amount, ClientEvent, Event, ExprId, Model, Moment, NameId, Op, PhaseId, Query, Rule, StateId,
    Traits, Transition, TransitionId, Update, Value, VarId, Witness,
};

pub struct Interpreter<'a> {
    pub model: &'a Model,
    pub query: &'a Query,
    pub evaluator: Evaluator<'a>,
    /// Everything that is evaluated in each state.
    pub order: Vec<ExprId>,
    /// What reads `stuck` comes last in `order`, from this place, as `stuck` needs the guards.
    first_late: usize,
    /// Those of `order` that are an `Op::LastStep`.
    last_steps: Vec<ExprId>,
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
        let is_last_step = |&id: &ExprId| model.exprs[id].op == Op::LastStep;
        let last_steps = order.iter().copied().filter(is_last_step).collect();
        let reads_stuck = |&id: &ExprId| model.exprs[id].has(Traits::STUCK);
        let (late, early): (Vec<_>, Vec<_>) = order.into_iter().partition(reads_stuck);
        Ok(Interpreter {
            model,
            query,
            evaluator,
            last_steps,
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

    /// Like `evaluate`, for a model with no variable where only the `candidates` can be enabled. It returns
    /// those that are.
    pub fn evaluate_among(
        &mut self,
        now: &Configuration,
        candidates: impl Iterator<Item = TransitionId>,
    ) -> Vec<TransitionId> {
        let (early, late) = self.order.split_at(self.first_late);
        self.evaluator.evaluate(early, now, &now.vars);
        let transitions = &self.query.service.transitions;
        let enabled = candidates
            .filter(|&id| self.is_enabled(&transitions[id], now))
            .collect_vec();
        self.evaluator.stuck = enabled.is_empty();
        self.evaluator.evaluate(late, now, &now.vars);
        enabled
    }

    /// `witness` must have passed [`check_shape`].
    pub fn follow(&mut self, witness: &Witness) -> Result<Run, Rejection> {
        let depth = witness.fired.len();
        let mut run = Run::default();
        self.evaluator.wide.clone_from(&witness.wide);
        let mut now = self.first_configuration(witness.start, witness.values[0].clone());
        for at in 0..=depth {
            // The last state has no next, so it stands in for one.
            let claimed = &witness.values[depth.min(at + 1)];
            now.claims = witness.claims.get(at).cloned().unwrap_or_default();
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

    pub fn first_configuration(
        &self,
        state: StateId,
        vars: IndexVec<VarId, Value>,
    ) -> Configuration {
        let mut counts = index_vec![0; self.query.service.phases.len()];
        for &(of, count) in &self.query.service.openings[0].counts {
            counts[of] = count.into();
        }
        Configuration {
            state,
            vars,
            counts,
            last_events: Vec::new(),
            took: None,
            failed_last_step: Vec::new(),
            claims: Vec::new(),
        }
    }
}

/// These read the evaluator, so `now` must have just been evaluated.
impl Interpreter<'_> {
    pub fn is_enabled(&self, transition: &Transition, now: &Configuration) -> bool {
        let holds = |guard: ExprId| self.evaluator.holds(guard);
        let fits = |update: &Update| {
            let domain = &self.model.vars[update.var].domain;
            domain.contains(self.evaluator.value(update.value))
        };
        transition.leaves(now.state)
            && transition
                .events
                .iter()
                .all(|event| left_by_numbered(transition, event.of, now) >= 0)
            && transition.guard.is_none_or(holds)
            && transition.updates.iter().all(fits)
    }

    /// Whether a transition of this name can fire.
    pub fn can_take(&self, name: NameId, now: &Configuration) -> bool {
        let transitions = self.query.service.transitions.iter();
        transitions
            .filter(|own| own.name == Some(name))
            .any(|own| self.is_enabled(own, now))
    }

    /// With `fair` lines, no one has to arrive: it may stutter unless it owes a step.
    pub fn may_stutter(&self, now: &Configuration) -> bool {
        let fairness = &self.query.service.fairness;
        let is_stalled =
            !fairness.is_empty() && !fairness.iter().any(|own| self.can_take(own.name, now));
        self.evaluator.stuck || is_stalled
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
        require(!self.evaluator.has_overflowed, at, "a number is too large")?;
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
            None => self.may_stutter(now),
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
        Ok(self.after(transition, now, claimed.to_vec()))
    }

    /// The configuration after `transition`, with these variables.
    pub fn after(
        &self,
        transition: &Transition,
        now: &Configuration,
        vars: IndexVec<VarId, Value>,
    ) -> Configuration {
        let last_events = sized_events(transition, now);
        Configuration {
            state: transition.to.unwrap_or(now.state),
            vars,
            counts: self.next_counts(&last_events, now),
            last_events,
            took: transition.name,
            failed_last_step: self.failing_last_steps(),
            claims: Vec::new(),
        }
    }

    /// `None` if the step does not fix it.
    pub fn next_value(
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

    fn next_counts(
        &self,
        events: &[(ClientEvent, Value)],
        now: &Configuration,
    ) -> IndexVec<PhaseId, Value> {
        let mut counts = now.counts.clone();
        for (of, change) in count_changes(events) {
            counts[of] += change;
        }
        for (count, &most) in counts
            .iter_mut()
            .zip(self.evaluator.slots.into_iter().flatten())
        {
            *count = Value::min(*count, most.into());
        }
        counts
    }

    /// The `Op::LastStep` expressions that will be false after this step.
    fn failing_last_steps(&self) -> Vec<ExprId> {
        let fails = |&id: &ExprId| !self.evaluator.holds(self.model.exprs[id].args[0]);
        self.last_steps.iter().copied().filter(fails).collect()
    }
}

/// The clients of a phase that are left once the numbered events have taken theirs. It is negative
/// if there are too few.
fn left_by_numbered(transition: &Transition, of: PhaseId, now: &Configuration) -> Value {
    let mut left = now.counts[of];
    for own in &transition.events {
        if let Amount::Exactly(clients) = own.amount
            && own.of == of
            && own.event != Event::Request
        {
            left -= Value::from(clients);
        }
    }
    left
}

/// Each event of `transition`, with the number of clients that it is for in `now`.
pub fn sized_events(transition: &Transition, now: &Configuration) -> Vec<(ClientEvent, Value)> {
    let sized = |&own: &ClientEvent| {
        let clients = match own.amount {
            Amount::Exactly(clients) => clients.into(),
            Amount::UpTo(most) => left_by_numbered(transition, own.of, now).min(most.into()),
            Amount::All => left_by_numbered(transition, own.of, now),
        };
        (own, clients)
    };
    transition.events.iter().map(sized).collect()
}

/// What some `sized_events` add to each count. A count may come several times.
pub fn count_changes(events: &[(ClientEvent, Value)]) -> impl Iterator<Item = (PhaseId, Value)> {
    let changes = events
        .iter()
        .flat_map(|&(ClientEvent { event, of, .. }, clients)| match event {
            Event::Request => [Some((of, clients)), None],
            Event::Answer | Event::Drop => [Some((of, -clients)), None],
            Event::Move(target) => [Some((of, -clients)), Some((target, clients))],
        });
    changes.flatten()
}
