//! Writes formulas and sums as a model's expressions, in the form that a user would.

use itertools::Itertools;

use super::reader::code;
use super::system::{Place, Role, System};
use crate::certify::Subject;
use crate::model::{Arith, Compare, Domain, ExprId, Exprs, Op, Sort, StateId};
use crate::solver::arithmetic::{Form, Formula, Quotient, Rational, RowId, Sum, Symbol};
use crate::turn::{Stop, Work};

pub struct Writer<'a> {
    pub system: &'a System,
    pub subject: &'a mut Subject,
}

/// The values that some comparisons leave a row.
struct Interval {
    row: RowId,
    low: Option<Rational>,
    high: Option<Rational>,
}

/// One value of a place that is not a number.
struct Alternative {
    code: i64,
    holds: ExprId,
}

impl Writer<'_> {
    fn exprs(&mut self) -> &mut Exprs {
        &mut self.subject.model.exprs
    }

    /// A disjunction is written as an implication, with the modes among its premises.
    pub fn condition(&mut self, formula: Formula) -> Work<ExprId> {
        let parts = match self.system.formulas.form(formula) {
            Form::AtLeast(..) => return self.conjunction(&[formula]),
            Form::All(parts) if !formula.is_negated() => return self.conjunction(parts),
            Form::All(parts) => parts,
        };
        let mut groups = self.groups(parts);
        groups.sort_by_key(|group| {
            let is_mode = self.system.reads(group[0], Role::Mode);
            let is_comparison = matches!(self.system.formulas.form(group[0]), Form::AtLeast(..));
            (!is_mode, !is_comparison, group[0].is_negated())
        });
        let Some(last) = groups.pop() else {
            return Ok(self.exprs().truth(false));
        };
        let conclusion = match last[..] {
            [only] => self.condition(!only)?,
            _ => self.within(&self.interval(&last), false)?,
        };
        if groups.is_empty() {
            return Ok(conclusion);
        }
        let premise = self.conjunction(&groups.concat())?;
        Ok(self.exprs().test(Op::Implies, &[premise, conclusion]))
    }

    /// `parts`, with the comparisons of each row together.
    fn groups(&self, parts: &[Formula]) -> Vec<Vec<Formula>> {
        let row = |part: Formula| match self.system.formulas.form(part) {
            Form::AtLeast(row, _) => Some(*row),
            Form::All(_) => None,
        };
        let mut groups: Vec<Vec<Formula>> = Vec::new();
        for &part in parts {
            match groups
                .iter_mut()
                .find(|group| row(part).is_some() && row(group[0]) == row(part))
            {
                Some(group) => group.push(part),
                None => groups.push(vec![part]),
            }
        }
        groups
    }

    fn conjunction(&mut self, parts: &[Formula]) -> Work<ExprId> {
        let mut written = Vec::new();
        for group in self.groups(parts) {
            written.push(match self.system.formulas.form(group[0]) {
                Form::AtLeast(..) => self.within(&self.interval(&group), true)?,
                Form::All(_) => self.condition(group[0])?,
            });
        }
        Ok(self.exprs().all(written))
    }

    /// `comparisons` are of one row.
    fn interval(&self, comparisons: &[Formula]) -> Interval {
        let mut interval = Interval {
            row: RowId::new(0),
            low: None,
            high: None,
        };
        for &comparison in comparisons {
            if let Form::AtLeast(row, bound) = self.system.formulas.form(comparison) {
                interval.row = *row;
                if comparison.is_negated() {
                    interval.high = interval
                        .high
                        .into_iter()
                        .chain([bound - &Rational::ONE])
                        .min();
                } else {
                    interval.low = interval.low.max(Some(bound.clone()));
                }
            }
        }
        interval
    }

    /// That the row is in the interval, or that it is not.
    fn within(&mut self, Interval { row, low, high }: &Interval, is_inside: bool) -> Work<ExprId> {
        let formulas = &self.system.formulas;
        let row = &formulas.rows[*row];
        if let [(symbol, _)] = row.terms()
            && let Some(alternatives) = self.alternatives(*symbol)
        {
            let contains = |own: &&Alternative| {
                let value = Rational::whole(own.code);
                low.iter().all(|low| *low <= value) && high.iter().all(|high| value <= *high)
            };
            let (wanted, others): (Vec<_>, Vec<_>) = alternatives
                .iter()
                .partition(|own| contains(own) == is_inside);
            let is_shorter_denied = others.len() < wanted.len();
            let listed = if is_shorter_denied { others } else { wanted };
            let one_of = self.exprs().any(listed.iter().map(|own| own.holds));
            return Ok(if is_shorter_denied {
                self.exprs().not(one_of)
            } else {
                one_of
            });
        }
        let floor = low.clone().or_else(|| formulas.least(row));
        let tests = match (low, high) {
            (_, Some(high)) if floor.as_ref() == Some(high) => vec![(Compare::Eq, high)],
            _ => low
                .iter()
                .map(|low| (Compare::Ge, low))
                .chain(high.iter().map(|high| (Compare::Le, high)))
                .collect(),
        };
        let mut written = Vec::new();
        for (op, bound) in tests {
            let op = if is_inside { op } else { op.negated() };
            written.push(self.comparison(&row.minus(&bound.clone().into()), op)?);
        }
        Ok(if is_inside {
            self.exprs().all(written)
        } else {
            self.exprs().any(written)
        })
    }

    /// `difference op 0`, with each term on the side where it is positive, and parameters on the right.
    fn comparison(&mut self, difference: &Sum, op: Compare) -> Work<ExprId> {
        let is_parameter = |symbol: Symbol| {
            let unknown = self.system.unknowns.get(symbol);
            unknown.is_some_and(|own| matches!(own.place, Place::Parameter(_)))
        };
        let mut terms = difference.terms().iter();
        if terms
            .find(|(symbol, _)| !is_parameter(*symbol))
            .is_some_and(|(_, factor)| factor.is_negative())
        {
            return self.comparison(&difference.negated(), op.mirrored());
        }
        if let Some(remainder) = self.remainder(difference)? {
            let bound = self.whole(&-&difference.constant)?;
            return Ok(self.exprs().compare(op, remainder, bound));
        }
        let (op, difference) = match (op, difference.constant.to_i64()) {
            (Compare::Ge, Some(-1)) => (Compare::Gt, difference.clone().shifted(1)),
            (Compare::Le, Some(1)) => (Compare::Lt, difference.clone().shifted(-1)),
            _ => (op, difference.clone()),
        };
        let left = difference
            .map(|_, factor| factor.clone().max(Rational::ZERO))
            .without_constant();
        let right = self.number(&left.minus(&difference))?;
        let left = self.number(&left)?;
        Ok(self.exprs().compare(op, left, right))
    }

    /// `e mod m`, if that is what the terms of `sum` are.
    fn remainder(&mut self, sum: &Sum) -> Work<Option<ExprId>> {
        let formulas = &self.system.formulas;
        for symbol in sum.symbols() {
            if let Some(Quotient { dividend, divisor }) = &formulas.symbols[symbol].quotient
                && dividend.plus_times(&-divisor, &symbol.into()).terms() == sum.terms()
                && formulas
                    .least(dividend)
                    .is_some_and(|least| !least.is_negative())
            {
                let dividend = self.number(dividend)?;
                let divisor = self.whole(divisor)?;
                return Ok(Some(self.exprs().arith(Arith::Mod, dividend, divisor)));
            }
        }
        Ok(None)
    }

    fn whole(&mut self, number: &Rational) -> Work<ExprId> {
        Ok(self.exprs().int(number.to_i64().ok_or(Stop::TooLarge)?))
    }

    /// What is added comes before what is subtracted.
    pub fn number(&mut self, sum: &Sum) -> Work<ExprId> {
        let terms = sum
            .terms()
            .iter()
            .map(|(symbol, factor)| (Some(*symbol), factor));
        let constant = Some((None, &sum.constant)).filter(|_| !sum.constant.is_zero());
        let mut total = None;
        for (symbol, factor) in terms
            .chain(constant)
            .sorted_by_key(|(_, factor)| factor.is_negative())
        {
            let is_subtracted = factor.is_negative() && total.is_some();
            let factor = if is_subtracted {
                -factor
            } else {
                factor.clone()
            };
            let mut term = self.whole(&factor)?;
            if let Some(symbol) = symbol {
                let value = self.symbol(symbol)?;
                term = if factor == Rational::ONE {
                    value
                } else {
                    self.exprs().arith(Arith::Mul, term, value)
                };
            }
            let op = if is_subtracted {
                Arith::Sub
            } else {
                Arith::Add
            };
            total = Some(total.map_or(term, |total| self.exprs().arith(op, total, term)));
        }
        Ok(total.unwrap_or_else(|| self.exprs().int(0)))
    }

    fn symbol(&mut self, symbol: Symbol) -> Work<ExprId> {
        if let Some(quotient) = &self.system.formulas.symbols[symbol].quotient {
            return self.rounded_down(quotient);
        }
        if let Some(alternatives) = self.alternatives(symbol) {
            let arms = alternatives
                .iter()
                .map(|own| (own.holds, own.code))
                .collect_vec();
            return Ok(self.table(&arms));
        }
        let op = match self.system.unknowns[symbol].place {
            Place::Parameter(id) => Op::Parameter(id),
            Place::Count(of) => Op::Count(of),
            Place::Var(var) => Op::Var(var),
            Place::Control | Place::Mark(_) => return Err(Stop::TooLarge),
        };
        Ok(self.exprs().add(op, &[], Sort::Int(0, 0)))
    }

    /// The number of the first of `arms` whose condition holds, or else 0.
    pub fn table(&mut self, arms: &[(ExprId, i64)]) -> ExprId {
        let exprs = self.exprs();
        let mut value = exprs.int(0);
        for &(condition, number) in arms.iter().rev().filter(|&&(_, number)| number != 0) {
            let args = [condition, exprs.int(number), value];
            value = exprs.add(Op::Case, &args, Sort::Int(0, 0));
        }
        value
    }

    /// A model's `/` rounds towards zero, so a negative dividend is lowered first.
    fn rounded_down(&mut self, Quotient { dividend, divisor }: &Quotient) -> Work<ExprId> {
        let mut written = self.number(dividend)?;
        if self
            .system
            .formulas
            .least(dividend)
            .is_none_or(|least| least.is_negative())
        {
            let lowered = self.number(&dividend.minus(&divisor.clone().into()).shifted(1))?;
            let args = [self.comparison(dividend, Compare::Lt)?, lowered, written];
            written = self.exprs().add(Op::Case, &args, Sort::Int(0, 0));
        }
        let divisor = self.whole(divisor)?;
        Ok(self.exprs().arith(Arith::Div, written, divisor))
    }

    /// `None` for a number.
    fn alternatives(&mut self, symbol: Symbol) -> Option<Vec<Alternative>> {
        let Subject { model, service, .. } = &mut *self.subject;
        let exprs = &mut model.exprs;
        let is_set = match self.system.unknowns.get(symbol)?.place {
            Place::Parameter(_) | Place::Count(_) => return None,
            Place::Control => {
                let at = |state: StateId| Alternative {
                    code: state.raw().into(),
                    holds: exprs.test(Op::At(state), &[]),
                };
                return Some(service.states.indices().map(at).collect());
            }
            Place::Mark(mark) => exprs.test(Op::Mark(mark), &[]),
            Place::Var(var) => {
                let domain = &model.vars[var].domain;
                let value = exprs.add(Op::Var(var), &[], domain.sort());
                match domain {
                    Domain::Bool => value,
                    Domain::Enum(members) => {
                        let is = |&member| Alternative {
                            code: code(member),
                            holds: exprs.equals(value, member),
                        };
                        return Some(members.iter().map(is).collect());
                    }
                    Domain::Range(..) | Domain::Integer | Domain::Word { .. } => return None,
                }
            }
        };
        let unset = Alternative {
            code: 0,
            holds: exprs.not(is_set),
        };
        Some(vec![
            unset,
            Alternative {
                code: 1,
                holds: is_set,
            },
        ])
    }
}
