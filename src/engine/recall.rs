//! Finds a saved trace again in the model as it is now.
//!
//! A trace shows names and values, not transitions or hidden choices, so a solver fills those in.

use std::sync::Arc;

use hashbrown::HashMap;
use itertools::Itertools;

use super::bmc::{EndlessSearch, Fate, Search};
use super::method::{Method, Outcome};
use super::problem::Problem;
use crate::circuit::{Lit, Register, System, Unrolling};
use crate::model::{
    Domain, Model, Notation, Rule, Sort, TransitionId, Value, Witness, symbol_value,
};
use crate::replay::{self, Stepper};
use crate::solver::Workload;
use crate::trace::{self, Trace};
use crate::turn::{Stop, Turn, Work};

/// Offers the problem's saved trace, if that is still a counterexample.
pub struct Recall;

/// What a saved trace is now.
pub enum Recalled {
    Counterexample(Witness),
    /// The trace cannot get to this step.
    Stops(usize),
    /// It is a run, but does not meet the goal.
    Harmless,
    /// It meets the goal, but must go on for ever too, and that is not known.
    MayEnd,
}

/// How far a saved trace is continued in search of a loop.
const HORIZON: usize = 500;

impl Method for Recall {
    fn name(&self) -> &'static str {
        Recall::NAME
    }

    fn run(&self, problem: &Problem, turn: &Arc<Turn>) -> Work<Outcome> {
        if let Some(trace) = problem.saved_trace.get()
            && problem.wants(trace.depth())
            && let Recalled::Counterexample(witness) = Recall::follow(problem, trace, turn)?
        {
            problem.report(witness, self.name())?;
        }
        Ok(Outcome::Finished)
    }
}

impl Recall {
    pub const NAME: &str = "checkpoint";

    /// Names that the model no longer has are passed over, and its new variables may do what they
    /// like.
    pub fn follow(problem: &Problem, trace: &Trace, turn: &Arc<Turn>) -> Work<Recalled> {
        if problem.model.notation == Notation::Net {
            return follow_by_name(problem, trace, turn);
        }
        let system = problem.encode_for_search(turn)?;
        let solver = problem.solver(Workload::Unrolling, turn);
        let mut search = Search::new(&system, problem.settings.counters, solver);
        // For each state, the literal that makes it agree with the trace.
        let mut followed = Vec::new();
        for at in 0..trace.states.len() {
            turn.poll()?;
            search.extend();
            let frames = &mut search.frames;
            followed.push(add_pins(frames, pins(problem, &system, trace, at)));
            // Only a constraint on later frames could hide where the trace stops.
            if system.may_have_dead_ends && !frames.cnf.solve(&followed)? {
                return Ok(Recalled::Stops(at));
            }
        }
        if !system.may_have_dead_ends
            && let Some(at) = first_impossible(&mut search.frames, &followed)?
        {
            return Ok(Recalled::Stops(at));
        }
        for lit in followed {
            search.frames.cnf.require(lit);
        }
        if problem.query.must_go_on && system.goal.may_stop.is_none() {
            let fate = EndlessSearch::new(problem, search, turn).fate_at(trace.depth(), HORIZON)?;
            return Ok(match fate {
                Fate::GoesOn(witness) => Recalled::Counterexample(witness),
                Fate::Ends => Recalled::Harmless,
                Fate::Open => Recalled::MayEnd,
            });
        }
        if !search.solve()? {
            return Ok(Recalled::Harmless);
        }
        Ok(Recalled::Counterexample(Witness {
            can_go_on: system.goal.may_stop.is_some(),
            ..system.witness(&search.run())
        }))
    }
}

/// A net's run is the names of its transitions, so it needs no solver, however long it is.
fn follow_by_name(problem: &Problem, trace: &Trace, turn: &Turn) -> Work<Recalled> {
    let Problem { model, query, .. } = problem;
    let names = query.service.names.iter();
    let ids: HashMap<&String, TransitionId> =
        names.zip(query.service.transitions.indices()).collect();
    let mut stepper = Stepper::new(model, query, &[]).map_err(Stop::Fault)?;
    let mut fired = Vec::new();
    for (at, state) in trace.states.iter().enumerate().skip(1) {
        turn.poll()?;
        let step = state
            .transition
            .as_ref()
            .and_then(|name| ids.get(name).copied());
        match step {
            Some(id) if stepper.enabled().contains(&id) => stepper.go_to(&stepper.after(id)),
            None if state.transition.is_none() && stepper.enabled().is_empty() => {}
            _ => return Ok(Recalled::Stops(at)),
        }
        fired.push(step);
    }
    let witness = Witness::of_steps(fired, trace.loop_start);
    Ok(match replay::replay(model, query, &witness) {
        Ok(_) => Recalled::Counterexample(witness),
        Err(_) => Recalled::Harmless,
    })
}

/// The first state that cannot be `followed` along with those before it, if there is one.
fn first_impossible(frames: &mut Unrolling<'_>, followed: &[Lit]) -> Work<Option<usize>> {
    if followed.is_empty() || frames.cnf.solve(followed)? {
        return Ok(None);
    }
    let last = followed.len() - 1;
    for at in 0..last {
        if !frames.cnf.solve(&followed[..=at])? {
            return Ok(Some(at));
        }
    }
    Ok(Some(last))
}

/// In this frame, one of the alternatives holds.
struct Pin {
    frame: usize,
    alternatives: Vec<Lit>,
}

impl Pin {
    fn new(frame: usize, alternatives: impl IntoIterator<Item = Lit>) -> Pin {
        Pin {
            frame,
            alternatives: alternatives.into_iter().collect(),
        }
    }
}

/// Returns a new literal that implies all of `pins`.
fn add_pins(frames: &mut Unrolling<'_>, pins: Vec<Pin>) -> Lit {
    let pinned = frames.cnf.aig.leaf();
    for pin in pins {
        let mut clause = Vec::new();
        for lit in pin.alternatives {
            clause.push(frames.at(pin.frame, lit));
        }
        clause.push(!pinned);
        frames.cnf.clause(&clause);
    }
    pinned
}

/// What gives state `at`, and the step to it, the values of the trace.
fn pins(problem: &Problem, system: &System, trace: &Trace, at: usize) -> Vec<Pin> {
    let state = &trace.states[at];
    let mut pins = Vec::new();
    if let Some(name) = &state.state {
        let names = &problem.written_query().service.states;
        let same = names.iter().positions(|own| own == name);
        pins.push(Pin::new(at, same.map(|id| system.control.bits[id])));
    }
    pins.extend(var_pins(&problem.model, system, trace, at));
    if let Some(events) = &state.event
        && at > 0
    {
        pins.extend(event_pins(
            problem,
            system,
            events,
            state.transition.as_ref(),
            at - 1,
        ));
    }
    pins
}

fn var_pins(model: &Model, system: &System, trace: &Trace, at: usize) -> Vec<Pin> {
    let state = &trace.states[at];
    let vars = trace.vars.iter().zip(&state.vars);
    let inputs = trace.inputs.iter().zip(&state.inputs);
    let values: HashMap<&String, &trace::Value> = vars.chain(inputs).collect();
    let mut pins = Vec::new();
    for (var, register) in model.vars.iter().zip(&system.vars) {
        // A trace shows an input with the state that it leads to.
        if var.rule != Rule::Choice
            && let Some(frame) = at.checked_sub(usize::from(var.is_input()))
            && let Some(register) = register
            && let Some(shown) = values.get(&var.name)
        {
            match spelling(model, shown, &var.domain, register) {
                Some(bits) => pins.extend(bits.into_iter().map(|bit| Pin::new(frame, [bit]))),
                // The variable can no longer have this value, so nothing meets the pin.
                None => pins.push(Pin::new(frame, [])),
            }
        }
    }
    pins
}

/// What makes the step from `frame` have these events, in any order, and this name.
fn event_pins(
    problem: &Problem,
    system: &System,
    events: &str,
    name: Option<&String>,
    frame: usize,
) -> Vec<Pin> {
    if events == "stutter" {
        let is_idle = |&fires: &Lit| Pin::new(frame, [!fires]);
        return system.fires.iter().map(is_idle).collect();
    }
    let service = &problem.written_query().service;
    let name = service.names.position(|known| Some(known) == name);
    let mut alternatives = Vec::new();
    for (index, &fires) in system.fires.iter_enumerated() {
        let transition = &service.transitions[problem.written_transition(index)];
        let own = service.events_of(transition);
        let has_name = name.is_none() || transition.name == name;
        if has_name && own.split(", ").sorted().eq(events.split(", ").sorted()) {
            alternatives.push(fires);
        }
    }
    vec![Pin::new(frame, alternatives)]
}

/// The literals that give `register` the value that a trace shows, if that is one of `domain`.
fn spelling(
    model: &Model,
    shown: &trace::Value,
    domain: &Domain,
    register: &Register,
) -> Option<Vec<Lit>> {
    let value: Value = match (shown, domain.sort()) {
        (trace::Value::Bool(truth), Sort::Bool) => (*truth).into(),
        (trace::Value::Int(number), Sort::Int(..) | Sort::Symbol { .. }) => (*number).into(),
        (trace::Value::Text(name), Sort::Symbol { .. }) => {
            symbol_value(model.symbols.iter().position(|symbol| symbol == name)?)
        }
        (_, Sort::Word { width, .. }) => {
            let word = shown.as_word()?;
            let fits = (&word.bits >> width as usize).is_zero();
            return fits.then(|| register.word_spelling(&word.bits).collect());
        }
        _ => return None,
    };
    domain
        .contains(value)
        .then(|| register.spelling(value).collect())
}
