//! One run, read out of sets of states leg by leg.

use hashbrown::HashSet;

use super::fixpoints::Just;
use super::package::{Bdd, Sets, Var};
use super::product::Product;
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
    fn of_one(sets: &Sets, states: &Bdd) -> Work<Frame> {
        if states.is_empty() {
            return Err(lost());
        }
        Ok(Frame {
            state: sets.pick(states),
            meets: Vec::new(),
        })
    }

    /// Its state as a set.
    fn cube(&self, sets: &mut Sets, vars: &[Var]) -> Bdd {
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

    fn last(&self) -> &Frame {
        &self.frames[self.steps()]
    }

    /// Whether its last state is one of `states`.
    pub fn is_in(&self, sets: &Sets, states: &Bdd) -> bool {
        sets.contains(states, &self.last().state)
    }

    pub fn step_into(&mut self, sets: &mut Sets, relation: &Relation, into: &Bdd) -> Work<()> {
        let any = sets.constant(true);
        self.step_by(sets, relation, &any, into)
    }

    fn step_by(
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
        let is_reached = self.approach(sets, relation, goal, within)?;
        is_reached.then_some(()).ok_or_else(lost)
    }

    /// The same, if there is such a way. If not, it goes as far as it can get, and says so.
    fn approach(
        &mut self,
        sets: &mut Sets,
        relation: &Relation,
        goal: &Bdd,
        within: &Bdd,
    ) -> Work<bool> {
        let mut ring = self.last().cube(sets, &relation.state);
        let mut unseen = sets.without(within, &ring)?;
        let mut rings = vec![ring.clone()];
        let mut ends = sets.and(&ring, goal)?;
        let mut is_reached = true;
        while ends.is_empty() {
            sets.turn().poll()?;
            if self.frames.len() + rings.len() > MOST_STEPS {
                return Err(Stop::TooLarge);
            }
            let next = relation.image(sets, &ring)?;
            let new = sets.and(&next, &unseen)?;
            if new.is_empty() {
                is_reached = false;
                ends = ring;
                break;
            }
            ring = new;
            unseen = sets.without(&unseen, &ring)?;
            rings.push(ring.clone());
            ends = sets.and(&ring, goal)?;
        }
        self.frames
            .extend(descend(sets, relation, &rings, &ends)?.into_iter().skip(1));
        Ok(is_reached)
    }

    /// Goes on as `product` demands: to where all is met if it can, or else into a loop.
    pub fn follow(&mut self, space: &mut Space, product: &Product) -> Work<()> {
        let sets = &mut space.sets;
        let first = self.steps();
        let here = self.last().cube(sets, &space.relation.state);
        let entries = sets.and(&here, &product.entry)?;
        let ending = sets.and(&entries, &product.ending)?;
        if ending.is_empty() {
            let looping = sets.and(&entries, &product.looping)?;
            self.frames[first] = Frame::of_one(sets, &looping)?;
            self.close_loop(sets, product)?;
        } else {
            self.frames[first] = Frame::of_one(sets, &ending)?;
            self.seek(sets, &product.relation, &product.ends, &product.ending)?;
        }
        for frame in &mut self.frames[first..] {
            let pledges = space.encoding.compassion.iter();
            let given = pledges.filter(|pledge| frame.state.contains(&pledge.is_given));
            frame.meets.extend(given.map(|pledge| !pledge.pair.trigger));
        }
        Ok(())
    }

    /// It takes each kind of just step, and tries to get back. If it cannot, it has come to a part of the
    /// graph that lies further down, and tries again from there.
    fn close_loop(&mut self, sets: &mut Sets, product: &Product) -> Work<()> {
        let Product {
            relation, looping, ..
        } = product;
        loop {
            let start = self.steps();
            let anchor = self.last().cube(sets, &relation.state);
            for just in &product.justice {
                self.take_just_step(sets, product, just, start)?;
            }
            if self.steps() == start {
                self.step_into(sets, relation, looping)?;
            }
            if self.approach(sets, relation, &anchor, looping)? {
                self.loop_start = Some(start);
                return Ok(());
            }
        }
    }

    /// Nothing is to do if a state from the frame `since` on meets the condition by itself.
    fn take_just_step(
        &mut self,
        sets: &mut Sets,
        product: &Product,
        just: &Just,
        since: usize,
    ) -> Work<()> {
        let Product {
            relation, looping, ..
        } = product;
        if just.signal == Lit::TRUE {
            let is_just = |frame: &Frame| sets.contains(&just.steps, &frame.state);
            if self.frames[since..].iter().any(is_just) {
                return Ok(());
            }
            let goal = sets.and(&just.steps, looping)?;
            return self.seek(sets, relation, &goal, looping);
        }
        let before = relation.preimage_by(sets, &just.steps, looping)?;
        self.seek(sets, relation, &before, looping)?;
        let place = self.steps();
        let frame = &mut self.frames[place];
        if !just.excuse.is_some_and(|var| frame.state.contains(&var)) {
            frame.meets.push(just.signal);
        }
        self.step_by(sets, relation, &just.steps, looping)
    }
}
