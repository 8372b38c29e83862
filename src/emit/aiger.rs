//! AIGER 1.9. A property that a finite run can settle is a bad state, and any other is a justice property.
//!
//! Every latch starts at 0 and constraints are folded into the properties, which is what every reader takes.

use std::fmt::Write;

use hashbrown::HashMap;
use itertools::Itertools;

use crate::circuit::monitor::Monitored;
use crate::circuit::{Aig, LatchNames, Lit, Machine, SharedSystem};

struct Sections {
    bad: Vec<(usize, Lit)>,
    justice: Vec<(usize, Vec<Lit>)>,
    fairness: Vec<Lit>,
}

/// `properties` names the goals of `shared`.
pub fn emit(
    shared: SharedSystem,
    names: &LatchNames,
    properties: &[&str],
    comment: &str,
    ascii: bool,
) -> Vec<u8> {
    let SharedSystem {
        system,
        goals,
        fairness,
    } = shared;
    let mut machine = system.machine;
    let is_first = machine.delayed(Lit::FALSE, true);
    let is_run = fold_constraints(&mut machine, is_first);
    let mut sections = Sections {
        bad: Vec::new(),
        justice: Vec::new(),
        fairness,
    };
    for (index, (goal, initial, always)) in goals.into_iter().enumerate() {
        machine = Machine {
            initial,
            always,
            ..machine
        };
        let (own, reached, mut justice) = match goal.target() {
            Some(target) => (machine, Some(target), Vec::new()),
            None => {
                let mut monitored = Monitored::new(machine, &goal);
                monitored.fold_compassion();
                let justice = monitored
                    .justice
                    .into_iter()
                    .filter(|lit| !sections.fairness.contains(lit))
                    .collect_vec();
                (
                    monitored.machine,
                    (goal.is_finitary() && !goal.needs_loop).then_some(monitored.satisfied),
                    justice,
                )
            }
        };
        machine = own;
        let is_own_run = fold_constraints(&mut machine, is_first);
        let counts = machine.aig.and(is_run, is_own_run);
        justice.push(counts);
        match reached {
            Some(reached) => sections.bad.push((index, machine.aig.and(counts, reached))),
            None => sections.justice.push((index, justice)),
        }
    }
    let file = Numbered::new(&machine, is_first, &sections);
    // ABC refuses a file in which two things have one name, so a latch's holds its number.
    let symbols = (machine.latches.iter().enumerate())
        .map(|(place, latch)| {
            format!(
                "l{place} {place}:{}",
                names
                    .of(latch.now.negated_if(latch.start == Some(true)))
                    .replace(' ', "")
            )
        })
        .chain(
            sections
                .bad
                .iter()
                .enumerate()
                .map(|(place, bad)| format!("b{place} {}", properties[bad.0])),
        )
        .chain(
            sections
                .justice
                .iter()
                .enumerate()
                .map(|(place, justice)| format!("j{place} {}", properties[justice.0])),
        );
    let mut bytes = file.write(&sections, ascii);
    symbols
        .chain(["c".to_owned(), comment.to_owned()])
        .for_each(|line| bytes.extend((crate::source::one_line(&line) + "\n").bytes()));
    bytes
}

/// Takes the constraints out of `machine`, and returns whether the run has met them up to this frame.
fn fold_constraints(machine: &mut Machine, is_first: Lit) -> Lit {
    let [initial, always, step] = [&mut machine.initial, &mut machine.always, &mut machine.step]
        .map(std::mem::take)
        .map(|all| machine.aig.all(all));
    if [initial, always, step] == [Lit::TRUE; 3] {
        return Lit::TRUE;
    }
    let (so_far, started) = (machine.aig.leaf(), machine.aig.implies(is_first, initial));
    let holds = machine.aig.all([so_far, started, always]);
    let goes_on = machine.aig.and(holds, step);
    machine.latch(so_far, true, goes_on);
    holds
}

/// The machine as AIGER numbers it: inputs, then latches, then gates.
struct Numbered {
    aig: Aig,
    inputs: usize,
    next: Vec<Lit>,
    /// Bad states, the justice properties' signals, and fairness, in that order.
    outputs: Vec<Lit>,
}

impl Numbered {
    fn new(machine: &Machine, is_first: Lit, sections: &Sections) -> Numbered {
        let mut aig = Aig::default();
        let inputs = machine.inputs.len()
            + machine
                .latches
                .iter()
                .filter(|latch| latch.start.is_none())
                .count();
        let mut free = aig.leaves(inputs).into_iter();
        let mut leaves: HashMap<usize, Lit> = machine
            .inputs
            .iter()
            .map(|input| input.node())
            .zip(free.by_ref())
            .collect();
        let stored = aig.leaves(machine.latches.len());
        leaves.extend(
            machine.latches.iter().zip(&stored).map(|(latch, held)| {
                (latch.now.node(), held.negated_if(latch.start == Some(true)))
            }),
        );
        for (latch, first_value) in machine
            .latches
            .iter()
            .filter(|latch| latch.start.is_none())
            .zip(free)
        {
            leaves.insert(
                latch.now.node(),
                aig.mux(
                    leaves[&is_first.node()],
                    first_value,
                    leaves[&latch.now.node()],
                ),
            );
        }
        let next = machine
            .latches
            .iter()
            .map(|latch| latch.next.negated_if(latch.start == Some(true)));
        let outputs = sections
            .bad
            .iter()
            .map(|bad| bad.1)
            .chain(sections.justice.iter().flat_map(|it| it.1.clone()))
            .chain(sections.fairness.clone());
        let mut next = machine
            .aig
            .copy(&next.chain(outputs).collect_vec(), &mut aig, |node| {
                leaves.get(&node).copied().unwrap_or(Lit::FALSE)
            });
        let outputs = next.split_off(stored.len());
        Numbered {
            aig,
            inputs,
            next,
            outputs,
        }
    }

    fn write(&self, sections: &Sections, ascii: bool) -> Vec<u8> {
        let code = |lit: Lit| 2 * lit.node() + usize::from(lit.is_negated());
        let (most, first_gate) = (self.aig.len() - 1, 1 + self.inputs + self.next.len());
        let counts = [
            most,
            self.inputs,
            self.next.len(),
            0,
            most + 1 - first_gate,
            sections.bad.len(),
            0,
            sections.justice.len(),
            sections.fairness.len(),
        ];
        let mut text = format!(
            "{} {}\n",
            if ascii { "aag" } else { "aig" },
            counts.iter().join(" ")
        );
        let mut line = |numbers: &[usize]| _ = writeln!(text, "{}", numbers.iter().join(" "));
        (1..=self.inputs)
            .filter(|_| ascii)
            .for_each(|node| line(&[2 * node]));
        self.next
            .iter()
            .zip(1 + self.inputs..)
            .for_each(|(&next, node)| line(&[2 * node, code(next)][usize::from(!ascii)..]));
        let (bad, rest) = self.outputs.split_at(sections.bad.len());
        bad.iter().for_each(|&lit| line(&[code(lit)]));
        sections
            .justice
            .iter()
            .for_each(|justice| line(&[justice.1.len()]));
        rest.iter().for_each(|&lit| line(&[code(lit)]));
        let gates = (first_gate..=most).filter_map(|node| {
            self.aig
                .gate(node)
                .map(|[low, high]| [2 * node, code(high), code(low)])
        });
        if ascii {
            gates.for_each(|gate| line(&gate));
            return text.into_bytes();
        }
        let mut bytes = text.into_bytes();
        for mut delta in gates.flat_map(|[gate, high, low]| [gate - high, high - low]) {
            while delta >= 0x80 {
                bytes.push(delta as u8 | 0x80);
                delta >>= 7;
            }
            bytes.push(delta as u8);
        }
        bytes
    }
}
