//! The goal's monitor as a table. Its state is the set of subformulas demanded of the present configuration.

use std::rc::Rc;

use hashbrown::HashMap;
use itertools::Itertools;

use crate::circuit::ltl::{Formulas, Goal};
use crate::circuit::monitor::Monitored;
use crate::circuit::{Lit, Machine};
use crate::model::{ExprId, Model, Traits};
use crate::reduce::UnfoldedQuery;

/// Of each: subformulas that can be demanded, choices in one step, and justice conditions.
const MOST_BITS: usize = 6;
const MOST_ATOMS: usize = 64;

pub type Demands = u8;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Choice {
    /// What is demanded of the next configuration.
    pub later: Demands,
    /// The justice conditions that this step meets.
    pub just: u8,
}

pub struct Automaton {
    pub atoms: Vec<ExprId>,
    leaves: Vec<Lit>,
    monitored: Monitored,
    /// Whether a run may end where nothing more is demanded.
    pub may_end: bool,
    /// Whether a loop can be needed, or make a counterexample shorter.
    pub may_loop: bool,
    choices: HashMap<(u64, Demands), Rc<[Choice]>>,
}

impl Automaton {
    /// `None` if the formula is large, or speaks of the past: its monitor could then need a longer loop than the model.
    pub fn new(model: &Model, query: &UnfoldedQuery) -> Option<Automaton> {
        let (exprs, formulas) = (
            &model.exprs,
            [&[query.formula], query.assumptions(model)].concat(),
        );
        let temporal = exprs.cone_with(formulas.iter().copied(), Traits::TEMPORAL);
        let atoms = temporal
            .iter()
            .flat_map(|&id| exprs[id].args.iter())
            .chain(&formulas)
            .copied();
        let atoms = atoms
            .filter(|&id| !exprs[id].has(Traits::TEMPORAL))
            .unique()
            .collect_vec();
        if atoms.len() > MOST_ATOMS {
            return None;
        }
        let mut machine = Machine::default();
        let leaves = machine.aig.leaves(atoms.len());
        let leaf = |id: ExprId| {
            atoms
                .iter()
                .position(|&atom| atom == id)
                .map_or(Lit::FALSE, |place| leaves[place])
        };
        let goal = Formulas::new(&mut machine).refuting(exprs, &formulas, leaf, Goal::default());
        let has_past = goal
            .nodes
            .iter()
            .any(|node| node.of_previous_state(0).is_some());
        let monitored = Monitored::new(machine, &goal);
        let sizes = [
            monitored.machine.latches.len(),
            monitored.machine.inputs.len(),
            monitored.justice.len(),
        ];
        let (may_end, may_loop) = (!goal.needs_loop, goal.target().is_none());
        (!has_past && sizes.iter().all(|&size| size <= MOST_BITS)).then(|| Automaton {
            atoms,
            leaves,
            monitored,
            may_end,
            may_loop,
            choices: HashMap::new(),
        })
    }

    /// Every subformula that can be demanded.
    pub fn all_demands(&self) -> Demands {
        (1 << self.monitored.machine.latches.len()) - 1
    }

    /// Every justice condition.
    pub fn all_just(&self) -> u8 {
        (1 << self.monitored.justice.len()) - 1
    }

    fn evaluate(&self, atoms: u64, demands: Demands, guesses: u8) -> Vec<bool> {
        let machine = &self.monitored.machine;
        let mut values = vec![false; machine.aig.len()];
        let latches = machine.latches.iter().map(|latch| latch.now).collect_vec();
        for (leaves, bits) in [
            (&self.leaves, atoms),
            (&latches, demands.into()),
            (&machine.inputs, guesses.into()),
        ] {
            leaves
                .iter()
                .enumerate()
                .for_each(|(place, leaf)| values[leaf.node()] = bits >> place & 1 == 1);
        }
        machine.aig.evaluate(&mut values);
        values
    }

    /// What is demanded of a first configuration with these true atoms; `None` if no counterexample starts there.
    pub fn start(&self, atoms: u64) -> Option<Demands> {
        let (machine, values) = (&self.monitored.machine, self.evaluate(atoms, 0, 0));
        machine
            .initial
            .iter()
            .all(|condition| condition.value(&values))
            .then(|| {
                mask(
                    machine
                        .latches
                        .iter()
                        .map(|latch| latch.start == Some(true)),
                )
            })
    }

    /// The ways to meet `demands` in a configuration with these true atoms.
    pub fn choices(&mut self, atoms: u64, demands: Demands) -> Rc<[Choice]> {
        if let Some(known) = self.choices.get(&(atoms, demands)) {
            return Rc::clone(known);
        }
        let Monitored {
            machine, justice, ..
        } = &self.monitored;
        let frames =
            (0..1 << machine.inputs.len()).map(|guesses| self.evaluate(atoms, demands, guesses));
        let choices = frames
            .filter(|values| {
                machine
                    .always
                    .iter()
                    .all(|condition| condition.value(values))
            })
            .map(|values| Choice {
                later: mask(
                    machine
                        .latches
                        .iter()
                        .map(|latch| latch.next.value(&values)),
                ),
                just: mask(justice.iter().map(|condition| condition.value(&values))),
            });
        let choices: Rc<[Choice]> = choices.unique().collect();
        self.choices.insert((atoms, demands), Rc::clone(&choices));
        choices
    }
}

fn mask(bits: impl DoubleEndedIterator<Item = bool>) -> u8 {
    bits.rev().fold(0, |mask, bit| mask << 1 | u8::from(bit))
}
