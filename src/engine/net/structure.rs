//! A service as a Petri net, with tables that lead from a sum to the transitions that touch it.

use fastrand::Rng;
use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::condition::{Bound, Condition, SumId, ValueSlice, Values, Way};
use super::reader::Reader;
use crate::model::{Amount, Event, PhaseId, Service, Transition, TransitionId, Weight};

/// All that one step does to the sums is less than this, so no value comes near the end of 64 bits.
pub const LARGEST_STEP: i64 = 1 << 30;
const LARGEST_START: i128 = 1 << 58;
const MOST_CHANGES: usize = 20_000_000;

/// The sum of a random number for each token. Two markings share one with a chance below 2⁻⁶⁴.
/// A proof is checked on the markings themselves, but a clean depth rests on these.
pub type Fingerprint = u128;

pub struct Net {
    pub places: usize,
    pub start: Values,
    pub moves: IndexVec<TransitionId, Move>,
    /// The transitions but for some that are never enabled. The tables hold only these.
    pub live: Vec<TransitionId>,
    pub has_resets: bool,
    /// For each place, what a token there adds to each sum, its own included.
    pub shares: IndexVec<SumId, Vec<Change>>,
    /// For each place, the number of a token there.
    pub tokens: IndexVec<SumId, Fingerprint>,
    /// For each way, the transitions that move its sum so.
    movers: Vec<Vec<Mover>>,
    /// For each way, the transitions with a test that it helps to pass.
    testers: Vec<Vec<TransitionId>>,
}

#[derive(Default)]
pub struct Move {
    pub tests: Vec<Bound>,
    pub resets: Vec<Reset>,
    /// All that it does but for its resets. The places come first.
    pub changes: Vec<Change>,
    /// What those add to the fingerprint.
    pub mark: Fingerprint,
}

#[derive(Clone, Copy)]
pub struct Change {
    pub sum: SumId,
    pub by: i64,
}

/// It takes all tokens of a place, but for those that its changes count on.
#[derive(Clone, Copy)]
pub struct Reset {
    pub place: SumId,
    pub spares: i64,
}

#[derive(Clone, Copy)]
pub struct Mover {
    pub id: TransitionId,
    /// It is above 0.
    pub by: i64,
}

impl Change {
    pub fn way(self) -> Way {
        Way {
            sum: self.sum,
            is_up: self.by > 0,
        }
    }

    /// One for each sum, in their order, and none that is 0.
    fn merged(mut changes: Vec<Change>) -> Vec<Change> {
        changes.sort_unstable_by_key(|change| change.sum);
        changes.dedup_by(|later, earlier| {
            if later.sum == earlier.sum {
                earlier.by = earlier.by.saturating_add(later.by);
            }
            later.sum == earlier.sum
        });
        changes.retain(|change| change.by != 0);
        changes
    }
}

impl Move {
    /// With its changes to the places alone. `None` if no net has such a transition.
    pub fn of(transition: &Transition, reader: &mut Reader<'_>) -> Option<Move> {
        let mut own = Move::default();
        let is_enabled = reader.is_enabled(transition)?;
        if is_enabled.as_constant() == Some(false) {
            own.tests.push(!Bound::at_least(SumId::new(0), 0));
        } else {
            own.tests = is_enabled.as_bounds()?;
        }
        for event in &transition.events {
            let place = |of: PhaseId| SumId::new(of.index());
            match (event.amount, event.event) {
                (Amount::Exactly(tokens), _) => {
                    let ends = [(event.source(), -1), (event.target(), 1)];
                    for (end, sign) in ends {
                        let by = sign * tokens as i64;
                        own.changes
                            .extend(end.map(|of| Change { sum: place(of), by }));
                    }
                }
                (Amount::All, Event::Answer | Event::Drop) => own.resets.push(Reset {
                    place: place(event.of),
                    spares: transition.numbered(event.of) as i64,
                }),
                _ => return None,
            }
        }
        own.changes = Change::merged(own.changes);
        Some(own)
    }

    pub fn is_enabled(&self, values: &ValueSlice) -> bool {
        self.tests.iter().all(|test| test.holds(values))
    }
}

impl Net {
    /// `None` if its numbers or its tables would be too large.
    pub fn new(
        service: &Service,
        moves: IndexVec<TransitionId, Move>,
        sums: &IndexVec<SumId, Vec<Weight>>,
    ) -> Option<Net> {
        let places = service.phases.len();
        let mut shares = index_vec![Vec::new(); places];
        let mut start = Values::new();
        for (sum, weights) in sums.iter_enumerated() {
            let mut value = 0;
            for &Weight { of, factor } in weights {
                shares[of.index()].push(Change { sum, by: factor });
                value += i128::from(factor) * i128::from(service.openings[0].count(of));
                (value.abs() < LARGEST_START).then_some(())?;
            }
            start.push(value as i64);
        }
        let mut rng = Rng::with_seed(0);
        let mut net = Net {
            places,
            start,
            has_resets: moves.iter().any(|own| !own.resets.is_empty()),
            moves,
            live: Vec::new(),
            shares,
            tokens: (0..places).map(|_| rng.u128(..)).collect(),
            movers: vec![Vec::new(); 2 * sums.len()],
            testers: vec![Vec::new(); 2 * sums.len()],
        };
        net.spread_changes()?;
        net.live = net.that_may_fire();
        net.fill_tables();
        Some(net)
    }

    /// Works out what the changes of the places do to the other sums.
    fn spread_changes(&mut self) -> Option<()> {
        let mut work = 0;
        for own in &mut self.moves {
            let mut changes = Vec::new();
            for change in &own.changes {
                own.mark = with_tokens(own.mark, self.tokens[change.sum], change.by);
                changes.extend(self.shares[change.sum].iter().map(|share| Change {
                    sum: share.sum,
                    by: share.by.saturating_mul(change.by),
                }));
            }
            work += changes.len();
            let size = changes.iter().fold(0_i64, |size, own| {
                size.saturating_add(own.by.saturating_abs())
            });
            (size < LARGEST_STEP && work < MOST_CHANGES).then_some(())?;
            own.changes = Change::merged(changes);
        }
        Some(())
    }

    /// A test that fails at the start is passed only once something has moved its sum that way.
    fn that_may_fire(&self) -> Vec<TransitionId> {
        let mut waiting = vec![Vec::new(); self.movers.len()];
        let mut missing: IndexVec<TransitionId, usize> = index_vec![0; self.moves.len()];
        for (id, own) in self.moves.iter_enumerated() {
            for test in own.tests.iter().filter(|test| !test.holds(&self.start)) {
                waiting[test.way.index()].push(id);
                missing[id] += 1;
            }
        }
        let mut open = missing
            .indices()
            .filter(|&id| missing[id] == 0)
            .collect_vec();
        while let Some(id) = open.pop() {
            for way in self.ways_of(id) {
                for other in std::mem::take(&mut waiting[way.index()]) {
                    missing[other] -= 1;
                    open.extend((missing[other] == 0).then_some(other));
                }
            }
        }
        missing.indices().filter(|&id| missing[id] == 0).collect()
    }

    /// The ways in which a transition can move the sums.
    pub fn ways_of(&self, id: TransitionId) -> impl Iterator<Item = Way> {
        let own = &self.moves[id];
        let emptied = own
            .resets
            .iter()
            .flat_map(|reset| &self.shares[reset.place]);
        let changed = own.changes.iter().map(|change| change.way());
        changed.chain(emptied.map(|share| !share.way()))
    }

    fn fill_tables(&mut self) {
        for &id in &self.live {
            let own = &self.moves[id];
            for test in &own.tests {
                self.testers[test.way.index()].push(id);
            }
            for change in &own.changes {
                let by = change.by.abs();
                self.movers[change.way().index()].push(Mover { id, by });
            }
            for share in own
                .resets
                .iter()
                .flat_map(|reset| &self.shares[reset.place])
            {
                let by = share.by.abs();
                self.movers[(!share.way()).index()].push(Mover { id, by });
            }
        }
    }

    /// A reset is listed as if it took one token.
    pub fn movers(&self, way: Way) -> &[Mover] {
        &self.movers[way.index()]
    }

    pub fn testers(&self, way: Way) -> &[TransitionId] {
        &self.testers[way.index()]
    }

    /// The size of a table with an entry for each way.
    pub fn ways(&self) -> usize {
        self.movers.len()
    }

    pub fn place_ids(&self) -> impl Iterator<Item = SumId> + use<> {
        (0..self.places).map(SumId::new)
    }

    /// Adds some tokens, so many times, to the values of all sums.
    pub fn add_tokens(&self, values: &mut Values, tokens: &[(usize, i64)], times: i64) {
        for &(place, count) in tokens {
            for share in &self.shares[place] {
                values[share.sum] += share.by * count * times;
            }
        }
    }

    /// That of the marking with so many tokens in each of these places.
    pub fn fingerprint(&self, tokens: impl Iterator<Item = (usize, i64)>) -> Fingerprint {
        tokens.fold(0, |sum, (place, count)| {
            with_tokens(sum, self.tokens[place], count)
        })
    }

    /// The transitions that can help to make `goal` true, directly or by enabling others. A run to it is
    /// still one with all others left out.
    pub fn that_matter(&self, goal: &Condition) -> Vec<TransitionId> {
        if self.has_resets {
            return self.live.clone();
        }
        let mut is_wanted = vec![false; self.ways()];
        let mut matters = index_vec![false; self.moves.len()];
        let mut open = goal.bounds();
        while let Some(Bound { way, .. }) = open.pop() {
            if std::mem::replace(&mut is_wanted[way.index()], true) {
                continue;
            }
            for &Mover { id, .. } in self.movers(way) {
                if !std::mem::replace(&mut matters[id], true) {
                    open.extend(&self.moves[id].tests);
                }
            }
        }
        self.live
            .iter()
            .copied()
            .filter(|&id| matters[id])
            .collect()
    }
}

pub fn with_tokens(fingerprint: Fingerprint, token: Fingerprint, count: i64) -> Fingerprint {
    fingerprint.wrapping_add(token.wrapping_mul(count as Fingerprint))
}
