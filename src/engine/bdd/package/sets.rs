//! Diagrams as sets, which keep their nodes alive. Between operations, garbage is collected and the
//! variables are sifted.

use std::cmp::Reverse;
use std::iter::zip;
use std::sync::{Arc, Weak};

use hashbrown::HashMap;
use itertools::Itertools;

use super::operations::{Halt, Operations};
use super::sifting::Sifter;
use super::table::{CONSTANT, Edge, NodeId, Table, Var};
use crate::turn::{Turn, Work};

/// The nodes in use at which garbage is first collected.
const FIRST_COLLECTION: usize = 1 << 15;
/// Up to this many nodes, each collection comes later than the last, however little is alive.
const MOST_SLACK: usize = 1 << 21;
const MOST_ALLOWANCE: f64 = 1.5;
const MOST_SWELLING: f64 = 4.0;

/// A set or a function. It belongs to the `Sets` that made it, and to later copies of that.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Bdd(Arc<Edge>);

impl Bdd {
    pub fn is_empty(&self) -> bool {
        self.edge() == Edge::FALSE
    }

    pub fn is_full(&self) -> bool {
        self.edge() == Edge::TRUE
    }

    pub(super) fn edge(&self) -> Edge {
        *self.0
    }
}

/// Makes sets, and owns their nodes.
#[derive(Clone)]
pub struct Sets {
    operations: Operations,
    /// Every set that is alive, and some that are not.
    handles: Vec<Weak<Edge>>,
    /// The first variable that has not been given out.
    next_var: Var,
    /// Garbage is collected when more nodes than this are in use.
    collect_at: usize,
    /// `None` keeps the order as it is.
    sifting: Option<Sifting>,
}

/// When the variables are sifted next.
#[derive(Clone, Copy)]
struct Sifting {
    /// The effort that the operations had taken at the last time.
    misses: u64,
    /// A sifting may take this many times their effort since then. It falls while sifting gains little.
    allowance: f64,
    /// The nodes that the last one left. If there are many more now, it may take more.
    nodes: usize,
}

impl Sets {
    pub fn new(turn: &Arc<Turn>, most_nodes: usize) -> Sets {
        let sifting = Sifting {
            misses: 0,
            allowance: MOST_ALLOWANCE / 2.0,
            nodes: FIRST_COLLECTION,
        };
        Sets {
            sifting: Some(sifting),
            ..Sets::of(Table::new(), turn, most_nodes)
        }
    }

    /// Sets that share nothing with these but the order. They give out the same variables again.
    pub fn fresh(&self) -> Sets {
        Sets::of(
            self.table().emptied(),
            self.turn(),
            self.operations.most_nodes,
        )
    }

    /// Makes these what `fresh` would give for `owner`, but with the sets that they have. That fails if the
    /// variables of the two are in different orders.
    pub fn fall_in_with(&mut self, owner: &Sets) -> bool {
        let theirs = &owner.table().blocks;
        if zip(&self.table().blocks, theirs).any(|(own, other)| own != other) {
            return false;
        }
        for block in theirs.iter().skip(self.table().blocks.len()) {
            if block.first as usize != self.table().rows.len() {
                return false;
            }
            self.operations.table.add_block(block.width);
        }
        self.work_for(owner.turn(), owner.operations.most_nodes);
        true
    }

    fn of(table: Table, turn: &Arc<Turn>, most_nodes: usize) -> Sets {
        Sets {
            operations: Operations::new(table, turn, most_nodes),
            handles: Vec::new(),
            next_var: 1,
            collect_at: FIRST_COLLECTION,
            sifting: None,
        }
    }

    pub(super) fn table(&self) -> &Table {
        &self.operations.table
    }

    pub fn turn(&self) -> &Arc<Turn> {
        &self.operations.turn
    }

    /// From now on, the operations heed this `turn` and this limit.
    pub fn work_for(&mut self, turn: &Arc<Turn>, most_nodes: usize) {
        self.operations.turn = Arc::clone(turn);
        self.operations.most_nodes = most_nodes;
    }

    pub fn nodes_in_use(&self) -> usize {
        self.table().in_use
    }

    pub fn variables(&self) -> usize {
        self.next_var as usize
    }

    /// The first of `width` new variables, which move together. They go below all others.
    pub fn add_vars(&mut self, width: u32) -> Var {
        let first = self.next_var;
        self.next_var += width;
        if first as usize == self.table().rows.len() {
            self.operations.table.add_block(width);
        }
        first
    }

    fn handle(&mut self, edge: Edge) -> Bdd {
        let handle = Arc::new(edge);
        if self.handles.len() == self.handles.capacity() {
            self.handles.retain(|handle| handle.strong_count() > 0);
            self.handles.reserve(self.handles.len());
        }
        self.handles.push(Arc::downgrade(&handle));
        Bdd(handle)
    }

    /// Nodes are freed and moved only here, so bare edges are safe inside `operation`.
    fn apply(
        &mut self,
        operation: impl FnOnce(&mut Operations) -> Result<Edge, Halt>,
    ) -> Work<Bdd> {
        self.operations.misses_before = self.operations.misses;
        let edge = operation(&mut self.operations)?;
        let result = self.handle(edge);
        if self.nodes_in_use() > self.collect_at {
            let references = self.collect_garbage();
            self.sift_if_due(references)?;
            let slack = (self.collect_at * 3 / 2).min(MOST_SLACK);
            self.collect_at = slack.max(2 * self.nodes_in_use());
        }
        Ok(result)
    }

    /// Returns the references to each node.
    pub fn collect_garbage(&mut self) -> Vec<u32> {
        let alive = self.handles.iter().filter_map(Weak::upgrade);
        let references = self.table().references(alive.map(|edge| *edge).collect());
        self.operations.table.sweep(&references);
        self.operations.cache.clear();
        references
    }

    fn sift_if_due(&mut self, references: Vec<u32>) -> Work<()> {
        let Some(mut sifting) = self.sifting else {
            return Ok(());
        };
        let before = self.nodes_in_use();
        let swelling = (before as f64 / sifting.nodes as f64).clamp(1.0, MOST_SWELLING);
        let credit =
            (self.operations.misses - sifting.misses) as f64 * sifting.allowance * swelling;
        // To sift all blocks takes about this effort, and less than an eighth of it is not worth starting.
        let whole = (before * self.table().blocks.len()) as f64;
        if credit < whole / 8.0 {
            return Ok(());
        }
        let Operations { table, turn, .. } = &mut self.operations;
        // What it has gained so far earns it more time.
        let earned = |size: usize| credit * (before as f64 / size.max(1) as f64).powi(2);
        Sifter::new(table, references)
            .sift_all(turn, |effort, size| (effort as f64) < earned(size))?;
        sifting.misses = self.operations.misses;
        sifting.nodes = self.nodes_in_use().max(1);
        let has_paid = 5 * self.nodes_in_use() < 4 * before;
        sifting.allowance =
            MOST_ALLOWANCE.min(sifting.allowance * if has_paid { 2.0 } else { 0.25 });
        self.sifting = Some(sifting);
        Ok(())
    }

    /// Sifts all variables now, unless the order has to stay.
    pub fn sift(&mut self) -> Work<()> {
        if self.sifting.is_none() {
            return Ok(());
        }
        let references = self.collect_garbage();
        let Operations { table, turn, .. } = &mut self.operations;
        Sifter::new(table, references).sift_all(turn, |_, _| true)
    }

    pub fn constant(&mut self, value: bool) -> Bdd {
        self.handle(if value { Edge::TRUE } else { Edge::FALSE })
    }

    /// The conjunction of these variables having these values.
    pub fn cube(&mut self, literals: impl IntoIterator<Item = (Var, bool)>) -> Bdd {
        let table = &mut self.operations.table;
        let literals = literals.into_iter();
        let from_below = literals.sorted_unstable_by_key(|&(var, _)| Reverse(table.level(var)));
        let mut cube = Edge::TRUE;
        for (var, value) in from_below {
            cube = if value {
                table.make(var, Edge::FALSE, cube)
            } else {
                table.make(var, cube, Edge::FALSE)
            };
        }
        self.handle(cube)
    }

    /// The conjunction of these variables.
    pub fn all_true(&mut self, vars: impl IntoIterator<Item = Var>) -> Bdd {
        self.cube(vars.into_iter().map(|var| (var, true)))
    }

    pub fn not(&mut self, set: &Bdd) -> Bdd {
        self.handle(!set.edge())
    }

    pub fn and(&mut self, one: &Bdd, other: &Bdd) -> Work<Bdd> {
        self.apply(|operations| operations.and(one.edge(), other.edge()))
    }

    pub fn or(&mut self, one: &Bdd, other: &Bdd) -> Work<Bdd> {
        self.apply(|operations| operations.or(one.edge(), other.edge()))
    }

    pub fn implies(&mut self, one: &Bdd, other: &Bdd) -> Work<Bdd> {
        self.apply(|operations| operations.or(!one.edge(), other.edge()))
    }

    pub fn without(&mut self, one: &Bdd, other: &Bdd) -> Work<Bdd> {
        self.apply(|operations| operations.and(one.edge(), !other.edge()))
    }

    pub fn equal(&mut self, one: &Bdd, other: &Bdd) -> Work<Bdd> {
        self.apply(|operations| operations.xor(one.edge(), !other.edge()))
    }

    /// The conjunction, built from the lowest variables up.
    pub fn all(&mut self, mut sets: Vec<Bdd>) -> Work<Bdd> {
        sets.sort_by_key(|set| Reverse(self.table().top(set.edge())));
        let mut all = self.constant(true);
        for set in sets {
            all = self.and(&all, &set)?;
        }
        Ok(all)
    }

    pub fn any(&mut self, sets: &[Bdd]) -> Work<Bdd> {
        let negations = sets.iter().map(|set| self.not(set)).collect();
        let none = self.all(negations)?;
        Ok(self.not(&none))
    }

    /// `one & other`, with `vars` quantified away. That is a cube of true variables.
    pub fn and_exists(&mut self, one: &Bdd, other: &Bdd, vars: &Bdd) -> Work<Bdd> {
        self.apply(|operations| operations.product(one.edge(), other.edge(), vars.edge()))
    }

    /// A set that agrees with `set` inside `care`, and is no larger.
    pub fn simplified(&mut self, set: &Bdd, care: &Bdd) -> Work<Bdd> {
        let simpler = self.apply(|operations| operations.simplify(set.edge(), care.edge()))?;
        let is_smaller = self.size(&simpler) < self.size(set);
        Ok(if is_smaller { simpler } else { set.clone() })
    }

    /// What `states` says of the present state, said of the next.
    pub fn as_next(&mut self, states: &Bdd) -> Work<Bdd> {
        self.apply(|operations| operations.shift(states.edge(), true))
    }

    /// What `states` says of the next state, said of the present one.
    pub fn as_present(&mut self, states: &Bdd) -> Work<Bdd> {
        self.apply(|operations| operations.shift(states.edge(), false))
    }

    /// The same as `set`, which belongs to `owner`. Their variables are in the same order.
    pub fn copy_of(&mut self, set: &Bdd, owner: &Sets) -> Bdd {
        let mut copies: HashMap<NodeId, Edge> = HashMap::from([(CONSTANT, Edge::FALSE)]);
        for id in owner.nodes_from_below(set) {
            let node = owner.table().node(Edge::to(id));
            let low = copies[&node.low.id()].signed_by(node.low);
            let high = copies[&node.high.id()].signed_by(node.high);
            copies.insert(id, self.operations.table.make(node.var, low, high));
        }
        self.handle(copies[&set.edge().id()].signed_by(set.edge()))
    }
}
