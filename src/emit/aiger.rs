//! AIGER 1.9. A property that a finite run can settle is a bad state, and any other is justice.
//!
//! Every latch starts at 0 and constraints are folded into the properties, which is what every
//! reader takes.

use std::mem::take;

use hashbrown::HashMap;
use itertools::Itertools;

use crate::circuit::ltl::Goal;
use crate::circuit::monitor::Monitored;
use crate::circuit::{Aig, ConstrainedGoal, Latch, LatchNames, Lit, Machine, SharedSystem};
use crate::source::one_line;

/// The parts of a file that say what to check.
struct Sections {
    bad: Vec<BadState>,
    justice: Vec<Justice>,
    fairness: Vec<Lit>,
}

struct BadState {
    /// Its goal's place among all goals.
    goal: usize,
    reached: Lit,
}

struct Justice {
    /// Its goal's place among all goals.
    goal: usize,
    conditions: Vec<Lit>,
}

/// How a run meets a goal.
enum Meeting {
    Reaches(Lit),
    /// Each of these holds again and again.
    Repeats(Vec<Lit>),
}

/// `properties` names the goals of `shared`.
pub fn emit(
    shared: SharedSystem,
    names: &LatchNames,
    properties: &[&str],
    comment: &str,
    ascii: bool,
) -> Vec<u8> {
    let mut machine = shared.system.machine;
    let is_first = machine.delayed(Lit::FALSE, true);
    let sections = Sections::new(
        &mut machine,
        is_first,
        shared.goals,
        shared.fairness.justice,
    );
    let mut bytes = Numbered::new(&machine, is_first, &sections).write(&sections, ascii);

    let mut write_line = |line: &str| {
        bytes.extend(one_line(line).bytes());
        bytes.push(b'\n');
    };
    for (place, latch) in machine.latches.iter().enumerate() {
        let name = names.of(as_stored(latch, latch.now)).replace(' ', "");
        // ABC refuses a file in which two things have one name, so a latch's holds its number.
        write_line(&format!("l{place} {place}:{name}"));
    }
    for (place, bad) in sections.bad.iter().enumerate() {
        write_line(&format!("b{place} {}", properties[bad.goal]));
    }
    for (place, justice) in sections.justice.iter().enumerate() {
        write_line(&format!("j{place} {}", properties[justice.goal]));
    }
    write_line("c");
    write_line(comment);
    bytes
}

/// A latch that starts at 1 is stored negated. This turns a value of either form into the other.
fn as_stored(latch: &Latch, value: Lit) -> Lit {
    value.negated_if(latch.start == Some(true))
}

impl Sections {
    /// Builds the goals into `machine`, and leaves it with no constraints.
    fn new(
        machine: &mut Machine,
        is_first: Lit,
        goals: Vec<ConstrainedGoal>,
        fairness: Vec<Lit>,
    ) -> Sections {
        let mut bad = Vec::new();
        let mut justice = Vec::new();
        let is_run = fold_constraints(machine, is_first);
        for (goal, own) in goals.into_iter().enumerate() {
            machine.initial = own.initial;
            machine.always = own.always;
            let meeting = monitor(machine, &own.goal);
            let is_own_run = fold_constraints(machine, is_first);
            let is_valid = machine.aig.and(is_run, is_own_run);
            match meeting {
                Meeting::Reaches(target) => {
                    let reached = machine.aig.and(is_valid, target);
                    bad.push(BadState { goal, reached });
                }
                Meeting::Repeats(mut conditions) => {
                    conditions.retain(|condition| !fairness.contains(condition));
                    conditions.push(is_valid);
                    justice.push(Justice { goal, conditions });
                }
            }
        }
        Sections {
            bad,
            justice,
            fairness,
        }
    }

    /// Bad states, the justice properties' conditions, and fairness, in that order.
    fn signals(&self) -> impl Iterator<Item = Lit> {
        let bad = self.bad.iter().map(|bad| &bad.reached);
        let justice = self.justice.iter().flat_map(|justice| &justice.conditions);
        bad.chain(justice).chain(&self.fairness).copied()
    }
}

/// Adds to `machine` what it takes to tell whether a run meets `goal`.
fn monitor(machine: &mut Machine, goal: &Goal) -> Meeting {
    if let Some(target) = goal.target() {
        return Meeting::Reaches(target);
    }
    let mut monitored = Monitored::new(take(machine), goal);
    monitored.fold_compassion();
    *machine = monitored.machine;
    if goal.is_finitary() && !goal.needs_loop {
        Meeting::Reaches(monitored.satisfied)
    } else {
        Meeting::Repeats(monitored.justice)
    }
}

/// Takes the constraints out of `machine`.
/// Returns whether the run has met them up to this frame.
fn fold_constraints(machine: &mut Machine, is_first: Lit) -> Lit {
    let initial = machine.aig.all(take(&mut machine.initial));
    let always = machine.aig.all(take(&mut machine.always));
    let step = machine.aig.all(take(&mut machine.step));
    if [initial, always, step] == [Lit::TRUE; 3] {
        return Lit::TRUE;
    }
    let so_far = machine.aig.leaf();
    let started = machine.aig.implies(is_first, initial);
    let holds = machine.aig.all([so_far, started, always]);
    let goes_on = machine.aig.and(holds, step);
    machine.latch(so_far, true, goes_on);
    holds
}

/// The machine as AIGER numbers it: inputs, then latches, then gates.
struct Numbered {
    aig: Aig,
    inputs: Vec<Lit>,
    latches: Vec<Lit>,
    /// The next value of each latch.
    next: Vec<Lit>,
    /// The copies of `Sections::signals`.
    outputs: Vec<Lit>,
}

impl Numbered {
    fn new(machine: &Machine, is_first: Lit, sections: &Sections) -> Numbered {
        // A latch with no fixed start gets an input that stands in for it in the first frame.
        let unset = machine.latches.iter().filter(|latch| latch.start.is_none());
        let unset = unset.map(|latch| latch.now.node()).collect_vec();
        let mut aig = Aig::default();
        let inputs = aig.leaves(machine.inputs.len() + unset.len());
        let latches = aig.leaves(machine.latches.len());
        let (own_inputs, first_values) = inputs.split_at(machine.inputs.len());

        let mut copies: HashMap<usize, Lit> = HashMap::new();
        for (input, &copy) in machine.inputs.iter().zip(own_inputs) {
            copies.insert(input.node(), copy);
        }
        for (latch, &stored) in machine.latches.iter().zip(&latches) {
            copies.insert(latch.now.node(), as_stored(latch, stored));
        }
        for (node, &first_value) in unset.into_iter().zip(first_values) {
            let value = aig.mux(copies[&is_first.node()], first_value, copies[&node]);
            copies.insert(node, value);
        }

        let next = machine
            .latches
            .iter()
            .map(|latch| as_stored(latch, latch.next));
        let roots = next.chain(sections.signals()).collect_vec();
        let copy_of = |node| copies.get(&node).copied().unwrap_or(Lit::FALSE);
        let mut next = machine.aig.copy(&roots, &mut aig, copy_of);
        let outputs = next.split_off(latches.len());
        Numbered {
            aig,
            inputs,
            latches,
            next,
            outputs,
        }
    }

    /// The file, but for its symbols and comment.
    fn write(&self, sections: &Sections, ascii: bool) -> Vec<u8> {
        let mut bytes = self.header(sections, ascii).into_bytes();
        // The binary format leaves out the codes that follow from the numbering.
        if ascii {
            for &input in &self.inputs {
                write_numbers(&mut bytes, &[code(input)]);
            }
        }
        for (&latch, &next) in self.latches.iter().zip(&self.next) {
            if ascii {
                write_numbers(&mut bytes, &[code(latch), code(next)]);
            } else {
                write_numbers(&mut bytes, &[code(next)]);
            }
        }
        let (bad, conditions) = self.outputs.split_at(sections.bad.len());
        for &reached in bad {
            write_numbers(&mut bytes, &[code(reached)]);
        }
        for justice in &sections.justice {
            write_numbers(&mut bytes, &[justice.conditions.len()]);
        }
        for &condition in conditions {
            write_numbers(&mut bytes, &[code(condition)]);
        }
        self.write_gates(&mut bytes, ascii);
        bytes
    }

    fn header(&self, sections: &Sections, ascii: bool) -> String {
        const OUTPUTS: usize = 0;
        const CONSTRAINTS: usize = 0;
        let variables = self.aig.len() - 1;
        let gates = variables - self.inputs.len() - self.latches.len();
        let counts = [
            variables,
            self.inputs.len(),
            self.latches.len(),
            OUTPUTS,
            gates,
            sections.bad.len(),
            CONSTRAINTS,
            sections.justice.len(),
            sections.fairness.len(),
        ];
        let format = if ascii { "aag" } else { "aig" };
        format!("{format} {}\n", counts.iter().join(" "))
    }

    fn write_gates(&self, bytes: &mut Vec<u8>, ascii: bool) {
        for node in 0..self.aig.len() {
            let Some([low, high]) = self.aig.gate(node) else {
                continue;
            };
            let gate = Lit::of_node(node);
            if ascii {
                write_numbers(bytes, &[code(gate), code(high), code(low)]);
            } else {
                write_delta(bytes, code(gate) - code(high));
                write_delta(bytes, code(high) - code(low));
            }
        }
    }
}

/// The number that stands for `lit` in the file.
fn code(lit: Lit) -> usize {
    2 * lit.node() + usize::from(lit.is_negated())
}

fn write_numbers(bytes: &mut Vec<u8>, numbers: &[usize]) {
    bytes.extend(numbers.iter().join(" ").bytes());
    bytes.push(b'\n');
}

/// Seven bits to a byte, lowest first. The high bit says that more follow.
fn write_delta(bytes: &mut Vec<u8>, mut delta: usize) {
    while delta >= 0x80 {
        bytes.push(delta as u8 | 0x80);
        delta >>= 7;
    }
    bytes.push(delta as u8);
}
