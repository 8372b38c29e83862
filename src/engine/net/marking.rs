//! One marking that moves in place. A step costs what it touches: each transition and each part of a watched
//! condition counts how many of its operands it lacks.

use std::sync::Arc;

use index_vec::{IndexVec, index_vec};

use super::condition::{Bound, Condition, SumId, Values};
use super::structure::{Fingerprint, Net, with_tokens};
use crate::model::TransitionId;

index_vec::define_index_type! {
    struct GateId = u32;
}

pub struct Marking {
    pub net: Arc<Net>,
    pub values: Values,
    pub fingerprint: Fingerprint,
    /// The values that the gates know of, and the sums where they may differ.
    settled: Values,
    unsettled: Vec<SumId>,
    /// For each sum, the bounds on it that gates read, from the lowest.
    watchers: IndexVec<SumId, Vec<Watcher>>,
    gates: IndexVec<GateId, Gate>,
    roots: Vec<GateId>,
    true_roots: usize,
    enabled: Vec<TransitionId>,
    /// Where each enabled transition is in that list.
    positions: IndexVec<TransitionId, u32>,
    /// The steps that can be taken back, and what their resets took.
    history: Vec<TransitionId>,
    taken: Vec<i64>,
}

struct Watcher {
    least: i64,
    is_up: bool,
    gate: GateId,
}

struct Gate {
    /// It is true with none missing, or fewer.
    missing: i32,
    output: Output,
}

#[derive(Clone, Copy)]
enum Output {
    Gate(GateId),
    Transition(TransitionId),
    Root,
}

impl Marking {
    /// At the start. Only these `transitions` are ever listed as enabled.
    pub fn new(net: &Arc<Net>, transitions: &[TransitionId], watched: &[Condition]) -> Marking {
        let mut marking = Marking {
            net: Arc::clone(net),
            values: net.start.clone(),
            fingerprint: net.fingerprint(net.start.iter().copied().enumerate().take(net.places)),
            settled: net.start.clone(),
            unsettled: Vec::new(),
            watchers: net.start.iter().map(|_| Vec::new()).collect(),
            gates: IndexVec::new(),
            roots: Vec::new(),
            true_roots: 0,
            enabled: Vec::new(),
            positions: index_vec![0; net.moves.len()],
            history: Vec::new(),
            taken: Vec::new(),
        };
        for &id in transitions {
            let tests = &net.moves[id].tests;
            let gate = marking.add_gate(tests.len(), Output::Transition(id));
            for &test in tests {
                marking.add_bound(test, gate);
            }
        }
        for condition in watched {
            let root = marking.add_gate(1, Output::Root);
            marking.roots.push(root);
            marking.add_condition(condition, root);
        }
        for watchers in &mut marking.watchers {
            watchers.sort_by_key(|watcher| watcher.least);
        }
        marking
    }

    fn add_gate(&mut self, needs: usize, output: Output) -> GateId {
        let missing = needs as i32 + 1;
        let gate = self.gates.push(Gate { missing, output });
        self.signal(gate, true);
        gate
    }

    fn add_bound(&mut self, bound: Bound, gate: GateId) {
        let Bound { way, least } = bound;
        let is_up = way.is_up;
        self.watchers[way.sum].push(Watcher { least, is_up, gate });
        if bound.holds(&self.values) {
            self.signal(gate, true);
        }
    }

    fn add_condition(&mut self, condition: &Condition, reader: GateId) {
        let needs = match condition {
            Condition::Bound(bound) => return self.add_bound(*bound, reader),
            Condition::All(parts) => parts.len(),
            Condition::Any(_) => 1,
        };
        let gate = self.add_gate(needs, Output::Gate(reader));
        for part in condition.parts() {
            self.add_condition(part, gate);
        }
    }

    /// Tells a gate that one of its operands has become true, or false.
    fn signal(&mut self, mut id: GateId, truth: bool) {
        loop {
            let gate = &mut self.gates[id];
            gate.missing += if truth { -1 } else { 1 };
            if gate.missing != i32::from(!truth) {
                return;
            }
            match gate.output {
                Output::Gate(reader) => id = reader,
                Output::Transition(own) => return self.set_enabled(own, truth),
                Output::Root if truth => return self.true_roots += 1,
                Output::Root => return self.true_roots -= 1,
            }
        }
    }

    fn set_enabled(&mut self, id: TransitionId, is_enabled: bool) {
        if is_enabled {
            self.positions[id] = self.enabled.len() as u32;
            return self.enabled.push(id);
        }
        let position = self.positions[id];
        self.enabled.swap_remove(position as usize);
        if let Some(&moved) = self.enabled.get(position as usize) {
            self.positions[moved] = position;
        }
    }

    /// Brings `enabled` and `holds` up to date with the steps since the last call.
    pub fn settle(&mut self) {
        while let Some(sum) = self.unsettled.pop() {
            let new = self.values[sum];
            let old = std::mem::replace(&mut self.settled[sum], new);
            let first = self.watchers[sum].partition_point(|own| own.least <= old.min(new));
            for place in first..self.watchers[sum].len() {
                let Watcher { least, is_up, gate } = self.watchers[sum][place];
                if least > old.max(new) {
                    break;
                }
                self.signal(gate, is_up == (new > old));
            }
        }
    }

    /// Those that became enabled last tend to come last.
    pub fn enabled(&self) -> &[TransitionId] {
        &self.enabled
    }

    /// Whether the watched condition at `place` does.
    pub fn holds(&self, place: usize) -> bool {
        self.gates[self.roots[place]].missing <= 0
    }

    pub fn any_holds(&self) -> bool {
        self.true_roots > 0
    }

    fn add(&mut self, sum: SumId, by: i64) {
        if self.values[sum] == self.settled[sum] {
            self.unsettled.push(sum);
        }
        self.values[sum] += by;
    }

    fn add_tokens(&mut self, place: SumId, count: i64) {
        self.fingerprint = with_tokens(self.fingerprint, self.net.tokens[place], count);
        for at in 0..self.net.shares[place].len() {
            let share = self.net.shares[place][at];
            self.add(share.sum, share.by * count);
        }
    }

    /// Makes the changes of a transition, or with `sign` -1 takes them back.
    fn change(&mut self, id: TransitionId, sign: i64) {
        self.fingerprint = with_tokens(self.fingerprint, self.net.moves[id].mark, sign);
        for at in 0..self.net.moves[id].changes.len() {
            let change = self.net.moves[id].changes[at];
            self.add(change.sum, sign * change.by);
        }
    }

    pub fn fire(&mut self, id: TransitionId) {
        for at in 0..self.net.moves[id].resets.len() {
            let reset = self.net.moves[id].resets[at];
            let taken = self.values[reset.place] - reset.spares;
            self.add_tokens(reset.place, -taken);
            self.taken.push(taken);
        }
        self.change(id, 1);
        self.history.push(id);
    }

    pub fn fingerprint_after(&self, id: TransitionId) -> Fingerprint {
        let own = &self.net.moves[id];
        let mut fingerprint = self.fingerprint.wrapping_add(own.mark);
        for reset in &own.resets {
            let change = reset.spares - self.values[reset.place];
            fingerprint = with_tokens(fingerprint, self.net.tokens[reset.place], change);
        }
        fingerprint
    }

    /// The steps since the start, or since the last `jump_to`.
    pub fn history(&self) -> &[TransitionId] {
        &self.history
    }

    /// Takes back all but the first `steps` of the history.
    pub fn go_back_to(&mut self, steps: usize) {
        while self.history.len() > steps
            && let Some(id) = self.history.pop()
        {
            self.change(id, -1);
            for at in (0..self.net.moves[id].resets.len()).rev() {
                let taken = self.taken.pop().unwrap_or(0);
                self.add_tokens(self.net.moves[id].resets[at].place, taken);
            }
        }
    }

    pub fn counts(&self) -> &[i64] {
        &self.values.raw[..self.net.places]
    }

    pub fn jump_to(&mut self, counts: &[i64]) {
        for (place, &count) in self.net.place_ids().zip(counts) {
            if count != self.values[place] {
                self.add_tokens(place, count - self.values[place]);
            }
        }
        self.history.clear();
        self.taken.clear();
    }

    pub fn restart(&mut self) {
        let net = Arc::clone(&self.net);
        if self.history.len() < net.places {
            self.go_back_to(0);
        } else {
            self.jump_to(&net.start.raw);
        }
        self.settle();
    }
}
