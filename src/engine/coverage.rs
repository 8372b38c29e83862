//! Finds which of a query's probes hold in no reachable state, for warnings about dead parts of a model.

use std::sync::Arc;

use super::ic3::Pdr;
use super::prover::Finding;
use super::{Method, Outcome, Problem};
use crate::circuit::{Counts, Lit, Safety};
use crate::turn::{Turn, Work};

/// A probe that an abstract run reaches is passed over, so a warning is never wrong but may be missing.
pub struct Coverage;

impl Method for Coverage {
    fn name(&self) -> &'static str {
        "coverage"
    }

    fn run(&self, problem: &Problem, turn: &Arc<Turn>) -> Work<Outcome> {
        let mut system = problem.encode(Counts::Abstract(&problem.query.thresholds), turn)?;
        system.machine.keep_cone(system.probes.iter().copied());
        let (machine, probes) = (&system.machine, &system.probes);
        let (mut pdr, mut reached) = (
            Pdr::new(machine, Lit::TRUE, problem, turn),
            vec![false; probes.len()],
        );
        for (index, &probe) in probes.iter().enumerate() {
            if reached[index] {
                continue;
            }
            match pdr.prove(probe)? {
                Finding::Safe(certificate) => {
                    certificate.check(&Safety::whole(machine.clone(), probe), problem, turn)?;
                    problem.unreachable_probes().push(index);
                }
                Finding::Unsafe(run) => {
                    for values in machine.simulate(&run, |_, _| {}) {
                        reached
                            .iter_mut()
                            .zip(probes)
                            .for_each(|(reached, probe)| *reached |= probe.value(&values));
                    }
                }
            }
        }
        Ok(Outcome::Finished)
    }
}
