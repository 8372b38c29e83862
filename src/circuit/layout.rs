//! How a variable's values are laid out in bits.

use std::sync::Arc;

use itertools::Itertools;

use super::aig::{Aig, Lit};
use super::bits;
use super::number::Number;
use super::signal::Signal;
use crate::limits;
use crate::model::{Arith, Domain, Value, symbol_index};

/// A range with more values than this is held in binary.
pub const MOST_UNARY: Value = 1_024;

#[derive(Clone, Debug)]
pub enum Layout {
    /// A word or a truth value.
    Plain(usize),
    /// A bit for each of these rising values: "is this".
    OneHot(Arc<[Value]>),
    /// A bit for each of these rising values but the first: "is at least this".
    Order(Arc<[Value]>),
    /// The distance from `low`, in binary.
    Binary { low: Value, high: Value },
    /// The place among these rising values, in binary.
    Indexed(Arc<[Value]>),
}

impl Layout {
    /// Symbols are only tested for equality, and integers are mostly counted with.
    pub fn of(domain: &Domain) -> Layout {
        match *domain {
            Domain::Bool => Layout::Plain(1),
            Domain::Word { width, .. } => Layout::Plain(width as usize),
            Domain::Range(low, high) if Value::from(high - low) < MOST_UNARY => {
                Layout::Order((low.into()..=high.into()).collect())
            }
            Domain::Range(low, high) => Layout::Binary {
                low: low.into(),
                high: high.into(),
            },
            Domain::Integer => Layout::window(limits::INTEGER.ilog2()),
            Domain::Enum(ref values) if values.len() > 2 && has_symbol(values) => {
                Layout::OneHot(values[..].into())
            }
            Domain::Enum(ref values) => Layout::Order(values[..].into()),
        }
    }

    /// The integers of so many bits and a sign.
    pub fn window(bits: u32) -> Layout {
        Layout::Binary {
            low: -1 << bits,
            high: (1 << bits) - 1,
        }
    }

    /// With the fewest bits.
    pub fn compact(domain: &Domain) -> Layout {
        match *domain {
            _ if domain.bits() <= 1 => Layout::of(domain),
            Domain::Range(low, high) => Layout::Binary {
                low: low.into(),
                high: high.into(),
            },
            Domain::Enum(ref values) => Layout::Indexed(values[..].into()),
            Domain::Bool | Domain::Integer | Domain::Word { .. } => Layout::of(domain),
        }
    }

    pub fn width(&self) -> usize {
        match self {
            Layout::Plain(width) => *width,
            Layout::OneHot(values) => values.len(),
            Layout::Order(values) => values.len() - 1,
            Layout::Binary { low, high } => (128 - (high - low).leading_zeros()) as usize,
            Layout::Indexed(values) => values.len().next_power_of_two().ilog2() as usize,
        }
    }

    pub fn decode(&self, aig: &mut Aig, bits: &[Lit]) -> Signal {
        let number = match self {
            Layout::Plain(_) => return bits.to_vec().into(),
            Layout::OneHot(values) => {
                Number::one_hot(aig, values.iter().copied().zip(bits.iter().copied()))
            }
            Layout::Order(values) => {
                let at_least = [Lit::TRUE].iter().chain(bits).copied();
                Number::ordered(aig, values.iter().copied().zip(at_least))
            }
            Layout::Binary { low, high } => {
                let distance = Number::binary(bits, false, 0, high - low);
                distance.apply(aig, Arith::Add, &Number::constant(*low))
            }
            Layout::Indexed(values) => {
                let is_at = |place| bits::equal(aig, bits, &bits::constant(place, bits.len()));
                let places = (0..values.len() as Value).map(is_at).collect_vec();
                Number::one_hot(aig, values.iter().copied().zip(places))
            }
        };
        Signal::Number(number)
    }

    /// The bits of a signal whose value is in the domain. An order layout clamps one that is not.
    pub fn encode(&self, aig: &mut Aig, signal: &Signal) -> Vec<Lit> {
        let number = signal.number();
        match self {
            Layout::Plain(_) => signal.bits().to_vec(),
            Layout::OneHot(values) => values
                .iter()
                .map(|&value| number.exactly(aig, value))
                .collect(),
            Layout::Order(values) => values[1..]
                .iter()
                .map(|&value| number.at_least(aig, value))
                .collect(),
            Layout::Binary { low, .. } => {
                let distance = number.apply(aig, Arith::Sub, &Number::constant(*low));
                distance.bits(aig, self.width())
            }
            Layout::Indexed(values) => {
                let case = |(place, &value)| (place as Value, number.exactly(aig, value));
                let cases = values.iter().enumerate().map(case).collect_vec();
                Number::one_hot(aig, cases.into_iter()).bits(aig, self.width())
            }
        }
    }

    pub fn bits_of(&self, value: Value) -> Vec<bool> {
        let plain = |value: Value| (0..self.width()).map(|bit| value >> bit & 1 == 1).collect();
        match self {
            Layout::Plain(_) => plain(value),
            Layout::OneHot(values) => values.iter().map(|&own| own == value).collect(),
            Layout::Order(values) => values[1..].iter().map(|&own| own <= value).collect(),
            Layout::Binary { low, .. } => plain(value - low),
            Layout::Indexed(values) => plain(values.partition_point(|&own| own < value) as Value),
        }
    }

    pub fn value_of(&self, bits: impl DoubleEndedIterator<Item = bool>) -> Value {
        match self {
            Layout::Plain(_) => unsigned(bits),
            Layout::OneHot(values) => values[bits.into_iter().position(|bit| bit).unwrap_or(0)],
            Layout::Order(values) => values[bits.filter(|&bit| bit).count()],
            Layout::Binary { low, .. } => low + unsigned(bits),
            Layout::Indexed(values) => *values.get(unsigned(bits) as usize).unwrap_or(&values[0]),
        }
    }

    /// Conditions that together say that `bits` spell a value.
    pub fn validity(&self, aig: &mut Aig, bits: &[Lit]) -> Vec<Lit> {
        match self {
            Layout::Plain(_) => Vec::new(),
            Layout::Order(_) => bits
                .iter()
                .tuple_windows()
                .map(|(&lower, &higher)| aig.implies(higher, lower))
                .collect(),
            Layout::Binary { low, high } => vec![at_most(aig, bits, high - low)],
            Layout::Indexed(values) => vec![at_most(aig, bits, values.len() as Value - 1)],
            Layout::OneHot(_) => exactly_one(aig, bits),
        }
    }

    /// The number of free bits that `any_value` takes.
    pub fn freedom(&self) -> usize {
        self.width() - usize::from(matches!(self, Layout::OneHot(_)))
    }

    /// Bits that spell a value whatever `free` is, and can spell each.
    pub fn any_value(&self, aig: &mut Aig, free: &[Lit]) -> Vec<Lit> {
        match self {
            Layout::Plain(_) => free.to_vec(),
            Layout::OneHot(_) => aig.first_of(free.iter().copied()),
            Layout::Order(_) => {
                let mut bits = Vec::with_capacity(free.len());
                let mut all_so_far = Lit::TRUE;
                for &bit in free {
                    all_so_far = aig.and(all_so_far, bit);
                    bits.push(all_so_far);
                }
                bits
            }
            Layout::Binary { .. } | Layout::Indexed(_) => {
                let valid = self.validity(aig, free)[0];
                free.iter().map(|&bit| aig.and(valid, bit)).collect()
            }
        }
    }
}

fn has_symbol(values: &[Value]) -> bool {
    values.iter().any(|&value| symbol_index(value).is_some())
}

/// The number with these binary digits, lowest first.
fn unsigned(bits: impl DoubleEndedIterator<Item = bool>) -> Value {
    bits.rev()
        .fold(0, |value, bit| value << 1 | Value::from(bit))
}

/// Whether the unsigned number in `bits` is at most `most`.
fn at_most(aig: &mut Aig, bits: &[Lit], most: Value) -> Lit {
    !bits::less(aig, &bits::constant(most, bits.len()), bits, false)
}

/// Conditions that together say that just one of `bits` holds.
fn exactly_one(aig: &mut Aig, bits: &[Lit]) -> Vec<Lit> {
    let mut conditions = Vec::new();
    let mut any_so_far = Lit::FALSE;
    for &bit in bits {
        conditions.push(!aig.and(any_so_far, bit));
        any_so_far = aig.or(any_so_far, bit);
    }
    conditions.push(any_so_far);
    conditions
}
