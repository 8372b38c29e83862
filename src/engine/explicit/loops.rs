//! The loops that the explicit search has opened, and how far each is from closing.

use hashbrown::HashMap;
use index_vec::{IndexSlice, IndexVec};
use itertools::Itertools;

use super::graph::FAR;
use super::interpreter::Step;
use super::layout::Layout;
use super::outline::{Outline, Traffic};
use super::progress::Progress;
use crate::engine::store::Store;
use crate::model::{Effect, PhaseId, Service, Transition, TransitionId};

/// More than any count that a search gets to.
const ANY_STRIDE: i64 = 1 << 54;

pub struct Loops {
    outline: Outline,
    layout: Layout,
    /// The most that one step changes one count by, and all counts together. Both are at least 1.
    longest_stride: i64,
    most_change: i64,
    /// For each transition, the counts that it pins, as in `Progress::dipped`.
    pins: IndexVec<TransitionId, u64>,
    /// For each loop, the counts at its start and then its node of the outline.
    starts: Store,
    /// Room for one row of `starts`.
    start: Vec<i64>,
    /// The outline's distances back to each such node, as far as they have been asked for.
    distances: HashMap<usize, Vec<u32>>,
}

impl Loops {
    pub fn new(outline: Outline, layout: Layout, service: &Service) -> Loops {
        let mut longest_stride = 1;
        let mut most_change = 1;
        for transition in &service.transitions {
            let stride = |effect: Effect| {
                if effect.is_fixed() {
                    effect.by.abs()
                } else {
                    ANY_STRIDE
                }
            };
            let strides = transition.effects().into_iter().map(stride).collect_vec();
            longest_stride = strides.iter().copied().fold(longest_stride, i64::max);
            most_change = most_change.max(
                strides
                    .iter()
                    .copied()
                    .fold(0, |sum, own| (sum + own).min(ANY_STRIDE)),
            );
        }
        let pins = |transition: &Transition| {
            transition
                .pinned()
                .fold(0, |bits, of| bits | 1 << of.index())
        };
        Loops {
            pins: service.transitions.iter().map(pins).collect(),
            outline,
            layout,
            longest_stride,
            most_change,
            starts: Store::default(),
            start: vec![0; service.phases.len() + 1],
            distances: HashMap::new(),
        }
    }

    pub fn pinned_by(&self, step: Step) -> u64 {
        step.map_or(0, |id| self.pins[id])
    }

    /// About how many bytes it takes.
    pub fn size(&self) -> usize {
        let table_length = self.distances.values().next().map_or(0, Vec::len);
        self.starts.size() + size_of::<u32>() * self.distances.len() * table_length
    }

    /// Adds to `ways` each way in which a loop can start in this configuration.
    pub fn open(&mut self, row: &[i64], progress: Progress, ways: &mut Vec<Progress>) {
        let here = self
            .outline
            .node(self.layout.part_of(row), progress.demands);
        for node in self.outline.loop_starts(here) {
            let start = [self.layout.counts_of(row), &[node as i64]].concat();
            ways.push(Progress {
                opened: Some(self.starts.insert(&start)),
                demands: self.outline.graph.demands(node),
                ..progress
            });
        }
    }

    /// At least this many more steps are needed; `None` if there is no way. Inside a loop, 0 means
    /// that it is closed.
    pub fn steps_from(&mut self, row: &[i64], progress: Progress) -> Option<usize> {
        let node = self
            .outline
            .node(self.layout.part_of(row), progress.demands);
        let Some(opened) = progress.opened else {
            return self.outline.steps_before_loop(node);
        };
        self.starts.read(opened, &mut self.start);
        let (&start_node, start_counts) = self.start.split_last()?;
        let start_node = start_node as usize;
        let traffic = self.outline.traffic_around(start_node)?;
        let counts = self.layout.counts_of(row);
        let for_counts = self.steps_to_restore(start_counts, counts, progress.dipped, traffic)?;

        let graph = &self.outline.graph;
        let known = self.distances.entry(start_node);
        let distances = known.or_insert_with(|| graph.distances_back_to(start_node));
        let for_outline = *distances.get(graph.place(node, progress.seen))?;
        let for_duties = i64::from(progress.debts.is_open());
        (for_outline != FAR).then_some(for_counts.max(for_duties).max(for_outline.into()) as usize)
    }

    /// At least this many steps bring `counts` back to those at the loop's start; `None` if the
    /// loop has no steps that could.
    fn steps_to_restore(
        &self,
        start_counts: &[i64],
        counts: &[i64],
        dipped: u64,
        traffic: &IndexSlice<PhaseId, [Traffic]>,
    ) -> Option<i64> {
        let mut largest = 0;
        let mut total = 0;
        for (of, (&before, &now)) in start_counts.iter().zip(counts).enumerate() {
            // A count may end higher than it began only if it never dipped.
            let has_dipped = (dipped >> of) & 1 == 1;
            if now == before || (now > before && !has_dipped) {
                continue;
            }
            let traffic = traffic[PhaseId::from_usize_unchecked(of)];
            let can_return = if now > before {
                traffic.may_fall
            } else {
                traffic.may_rise
            };
            if !can_return {
                return None;
            }
            let change = (before - now).abs();
            largest = largest.max(change);
            total += change;
        }
        let steps = |change: i64, per_step: i64| (change + per_step - 1) / per_step;
        Some(steps(largest, self.longest_stride).max(steps(total, self.most_change)))
    }
}
