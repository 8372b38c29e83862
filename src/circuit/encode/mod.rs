//! Builds the circuit of a query.

mod service;

use hashbrown::HashMap;
use index_vec::{IndexSlice, IndexVec, index_vec};
use itertools::Itertools;

use super::counter::Count;
use super::layout::Layout;
use super::ltl::{Formulas, Goal};
use super::signal::Signal;
use super::system::Register;
use super::{Counters, Lit, Machine, System};
use crate::model::{
    ExprId, Model, Moment, Op, Rule, Sort, Traits, TransitionId, TypeId, Value, VarId,
};
use crate::reduce::UnfoldedQuery;
use crate::turn::{Stop, Turn, Work};

/// How the counts of pending clients are held. The paper's semantics has its own bounds, and ignores this.
#[derive(Clone, Copy, Debug)]
pub enum Counts<'a> {
    /// Outside the machine, with no bound.
    Exact,
    /// As `0, 1, …, B - 1, many`, with these B. The machine has every run of the model, and more.
    Abstract(&'a IndexSlice<TypeId, [u64]>),
    /// Exactly, with no request once a count is at this bound. The machine has every run up to that depth.
    UpTo(u64),
}

struct Encoder<'a> {
    model: &'a Model,
    query: &'a UnfoldedQuery,
    turn: &'a Turn,
    machine: Machine,
    signals: HashMap<ExprId, Signal>,
    vars: IndexVec<VarId, Option<Register>>,
    /// The next value of each stored variable, once it is known.
    next: IndexVec<VarId, Option<Vec<Lit>>>,
    control: Register,
    counts: IndexVec<TypeId, Count>,
    /// Per type, the latch for "just answered", or false where nothing reads it.
    answered: IndexVec<TypeId, Lit>,
    keeps: Vec<(Lit, Lit)>,
    stuck: Lit,
}

/// One machine for several queries.
pub struct SharedSystem {
    /// Its own goal is empty.
    pub system: System,
    /// Each goal, with the constraints that it puts on the first frame and on every frame.
    pub goals: Vec<(Goal, Vec<Lit>, Vec<Lit>)>,
    /// The model's justice conditions.
    pub fairness: Vec<Lit>,
}

pub fn encode(
    model: &Model,
    query: &UnfoldedQuery,
    counts: Counts<'_>,
    encoding: Counters,
    turn: &Turn,
) -> Work<System> {
    let SharedSystem {
        mut system, goals, ..
    } = encode_shared(
        model,
        query,
        std::slice::from_ref(query),
        counts,
        encoding,
        turn,
    )?;
    for (goal, initial, always) in goals {
        system.goal = goal;
        system.machine.initial.extend(initial);
        system.machine.always.extend(always);
    }
    Ok(system)
}

/// `query` is the [`UnfoldedQuery::joint`] of `queries`.
pub fn encode_shared(
    model: &Model,
    query: &UnfoldedQuery,
    queries: &[UnfoldedQuery],
    counts: Counts<'_>,
    encoding: Counters,
    turn: &Turn,
) -> Work<SharedSystem> {
    let mut encoder = Encoder::new(model, query, turn);
    encoder.declare_vars()?;
    encoder.declare_counts(counts, encoding);
    let fires = encoder.transitions()?;
    let (counters, progress) = encoder.step_counts(&fires, counts);
    encoder.step_control(&fires);
    encoder.step_vars(&fires)?;
    let goals = queries
        .iter()
        .map(|query| encoder.goal(query))
        .try_collect()?;
    let (fairness, probes) = (
        encoder.truths(query.justice(model))?,
        encoder.truths(&query.probes)?,
    );
    let Encoder {
        machine,
        control,
        vars,
        counts,
        answered,
        keeps,
        ..
    } = encoder;
    let stored = counts.into_iter().filter(|_| counters.is_empty());
    let counts = stored
        .map(|count| Register {
            layout: count.layout(),
            bits: count.bits,
        })
        .collect();
    let (goal, may_have_dead_ends) = (Goal::default(), model.may_have_dead_ends());
    let system = System {
        machine,
        counters,
        goal,
        progress,
        may_have_dead_ends,
        control,
        vars,
        counts,
        answered,
        keeps,
        fires,
        probes,
    };
    Ok(SharedSystem {
        system,
        goals,
        fairness,
    })
}

impl<'a> Encoder<'a> {
    fn new(model: &'a Model, query: &'a UnfoldedQuery, turn: &'a Turn) -> Encoder<'a> {
        let mut machine = Machine::default();
        let layout = Layout::OneHot((0..query.service.states.len() as Value).collect());
        let control = Register {
            bits: if layout.width() == 1 {
                vec![Lit::TRUE]
            } else {
                machine.aig.leaves(layout.width())
            },
            layout,
        };
        let answered = query
            .quantified
            .iter()
            .map(|&read| if read { machine.aig.leaf() } else { Lit::FALSE })
            .collect();
        let (signals, next) = (HashMap::new(), index_vec![None; model.vars.len()]);
        let (vars, counts, keeps) = (IndexVec::new(), IndexVec::new(), Vec::new());
        Encoder {
            model,
            query,
            turn,
            machine,
            signals,
            vars,
            next,
            control,
            counts,
            answered,
            keeps,
            stuck: Lit::FALSE,
        }
    }

    fn declare_vars(&mut self) -> Work<()> {
        for (id, var) in self.model.vars.iter_enumerated() {
            self.turn.poll()?;
            let layout = Layout::of(&var.domain);
            let bits = match var.rule {
                Rule::Derived(_) => None,
                Rule::Input | Rule::Choice => Some(self.any_value(&layout)),
                Rule::Free | Rule::Kept | Rule::Stepped(_) => {
                    Some(self.machine.aig.leaves(layout.width()))
                }
            };
            if var.rule == Rule::Free {
                self.next[id] = Some(self.any_value(&layout));
                let free = &self.machine.inputs[self.machine.inputs.len() - layout.freedom()..];
                self.keeps
                    .extend(free.iter().copied().zip(bits.iter().flatten().copied()));
            }
            self.vars.push(bits.map(|bits| Register { layout, bits }));
        }
        Ok(())
    }

    fn any_value(&mut self, layout: &Layout) -> Vec<Lit> {
        let free = self.machine.new_inputs(layout.freedom());
        layout.any_value(&mut self.machine.aig, &free)
    }

    /// Makes the leaves of `register` latches.
    fn store(&mut self, register: &Register, start: Option<Value>, next: &[Lit]) {
        let validity = register
            .layout
            .validity(&mut self.machine.aig, &register.bits);
        self.machine
            .initial
            .extend(validity.iter().filter(|_| start.is_none()));
        self.machine
            .registers
            .extend((!validity.is_empty()).then(|| register.bits.clone()));
        self.machine.facts.extend(validity);
        let start = start.map(|value| register.layout.bits_of(value));
        for (place, (&now, &next)) in register.bits.iter().zip(next).enumerate() {
            self.machine
                .latch(now, start.as_ref().map(|start| start[place]), next);
        }
    }

    /// Encodes the roots and all that they depend on, but for temporal operators.
    fn prepare(&mut self, roots: impl IntoIterator<Item = ExprId>) -> Work<()> {
        let (model, query) = (self.model, self.query);
        let order = model.in_order(roots, |id| {
            model
                .rule_behind(id)
                .or_else(|| query.unfolded.get(&id).copied())
        });
        for id in order.map_err(|_| Stop::Fault("an expression depends on itself".to_owned()))? {
            let node = &model.exprs[id];
            if node.is_closed() && !node.has(Traits::TEMPORAL) && !self.signals.contains_key(&id) {
                self.turn.poll()?;
                let signal = self.signal_of(id);
                self.signals.insert(id, signal);
            }
        }
        Ok(())
    }

    fn truth(&self, id: ExprId) -> Lit {
        self.signals[&id].truth()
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
            Op::Answered(of) => self.answered[of].into(),
            Op::Quantified(..) => self.signals[&self.query.unfolded[&id]].clone(),
            Op::LastStep => self.machine.delayed(self.truth(node.args[0]), true).into(),
            op => {
                let args = node.args.iter().map(|arg| &self.signals[arg]).collect_vec();
                Signal::apply(
                    &mut self.machine.aig,
                    op,
                    &args,
                    exprs[node.args[0]].sort,
                    node.sort,
                )
            }
        };
        match (signal, node.sort) {
            (Signal::Number(number), Sort::Int(low, high)) if exprs.weights(id).is_empty() => {
                Signal::Number(number.within(low.into(), high.into()))
            }
            (signal, _) => signal,
        }
    }

    /// The signal of `id`, which is `var` or `next(var)`.
    fn variable(&mut self, var: VarId, id: ExprId) -> Signal {
        let aig = &mut self.machine.aig;
        match (self.model.rule_behind(id), &self.vars[var], &self.next[var]) {
            (Some(rule), ..) => self.signals[&rule].clone(),
            (_, Some(register), Some(next)) if self.model.exprs[id].has(Traits::NEXT) => {
                register.layout.decode(aig, next)
            }
            (_, Some(register), _) => register.layout.decode(aig, &register.bits),
            (None, None, _) => Lit::FALSE.into(),
        }
    }

    fn step_vars(&mut self, fires: &IndexSlice<TransitionId, [Lit]>) -> Work<()> {
        let model = self.model;
        let rules = model.vars.iter().filter_map(|var| {
            if let Rule::Stepped(value) = var.rule {
                Some(value)
            } else {
                None
            }
        });
        self.prepare(rules.chain(model.constraints.iter().map(|constraint| constraint.1)))?;
        let updates = self.query.service.transitions.iter().zip(fires);
        let updates = updates.flat_map(|(transition, &fires)| {
            transition
                .updates
                .iter()
                .map(move |update| (update.var, (fires, update.value)))
        });
        let updates = updates.into_group_map();
        for (id, var) in model
            .vars
            .iter_enumerated()
            .filter(|(_, var)| var.is_stored())
        {
            self.turn.poll()?;
            let Some(register) = self.vars[id].clone() else {
                continue;
            };
            let next = match (var.rule, self.next[id].clone()) {
                (_, Some(free)) => free,
                (Rule::Stepped(value), _) => register
                    .layout
                    .encode(&mut self.machine.aig, &self.signals[&value]),
                _ => self.updated(&register, updates.get(&id).map_or(&[], Vec::as_slice)),
            };
            self.store(&register, var.start, &next);
        }
        for &(moment, condition) in &model.constraints {
            let condition = self.truth(condition);
            match moment {
                Moment::Start => self.machine.initial.push(condition),
                Moment::Always => self.machine.always.push(condition),
                Moment::Step => self.machine.step.push(condition),
            }
        }
        Ok(())
    }

    /// The register's next bits, given when each of its updates fires.
    fn updated(&mut self, register: &Register, updates: &[(Lit, ExprId)]) -> Vec<Lit> {
        let aig = &mut self.machine.aig;
        let by_value = updates
            .iter()
            .sorted_by_key(|update| update.1)
            .chunk_by(|update| update.1);
        let arms = (&by_value).into_iter().map(|(value, group)| {
            (
                aig.any(group.map(|update| update.0)),
                Signal::from(register.layout.encode(aig, &self.signals[&value])),
            )
        });
        let mut arms = arms.collect_vec();
        arms.push((
            !aig.any(arms.iter().map(|arm| arm.0)),
            register.bits.clone().into(),
        ));
        Signal::select(
            aig,
            &arms
                .iter()
                .map(|(fires, bits)| (*fires, bits))
                .collect_vec(),
        )
        .bits()
        .to_vec()
    }

    fn truths(&mut self, conditions: &[ExprId]) -> Work<Vec<Lit>> {
        self.prepare(conditions.iter().copied())?;
        Ok(conditions
            .iter()
            .map(|&condition| self.truth(condition))
            .collect())
    }

    /// The goal of `query`, with its constraints on the first frame and on every frame.
    fn goal(&mut self, query: &UnfoldedQuery) -> Work<(Goal, Vec<Lit>, Vec<Lit>)> {
        let model = self.model;
        let justice = self.truths(query.justice(model))?;
        let compassion = self.truths(
            &query
                .compassion(model)
                .iter()
                .flat_map(|&(p, q)| [p, q])
                .collect_vec(),
        )?;
        let needs_loop = query.must_go_on || !justice.is_empty() || !compassion.is_empty();
        let fairness = Goal {
            justice,
            compassion: compassion.into_iter().tuples().collect(),
            needs_loop,
            nodes: Vec::new(),
        };
        let formulas = [&[query.formula], query.assumptions(model)].concat();
        self.prepare(formulas.iter().copied())?;
        let (initial, always) = (self.machine.initial.len(), self.machine.always.len());
        let goal = Formulas::new(&mut self.machine).refuting(
            &model.exprs,
            &formulas,
            |id| self.signals[&id].truth(),
            fairness,
        );
        Ok((
            goal,
            self.machine.initial.split_off(initial),
            self.machine.always.split_off(always),
        ))
    }
}
