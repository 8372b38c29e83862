//! The parts of a template that some properties depend on, and the last step to an ordinary model.

use hashbrown::HashSet;
use itertools::Itertools;

use crate::model::{
    Claim, ExprId, Exprs, LocalId, Model, Notation, Op, Population, Property, PropertyId, Rule,
    Stepping, Template, Temporal,
};

/// The formulas of these properties.
pub fn claims(model: &Model, properties: &[PropertyId]) -> Vec<ExprId> {
    let formula = |&property: &PropertyId| match model.properties[property].claim {
        Claim::Ltl(id) | Claim::Reach(id) => Some(id),
        _ => None,
    };
    properties.iter().filter_map(formula).collect()
}

/// The locals that these properties and the rules depend on. The others would only make lassos
/// longer.
pub fn locals_in_use(template: &Template, properties: &[PropertyId]) -> Vec<LocalId> {
    let model = &template.shared;
    let population = &template.population;
    let mut open = claims(model, properties);
    for rules in [
        &population.initial,
        &population.steps,
        &population.justice,
        &model.justice,
        &model.assumptions,
    ] {
        open.extend(rules);
    }
    for var in &model.vars {
        if let Rule::Derived(value) = var.rule {
            open.push(value);
        }
    }
    let mut seen = HashSet::new();
    let mut used = Vec::new();
    while let Some(id) = open.pop() {
        if !seen.insert(id) {
            continue;
        }
        open.extend(model.exprs[id].args.iter());
        if let Op::Is(predicate, _) = model.exprs[id].op {
            let local = model.predicates[predicate].local;
            used.push(local);
            if let Rule::Stepped(value) = population.locals[local].rule {
                open.push(value);
            }
        }
    }
    used.into_iter().sorted().dedup().collect()
}

/// All that is demanded of one process, with the rules of its locals written as conditions.
pub struct ProcessRules {
    pub initial: Vec<ExprId>,
    pub steps: Vec<ExprId>,
}

impl ProcessRules {
    pub fn new(model: &mut Model, population: &Population, locals: &[LocalId]) -> ProcessRules {
        let mut rules = ProcessRules {
            initial: population.initial.clone(),
            steps: population.steps.clone(),
        };
        let Some(subject) = population.subject else {
            return rules;
        };
        for index in model.predicates.indices() {
            let local = model.predicates[index].local;
            if let Rule::Stepped(rule) = population.locals[local].rule
                && locals.contains(&local)
            {
                let flag = population.predicate(model, index, subject);
                let next = model.exprs.temporal(Temporal::Next, &[flag]);
                rules.initial.push(model.exprs.not(flag));
                rules.steps.push(model.exprs.test(Op::Iff, &[next, rule]));
            }
        }
        rules
    }
}

/// Makes a template whose parts have been expanded an ordinary model, with only these properties.
pub fn settle(model: &mut Model, properties: &[PropertyId], formulas: Vec<ExprId>) {
    model.notation = Notation::Smv;
    model.stepping = Stepping::Rules;
    model.service = Default::default();
    // Any run may end, as the delivery rules are constraints.
    model.first_blocker = Some(Default::default());
    let written = std::mem::take(&mut model.properties);
    for (&property, formula) in properties.iter().zip(formulas) {
        let property = written[property].clone();
        let claim = match property.claim {
            Claim::Reach(_) => Claim::Reach(formula),
            _ => Claim::Ltl(formula),
        };
        model.properties.push(Property {
            claim,
            service: model.service.clone(),
            ..property
        });
    }
    // A counterexample is always a lasso.
    if model.justice.is_empty() {
        model.justice.push(model.exprs.truth(true));
    }
}

/// Whether the `body` of a quantifier has an `=`, outside the sentences in it.
pub fn compares_processes(exprs: &Exprs, body: ExprId) -> bool {
    let parts = exprs.cone_where([body], |id| !exprs[id].is_closed());
    parts
        .iter()
        .any(|&id| matches!(exprs[id].op, Op::SameClient(..)))
}
