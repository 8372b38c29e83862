//! The service and the monitor with the counts forgotten: a small graph whose distances are never
//! too long.

use index_vec::{IndexSlice, IndexVec, index_vec};
use itertools::Itertools;

use super::automaton::Demands;
use super::explore::Explored;
use super::graph::{Edge, FAR, Graph};
use crate::engine::store::Store;
use crate::model::{PhaseId, Service};
use crate::turn::{Turn, Work};

pub struct Outline {
    /// The configurations without their counts.
    parts: Store,
    pub graph: Graph,
    /// For each node, the fewest steps to the end of a counterexample whose loop has not started.
    before_loop: Vec<u32>,
    /// For each node on a fair cycle, its strongly connected component.
    component: Vec<Option<usize>>,
    /// For each such component.
    traffic: Vec<IndexVec<PhaseId, Traffic>>,
}

/// What the steps inside a component can do to one count.
#[derive(Clone, Copy, Default)]
pub struct Traffic {
    pub may_rise: bool,
    pub may_fall: bool,
}

impl Outline {
    pub fn new(explored: Explored, service: &Service, turn: &Turn) -> Work<Outline> {
        let Explored { parts, graph, ends } = explored;
        let components = graph.fair_components(&vec![true; graph.node_count()]);
        let component = graph.membership(&components);
        let traffic = components
            .iter()
            .map(|nodes| traffic_of(service, graph.edges_within(nodes, &component)))
            .collect();
        let shortest_cycle = graph.shortest_fair_cycle(components, turn)?;
        let can_start_loop = |&node: &usize| loop_starts(&graph, &component, node).next().is_some();
        let to_cycle = graph.distances_to((0..graph.node_count()).filter(can_start_loop));
        let to_end = graph.distances_to(ends);
        let before_loop = to_cycle
            .into_iter()
            .zip(to_end)
            .map(|(to_cycle, to_end)| to_cycle.saturating_add(shortest_cycle).min(to_end))
            .collect();
        Ok(Outline {
            parts,
            graph,
            before_loop,
            component,
            traffic,
        })
    }

    /// The node of a configuration's `part`, which is reachable.
    pub fn node(&mut self, part: &[i64], demands: Demands) -> usize {
        self.graph.node(self.parts.insert(part), demands)
    }

    /// The nodes that a loop can start with, once the run has come to `node`.
    pub fn loop_starts(&self, node: usize) -> impl Iterator<Item = usize> {
        loop_starts(&self.graph, &self.component, node)
    }

    /// The fewest steps from `node` to the end of a counterexample whose loop has not started.
    /// `None` if there is no way.
    pub fn steps_before_loop(&self, node: usize) -> Option<usize> {
        let steps = *self.before_loop.get(node)?;
        (steps != FAR).then_some(steps as usize)
    }

    /// What a loop through `node` can do to the counts; `None` if it is on no fair cycle.
    pub fn traffic_around(&self, node: usize) -> Option<&IndexSlice<PhaseId, [Traffic]>> {
        Some(&self.traffic[self.component[node]?])
    }
}

/// A loop starts on a fair cycle, and may start with more demands than the run brings.
fn loop_starts(
    graph: &Graph,
    component: &[Option<usize>],
    node: usize,
) -> impl Iterator<Item = usize> {
    let nodes = graph.with_more_demands(node);
    nodes.filter(|&node| component[node].is_some())
}

fn traffic_of(service: &Service, edges: impl Iterator<Item = Edge>) -> IndexVec<PhaseId, Traffic> {
    let mut traffic = index_vec![Traffic::default(); service.phases.len()];
    for transition in edges.filter_map(|edge| edge.step).unique() {
        for effect in service.transitions[transition].effects() {
            traffic[effect.of].may_rise |= effect.by > 0 || !effect.gains.is_empty();
            traffic[effect.of].may_fall |= effect.by < 0 || effect.loses.is_some();
        }
    }
    traffic
}
