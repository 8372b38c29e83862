//! A machine as decision diagrams, which takes sets of states a step forwards or backwards.

use std::iter::zip;

use super::clusters::{Cluster, clusters};
use super::functions::{conjunction, functions};
use super::order::{NEXT, Order};
use super::sets::{Bdd, Sets};
use super::table::Var;
use crate::circuit::{Lit, Machine};
use crate::turn::{Stop, Turn, Work};

/// Recursion goes as deep as there are variables.
const MOST_VARIABLES: usize = 8_000;

pub struct Relation<'a> {
    pub sets: Sets<'a>,
    pub turn: &'a Turn,
    machine: &'a Machine,
    /// The present value of each latch.
    latch_vars: Vec<Var>,
    /// The inputs, as a cube.
    inputs: Bdd,
    /// The first states.
    pub start: Bdd,
    /// What every frame must meet, over states and inputs.
    always: Bdd,
    /// The frames that are looked for, over states and inputs.
    target: Bdd,
    pub justice: Vec<Justice>,
    clusters: Vec<Cluster>,
}

/// What a fair run meets again and again.
pub struct Justice {
    pub signal: Lit,
    /// The same, over states and inputs.
    pub frames: Bdd,
}

/// One state, in two forms.
pub struct State {
    pub set: Bdd,
    /// One for each latch.
    pub literals: Vec<Lit>,
}

impl<'a> Relation<'a> {
    pub fn new(
        machine: &'a Machine,
        target: Lit,
        justice: &[Lit],
        turn: &'a Turn,
    ) -> Work<Relation<'a>> {
        if 2 * machine.latches.len() + machine.inputs.len() > MOST_VARIABLES {
            return Err(Stop::TooLarge);
        }
        let mut sets = Sets::new(turn);
        let order = Order::of(machine);
        let latch_vars = order.latch_vars(machine);
        let initial = conjunction(&mut sets, &machine.aig, &order, &machine.initial)?;
        let always = conjunction(&mut sets, &machine.aig, &order, &machine.always)?;
        let first_values = zip(&latch_vars, &machine.latches)
            .filter_map(|(&var, latch)| Some((var, latch.start?)));
        let fixed = sets.cube(first_values)?;
        let start = sets.and(&initial, &fixed)?;
        let inputs = sets.all_true(order.input_vars(machine))?;
        let roots = [&[target], justice].concat();
        let mut signals = functions(&mut sets, &machine.aig, &order, &roots)?;
        let clusters = clusters(&mut sets, machine, &order, &signals)?;
        let target = signals.remove(0);
        let justice = zip(justice, signals).map(|(&signal, frames)| Justice { signal, frames });
        Ok(Relation {
            sets,
            turn,
            machine,
            latch_vars,
            inputs,
            start,
            always,
            target,
            justice: justice.collect(),
            clusters,
        })
    }

    /// The states after one step from `from`, which may restrict the inputs that the target and
    /// the justice conditions read.
    pub fn image(&mut self, from: &Bdd) -> Work<Bdd> {
        let sets = &mut self.sets;
        let mut product = from.clone();
        for cluster in &self.clusters {
            product = sets.and_exists(&product, &cluster.function, &cluster.done_forwards)?;
        }
        sets.shifted(&product, -NEXT.cast_signed())
    }

    /// The states of `from` that have a step into `into`.
    pub fn preimage(&mut self, from: &Bdd, into: &Bdd) -> Work<Bdd> {
        let sets = &mut self.sets;
        let next = sets.shifted(into, NEXT.cast_signed())?;
        let mut product = sets.and(from, &next)?;
        for cluster in &self.clusters {
            product = sets.and_exists(&product, &cluster.function, &cluster.done_backwards)?;
        }
        Ok(product)
    }

    /// The states in which a frame can meet the target.
    pub fn target_states(&mut self) -> Work<Bdd> {
        self.sets
            .and_exists(&self.target, &self.always, &self.inputs)
    }

    /// The frames in `states` that meet the justice condition at `index`.
    pub fn just_frames(&mut self, states: &Bdd, index: usize) -> Work<Bdd> {
        self.sets.and(states, &self.justice[index].frames)
    }

    /// One state of a set that is not empty.
    pub fn pick(&mut self, states: &Bdd) -> Work<State> {
        let chosen = self.sets.pick(states);
        let mut values = Vec::with_capacity(self.latch_vars.len());
        let mut literals = Vec::with_capacity(self.latch_vars.len());
        for (&var, latch) in zip(&self.latch_vars, &self.machine.latches) {
            let value = chosen.contains(&var);
            values.push((var, value));
            literals.push(latch.now.negated_if(!value));
        }
        let set = self.sets.cube(values)?;
        Ok(State { set, literals })
    }
}
