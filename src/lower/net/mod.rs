//! Lowers a Petri net to a service: a place is a type of clients, and a token is one of them.

mod formula;
mod nodes;
mod transitions;

use std::sync::Arc;

use hashbrown::HashSet;

use self::formula::Formulas;
use self::nodes::Nodes;
use super::shared::{Builder, Errors, Lowered};
use crate::model::{Claim, Model, Notation, Op, Paths, Property, Stepping, Unsupported};
use crate::source::{InputError, Sources, Span, one_line};
use crate::syntax::net::{self as ast, Question, Task};
use crate::turn::Turn;

/// Where the parts of a net's input are.
pub struct Input<'a> {
    pub sources: &'a Arc<Sources>,
    pub file: Span,
    pub property_files: &'a [Span],
    pub specs: &'a [Span],
    pub turn: &'a Turn,
}

pub fn lower(input: &Input<'_>) -> Result<Model, Vec<InputError>> {
    let Input { sources, turn, .. } = *input;
    let alone = |error| vec![error];
    let net = ast::parse(sources, input.file, turn).map_err(alone)?;
    let nodes = Nodes::of(&net).map_err(alone)?;
    let mut builder = Builder::new(sources, Notation::Net, Stepping::Transitions);
    let service = transitions::service(&net, &nodes, &mut builder.model.exprs)?;
    builder.model.service = Arc::new(service);
    builder.model.warnings.clone_from(&net.warnings);

    let mut formulas = Formulas::new(builder, &nodes, turn);
    let mut errors = Errors::default();
    let mut taken = HashSet::new();
    for &file in input.property_files {
        for task in ast::parse_tasks(sources, file, turn).map_err(alone)? {
            let is_new = taken.insert(task.id.text.clone());
            add_task(&mut formulas, &task, is_new).unwrap_or_else(|error| errors.push(error));
        }
    }
    for (&spec, number) in input.specs.iter().zip(1..) {
        add_spec(&mut formulas, input, spec, number).unwrap_or_else(|error| errors.push(error));
    }
    errors.stop_at_any()?;

    let mut model = formulas.builder.model;
    if model.properties.is_empty() {
        let stuck = model.exprs.test(Op::Stuck, &[]);
        let claim = Claim::Invariant(model.exprs.not(stuck));
        add_property(&mut model, "no_deadlock".to_owned(), claim, net.span);
    }
    Ok(model)
}

fn add_task(formulas: &mut Formulas<'_>, task: &Task, is_new: bool) -> Lowered<()> {
    if !is_new {
        return Err(
            InputError::new(task.id.span, "an earlier property has this id")
                .help("rename one of the two, or name each file once"),
        );
    }
    let claim = match &task.question {
        Some(Question::Reach(goal)) => Claim::Reach(formulas.truth(goal)?),
        Some(Question::Invariant(condition)) => Claim::Invariant(formulas.truth(condition)?),
        Some(Question::Ltl(formula)) => Claim::Ltl(formulas.truth(formula)?),
        None => Claim::Unsupported(Unsupported::Examination),
    };
    let model = &mut formulas.builder.model;
    add_property(model, one_line(&task.id.text), claim, task.id.span);
    Ok(())
}

fn add_spec(
    formulas: &mut Formulas<'_>,
    input: &Input<'_>,
    spec: Span,
    number: usize,
) -> Lowered<()> {
    let written = ast::parse_spec(input.sources, spec, formulas.nodes.names(), input.turn)?;
    formulas.warn_of_ambiguous_names(&written);
    let claim = Claim::Ltl(formulas.truth(&written)?);
    add_property(
        &mut formulas.builder.model,
        format!("spec{number}"),
        claim,
        spec,
    );
    Ok(())
}

fn add_property(model: &mut Model, name: String, claim: Claim, span: Span) {
    model.properties.push(Property {
        name,
        claim,
        paths: Paths::All,
        service: Arc::clone(&model.service),
        span,
    });
}
