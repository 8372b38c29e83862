//! Tracks in latches what a goal's formula still demands of a run.

use itertools::Itertools;

use super::aig::Lit;
use super::ltl::{Compassion, Goal, Ltl, LtlId};
use super::machine::Machine;
use super::system::System;

/// A machine that also tracks what the goal's formula still demands of the run.
pub struct Monitored {
    pub machine: Machine,
    /// Nothing is demanded of later frames: the run so far meets the formula.
    pub satisfied: Lit,
    /// The run so far is a counterexample that may have no infinite continuation.
    pub finite: Lit,
    /// The goal's conditions, and one for each until: that it is not put off.
    pub justice: Vec<Lit>,
    pub compassion: Vec<Compassion>,
}

impl Monitored {
    pub fn of(system: &System) -> Monitored {
        let mut monitored = Monitored::new(system.machine.clone(), &system.goal);
        monitored.compassion.extend(&system.progress);
        if system.may_have_dead_ends && !system.goal.needs_loop {
            monitored.finite = monitored.satisfied;
        }
        monitored
    }

    pub fn new(mut machine: Machine, goal: &Goal) -> Monitored {
        let nodes = &goal.nodes;
        let root = nodes.len() - 1;
        let values = present_values(&mut machine, nodes);

        // A latch carries each demand that can come from the frame before, or from the start.
        let numbered = nodes.iter().enumerate();
        let of_next_state = numbered.filter_map(|(id, node)| node.of_next_state(id));
        let carried = of_next_state.chain([root]).unique().collect_vec();
        let latches = machine.aig.leaves(carried.len());

        let mut demands = Demands {
            machine: &mut machine,
            values,
            now: vec![Lit::FALSE; nodes.len()],
            later: vec![Lit::FALSE; nodes.len()],
            justice: goal.justice.clone(),
        };
        for (&id, &latch) in carried.iter().zip(&latches) {
            demands.now[id] = latch;
        }
        // Operands come first, so going backwards finds each formula with all its demands.
        for (id, node) in nodes.iter().enumerate().rev() {
            demands.pass_down(id, node);
        }
        let Demands { later, justice, .. } = demands;
        for (id, latch) in carried.into_iter().zip(latches) {
            machine.latch(latch, id == root, later[id]);
        }

        let satisfied = !machine.aig.any(later);
        Monitored {
            machine,
            satisfied,
            finite: Lit::FALSE,
            justice,
            compassion: goal.compassion.clone(),
        }
    }

    /// Makes justice of each compassion pair:
    /// from some step on the trigger is false, or else the response recurs.
    pub fn fold_compassion(&mut self) {
        let machine = &mut self.machine;
        for Compassion { trigger, response } in self.compassion.drain(..) {
            // An input promises that the trigger is over, and no step may break that promise.
            let over = machine.aig.leaf();
            let promised = machine.input();
            let next = machine.aig.or(over, promised);
            let broken = machine.aig.and(over, trigger);
            machine.latch(over, false, next);
            machine.step.push(!broken);
            self.justice.push(machine.aig.or(over, response));
        }
    }
}

/// The value of each formula that needs no look at the future.
fn present_values(machine: &mut Machine, nodes: &[Ltl]) -> Vec<Option<Lit>> {
    let mut values: Vec<Option<Lit>> = vec![None; nodes.len()];
    for (id, node) in nodes.iter().enumerate() {
        let is_known = |&operand: &LtlId| values[operand].is_some();
        if node.of_next_state(id).is_none() && node.operands().iter().all(is_known) {
            let value_of = |operand: LtlId| values[operand].unwrap_or(Lit::FALSE);
            values[id] = Some(present_value(machine, node, id, value_of));
        }
    }
    values
}

/// The value of a formula that is no future operator, with a latch if it reads the state before.
fn present_value(
    machine: &mut Machine,
    node: &Ltl,
    id: LtlId,
    value_of: impl Fn(LtlId) -> Lit,
) -> Lit {
    let Some(read) = node.of_previous_state(id) else {
        return node.expand(&mut machine.aig, value_of, Lit::FALSE);
    };
    let before = machine.aig.leaf();
    let own = node.expand(&mut machine.aig, &value_of, before);
    let next = if read.formula == id {
        own
    } else {
        value_of(read.formula)
    };
    machine.latch(before, read.at_first, next);
    own
}

/// What is demanded flows from the formula down to its parts.
/// An input chooses only where the present cannot.
struct Demands<'a> {
    machine: &'a mut Machine,
    /// For each formula, its value, if that needs no look at the future.
    values: Vec<Option<Lit>>,
    /// For each formula, whether it must hold in this frame.
    now: Vec<Lit>,
    /// For each formula, whether it must hold in the next frame.
    later: Vec<Lit>,
    justice: Vec<Lit>,
}

impl Demands<'_> {
    /// Turns what is demanded of the formula `id` into constraints and demands on its parts.
    fn pass_down(&mut self, id: LtlId, node: &Ltl) {
        let wanted = self.now[id];
        if let Some(value) = self.values[id] {
            self.constrain(wanted, value);
            return;
        }
        match *node {
            Ltl::And(ref parts) => {
                for &part in parts {
                    self.demand(part, wanted);
                }
            }
            Ltl::Or(ref parts) => self.demand_one_of(parts, wanted),
            Ltl::Next(operand) => self.demand_later(operand, wanted),
            Ltl::Until(meanwhile, end) => {
                let goes_on = self.put_off_unless(id, end);
                self.justice.push(!goes_on);
                self.demand(meanwhile, goes_on);
            }
            Ltl::Release(end, meanwhile) => {
                self.put_off_unless(id, end);
                self.demand(meanwhile, wanted);
            }
            _ => {
                let value = self.guess_past(id, node);
                self.constrain(wanted, value);
            }
        }
    }

    fn constrain(&mut self, wanted: Lit, value: Lit) {
        let met = self.machine.aig.implies(wanted, value);
        if met != Lit::TRUE {
            self.machine.always.push(met);
        }
    }

    fn demand(&mut self, id: LtlId, when: Lit) {
        self.now[id] = self.machine.aig.or(self.now[id], when);
    }

    fn demand_later(&mut self, id: LtlId, when: Lit) {
        self.later[id] = self.machine.aig.or(self.later[id], when);
    }

    /// A signal that may hold only if the formula `id` does, as long as `wanted` holds.
    fn witness(&mut self, id: LtlId, wanted: Lit) -> Lit {
        if let Some(value) = self.values[id] {
            return value;
        }
        let guess = self.machine.input();
        let relied_on = self.machine.aig.and(wanted, guess);
        self.demand(id, relied_on);
        guess
    }

    /// The parts with a value are tried first, and the last is demanded if no other holds.
    fn demand_one_of(&mut self, parts: &[LtlId], wanted: Lit) {
        let mut parts = parts.to_vec();
        parts.sort_by_key(|&part| self.values[part].is_none());
        let Some((&last, others)) = parts.split_last() else {
            return;
        };
        let mut still_wanted = wanted;
        for &part in others {
            let holds = self.witness(part, still_wanted);
            still_wanted = self.machine.aig.and(still_wanted, !holds);
        }
        self.demand(last, still_wanted);
    }

    /// Hands the demand for `id` to the next frame, unless `end` holds. Returns whether it does so.
    fn put_off_unless(&mut self, id: LtlId, end: LtlId) -> Lit {
        let wanted = self.now[id];
        let ends = self.witness(end, wanted);
        let goes_on = self.machine.aig.and(wanted, !ends);
        self.demand_later(id, goes_on);
        goes_on
    }

    /// The value of a past operator over the future: its operands are guessed in every frame.
    fn guess_past(&mut self, id: LtlId, node: &Ltl) -> Lit {
        let operands = node.operands();
        let mut guesses = Vec::new();
        for &operand in &operands {
            guesses.push(self.witness(operand, Lit::TRUE));
        }
        present_value(self.machine, node, id, |operand| {
            let place = operands.iter().position(|&own| own == operand);
            place.map_or(Lit::FALSE, |place| guesses[place])
        })
    }
}
