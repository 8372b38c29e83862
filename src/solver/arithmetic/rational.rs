//! Exact numbers. Nearly all are small, and those never leave the machine's words.

use std::cmp::Ordering;
use std::ops::{Add, Div, Mul, Neg, Sub};

use dashu_base::Gcd;
use dashu_int::IBig;
use dashu_ratio::RBig;

/// A number is `Small` whenever it can be, so equal numbers look equal.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Rational {
    /// In lowest terms, with `below` positive.
    Small {
        above: i64,
        below: i64,
    },
    Big(Box<RBig>),
}

use Rational::{Big, Small};

impl Rational {
    pub const ZERO: Rational = Rational::whole(0);
    pub const ONE: Rational = Rational::whole(1);

    pub const fn whole(above: i64) -> Rational {
        Small { above, below: 1 }
    }

    /// `below` is positive.
    #[inline]
    fn fraction(above: i128, below: i128) -> Rational {
        match (i64::try_from(above), i64::try_from(below)) {
            (Ok(above), Ok(1)) => Rational::whole(above),
            (Ok(above), Ok(below)) => {
                let common = above.unsigned_abs().gcd(below.unsigned_abs()) as i64;
                Small {
                    above: above / common,
                    below: below / common,
                }
            }
            _ => Rational::from_big(RBig::from(above) / RBig::from(below)),
        }
    }

    #[cold]
    fn from_big(number: RBig) -> Rational {
        let above = i64::try_from(number.numerator());
        match (above, i64::try_from(number.denominator())) {
            (Ok(above), Ok(below)) => Small { above, below },
            _ => Big(Box::new(number)),
        }
    }

    #[cold]
    fn to_big(&self) -> RBig {
        match self {
            &Small { above, below } => RBig::from(above) / RBig::from(below),
            Big(number) => RBig::clone(number),
        }
    }

    /// The numerator and the denominator, wide enough for a sum of two products.
    #[inline]
    fn parts(&self) -> Option<(i128, i128)> {
        match *self {
            Small { above, below } => Some((above.into(), below.into())),
            Big(_) => None,
        }
    }

    pub fn to_i64(&self) -> Option<i64> {
        match *self {
            Small { above, below: 1 } => Some(above),
            _ => None,
        }
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(self, Small { above: 0, .. })
    }

    pub fn is_positive(&self) -> bool {
        *self > Rational::ZERO
    }

    pub fn is_negative(&self) -> bool {
        *self < Rational::ZERO
    }

    /// Whether it is 1 or -1.
    pub fn is_unit(&self) -> bool {
        matches!(
            self,
            Small {
                above: 1 | -1,
                below: 1
            }
        )
    }

    pub fn is_whole(&self) -> bool {
        match self {
            Small { below, .. } => *below == 1,
            Big(number) => number.is_int(),
        }
    }

    pub fn abs(&self) -> Rational {
        if self.is_negative() {
            -self
        } else {
            self.clone()
        }
    }

    pub fn floor(&self) -> Rational {
        match self {
            Small { above, below } => Rational::whole(above.div_euclid(*below)),
            Big(number) => Rational::from_big(number.floor().into()),
        }
    }

    pub fn ceil(&self) -> Rational {
        -&(-self).floor()
    }

    /// The greatest number of which both are whole multiples; 0 if both are.
    pub fn gcd(&self, other: &Rational) -> Rational {
        if self.is_zero() || other.is_zero() {
            return (self + other).abs();
        }
        if let (Some((a, b)), Some((c, d))) = (self.parts(), other.parts()) {
            let common = (a * d).unsigned_abs().gcd((c * b).unsigned_abs());
            return Rational::fraction(common as i128, b * d);
        }
        let (a, b) = self.to_big().into_parts();
        let (c, d) = other.to_big().into_parts();
        let common = (a * &d).gcd(c * &b);
        Rational::from_big(RBig::from_parts(IBig::from(common), b * d))
    }
}

impl Default for Rational {
    fn default() -> Rational {
        Rational::ZERO
    }
}

impl From<i128> for Rational {
    fn from(number: i128) -> Rational {
        Rational::fraction(number, 1)
    }
}

impl Add for &Rational {
    type Output = Rational;

    #[inline]
    fn add(self, other: &Rational) -> Rational {
        match (self.parts(), other.parts()) {
            (Some((a, 1)), Some((c, 1))) => Rational::fraction(a + c, 1),
            (Some((a, b)), Some((c, d))) => Rational::fraction(a * d + c * b, b * d),
            _ => Rational::from_big(self.to_big() + other.to_big()),
        }
    }
}

impl Sub for &Rational {
    type Output = Rational;

    #[inline]
    fn sub(self, other: &Rational) -> Rational {
        self + &-other
    }
}

impl Neg for &Rational {
    type Output = Rational;

    #[inline]
    fn neg(self) -> Rational {
        match *self {
            Small { above, below } if above != i64::MIN => Small {
                above: -above,
                below,
            },
            _ => Rational::from_big(-self.to_big()),
        }
    }
}

impl Mul for &Rational {
    type Output = Rational;

    #[inline]
    fn mul(self, other: &Rational) -> Rational {
        match (self.parts(), other.parts()) {
            (Some((a, b)), Some((c, d))) => Rational::fraction(a * c, b * d),
            _ => Rational::from_big(self.to_big() * other.to_big()),
        }
    }
}

/// The divisor is not 0.
impl Div for &Rational {
    type Output = Rational;

    fn div(self, other: &Rational) -> Rational {
        match (self.parts(), other.parts()) {
            (Some((a, b)), Some((c, d))) => Rational::fraction(a * d * c.signum(), b * c.abs()),
            _ => Rational::from_big(self.to_big() / other.to_big()),
        }
    }
}

impl Ord for Rational {
    #[inline]
    fn cmp(&self, other: &Rational) -> Ordering {
        match (self.parts(), other.parts()) {
            (Some((a, b)), Some((c, d))) => (a * d).cmp(&(c * b)),
            _ => self.to_big().cmp(&other.to_big()),
        }
    }
}

impl PartialOrd for Rational {
    #[inline]
    fn partial_cmp(&self, other: &Rational) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
