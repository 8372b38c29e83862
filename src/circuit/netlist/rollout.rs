//! A netlist's frames from the start, side by side as one circuit, with the constants folded.

use std::sync::Arc;

use itertools::Itertools;
use smallvec::SmallVec;

use super::{Cover, Gates, Netlist};
use crate::circuit::{Lit, Run};
use crate::solver::Definitions;

pub struct Rollout {
    netlist: Arc<Netlist>,
    pub gates: Gates,
    /// The copy of each of the netlist's nodes in the last frame.
    copies: Vec<Lit>,
    /// For each frame, the copies of the targets.
    targets: Vec<Vec<Lit>>,
    /// For each frame, the copies of the leaves that are free there.
    choices: Vec<Vec<Choice>>,
}

#[derive(Clone, Copy)]
struct Choice {
    leaf: Lit,
    copy: Lit,
}

impl Rollout {
    /// It has no frame yet.
    pub fn new(netlist: Netlist) -> Rollout {
        Rollout {
            netlist: Arc::new(netlist),
            targets: Vec::new(),
            gates: Gates::new(),
            copies: Vec::new(),
            choices: Vec::new(),
        }
    }

    pub fn frames(&self) -> usize {
        self.choices.len()
    }

    /// About how many words of four bytes it takes, with a solver's tables for its nodes.
    pub fn size(&self) -> usize {
        const PER_NODE: usize = 24;
        const PER_FRAME: usize = 32;
        let per_frame = PER_FRAME + self.netlist.targets.len();
        self.gates.literals() + PER_NODE * self.gates.nodes() + per_frame * self.frames()
    }

    /// The netlist's signal `lit` in the last frame.
    fn last(&self, lit: Lit) -> Lit {
        lit.through(&self.copies)
    }

    /// The netlist's target at `place`, in `frame`.
    pub fn target_at(&self, frame: usize, place: usize) -> Lit {
        self.targets[frame][place]
    }

    /// Adds a frame, and returns the conditions on it and on the step to it.
    pub fn extend(&mut self) -> Vec<Lit> {
        let netlist = Arc::clone(&self.netlist);
        let is_first = self.choices.is_empty();
        let step = if is_first { &[] } else { &netlist.step[..] };
        let mut conditions = step.iter().map(|&own| self.last(own)).collect_vec();

        self.copies = self.next_leaves();
        for cover in &netlist.covers {
            let copy = self.copy(cover);
            self.copies.push(copy);
        }
        let targets = netlist.targets.iter().map(|&own| self.last(own));
        self.targets.push(targets.collect());
        let initial = if is_first { &netlist.initial[..] } else { &[] };
        conditions.extend(
            initial
                .iter()
                .chain(&netlist.always)
                .map(|&own| self.last(own)),
        );
        conditions
    }

    /// The copies of the constant, the latches and the inputs in a new frame.
    fn next_leaves(&mut self) -> Vec<Lit> {
        let mut leaves = vec![Lit::FALSE];
        let mut choices = Vec::new();
        for place in 0..self.netlist.origins.len() {
            let given = match self.netlist.latches.get(place) {
                Some(latch) if self.choices.is_empty() => latch.start.map(Lit::from),
                Some(latch) => Some(self.last(latch.next)),
                None => None,
            };
            let copy = given.unwrap_or_else(|| self.gates.leaf());
            if given.is_none() {
                let leaf = Lit::of_node(leaves.len());
                choices.push(Choice { leaf, copy });
            }
            leaves.push(copy);
        }
        self.choices.push(choices);
        leaves
    }

    fn copy(&mut self, cover: &Cover) -> Lit {
        let signals: SmallVec<[Lit; 8]> = cover.signals().map(|own| self.last(own)).collect();
        let is_new = |(place, signal): (usize, &Lit)| {
            !signal.is_constant()
                && signals[..place]
                    .iter()
                    .all(|own| own.node() != signal.node())
        };
        if signals.iter().enumerate().all(is_new) {
            return self.gates.add(cover, |lit| lit.through(&self.copies));
        }
        if let Some(value) = cover.value_on(&signals) {
            return value.into();
        }
        let rest = cover.applied_to(&signals);
        rest.as_literal()
            .unwrap_or_else(|| self.gates.add(&rest, |lit| lit))
    }

    /// The machine's run of `depth` steps, given which leaves of `gates` are true.
    pub fn run(&self, depth: usize, is_true: impl Fn(usize) -> bool) -> Run {
        let chosen = |choices: &Vec<Choice>| {
            let chosen = choices.iter().filter(|choice| is_true(choice.copy.node()));
            chosen.map(|choice| choice.leaf).collect()
        };
        self.netlist.original_run(&Run {
            frames: self.choices[..=depth].iter().map(chosen).collect(),
            loop_start: None,
        })
    }
}
