//! An and-inverter graph that folds constants and stores each gate once.

use std::hash::BuildHasher;
use std::ops::Not;

use hashbrown::{DefaultHashBuilder, HashTable};

use crate::solver::Definitions;
pub use crate::solver::Lit;

/// The operands of a node that is no gate. No gate has these, since constants are folded.
const LEAF: [Lit; 2] = [Lit::FALSE; 2];

/// Node 0 is the constant. A gate comes after its operands.
#[derive(Clone, Debug)]
pub struct Aig {
    /// The operands of each node, the lesser first.
    nodes: Vec<[Lit; 2]>,
    /// How many gates read each node, up to a few.
    readers: Vec<u8>,
    /// The nodes that are gates, found by their operands.
    gates: HashTable<u32>,
    hasher: DefaultHashBuilder,
}

impl Default for Aig {
    fn default() -> Aig {
        Aig {
            nodes: vec![LEAF],
            readers: vec![0],
            gates: HashTable::new(),
            hasher: DefaultHashBuilder::default(),
        }
    }
}

impl Aig {
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// A new free signal.
    pub fn leaf(&mut self) -> Lit {
        self.nodes.push(LEAF);
        self.readers.push(0);
        Lit::of_node(self.nodes.len() - 1)
    }

    pub fn leaves(&mut self, count: usize) -> Vec<Lit> {
        (0..count).map(|_| self.leaf()).collect()
    }

    /// The operands of a gate; `None` for a leaf or the constant.
    pub fn gate(&self, node: usize) -> Option<[Lit; 2]> {
        Some(self.nodes[node]).filter(|operands| *operands != LEAF)
    }

    pub fn is_shared(&self, node: usize) -> bool {
        self.readers[node] > 1
    }

    /// Notes that more will read this node than the graph shows now.
    pub fn mark_shared(&mut self, lit: Lit) {
        self.readers[lit.node()] = u8::MAX;
    }

    pub fn and(&mut self, one: Lit, other: Lit) -> Lit {
        let low = one.min(other);
        let high = one.max(other);
        if low == Lit::FALSE || low == !high {
            return Lit::FALSE;
        }
        if low == Lit::TRUE || low == high {
            return high;
        }
        // Only the later node can have the other as an operand.
        if let Some(operands) = self.gate(high.node()) {
            if operands.contains(&low) && !high.is_negated() {
                return high;
            }
            if operands.contains(&!low) {
                return if high.is_negated() { low } else { Lit::FALSE };
            }
        }
        self.find_or_add_gate([low, high])
    }

    fn find_or_add_gate(&mut self, operands: [Lit; 2]) -> Lit {
        let entry = self.gates.entry(
            self.hasher.hash_one(operands),
            |&node| self.nodes[node as usize] == operands,
            |&node| self.hasher.hash_one(self.nodes[node as usize]),
        );
        let new_node = self.nodes.len();
        let node = *entry.or_insert(new_node as u32).get() as usize;
        if node == new_node {
            self.nodes.push(operands);
            self.readers.push(0);
            for operand in operands {
                let readers = &mut self.readers[operand.node()];
                *readers = readers.saturating_add(1);
            }
        }
        Lit::of_node(node)
    }

    pub fn or(&mut self, one: Lit, other: Lit) -> Lit {
        !self.and(!one, !other)
    }

    pub fn implies(&mut self, premise: Lit, conclusion: Lit) -> Lit {
        !self.and(premise, !conclusion)
    }

    pub fn xor(&mut self, one: Lit, other: Lit) -> Lit {
        self.mux(one, !other, other)
    }

    /// `then` if `condition`, else `otherwise`.
    pub fn mux(&mut self, condition: Lit, then: Lit, otherwise: Lit) -> Lit {
        match (then, otherwise) {
            _ if then == otherwise => then,
            (Lit::TRUE, _) => self.or(condition, otherwise),
            (_, Lit::TRUE) => self.implies(condition, then),
            _ => {
                let taken = self.and(condition, then);
                let passed = self.and(!condition, otherwise);
                self.or(taken, passed)
            }
        }
    }

    /// `base`, or both `one` and `other`.
    pub fn or_both(&mut self, base: Lit, one: Lit, other: Lit) -> Lit {
        let both = self.and(one, other);
        self.or(base, both)
    }

    pub fn all(&mut self, operands: impl IntoIterator<Item = Lit>) -> Lit {
        let mut all = Lit::TRUE;
        for operand in operands {
            all = self.and(all, operand);
        }
        all
    }

    pub fn any(&mut self, operands: impl IntoIterator<Item = Lit>) -> Lit {
        !self.all(operands.into_iter().map(Not::not))
    }

    /// For each candidate, whether it is the first that holds; then whether none does.
    pub fn first_of(&mut self, candidates: impl IntoIterator<Item = Lit>) -> Vec<Lit> {
        let mut none = Lit::TRUE;
        let mut firsts = Vec::new();
        for candidate in candidates {
            firsts.push(self.and(none, candidate));
            none = self.and(none, !candidate);
        }
        firsts.push(none);
        firsts
    }

    /// Whether each node is in the cone of `roots`. `behind` leads on from a leaf.
    pub fn cone<I: IntoIterator<Item = Lit>>(
        &self,
        roots: impl IntoIterator<Item = Lit>,
        behind: impl Fn(usize) -> I,
    ) -> Vec<bool> {
        let mut inside = vec![false; self.len()];
        let mut stack: Vec<Lit> = roots.into_iter().collect();
        while let Some(lit) = stack.pop() {
            let node = lit.node();
            if inside[node] {
                continue;
            }
            inside[node] = true;
            match self.gate(node) {
                Some(operands) => stack.extend(operands),
                None => stack.extend(behind(node)),
            }
        }
        inside
    }

    /// Whether each node is a function of `leaves` alone.
    pub fn made_of(&self, leaves: impl IntoIterator<Item = Lit>) -> Vec<bool> {
        let mut inside = vec![false; self.len()];
        inside[Lit::FALSE.node()] = true;
        for leaf in leaves {
            inside[leaf.node()] = true;
        }
        for node in 0..self.len() {
            if let Some(operands) = self.gate(node) {
                inside[node] = operands.iter().all(|operand| inside[operand.node()]);
            }
        }
        inside
    }

    /// Builds `roots` in `target`, with what `leaf` gives in place of each leaf.
    pub fn copy(
        &self,
        roots: &[Lit],
        target: &mut Aig,
        mut leaf: impl FnMut(usize) -> Lit,
    ) -> Vec<Lit> {
        let inside = self.cone(roots.iter().copied(), |_| None);
        let mut copies = vec![Lit::FALSE; self.len()];
        for node in (1..self.len()).filter(|&node| inside[node]) {
            copies[node] = match self.gate(node) {
                Some([one, other]) => target.and(one.through(&copies), other.through(&copies)),
                None => leaf(node),
            };
        }
        roots.iter().map(|&root| root.through(&copies)).collect()
    }

    /// Fills in the value of each gate from those of the leaves.
    pub fn evaluate(&self, values: &mut [bool]) {
        for node in 0..self.len() {
            if let Some([one, other]) = self.gate(node) {
                values[node] = one.value(values) && other.value(values);
            }
        }
    }
}

impl Definitions for Aig {
    fn nodes(&self) -> usize {
        self.len()
    }

    fn operands(&self, node: usize) -> &[Lit] {
        match &self.nodes[node] {
            &LEAF => &[],
            operands => operands,
        }
    }

    fn clauses(&self, node: usize, mut add: impl FnMut(&[Lit])) {
        if let Some([one, other]) = self.gate(node) {
            let out = Lit::of_node(node);
            add(&[!out, one]);
            add(&[!out, other]);
            add(&[out, !one, !other]);
        }
    }
}
