//! A machine in the fewest variables and clauses, with the way back. `encodings/simplifying.md` has the method.

mod collapse;
mod cover;
mod gates;
mod rollout;
mod trim;

use itertools::{Itertools, chain};

pub use self::collapse::collapse;
pub use self::cover::Cover;
pub use self::gates::Gates;
pub use self::rollout::Rollout;
use self::trim::{Origin, Trimmed, trim};
use super::{Equivalences, Latch, Lit, Machine, Run};
use crate::turn::{Turn, Work};

/// Its fields are as those of a `Machine`.
pub struct Netlist {
    /// After the constant, its first nodes are the latches, and then the inputs.
    pub gates: Gates,
    pub latches: Vec<Latch>,
    pub initial: Vec<Lit>,
    pub always: Vec<Lit>,
    pub step: Vec<Lit>,
    pub facts: Vec<Lit>,
    /// Those of `always` that read no input, as they are after a step.
    pub after_step: Vec<Lit>,
    pub targets: Vec<Lit>,
    /// One for each gate, in order.
    covers: Vec<Cover>,
    /// One for each latch and input.
    origins: Vec<Origin>,
}

impl Netlist {
    /// It has the same runs as `machine`, as far as the `targets` can tell.
    pub fn new(
        machine: &Machine,
        targets: &[Lit],
        equal: &Equivalences,
        turn: &Turn,
    ) -> Work<Netlist> {
        let Trimmed {
            mut machine,
            targets,
            origins,
        } = trim(machine, targets, equal);
        let after_step = after_step(&mut machine);
        let nexts = machine.latches.iter().map(|latch| latch.next);
        let others = chain!(&targets, &machine.facts, &after_step).copied();
        let roots = chain!(nexts, machine.constraints(), others).collect_vec();

        let mut gates = Gates::new();
        let mut covers = Vec::new();
        let mut copies = vec![Lit::FALSE; machine.aig.len()];
        for (node, cover) in collapse(&machine.aig, &roots, turn)?
            .into_iter()
            .enumerate()
        {
            if let Some(mut cover) = cover {
                for operand in &mut cover.operands {
                    *operand = copies[*operand as usize].node() as u32;
                }
                copies[node] = gates.add(&cover, |operand| operand);
                covers.push(cover);
            } else if (1..=origins.len()).contains(&node) {
                copies[node] = gates.leaf();
            }
        }
        let copied = |lits: &[Lit]| lits.iter().map(|lit| lit.through(&copies)).collect();
        let copy_of = |latch: &Latch| Latch {
            next: latch.next.through(&copies),
            ..*latch
        };
        Ok(Netlist {
            gates,
            covers,
            latches: machine.latches.iter().map(copy_of).collect(),
            initial: copied(&machine.initial),
            always: copied(&machine.always),
            step: copied(&machine.step),
            facts: copied(&machine.facts),
            after_step: copied(&after_step),
            targets: copied(&targets),
            origins,
        })
    }

    pub fn is_latch(&self, node: usize) -> bool {
        (1..=self.latches.len()).contains(&node)
    }

    pub fn is_input(&self, node: usize) -> bool {
        (self.latches.len() + 1..=self.origins.len()).contains(&node)
    }

    /// The literal of a latch, after a step.
    #[inline]
    pub fn next(&self, lit: Lit) -> Lit {
        let next = self.latches[lit.node() - 1].next;
        next.negated_if(lit.is_negated())
    }

    /// Whether the literal of a latch is false in every first state.
    pub fn starts_false(&self, lit: Lit) -> bool {
        self.latches[lit.node() - 1].start == Some(lit.is_negated())
    }

    /// The machine's literals for these of latches.
    pub fn original_cube(&self, cube: &[Lit]) -> Vec<Lit> {
        let original = |lit: &Lit| {
            self.origins[lit.node() - 1]
                .leaf
                .negated_if(lit.is_negated())
        };
        cube.iter().map(original).collect()
    }

    /// The machine's run for one of its own.
    pub fn original_run(&self, run: &Run) -> Run {
        let mut frames = vec![Vec::new(); run.frames.len()];
        for (frame, chosen) in run.frames.iter().enumerate() {
            for leaf in chosen {
                let Origin { leaf, feeder } = self.origins[leaf.node() - 1];
                match (feeder, frame.checked_sub(1)) {
                    (Some(feeder), Some(before)) => frames[before].push(feeder),
                    _ => frames[frame].push(leaf),
                }
            }
        }
        Run { frames, ..*run }
    }
}

/// Builds the constraints on every state anew, for the next one.
fn after_step(machine: &mut Machine) -> Vec<Lit> {
    let latches = machine.latches.iter().map(|latch| latch.now);
    let reads_no_input = machine.aig.made_of(latches);
    let mut on_states = machine.always.clone();
    on_states.retain(|constraint| reads_no_input[constraint.node()]);
    if on_states.is_empty() {
        return Vec::new();
    }
    let next = |latch: usize| machine.latches[latch - 1].next;
    machine.aig.clone().copy(&on_states, &mut machine.aig, next)
}
