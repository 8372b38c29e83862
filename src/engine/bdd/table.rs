//! The nodes of binary decision diagrams with complement edges, and the one operation on them.
//!
//! The packages on crates.io cannot be paused or stopped inside an operation, which the time limit
//! needs.

use std::cmp::Reverse;
use std::ops::Not;

use hashbrown::HashSet;

use crate::turn::{Stop, Turn, Work};

/// About 250 MB with the tables.
const MOST_NODES: usize = 1 << 23;
const MOST_CACHE_ENTRIES: usize = 1 << 21;
const MISSES_PER_POLL: u32 = 1024;

/// Lower variables are nearer the root.
pub type Var = u32;
/// The variable of the constant node, below all others. Free nodes have it too.
const BOTTOM: Var = Var::MAX;

/// A node's place in the table.
pub type NodeId = u32;
/// The node of the function that is always false.
pub const CONSTANT: NodeId = 0;
/// In `Table::unique`, which never holds the constant.
const EMPTY_SLOT: NodeId = CONSTANT;

/// A function: twice a node, plus one if negated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Edge(u32);

impl Edge {
    pub const FALSE: Edge = Edge(0);
    pub const TRUE: Edge = Edge(1);

    fn to(id: NodeId) -> Edge {
        Edge(id * 2)
    }

    pub fn id(self) -> NodeId {
        self.0 / 2
    }

    /// Negated if `other` is.
    pub fn signed_by(self, other: Edge) -> Edge {
        Edge(self.0 ^ (other.0 & 1))
    }

    fn bits(self) -> u32 {
        self.0
    }
}

impl Not for Edge {
    type Output = Edge;

    fn not(self) -> Edge {
        Edge(self.0 ^ 1)
    }
}

/// The function that is `high` if `var` is true, and `low` if not.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Node {
    pub var: Var,
    /// Never negated in the table, so that a function has only one form.
    pub low: Edge,
    pub high: Edge,
}

impl Node {
    fn hash(self) -> usize {
        hash(self.var, self.low.bits(), self.high.bits())
    }
}

/// What `Table::product` is asked.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Operands {
    one: Edge,
    other: Edge,
    vars: Edge,
}

impl Operands {
    fn hash(self) -> usize {
        hash(self.one.bits(), self.other.bits(), self.vars.bits())
    }
}

#[derive(Clone, Copy)]
struct CacheEntry {
    operands: Operands,
    result: Edge,
}

/// It is never a hit, since a product with false is not looked up.
const NO_ENTRY: CacheEntry = CacheEntry {
    operands: Operands {
        one: Edge::FALSE,
        other: Edge::FALSE,
        vars: Edge::FALSE,
    },
    result: Edge::FALSE,
};

fn hash(first: u32, second: u32, third: u32) -> usize {
    let pair = (u64::from(first) << 32) | u64::from(second);
    let sum = pair.wrapping_add(u64::from(third).wrapping_mul(0x2545_f491_4f6c_dd1d));
    (sum.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 36) as usize
}

pub struct Table<'a> {
    turn: &'a Turn,
    nodes: Vec<Node>,
    /// The places in `nodes` to use again, the lowest last.
    free: Vec<NodeId>,
    /// Finds a node by its hash, with open addressing. The length is a power of two.
    unique: Vec<NodeId>,
    /// Recent products, by their hash. The length is a power of two.
    cache: Vec<CacheEntry>,
    misses: u32,
}

impl<'a> Table<'a> {
    pub fn new(turn: &'a Turn) -> Table<'a> {
        let constant = Node {
            var: BOTTOM,
            low: Edge::FALSE,
            high: Edge::FALSE,
        };
        Table {
            turn,
            nodes: vec![constant],
            free: Vec::new(),
            unique: vec![EMPTY_SLOT; 1 << 12],
            cache: vec![NO_ENTRY; 1 << 11],
            misses: 0,
        }
    }

    pub fn nodes_in_use(&self) -> usize {
        self.nodes.len() - self.free.len()
    }

    fn node(&self, edge: Edge) -> Node {
        self.nodes[edge.id() as usize]
    }

    /// The highest variable that the function reads.
    pub fn top(&self, edge: Edge) -> Var {
        self.node(edge).var
    }

    /// The function with `var` false and with it true. `var` is not below its top.
    pub fn branches(&self, edge: Edge, var: Var) -> Node {
        let node = self.node(edge);
        if node.var == var {
            let low = node.low.signed_by(edge);
            let high = node.high.signed_by(edge);
            Node { var, low, high }
        } else {
            Node {
                var,
                low: edge,
                high: edge,
            }
        }
    }

    /// The nodes from `root` down but for the constant, each after those below it.
    pub fn nodes_of(&self, root: Edge) -> Vec<(NodeId, Node)> {
        let mut seen = HashSet::<NodeId>::from([CONSTANT]);
        let mut stack = vec![root.id()];
        let mut nodes = Vec::new();
        while let Some(id) = stack.pop() {
            if seen.insert(id) {
                let node = self.nodes[id as usize];
                stack.extend([node.low.id(), node.high.id()]);
                nodes.push((id, node));
            }
        }
        nodes.sort_unstable_by_key(|(_, node)| Reverse(node.var));
        nodes
    }

    /// The function that is `high` if `var` is true, and `low` if not. Both lie below `var`.
    pub fn make(&mut self, var: Var, low: Edge, high: Edge) -> Work<Edge> {
        if low == high {
            return Ok(low);
        }
        // A negation of `low` moves up to the edge that is returned.
        let node = Node {
            var,
            low: low.signed_by(low),
            high: high.signed_by(low),
        };
        let mask = self.unique.len() - 1;
        let mut slot = node.hash() & mask;
        while self.unique[slot] != EMPTY_SLOT {
            let id = self.unique[slot];
            if self.nodes[id as usize] == node {
                return Ok(Edge::to(id).signed_by(low));
            }
            slot = (slot + 1) & mask;
        }
        let id = self.store(node)?;
        self.unique[slot] = id;
        if self.nodes.len() * 2 > self.unique.len() {
            self.index(self.unique.len() * 2);
            self.cache = vec![NO_ENTRY; (self.unique.len() / 2).min(MOST_CACHE_ENTRIES)];
        }
        Ok(Edge::to(id).signed_by(low))
    }

    fn store(&mut self, node: Node) -> Work<NodeId> {
        if let Some(id) = self.free.pop() {
            self.nodes[id as usize] = node;
            return Ok(id);
        }
        let id = self.nodes.len();
        if id >= MOST_NODES {
            return Err(Stop::TooLarge);
        }
        self.nodes.push(node);
        Ok(id as NodeId)
    }

    /// Builds `unique` anew.
    fn index(&mut self, slots: usize) {
        self.unique = vec![EMPTY_SLOT; slots];
        let mask = slots - 1;
        for (id, node) in self.nodes.iter().enumerate() {
            if node.var == BOTTOM {
                continue;
            }
            let mut slot = node.hash() & mask;
            while self.unique[slot] != EMPTY_SLOT {
                slot = (slot + 1) & mask;
            }
            self.unique[slot] = id as NodeId;
        }
    }

    /// Frees the nodes that `roots` do not lead to.
    pub fn keep_only(&mut self, roots: Vec<Edge>) {
        let mut is_live = vec![false; self.nodes.len()];
        is_live[CONSTANT as usize] = true;
        let mut stack = roots;
        while let Some(edge) = stack.pop() {
            let id = edge.id() as usize;
            if !is_live[id] {
                is_live[id] = true;
                let node = self.nodes[id];
                stack.extend([node.low, node.high]);
            }
        }
        self.free = Vec::new();
        for (id, node) in self.nodes.iter_mut().enumerate().rev() {
            if !is_live[id] {
                node.var = BOTTOM;
                self.free.push(id as NodeId);
            }
        }
        self.cache.fill(NO_ENTRY);
        self.index(self.unique.len());
    }

    /// `one & other`, with the variables of the conjunction `vars` quantified away.
    pub fn product(&mut self, one: Edge, other: Edge, mut vars: Edge) -> Work<Edge> {
        // In order, so that a constant comes first and the cache knows one form of the question.
        let (one, other) = if one == other {
            (Edge::TRUE, other)
        } else {
            (one.min(other), one.max(other))
        };
        if one == Edge::FALSE || !one == other {
            return Ok(Edge::FALSE);
        }
        let top = self.top(one).min(self.top(other));
        while self.top(vars) < top {
            vars = self.node(vars).high;
        }
        if one == Edge::TRUE && (vars == Edge::TRUE || other == Edge::TRUE) {
            return Ok(other);
        }
        let operands = Operands { one, other, vars };
        let entry = self.cache[self.cache_slot(operands)];
        if entry.operands == operands {
            return Ok(entry.result);
        }
        self.count_miss()?;
        let result = self.product_by_cases(operands, top)?;
        // The slot is found again, since the cache may have grown.
        let slot = self.cache_slot(operands);
        self.cache[slot] = CacheEntry { operands, result };
        Ok(result)
    }

    /// The product, from those with `top` false and with it true.
    // Inlined, so that the recursion takes one call and one frame for each variable.
    #[inline(always)]
    fn product_by_cases(&mut self, operands: Operands, top: Var) -> Work<Edge> {
        let one = self.branches(operands.one, top);
        let other = self.branches(operands.other, top);
        let is_quantified = self.top(operands.vars) == top;
        let low = self.product(one.low, other.low, operands.vars)?;
        if is_quantified && low == Edge::TRUE {
            return Ok(Edge::TRUE);
        }
        let high = self.product(one.high, other.high, operands.vars)?;
        if is_quantified {
            let neither = self.product(!low, !high, Edge::TRUE)?;
            Ok(!neither)
        } else {
            self.make(top, low, high)
        }
    }

    fn cache_slot(&self, operands: Operands) -> usize {
        operands.hash() & (self.cache.len() - 1)
    }

    fn count_miss(&mut self) -> Work<()> {
        self.misses = self.misses.wrapping_add(1);
        if self.misses.is_multiple_of(MISSES_PER_POLL) {
            self.turn.poll()?;
        }
        Ok(())
    }
}
