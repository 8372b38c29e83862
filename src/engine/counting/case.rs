//! One way to be at the milestone, and how many steps away it is at least.

use itertools::Itertools;

use super::net::Net;
use super::program::Program;
use super::row::Row;

/// More of them would make each estimate too slow.
const MOST_POTENTIALS: usize = 24;

pub struct Case {
    /// What holds there.
    pub rows: Vec<Row>,
    /// The most that one step can take off the deficits of all rows together.
    per_step: i128,
    pub potentials: Vec<Potential>,
}

/// A row that holds at the milestone, and the most that one step can add to its sum.
pub struct Potential {
    pub row: Row,
    per_step: i128,
}

/// The steps that make up for a deficit; `None` if no number of them is enough.
pub fn steps_for(deficit: i128, per_step: i128) -> Option<usize> {
    if deficit <= 0 {
        return Some(0);
    }
    if per_step <= 0 {
        return None;
    }
    let steps = (deficit as u128).div_ceil(per_step as u128);
    Some(steps.min(u32::MAX.into()) as usize)
}

impl Case {
    pub fn new(net: &Net, rows: Vec<Row>) -> Case {
        let per_step = net.most_per_move(|step| rows.iter().map(|row| step.gain(row).max(0)).sum());
        let mut potentials = Vec::new();
        // Where one step can do much for the sum, a single row may need more steps than that.
        if rows.len() > 1 && per_step > 1 {
            for row in rows.iter().take(MOST_POTENTIALS / 2) {
                potentials.push(Potential::new(net, row.clone()));
            }
        }
        Case {
            rows,
            per_step,
            potentials,
        }
    }

    /// It takes at least this many steps from where the rows have these deficits; `None` if it
    /// cannot be reached.
    pub fn steps(&self, deficit: impl Fn(&Row) -> i128) -> Option<usize> {
        let together = self.rows.iter().map(|row| deficit(row).max(0)).sum();
        let mut most = steps_for(together, self.per_step)?;
        for potential in &self.potentials {
            most = most.max(potential.steps(&deficit)?);
        }
        Some(most)
    }

    pub fn can_learn(&self) -> bool {
        self.potentials.len() < MOST_POTENTIALS && !self.rows.is_empty()
    }

    /// Asks a linear program for the best potential where the rows have these deficits, and keeps
    /// it if it says more there.
    pub fn learn(&mut self, net: &Net, deficit: impl Fn(&Row) -> i128) -> bool {
        let Some(known) = self.steps(&deficit) else {
            return false;
        };
        let rows = net.ranges.iter().chain(&self.rows).collect_vec();
        let program = Program::new(&net.moves, &rows, &deficit);
        let refutation = || program.refutation(net.ranges.len());
        let Some(factors) = program.longest().or_else(refutation) else {
            return false;
        };
        let Some(row) = Row::sum(factors.into_iter().zip(rows)) else {
            return false;
        };
        let potential = Potential::new(net, row);
        let is_better = potential.steps(&deficit).is_none_or(|steps| steps > known);
        if is_better {
            self.potentials.push(potential);
        }
        is_better
    }
}

impl Potential {
    fn new(net: &Net, row: Row) -> Potential {
        let per_step = net.most_per_move(|step| step.gain(&row));
        Potential { row, per_step }
    }

    /// As `Case::steps`.
    pub fn steps(&self, deficit: impl Fn(&Row) -> i128) -> Option<usize> {
        steps_for(deficit(&self.row), self.per_step)
    }
}
