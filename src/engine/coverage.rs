//! Finds which of a query's probes hold in no reachable state, for warnings about dead parts of a
//! model.

use std::sync::Arc;

use itertools::Itertools;

use super::ic3::Pdr;
use super::method::{Method, Outcome, Shape};
use super::numeric::{Numeric, Reach, reach_of_probes};
use super::problem::Problem;
use super::prover::SafetyAnswer;
use crate::circuit::{Counts, Equivalences, Netlist, Safety, System};
use crate::turn::{Stop, Turn, Work};

/// A probe that an abstract run reaches is passed over, so a warning is never wrong but may be
/// missing.
pub struct Coverage;

impl Method for Coverage {
    fn name(&self) -> &'static str {
        "coverage"
    }

    fn run(&self, problem: &Problem, turn: &Arc<Turn>) -> Work<Outcome> {
        let mut is_decided = vec![false; problem.query.probes.len()];
        if Numeric.takes(problem) {
            match reach_of_probes(problem, turn) {
                Ok(reaches) => {
                    let dead = reaches.iter().positions(|&own| own == Reach::Never);
                    problem.unreachable_probes().extend(dead);
                    is_decided = reaches.iter().map(|&own| own != Reach::Unknown).collect();
                    if !is_decided.contains(&false) || Shape::of(problem) == Shape::LargeNumbers {
                        return Ok(Outcome::Finished);
                    }
                }
                Err(Stop::TooLarge) => {}
                Err(stop) => return Err(stop),
            }
        }
        decide_by_bits(problem, is_decided, turn)?;
        Ok(Outcome::Finished)
    }
}

fn decide_by_bits(problem: &Problem, mut is_decided: Vec<bool>, turn: &Arc<Turn>) -> Work<()> {
    let mut system = problem.encode(Counts::Abstract(&problem.query.thresholds), turn)?;
    system.machine.keep_cone(system.probes.iter().copied());
    let System {
        machine, probes, ..
    } = &system;
    let netlist = Netlist::new(machine, probes, Equivalences::NONE, turn)?;
    let mut pdr = Pdr::new(&netlist, turn);
    for (index, &probe) in probes.iter().enumerate() {
        if is_decided[index] {
            continue;
        }
        match pdr.prove(netlist.targets[index], None)? {
            SafetyAnswer::Safe(certificate) => {
                certificate.check(&Safety::whole(machine.clone(), probe), problem, turn)?;
                problem.unreachable_probes().push(index);
            }
            SafetyAnswer::Unsafe(run) => {
                // The run may reach other probes on its way, which saves their questions.
                for values in machine.simulate(&run, |_, _| {}) {
                    for (is_known, probe) in is_decided.iter_mut().zip(probes) {
                        *is_known |= probe.value(&values);
                    }
                }
            }
        }
    }
    Ok(())
}
