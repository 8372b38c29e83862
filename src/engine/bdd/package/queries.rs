//! What can be read off a diagram without making nodes.

use std::cmp::Reverse;

use dashu_int::UBig;
use hashbrown::{HashMap, HashSet};
use itertools::Itertools;

use super::sets::{Bdd, Sets};
use super::table::{CONSTANT, Edge, NodeId, Var};

/// A node, with what its two cases have been made into.
pub struct Branching<T> {
    pub var: Var,
    pub low: T,
    pub high: T,
}

impl Sets {
    /// The nodes of `set`, but for the constant.
    fn nodes(&self, set: &Bdd) -> Vec<NodeId> {
        let table = self.table();
        let mut seen = vec![0_u64; table.nodes.len().div_ceil(64)];
        let mut nodes = Vec::new();
        let mut stack = vec![set.edge().id()];
        while let Some(id) = stack.pop() {
            let word = &mut seen[id as usize / 64];
            if id != CONSTANT && *word >> (id % 64) & 1 == 0 {
                *word |= 1 << (id % 64);
                let node = table.nodes[id as usize];
                stack.extend([node.low.id(), node.high.id()]);
                nodes.push(id);
            }
        }
        nodes
    }

    /// The same, each after those below it.
    pub(super) fn nodes_from_below(&self, set: &Bdd) -> Vec<NodeId> {
        let mut nodes = self.nodes(set);
        nodes.sort_unstable_by_key(|&id| Reverse(self.table().top(Edge::to(id))));
        nodes
    }

    /// The number of its nodes.
    pub fn size(&self, set: &Bdd) -> usize {
        self.nodes(set).len()
    }

    /// The variables that it reads, by their numbers.
    pub fn support(&self, set: &Bdd) -> Vec<Var> {
        let nodes = self.nodes(set).into_iter();
        let vars = nodes.map(|id| self.table().nodes[id as usize].var);
        vars.unique().sorted_unstable().collect()
    }

    /// A variable's place in the order, from the root.
    pub fn level(&self, var: Var) -> u32 {
        self.table().level(var)
    }

    /// The true variables of one member of a set that is not empty.
    pub fn pick(&self, set: &Bdd) -> HashSet<Var> {
        let mut chosen = HashSet::new();
        let mut edge = set.edge();
        while !edge.is_constant() {
            let var = self.table().node(edge).var;
            let cases = self.table().cases(edge, var);
            if cases.low == Edge::FALSE {
                chosen.insert(var);
                edge = cases.high;
            } else {
                edge = cases.low;
            }
        }
        chosen
    }

    /// Whether `set` has the member in which just these variables are true.
    pub fn contains(&self, set: &Bdd, member: &HashSet<Var>) -> bool {
        let mut edge = set.edge();
        while !edge.is_constant() {
            let var = self.table().node(edge).var;
            let cases = self.table().cases(edge, var);
            edge = if member.contains(&var) {
                cases.high
            } else {
                cases.low
            };
        }
        edge == Edge::TRUE
    }

    /// Builds `set` anew from the bottom, in a form that has `never`, a negation and a branching.
    pub fn fold<T: Clone>(
        &self,
        set: &Bdd,
        never: T,
        not: impl Fn(T) -> T,
        mut branch: impl FnMut(Branching<T>) -> T,
    ) -> T {
        let mut built = HashMap::<NodeId, T>::from([(CONSTANT, never)]);
        let of = |edge: Edge, built: &HashMap<NodeId, T>| {
            let plain = built[&edge.id()].clone();
            if edge.is_negated() { not(plain) } else { plain }
        };
        for id in self.nodes_from_below(set) {
            let node = self.table().nodes[id as usize];
            let branching = Branching {
                var: node.var,
                low: of(node.low, &built),
                high: of(node.high, &built),
            };
            built.insert(id, branch(branching));
        }
        of(set.edge(), &built)
    }

    /// The members of a set over so many variables.
    pub fn count(&self, set: &Bdd, variables: usize) -> UBig {
        let all = UBig::ONE << variables;
        // Neither case reads the variable, so each has as many members with it true as with it false.
        let either = |node: Branching<UBig>| (node.low + node.high) >> 1;
        self.fold(set, UBig::ZERO, |count| &all - count, either)
    }
}
