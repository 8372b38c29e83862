//! The numbers that counting follows, and linear inequalities over them.

use index_vec::IndexSlice;
use itertools::Itertools;

use crate::model::{Domain, Model, PhaseId, Rule, StateId, VarId};

/// The sizes up to which sums are safe from overflow, in bits.
const WEIGHT_BITS: u32 = 36;
const CONSTANT_BITS: u32 = 100;

/// A number that the net follows. A control state's is 1 or 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Place {
    State(StateId),
    Count(PhaseId),
    /// A range or a truth value.
    Var(VarId),
}

impl Place {
    /// Whether it holds tokens, as in a Petri net. Such a place is never negative.
    pub fn holds_tokens(self) -> bool {
        !matches!(self, Place::Var(_))
    }
}

/// The numbers from `low` to `high`, with both.
#[derive(Clone, Copy, Debug)]
pub struct Interval {
    pub low: i128,
    pub high: i128,
}

impl Interval {
    pub fn exactly(value: i128) -> Interval {
        Interval {
            low: value,
            high: value,
        }
    }

    /// The most that one of its numbers times `weight` can be.
    pub fn most_times(self, weight: i128) -> i128 {
        (weight * self.low).max(weight * self.high)
    }
}

/// The range of a variable that is a place.
pub fn range_of(model: &Model, var: VarId) -> Option<Interval> {
    let var = &model.vars[var];
    match (var.rule, &var.domain) {
        (Rule::Kept, Domain::Bool) => Some(Interval { low: 0, high: 1 }),
        (Rule::Kept, &Domain::Range(low, high)) => Some(Interval {
            low: low.into(),
            high: high.into(),
        }),
        _ => None,
    }
}

/// The numbers in one configuration.
#[derive(Clone, Copy)]
pub struct Marking<'a> {
    pub state: StateId,
    pub counts: &'a IndexSlice<PhaseId, [i64]>,
    pub vars: &'a IndexSlice<VarId, [i64]>,
}

impl Marking<'_> {
    fn get(&self, place: Place) -> i128 {
        match place {
            Place::State(state) => (state == self.state).into(),
            Place::Count(of) => self.counts[of].into(),
            Place::Var(var) => self.vars[var].into(),
        }
    }
}

/// The weighted sum of some places is at least `least`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Row {
    /// Places with their weights, sorted by place.
    pub terms: Vec<(Place, i128)>,
    pub least: i128,
}

impl Row {
    pub fn at_least(place: Place, least: i128) -> Row {
        Row {
            terms: vec![(place, 1)],
            least,
        }
    }

    /// The row that holds just if this one does not.
    pub fn negated(&self) -> Row {
        let terms = self.terms.iter().map(|&(place, weight)| (place, -weight));
        Row {
            terms: terms.collect(),
            least: 1 - self.least,
        }
    }

    /// The sum of the rows, each times its factor; `None` if the numbers get too large to be safe.
    pub fn sum<'a>(rows: impl Iterator<Item = (i128, &'a Row)>) -> Option<Row> {
        let mut products = Vec::new();
        let mut least = 0;
        for (factor, row) in rows {
            let constant = within(factor.checked_mul(row.least)?, CONSTANT_BITS)?;
            least = within(least + constant, CONSTANT_BITS)?;
            for &(place, weight) in &row.terms {
                products.push((place, within(factor.checked_mul(weight)?, WEIGHT_BITS)?));
            }
        }
        let mut terms = Vec::new();
        for (place, weight) in products.into_iter().into_grouping_map().sum() {
            if weight != 0 {
                terms.push((place, within(weight, WEIGHT_BITS)?));
            }
        }
        terms.sort();
        Some(Row { terms, least })
    }

    pub fn places(&self) -> impl Iterator<Item = Place> {
        self.terms.iter().map(|&(place, _)| place)
    }

    pub fn weight(&self, place: Place) -> i128 {
        let Ok(at) = self.terms.binary_search_by_key(&place, |&(own, _)| own) else {
            return 0;
        };
        let (_, weight) = self.terms[at];
        weight
    }

    /// How far the sum is below `least`.
    pub fn deficit(&self, marking: Marking<'_>) -> i128 {
        let terms = self.terms.iter();
        let products = terms.map(|&(place, weight)| weight * marking.get(place));
        self.least - products.sum::<i128>()
    }
}

/// The number, if its size fits this many bits.
fn within(number: i128, bits: u32) -> Option<i128> {
    (number.unsigned_abs() >> bits == 0).then_some(number)
}
