//! Asks of a protocol which of its states and transitions are ever used.

use crate::model::{Claim, Op, Paths, PredicateId, ProcessMove, Property, Quantifier, Template};

/// The protocol with a `reach` for each state, that some process is in it; then one for each
/// transition, that some process has just taken it.
pub fn with_moves_as_goals(template: &Template) -> Option<Template> {
    let mut template = template.clone();
    let model = &mut template.shared;
    let population = &template.population;
    let subject = population.subject?;
    let someone = Op::Quantified(Quantifier::Exists, subject);
    let mut goals = Vec::new();
    // A protocol's first predicates are its control states.
    for (state, span) in model.service.state_spans.clone().into_iter_enumerated() {
        let is_there = population.predicate(model, PredicateId::new(state.index()), subject);
        goals.push((span, model.exprs.test(someone, &[is_there])));
    }
    for &ProcessMove { span, is_taken } in &population.moves {
        // `LastStep` is true in the first state, so it is asked about the negation.
        let fires = model.exprs.test(someone, &[is_taken]);
        let rests = model.exprs.not(fires);
        let rested = model.exprs.test(Op::LastStep, &[rests]);
        goals.push((span, model.exprs.not(rested)));
    }
    let reach = |(span, goal)| Property {
        name: String::new(),
        claim: Claim::Reach(goal),
        paths: Paths::All,
        service: model.service.clone(),
        span,
    };
    model.properties = goals.into_iter().map(reach).collect();
    Some(template)
}
