//! The values of the parameters that meet a condition: by their sum, and then in the order declared.
//!
//! The values still to come lie in boxes. A box's lowest corner is its least value, so the box with
//! the least corner is halved until it is a point, or interval arithmetic rules it out.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use hashbrown::HashMap;
use itertools::Itertools;

use super::{Bounds, Compare, ExprId, Model, Op, Value};
use crate::limits;

/// A value for each parameter.
pub type Valuation = Arc<[i64]>;

/// The boxes that are looked at for one more value, unless the caller says otherwise.
const USUAL_EFFORT: usize = 100_000;
const MAYBE: Bounds = Bounds { low: 0, high: 1 };

pub struct Valuations {
    /// The condition, operands first.
    program: Vec<Operation>,
    regions: BinaryHeap<Reverse<Region>>,
    effort: usize,
}

struct Operation {
    op: Op,
    /// Indices into the program.
    args: Vec<usize>,
}

/// A box. The order of the fields is that of the lowest corners.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Region {
    sum: Value,
    lows: Vec<i64>,
    highs: Vec<i64>,
}

impl Region {
    fn new(lows: Vec<i64>, highs: Vec<i64>) -> Region {
        Region {
            sum: lows.iter().copied().map(Value::from).sum(),
            lows,
            highs,
        }
    }

    /// Its two parts, unless it is a point. The lower part of a very long side is about as long as
    /// its least value is large.
    fn halves(&self) -> Option<[Region; 2]> {
        let length = |side: usize| self.highs[side] - self.lows[side];
        let side = (0..self.lows.len()).max_by_key(|&side| length(side))?;
        if length(side) == 0 {
            return None;
        }
        let cut = self.lows[side] + (length(side) / 2).min(self.lows[side].abs());
        let mut lower = self.clone();
        lower.highs[side] = cut;
        let mut lows = self.lows.clone();
        lows[side] = cut + 1;
        Some([lower, Region::new(lows, self.highs.clone())])
    }
}

impl Valuations {
    /// `condition` mentions nothing that varies.
    pub fn new(model: &Model, condition: ExprId) -> Valuations {
        let parts = model.exprs.cone_where([condition], |_| true);
        let places: HashMap<ExprId, usize> = parts.iter().copied().zip(0..).collect();
        let operation = |&id: &ExprId| Operation {
            op: model.exprs[id].op,
            args: model.exprs[id].args.iter().map(|arg| places[arg]).collect(),
        };
        let parameters = &model.parameters;
        let lows = parameters.iter().map(|own| own.low);
        let highs = parameters
            .iter()
            .map(|own| own.high.unwrap_or(limits::INTEGER as i64));
        let whole = Region::new(lows.collect(), highs.collect());
        Valuations {
            program: parts.iter().map(operation).collect(),
            regions: [Reverse(whole)].into(),
            effort: USUAL_EFFORT,
        }
    }

    /// It gives up after looking at this many boxes for one value.
    pub fn with_effort(self, effort: usize) -> Valuations {
        Valuations { effort, ..self }
    }

    /// Only those in which each parameter has at least its value in `floors`, or its greatest.
    pub fn not_below(mut self, floors: &[i64]) -> Valuations {
        let raised = |Reverse(region): Reverse<Region>| {
            let sides = region.lows.iter().zip(&region.highs).zip(floors);
            let lows = sides.map(|((&low, &high), &floor)| floor.clamp(low, high));
            Reverse(Region::new(lows.collect(), region.highs))
        };
        self.regions = self.regions.into_iter().map(raised).collect();
        self
    }

    /// Whether it is known that no more values meet the condition.
    pub fn is_exhausted(&self) -> bool {
        self.regions.is_empty()
    }

    fn may_hold_in(&self, region: &Region) -> bool {
        let mut results: Vec<Bounds> = Vec::with_capacity(self.program.len());
        for Operation { op, args } in &self.program {
            let result = match *op {
                Op::Const(value) => Bounds::around([value]),
                Op::Parameter(id) => Bounds {
                    low: region.lows[id.index()].into(),
                    high: region.highs[id.index()].into(),
                },
                _ => apply(*op, &args.iter().map(|&arg| results[arg]).collect_vec()),
            };
            results.push(result);
        }
        results.last().is_some_and(|truth| truth.high > 0)
    }
}

impl Iterator for Valuations {
    type Item = Valuation;

    fn next(&mut self) -> Option<Valuation> {
        for _ in 0..self.effort {
            let Reverse(region) = self.regions.pop()?;
            if !self.may_hold_in(&region) {
                continue;
            }
            match region.halves() {
                Some(halves) => self.regions.extend(halves.map(Reverse)),
                None => return Some(region.lows.into()),
            }
        }
        None
    }
}

/// The bounds of an operation's result. They are exact if each operand has one value.
fn apply(op: Op, args: &[Bounds]) -> Bounds {
    let first = args[0];
    let last = args[args.len() - 1];
    let not = |truth: Bounds| Bounds::around([1]) - truth;
    let either = |one: Bounds, other: Bounds| Bounds {
        low: one.low.max(other.low),
        high: one.high.max(other.high),
    };
    let no = Bounds::default();
    match op {
        Op::Not => not(first),
        Op::Or => args.iter().copied().fold(no, either),
        Op::And => not(args.iter().copied().map(not).fold(no, either)),
        Op::Implies => either(not(first), last),
        Op::Iff => compare(Compare::Eq, first - last),
        Op::Compare(op) => compare(op, first - last),
        Op::Negate => no - first,
        Op::Arith(op) => first.apply(op, last),
        Op::Case if first.low == 1 => args[1],
        Op::Case if first.high == 0 => last,
        Op::Case => args[1].hull(last),
        // A definition.
        _ => first,
    }
}

fn compare(op: Compare, difference: Bounds) -> Bounds {
    let signs = difference.low.signum()..=difference.high.signum();
    let mut truths = signs.map(|sign| op.accepts(sign.cmp(&0)));
    truths
        .all_equal_value()
        .map_or(MAYBE, |truth| Bounds::around([truth.into()]))
}
