//! How many steps a counterexample still needs at least, from the condition that it must pass through.

use std::time::Duration;

use itertools::Itertools;

use super::conditions::{Cases, Conditions};
use super::equation::{by_place, need_from};
use super::net::{Marking, Net, Place, Row};
use super::program::Program;
use crate::model::{Model, TransitionId, TypeId};
use crate::reduce::UnfoldedQuery;

/// More of them would make each estimate too slow.
const MOST_POTENTIALS: usize = 24;

/// A row that holds at the milestone, and the most that one step can add to its sum.
struct Potential {
    row: Row,
    per_step: i128,
}

/// One way to be at the milestone.
struct Case {
    rows: Vec<Row>,
    /// The most that one step can take off the deficits of all rows together.
    per_step: i128,
    potentials: Vec<Potential>,
}

pub struct Guide {
    net: Net,
    cases: Vec<Case>,
}

/// A bound for the search: of the steps of any counterexample, at least `steps` do one of these things.
pub struct Quota {
    pub steps: usize,
    pub useful: Useful,
}

pub enum Useful {
    /// Fire one of these transitions.
    Fire(Vec<TransitionId>),
    /// Bring a request of one of these types while its count is below this number.
    Fill(Vec<(TypeId, i128)>),
}

/// `None` if no number of steps is enough.
fn steps(deficit: i128, per_step: i128) -> Option<usize> {
    match (u128::try_from(deficit), u128::try_from(per_step)) {
        (Ok(0) | Err(_), _) => Some(0),
        (Ok(deficit), Ok(per_step @ 1..)) => {
            Some(deficit.div_ceil(per_step).min(u32::MAX.into()) as usize)
        }
        _ => None,
    }
}

impl Case {
    fn new(net: &Net, rows: Vec<Row>) -> Case {
        let per_step = net
            .moves
            .iter()
            .map(|step| rows.iter().map(|row| row.gain(step).max(0)).sum())
            .max()
            .unwrap_or(0);
        let potentials = rows
            .iter()
            .filter(|_| rows.len() > 1 && per_step > 1)
            .map(|row| Potential::new(net, row.clone()))
            .take(MOST_POTENTIALS / 2);
        Case {
            potentials: potentials.collect(),
            rows,
            per_step,
        }
    }

    fn steps(&self, deficit: impl Fn(&Row) -> i128) -> Option<usize> {
        let together = steps(
            self.rows.iter().map(|row| deficit(row).max(0)).sum(),
            self.per_step,
        )?;
        self.potentials
            .iter()
            .try_fold(together, |most, potential| {
                Some(most.max(steps(deficit(&potential.row), potential.per_step)?))
            })
    }

    /// Asks a linear program for the best potential at one place, and keeps it if it says more there.
    fn learn(&mut self, net: &Net, deficit: impl Fn(&Row) -> i128) -> bool {
        let Some(known) = self.steps(&deficit) else {
            return false;
        };
        let rows = net.ranges.iter().chain(&self.rows).collect_vec();
        let program = Program::new(&net.moves, &rows, &deficit);
        let factors = program
            .longest()
            .or_else(|| program.refutation(net.ranges.len()));
        let Some(row) = factors.and_then(|factors| Row::sum(factors.into_iter().zip(rows))) else {
            return false;
        };
        let potential = Potential::new(net, row);
        let is_better =
            steps(deficit(&potential.row), potential.per_step).is_none_or(|steps| steps > known);
        self.potentials
            .extend(Some(potential).filter(|_| is_better));
        is_better
    }
}

impl Potential {
    fn new(net: &Net, row: Row) -> Potential {
        Potential {
            per_step: net
                .moves
                .iter()
                .map(|step| row.gain(step))
                .max()
                .unwrap_or(0),
            row,
        }
    }
}

impl Guide {
    /// It leads to the milestone that looks furthest away. With none, all its estimates are 0.
    pub fn new(model: &Model, query: &UnfoldedQuery) -> Option<Guide> {
        let net = Net::new(model, query)?;
        let prepared = |cases: Cases| {
            cases
                .into_iter()
                .map(|rows| Case::new(&net, rows))
                .collect_vec()
        };
        let milestones = Conditions::new(model, query)
            .milestones()
            .into_iter()
            .take(16)
            .map(prepared);
        let rank = |cases: &Vec<Case>| {
            (
                least_depth(&net, cases).unwrap_or(usize::MAX),
                cases.iter().map(|case| case.rows.len()).min(),
            )
        };
        let cases = milestones
            .max_by_key(rank)
            .unwrap_or_else(|| prepared(vec![Vec::new()]));
        Some(Guide { net, cases })
    }

    /// About how long a call of `learn` takes.
    pub fn cost_of_learning(&self) -> Duration {
        Duration::from_nanos(
            ((200_000 + 100 * self.net.moves.len() * self.net.ranges.len()) * self.cases.len())
                as u64,
        )
    }

    /// No counterexample has fewer steps. `None` if there is none at all.
    pub fn least_depth(&self) -> Option<usize> {
        least_depth(&self.net, &self.cases)
    }

    /// The steps to the milestone are at least this many; `None` if it cannot be reached. No step lowers it by more than 1.
    pub fn steps_from(&self, marking: Marking<'_>) -> Option<usize> {
        self.cases
            .iter()
            .filter_map(|case| case.steps(|row| row.deficit(marking)))
            .min()
    }

    /// Improves the estimates at the start.
    pub fn learn_at_start(&mut self) {
        for (case, start) in (0..self.cases.len())
            .cartesian_product(self.net.starts.iter().map(by_place).collect_vec())
        {
            self.cases[case].learn(&self.net, |row| need_from(&start, row));
        }
    }

    /// Improves the estimates around `marking`, if it can.
    pub fn learn(&mut self, marking: Marking<'_>) -> bool {
        let open = self
            .cases
            .iter_mut()
            .filter(|case| case.potentials.len() < MOST_POTENTIALS && !case.rows.is_empty());
        open.map(|case| case.learn(&self.net, |row| row.deficit(marking)))
            .filter(|&better| better)
            .count()
            > 0
    }

    /// What the steps to the milestone must be spent on, if there is one way to be there.
    pub fn quotas(&self) -> Vec<Quota> {
        let [case] = &self.cases[..] else {
            return Vec::new();
        };
        let starts = self.net.starts.iter().map(by_place).collect_vec();
        let mut quotas = Vec::new();
        if let Some(Potential { row, per_step }) = case.potentials.last() {
            let useful = self
                .net
                .moves
                .iter()
                .filter(|step| row.gain(step) > 0)
                .map(|step| step.transition)
                .unique()
                .collect();
            let steps = starts
                .iter()
                .filter_map(|start| steps(need_from(start, row), *per_step))
                .min();
            quotas.extend(steps.map(|steps| Quota {
                steps,
                useful: Useful::Fire(useful),
            }));
        }
        let wanted = case.rows.iter().filter_map(|row| {
            if let [(Place::Count(of), 1)] = row.terms[..] {
                Some((of, row.least))
            } else {
                None
            }
        });
        let wanted = wanted
            .filter(|entry| entry.1 > 0)
            .into_grouping_map()
            .max()
            .into_iter()
            .sorted()
            .collect_vec();
        let fills = |step: &super::net::Move| {
            step.changes
                .iter()
                .filter(|change| {
                    change.2 > 0 && wanted.iter().any(|entry| Place::Count(entry.0) == change.0)
                })
                .count()
        };
        let per_step = self.net.moves.iter().map(fills).max().unwrap_or(0) as i128;
        quotas.extend(
            steps(wanted.iter().map(|entry| entry.1).sum(), per_step).map(|steps| Quota {
                steps,
                useful: Useful::Fill(wanted.clone()),
            }),
        );
        quotas.retain(|quota| quota.steps > 1);
        quotas
    }
}

fn least_depth(net: &Net, cases: &[Case]) -> Option<usize> {
    net.starts
        .iter()
        .map(by_place)
        .flat_map(|start| {
            cases
                .iter()
                .filter_map(move |case| case.steps(|row| need_from(&start, row)))
        })
        .min()
}
