//! A query as a service that watches for its own counterexample.

use std::sync::Arc;

use hashbrown::HashMap;
use itertools::Itertools;

use crate::certify::{Duty, Steps, Subject};
use crate::circuit::ltl::{Formulas, Goal};
use crate::circuit::monitor::Monitored;
use crate::circuit::{Lit, Machine};
use crate::model::{
    Compassion, Domain, ExprId, Exprs, Mark, Model, Op, Rule, Temporal, Traits, TransitionId,
};
use crate::reduce::{Due, UnfoldedQuery};

/// The ways to prove a query.
pub struct Subjects {
    /// That no run settles the formula in finitely many steps, if every counterexample does.
    pub finite: Option<Subject>,
    /// That no run which counts breaks it, unless that says no more.
    pub endless: Option<Subject>,
}

pub fn subjects(model: &Model, query: &UnfoldedQuery) -> Subjects {
    let mut assumptions = Vec::new();
    let mut compassion = query.compassion(model).to_vec();
    for &assumption in query.assumptions(model) {
        match as_compassion(&model.exprs, assumption) {
            Some(pair) => compassion.push(pair),
            None => assumptions.push(assumption),
        }
    }
    let whole = Monitor::new(model, query, &assumptions);
    // Fewer assumptions leave more runs, so a proof without some is one with them.
    let finite = whole
        .finite()
        .or_else(|| Monitor::new(model, query, &[]).finite());
    let is_fair = !query.justice(model).is_empty() || !compassion.is_empty();
    let says_more = !whole.goal.is_finitary() || whole.goal.needs_loop || is_fair;
    Subjects {
        finite,
        endless: says_more.then(|| whole.endless(&compassion)),
    }
}

/// A subject whose bad states are where a counterexample may end, and that has duties if one may have a
/// loop. `None` if the formula speaks of the past, which one turn of a loop may not settle.
pub fn for_search(model: &Model, query: &UnfoldedQuery) -> Option<Subject> {
    let monitor = Monitor::new(model, query, query.assumptions(model));
    let goal = &monitor.goal;
    if goal
        .nodes
        .iter()
        .any(|node| node.of_previous_state(0).is_some())
        || !query.justice(model).is_empty()
        || !query.compassion(model).is_empty()
    {
        return None;
    }
    if goal.target().is_some() {
        return monitor.finite();
    }
    let monitored = Monitored::new(monitor.machine.clone(), goal);
    let ends = if goal.needs_loop {
        Lit::FALSE
    } else {
        monitored.satisfied
    };
    let mut watcher = Watcher::new(&monitor, &monitored.machine);
    let duties = Some(watcher.duties(query, &monitored.justice, &[]));
    Some(Subject {
        duties,
        ..watcher.finite(query, ends)
    })
}

/// The service of `query`, with nothing to watch for but `bad`.
pub fn unwatched(mut model: Model, query: &UnfoldedQuery, bad: ExprId) -> Subject {
    let ever = model.exprs.truth(true);
    Subject {
        model,
        service: Arc::clone(&query.service),
        unfolded: query.unfolded.clone(),
        first: ever,
        always: ever,
        bad,
        duties: None,
    }
}

/// The sides of `G F a -> G F b`, which needs no monitor.
fn as_compassion(exprs: &Exprs, formula: ExprId) -> Option<Compassion> {
    let inside = |op, id: ExprId| (exprs[id].op == op).then(|| exprs[id].args[0]);
    let recurring = |id| {
        let condition = inside(
            Op::Temporal(Temporal::Finally),
            inside(Op::Temporal(Temporal::Globally), id)?,
        )?;
        (!exprs[condition].has(Traits::TEMPORAL)).then_some(condition)
    };
    Some(Compassion {
        trigger: recurring(inside(Op::Implies, formula)?)?,
        response: recurring(exprs[formula].args[1])?,
    })
}

/// What a run must do to break a query's formula and meet some assumptions.
struct Monitor<'a> {
    model: &'a Model,
    query: &'a UnfoldedQuery,
    machine: Machine,
    goal: Goal,
    /// The largest parts that are not temporal, each with its leaf of the machine.
    atoms: HashMap<ExprId, Lit>,
}

impl<'a> Monitor<'a> {
    fn new(model: &'a Model, query: &'a UnfoldedQuery, assumptions: &[ExprId]) -> Monitor<'a> {
        let formulas = [&[query.formula], assumptions].concat();
        let mut machine = Machine::default();
        let atoms = model.exprs.atoms_of(&formulas).into_iter();
        let atoms: HashMap<ExprId, Lit> = atoms.map(|atom| (atom, machine.aig.leaf())).collect();
        let builder = Formulas::new(&mut machine);
        let goal = builder.refuting(
            &model.exprs,
            &formulas,
            |atom| atoms[&atom],
            Goal::default(),
        );
        Monitor {
            model,
            query,
            machine,
            goal,
            atoms,
        }
    }

    fn finite(&self) -> Option<Subject> {
        let without_loop = Goal {
            needs_loop: false,
            ..self.goal.clone()
        };
        if let Some(target) = without_loop.target() {
            return Some(Watcher::new(self, &self.machine).finite(self.query, target));
        }
        let monitored = self
            .goal
            .is_finitary()
            .then(|| Monitored::new(self.machine.clone(), &self.goal))?;
        Some(Watcher::new(self, &monitored.machine).finite(self.query, monitored.satisfied))
    }

    fn endless(&self, compassion: &[Compassion]) -> Subject {
        let monitored = Monitored::new(self.machine.clone(), &self.goal);
        let mut watcher = Watcher::new(self, &monitored.machine);
        let mut duties = watcher.duties(self.query, &monitored.justice, compassion);
        // A condition recurs in the states before the steps just if it does in those after them. Read
        // there, a fact about the last step needs no place in the state.
        for steps in duties
            .iter_mut()
            .flat_map(|duty| [&mut duty.due, &mut duty.done])
        {
            let marks = marks_in(&watcher.model, &self.query.unfolded, vec![steps.condition]);
            steps.is_read_after =
                !marks.is_empty() && !watcher.model.exprs[steps.condition].has(Traits::INPUT);
        }
        Subject {
            duties: Some(duties),
            ..watcher.finite(self.query, Lit::FALSE)
        }
    }
}

/// A model with a variable for each latch and input of a monitor.
struct Watcher {
    model: Model,
    /// One for each node of the monitor.
    signals: Vec<ExprId>,
    first: ExprId,
    always: ExprId,
}

impl Watcher {
    fn new(monitor: &Monitor<'_>, machine: &Machine) -> Watcher {
        let mut model = monitor.model.clone();
        let never = model.exprs.truth(false);
        let mut signals = vec![never; machine.aig.len()];
        for (&atom, leaf) in &monitor.atoms {
            signals[leaf.node()] = atom;
        }
        for (number, input) in (1..).zip(&machine.inputs) {
            signals[input.node()] =
                model.add_var(format!("guess{number}"), Domain::Bool, None, Rule::Input);
        }
        let first_latch = model.vars.next_idx();
        for (number, latch) in (1..).zip(&machine.latches) {
            let start = latch.start.map(i64::from);
            signals[latch.now.node()] =
                model.add_var(format!("watch{number}"), Domain::Bool, start, Rule::Kept);
        }
        let mut watcher = Watcher {
            model,
            signals,
            first: never,
            always: never,
        };
        for node in 0..machine.aig.len() {
            if let Some(operands) = machine.aig.gate(node) {
                watcher.signals[node] = watcher.all(&operands);
            }
        }
        for (place, latch) in machine.latches.iter().enumerate() {
            watcher.model.vars[first_latch + place].rule =
                Rule::Stepped(watcher.all(&[latch.next]));
        }
        watcher.first = watcher.all(&machine.initial);
        watcher.always = watcher.all(&machine.always);
        watcher
    }

    fn all(&mut self, lits: &[Lit]) -> ExprId {
        let exprs = &mut self.model.exprs;
        let signal = |lit: &Lit| match lit.is_negated() {
            true => exprs.not(self.signals[lit.node()]),
            false => self.signals[lit.node()],
        };
        let signals = lits.iter().map(signal).collect_vec();
        exprs.all(signals)
    }

    fn finite(mut self, query: &UnfoldedQuery, bad: Lit) -> Subject {
        let bad = self.all(&[bad]);
        Subject {
            first: self.first,
            always: self.always,
            ..unwatched(self.model, query, bad)
        }
    }

    fn duties(
        &mut self,
        query: &UnfoldedQuery,
        justice: &[Lit],
        compassion: &[Compassion],
    ) -> Vec<Duty> {
        let mut justice = justice.iter().map(|&own| self.all(&[own])).collect_vec();
        justice.extend(query.justice(&self.model));
        let exprs = &mut self.model.exprs;
        let [never, ever] = [false, true].map(|value| exprs.truth(value));
        let steps = |condition, transitions: &[TransitionId]| Steps {
            condition,
            is_read_after: false,
            transitions: transitions.to_vec(),
        };
        let mut duties = Vec::new();
        let mut add = |due, done| duties.push(Duty { due, done });
        for condition in justice {
            add(steps(ever, &[]), steps(condition, &[]));
        }
        for pair in compassion {
            add(steps(pair.trigger, &[]), steps(pair.response, &[]));
        }
        for duty in query.duties() {
            let (due, is_excused) = match &duty.due {
                &Due::UnlessDisabled(is_enabled) => (steps(ever, &[]), exprs.not(is_enabled)),
                &Due::WhenEnabled(is_enabled) => (steps(is_enabled, &[]), never),
                Due::WhenFired(transitions) => (steps(never, transitions), never),
            };
            add(due, steps(is_excused, &duty.done_by));
        }
        duties
    }
}

/// The facts about the last step that `roots` read.
pub fn marks_in(
    model: &Model,
    unfolded: &HashMap<ExprId, ExprId>,
    roots: Vec<ExprId>,
) -> Vec<Mark> {
    let cone = model.in_order(roots, |id| unfolded.get(&id).copied());
    let mark = |id: ExprId| match model.exprs[id].op {
        Op::Mark(mark) => Some(mark),
        _ => None,
    };
    cone.into_iter()
        .flatten()
        .filter_map(mark)
        .sorted()
        .collect()
}
