//! What an abstraction may assume because the processes are finitely many.

use hashbrown::HashMap;
use itertools::Itertools;
use petgraph::graph::DiGraph;

use super::classes::Classes;
use super::marks::{Marks, demand, set_next, stored};
use crate::model::{Domain, ExprId, Model, Moment, Op};

/// Each process meets each condition again and again. So the abstraction can take the conditions in turn, and mark the
/// classes that hold a latecomer until none is left. `met` has, for each condition, whether each class meets it.
pub fn wait_for_all(
    model: &mut Model,
    graph: &Classes,
    occupied: &Marks,
    taken: &[ExprId],
    met: &[Vec<ExprId>],
) {
    if met.is_empty() {
        return;
    }
    let mut late = Marks::new(
        model,
        graph,
        (0..graph.classes.len())
            .map(|class| format!("late{class}"))
            .collect(),
        0,
    );
    let turns = (0..met.len())
        .map(|turn| {
            stored(
                model,
                format!("turn{turn}"),
                Domain::Bool,
                Some((turn == 0).into()),
            )[0]
        })
        .collect_vec();
    let exprs = &mut model.exprs;
    let still_late = late.classes.iter().enumerate().map(|(class, late)| {
        let on_time = turns
            .iter()
            .zip(met)
            .map(|(&turn, met)| exprs.all([turn, met[class]]))
            .collect_vec();
        let on_time = exprs.any(on_time);
        let is_unmet = exprs.not(on_time);
        exprs.all([late[0], is_unmet])
    });
    let still_late = still_late.collect_vec();
    late.chosen
        .iter_mut()
        .zip(&graph.moves)
        .for_each(|(chosen, it)| *chosen = exprs.all([*chosen, still_late[it.from]]));
    let (late_moves, waits) = (
        late.taken(exprs, taken),
        exprs.any(still_late.iter().copied()),
    );
    let is_over = exprs.not(waits);
    model.justice.push(exprs.all([is_over, turns[0]]));
    for (&turn, &following) in turns.iter().circular_tuple_windows() {
        let is_next = model.exprs.test(Op::Case, &[is_over, turn, following]);
        set_next(model, following, is_next);
    }
    late.flow(model, graph, &still_late, &late_moves, |exprs, class| {
        Some(exprs.all([is_over, occupied.classes[class][1]]))
    });
}

/// A process takes a move with no way back at most once, so at some time the last such move has been taken.
pub fn stop_leaks(model: &mut Model, graph: &Classes, taken: &[ExprId]) {
    let arrows: DiGraph<(), ()> =
        DiGraph::from_edges(graph.moves.iter().map(|it| (it.from as u32, it.to as u32)));
    let components = petgraph::algo::kosaraju_scc(&arrows)
        .into_iter()
        .enumerate();
    let component: HashMap<usize, usize> = components
        .flat_map(|(number, nodes)| nodes.into_iter().map(move |node| (node.index(), number)))
        .collect();
    let one_way = graph
        .moves
        .iter()
        .zip(taken)
        .filter(|(it, _)| component.get(&it.from) != component.get(&it.to));
    let leaks = model.exprs.any(one_way.map(|entry| *entry.1));
    let (is_tight, [settled, stays]) = (
        model.exprs.not(leaks),
        stored(model, "settled".to_owned(), Domain::Bool, Some(0)),
    );
    let promise = model.exprs.all([is_tight, stays]);
    demand(model, Moment::Step, settled, promise);
    model.justice.push(settled);
}
