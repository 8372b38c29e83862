//! Signals that are equal in every frame of every run. `encodings/simplifying.md` has the method.

mod classes;
mod lanes;
mod sweep;
#[cfg(test)]
mod tests;

use hashbrown::HashMap;

pub use self::sweep::{Candidates, find_equivalences};
use super::{Lit, Machine};

/// For some nodes, an earlier signal that can stand for them: their leader.
#[derive(Clone, Debug, Default)]
pub struct Equivalences {
    /// By node. One that has no leader has itself, as have those past the end.
    leaders: Vec<Lit>,
}

impl Equivalences {
    pub const NONE: &Equivalences = &Equivalences {
        leaders: Vec::new(),
    };

    #[inline]
    pub fn leader(&self, node: usize) -> Option<Lit> {
        let leader = self.leaders.get(node).copied();
        leader.filter(|leader| leader.node() != node)
    }

    /// Each node that has a leader, in order, with that.
    pub fn pairs(&self) -> impl Iterator<Item = (usize, Lit)> {
        (0..self.leaders.len()).filter_map(|node| Some((node, self.leader(node)?)))
    }

    /// For a machine that has dropped some latches and inputs. No signal that reads those leads.
    pub fn within(&self, machine: &Machine) -> Equivalences {
        let latches = machine.latches.iter().map(|latch| latch.now);
        let is_left = machine.aig.made_of(latches.chain(machine.inputs.clone()));
        let mut leaders: Vec<Lit> = (0..self.leaders.len()).map(Lit::of_node).collect();
        // For a leader that is gone, the first of its followers that is not.
        let mut heirs = HashMap::new();
        for (node, leader) in self.pairs().filter(|&(node, _)| is_left[node]) {
            leaders[node] = if is_left[leader.node()] {
                leader
            } else {
                let own = Lit::of_node(node).negated_if(leader.is_negated());
                let heir: &mut Lit = heirs.entry(leader.node()).or_insert(own);
                heir.negated_if(leader.is_negated())
            };
        }
        Equivalences { leaders }
    }

    #[cfg(test)]
    pub fn of_pairs(nodes: usize, pairs: &[(Lit, Lit)]) -> Equivalences {
        let mut leaders: Vec<Lit> = (0..nodes).map(Lit::of_node).collect();
        for &(follower, leader) in pairs {
            leaders[follower.node()] = leader.negated_if(follower.is_negated());
        }
        Equivalences { leaders }
    }
}
