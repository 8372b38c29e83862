//! The value of an expression in a circuit, and the operations on such values.

use std::sync::Arc;

use itertools::Itertools;

use super::aig::{Aig, Lit};
use super::bits;
use super::number::Number;
use crate::limits;
use crate::model::{Compare, Op, Sort, Value};

#[derive(Clone, Debug)]
pub enum Signal {
    /// A word, or the one bit of a truth value.
    Bits(Arc<[Lit]>),
    Number(Number),
}

impl From<Lit> for Signal {
    fn from(truth: Lit) -> Signal {
        Signal::Bits(Arc::new([truth]))
    }
}

impl From<Vec<Lit>> for Signal {
    fn from(bits: Vec<Lit>) -> Signal {
        Signal::Bits(bits.into())
    }
}

impl Signal {
    pub fn constant(value: Value, sort: Sort) -> Signal {
        match sort {
            Sort::Bool => Lit::from(value != 0).into(),
            Sort::Word { width, .. } => bits::constant(value, width as usize).into(),
            Sort::Int(..) | Sort::Symbol { .. } => Signal::Number(Number::constant(value)),
        }
    }

    // Lowering has checked the sorts, so these three are asked only where there is an answer.

    pub fn truth(&self) -> Lit {
        self.bits().first().copied().unwrap_or(Lit::FALSE)
    }

    pub fn bits(&self) -> &[Lit] {
        match self {
            Signal::Bits(bits) => bits,
            Signal::Number(_) => &[],
        }
    }

    pub fn number(&self) -> Number {
        match self {
            Signal::Number(number) => number.clone(),
            Signal::Bits(_) => Number::constant(0),
        }
    }

    /// The signal whose condition holds. Exactly one does.
    pub fn select(aig: &mut Aig, arms: &[(Lit, &Signal)]) -> Signal {
        match arms {
            [(taken, Signal::Bits(then)), (_, Signal::Bits(otherwise))] => {
                bits::mux(aig, *taken, then, otherwise).into()
            }
            [(_, Signal::Bits(first)), ..] => {
                let mut selected = bits::constant(0, first.len());
                for &(taken, signal) in arms {
                    selected = bits::or_if(aig, &selected, taken, signal.bits());
                }
                selected.into()
            }
            _ => {
                let arms = arms.iter().map(|&(taken, signal)| (taken, signal.number()));
                Signal::Number(Number::select(aig, &arms.collect_vec()))
            }
        }
    }

    /// `op` on `args`, the first of which has the sort `from`, giving the sort `to`.
    pub fn apply(aig: &mut Aig, op: Op, args: &[&Signal], from: Sort, to: Sort) -> Signal {
        let signed = is_signed(from);
        let first = args[0];
        let second = args.get(1).copied().unwrap_or(first);
        match (op, first) {
            (Op::Not, _) => bits::invert(first.bits()).into(),
            (Op::And, _) => bitwise(aig, args, Aig::and),
            (Op::Or, _) => bitwise(aig, args, Aig::or),
            (Op::Implies, _) => bitwise(aig, args, Aig::implies),
            (Op::Iff, _) => bitwise(aig, args, |aig, a, b| !aig.xor(a, b)),
            (Op::Compare(op), _) => compare(aig, op, first, second, signed).into(),
            (Op::Negate, Signal::Number(number)) => Signal::Number(number.negated(aig)),
            (Op::Negate, Signal::Bits(word)) => bits::negate_if(aig, word, Lit::TRUE).into(),
            (Op::Arith(op), Signal::Number(number)) => {
                Signal::Number(number.apply(aig, op, &second.number()))
            }
            (Op::Arith(op), Signal::Bits(word)) => {
                bits::arith(aig, op, word, second.bits(), signed).into()
            }
            (Op::Case, _) => case(aig, args),
            (Op::ShiftLeft | Op::ShiftRight, _) => {
                let width = limits::SHIFT_BITS as usize;
                let amount = match second {
                    Signal::Number(amount) => amount.bits(aig, width),
                    Signal::Bits(amount) => bits::resize(amount, width, false),
                };
                bits::shift(aig, first.bits(), &amount, op == Op::ShiftLeft, signed).into()
            }
            (Op::Concat, _) => [second.bits(), first.bits()].concat().into(),
            (Op::Slice(low), _) => convert(aig, first, low as usize, from, to),
            (Op::Cast, _) => convert(aig, first, 0, from, to),
            // A definition or a hazard.
            _ => first.clone(),
        }
    }
}

fn is_signed(sort: Sort) -> bool {
    matches!(sort, Sort::Word { signed: true, .. })
}

/// Joins `args` by `gate`, from the left.
fn bitwise(aig: &mut Aig, args: &[&Signal], gate: fn(&mut Aig, Lit, Lit) -> Lit) -> Signal {
    let mut result = args[0].bits().to_vec();
    for arg in &args[1..] {
        result = bits::zip(aig, &result, arg.bits(), gate);
    }
    result.into()
}

/// A word or truth value in the sort `to`. If that is a word's, it starts at `lowest_bit`.
fn convert(aig: &mut Aig, signal: &Signal, lowest_bit: usize, from: Sort, to: Sort) -> Signal {
    let signed = is_signed(from);
    match to {
        Sort::Word { width, .. } => {
            bits::resize(&signal.bits()[lowest_bit..], width as usize, signed).into()
        }
        Sort::Int(low, high) if from != Sort::Bool => {
            let number = Number::binary(signal.bits(), signed, low.into(), high.into());
            Signal::Number(number)
        }
        _ => {
            let zero_or_one = [(0, Lit::TRUE), (1, signal.truth())];
            Signal::Number(Number::ordered(aig, zero_or_one.into_iter()))
        }
    }
}

/// `args` are conditions and values in turn, and then the value for when no condition holds.
fn case(aig: &mut Aig, args: &[&Signal]) -> Signal {
    let arms: Vec<(&Signal, &Signal)> = args.iter().copied().tuples().collect();
    let otherwise = args[args.len() - 1];
    if let Signal::Bits(otherwise) = otherwise {
        let mut result = otherwise.to_vec();
        for (condition, value) in arms.iter().rev() {
            result = bits::mux(aig, condition.truth(), value.bits(), &result);
        }
        return result.into();
    }
    let taken = aig.first_of(arms.iter().map(|(condition, _)| condition.truth()));
    let values = arms.iter().map(|&(_, value)| value).chain([otherwise]);
    Signal::select(aig, &taken.into_iter().zip(values).collect_vec())
}

fn compare(aig: &mut Aig, op: Compare, left: &Signal, right: &Signal, signed: bool) -> Lit {
    match (op, left) {
        (Compare::Ne, _) => !compare(aig, Compare::Eq, left, right, signed),
        (Compare::Ge, _) => !compare(aig, Compare::Lt, left, right, signed),
        (Compare::Gt | Compare::Le, _) => compare(aig, op.mirrored(), right, left, signed),
        (Compare::Eq, Signal::Number(number)) => number.equals(aig, &right.number()),
        (Compare::Lt, Signal::Number(number)) => number.less_than(aig, &right.number()),
        (Compare::Eq, Signal::Bits(word)) => bits::equal(aig, word, right.bits()),
        (Compare::Lt, Signal::Bits(word)) => bits::less(aig, word, right.bits(), signed),
    }
}
