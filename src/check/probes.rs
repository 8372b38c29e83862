//! Parts of a model that ought to be reachable, and the warnings for those that are not.

use hashbrown::HashSet;
use itertools::Itertools;

use crate::model::{
    Claim, Compare, Event, ExprId, Exprs, Language, Model, Op, StateId, Temporal, Traits, Transition, describe,
};
use crate::source::InputError;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Probe {
    /// The left side of an implication in the property at this index.
    Premise(usize, ExprId),
    State(StateId),
    Transition(usize),
}

/// What must hold for `transition` to fire, but for the ranges of its assignments.
pub fn preconditions(exprs: &mut Exprs, transition: &Transition) -> Vec<ExprId> {
    let sources = transition.from.iter().flatten().map(|&state| exprs.test(Op::At(state), &[])).collect_vec();
    let mut conditions = transition.types(Event::Answer).map(|of| exprs.count_is(of, Compare::Ge, 1)).collect_vec();
    conditions.extend(transition.from.is_some().then(|| exprs.any(sources)).into_iter().chain(transition.guard));
    conditions
}

/// The `a` of each `G (a -> b)` that the claim is a conjunction of.
fn premises(exprs: &Exprs, claim: &Claim) -> Vec<ExprId> {
    let (Claim::Ltl(formula) | Claim::Invariant(formula)) = *claim else { return Vec::new() };
    let parts = |id: ExprId, through: &dyn Fn(Op) -> bool| {
        let inner = exprs.cone_where([id], |id| through(exprs[id].op));
        inner.into_iter().flat_map(|id| exprs[id].args.iter().copied()).chain([id]).collect_vec()
    };
    let joins = |op| matches!(op, Op::And | Op::Define(_));
    let invariants = match claim {
        Claim::Invariant(_) => vec![formula],
        _ => parts(formula, &joins)
            .into_iter()
            .filter(|&id| exprs[id].op == Op::Temporal(Temporal::Globally))
            .map(|id| exprs[id].args[0])
            .collect(),
    };
    let implications =
        invariants.into_iter().flat_map(|id| parts(id, &joins)).filter(|&id| exprs[id].op == Op::Implies);
    implications
        .map(|id| exprs[id].args[0])
        .filter(|&premise| !exprs[premise].has(Traits::TEMPORAL | Traits::STEP))
        .unique()
        .collect()
}

/// The probes of `model` and of these properties, each with the condition that shows it reached.
pub fn probes(model: &mut Model, properties: &[usize]) -> Vec<(Probe, ExprId)> {
    let of_property = |&index: &usize| {
        premises(&model.exprs, &model.properties[index].claim)
            .into_iter()
            .map(move |id| (Probe::Premise(index, id), id))
    };
    let mut probes = properties.iter().flat_map(of_property).collect_vec();
    if model.language == Language::Service {
        let Model { exprs, service, .. } = model;
        probes.extend((0..service.states.len()).map(|state| (Probe::State(state), exprs.test(Op::At(state), &[]))));
        for (index, transition) in service.transitions.iter().enumerate() {
            let conditions = preconditions(exprs, transition)
                .into_iter()
                .chain(transition.updates.iter().filter_map(|update| update.fits));
            probes.push((Probe::Transition(index), exprs.all(conditions)));
        }
    }
    probes
}

/// A warning for each of `dead` that another does not explain. A premise matters only if its property `holds`.
pub fn warnings(model: &Model, dead: &[Probe], holds: impl Fn(usize) -> bool) -> Vec<InputError> {
    let is_dead: HashSet<Probe> = dead.iter().copied().collect();
    let warnings = dead.iter().filter_map(|&probe| match probe {
        Probe::Premise(index, premise) => holds(index).then(|| {
            let property = &model.properties[index];
            let message = format!(
                "`{}` is never true, so `{}` does not test what follows from it",
                describe::text(model, premise),
                property.name
            );
            InputError::new(property.span, message)
                .help("check the left side of `->`, and what keeps the model from getting there")
        }),
        Probe::State(state) => Some(
            InputError::new(
                model.service.state_spans[state],
                format!("the state `{}` is never reached", model.service.states[state]),
            )
            .help("check the transitions into it, or remove it"),
        ),
        Probe::Transition(index) => {
            let transition = &model.service.transitions[index];
            let is_stranded = transition
                .from
                .as_ref()
                .is_some_and(|from| from.iter().all(|&state| is_dead.contains(&Probe::State(state))));
            (!is_stranded).then(|| {
                InputError::new(transition.span, "this transition is never enabled")
                    .help("check its guard and its events, or remove it")
            })
        }
    });
    warnings.collect()
}
