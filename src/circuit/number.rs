//! Integers and symbols in a circuit. Small ones are unary, so that a solver can reason on them by propagation.

use std::collections::BTreeMap;
use std::sync::Arc;

use itertools::Itertools;

use super::{Aig, Lit, bits};
use crate::model::{Arith, Value};

/// Two unary numbers are combined value by value if that takes no more pairs than this.
const MOST_PAIRS: usize = 2_048;

/// One value of a unary number. It is held in both forms; only the one that is read becomes clauses.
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
    /// Two's complement, and the least and greatest value.
    Binary(Arc<[Lit]>, Value, Value),
}

/// The bits that two's complement needs for `low..high`.
fn width(low: Value, high: Value) -> usize {
    let magnitude = |value: Value| (value ^ (value >> 127)).leading_zeros();
    (129 - magnitude(low).min(magnitude(high))) as usize
}

impl Number {
    pub fn constant(value: Value) -> Number {
        Number::Unary(Arc::new([Rung {
            value,
            exactly: Lit::TRUE,
            at_least: Lit::TRUE,
        }]))
    }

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
    pub fn one_hot(aig: &mut Aig, cases: impl DoubleEndedIterator<Item = (Value, Lit)>) -> Number {
        let mut at_least = Lit::FALSE;
        let rungs = cases.rev().map(|(value, exactly)| {
            at_least = aig.or(at_least, exactly);
            Rung {
                value,
                exactly,
                at_least,
            }
        });
        Number::unary(rungs.collect_vec().into_iter().rev().collect())
    }

    /// From the rising values, each with whether the number is at least that value.
    pub fn ordered(aig: &mut Aig, cases: impl Iterator<Item = (Value, Lit)>) -> Number {
        let steps = cases.chain([(0, Lit::FALSE)]).tuple_windows();
        Number::unary(
            steps
                .map(|((value, at_least), (_, above))| Rung {
                    value,
                    exactly: aig.and(at_least, !above),
                    at_least,
                })
                .collect(),
        )
    }

    /// From bits that are known to spell a value in `low..high`.
    pub fn binary(bits: &[Lit], signed: bool, low: Value, high: Value) -> Number {
        let mut bits = bits::resize(bits, width(low, high), signed);
        if let (Some(sign), true) = (bits.last_mut(), low >= 0) {
            *sign = Lit::FALSE;
        }
        Number::Binary(bits.into(), low, high)
    }

    pub fn bounds(&self) -> (Value, Value) {
        match self {
            Number::Unary(rungs) => (rungs[0].value, rungs[rungs.len() - 1].value),
            Number::Binary(_, low, high) => (*low, *high),
        }
    }

    /// The low `width` bits in two's complement.
    pub fn bits(&self, aig: &mut Aig, width: usize) -> Vec<Lit> {
        match self {
            Number::Binary(bits, ..) => bits::resize(bits, width, true),
            Number::Unary(rungs) => {
                let with_bit = |bit: usize| {
                    rungs
                        .iter()
                        .filter(move |rung| rung.value >> bit.min(127) & 1 == 1)
                        .map(|rung| rung.exactly)
                };
                (0..width)
                    .map(|bit| {
                        if with_bit(bit).count() == rungs.len() {
                            Lit::TRUE
                        } else {
                            aig.any(with_bit(bit))
                        }
                    })
                    .collect()
            }
        }
    }

    /// Both numbers' bits, wide enough for either and for `low..high`.
    fn aligned(
        &self,
        aig: &mut Aig,
        other: &Number,
        (low, high): (Value, Value),
    ) -> (Vec<Lit>, Vec<Lit>) {
        let ((a, b), (c, d)) = (self.bounds(), other.bounds());
        let width = width(low.min(a).min(c), high.max(b).max(d));
        (self.bits(aig, width), other.bits(aig, width))
    }

    pub fn exactly(&self, aig: &mut Aig, value: Value) -> Lit {
        match self {
            Number::Unary(rungs) => rungs
                .binary_search_by_key(&value, |rung| rung.value)
                .map_or(Lit::FALSE, |at| rungs[at].exactly),
            Number::Binary(bits, low, high) if (*low..=*high).contains(&value) => {
                bits::equal(aig, bits, &bits::constant(value, bits.len()))
            }
            Number::Binary(..) => Lit::FALSE,
        }
    }

    pub fn at_least(&self, aig: &mut Aig, value: Value) -> Lit {
        match self {
            Number::Unary(rungs) => rungs
                .get(rungs.partition_point(|rung| rung.value < value))
                .map_or(Lit::FALSE, |rung| rung.at_least),
            Number::Binary(_, low, high) if value <= *low || value > *high => {
                Lit::from(value <= *low)
            }
            Number::Binary(bits, ..) => {
                !bits::less(aig, bits, &bits::constant(value, bits.len()), true)
            }
        }
    }

    /// The rungs to go through when comparing with `other`: a constant's, or those of two unary numbers.
    fn rungs_against<'a>(&'a self, other: &Number) -> Option<&'a [Rung]> {
        match (self, other) {
            (Number::Unary(own), Number::Unary(theirs)) => {
                (own.len() <= theirs.len()).then_some(own)
            }
            (Number::Unary(own), Number::Binary(..)) => (own.len() == 1).then_some(own),
            _ => None,
        }
    }

    pub fn equals(&self, aig: &mut Aig, other: &Number) -> Lit {
        for (one, other) in [(self, other), (other, self)] {
            if let Some(rungs) = one.rungs_against(other) {
                return rungs.iter().fold(Lit::FALSE, |equal, rung| {
                    let same = other.exactly(aig, rung.value);
                    aig.or_both(equal, rung.exactly, same)
                });
            }
        }
        let (one, other) = self.aligned(aig, other, (0, 0));
        bits::equal(aig, &one, &other)
    }

    pub fn less_than(&self, aig: &mut Aig, other: &Number) -> Lit {
        if let Some(rungs) = other.rungs_against(self) {
            return rungs.iter().fold(Lit::FALSE, |less, rung| {
                let below = !self.at_least(aig, rung.value);
                aig.or_both(less, rung.at_least, below)
            });
        }
        if self.rungs_against(other).is_some() {
            let shifted = self.apply(aig, Arith::Add, &Number::constant(1));
            return !other.less_than(aig, &shifted);
        }
        let (one, other) = self.aligned(aig, other, (0, 0));
        bits::less(aig, &one, &other, true)
    }

    pub fn negated(&self, aig: &mut Aig) -> Number {
        let Number::Unary(rungs) = self else {
            return Number::constant(0).apply(aig, Arith::Sub, self);
        };
        let above = rungs
            .iter()
            .skip(1)
            .map(|rung| rung.at_least)
            .chain([Lit::FALSE])
            .collect_vec();
        Number::unary(
            rungs
                .iter()
                .zip(above)
                .rev()
                .map(|(rung, above)| Rung {
                    value: -rung.value,
                    at_least: !above,
                    ..*rung
                })
                .collect(),
        )
    }

    pub fn apply(&self, aig: &mut Aig, op: Arith, other: &Number) -> Number {
        if let (Number::Unary(own), Number::Unary(theirs)) = (self, other)
            && (own.len() * theirs.len() <= MOST_PAIRS || own.len().min(theirs.len()) <= 2)
        {
            return match (op, &own[..], &theirs[..]) {
                (Arith::Sub, ..) => other.negated(aig).apply(aig, Arith::Add, self),
                (Arith::Add, rungs, [only]) | (Arith::Add, [only], rungs) => {
                    rescaled(rungs, |value| value + only.value)
                }
                (Arith::Mul, rungs, [only]) | (Arith::Mul, [only], rungs) if only.value > 0 => {
                    rescaled(rungs, |value| value * only.value)
                }
                (Arith::Add, ..) if own.len() > theirs.len() => other.apply(aig, op, self),
                (Arith::Add, ..) => unary_sum(aig, own, theirs, other),
                _ => pairwise(aig, op, own, theirs),
            };
        }
        let ((a, b), (c, d)) = (self.bounds(), other.bounds());
        let largest = a.abs().max(b.abs());
        let (low, high) = match op {
            Arith::Add => (a + c, b + d),
            Arith::Sub => (a - d, b - c),
            Arith::Mul => [a * c, a * d, b * c, b * d]
                .into_iter()
                .minmax()
                .into_option()
                .unwrap_or((0, 0)),
            Arith::Div if a >= 0 && c > 0 => (a / d, b / c),
            Arith::Div => (-largest, largest),
            Arith::Mod => (
                a.min(0).max(-c.abs().max(d.abs())),
                b.max(0).min(c.abs().max(d.abs())),
            ),
        };
        let (one, other) = self.aligned(aig, other, (low, high));
        let result = match op {
            Arith::Add => bits::add(aig, &one, &other, Lit::FALSE),
            Arith::Sub => bits::subtract(aig, &one, &other),
            Arith::Mul => bits::multiply(aig, &one, &other),
            Arith::Div => bits::divide(aig, &one, &other, true).0,
            Arith::Mod => bits::divide(aig, &one, &other, true).1,
        };
        Number::binary(&result, true, low, high)
    }

    /// The same number, given that it is known to lie in `low..high`.
    pub fn within(self, low: Value, high: Value) -> Number {
        let (least, most) = self.bounds();
        match self {
            _ if low <= least && most <= high => self,
            Number::Unary(rungs) => {
                match rungs
                    .iter()
                    .copied()
                    .filter(|rung| (low..=high).contains(&rung.value))
                    .collect_vec()
                {
                    none if none.is_empty() => Number::constant(low),
                    rungs => Number::unary(rungs),
                }
            }
            Number::Binary(bits, ..) => {
                Number::binary(&bits, true, least.clamp(low, high), most.clamp(low, high))
            }
        }
    }

    /// The number whose condition holds. Exactly one does.
    pub fn select(aig: &mut Aig, arms: &[(Lit, Number)]) -> Number {
        let arms = arms.iter().filter(|arm| arm.0 != Lit::FALSE).collect_vec();
        if let [(_, only)] = arms[..] {
            return only.clone();
        }
        let unary = arms.iter().map(|(taken, number)| {
            if let Number::Unary(rungs) = number {
                Some((*taken, rungs))
            } else {
                None
            }
        });
        let Some(unary) = unary.collect::<Option<Vec<_>>>() else {
            let (low, high) = arms
                .iter()
                .map(|arm| arm.1.bounds())
                .reduce(|(a, b), (c, d)| (a.min(c), b.max(d)))
                .unwrap_or((0, 0));
            let mut result = bits::constant(0, width(low, high));
            for (taken, number) in arms {
                let bits = number.bits(aig, result.len());
                result = bits::zip(aig, &result, &bits, |aig, so_far, bit| {
                    aig.or_both(so_far, *taken, bit)
                });
            }
            return Number::binary(&result, true, low, high);
        };
        let mut exactly: BTreeMap<Value, Lit> = BTreeMap::new();
        // The arms that reach a value whatever their number is: each counts at its least value and all below.
        let mut floors: BTreeMap<Value, Lit> = BTreeMap::new();
        for (taken, rungs) in &unary {
            for rung in rungs.iter() {
                let so_far = exactly.entry(rung.value).or_insert(Lit::FALSE);
                *so_far = aig.or_both(*so_far, *taken, rung.exactly);
            }
            let floor = floors.entry(rungs[0].value).or_insert(Lit::FALSE);
            *floor = aig.or(*floor, *taken);
        }
        let varying = arms
            .iter()
            .filter(|arm| arm.1.bounds().0 < arm.1.bounds().1)
            .collect_vec();
        let mut floor = Lit::FALSE;
        let rungs = exactly.into_iter().rev().map(|(value, exactly)| {
            floor = aig.or(floor, floors.get(&value).copied().unwrap_or(Lit::FALSE));
            let at_least = varying.iter().filter(|arm| arm.1.bounds().0 < value).fold(
                floor,
                |so_far, (taken, number)| {
                    let reaches = number.at_least(aig, value);
                    aig.or_both(so_far, *taken, reaches)
                },
            );
            Rung {
                value,
                exactly,
                at_least,
            }
        });
        Number::unary(rungs.collect_vec().into_iter().rev().collect())
    }
}

/// The rungs under a rising function of their values.
fn rescaled(rungs: &[Rung], rising: impl Fn(Value) -> Value) -> Number {
    Number::Unary(
        rungs
            .iter()
            .map(|rung| Rung {
                value: rising(rung.value),
                ..*rung
            })
            .collect(),
    )
}

/// The sum is at least `v` if, for some `a`, the first is at least `a` and the second at least `v - a`.
fn unary_sum(aig: &mut Aig, few: &[Rung], many: &[Rung], second: &Number) -> Number {
    let sums = few
        .iter()
        .cartesian_product(many)
        .map(|(a, b)| a.value + b.value)
        .sorted_unstable()
        .dedup();
    let cases = sums.map(|sum| {
        let at_least = few.iter().fold(Lit::FALSE, |so_far, rung| {
            let rest = second.at_least(aig, sum - rung.value);
            aig.or_both(so_far, rung.at_least, rest)
        });
        (sum, at_least)
    });
    let cases = cases.collect_vec();
    Number::ordered(aig, cases.into_iter())
}

fn pairwise(aig: &mut Aig, op: Arith, left: &[Rung], right: &[Rung]) -> Number {
    let mut cases: BTreeMap<Value, Lit> = BTreeMap::new();
    for (a, b) in left.iter().cartesian_product(right) {
        let result = match op {
            Arith::Div => a.value.checked_div(b.value),
            Arith::Mod => a.value.checked_rem(b.value),
            _ => a.value.checked_mul(b.value),
        };
        // A divisor can list the value 0, but never takes it.
        if let Some(result) = result {
            let so_far = cases.entry(result).or_insert(Lit::FALSE);
            *so_far = aig.or_both(*so_far, a.exactly, b.exactly);
        }
    }
    Number::one_hot(aig, cases.into_iter())
}
