//! The counts' part of a circuit: how wide each is, and what a step does to it.

use hashbrown::HashMap;
use index_vec::{IndexSlice, IndexVec, index_vec};
use itertools::Itertools;

use super::encoder::Encoder;
use crate::circuit::aig::Lit;
use crate::circuit::change::Change;
use crate::circuit::counter::{Count, Counter, Counters};
use crate::circuit::layout::{Layout, MOST_UNARY};
use crate::circuit::ltl::Compassion;
use crate::circuit::number::Number;
use crate::circuit::system::Register;
use crate::model::{Arith, Domain, Effect, PhaseId, Rest, TransitionId, Value};

/// No search gets this deep, so a count that is wide enough for it never overflows.
const BEYOND_ANY_DEPTH: u64 = u32::MAX as u64;

/// How the counts of pending clients are held.
/// The paper's semantics has its own bounds, and ignores this.
#[derive(Clone, Copy, Debug)]
pub enum Counts<'a> {
    /// Outside the machine, with no bound.
    Exact,
    /// As `0, 1, …, B - 1, many`, with these B. The machine has every run of the model, and more.
    Abstract(&'a IndexSlice<PhaseId, [u64]>),
    /// Exactly, with no step past the count that so many steps can reach.
    /// The machine has every run up to that depth.
    UpTo(u64),
}

/// What happens to a stored count at its bound.
enum AtBound {
    /// A request leaves it there.
    Stays,
    /// A request leaves it there, and so may an answer.
    MeansMany,
    /// No step goes past it.
    Blocks,
}

type Fires = IndexSlice<TransitionId, [Lit]>;

impl Encoder<'_> {
    pub(super) fn declare_counts(&mut self, counts: Counts<'_>, encoding: Counters) {
        let query = self.query;
        self.is_abstract = query.slots.is_none() && matches!(counts, Counts::Abstract(_));
        let is_read_openly = query.read_openly(&self.model.exprs);
        let most_clients = query.service.most_clients(match counts {
            Counts::UpTo(depth) => depth,
            _ => BEYOND_ANY_DEPTH,
        });
        for (of, &horizon) in query.horizons.iter_enumerated() {
            let mut count = match (&query.slots, counts) {
                (Some(slots), _) => Count::up_to(encoding, slots[of]),
                (_, Counts::Abstract(bounds)) => Count::up_to(encoding, bounds[of].max(horizon)),
                (_, Counts::UpTo(_)) => Count::up_to(encoding, most_clients.max(1)),
                (_, Counts::Exact) if Value::from(horizon) > MOST_UNARY || is_read_openly[of] => {
                    Count::up_to(Counters::Binary, most_clients.max(1))
                }
                (_, Counts::Exact) => Count::up_to(Counters::Order, horizon),
            };
            count.bits = self.machine.aig.leaves(count.layout().width());
            self.counts.push(count);
        }
    }

    /// Whether a count is at least `clients`, which is within its horizon.
    pub(super) fn has_at_least(&mut self, of: PhaseId, clients: u64) -> Lit {
        let level = self.levels.entry((of, clients));
        *level.or_insert_with(|| self.counts[of].at_least(&mut self.machine.aig, clients.into()))
    }

    /// Puts each count into latches, or makes a counter for it if counts are exact.
    pub(super) fn step_counts(&mut self, fires: &Fires, counts: Counts<'_>) {
        let changes = self.changes(fires);
        let at_bound = match counts {
            _ if self.query.slots.is_some() => AtBound::Stays,
            Counts::Exact => return self.add_counters(fires, changes),
            Counts::UpTo(_) => AtBound::Blocks,
            Counts::Abstract(_) => AtBound::MeansMany,
        };
        let before = self.numbers_before(&changes);
        for (of, change) in changes.iter_enumerated() {
            let next = if change.is_unit() {
                self.stepped(of, change, &at_bound)
            } else {
                self.jumped(of, change, &at_bound, &before)
            };
            let count = self.counts[of].clone();
            let openings = self.query.service.openings.iter();
            let mut starts = openings.map(|opening| Value::from(opening.count(of).min(count.most)));
            let start = starts.all_equal_value().ok();
            self.store(&Register::from(count), start, &next.bits);
            // A count cannot fall for ever.
            if self.is_abstract && change.down != Lit::FALSE {
                self.progress.push(Compassion {
                    trigger: change.down,
                    response: change.up,
                });
            }
        }
    }

    fn add_counters(&mut self, fires: &Fires, changes: IndexVec<PhaseId, Change>) {
        for (of, change) in changes.into_iter_enumerated() {
            self.counters.push(Counter {
                view: self.counts[of].clone(),
                threshold: self.query.thresholds[of],
                is_pinned: Lit::FALSE,
                change,
            });
        }
        for (transition, &fires) in self.query.service.transitions.iter().zip(fires) {
            for of in transition.pinned() {
                let is_pinned = &mut self.counters[of].is_pinned;
                *is_pinned = self.machine.aig.or(*is_pinned, fires);
            }
        }
    }

    fn changes(&mut self, fires: &Fires) -> IndexVec<PhaseId, Change> {
        let mut changes: IndexVec<PhaseId, Change> = index_vec![Change::NONE; self.counts.len()];
        // Where each effect stands in its change.
        let mut places: HashMap<Effect, usize> = HashMap::new();
        for (transition, &fires) in self.query.service.transitions.iter().zip(fires) {
            for effect in transition.effects() {
                let (may_rise, falls) = self.directions(&effect);
                let aig = &mut self.machine.aig;
                let change = &mut changes[effect.of];
                change.up = aig.or_both(change.up, fires, may_rise);
                change.down = aig.or_both(change.down, fires, falls);
                let place = *places.entry(effect.clone()).or_insert(change.effects.len());
                match change.effects.get_mut(place) {
                    Some((when, _)) => *when = aig.or(*when, fires),
                    None => change.effects.push((fires, effect)),
                }
            }
        }
        for change in &mut changes {
            if change.effects.iter().all(|(_, effect)| effect.is_unit()) {
                change.effects.clear();
            }
        }
        changes
    }

    /// Whether `effect` may raise its count, and whether it is sure to lower it.
    fn directions(&mut self, effect: &Effect) -> (Lit, Lit) {
        let mut may_rise = Lit::from(effect.by > 0);
        for rest in &effect.gains {
            // Past its highest value, nothing is known of a count.
            let level = (rest.after + 1).min(self.counts[rest.of].most);
            let may_have_any = self.has_at_least(rest.of, level);
            may_rise = self.machine.aig.or(may_rise, may_have_any);
        }
        let loses_some = match effect.loses {
            _ if effect.by < 0 => Lit::TRUE,
            Some(rest) => self.has_at_least(rest.of, rest.after + 1),
            None => Lit::FALSE,
        };
        (may_rise, self.machine.aig.and(loses_some, !may_rise))
    }

    /// The next value of a stored count that changes by at most 1.
    fn stepped(&mut self, of: PhaseId, change: &Change, at_bound: &AtBound) -> Count {
        let Change { up, mut down, .. } = *change;
        let count = &self.counts[of];
        let machine = &mut self.machine;
        let full = count.at_least(&mut machine.aig, count.most.into());
        match at_bound {
            AtBound::Stays => {}
            AtBound::MeansMany => {
                let were_more = machine.input();
                let still_many = machine.aig.and(full, were_more);
                down = machine.aig.and(down, !still_many);
            }
            AtBound::Blocks => {
                let overflows = machine.aig.and(full, up);
                machine.step.push(!overflows);
            }
        }
        let up = machine.aig.and(up, !full);
        count.stepped(&mut machine.aig, up, down)
    }

    /// The next value of any other.
    fn jumped(
        &mut self,
        of: PhaseId,
        change: &Change,
        at_bound: &AtBound,
        before: &IndexSlice<PhaseId, [Number]>,
    ) -> Count {
        let Count { encoding, most, .. } = self.counts[of];
        let aig = &mut self.machine.aig;
        let next = change.result(aig, of, before);
        if matches!(at_bound, AtBound::Blocks) {
            let overflows = next.at_least(aig, Value::from(most) + 1);
            self.machine.step.push(!overflows);
        }
        let next = next.at_most(aig, most.into());
        Count::holding(aig, encoding, next, most)
    }

    /// The counts that `jumped` starts from. For "many", inputs pick one of the numbers that lead to
    /// different results.
    fn numbers_before(
        &mut self,
        changes: &IndexSlice<PhaseId, [Change]>,
    ) -> IndexVec<PhaseId, Number> {
        let mut numbers = index_vec![Number::constant(0); changes.len()];
        let excesses = self.excesses(changes);
        for of in changes.indices().filter(|&of| !changes[of].is_unit()) {
            let count = &self.counts[of];
            let machine = &mut self.machine;
            numbers[of] = count.number(&mut machine.aig);
            if self.is_abstract && excesses[of] > 0 {
                let most = count.most as i64;
                let layout = Layout::of(&Domain::Range(0, excesses[of] as i64));
                let inputs = machine.new_inputs(layout.freedom());
                let aig = &mut machine.aig;
                let bits = layout.any_value(aig, &inputs);
                let many = layout.decode(aig, &bits).number().apply(
                    aig,
                    Arith::Add,
                    &Number::constant(most.into()),
                );
                let is_many = count.at_least(aig, most.into());
                numbers[of] =
                    Number::select(aig, &[(is_many, many), (!is_many, numbers[of].clone())]);
            }
        }
        numbers
    }

    /// Per phase, how far above its bound a count must be for every step to leave all counts that
    /// depend on it at their bounds.
    fn excesses(&self, changes: &IndexSlice<PhaseId, [Change]>) -> IndexVec<PhaseId, u64> {
        let mut excesses: IndexVec<PhaseId, u64> = index_vec![0; changes.len()];
        for (_, effect) in changes.iter().flat_map(|change| &change.effects) {
            let batch = effect.loses.and_then(|rest| rest.most).unwrap_or(0);
            let lost = (batch as i64 - effect.by).max(0) as u64;
            excesses[effect.of] = excesses[effect.of].max(lost);
            for &Rest { of, after, most } in &effect.gains {
                let enough = most.unwrap_or(self.counts[effect.of].most) + after;
                excesses[of] = excesses[of].max(enough.saturating_sub(self.counts[of].most));
            }
        }
        excesses
    }
}
