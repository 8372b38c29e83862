//! The runs of a system up to some depth, in one solver.

use hashbrown::HashMap;
use itertools::Itertools;

use super::counts::CountFrames;
use super::lasso::Lasso;
use super::quota::Waste;
use crate::circuit::ltl::Goal;
use crate::circuit::{Counters, Lit, Run, System, Unrolling, bits};
use crate::engine::counting::Quota;
use crate::solver::Backend;
use crate::turn::Work;

/// With more clients at the start or in one step, counts are binary whatever was asked for.
const MOST_UNARY_JUMP: u64 = 1_024;

pub struct Search<'a> {
    pub system: &'a System,
    pub frames: Unrolling<'a>,
    counts: CountFrames<'a>,
    ending: Ending<'a>,
    /// One for each quota that a counterexample must meet.
    wastes: Vec<Waste>,
    /// The literal that made the frames a counterexample in the last question.
    violation: Lit,
}

/// What makes the frames a counterexample.
enum Ending<'a> {
    /// The last state meets this condition.
    Target(Lit),
    /// They meet the goal's formula, with a loop or without.
    Lasso(Box<Lasso<'a>>),
}

impl<'a> Search<'a> {
    /// It has no frame yet.
    pub fn new(system: &'a System, encoding: Counters, solver: Box<dyn Backend>) -> Search<'a> {
        // A count in frame i takes log i bits in binary, and measures fastest.
        let encoding = match encoding {
            Counters::Auto => Counters::Binary,
            _ if system.most_at_start + system.most_per_step > MOST_UNARY_JUMP => Counters::Binary,
            chosen => chosen,
        };
        let ending = match system.goal.target() {
            Some(target) => Ending::Target(target),
            None => Ending::Lasso(Box::new(Lasso::new(system, encoding))),
        };
        Search {
            system,
            frames: Unrolling::new(&system.machine, true, solver),
            counts: CountFrames::new(system, encoding),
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
        // Facts pay only where variables count.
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
        let last = self.frames.frames() - 1;
        let may_stop = self
            .frames
            .at(last, self.system.goal.may_stop.unwrap_or(Lit::TRUE));
        match &mut self.ending {
            Ending::Target(target) => {
                let is_reached = self.frames.at(last, *target);
                self.frames.cnf.aig.and(is_reached, may_stop)
            }
            Ending::Lasso(lasso) => lasso.close(&mut self.frames, self.counts.last(), may_stop),
        }
    }

    /// For each earlier frame, whether the last one repeats it after a fair loop.
    pub fn repeats(&mut self) -> Vec<Lit> {
        let Goal {
            justice,
            compassion,
            ..
        } = &self.system.goal;
        let last = self.frames.frames() - 1;
        let end = self.frames.state(last);
        let mut repeats = vec![Lit::FALSE; last];
        // Whether each signal holds from this frame on.
        let mut seen = HashMap::new();
        for frame in (0..last).rev() {
            let mut is_seen = |signal: Lit| {
                let holds = self.frames.at(frame, signal);
                let so_far = seen.entry(signal).or_insert(Lit::FALSE);
                *so_far = self.frames.cnf.aig.or(*so_far, holds);
                *so_far
            };
            let mut conditions = justice.iter().map(|&signal| is_seen(signal)).collect_vec();
            let pairs = compassion.iter();
            let pairs = pairs.map(|pair| [pair.trigger, pair.response].map(&mut is_seen));
            for [trigger, response] in pairs.collect_vec() {
                conditions.push(self.frames.cnf.aig.implies(trigger, response));
            }
            let state = self.frames.state(frame);
            conditions.push(bits::equal(&mut self.frames.cnf.aig, &state, &end));
            repeats[frame] = self.frames.cnf.aig.all(conditions);
        }
        repeats
    }

    /// Whether there is a counterexample of the present depth.
    pub fn solve(&mut self) -> Work<bool> {
        self.violation = self.end_here();
        let mut assumptions = vec![self.violation];
        for waste in &mut self.wastes {
            assumptions.push(waste.is_bearable(self.system, &mut self.frames));
        }
        self.frames.cnf.solve(&assumptions)
    }

    /// After "no": lets the solver use that.
    pub fn rule_out(&mut self) {
        self.frames.cnf.require(!self.violation);
    }

    /// After "yes": the counterexample.
    pub fn run(&self) -> Run {
        let loop_start = match &self.ending {
            Ending::Target(_) => None,
            Ending::Lasso(lasso) => lasso.start(&self.frames.cnf),
        };
        Run {
            loop_start,
            ..self.frames.run()
        }
    }
}
