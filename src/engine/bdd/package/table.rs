//! The nodes, each stored once, and the order of their variables.

use std::ops::Not;

/// It keeps its number when it changes its place.
pub type Var = u32;
/// A bit of state has two variables, which stay side by side. Its next value is this much higher.
pub const NEXT: Var = 1;
/// The variable of the constant, below all others.
const BOTTOM: Var = 0;

/// A variable's place in the order. 0 is at the root.
pub type Level = u32;

pub type NodeId = u32;
/// The node of the function that is always false. It also ends each chain.
pub const CONSTANT: NodeId = 0;

const FEWEST_BUCKETS: usize = 8;

/// A function: twice a node, plus one if negated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Edge(u32);

impl Edge {
    pub const FALSE: Edge = Edge(0);
    pub const TRUE: Edge = Edge(1);

    pub fn to(id: NodeId) -> Edge {
        Edge(id * 2)
    }

    pub fn id(self) -> NodeId {
        self.0 / 2
    }

    pub fn is_constant(self) -> bool {
        self.id() == CONSTANT
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    /// Negated if `other` is.
    pub fn signed_by(self, other: Edge) -> Edge {
        Edge(self.0 ^ (other.0 & 1))
    }

    pub fn bits(self) -> u32 {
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
#[derive(Clone, Copy)]
pub struct Node {
    pub var: Var,
    /// Never negated, so that a function has only one form.
    pub low: Edge,
    pub high: Edge,
    /// The next in its bucket, or among the free nodes.
    pub next: NodeId,
}

/// A function with some variable false, and with it true.
#[derive(Clone, Copy)]
pub struct Cases {
    pub low: Edge,
    pub high: Edge,
}

/// The nodes of one variable.
#[derive(Clone)]
pub struct Row {
    /// The length is a power of two.
    pub buckets: Vec<NodeId>,
    pub count: usize,
}

impl Row {
    fn for_nodes(count: usize) -> Row {
        let buckets = (2 * count).next_power_of_two().max(FEWEST_BUCKETS);
        Row {
            buckets: vec![CONSTANT; buckets],
            count: 0,
        }
    }

    fn slot(&self, low: Edge, high: Edge) -> usize {
        let pair = u64::from(low.0) << 32 | u64::from(high.0);
        let mixed = pair.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (mixed >> (64 - self.buckets.len().trailing_zeros())) as usize
    }
}

/// Variables that move together: an input, or the two of a bit of state.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Block {
    pub first: Var,
    pub width: u32,
}

#[derive(Clone)]
pub struct Table {
    pub nodes: Vec<Node>,
    first_free: NodeId,
    /// How many nodes are not free.
    pub in_use: usize,
    /// By variable.
    pub rows: Vec<Row>,
    /// By variable.
    pub levels: Vec<Level>,
    /// From the root down.
    pub blocks: Vec<Block>,
}

impl Table {
    pub fn new() -> Table {
        let constant = Node {
            var: BOTTOM,
            low: Edge::FALSE,
            high: Edge::FALSE,
            next: CONSTANT,
        };
        Table {
            nodes: vec![constant],
            first_free: CONSTANT,
            in_use: 0,
            rows: vec![Row::for_nodes(0)],
            levels: vec![Level::MAX],
            blocks: Vec::new(),
        }
    }

    /// A table with no nodes, and the variables of this one in their places.
    pub fn emptied(&self) -> Table {
        Table {
            rows: vec![Row::for_nodes(0); self.rows.len()],
            levels: self.levels.clone(),
            blocks: self.blocks.clone(),
            ..Table::new()
        }
    }

    /// Makes new variables, below all others.
    pub fn add_block(&mut self, width: u32) {
        let first = self.rows.len() as Var;
        for var in first..first + width {
            self.rows.push(Row::for_nodes(0));
            self.levels.push(var - 1);
        }
        self.blocks.push(Block { first, width });
    }

    #[inline(always)]
    pub fn node(&self, edge: Edge) -> Node {
        self.nodes[edge.id() as usize]
    }

    #[inline(always)]
    pub fn level(&self, var: Var) -> Level {
        self.levels[var as usize]
    }

    /// The level of the highest variable that the function reads.
    #[inline(always)]
    pub fn top(&self, edge: Edge) -> Level {
        self.level(self.node(edge).var)
    }

    /// `var` is not below the function's top.
    #[inline(always)]
    pub fn cases(&self, edge: Edge, var: Var) -> Cases {
        let node = self.node(edge);
        if node.var == var {
            Cases {
                low: node.low.signed_by(edge),
                high: node.high.signed_by(edge),
            }
        } else {
            Cases {
                low: edge,
                high: edge,
            }
        }
    }

    /// The function that is `high` if `var` is true, and `low` if not. Both lie below `var`.
    #[inline]
    pub fn make(&mut self, var: Var, low: Edge, high: Edge) -> Edge {
        if low == high {
            return low;
        }
        // A negation of `low` moves up to the edge that is returned.
        let sign = low;
        let low = low.signed_by(sign);
        let high = high.signed_by(sign);
        let row = &self.rows[var as usize];
        let mut id = row.buckets[row.slot(low, high)];
        while id != CONSTANT {
            let node = &self.nodes[id as usize];
            if node.low == low && node.high == high {
                return Edge::to(id).signed_by(sign);
            }
            id = node.next;
        }
        Edge::to(self.add(var, low, high)).signed_by(sign)
    }

    fn add(&mut self, var: Var, low: Edge, high: Edge) -> NodeId {
        let node = Node {
            var,
            low,
            high,
            next: CONSTANT,
        };
        let mut id = self.first_free;
        if id == CONSTANT {
            id = self.nodes.len() as NodeId;
            self.nodes.push(node);
        } else {
            self.first_free = self.nodes[id as usize].next;
            self.nodes[id as usize] = node;
        }
        self.in_use += 1;
        self.link(id);
        id
    }

    /// Puts a node into the row of its variable.
    pub fn link(&mut self, id: NodeId) {
        let node = &mut self.nodes[id as usize];
        let var = node.var;
        let row = &mut self.rows[var as usize];
        let slot = row.slot(node.low, node.high);
        node.next = std::mem::replace(&mut row.buckets[slot], id);
        row.count += 1;
        if row.count > row.buckets.len() {
            self.resize_row(var);
        }
    }

    /// Gives the row as many buckets as suit its nodes.
    #[cold]
    pub fn resize_row(&mut self, var: Var) {
        let row = &mut self.rows[var as usize];
        let old = std::mem::replace(row, Row::for_nodes(row.count));
        for mut id in old.buckets {
            while id != CONSTANT {
                let next = self.nodes[id as usize].next;
                self.link(id);
                id = next;
            }
        }
    }

    /// Takes a node out of its row, and frees it.
    pub fn remove(&mut self, id: NodeId) {
        let node = self.nodes[id as usize];
        let row = &mut self.rows[node.var as usize];
        let slot = row.slot(node.low, node.high);
        row.count -= 1;
        let mut before = row.buckets[slot];
        if before == id {
            row.buckets[slot] = node.next;
        } else {
            while self.nodes[before as usize].next != id {
                before = self.nodes[before as usize].next;
            }
            self.nodes[before as usize].next = node.next;
        }
        self.nodes[id as usize].next = std::mem::replace(&mut self.first_free, id);
        self.in_use -= 1;
    }

    /// For each node, how many of `roots` and of the nodes below them point at it.
    pub fn references(&self, roots: Vec<Edge>) -> Vec<u32> {
        let mut references = vec![0_u32; self.nodes.len()];
        let mut stack = roots;
        while let Some(edge) = stack.pop() {
            if edge.is_constant() {
                continue;
            }
            let count = &mut references[edge.id() as usize];
            *count += 1;
            if *count == 1 {
                let node = self.node(edge);
                stack.extend([node.low, node.high]);
            }
        }
        references
    }

    /// Frees the nodes that have no references.
    pub fn sweep(&mut self, references: &[u32]) {
        let last_live = references.iter().rposition(|&count| count > 0);
        self.nodes.truncate(last_live.unwrap_or(0) + 1);
        for row in &mut self.rows {
            *row = Row::for_nodes(row.count / 2);
        }
        self.first_free = CONSTANT;
        self.in_use = 0;
        for id in (1..self.nodes.len()).rev() {
            if references[id] == 0 {
                self.nodes[id].next = std::mem::replace(&mut self.first_free, id as NodeId);
            } else {
                self.link(id as NodeId);
                self.in_use += 1;
            }
        }
    }
}
