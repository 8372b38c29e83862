//! Parts of a model that ought to be reachable.

use index_vec::IndexVec;
use itertools::Itertools;

use super::plan::Slot;
use crate::model::{
    Claim, Compare, ExprId, Exprs, Model, Op, PhaseId, PropertyId, Service, StateId, Stepping,
    Temporal, Traits, TransitionId,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Probe {
    /// The left side of an implication in this property.
    Premise(Slot, ExprId),
    State(StateId),
    Transition(TransitionId),
    Phase(PhaseId),
}

/// The states of `service`, and then its transitions.
pub fn parts_of(service: &Service) -> impl Iterator<Item = Probe> + use<> {
    let states = service.states.indices().map(Probe::State);
    states.chain(service.transitions.indices().map(Probe::Transition))
}

/// The probes of `model` and of these properties, each with the condition that shows it reached.
pub fn probes(model: &mut Model, properties: &IndexVec<Slot, PropertyId>) -> Vec<(Probe, ExprId)> {
    let mut probes = Vec::new();
    for (slot, &property) in properties.iter_enumerated() {
        for premise in premises(&model.exprs, &model.properties[property].claim) {
            probes.push((Probe::Premise(slot, premise), premise));
        }
    }
    if model.stepping == Stepping::Transitions {
        let Model { exprs, service, .. } = model;
        for state in service.states.indices() {
            probes.push((Probe::State(state), exprs.test(Op::At(state), &[])));
        }
        for (index, transition) in service.transitions.iter_enumerated() {
            probes.push((Probe::Transition(index), transition.is_enabled(exprs)));
        }
        let with_phases = service.types.iter().filter(|of| !of.phase_spans.is_empty());
        for &phase in with_phases.flat_map(|of| &of.phases) {
            probes.push((Probe::Phase(phase), exprs.count_is(phase, Compare::Ge, 1)));
        }
    }
    probes
}

/// The `a` of each `G (a -> b)` that the claim is a conjunction of.
fn premises(exprs: &Exprs, claim: &Claim) -> Vec<ExprId> {
    let invariants = match *claim {
        Claim::Invariant(condition) => vec![condition],
        Claim::Ltl(formula) => first_operands(exprs, formula, Op::Temporal(Temporal::Globally)),
        _ => Vec::new(),
    };
    let premises = invariants
        .into_iter()
        .flat_map(|invariant| first_operands(exprs, invariant, Op::Implies));
    premises
        .filter(|&premise| !exprs[premise].has(Traits::TEMPORAL | Traits::STEP))
        .unique()
        .collect()
}

/// The first operand of each conjunct of `formula` whose operation is `op`.
fn first_operands(exprs: &Exprs, formula: ExprId, op: Op) -> Vec<ExprId> {
    let conjunctions = exprs.cone_where([formula], |id| {
        matches!(exprs[id].op, Op::And | Op::Define(_))
    });
    let conjuncts = conjunctions
        .into_iter()
        .flat_map(|id| exprs[id].args.iter().copied())
        .chain([formula]);
    conjuncts
        .filter(|&id| exprs[id].op == op)
        .map(|id| exprs[id].args[0])
        .collect()
}
