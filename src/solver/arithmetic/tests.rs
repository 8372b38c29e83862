use std::sync::Arc;

use itertools::Itertools;

use super::*;
use crate::solver::{Solver, Workload};
use crate::turn::{Stop, Turn, Work};

const RANGE: std::ops::RangeInclusive<i64> = -3..=4;

/// A condition with a meaning of its own, in machine integers.
enum Condition {
    NotNegative { factors: Vec<i64>, constant: i64 },
    Divides { factors: Vec<i64>, by: i64 },
    Not(Box<Condition>),
    All(Vec<Condition>),
}

fn dot(factors: &[i64], values: &[i64]) -> i64 {
    factors.iter().zip(values).map(|(a, b)| a * b).sum()
}

fn sum(factors: &[i64]) -> Sum {
    let mut sum = Sum::default();
    for (place, &factor) in factors.iter().enumerate() {
        sum = sum.plus_times(&Rational::whole(factor), &Symbol::new(place).into());
    }
    sum
}

impl Condition {
    fn random(rng: &mut fastrand::Rng, depth: usize) -> Condition {
        let factors = (0..3).map(|_| rng.i64(-4..=4)).collect_vec();
        let constant = rng.i64(-6..=6);
        match rng.usize(..if depth == 0 { 6 } else { 12 }) {
            0 => Condition::Divides {
                factors,
                by: rng.i64(2..5),
            },
            1 | 2 => Condition::All(vec![
                Condition::NotNegative {
                    factors: factors.iter().map(|own| -own).collect(),
                    constant: -constant,
                },
                Condition::NotNegative { factors, constant },
            ]),
            3..6 => Condition::NotNegative { factors, constant },
            6..9 => Condition::Not(Box::new(Condition::random(rng, depth))),
            _ => Condition::All((0..2).map(|_| Condition::random(rng, depth - 1)).collect()),
        }
    }

    fn holds(&self, values: &[i64]) -> bool {
        match self {
            Condition::NotNegative { factors, constant } => dot(factors, values) + constant >= 0,
            Condition::Divides { factors, by } => dot(factors, values) % by == 0,
            Condition::Not(inner) => !inner.holds(values),
            Condition::All(parts) => parts.iter().all(|part| part.holds(values)),
        }
    }

    fn build(&self, formulas: &mut Formulas) -> Formula {
        match self {
            Condition::NotNegative { factors, constant } => {
                formulas.not_negative(&sum(factors).shifted(*constant))
            }
            Condition::Divides { factors, by } => {
                let quotient = formulas.quotient(sum(factors), Rational::whole(*by));
                formulas.equal(
                    &Sum::from(quotient).times(&Rational::whole(*by)),
                    &sum(factors),
                )
            }
            Condition::Not(inner) => !inner.build(formulas),
            Condition::All(parts) => {
                let parts = parts.iter().map(|part| part.build(formulas)).collect_vec();
                formulas.all(parts)
            }
        }
    }
}

fn by_both(formulas: &mut Formulas, given: &[Formula], turn: &Arc<Turn>) -> [Work<Solved>; 2] {
    let mut learner = Learner::new(Solver::default().start(Workload::Steps, turn));
    [
        Splitter::default().solve(formulas, given, turn),
        learner.solve(formulas, given, turn),
    ]
}

fn unbounded(symbols: usize) -> Formulas {
    let mut formulas = Formulas::new();
    for _ in 0..symbols {
        formulas.symbol(None, None);
    }
    formulas
}

#[test]
fn both_solvers_agree_with_brute_force() {
    let mut rng = fastrand::Rng::with_seed(1);
    let grid = (0..3)
        .map(|_| RANGE)
        .multi_cartesian_product()
        .collect_vec();
    let mut answers = [0, 0];
    for _ in 0..1_500 {
        let conditions = (0..4).map(|_| Condition::random(&mut rng, 3)).collect_vec();
        let mut formulas = Formulas::new();
        for _ in 0..3 {
            formulas.symbol(Some(*RANGE.start()), Some(*RANGE.end()));
        }
        let given = conditions
            .iter()
            .map(|own| own.build(&mut formulas))
            .collect_vec();
        for answer in by_both(&mut formulas, &given, &Arc::default()) {
            match answer {
                Ok(Solved::At(Point(values))) => {
                    let values = values
                        .iter()
                        .take(3)
                        .map(|own| own.to_i64().unwrap())
                        .collect_vec();
                    assert!(grid.contains(&values));
                    assert!(conditions.iter().all(|own| own.holds(&values)));
                    answers[0] += 1;
                }
                Ok(Solved::Never(core)) => {
                    let meets_core = |values: &Vec<i64>| {
                        core.iter().all(|&place| conditions[place].holds(values))
                    };
                    assert!(!grid.iter().any(meets_core));
                    answers[1] += 1;
                }
                Err(stop) => assert_eq!(stop, Stop::TooLarge),
            }
        }
    }
    assert!(
        answers[0] > 500 && answers[1] > 500 && answers[0] + answers[1] > 2_970,
        "{answers:?}"
    );
}

#[test]
fn parity_is_seen_without_bounds() {
    let mut formulas = unbounded(3);
    let even = formulas.equal(&sum(&[1, -2, 0]), &Sum::whole(0));
    let odd = formulas.equal(&sum(&[1, 0, -2]), &Sum::whole(1));
    for answer in by_both(&mut formulas, &[even, odd], &Arc::default()) {
        assert!(matches!(answer, Ok(Solved::Never(core)) if core == [0, 1]));
    }
}

#[test]
fn numbers_past_a_machine_word_stay_exact() {
    let large = Rational::whole(i64::MAX);
    let mut formulas = unbounded(4);
    let mut given = vec![formulas.equal(&sum(&[1]), &Sum::whole(1))];
    for place in 1..4 {
        let product = Sum::from(Symbol::new(place - 1)).times(&large);
        given.push(formulas.equal(&Symbol::new(place).into(), &product));
    }
    for answer in by_both(&mut formulas, &given, &Arc::default()) {
        let Point(values) = answer.unwrap().point().unwrap();
        let cube = &values[Symbol::new(3)];
        assert_eq!(&(cube / &large) / &large, large);
        assert_eq!(cube.gcd(&(cube + &large)), large);
    }
}

#[test]
fn a_cancelled_turn_stops_both() {
    let mut formulas = unbounded(2);
    let given = [formulas.not_negative(&sum(&[1, 1]).shifted(-5))];
    let turn = Arc::<Turn>::default();
    turn.cancel();
    for answer in by_both(&mut formulas, &given, &turn) {
        assert!(matches!(answer, Err(Stop::Cancelled)));
    }
}
