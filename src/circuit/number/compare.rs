//! Comparisons of two numbers.

use super::{Number, Rung};
use crate::circuit::aig::{Aig, Lit};
use crate::circuit::bits;
use crate::model::Arith;

impl Number {
    pub fn equals(&self, aig: &mut Aig, other: &Number) -> Lit {
        if let Some(rungs) = self.rungs_against(other) {
            return other.equals_unary(aig, rungs);
        }
        if let Some(rungs) = other.rungs_against(self) {
            return self.equals_unary(aig, rungs);
        }
        let width = self.bounds().hull(other.bounds()).width();
        let left = self.bits(aig, width);
        let right = other.bits(aig, width);
        bits::equal(aig, &left, &right)
    }

    pub fn less_than(&self, aig: &mut Aig, other: &Number) -> Lit {
        if let Some(rungs) = other.rungs_against(self) {
            return self.less_than_unary(aig, rungs);
        }
        if self.rungs_against(other).is_some() {
            // `a < b` is `!(b < a + 1)`, which has the rungs to go through on its right.
            let successor = self.apply(aig, Arith::Add, &Number::constant(1));
            return !other.less_than(aig, &successor);
        }
        let width = self.bounds().hull(other.bounds()).width();
        let left = self.bits(aig, width);
        let right = other.bits(aig, width);
        bits::less(aig, &left, &right, true)
    }

    /// Its rungs, if a comparison with `other` should go through them:
    /// it is a constant, or the shorter of two unary numbers.
    fn rungs_against(&self, other: &Number) -> Option<&[Rung]> {
        match (self, other) {
            (Number::Unary(own), Number::Unary(theirs)) if own.len() <= theirs.len() => Some(own),
            (Number::Unary(own), Number::Binary(..)) if own.len() == 1 => Some(own),
            _ => None,
        }
    }

    fn equals_unary(&self, aig: &mut Aig, rungs: &[Rung]) -> Lit {
        let mut equal = Lit::FALSE;
        for rung in rungs {
            let same = self.exactly(aig, rung.value);
            equal = aig.or_both(equal, rung.exactly, same);
        }
        equal
    }

    /// It is less if the other reaches some value that it stays below.
    fn less_than_unary(&self, aig: &mut Aig, rungs: &[Rung]) -> Lit {
        let mut less = Lit::FALSE;
        for rung in rungs {
            let below = !self.at_least(aig, rung.value);
            less = aig.or_both(less, rung.at_least, below);
        }
        less
    }
}
