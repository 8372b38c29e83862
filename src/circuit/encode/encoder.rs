//! A circuit in the making, and the signals of the model's expressions in it.

use hashbrown::HashMap;
use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use crate::circuit::aig::Lit;
use crate::circuit::counter::{Count, Counter};
use crate::circuit::layout::Layout;
use crate::circuit::ltl::{Branch, Compassion};
use crate::circuit::machine::Machine;
use crate::circuit::signal::Signal;
use crate::circuit::system::{Keep, Register};
use crate::limits;
use crate::model::{ExprId, Mark, Model, Node, Op, PhaseId, Sort, Traits, Value, VarId};
use crate::reduce::UnfoldedQuery;
use crate::turn::{Stop, Turn, Work};

/// Most fields become those of `System`, which says what they are.
pub struct Encoder<'a> {
    pub model: &'a Model,
    pub query: &'a UnfoldedQuery,
    pub turn: &'a Turn,
    pub machine: Machine,
    /// The expressions that are encoded so far.
    pub signals: HashMap<ExprId, Signal>,
    pub vars: IndexVec<VarId, Option<Register>>,
    /// The bits that inputs pick for the next value of each free variable.
    pub free_next: IndexVec<VarId, Option<Vec<Lit>>>,
    pub control: Register,
    /// Per phase, the leaves that show its count, whether or not the machine stores it.
    pub counts: IndexVec<PhaseId, Count>,
    pub counters: IndexVec<PhaseId, Counter>,
    pub progress: Vec<Compassion>,
    /// A latch for each of the query's markers.
    pub marks: Vec<Lit>,
    /// Whether the highest value of each count stands for all higher ones too.
    pub is_abstract: bool,
    pub is_compact: bool,
    /// The bits of an `integer`, but for its sign. The circuit lacks the runs that need more.
    pub window: u32,
    pub branches: Vec<Branch>,
    pub keeps: Vec<Keep>,
    /// Whether no transition is enabled.
    pub stuck: Lit,
    /// Whether the step is a stutter.
    pub stutters: Lit,
    /// The answers of `has_at_least`.
    pub levels: HashMap<(PhaseId, u64), Lit>,
}

impl<'a> Encoder<'a> {
    pub fn new(model: &'a Model, query: &'a UnfoldedQuery, turn: &'a Turn) -> Encoder<'a> {
        let mut machine = Machine::default();
        let states = query.service.states.len();
        let control = Register {
            layout: Layout::OneHot((0..states as Value).collect()),
            bits: match states {
                1 => vec![Lit::TRUE],
                _ => machine.aig.leaves(states),
            },
        };
        let marks = machine.aig.leaves(query.markers.len());
        Encoder {
            model,
            query,
            turn,
            machine,
            signals: HashMap::new(),
            vars: IndexVec::new(),
            free_next: index_vec![None; model.vars.len()],
            control,
            counts: IndexVec::new(),
            counters: IndexVec::new(),
            progress: Vec::new(),
            marks,
            is_abstract: false,
            is_compact: false,
            window: if model.has_integers { window(model) } else { 0 },
            branches: Vec::new(),
            keeps: Vec::new(),
            stuck: Lit::FALSE,
            stutters: Lit::FALSE,
            levels: HashMap::new(),
        }
    }

    /// Makes the leaves of `register` latches.
    pub fn store(&mut self, register: &Register, start: Option<Value>, next: &[Lit]) {
        let machine = &mut self.machine;
        let validity = register.layout.validity(&mut machine.aig, &register.bits);
        if start.is_none() {
            machine.initial.extend(&validity);
        }
        if !validity.is_empty() {
            machine.registers.push(register.bits.clone());
        }
        machine.facts.extend(validity);
        let start = start.map(|value| register.layout.bits_of(value));
        for (place, (&now, &next)) in register.bits.iter().zip(next).enumerate() {
            machine.latch(now, start.as_ref().map(|start| start[place]), next);
        }
    }

    /// Encodes the roots and all that they depend on, but for temporal operators.
    pub fn prepare(&mut self, roots: impl IntoIterator<Item = ExprId>) -> Work<()> {
        let model = self.model;
        let unfolded = &self.query.unfolded;
        let behind = |id| model.rule_behind(id).or_else(|| unfolded.get(&id).copied());
        let Ok(order) = model.in_order(roots, behind) else {
            return Err(Stop::Fault("an expression depends on itself".to_owned()));
        };
        for id in order {
            let node = &model.exprs[id];
            if node.is_closed() && !node.has(Traits::TEMPORAL) && !self.signals.contains_key(&id) {
                self.turn.poll()?;
                let signal = self.signal_of(id);
                self.signals.insert(id, signal);
            }
        }
        Ok(())
    }

    /// The value of a condition that is prepared.
    pub fn truth(&self, id: ExprId) -> Lit {
        self.signals[&id].truth()
    }

    /// Prepares the conditions, and gives their values.
    pub fn truths(&mut self, conditions: &[ExprId]) -> Work<Vec<Lit>> {
        self.prepare(conditions.iter().copied())?;
        Ok(conditions.iter().map(|&id| self.truth(id)).collect())
    }

    /// The signal of an expression whose dependencies have theirs.
    fn signal_of(&mut self, id: ExprId) -> Signal {
        let exprs = &self.model.exprs;
        let node = &exprs[id];
        let signal = match node.op {
            Op::Const(value) => Signal::constant(value, node.sort),
            Op::Var(var) | Op::Next(var) => self.variable(var, id),
            Op::At(state) => self.control.bits[state.index()].into(),
            Op::Stuck => self.stuck.into(),
            Op::Count(of) => Signal::Number(self.counts[of].number(&mut self.machine.aig)),
            Op::Mark(mark) => self.mark(mark).into(),
            Op::Quantified(..) => self.signals[&self.query.unfolded[&id]].clone(),
            Op::Path(quantifier) => self.branch(id, quantifier).into(),
            Op::LastStep => self.machine.delayed(self.truth(node.args[0]), true).into(),
            op => {
                let args = node.args.iter().map(|arg| &self.signals[arg]).collect_vec();
                let from = exprs[node.args[0]].sort;
                Signal::apply(&mut self.machine.aig, op, &args, from, node.sort)
            }
        };
        match (signal, node.sort) {
            (signal, _) if self.is_abstract && self.query.is_open(id) => {
                let guess = self.machine.input();
                self.unless_too_many(id, &signal, &guess.into())
            }
            (Signal::Number(number), Sort::Int(low, high)) if !exprs.has_counts(id) => {
                if self.model.has_integers && node.sort == Sort::ANY_INTEGER {
                    let fits = number.is_within(&mut self.machine.aig, low.into(), high.into());
                    self.machine.always.push(fits);
                }
                Signal::Number(number.within(low.into(), high.into()))
            }
            (signal, _) => signal,
        }
    }

    /// One that no step sets has no latch.
    fn mark(&self, mark: Mark) -> Lit {
        let place = self
            .query
            .markers
            .iter()
            .position(|marker| marker.mark == mark);
        place.map_or(Lit::FALSE, |place| self.marks[place])
    }

    /// `exact`, the signal of `id`, while the abstraction knows all counts in it; else `guess`.
    pub fn unless_too_many(&mut self, id: ExprId, exact: &Signal, guess: &Signal) -> Signal {
        let aig = &mut self.machine.aig;
        let mut is_unknown = Lit::FALSE;
        for of in self.model.exprs.counts_in([id]) {
            let is_many = self.counts[of].at_least(aig, self.counts[of].most.into());
            is_unknown = aig.or(is_unknown, is_many);
        }
        Signal::select(aig, &[(is_unknown, guess), (!is_unknown, exact)])
    }

    /// The signal of `id`, which is `var` or `next(var)`.
    fn variable(&mut self, var: VarId, id: ExprId) -> Signal {
        if let Some(rule) = self.model.rule_behind(id) {
            return self.signals[&rule].clone();
        }
        let Some(register) = &self.vars[var] else {
            return Lit::FALSE.into();
        };
        let bits = match &self.free_next[var] {
            Some(next) if self.model.exprs[id].has(Traits::NEXT) => next,
            _ => &register.bits,
        };
        register.layout.decode(&mut self.machine.aig, bits)
    }
}

/// Room for the product of any two numbers that the model mentions.
fn window(model: &Model) -> u32 {
    const LEAST: u32 = 24;
    let magnitude = |node: &Node| match node.sort {
        Sort::Int(low, high) if node.sort != Sort::ANY_INTEGER => low.abs().max(high.abs()),
        _ => 0,
    };
    let largest = model.exprs.nodes().iter().map(magnitude).max().unwrap_or(0);
    (2 * largest.max(1).ilog2() + 4).clamp(LEAST, limits::INTEGER.ilog2())
}
