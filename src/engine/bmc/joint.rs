//! One unrolling and one solver for all conditions to reach in a model, so that each gains from what is learnt
//! for the others. A question that turns out hard or deep is left to a search of its own.

use std::sync::{Arc, Mutex, MutexGuard, TryLockError};

use itertools::Itertools;

use super::reach::has_room;
use super::{Bmc, note_depth};
use crate::circuit::{Equivalences, Lit, Netlist, Rollout, Run, SharedSystem, System};
use crate::engine::method::Method;
use crate::engine::problem::Problem;
use crate::lock::locked;
use crate::solver::Focused;
use crate::turn::{Stop, Turn, Work};

/// The search that has the solver cannot be paused, or all would wait for it. So it lets go after so many conflicts.
const CONFLICTS_AT_A_TIME: u64 = 300;
const MOST_TIMES: usize = 30;

pub struct Joint {
    /// The places of the goals that it takes, in the order of the rollout's targets.
    goals: Vec<usize>,
    state: Mutex<State>,
}

struct State {
    rollout: Rollout,
    solver: Focused,
    /// Those of each frame. They are only assumed, since a run may end before the last frame.
    conditions: Vec<Vec<Lit>>,
}

enum Reply {
    Run(Run),
    Clean,
    NotYet,
}

impl Joint {
    /// `None` unless several goals are conditions to reach.
    pub fn new(shared: &SharedSystem, turn: &Turn) -> Work<Option<Joint>> {
        let mut goals = Vec::new();
        let mut targets = Vec::new();
        for (place, own) in shared.goals.iter().enumerate() {
            let target = own.goal.target().filter(|target| !target.is_constant());
            if let (Some(target), [], []) = (target, &own.initial[..], &own.always[..]) {
                goals.push(place);
                targets.push(target);
            }
        }
        if goals.len() < 2 {
            return Ok(None);
        }
        let netlist = Netlist::new(&shared.system.machine, &targets, Equivalences::NONE, turn)?;
        let state = Mutex::new(State {
            rollout: Rollout::new(netlist),
            solver: Focused::default(),
            conditions: Vec::new(),
        });
        Ok(Some(Joint { goals, state }))
    }

    /// Searches for the goal at `place`, as long as its questions are easy and no other search has them.
    pub fn search(
        &self,
        place: usize,
        system: &System,
        problem: &Problem,
        turn: &Arc<Turn>,
    ) -> Work<()> {
        let Ok(target) = self.goals.binary_search(&place) else {
            return Ok(());
        };
        while !problem.is_searched()
            && let Some(claim) = problem.depths.claim(problem.least_depth())
        {
            if !self.grow_to(claim.depth, problem, turn)? {
                break;
            }
            let mut reply = Reply::NotYet;
            for _ in 0..MOST_TIMES {
                reply = self.lock(turn)?.ask(claim.depth, target)?;
                if !matches!(reply, Reply::NotYet) {
                    break;
                }
            }
            match reply {
                Reply::Run(run) => problem.report(system.witness(&run), Bmc.name())?,
                Reply::Clean => claim.note_clean(),
                Reply::NotYet => break,
            }
            note_depth(claim.depth, turn);
        }
        Ok(())
    }

    /// Returns false if there is no room for so many frames. There may be for those of one goal's cone.
    fn grow_to(&self, depth: usize, problem: &Problem, turn: &Turn) -> Work<bool> {
        loop {
            let mut state = self.lock(turn)?;
            if state.rollout.frames() > depth {
                return Ok(true);
            }
            if !has_room(&state.rollout, problem) {
                return Ok(false);
            }
            let conditions = state.rollout.extend();
            state.conditions.push(conditions);
        }
    }

    fn lock(&self, turn: &Turn) -> Work<MutexGuard<'_, State>> {
        loop {
            turn.poll()?;
            match self.state.try_lock() {
                Ok(state) => return Ok(state),
                Err(TryLockError::Poisoned(_)) => {
                    return Err(Stop::Fault("a search crashed".to_owned()));
                }
                Err(TryLockError::WouldBlock) => {
                    turn.set_idle(true);
                    drop(locked(&self.state));
                    turn.set_idle(false);
                }
            }
        }
    }
}

impl State {
    fn ask(&mut self, depth: usize, target: usize) -> Work<Reply> {
        let State {
            rollout,
            solver,
            conditions,
        } = self;
        let conditions = conditions[..=depth].iter().flatten().copied();
        let assumptions = conditions
            .chain([rollout.target_at(depth, target)])
            .collect_vec();
        solver.focus_on(&rollout.gates, assumptions.iter().copied());
        let answer = solver.solve_within(&assumptions, CONFLICTS_AT_A_TIME, &Turn::default())?;
        let is_true = |leaf| solver.value(Lit::of_node(leaf)) == Some(true);
        Ok(match answer {
            Some(true) => Reply::Run(rollout.run(depth, is_true)),
            Some(false) => Reply::Clean,
            None => Reply::NotYet,
        })
    }
}
