//! Decision diagrams as sets, which keep their nodes alive.

use std::rc::{Rc, Weak};

use hashbrown::{HashMap, HashSet};
use itertools::Itertools;

use super::table::{CONSTANT, Edge, Node, NodeId, Table, Var};
use crate::turn::{Turn, Work};

/// The nodes in use at which garbage is first collected.
const FIRST_COLLECTION: usize = 1 << 17;
/// Up to this many nodes, each collection comes later than the last, however little is alive.
const MOST_SLACK: usize = 1 << 21;

/// A set or a function. Its nodes live as long as it does.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Bdd(Rc<Edge>);

impl Bdd {
    pub fn is_empty(&self) -> bool {
        self.edge() == Edge::FALSE
    }

    fn edge(&self) -> Edge {
        *self.0
    }
}

/// Makes sets, and owns their nodes.
pub struct Sets<'a> {
    table: Table<'a>,
    /// Every set that is alive, and some that are not.
    handles: Vec<Weak<Edge>>,
    /// Garbage is collected when more nodes than this are in use.
    collect_at: usize,
}

impl<'a> Sets<'a> {
    pub fn new(turn: &'a Turn) -> Sets<'a> {
        Sets {
            table: Table::new(turn),
            handles: Vec::new(),
            collect_at: FIRST_COLLECTION,
        }
    }

    /// Ends an operation. Garbage is collected only here, so bare edges are safe until then.
    fn handle(&mut self, edge: Edge) -> Bdd {
        let handle = Rc::new(edge);
        if self.handles.len() == self.handles.capacity() {
            self.handles.retain(|handle| handle.strong_count() > 0);
            self.handles.reserve(self.handles.len());
        }
        self.handles.push(Rc::downgrade(&handle));
        if self.table.nodes_in_use() > self.collect_at {
            self.collect_garbage();
        }
        Bdd(handle)
    }

    fn collect_garbage(&mut self) {
        let alive = self.handles.iter().filter_map(Weak::upgrade);
        self.table.keep_only(alive.map(|edge| *edge).collect());
        let slack = (self.collect_at * 3 / 2).min(MOST_SLACK);
        self.collect_at = slack.max(2 * self.table.nodes_in_use());
    }

    pub fn constant(&mut self, value: bool) -> Bdd {
        self.handle(if value { Edge::TRUE } else { Edge::FALSE })
    }

    /// The conjunction of these variables having these values.
    pub fn cube(&mut self, literals: impl IntoIterator<Item = (Var, bool)>) -> Work<Bdd> {
        let mut cube = Edge::TRUE;
        for (var, value) in literals.into_iter().sorted_unstable().rev() {
            cube = if value {
                self.table.make(var, Edge::FALSE, cube)?
            } else {
                self.table.make(var, cube, Edge::FALSE)?
            };
        }
        Ok(self.handle(cube))
    }

    /// The conjunction of these variables.
    pub fn all_true(&mut self, vars: impl IntoIterator<Item = Var>) -> Work<Bdd> {
        self.cube(vars.into_iter().map(|var| (var, true)))
    }

    fn both(&mut self, one: Edge, other: Edge) -> Work<Edge> {
        self.table.product(one, other, Edge::TRUE)
    }

    pub fn not(&mut self, set: &Bdd) -> Bdd {
        self.handle(!set.edge())
    }

    pub fn and(&mut self, one: &Bdd, other: &Bdd) -> Work<Bdd> {
        let both = self.both(one.edge(), other.edge())?;
        Ok(self.handle(both))
    }

    pub fn or(&mut self, one: &Bdd, other: &Bdd) -> Work<Bdd> {
        let neither = self.both(!one.edge(), !other.edge())?;
        Ok(self.handle(!neither))
    }

    pub fn without(&mut self, one: &Bdd, other: &Bdd) -> Work<Bdd> {
        let only_one = self.both(one.edge(), !other.edge())?;
        Ok(self.handle(only_one))
    }

    pub fn equal(&mut self, one: &Bdd, other: &Bdd) -> Work<Bdd> {
        let only_one = self.both(one.edge(), !other.edge())?;
        let only_other = self.both(!one.edge(), other.edge())?;
        let equal = self.both(!only_one, !only_other)?;
        Ok(self.handle(equal))
    }

    /// `one & other`, with `vars` quantified away. That is a cube of true variables.
    pub fn and_exists(&mut self, one: &Bdd, other: &Bdd, vars: &Bdd) -> Work<Bdd> {
        let product = self.table.product(one.edge(), other.edge(), vars.edge())?;
        Ok(self.handle(product))
    }

    /// The number of its nodes.
    pub fn size(&self, set: &Bdd) -> usize {
        self.table.nodes_of(set.edge()).len()
    }

    /// The variables that it reads.
    pub fn support(&self, set: &Bdd) -> HashSet<Var> {
        let nodes = self.table.nodes_of(set.edge());
        nodes.into_iter().map(|(_, node)| node.var).collect()
    }

    /// `set` with `by` added to each variable.
    pub fn shifted(&mut self, set: &Bdd, by: i32) -> Work<Bdd> {
        let nodes = self.table.nodes_of(set.edge());
        self.rebuild(set.edge(), nodes, by)
    }

    /// The same as `set`, which belongs to `owner`.
    pub fn copy_of(&mut self, set: &Bdd, owner: &Sets<'_>) -> Work<Bdd> {
        let nodes = owner.table.nodes_of(set.edge());
        self.rebuild(set.edge(), nodes, 0)
    }

    /// Makes the `nodes` of `root`, which come lowest first, with `shift` added to each variable.
    fn rebuild(&mut self, root: Edge, nodes: Vec<(NodeId, Node)>, shift: i32) -> Work<Bdd> {
        let mut copies: HashMap<NodeId, Edge> = HashMap::from([(CONSTANT, Edge::FALSE)]);
        for (id, node) in nodes {
            let var = node.var.wrapping_add_signed(shift);
            let low = copies[&node.low.id()].signed_by(node.low);
            let high = copies[&node.high.id()].signed_by(node.high);
            copies.insert(id, self.table.make(var, low, high)?);
        }
        Ok(self.handle(copies[&root.id()].signed_by(root)))
    }

    /// The true variables of one member of a set that is not empty.
    pub fn pick(&self, set: &Bdd) -> HashSet<Var> {
        let mut chosen = HashSet::new();
        let mut edge = set.edge();
        while edge.id() != CONSTANT {
            let Node { var, low, high } = self.table.branches(edge, self.table.top(edge));
            if low == Edge::FALSE {
                chosen.insert(var);
                edge = high;
            } else {
                edge = low;
            }
        }
        chosen
    }
}
