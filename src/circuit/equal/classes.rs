//! The equivalences that nothing has refuted yet.

use hashbrown::HashMap;

use super::Equivalences;
use super::lanes::Lanes;
use crate::circuit::Lit;

pub struct Classes {
    pub equal: Equivalences,
    /// The nodes that have a leader, in order.
    followers: Vec<u32>,
}

impl Classes {
    /// Each of the `candidates` is taken to keep the value that it has in the first lane.
    pub fn new(candidates: impl Iterator<Item = usize>, first: &Lanes) -> Classes {
        let mut leaders: Vec<Lit> = (0..first.words.len()).map(Lit::of_node).collect();
        let mut followers = Vec::new();
        for node in candidates {
            leaders[node] = Lit::from(first.words[node] & 1 == 1);
            followers.push(node as u32);
        }
        Classes {
            equal: Equivalences { leaders },
            followers,
        }
    }

    pub fn release(&mut self, node: usize) {
        self.equal.leaders[node] = Lit::of_node(node);
    }

    /// Splits the classes whose members differ in some lane, and says whether there were any.
    pub fn refine(&mut self, lanes: &Lanes) -> bool {
        let leaders = &mut self.equal.leaders;
        // By the old leader's node and the lanes that differ from it: what stands for that node now.
        let mut heirs = HashMap::new();
        self.followers.retain(|&node| {
            let node = node as usize;
            let leader = leaders[node];
            let differences = (lanes.words[node] ^ lanes.of(leader)) & lanes.alive;
            if differences != 0 {
                let own = Lit::of_node(node).negated_if(leader.is_negated());
                let heir: &mut Lit = heirs.entry((leader.node(), differences)).or_insert(own);
                leaders[node] = heir.negated_if(leader.is_negated());
            }
            leaders[node].node() != node
        });
        !heirs.is_empty()
    }
}
