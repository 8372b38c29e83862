//! Finds a saved trace again in the model as it is now.
//!
//! A trace shows names and values, not transitions or hidden choices, so a solver fills those in.

use std::sync::Arc;

use itertools::Itertools;

use super::bmc::{EndlessSearch, Fate};
use super::{Method, Outcome, Problem, Search};
use crate::circuit::{Lit, System};
use crate::model::{Model, Rule, Sort, TransitionId, Value, Witness, symbol_value};
use crate::solver::Workload;
use crate::trace::{self, Trace};
use crate::turn::{Turn, Work};

/// Offers the problem's saved trace, if that is still a counterexample.
pub struct Recall;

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
        if let Some(trace) = problem
            .saved_trace
            .get()
            .filter(|trace| problem.wants(trace.depth()))
            && let Recalled::Counterexample(witness) = Recall::follow(problem, trace, turn)?
        {
            problem.report(witness, self.name())?;
        }
        Ok(Outcome::Finished)
    }
}

impl Recall {
    pub const NAME: &str = "checkpoint";

    /// Names that the model no longer has are passed over, and its new variables may do what they like.
    pub fn follow(problem: &Problem, trace: &Trace, turn: &Arc<Turn>) -> Work<Recalled> {
        let system = problem.encode_for_search(turn)?;
        let mut search = Search::new(
            &system,
            problem.settings.counters,
            problem.solver(Workload::Unrolling, turn),
        );
        let mut steps = Vec::new();
        for at in 0..trace.states.len() {
            turn.poll()?;
            search.extend();
            let followed = search.frames.cnf.aig.leaf();
            for (frame, alternatives) in pins(problem, &system, trace, at) {
                let clause = alternatives
                    .into_iter()
                    .map(|lit| search.frames.at(frame, lit))
                    .chain([!followed])
                    .collect_vec();
                search.frames.cnf.clause(&clause);
            }
            steps.push(followed);
            // Only a constraint on later frames could hide where the trace stops.
            if (system.may_have_dead_ends || at + 1 == trace.states.len())
                && !search.frames.cnf.solve(&steps)?
            {
                let mut possible = if system.may_have_dead_ends { at } else { 0 };
                while possible < at && search.frames.cnf.solve(&steps[..=possible])? {
                    possible += 1;
                }
                return Ok(Recalled::Stops(possible));
            }
        }
        steps
            .into_iter()
            .for_each(|followed| search.frames.cnf.require(followed));
        if problem.query.must_go_on {
            return Ok(
                match EndlessSearch::new(problem, search).fate_at(trace.depth(), HORIZON)? {
                    Fate::GoesOn(run) => Recalled::Counterexample(system.witness(&run)),
                    Fate::Ends => Recalled::Harmless,
                    Fate::Open => Recalled::MayEnd,
                },
            );
        }
        Ok(if search.solve()? {
            Recalled::Counterexample(system.witness(&search.run()))
        } else {
            Recalled::Harmless
        })
    }
}

/// Clauses over frames that give state `at`, and the step to it, the values of the trace.
fn pins(problem: &Problem, system: &System, trace: &Trace, at: usize) -> Vec<(usize, Vec<Lit>)> {
    let (model, state, service) = (
        &problem.model,
        &trace.states[at],
        &problem.as_written().1.service,
    );
    let mut pins = Vec::new();
    pins.extend(state.state.iter().map(|name| {
        (
            at,
            service
                .states
                .iter()
                .positions(|own| own == name)
                .map(|id| system.control.bits[id])
                .collect(),
        )
    }));
    let values = trace
        .vars
        .iter()
        .zip(&state.vars)
        .chain(trace.inputs.iter().zip(&state.inputs));
    let values: hashbrown::HashMap<&String, &trace::Value> = values.collect();
    for (var, register) in model
        .vars
        .iter()
        .zip(&system.vars)
        .filter(|(var, _)| var.rule != Rule::Choice)
    {
        let frame = at.checked_sub(usize::from(var.is_input()));
        if let (Some(register), Some(shown), Some(frame)) = (register, values.get(&var.name), frame)
        {
            match value(model, shown, var.domain.sort()).filter(|&value| var.domain.contains(value))
            {
                Some(value) => pins.extend(register.spelling(value).map(|bit| (frame, vec![bit]))),
                None => pins.push((frame, Vec::new())),
            }
        }
    }
    match (state.event.as_deref(), at.checked_sub(1)) {
        (Some("stutter"), Some(before)) => {
            pins.extend(system.fires.iter().map(|&fires| (before, vec![!fires])))
        }
        (Some(events), Some(before)) => {
            let same = |index: &TransitionId| {
                service
                    .events_of(&service.transitions[problem.written_transition(*index)])
                    .split(", ")
                    .sorted()
                    .eq(events.split(", ").sorted())
            };
            pins.push((
                before,
                system
                    .fires
                    .indices()
                    .filter(same)
                    .map(|index| system.fires[index])
                    .collect(),
            ));
        }
        _ => {}
    }
    pins
}

fn value(model: &Model, shown: &trace::Value, sort: Sort) -> Option<Value> {
    match (shown, sort) {
        (trace::Value::Bool(truth), Sort::Bool) => Some((*truth).into()),
        (trace::Value::Int(number), Sort::Int(..) | Sort::Symbol { .. }) => Some((*number).into()),
        (trace::Value::Text(name), Sort::Symbol { .. }) => model
            .symbols
            .iter()
            .position(|symbol| symbol == name)
            .map(symbol_value),
        (trace::Value::Text(word), Sort::Word { width, .. }) => {
            let (head, digits) = word.split_once('_')?;
            let bits =
                u128::from_str_radix(digits, if head.contains('h') { 16 } else { 10 }).ok()?;
            Some(if head.starts_with('-') {
                bits.wrapping_neg() & u128::MAX >> (128 - width)
            } else {
                bits
            } as Value)
        }
        _ => None,
    }
}
