//! Checks a claimed counterexample against the model as it was written.
//!
//! It may use `model`, `describe` and `trace`. So it knows no circuit, threshold or unfolded formula.

mod clients;
mod eval;
mod explain;
mod growth;
mod interpreter;
mod roster;
mod skeleton;
mod temporal;
#[cfg(test)]
mod tests;

use itertools::Itertools;

use eval::Configuration;
use explain::Explainer;
use interpreter::{Interpreter, Run};
use roster::Roster;
use skeleton::{Part, Skeleton};
use temporal::{Timeline, Truth};

use crate::describe;
use crate::model::hazard::Hazards;
use crate::model::{ExprId, Model, Moment, Query, Rule, Sort, Stepping, Value, VarId, Witness};
use crate::trace::{self, State, Trace};

/// Why a witness is no counterexample.
pub type Rejection = String;

/// The trace of `witness`, if it is a run of the model that meets the assumptions and breaks the formula.
pub fn replay(model: &Model, query: &Query, witness: &Witness) -> Result<Trace, Rejection> {
    let formulas = [&[query.formula], query.assumptions(model)].concat();
    let fairness = query
        .justice(model)
        .iter()
        .copied()
        .chain(query.compassion(model).iter().flat_map(|&(p, q)| [p, q]))
        .collect_vec();
    let roster = if query.follows_clients(model) {
        Roster::new(&query.service, witness)?
    } else {
        Roster::default()
    };
    let skeleton = Skeleton::new(model, &formulas, &roster);
    let watched = skeleton
        .atoms
        .iter()
        .map(|atom| atom.id)
        .chain(fairness.iter().copied())
        .collect_vec();
    let mut interpreter = Interpreter::new(model, query, &watched)?;
    let run = interpreter.follow(witness)?;
    let (atoms, formula) = (
        atom_truths(&mut interpreter, &run, &skeleton, &roster),
        Part::from(query.formula),
    );
    let timeline_with = |loop_start| {
        Timeline::new(
            model,
            &skeleton,
            &roster,
            &atoms,
            witness.fired.len(),
            loop_start,
        )
    };
    let breaks = |timeline: &Timeline| {
        timeline.at(&formula, 0) == Truth::False
            && formulas[1..]
                .iter()
                .all(|&assumed| timeline.at(&assumed.into(), 0) == Truth::True)
    };
    // A trace that needs no loop is easier to read without one.
    let (mut timeline, mut loop_start) = (timeline_with(None), None);
    if query.must_go_on || !(fairness.is_empty() && breaks(&timeline)) {
        let start = witness
            .loop_start
            .filter(|&start| start < witness.fired.len())
            .ok_or("the steps do not settle the formula")?;
        roster.check_loop(&query.service, start)?;
        growth::check_loop(&mut interpreter, &run, start)?;
        growth::check_followed(&mut interpreter, &run, start, &skeleton, &roster)?;
        let in_loop = |id: ExprId| (start..witness.fired.len()).any(|step| run.holds(id, step));
        if !query.justice(model).iter().all(|&id| in_loop(id))
            || query
                .compassion(model)
                .iter()
                .any(|&(p, q)| in_loop(p) && !in_loop(q))
        {
            return Err("the loop is not fair".to_owned());
        }
        (timeline, loop_start) = (timeline_with(Some(start)), Some(start));
        if !breaks(&timeline) {
            return Err("the lasso meets the formula, or breaks an assumption".to_owned());
        }
    }
    let mut shown = &run.configurations[..];
    if query.must_go_on {
        // The loop has shown that the run goes on. The trace needs only the steps that settle the formula.
        let prefix = |depth: usize| Timeline::new(model, &skeleton, &roster, &atoms, depth, None);
        let depth = (0..shown.len())
            .collect_vec()
            .partition_point(|&depth| !breaks(&prefix(depth)));
        if depth < shown.len() {
            timeline = prefix(depth);
            loop_start = None;
            shown = &shown[..=depth];
        }
    }
    let explainer = Explainer {
        model,
        skeleton: &skeleton,
        roster: &roster,
        timeline: &timeline,
        remarks: Vec::new(),
    };
    let (subformulas, remarks) = (
        explainer.subformulas(query.formula),
        explainer.explain(&formula),
    );
    Ok(Trace {
        loop_start,
        remarks,
        subformulas,
        ..named(model, query, witness, shown, &roster)
    })
}

/// For each of the skeleton's atoms, its truth in each state.
fn atom_truths(
    interpreter: &mut Interpreter<'_>,
    run: &Run,
    skeleton: &Skeleton,
    roster: &Roster,
) -> Vec<Vec<bool>> {
    let mut truths = vec![Vec::new(); skeleton.atoms.len()];
    for (step, now) in run.configurations.iter().enumerate() {
        if !roster.followed.is_empty() {
            interpreter.evaluate(now, &now.vars);
        }
        for (atom, truths) in skeleton.atoms.iter().zip(&mut truths) {
            let is_closed = atom.clients.is_empty();
            truths.push(if is_closed {
                run.holds(atom.id, step)
            } else {
                clients::about(&interpreter.evaluator, atom, roster, step, now)
            });
        }
    }
    truths
}

/// The first undefined operation on a replayed witness: its index in `Model::hazards`, and the number of steps to it.
pub fn first_fault(
    model: &Model,
    query: &Query,
    witness: &Witness,
    hazards: &Hazards,
) -> Option<(usize, usize)> {
    let mut interpreter = Interpreter::new(model, query, &hazards.conditions(&model.exprs)).ok()?;
    let run = interpreter.follow(witness).ok()?;
    let moments = (0..=witness.fired.len())
        .flat_map(|at| [(Moment::Always, at), (Moment::Step, at)])
        .dropping_back(1);
    [(Moment::Start, 0)]
        .into_iter()
        .chain(moments)
        .find_map(|(moment, at)| {
            let site = hazards.culprit(&model.exprs, moment, |id| run.holds(id, at))?;
            Some((site, at + usize::from(moment == Moment::Step)))
        })
}

/// The configurations in the user's names.
fn named(
    model: &Model,
    query: &Query,
    witness: &Witness,
    configurations: &[Configuration],
    roster: &Roster,
) -> Trace {
    let service = &query.service;
    let vars = model
        .vars
        .indices()
        .filter(|&var| !model.vars[var].is_input())
        .collect_vec();
    let inputs = model
        .vars
        .indices()
        .filter(|&var| model.vars[var].rule == Rule::Input)
        .collect_vec();
    let values = |of: &[VarId], now: &Configuration| {
        of.iter()
            .map(|&var| shown(model, now.vars[var], model.vars[var].domain.sort()))
            .collect()
    };
    let is_service = model.stepping == Stepping::Transitions;
    let states = configurations.iter().enumerate().map(|(at, now)| {
        let fired = at
            .checked_sub(1)
            .map(|step| witness.fired[step].map(|index| &service.transitions[index]));
        let event = fired.filter(|_| is_service || !service.types.is_empty());
        let event = event.map(|fired| {
            fired.map_or("stutter".to_owned(), |transition| {
                service.events_of(transition)
            })
        });
        State {
            event,
            line: fired
                .flatten()
                .filter(|_| is_service)
                .map(|transition| model.sources.place(transition.span).line),
            state: is_service.then(|| service.states[now.state].clone()),
            vars: values(&vars, now),
            inputs: at
                .checked_sub(1)
                .map_or(Vec::new(), |step| values(&inputs, &configurations[step])),
            pending: now.counts.iter().map(|&count| count as u64).collect(),
            clients: at
                .checked_sub(1)
                .and_then(|step| roster.events.get(step))
                .into_iter()
                .flatten()
                .map(|&client| roster.clients[client].name.clone())
                .collect(),
        }
    });
    let names = |of: &[VarId]| of.iter().map(|&var| model.vars[var].name.clone()).collect();
    Trace {
        types: service.types.raw.clone(),
        vars: names(&vars),
        inputs: names(&inputs),
        states: states.collect(),
        ..Trace::default()
    }
}

fn shown(model: &Model, value: Value, sort: Sort) -> trace::Value {
    match (sort, i64::try_from(value)) {
        (Sort::Bool, _) => trace::Value::Bool(value != 0),
        (Sort::Int(..) | Sort::Symbol { .. }, Ok(number)) => trace::Value::Int(number),
        _ => trace::Value::Text(describe::value(model, value, sort)),
    }
}
