//! The markings that a search has met. Each is stored as its fingerprint and the step that led to it.

use hashbrown::hash_table::Entry;
use hashbrown::{HashMap, HashTable};
use index_vec::{IndexVec, index_vec};

use super::marking::Marking;
use super::structure::Fingerprint;
use crate::model::TransitionId;

/// About 300 MB with a queue.
pub const MOST_NODES: usize = 5_000_000;

index_vec::define_index_type! {
    pub struct NodeId = u32;
}

pub const ROOT: NodeId = NodeId::from_raw_unchecked(0);

/// A fingerprint in halves, which need less alignment.
pub type Key = [u64; 2];

pub struct Tree {
    pub marking: Marking,
    nodes: IndexVec<NodeId, Node>,
    /// The node of each fingerprint.
    index: HashTable<NodeId>,
    /// The nodes along the history of the marking, from where that starts.
    path: Vec<NodeId>,
    /// The counts at some nodes, which make the way to those below them short.
    snapshots: HashMap<NodeId, Box<[i64]>>,
}

struct Node {
    key: Key,
    parent: NodeId,
    step: TransitionId,
    depth: u32,
    /// It has been dealt with, or a later node has the same marking and fewer steps.
    is_closed: bool,
}

pub fn key(fingerprint: Fingerprint) -> Key {
    [(fingerprint >> 64) as u64, fingerprint as u64]
}

/// A fingerprint is linear, so its bits have to be mixed.
fn hash([high, low]: Key) -> u64 {
    let product = u128::from(high) * u128::from(low | 1);
    (product >> 64) as u64 ^ product as u64
}

impl Tree {
    /// Its root is where `marking` is, which has no history.
    pub fn new(marking: Marking) -> Tree {
        let key = key(marking.fingerprint);
        let root = Node {
            key,
            parent: ROOT,
            step: TransitionId::new(0),
            depth: 0,
            is_closed: false,
        };
        let mut index = HashTable::new();
        index.insert_unique(hash(key), ROOT, |_| hash(key));
        Tree {
            snapshots: HashMap::from([(ROOT, marking.counts().into())]),
            marking,
            nodes: index_vec![root],
            index,
            path: vec![ROOT],
        }
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn depth(&self, id: NodeId) -> usize {
        self.nodes[id].depth as usize
    }

    pub fn is_closed(&self, id: NodeId) -> bool {
        self.nodes[id].is_closed
    }

    pub fn close(&mut self, id: NodeId) {
        self.nodes[id].is_closed = true;
    }

    fn here(&self) -> NodeId {
        self.path[self.path.len() - 1]
    }

    /// The step to `id`, if that is a child of the present node.
    pub fn step_to(&self, id: NodeId) -> Option<TransitionId> {
        let node = &self.nodes[id];
        (id != ROOT && node.parent == self.here()).then_some(node.step)
    }

    /// A node for the marking after `step` from the present one. `None` if there is one already, unless it
    /// `may_outdo` that.
    pub fn add(&mut self, step: TransitionId, may_outdo: bool) -> Option<NodeId> {
        let parent = self.here();
        let Tree { nodes, index, .. } = self;
        let key = key(self.marking.fingerprint_after(step));
        let depth = nodes[parent].depth + 1;
        let id = nodes.next_idx();
        match index.entry(
            hash(key),
            |&own| nodes[own].key == key,
            |&own| hash(nodes[own].key),
        ) {
            Entry::Vacant(entry) => drop(entry.insert(id)),
            Entry::Occupied(mut entry) if may_outdo && depth < nodes[*entry.get()].depth => {
                nodes[std::mem::replace(entry.get_mut(), id)].is_closed = true;
            }
            Entry::Occupied(_) => return None,
        }
        Some(nodes.push(Node {
            key,
            parent,
            step,
            depth,
            is_closed: false,
        }))
    }

    fn place_on_path(&self, id: NodeId) -> Option<usize> {
        let place = self.depth(id).checked_sub(self.depth(self.path[0]))?;
        (self.path.get(place) == Some(&id)).then_some(place)
    }

    /// Moves the marking to a node, and settles it.
    pub fn go_to(&mut self, target: NodeId) {
        // So many steps cost as much as a snapshot.
        let stride = 8 + self.marking.net.places / 2;
        let mut below = Vec::new();
        let mut id = target;
        loop {
            if let Some(place) = self.place_on_path(id) {
                self.marking.go_back_to(place);
                self.path.truncate(place + 1);
                break;
            }
            if (below.len() >= stride || id == ROOT)
                && let Some(counts) = self.snapshots.get(&id)
            {
                self.marking.jump_to(counts);
                self.path = vec![id];
                break;
            }
            below.push(id);
            id = self.nodes[id].parent;
        }
        for (left, &id) in below.iter().enumerate().rev() {
            let taken = below.len() - left;
            self.marking.fire(self.nodes[id].step);
            self.path.push(id);
            if left >= stride && taken.is_multiple_of(stride) {
                self.snapshots.insert(id, self.marking.counts().into());
            }
        }
        self.marking.settle();
    }

    pub fn run_to(&self, mut id: NodeId) -> Vec<TransitionId> {
        let mut run = Vec::with_capacity(self.depth(id));
        while id != ROOT {
            run.push(self.nodes[id].step);
            id = self.nodes[id].parent;
        }
        run.reverse();
        run
    }
}
