//! Arithmetic on what is known of integers: the ranges that they lie in.

use std::ops::{Add, Mul, Sub};

use itertools::Itertools;

use super::{Arith, Value};

/// The least and the greatest value of an integer. They are wide enough for any product.
#[derive(Clone, Copy, Debug, Default)]
pub struct Bounds {
    pub low: Value,
    pub high: Value,
}

impl Bounds {
    /// The tightest bounds that take in all `values`.
    pub fn around(values: impl IntoIterator<Item = Value>) -> Bounds {
        let (low, high) = values.into_iter().minmax().into_option().unwrap_or((0, 0));
        Bounds { low, high }
    }

    /// The tightest bounds that take in both.
    pub fn hull(self, other: Bounds) -> Bounds {
        Bounds {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
        }
    }

    pub fn contains(self, value: Value) -> bool {
        (self.low..=self.high).contains(&value)
    }

    /// The greatest absolute value within them.
    pub fn magnitude(self) -> Value {
        self.low.abs().max(self.high.abs())
    }

    /// The bits that two's complement needs for all values within them.
    pub fn width(self) -> usize {
        let sign_bits = |value: Value| (value ^ (value >> 127)).leading_zeros();
        (129 - sign_bits(self.low).min(sign_bits(self.high))) as usize
    }
}

impl Bounds {
    /// The bounds of `self op right`. A divisor of 0 stands for 1.
    pub fn apply(self, op: Arith, right: Bounds) -> Bounds {
        let left = self;
        match op {
            Arith::Add => left + right,
            Arith::Sub => left - right,
            Arith::Mul => left * right,
            Arith::Div => {
                // A quotient is extreme where the divisor is at an end, or next to zero.
                let divisors = [right.low, right.high, -1, 0, 1]
                    .into_iter()
                    .filter(|&divisor| right.contains(divisor))
                    .map(|divisor| if divisor == 0 { 1 } else { divisor });
                Bounds::around(divisors.flat_map(|by| [left.low / by, left.high / by]))
            }
            Arith::Mod if left.low == left.high && right.low == right.high && right.low != 0 => {
                Bounds::around([left.low % right.low])
            }
            Arith::Mod => {
                let most = (right.magnitude() - 1).max(0);
                Bounds {
                    low: left.low.clamp(-most, 0),
                    high: left.high.clamp(0, most),
                }
            }
        }
    }
}

impl Add for Bounds {
    type Output = Bounds;

    fn add(self, other: Bounds) -> Bounds {
        Bounds {
            low: self.low + other.low,
            high: self.high + other.high,
        }
    }
}

impl Sub for Bounds {
    type Output = Bounds;

    fn sub(self, other: Bounds) -> Bounds {
        Bounds {
            low: self.low - other.high,
            high: self.high - other.low,
        }
    }
}

impl Mul for Bounds {
    type Output = Bounds;

    fn mul(self, other: Bounds) -> Bounds {
        Bounds::around([
            self.low * other.low,
            self.low * other.high,
            self.high * other.low,
            self.high * other.high,
        ])
    }
}
