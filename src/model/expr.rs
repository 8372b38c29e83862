//! Typed expressions, stored once each. Operands come before the expressions that use them.

use std::hash::BuildHasher;
use std::ops::{BitOr, Index};
use std::sync::Arc;

use hashbrown::{DefaultHashBuilder, HashMap, HashSet, HashTable};

use super::{Arith, Compare, Quantifier, Sort, StateId, Temporal, TypeId, Value, VarId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ExprId(u32);

impl ExprId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A client variable: its place in `Model::binders`, and how many others are in scope around it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct BinderId {
    pub index: u32,
    pub level: u8,
}

impl BinderId {
    /// `scope`, which has a value for each level, with `value` for this variable. A sentence inside another keeps its
    /// levels but does not read the outer variables, so any gap is filled with `value` too.
    pub fn bind<T: Copy>(self, scope: &[T], value: T) -> Vec<T> {
        scope
            .iter()
            .copied()
            .chain(std::iter::repeat(value))
            .take(self.level.into())
            .chain([value])
            .collect()
    }
}

/// Every operation is total. Where the user's is not, lowering adds a [`Op::Hazard`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Const(Value),
    Var(VarId),
    /// A stored variable's value in the next state.
    Next(VarId),
    /// Its operand, under a name from `Model::defines`.
    Define(usize),
    /// Its first operand. If the second is true, the model has this fault from `Model::hazards`.
    Hazard(usize),
    /// Its operand's truth at the step that led here; true in the first state. This is one more bit of state.
    LastStep,
    At(StateId),
    Stuck,
    Count(TypeId),
    /// The last step answered a client of this type. Only unfolding writes it.
    Answered(TypeId),
    Quantified(Quantifier, BinderId),
    /// `req(x)`.
    IsPending(BinderId),
    /// `ans(x)`.
    IsAnswered(BinderId),
    SameClient(BinderId, BinderId),
    /// A process meets the predicate at this index of its `Population`. Only a template has these.
    Is(usize, BinderId),
    /// This and the next four work bit by bit on words.
    Not,
    And,
    Or,
    Implies,
    Iff,
    Compare(Compare),
    Negate,
    /// No divisor is ever zero.
    Arith(Arith),
    /// Conditions and values in turn, then the value for when no condition holds.
    Case,
    /// The amount is never negative.
    ShiftLeft,
    ShiftRight,
    Concat,
    /// The bits from this one up, as many as the result is wide.
    Slice(u32),
    /// The same number in the result's sort, which is at least as wide.
    Cast,
    Temporal(Temporal),
}

/// What an expression mentions anywhere inside it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Traits(u8);

impl Traits {
    pub const TEMPORAL: Traits = Traits(1);
    pub const INPUT: Traits = Traits(2);
    pub const NEXT: Traits = Traits(4);
    pub const STUCK: Traits = Traits(8);
    /// Counts or quantifiers.
    pub const CLIENTS: Traits = Traits(16);
    pub const HAZARD: Traits = Traits(32);
    /// Anything that is not a constant.
    pub const VARIES: Traits = Traits(64);
    /// A quantifier with a temporal operator inside it.
    pub const FOLLOWS: Traits = Traits(128);
    /// What has a value at a step, and not in a state.
    pub const STEP: Traits = Traits(Traits::INPUT.0 | Traits::NEXT.0);
}

impl BitOr for Traits {
    type Output = Traits;

    fn bitor(self, other: Traits) -> Traits {
        Traits(self.0 | other.0)
    }
}

#[derive(Clone, Debug)]
pub struct Node {
    pub op: Op,
    pub args: Arc<[ExprId]>,
    pub sort: Sort,
    traits: Traits,
    /// A bit for the level of each client variable that is bound outside this expression.
    free_clients: u64,
}

impl Node {
    /// Whether it has any of `traits`.
    pub fn has(&self, traits: Traits) -> bool {
        self.traits.0 & traits.0 != 0
    }

    /// Whether it has a value without a client being picked for some variable.
    pub fn is_closed(&self) -> bool {
        self.free_clients == 0
    }

    /// Whether it is a quantified formula that can be evaluated by itself, at one instant.
    pub fn is_sentence(&self) -> bool {
        matches!(self.op, Op::Quantified(..)) && self.is_closed() && !self.has(Traits::TEMPORAL)
    }

    pub fn free_variables(&self) -> u32 {
        self.free_clients.count_ones()
    }

    pub fn constant(&self) -> Option<Value> {
        if let Op::Const(value) = self.op {
            Some(value)
        } else {
            None
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Exprs {
    nodes: Vec<Node>,
    /// All of `nodes`, by the hash of their operation, operands and sort.
    ids: HashTable<ExprId>,
    hasher: DefaultHashBuilder,
    /// For a number that mentions counts, the weight of each. They have one sign.
    weights: HashMap<ExprId, Vec<(TypeId, i64)>>,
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

    /// The expression `op(args)`. The caller has checked the sorts.
    pub fn add(&mut self, op: Op, args: &[ExprId], sort: Sort) -> ExprId {
        let traits = match op {
            Op::Temporal(_) => Traits::TEMPORAL | Traits::VARIES,
            Op::Next(_) => Traits::NEXT | Traits::VARIES,
            Op::Stuck => Traits::STUCK | Traits::VARIES,
            Op::Count(_) | Op::Answered(_) | Op::Quantified(..) => Traits::CLIENTS | Traits::VARIES,
            Op::Hazard(_) => Traits::HAZARD,
            Op::Var(_)
            | Op::At(_)
            | Op::LastStep
            | Op::IsPending(_)
            | Op::IsAnswered(_)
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
    pub fn predicate(&mut self, index: usize, process: BinderId, is_input: bool) -> ExprId {
        self.intern(
            Op::Is(index, process),
            &[],
            Sort::Bool,
            if is_input {
                Traits::INPUT | Traits::VARIES
            } else {
                Traits::VARIES
            },
        )
    }

    fn intern(&mut self, op: Op, args: &[ExprId], sort: Sort, own: Traits) -> ExprId {
        let hash = self.hasher.hash_one((op, args, sort));
        let is_same =
            |&id: &ExprId| self[id].op == op && self[id].sort == sort && *self[id].args == *args;
        if let Some(&id) = self.ids.find(hash, is_same) {
            return id;
        }
        let mut traits = args
            .iter()
            .fold(own, |traits, &arg| traits | self[arg].traits);
        let mut free_clients = args
            .iter()
            .fold(0, |free, &arg| free | self[arg].free_clients);
        match op {
            Op::LastStep => traits.0 &= !Traits::STEP.0,
            Op::Quantified(_, bound) => {
                free_clients &= !(1 << bound.level);
                traits = if self[args[0]].has(Traits::TEMPORAL) {
                    traits | Traits::FOLLOWS
                } else {
                    traits
                };
            }
            Op::IsPending(client) | Op::IsAnswered(client) | Op::Is(_, client) => {
                free_clients = 1 << client.level
            }
            Op::SameClient(one, other) => free_clients = 1 << one.level | 1 << other.level,
            _ => {}
        }
        let id = ExprId(self.nodes.len() as u32);
        match op {
            Op::Count(of) => self.set_weights(id, vec![(of, 1)]),
            Op::Define(_) => self.set_weights(id, self.weights(args[0]).to_vec()),
            _ => {}
        }
        self.nodes.push(Node {
            op,
            args: args.into(),
            sort,
            traits,
            free_clients,
        });
        self.ids.insert_unique(hash, id, |other| {
            let node = &self.nodes[other.index()];
            self.hasher.hash_one((node.op, &*node.args, node.sort))
        });
        id
    }

    /// The client variables that `id` reads and does not bind, outermost first.
    pub fn free_clients(&self, id: ExprId) -> Vec<BinderId> {
        use itertools::Itertools;
        let read = self
            .cone_where([id], |id| !self[id].is_closed())
            .into_iter()
            .flat_map(|id| match self[id].op {
                Op::IsPending(client) | Op::IsAnswered(client) | Op::Is(_, client) => vec![client],
                Op::SameClient(one, other) => vec![one, other],
                _ => Vec::new(),
            });
        read.filter(|client| self[id].free_clients >> client.level & 1 == 1)
            .unique()
            .sorted_by_key(|client| client.level)
            .collect()
    }

    pub fn weights(&self, id: ExprId) -> &[(TypeId, i64)] {
        self.weights.get(&id).map_or(&[], Vec::as_slice)
    }

    pub fn set_weights(&mut self, id: ExprId, weights: Vec<(TypeId, i64)>) {
        if !weights.is_empty() {
            self.weights.insert(id, weights);
        }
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
        use itertools::Itertools;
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
        use itertools::Itertools;
        let ones = conditions
            .iter()
            .map(|&id| (self.add(Op::Cast, &[id], Sort::Int(0, 1)), 1))
            .collect_vec();
        let sum = ones.into_iter().tree_reduce(|(a, m), (b, n)| {
            (
                self.add(Op::Arith(Arith::Add), &[a, b], Sort::Int(0, m + n)),
                m + n,
            )
        });
        sum.map_or_else(|| self.int(0), |sum| sum.0)
    }

    /// `#of op bound`.
    pub fn count_is(&mut self, of: TypeId, op: Compare, bound: i64) -> ExprId {
        let (count, bound) = (
            self.add(Op::Count(of), &[], Sort::Int(0, 0)),
            self.int(bound),
        );
        self.compare(op, count, bound)
    }

    /// The roots and what they are made of, operands first. What fails `wanted` is left out and not looked into.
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

    /// The part of the cone that has any of `traits`.
    pub fn cone_with(
        &self,
        roots: impl IntoIterator<Item = ExprId>,
        traits: Traits,
    ) -> Vec<ExprId> {
        self.cone_where(roots, |id| self[id].has(traits))
    }
}
