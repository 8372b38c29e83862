//! What an abstraction may assume because the processes are finitely many.

use itertools::Itertools;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::classes::{Classes, Move};
use super::marks::{Marks, demand, set_next, stored};
use crate::model::{Domain, ExprId, Exprs, Model, Moment, Op};

/// Each process meets each condition again and again. So the abstraction can take the conditions in
/// turn, and mark the classes that hold a latecomer until none is left. `met` has, for each
/// condition, whether each class meets it.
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
    let names = (0..graph.classes.len()).map(|class| format!("late{class}"));
    let mut late = Marks::new(model, graph, names.collect(), 0);
    let turns = turn_bits(model, met.len());
    let exprs = &mut model.exprs;
    let still_late = still_late(exprs, &late, &turns, met);
    for (chosen, edge) in late.chosen.iter_mut().zip(&graph.moves) {
        *chosen = exprs.all([*chosen, still_late[edge.from]]);
    }
    let late_moves = late.taken(exprs, taken);
    let waits = exprs.any(still_late.iter().copied());
    let is_over = exprs.not(waits);
    model.justice.push(exprs.all([is_over, turns[0]]));
    for (&turn, &following) in turns.iter().circular_tuple_windows() {
        let is_next = model.exprs.test(Op::Case, &[is_over, turn, following]);
        set_next(model, following, is_next);
    }
    // When a turn is over, every process is late for the next.
    late.flow(model, graph, &still_late, &late_moves, |exprs, class| {
        Some(exprs.all([is_over, occupied.classes[class].after]))
    });
}

/// A bit for each condition, which says that it is its turn. The first begins.
fn turn_bits(model: &mut Model, conditions: usize) -> Vec<ExprId> {
    let mut turns = Vec::new();
    for turn in 0..conditions {
        let start = Some(i64::from(turn == 0));
        turns.push(stored(model, format!("turn{turn}"), Domain::Bool, start).before);
    }
    turns
}

/// For each class, whether it holds a latecomer and does not meet the condition whose turn it is.
fn still_late(
    exprs: &mut Exprs,
    late: &Marks,
    turns: &[ExprId],
    met: &[Vec<ExprId>],
) -> Vec<ExprId> {
    let mut still_late = Vec::new();
    for (class, is_late) in late.classes.iter().enumerate() {
        let mut cases = Vec::new();
        for (&turn, met) in turns.iter().zip(met) {
            cases.push(exprs.all([turn, met[class]]));
        }
        let is_met = exprs.any(cases);
        let is_unmet = exprs.not(is_met);
        still_late.push(exprs.all([is_late.before, is_unmet]));
    }
    still_late
}

/// A process takes a move with no way back at most once, so at some time the last such move has
/// been taken.
pub fn stop_leaks(model: &mut Model, graph: &Classes, taken: &[ExprId]) {
    let component = components(graph);
    let mut one_way = Vec::new();
    for (edge, &is_taken) in graph.moves.iter().zip(taken) {
        if component[edge.from] != component[edge.to] {
            one_way.push(is_taken);
        }
    }
    let leaks = model.exprs.any(one_way);
    let is_tight = model.exprs.not(leaks);
    let settled = stored(model, "settled".to_owned(), Domain::Bool, Some(0));
    let promise = model.exprs.all([is_tight, settled.after]);
    demand(model, Moment::Step, settled.before, promise);
    model.justice.push(settled.before);
}

/// For each class that a move touches, the number of its strongly connected component.
fn components(graph: &Classes) -> Vec<usize> {
    let ends = |edge: &Move| (edge.from as u32, edge.to as u32);
    let arrows: DiGraph<(), ()> = DiGraph::from_edges(graph.moves.iter().map(ends));
    let mut component = vec![0; arrows.node_count()];
    for (number, classes) in kosaraju_scc(&arrows).into_iter().enumerate() {
        for class in classes {
            component[class.index()] = number;
        }
    }
    component
}
