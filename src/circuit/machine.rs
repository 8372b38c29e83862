//! A sequential circuit.

use hashbrown::HashMap;

use super::{Aig, Lit};

/// One bit of state.
#[derive(Clone, Copy, Debug)]
pub struct Latch {
    /// A leaf.
    pub now: Lit,
    pub next: Lit,
    /// `None` leaves the first value to `Machine::initial`.
    pub start: Option<bool>,
}

/// A run of depth k has k + 1 frames, each with a state and inputs, and k steps.
#[derive(Clone, Debug, Default)]
pub struct Machine {
    pub aig: Aig,
    pub latches: Vec<Latch>,
    /// Leaves that are free in each frame.
    pub inputs: Vec<Lit>,
    /// Conditions on the first frame.
    pub initial: Vec<Lit>,
    /// Conditions on every frame.
    pub always: Vec<Lit>,
    /// Conditions on every frame that a step leaves.
    pub step: Vec<Lit>,
    /// What holds of every reachable state by construction. It restricts nothing, but helps induction.
    pub facts: Vec<Lit>,
    /// Groups of latches that facts relate. The facts are inductive only if a group is kept whole.
    pub registers: Vec<Vec<Lit>>,
}

/// The choices that make one run of a machine.
#[derive(Clone, Debug, Default)]
pub struct Run {
    /// For each frame, the leaves that are true: inputs, and in the first frame latches too.
    pub frames: Vec<Vec<Lit>>,
    /// The frame that the last one repeats.
    pub loop_start: Option<usize>,
}

impl Machine {
    pub fn input(&mut self) -> Lit {
        let input = self.aig.leaf();
        self.inputs.push(input);
        input
    }

    pub fn new_inputs(&mut self, count: usize) -> Vec<Lit> {
        (0..count).map(|_| self.input()).collect()
    }

    /// Makes the leaf `now` a latch.
    pub fn latch(&mut self, now: Lit, start: impl Into<Option<bool>>, next: Lit) {
        self.aig.mark_shared(next);
        self.latches.push(Latch {
            now,
            next,
            start: start.into(),
        });
    }

    /// A new latch that holds what `signal` was one step ago.
    pub fn delayed(&mut self, signal: Lit, start: bool) -> Lit {
        let now = self.aig.leaf();
        self.latch(now, start, signal);
        now
    }

    pub fn constraints(&self) -> impl Iterator<Item = Lit> {
        self.initial
            .iter()
            .chain(&self.always)
            .chain(&self.step)
            .copied()
    }

    /// The values of all nodes in each frame of `run`. `bind` sets other leaves, given the frame before.
    pub fn simulate(
        &self,
        run: &Run,
        mut bind: impl FnMut(Option<&[bool]>, &mut [bool]),
    ) -> impl Iterator<Item = Vec<bool>> {
        let mut before: Option<Vec<bool>> = None;
        run.frames.iter().map(move |chosen| {
            let mut values = vec![false; self.aig.len()];
            // The run may be that of a machine built on top of this one.
            chosen
                .iter()
                .filter(|leaf| leaf.node() < self.aig.len())
                .for_each(|leaf| values[leaf.node()] = true);
            for latch in &self.latches {
                let known = before
                    .as_ref()
                    .map(|before| latch.next.value(before))
                    .or(latch.start);
                values[latch.now.node()] = known.unwrap_or(values[latch.now.node()]);
            }
            bind(before.as_deref(), &mut values);
            self.aig.evaluate(&mut values);
            before.insert(values).clone()
        })
    }

    /// Drops the latches, inputs and facts that neither `roots` nor the constraints depend on.
    pub fn keep_cone(&mut self, roots: impl IntoIterator<Item = Lit>) {
        let next: HashMap<usize, Lit> = self
            .latches
            .iter()
            .map(|latch| (latch.now.node(), latch.next))
            .collect();
        let rings = self
            .registers
            .iter()
            .flat_map(|bits| bits.iter().zip(bits.iter().cycle().skip(1)));
        let neighbour: HashMap<usize, Lit> = rings
            .map(|(bit, neighbour)| (bit.node(), *neighbour))
            .collect();
        let behind = |node: usize| {
            next.get(&node)
                .into_iter()
                .chain(neighbour.get(&node))
                .copied()
        };
        let inside = self
            .aig
            .cone(roots.into_iter().chain(self.constraints()), behind);
        self.latches.retain(|latch| inside[latch.now.node()]);
        self.inputs.retain(|input| inside[input.node()]);
        let known = self.aig.made_of(self.latches.iter().map(|latch| latch.now));
        self.facts
            .retain(|fact| !fact.is_constant() && known[fact.node()]);
    }
}
