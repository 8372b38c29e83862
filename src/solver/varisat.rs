//! varisat. It has no interrupt, so it is made to write a proof to a sink that polls the turn.

use std::io;
use std::sync::Arc;

use hashbrown::HashSet;
use varisat::{ExtendFormula, Lit, ProofFormat};

use super::backend::{Backend, Workload};
use crate::turn::{Stop, Turn, Work};

pub struct Varisat {
    solver: varisat::Solver<'static>,
    turn: Arc<Turn>,
    /// The values after "yes", by the index of the variable. Those past its end are false.
    model: Vec<bool>,
    wants_cores: bool,
    /// The assumptions that the last "no" needed. `None` is all of them.
    core: Option<HashSet<Lit>>,
}

struct PollingSink(Arc<Turn>);

impl io::Write for PollingSink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self.0.poll() {
            Ok(()) => Ok(bytes.len()),
            Err(_) => Err(io::Error::other("cancelled")),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn literals(dimacs: &[i32]) -> Vec<Lit> {
    dimacs
        .iter()
        .map(|&literal| Lit::from_dimacs(literal as isize))
        .collect()
}

impl Varisat {
    pub fn new(workload: Workload, turn: Arc<Turn>) -> Varisat {
        let mut solver = varisat::Solver::new();
        solver.write_proof(PollingSink(Arc::clone(&turn)), ProofFormat::Varisat);
        Varisat {
            solver,
            turn,
            model: Vec::new(),
            wants_cores: workload == Workload::Steps,
            core: None,
        }
    }

    fn ask(&mut self, assumptions: &[Lit]) -> Work<bool> {
        // A turn stays cancelled, so varisat is never called again after its sink has failed.
        self.turn.poll()?;
        self.solver.assume(assumptions);
        self.solver.solve().map_err(|_| Stop::Cancelled)
    }

    fn read_model(&mut self) {
        self.model.clear();
        for literal in self.solver.model().unwrap_or_default() {
            if literal.is_positive() {
                let index = literal.index();
                if index >= self.model.len() {
                    self.model.resize(index + 1, false);
                }
                self.model[index] = true;
            }
        }
    }

    /// The assumptions that were needed, if they are wanted and fewer than were `assumed`.
    fn smaller_core(&mut self, assumed: usize) -> Work<Option<HashSet<Lit>>> {
        let core = match self.solver.failed_core() {
            Some(core) if self.wants_cores && core.len() < assumed => core.to_vec(),
            _ => return Ok(None),
        };
        // varisat 0.2.2 sometimes leaves an assumption out of its core, so a core counts only once
        // it is confirmed.
        if self.ask(&core)? {
            return Ok(None);
        }
        Ok(Some(core.into_iter().collect()))
    }
}

impl Backend for Varisat {
    fn add_clause(&mut self, clause: &[i32]) {
        self.solver.add_clause(&literals(clause));
    }

    fn solve(&mut self, assumptions: &[i32]) -> Work<bool> {
        let satisfiable = self.ask(&literals(assumptions))?;
        self.read_model();
        self.core = self.smaller_core(assumptions.len())?;
        Ok(satisfiable)
    }

    fn value(&self, variable: i32) -> bool {
        self.model
            .get(variable as usize - 1)
            .is_some_and(|&value| value)
    }

    fn was_needed(&self, assumption: i32) -> bool {
        let literal = Lit::from_dimacs(assumption as isize);
        self.core
            .as_ref()
            .is_none_or(|core| core.contains(&literal))
    }
}
