//! A service as integers, and moves that replace them by sums of themselves.

use std::collections::BTreeMap;

use hashbrown::HashMap;
use index_vec::IndexVec;

use super::cases::Cases;
use crate::model::{Compare, Mark, ParameterId, PhaseId, TransitionId, VarId};
use crate::solver::arithmetic::{Form, Formula, Formulas, Point, Quotient, Rational, Sum, Symbol};
use crate::turn::Work;

index_vec::define_index_type! {
    /// An index into [`System::moves`].
    pub struct MoveId = u32;
}

/// What a symbol stands for. A truth value is 0 or 1, and a state or a name is its index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Place {
    Parameter(ParameterId),
    Count(PhaseId),
    Control,
    Var(VarId),
    Mark(Mark),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// It is only ever given one of a few constants.
    Mode,
    Number,
    /// It is picked anew for each step.
    Input,
    /// It is read only of the state after a step, so no state needs to keep it.
    Outcome,
}

pub struct Unknown {
    pub place: Place,
    pub role: Role,
    /// The sums that its declaration keeps from being negative.
    pub margins: Vec<Sum>,
}

pub struct Move {
    /// `None` is a stutter.
    pub transition: Option<TransitionId>,
    pub guard: Formula,
    /// The symbols that it may change.
    pub updates: BTreeMap<Symbol, Cases>,
    /// The answers of `System::before`.
    pub preconditions: HashMap<Formula, Formula>,
}

/// As in `certify::Duty`, with a condition for each move.
pub struct Duty {
    pub due: IndexVec<MoveId, Formula>,
    pub done: IndexVec<MoveId, Formula>,
}

pub struct System {
    pub formulas: Formulas,
    /// The first symbols. All others are quotients.
    pub unknowns: IndexVec<Symbol, Unknown>,
    /// What holds in every state by the declarations, beyond the symbols' own bounds.
    pub ranges: Formula,
    pub start: Formula,
    pub bad: Formula,
    /// Further conditions that it was asked to read.
    pub others: Vec<Option<Formula>>,
    pub moves: IndexVec<MoveId, Move>,
    pub duties: Vec<Duty>,
}

impl System {
    pub fn with_role(&self, role: Role) -> impl Iterator<Item = Symbol> {
        let symbols = self.unknowns.indices();
        symbols.filter(move |&symbol| self.unknowns[symbol].role == role)
    }

    /// Whether a comparison reads a symbol with this role.
    pub fn reads(&self, comparison: Formula, role: Role) -> bool {
        let Form::AtLeast(row, _) = self.formulas.form(comparison) else {
            return false;
        };
        let mut symbols = self.formulas.rows[*row].symbols();
        symbols.any(|symbol| {
            self.unknowns
                .get(symbol)
                .is_some_and(|own| own.role == role)
        })
    }

    /// What must hold before a move for `formula` to hold after it.
    pub fn before(&mut self, id: MoveId, formula: Formula) -> Work<Formula> {
        let positive = formula.positive();
        if let Some(known) = self.moves[id].preconditions.get(&positive) {
            return Ok(known.negated_if(formula.is_negated()));
        }
        let before = match self.formulas.form(positive).clone() {
            Form::AtLeast(..) => {
                let slack = self.formulas.slack(positive).unwrap_or_default();
                self.after(id, &slack)?
                    .compared(&mut self.formulas, Compare::Ge)
            }
            Form::All(parts) => {
                let parts = parts.iter().map(|&part| self.before(id, part));
                let parts: Vec<Formula> = parts.collect::<Work<_>>()?;
                self.formulas.all(parts)
            }
        };
        self.moves[id].preconditions.insert(positive, before);
        Ok(before.negated_if(formula.is_negated()))
    }

    /// Whether a move can make one of `comparisons` true, as far as their form shows.
    pub fn may_enter(&mut self, id: MoveId, comparisons: &[Formula]) -> Work<bool> {
        for &comparison in comparisons {
            let before = self.before(id, comparison)?;
            if !self.formulas.plainly_implies(before, comparison) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The value of `sum` after a move, in terms of the state before it.
    pub fn after(&mut self, id: MoveId, sum: &Sum) -> Work<Cases> {
        let is_kept = |symbol: Symbol| {
            symbol < self.unknowns.len() && !self.moves[id].updates.contains_key(&symbol)
        };
        let kept = sum.map(|symbol, factor| {
            if is_kept(symbol) {
                factor.clone()
            } else {
                Rational::ZERO
            }
        });
        let changed = sum.minus(&kept);
        let mut total = Cases::from(kept);
        for (symbol, factor) in changed.terms() {
            let value = match self.formulas.symbols[*symbol].quotient.clone() {
                Some(Quotient { dividend, divisor }) => {
                    let divide = |formulas: &mut Formulas, sum: &Sum| {
                        Cases::quotient(formulas, sum, &divisor)
                    };
                    self.after(id, &dividend)?
                        .then(&mut self.formulas, divide)?
                }
                None => self.moves[id].updates[symbol].clone(),
            };
            total = total.plus_times(&mut self.formulas, factor, &value)?;
        }
        Ok(total)
    }

    /// The state after a move that `point` allows.
    pub fn successor(&self, id: MoveId, point: &Point) -> Point {
        let Point(mut values) = point.clone();
        values.truncate(self.unknowns.len());
        for (&symbol, cases) in &self.moves[id].updates {
            let value = &cases.at(&self.formulas, point).value;
            values[symbol] = self.formulas.value(value, point);
        }
        Point(values)
    }
}
