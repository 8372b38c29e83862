//! The automaton of the runs that break a formula, built as far as a search asks for it.
//!
//! A state is the set of subformulas that are demanded of a marking. A run counts if it comes to the empty
//! set, or goes on for ever and puts off no "until" for good.

use std::rc::Rc;

use hashbrown::HashMap;
use itertools::Itertools;

use super::condition::Condition;
use crate::circuit::ltl::{Formulas, Ltl, LtlId};
use crate::circuit::{Lit, Machine};
use crate::model::{ExprId, Exprs};
use crate::turn::{Stop, Work};

/// The ways to meet some subformulas in one marking.
const MOST_WAYS: usize = 2_048;
const MOST_STATES: usize = 1 << 20;

/// Some subformulas, with a bit for each that can be demanded.
pub type Set = u128;
/// Which conditions hold in a marking, with a bit for each.
pub type Letter = u128;

#[derive(Clone, Copy)]
pub struct Edge {
    pub target: u32,
    pub put_off: Set,
}

#[derive(Clone, Copy, Default)]
struct Way {
    later: Set,
    put_off: Set,
}

pub struct Automaton {
    /// What the bits of a letter stand for. None is constant, and no two are the same or opposite.
    pub conditions: Vec<Condition>,
    /// For each of those, an atom that is the same, and its leaf in the gates.
    atoms: Vec<usize>,
    leaves: Vec<Lit>,
    machine: Machine,
    nodes: Vec<Ltl>,
    /// The subformulas that can be demanded. The first is the whole.
    demandable: Vec<LtlId>,
    states: Vec<Set>,
    ids: HashMap<Set, u32>,
    ways: HashMap<Letter, Vec<Vec<Way>>>,
    edges: HashMap<(u32, Letter), Rc<[Edge]>>,
}

impl Automaton {
    pub const DONE: u32 = 0;
    pub const START: u32 = 1;

    /// `conditions` stand for the `atoms` of `formula`. `None` if it speaks of the past, or is too large.
    pub fn new(
        exprs: &Exprs,
        formula: ExprId,
        atoms: &[ExprId],
        conditions: &[Condition],
    ) -> Option<Automaton> {
        let mut machine = Machine::default();
        let mut known: HashMap<Condition, Lit> = [false, true]
            .map(|own| (Condition::constant(own), own.into()))
            .into();
        let mut distinct = Vec::new();
        for (place, condition) in conditions.iter().enumerate() {
            if !known.contains_key(condition) {
                let leaf = machine.aig.leaf();
                known.extend([(condition.clone(), leaf), (condition.negated(), !leaf)]);
                distinct.push(place);
            }
        }
        let signals: HashMap<ExprId, Lit> = atoms
            .iter()
            .copied()
            .zip(conditions.iter().map(|own| known[own]))
            .collect();
        let nodes = Formulas::new(&mut machine).nodes_of(exprs, formula, false, |id| signals[&id]);
        let carried = nodes
            .iter()
            .enumerate()
            .filter_map(|(id, node)| node.of_next_state(id));
        let demandable = [nodes.len() - 1]
            .into_iter()
            .chain(carried)
            .unique()
            .collect_vec();
        let has_past = nodes.iter().any(|node| node.of_previous_state(0).is_some());
        let fits =
            demandable.len() <= Set::BITS as usize && distinct.len() <= Letter::BITS as usize;
        (fits && !has_past).then(|| Automaton {
            conditions: distinct
                .iter()
                .map(|&place| conditions[place].clone())
                .collect(),
            leaves: distinct
                .iter()
                .map(|&place| known[&conditions[place]])
                .collect(),
            atoms: distinct,
            machine,
            nodes,
            demandable,
            states: vec![0, 1],
            ids: HashMap::from([(0, Automaton::DONE), (1, Automaton::START)]),
            ways: HashMap::new(),
            edges: HashMap::new(),
        })
    }

    /// That of a marking, from the truth of each of the formula's atoms.
    pub fn letter(&self, atom_holds: impl Fn(usize) -> bool) -> Letter {
        letter_of(self.atoms.len(), |bit| atom_holds(self.atoms[bit]))
    }

    /// Those that demand least come last.
    pub fn edges(&mut self, state: u32, letter: Letter) -> Work<Rc<[Edge]>> {
        if let Some(known) = self.edges.get(&(state, letter)) {
            return Ok(Rc::clone(known));
        }
        if self.edges.len() > MOST_STATES {
            return Err(Stop::TooLarge);
        }
        if !self.ways.contains_key(&letter) {
            let ways = self.ways_of_nodes(letter)?;
            self.ways.insert(letter, ways);
        }
        let mut ways = vec![Way::default()];
        for (bit, &id) in self.demandable.iter().enumerate() {
            if self.states[state as usize] >> bit & 1 == 1 {
                ways = both(&ways, &self.ways[&letter][id])?;
            }
        }
        let mut edges = Vec::new();
        for Way { later, put_off } in ways.into_iter().rev() {
            let target = *self.ids.entry(later).or_insert_with(|| {
                self.states.push(later);
                self.states.len() as u32 - 1
            });
            edges.push(Edge { target, put_off });
        }
        let edges: Rc<[Edge]> = edges.into();
        self.edges.insert((state, letter), Rc::clone(&edges));
        Ok(edges)
    }

    fn ways_of_nodes(&self, letter: Letter) -> Work<Vec<Vec<Way>>> {
        let mut values = vec![false; self.machine.aig.len()];
        for (bit, leaf) in self.leaves.iter().enumerate() {
            values[leaf.node()] = letter >> bit & 1 == 1;
        }
        self.machine.aig.evaluate(&mut values);
        let bit_of = |id: LtlId| {
            self.demandable
                .iter()
                .position(|&own| own == id)
                .map_or(0, |bit| 1 << bit)
        };
        let mut all: Vec<Vec<Way>> = Vec::new();
        for (id, node) in self.nodes.iter().enumerate() {
            let later = node.of_next_state(id).map_or(0, bit_of);
            let demand = [Way { later, put_off: 0 }];
            let delay = [Way {
                later,
                put_off: later,
            }];
            let ways = match *node {
                Ltl::Atom(signal) => Vec::from_iter(signal.value(&values).then(Way::default)),
                Ltl::And(ref parts) => parts
                    .iter()
                    .try_fold(vec![Way::default()], |ways, &part| both(&ways, &all[part]))?,
                Ltl::Or(ref parts) => {
                    least(parts.iter().flat_map(|&part| all[part].clone()).collect())?
                }
                Ltl::Until(meanwhile, end) => either(&all[end], &both(&all[meanwhile], &delay)?)?,
                Ltl::Release(end, meanwhile) => {
                    both(&all[meanwhile], &either(&all[end], &demand)?)?
                }
                _ => demand.to_vec(),
            };
            all.push(ways);
        }
        Ok(all)
    }
}

pub fn letter_of(bits: usize, holds: impl Fn(usize) -> bool) -> Letter {
    (0..bits).fold(0, |letter, bit| letter | Letter::from(holds(bit)) << bit)
}

fn either(one: &[Way], other: &[Way]) -> Work<Vec<Way>> {
    least([one, other].concat())
}

fn both(one: &[Way], other: &[Way]) -> Work<Vec<Way>> {
    if one.len() * other.len() > 16 * MOST_WAYS {
        return Err(Stop::TooLarge);
    }
    let joint = one.iter().cartesian_product(other).map(|(one, other)| Way {
        later: one.later | other.later,
        put_off: one.put_off | other.put_off,
    });
    least(joint.collect())
}

/// Without the ways that ask for more than another does. The least demanding come first.
fn least(mut ways: Vec<Way>) -> Work<Vec<Way>> {
    ways.sort_by_key(|way| (way.put_off.count_ones(), way.later.count_ones()));
    let mut kept: Vec<Way> = Vec::new();
    for way in ways {
        let asks_less = |own: &Way| own.later & !way.later == 0 && own.put_off & !way.put_off == 0;
        if !kept.iter().any(asks_less) {
            kept.push(way);
        }
        if kept.len() > MOST_WAYS {
            return Err(Stop::TooLarge);
        }
    }
    Ok(kept)
}
