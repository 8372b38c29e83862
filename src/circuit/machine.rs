//! A sequential circuit.

use hashbrown::HashMap;

use super::aig::{Aig, Lit};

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
    /// What holds of every reachable state by construction.
    /// It restricts nothing, but helps induction.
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

    /// The values of all nodes in each frame of `run`.
    /// `bind` sets other leaves, given the frame before.
    pub fn simulate(
        &self,
        run: &Run,
        mut bind: impl FnMut(Option<&[bool]>, &mut [bool]),
    ) -> impl Iterator<Item = Vec<bool>> {
        let mut frames = run.frames.iter();
        let mut before: Option<Vec<bool>> = None;
        std::iter::from_fn(move || {
            let mut values = self.leaf_values(frames.next()?, before.as_deref());
            bind(before.as_deref(), &mut values);
            self.aig.evaluate(&mut values);
            before = Some(values.clone());
            Some(values)
        })
    }

    /// A value for each node, of which only those of inputs and latches are filled in.
    fn leaf_values(&self, chosen: &[Lit], before: Option<&[bool]>) -> Vec<bool> {
        let mut values = vec![false; self.aig.len()];
        for leaf in chosen {
            // The run may be that of a machine built on top of this one.
            if let Some(value) = values.get_mut(leaf.node()) {
                *value = true;
            }
        }
        for latch in &self.latches {
            if let Some(before) = before {
                values[latch.now.node()] = latch.next.value(before);
            } else if let Some(start) = latch.start {
                values[latch.now.node()] = start;
            }
        }
        values
    }

    /// Drops the latches, inputs and facts that neither `roots` nor the constraints depend on.
    pub fn keep_cone(&mut self, roots: impl IntoIterator<Item = Lit>) {
        let inside = self.cone_of_influence(roots.into_iter().chain(self.constraints()));
        self.latches.retain(|latch| inside[latch.now.node()]);
        self.inputs.retain(|input| inside[input.node()]);
        let known = self.aig.made_of(self.latches.iter().map(|latch| latch.now));
        self.facts
            .retain(|fact| !fact.is_constant() && known[fact.node()]);
    }

    /// For each node, whether `roots` depend on it in any number of steps.
    pub fn cone_of_influence(&self, roots: impl Iterator<Item = Lit>) -> Vec<bool> {
        let next: HashMap<usize, Lit> = self
            .latches
            .iter()
            .map(|latch| (latch.now.node(), latch.next))
            .collect();
        // The bits of a register lead to each other in a ring, so that it is kept whole.
        let mut neighbours: HashMap<usize, Lit> = HashMap::new();
        for bits in &self.registers {
            for (bit, &neighbour) in bits.iter().zip(bits.iter().cycle().skip(1)) {
                neighbours.insert(bit.node(), neighbour);
            }
        }
        self.aig.cone(roots, |node| {
            next.get(&node)
                .into_iter()
                .chain(neighbours.get(&node))
                .copied()
        })
    }
}
