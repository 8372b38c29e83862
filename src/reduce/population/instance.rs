//! The ordinary model of a fixed number of processes.

use hashbrown::HashMap;
use itertools::Itertools;

use super::expand::{Expander, Member, TooLarge};
use super::rules::{locals_in_use, settle};
use crate::model::{Domain, Model, Moment, Op, Population, PropertyId, Rule, Template};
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
    let (mut model, population) = (template.shared.clone(), &template.population);
    let locals = locals_in_use(template, properties);
    let members = (1..=processes)
        .map(|number| member(&mut model, population, &locals, &format!("p{number}")))
        .collect();
    let mut expander = Expander::new(&mut model, members, processes as i64);
    // A protocol's first predicates are its control states.
    for state in template.shared.service.types.indices() {
        let counts = [0, 1].map(|after| {
            let present = (0..processes)
                .map(|process| expander.is_in(process, state.index(), after))
                .collect_vec();
            expander.model.exprs.how_many(&present)
        });
        expander.counts.push(counts);
    }
    let justice: Vec<Vec<_>> = (0..processes)
        .map(|process| expander.govern(process, population))
        .try_collect()?;
    // Processes differ only by name, so they may as well start in the order of their first local's values.
    let values = template
        .shared
        .predicates
        .iter()
        .positions(|predicate| Some(&predicate.local) == locals.first())
        .collect_vec();
    for (process, end) in (1..processes).cartesian_product(1..=values.len()) {
        let [this, last] = [process, process - 1].map(|process| {
            let early = values[..end]
                .iter()
                .map(|&predicate| expander.is_in(process, predicate, 0))
                .collect_vec();
            expander.model.exprs.any(early)
        });
        let in_order = expander.model.exprs.test(Op::Implies, &[this, last]);
        expander.model.constraints.push((Moment::Start, in_order));
    }
    let formulas = expander.shared_parts(properties)?;
    model.justice.extend(justice.concat());
    settle(&mut model, properties, formulas);
    Ok(model)
}

/// Declares the variables of one process, as in `p2.state`.
pub fn member(
    model: &mut Model,
    population: &Population,
    locals: &[usize],
    process: &str,
) -> Member {
    let mut values = [HashMap::new(), HashMap::new()];
    for &local in locals {
        let (id, own) = (model.vars.next_idx(), population.locals[local].clone());
        let (sort, start) = (
            own.domain.sort(),
            (own.domain == Domain::Bool && matches!(own.rule, Rule::Stepped(_))).then_some(0),
        );
        values[0].insert(
            local,
            model.add_var(
                format!("{process}.{}", own.name),
                own.domain,
                start,
                own.rule,
            ),
        );
        values[1].insert(local, model.exprs.add(Op::Next(id), &[], sort));
    }
    Member {
        exists: [model.exprs.truth(true); 2],
        values,
    }
}
