//! IC3's main loop.

use super::frames::Frames;
use super::generalise::{Obstacles, learn};
use super::lifter::Effort;
use super::obligations::{Due, Obligations};
use crate::circuit::{Lit, Netlist, Run};
use crate::engine::certificate::Certificate;
use crate::engine::problem::Problem;
use crate::engine::prover::SafetyAnswer;
use crate::turn::{Turn, Work};

/// IC3 at work on one netlist. Its answers are about the machine behind that.
pub struct Pdr<'a> {
    netlist: &'a Netlist,
    frames: Frames<'a>,
}

impl<'a> Pdr<'a> {
    pub fn new(netlist: &'a Netlist, turn: &'a Turn) -> Pdr<'a> {
        Pdr {
            netlist,
            frames: Frames::new(netlist, turn),
        }
    }

    /// It may be called again with another of the netlist's targets, and keeps what it has learnt.
    /// The `listener` is told the depths up to which no run is bad.
    pub fn prove(&mut self, bad: Lit, listener: Option<&Problem>) -> Work<SafetyAnswer> {
        let mut obligations = Obligations::default();
        loop {
            if let Some(run) = self.block(&mut obligations)? {
                return Ok(SafetyAnswer::Unsafe(self.netlist.original_run(&run)));
            }
            if let Some(states) = self.frames.bad_states(bad)? {
                obligations.add(states, None, self.frames.top());
                continue;
            }
            if let Some(problem) = listener {
                problem.clean_to(self.frames.top());
            }
            self.frames.open();
            if let Some(cubes) = self.frames.propagate()? {
                let cubes = cubes.iter().map(|cube| self.netlist.original_cube(cube));
                let cubes = cubes.collect();
                return Ok(SafetyAnswer::Safe(Certificate::Invariant(cubes)));
            }
        }
    }

    /// Rules all obligations out of the top frame, or gives a run from the start that meets one.
    fn block(&mut self, obligations: &mut Obligations) -> Work<Option<Run>> {
        let frames = &mut self.frames;
        while let Some(due) = obligations.pop(frames.top()) {
            let Due { id, level } = due;
            if let Some(first_state) = frames.first_state_in(obligations.cube(id))? {
                let mut choices = obligations.inputs_from(id);
                choices[0].extend(first_state);
                return Ok(Some(Run {
                    frames: choices,
                    loop_start: None,
                }));
            }
            // Trying it again further up finds long counterexamples early, and lemmas that will
            // be needed.
            if let Some(blocked_to) = frames.blocked_to(obligations.cube(id), level) {
                obligations.put_off(due, blocked_to + 1);
                continue;
            }
            // Dropping it loses nothing: what leads to a bad frame is found again.
            if !obligations.is_worth_an_attempt(id) {
                continue;
            }
            let cube = obligations.cube(id);
            if frames.can_end_in(level, cube)? {
                let predecessor = frames.predecessor(level, Effort::Thorough)?;
                obligations.enqueue(id, level);
                obligations.add(predecessor, Some(id), level - 1);
            } else {
                let blocked_to = learn(frames, level, cube, Obstacles::Block)?;
                obligations.put_off(due, blocked_to + 1);
            }
        }
        Ok(None)
    }
}
