//! The ordinary model of a fixed number of processes.

use index_vec::IndexVec;
use itertools::Itertools;

use super::expand::{Expander, TooLarge};
use super::party::{Party, PartyId, each};
use super::rules::{locals_in_use, settle};
use super::sides::{Side, Sides};
use crate::model::{
    ExprId, LocalId, Model, Moment, Op, PhaseId, PredicateId, PropertyId, Template,
};
use crate::source::InputError;

/// The instance with `processes` processes, and with only the properties at these indices.
pub fn instance(
    template: &Template,
    processes: usize,
    properties: &[PropertyId],
) -> Result<Model, InputError> {
    build(template, processes, properties).map_err(|TooLarge| {
        let span = properties
            .first()
            .map(|&index| template.shared.properties[index].span)
            .unwrap_or_default();
        InputError::new(
            span,
            format!("the quantifiers are too many to write out for {processes} processes"),
        )
        .help("nest fewer of them, or ask for fewer processes")
    })
}

fn build(
    template: &Template,
    processes: usize,
    properties: &[PropertyId],
) -> Result<Model, TooLarge> {
    let mut model = template.shared.clone();
    model.has_processes = true;
    let population = &template.population;
    let locals = locals_in_use(template, properties);
    let mut parties = IndexVec::new();
    for number in 1..=processes {
        let name = format!("p{number}");
        parties.push(Party::process(&mut model, population, &locals, &name));
    }
    let mut expander = Expander::new(&mut model, parties, processes as i64);
    for state in template.shared.service.phases.indices() {
        let before = count(&mut expander, state, Side::Before);
        let after = count(&mut expander, state, Side::After);
        expander.counts.push(Sides { before, after });
    }
    let mut justice = Vec::new();
    for process in each(&expander.domain) {
        justice.extend(expander.govern(process, population)?);
    }
    if let Some(&first) = locals.first() {
        start_in_order(&mut expander, first);
    }
    let formulas = expander.shared_parts(properties)?;
    model.justice.extend(justice);
    settle(&mut model, properties, formulas);
    Ok(model)
}

/// The number of processes in this control state.
fn count(expander: &mut Expander<'_>, state: PhaseId, side: Side) -> ExprId {
    let present = expander.who_is_in(state, side);
    expander.model.exprs.how_many(&present)
}

/// Processes differ only by name, so they may as well start in the order of this local's values.
fn start_in_order(expander: &mut Expander<'_>, local: LocalId) {
    let predicates = expander.model.predicates.iter_enumerated();
    let values = predicates
        .filter(|(_, predicate)| predicate.local == local)
        .map(|(id, _)| id)
        .collect_vec();
    for (previous, process) in each(&expander.domain).tuple_windows() {
        for end in 1..=values.len() {
            let is_early = meets_any(expander, process, &values[..end]);
            let previous_is_early = meets_any(expander, previous, &values[..end]);
            let model = &mut *expander.model;
            let in_order = model
                .exprs
                .test(Op::Implies, &[is_early, previous_is_early]);
            model.constrain(Moment::Start, in_order);
        }
    }
}

fn meets_any(expander: &mut Expander<'_>, process: PartyId, predicates: &[PredicateId]) -> ExprId {
    let mut cases = Vec::new();
    for &predicate in predicates {
        cases.push(expander.is_in(process, predicate, Side::Before));
    }
    expander.model.exprs.any(cases)
}
