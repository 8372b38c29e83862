//! One run, read out of sets of states leg by leg.

use hashbrown::HashSet;

use super::package::{Bdd, Sets, Var};
use super::relation::Relation;
use super::space::Space;
use crate::circuit::Lit;
use crate::turn::{Stop, Work};

/// A longer trace is of no use, and would take much memory.
pub const MOST_STEPS: usize = 1 << 17;

pub struct Walk {
    /// It is never empty.
    pub frames: Vec<Frame>,
    /// The frame that the last one repeats.
    pub loop_start: Option<usize>,
}

#[derive(Clone)]
pub struct Frame {
    /// The variables that are true in it.
    pub state: HashSet<Var>,
    /// What the step from it must make true.
    pub meets: Vec<Lit>,
}

pub fn lost() -> Stop {
    Stop::Fault("a run through decision diagrams cannot be followed".to_owned())
}

impl Frame {
    pub fn of_one(sets: &Sets, states: &Bdd) -> Work<Frame> {
        if states.is_empty() {
            return Err(lost());
        }
        Ok(Frame {
            state: sets.pick(states),
            meets: Vec::new(),
        })
    }

    /// Its state as a set.
    pub fn cube(&self, sets: &mut Sets, vars: &[Var]) -> Bdd {
        sets.cube(vars.iter().map(|&var| (var, self.state.contains(&var))))
    }
}

/// A path through all of `rings` that ends in `goal`. Each ring lies one step after the one before it.
fn descend(sets: &mut Sets, relation: &Relation, rings: &[Bdd], goal: &Bdd) -> Work<Vec<Frame>> {
    let mut frames: Vec<Frame> = Vec::new();
    for ring in rings.iter().rev() {
        sets.turn().poll()?;
        let candidates = match frames.last() {
            None => sets.and(ring, goal)?,
            Some(later) => {
                let later = later.cube(sets, &relation.state);
                let before = relation.preimage(sets, &later)?;
                sets.and(&before, ring)?
            }
        };
        frames.push(Frame::of_one(sets, &candidates)?);
    }
    frames.reverse();
    Ok(frames)
}

impl Walk {
    /// From a first state to one of `states`, which lies so many steps away.
    pub fn from_start(space: &mut Space, states: &Bdd, distance: usize) -> Work<Walk> {
        let rings = &space.rings[..=distance];
        Ok(Walk {
            frames: descend(&mut space.sets, &space.relation, rings, states)?,
            loop_start: None,
        })
    }

    /// It has only the state in which these variables are true.
    pub fn at(state: HashSet<Var>) -> Walk {
        let meets = Vec::new();
        Walk {
            frames: vec![Frame { state, meets }],
            loop_start: None,
        }
    }

    pub fn steps(&self) -> usize {
        self.frames.len() - 1
    }

    pub fn last(&self) -> &Frame {
        &self.frames[self.steps()]
    }

    /// Whether its last state is one of `states`.
    pub fn is_in(&self, sets: &Sets, states: &Bdd) -> bool {
        sets.contains(states, &self.last().state)
    }

    pub fn can_step_into(&self, sets: &mut Sets, relation: &Relation, into: &Bdd) -> Work<bool> {
        let before = relation.preimage(sets, into)?;
        Ok(self.is_in(sets, &before))
    }

    pub fn step_into(&mut self, sets: &mut Sets, relation: &Relation, into: &Bdd) -> Work<()> {
        let any = sets.constant(true);
        self.step_by(sets, relation, &any, into)
    }

    pub fn step_by(
        &mut self,
        sets: &mut Sets,
        relation: &Relation,
        steps: &Bdd,
        into: &Bdd,
    ) -> Work<()> {
        let here = self.last().cube(sets, &relation.state);
        let from_here = sets.and(&here, steps)?;
        let next = relation.image(sets, &from_here)?;
        let candidates = sets.and(&next, into)?;
        self.frames.push(Frame::of_one(sets, &candidates)?);
        Ok(())
    }

    /// Goes on by a shortest way inside `within` to one of `goal`.
    pub fn seek(
        &mut self,
        sets: &mut Sets,
        relation: &Relation,
        goal: &Bdd,
        within: &Bdd,
    ) -> Work<()> {
        let is_reached = self.approach(sets, relation, vec![goal.clone()], within)?;
        is_reached.then_some(()).ok_or_else(lost)
    }

    /// The same for the furthest of `goals`. If one is out of reach, it goes as far as it can get, and says so.
    pub fn approach(
        &mut self,
        sets: &mut Sets,
        relation: &Relation,
        mut goals: Vec<Bdd>,
        within: &Bdd,
    ) -> Work<bool> {
        let mut ring = self.last().cube(sets, &relation.state);
        let mut unseen = sets.without(within, &ring)?;
        let mut rings = vec![ring.clone()];
        let mut ends = ring.clone();
        loop {
            for goal in std::mem::take(&mut goals) {
                match sets.and(&ring, &goal)? {
                    met if met.is_empty() => goals.push(goal),
                    met => ends = met,
                }
            }
            if goals.is_empty() {
                break;
            }
            sets.turn().poll()?;
            if self.frames.len() + rings.len() > MOST_STEPS {
                return Err(Stop::TooLarge);
            }
            let next = relation.image(sets, &ring)?;
            let new = sets.and(&next, &unseen)?;
            if new.is_empty() {
                ends = ring;
                break;
            }
            ring = new;
            unseen = sets.without(&unseen, &ring)?;
            rings.push(ring.clone());
        }
        self.frames
            .extend(descend(sets, relation, &rings, &ends)?.into_iter().skip(1));
        Ok(goals.is_empty())
    }
}
