//! A query as a circuit, with what is needed to read a run of it in the model's terms.

use itertools::Itertools;

use super::counter::Counter;
use super::layout::Layout;
use super::ltl::Goal;
use super::{Lit, Machine, Run};
use crate::model::{Value, Witness};

/// Where a value is held.
#[derive(Clone, Debug)]
pub struct Register {
    pub layout: Layout,
    pub bits: Vec<Lit>,
}

#[derive(Clone, Debug)]
pub struct System {
    pub machine: Machine,
    /// One for each client type if counts are exact; none if the machine stores them.
    pub counters: Vec<Counter>,
    pub goal: Goal,
    /// What every infinite run of the model does, though an abstraction might not: pairs as in `Goal::compassion`.
    pub progress: Vec<(Lit, Lit)>,
    pub may_have_dead_ends: bool,
    pub control: Register,
    /// One for each variable; `None` for a derived one.
    pub vars: Vec<Option<Register>>,
    /// One for each client type if the machine stores the counts.
    pub counts: Vec<Register>,
    /// Inputs that pick a free variable's next value, each with the signal that would keep the value.
    pub keeps: Vec<(Lit, Lit)>,
    /// For each transition, whether it fires.
    pub fires: Vec<Lit>,
}

impl Register {
    fn read(&self, values: &[bool]) -> Value {
        self.layout.value_of(self.bits.iter().map(|bit| bit.value(values)))
    }
}

impl System {
    /// Runs the machine on the choices of `run`, which may be those of a machine built on top of this one.
    pub fn witness(&self, run: &Run) -> Witness {
        let Machine { aig, latches, .. } = &self.machine;
        let mut witness = Witness { loop_start: run.loop_start, ..Witness::default() };
        let mut counts: Vec<Value> = vec![0; self.counters.len()];
        let mut state: Option<Vec<bool>> = None;
        for chosen in &run.frames {
            let mut values = vec![false; aig.len()];
            chosen.iter().filter(|leaf| leaf.node() < aig.len()).for_each(|leaf| values[leaf.node()] = true);
            for (place, latch) in latches.iter().enumerate() {
                let known = state.as_ref().map(|state| state[place]).or(latch.start);
                values[latch.now.node()] = known.unwrap_or(values[latch.now.node()]);
            }
            for (counter, &count) in self.counters.iter().zip(&counts) {
                let bits = counter.view.bits.iter().zip(counter.view.layout().bits_of(count));
                bits.for_each(|(leaf, value)| values[leaf.node()] = value);
            }
            aig.evaluate(&mut values);
            if state.is_none() {
                witness.start = self.control.read(&values) as usize;
            }
            witness.values.push(self.vars.iter().map(|var| var.as_ref().map_or(0, |var| var.read(&values))).collect());
            witness.abstract_counts.push(self.counts.iter().map(|count| count.read(&values)).collect());
            witness.fired.push(self.fires.iter().position(|fires| fires.value(&values)));
            for (counter, count) in self.counters.iter().zip(&mut counts) {
                *count += Value::from(counter.up.value(&values)) - Value::from(counter.down.value(&values));
            }
            state = Some(latches.iter().map(|latch| latch.next.value(&values)).collect_vec());
        }
        witness.fired.pop();
        witness
    }
}
