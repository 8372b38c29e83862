//! Integers and symbols in a circuit.
//!
//! Small ones are unary, so that a solver can reason on them by propagation.

mod arith;
mod compare;
mod select;

use std::sync::Arc;

use itertools::Itertools;

use super::aig::{Aig, Lit};
use super::bits;
use crate::model::{Bounds, Value};

/// One value of a unary number.
/// It is held in both forms; only the one that is read becomes clauses.
#[derive(Clone, Copy, Debug)]
pub struct Rung {
    pub value: Value,
    pub exactly: Lit,
    pub at_least: Lit,
}

#[derive(Clone, Debug)]
pub enum Number {
    /// In rising order, and never empty.
    Unary(Arc<[Rung]>),
    /// In two's complement.
    Binary(Arc<[Lit]>, Bounds),
}

impl Number {
    pub fn constant(value: Value) -> Number {
        Number::Unary(Arc::new([Rung {
            value,
            exactly: Lit::TRUE,
            at_least: Lit::TRUE,
        }]))
    }

    /// From rising rungs, without those that it can never be on.
    fn unary(mut rungs: Vec<Rung>) -> Number {
        rungs.retain(|rung| rung.exactly != Lit::FALSE);
        match &mut rungs[..] {
            // Only where no run can be.
            [] => Number::constant(0),
            [only] => Number::constant(only.value),
            [first, ..] => {
                first.at_least = Lit::TRUE;
                Number::Unary(rungs.into())
            }
        }
    }

    /// From the rising values, each with whether the number is that value.
    pub fn one_hot(
        aig: &mut Aig,
        cases: impl DoubleEndedIterator<Item = (Value, Lit)> + ExactSizeIterator,
    ) -> Number {
        let mut rungs = Vec::with_capacity(cases.len());
        let mut at_least = Lit::FALSE;
        for (value, exactly) in cases.rev() {
            at_least = aig.or(at_least, exactly);
            rungs.push(Rung {
                value,
                exactly,
                at_least,
            });
        }
        rungs.reverse();
        Number::unary(rungs)
    }

    /// From the rising values, each with whether the number is at least that value.
    pub fn ordered(aig: &mut Aig, cases: impl Iterator<Item = (Value, Lit)>) -> Number {
        let beyond_the_last = (0, Lit::FALSE);
        let neighbours = cases.chain([beyond_the_last]).tuple_windows();
        let rungs = neighbours.map(|((value, at_least), (_, above))| Rung {
            value,
            exactly: aig.and(at_least, !above),
            at_least,
        });
        Number::unary(rungs.collect())
    }

    /// From bits that are known to spell a value in `low..=high`.
    pub fn binary(bits: &[Lit], signed: bool, low: Value, high: Value) -> Number {
        let bounds = Bounds { low, high };
        let mut bits = bits::resize(bits, bounds.width(), signed);
        if low >= 0
            && let Some(sign) = bits.last_mut()
        {
            *sign = Lit::FALSE;
        }
        Number::Binary(bits.into(), bounds)
    }

    pub fn bounds(&self) -> Bounds {
        match self {
            Number::Unary(rungs) => Bounds {
                low: rungs[0].value,
                high: rungs[rungs.len() - 1].value,
            },
            Number::Binary(_, bounds) => *bounds,
        }
    }

    /// The low `width` bits in two's complement.
    pub fn bits(&self, aig: &mut Aig, width: usize) -> Vec<Lit> {
        match self {
            Number::Binary(bits, _) => bits::resize(bits, width, true),
            Number::Unary(rungs) => (0..width)
                .map(|place| unary_bit(aig, rungs, place))
                .collect(),
        }
    }

    pub fn exactly(&self, aig: &mut Aig, value: Value) -> Lit {
        match self {
            Number::Unary(rungs) => rungs
                .binary_search_by_key(&value, |rung| rung.value)
                .map_or(Lit::FALSE, |at| rungs[at].exactly),
            Number::Binary(bits, bounds) if bounds.contains(value) => {
                bits::equal(aig, bits, &bits::constant(value, bits.len()))
            }
            Number::Binary(..) => Lit::FALSE,
        }
    }

    pub fn at_least(&self, aig: &mut Aig, value: Value) -> Lit {
        match self {
            Number::Unary(rungs) => unary_at_least(rungs, value),
            Number::Binary(_, bounds) if value <= bounds.low => Lit::TRUE,
            Number::Binary(_, bounds) if value > bounds.high => Lit::FALSE,
            Number::Binary(bits, _) => {
                !bits::less(aig, bits, &bits::constant(value, bits.len()), true)
            }
        }
    }

    pub fn is_within(&self, aig: &mut Aig, low: Value, high: Value) -> Lit {
        let is_high_enough = self.at_least(aig, low);
        let is_too_high = self.at_least(aig, high + 1);
        aig.and(is_high_enough, !is_too_high)
    }

    /// The lesser of this number and `most`.
    pub fn at_most(self, aig: &mut Aig, most: Value) -> Number {
        let is_full = self.at_least(aig, most);
        let below = self.within(Value::MIN, most);
        Number::select(aig, &[(is_full, Number::constant(most)), (!is_full, below)])
    }

    /// The same number, given that it is known to lie in `low..=high`.
    pub fn within(self, low: Value, high: Value) -> Number {
        let known = Bounds { low, high };
        let own = self.bounds();
        if low <= own.low && own.high <= high {
            return self;
        }
        match self {
            Number::Unary(rungs) => {
                let possible = rungs.iter().filter(|rung| known.contains(rung.value));
                let rungs = possible.copied().collect_vec();
                if rungs.is_empty() {
                    Number::constant(own.low.clamp(low, high))
                } else {
                    Number::unary(rungs)
                }
            }
            Number::Binary(bits, _) => {
                let least = own.low.clamp(low, high);
                let most = own.high.clamp(low, high);
                Number::binary(&bits, true, least, most)
            }
        }
    }
}

fn unary_at_least(rungs: &[Rung], value: Value) -> Lit {
    let lowest = rungs.partition_point(|rung| rung.value < value);
    rungs.get(lowest).map_or(Lit::FALSE, |rung| rung.at_least)
}

/// One bit of a unary number in two's complement.
fn unary_bit(aig: &mut Aig, rungs: &[Rung], place: usize) -> Lit {
    let has_bit = |rung: &&Rung| rung.value >> place.min(127) & 1 == 1;
    if rungs.iter().all(|rung| has_bit(&rung)) {
        return Lit::TRUE;
    }
    aig.any(rungs.iter().filter(has_bit).map(|rung| rung.exactly))
}
