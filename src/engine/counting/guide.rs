//! How many steps a counterexample still needs at least, from a milestone: a condition that it must
//! pass through.

use std::time::Duration;

use super::case::Case;
use super::conditions::{Cases, Conditions, anything};
use super::net::Net;
use super::quota::{Quota, quotas};
use super::row::Marking;
use crate::model::Model;
use crate::reduce::UnfoldedQuery;

/// Only this many are compared.
const MOST_MILESTONES: usize = 16;

pub struct Guide {
    net: Net,
    /// The ways to be at the milestone.
    cases: Vec<Case>,
}

impl Guide {
    /// It leads to the milestone that looks furthest away. With none, all its estimates are 0.
    pub fn new(model: &Model, query: &UnfoldedQuery) -> Option<Guide> {
        let net = Net::new(model, query)?;
        let prepared = |cases: Cases| -> Vec<Case> {
            let cases = cases.into_iter();
            cases.map(|rows| Case::new(&net, rows)).collect()
        };
        let rank = |cases: &Vec<Case>| {
            let depth = least_depth(&net, cases).unwrap_or(usize::MAX);
            let fewest_rows = cases.iter().map(|case| case.rows.len()).min();
            (depth, fewest_rows)
        };
        let milestones = Conditions::new(model, query).milestones();
        let candidates = milestones.into_iter().take(MOST_MILESTONES).map(prepared);
        let furthest = candidates.max_by_key(rank);
        let cases = furthest.unwrap_or_else(|| prepared(anything()));
        Some(Guide { net, cases })
    }

    /// About how long a call of `learn` takes.
    pub fn cost_of_learning(&self) -> Duration {
        let program_size = self.net.moves.len() * self.net.ranges.len();
        let nanos_per_case = 200_000 + 100 * program_size;
        Duration::from_nanos((nanos_per_case * self.cases.len()) as u64)
    }

    /// No counterexample has fewer steps. `None` if there is none at all.
    pub fn least_depth(&self) -> Option<usize> {
        least_depth(&self.net, &self.cases)
    }

    /// The steps to the milestone are at least this many; `None` if it cannot be reached. No step
    /// lowers it by more than 1.
    pub fn steps_from(&self, marking: Marking<'_>) -> Option<usize> {
        self.cases
            .iter()
            .filter_map(|case| case.steps(|row| row.deficit(marking)))
            .min()
    }

    /// Improves the estimates at the start.
    pub fn learn_at_start(&mut self) {
        for case in &mut self.cases {
            for start in &self.net.starts {
                case.learn(&self.net, |row| start.need(row));
            }
        }
    }

    /// Improves the estimates around `marking`, and says whether it could.
    pub fn learn(&mut self, marking: Marking<'_>) -> bool {
        let mut has_learnt = false;
        for case in &mut self.cases {
            if case.can_learn() {
                has_learnt |= case.learn(&self.net, |row| row.deficit(marking));
            }
        }
        has_learnt
    }

    /// What the steps to the milestone must be spent on, if there is one way to be there.
    pub fn quotas(&self) -> Vec<Quota> {
        match &self.cases[..] {
            [case] => quotas(&self.net, case),
            _ => Vec::new(),
        }
    }
}

fn least_depth(net: &Net, cases: &[Case]) -> Option<usize> {
    let depths = net.starts.iter().flat_map(|start| {
        let cases = cases.iter();
        cases.filter_map(|case| case.steps(|row| start.need(row)))
    });
    depths.min()
}
