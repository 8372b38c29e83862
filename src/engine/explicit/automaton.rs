//! The goal's monitor as a table. Its state is the set of subformulas demanded of the present
//! configuration.

use std::rc::Rc;

use hashbrown::HashMap;
use itertools::Itertools;

use crate::circuit::ltl::{Formulas, Goal};
use crate::circuit::monitor::Monitored;
use crate::circuit::{Lit, Machine};
use crate::model::{ExprId, Model};
use crate::reduce::UnfoldedQuery;

/// Of each: subformulas that can be demanded, choices in one step, and justice conditions.
const MOST_BITS: usize = 6;
const MOST_ATOMS: usize = 64;

/// A set of subformulas, with a bit for each.
pub type Demands = u8;
/// A set of justice conditions, with a bit for each.
pub type Justice = u8;

/// One way to meet some demands in a configuration.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Choice {
    /// What is demanded of the next configuration.
    pub later: Demands,
    /// The justice conditions that this step meets.
    pub just: Justice,
}

/// Whether one of `choices` demands nothing more.
pub fn can_finish(choices: &[Choice]) -> bool {
    choices.iter().any(|choice| choice.later == 0)
}

pub struct Automaton {
    /// The largest parts of the formulas that are not temporal.
    pub atoms: Vec<ExprId>,
    /// The monitor's leaf for each of them.
    leaves: Vec<Lit>,
    monitored: Monitored,
    /// Whether a run may end where nothing more is demanded.
    pub may_end: bool,
    /// Whether a loop can be needed, or make a counterexample shorter.
    pub may_loop: bool,
    /// The table, by true atoms and demands, as far as it has been asked for.
    choices: HashMap<(u64, Demands), Rc<[Choice]>>,
}

impl Automaton {
    /// `None` if the formula is large, or speaks of the past: its monitor could then need a longer
    /// loop than the model.
    pub fn new(model: &Model, query: &UnfoldedQuery) -> Option<Automaton> {
        let exprs = &model.exprs;
        let formulas = [&[query.formula], query.assumptions(model)].concat();
        let atoms = exprs.atoms_of(&formulas);
        if atoms.len() > MOST_ATOMS {
            return None;
        }
        let mut machine = Machine::default();
        let leaves = machine.aig.leaves(atoms.len());
        let leaf = |id: ExprId| {
            let place = atoms.iter().position(|&atom| atom == id);
            place.map_or(Lit::FALSE, |place| leaves[place])
        };
        let goal = Formulas::new(&mut machine).refuting(exprs, &formulas, leaf, Goal::default());
        let mut nodes = goal.nodes.iter();
        let has_past = nodes.any(|node| node.of_previous_state(0).is_some());
        let monitored = Monitored::new(machine, &goal);
        let is_large = monitored.machine.latches.len() > MOST_BITS
            || monitored.machine.inputs.len() > MOST_BITS
            || monitored.justice.len() > MOST_BITS;
        if has_past || is_large {
            return None;
        }
        Some(Automaton {
            atoms,
            leaves,
            monitored,
            may_end: !goal.needs_loop,
            may_loop: goal.target().is_none(),
            choices: HashMap::new(),
        })
    }

    /// Every subformula that can be demanded.
    pub fn all_demands(&self) -> Demands {
        (1 << self.monitored.machine.latches.len()) - 1
    }

    /// Every justice condition.
    pub fn all_just(&self) -> Justice {
        (1 << self.monitored.justice.len()) - 1
    }

    /// What is demanded of a first configuration with these true atoms; `None` if no counterexample
    /// starts there.
    pub fn start(&self, atoms: u64) -> Option<Demands> {
        let machine = &self.monitored.machine;
        if !all_hold(&machine.initial, &self.evaluate(atoms, 0, 0)) {
            return None;
        }
        let latches = machine.latches.iter();
        Some(mask(latches.map(|latch| latch.start == Some(true))))
    }

    /// The ways to meet `demands` in a configuration with these true atoms.
    pub fn choices(&mut self, atoms: u64, demands: Demands) -> Rc<[Choice]> {
        if let Some(known) = self.choices.get(&(atoms, demands)) {
            return Rc::clone(known);
        }
        let all_guesses = 0..1 << self.monitored.machine.inputs.len();
        let choices = all_guesses.filter_map(|guesses| self.choice(atoms, demands, guesses));
        let choices: Rc<[Choice]> = choices.unique().collect();
        self.choices.insert((atoms, demands), Rc::clone(&choices));
        choices
    }

    /// `None` if the monitor does not allow these guesses.
    fn choice(&self, atoms: u64, demands: Demands, guesses: u8) -> Option<Choice> {
        let machine = &self.monitored.machine;
        let values = self.evaluate(atoms, demands, guesses);
        if !all_hold(&machine.always, &values) {
            return None;
        }
        let latches = machine.latches.iter();
        let justice = self.monitored.justice.iter();
        Some(Choice {
            later: mask(latches.map(|latch| latch.next.value(&values))),
            just: mask(justice.map(|condition| condition.value(&values))),
        })
    }

    /// The value of each node of the monitor.
    fn evaluate(&self, atoms: u64, demands: Demands, guesses: u8) -> Vec<bool> {
        let machine = &self.monitored.machine;
        let latches = machine.latches.iter().map(|latch| latch.now).collect_vec();
        let mut values = vec![false; machine.aig.len()];
        assign(&mut values, &self.leaves, atoms);
        assign(&mut values, &latches, demands.into());
        assign(&mut values, &machine.inputs, guesses.into());
        machine.aig.evaluate(&mut values);
        values
    }
}

/// Gives each leaf its bit of `bits`.
fn assign(values: &mut [bool], leaves: &[Lit], bits: u64) {
    for (place, leaf) in leaves.iter().enumerate() {
        values[leaf.node()] = (bits >> place) & 1 == 1;
    }
}

fn all_hold(conditions: &[Lit], values: &[bool]) -> bool {
    conditions.iter().all(|condition| condition.value(values))
}

/// The first is the lowest bit.
fn mask(bits: impl DoubleEndedIterator<Item = bool>) -> u8 {
    bits.rev().fold(0, |mask, bit| (mask << 1) | u8::from(bit))
}
