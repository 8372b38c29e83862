//! Binary decision diagrams with complement edges.
//!
//! The packages on crates.io cannot be paused or stopped inside an operation, which the time limit needs.

use std::rc::{Rc, Weak};

use hashbrown::{HashMap, HashSet};

use crate::turn::{Stop, Turn, Work};

/// About 250 MB with the tables.
const MOST_NODES: usize = 1 << 23;

/// Twice a node, plus one if negated.
type Edge = u32;
const FALSE: Edge = 0;
const TRUE: Edge = 1;
/// The variable of the constant node, below all others.
const BOTTOM: u32 = u32::MAX;

/// A set or a function. Its nodes live as long as it does.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Bdd(Rc<Edge>);

impl Bdd {
    pub fn is_empty(&self) -> bool {
        *self.0 == FALSE
    }
}

/// `low` is never negated.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Node {
    var: u32,
    low: Edge,
    high: Edge,
}

pub struct Diagrams<'a> {
    turn: &'a Turn,
    nodes: Vec<Node>,
    free: Vec<u32>,
    /// Open addressing; 0 is an empty slot.
    unique: Vec<u32>,
    /// Three operands and their result.
    cache: Vec<[Edge; 4]>,
    handles: Vec<Weak<Edge>>,
    collect_at: usize,
    misses: u32,
}

fn hash([a, b, c]: [u32; 3]) -> usize {
    ((u64::from(a) << 32 | u64::from(b))
        .wrapping_add(u64::from(c).wrapping_mul(0x2545_f491_4f6c_dd1d))
        .wrapping_mul(0x9e37_79b9_7f4a_7c15)
        >> 36) as usize
}

impl<'a> Diagrams<'a> {
    pub fn new(turn: &'a Turn) -> Diagrams<'a> {
        let nodes = vec![Node {
            var: BOTTOM,
            low: FALSE,
            high: FALSE,
        }];
        Diagrams {
            turn,
            nodes,
            free: Vec::new(),
            unique: vec![0; 1 << 12],
            cache: vec![[0; 4]; 1 << 11],
            handles: Vec::new(),
            collect_at: 1 << 17,
            misses: 0,
        }
    }

    fn handle(&mut self, edge: Edge) -> Bdd {
        let handle = Rc::new(edge);
        if self.handles.len() == self.handles.capacity() {
            self.handles.retain(|handle| handle.strong_count() > 0);
            self.handles.reserve(self.handles.len());
        }
        self.handles.push(Rc::downgrade(&handle));
        if self.nodes.len() - self.free.len() > self.collect_at {
            self.collect();
        }
        Bdd(handle)
    }

    fn collect(&mut self) {
        let mut live = vec![false; self.nodes.len()];
        let mut stack: Vec<Edge> = self
            .handles
            .iter()
            .filter_map(Weak::upgrade)
            .map(|edge| *edge)
            .chain([FALSE])
            .collect();
        while let Some(edge) = stack.pop() {
            if !std::mem::replace(&mut live[edge as usize / 2], true) {
                stack.extend([self.node(edge).low, self.node(edge).high]);
            }
        }
        self.free = (0..self.nodes.len() as u32)
            .rev()
            .filter(|&node| !live[node as usize])
            .collect();
        self.free
            .iter()
            .for_each(|&node| self.nodes[node as usize].var = BOTTOM);
        self.collect_at = (self.collect_at * 3 / 2)
            .clamp(0, 1 << 21)
            .max(2 * (self.nodes.len() - self.free.len()));
        self.cache.fill([0; 4]);
        self.index(self.unique.len());
    }

    fn index(&mut self, slots: usize) {
        self.unique = vec![0; slots];
        for (id, node) in self
            .nodes
            .iter()
            .enumerate()
            .filter(|entry| entry.1.var != BOTTOM)
        {
            let mut slot = hash([node.var, node.low, node.high]);
            while self.unique[slot & (slots - 1)] != 0 {
                slot += 1;
            }
            self.unique[slot & (slots - 1)] = id as u32;
        }
    }

    fn node(&self, edge: Edge) -> Node {
        self.nodes[edge as usize / 2]
    }

    /// The function with `var` false and with it true. `var` is not below its top.
    fn branches(&self, edge: Edge, var: u32) -> [Edge; 2] {
        let node = self.node(edge);
        if node.var == var {
            [node.low ^ (edge & 1), node.high ^ (edge & 1)]
        } else {
            [edge; 2]
        }
    }

    fn make(&mut self, var: u32, low: Edge, high: Edge) -> Work<Edge> {
        if low == high {
            return Ok(low);
        }
        let (sign, mask) = (low & 1, self.unique.len() - 1);
        let node = Node {
            var,
            low: low ^ sign,
            high: high ^ sign,
        };
        let mut slot = hash([var, node.low, node.high]) & mask;
        while self.unique[slot] != 0 {
            if self.nodes[self.unique[slot] as usize] == node {
                return Ok(self.unique[slot] * 2 + sign);
            }
            slot = (slot + 1) & mask;
        }
        let id = self.free.pop().unwrap_or(self.nodes.len() as u32);
        match self.nodes.get_mut(id as usize) {
            Some(reused) => *reused = node,
            None if id as usize >= MOST_NODES => return Err(Stop::TooLarge),
            None => self.nodes.push(node),
        }
        self.unique[slot] = id;
        if self.nodes.len() * 2 > self.unique.len() {
            self.index(self.unique.len() * 2);
            self.cache = vec![[0; 4]; (self.unique.len() / 2).min(1 << 21)];
        }
        Ok(id * 2 + sign)
    }

    /// `one & other`, with the variables of the conjunction `vars` quantified away.
    fn product(&mut self, one: Edge, other: Edge, mut vars: Edge) -> Work<Edge> {
        let (one, other) = if one == other {
            (TRUE, other)
        } else {
            (one.min(other), one.max(other))
        };
        if one == FALSE || one ^ 1 == other {
            return Ok(FALSE);
        }
        let top = self.node(one).var.min(self.node(other).var);
        while self.node(vars).var < top {
            vars = self.node(vars).high;
        }
        if one == TRUE && (vars == TRUE || other == TRUE) {
            return Ok(other);
        }
        let key = [one, other, vars];
        if let [a, b, c, result] = self.cache[hash(key) & (self.cache.len() - 1)]
            && [a, b, c] == key
        {
            return Ok(result);
        }
        self.misses = self.misses.wrapping_add(1);
        if self.misses.is_multiple_of(1024) {
            self.turn.poll()?;
        }
        let ([a0, a1], [b0, b1], is_quantified) = (
            self.branches(one, top),
            self.branches(other, top),
            self.node(vars).var == top,
        );
        let low = self.product(a0, b0, vars)?;
        let high = if is_quantified && low == TRUE {
            TRUE
        } else {
            self.product(a1, b1, vars)?
        };
        let result = if is_quantified {
            self.product(low ^ 1, high ^ 1, TRUE)? ^ 1
        } else {
            self.make(top, low, high)?
        };
        let slot = hash(key) & (self.cache.len() - 1);
        self.cache[slot] = [one, other, vars, result];
        Ok(result)
    }

    pub fn constant(&mut self, value: bool) -> Bdd {
        self.handle(value.into())
    }

    /// The conjunction of these variables having these values.
    pub fn cube(&mut self, literals: impl Iterator<Item = (u32, bool)>) -> Work<Bdd> {
        let mut literals: Vec<(u32, bool)> = literals.collect();
        literals.sort_unstable();
        let cube = literals.into_iter().try_rfold(TRUE, |rest, (var, value)| {
            if value {
                self.make(var, FALSE, rest)
            } else {
                self.make(var, rest, FALSE)
            }
        })?;
        Ok(self.handle(cube))
    }

    pub fn not(&mut self, set: &Bdd) -> Bdd {
        self.handle(*set.0 ^ 1)
    }

    pub fn and(&mut self, one: &Bdd, other: &Bdd) -> Work<Bdd> {
        self.product(*one.0, *other.0, TRUE)
            .map(|edge| self.handle(edge))
    }

    pub fn or(&mut self, one: &Bdd, other: &Bdd) -> Work<Bdd> {
        self.product(*one.0 ^ 1, *other.0 ^ 1, TRUE)
            .map(|edge| self.handle(edge ^ 1))
    }

    pub fn without(&mut self, one: &Bdd, other: &Bdd) -> Work<Bdd> {
        self.product(*one.0, *other.0 ^ 1, TRUE)
            .map(|edge| self.handle(edge))
    }

    pub fn equal(&mut self, one: &Bdd, other: &Bdd) -> Work<Bdd> {
        let (only_one, only_other) = (
            self.product(*one.0, *other.0 ^ 1, TRUE)?,
            self.product(*one.0 ^ 1, *other.0, TRUE)?,
        );
        self.product(only_one ^ 1, only_other ^ 1, TRUE)
            .map(|edge| self.handle(edge))
    }

    /// `vars` is a cube of true variables.
    pub fn and_exists(&mut self, one: &Bdd, other: &Bdd, vars: &Bdd) -> Work<Bdd> {
        self.product(*one.0, *other.0, *vars.0)
            .map(|edge| self.handle(edge))
    }

    /// The nodes of `set`, each after those below it.
    fn nodes_of(&self, set: &Bdd) -> Vec<(u32, Node)> {
        let (mut seen, mut stack) = (HashSet::<u32>::from([0]), vec![*set.0 / 2]);
        let mut nodes = Vec::new();
        while let Some(id) = stack.pop() {
            if seen.insert(id) {
                let node = self.nodes[id as usize];
                stack.extend([node.low / 2, node.high / 2]);
                nodes.push((id, node));
            }
        }
        nodes.sort_unstable_by_key(|entry| std::cmp::Reverse(entry.1.var));
        nodes
    }

    pub fn size(&self, set: &Bdd) -> usize {
        self.nodes_of(set).len()
    }

    pub fn support(&self, set: &Bdd) -> HashSet<u32> {
        self.nodes_of(set)
            .into_iter()
            .map(|entry| entry.1.var)
            .collect()
    }

    /// `set` with `by` added to each variable. If it belongs to other diagrams, `owner` is those.
    pub fn shifted(&mut self, set: &Bdd, by: i32, owner: Option<&Diagrams<'_>>) -> Work<Bdd> {
        let mut copies: HashMap<u32, Edge> = HashMap::from([(0, FALSE)]);
        let copy = |copies: &HashMap<u32, Edge>, edge: Edge| copies[&(edge / 2)] ^ (edge & 1);
        for (id, node) in owner.map_or_else(|| self.nodes_of(set), |owner| owner.nodes_of(set)) {
            copies.insert(
                id,
                self.make(
                    node.var.wrapping_add_signed(by),
                    copy(&copies, node.low),
                    copy(&copies, node.high),
                )?,
            );
        }
        Ok(self.handle(copy(&copies, *set.0)))
    }

    /// The true variables of one member of a set that is not empty.
    pub fn pick(&self, set: &Bdd) -> HashSet<u32> {
        let (mut edge, mut chosen) = (*set.0, HashSet::new());
        while edge > TRUE {
            let var = self.node(edge).var;
            let [low, high] = self.branches(edge, var);
            chosen.extend((low == FALSE).then_some(var));
            edge = if low == FALSE { high } else { low };
        }
        chosen
    }
}
