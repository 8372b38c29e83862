//! Finds which of a query's probes hold in no reachable state, for warnings about dead parts of a
//! model.

use std::sync::Arc;

use super::ic3::Pdr;
use super::method::{Method, Outcome};
use super::problem::Problem;
use super::prover::SafetyAnswer;
use crate::circuit::{Counts, Lit, Safety, System};
use crate::turn::{Turn, Work};

/// A probe that an abstract run reaches is passed over, so a warning is never wrong but may be
/// missing.
pub struct Coverage;

impl Method for Coverage {
    fn name(&self) -> &'static str {
        "coverage"
    }

    fn run(&self, problem: &Problem, turn: &Arc<Turn>) -> Work<Outcome> {
        let mut system = problem.encode(Counts::Abstract(&problem.query.thresholds), turn)?;
        system.machine.keep_cone(system.probes.iter().copied());
        let System {
            machine, probes, ..
        } = &system;
        let mut pdr = Pdr::new(machine, Lit::TRUE, problem, turn);
        let mut reached = vec![false; probes.len()];
        for (index, &probe) in probes.iter().enumerate() {
            if reached[index] {
                continue;
            }
            match pdr.prove(probe)? {
                SafetyAnswer::Safe(certificate) => {
                    certificate.check(&Safety::whole(machine.clone(), probe), problem, turn)?;
                    problem.unreachable_probes().push(index);
                }
                SafetyAnswer::Unsafe(run) => {
                    // The run may reach other probes on its way, which saves their questions.
                    for values in machine.simulate(&run, |_, _| {}) {
                        for (is_reached, probe) in reached.iter_mut().zip(probes) {
                            *is_reached |= probe.value(&values);
                        }
                    }
                }
            }
        }
        Ok(Outcome::Finished)
    }
}
