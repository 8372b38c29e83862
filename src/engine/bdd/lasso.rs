//! Leads a walk through a product, and into a short fair loop.

use super::fixpoints::Just;
use super::package::{Sets, Var};
use super::product::Product;
use super::space::Space;
use super::walk::{Frame, Walk};
use crate::circuit::Lit;
use crate::turn::Work;

impl Walk {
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
            self.go_to_furthest_just_step(sets, product)?;
            self.wait_for_tableau(sets, product, &space.relation.state)?;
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
        self.start_loop_earlier(first, &space.relation.state);
        Ok(())
    }

    /// The way there has to be gone once, but need not be part of the loop.
    fn go_to_furthest_just_step(&mut self, sets: &mut Sets, product: &Product) -> Work<()> {
        let Product {
            relation, looping, ..
        } = product;
        let mut sources = Vec::new();
        for just in &product.justice {
            let before = relation.preimage_by(sets, &just.steps, looping)?;
            sources.push(sets.and(&before, looping)?);
        }
        self.approach(sets, relation, sources, looping).map(drop)
    }

    /// Stays in one state of the `machine`, if it can, until the tableau's memory of the past has caught up.
    fn wait_for_tableau(
        &mut self,
        sets: &mut Sets,
        product: &Product,
        machine: &[Var],
    ) -> Work<()> {
        let relation = &product.relation;
        let same = self.last().cube(sets, machine);
        let same = sets.and(&same, &product.looping)?;
        let tableau_bits = relation.state.len() - machine.len();
        for _ in 0..tableau_bits {
            let here = self.last().cube(sets, &relation.state);
            let is_at_rest = self.can_step_into(sets, relation, &here)?;
            if is_at_rest || !self.can_step_into(sets, relation, &same)? {
                break;
            }
            self.step_into(sets, relation, &same)?;
        }
        Ok(())
    }

    /// Makes the same run in fewer steps, where the `machine` comes round before the tableau does. The
    /// frames before `first` stay as they are.
    fn start_loop_earlier(&mut self, first: usize, machine: &[Var]) {
        while let Some(start) = self.loop_start.filter(|&start| start > first) {
            let closing = self.frames[self.steps() - 1].clone();
            let entering = &self.frames[start - 1].state;
            let differs = |var: &Var| entering.contains(var) != closing.state.contains(var);
            if machine.iter().any(differs) {
                return;
            }
            self.frames[start - 1] = closing;
            self.frames.pop();
            self.loop_start = Some(start - 1);
        }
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
                let can_stay = self.can_step_into(sets, relation, &anchor)?;
                self.step_into(sets, relation, if can_stay { &anchor } else { looping })?;
            }
            if self.approach(sets, relation, vec![anchor], looping)? {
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
