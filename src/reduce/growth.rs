//! When a loop may raise counts that a comparison sets against each other. `encodings/lasso.md`
//! has the rule.
//!
//! While the conditions inside it keep their truth, such a number changes by the same amount in
//! each turn of a loop: its slope, which is a weighted sum of what the counts gain.

use hashbrown::HashMap;
use itertools::Itertools;

use super::unfold::TooLarge;
use crate::limits;
use crate::model::{Arith, Compare, ExprId, Exprs, Op, Weight};

/// A slope, and the states of a loop that restrict it.
#[derive(Clone, Debug)]
pub struct Watch {
    pub weights: Vec<Weight>,
    /// If this holds anywhere in the loop, the slope may not be positive.
    pub bars_rise: ExprId,
    /// If this does, it may not be negative.
    pub bars_fall: ExprId,
    /// If this condition does, it must be a multiple of this number.
    pub divisor: Option<(ExprId, i64)>,
}

/// Where `when` holds, a number's slope is the sum with these weights, over the denominator.
#[derive(Clone)]
struct Piece {
    when: ExprId,
    weights: Vec<Weight>,
    denominator: i64,
}

type Pieces = Result<Vec<Piece>, TooLarge>;

/// The watches that keep the truth of each of `comparisons` the same in all turns.
pub fn watches(exprs: &mut Exprs, comparisons: &[ExprId]) -> Result<Vec<Watch>, TooLarge> {
    let mut slopes = Slopes {
        exprs,
        known: HashMap::new(),
        watches: Vec::new(),
    };
    for &id in comparisons {
        let node = slopes.exprs[id].clone();
        if let (Op::Compare(op), &[left, right]) = (node.op, &node.args[..]) {
            slopes.watch_comparison(op, left, right)?;
        }
    }
    Ok(slopes.watches)
}

struct Slopes<'a> {
    exprs: &'a mut Exprs,
    known: HashMap<ExprId, Vec<Piece>>,
    watches: Vec<Watch>,
}

impl Slopes<'_> {
    fn watch_comparison(
        &mut self,
        op: Compare,
        left: ExprId,
        right: ExprId,
    ) -> Result<(), TooLarge> {
        // Where a rise of `left - right` would change the truth some time, and where a fall would.
        let (before_rise, before_fall) = match op {
            Compare::Lt | Compare::Ge => (Compare::Lt, Compare::Ge),
            Compare::Le | Compare::Gt => (Compare::Le, Compare::Gt),
            Compare::Eq | Compare::Ne => (Compare::Le, Compare::Ge),
        };
        let before_rise = self.exprs.compare(before_rise, left, right);
        let before_fall = self.exprs.compare(before_fall, left, right);
        for piece in self.sum(left, right, -1)? {
            self.watch(piece, [before_rise, before_fall], None);
        }
        Ok(())
    }

    fn watch(
        &mut self,
        piece: Piece,
        [before_rise, before_fall]: [ExprId; 2],
        divisor: Option<i64>,
    ) {
        if !piece.weights.is_empty() {
            self.watches.push(Watch {
                weights: piece.weights,
                bars_rise: self.exprs.all([piece.when, before_rise]),
                bars_fall: self.exprs.all([piece.when, before_fall]),
                divisor: divisor.map(|divisor| (piece.when, divisor)),
            });
        }
    }

    fn pieces(&mut self, id: ExprId) -> Pieces {
        if !self.exprs.is_bent(id) {
            let weights = self.exprs.weights(id).to_vec();
            return Ok(vec![self.everywhere(weights)]);
        }
        if let Some(known) = self.known.get(&id) {
            return Ok(known.clone());
        }
        let pieces = self.pieces_of_bent(id)?;
        if pieces.len() > limits::LINEAR_PIECES {
            return Err(TooLarge);
        }
        self.known.insert(id, pieces.clone());
        Ok(pieces)
    }

    fn everywhere(&mut self, weights: Vec<Weight>) -> Piece {
        Piece {
            when: self.exprs.truth(true),
            weights,
            denominator: 1,
        }
    }

    fn pieces_of_bent(&mut self, id: ExprId) -> Pieces {
        let node = self.exprs[id].clone();
        let first = node.args[0];
        let last = node.args[node.args.len() - 1];
        let constant = |id: ExprId| self.exprs[id].constant().map(|value| value as i64);
        match (node.op, constant(first), constant(last)) {
            (Op::Arith(Arith::Add), ..) => self.sum(first, last, 1),
            (Op::Arith(Arith::Sub), ..) => self.sum(first, last, -1),
            (Op::Negate, ..) => self.multiple(first, -1),
            (Op::Arith(Arith::Mul), Some(factor), _) => self.multiple(last, factor),
            (Op::Arith(Arith::Mul), _, Some(factor)) => self.multiple(first, factor),
            (Op::Arith(Arith::Div), _, Some(divisor)) => self.quotient(first, divisor),
            (Op::Arith(Arith::Mod), _, Some(divisor)) => {
                self.quotient(first, divisor)?;
                Ok(vec![self.everywhere(Vec::new())])
            }
            (Op::Case, ..) => {
                let otherwise = self.exprs.not(first);
                Ok([
                    self.only_where(first, node.args[1])?,
                    self.only_where(otherwise, last)?,
                ]
                .concat())
            }
            // A definition.
            _ => self.pieces(first),
        }
    }

    fn only_where(&mut self, condition: ExprId, id: ExprId) -> Pieces {
        let mut pieces = self.pieces(id)?;
        for piece in &mut pieces {
            piece.when = self.exprs.all([condition, piece.when]);
        }
        Ok(pieces)
    }

    fn multiple(&mut self, id: ExprId, factor: i64) -> Pieces {
        let mut pieces = self.pieces(id)?;
        for piece in &mut pieces {
            piece.weights = scaled(&piece.weights, factor)?;
        }
        Ok(pieces)
    }

    /// Of `left + sign * right`.
    fn sum(&mut self, left: ExprId, right: ExprId, sign: i64) -> Pieces {
        let lefts = self.pieces(left)?;
        let rights = self.pieces(right)?;
        if lefts.len() * rights.len() > limits::LINEAR_PIECES {
            return Err(TooLarge);
        }
        let mut pieces = Vec::new();
        for (one, other) in lefts.iter().cartesian_product(&rights) {
            let own = scaled(&one.weights, other.denominator)?;
            let theirs = scaled(&other.weights, sign * one.denominator)?;
            pieces.push(Piece {
                when: self.exprs.all([one.when, other.when]),
                weights: Weight::merged(own.into_iter().chain(theirs)),
                denominator: product(one.denominator, other.denominator)?,
            });
        }
        Ok(pieces)
    }

    /// A quotient has a slope if the dividend moves away from 0, by a multiple of the divisor.
    fn quotient(&mut self, dividend: ExprId, divisor: i64) -> Pieces {
        let zero = self.exprs.int(0);
        let signs = [Compare::Lt, Compare::Gt].map(|op| self.exprs.compare(op, dividend, zero));
        let mut pieces = self.pieces(dividend)?;
        for piece in &mut pieces {
            piece.denominator = product(piece.denominator, divisor.abs())?;
            self.watch(piece.clone(), signs, Some(piece.denominator));
            piece.weights = scaled(&piece.weights, divisor.signum())?;
        }
        Ok(pieces)
    }
}

/// It is small enough for sums of a few, times any count, to fit a circuit's numbers.
fn product(one: i64, other: i64) -> Result<i64, TooLarge> {
    let product = one.checked_mul(other);
    product
        .filter(|product| product.unsigned_abs() < 1 << 48)
        .ok_or(TooLarge)
}

fn scaled(weights: &[Weight], factor: i64) -> Result<Vec<Weight>, TooLarge> {
    let scale = |weight: &Weight| {
        let factor = product(weight.factor, factor)?;
        Ok(Weight { factor, ..*weight })
    };
    weights.iter().map(scale).collect()
}
