//! The part of a search node that follows its configuration.

use super::automaton::{Choice, Demands, Justice};
use super::duties::Debts;

/// `Progress::dipped` has a bit for each.
pub const MOST_COUNTS_IN_LOOPS: usize = 64;

#[derive(Clone, Copy, Default)]
pub struct Progress {
    pub demands: Demands,
    /// Whether the run has been through the guide's milestone.
    pub passed: bool,
    /// The loop's number in `Loops`, once it has started.
    pub opened: Option<usize>,
    /// The justice conditions met in the loop.
    pub seen: Justice,
    /// The phases whose counts have been below their thresholds, or pinned, in the loop.
    pub dipped: u64,
    pub debts: Debts,
}

// The places in a row. The first holds `passed`, `demands` and `seen`.
const FLAGS: usize = 0;
const OPENED: usize = 1;
const DIPPED: usize = 2;
const DEBTS: usize = 3;

const DEMANDS_SHIFT: u32 = 1;
const SEEN_SHIFT: u32 = DEMANDS_SHIFT + Demands::BITS;

impl Progress {
    /// The numbers that it takes in a row.
    pub const LENGTH: usize = 4;

    /// After a step with this choice and these debts, in which the phases in `low` have dipped.
    pub fn after(self, choice: Choice, low: u64, debts: Debts) -> Progress {
        let demands = choice.later;
        if self.opened.is_none() {
            return Progress { demands, ..self };
        }
        Progress {
            demands,
            seen: self.seen | choice.just,
            dipped: self.dipped | low,
            debts: self.debts.and(debts),
            ..self
        }
    }

    pub fn write(self, row: &mut [i64]) {
        let demands = i64::from(self.demands) << DEMANDS_SHIFT;
        let seen = i64::from(self.seen) << SEEN_SHIFT;
        row[FLAGS] = i64::from(self.passed) | demands | seen;
        row[OPENED] = self.opened.map_or(0, |id| id as i64 + 1);
        row[DIPPED] = self.dipped as i64;
        row[DEBTS] = i64::from(self.debts.due) << u32::BITS | i64::from(self.debts.done);
    }

    pub fn read(row: &[i64]) -> Progress {
        let flags = row[FLAGS];
        Progress {
            passed: flags & 1 == 1,
            demands: (flags >> DEMANDS_SHIFT) as Demands,
            seen: (flags >> SEEN_SHIFT) as Justice,
            opened: (row[OPENED] as usize).checked_sub(1),
            dipped: row[DIPPED] as u64,
            debts: Debts {
                due: (row[DEBTS] >> u32::BITS) as u32,
                done: row[DEBTS] as u32,
            },
        }
    }
}
