//! The states that a service can be in at all, those that it starts in, and its steps.

use hashbrown::HashMap;
use index_vec::IndexVec;

use super::interpreter::{Interpreter, State, constant};
use crate::model::{
    Amount, Domain, Event, Mark, Op, Opening, PhaseId, Rule, SEVERAL, StateId, Transition, Var,
    VarId,
};
use crate::solver::arithmetic::{Formula, Rational, Sum};
use crate::turn::{Stop, Work};

/// What the events of a transition do.
struct Traffic {
    /// For each event, the clients that it is for.
    clients: Vec<Sum>,
    /// That the numbered events find enough.
    has_enough: Formula,
}

impl Interpreter<'_> {
    /// A state of which nothing is known but its `ranges`.
    pub fn any_state(&mut self) -> State {
        let subject = self.subject;
        let mut unknown = |low, high| Sum::from(self.formulas.symbol(low, high));
        let parameters = subject.model.parameters.iter();
        let last_state = subject.service.states.len() as i64 - 1;
        let mut state = State {
            parameters: parameters
                .map(|own| unknown(Some(own.low), own.high))
                .collect(),
            control: unknown(Some(0), Some(last_state)),
            counts: subject
                .service
                .phases
                .iter()
                .map(|_| unknown(Some(0), None))
                .collect(),
            ..State::default()
        };
        let open = subject.model.generality.as_ref();
        for (id, var) in subject.model.vars.iter_enumerated() {
            state.vars.push(match var.domain {
                _ if open.is_some_and(|open| open.ranges.contains_key(&id)) => unknown(None, None),
                Domain::Range(low, high) => unknown(Some(low), Some(high)),
                Domain::Bool => unknown(Some(0), Some(1)),
                Domain::Enum(_) | Domain::Integer | Domain::Word { .. } => unknown(None, None),
            });
        }
        for node in subject.model.exprs.nodes() {
            if let Op::Mark(mark) = node.op {
                let bit = self.formulas.symbol(Some(0), Some(1));
                let is_set = self.formulas.at_least(&bit.into(), &Sum::whole(1));
                state.marks.insert(mark, is_set);
            }
        }
        state
    }

    /// That the parameters and the variables have values that they are declared to have.
    pub fn ranges(&mut self, state: &mut State) -> Work<Formula> {
        let model = &self.subject.model;
        let mut conditions = Vec::new();
        for (var, value) in model.vars.iter().zip(&state.vars) {
            if let Domain::Enum(members) = &var.domain {
                let is_member = |&member| self.formulas.equal(value, &constant(member));
                let cases: Vec<Formula> = members.iter().map(is_member).collect();
                conditions.push(self.formulas.any(cases));
            }
        }
        if let Some(generality) = &model.generality {
            for &requirement in &generality.requirements {
                conditions.push(self.truth(requirement, state)?);
            }
            for (&var, &[low, high]) in &generality.ranges {
                let low = self.number(low, state)?;
                let high = self.number(high, state)?;
                conditions.push(self.formulas.at_least(&state.vars[var], &low));
                conditions.push(self.formulas.at_least(&high, &state.vars[var]));
            }
        }
        Ok(self.formulas.all(conditions))
    }

    pub fn is_first(&mut self, state: &mut State) -> Work<Formula> {
        let subject = self.subject;
        let mut conditions = vec![
            self.truth(subject.first, state)?,
            self.is_in_one_of(&subject.service.initial, state),
        ];
        conditions.extend(state.marks.values().map(|&is_set| !is_set));
        for (var, value) in subject.model.vars.iter().zip(&state.vars) {
            conditions.extend(
                var.start
                    .map(|own| self.formulas.equal(value, &constant(own))),
            );
        }
        for (&var, &start) in subject.model.generality.iter().flat_map(|own| &own.starts) {
            let start = self.number(start, state)?;
            conditions.push(self.formulas.equal(&state.vars[var], &start));
        }
        let openings = subject.service.openings.iter();
        let openings = openings.map(|opening| self.opens_with(opening, state));
        let openings: Vec<Formula> = openings.collect::<Work<_>>()?;
        conditions.push(self.formulas.any(openings));
        Ok(self.formulas.all(conditions))
    }

    fn opens_with(&mut self, opening: &Opening, state: &mut State) -> Work<Formula> {
        let mut conditions = Vec::new();
        for of in state.counts.indices() {
            let mut count = constant(opening.count(of).into());
            if let Some(open) = opening.open_count(of) {
                count = count
                    .shifted(-(SEVERAL as i64))
                    .plus(&self.number(open, state)?);
            }
            conditions.push(self.formulas.equal(&state.counts[of], &count));
        }
        for &(var, value) in &opening.vars {
            conditions.push(self.formulas.equal(&state.vars[var], &constant(value)));
        }
        Ok(self.formulas.all(conditions))
    }

    fn is_in_one_of(&mut self, states: &[StateId], state: &State) -> Formula {
        let is_in = |at: &StateId| {
            self.formulas
                .equal(&state.control, &constant(at.raw().into()))
        };
        let cases: Vec<Formula> = states.iter().map(is_in).collect();
        self.formulas.any(cases)
    }

    pub fn is_stuck(&mut self, state: &mut State) -> Work<Formula> {
        let mut disabled = Vec::new();
        for transition in &self.subject.service.transitions {
            disabled.push(!self.is_enabled(transition, state)?);
        }
        Ok(self.formulas.all(disabled))
    }

    fn is_enabled(&mut self, transition: &Transition, state: &mut State) -> Work<Formula> {
        let mut conditions = vec![self.traffic(transition, state)?.has_enough];
        if let Some(sources) = &transition.from {
            conditions.push(self.is_in_one_of(sources, state));
        }
        let fits = transition.updates.iter().filter_map(|update| update.fits);
        for condition in fits.chain(transition.guard) {
            conditions.push(self.truth(condition, state)?);
        }
        Ok(self.formulas.all(conditions))
    }

    /// That `transition` can be the next step. `None` is a stutter.
    pub fn allows(&mut self, transition: Option<&Transition>, state: &mut State) -> Work<Formula> {
        match (transition, self.subject.service.stalled) {
            (Some(transition), _) => self.is_enabled(transition, state),
            (None, Some(stalled)) => self.truth(stalled, state),
            (None, None) => self.is_stuck(state),
        }
    }

    fn traffic(&mut self, transition: &Transition, state: &mut State) -> Work<Traffic> {
        let mut clients = Vec::new();
        // What the numbered events leave of each phase that they take from.
        let mut left: HashMap<PhaseId, Sum> = HashMap::new();
        for (place, event) in transition.events.iter().enumerate() {
            let number = match transition.open_amount(place) {
                Some(open) => self.number(open, state)?,
                None => constant(event.most().into()),
            };
            if let (Some(of), Amount::Exactly(_)) = (event.source(), event.amount) {
                let rest = left.entry(of).or_insert_with(|| state.counts[of].clone());
                *rest = rest.minus(&number);
            }
            clients.push(number);
        }
        for (event, number) in transition.events.iter().zip(&mut clients) {
            let rest = left.get(&event.of).unwrap_or(&state.counts[event.of]);
            match event.amount {
                Amount::Exactly(_) => {}
                Amount::All => number.clone_from(rest),
                Amount::UpTo(_) => {
                    let is_full = self.formulas.at_least(rest, number);
                    *number = self.pick(is_full, number.clone(), rest.clone());
                }
            }
        }
        let enough: Vec<Formula> = left
            .values()
            .map(|rest| self.formulas.not_negative(rest))
            .collect();
        Ok(Traffic {
            clients,
            has_enough: self.formulas.all(enough),
        })
    }

    /// The state after `transition`. A stutter is one that does nothing.
    pub fn after(&mut self, transition: &Transition, now: &mut State) -> Work<State> {
        let Traffic { clients, .. } = self.traffic(transition, now)?;
        let mut counts = now.counts.clone();
        for (event, clients) in transition.events.iter().zip(&clients) {
            if let Some(source) = event.source() {
                counts[source] = counts[source].minus(clients);
            }
            if let Some(target) = event.target() {
                counts[target] = counts[target].plus(clients);
            }
        }
        let mut vars = IndexVec::new();
        for (id, var) in self.subject.model.vars.iter_enumerated() {
            vars.push(self.next_value(id, var, transition, now)?);
        }
        let mut marks = now.marks.clone();
        for (&mark, is_set) in &mut marks {
            *is_set = self.sets(mark, transition, &clients);
        }
        Ok(State {
            parameters: now.parameters.clone(),
            control: transition
                .to
                .map_or(now.control.clone(), |to| constant(to.raw().into())),
            vars,
            counts,
            marks,
            ..State::default()
        })
    }

    fn next_value(
        &mut self,
        id: VarId,
        var: &Var,
        transition: &Transition,
        now: &mut State,
    ) -> Work<Sum> {
        let update = transition.updates.iter().find(|update| update.var == id);
        match (var.rule, update) {
            (Rule::Kept, None) => Ok(now.vars[id].clone()),
            (Rule::Kept, Some(update)) => self.number(update.value, now),
            (Rule::Stepped(value), _) => self.number(value, now),
            (Rule::Input, _) => Ok(self.formulas.symbol(None, None).into()),
            _ => Err(Stop::TooLarge),
        }
    }

    /// Whether a transition, with its events for so many `clients`, makes `mark` true.
    fn sets(&mut self, mark: Mark, transition: &Transition, clients: &[Sum]) -> Formula {
        let (of, by, least): (_, Event, _) = match mark {
            Mark::Took(name) => return Formula::TRUE.negated_if(transition.name != Some(name)),
            Mark::Left { of, by, least } => (of, by, least),
        };
        let phases = &self.subject.service.types[of].phases;
        let mut gone = Sum::default();
        for (event, clients) in transition.events.iter().zip(clients) {
            if event.event == by && phases.contains(&event.of) {
                gone = gone.plus(clients);
            }
        }
        self.formulas
            .at_least(&gone, &Rational::whole(least.into()).into())
    }
}
