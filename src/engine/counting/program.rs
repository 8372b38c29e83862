//! The linear programs, in floating point. Nothing that they return is trusted.

use std::time::Duration;

use hashbrown::HashMap;
use itertools::Itertools;
use microlp::{ComparisonOp, Error, OptimizationDirection, Problem, Variable};

use super::moves::Move;
use super::row::{Place, Row};
use crate::solver::linear::whole_numbers;

/// A program cannot be paused, so it gets no longer than this.
const TIME_LIMIT: Duration = Duration::from_secs(3);
const NOT_NEGATIVE: (f64, f64) = (0.0, f64::INFINITY);

/// Each row must gain its need: for all j, the sum over t of `gain[j][t] * fired[t]` is at least
/// `needs[j]`.
pub struct Program {
    /// Those that are not 0.
    gains: Vec<Gain>,
    /// One for each row.
    needs: Vec<f64>,
    /// How many moves there are.
    moves: usize,
}

/// The most that one move adds to one row.
struct Gain {
    row: usize,
    /// The move.
    column: usize,
    amount: f64,
}

pub enum Firing {
    /// How often each move fires, perhaps by fractions.
    Possible(Vec<f64>),
    Impossible,
    Unknown,
}

impl Program {
    pub fn new(moves: &[Move], rows: &[&Row], need: impl Fn(&Row) -> i128) -> Program {
        let mut readers: HashMap<Place, Vec<usize>> = HashMap::new();
        for (index, row) in rows.iter().enumerate() {
            for place in row.places() {
                readers.entry(place).or_default().push(index);
            }
        }
        let mut gains = Vec::new();
        for (column, step) in moves.iter().enumerate() {
            let changes = step.changes.iter();
            let touched = changes.filter_map(|change| readers.get(&change.place));
            for &row in touched.flatten().sorted().dedup() {
                let amount = step.gain(rows[row]) as f64;
                if amount != 0.0 {
                    gains.push(Gain {
                        row,
                        column,
                        amount,
                    });
                }
            }
        }
        Program {
            gains,
            needs: rows.iter().map(|row| need(row) as f64).collect(),
            moves: moves.len(),
        }
    }

    /// The fewest firings that meet all needs.
    pub fn firing(&self) -> Firing {
        let mut problem = Problem::new(OptimizationDirection::Minimize);
        let fired = add_variables(&mut problem, (0..self.moves).map(|_| 1.0));
        let mut sums = vec![Vec::new(); self.needs.len()];
        for gain in &self.gains {
            sums[gain.row].push((fired[gain.column], gain.amount));
        }
        for (sum, &need) in sums.into_iter().zip(&self.needs) {
            if !sum.is_empty() {
                problem.add_constraint(sum, ComparisonOp::Ge, need);
            } else if need > 0.0 {
                return Firing::Impossible;
            }
        }
        match solve(&mut problem, &fired) {
            Ok(Some(fired)) => Firing::Possible(fired),
            Err(Error::Infeasible) => Firing::Impossible,
            Ok(None) | Err(_) => Firing::Unknown,
        }
    }

    /// Factors for a sum that has a need and that no move adds to. It leans on few of the rows from
    /// `first_dear` on.
    pub fn refutation(&self, first_dear: usize) -> Option<Vec<i128>> {
        let mut problem = Problem::new(OptimizationDirection::Minimize);
        let cost = |row: usize| if row < first_dear { 0.001 } else { 1.0 };
        let factors = add_variables(&mut problem, (0..self.needs.len()).map(cost));
        let needs = factors.iter().copied().zip(self.needs.iter().copied());
        let needs = needs.filter(|&(_, need)| need != 0.0);
        problem.add_constraint(needs, ComparisonOp::Ge, 1.0);
        self.factors(problem, &factors, 0.0)
    }

    /// Factors for a sum whose need takes as many moves as can be. `None` if there is no bound on
    /// that.
    pub fn longest(&self) -> Option<Vec<i128>> {
        let mut problem = Problem::new(OptimizationDirection::Maximize);
        let factors = add_variables(&mut problem, self.needs.iter().copied());
        self.factors(problem, &factors, 1.0)
    }

    /// A factor for each row such that no move gains more than `per_move` in their sum.
    fn factors(
        &self,
        mut problem: Problem,
        factors: &[Variable],
        per_move: f64,
    ) -> Option<Vec<i128>> {
        let mut sums = vec![Vec::new(); self.moves];
        for gain in &self.gains {
            sums[gain.column].push((factors[gain.row], gain.amount));
        }
        for sum in sums {
            if sum.iter().any(|&(_, amount)| amount > 0.0) {
                problem.add_constraint(sum, ComparisonOp::Le, per_move);
            }
        }
        let values = solve(&mut problem, factors).ok().flatten()?;
        let factors = whole_numbers(&values).into_iter();
        Some(factors.map(|factor| factor.max(0)).collect())
    }
}

/// A variable that is not negative, for each of these coefficients of the objective.
fn add_variables(problem: &mut Problem, coefficients: impl Iterator<Item = f64>) -> Vec<Variable> {
    let mut variables = Vec::new();
    for coefficient in coefficients {
        variables.push(problem.add_var(coefficient, NOT_NEGATIVE));
    }
    variables
}

/// The best values of `variables`; `None` if the solver stops without a solution.
fn solve(problem: &mut Problem, variables: &[Variable]) -> Result<Option<Vec<f64>>, Error> {
    problem.set_time_limit(TIME_LIMIT);
    let Ok(solution) = problem.solve()?.into_solution() else {
        return Ok(None);
    };
    let values = variables
        .iter()
        .map(|&variable| solution.var_value(variable));
    Ok(Some(values.collect()))
}
