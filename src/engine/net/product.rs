//! A depth-first search of the pairs of a marking and a state of an automaton, for a loop that counts.
//!
//! It finds the strongly connected components as it goes, as in Couvreur's method.

use std::rc::Rc;
use std::sync::Arc;

use hashbrown::HashMap;

use super::automaton::{Automaton, Edge, Set, letter_of};
use super::marking::Marking;
use super::structure::{Fingerprint, Net};
use super::tree::{Key, key};
use super::walker::Walker;
use crate::model::TransitionId;
use crate::turn::{Turn, Work};

/// `None` is a stutter.
pub type Step = Option<TransitionId>;

/// What tells the same marking in different states apart.
const STATE_MARK: Fingerprint = 0x9e37_79b9_7f4a_7c15_f39c_c060_5ced_c835;
/// The rank of a pair whose component is not finished.
const OPEN: u32 = u32::MAX;
const MOST_WAITING: usize = 50_000_000;

pub struct Product {
    pub marking: Marking,
    pub automaton: Automaton,
    /// Pairs are numbered as they are met.
    pub numbers: HashMap<Key, u32>,
    /// For each pair, the number of components that were finished before its own.
    ranks: Vec<u32>,
    finished: u32,
    /// The pairs of the components that are not finished, and the first of each component.
    open: Vec<u32>,
    roots: Vec<Root>,
    path: Vec<Frame>,
    /// The steps that the frames of the path have yet to try.
    waiting: Vec<(Step, u16)>,
}

struct Root {
    number: u32,
    /// What the edge to it puts off, and what all edges inside its component do.
    before: Set,
    inside: Set,
}

struct Frame {
    number: u32,
    step: Step,
    edges: Rc<[Edge]>,
    /// Where its steps start in `waiting`, and the length of the marking's history at it.
    first_waiting: usize,
    history: usize,
}

pub enum Ending {
    /// These steps break the formula.
    Finite(Vec<Step>),
    /// The open pairs from this one on have a loop that counts.
    Loop(u32),
    /// All pairs were seen.
    Exhausted,
    /// Some were left out.
    Cut,
}

pub fn pair(fingerprint: Fingerprint, state: u32) -> Key {
    key(fingerprint.wrapping_add(STATE_MARK.wrapping_mul(state.into())))
}

impl Product {
    pub fn new(net: &Arc<Net>, automaton: Automaton) -> Product {
        Product {
            marking: Marking::new(net, &net.live, &automaton.conditions),
            automaton,
            numbers: HashMap::new(),
            ranks: Vec::new(),
            finished: 0,
            open: Vec::new(),
            roots: Vec::new(),
            path: Vec::new(),
            waiting: Vec::new(),
        }
    }

    /// After a search that has seen all pairs: the automaton, and the rank of each pair.
    pub fn into_ranks(self) -> (Automaton, impl Fn(Key) -> Option<u32>) {
        let Product { numbers, ranks, .. } = self;
        (self.automaton, move |key| {
            Some(ranks[*numbers.get(&key)? as usize])
        })
    }

    /// Whether a pair is in the open component that starts at `first`.
    pub fn is_in(&self, key: Key, first: u32) -> bool {
        self.numbers
            .get(&key)
            .is_some_and(|&number| number >= first && self.ranks[number as usize] == OPEN)
    }

    /// The edges from a state at the present marking, which is settled.
    pub fn edges(&mut self, state: u32) -> Work<Rc<[Edge]>> {
        let letter = letter_of(self.automaton.conditions.len(), |bit| {
            self.marking.holds(bit)
        });
        self.automaton.edges(state, letter)
    }

    pub fn after(&self, step: Step, state: u32) -> Key {
        pair(
            step.map_or(self.marking.fingerprint, |id| {
                self.marking.fingerprint_after(id)
            }),
            state,
        )
    }

    /// Searches anew, among at most `most_pairs` pairs and runs of `most_steps`.
    pub fn search(
        &mut self,
        walker: &mut Walker,
        most_pairs: usize,
        most_steps: usize,
        turn: &Turn,
    ) -> Work<Ending> {
        self.marking.restart();
        self.numbers = HashMap::new();
        self.ranks.clear();
        self.finished = 0;
        self.open.clear();
        self.roots.clear();
        self.path.clear();
        self.waiting.clear();
        let mut is_cut = false;
        let mut ending = self.enter(
            None,
            Edge {
                target: Automaton::START,
                put_off: 0,
            },
            walker,
        )?;
        while let (None, Some(frame)) = (&ending, self.path.last()) {
            let has_more = self.waiting.len() > frame.first_waiting;
            let Some((step, edge)) = self.waiting.pop_if(|_| has_more) else {
                self.leave();
                continue;
            };
            let edge = frame.edges[usize::from(edge)];
            self.marking.go_back_to(frame.history);
            if let Some(&known) = self.numbers.get(&self.after(step, edge.target)) {
                ending = self.close(known, edge.put_off);
            } else if self.ranks.len() >= most_pairs || self.waiting.len() > MOST_WAITING {
                return Ok(Ending::Cut);
            } else if self.path.len() > most_steps {
                is_cut = true;
            } else {
                turn.poll()?;
                ending = self.enter(step, edge, walker)?;
            }
        }
        Ok(ending.unwrap_or(if is_cut {
            Ending::Cut
        } else {
            Ending::Exhausted
        }))
    }

    /// Takes a step to a new pair. The edges from there to known pairs are dealt with at once, so that a
    /// loop is closed as early as it can be.
    fn enter(&mut self, step: Step, edge: Edge, walker: &mut Walker) -> Work<Option<Ending>> {
        if let Some(id) = step {
            self.marking.fire(id);
        }
        self.marking.settle();
        let number = self.ranks.len() as u32;
        self.numbers.insert(self.after(None, edge.target), number);
        self.ranks.push(OPEN);
        self.open.push(number);
        self.roots.push(Root {
            number,
            before: edge.put_off,
            inside: Set::MAX,
        });
        let edges = self.edges(edge.target)?;
        self.path.push(Frame {
            number,
            step,
            edges: Rc::clone(&edges),
            first_waiting: self.waiting.len(),
            history: self.marking.history().len(),
        });
        if edges.iter().any(|own| own.target == Automaton::DONE) {
            return Ok(Some(Ending::Finite(
                self.path[1..].iter().map(|own| own.step).collect(),
            )));
        }
        let enabled = walker.sorted(&self.marking);
        let steps = enabled
            .iter()
            .copied()
            .map(Some)
            .chain(enabled.is_empty().then_some(None));
        for place in walker.order_of_edges(edges.len()) {
            let edge = edges[place];
            for step in steps.clone() {
                match self.numbers.get(&self.after(step, edge.target)) {
                    None => self.waiting.push((step, place as u16)),
                    Some(&known) => {
                        if let Some(ending) = self.close(known, edge.put_off) {
                            return Ok(Some(ending));
                        }
                    }
                }
            }
        }
        Ok(None)
    }

    /// Notes an edge from the present pair to a known one. If that is open, all between them is one component.
    fn close(&mut self, known: u32, mut put_off: Set) -> Option<Ending> {
        if self.ranks[known as usize] != OPEN {
            return None;
        }
        while let Some(root) = self.roots.pop_if(|root| root.number > known) {
            put_off &= root.before & root.inside;
        }
        let root = self.roots.last_mut()?;
        root.inside &= put_off;
        (root.inside == 0).then_some(Ending::Loop(root.number))
    }

    fn leave(&mut self) {
        let Some(Frame { number, .. }) = self.path.pop() else {
            return;
        };
        if self.roots.pop_if(|root| root.number == number).is_some() {
            while let Some(own) = self.open.pop_if(|own| *own >= number) {
                self.ranks[own as usize] = self.finished;
            }
            self.finished += 1;
        }
    }
}
