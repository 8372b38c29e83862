//! The predicates and propositions of a formula file, which declares its names by using them.

use hashbrown::{HashMap, HashSet};
use itertools::Itertools;

use crate::lower::service::Meaning;
use crate::lower::shared::population::{Choice, declare_subject};
use crate::lower::shared::{Builder, Lowered};
use crate::model::{Domain, Model, Population, Rule};
use crate::source::{InputError, Span};
use crate::syntax::ast::{Expr, Kind, Name};
use crate::syntax::service as ast;

/// The names in the formulas of a file, in the order in which they are met.
#[derive(Default)]
struct Uses<'a> {
    /// Those with arguments.
    predicates: Vec<&'a Name>,
    /// Those without, and where they stand.
    bare: Vec<(&'a str, Span)>,
    /// Those that some quantifier binds.
    bound: HashSet<&'a str>,
}

impl<'a> Uses<'a> {
    fn of(file: &'a ast::Service) -> Uses<'a> {
        let properties = file.properties.iter().map(|property| &property.formula);
        let definitions = file.defines.iter().map(|define| &define.body);
        let formulas = properties.chain(&file.assumptions).chain(definitions);
        let mut open: Vec<&Expr> = formulas.rev().collect();
        let mut uses = Uses::default();
        while let Some(expr) = open.pop() {
            match &expr.kind {
                Kind::Call(name, _) => uses.predicates.push(name),
                Kind::Name(name) => uses.bare.push((name, expr.span)),
                Kind::Quantified(binding, _) => {
                    let variables = binding.variables.iter();
                    uses.bound.extend(variables.map(|name| name.text.as_str()));
                }
                _ => {}
            }
            open.extend(expr.kind.children().into_iter().rev());
        }
        uses
    }
}

/// Declares the exactly-one sets of `file`, and each other predicate and proposition that it uses.
pub fn declare<'a>(
    file: &'a ast::Service,
    builder: &mut Builder,
    population: &mut Population,
    names: &mut HashMap<&'a str, Meaning<'a>>,
) -> Lowered<()> {
    let uses = Uses::of(file);
    let subject = declare_subject(&mut builder.model, population);
    let mut declared = HashSet::new();
    for name in file.exactly_one.iter().flatten() {
        if !declared.insert(&name.text) {
            let message = format!("`{}` is in an exactly-one set already", name.text);
            return Err(InputError::new(name.span, message)
                .help("the sets must be disjoint: say the rest with `assume`"));
        }
    }
    for (set, number) in file.exactly_one.iter().zip(1..) {
        Choice::among(format!("set{number}"), set).declare(builder, population, subject);
    }
    let model = &mut builder.model;
    for Name { text, .. } in &uses.predicates {
        if declared.insert(text) {
            population.add_flag(model, text.clone(), text, None, Rule::Free);
        }
    }
    declare_propositions(&uses, model, names)
}

fn declare_propositions<'a>(
    uses: &Uses<'a>,
    model: &mut Model,
    names: &mut HashMap<&'a str, Meaning<'a>>,
) -> Lowered<()> {
    let free = uses
        .bare
        .iter()
        .filter(|(name, _)| !uses.bound.contains(name));
    for &(name, span) in free.unique_by(|(name, _)| *name) {
        if model.predicates.iter().any(|known| known.name == name) {
            let message = format!("`{name}` is a predicate, and no proposition");
            let help = format!("say whom it is about, as in `(exists x) {name}(x)`");
            return Err(InputError::new(span, message).help(help));
        }
        if !names.contains_key(name) {
            let proposition = model.add_var(name.to_owned(), Domain::Bool, None, Rule::Free);
            names.insert(name, Meaning::Known(proposition));
        }
    }
    Ok(())
}
