//! Rudell's sifting: each block of variables tries the places around it, and stays at the best.
//!
//! Nodes are changed in place, so every edge from outside keeps its meaning.

use std::cmp::Reverse;

use itertools::Itertools;

use super::table::{Block, CONSTANT, Edge, NodeId, Table, Var};
use crate::turn::{Turn, Work};

/// A block turns back once the table has grown by this part of its least size.
const MOST_GROWTH: usize = 10;

pub struct Sifter<'a> {
    table: &'a mut Table,
    /// By node.
    references: Vec<u32>,
    /// The nodes that were looked at so far.
    effort: u64,
    /// Those that the present exchange rebuilds.
    moving: Vec<NodeId>,
}

impl<'a> Sifter<'a> {
    /// Each node of `table` has some of the `references`.
    pub fn new(table: &'a mut Table, references: Vec<u32>) -> Sifter<'a> {
        Sifter {
            table,
            references,
            effort: 0,
            moving: Vec::new(),
        }
    }

    /// Sifts the blocks with the most nodes first, while `may_go_on` with this effort and size.
    pub fn sift_all(&mut self, turn: &Turn, may_go_on: impl Fn(u64, usize) -> bool) -> Work<()> {
        let blocks = self.table.blocks.iter().copied();
        let blocks = blocks.sorted_by_key(|&block| Reverse(self.size_of(block)));
        for block in blocks {
            if !may_go_on(self.effort, self.table.in_use) {
                break;
            }
            if let Some(place) = self.table.blocks.iter().position(|&own| own == block) {
                self.sift(place, turn)?;
            }
        }
        Ok(())
    }

    fn size_of(&self, block: Block) -> usize {
        let vars = block.first..block.first + block.width;
        vars.map(|var| self.table.rows[var as usize].count).sum()
    }

    fn sift(&mut self, start: usize, turn: &Turn) -> Work<()> {
        let last = self.table.blocks.len() - 1;
        let mut least = self.table.in_use;
        let mut best = start;
        let mut place = start;
        let ends = if start > last / 2 {
            [last, 0]
        } else {
            [0, last]
        };
        for end in ends {
            while place != end {
                turn.poll()?;
                place = self.step_towards(place, end);
                let size = self.table.in_use;
                if size < least {
                    least = size;
                    best = place;
                }
                let is_on_new_ground = (place > start) == (end > start) && place != start;
                if is_on_new_ground && size > least + least / MOST_GROWTH {
                    break;
                }
            }
        }
        while place != best {
            place = self.step_towards(place, best);
        }
        Ok(())
    }

    /// Moves the block at `place` past one neighbour, and gives its new place.
    fn step_towards(&mut self, place: usize, goal: usize) -> usize {
        let next = if goal > place { place + 1 } else { place - 1 };
        let upper = self.table.blocks[place.min(next)];
        let lower = self.table.blocks[place.max(next)];
        for sinking in (upper.first..upper.first + upper.width).rev() {
            for rising in lower.first..lower.first + lower.width {
                self.exchange(sinking, rising);
            }
        }
        self.table.blocks.swap(place, next);
        next
    }

    /// Lets `rising`, which is just below `sinking`, go above it.
    fn exchange(&mut self, sinking: Var, rising: Var) {
        self.table.levels.swap(sinking as usize, rising as usize);
        self.effort += 1;
        if self.table.rows[rising as usize].count == 0 {
            return;
        }
        self.unlink_readers(sinking, rising);
        while let Some(id) = self.moving.pop() {
            let node = self.table.nodes[id as usize];
            let if_false = self.table.cases(node.low, rising);
            let if_true = self.table.cases(node.high, rising);
            let low = self.make(sinking, if_false.low, if_true.low);
            let high = self.make(sinking, if_false.high, if_true.high);
            self.release(node.low);
            self.release(node.high);
            let changed = &mut self.table.nodes[id as usize];
            changed.var = rising;
            changed.low = low;
            changed.high = high;
            self.table.link(id);
        }
    }

    /// Takes the nodes of `var` that have a child of `read` out of their row, and into `moving`.
    fn unlink_readers(&mut self, var: Var, read: Var) {
        let row = &self.table.rows[var as usize];
        if row.buckets.len() > 8 * (row.count + 1) {
            self.table.resize_row(var);
        }
        let Table { rows, nodes, .. } = &mut *self.table;
        let row = &mut rows[var as usize];
        for bucket in &mut row.buckets {
            let mut id = std::mem::replace(bucket, CONSTANT);
            while id != CONSTANT {
                let node = nodes[id as usize];
                let var_of = |edge: Edge| nodes[edge.id() as usize].var;
                if var_of(node.low) == read || var_of(node.high) == read {
                    self.moving.push(id);
                } else {
                    nodes[id as usize].next = std::mem::replace(bucket, id);
                }
                id = node.next;
            }
        }
        self.effort += (row.count / 4 + 2 * self.moving.len()) as u64;
        row.count -= self.moving.len();
    }

    /// Like `Table::make`, with a reference to the result.
    fn make(&mut self, var: Var, low: Edge, high: Edge) -> Edge {
        let before = self.table.in_use;
        let made = self.table.make(var, low, high);
        if self.table.in_use > before {
            if self.references.len() < self.table.nodes.len() {
                self.references.push(0);
            }
            self.hold(low);
            self.hold(high);
        }
        self.hold(made);
        made
    }

    fn hold(&mut self, edge: Edge) {
        if !edge.is_constant() {
            self.references[edge.id() as usize] += 1;
        }
    }

    /// A node that dies here has handed its children on, so the recursion is one deep.
    fn release(&mut self, edge: Edge) {
        if edge.is_constant() {
            return;
        }
        let count = &mut self.references[edge.id() as usize];
        *count -= 1;
        if *count == 0 {
            let node = self.table.node(edge);
            self.table.remove(edge.id());
            self.release(node.low);
            self.release(node.high);
        }
    }
}
