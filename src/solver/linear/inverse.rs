//! The inverse of a basis, as a product of matrices that each differ from the identity in one column.

use itertools::Itertools;

use super::Entry;

const ZERO: f64 = 1e-11;
/// A pivot is at least this part of the largest number that it could have been.
const STABILITY: f64 = 0.1;

#[derive(Default)]
pub struct Inverse {
    factors: Vec<Factor>,
    /// Those of all factors, but for their pivots.
    entries: Vec<Entry>,
}

struct Factor {
    pivot: Entry,
    entries: std::ops::Range<usize>,
}

impl Inverse {
    pub fn times_column(&self, column: &mut [f64]) {
        for Factor { pivot, entries } in &self.factors {
            if column[pivot.index].abs() < ZERO {
                continue;
            }
            let amount = column[pivot.index] / pivot.value;
            column[pivot.index] = amount;
            for entry in &self.entries[entries.clone()] {
                column[entry.index] -= entry.value * amount;
            }
        }
    }

    pub fn row_times(&self, row: &mut [f64]) {
        for Factor { pivot, entries } in self.factors.iter().rev() {
            let entries = self.entries[entries.clone()].iter();
            let known: f64 = entries.map(|entry| entry.value * row[entry.index]).sum();
            row[pivot.index] = (row[pivot.index] - known) / pivot.value;
        }
    }

    /// Puts a column in the place `row`. It has been through `times_column`.
    pub fn exchange(&mut self, row: usize, column: &[f64]) {
        let entries = column.iter().enumerate();
        self.push(row, entries.map(|(index, &value)| Entry { index, value }));
    }

    fn push(&mut self, row: usize, column: impl Iterator<Item = Entry>) {
        let start = self.entries.len();
        let mut pivot = Entry {
            index: row,
            value: 1.0,
        };
        for entry in column {
            if entry.index == row {
                pivot = entry;
            } else if entry.value.abs() > ZERO {
                self.entries.push(entry);
            }
        }
        let entries = start..self.entries.len();
        self.factors.push(Factor { pivot, entries });
    }

    /// That of the identity with `columns` in the open rows, and the row that each column got. One that
    /// depends on the others gets none.
    pub fn of(columns: &[&[Entry]], is_open: Vec<bool>) -> (Inverse, Vec<Option<usize>>) {
        let mut holders = vec![Vec::new(); is_open.len()];
        for (column, entries) in columns.iter().enumerate() {
            for entry in entries.iter().filter(|entry| is_open[entry.index]) {
                holders[entry.index].push(column);
            }
        }
        let mut factoring = Factoring {
            columns,
            holders,
            is_open,
            rows: vec![None; columns.len()],
            inverse: Inverse::default(),
        };
        // In this order, no column of the triangular parts meets an earlier pivot, so it stays as it is.
        let last = factoring.place_lone_columns();
        factoring.push_lone_rows();
        factoring.push_the_rest();
        for (column, row) in last.into_iter().rev() {
            factoring.inverse.push(row, columns[column].iter().copied());
        }
        (factoring.inverse, factoring.rows)
    }
}

struct Factoring<'a> {
    columns: &'a [&'a [Entry]],
    /// For each open row, the columns with an entry there.
    holders: Vec<Vec<usize>>,
    is_open: Vec<bool>,
    rows: Vec<Option<usize>>,
    inverse: Inverse,
}

impl Factoring<'_> {
    fn place(&mut self, column: usize, row: usize) {
        self.rows[column] = Some(row);
        self.is_open[row] = false;
    }

    fn open_rows(&self, column: usize) -> impl Iterator<Item = usize> {
        let rows = self.columns[column].iter().map(|entry| entry.index);
        rows.filter(|&row| self.is_open[row])
    }

    fn free_holders(&self, row: usize) -> impl Iterator<Item = usize> {
        let holders = self.holders[row].iter().copied();
        holders.filter(|&column| self.rows[column].is_none())
    }

    /// Gives each column with one open row that row, and returns the pairs.
    fn place_lone_columns(&mut self) -> Vec<(usize, usize)> {
        let mut placed = Vec::new();
        let mut candidates = (0..self.columns.len()).collect_vec();
        while let Some(column) = candidates.pop() {
            let only = self.open_rows(column).exactly_one().ok();
            if let Some(row) = only.filter(|_| self.rows[column].is_none()) {
                self.place(column, row);
                placed.push((column, row));
                candidates.extend(self.free_holders(row));
            }
        }
        placed
    }

    fn push_lone_rows(&mut self) {
        let mut candidates = self
            .is_open
            .iter()
            .positions(|&is_open| is_open)
            .collect_vec();
        while let Some(row) = candidates.pop() {
            let only = self.free_holders(row).exactly_one().ok();
            if let Some(column) = only.filter(|_| self.is_open[row]) {
                self.place(column, row);
                self.inverse.push(row, self.columns[column].iter().copied());
                candidates.extend(self.open_rows(column));
            }
        }
    }

    fn push_the_rest(&mut self) {
        let rest = self.rows.iter().positions(Option::is_none);
        let rest = rest.sorted_by_cached_key(|&column| self.open_rows(column).count());
        let open = self
            .is_open
            .iter()
            .positions(|&is_open| is_open)
            .collect_vec();
        let mut dense = vec![0.0; self.is_open.len()];
        for column in rest.collect_vec() {
            dense.fill(0.0);
            for entry in self.columns[column] {
                dense[entry.index] = entry.value;
            }
            self.inverse.times_column(&mut dense);
            let rows = open.iter().copied().filter(|&row| self.is_open[row]);
            let largest = rows
                .clone()
                .map(|row| dense[row].abs())
                .fold(ZERO.sqrt(), f64::max);
            let stable = rows.filter(|&row| dense[row].abs() >= STABILITY * largest);
            if let Some(row) = stable.min_by_key(|&row| self.free_holders(row).count()) {
                self.place(column, row);
                self.inverse.exchange(row, &dense);
            }
        }
    }
}
