//! The state equation: each sum ends at its value now, plus what the transitions that fire add to it.
//!
//! A linear program only suggests weights. What follows from them is worked out again in integers.

use std::sync::Arc;

use hashbrown::HashMap;
use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::condition::{Bound, SumId, ValueSlice, Way};
use super::structure::{LARGEST_STEP, Net};
use crate::model::TransitionId;
use crate::solver::linear::{Entry, Program, Solution, whole_numbers};
use crate::turn::{Turn, Work};

index_vec::define_index_type! {
    /// A whole number that the firings decide. The first ones are the places.
    pub struct RowId = u32;
}

pub struct Equation {
    pub net: Arc<Net>,
    program: Program,
    /// The first columns. Each of the others empties a place that has a reset, and is no step.
    pub transitions: Vec<TransitionId>,
    pub rows: IndexVec<RowId, Row>,
    /// The column of each transition, and the row of each sum that is no place.
    columns: IndexVec<TransitionId, Option<usize>>,
    drained: Vec<SumId>,
    of_sums: HashMap<SumId, RowId>,
    /// Room for a number for each column. It is all 0 between uses.
    gains: Vec<i128>,
}

#[derive(Default)]
pub struct Row {
    /// Before any firing, it is the total of these.
    parts: Vec<SumId>,
    /// What each column adds, unless that is 0.
    gains: Vec<(usize, i64)>,
    pub low: Option<i64>,
    pub high: Option<i64>,
}

/// A sum of rows, which their bounds make at least `least`, and to which no step adds more than `most`.
#[derive(Clone, Default)]
pub struct Cut {
    pub weights: Vec<(RowId, i64)>,
    /// The same sum before any firing.
    pub terms: Vec<(SumId, i64)>,
    least: i128,
    most: i128,
}

pub enum Solved {
    /// `Equation::firings` has a solution.
    Possible,
    /// Any solution has more steps than were of interest.
    Far,
    /// This shows that there is none, or only very long ones.
    Impossible(Cut),
    Unknown,
}

impl Cut {
    /// What the sum lacks in this marking.
    pub fn need(&self, values: &ValueSlice) -> i128 {
        let terms = self.terms.iter();
        let value = terms.map(|&(sum, weight)| i128::from(weight) * i128::from(values[sum]));
        self.least - value.sum::<i128>()
    }

    /// The fewest steps that gain `need`; `None` if none do.
    pub fn steps_for(&self, need: i128) -> Option<u64> {
        const FAR: i128 = 1 << 60;
        if need <= 0 {
            return Some(0);
        }
        (self.most > 0).then(|| ((need - 1) / self.most + 1).min(FAR) as u64)
    }
}

impl Equation {
    /// For runs of these `transitions`. No place ends below 0.
    pub fn new(net: &Arc<Net>, transitions: Vec<TransitionId>) -> Equation {
        let resets = transitions.iter().flat_map(|&id| &net.moves[id].resets);
        let drained = resets.map(|reset| reset.place).unique().collect_vec();
        let costs = [vec![1.0; transitions.len()], vec![0.0; drained.len()]].concat();
        let mut columns = index_vec![None; net.moves.len()];
        for (column, &id) in transitions.iter().enumerate() {
            columns[id] = Some(column);
        }
        let mut equation = Equation {
            net: Arc::clone(net),
            program: Program::new(&costs),
            transitions,
            rows: IndexVec::new(),
            columns,
            drained,
            of_sums: HashMap::new(),
            gains: vec![0; costs.len()],
        };
        for place in net.place_ids() {
            let row = equation.add_sum(place);
            equation.rows[row].low = Some(0);
        }
        equation
    }

    fn add_row(&mut self, parts: Vec<SumId>, gains: Vec<(usize, i64)>) -> RowId {
        let entry = |&(index, gain): &(usize, i64)| Entry {
            index,
            value: gain as f64,
        };
        self.program.add_row(gains.iter().map(entry).collect());
        self.rows.push(Row {
            parts,
            gains,
            ..Row::default()
        })
    }

    fn add_sum(&mut self, sum: SumId) -> RowId {
        let net = &self.net;
        let movers = [true, false].map(|is_up| net.movers(Way { sum, is_up }));
        let mut gains = Vec::new();
        for id in movers
            .into_iter()
            .flatten()
            .map(|mover| mover.id)
            .sorted()
            .dedup()
        {
            let changes = &net.moves[id].changes;
            let place = changes.binary_search_by_key(&sum, |change| change.sum);
            gains.extend(self.columns[id].zip(place.ok().map(|at| changes[at].by)));
        }
        for (&place, column) in self.drained.iter().zip(self.transitions.len()..) {
            let share = net.shares[place].iter().find(|share| share.sum == sum);
            gains.extend(share.map(|share| (column, -share.by)));
        }
        self.add_row(vec![sum], gains)
    }

    pub fn row_of(&mut self, sum: SumId) -> RowId {
        if sum.index() < self.net.places {
            return RowId::new(sum.index());
        }
        if let Some(&row) = self.of_sums.get(&sum) {
            return row;
        }
        let row = self.add_sum(sum);
        self.of_sums.insert(sum, row);
        row
    }

    /// A new row for the tokens in these places.
    pub fn add_total(&mut self, places: Vec<SumId>) -> RowId {
        let gains = places
            .iter()
            .flat_map(|place| &self.rows[place.index()].gains);
        let gains = gains.copied().into_grouping_map().sum().into_iter();
        let gains = gains.filter(|&(_, gain)| gain != 0).sorted().collect();
        self.add_row(places, gains)
    }

    /// A new row for how often these transitions fire.
    pub fn add_count(&mut self, transitions: &[TransitionId]) -> RowId {
        let columns = transitions.iter().filter_map(|&id| self.columns[id]);
        self.add_row(Vec::new(), columns.map(|column| (column, 1)).collect())
    }

    /// Makes a bound hold at the end. It returns false if a bound on the same sum rules that out.
    pub fn demand(&mut self, Bound { way, least }: Bound) -> bool {
        let id = self.row_of(way.sum);
        self.rows[id].narrow(way.is_up, least)
    }

    /// For runs from the marking with these `values`, of up to `enough` steps.
    pub fn solve(&mut self, values: &ValueSlice, enough: f64, turn: &Turn) -> Work<Solved> {
        for (id, row) in self.rows.iter().enumerate() {
            let now = row.value(values);
            let low = row.low.map_or(f64::NEG_INFINITY, |low| (low - now) as f64);
            let high = row.high.map_or(f64::INFINITY, |high| (high - now) as f64);
            self.program.bound(id, low, high);
        }
        Ok(match self.program.solve(enough, turn)? {
            Solution::Optimal => Solved::Possible,
            Solution::Dear => Solved::Far,
            Solution::Infeasible(weights) => {
                let whole = whole_numbers(&weights);
                let is_small = whole.iter().all(|own| own.abs() <= LARGEST_STEP.into());
                let cut = if is_small {
                    self.cut(whole)
                } else {
                    self.rounded_cut(&weights)
                };
                Solved::Impossible(cut)
            }
            Solution::Unknown => Solved::Unknown,
        })
    }

    /// It changes whenever `last_cut` may.
    pub fn pivots(&self) -> usize {
        self.program.pivots
    }

    /// One that asks for as many steps as the last solution has, or had so far.
    pub fn last_cut(&mut self) -> Cut {
        self.rounded_cut(&self.program.weights())
    }

    fn rounded_cut(&mut self, weights: &[f64]) -> Cut {
        let largest = weights.iter().fold(1.0, |all, own| own.abs().max(all));
        let scale = LARGEST_STEP as f64 / largest;
        self.cut(weights.iter().map(|own| (own * scale).round() as i128))
    }

    /// It is right whatever the weights are.
    fn cut(&mut self, weights: impl IntoIterator<Item = i128>) -> Cut {
        let mut cut = Cut::default();
        for ((id, row), weight) in self.rows.iter_enumerated().zip(weights) {
            let bound = if weight > 0 { row.low } else { row.high };
            let Some(bound) = bound.filter(|_| weight != 0) else {
                continue;
            };
            cut.least += weight * i128::from(bound);
            cut.weights.push((id, weight as i64));
            cut.terms
                .extend(row.parts.iter().map(|&sum| (sum, weight as i64)));
            for &(column, gain) in &row.gains {
                self.gains[column] += weight * i128::from(gain);
            }
        }
        let mut is_bounded = true;
        for &(id, _) in &cut.weights {
            for &(column, _) in &self.rows[id].gains {
                let gain = std::mem::take(&mut self.gains[column]);
                cut.most = cut.most.max(gain);
                is_bounded &= gain <= 0 || column < self.transitions.len();
            }
        }
        if is_bounded { cut } else { Cut::default() }
    }

    /// How often each transition fires in the last solution, unless it does not.
    pub fn firings(&self) -> impl Iterator<Item = (TransitionId, f64)> {
        let amounts = self.program.amounts();
        amounts.filter_map(|Entry { index, value }| Some((*self.transitions.get(index)?, value)))
    }

    /// A row's value at the end of the last solution, which started from `values`.
    pub fn end_of(&self, id: RowId, values: &ValueSlice) -> f64 {
        self.rows[id].value(values) as f64 + self.program.sum(id.index())
    }
}

impl Row {
    fn value(&self, values: &ValueSlice) -> i64 {
        self.parts.iter().map(|&sum| values[sum]).sum()
    }

    /// Makes it at least `least`, or else below that. It returns whether a value is left.
    pub fn narrow(&mut self, is_up: bool, least: i64) -> bool {
        if is_up {
            self.low = self.low.max(Some(least));
        } else {
            self.high = Some(self.high.unwrap_or(i64::MAX).min(least - 1));
        }
        self.low
            .zip(self.high)
            .is_none_or(|(low, high)| low <= high)
    }
}
