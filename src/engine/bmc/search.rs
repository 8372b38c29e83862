//! The runs of a system up to some depth, in one solver.

use itertools::Itertools;

use super::counts::CountFrames;
use super::lasso::Lasso;
use super::quota::Waste;
use crate::circuit::{Counters, Lit, Run, System, Unrolling};
use crate::engine::counting::Quota;
use crate::solver::Backend;
use crate::turn::Work;

pub struct Search<'a> {
    system: &'a System,
    pub frames: Unrolling<'a>,
    counts: CountFrames<'a>,
    ending: Ending<'a>,
    wastes: Vec<Waste>,
    /// The literal that made the frames a counterexample in the last question.
    violation: Lit,
}

enum Ending<'a> {
    /// The last state meets this condition.
    Target(Lit),
    Lasso(Box<Lasso<'a>>),
}

impl<'a> Search<'a> {
    /// It has no frame yet.
    pub fn new(system: &'a System, encoding: Counters, solver: Box<dyn Backend>) -> Search<'a> {
        // A count in frame i takes log i bits in binary, and measures fastest.
        let encoding = if encoding == Counters::Auto {
            Counters::Binary
        } else {
            encoding
        };
        let (frames, counts) = (
            Unrolling::new(&system.machine, true, solver),
            CountFrames::new(system, encoding),
        );
        let ending = system.goal.target().map_or_else(
            || Ending::Lasso(Box::new(Lasso::new(system, encoding))),
            Ending::Target,
        );
        Search {
            system,
            frames,
            counts,
            ending,
            wastes: Vec::new(),
            violation: Lit::FALSE,
        }
    }

    /// Tells the solver what every counterexample must spend its steps on.
    pub fn demand(&mut self, quotas: Vec<Quota>) {
        self.wastes = quotas.into_iter().map(Waste::new).collect();
    }

    /// Goes one step deeper, and returns the new depth.
    pub fn extend(&mut self) -> usize {
        let before = self.counts.extend(&mut self.frames);
        let depth = self.frames.frames() - 1;
        // They speed up services, whose variables count, and slow down the SMV models measured.
        if !self.system.counters.is_empty() {
            self.frames.require(depth, &self.system.machine.facts);
        }
        if let Ending::Lasso(lasso) = &mut self.ending {
            lasso.extend(&mut self.frames, &before);
        }
        depth
    }

    /// A literal that makes the frames so far a counterexample, whatever frames are added later.
    pub fn end_here(&mut self) -> Lit {
        match &mut self.ending {
            Ending::Target(target) => self.frames.at(self.frames.frames() - 1, *target),
            Ending::Lasso(lasso) => lasso.close(&mut self.frames, self.counts.last()),
        }
    }

    /// For each earlier frame, whether the last one repeats it.
    pub fn repeats(&mut self) -> Vec<Lit> {
        let last = self.frames.frames() - 1;
        let end = self.frames.state(last);
        let mut repeats = Vec::new();
        for frame in 0..last {
            let state = self.frames.state(frame);
            let aig = &mut self.frames.cnf.aig;
            let differences = state
                .iter()
                .zip(&end)
                .map(|(&one, &other)| aig.xor(one, other))
                .collect_vec();
            repeats.push(!aig.any(differences));
        }
        repeats
    }

    /// Whether there is a counterexample of the present depth.
    pub fn solve(&mut self) -> Work<bool> {
        self.violation = self.end_here();
        let implied = self
            .wastes
            .iter_mut()
            .map(|waste| waste.is_bearable(self.system, &mut self.frames));
        let assumptions = [self.violation].into_iter().chain(implied).collect_vec();
        self.frames.cnf.solve(&assumptions)
    }

    /// After "no": lets the solver use that.
    pub fn rule_out(&mut self) {
        self.frames.cnf.require(!self.violation);
    }

    /// After "yes": the counterexample.
    pub fn run(&self) -> Run {
        let loop_start = if let Ending::Lasso(lasso) = &self.ending {
            lasso.start(&self.frames.cnf)
        } else {
            None
        };
        Run {
            loop_start,
            ..self.frames.run()
        }
    }
}
