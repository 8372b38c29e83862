use fastrand::Rng;
use itertools::Itertools;
use microlp::{ComparisonOp, OptimizationDirection, Problem};

use super::{Entry, Program, Solution};
use crate::turn::Turn;

/// The least sum of the amounts, by another solver.
fn least_cost(rows: &[Vec<f64>], bounds: &[(f64, f64)]) -> Option<f64> {
    let mut problem = Problem::new(OptimizationDirection::Minimize);
    let amounts = rows[0]
        .iter()
        .map(|_| problem.add_var(1.0, (0.0, f64::INFINITY)));
    let amounts = amounts.collect_vec();
    for (row, &(low, high)) in rows.iter().zip(bounds) {
        let sum = amounts
            .iter()
            .copied()
            .zip(row.iter().copied())
            .collect_vec();
        problem.add_constraint(sum.clone(), ComparisonOp::Ge, low);
        problem.add_constraint(sum, ComparisonOp::Le, high);
    }
    let solution = problem.solve().ok()?.into_solution().unwrap();
    Some(solution.objective())
}

#[test]
fn warm_starts_agree_with_a_solver_that_starts_cold() {
    let mut feasible = 0;
    let mut infeasible = 0;
    for seed in 0..30 {
        let mut rng = Rng::with_seed(seed);
        let columns = rng.usize(4..24);
        let mut entry = || f64::from(if rng.u8(..3) == 0 { rng.i8(-2..=2) } else { 0 });
        let rows = (0..columns / 2).map(|_| (0..columns).map(|_| entry()).collect_vec());
        let rows = rows
            .filter(|row| row.iter().any(|&own| own != 0.0))
            .collect_vec();
        let mut program = Program::new(&vec![1.0; columns]);
        for row in &rows {
            let entries = row.iter().enumerate().filter(|&(_, &value)| value != 0.0);
            program.add_row(
                entries
                    .map(|(index, &value)| Entry { index, value })
                    .collect(),
            );
        }
        // Enough pivots for the inverse to be built anew.
        for _ in 0..if rows.is_empty() { 0 } else { 40 } {
            let bounds = rows
                .iter()
                .map(|_| (f64::from(rng.i8(-4..3)), f64::from(rng.u8(..5))));
            let bounds = bounds.map(|(low, width)| (low, low + width)).collect_vec();
            for (row, &(low, high)) in bounds.iter().enumerate() {
                program.bound(row, low, high);
            }
            let solution = program.solve(f64::INFINITY, &Turn::default()).unwrap();
            match (solution, least_cost(&rows, &bounds)) {
                (Solution::Optimal, Some(least)) => {
                    let cost: f64 = program.amounts().map(|entry| entry.value).sum();
                    assert!((cost - least).abs() < 1e-3 * (1.0 + least), "seed {seed}");
                    feasible += 1;
                }
                (Solution::Infeasible(_), None) => infeasible += 1,
                _ => panic!("the solvers differ with seed {seed}"),
            }
        }
    }
    assert!(
        feasible > 100 && infeasible > 100,
        "{feasible} {infeasible}"
    );
}
