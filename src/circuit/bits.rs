//! Arithmetic on vectors of bits, lowest first. Two operands have one width, and results wrap to it.

use super::{Aig, Lit};

pub fn constant(value: i128, width: usize) -> Vec<Lit> {
    (0..width)
        .map(|bit| Lit::from(value >> bit.min(127) & 1 == 1))
        .collect()
}

/// The bit that widening repeats.
fn fill(bits: &[Lit], signed: bool) -> Lit {
    bits.last()
        .copied()
        .filter(|_| signed)
        .unwrap_or(Lit::FALSE)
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

pub fn add(aig: &mut Aig, one: &[Lit], other: &[Lit], mut carry: Lit) -> Vec<Lit> {
    zip(aig, one, other, |aig, a, b| {
        let differ = aig.xor(a, b);
        let sum = aig.xor(differ, carry);
        carry = majority(aig, a, b, carry);
        sum
    })
}

pub fn subtract(aig: &mut Aig, one: &[Lit], other: &[Lit]) -> Vec<Lit> {
    add(aig, one, &invert(other), Lit::TRUE)
}

pub fn negate_if(aig: &mut Aig, bits: &[Lit], negate: Lit) -> Vec<Lit> {
    let flipped: Vec<Lit> = bits.iter().map(|&bit| aig.xor(negate, bit)).collect();
    add(aig, &flipped, &constant(0, bits.len()), negate)
}

pub fn multiply(aig: &mut Aig, one: &[Lit], other: &[Lit]) -> Vec<Lit> {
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

/// The quotient, rounded towards zero, and the remainder.
pub fn divide(
    aig: &mut Aig,
    dividend: &[Lit],
    divisor: &[Lit],
    signed: bool,
) -> (Vec<Lit>, Vec<Lit>) {
    let (width, dividend_negative, divisor_negative) = (
        dividend.len(),
        fill(dividend, signed),
        fill(divisor, signed),
    );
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
    (
        negate_if(aig, &quotient, signs_differ),
        negate_if(aig, &remainder, dividend_negative),
    )
}

pub fn equal(aig: &mut Aig, one: &[Lit], other: &[Lit]) -> Lit {
    let differences = zip(aig, one, other, Aig::xor);
    !aig.any(differences)
}

pub fn less(aig: &mut Aig, one: &[Lit], other: &[Lit], signed: bool) -> Lit {
    one.iter()
        .zip(other)
        .enumerate()
        .fold(Lit::FALSE, |less, (place, (&a, &b))| {
            let is_sign = signed && place + 1 == one.len();
            majority(aig, !a.negated_if(is_sign), b.negated_if(is_sign), less)
        })
}

fn majority(aig: &mut Aig, a: Lit, b: Lit, c: Lit) -> Lit {
    let mut sorted = [a, b, c];
    sorted.sort_unstable();
    match sorted {
        [Lit::FALSE, b, c] => aig.and(b, c),
        [Lit::TRUE, b, c] => aig.or(b, c),
        _ => {
            let (both, either) = (aig.and(a, b), aig.or(a, b));
            aig.or_both(both, either, c)
        }
    }
}

/// Shifts by the unsigned `amount`. A signed right shift repeats the sign.
pub fn shift(aig: &mut Aig, bits: &[Lit], amount: &[Lit], left: bool, signed: bool) -> Vec<Lit> {
    let fill = fill(bits, signed && !left);
    amount
        .iter()
        .enumerate()
        .fold(bits.to_vec(), |bits, (place, &taken)| {
            let by = 1usize << place.min(16);
            let source = |to: usize| {
                if left {
                    to.checked_sub(by)
                } else {
                    Some(to + by)
                }
            };
            let moved: Vec<Lit> = (0..bits.len())
                .map(|to| {
                    source(to)
                        .and_then(|from| bits.get(from))
                        .copied()
                        .unwrap_or(fill)
                })
                .collect();
            mux(aig, taken, &moved, &bits)
        })
}
