//! One finite model with the runs of every instance: it keeps only which classes of processes are occupied.

use hashbrown::HashMap;
use itertools::Itertools;

use super::classes::{Classes, Values};
use super::expand::{Expander, Frame, Member};
use super::marks::{Marks, demand, stored};
use super::progress;
use super::rules::{ProcessRules, claims, locals_in_use, settle};
use super::skolem::Skolem;
use super::tableau::Tableau;
use crate::describe;
use crate::model::polarity::Need;
use crate::model::{
    Claim, Compare, Domain, ExprId, Exprs, Model, Moment, Op, Paths, Population, Property,
    PropertyId, Quantifier, Sort, Template, Traits,
};

/// The numbers of processes that an abstraction stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Domains {
    Finite,
    /// Infinite ones too, so it may not wait for all processes to have done something.
    All,
}

/// The protocol with a `reach` for each state, that some process is in it; then one for each transition, that some
/// process has just taken it.
pub fn with_moves_as_goals(template: &Template) -> Option<Template> {
    let mut template = template.clone();
    let Template {
        shared: model,
        population,
        ..
    } = &mut template;
    let subject = population.subject?;
    let someone = Op::Quantified(Quantifier::Exists, subject);
    let mut goals = Vec::new();
    // A protocol's first predicates are its control states.
    for (state, span) in model.service.state_spans.clone().into_iter_enumerated() {
        let is_there = population.predicate(model, state.index(), subject);
        goals.push((span, model.exprs.test(someone, &[is_there])));
    }
    for &(span, takes) in &population.moves {
        let fires = model.exprs.test(someone, &[takes]);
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

/// The abstraction for these properties. `None` if there is none, or it is too large.
pub fn abstraction(
    template: &Template,
    properties: &[PropertyId],
    domains: Domains,
) -> Option<Model> {
    let (plain, followed) = without_temporal_quantifiers(template, properties)?;
    let locals = locals_in_use(&plain, properties);
    let Template {
        shared: mut model,
        population,
        ..
    } = plain;
    let rules = ProcessRules::new(&mut model, &population, &locals);
    let initial = model.exprs.all(rules.initial);
    let step = model.exprs.all(rules.steps);
    let graph = Classes::new(&model, &population, &locals, initial, step)?;
    let most = highest_count(
        &model.exprs,
        [initial, step]
            .into_iter()
            .chain(model.assumptions.clone())
            .chain(claims(&model, properties)),
    );
    let names = graph
        .classes
        .iter()
        .map(|class| format!("some({})", class_name(&model, &population, class)))
        .collect_vec();
    let occupied = Marks::new(&mut model, &graph, names, graph.initial);
    let (classes, moves) = (graph.classes.len(), graph.moves.len());
    let members = [members(&mut model.exprs, &graph, &occupied), followed].concat();
    let mut expander = Expander::new(&mut model, members, most);
    (expander.domain, expander.actors) = (0..classes, classes..classes + moves);
    count_states(&mut expander, &template.shared, most);
    for (class, &[is_occupied, _]) in occupied.classes.iter().enumerate().take(graph.initial) {
        let allowed = expander.about(initial, Frame::Before, class).ok()?;
        demand(expander.model, Moment::Start, is_occupied, allowed);
    }
    let allowed: Vec<ExprId> = expander
        .actors
        .clone()
        .map(|member| expander.about(step, Frame::Before, member))
        .try_collect()
        .ok()?;
    let justice = population
        .justice
        .iter()
        .copied()
        .filter(|_| domains == Domains::Finite);
    let met = justice
        .map(|id| {
            (0..classes)
                .map(|class| expander.about(id, Frame::Before, class).ok())
                .collect()
        })
        .collect::<Option<Vec<Vec<ExprId>>>>()?;
    let taken = occupied.taken(&mut expander.model.exprs, &allowed);
    let own_justice = follow(
        &mut expander,
        &template.population,
        &population,
        &graph,
        &taken,
    )?;
    let formulas = expander.shared_parts(properties).ok()?;
    model.justice.extend(own_justice);
    let sources = occupied.classes.iter().map(|class| class[0]).collect_vec();
    let someone = model.exprs.any(sources.iter().copied());
    model.constraints.push((Moment::Start, someone));
    occupied.flow(&mut model, &graph, &sources, &taken, |_, _| None);
    if domains == Domains::Finite {
        progress::wait_for_all(&mut model, &graph, &occupied, &taken, &met);
        progress::stop_leaks(&mut model, &graph, &taken);
    }
    settle(&mut model, properties, formulas);
    Some(model)
}

/// The template with followed processes, and a tableau for the temporal quantifiers that need more than one.
fn without_temporal_quantifiers(
    template: &Template,
    properties: &[PropertyId],
) -> Option<(Template, Vec<Member>)> {
    let written = &template.shared;
    let mut plain = template.clone();
    let Template {
        shared: model,
        population,
        ..
    } = &mut plain;
    let locals = locals_in_use(template, properties);
    let is_reach = |&property: &PropertyId| written.properties[property].claim.seeks_a_run();
    // A `reach` ignores the assumptions.
    let assumed = if properties.iter().all(is_reach) {
        &[][..]
    } else {
        &written.assumptions
    };

    let mut skolem = Skolem::new(model, population, &locals);
    let formulas = claims(written, properties)
        .into_iter()
        .map(|id| skolem.rewrite(id, Need::Once(false), &[]));
    let formulas: Vec<ExprId> = formulas.collect::<Option<_>>()?;
    let assumptions = assumed
        .iter()
        .map(|&id| skolem.rewrite(id, Need::Once(true), &[]));
    let assumptions: Vec<ExprId> = assumptions.collect::<Option<_>>()?;
    let followed = skolem.followed;

    let mut tableau = Tableau::new(model, population);
    let formulas: Vec<ExprId> = formulas
        .into_iter()
        .map(|id| tableau.rewrite(id, false))
        .collect::<Option<_>>()?;
    let assumptions: Vec<ExprId> = assumptions
        .into_iter()
        .map(|id| tableau.rewrite(id, false))
        .collect::<Option<_>>()?;
    let steps = template
        .population
        .steps
        .iter()
        .map(|&id| without_equality(written, id, &mut tableau));
    let steps: Vec<ExprId> = steps.collect::<Option<_>>()?;
    model.assumptions = [assumptions, tableau.ties].concat();
    population.steps.splice(..steps.len(), steps);
    for (property, formula) in properties.iter().zip(formulas) {
        model.properties[*property].claim = if is_reach(property) {
            Claim::Reach(formula)
        } else {
            Claim::Ltl(formula)
        };
    }
    Some((plain, followed))
}

/// One for each class, then one for each move.
fn members(exprs: &mut Exprs, graph: &Classes, occupied: &Marks) -> Vec<Member> {
    let classes = graph
        .classes
        .iter()
        .zip(&occupied.classes)
        .map(|(class, &exists)| (exists, [class; 2]));
    let moves = graph
        .moves
        .iter()
        .zip(&occupied.chosen)
        .map(|(it, &chosen)| ([chosen; 2], [&it.values, &graph.classes[it.to]]));
    let mut constants = |values: &Values| {
        values
            .iter()
            .enumerate()
            .filter_map(|(local, value)| Some((local, exprs.scalar((*value)?))))
            .collect()
    };
    classes
        .chain(moves)
        .map(|(exists, values)| Member {
            exists,
            values: values.map(&mut constants),
        })
        .collect()
}

/// Makes each followed process one of the crowd: it obeys the rules, and its move is among those taken. Gives their justice.
fn follow(
    expander: &mut Expander<'_>,
    written: &Population,
    rewritten: &Population,
    graph: &Classes,
    taken: &[ExprId],
) -> Option<Vec<ExprId>> {
    // The tableau's locals and rules come after the template's, and are not for a followed process.
    let steps = rewritten.steps[..written.steps.len()].to_vec();
    let (population, mut justice) = (
        Population {
            steps,
            ..written.clone()
        },
        Vec::new(),
    );
    for process in expander.actors.end..expander.members.len() {
        justice.extend(expander.govern(process, &population).ok()?);
        let (member, exprs) = (&expander.members[process], &mut expander.model.exprs);
        let matches = graph.moves.iter().zip(taken).map(|(it, &taken)| {
            let values = [&it.values, &graph.classes[it.to]]
                .into_iter()
                .zip(0..)
                .flat_map(|(values, after)| {
                    values
                        .iter()
                        .enumerate()
                        .filter_map(move |(local, value)| Some((local, (*value)?, after)))
                });
            let own = values
                .filter(|it| member.values[0].contains_key(&it.0))
                .map(|(local, value, after)| member.has(exprs, local, value, after));
            let parts = own.chain([taken]).collect_vec();
            exprs.all(parts)
        });
        let matches = matches.collect_vec();
        let is_taken = exprs.any(matches);
        expander.model.constraints.push((Moment::Step, is_taken));
    }
    Some(justice)
}

/// A rule's own `X` stays, but its guards are rewritten like any formula.
fn without_equality(template: &Model, rule: ExprId, tableau: &mut Tableau<'_>) -> Option<ExprId> {
    let exprs = &template.exprs;
    let mut done = HashMap::new();
    for id in exprs.cone_where([rule], |id| !exprs[id].is_closed()) {
        let args = exprs[id]
            .args
            .iter()
            .map(|arg| {
                done.get(arg)
                    .copied()
                    .or_else(|| tableau.rewrite(*arg, false))
            })
            .collect::<Option<Vec<_>>>()?;
        done.insert(
            id,
            if args.is_empty() {
                id
            } else {
                tableau.model.exprs.test(exprs[id].op, &args)
            },
        );
    }
    done.get(&rule)
        .copied()
        .or_else(|| tableau.rewrite(rule, false))
}

/// A count so high that no comparison in `roots` tells it from a higher one; 0 if there is none.
fn highest_count(exprs: &Exprs, roots: impl Iterator<Item = ExprId>) -> i64 {
    let size = |&side: &ExprId| {
        if let Sort::Int(low, high) = exprs[side].sort {
            low.abs().max(high.abs())
        } else {
            0
        }
    };
    let comparisons = exprs
        .cone_with(roots, Traits::CLIENTS)
        .into_iter()
        .map(|id| &exprs[id])
        .filter(|node| matches!(node.op, Op::Compare(_)));
    comparisons
        .map(|node| node.args.iter().map(size).fold(1, i64::saturating_add))
        .max()
        .unwrap_or(0)
}

fn class_name(model: &Model, population: &Population, values: &Values) -> String {
    let parts = population
        .locals
        .iter()
        .zip(values)
        .filter_map(|(local, value)| match (&local.domain, (*value)?) {
            (Domain::Bool, value) => (value != 0).then(|| local.name.clone()),
            (domain, value) => Some(describe::value(model, value, domain.sort())),
        });
    parts.collect_vec().join(", ")
}

/// Gives each control state a count that may be anything, but is 0 just if the state is empty.
fn count_states(expander: &mut Expander<'_>, template: &Model, most: i64) {
    for (state, name) in template
        .service
        .types
        .iter_enumerated()
        .filter(|_| most > 0)
    {
        let count = stored(
            expander.model,
            format!("#{name}"),
            Domain::Range(0, most),
            None,
        );
        expander.counts.push(count);
        // A protocol's first predicates are its control states.
        let classes = expander
            .domain
            .clone()
            .map(|class| expander.is_in(class, state.index(), 0))
            .collect_vec();
        let exprs = &mut expander.model.exprs;
        let (zero, someone) = (exprs.int(0), exprs.any(classes));
        let is_positive = exprs.compare(Compare::Gt, count[0], zero);
        expander
            .model
            .constraints
            .push((Moment::Always, exprs.test(Op::Iff, &[is_positive, someone])));
    }
}
