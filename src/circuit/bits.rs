//! Arithmetic on vectors of bits, lowest first.
//!
//! Two operands have one width, and results wrap to it.

use super::aig::{Aig, Lit};
use crate::model::Arith;

pub fn constant(value: i128, width: usize) -> Vec<Lit> {
    (0..width)
        .map(|bit| Lit::from(value >> bit.min(127) & 1 == 1))
        .collect()
}

/// The bit that widening repeats.
fn fill(bits: &[Lit], signed: bool) -> Lit {
    match bits.last() {
        Some(&sign) if signed => sign,
        _ => Lit::FALSE,
    }
}

/// The low `width` bits of the same number.
pub fn resize(bits: &[Lit], width: usize, signed: bool) -> Vec<Lit> {
    bits.iter()
        .copied()
        .chain(std::iter::repeat(fill(bits, signed)))
        .take(width)
        .collect()
}

pub fn invert(bits: &[Lit]) -> Vec<Lit> {
    bits.iter().map(|&bit| !bit).collect()
}

/// `gate` on the two bits in each place.
pub fn zip(
    aig: &mut Aig,
    one: &[Lit],
    other: &[Lit],
    mut gate: impl FnMut(&mut Aig, Lit, Lit) -> Lit,
) -> Vec<Lit> {
    one.iter()
        .zip(other)
        .map(|(&a, &b)| gate(aig, a, b))
        .collect()
}

pub fn mux(aig: &mut Aig, condition: Lit, then: &[Lit], otherwise: &[Lit]) -> Vec<Lit> {
    zip(aig, then, otherwise, |aig, a, b| aig.mux(condition, a, b))
}

/// In each place, the bit of `base`, or that of `bits` if `condition` holds.
pub fn or_if(aig: &mut Aig, base: &[Lit], condition: Lit, bits: &[Lit]) -> Vec<Lit> {
    zip(aig, base, bits, |aig, base, bit| {
        aig.or_both(base, condition, bit)
    })
}

pub fn arith(aig: &mut Aig, op: Arith, left: &[Lit], right: &[Lit], signed: bool) -> Vec<Lit> {
    match op {
        Arith::Add => add(aig, left, right, Lit::FALSE),
        Arith::Sub => subtract(aig, left, right),
        Arith::Mul => multiply(aig, left, right),
        Arith::Div => divide(aig, left, right, signed).quotient,
        Arith::Mod => divide(aig, left, right, signed).remainder,
    }
}

fn add(aig: &mut Aig, one: &[Lit], other: &[Lit], mut carry: Lit) -> Vec<Lit> {
    let mut sum = Vec::with_capacity(one.len());
    for (&a, &b) in one.iter().zip(other) {
        let differ = aig.xor(a, b);
        sum.push(aig.xor(differ, carry));
        carry = majority(aig, a, b, carry);
    }
    sum
}

fn subtract(aig: &mut Aig, one: &[Lit], other: &[Lit]) -> Vec<Lit> {
    add(aig, one, &invert(other), Lit::TRUE)
}

pub fn negate_if(aig: &mut Aig, bits: &[Lit], negate: Lit) -> Vec<Lit> {
    let flipped: Vec<Lit> = bits.iter().map(|&bit| aig.xor(negate, bit)).collect();
    add(aig, &flipped, &constant(0, bits.len()), negate)
}

fn multiply(aig: &mut Aig, one: &[Lit], other: &[Lit]) -> Vec<Lit> {
    let mut product = constant(0, one.len());
    for (shift, &bit) in other.iter().enumerate() {
        let row: Vec<Lit> = one[..one.len() - shift]
            .iter()
            .map(|&factor| aig.and(factor, bit))
            .collect();
        let sum = add(aig, &product[shift..], &row, Lit::FALSE);
        product[shift..].copy_from_slice(&sum);
    }
    product
}

struct Division {
    /// Rounded towards zero.
    quotient: Vec<Lit>,
    remainder: Vec<Lit>,
}

/// Long division of the magnitudes, with the signs put back at the end.
fn divide(aig: &mut Aig, dividend: &[Lit], divisor: &[Lit], signed: bool) -> Division {
    let width = dividend.len();
    let dividend_negative = fill(dividend, signed);
    let divisor_negative = fill(divisor, signed);
    // It starts as the dividend, whose bits move to the remainder one by one.
    let mut quotient = negate_if(aig, dividend, dividend_negative);
    let divisor = resize(&negate_if(aig, divisor, divisor_negative), width + 1, false);
    let mut remainder = constant(0, width);
    for place in (0..width).rev() {
        remainder.insert(0, quotient[place]);
        quotient[place] = !less(aig, &remainder, &divisor, false);
        let reduced = subtract(aig, &remainder, &divisor);
        remainder = mux(aig, quotient[place], &reduced[..width], &remainder[..width]);
    }
    let signs_differ = aig.xor(dividend_negative, divisor_negative);
    Division {
        quotient: negate_if(aig, &quotient, signs_differ),
        remainder: negate_if(aig, &remainder, dividend_negative),
    }
}

pub fn equal(aig: &mut Aig, one: &[Lit], other: &[Lit]) -> Lit {
    let differences = zip(aig, one, other, Aig::xor);
    !aig.any(differences)
}

pub fn less(aig: &mut Aig, one: &[Lit], other: &[Lit], signed: bool) -> Lit {
    // The highest place where the two differ decides. A sign bit counts the other way round.
    let mut less = Lit::FALSE;
    for (place, (&a, &b)) in one.iter().zip(other).enumerate() {
        let is_sign = signed && place + 1 == one.len();
        less = majority(aig, !a.negated_if(is_sign), b.negated_if(is_sign), less);
    }
    less
}

fn majority(aig: &mut Aig, a: Lit, b: Lit, c: Lit) -> Lit {
    let mut sorted = [a, b, c];
    sorted.sort_unstable();
    match sorted {
        [Lit::FALSE, b, c] => aig.and(b, c),
        [Lit::TRUE, b, c] => aig.or(b, c),
        _ => {
            let both = aig.and(a, b);
            let either = aig.or(a, b);
            aig.or_both(both, either, c)
        }
    }
}

/// Shifts by the unsigned `amount`. A signed right shift repeats the sign.
pub fn shift(aig: &mut Aig, bits: &[Lit], amount: &[Lit], left: bool, signed: bool) -> Vec<Lit> {
    let fill = fill(bits, signed && !left);
    let mut shifted = bits.to_vec();
    for (place, &taken) in amount.iter().enumerate() {
        let by = 1usize << place.min(16);
        let bit_moved_to = |to: usize| {
            let from = if left {
                to.checked_sub(by)
            } else {
                Some(to + by)
            };
            from.and_then(|from| shifted.get(from))
                .copied()
                .unwrap_or(fill)
        };
        let moved: Vec<Lit> = (0..shifted.len()).map(bit_moved_to).collect();
        shifted = mux(aig, taken, &moved, &shifted);
    }
    shifted
}
