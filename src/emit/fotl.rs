//! Writes a protocol as a formula file, after the translation in the paper on exactly-one sets.
//!
//! States form one exactly-one set and actions another. An action is a predicate of the instant before its step.

use hashbrown::HashSet;
use itertools::Itertools;

use crate::describe;
use crate::model::{
    Claim, Domain, ExprId, Model, Op, PropertyId, Quantifier, Rule, StateId, Template, Temporal,
    Traits,
};
use crate::reduce::population::{ProcessRules, locals_in_use};
use crate::source::InputError;
use crate::source::one_line;
use crate::syntax::{Dialect, print};

/// The formula of each of `properties` is satisfiable over n elements just if n processes can break it, or reach it.
pub fn emit(template: &Template, properties: &[PropertyId]) -> Result<String, InputError> {
    let mut model = template.shared.clone();
    let locals = locals_in_use(template, properties);
    let ProcessRules { initial, steps } =
        ProcessRules::new(&mut model, &template.population, &locals);
    respell(&mut model);
    let mut lines = vec![
        format!("-- Written by Throng from {}", one_line(model.sources.file())),
        "-- A model of a `spec` below is a run that breaks the property of that name, or that meets a `reach`."
            .to_owned(),
    ];
    for &local in locals
        .iter()
        .filter(|&&local| template.population.locals[local].domain != Domain::Bool)
    {
        let members = model
            .predicates
            .iter()
            .filter(|predicate| predicate.local == local);
        lines.push(format!(
            "exactly one {}",
            members.map(|predicate| &predicate.name).join(", ")
        ));
    }
    let (own, shared) = (template.population.justice.clone(), model.justice.clone());
    let (always, often) = (
        &[Temporal::Globally][..],
        &[Temporal::Finally, Temporal::Globally][..],
    );
    let mut axioms = Vec::new();
    for (rules, operators) in [
        (initial, &[][..]),
        (steps, always),
        (own, often),
        (shared, often),
    ] {
        for rule in rules {
            let rule = operators
                .iter()
                .fold(rule, |inner, &op| model.exprs.temporal(op, &[inner]));
            let subject = model.exprs.free_clients(rule);
            axioms.push(subject.into_iter().fold(rule, |body, subject| {
                model
                    .exprs
                    .test(Op::Quantified(Quantifier::Forall, subject), &[body])
            }));
        }
    }
    let assumed = model.assumptions.clone();
    let claims = properties
        .iter()
        .map(|&index| match template.shared.properties[index].claim {
            Claim::Reach(goal) => model.exprs.temporal(Temporal::Finally, &[goal]),
            Claim::Ltl(formula) => {
                let broken = model.exprs.not(formula);
                model.exprs.all(assumed.iter().copied().chain([broken]))
            }
            _ => model.exprs.truth(false),
        });
    let claims = claims.collect_vec();
    for id in model
        .exprs
        .cone_where(axioms.iter().chain(&claims).copied(), |id| {
            model.exprs[id].has(Traits::VARIES)
        })
    {
        match model.exprs[id].op {
            Op::Define(index) => lines.push(format!(
                "define {} = {}",
                model.defines[index],
                text(&model, model.exprs[id].args[0])
            )),
            Op::Count(of) => {
                // A protocol's types are its control states.
                let state = StateId::new(of.index());
                let error = InputError::new(
                    model.service.state_spans[state],
                    "the protocol or a property counts the processes in this state, which a formula file cannot",
                );
                return Err(
                    error.help("use quantifiers in place of `#`, or pick other properties with -p")
                );
            }
            _ => {}
        }
    }
    lines.extend(model.vars.iter().filter_map(|var| {
        if let Rule::Derived(value) = var.rule {
            Some(format!("define {} = {}", var.name, text(&model, value)))
        } else {
            None
        }
    }));
    lines.extend(
        axioms
            .into_iter()
            .map(|axiom| format!("assume {}", text(&model, axiom))),
    );
    lines.extend(properties.iter().zip(claims).map(|(&index, claim)| {
        format!(
            "spec {}: {}",
            model.properties[index].name,
            text(&model, claim)
        )
    }));
    Ok(lines.join("\n") + "\n")
}

fn text(model: &Model, id: ExprId) -> String {
    let mut constant = |id: ExprId| {
        matches!(model.exprs[id].op, Op::Define(_) if !model.exprs[id].has(Traits::VARIES))
            .then(|| describe::syntax(model, model.exprs[id].args[0], &mut |_| None))
    };
    print::expr(
        &describe::syntax(model, id, &mut constant),
        Dialect::Service,
    )
}

/// Makes every predicate monadic, and every name a word of its own.
fn respell(model: &mut Model) {
    let mut taken: HashSet<String> = model
        .binders
        .iter()
        .map(|binder| binder.name.clone())
        .chain(model.defines.iter().cloned())
        .collect();
    let mut fresh = |wanted: String| {
        let mut name = wanted
            .split(|letter| !unicode_ident::is_xid_continue(letter))
            .filter(|part| !part.is_empty())
            .join("_");
        while !taken.insert(name.clone()) {
            name.push('_');
        }
        name
    };
    for predicate in &mut model.predicates {
        let prefix = if predicate.local == 0 { "in" } else { "" };
        predicate.name = fresh(format!(
            "{prefix} {} {}",
            predicate.name,
            predicate.argument.take().unwrap_or_default()
        ));
    }
    model
        .vars
        .iter_mut()
        .for_each(|var| var.name = fresh(var.name.clone()));
}
