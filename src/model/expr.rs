//! Typed expressions, stored once each. Operands come before the expressions that use them.

use std::hash::BuildHasher;
use std::ops::Index;

use hashbrown::{DefaultHashBuilder, HashMap, HashSet, HashTable};
use itertools::Itertools;

use super::{BinderId, ExprId, Mark, Node, Op, PhaseId, PredicateId, Sort, Traits, Value, VarId};
use crate::limits;
use crate::operators::{Arith, Compare, Temporal};

#[derive(Clone, Debug, Default)]
pub struct Exprs {
    nodes: Vec<Node>,
    /// All of `nodes`, by the hash of their operation, operands and sort.
    ids: HashTable<Entry>,
    hasher: DefaultHashBuilder,
    /// For a number that is a sum of counts and a bounded part, the weight of each count.
    weights: HashMap<ExprId, Vec<Weight>>,
    /// The other numbers that counts can make as large as they like, such as `max(#a, 3)`.
    bent: HashSet<ExprId>,
}

/// What the count of one phase is multiplied by in a sum. Weights are ordered by their phases first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Weight {
    pub of: PhaseId,
    pub factor: i64,
}

impl Weight {
    /// One weight for each phase, in their order, and none that is 0.
    pub fn merged(weights: impl IntoIterator<Item = Weight>) -> Vec<Weight> {
        let mut sums: Vec<Weight> = Vec::new();
        for weight in weights.into_iter().sorted() {
            match sums.last_mut() {
                Some(sum) if sum.of == weight.of => {
                    sum.factor = sum.factor.saturating_add(weight.factor)
                }
                _ => sums.push(weight),
            }
        }
        sums.retain(|sum| sum.factor != 0);
        sums
    }
}

/// It keeps its hash, so that a table of millions can grow without visiting every node.
#[derive(Clone, Debug)]
struct Entry {
    id: ExprId,
    hash: u32,
}

/// The table reads both ends of a hash.
fn widened(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Index<ExprId> for Exprs {
    type Output = Node;

    fn index(&self, id: ExprId) -> &Node {
        &self.nodes[id.index()]
    }
}

impl Exprs {
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// The expression `op(args)`. The caller has checked the sorts.
    pub fn add(&mut self, op: Op, args: &[ExprId], sort: Sort) -> ExprId {
        let traits = match op {
            Op::Temporal(_) => Traits::TEMPORAL | Traits::VARIES,
            Op::LastStep => Traits::LAST_STEP | Traits::VARIES,
            Op::Path(_) => Traits::BRANCHING | Traits::VARIES,
            Op::Next(_) => Traits::NEXT | Traits::VARIES,
            Op::Stuck => Traits::STUCK | Traits::VARIES,
            Op::Mark(Mark::Took(_)) => Traits::STUCK | Traits::VARIES,
            Op::Count(_) | Op::Mark(_) | Op::Quantified(..) => Traits::CLIENTS | Traits::VARIES,
            Op::Parameter(_) => Traits::PARAMETER,
            Op::Hazard(_) => Traits::HAZARD,
            Op::Var(_)
            | Op::At(_)
            | Op::IsPending(_)
            | Op::IsAnswered(_)
            | Op::IsDropped(_)
            | Op::IsIn(..)
            | Op::SameClient(..) => Traits::VARIES,
            _ => Traits::default(),
        };
        self.intern(op, args, sort, traits)
    }

    /// The value of an input variable.
    pub fn input(&mut self, var: VarId, sort: Sort) -> ExprId {
        self.intern(Op::Var(var), &[], sort, Traits::INPUT | Traits::VARIES)
    }

    /// An [`Op::Is`]. With `is_input`, it says what the process does in a step.
    pub fn predicate(&mut self, index: PredicateId, process: BinderId, is_input: bool) -> ExprId {
        let traits = if is_input {
            Traits::INPUT | Traits::VARIES
        } else {
            Traits::VARIES
        };
        self.intern(Op::Is(index, process), &[], Sort::Bool, traits)
    }

    /// The [`Op::Define`] at `index`, for a condition that speaks of the transitions.
    pub fn about_transitions(&mut self, index: usize, condition: ExprId) -> ExprId {
        let traits = Traits::STUCK | Traits::VARIES;
        self.intern(Op::Define(index), &[condition], Sort::Bool, traits)
    }

    /// `own` are the traits that the operation has by itself.
    fn intern(&mut self, op: Op, args: &[ExprId], sort: Sort, own: Traits) -> ExprId {
        let hash = self.hasher.hash_one((op, args, sort)) as u32;
        let is_same = |entry: &Entry| {
            let node = || &self[entry.id];
            entry.hash == hash && (node().op, node().sort, &*node().args) == (op, sort, args)
        };
        if let Some(entry) = self.ids.find(widened(hash), is_same) {
            return entry.id;
        }
        let id = ExprId::new(self.nodes.len());
        match op {
            Op::Count(of) => self.set_weights(id, vec![Weight { of, factor: 1 }]),
            Op::Define(_) if self.is_bent(args[0]) => self.set_bent(id),
            Op::Define(_) => self.set_weights(id, self.weights(args[0]).to_vec()),
            _ => {}
        }
        self.nodes.push(self.new_node(op, args, sort, own));
        self.ids
            .insert_unique(widened(hash), Entry { id, hash }, |entry| {
                widened(entry.hash)
            });
        id
    }

    /// Works out what `op(args)` mentions, from what its operands do.
    fn new_node(&self, op: Op, args: &[ExprId], sort: Sort, own: Traits) -> Node {
        let mut traits = own;
        let mut free_clients = 0;
        for &arg in args {
            traits = traits | self[arg].traits;
            free_clients |= self[arg].free_clients;
        }
        match op {
            Op::LastStep => traits = traits.without(Traits::STEP),
            Op::Path(_) => traits = traits.without(Traits::TEMPORAL),
            Op::Quantified(_, bound) => {
                free_clients &= !(1 << bound.level);
                if self[args[0]].has(Traits::TEMPORAL) {
                    traits = traits | Traits::FOLLOWS;
                }
            }
            Op::SameClient(one, other) => free_clients = 1 << one.level | 1 << other.level,
            _ => free_clients |= op.subject().map_or(0, |client| 1 << client.level),
        }
        Node {
            op,
            args: args.into(),
            sort,
            traits,
            free_clients,
        }
    }

    /// The client variables that `id` reads and does not bind, outermost first.
    pub fn free_clients(&self, id: ExprId) -> Vec<BinderId> {
        let mut read = Vec::new();
        for part in self.cone_where([id], |part| !self[part].is_closed()) {
            match self[part].op {
                Op::SameClient(one, other) => read.extend([one, other]),
                op => read.extend(op.subject()),
            }
        }
        read.into_iter()
            .filter(|client| self[id].free_clients >> client.level & 1 == 1)
            .unique()
            .sorted_by_key(|client| client.level)
            .collect()
    }

    pub fn weights(&self, id: ExprId) -> &[Weight] {
        self.weights.get(&id).map_or(&[], Vec::as_slice)
    }

    pub fn set_weights(&mut self, id: ExprId, weights: Vec<Weight>) {
        if !weights.is_empty() {
            self.weights.insert(id, weights);
        }
    }

    pub fn is_bent(&self, id: ExprId) -> bool {
        self.bent.contains(&id)
    }

    pub fn set_bent(&mut self, id: ExprId) {
        self.bent.insert(id);
    }

    /// Whether it is a number that counts can take past the bounds of its sort.
    pub fn has_counts(&self, id: ExprId) -> bool {
        self.weights.contains_key(&id) || self.is_bent(id)
    }

    pub fn truth(&mut self, value: bool) -> ExprId {
        self.add(Op::Const(value.into()), &[], Sort::Bool)
    }

    pub fn int(&mut self, value: i64) -> ExprId {
        self.add(Op::Const(value.into()), &[], Sort::Int(value, value))
    }

    /// A symbol or an integer.
    pub fn scalar(&mut self, value: Value) -> ExprId {
        match i64::try_from(value) {
            Ok(value) => self.int(value),
            Err(_) => self.add(Op::Const(value), &[], Sort::Symbol { mixed: false }),
        }
    }

    /// An operation whose result is a truth value.
    pub fn test(&mut self, op: Op, args: &[ExprId]) -> ExprId {
        self.add(op, args, Sort::Bool)
    }

    pub fn not(&mut self, operand: ExprId) -> ExprId {
        match self[operand].op {
            Op::Const(value) => self.truth(value == 0),
            Op::Not => self[operand].args[0],
            _ => self.test(Op::Not, &[operand]),
        }
    }

    /// The conjunction, without the operands that are constant.
    pub fn all(&mut self, operands: impl IntoIterator<Item = ExprId>) -> ExprId {
        self.junction(Op::And, operands)
    }

    /// The disjunction, without the operands that are constant.
    pub fn any(&mut self, operands: impl IntoIterator<Item = ExprId>) -> ExprId {
        self.junction(Op::Or, operands)
    }

    fn junction(&mut self, op: Op, operands: impl IntoIterator<Item = ExprId>) -> ExprId {
        let neutral = Value::from(op == Op::And);
        let operands = operands
            .into_iter()
            .filter(|&id| self[id].constant() != Some(neutral))
            .unique()
            .collect_vec();
        match operands[..] {
            [] => self.truth(op == Op::And),
            [only] => only,
            _ if operands.iter().any(|&id| self[id].constant().is_some()) => {
                self.truth(op == Op::Or)
            }
            _ => self.test(op, &operands),
        }
    }

    pub fn compare(&mut self, op: Compare, left: ExprId, right: ExprId) -> ExprId {
        self.test(Op::Compare(op), &[left, right])
    }

    pub fn temporal(&mut self, op: Temporal, args: &[ExprId]) -> ExprId {
        self.test(Op::Temporal(op), args)
    }

    /// `id = value`, for an integer or a symbol.
    pub fn equals(&mut self, id: ExprId, value: Value) -> ExprId {
        let value = self.scalar(value);
        self.compare(Compare::Eq, id, value)
    }

    /// The number of `conditions` that hold.
    pub fn how_many(&mut self, conditions: &[ExprId]) -> ExprId {
        // Each term comes with its highest value.
        let mut terms = Vec::new();
        for &condition in conditions {
            terms.push((self.add(Op::Cast, &[condition], Sort::Int(0, 1)), 1));
        }
        let add = |(left, left_most), (right, right_most)| {
            let most = left_most + right_most;
            let sum = self.add(Op::Arith(Arith::Add), &[left, right], Sort::Int(0, most));
            (sum, most)
        };
        match terms.into_iter().tree_reduce(add) {
            Some((sum, _)) => sum,
            None => self.int(0),
        }
    }

    /// `left + right`, for reasoning on the numbers. Its sort says nothing of its bounds.
    pub fn plus(&mut self, left: ExprId, right: ExprId) -> ExprId {
        self.arith(Arith::Add, left, right)
    }

    /// Like [`Exprs::plus`], for any operation.
    pub fn arith(&mut self, op: Arith, left: ExprId, right: ExprId) -> ExprId {
        let largest = limits::INTEGER as i64;
        self.add(Op::Arith(op), &[left, right], Sort::Int(-largest, largest))
    }

    /// `#of op bound`.
    pub fn count_is(&mut self, of: PhaseId, op: Compare, bound: i64) -> ExprId {
        let count = self.add(Op::Count(of), &[], Sort::Int(0, 0));
        let bound = self.int(bound);
        self.compare(op, count, bound)
    }

    /// The roots and what they are made of, operands first. What fails `wanted` is left out and
    /// not looked into.
    pub fn cone_where(
        &self,
        roots: impl IntoIterator<Item = ExprId>,
        wanted: impl Fn(ExprId) -> bool,
    ) -> Vec<ExprId> {
        let mut seen = HashSet::new();
        let mut stack: Vec<ExprId> = roots.into_iter().collect();
        let mut cone = Vec::new();
        while let Some(id) = stack.pop() {
            if wanted(id) && seen.insert(id) {
                cone.push(id);
                stack.extend(self[id].args.iter());
            }
        }
        cone.sort_unstable();
        cone
    }

    /// Whether a symbol and an integer may be compared. If not, a symbol can go by its index.
    pub fn mix_symbols_and_integers(&self) -> bool {
        let is_symbol = |id: &ExprId| matches!(self[*id].sort, Sort::Symbol { .. });
        self.nodes.iter().any(|node| match node.op {
            Op::Compare(_) => !node.args.iter().map(is_symbol).all_equal(),
            _ => node.sort == Sort::Symbol { mixed: true },
        })
    }

    /// The `c` of `G c`, if that has no temporal operator.
    pub fn invariant_in(&self, formula: ExprId) -> Option<ExprId> {
        let condition = *self[formula].args.first()?;
        let is_always = self[formula].op == Op::Temporal(Temporal::Globally);
        (is_always && !self[condition].has(Traits::TEMPORAL)).then_some(condition)
    }

    /// The largest parts of `formulas` that have no temporal operator.
    pub fn atoms_of(&self, formulas: &[ExprId]) -> Vec<ExprId> {
        let temporal = self.cone_with(formulas.iter().copied(), Traits::TEMPORAL);
        let operands = temporal.iter().flat_map(|&id| self[id].args.iter());
        let parts = operands.chain(formulas).copied();
        let atoms = parts.filter(|&id| !self[id].has(Traits::TEMPORAL));
        atoms.unique().collect()
    }

    /// The phases whose counts the roots mention.
    pub fn counts_in(&self, roots: impl IntoIterator<Item = ExprId>) -> Vec<PhaseId> {
        let phase = |id: ExprId| match self[id].op {
            Op::Count(of) => Some(of),
            _ => None,
        };
        self.cone_with(roots, Traits::CLIENTS)
            .into_iter()
            .filter_map(phase)
            .collect()
    }

    /// The part of the cone that has any of `traits`.
    pub fn cone_with(
        &self,
        roots: impl IntoIterator<Item = ExprId>,
        traits: Traits,
    ) -> Vec<ExprId> {
        self.cone_where(roots, |id| self[id].has(traits))
    }
}
