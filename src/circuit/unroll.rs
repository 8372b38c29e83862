//! A machine's frames, side by side in one solver.
//!
//! Only what is asked for is copied: that is the cone of influence.

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::aig::{Aig, Lit};
use super::bits;
use super::cnf::Cnf;
use super::equal::Equivalences;
use super::machine::{Latch, Machine, Run};
use super::netlist::Cover;
use crate::solver::Backend;

pub struct Unrolling<'a> {
    pub cnf: Cnf,
    machine: &'a Machine,
    /// The machine's latches, by their nodes.
    latches: HashMap<usize, Latch>,
    /// Whether the first frame is a first state, or any state.
    from_start: bool,
    /// In every frame, these nodes are their leaders.
    equal: Option<&'a Equivalences>,
    /// By node: a gate to copy in place of its cone.
    covers: &'a [Option<Cover>],
    /// For each frame, the copy of each of the machine's nodes.
    frames: Vec<Vec<Option<Lit>>>,
}

/// One of the machine's nodes in one frame.
#[derive(Clone, Copy)]
struct Place {
    frame: usize,
    node: usize,
}

impl<'a> Unrolling<'a> {
    /// It has no frame yet.
    pub fn new(machine: &'a Machine, from_start: bool, solver: Box<dyn Backend>) -> Unrolling<'a> {
        let latches = machine
            .latches
            .iter()
            .map(|latch| (latch.now.node(), *latch))
            .collect();
        Unrolling {
            cnf: Cnf::new(Aig::default(), solver),
            machine,
            latches,
            from_start,
            equal: None,
            covers: &[],
            frames: Vec::new(),
        }
    }

    /// Takes it for granted that these signals are equal, in what is copied from now on.
    pub fn merging(mut self, equal: &'a Equivalences) -> Unrolling<'a> {
        self.equal = Some(equal);
        self
    }

    /// Copies these gates from now on, which say the same as the machine's in fewer clauses.
    pub fn use_covers(&mut self, covers: &'a [Option<Cover>]) {
        self.covers = covers;
    }

    pub fn frames(&self) -> usize {
        self.frames.len()
    }

    /// Adds a frame with no constraint.
    /// `bound` gives values to leaves that are neither latches nor inputs.
    pub fn add_frame(&mut self, bound: &[(Lit, Lit)]) {
        let mut copies = vec![None; self.machine.aig.len()];
        copies[0] = Some(Lit::FALSE);
        for &(leaf, value) in bound {
            copies[leaf.node()] = Some(value);
        }
        self.frames.push(copies);
    }

    /// Adds a frame with its constraints, and those of the step to it.
    pub fn extend(&mut self, bound: &[(Lit, Lit)]) {
        let machine = self.machine;
        let frame = self.frames.len();
        self.add_frame(bound);
        match frame.checked_sub(1) {
            Some(last) => self.require(last, &machine.step),
            None if self.from_start => self.require(frame, &machine.initial),
            None => {}
        }
        self.require(frame, &machine.always);
    }

    /// Demands that not all of `cube` holds in `frame`.
    pub fn forbid(&mut self, frame: usize, cube: &[Lit]) {
        let clause: Vec<Lit> = cube.iter().map(|&lit| self.at(frame, !lit)).collect();
        self.cnf.clause(&clause);
    }

    pub fn require(&mut self, frame: usize, conditions: &[Lit]) {
        for &condition in conditions {
            let condition = self.at(frame, condition);
            self.cnf.require(condition);
        }
    }

    /// The machine's signal `lit` in `frame`.
    pub fn at(&mut self, frame: usize, lit: Lit) -> Lit {
        if let Some(copy) = self.copied(frame, lit) {
            return copy;
        }
        let node = lit.node();
        let mut stack = vec![Place { frame, node }];
        while let Some(&place) = stack.last() {
            let leader = self.equal.and_then(|equal| equal.leader(place.node));
            let copy = match leader {
                Some(leader) => self.need(place.frame, leader),
                None => self.copy(place),
            };
            match copy {
                Ok(copy) => {
                    if self.machine.aig.is_shared(place.node) {
                        self.cnf.aig.mark_shared(copy);
                    }
                    self.frames[place.frame][place.node] = Some(copy);
                    stack.pop();
                }
                Err(needed) => stack.push(needed),
            }
        }
        self.copied(frame, lit).unwrap_or(Lit::FALSE)
    }

    fn copied(&self, frame: usize, lit: Lit) -> Option<Lit> {
        self.frames[frame][lit.node()].map(|copy| copy.negated_if(lit.is_negated()))
    }

    /// What `node` is in `frame` by its own gate or latch, even if it has a leader.
    pub fn unmerged(&mut self, frame: usize, node: usize) -> Lit {
        loop {
            match self.copy(Place { frame, node }) {
                Ok(copy) => return copy,
                Err(needed) => self.at(needed.frame, Lit::of_node(needed.node)),
            };
        }
    }

    fn need(&self, frame: usize, lit: Lit) -> Result<Lit, Place> {
        let node = lit.node();
        self.copied(frame, lit).ok_or(Place { frame, node })
    }

    /// The copy for a place, or else the place that must be copied first.
    fn copy(&mut self, Place { frame, node }: Place) -> Result<Lit, Place> {
        if let Some(Some(cover)) = self.covers.get(node) {
            let copies = cover.signals().map(|own| self.need(frame, own));
            let copies: Result<SmallVec<[Lit; 8]>, Place> = copies.collect();
            return Ok(self.cnf.gate(cover.applied_to(&copies?)));
        }
        if let Some([one, other]) = self.machine.aig.gate(node) {
            let one = self.need(frame, one)?;
            if one == Lit::FALSE {
                return Ok(Lit::FALSE);
            }
            let other = self.need(frame, other)?;
            return Ok(self.cnf.aig.and(one, other));
        }
        match self.latches.get(&node) {
            Some(latch) if frame > 0 => self.need(frame - 1, latch.next),
            Some(&Latch {
                start: Some(start), ..
            }) if self.from_start => Ok(start.into()),
            _ => Ok(self.cnf.aig.leaf()),
        }
    }

    /// Each latch's value in `frame`.
    pub fn state(&mut self, frame: usize) -> Vec<Lit> {
        self.machine
            .latches
            .iter()
            .map(|latch| self.at(frame, latch.now))
            .collect()
    }

    /// Demands that two frames differ in some latch.
    pub fn require_distinct(&mut self, one: usize, other: usize) {
        let one = self.state(one);
        let other = self.state(other);
        let differences = bits::zip(&mut self.cnf.aig, &one, &other, Aig::xor);
        self.cnf.clause(&differences);
    }

    /// After "yes": the value of a leaf in `frame`, unless nothing depends on it.
    pub fn value(&self, frame: usize, leaf: Lit) -> Option<bool> {
        self.copied(frame, leaf)
            .filter(|&copy| self.cnf.has_variable(copy))
            .map(|copy| self.cnf.value(copy))
    }

    /// After "yes": those of `leaves` that have a value in `frame`, negated if it is false.
    pub fn assigned(&self, frame: usize, leaves: impl Iterator<Item = Lit>) -> Vec<Lit> {
        leaves
            .filter_map(|leaf| Some(leaf.negated_if(!self.value(frame, leaf)?)))
            .collect()
    }

    /// After "yes": the run through all frames.
    pub fn run(&self) -> Run {
        let frames = (0..self.frames.len()).map(|frame| self.chosen(frame));
        Run {
            frames: frames.collect(),
            loop_start: None,
        }
    }

    /// After "yes": the inputs that are true in `frame`, and in the first frame the latches too.
    fn chosen(&self, frame: usize) -> Vec<Lit> {
        let is_true = |&leaf: &Lit| self.value(frame, leaf) == Some(true);
        let inputs = self.machine.inputs.iter().copied();
        let mut chosen: Vec<Lit> = inputs.filter(is_true).collect();
        if frame == 0 {
            let latches = self.machine.latches.iter().map(|latch| latch.now);
            chosen.extend(latches.filter(is_true));
        }
        chosen
    }
}
