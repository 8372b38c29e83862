//! Operations that have a wide word for an operand or a result, on numbers of any size.

use dashu_base::BitTest;
use dashu_int::{IBig, UBig};

use super::eval::accepts;
use crate::model::{Arith, Op, Sort};

/// The number that a word's bits spell.
pub fn number(bits: UBig, sort: Sort) -> IBig {
    match sort {
        Sort::Word { signed, width } if signed && bits.bit(width as usize - 1) => {
            IBig::from(bits) - (IBig::ONE << width as usize)
        }
        _ => bits.into(),
    }
}

/// The low `width` bits of `number`, in two's complement.
pub fn bits(number: IBig, width: u32) -> UBig {
    UBig::try_from(number & IBig::from(UBig::ones(width as usize))).unwrap_or_default()
}

/// `op` on the numbers of its operands, before the result is cut to its width. `last_width` is that of
/// the last operand.
pub fn operation(op: Op, operands: &[IBig], last_width: u32) -> IBig {
    let left = &operands[0];
    let right = &operands[operands.len() - 1];
    let amount = || usize::try_from(right).unwrap_or(0);
    match op {
        Op::Not => !left,
        Op::And => operands.iter().fold(IBig::NEG_ONE, |all, own| all & own),
        Op::Or => operands.iter().fold(IBig::ZERO, |any, own| any | own),
        Op::Implies => !left | right,
        Op::Iff => !(left ^ right),
        Op::Compare(op) => u8::from(accepts(op, left.cmp(right))).into(),
        Op::Negate => -left,
        Op::Arith(Arith::Add) => left + right,
        Op::Arith(Arith::Sub) => left - right,
        Op::Arith(Arith::Mul) => left * right,
        Op::Arith(_) if right.is_zero() => IBig::ZERO,
        Op::Arith(Arith::Div) => left / right,
        Op::Arith(Arith::Mod) => left % right,
        Op::ShiftLeft => left << amount(),
        Op::ShiftRight => left >> amount(),
        Op::Concat => (left << last_width as usize) | IBig::from(bits(right.clone(), last_width)),
        Op::Slice(low) => left >> low as usize,
        // A cast.
        _ => left.clone(),
    }
}
