//! A configuration as a row of numbers: the control state, the variables, the facts about the
//! last step, and the counts.

use index_vec::IndexSlice;

use crate::engine::counting::Marking;
use crate::model::{PhaseId, StateId, Value, VarId, symbol_index};

/// A value that depends on an unknown count.
pub const UNKNOWN: i64 = i64::MIN;

/// Where the control state is.
pub const CONTROL: usize = 0;
/// Where the variables start.
pub const VARS: usize = 1;

#[derive(Clone, Copy)]
pub struct Layout {
    /// Where the facts about the last step start.
    pub marks: usize,
    /// Where the counts start.
    pub counts: usize,
    /// Where the configuration ends. A row may hold more after that.
    pub length: usize,
}

impl Layout {
    pub fn place_of_count(self, of: PhaseId) -> usize {
        self.counts + of.index()
    }

    /// The configuration without its counts.
    pub fn part_of(self, row: &[i64]) -> &[i64] {
        &row[..self.counts]
    }

    pub fn counts_of(self, row: &[i64]) -> &[i64] {
        &row[self.counts..self.length]
    }

    pub fn marking(self, row: &[i64]) -> Marking<'_> {
        Marking {
            state: control_state(row),
            vars: IndexSlice::from_slice(&row[VARS..self.marks]),
            counts: IndexSlice::from_slice(self.counts_of(row)),
        }
    }
}

pub fn place_of_var(var: VarId) -> usize {
    VARS + var.index()
}

/// The control state of `row`. It was a `StateId` before it was packed, so it needs no check.
pub fn control_state(row: &[i64]) -> StateId {
    StateId::from_usize_unchecked(row[CONTROL] as usize)
}

/// The value as a row holds it, where a symbol is its index.
pub fn packed(value: Value) -> i64 {
    symbol_index(value).map_or(value as i64, |index| index as i64)
}
