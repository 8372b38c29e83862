//! The part of a system that some questions depend on, with a variable for each of its bits.

use hashbrown::{HashMap, HashSet};
use itertools::{Itertools, chain};

use super::order::first_order;
use super::package::{NEXT, Sets, Var};
use crate::circuit::ltl::{Compassion, Fairness};
use crate::circuit::{Lit, Machine, System};
use crate::model::Model;
use crate::turn::{Stop, Work};

/// Recursion goes as deep as there are variables.
pub const MOST_VARIABLES: usize = 20_000;

pub struct Encoding {
    /// Only its steps read inputs.
    pub machine: Machine,
    /// By the machine's node. An input that only picks a latch's next value has the variable of that.
    vars: HashMap<usize, Var>,
    /// The blocks of variables, from the root down.
    widths: Vec<u32>,
    /// The present value of each latch.
    pub state: Vec<Var>,
    /// Those that are no next value.
    pub inputs: Vec<Var>,
    pub justice: Vec<Lit>,
    pub compassion: Vec<Pledge>,
    pub may_have_dead_ends: bool,
}

/// A compassion pair. A fair run meets the response again and again, or pledges at some time that the
/// trigger is over.
#[derive(Clone, Copy)]
pub struct Pledge {
    pub pair: Compassion,
    pub is_given: Var,
}

/// The part of the machine that `signals` and the fairness depend on.
pub fn cone(system: &System, signals: &[Lit], fairness: &Fairness) -> Machine {
    let mut machine = system.machine.clone();
    let labels: HashSet<Lit> = system.branches.iter().map(|branch| branch.leaf).collect();
    machine.inputs.retain(|input| !labels.contains(input));
    machine.keep_cone(signals.iter().copied().chain(fairness.signals()));
    store_inputs(&mut machine, signals);
    machine
}

/// An abstraction guesses the truth of some atoms with inputs. Those become latches that take any value.
fn store_inputs(machine: &mut Machine, signals: &[Lit]) {
    let of_states = chain!(signals, &machine.initial, &machine.always).copied();
    let is_read = machine.aig.cone(of_states, |_| None);
    let stored = machine.inputs.extract_if(.., |input| is_read[input.node()]);
    for leaf in stored.collect_vec() {
        let next = machine.input();
        machine.latch(leaf, None, next);
    }
}

impl Encoding {
    /// `machine` is a [`cone`] of `system`.
    pub fn new(
        model: &Model,
        system: &System,
        machine: Machine,
        fairness: &Fairness,
    ) -> Work<Encoding> {
        let mut free: HashSet<Lit> = machine.inputs.iter().copied().collect();
        let mut pickers = HashMap::new();
        for latch in &machine.latches {
            pickers.insert(latch.now, free.take(&latch.next));
        }
        let mut vars = HashMap::new();
        let mut widths = Vec::new();
        let mut inputs = Vec::new();
        let mut next_var = 1;
        let mut add = |width: u32| {
            widths.push(width);
            next_var += width;
            next_var - width
        };
        let pledge = |&pair: &Compassion| Pledge {
            pair,
            is_given: add(2),
        };
        let compassion = fairness.compassion.iter().map(pledge).collect();
        for leaf in first_order(model, system, &machine) {
            if let Some(picker) = pickers.get(&leaf) {
                let var = add(2);
                vars.insert(leaf.node(), var);
                vars.extend(picker.map(|input| (input.node(), var + NEXT)));
            } else if free.contains(&leaf) {
                let var = add(1);
                vars.insert(leaf.node(), var);
                inputs.push(var);
            }
        }
        if next_var as usize > MOST_VARIABLES {
            return Err(Stop::TooLarge);
        }
        let latches = machine.latches.iter();
        Ok(Encoding {
            state: latches.map(|latch| vars[&latch.now.node()]).collect(),
            vars,
            widths,
            inputs,
            justice: fairness.justice.clone(),
            compassion,
            may_have_dead_ends: system.may_have_dead_ends || !system.is_compact,
            machine,
        })
    }

    /// Gives `sets`, which has none yet, its variables.
    pub fn declare(&self, sets: &mut Sets) {
        for &width in &self.widths {
            sets.add_vars(width);
        }
    }

    /// The variable of `node`, if that is a latch or an input.
    pub fn var(&self, node: usize) -> Option<Var> {
        self.vars.get(&node).copied()
    }

    /// What fairness reads of a step.
    pub fn fairness_signals(&self) -> Vec<Lit> {
        let pairs = self.compassion.iter().map(|pledge| pledge.pair);
        let sides = pairs.flat_map(|pair| [pair.trigger, pair.response]);
        sides.chain(self.justice.iter().copied()).collect()
    }
}
