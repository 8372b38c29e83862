//! The loops that the explicit search has opened, and how far each is from closing.

use hashbrown::HashMap;

use super::automaton::Demands;
use super::interpreter::Shape;
use super::outline::{FAR, Outline};
use super::store::Store;
use crate::model::TypeId;

/// The part of a search node that follows its configuration.
#[derive(Clone, Copy, Default)]
pub struct Progress {
    pub demands: Demands,
    /// Whether the run has been through the guide's milestone.
    pub passed: bool,
    /// The loop's number in `Loops`, once it has started.
    pub opened: Option<usize>,
    /// The justice conditions met in the loop.
    pub seen: u8,
    /// The types whose counts have been below their thresholds in the loop.
    pub dipped: u64,
}

impl Progress {
    pub const LENGTH: usize = 3;

    pub fn write(self, row: &mut [i64]) {
        let bits =
            i64::from(self.passed) | i64::from(self.demands) << 1 | i64::from(self.seen) << 9;
        row.copy_from_slice(&[
            bits,
            self.opened.map_or(0, |id| id as i64 + 1),
            self.dipped as i64,
        ]);
    }

    pub fn read(row: &[i64]) -> Progress {
        let opened = (row[1] as usize).checked_sub(1);
        Progress {
            passed: row[0] & 1 == 1,
            demands: (row[0] >> 1) as u8,
            seen: (row[0] >> 9) as u8,
            opened,
            dipped: row[2] as u64,
        }
    }
}

pub struct Loops {
    pub outline: Outline,
    shape: Shape,
    /// The most counts that one step changes.
    most_events: i64,
    /// For each loop, the counts at its start and then its node of the outline.
    starts: Store,
    start: Vec<i64>,
    /// By that node.
    distances: HashMap<usize, Vec<u32>>,
}

impl Loops {
    pub fn new(outline: Outline, shape: Shape, most_events: usize) -> Loops {
        let start = vec![0; shape.length - shape.counts + 1];
        Loops {
            outline,
            shape,
            most_events: most_events.max(1) as i64,
            starts: Store::default(),
            start,
            distances: HashMap::new(),
        }
    }

    pub fn size(&self) -> usize {
        self.starts.size()
            + 4 * self.distances.len() * self.distances.values().next().map_or(0, Vec::len)
    }

    /// The loops that can start in this configuration, each with what it demands there.
    pub fn open(&mut self, row: &[i64], demands: Demands) -> Vec<(usize, Demands)> {
        let node = self.outline.node(&row[..self.shape.counts], demands);
        let opened = self.outline.loop_starts(node).map(|node| {
            let id = self
                .starts
                .insert(&[&row[self.shape.counts..self.shape.length], &[node as i64]].concat());
            (id, self.outline.demands(node))
        });
        opened.collect()
    }

    /// At least this many more steps are needed; `None` if there is no way. Inside a loop, 0 means that it is closed.
    pub fn steps_from(&mut self, row: &[i64], progress: Progress) -> Option<usize> {
        let node = self
            .outline
            .node(&row[..self.shape.counts], progress.demands);
        let Some(opened) = progress.opened else {
            return self
                .outline
                .before_loop
                .get(node)
                .filter(|&&steps| steps != FAR)
                .map(|&steps| steps as usize);
        };
        self.starts.read(opened, &mut self.start);
        let (&first, counts) = self.start.split_last()?;
        let events = &self.outline.events[self.outline.component[first as usize]?];
        let (mut most, mut total) = (0, 0);
        for (of, (&before, &now)) in counts.iter().zip(&row[self.shape.counts..]).enumerate() {
            // A count may end higher than it began only if it never dipped.
            let change = if now < before || progress.dipped >> of & 1 == 1 {
                (before - now).abs()
            } else {
                0
            };
            if change > 0 && !events[TypeId::from_usize_unchecked(of)][usize::from(now > before)] {
                return None;
            }
            (most, total) = (most.max(change), total + change);
        }
        let distances = self
            .distances
            .entry(first as usize)
            .or_insert_with(|| self.outline.distances_back_to(first as usize));
        let steps = *distances
            .get(self.outline.place(node, progress.seen))
            .filter(|&&steps| steps != FAR)?;
        Some(
            most.max((total + self.most_events - 1) / self.most_events)
                .max(steps.into()) as usize,
        )
    }
}
