//! The outline's graph, with its fair cycles and its distances.
//!
//! A node is a part, which is a configuration without its counts, and a set of demands.

use std::collections::VecDeque;
use std::iter::successors;

use petgraph::Direction::Incoming;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{EdgeRef, NodeFiltered};

use super::automaton::{Automaton, Demands, Justice};
use super::interpreter::Step;
use crate::turn::{Turn, Work};

/// The distance where there is no way.
pub const FAR: u32 = u32::MAX;

/// Edges looked at in the search for the shortest fair cycle.
const MOST_CYCLE_WORK: usize = 20_000_000;

/// It may lead to more demands than it must.
#[derive(Clone, Copy)]
pub struct Edge {
    pub just: Justice,
    pub step: Step,
}

/// The nodes of a strongly connected component.
pub type Component = Vec<NodeIndex>;

pub struct Graph {
    edges: DiGraph<(), Edge>,
    /// How many sets of demands there are, and so how many nodes a part has.
    sets: usize,
    all_just: Justice,
}

/// The sets of bits within `all` that include `least`.
pub fn supersets(least: u64, all: u64) -> impl Iterator<Item = u64> {
    let free = all & !least;
    // Counting down, and skipping the bits that are not free, gives each of their subsets.
    let subsets = successors(Some(free), move |&more| Some(more.checked_sub(1)? & free));
    subsets.map(move |more| least | more)
}

impl Graph {
    pub fn new(automaton: &Automaton) -> Graph {
        Graph {
            edges: DiGraph::new(),
            sets: usize::from(automaton.all_demands()) + 1,
            all_just: automaton.all_just(),
        }
    }

    /// Adds nodes until there are those of this many parts.
    pub fn grow_to(&mut self, parts: usize) {
        for _ in self.node_count()..self.nodes_for(parts) {
            self.edges.add_node(());
        }
    }

    pub fn add_edge(&mut self, source: usize, target: usize, edge: Edge) {
        self.edges
            .add_edge(NodeIndex::new(source), NodeIndex::new(target), edge);
    }

    /// How many nodes this many parts have.
    pub fn nodes_for(&self, parts: usize) -> usize {
        parts * self.sets
    }

    pub fn node_count(&self) -> usize {
        self.edges.node_count()
    }

    pub fn edge_count(&self) -> usize {
        self.edges.edge_count()
    }

    pub fn node(&self, part: usize, demands: Demands) -> usize {
        part * self.sets + usize::from(demands)
    }

    pub fn demands(&self, node: usize) -> Demands {
        (node % self.sets) as Demands
    }

    /// The nodes that have the part of `node` and at least its demands.
    pub fn with_more_demands(&self, node: usize) -> impl Iterator<Item = usize> {
        let demands = node % self.sets;
        let sets = supersets(demands as u64, self.sets as u64 - 1);
        sets.map(move |more| node - demands + more as usize)
    }

    /// The nodes that have the part of `node` and at most its demands.
    fn with_fewer_demands(&self, node: usize) -> impl Iterator<Item = usize> {
        let demands = node % self.sets;
        let sets = (0..self.sets).filter(move |fewer| fewer & !demands == 0);
        sets.map(move |fewer| node - demands + fewer)
    }

    /// For each node, the index of its component, if it is in one.
    pub fn membership(&self, components: &[Component]) -> Vec<Option<usize>> {
        let mut membership = vec![None; self.node_count()];
        for (index, component) in components.iter().enumerate() {
            for node in component {
                membership[node.index()] = Some(index);
            }
        }
        membership
    }

    /// The edges that start and end in `component`.
    pub fn edges_within(
        &self,
        component: &Component,
        membership: &[Option<usize>],
    ) -> impl Iterator<Item = Edge> {
        let leaving = component.iter().flat_map(|&node| self.edges.edges(node));
        leaving
            .filter(|edge| membership[edge.target().index()] == membership[edge.source().index()])
            .map(|edge| *edge.weight())
    }

    /// The components of the `present` nodes that have a cycle through every justice condition.
    pub fn fair_components(&self, present: &[bool]) -> Vec<Component> {
        let is_present = |node: NodeIndex| present[node.index()];
        let mut components = kosaraju_scc(&NodeFiltered::from_fn(&self.edges, is_present));
        let membership = self.membership(&components);
        components.retain(|component| {
            let met = self
                .edges_within(component, &membership)
                .map(|edge| edge.just);
            met.reduce(|seen, just| seen | just) == Some(self.all_just)
        });
        components
    }

    /// No fair cycle has fewer steps. It is exact, unless that is too much work.
    ///
    /// Each cycle passes through some part. So it takes the shortest through one part, drops the
    /// part, and goes on.
    pub fn shortest_fair_cycle(&self, mut components: Vec<Component>, turn: &Turn) -> Work<u32> {
        let mut shortest = FAR;
        let mut work = 0;
        while shortest > 1
            && let Some(first) = components.first().and_then(|nodes| nodes.iter().min())
        {
            turn.poll()?;
            let mut present = vec![false; self.node_count()];
            for node in components.iter().flatten() {
                present[node.index()] = true;
            }
            let part = first.index() / self.sets;
            for node in (self.node(part, 0)..).take(self.sets) {
                if present[node] {
                    present[node] = false;
                    shortest = shortest.min(self.cycle_length(node));
                    work += self.edge_count() * (usize::from(self.all_just) + 2);
                }
            }
            if work > MOST_CYCLE_WORK {
                return Ok(1);
            }
            components = self.fair_components(&present);
        }
        Ok(shortest)
    }

    /// The fewest steps of a fair cycle through `node`.
    fn cycle_length(&self, node: usize) -> u32 {
        let distances = self.distances_back_to(node);
        let first_steps = self.edges.edges(NodeIndex::new(node));
        let places = first_steps.map(|edge| self.place(edge.target().index(), edge.weight().just));
        let rest = places.map(|place| distances[place]).min();
        rest.unwrap_or(FAR).saturating_add(1)
    }

    /// The index in a table of `distances_back_to`, for a node and the justice conditions seen.
    pub fn place(&self, node: usize, seen: Justice) -> usize {
        node * (usize::from(self.all_just) + 1) + usize::from(seen)
    }

    /// The fewest steps to close a fair loop that started at `start`.
    pub fn distances_back_to(&self, start: usize) -> Vec<u32> {
        let mut distances = vec![FAR; self.place(self.node_count(), 0)];
        let mut queue = VecDeque::new();
        // A loop closes with no more demands than it started with.
        for arrival in self.with_fewer_demands(start) {
            distances[self.place(arrival, self.all_just)] = 0;
            queue.push_back((arrival, self.all_just));
        }
        while let Some((node, seen)) = queue.pop_front() {
            let distance = distances[self.place(node, seen)] + 1;
            for edge in self.edges.edges_directed(NodeIndex::new(node), Incoming) {
                let source = edge.source().index();
                let just = edge.weight().just;
                if just & !seen != 0 {
                    continue;
                }
                // What the edge meets may have been seen before it, or not.
                for seen_before in supersets((seen & !just).into(), seen.into()) {
                    let seen_before = seen_before as Justice;
                    let known = &mut distances[self.place(source, seen_before)];
                    if *known == FAR {
                        *known = distance;
                        queue.push_back((source, seen_before));
                    }
                }
            }
        }
        distances
    }

    /// For each node, the fewest steps to one of `targets`.
    pub fn distances_to(&self, targets: impl IntoIterator<Item = usize>) -> Vec<u32> {
        let mut distances = vec![FAR; self.node_count()];
        let mut queue = VecDeque::from_iter(targets);
        for &target in &queue {
            distances[target] = 0;
        }
        while let Some(node) = queue.pop_front() {
            let sources = self
                .edges
                .neighbors_directed(NodeIndex::new(node), Incoming);
            for source in sources.map(NodeIndex::index) {
                if distances[source] == FAR {
                    distances[source] = distances[node] + 1;
                    queue.push_back(source);
                }
            }
        }
        distances
    }
}
