//! Finds fractions that keep rows within bounds, or bounds that cannot be met together.
//!
//! There is one axis for each symbol, and each axis is some row: at first, the symbol itself. Only
//! the symbols are kept in terms of the axes, so a row costs nothing until it is out of bounds.

use index_vec::IndexVec;
use itertools::Itertools;

use super::formula::{Form, Formula, Formulas, Point, RowId};
use super::rational::Rational;
use super::sum::{Sum, Symbol};
use crate::turn::{Turn, Work};

/// The caller's number for why a bound holds. A symbol's own bounds need none.
pub type Reason = Option<usize>;

#[derive(Clone)]
pub struct Bound {
    pub value: Rational,
    pub reason: Reason,
}

/// One of some bounds that cannot be met together. Times their factors, they add up to a falsehood.
pub struct Culprit {
    /// It is positive.
    pub factor: Rational,
    pub reason: Reason,
}

#[derive(Clone, Default)]
struct RowState {
    low: Option<Bound>,
    high: Option<Bound>,
    /// It is right while `valued_at` is the simplex's `clock`.
    value: Rational,
    valued_at: u64,
}

struct Undo {
    row: RowId,
    is_lower: bool,
    old: Option<Bound>,
}

#[derive(Default)]
pub struct Simplex {
    rows: IndexVec<RowId, RowState>,
    trail: Vec<Undo>,
    values: IndexVec<Symbol, Rational>,
    axes: IndexVec<Symbol, RowId>,
    /// Each symbol in terms of the axes. `None` is its own axis.
    shapes: IndexVec<Symbol, Option<Sum>>,
    /// The symbols that have a shape.
    moved: Vec<Symbol>,
    /// It advances whenever a value changes.
    clock: u64,
    /// For each formula, when it was last evaluated, and what it was.
    truths: Vec<(u64, bool)>,
}

/// The value nearest to 0 that a symbol can have.
fn resting_value(formulas: &Formulas, symbol: Symbol) -> Rational {
    let own = &formulas.symbols[symbol];
    let low = own.low.iter().filter(|low| low.is_positive());
    let high = own.high.iter().filter(|high| high.is_negative());
    low.chain(high).next().cloned().unwrap_or_default()
}

impl Simplex {
    /// Forgets all bounds, and goes back to the origin, so that the next point is a small one.
    pub fn reset(&mut self, formulas: &Formulas) {
        self.undo_to(0);
        for symbol in self.moved.drain(..) {
            self.values[symbol] = resting_value(formulas, symbol);
            self.axes[symbol] = formulas.symbols[symbol].row;
            self.shapes[symbol] = None;
        }
        self.clock += 1;
        self.catch_up(formulas);
    }

    /// Makes room for what `formulas` has gained.
    pub fn catch_up(&mut self, formulas: &Formulas) {
        self.rows.resize(formulas.rows.len(), RowState::default());
        self.truths.resize(formulas.len(), (0, false));
        let given = |value: &Option<Rational>| {
            let value = value.clone()?;
            Some(Bound {
                value,
                reason: None,
            })
        };
        for symbol in (self.values.len()..formulas.symbols.len()).map(Symbol::new) {
            let own = &formulas.symbols[symbol];
            self.rows[own.row].low = given(&own.low);
            self.rows[own.row].high = given(&own.high);
            self.values.push(resting_value(formulas, symbol));
            self.axes.push(own.row);
            self.shapes.push(None);
        }
    }

    pub fn height(&self) -> usize {
        self.trail.len()
    }

    pub fn undo_to(&mut self, height: usize) {
        for Undo { row, is_lower, old } in self.trail.drain(height..).rev() {
            let row = &mut self.rows[row];
            *if is_lower {
                &mut row.low
            } else {
                &mut row.high
            } = old;
        }
    }

    pub fn point(&self) -> Point {
        Point(self.values.clone())
    }

    fn value(&mut self, formulas: &Formulas, row: RowId) -> &Rational {
        let state = &mut self.rows[row];
        if state.valued_at != self.clock {
            state.value = formulas.rows[row].value(|symbol| self.values[symbol].clone());
            state.valued_at = self.clock;
        }
        &state.value
    }

    /// Whether `formula` holds now. Between two integers, a comparison and its negation both fail.
    pub fn meets(&mut self, formulas: &Formulas, formula: Formula) -> bool {
        let (when, truth) = self.truths[formula.index()];
        if when == self.clock {
            return truth;
        }
        let truth = match (formulas.form(formula), formula.is_negated()) {
            (Form::AtLeast(row, bound), false) => self.value(formulas, *row) >= bound,
            (Form::AtLeast(row, bound), true) => self.value(formulas, *row).ceil() < *bound,
            (Form::All(parts), false) => parts.iter().all(|&part| self.meets(formulas, part)),
            (Form::All(parts), true) => parts.iter().any(|&part| self.meets(formulas, !part)),
        };
        self.truths[formula.index()] = (self.clock, truth);
        truth
    }

    /// The bound that rules out `row >= bound`, or its negation.
    pub fn obstacle(&self, row: RowId, bound: &Rational, is_negated: bool) -> Option<&Bound> {
        let RowState { low, high, .. } = &self.rows[row];
        if is_negated {
            low.as_ref().filter(|low| low.value >= *bound)
        } else {
            high.as_ref().filter(|high| high.value < *bound)
        }
    }

    /// Demands `row >= bound`, or its negation, which has no obstacle.
    pub fn demand(&mut self, row: RowId, bound: &Rational, is_negated: bool, reason: usize) {
        let RowState { low, high, .. } = &mut self.rows[row];
        let (end, value) = if is_negated {
            (high, bound - &Rational::ONE)
        } else {
            (low, bound.clone())
        };
        let is_news = |old: &Bound| {
            if is_negated {
                value < old.value
            } else {
                value > old.value
            }
        };
        if end.as_ref().is_none_or(is_news) {
            let reason = Some(reason);
            self.trail.push(Undo {
                row,
                is_lower: !is_negated,
                old: end.replace(Bound { value, reason }),
            });
        }
    }

    /// Brings every row within its bounds, or says why that cannot be. At first it takes the axes that
    /// keep the shapes short and whole. Then it takes the first, which is Bland's rule, and so it ends.
    pub fn settle(&mut self, formulas: &Formulas, turn: &Turn) -> Work<Result<(), Vec<Culprit>>> {
        let mut free_choices = 2 * (self.trail.len() + self.moved.len());
        while let Some(row) = self.first_stray(formulas) {
            turn.poll()?;
            free_choices = free_choices.saturating_sub(1);
            let Some((rises, target)) = self.broken_bound(formulas, row) else {
                break;
            };
            let shape = self.shape(&formulas.rows[row]);
            let mut culprits = Vec::new();
            let mut free = Vec::new();
            for (axis, factor) in shape.terms() {
                match self.stop(formulas, self.axes[*axis], factor.is_positive() == rises) {
                    Some(bound) => culprits.push(Culprit {
                        factor: factor.abs(),
                        reason: bound.reason,
                    }),
                    None => free.push((*axis, factor)),
                }
            }
            let order = |&(axis, _): &(Symbol, &Rational)| self.axes[axis];
            let mess = |&(axis, factor): &(Symbol, &Rational)| {
                (!factor.is_unit(), self.shapes[axis].is_some())
            };
            let chosen = if free_choices > 0 {
                free.into_iter().min_by_key(|own| (mess(own), order(own)))
            } else {
                // Bland's rule, which cannot cycle.
                free.into_iter().min_by_key(order)
            };
            let Some((axis, factor)) = chosen else {
                culprits.push(Culprit {
                    factor: Rational::ONE,
                    reason: target.reason,
                });
                return Ok(Err(culprits));
            };
            let distance = &(&target.value - self.value(formulas, row)) / factor;
            // The old axis is the new one less the others, over its factor.
            let ratio = &Rational::ONE / factor;
            let old_axis = shape.map(|own, weight| match own == axis {
                true => ratio.clone(),
                false => -&(weight * &ratio),
            });
            self.pivot(axis, &old_axis, &distance);
            self.axes[axis] = row;
        }
        Ok(Ok(()))
    }

    fn first_stray(&mut self, formulas: &Formulas) -> Option<RowId> {
        let mut first: Option<RowId> = None;
        for place in 0..self.trail.len() + self.moved.len() {
            let row = match self.trail.get(place) {
                Some(undo) => undo.row,
                None => formulas.symbols[self.moved[place - self.trail.len()]].row,
            };
            if first.is_none_or(|first| row < first) && self.broken_bound(formulas, row).is_some() {
                first = Some(row);
            }
        }
        first
    }

    /// Whether the row has to rise, and to where.
    fn broken_bound(&mut self, formulas: &Formulas, row: RowId) -> Option<(bool, Bound)> {
        self.value(formulas, row);
        match &self.rows[row] {
            RowState {
                low: Some(low),
                value,
                ..
            } if *value < low.value => Some((true, low.clone())),
            RowState {
                high: Some(high),
                value,
                ..
            } if *value > high.value => Some((false, high.clone())),
            _ => None,
        }
    }

    /// The bound that keeps a row from rising, or from falling.
    fn stop(&mut self, formulas: &Formulas, row: RowId, rises: bool) -> Option<Bound> {
        self.value(formulas, row);
        let RowState {
            low, high, value, ..
        } = &self.rows[row];
        if rises {
            high.as_ref().filter(|high| *value >= high.value).cloned()
        } else {
            low.as_ref().filter(|low| *value <= low.value).cloned()
        }
    }

    /// `sum` in terms of the axes.
    fn shape(&self, sum: &Sum) -> Sum {
        let mut terms = Vec::new();
        for (symbol, factor) in sum.terms() {
            match &self.shapes[*symbol] {
                Some(own) => terms.extend(
                    own.terms()
                        .iter()
                        .map(|(axis, weight)| (*axis, weight * factor)),
                ),
                None => terms.push((*symbol, factor.clone())),
            }
        }
        terms.sort_by_key(|&(axis, _)| axis);
        let totals =
            terms
                .into_iter()
                .coalesce(|(axis, total), (next, added)| match axis == next {
                    true => Ok((axis, &total + &added)),
                    false => Err(((axis, total), (next, added))),
                });
        Sum::of_terms(totals)
    }

    /// Goes `distance` along `axis`, and then writes `old_axis` for it.
    fn pivot(&mut self, axis: Symbol, old_axis: &Sum, distance: &Rational) {
        if self.shapes[axis].is_none() {
            self.shapes[axis] = Some(axis.into());
            self.moved.push(axis);
        }
        let change = old_axis.minus(&axis.into());
        for &symbol in &self.moved {
            if let Some(shape) = &mut self.shapes[symbol]
                && let Some(factor) = shape.factor(axis)
            {
                self.values[symbol] = &self.values[symbol] + &(factor * distance);
                *shape = shape.plus_times(factor, &change);
            }
        }
        self.clock += 1;
    }

    /// If some value is a fraction, a comparison of which neither side holds now. Every integer point
    /// is on one side, so any choice is sound. `attempt` counts the earlier ones, and varies it.
    pub fn split(&mut self, formulas: &mut Formulas, attempt: usize) -> Option<Formula> {
        /// So many splits are on one symbol. Those alone can go on for ever in a thin strip.
        const PLAIN_SPLITS: usize = 4;
        let moved = self.moved.iter().copied();
        let broken: Vec<Symbol> = moved.filter(|&own| !self.values[own].is_whole()).collect();
        let chosen = *broken.get(attempt % broken.len().max(1))?;
        let sum = match broken
            .iter()
            .find_map(|&own| self.indivisible(formulas, own))
        {
            Some(sum) => sum,
            None if attempt < PLAIN_SPLITS || attempt % 2 == 1 => chosen.into(),
            // With whole multiples of the axes taken off, the split cuts across the strip.
            None => {
                let half = &Rational::ONE / &Rational::whole(2);
                let rounded = self
                    .shape(&chosen.into())
                    .map(|_, own| (own + &half).floor());
                Sum::from(chosen).minus(&self.of_symbols(formulas, &rounded))
            }
        };
        let value = sum.value(|symbol| self.values[symbol].clone());
        let split = formulas.at_least(&sum, &value.ceil().into());
        self.catch_up(formulas);
        Some(split)
    }

    /// A sum of whole multiples that the axes with one value hold at a fraction.
    fn indivisible(&self, formulas: &Formulas, symbol: Symbol) -> Option<Sum> {
        let is_fixed = |axis: Symbol| match &self.rows[self.axes[axis]] {
            RowState {
                low: Some(low),
                high: Some(high),
                ..
            } => low.value == high.value,
            _ => false,
        };
        let loose = self
            .shape(&symbol.into())
            .map(|axis, factor| match is_fixed(axis) {
                true => Rational::ZERO,
                false => factor.clone(),
            });
        let held = Sum::from(symbol).minus(&self.of_symbols(formulas, &loose));
        held.terms().first()?;
        let whole = held.times(&(&Rational::ONE / &held.content()));
        let value = whole.value(|symbol| self.values[symbol].clone());
        (!value.is_whole()).then_some(whole)
    }

    /// The inverse of `shape`.
    fn of_symbols(&self, formulas: &Formulas, shape: &Sum) -> Sum {
        let mut sum = Sum::default();
        for (axis, factor) in shape.terms() {
            sum = sum.plus_times(factor, &formulas.rows[self.axes[*axis]]);
        }
        sum
    }
}
