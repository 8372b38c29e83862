//! One finite model with the runs of every instance: it keeps only which classes of processes are
//! occupied.

use hashbrown::HashMap;
use index_vec::IndexVec;
use itertools::Itertools;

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
    Compare, Domain, ExprId, Exprs, LocalId, Model, Moment, Op, Population, PropertyId, Sort,
    Template, Traits,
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
    let Plain { template, followed } = without_temporal_quantifiers(written, properties)?;
    let locals = locals_in_use(&template, properties);
    let mut model = template.shared;
    let population = template.population;
    let rules = ProcessRules::new(&mut model, &population, &locals);
    let initial = model.exprs.all(rules.initial);
    let step = model.exprs.all(rules.steps);
    let graph = Classes::new(&model, &population, &locals, initial, step)?;
    let most = highest_count(&model, properties, &[initial, step]);
    let occupied = occupation(&mut model, &population, &graph);

    let mut expander = expander(&mut model, &graph, &occupied, followed, most);
    count_states(&mut expander, &written.shared, most);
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

/// A bit for each class: some process is in it.
fn occupation(model: &mut Model, population: &Population, graph: &Classes) -> Marks {
    let name = |class| format!("some({})", class_name(model, population, class));
    let names = graph.classes.iter().map(name).collect();
    Marks::new(model, graph, names, graph.initial)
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
/// the `followed` processes.
fn expander<'a>(
    model: &'a mut Model,
    graph: &Classes,
    occupied: &Marks,
    followed: Vec<Party>,
    most: i64,
) -> Expander<'a> {
    let mut parties: IndexVec<PartyId, Party> = IndexVec::new();
    for (class, &exists) in graph.classes.iter().zip(&occupied.classes) {
        let values = Sides::both(constants(&mut model.exprs, class));
        parties.push(Party { exists, values });
    }
    let first_move = parties.next_idx();
    for (edge, &chosen) in graph.moves.iter().zip(&occupied.chosen) {
        let before = constants(&mut model.exprs, &edge.values);
        let after = constants(&mut model.exprs, &graph.classes[edge.to]);
        parties.push(Party {
            exists: Sides::both(chosen),
            values: Sides { before, after },
        });
    }
    let first_followed = parties.next_idx();
    parties.extend(followed);
    let mut expander = Expander::new(model, parties, most);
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

/// Gives each control state a count that may be anything, but is 0 just if the state is empty.
fn count_states(expander: &mut Expander<'_>, written: &Model, most: i64) {
    if most == 0 {
        return;
    }
    for (state, name) in written.service.phases.iter_enumerated() {
        let domain = Domain::Range(0, most);
        let count = stored(expander.model, format!("#{name}"), domain, None);
        expander.counts.push(count);
        let classes = expander.who_is_in(state, Side::Before);
        let exprs = &mut expander.model.exprs;
        let zero = exprs.int(0);
        let someone = exprs.any(classes);
        let is_positive = exprs.compare(Compare::Gt, count.before, zero);
        let agree = exprs.test(Op::Iff, &[is_positive, someone]);
        expander.model.constrain(Moment::Always, agree);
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
    let followed = expander.actors.end..expander.parties.next_idx();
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
