//! The part of a search node that follows its configuration.

use super::automaton::{Choice, Demands, Justice};

/// `Progress::dipped` has a bit for each.
pub const MOST_TYPES_IN_LOOPS: usize = 64;

#[derive(Clone, Copy, Default)]
pub struct Progress {
    pub demands: Demands,
    /// Whether the run has been through the guide's milestone.
    pub passed: bool,
    /// The loop's number in `Loops`, once it has started.
    pub opened: Option<usize>,
    /// The justice conditions met in the loop.
    pub seen: Justice,
    /// The types whose counts have been below their thresholds in the loop.
    pub dipped: u64,
}

// The places in a row. The first holds `passed`, `demands` and `seen`.
const FLAGS: usize = 0;
const OPENED: usize = 1;
const DIPPED: usize = 2;

const DEMANDS_SHIFT: u32 = 1;
const SEEN_SHIFT: u32 = DEMANDS_SHIFT + Demands::BITS;

impl Progress {
    /// The numbers that it takes in a row.
    pub const LENGTH: usize = 3;

    /// After a step with this choice, from a configuration where the types in `low` have dipped.
    pub fn after(self, choice: Choice, low: u64) -> Progress {
        let is_in_loop = self.opened.is_some();
        Progress {
            demands: choice.later,
            seen: if is_in_loop {
                self.seen | choice.just
            } else {
                0
            },
            dipped: if is_in_loop { self.dipped | low } else { 0 },
            ..self
        }
    }

    pub fn write(self, row: &mut [i64]) {
        let demands = i64::from(self.demands) << DEMANDS_SHIFT;
        let seen = i64::from(self.seen) << SEEN_SHIFT;
        row[FLAGS] = i64::from(self.passed) | demands | seen;
        row[OPENED] = self.opened.map_or(0, |id| id as i64 + 1);
        row[DIPPED] = self.dipped as i64;
    }

    pub fn read(row: &[i64]) -> Progress {
        let flags = row[FLAGS];
        Progress {
            passed: flags & 1 == 1,
            demands: (flags >> DEMANDS_SHIFT) as Demands,
            seen: (flags >> SEEN_SHIFT) as Justice,
            opened: (row[OPENED] as usize).checked_sub(1),
            dipped: row[DIPPED] as u64,
        }
    }
}
