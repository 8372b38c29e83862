//! varisat. It has no interrupt, so it is made to write a proof to a sink that polls the turn.

use std::io;
use std::sync::Arc;

use hashbrown::HashSet;
use varisat::{ExtendFormula, Lit, ProofFormat};

use super::{Backend, Workload};
use crate::turn::{Stop, Turn, Work};

pub struct Varisat {
    solver: varisat::Solver<'static>,
    turn: Arc<Turn>,
    model: Vec<bool>,
    wants_cores: bool,
    /// `None` is all assumptions.
    core: Option<HashSet<Lit>>,
}

struct PollingSink(Arc<Turn>);

impl io::Write for PollingSink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0
            .poll()
            .map(|()| bytes.len())
            .map_err(|_| io::Error::other("cancelled"))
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
}

impl Backend for Varisat {
    fn add_clause(&mut self, clause: &[i32]) {
        self.solver.add_clause(&literals(clause));
    }

    fn solve(&mut self, assumptions: &[i32]) -> Work<bool> {
        let satisfiable = self.ask(&literals(assumptions))?;
        self.model.clear();
        for literal in self
            .solver
            .model()
            .into_iter()
            .flatten()
            .filter(|literal| literal.is_positive())
        {
            self.model
                .resize(self.model.len().max(literal.index() + 1), false);
            self.model[literal.index()] = true;
        }
        // varisat 0.2.2 sometimes leaves an assumption out of its core, so a core counts only once it is confirmed.
        let core = self
            .solver
            .failed_core()
            .filter(|core| self.wants_cores && core.len() < assumptions.len())
            .map(<[Lit]>::to_vec);
        self.core = match core {
            Some(core) if !self.ask(&core)? => Some(core.into_iter().collect()),
            _ => None,
        };
        Ok(satisfiable)
    }

    fn value(&self, variable: i32) -> bool {
        self.model
            .get(variable as usize - 1)
            .is_some_and(|&value| value)
    }

    fn was_needed(&self, assumption: i32) -> bool {
        self.core
            .as_ref()
            .is_none_or(|core| core.contains(&Lit::from_dimacs(assumption as isize)))
    }
}
