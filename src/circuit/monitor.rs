//! Tracks in latches what a goal's formula still demands of a run.

use itertools::Itertools;

use super::ltl::{Goal, Ltl, LtlId};
use super::{Lit, Machine, System};

/// A machine that also tracks what the goal's formula still demands of the run.
pub struct Monitored {
    pub machine: Machine,
    /// Nothing is demanded of later frames: the run so far meets the formula.
    pub satisfied: Lit,
    /// The run so far is a counterexample that may have no infinite continuation.
    pub finite: Lit,
    pub justice: Vec<Lit>,
    pub compassion: Vec<(Lit, Lit)>,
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

    /// Makes justice of each compassion pair: from some step on the trigger is false, or else the response recurs.
    pub fn fold_compassion(&mut self) {
        let machine = &mut self.machine;
        for (trigger, response) in self.compassion.drain(..) {
            let (over, promised) = (machine.aig.leaf(), machine.input());
            let (next, broken) = (
                machine.aig.or(over, promised),
                machine.aig.and(over, trigger),
            );
            machine.latch(over, false, next);
            machine.step.push(!broken);
            self.justice.push(machine.aig.or(over, response));
        }
    }

    pub fn new(
        mut machine: Machine,
        Goal {
            nodes,
            justice,
            compassion,
            ..
        }: &Goal,
    ) -> Monitored {
        // The value of each formula that needs no look at the future.
        let mut values: Vec<Option<Lit>> = Vec::new();
        for (id, node) in nodes.iter().enumerate() {
            let known = node.of_next_state(id).is_none()
                && node
                    .operands()
                    .iter()
                    .all(|&operand| values[operand].is_some());
            values.push(known.then(|| {
                present_value(&mut machine, node, id, |operand| {
                    values[operand].unwrap_or(Lit::FALSE)
                })
            }));
        }
        let falses = vec![Lit::FALSE; nodes.len()];
        let mut demands = Demands {
            machine,
            values,
            now: falses.clone(),
            later: falses,
            justice: justice.clone(),
        };
        let carried = nodes
            .iter()
            .enumerate()
            .filter_map(|(id, node)| node.of_next_state(id))
            .chain([nodes.len() - 1])
            .unique()
            .collect_vec();
        let carried = carried
            .into_iter()
            .map(|id| (id, demands.machine.aig.leaf()))
            .collect_vec();
        carried
            .iter()
            .for_each(|&(id, latch)| demands.now[id] = latch);
        nodes
            .iter()
            .enumerate()
            .rev()
            .for_each(|(id, node)| demands.pass_down(id, node));
        let Demands {
            mut machine,
            later,
            justice,
            ..
        } = demands;
        carried
            .iter()
            .for_each(|&(id, latch)| machine.latch(latch, id + 1 == nodes.len(), later[id]));
        let satisfied = !machine.aig.any(later);
        Monitored {
            machine,
            satisfied,
            finite: Lit::FALSE,
            justice,
            compassion: compassion.clone(),
        }
    }
}

/// The value of a formula that is no future operator, with a latch if it reads the state before.
fn present_value(
    machine: &mut Machine,
    node: &Ltl,
    id: LtlId,
    value: impl Fn(LtlId) -> Lit,
) -> Lit {
    let Some((read, at_first)) = node.of_previous_state(id) else {
        return node.expand(&mut machine.aig, value, Lit::FALSE);
    };
    let before = machine.aig.leaf();
    let own = node.expand(&mut machine.aig, &value, before);
    machine.latch(before, at_first, if read == id { own } else { value(read) });
    own
}

/// What is demanded flows from the formula down to its parts. An input chooses only where the present cannot.
struct Demands {
    machine: Machine,
    values: Vec<Option<Lit>>,
    /// For each formula, whether it must hold in this frame.
    now: Vec<Lit>,
    /// For each formula, whether it must hold in the next frame.
    later: Vec<Lit>,
    justice: Vec<Lit>,
}

impl Demands {
    fn demand(&mut self, id: LtlId, when: Lit) {
        self.now[id] = self.machine.aig.or(self.now[id], when);
    }

    /// A signal that may hold only if the formula `id` does, as long as `wanted` holds.
    fn witness(&mut self, id: LtlId, wanted: Lit) -> Lit {
        self.values[id].unwrap_or_else(|| {
            let guess = self.machine.input();
            let relied_on = self.machine.aig.and(wanted, guess);
            self.demand(id, relied_on);
            guess
        })
    }

    fn pass_down(&mut self, id: LtlId, node: &Ltl) {
        let wanted = self.now[id];
        let value = match (self.values[id], node) {
            (Some(value), _) => value,
            (_, Ltl::And(all)) => return all.iter().for_each(|&part| self.demand(part, wanted)),
            (_, Ltl::Or(all)) => {
                let parts = all
                    .iter()
                    .copied()
                    .sorted_by_key(|&part| self.values[part].is_none())
                    .collect_vec();
                let mut still_wanted = wanted;
                for &part in parts.iter().dropping_back(1) {
                    let holds = self.witness(part, still_wanted);
                    still_wanted = self.machine.aig.and(still_wanted, !holds);
                }
                return parts
                    .last()
                    .into_iter()
                    .for_each(|&last| self.demand(last, still_wanted));
            }
            (_, &Ltl::Next(operand)) => {
                return self.later[operand] = self.machine.aig.or(self.later[operand], wanted);
            }
            (_, &(Ltl::Until(meanwhile, end) | Ltl::Release(end, meanwhile))) => {
                let ends = self.witness(end, wanted);
                let goes_on = self.machine.aig.and(wanted, !ends);
                self.later[id] = self.machine.aig.or(self.later[id], goes_on);
                let is_until = matches!(node, Ltl::Until(..));
                self.justice.extend(is_until.then_some(!goes_on));
                return self.demand(meanwhile, if is_until { goes_on } else { wanted });
            }
            // A past operator over the future: its operands are guessed in every frame.
            _ => {
                let guesses = node
                    .operands()
                    .into_iter()
                    .map(|operand| (operand, self.witness(operand, Lit::TRUE)))
                    .collect_vec();
                present_value(&mut self.machine, node, id, |operand| {
                    guesses
                        .iter()
                        .find(|it| it.0 == operand)
                        .map_or(Lit::FALSE, |it| it.1)
                })
            }
        };
        let met = self.machine.aig.implies(wanted, value);
        self.machine
            .always
            .extend((met != Lit::TRUE).then_some(met));
    }
}
