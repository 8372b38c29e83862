//! A fast interpreter for services. It can also work with the counts unknown.

use hashbrown::HashMap;
use index_vec::{IndexSlice, IndexVec, index_vec};
use itertools::Itertools;

use crate::engine::counting::Marking;
use crate::model::{
    Arith, Compare, Domain, Event, ExprId, Model, Op, Rule, StateId, TransitionId, TypeId, Value,
    VarId, symbol_index, symbol_value,
};
use crate::reduce::UnfoldedQuery;

/// Instructions in all programs together.
const MOST_INSTRUCTIONS: usize = 1_000_000;

/// A value that depends on an unknown count.
pub const UNKNOWN: i64 = i64::MIN;

/// A configuration is a row of numbers: the control state, the variables, the "just answered" bits, and the counts.
#[derive(Clone, Copy)]
pub struct Shape {
    /// Where the bits start.
    answered: usize,
    /// Where the counts start.
    pub counts: usize,
    pub length: usize,
}

impl Shape {
    pub fn marking(self, row: &[i64]) -> Marking<'_> {
        Marking {
            state: control_state(row),
            vars: IndexSlice::from_slice(&row[1..self.answered]),
            counts: IndexSlice::from_slice(&row[self.counts..self.length]),
        }
    }
}

/// The control state of `row`. It was a `StateId` before it was packed, so it needs no check.
pub fn control_state(row: &[i64]) -> StateId {
    StateId::from_usize_unchecked(row[0] as usize)
}

enum Instruction {
    Constant(i64),
    Load(usize),
    At(i64),
    Stuck,
    /// On the results of these earlier instructions.
    Apply(Op, Vec<usize>),
}

/// The last instruction gives the value.
struct Program(Vec<Instruction>);

struct Step {
    guard: Option<Program>,
    to: Option<i64>,
    /// For each event, where its count is, its change, and where its "just answered" bit is.
    events: Vec<(usize, i64, Option<usize>)>,
    updates: Vec<(usize, Program)>,
}

pub struct Interpreter<'a> {
    model: &'a Model,
    pub shape: Shape,
    steps: IndexVec<TransitionId, Step>,
    /// For each control state, the transitions that leave it.
    leaving: IndexVec<StateId, Vec<TransitionId>>,
    /// The variables that change at every step, stutters too.
    stepped: Vec<(usize, Program)>,
    atoms: Vec<Program>,
    registers: Vec<i64>,
}

fn packed(value: Value) -> i64 {
    symbol_index(value).map_or(value as i64, |index| index as i64)
}

struct Compiler<'a> {
    model: &'a Model,
    query: &'a UnfoldedQuery,
    shape: Shape,
    answered: HashMap<TypeId, usize>,
    size: usize,
}

impl Compiler<'_> {
    /// The conjunction of `roots`, or the one root's value.
    fn program(&mut self, roots: &[ExprId]) -> Option<Program> {
        let exprs = &self.model.exprs;
        let mut order = self
            .model
            .in_order(roots.iter().copied(), |id| {
                self.query.unfolded.get(&id).copied()
            })
            .ok()?;
        order.retain(|&id| exprs[id].is_closed());
        self.size += order.len();
        let places: HashMap<ExprId, usize> = order.iter().copied().zip(0..).collect();
        let instructions = order.iter().map(|id| match exprs[*id].op {
            Op::Const(value) => Instruction::Constant(packed(value)),
            Op::Var(var) => Instruction::Load(1 + var.index()),
            Op::Count(of) => Instruction::Load(self.shape.counts + of.index()),
            Op::Answered(of) => self
                .answered
                .get(&of)
                .map_or(Instruction::Constant(0), |&place| Instruction::Load(place)),
            Op::At(state) => Instruction::At(state.index() as i64),
            Op::Stuck => Instruction::Stuck,
            Op::Quantified(..) => {
                Instruction::Apply(Op::And, vec![places[&self.query.unfolded[id]]])
            }
            op => Instruction::Apply(op, exprs[*id].args.iter().map(|arg| places[arg]).collect()),
        });
        let all = (roots.len() > 1)
            .then(|| Instruction::Apply(Op::And, roots.iter().map(|root| places[root]).collect()));
        (self.size <= MOST_INSTRUCTIONS).then(|| Program(instructions.chain(all).collect()))
    }
}

impl<'a> Interpreter<'a> {
    pub fn new(
        model: &'a Model,
        query: &UnfoldedQuery,
        atoms: &[ExprId],
    ) -> Option<Interpreter<'a>> {
        let service = &query.service;
        let answered: HashMap<TypeId, usize> = query
            .quantified
            .iter_enumerated()
            .filter_map(|(of, &read)| read.then_some(of))
            .zip(1 + model.vars.len()..)
            .collect();
        let counts = 1 + model.vars.len() + answered.len();
        let shape = Shape {
            answered: 1 + model.vars.len(),
            counts,
            length: counts + service.types.len(),
        };
        let mut compiler = Compiler {
            model,
            query,
            shape,
            answered,
            size: 0,
        };
        let (mut steps, mut leaving) = (
            IndexVec::new(),
            index_vec![Vec::new(); service.states.len()],
        );
        for (index, transition) in service.transitions.iter_enumerated() {
            let conditions = transition
                .guard
                .into_iter()
                .chain(transition.updates.iter().filter_map(|update| update.fits))
                .collect_vec();
            let guard = if conditions.is_empty() {
                None
            } else {
                Some(compiler.program(&conditions)?)
            };
            let updates = transition
                .updates
                .iter()
                .map(|update| Some((1 + update.var.index(), compiler.program(&[update.value])?)))
                .collect::<Option<_>>()?;
            let events = transition.events.iter().map(|&(event, of)| match event {
                Event::Request => (counts + of.index(), 1, None),
                Event::Answer => (counts + of.index(), -1, compiler.answered.get(&of).copied()),
            });
            steps.push(Step {
                guard,
                to: transition.to.map(|state| state.index() as i64),
                events: events.collect(),
                updates,
            });
            let sources = transition
                .from
                .clone()
                .unwrap_or_else(|| service.states.indices().collect());
            compiler.size += sources.len();
            sources
                .into_iter()
                .filter(|_| compiler.size <= MOST_INSTRUCTIONS)
                .for_each(|state| leaving[state].push(index));
        }
        let rules = model.vars.iter().zip(1..).filter_map(|(var, place)| {
            if let Rule::Stepped(value) = var.rule {
                Some((place, value))
            } else {
                None
            }
        });
        let stepped = rules
            .map(|(place, value)| Some((place, compiler.program(&[value])?)))
            .collect::<Option<_>>()?;
        let atoms = atoms
            .iter()
            .map(|&atom| compiler.program(&[atom]))
            .collect::<Option<_>>()?;
        (compiler.size <= MOST_INSTRUCTIONS).then_some(Interpreter {
            model,
            shape,
            steps,
            leaving,
            stepped,
            atoms,
            registers: Vec::new(),
        })
    }

    /// The first configurations, unless there are more than `most`.
    pub fn starts(&self, query: &UnfoldedQuery, most: usize) -> Option<Vec<Vec<i64>>> {
        let values = self
            .model
            .vars
            .iter()
            .map(|var| match (var.start, &var.domain) {
                (Some(start), _) => vec![packed(start)],
                (_, &Domain::Range(low, high)) => (low..=high).take(most + 1).collect(),
                (_, Domain::Enum(values)) => values.iter().copied().map(packed).collect(),
                _ => vec![0, 1],
            });
        let choices = [query
            .service
            .initial
            .iter()
            .map(|&state| state.index() as i64)
            .collect_vec()]
        .into_iter()
        .chain(values);
        let rows = choices.multi_cartesian_product().take(most + 1).map(|row| {
            row.into_iter()
                .pad_using(self.shape.length, |_| 0)
                .collect()
        });
        Some(rows.collect_vec()).filter(|rows| rows.len() <= most)
    }

    /// The variables of `row`, as the model has them.
    pub fn values(&self, row: &[i64]) -> IndexVec<VarId, Value> {
        let values = self.model.vars.iter().zip(&row[1..]);
        values
            .map(|(var, &value)| {
                if matches!(var.domain, Domain::Enum(_)) {
                    symbol_value(value as usize)
                } else {
                    value.into()
                }
            })
            .collect()
    }

    /// Lists the steps that may be taken from `row`, where `None` is a stutter. Returns the true atoms and the unknown ones.
    pub fn look(&mut self, row: &[i64], steps: &mut Vec<Option<TransitionId>>) -> (u64, u64) {
        steps.clear();
        let mut stuck = 1;
        for &index in &self.leaving[control_state(row)] {
            let step = &self.steps[index];
            if step
                .events
                .iter()
                .all(|&(count, change, _)| change > 0 || row[count] != 0)
            {
                let guard = step
                    .guard
                    .as_ref()
                    .map_or(1, |guard| guard.run(&mut self.registers, row, 0));
                let is_sure = guard == 1
                    && step
                        .events
                        .iter()
                        .all(|&(count, change, _)| change > 0 || row[count] > 0);
                stuck = if is_sure || stuck == 0 {
                    0
                } else if guard == 0 {
                    stuck
                } else {
                    UNKNOWN
                };
                steps.extend((guard != 0).then_some(Some(index)));
            }
        }
        steps.extend((stuck != 0).then_some(None));
        self.atoms
            .iter()
            .enumerate()
            .fold((0, 0), |(holding, unknown), (place, atom)| {
                let value = atom.run(&mut self.registers, row, stuck);
                (
                    holding | u64::from(value == 1) << place,
                    unknown | u64::from(value == UNKNOWN) << place,
                )
            })
    }

    /// Writes the configuration after `step` to the start of `next`.
    pub fn take(&mut self, row: &[i64], step: Option<TransitionId>, next: &mut [i64]) {
        next[..self.shape.length].copy_from_slice(&row[..self.shape.length]);
        next[self.shape.answered..self.shape.counts].fill(0);
        self.stepped
            .iter()
            .for_each(|(place, value)| next[*place] = value.run(&mut self.registers, row, 0));
        let Some(step) = step.map(|index| &self.steps[index]) else {
            return;
        };
        next[0] = step.to.unwrap_or(row[0]);
        for &(count, change, answered) in &step.events {
            next[count] += if row[count] == UNKNOWN { 0 } else { change };
            answered.into_iter().for_each(|place| next[place] = 1);
        }
        step.updates
            .iter()
            .for_each(|(place, value)| next[*place] = value.run(&mut self.registers, row, 0));
    }
}

impl Program {
    fn run(&self, registers: &mut Vec<i64>, row: &[i64], stuck: i64) -> i64 {
        registers.clear();
        for instruction in &self.0 {
            registers.push(match instruction {
                Instruction::Constant(value) => *value,
                Instruction::Load(place) => row[*place],
                Instruction::At(state) => (row[0] == *state).into(),
                Instruction::Stuck => stuck,
                Instruction::Apply(op, args) => apply(*op, args, registers),
            });
        }
        registers.last().copied().unwrap_or(1)
    }
}

fn apply(op: Op, args: &[usize], registers: &[i64]) -> i64 {
    let some_is = |value: i64| args.iter().any(|&arg| registers[arg] == value);
    let (a, b) = (registers[args[0]], registers[args[args.len() - 1]]);
    match op {
        Op::And if some_is(0) => 0,
        Op::Or if some_is(1) => 1,
        Op::Implies if a == 0 || b == 1 => 1,
        _ if some_is(UNKNOWN) => UNKNOWN,
        Op::Not => 1 - a,
        Op::Implies => 0,
        Op::Iff | Op::Compare(Compare::Eq) => (a == b).into(),
        Op::Compare(Compare::Ne) => (a != b).into(),
        Op::Compare(Compare::Lt) => (a < b).into(),
        Op::Compare(Compare::Le) => (a <= b).into(),
        Op::Compare(Compare::Gt) => (a > b).into(),
        Op::Compare(Compare::Ge) => (a >= b).into(),
        Op::Negate => a.saturating_neg(),
        Op::Arith(Arith::Add) => a.saturating_add(b),
        Op::Arith(Arith::Sub) => a.saturating_sub(b),
        Op::Arith(Arith::Mul) => a.saturating_mul(b),
        Op::Arith(Arith::Div) => a.checked_div(b).unwrap_or(0),
        Op::Arith(Arith::Mod) => a.checked_rem(b).unwrap_or(0),
        // A definition, or a conjunction or disjunction whose operands agree.
        _ => a,
    }
}
