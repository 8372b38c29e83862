//! A random run of a model.

use std::sync::Arc;

use super::notice::Matter;
use crate::engine::{Problem, Settings, random_walk};
use crate::model::hazard::Hazards;
use crate::model::{Crowd, Family, Model, Query, Semantics};
use crate::reduce::UnfoldedQuery;
use crate::reduce::member::{self, Built, Member};
use crate::replay;
use crate::schedule::Halt;
use crate::source::InputError;
use crate::trace::Trace;
use crate::turn::Turn;

/// The problem that every run of the model is a counterexample to.
pub fn any_run(mut model: Model, semantics: Semantics) -> Result<Problem, InputError> {
    let query =
        Query::new(&model.service, model.exprs.truth(false)).with_semantics(&model, semantics)?;
    let query = UnfoldedQuery::new(&mut model, query)?;
    Problem::new(Arc::new(model), query, Settings::default())
}

/// A run of `steps` steps, or of fewer if it meets a dead end. A template gets `size` processes,
/// and parameters their least values.
pub fn simulate(
    family: &Family,
    size: usize,
    steps: usize,
    seed: u64,
    turn: &Arc<Turn>,
) -> Result<Trace, Matter> {
    if family.crowd() == Some(Crowd::Elements) {
        return Err(Matter::NoSteps);
    }
    let size = family.crowd().map(|_| size);
    let properties: Vec<_> = family.written().properties.indices().collect();
    let Built { mut model, .. } =
        member::build(family, &Member::usual(family, size), &properties, turn)?
            .ok_or(Matter::NoSize)?;
    let hazards = Hazards::of(&mut model, std::iter::empty());
    let problem = any_run(model, Semantics::Exact)?;
    let Problem { model, query, .. } = &problem;
    let witness = random_walk(&problem, steps, seed, turn)?.ok_or(Matter::NoFirstState)?;
    let mut trace =
        replay::replay(model, query, &witness).map_err(|why| Matter::Halted(Halt::Fault(why)))?;
    trace.processes = size;
    match replay::first_fault(model, query, &witness, &hazards) {
        Some(fault) => Err(Matter::Undefined(
            model.hazards[fault.site].clone(),
            Box::new(trace.start(fault.steps)),
        )),
        None => Ok(trace.start(trace.depth())),
    }
}
