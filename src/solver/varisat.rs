//! varisat. It has no interrupt, so it is made to write a proof to a sink that polls the turn.

use std::io;
use std::sync::Arc;

use hashbrown::HashSet;
use varisat::{ExtendFormula, Lit, ProofFormat};

use super::Backend;
use crate::turn::{Stop, Turn, Work};

pub struct Varisat {
    solver: varisat::Solver<'static>,
    turn: Arc<Turn>,
    model: Vec<bool>,
    core: Option<HashSet<Lit>>,
}

struct PollingSink(Arc<Turn>);

impl io::Write for PollingSink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.poll().map(|()| bytes.len()).map_err(|_| io::Error::other("cancelled"))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn literals(dimacs: &[i32]) -> Vec<Lit> {
    dimacs.iter().map(|&literal| Lit::from_dimacs(literal as isize)).collect()
}

impl Varisat {
    pub fn new(turn: Arc<Turn>) -> Varisat {
        let mut solver = varisat::Solver::new();
        solver.write_proof(PollingSink(Arc::clone(&turn)), ProofFormat::BinaryDrat);
        Varisat { solver, turn, model: Vec::new(), core: None }
    }
}

impl Backend for Varisat {
    fn add_clause(&mut self, clause: &[i32]) {
        self.solver.add_clause(&literals(clause));
    }

    fn solve(&mut self, assumptions: &[i32]) -> Work<bool> {
        // A turn stays cancelled, so varisat is never called again after its sink has failed.
        self.turn.poll()?;
        self.solver.assume(&literals(assumptions));
        let satisfiable = self.solver.solve().map_err(|_| Stop::Cancelled)?;
        self.model.clear();
        for literal in self.solver.model().into_iter().flatten().filter(|literal| literal.is_positive()) {
            self.model.resize(self.model.len().max(literal.index() + 1), false);
            self.model[literal.index()] = true;
        }
        self.core = self.solver.failed_core().map(|core| core.iter().copied().collect());
        Ok(satisfiable)
    }

    fn value(&self, variable: i32) -> bool {
        self.model.get(variable as usize - 1).is_some_and(|&value| value)
    }

    fn was_needed(&self, assumption: i32) -> bool {
        self.core.as_ref().is_none_or(|core| core.contains(&Lit::from_dimacs(assumption as isize)))
    }
}
