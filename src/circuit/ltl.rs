//! What a counterexample must do, as LTL in negation normal form over the signals of a circuit.

use hashbrown::HashMap;
use itertools::Itertools;

use super::{Aig, Lit, Machine};
use crate::model::{ExprId, Exprs, Op, Temporal, Traits};

/// An index into [`Goal::nodes`].
pub type LtlId = usize;

/// No rewriting here may change the depth at which a formula is first met.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Ltl {
    Atom(Lit),
    And(Vec<LtlId>),
    Or(Vec<LtlId>),
    Next(LtlId),
    Until(LtlId, LtlId),
    Release(LtlId, LtlId),
    /// With its value in the first state.
    Previous(LtlId, bool),
    Since(LtlId, LtlId),
    Triggered(LtlId, LtlId),
}

impl Ltl {
    pub fn operands(&self) -> Vec<LtlId> {
        match self {
            Ltl::Atom(_) => Vec::new(),
            Ltl::And(all) | Ltl::Or(all) => all.clone(),
            Ltl::Next(one) | Ltl::Previous(one, _) => vec![*one],
            Ltl::Until(a, b) | Ltl::Release(a, b) | Ltl::Since(a, b) | Ltl::Triggered(a, b) => {
                vec![*a, *b]
            }
        }
    }

    /// The formula that this one, at `own`, may demand of the next state.
    pub fn of_next_state(&self, own: LtlId) -> Option<LtlId> {
        match self {
            Ltl::Next(operand) => Some(*operand),
            Ltl::Until(..) | Ltl::Release(..) => Some(own),
            _ => None,
        }
    }

    /// The formula whose value in the state before this one, at `own`, reads; and what stands in for it at first.
    pub fn of_previous_state(&self, own: LtlId) -> Option<(LtlId, bool)> {
        match self {
            Ltl::Previous(operand, at_first) => Some((*operand, *at_first)),
            Ltl::Since(..) => Some((own, false)),
            Ltl::Triggered(..) => Some((own, true)),
            _ => None,
        }
    }

    /// The value in one state, from those of the operands and of the formula in the `adjacent` state that it reads.
    pub fn expand(&self, aig: &mut Aig, value: impl Fn(LtlId) -> Lit, adjacent: Lit) -> Lit {
        match self {
            Ltl::Atom(signal) => *signal,
            Ltl::And(all) => aig.all(all.iter().map(|&id| value(id))),
            Ltl::Or(all) => aig.any(all.iter().map(|&id| value(id))),
            Ltl::Next(_) | Ltl::Previous(..) => adjacent,
            Ltl::Until(a, b) | Ltl::Since(a, b) => aig.or_both(value(*b), value(*a), adjacent),
            Ltl::Release(a, b) | Ltl::Triggered(a, b) => {
                !aig.or_both(!value(*b), !value(*a), !adjacent)
            }
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Goal {
    /// Operands come first, and the last is the formula that must hold in the first state.
    pub nodes: Vec<Ltl>,
    /// Each holds at some step of the loop.
    pub justice: Vec<Lit>,
    /// If the first holds at some step of the loop, so does the second.
    pub compassion: Vec<(Lit, Lit)>,
    /// Whether no finite run can meet the goal.
    pub needs_loop: bool,
}

impl Goal {
    /// The condition to reach, if that is all there is to do. No loop can then make a run shorter.
    pub fn target(&self) -> Option<Lit> {
        match self.nodes[..] {
            _ if self.needs_loop => None,
            [Ltl::Atom(constant)] if constant.is_constant() => Some(constant),
            [Ltl::Atom(Lit::TRUE), Ltl::Atom(target), Ltl::Until(0, 1)] => Some(target),
            _ => None,
        }
    }

    /// Whether each run that meets the formula shows it in a finite prefix.
    pub fn is_finitary(&self) -> bool {
        !self
            .nodes
            .iter()
            .any(|node| matches!(node, Ltl::Release(..)))
    }
}

/// Builds formulas, each once.
pub struct Formulas<'a> {
    machine: &'a mut Machine,
    nodes: Vec<Ltl>,
    ids: HashMap<Ltl, LtlId>,
}

const TRUE: LtlId = 0;
const FALSE: LtlId = 1;

impl<'a> Formulas<'a> {
    pub fn new(machine: &'a mut Machine) -> Formulas<'a> {
        let mut formulas = Formulas {
            machine,
            nodes: Vec::new(),
            ids: HashMap::new(),
        };
        formulas.add(Ltl::Atom(Lit::TRUE));
        formulas.add(Ltl::Atom(Lit::FALSE));
        formulas
    }

    fn add(&mut self, node: Ltl) -> LtlId {
        match node {
            Ltl::Next(FALSE) | Ltl::Until(_, FALSE) | Ltl::Release(_, FALSE) => FALSE,
            Ltl::Until(_, TRUE) => TRUE,
            _ => *self.ids.entry(node).or_insert_with_key(|node| {
                self.nodes.push(node.clone());
                self.nodes.len() - 1
            }),
        }
    }

    /// A conjunction if `all`, else a disjunction. Atoms merge, and so do `F p | F q`.
    fn join(&mut self, all: bool, operands: &[LtlId]) -> LtlId {
        let (mut atom, mut target, mut rest) = (Lit::from(all), Lit::FALSE, Vec::new());
        let flat = operands
            .iter()
            .flat_map(|&id| match (&self.nodes[id], all) {
                (Ltl::And(inner), true) | (Ltl::Or(inner), false) if inner.len() < 64 => {
                    inner.clone()
                }
                _ => vec![id],
            });
        for id in flat.collect_vec() {
            match (
                &self.nodes[id],
                self.eventual(id).and_then(|id| self.atom(id)),
            ) {
                (&Ltl::Atom(signal), _) if all => atom = self.machine.aig.and(atom, signal),
                (&Ltl::Atom(signal), _) => atom = self.machine.aig.or(atom, signal),
                (_, Some(signal)) if !all => target = self.machine.aig.or(target, signal),
                _ => rest.push(id),
            }
        }
        let target = self.add(Ltl::Atom(target));
        rest.extend(
            [self.add(Ltl::Atom(atom))]
                .into_iter()
                .chain((!all).then(|| self.add(Ltl::Until(TRUE, target)))),
        );
        let (neutral, absorbing) = if all { (TRUE, FALSE) } else { (FALSE, TRUE) };
        let rest = rest
            .into_iter()
            .filter(|&id| id != neutral)
            .sorted_unstable()
            .dedup()
            .collect_vec();
        match rest[..] {
            _ if rest.contains(&absorbing) => absorbing,
            [] => neutral,
            [only] => only,
            _ => self.add(if all { Ltl::And(rest) } else { Ltl::Or(rest) }),
        }
    }

    fn atom(&self, id: LtlId) -> Option<Lit> {
        if let Ltl::Atom(signal) = self.nodes[id] {
            Some(signal)
        } else {
            None
        }
    }

    /// The `p` of `F p`.
    fn eventual(&self, id: LtlId) -> Option<LtlId> {
        if let Ltl::Until(TRUE, operand) = self.nodes[id] {
            Some(operand)
        } else {
            None
        }
    }

    /// The goal of breaking the first of `formulas` and meeting the others, with the fairness of `fair`.
    /// `signal` gives the value of a part with no temporal operator.
    pub fn refuting(
        mut self,
        exprs: &Exprs,
        formulas: &[ExprId],
        signal: impl Fn(ExprId) -> Lit,
        fair: Goal,
    ) -> Goal {
        let read = self.read(exprs, formulas, signal);
        self.goal(
            read.iter()
                .enumerate()
                .map(|(place, both)| both[usize::from(place == 0)])
                .collect(),
            fair,
        )
    }

    /// The formula and its negation for each of `roots`.
    fn read(
        &mut self,
        exprs: &Exprs,
        roots: &[ExprId],
        signal: impl Fn(ExprId) -> Lit,
    ) -> Vec<[LtlId; 2]> {
        let mut done: HashMap<ExprId, [LtlId; 2]> = HashMap::new();
        let both = |formulas: &mut Self, done: &HashMap<_, _>, id: ExprId| {
            done.get(&id).copied().unwrap_or_else(|| {
                [signal(id), !signal(id)].map(|atom| formulas.add(Ltl::Atom(atom)))
            })
        };
        for id in exprs.cone_with(roots.iter().copied(), Traits::TEMPORAL) {
            let args = exprs[id]
                .args
                .iter()
                .map(|&arg| both(self, &done, arg))
                .collect_vec();
            done.insert(
                id,
                [true, false].map(|positive| self.operation(exprs[id].op, &args, positive)),
            );
        }
        roots.iter().map(|&root| both(self, &done, root)).collect()
    }

    fn operation(&mut self, op: Op, args: &[[LtlId; 2]], positive: bool) -> LtlId {
        let side = usize::from(!positive);
        let (first, last) = (args[0], args[args.len() - 1]);
        let (a, b) = (first[side], last[side]);
        let op = match op {
            Op::Not => return first[1 - side],
            Op::And | Op::Or => {
                return self.join(
                    (op == Op::And) == positive,
                    &args.iter().map(|arg| arg[side]).collect_vec(),
                );
            }
            Op::Implies => return self.join(!positive, &[first[1 - side], b]),
            Op::Iff => {
                let cases = [
                    self.join(true, &[first[0], b]),
                    self.join(true, &[first[1], last[1 - side]]),
                ];
                return self.join(false, &cases);
            }
            Op::Temporal(op) => op,
            // A definition.
            _ => return a,
        };
        let node = match (op, positive) {
            (Temporal::Next, _) => Ltl::Next(a),
            (Temporal::Finally, true) | (Temporal::Globally, false) => Ltl::Until(TRUE, b),
            (Temporal::Finally, false) | (Temporal::Globally, true) => Ltl::Release(FALSE, b),
            (Temporal::Until, true) | (Temporal::Release, false) => Ltl::Until(a, b),
            (Temporal::Until, false) | (Temporal::Release, true) => Ltl::Release(a, b),
            (Temporal::WeakUntil, true) => Ltl::Release(b, self.join(false, &[a, b])),
            (Temporal::WeakUntil, false) => Ltl::Until(b, self.join(true, &[a, b])),
            (Temporal::Yesterday, _) => Ltl::Previous(a, !positive),
            (Temporal::WeakYesterday, _) => Ltl::Previous(a, positive),
            (Temporal::Once, true) | (Temporal::Historically, false) => Ltl::Since(TRUE, b),
            (Temporal::Once, false) | (Temporal::Historically, true) => Ltl::Triggered(FALSE, b),
            (Temporal::Since, true) | (Temporal::Triggered, false) => Ltl::Since(a, b),
            (Temporal::Since, false) | (Temporal::Triggered, true) => Ltl::Triggered(a, b),
        };
        self.add(node)
    }

    /// The goal of meeting all `demands`. Those of the forms `p`, `G p` and `G F p` need no formula:
    /// they become constraints of the machine and justice.
    fn goal(mut self, mut demands: Vec<LtlId>, mut goal: Goal) -> Goal {
        let mut rest = Vec::new();
        let mut seen = hashbrown::HashSet::new();
        while let Some(id) = demands.pop() {
            match self.nodes[id].clone() {
                _ if !seen.insert(id) => {}
                Ltl::And(all) => demands.extend(all),
                Ltl::Atom(signal) if signal != Lit::FALSE => self.machine.initial.push(signal),
                Ltl::Release(FALSE, body) => {
                    goal.needs_loop = true;
                    match (
                        self.nodes[body].clone(),
                        self.eventual(body).and_then(|id| self.atom(id)),
                    ) {
                        (Ltl::Atom(signal), _) => self.machine.always.push(signal),
                        (Ltl::And(all), _) => demands.extend(
                            all.into_iter()
                                .map(|part| self.add(Ltl::Release(FALSE, part))),
                        ),
                        (_, Some(signal)) => goal.justice.push(signal),
                        _ => rest.push(id),
                    }
                }
                _ => rest.push(id),
            }
        }
        let root = self.join(true, &rest);
        Goal {
            nodes: self.cone(root),
            ..goal
        }
    }

    /// The nodes that `root` uses, numbered anew.
    fn cone(&self, root: LtlId) -> Vec<Ltl> {
        let mut used = vec![false; root + 1];
        used[root] = true;
        for id in (0..=root).rev() {
            if used[id] {
                self.nodes[id]
                    .operands()
                    .into_iter()
                    .for_each(|operand| used[operand] = true);
            }
        }
        let kept = used.iter().positions(|&used| used).collect_vec();
        let new = |old: &LtlId| kept.partition_point(|id| id < old);
        let renumbered = kept.iter().map(|&id| match &self.nodes[id] {
            Ltl::Atom(signal) => Ltl::Atom(*signal),
            Ltl::And(all) => Ltl::And(all.iter().map(new).collect()),
            Ltl::Or(all) => Ltl::Or(all.iter().map(new).collect()),
            Ltl::Next(a) => Ltl::Next(new(a)),
            Ltl::Previous(a, at_first) => Ltl::Previous(new(a), *at_first),
            Ltl::Until(a, b) => Ltl::Until(new(a), new(b)),
            Ltl::Release(a, b) => Ltl::Release(new(a), new(b)),
            Ltl::Since(a, b) => Ltl::Since(new(a), new(b)),
            Ltl::Triggered(a, b) => Ltl::Triggered(new(a), new(b)),
        });
        renumbered.collect()
    }
}
