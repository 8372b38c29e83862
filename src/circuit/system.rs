//! A query as a circuit, with what is needed to read a run of it in the model's terms.

use dashu_base::BitTest;
use dashu_int::UBig;
use index_vec::{IndexVec, index_vec};
use itertools::{Itertools, chain};

use super::aig::{Aig, Lit};
use super::counter::{Count, Counter};
use super::layout::Layout;
use super::ltl::{Branch, Compassion, Goal};
use super::machine::{Machine, Run};
use super::netlist::{Cover, collapse};
use super::signal::Signal;
use crate::model::{
    NARROW, PhaseId, StateId, TransitionId, Value, VarId, Weight, WideWords, Witness,
};
use crate::turn::{Turn, Work};

/// Where a value is held.
#[derive(Clone, Debug)]
pub struct Register {
    pub layout: Layout,
    pub bits: Vec<Lit>,
}

/// How a step can leave a bit of a free variable as it is.
#[derive(Clone, Copy, Debug)]
pub struct Keep {
    /// It picks the next value.
    pub input: Lit,
    /// The signal that `input` must equal.
    pub old_value: Lit,
}

/// One way to start.
#[derive(Clone, Debug)]
pub struct Opening {
    /// These latches tell it from the others.
    pub spelling: Vec<Lit>,
    pub counts: IndexVec<PhaseId, u64>,
}

/// A `reduce::Watch`, with its conditions as signals.
#[derive(Clone, Debug)]
pub struct Watch {
    pub weights: Vec<Weight>,
    pub bars_rise: Lit,
    pub bars_fall: Lit,
    /// Where this holds, the slope must be a multiple of `divisor`.
    pub divides: Lit,
    pub divisor: i64,
}

#[derive(Clone, Debug)]
pub struct System {
    pub machine: Machine,
    /// One for each phase if counts are exact; none if the machine stores them.
    pub counters: IndexVec<PhaseId, Counter>,
    pub goal: Goal,
    /// What every infinite run of the model does, though an abstraction might not.
    pub progress: Vec<Compassion>,
    pub may_have_dead_ends: bool,
    /// One bit for each control state.
    pub control: Register,
    /// One for each variable; `None` for a derived one.
    pub vars: IndexVec<VarId, Option<Register>>,
    /// One for each phase if the machine stores the counts.
    pub counts: IndexVec<PhaseId, Register>,
    /// The ways for the counts to start.
    pub openings: Vec<Opening>,
    /// No count is above `most_at_start + k * most_per_step` after k steps.
    pub most_at_start: u64,
    pub most_per_step: u64,
    /// A latch for each of the query's markers.
    pub marks: Vec<Lit>,
    /// What a growing loop must heed besides the thresholds, if counts are exact.
    pub watches: Vec<Watch>,
    /// One for each input that picks a free variable's next value.
    pub keeps: Vec<Keep>,
    /// Whether its variables have the fewest bits.
    pub is_compact: bool,
    /// In the order of their leaves, so each comes after those inside it.
    pub branches: Vec<Branch>,
    /// For each transition, whether it fires.
    pub fires: IndexVec<TransitionId, Lit>,
    /// For each of the query's probes, whether it holds.
    pub probes: Vec<Lit>,
}

impl From<Count> for Register {
    fn from(count: Count) -> Register {
        Register {
            layout: count.layout(),
            bits: count.bits,
        }
    }
}

impl Register {
    fn read(&self, values: &[bool]) -> Value {
        self.layout
            .value_of(self.bits.iter().map(|bit| bit.value(values)))
    }

    /// The same, if it may be a wide word.
    fn read_into(&self, values: &[bool], wide: &mut WideWords) -> Value {
        if !matches!(self.layout, Layout::Plain(width) if width > NARROW as usize) {
            return self.read(values);
        }
        let mut bits = UBig::ZERO;
        for place in self.bits.iter().positions(|bit| bit.value(values)) {
            bits.set_bit(place);
        }
        wide.value_of(bits)
    }

    /// The literals that hold just if the register is the word with these bits.
    pub fn word_spelling(&self, word: &UBig) -> impl Iterator<Item = Lit> {
        let bits = self.bits.iter().enumerate();
        bits.map(|(place, bit)| bit.negated_if(!word.bit(place)))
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
    /// Its gates in the fewest clauses, for an unrolling with loops.
    pub fn covers(&self, turn: &Turn) -> Work<Vec<Option<Cover>>> {
        let machine = &self.machine;
        let nexts = machine.latches.iter().map(|latch| latch.next);
        let roots = chain!(nexts, machine.constraints(), self.goal.signals());
        collapse(&machine.aig, &roots.collect_vec(), turn)
    }

    /// Runs the machine on the choices of `run`.
    pub fn witness(&self, run: &Run) -> Witness {
        let mut counts: IndexVec<PhaseId, Value> = index_vec![0; self.counters.len()];
        let set_client_bits = |before: Option<&[bool]>, values: &mut [bool]| {
            counts = match before {
                Some(before) => self.counts_after(&counts, before),
                None => self.first_counts(values),
            };
            for (counter, count) in self.counters.iter().zip(&counts) {
                let view = &counter.view;
                for (leaf, is_set) in view.bits.iter().zip(view.layout().bits_of(*count)) {
                    values[leaf.node()] = is_set;
                }
            }
        };
        let mut witness = Witness {
            loop_start: run.loop_start,
            ..Witness::default()
        };
        for values in self.machine.simulate(run, set_client_bits) {
            self.record_frame(&mut witness, &values);
        }
        // No step leaves the last frame.
        witness.fired.pop();
        witness
    }

    fn first_counts(&self, values: &[bool]) -> IndexVec<PhaseId, Value> {
        let is_taken = |opening: &&Opening| opening.spelling.iter().all(|bit| bit.value(values));
        let opening = self
            .openings
            .iter()
            .find(is_taken)
            .unwrap_or(&self.openings[0]);
        opening.counts.iter().map(|&count| count.into()).collect()
    }

    /// The exact counts after a step whose nodes have these values.
    fn counts_after(
        &self,
        counts: &IndexVec<PhaseId, Value>,
        values: &[bool],
    ) -> IndexVec<PhaseId, Value> {
        let counters = self.counters.iter_enumerated();
        counters
            .map(|(of, counter)| counter.change.simulate(of, counts, values))
            .collect()
    }

    /// Adds to `witness` the frame whose nodes have these values.
    fn record_frame(&self, witness: &mut Witness, values: &[bool]) {
        let read = |register: &Register| register.read(values);
        if witness.values.is_empty() {
            witness.start = StateId::new(read(&self.control) as usize);
        }
        let mut read_var = |register: &Register| register.read_into(values, &mut witness.wide);
        let vars = self
            .vars
            .iter()
            .map(|var| var.as_ref().map_or(0, &mut read_var));
        witness.values.push(vars.collect());
        let counts = self.counts.iter().map(read);
        witness.abstract_counts.push(counts.collect());
        let claimed = self.branches.iter().filter(|own| own.holds.value(values));
        witness.claims.push(claimed.map(|own| own.source).collect());
        let fired = self.fires.position(|fires| fires.value(values));
        witness.fired.push(fired);
    }
}
