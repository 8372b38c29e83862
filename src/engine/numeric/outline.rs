//! Which edges of a graph a lasso can take, by the graph's shape alone.

use itertools::Itertools;
use petgraph::algo::tarjan_scc;
use petgraph::graphmap::DiGraphMap;

use super::graph::{Cell, Edge, Graph};
use super::program::Program;
use super::system::{Place, Role};
use crate::engine::problem::Problem;
use crate::solver::arithmetic::{Formula, Symbol};

pub struct Outline {
    /// For each cell, the first with the same modes of the model. A loop ends in a cell that looks like
    /// its first. What watches the formula need not come back, since it may settle within the loop.
    pub looks: Vec<usize>,
    /// For each edge, whether it can be in a fair loop.
    pub can_recur: Vec<bool>,
}

impl Outline {
    pub fn new(program: &mut Program<'_>, graph: &Graph, problem: &Problem) -> Outline {
        let system = program.system;
        let is_watch = |symbol: Symbol| matches!(system.unknowns[symbol].place, Place::Var(var) if var >= problem.model.vars.len());
        let modes = system
            .with_role(Role::Mode)
            .filter(|&own| !is_watch(own))
            .collect_vec();
        let look = |cell: &Cell| {
            let is_alike = |other: &Cell| {
                modes
                    .iter()
                    .all(|&own| other.example.0[own] == cell.example.0[own])
            };
            graph.cells.iter().position(is_alike).unwrap_or(0)
        };
        let looks = graph.cells.iter().map(look).collect_vec();
        let ends = graph
            .edges
            .iter()
            .map(|edge| (looks[edge.from], looks[edge.to]));
        let anywhere = program.any_state();
        let mut can_recur = vec![false; graph.edges.len()];
        for part in tarjan_scc(&DiGraphMap::<_, ()>::from_edges(ends)) {
            let is_inside =
                |edge: &Edge| part.contains(&looks[edge.from]) && part.contains(&looks[edge.to]);
            let edges = graph.edges.iter().positions(is_inside).collect_vec();
            let is_fair = system.duties.iter().all(|duty| {
                edges.iter().map(|&own| &graph.edges[own]).any(|edge| {
                    let here = program.in_cell(&graph.cells[edge.from], &anywhere);
                    duty.due[edge.step] != Formula::TRUE
                        || program.at(duty.done[edge.step], &here) != Formula::FALSE
                })
            });
            for edge in edges {
                can_recur[edge] = is_fair;
            }
        }
        Outline { looks, can_recur }
    }

    /// For each edge, whether one that can recur can come after it.
    pub fn leads_to_a_loop(&self, graph: &Graph) -> Vec<bool> {
        let mut leads_on = vec![false; graph.cells.len()];
        let recurring = graph
            .edges
            .iter()
            .zip(&self.can_recur)
            .filter(|&(_, &can)| can);
        let mut open = recurring.map(|(edge, _)| edge.from).collect_vec();
        while let Some(cell) = open.pop() {
            if !std::mem::replace(&mut leads_on[cell], true) {
                open.extend(
                    graph
                        .edges
                        .iter()
                        .filter(|edge| edge.to == cell)
                        .map(|edge| edge.from),
                );
            }
        }
        graph.edges.iter().map(|edge| leads_on[edge.to]).collect()
    }
}
