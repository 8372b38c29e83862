//! The state equation from one start, with traps: shows that some rows can never hold together.

use itertools::{Itertools, chain};

use super::net::{Net, Start};
use super::program::{Firing, Program};
use super::row::Row;
use super::trap::trap_left_empty;
use crate::turn::{Turn, Work};

/// Traps added for one goal.
const MOST_TRAPS: usize = 200;

/// Why a goal cannot be reached.
pub struct Refutation {
    /// The indices of the goal's rows that it rests on.
    pub used: Vec<usize>,
    /// Rows that hold on every run, and contradict those.
    pub invariants: Vec<Row>,
}

pub struct Equation {
    start: Start,
    /// Each says that some place of a set always holds a token.
    traps: Vec<Row>,
}

impl Equation {
    pub fn new(start: Start) -> Equation {
        Equation {
            start,
            traps: Vec::new(),
        }
    }

    /// `None` if counting does not show that the rows of `goal` never hold together.
    pub fn refute(&mut self, net: &Net, goal: &[Row], turn: &Turn) -> Work<Option<Refutation>> {
        for _ in 0..MOST_TRAPS {
            turn.poll()?;
            let rows = chain!(&net.ranges, &self.traps, goal).collect_vec();
            let program = Program::new(&net.moves, &rows, |row| self.start.need(row));
            match program.firing() {
                Firing::Impossible => {
                    let factors = program.refutation(rows.len() - goal.len());
                    return Ok(factors.and_then(|factors| self.checked(net, &rows, &factors)));
                }
                Firing::Possible(fired) => match trap_left_empty(net, &self.start, &fired) {
                    Some(trap) => self.traps.push(trap),
                    None => break,
                },
                Firing::Unknown => break,
            }
        }
        Ok(None)
    }

    /// The check in integers: the sum of the rows is short at the start, and no move adds to it.
    fn checked(&self, net: &Net, rows: &[&Row], factors: &[i128]) -> Option<Refutation> {
        let sum = Row::sum(factors.iter().copied().zip(rows.iter().copied()))?;
        let need = self.start.need(&sum);
        if need <= 0
            || factors.iter().any(|&factor| factor < 0)
            || net.moves.iter().any(|step| step.gain(&sum) > 0)
        {
            return None;
        }
        let (trap_factors, goal_factors) = factors[net.ranges.len()..].split_at(self.traps.len());
        let mut invariants = Vec::new();
        for (trap, &factor) in self.traps.iter().zip(trap_factors) {
            if factor > 0 {
                invariants.push(trap.clone());
            }
        }
        let above_start = Row {
            least: sum.least - need + 1,
            ..sum
        };
        invariants.push(above_start.negated());
        let used = goal_factors.iter().positions(|&factor| factor > 0);
        Some(Refutation {
            used: used.collect(),
            invariants,
        })
    }
}
