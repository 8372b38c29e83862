//! The linear programs, in floating point. Nothing that they return is trusted.

use std::time::Duration;

use hashbrown::HashMap;
use itertools::Itertools;
use microlp::{ComparisonOp, Error, OptimizationDirection, Problem, Variable};

use super::net::{Move, Place, Row};

/// A program cannot be paused, so it gets no longer than this.
const TIME_LIMIT: Duration = Duration::from_secs(3);
const TOLERANCE: f64 = 1e-7;
const LARGEST_DENOMINATOR: f64 = 1e7;

/// Each row must gain its need: for all j, the sum over t of `gain[j][t] * fired[t]` is at least `needs[j]`.
pub struct Program {
    /// Row, move and gain, where that is not 0.
    gains: Vec<(usize, usize, f64)>,
    needs: Vec<f64>,
    moves: usize,
}

pub enum Firing {
    /// How often each move fires, perhaps by fractions.
    Possible(Vec<f64>),
    Impossible,
    Unknown,
}

fn values(problem: &mut Problem, variables: &[Variable]) -> Result<Vec<f64>, Option<Error>> {
    problem.set_time_limit(TIME_LIMIT);
    let solution = problem.solve()?.into_solution().map_err(|_| None)?;
    Ok(variables
        .iter()
        .map(|&variable| solution.var_value(variable))
        .collect())
}

impl Program {
    pub fn new(moves: &[Move], rows: &[&Row], need: impl Fn(&Row) -> i128) -> Program {
        let mut readers: HashMap<Place, Vec<usize>> = HashMap::new();
        for (index, row) in rows.iter().enumerate() {
            row.terms
                .iter()
                .for_each(|term| readers.entry(term.0).or_default().push(index));
        }
        let gains = moves.iter().enumerate().flat_map(|(column, step)| {
            let touched = step
                .changes
                .iter()
                .filter_map(|change| readers.get(&change.0))
                .flatten()
                .copied()
                .sorted()
                .dedup();
            touched
                .map(move |row| (row, column, rows[row].gain(step) as f64))
                .filter(|entry| entry.2 != 0.0)
        });
        Program {
            gains: gains.collect(),
            needs: rows.iter().map(|row| need(row) as f64).collect(),
            moves: moves.len(),
        }
    }

    /// The fewest firings that meet all needs.
    pub fn firing(&self) -> Firing {
        let mut problem = Problem::new(OptimizationDirection::Minimize);
        let fired = (0..self.moves)
            .map(|_| problem.add_var(1.0, (0.0, f64::INFINITY)))
            .collect_vec();
        let mut sums = vec![Vec::new(); self.needs.len()];
        self.gains
            .iter()
            .for_each(|&(row, column, gain)| sums[row].push((fired[column], gain)));
        for (sum, &need) in sums.into_iter().zip(&self.needs) {
            match sum.is_empty() {
                true if need > 0.0 => return Firing::Impossible,
                true => {}
                false => problem.add_constraint(sum, ComparisonOp::Ge, need),
            }
        }
        match values(&mut problem, &fired) {
            Ok(fired) => Firing::Possible(fired),
            Err(Some(Error::Infeasible)) => Firing::Impossible,
            Err(_) => Firing::Unknown,
        }
    }

    /// A factor for each row such that no move gains more than `per_move` in their sum.
    fn factors(
        &self,
        mut problem: Problem,
        factors: &[Variable],
        per_move: f64,
    ) -> Option<Vec<i128>> {
        let mut sums = vec![Vec::new(); self.moves];
        self.gains
            .iter()
            .for_each(|&(row, column, gain)| sums[column].push((factors[row], gain)));
        sums.into_iter()
            .filter(|sum| sum.iter().any(|term| term.1 > 0.0))
            .for_each(|sum| problem.add_constraint(sum, ComparisonOp::Le, per_move));
        values(&mut problem, factors)
            .ok()
            .map(|values| whole_numbers(&values))
    }

    /// Factors for a sum that has a need and that no move adds to. It leans on few of the rows from `first_dear` on.
    pub fn refutation(&self, first_dear: usize) -> Option<Vec<i128>> {
        let mut problem = Problem::new(OptimizationDirection::Minimize);
        let cost = |row: usize| if row < first_dear { 0.001 } else { 1.0 };
        let factors = (0..self.needs.len())
            .map(|row| problem.add_var(cost(row), (0.0, f64::INFINITY)))
            .collect_vec();
        problem.add_constraint(
            factors
                .iter()
                .copied()
                .zip(self.needs.iter().copied())
                .filter(|term| term.1 != 0.0),
            ComparisonOp::Ge,
            1.0,
        );
        self.factors(problem, &factors, 0.0)
    }

    /// Factors for a sum whose need takes as many moves as can be. `None` if there is no bound on that.
    pub fn longest(&self) -> Option<Vec<i128>> {
        let mut problem = Problem::new(OptimizationDirection::Maximize);
        let factors = self
            .needs
            .iter()
            .map(|&need| problem.add_var(need, (0.0, f64::INFINITY)))
            .collect_vec();
        self.factors(problem, &factors, 1.0)
    }
}

/// The values times a common denominator, rounded.
fn whole_numbers(values: &[f64]) -> Vec<i128> {
    let mut scale = 1.0;
    for &value in values {
        // The denominators of the continued fraction's convergents.
        let (mut rest, mut before, mut denominator) = (value * scale, 0.0, 1.0);
        while ((value * scale * denominator).round() - value * scale * denominator).abs()
            > TOLERANCE * scale * denominator
            && scale * denominator < LARGEST_DENOMINATOR
        {
            rest = 1.0 / rest.fract();
            (before, denominator) = (denominator, rest.floor() * denominator + before);
        }
        scale *= if scale * denominator <= LARGEST_DENOMINATOR {
            denominator.max(1.0)
        } else {
            1.0
        };
    }
    values
        .iter()
        .map(|value| (value * scale).round().max(0.0) as i128)
        .collect()
}
