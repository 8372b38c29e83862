//! The predicates of a process, which protocols and formula files both have.

use itertools::Itertools;

use super::builder::Builder;
use super::errors::Lowered;
use crate::model::{Binder, BinderId, Domain, ExprId, Model, Population, Rule, TypeId};
use crate::source::InputError;
use crate::syntax::ast::Name;

/// A local of each process that has exactly one of several values.
pub struct Choice {
    pub name: String,
    pub alternatives: Vec<Alternative>,
    pub rule: Rule,
}

pub struct Alternative {
    /// The name of the value.
    pub value: String,
    /// The name of the predicate that the local has this value.
    pub predicate: String,
}

impl Choice {
    /// A part of the state, in which each of `names` is both a value and its predicate.
    pub fn among(name: String, names: &[Name]) -> Choice {
        let alternatives = names.iter().map(|name| Alternative {
            value: name.text.clone(),
            predicate: name.text.clone(),
        });
        Choice {
            name,
            alternatives: alternatives.collect(),
            rule: Rule::Free,
        }
    }

    /// Adds the local, and gives the predicate of each alternative, about `subject`.
    pub fn declare(
        self,
        builder: &mut Builder,
        population: &mut Population,
        subject: BinderId,
    ) -> Vec<ExprId> {
        let mut values = Vec::new();
        for alternative in &self.alternatives {
            values.push(builder.declare_symbol(&alternative.value));
        }
        let domain = Domain::enumeration(values.clone());
        let local = population.add_local(self.name, domain, self.rule);
        let model = &mut builder.model;
        let mut predicates = Vec::new();
        for (alternative, value) in self.alternatives.iter().zip(values) {
            let index = model.add_predicate(&alternative.predicate, None, local, value);
            predicates.push(population.predicate(model, index, subject));
        }
        predicates
    }
}

/// Declares the variable that the rules of a process use.
pub fn declare_subject(model: &mut Model, population: &mut Population) -> BinderId {
    let subject = BinderId {
        index: model.binders.len() as u32,
        level: 0,
    };
    model.binders.push(Binder {
        name: "x".to_owned(),
        client_type: TypeId::new(0),
    });
    population.subject = Some(subject);
    subject
}

/// `name(process)` or `name(process, argument)`.
pub fn predicate(
    model: &mut Model,
    population: &Population,
    name: &Name,
    process: BinderId,
    argument: Option<&str>,
) -> Lowered<ExprId> {
    let index = model
        .predicates
        .position(|known| known.name == name.text && known.argument.as_deref() == argument);
    if let Some(index) = index {
        return Ok(population.predicate(model, index, process));
    }
    if name.text != "crashed" || argument.is_some() {
        return Err(no_predicate(model, name, argument));
    }
    let warning = InputError::new(name.span, "no process ever crashes here")
        .help("to let them, add the line `crashes`");
    model.warnings.push(warning);
    Ok(model.exprs.truth(false))
}

pub fn wrong_arguments(predicate: &Name) -> InputError {
    let message = format!("`{}` has the wrong number of arguments", predicate.text);
    InputError::new(predicate.span, message).help("a predicate is about one process, as in `P(x)`")
}

fn no_predicate(model: &Model, name: &Name, argument: Option<&str>) -> InputError {
    let wanted = spelt(&name.text, argument);
    let known = model
        .predicates
        .iter()
        .map(|known| spelt(&known.name, known.argument.as_deref()))
        .collect_vec();
    let help = "a state, `crashed`, `idle`, `sent`, `received`, `did` or `transit` can stand here";
    let error = InputError::new(name.span, format!("there is no predicate `{wanted}`"));
    error.suggest(&wanted, known.iter().map(String::as_str), help)
}

fn spelt(name: &str, argument: Option<&str>) -> String {
    match argument {
        Some(argument) => format!("{name}(x, {argument})"),
        None => format!("{name}(x)"),
    }
}
