//! Checks a claimed counterexample against the model as it was written.
//!
//! It may use `model`, `describe` and `trace`. So it knows no circuit, threshold or unfolded
//! formula.

mod clients;
mod closure;
mod configuration;
mod desk;
mod eval;
mod explain;
mod interpreter;
mod lasso;
mod naming;
mod observations;
mod rejection;
mod roster;
mod skeleton;
mod stepper;
mod temporal;
#[cfg(test)]
mod tests;
mod truth;
mod turns;
mod usage;
mod wide;

use itertools::Itertools;

pub use closure::{Snapshot, check_closed};
use desk::Desk;
use interpreter::{Interpreter, check_shape};
use lasso::Loop;
use observations::Observations;
pub use rejection::Rejection;
use roster::Roster;
use skeleton::Skeleton;
pub use stepper::{Stepper, Tokens};
use temporal::Timeline;
use truth::Truth;
use usage::Usage;

use crate::model::hazard::Hazards;
use crate::model::{Compassion, ExprId, Model, Moment, Query, Witness};
use crate::trace::Trace;

/// The trace of `witness`, if it is a run of the model that meets the assumptions and breaks the
/// formula.
pub fn replay(model: &Model, query: &Query, witness: &Witness) -> Result<Trace, Rejection> {
    check_shape(model, query, witness)?;

    // If clients are followed, each event has clients to go to.
    let desk_after = |steps: usize| desk_after(model, query, witness, steps);
    let roster = desk_after(witness.fired.len())?.map_or_else(Roster::default, |desk| desk.roster);
    let skeleton = Skeleton::new(model, query, &roster);

    // The model allows the first state and each step.
    let fairness = fairness_conditions(model, query);
    let atoms = skeleton.atoms.iter().map(|atom| atom.id);
    let watched = atoms.chain(fairness.iter().copied()).collect_vec();
    let mut interpreter = Interpreter::new(model, query, &watched)?;
    let run = interpreter.follow(witness)?;

    // The steps settle the formula by themselves. A trace is easier to read without a loop.
    let observed = Observations::new(&mut interpreter, &run, &skeleton, &roster);
    let mut timeline = Timeline::new(&observed, run.depth(), None);
    let needs_loop = query.must_go_on || !fairness.is_empty();
    let mut neglected = Vec::new();
    if needs_loop || !is_counterexample(model, query, &timeline) {
        // Or they end in a fair loop that can be gone round for ever, and the lasso settles it.
        let start = witness.loop_start.filter(|&start| start < run.depth());
        let start = start.ok_or("the steps do not settle the formula")?;
        let the_loop = Loop::new(&interpreter, &run, witness, start)?;
        the_loop.check_comes_back()?;
        the_loop.check_growth(&mut interpreter)?;
        if let Some(desk) = desk_after(start)? {
            turns::check_turns(desk, witness)?;
        }
        the_loop.check_followed(&mut interpreter, &skeleton, &roster)?;
        the_loop.check_fairness(query)?;
        // Only a transition with a name can have fairness.
        if !query.service.names.is_empty() {
            let usage = Usage::of(&the_loop, &mut interpreter, &query.service)?;
            if query.fair {
                usage.check_fair_lines()?;
            }
            neglected = usage.neglected();
        }
        timeline = Timeline::new(&observed, run.depth(), Some(start));
        if !is_counterexample(model, query, &timeline) {
            return Err("the lasso meets the formula, or breaks an assumption".to_owned());
        }
    }

    // The loop has shown that the run goes on. The trace needs only the steps that settle it.
    if query.must_go_on
        && let Some(prefix) = settling_prefix(&observed, query, run.depth())
    {
        timeline = prefix;
    }
    let shown = &run.configurations[..=timeline.depth];
    Ok(Trace {
        loop_start: timeline.loop_start(),
        neglected,
        subformulas: explain::subformulas(&observed, &timeline, query.formula),
        remarks: explain::remarks(&observed, &timeline, query.formula),
        ..naming::trace(
            model,
            &query.service,
            witness,
            shown,
            &roster,
            &interpreter.evaluator.wide,
        )
    })
}

/// The clients after the first `steps` steps. `None` unless the query follows some.
fn desk_after<'a>(
    model: &Model,
    query: &'a Query,
    witness: &Witness,
    steps: usize,
) -> Result<Option<Desk<'a>>, Rejection> {
    if !query.follows_clients(model) {
        return Ok(None);
    }
    let mut desk = Desk::new(&query.service, witness)?;
    for at in 0..steps {
        desk.step(witness, at)?;
    }
    Ok(Some(desk))
}

fn fairness_conditions(model: &Model, query: &Query) -> Vec<ExprId> {
    let mut conditions = query.justice(model).to_vec();
    conditions.extend(query.compassion(model).iter().flat_map(Compassion::sides));
    conditions
}

/// Whether the formula is known to be false, and each assumption to be true.
fn is_counterexample(model: &Model, query: &Query, timeline: &Timeline) -> bool {
    let truth = |formula: ExprId| timeline.at(&formula.into(), 0);
    let is_met = |&assumed: &ExprId| truth(assumed) == Truth::True;
    truth(query.formula) == Truth::False && query.assumptions(model).iter().all(is_met)
}

/// The shortest start of a run of `depth` steps that is a counterexample without a loop.
fn settling_prefix(observed: &Observations<'_>, query: &Query, depth: usize) -> Option<Timeline> {
    let prefix = |steps: usize| Timeline::new(observed, steps, None);
    let is_too_short = |&steps: &usize| !is_counterexample(observed.model, query, &prefix(steps));
    // More steps never unsettle a formula, so a binary search will do.
    let least = (0..=depth).collect_vec().partition_point(is_too_short);
    (least <= depth).then(|| prefix(least))
}

/// An undefined operation on a run.
#[derive(Clone, Copy)]
pub struct Fault {
    /// An index into `Model::hazards`.
    pub site: usize,
    /// The number of steps to it.
    pub steps: usize,
}

/// The first undefined operation on a replayed witness.
pub fn first_fault(
    model: &Model,
    query: &Query,
    witness: &Witness,
    hazards: &Hazards,
) -> Option<Fault> {
    check_shape(model, query, witness).ok()?;
    let watched = hazards.conditions(&model.exprs);
    let mut interpreter = Interpreter::new(model, query, &watched).ok()?;
    let run = interpreter.follow(witness).ok()?;
    let culprit = |moment, at| hazards.culprit(&model.exprs, moment, |id| run.holds(id, at));
    if let Some(site) = culprit(Moment::Start, 0) {
        return Some(Fault { site, steps: 0 });
    }
    for at in 0..=run.depth() {
        if let Some(site) = culprit(Moment::Always, at) {
            return Some(Fault { site, steps: at });
        }
        if at < run.depth()
            && let Some(site) = culprit(Moment::Step, at)
        {
            return Some(Fault {
                site,
                steps: at + 1,
            });
        }
    }
    None
}
