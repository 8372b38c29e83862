//! The value of an expression in a circuit, and the operations on such values.

use std::sync::Arc;

use itertools::Itertools;

use super::{Aig, Lit, Number, bits};
use crate::model::{Arith, Compare, Op, Sort, Value};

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

    // Lowering has checked the sorts, so these three are only asked of a signal that has the answer.

    pub fn truth(&self) -> Lit {
        self.bits().first().copied().unwrap_or(Lit::FALSE)
    }

    pub fn bits(&self) -> &[Lit] {
        if let Signal::Bits(bits) = self {
            bits
        } else {
            &[]
        }
    }

    pub fn number(&self) -> Number {
        if let Signal::Number(number) = self {
            number.clone()
        } else {
            Number::constant(0)
        }
    }

    /// The signal whose condition holds. Exactly one does.
    pub fn select(aig: &mut Aig, arms: &[(Lit, &Signal)]) -> Signal {
        match arms {
            [(taken, Signal::Bits(then)), (_, Signal::Bits(otherwise))] => {
                bits::mux(aig, *taken, then, otherwise).into()
            }
            [(_, Signal::Bits(first)), ..] => (arms.iter())
                .fold(bits::constant(0, first.len()), |so_far, (taken, signal)| {
                    bits::zip(aig, &so_far, signal.bits(), |aig, so_far, bit| {
                        aig.or_both(so_far, *taken, bit)
                    })
                })
                .into(),
            _ => Signal::Number(Number::select(
                aig,
                &arms
                    .iter()
                    .map(|(taken, signal)| (*taken, signal.number()))
                    .collect_vec(),
            )),
        }
    }

    /// `op` on `args`, the first of which has the sort `from`, giving the sort `to`.
    pub fn apply(aig: &mut Aig, op: Op, args: &[&Signal], from: Sort, to: Sort) -> Signal {
        let signed = matches!(from, Sort::Word { signed: true, .. });
        let (first, second) = (args[0], args[args.len().min(2) - 1]);
        let fold = |aig: &mut Aig, gate: fn(&mut Aig, Lit, Lit) -> Lit| {
            args[1..]
                .iter()
                .fold(first.bits().to_vec(), |so_far, next| {
                    bits::zip(aig, &so_far, next.bits(), gate)
                })
                .into()
        };
        match (op, first) {
            (Op::Not, _) => bits::invert(first.bits()).into(),
            (Op::And, _) => fold(aig, Aig::and),
            (Op::Or, _) => fold(aig, Aig::or),
            (Op::Implies, _) => fold(aig, Aig::implies),
            (Op::Iff, _) => fold(aig, |aig, a, b| !aig.xor(a, b)),
            (Op::Compare(op), _) => compare(aig, op, first, second, signed).into(),
            (Op::Negate, Signal::Number(number)) => Signal::Number(number.negated(aig)),
            (Op::Negate, Signal::Bits(word)) => bits::negate_if(aig, word, Lit::TRUE).into(),
            (Op::Arith(op), Signal::Number(number)) => {
                Signal::Number(number.apply(aig, op, &second.number()))
            }
            (Op::Arith(op), Signal::Bits(word)) => {
                word_arith(aig, op, word, second.bits(), signed).into()
            }
            (Op::Case, _) => case(aig, args),
            (Op::ShiftLeft | Op::ShiftRight, _) => {
                let amount = if let Signal::Number(amount) = second {
                    amount.bits(aig, 8)
                } else {
                    second.bits().to_vec()
                };
                bits::shift(aig, first.bits(), &amount, op == Op::ShiftLeft, signed).into()
            }
            (Op::Concat, _) => [second.bits(), first.bits()].concat().into(),
            (Op::Slice(_) | Op::Cast, _) => match to {
                Sort::Word { width, .. } => {
                    let low = if let Op::Slice(low) = op {
                        low as usize
                    } else {
                        0
                    };
                    bits::resize(&first.bits()[low..], width as usize, signed).into()
                }
                Sort::Int(low, high) if from != Sort::Bool => Signal::Number(Number::binary(
                    first.bits(),
                    signed,
                    low.into(),
                    high.into(),
                )),
                _ => Signal::Number(Number::ordered(
                    aig,
                    [(0, Lit::TRUE), (1, first.truth())].into_iter(),
                )),
            },
            // A definition or a hazard.
            _ => first.clone(),
        }
    }
}

fn case(aig: &mut Aig, args: &[&Signal]) -> Signal {
    let (arms, otherwise) = (
        args.iter().tuples::<(_, _)>().collect_vec(),
        args[args.len() - 1],
    );
    if let Signal::Bits(otherwise) = otherwise {
        return arms
            .iter()
            .rev()
            .fold(otherwise.to_vec(), |rest, (condition, value)| {
                bits::mux(aig, condition.truth(), value.bits(), &rest)
            })
            .into();
    }
    let taken = aig.first_of(arms.iter().map(|arm| arm.0.truth()));
    Signal::select(
        aig,
        &taken
            .into_iter()
            .zip(arms.iter().map(|arm| *arm.1).chain([otherwise]))
            .collect_vec(),
    )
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

fn word_arith(aig: &mut Aig, op: Arith, left: &[Lit], right: &[Lit], signed: bool) -> Vec<Lit> {
    match op {
        Arith::Add => bits::add(aig, left, right, Lit::FALSE),
        Arith::Sub => bits::subtract(aig, left, right),
        Arith::Mul => bits::multiply(aig, left, right),
        Arith::Div => bits::divide(aig, left, right, signed).0,
        Arith::Mod => bits::divide(aig, left, right, signed).1,
    }
}
