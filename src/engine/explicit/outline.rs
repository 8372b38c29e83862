//! The service and the monitor with the counts forgotten: a small graph whose distances are never too long.

use std::collections::VecDeque;

use hashbrown::HashMap;
use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use petgraph::Direction::Incoming;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{EdgeRef, NodeFiltered};

use super::automaton::{Automaton, Choice, Demands};
use super::interpreter::{Interpreter, UNKNOWN};
use super::store::Store;
use crate::model::{Event, Service, TransitionId, TypeId};
use crate::reduce::UnfoldedQuery;
use crate::turn::{Turn, Work};

const MOST_EDGES: usize = 400_000;
const MOST_COUNT_CLASSES: usize = 256;
const MOST_UNKNOWN_ATOMS: u32 = 6;
/// Edges looked at in the search for the shortest fair cycle.
const MOST_CYCLE_WORK: usize = 20_000_000;
pub const FAR: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Edge {
    just: u8,
    step: Option<TransitionId>,
}

pub struct Outline {
    /// The configurations without their counts.
    parts: Store,
    /// A node is a part and a set of demands. An edge may demand more than it must.
    graph: DiGraph<(), Edge>,
    sets: usize,
    all_just: u8,
    /// For each node, the fewest steps to the end of a counterexample whose loop has not started.
    pub before_loop: Vec<u32>,
    /// For each node on a fair cycle, its strongly connected component.
    pub component: Vec<Option<usize>>,
    /// For each such component and each type, whether a step inside it brings a request, and an answer.
    pub events: Vec<IndexVec<TypeId, [bool; 2]>>,
}

/// The sets of bits within `all` that include `least`.
pub fn supersets(least: u64, all: u64) -> impl Iterator<Item = u64> {
    let free = all & !least;
    std::iter::successors(Some(free), move |&more| {
        (more != 0).then(|| (more - 1) & free)
    })
    .map(move |more| least | more)
}

/// Counts that stand for all counts, unless they are too many.
fn count_classes(query: &UnfoldedQuery) -> Option<Vec<Vec<i64>>> {
    let classes = query
        .thresholds
        .iter()
        .map(|&threshold| 0..=threshold.max(1) as i64)
        .multi_cartesian_product();
    Some(classes.take(MOST_COUNT_CLASSES + 1).collect_vec())
        .filter(|classes| classes.len() <= MOST_COUNT_CLASSES)
}

/// A stutter that cannot happen would be a cycle of one step, and spoil every estimate.
fn may_be_stuck(
    interpreter: &mut Interpreter<'_>,
    row: &[i64],
    classes: Option<&[Vec<i64>]>,
) -> bool {
    let mut steps = Vec::new();
    classes.is_none_or(|classes| {
        classes.iter().any(|counts| {
            interpreter.look(
                &[&row[..interpreter.shape.counts], counts].concat(),
                &mut steps,
            );
            steps.contains(&None)
        })
    })
}

impl Outline {
    /// `None` if it is too large, or a variable is assigned a count.
    pub fn new(
        query: &UnfoldedQuery,
        interpreter: &mut Interpreter<'_>,
        automaton: &mut Automaton,
        starts: &[Vec<i64>],
        turn: &Turn,
    ) -> Work<Option<Outline>> {
        let (shape, all) = (interpreter.shape, automaton.all_demands());
        let (sets, all_just) = (usize::from(all) + 1, automaton.all_just());
        let (mut parts, mut edges, mut ends) = (Store::default(), Vec::new(), Vec::new());
        for start in starts {
            parts.insert(&start[..shape.counts]);
        }
        let (mut row, mut next, mut steps) = (
            vec![UNKNOWN; shape.length],
            vec![0; shape.length],
            Vec::new(),
        );
        let mut merged: HashMap<(u64, u64, Demands), Vec<Choice>> = HashMap::new();
        let (mut part, classes) = (0, count_classes(query));
        while part < parts.len() {
            turn.poll()?;
            parts.read(part, &mut row[..shape.counts]);
            let (holding, unknown) = interpreter.look(&row, &mut steps);
            if steps.contains(&None) && !may_be_stuck(interpreter, &row, classes.as_deref()) {
                steps.pop();
            }
            let targets = steps.iter().map(|&step| {
                interpreter.take(&row, step, &mut next);
                (
                    step,
                    parts.insert(&next[..shape.counts]),
                    next[..shape.counts].contains(&UNKNOWN),
                )
            });
            let targets = targets.collect_vec();
            if unknown.count_ones() > MOST_UNKNOWN_ATOMS
                || edges.len().max(parts.len() * sets) > MOST_EDGES
                || targets.iter().any(|target| target.2)
            {
                return Ok(None);
            }
            for demands in 0..=all {
                let choices = merged
                    .entry((holding, unknown, demands))
                    .or_insert_with(|| {
                        let choices = supersets(holding, holding | unknown)
                            .flat_map(|atoms| automaton.choices(atoms, demands).to_vec());
                        choices
                            .flat_map(|choice| {
                                supersets(choice.later.into(), all.into()).map(move |later| {
                                    Choice {
                                        later: later as Demands,
                                        ..choice
                                    }
                                })
                            })
                            .unique()
                            .collect()
                    });
                let node = part * sets + usize::from(demands);
                ends.extend(
                    (automaton.may_end && choices.iter().any(|choice| choice.later == 0))
                        .then_some(node),
                );
                for (&(step, target, _), choice) in targets.iter().cartesian_product(choices.iter())
                {
                    edges.push((
                        node as u32,
                        (target * sets + usize::from(choice.later)) as u32,
                        Edge {
                            just: choice.just,
                            step,
                        },
                    ));
                }
            }
            part += 1;
        }
        let mut graph = DiGraph::with_capacity(parts.len() * sets, edges.len());
        (0..parts.len() * sets).for_each(|_| _ = graph.add_node(()));
        graph.extend_with_edges(edges);
        let mut outline = Outline {
            parts,
            graph,
            sets,
            all_just,
            before_loop: Vec::new(),
            component: Vec::new(),
            events: Vec::new(),
        };
        outline.analyse(&query.service, ends, turn)?;
        Ok(Some(outline))
    }

    /// The node of a configuration's `part`, which is reachable.
    pub fn node(&mut self, part: &[i64], demands: Demands) -> usize {
        self.parts.insert(part) * self.sets + usize::from(demands)
    }

    fn analyse(&mut self, service: &Service, ends: Vec<usize>, turn: &Turn) -> Work<()> {
        let nodes = self.graph.node_count();
        let components = self.fair_components(&vec![true; nodes]);
        self.component = vec![None; nodes];
        components.iter().enumerate().for_each(|(index, nodes)| {
            nodes
                .iter()
                .for_each(|node| self.component[node.index()] = Some(index))
        });
        self.events = vec![index_vec![[false; 2]; service.types.len()]; components.len()];
        for edge in self.graph.edge_references() {
            if let Some(index) = self.component[edge.source().index()]
                .filter(|&index| self.component[edge.target().index()] == Some(index))
            {
                let events = edge
                    .weight()
                    .step
                    .iter()
                    .flat_map(|&step| &service.transitions[step].events);
                events.for_each(|&(event, of)| {
                    self.events[index][of][usize::from(event == Event::Answer)] = true
                });
            }
        }
        let shortest = self.shortest_fair_cycle(components, turn)?;
        // A loop may start with more demands than the run brings.
        let on_cycle = (0..nodes).filter(|&node| self.loop_starts(node).next().is_some());
        let (to_cycle, to_end) = (
            self.distances_to(on_cycle),
            self.distances_to(ends.into_iter()),
        );
        self.before_loop = to_cycle
            .into_iter()
            .zip(to_end)
            .map(|(to_cycle, to_end)| to_cycle.saturating_add(shortest).min(to_end))
            .collect();
        Ok(())
    }

    /// The nodes on fair cycles that have the part of `node` and at least its demands.
    pub fn loop_starts(&self, node: usize) -> impl Iterator<Item = usize> {
        let demands = node % self.sets;
        let nodes = supersets(demands as u64, self.sets as u64 - 1)
            .map(move |more| node - demands + more as usize);
        nodes.filter(|&node| self.component[node].is_some())
    }

    pub fn demands(&self, node: usize) -> Demands {
        (node % self.sets) as Demands
    }

    /// The components of the `present` nodes that have a cycle through every justice condition.
    fn fair_components(&self, present: &[bool]) -> Vec<Vec<NodeIndex>> {
        let mut components =
            kosaraju_scc(&NodeFiltered::from_fn(&self.graph, |node: NodeIndex| {
                present[node.index()]
            }));
        let mut member = vec![usize::MAX; present.len()];
        components
            .iter()
            .enumerate()
            .for_each(|(index, nodes)| nodes.iter().for_each(|node| member[node.index()] = index));
        components.retain(|nodes| {
            let inner = nodes
                .iter()
                .flat_map(|&node| self.graph.edges(node))
                .filter(|edge| member[edge.target().index()] == member[edge.source().index()]);
            inner
                .map(|edge| edge.weight().just)
                .reduce(|seen, just| seen | just)
                == Some(self.all_just)
        });
        components
    }

    /// Each cycle passes through some part. So it takes the shortest through one part, drops the part, and goes on.
    fn shortest_fair_cycle(&self, mut components: Vec<Vec<NodeIndex>>, turn: &Turn) -> Work<u32> {
        let (mut shortest, mut work) = (FAR, 0);
        while shortest > 1
            && let Some(first) = components.first().and_then(|nodes| nodes.iter().min())
        {
            turn.poll()?;
            let mut present = vec![false; self.graph.node_count()];
            components
                .iter()
                .flatten()
                .for_each(|node| present[node.index()] = true);
            for node in (first.index() / self.sets * self.sets..).take(self.sets) {
                if std::mem::take(&mut present[node]) {
                    shortest = shortest.min(self.cycle_length(node, &self.distances_back_to(node)));
                    work += self.graph.edge_count() * (usize::from(self.all_just) + 2);
                }
            }
            if work > MOST_CYCLE_WORK {
                return Ok(1);
            }
            components = self.fair_components(&present);
        }
        Ok(shortest)
    }

    /// The fewest steps of a fair cycle through `node`, given the `distances_back_to` it.
    pub fn cycle_length(&self, node: usize, distances: &[u32]) -> u32 {
        let after = self
            .graph
            .edges(NodeIndex::new(node))
            .map(|edge| distances[self.place(edge.target().index(), edge.weight().just)]);
        after.min().unwrap_or(FAR).saturating_add(1)
    }

    /// The index in a table of `distances_back_to`, for a node and the justice conditions seen so far.
    pub fn place(&self, node: usize, seen: u8) -> usize {
        node * (usize::from(self.all_just) + 1) + usize::from(seen)
    }

    /// The fewest steps to close a fair loop that started at `start`.
    pub fn distances_back_to(&self, start: usize) -> Vec<u32> {
        let mut distances = vec![FAR; self.place(self.graph.node_count(), 0)];
        let demands = start % self.sets;
        let arrivals = (0..self.sets)
            .filter(|fewer| fewer & !demands == 0)
            .map(|fewer| (start - demands + fewer, self.all_just));
        let mut queue: VecDeque<(usize, u8)> = arrivals.collect();
        queue
            .iter()
            .for_each(|&(node, seen)| distances[self.place(node, seen)] = 0);
        while let Some((node, seen)) = queue.pop_front() {
            let distance = distances[self.place(node, seen)] + 1;
            for edge in self
                .graph
                .edges_directed(NodeIndex::new(node), Incoming)
                .filter(|edge| edge.weight().just & !seen == 0)
            {
                for before in supersets((seen & !edge.weight().just).into(), seen.into()) {
                    let known = &mut distances[self.place(edge.source().index(), before as u8)];
                    if *known == FAR {
                        *known = distance;
                        queue.push_back((edge.source().index(), before as u8));
                    }
                }
            }
        }
        distances
    }

    fn distances_to(&self, targets: impl Iterator<Item = usize>) -> Vec<u32> {
        let mut distances = vec![FAR; self.graph.node_count()];
        let mut queue: VecDeque<usize> = targets.collect();
        queue.iter().for_each(|&node| distances[node] = 0);
        while let Some(node) = queue.pop_front() {
            for before in self
                .graph
                .neighbors_directed(NodeIndex::new(node), Incoming)
                .map(NodeIndex::index)
            {
                if distances[before] == FAR {
                    distances[before] = distances[node] + 1;
                    queue.push_back(before);
                }
            }
        }
        distances
    }
}
