//! The dual simplex method. It starts from the last basis, so a small change costs few pivots.

use fastrand::Rng;
use itertools::Itertools;

use super::Entry;
use super::inverse::Inverse;
use crate::turn::{Turn, Work};

const FEASIBLE: f64 = 1e-7;
const LEAST_PIVOT: f64 = 1e-7;
const LEAST_LENGTH: f64 = 1e-4;
const TIE: f64 = 1e-10;
/// Costs differ by up to this part, or else most pivots would gain nothing.
const NOISE: f64 = 1e-6;
const PIVOTS_PER_INVERSE: usize = 64;

/// Amounts that are not negative, one for each column, with the least cost and each row's sum in its bounds.
///
/// A row has a variable too, which comes after the columns and is the negation of its sum.
pub struct Program {
    columns: Vec<Vec<Entry>>,
    rows: Vec<Vec<Entry>>,
    variables: Vec<Variable>,
    /// The basic variable in each row's place.
    basis: Vec<usize>,
    /// What one more of each variable costs, with the basic ones making up for it.
    prices: Vec<f64>,
    inverse: Inverse,
    /// Since the inverse was built.
    recent_pivots: usize,
    pub pivots: usize,
    /// The row of the tableau that is at hand, by variable.
    tableau: Vec<f64>,
    rng: Rng,
}

#[derive(Clone, Copy, Default)]
struct Variable {
    low: f64,
    high: f64,
    value: f64,
    cost: f64,
    /// If it is basic, the square of the length of its row of the inverse.
    length: f64,
    is_basic: bool,
}

pub enum Solution {
    Optimal,
    /// It costs more than was of interest.
    Dear,
    /// A weight for each row, such that no column adds to their sum and yet the bounds ask for more.
    Infeasible(Vec<f64>),
    /// It takes too many pivots.
    Unknown,
}

impl Program {
    /// With no row yet. No cost is negative.
    pub fn new(costs: &[f64]) -> Program {
        let mut rng = Rng::with_seed(0);
        let costs = costs
            .iter()
            .map(|cost| cost * (1.0 + NOISE * rng.f64()))
            .collect_vec();
        let variable = |&cost: &f64| Variable {
            high: f64::INFINITY,
            cost,
            ..Variable::default()
        };
        Program {
            columns: vec![Vec::new(); costs.len()],
            rows: Vec::new(),
            variables: costs.iter().map(variable).collect(),
            basis: Vec::new(),
            inverse: Inverse::default(),
            recent_pivots: 0,
            pivots: 0,
            tableau: vec![0.0; costs.len()],
            prices: costs,
            rng,
        }
    }

    /// It has no bounds yet.
    pub fn add_row(&mut self, entries: Vec<Entry>) {
        let row = self.rows.len();
        for &Entry { index, value } in &entries {
            self.columns[index].push(Entry { index: row, value });
        }
        self.rows.push(entries);
        self.basis.push(self.variables.len());
        self.variables.push(Variable {
            low: f64::NEG_INFINITY,
            high: f64::INFINITY,
            length: 1.0,
            is_basic: true,
            ..Variable::default()
        });
        self.prices.push(0.0);
        self.tableau.push(0.0);
        if self.pivots > 0 {
            self.recent_pivots = PIVOTS_PER_INVERSE;
        }
    }

    /// If this takes away a bound that the last solution leans on, later ones need not be cheapest.
    pub fn bound(&mut self, row: usize, low: f64, high: f64) {
        let variable = &mut self.variables[self.columns.len() + row];
        variable.low = -high;
        variable.high = -low;
    }

    pub fn sum(&self, row: usize) -> f64 {
        -self.variables[self.columns.len() + row].value
    }

    /// The columns that the solution uses, with their amounts.
    pub fn amounts(&self) -> impl Iterator<Item = Entry> {
        let used = self
            .basis
            .iter()
            .filter(|&&index| index < self.columns.len());
        let used = used.map(|&index| Entry {
            index,
            value: self.variables[index].value,
        });
        used.filter(|entry| entry.value > FEASIBLE)
    }

    /// A weight for each row, such that no column adds more to their sum than it costs.
    pub fn weights(&self) -> Vec<f64> {
        let of_rows = self.columns.len()..self.variables.len();
        let weight = |index: usize| match self.variables[index] {
            own if own.is_basic => own.cost,
            own => own.cost - self.prices[index],
        };
        of_rows.map(weight).collect()
    }

    /// It stops once the cost is known to be above `most`.
    pub fn solve(&mut self, most: f64, turn: &Turn) -> Work<Solution> {
        self.place_at_bounds();
        for _ in 0..1_000 + 20 * self.rows.len() {
            turn.poll()?;
            if self.recent_pivots >= PIVOTS_PER_INVERSE {
                self.invert();
                self.place_at_bounds();
            }
            let Some(place) = self.most_infeasible() else {
                return Ok(Solution::Optimal);
            };
            if most.is_finite() && self.cost() > most * (1.0 + 2.0 * NOISE) + 0.01 {
                return Ok(Solution::Dear);
            }
            let leaving = self.variables[self.basis[place]];
            let mut weights = vec![0.0; self.rows.len()];
            weights[place] = if leaving.value > leaving.high {
                1.0
            } else {
                -1.0
            };
            self.inverse.row_times(&mut weights);
            self.fill_tableau(&weights);
            let Some(entering) = self.cheapest_entering() else {
                return Ok(Solution::Infeasible(weights));
            };
            self.pivot(place, entering, weights);
        }
        Ok(Solution::Unknown)
    }

    fn cost(&self) -> f64 {
        let basic = self.basis.iter().map(|&index| &self.variables[index]);
        basic.map(|own| own.cost * own.value).sum()
    }

    /// Puts each row that is not basic at the bound that its price asks for, and solves for the basis.
    fn place_at_bounds(&mut self) {
        let mut values = vec![0.0; self.rows.len()];
        for (index, value) in (self.columns.len()..).zip(&mut values) {
            let own = &mut self.variables[index];
            let price = &mut self.prices[index];
            if own.is_basic {
                continue;
            }
            let ends = if *price >= 0.0 {
                [own.low, own.high]
            } else {
                [own.high, own.low]
            };
            own.value = ends.into_iter().find(|end| end.is_finite()).unwrap_or(0.0);
            if !ends[0].is_finite() {
                let noise = if ends[1].is_finite() {
                    NOISE * self.rng.f64()
                } else {
                    0.0
                };
                own.cost += noise.copysign(-*price) - *price;
                *price = noise.copysign(-*price);
            }
            *value = -own.value;
        }
        self.inverse.times_column(&mut values);
        for (&index, value) in self.basis.iter().zip(values) {
            self.variables[index].value = value;
        }
    }

    fn most_infeasible(&self) -> Option<usize> {
        let mut best = None;
        let mut highest = 0.0;
        for (place, &index) in self.basis.iter().enumerate() {
            let own = &self.variables[index];
            let gap = (own.low - own.value).max(own.value - own.high);
            if gap > FEASIBLE && gap * gap > highest * own.length {
                highest = gap * gap / own.length;
                best = Some(place);
            }
        }
        best
    }

    /// With the sum of the rows by these weights.
    fn fill_tableau(&mut self, weights: &[f64]) {
        let (of_columns, of_rows) = self.tableau.split_at_mut(self.columns.len());
        of_columns.fill(0.0);
        of_rows.copy_from_slice(weights);
        for (row, weight) in self.rows.iter().zip(weights) {
            if weight.abs() > TIE {
                for entry in row {
                    of_columns[entry.index] += weight * entry.value;
                }
            }
        }
    }

    /// The variable that mends the row at the least price. Of those that tie, it has the largest pivot.
    fn cheapest_entering(&self) -> Option<usize> {
        let mut best = None;
        let mut least = f64::MAX.sqrt();
        let mut largest = 0.0;
        let mut consider = |index: usize, least: &mut f64| {
            let own = &self.variables[index];
            let pivot = self.tableau[index];
            let can_move = if pivot > 0.0 {
                own.value < own.high
            } else {
                own.value > own.low
            };
            if own.is_basic || !can_move || pivot.abs() < LEAST_PIVOT {
                return;
            }
            let ratio = (self.prices[index] / pivot).max(0.0);
            if ratio < *least - TIE || (ratio < *least + TIE && pivot.abs() > largest) {
                best = Some(index);
                *least = ratio;
                largest = pivot.abs();
            }
        };
        for index in self.columns.len()..self.variables.len() {
            consider(index, &mut least);
        }
        // Most of the time goes here, so one test that is seldom true comes first.
        let of_columns = self.tableau[..self.columns.len()].iter().zip(&self.prices);
        for (index, (pivot, price)) in of_columns.enumerate() {
            if (least + TIE) * (pivot - LEAST_PIVOT) > price.max(0.0) {
                consider(index, &mut least);
            }
        }
        best
    }

    /// `row` is that of the inverse at `place`, or its negation.
    fn pivot(&mut self, place: usize, entering: usize, mut row: Vec<f64>) {
        let leaving = self.basis[place];
        let old = self.variables[leaving];
        let sign = if old.value > old.high { 1.0 } else { -1.0 };
        let ratio = (self.prices[entering] / self.tableau[entering]).max(0.0);
        for (price, rate) in self.prices.iter_mut().zip(&self.tableau) {
            *price -= ratio * rate;
        }
        self.prices[leaving] = -sign * ratio;
        self.prices[entering] = 0.0;

        let column = self.solved_column(entering);
        let bound = if sign > 0.0 { old.high } else { old.low };
        let step = (old.value - bound) / column[place];
        let length: f64 = row.iter().map(|own| own * own).sum();
        self.inverse.times_column(&mut row);
        for (at, &rate) in column.iter().enumerate().filter(|&(_, &rate)| rate != 0.0) {
            let own = &mut self.variables[self.basis[at]];
            let part = rate / column[place];
            own.value -= step * rate;
            own.length =
                (own.length + part * (part * length - 2.0 * sign * row[at])).max(LEAST_LENGTH);
        }
        self.variables[leaving] = Variable {
            value: bound,
            is_basic: false,
            ..old
        };
        let new = &mut self.variables[entering];
        new.value += step;
        new.length = length / (column[place] * column[place]);
        new.is_basic = true;
        self.basis[place] = entering;
        self.inverse.exchange(place, &column);
        self.recent_pivots += 1;
        self.pivots += 1;
    }

    /// A variable's column in terms of the basis.
    fn solved_column(&self, index: usize) -> Vec<f64> {
        let mut column = vec![0.0; self.rows.len()];
        match self.columns.get(index) {
            Some(entries) => {
                for entry in entries {
                    column[entry.index] = entry.value;
                }
            }
            None => column[index - self.columns.len()] = 1.0,
        }
        self.inverse.times_column(&mut column);
        column
    }

    /// Builds the inverse anew, which makes it short and rids it of rounding errors.
    fn invert(&mut self) {
        let first_row = self.columns.len();
        let chosen = self
            .basis
            .iter()
            .copied()
            .filter(|&index| index < first_row)
            .collect_vec();
        let columns = chosen
            .iter()
            .map(|&index| &self.columns[index][..])
            .collect_vec();
        let is_open = self.variables[first_row..].iter().map(|own| !own.is_basic);
        let (inverse, places) = Inverse::of(&columns, is_open.collect());
        self.inverse = inverse;
        self.basis = (first_row..self.variables.len()).collect();
        for (index, place) in chosen.into_iter().zip(places) {
            match place {
                Some(place) => self.basis[place] = index,
                None => {
                    self.variables[index].is_basic = false;
                    self.variables[index].value = 0.0;
                }
            }
        }
        for &index in &self.basis {
            self.variables[index].is_basic = true;
            self.prices[index] = 0.0;
        }
        self.recent_pivots = 0;
    }
}
