//! A query as a circuit, with what is needed to read a run of it in the model's terms.

use index_vec::{IndexVec, index_vec};

use super::counter::Counter;
use super::layout::Layout;
use super::ltl::Goal;
use super::{Aig, Lit, Machine, Run, Signal};
use crate::model::{StateId, TransitionId, TypeId, Value, VarId, Witness};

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
    pub counters: IndexVec<TypeId, Counter>,
    pub goal: Goal,
    /// What every infinite run of the model does, though an abstraction might not: pairs as in `Goal::compassion`.
    pub progress: Vec<(Lit, Lit)>,
    pub may_have_dead_ends: bool,
    pub control: Register,
    /// One for each variable; `None` for a derived one.
    pub vars: IndexVec<VarId, Option<Register>>,
    /// One for each client type if the machine stores the counts.
    pub counts: IndexVec<TypeId, Register>,
    /// For each client type, its "just answered" latch, or false.
    pub answered: IndexVec<TypeId, Lit>,
    /// Inputs that pick a free variable's next value, each with the signal that would keep the value.
    pub keeps: Vec<(Lit, Lit)>,
    /// For each transition, whether it fires.
    pub fires: IndexVec<TransitionId, Lit>,
    /// For each of the query's probes, whether it holds.
    pub probes: Vec<Lit>,
}

impl Register {
    fn read(&self, values: &[bool]) -> Value {
        self.layout
            .value_of(self.bits.iter().map(|bit| bit.value(values)))
    }

    /// The literals that hold just if the register has `value`.
    pub fn spelling(&self, value: Value) -> impl Iterator<Item = Lit> {
        self.bits
            .iter()
            .zip(self.layout.bits_of(value))
            .map(|(bit, is_set)| bit.negated_if(!is_set))
    }

    pub fn at_least(&self, aig: &mut Aig, value: Value) -> Lit {
        match self.layout.decode(aig, &self.bits) {
            Signal::Number(number) => number.at_least(aig, value),
            truth if value == 1 => truth.truth(),
            _ => Lit::from(value < 1),
        }
    }
}

impl System {
    /// Runs the machine on the choices of `run`.
    pub fn witness(&self, run: &Run) -> Witness {
        let mut counts: IndexVec<TypeId, Value> = index_vec![0; self.counters.len()];
        let client_bits = |before: Option<&[bool]>, values: &mut [bool]| {
            for (counter, count) in self.counters.iter().zip(&mut counts) {
                *count += before.map_or(0, |before| {
                    Value::from(counter.up.value(before)) - Value::from(counter.down.value(before))
                });
                let bits = counter
                    .view
                    .bits
                    .iter()
                    .zip(counter.view.layout().bits_of(*count));
                bits.for_each(|(leaf, value)| values[leaf.node()] = value);
            }
        };
        let mut witness = Witness {
            loop_start: run.loop_start,
            ..Witness::default()
        };
        for values in self.machine.simulate(run, client_bits) {
            if witness.values.is_empty() {
                witness.start = StateId::new(self.control.read(&values) as usize);
            }
            witness.values.push(
                self.vars
                    .iter()
                    .map(|var| var.as_ref().map_or(0, |var| var.read(&values)))
                    .collect(),
            );
            witness.abstract_counts.push(
                self.counts
                    .iter()
                    .map(|count| count.read(&values))
                    .collect(),
            );
            witness
                .fired
                .push(self.fires.position(|fires| fires.value(&values)));
        }
        witness.fired.pop();
        witness
    }
}
