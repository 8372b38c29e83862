//! Builds formulas, each once, and makes a goal of them.

use hashbrown::{HashMap, HashSet};
use itertools::Itertools;

use super::goal::Goal;
use super::node::{Ltl, LtlId};
use crate::circuit::aig::Lit;
use crate::circuit::machine::Machine;

pub(super) const TRUE: LtlId = 0;
pub(super) const FALSE: LtlId = 1;

/// A conjunction or disjunction of this many operands is not copied into another.
const TOO_WIDE_TO_FLATTEN: usize = 64;

pub struct Formulas<'a> {
    /// It gets the gates of merged atoms, and the constraints that need no formula.
    machine: &'a mut Machine,
    nodes: Vec<Ltl>,
    ids: HashMap<Ltl, LtlId>,
}

impl<'a> Formulas<'a> {
    pub fn new(machine: &'a mut Machine) -> Formulas<'a> {
        let mut formulas = Formulas {
            machine,
            nodes: Vec::new(),
            ids: HashMap::new(),
        };
        formulas.add(Ltl::Atom(Lit::TRUE));
        formulas.add(Ltl::Atom(Lit::FALSE));
        formulas
    }

    pub(super) fn add(&mut self, node: Ltl) -> LtlId {
        match node {
            Ltl::Next(FALSE) | Ltl::Until(_, FALSE) | Ltl::Release(_, FALSE) => FALSE,
            Ltl::Until(_, TRUE) => TRUE,
            _ => *self.ids.entry(node).or_insert_with_key(|node| {
                self.nodes.push(node.clone());
                self.nodes.len() - 1
            }),
        }
    }

    /// A conjunction, in which atoms merge.
    pub(super) fn and(&mut self, operands: &[LtlId]) -> LtlId {
        let mut atom = Lit::TRUE;
        let mut rest = Vec::new();
        for id in self.flattened(operands, Ltl::conjuncts) {
            match self.nodes[id] {
                Ltl::Atom(signal) => atom = self.machine.aig.and(atom, signal),
                _ => rest.push(id),
            }
        }
        rest.push(self.add(Ltl::Atom(atom)));
        self.join(rest, Ltl::And, TRUE, FALSE)
    }

    /// A disjunction, in which atoms merge, and so do `F p | F q`.
    pub(super) fn or(&mut self, operands: &[LtlId]) -> LtlId {
        let mut atom = Lit::FALSE;
        let mut target = Lit::FALSE;
        let mut rest = Vec::new();
        for id in self.flattened(operands, Ltl::disjuncts) {
            if let Ltl::Atom(signal) = self.nodes[id] {
                atom = self.machine.aig.or(atom, signal);
            } else if let Some(signal) = self.eventual_atom(id) {
                target = self.machine.aig.or(target, signal);
            } else {
                rest.push(id);
            }
        }
        let target = self.add(Ltl::Atom(target));
        rest.push(self.add(Ltl::Atom(atom)));
        rest.push(self.add(Ltl::Until(TRUE, target)));
        self.join(rest, Ltl::Or, FALSE, TRUE)
    }

    /// `operands`, with those that have `parts` replaced by them.
    fn flattened(&self, operands: &[LtlId], parts: fn(&Ltl) -> Option<&[LtlId]>) -> Vec<LtlId> {
        let mut flat = Vec::new();
        for &id in operands {
            match parts(&self.nodes[id]) {
                Some(parts) if parts.len() < TOO_WIDE_TO_FLATTEN => flat.extend(parts),
                _ => flat.push(id),
            }
        }
        flat
    }

    /// `operator` on the distinct `operands`, with its two constants folded.
    fn join(
        &mut self,
        mut operands: Vec<LtlId>,
        operator: fn(Vec<LtlId>) -> Ltl,
        neutral: LtlId,
        absorbing: LtlId,
    ) -> LtlId {
        if operands.contains(&absorbing) {
            return absorbing;
        }
        operands.retain(|&id| id != neutral);
        operands.sort_unstable();
        operands.dedup();
        match operands[..] {
            [] => neutral,
            [only] => only,
            _ => self.add(operator(operands)),
        }
    }

    /// The `p` of `F p`, if that is an atom.
    fn eventual_atom(&self, id: LtlId) -> Option<Lit> {
        if let Ltl::Until(TRUE, operand) = self.nodes[id]
            && let Ltl::Atom(signal) = self.nodes[operand]
        {
            return Some(signal);
        }
        None
    }

    /// The goal of meeting all `demands`, with the fairness that `goal` has so far.
    ///
    /// Those of the forms `p`, `G p` and `G F p` need no formula:
    /// they become constraints of the machine and justice.
    pub(super) fn goal(mut self, mut demands: Vec<LtlId>, mut goal: Goal) -> Goal {
        let mut rest = Vec::new();
        let mut seen = HashSet::new();
        while let Some(id) = demands.pop() {
            if !seen.insert(id) {
                continue;
            }
            match self.nodes[id].clone() {
                Ltl::And(parts) => demands.extend(parts),
                Ltl::Atom(signal) if signal != Lit::FALSE => self.machine.initial.push(signal),
                Ltl::Release(FALSE, body) => {
                    goal.needs_loop = true;
                    goal.is_lasting = true;
                    match self.nodes[body].clone() {
                        Ltl::Atom(signal) => self.machine.always.push(signal),
                        Ltl::And(parts) => {
                            for part in parts {
                                demands.push(self.add(Ltl::Release(FALSE, part)));
                            }
                        }
                        _ => match self.eventual_atom(body) {
                            Some(signal) => goal.justice.push(signal),
                            None => rest.push(id),
                        },
                    }
                }
                _ => rest.push(id),
            }
        }
        let root = self.and(&rest);
        goal.nodes = self.cone(root);
        goal
    }

    /// The nodes that `root` uses, numbered anew.
    pub(super) fn cone(&self, root: LtlId) -> Vec<Ltl> {
        let mut used = vec![false; root + 1];
        used[root] = true;
        for id in (0..=root).rev() {
            if used[id] {
                for operand in self.nodes[id].operands() {
                    used[operand] = true;
                }
            }
        }
        let kept = used.iter().positions(|&used| used).collect_vec();
        let new_id = |old: &LtlId| kept.partition_point(|id| id < old);
        let nodes = kept.iter().map(|&id| self.nodes[id].renumbered(new_id));
        nodes.collect()
    }
}
