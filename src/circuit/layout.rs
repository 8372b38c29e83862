//! How a variable's values are laid out in bits.

use std::sync::Arc;

use itertools::Itertools;

use super::signal::Signal;
use super::{Aig, Lit, Number, bits};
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
    /// The distance from the first of these bounds, in binary.
    Binary(Value, Value),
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
            Domain::Range(low, high) => Layout::Binary(low.into(), high.into()),
            Domain::Enum(ref values)
                if values.len() > 2
                    && values.iter().any(|&value| symbol_index(value).is_some()) =>
            {
                Layout::OneHot(values[..].into())
            }
            Domain::Enum(ref values) => Layout::Order(values[..].into()),
        }
    }

    pub fn width(&self) -> usize {
        match self {
            Layout::Plain(width) => *width,
            Layout::OneHot(values) => values.len(),
            Layout::Order(values) => values.len() - 1,
            Layout::Binary(low, high) => (128 - (high - low).leading_zeros()) as usize,
        }
    }

    pub fn decode(&self, aig: &mut Aig, bits: &[Lit]) -> Signal {
        Signal::Number(match self {
            Layout::Plain(_) => return bits.to_vec().into(),
            Layout::OneHot(values) => {
                Number::one_hot(aig, values.iter().copied().zip(bits.iter().copied()))
            }
            Layout::Order(values) => Number::ordered(
                aig,
                values
                    .iter()
                    .copied()
                    .zip([Lit::TRUE].iter().chain(bits).copied()),
            ),
            Layout::Binary(low, high) => Number::binary(bits, false, 0, high - low).apply(
                aig,
                Arith::Add,
                &Number::constant(*low),
            ),
        })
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
            Layout::Binary(low, _) => number
                .apply(aig, Arith::Sub, &Number::constant(*low))
                .bits(aig, self.width()),
        }
    }

    pub fn bits_of(&self, value: Value) -> Vec<bool> {
        let plain = |value: Value| (0..self.width()).map(|bit| value >> bit & 1 == 1).collect();
        match self {
            Layout::Plain(_) => plain(value),
            Layout::OneHot(values) => values.iter().map(|&own| own == value).collect(),
            Layout::Order(values) => values[1..].iter().map(|&own| own <= value).collect(),
            Layout::Binary(low, _) => plain(value - low),
        }
    }

    pub fn value_of(&self, bits: impl DoubleEndedIterator<Item = bool>) -> Value {
        match self {
            Layout::Plain(_) => bits
                .rev()
                .fold(0, |value, bit| value << 1 | Value::from(bit)),
            Layout::OneHot(values) => values[bits.into_iter().position(|bit| bit).unwrap_or(0)],
            Layout::Order(values) => values[bits.filter(|&bit| bit).count()],
            Layout::Binary(low, _) => low + Layout::Plain(0).value_of(bits),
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
            Layout::Binary(low, high) => vec![!bits::less(
                aig,
                &bits::constant(high - low, bits.len()),
                bits,
                false,
            )],
            Layout::OneHot(_) => {
                let mut earlier = Lit::FALSE;
                let mut facts = Vec::new();
                for &bit in bits {
                    facts.push(!aig.and(earlier, bit));
                    earlier = aig.or(earlier, bit);
                }
                facts.push(earlier);
                facts
            }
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
                let mut all = Lit::TRUE;
                free.iter()
                    .map(|&bit| {
                        all = aig.and(all, bit);
                        all
                    })
                    .collect()
            }
            Layout::Binary(..) => {
                let valid = self.validity(aig, free)[0];
                free.iter().map(|&bit| aig.and(valid, bit)).collect()
            }
        }
    }
}
