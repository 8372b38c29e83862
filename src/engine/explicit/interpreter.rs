//! A fast interpreter for services. It can also work with the counts unknown.

use std::iter::once;

use index_vec::IndexVec;
use itertools::Itertools;

use super::compiler::{Assignment, Code, compile};
use super::layout::{CONTROL, Layout, UNKNOWN, VARS, control_state, packed};
use crate::model::{Domain, ExprId, Model, TransitionId, Value, Var, VarId, symbol_value};
use crate::reduce::UnfoldedQuery;

/// The transition that fires; `None` is a stutter.
pub type Step = Option<TransitionId>;

/// The formula's atoms in one configuration, with a bit for each.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Atoms {
    pub holding: u64,
    /// Those that depend on an unknown count.
    pub unknown: u64,
}

pub struct Interpreter<'a> {
    model: &'a Model,
    code: Code,
    /// Kept between programs, so that running one allocates nothing.
    registers: Vec<i64>,
}

impl<'a> Interpreter<'a> {
    /// `None` if the service is too large.
    pub fn new(
        model: &'a Model,
        query: &UnfoldedQuery,
        atoms: &[ExprId],
    ) -> Option<Interpreter<'a>> {
        Some(Interpreter {
            model,
            code: compile(model, query, atoms)?,
            registers: Vec::new(),
        })
    }

    pub fn layout(&self) -> Layout {
        self.code.layout
    }

    /// The first configurations, unless there are more than `most`.
    pub fn starts(&self, query: &UnfoldedQuery, most: usize) -> Option<Vec<Vec<i64>>> {
        let states = query.service.initial.iter();
        let states = states.map(|state| state.index() as i64).collect_vec();
        let vars = self.model.vars.iter();
        let values = vars.map(|var| first_values(var, most + 1));
        let rows = once(states).chain(values).multi_cartesian_product();
        let mut rows = rows.take(most + 1).collect_vec();
        if rows.len() > most {
            return None;
        }
        for row in &mut rows {
            row.resize(self.code.layout.length, 0);
        }
        Some(rows)
    }

    /// The variables of `row`, as the model has them.
    pub fn values(&self, row: &[i64]) -> IndexVec<VarId, Value> {
        let unpacked = |(var, &value): (&Var, &i64)| match var.domain {
            Domain::Enum(_) => symbol_value(value as usize),
            _ => value.into(),
        };
        let values = self.model.vars.iter().zip(&row[VARS..]);
        values.map(unpacked).collect()
    }

    /// Lists the steps that may be taken from `row`, with a stutter last, and returns its atoms.
    pub fn look(&mut self, row: &[i64], steps: &mut Vec<Step>) -> Atoms {
        let stuck = self.list_steps(row, steps);
        let mut atoms = Atoms::default();
        for (bit, atom) in self.code.atoms.iter().enumerate() {
            let value = atom.run(&mut self.registers, row, stuck);
            atoms.holding |= u64::from(value == 1) << bit;
            atoms.unknown |= u64::from(value == UNKNOWN) << bit;
        }
        atoms
    }

    /// Returns whether no transition can fire: 0, 1 or `UNKNOWN`.
    fn list_steps(&mut self, row: &[i64], steps: &mut Vec<Step>) -> i64 {
        steps.clear();
        let mut stuck = 1;
        for &index in &self.code.leaving[control_state(row)] {
            let action = &self.code.transitions[index];
            let answers = || action.events.iter().filter(|event| event.by <= 0);
            if answers().any(|answer| row[answer.place] == 0) {
                continue;
            }
            let guard = match &action.guard {
                Some(guard) => guard.run(&mut self.registers, row, 0),
                None => 1,
            };
            if guard == 0 {
                continue;
            }
            steps.push(Some(index));
            // An unknown count is negative, so it is not sure to have a client to answer.
            if guard == 1 && answers().all(|answer| row[answer.place] > 0) {
                stuck = 0;
            } else if stuck != 0 {
                stuck = UNKNOWN;
            }
        }
        if stuck != 0 {
            steps.push(None);
        }
        stuck
    }

    /// Writes the configuration after `step` to the start of `next`.
    pub fn take(&mut self, row: &[i64], step: Step, next: &mut [i64]) {
        let layout = self.code.layout;
        next[..layout.length].copy_from_slice(&row[..layout.length]);
        next[layout.answered..layout.counts].fill(0);
        for Assignment { place, value } in &self.code.stepped {
            next[*place] = value.run(&mut self.registers, row, 0);
        }
        let Some(index) = step else {
            return;
        };
        let action = &self.code.transitions[index];
        next[CONTROL] = action.to.unwrap_or(row[CONTROL]);
        for event in &action.events {
            if row[event.place] != UNKNOWN {
                next[event.place] += event.by;
            }
            if let Some(bit) = event.answered {
                next[bit] = 1;
            }
        }
        for Assignment { place, value } in &action.updates {
            next[*place] = value.run(&mut self.registers, row, 0);
        }
    }
}

/// The values that `var` may start with. A range is cut off after `most`.
fn first_values(var: &Var, most: usize) -> Vec<i64> {
    match (var.start, &var.domain) {
        (Some(start), _) => vec![packed(start)],
        (None, &Domain::Range(low, high)) => (low..=high).take(most).collect(),
        (None, Domain::Enum(values)) => values.iter().copied().map(packed).collect(),
        (None, _) => vec![0, 1],
    }
}
