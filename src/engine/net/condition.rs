//! Conditions on a marking: bounds on sums of places, joined by "and" and "or".

use std::ops::Not;
use std::sync::Arc;

use index_vec::{IndexSlice, IndexVec};
use itertools::Itertools;

index_vec::define_index_type! {
    /// A weighted sum of places. The first ones are the places themselves.
    pub struct SumId = u32;
}

/// A marking, with the value of each sum.
pub type Values = IndexVec<SumId, i64>;
pub type ValueSlice = IndexSlice<SumId, [i64]>;

/// One of the two ways in which a sum can move.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Way {
    pub sum: SumId,
    pub is_up: bool,
}

/// That a sum is at least `least` if its way is up, or else that it is below that.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Bound {
    pub way: Way,
    pub least: i64,
}

/// No `All` is directly inside another, nor any `Any`. Only the whole can be a constant.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Condition {
    Bound(Bound),
    All(Arc<[Condition]>),
    Any(Arc<[Condition]>),
}

impl Way {
    /// For tables with an entry for each way.
    pub fn index(self) -> usize {
        2 * self.sum.index() + usize::from(self.is_up)
    }
}

impl Not for Way {
    type Output = Way;

    fn not(self) -> Way {
        Way {
            is_up: !self.is_up,
            ..self
        }
    }
}

impl Bound {
    pub fn at_least(sum: SumId, least: i64) -> Bound {
        let way = Way { sum, is_up: true };
        Bound { way, least }
    }

    /// How far the sum has to move for it to hold. If it does, this is the negation of the room to spare.
    pub fn gap(self, values: &ValueSlice) -> i64 {
        let value = values[self.way.sum];
        if self.way.is_up {
            self.least - value
        } else {
            value - self.least + 1
        }
    }

    pub fn holds(self, values: &ValueSlice) -> bool {
        self.gap(values) <= 0
    }
}

impl Not for Bound {
    type Output = Bound;

    fn not(self) -> Bound {
        Bound {
            way: !self.way,
            ..self
        }
    }
}

impl Condition {
    pub fn constant(truth: bool) -> Condition {
        Condition::join(truth, [])
    }

    pub fn as_constant(&self) -> Option<bool> {
        match self {
            Condition::All(parts) if parts.is_empty() => Some(true),
            Condition::Any(parts) if parts.is_empty() => Some(false),
            _ => None,
        }
    }

    /// All of `parts`, or else any.
    pub fn join(is_all: bool, parts: impl IntoIterator<Item = Condition>) -> Condition {
        let mut flat = Vec::new();
        for part in parts {
            match (&part, is_all) {
                (Condition::All(inner), true) | (Condition::Any(inner), false) => {
                    flat.extend(inner.iter().cloned());
                }
                _ if part.as_constant().is_some() => return part,
                _ => flat.push(part),
            }
        }
        match <[Condition; 1]>::try_from(flat) {
            Ok([only]) => only,
            Err(flat) if is_all => Condition::All(flat.into()),
            Err(flat) => Condition::Any(flat.into()),
        }
    }

    pub fn of_bounds(bounds: &[Bound]) -> Condition {
        Condition::join(true, bounds.iter().copied().map(Condition::Bound))
    }

    /// The inverse of `of_bounds`. `None` if it is no such conjunction.
    pub fn as_bounds(&self) -> Option<Vec<Bound>> {
        let is_flat = self.parts().iter().all(|part| part.parts().is_empty());
        (is_flat && !matches!(self, Condition::Any(_))).then(|| self.bounds())
    }

    /// A bound has none.
    pub fn parts(&self) -> &[Condition] {
        match self {
            Condition::Bound(_) => &[],
            Condition::All(parts) | Condition::Any(parts) => parts,
        }
    }

    pub fn is_all(&self) -> bool {
        matches!(self, Condition::All(_))
    }

    pub fn negated(&self) -> Condition {
        match self {
            Condition::Bound(bound) => Condition::Bound(!*bound),
            _ => Condition::join(!self.is_all(), self.parts().iter().map(Condition::negated)),
        }
    }

    pub fn holds(&self, values: &ValueSlice) -> bool {
        self.is_met(&mut |bound| bound.holds(values))
    }

    /// Whether it holds, given which bounds do.
    pub fn is_met(&self, holds: &mut impl FnMut(Bound) -> bool) -> bool {
        match self {
            Condition::Bound(bound) => holds(*bound),
            Condition::All(parts) => parts.iter().all(|part| part.is_met(holds)),
            Condition::Any(parts) => parts.iter().any(|part| part.is_met(holds)),
        }
    }

    /// Like `is_met`. If it is, this adds bounds that hold and are enough to meet it.
    pub fn find_reasons(&self, holds: &impl Fn(Bound) -> bool, reasons: &mut Vec<Bound>) -> bool {
        let before = reasons.len();
        let is_met = match self {
            Condition::Bound(bound) => {
                reasons.push(*bound);
                holds(*bound)
            }
            Condition::All(parts) => parts.iter().all(|part| part.find_reasons(holds, reasons)),
            Condition::Any(parts) => parts.iter().any(|part| part.find_reasons(holds, reasons)),
        };
        if !is_met {
            reasons.truncate(before);
        }
        is_met
    }

    /// All that it mentions, each as often as it does.
    pub fn bounds(&self) -> Vec<Bound> {
        let mut bounds = Vec::new();
        let mut open = vec![self];
        while let Some(part) = open.pop() {
            match part {
                Condition::Bound(bound) => bounds.push(*bound),
                _ => open.extend(part.parts()),
            }
        }
        bounds
    }

    /// At most `most` conjunctions, of which one holds wherever this does.
    pub fn cover(&self, most: usize) -> Vec<Vec<Bound>> {
        let each = self.parts().iter().map(|part| part.cover(most));
        match self {
            Condition::Bound(bound) => vec![vec![*bound]],
            Condition::Any(_) => {
                let all = each.flatten().take(most + 1).collect_vec();
                if all.len() <= most {
                    all
                } else {
                    vec![Vec::new()]
                }
            }
            Condition::All(_) => {
                let mut all = vec![Vec::new()];
                for cover in each.sorted_by_key(Vec::len) {
                    if let [only] = &cover[..] {
                        for own in &mut all {
                            own.extend(only);
                        }
                    } else if all.len() * cover.len() <= most {
                        let pairs = all.iter().cartesian_product(&cover);
                        all = pairs
                            .map(|(one, other)| [&one[..], other].concat())
                            .collect();
                    }
                }
                all
            }
        }
    }
}
