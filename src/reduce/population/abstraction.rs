//! One finite model with the runs of every instance: it keeps only which classes of processes are
//! occupied, and where a formula can tell, whether by one, two or a few more.

use hashbrown::HashMap;
use index_vec::IndexVec;
use itertools::Itertools;

use super::census::Census;
use super::classes::{Classes, Move, Values, assigned};
use super::expand::{Expander, TooLarge};
use super::marks::{Marks, demand, stored};
use super::party::{Party, PartyId, each};
use super::plain::{Plain, without_temporal_quantifiers};
use super::progress;
use super::rules::{ProcessRules, claims, locals_in_use, settle};
use super::sides::{Side, Sides};
use crate::describe;
use crate::model::{
    Compare, Domain, ExprId, Exprs, LocalId, Model, Moment, Op, Population, Predicate, PropertyId,
    Sort, Template, Traits, Value,
};

/// The numbers of processes that an abstraction stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Domains {
    Finite,
    /// Infinite ones too, so it may not wait for all processes to have done something.
    All,
}

/// The abstraction for these properties. `None` if there is none, or it is too large.
pub fn abstraction(
    written: &Template,
    properties: &[PropertyId],
    domains: Domains,
) -> Option<Model> {
    let Plain {
        template,
        followed,
        badges,
    } = without_temporal_quantifiers(written, properties)?;
    let locals = locals_in_use(&template, properties);
    let mut model = template.shared;
    let population = template.population;
    let rules = ProcessRules::new(&mut model, &population, &locals);
    let initial = model.exprs.all(rules.initial);
    let step = model.exprs.all(rules.steps);
    let graph = Classes::new(&model, &population, &locals, initial, step)?;
    let most = highest_count(&model, properties, &[initial, step]);
    let names = graph
        .classes
        .iter()
        .map(|class| class_name(&model, &population, class))
        .collect_vec();
    let marks = names.iter().map(|name| format!("some({name})")).collect();
    let occupied = Marks::new(&mut model, &graph, marks, graph.initial);
    // To say that only one process wears a badge takes counting to two.
    let least = if badges.is_empty() { 1 } else { 2 };
    let finest = finest_count(&model, properties, &[initial, step]).max(least);
    let census = Census::new(&mut model, &graph, &occupied, &names, finest);
    for badge in badges {
        let wearers = graph
            .classes
            .iter()
            .positions(|class| class[badge] == Some(1));
        let has_two = census.total(&mut model.exprs, wearers)[1];
        let is_unique = model.exprs.not(has_two);
        model.constrain(Moment::Always, is_unique);
    }

    let mut expander = expander(&mut model, &graph, &occupied, &census, followed, most);
    count_states(&mut expander, &written.shared, &graph, &census, most);
    restrict_start(&mut expander, &graph, initial).ok()?;
    let allowed = expander.about_each(step, expander.actors.clone()).ok()?;
    let met = match domains {
        Domains::Finite => justice_by_class(&mut expander, &population).ok()?,
        Domains::All => Vec::new(),
    };
    let taken = occupied.taken(&mut expander.model.exprs, &allowed);
    let own_rules = rules_of_followed(&written.population, &population);
    let own_justice = follow(&mut expander, &own_rules, &graph, &taken).ok()?;
    let formulas = expander.shared_parts(properties).ok()?;

    model.justice.extend(own_justice);
    move_crowd(&mut model, &graph, &occupied, &taken);
    census.flow(&mut model, &graph, &occupied, &taken);
    if domains == Domains::Finite {
        progress::wait_for_all(&mut model, &graph, &occupied, &taken, &met);
        progress::stop_leaks(&mut model, &graph, &taken);
    }
    settle(&mut model, properties, formulas);
    Some(model)
}

/// A count so high that no comparison in `rules`, the assumptions or `properties` tells it from a
/// higher one; 0 if there is none.
fn highest_count(model: &Model, properties: &[PropertyId], rules: &[ExprId]) -> i64 {
    let exprs = &model.exprs;
    let size = |&operand: &ExprId| match exprs[operand].sort {
        Sort::Int(low, high) => low.abs().max(high.abs()),
        _ => 0,
    };
    let roots = [rules, &model.assumptions, &claims(model, properties)].concat();
    let mut highest = 0;
    for id in exprs.cone_with(roots, Traits::CLIENTS) {
        if let Op::Compare(_) = exprs[id].op {
            let beyond = exprs[id].args.iter().map(size).fold(1, i64::saturating_add);
            highest = highest.max(beyond);
        }
    }
    highest
}

/// How far the processes of a class are counted: as far as a comparison or an `=` can tell, up to a few.
fn finest_count(model: &Model, properties: &[PropertyId], rules: &[ExprId]) -> usize {
    const MOST_COUNTED: Value = 5;
    let exprs = &model.exprs;
    let mut finest = 1;
    let roots = [
        rules,
        &model.assumptions,
        &model.justice,
        &claims(model, properties),
    ]
    .concat();
    for id in exprs.cone_where(roots, |_| true) {
        let needed = match (exprs[id].op, &exprs[id].args[..]) {
            // An `=` is exact only with a process for each variable.
            (Op::SameClient(one, other), _) => Value::from(one.level.max(other.level)) + 1,
            (Op::Compare(op), &[left, right])
                if exprs.has_counts(left) || exprs.has_counts(right) =>
            {
                let bounds = [(op, right), (op.mirrored(), left)];
                let bound = bounds
                    .iter()
                    .find_map(|&(op, side)| Some((op, exprs[side].constant()?)));
                let settled_from = |(op, bound): (Compare, Value)| {
                    bound + Value::from(!matches!(op, Compare::Lt | Compare::Ge))
                };
                bound.map_or(MOST_COUNTED, settled_from)
            }
            _ => 1,
        };
        finest = finest.max(needed);
    }
    finest.min(MOST_COUNTED) as usize
}

fn class_name(model: &Model, population: &Population, class: &Values) -> String {
    let mut parts = Vec::new();
    for (local, value) in assigned(class) {
        let local = &population.locals[local];
        if local.domain != Domain::Bool {
            parts.push(describe::value(model, value, local.domain.sort()));
        } else if value != 0 {
            parts.push(local.name.clone());
        }
    }
    parts.join(", ")
}

/// Its parties are the classes, which are its domain; then the moves, which are its actors; then
/// the `followed` processes; then the twins.
fn expander<'a>(
    model: &'a mut Model,
    graph: &Classes,
    occupied: &Marks,
    census: &Census,
    followed: Vec<Party>,
    most: i64,
) -> Expander<'a> {
    let mut parties: IndexVec<PartyId, Party> = IndexVec::new();
    for (class, &exists) in graph.classes.iter().zip(&occupied.classes) {
        let values = Sides::both(constants(&mut model.exprs, class));
        parties.push(Party::new(exists, values));
    }
    let first_move = parties.next_idx();
    for (edge, &chosen) in graph.moves.iter().zip(&occupied.chosen) {
        let before = constants(&mut model.exprs, &edge.values);
        let after = constants(&mut model.exprs, &graph.classes[edge.to]);
        parties.push(Party {
            is_first_of: Some(Sides {
                before: PartyId::new(edge.from),
                after: PartyId::new(edge.to),
            }),
            ..Party::new(Sides::both(chosen), Sides { before, after })
        });
    }
    let first_followed = parties.next_idx();
    parties.extend(followed);
    let first_twin = parties.next_idx();
    for (class, row) in census.rows.iter().enumerate() {
        let mut last = PartyId::new(class);
        for &exists in &row[1..] {
            let twin = Party::new(exists, parties[last].values.clone());
            last = parties.push(Party {
                twin_of: Some(last),
                ..twin
            });
        }
    }
    let mut expander = Expander::new(model, parties, most);
    expander.most_variables = census.most;
    expander.twins = first_twin..expander.parties.next_idx();
    expander.domain = PartyId::new(0)..first_move;
    expander.actors = first_move..first_followed;
    expander
}

fn constants(exprs: &mut Exprs, values: &Values) -> HashMap<LocalId, ExprId> {
    let mut constants = HashMap::new();
    for (local, value) in assigned(values) {
        constants.insert(local, exprs.scalar(value));
    }
    constants
}

/// Gives each control state a count that agrees with the census, and may be anything beyond that.
fn count_states(
    expander: &mut Expander<'_>,
    written: &Model,
    graph: &Classes,
    census: &Census,
    most: i64,
) {
    if most == 0 {
        return;
    }
    for (state, name) in written.service.phases.iter_enumerated() {
        let domain = Domain::Range(0, most);
        let count = stored(expander.model, format!("#{name}"), domain, None);
        expander.counts.push(count);
        let model = &mut *expander.model;
        // A protocol's first predicates are its control states.
        let Predicate { local, value, .. } = model.predicates[state.index()];
        let classes = graph
            .classes
            .iter()
            .positions(|class| class[local] == Some(value));
        for (least, has_enough) in (1..=most).zip(census.total(&mut model.exprs, classes)) {
            let least = model.exprs.int(least);
            let is_counted = model.exprs.compare(Compare::Ge, count.before, least);
            let agree = model.exprs.test(Op::Iff, &[is_counted, has_enough]);
            model.constrain(Moment::Always, agree);
        }
    }
}

/// Demands that each class that is occupied at the start meets `initial`.
fn restrict_start(
    expander: &mut Expander<'_>,
    graph: &Classes,
    initial: ExprId,
) -> Result<(), TooLarge> {
    for class in each(&expander.domain).take(graph.initial) {
        let is_occupied = expander.parties[class].exists.before;
        let allowed = expander.about(initial, class)?;
        demand(expander.model, Moment::Start, is_occupied, allowed);
    }
    Ok(())
}

/// For each of a process's justice conditions, whether each class meets it.
fn justice_by_class(
    expander: &mut Expander<'_>,
    population: &Population,
) -> Result<Vec<Vec<ExprId>>, TooLarge> {
    let mut met = Vec::new();
    for &condition in &population.justice {
        met.push(expander.about_each(condition, expander.domain.clone())?);
    }
    Ok(met)
}

/// The tableau's locals and rules come after the template's, and are not for a followed process.
fn rules_of_followed(written: &Population, plain: &Population) -> Population {
    Population {
        steps: plain.steps[..written.steps.len()].to_vec(),
        locals: plain.locals.clone(),
        ..written.clone()
    }
}

/// Makes each followed process one of the crowd: it obeys the `rules`, and its move is among those
/// taken. Gives their justice.
fn follow(
    expander: &mut Expander<'_>,
    rules: &Population,
    graph: &Classes,
    taken: &[ExprId],
) -> Result<Vec<ExprId>, TooLarge> {
    let followed = expander.actors.end..expander.twins.start;
    let mut justice = Vec::new();
    for process in each(&followed) {
        justice.extend(expander.govern(process, rules)?);
        let exprs = &mut expander.model.exprs;
        let mut cases = Vec::new();
        for (edge, &is_taken) in graph.moves.iter().zip(taken) {
            let mut conditions = agreement(exprs, &expander.parties[process], graph, edge);
            conditions.push(is_taken);
            cases.push(exprs.all(conditions));
        }
        let goes_along = exprs.any(cases);
        expander.model.constrain(Moment::Step, goes_along);
    }
    Ok(justice)
}

/// The conditions for the locals that `process` has to change as they do in `edge`.
fn agreement(exprs: &mut Exprs, process: &Party, graph: &Classes, edge: &Move) -> Vec<ExprId> {
    let values = Sides {
        before: &edge.values,
        after: &graph.classes[edge.to],
    };
    let mut conditions = Vec::new();
    for side in [Side::Before, Side::After] {
        for (local, value) in assigned(values[side]) {
            if process.values.before.contains_key(&local) {
                conditions.push(process.has(exprs, local, value, side));
            }
        }
    }
    conditions
}

/// There is some process at the start, and in each step every occupied class takes a move.
fn move_crowd(model: &mut Model, graph: &Classes, occupied: &Marks, taken: &[ExprId]) {
    let marks = occupied.classes.iter();
    let sources = marks.map(|mark| mark.before).collect_vec();
    let someone = model.exprs.any(sources.iter().copied());
    model.constrain(Moment::Start, someone);
    occupied.flow(model, graph, &sources, taken, |_, _| None);
}
