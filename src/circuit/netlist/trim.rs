//! A machine anew, with equal signals merged, and with only what its targets and constraints need.

use itertools::{Itertools, chain};

use crate::circuit::{Aig, Equivalences, Latch, Lit, Machine};

/// What a leaf of the trimmed machine stands for.
#[derive(Clone, Copy, Debug)]
pub struct Origin {
    pub leaf: Lit,
    /// If that is a latch which does nothing but hold an input of the frame before: this input.
    pub feeder: Option<Lit>,
}

pub struct Trimmed {
    /// Its first nodes are its latches, and then its inputs.
    pub machine: Machine,
    pub targets: Vec<Lit>,
    /// One for each of those leaves.
    pub origins: Vec<Origin>,
}

pub fn trim(machine: &Machine, targets: &[Lit], equal: &Equivalences) -> Trimmed {
    // Merging folds gates away, and so only the second copy knows its cone.
    let merged = Copier::new(machine, targets, equal).copy(|_| None);
    let feeders = feeders(&merged.machine, &merged.targets);
    let copier = Copier::new(&merged.machine, &merged.targets, Equivalences::NONE);
    let mut trimmed = copier.copy(|latch| feeders[latch.now.node()]);
    let original = |leaf: Lit| merged.origins[leaf.node() - 1].leaf;
    for origin in &mut trimmed.origins {
        origin.leaf = original(origin.leaf);
        origin.feeder = origin.feeder.map(original);
    }
    trimmed
}

/// For each latch that is as free as an input in every frame, the input that feeds it.
fn feeders(machine: &Machine, targets: &[Lit]) -> Vec<Option<Lit>> {
    let aig = &machine.aig;
    let mut readers = vec![0_usize; aig.len()];
    let operands = (0..aig.len()).filter_map(|node| aig.gate(node)).flatten();
    let nexts = machine.latches.iter().map(|latch| latch.next);
    for lit in chain!(
        operands,
        nexts,
        machine.constraints(),
        targets.iter().copied()
    ) {
        readers[lit.node()] += 1;
    }
    let conditions = machine.initial.iter().chain(&machine.facts).copied();
    let is_bound = aig.cone(conditions, |_| None);
    let mut feeders = vec![None; aig.len()];
    for &Latch { now, next, start } in &machine.latches {
        let is_fed = machine.inputs.binary_search(&next).is_ok() && readers[next.node()] == 1;
        if is_fed && start.is_none() && !is_bound[now.node()] {
            feeders[now.node()] = Some(next);
        }
    }
    feeders
}

struct Copier<'a> {
    machine: &'a Machine,
    targets: &'a [Lit],
    equal: &'a Equivalences,
    /// By node.
    is_needed: Vec<bool>,
}

impl<'a> Copier<'a> {
    fn new(machine: &'a Machine, targets: &'a [Lit], equal: &'a Equivalences) -> Copier<'a> {
        let mut nexts = vec![None; machine.aig.len()];
        for latch in &machine.latches {
            nexts[latch.now.node()] = Some(latch.next);
        }
        let mut is_needed = vec![false; machine.aig.len()];
        let facts = machine.facts.iter().copied();
        let mut stack = chain!(targets.iter().copied(), machine.constraints(), facts).collect_vec();
        while let Some(lit) = stack.pop() {
            let node = lit.node();
            if std::mem::replace(&mut is_needed[node], true) {
                continue;
            }
            match (equal.leader(node), machine.aig.gate(node)) {
                (Some(leader), _) => stack.push(leader),
                (None, Some(operands)) => stack.extend(operands),
                (None, None) => stack.extend(nexts[node]),
            }
        }
        Copier {
            machine,
            targets,
            equal,
            is_needed,
        }
    }

    /// A latch with a `feeder` becomes an input.
    fn copy(&self, feeder: impl Fn(&Latch) -> Option<Lit>) -> Trimmed {
        let machine = self.machine;
        let is_kept =
            |leaf: Lit| self.is_needed[leaf.node()] && self.equal.leader(leaf.node()).is_none();
        let kept = machine.latches.iter().filter(|latch| is_kept(latch.now));
        let (fed, latches): (Vec<&Latch>, Vec<&Latch>) =
            kept.partition(|own| feeder(own).is_some());
        let origin_of = |latch: &&Latch| Origin {
            leaf: latch.now,
            feeder: feeder(latch),
        };
        let inputs = machine.inputs.iter().filter(|&&input| is_kept(input));
        let inputs = inputs.map(|&leaf| Origin { leaf, feeder: None });
        let origins = latches.iter().chain(&fed).map(origin_of);
        let origins = origins.chain(inputs).collect_vec();

        let mut aig = Aig::default();
        let leaves = aig.leaves(origins.len());
        let copies = self.copy_gates(&mut aig, &origins, &leaves);
        let copied = |lits: &[Lit]| lits.iter().map(|lit| lit.through(&copies)).collect_vec();
        let conditions = |lits: &[Lit]| {
            let lits = copied(lits).into_iter();
            lits.filter(|&lit| lit != Lit::TRUE).unique().collect_vec()
        };
        let copy_of = |latch: &&Latch| Latch {
            now: latch.now.through(&copies),
            next: latch.next.through(&copies),
            start: latch.start,
        };
        Trimmed {
            machine: Machine {
                aig,
                inputs: leaves[latches.len()..].to_vec(),
                latches: latches.iter().map(copy_of).collect(),
                initial: conditions(&machine.initial),
                always: conditions(&machine.always),
                step: conditions(&machine.step),
                facts: conditions(&machine.facts),
                registers: Vec::new(),
            },
            targets: copied(self.targets),
            origins,
        }
    }

    /// The copy of each node that is needed.
    fn copy_gates(&self, aig: &mut Aig, origins: &[Origin], leaves: &[Lit]) -> Vec<Lit> {
        let mut copies = vec![Lit::FALSE; self.machine.aig.len()];
        for (origin, &leaf) in origins.iter().zip(leaves) {
            copies[origin.leaf.node()] = leaf;
        }
        for node in (1..copies.len()).filter(|&node| self.is_needed[node]) {
            if let Some(leader) = self.equal.leader(node) {
                copies[node] = leader.through(&copies);
            } else if let Some([one, other]) = self.machine.aig.gate(node) {
                copies[node] = aig.and(one.through(&copies), other.through(&copies));
            }
        }
        copies
    }
}
