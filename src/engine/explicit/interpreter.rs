//! A fast interpreter for services. It can also work with the counts unknown.

use std::iter::once;

use index_vec::IndexVec;
use itertools::Itertools;

use super::compiler::{Assignment, Code, compile};
use super::layout::{CONTROL, Layout, UNKNOWN, VARS, control_state, packed, place_of_var};
use crate::model::{Domain, ExprId, Model, Need, TransitionId, Value, Var, VarId, symbol_value};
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
        conditions: &[ExprId],
    ) -> Option<Interpreter<'a>> {
        Some(Interpreter {
            model,
            code: compile(model, query, atoms, conditions)?,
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
        let choices = once(states).chain(values).collect_vec();
        let layout = self.code.layout;
        let mut rows = Vec::new();
        for opening in &query.service.openings {
            let mut choices = choices.clone();
            for &(var, value) in &opening.vars {
                choices[place_of_var(var)] = vec![packed(value)];
            }
            for mut row in choices.into_iter().multi_cartesian_product() {
                row.resize(layout.length, 0);
                for &(of, count) in &opening.counts {
                    row[layout.place_of_count(of)] = count as i64;
                }
                rows.push(row);
                if rows.len() > most {
                    return None;
                }
            }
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

    /// The truths of its further conditions in `row`, with a bit for each.
    pub fn conditions(&mut self, row: &[i64]) -> u32 {
        let mut truths = 0;
        for (bit, condition) in self.code.conditions.iter().enumerate() {
            truths |= u32::from(condition.run(&mut self.registers, row, 0) == 1) << bit;
        }
        truths
    }

    /// Returns whether no transition can fire: 0, 1 or `UNKNOWN`.
    fn list_steps(&mut self, row: &[i64], steps: &mut Vec<Step>) -> i64 {
        steps.clear();
        let layout = self.code.layout;
        let mut stuck = 1;
        for &index in &self.code.leaving[control_state(row)] {
            let action = &self.code.transitions[index];
            let count = |need: &Need| row[layout.place_of_count(need.of)];
            // An unknown count is negative.
            if action
                .needs
                .iter()
                .any(|need| (0..need.clients as i64).contains(&count(need)))
            {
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
            if guard == 1 && action.needs.iter().all(|need| count(need) != UNKNOWN) {
                stuck = 0;
            } else if stuck != 0 {
                stuck = UNKNOWN;
            }
        }
        let may_stutter = match &self.code.stalled {
            Some(stalled) => stalled.run(&mut self.registers, row, stuck),
            None => stuck,
        };
        if may_stutter != 0 {
            steps.push(None);
        }
        stuck
    }

    /// Writes the configuration after `step` to the start of `next`.
    pub fn take(&mut self, row: &[i64], step: Step, next: &mut [i64]) {
        let layout = self.code.layout;
        next[..layout.length].copy_from_slice(&row[..layout.length]);
        next[layout.marks..layout.counts].fill(0);
        for Assignment { place, value } in &self.code.stepped {
            next[*place] = value.run(&mut self.registers, row, 0);
        }
        let Some(index) = step else {
            return;
        };
        let action = &self.code.transitions[index];
        next[CONTROL] = action.to.unwrap_or(row[CONTROL]);
        for effect in &action.effects {
            let place = layout.place_of_count(effect.of);
            if row[place] == UNKNOWN {
                continue;
            }
            next[place] = if effect.is_fixed() {
                row[place] + effect.by
            } else {
                effect.result(|of| row[layout.place_of_count(of)].into()) as i64
            };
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
