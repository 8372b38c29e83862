//! Builds the outline's graph, by running the service with its counts unknown.

use hashbrown::HashMap;
use itertools::Itertools;

use super::automaton::{Automaton, Choice, Demands, can_finish};
use super::graph::{Edge, Graph, supersets};
use super::interpreter::{Atoms, Interpreter, Step};
use super::layout::UNKNOWN;
use crate::engine::store::Store;
use crate::reduce::UnfoldedQuery;
use crate::turn::{Turn, Work};

/// Of edges, and of nodes too.
const MOST_EDGES: usize = 400_000;
const MOST_COUNT_CLASSES: usize = 256;
const MOST_UNKNOWN_ATOMS: u32 = 6;

pub struct Explored {
    /// The configurations without their counts.
    pub parts: Store,
    pub graph: Graph,
    /// The nodes where a counterexample may end without a loop.
    pub ends: Vec<usize>,
}

/// `None` if the graph is too large, or a variable is assigned a count.
pub fn explore(
    query: &UnfoldedQuery,
    interpreter: &mut Interpreter<'_>,
    automaton: &mut Automaton,
    starts: &[Vec<i64>],
    turn: &Turn,
) -> Work<Option<Explored>> {
    let layout = interpreter.layout();
    let mut explorer = Explorer::new(query, interpreter, automaton);
    for start in starts {
        explorer.explored.parts.insert(layout.part_of(start));
    }
    let mut row = vec![UNKNOWN; layout.length];
    let mut steps = Vec::new();
    let mut part = 0;
    while part < explorer.explored.parts.len() {
        turn.poll()?;
        explorer
            .explored
            .parts
            .read(part, &mut row[..layout.counts]);
        let atoms = explorer.look(&row, &mut steps);
        let Some(successors) = explorer.successors(&row, &steps) else {
            return Ok(None);
        };
        if atoms.unknown.count_ones() > MOST_UNKNOWN_ATOMS || explorer.is_too_large() {
            return Ok(None);
        }
        explorer.add_edges(part, atoms, &successors);
        part += 1;
    }
    Ok(Some(explorer.explored))
}

struct Explorer<'a, 'model> {
    interpreter: &'a mut Interpreter<'model>,
    automaton: &'a mut Automaton,
    /// Counts that stand for all counts, unless they are too many.
    classes: Option<Vec<Vec<i64>>>,
    /// What `possible_choices` has said.
    choices: HashMap<(Atoms, Demands), Vec<Choice>>,
    /// Room for a successor.
    next: Vec<i64>,
    explored: Explored,
}

struct Successor {
    step: Step,
    part: usize,
}

impl<'a, 'model> Explorer<'a, 'model> {
    fn new(
        query: &UnfoldedQuery,
        interpreter: &'a mut Interpreter<'model>,
        automaton: &'a mut Automaton,
    ) -> Explorer<'a, 'model> {
        Explorer {
            classes: count_classes(query),
            choices: HashMap::new(),
            next: vec![0; interpreter.layout().length],
            explored: Explored {
                parts: Store::default(),
                graph: Graph::new(automaton),
                ends: Vec::new(),
            },
            interpreter,
            automaton,
        }
    }

    /// Like `Interpreter::look`, but it drops a stutter that no counts allow. That would be a cycle
    /// of one step, and spoil every estimate.
    fn look(&mut self, row: &[i64], steps: &mut Vec<Step>) -> Atoms {
        let atoms = self.interpreter.look(row, steps);
        if steps.contains(&None) && !self.may_be_stuck(row) {
            steps.pop();
        }
        atoms
    }

    fn may_be_stuck(&mut self, row: &[i64]) -> bool {
        let Some(classes) = &self.classes else {
            return true;
        };
        let part = self.interpreter.layout().part_of(row);
        let mut steps = Vec::new();
        for counts in classes {
            self.interpreter.look(&[part, counts].concat(), &mut steps);
            if steps.contains(&None) {
                return true;
            }
        }
        false
    }

    /// `None` if a variable depends on the counts. A fact about the last step that does gets each
    /// truth.
    fn successors(&mut self, row: &[i64], steps: &[Step]) -> Option<Vec<Successor>> {
        let layout = self.interpreter.layout();
        let mut successors = Vec::with_capacity(steps.len());
        for &step in steps {
            self.interpreter.take(row, step, &mut self.next);
            let next = &mut self.next[..layout.counts];
            let unknown = next
                .iter()
                .positions(|&value| value == UNKNOWN)
                .collect_vec();
            if unknown.len() > MOST_UNKNOWN_ATOMS as usize
                || unknown.first().is_some_and(|&place| place < layout.marks)
            {
                return None;
            }
            for truths in 0..1 << unknown.len() {
                for (bit, &place) in unknown.iter().enumerate() {
                    next[place] = truths >> bit & 1;
                }
                let part = self.explored.parts.insert(next);
                successors.push(Successor { step, part });
            }
        }
        Some(successors)
    }

    fn is_too_large(&self) -> bool {
        let Explored { parts, graph, .. } = &self.explored;
        graph.edge_count() > MOST_EDGES || graph.nodes_for(parts.len()) > MOST_EDGES
    }

    /// Adds the edges that leave the nodes of `part`.
    fn add_edges(&mut self, part: usize, atoms: Atoms, successors: &[Successor]) {
        let Explored { parts, graph, ends } = &mut self.explored;
        graph.grow_to(parts.len());
        for demands in 0..=self.automaton.all_demands() {
            let known = self.choices.entry((atoms, demands));
            let choices = known.or_insert_with(|| possible_choices(self.automaton, atoms, demands));
            let node = graph.node(part, demands);
            if self.automaton.may_end && can_finish(choices) {
                ends.push(node);
            }
            for successor in successors {
                for choice in choices.iter() {
                    let edge = Edge {
                        just: choice.just,
                        step: successor.step,
                    };
                    graph.add_edge(node, graph.node(successor.part, choice.later), edge);
                }
            }
        }
    }
}

/// The choices for any truth of the unknown atoms, and each with any further demands too.
fn possible_choices(automaton: &mut Automaton, atoms: Atoms, demands: Demands) -> Vec<Choice> {
    let all_demands = automaton.all_demands();
    let mut choices = Vec::new();
    for holding in supersets(atoms.holding, atoms.holding | atoms.unknown) {
        for choice in automaton.choices(holding, demands).iter() {
            for later in supersets(choice.later.into(), all_demands.into()) {
                choices.push(Choice {
                    later: later as Demands,
                    just: choice.just,
                });
            }
        }
    }
    choices.into_iter().unique().collect()
}

fn count_classes(query: &UnfoldedQuery) -> Option<Vec<Vec<i64>>> {
    let ranges = query.horizons.iter().map(|&horizon| 0..=horizon as i64);
    let classes = ranges.multi_cartesian_product();
    let classes = classes.take(MOST_COUNT_CLASSES + 1).collect_vec();
    (classes.len() <= MOST_COUNT_CLASSES).then_some(classes)
}
