//! A number that is a different sum in different cases, as `min`, `?:` and `up to` make it.

use crate::limits;
use crate::model::Compare;
use crate::solver::arithmetic::{Formula, Formulas, Point, Rational, Sum};
use crate::turn::{Stop, Work};

#[derive(Clone, PartialEq, Eq)]
pub struct Case {
    pub when: Formula,
    pub value: Sum,
}

/// Exactly one holds.
#[derive(Clone, PartialEq, Eq)]
pub struct Cases(Vec<Case>);

impl From<Sum> for Cases {
    fn from(value: Sum) -> Cases {
        Cases(vec![Case {
            when: Formula::TRUE,
            value,
        }])
    }
}

impl Cases {
    pub fn whole(value: i64) -> Cases {
        Sum::whole(value).into()
    }

    pub fn all(&self) -> &[Case] {
        &self.0
    }

    pub fn as_sum(&self) -> Option<&Sum> {
        match self.all() {
            [only] => Some(&only.value),
            _ => None,
        }
    }

    pub fn at(&self, formulas: &Formulas, point: &Point) -> &Case {
        let cases = self.all();
        let (others, last) = cases.split_at(cases.len() - 1);
        let found = others.iter().find(|case| formulas.holds(case.when, point));
        found.unwrap_or(&last[0])
    }

    /// One for each of `branches`, whose conditions leave no gap and do not overlap.
    fn of(formulas: &mut Formulas, branches: &[(Formula, Cases)]) -> Work<Cases> {
        let mut merged: Vec<Case> = Vec::new();
        for (condition, inner) in branches {
            for Case { when, value } in inner.all() {
                let when = formulas.all([*condition, *when]);
                match merged.iter_mut().find(|known| known.value == *value) {
                    Some(known) => known.when = formulas.any([known.when, when]),
                    None if when == Formula::FALSE => {}
                    None => merged.push(Case {
                        when,
                        value: value.clone(),
                    }),
                }
                if merged.len() > limits::LINEAR_PIECES {
                    return Err(Stop::TooLarge);
                }
            }
        }
        Ok(match &merged[..] {
            [] => return Err(Stop::TooLarge),
            [only] => only.value.clone().into(),
            _ => Cases(merged),
        })
    }

    pub fn either(
        formulas: &mut Formulas,
        condition: Formula,
        then: Cases,
        otherwise: Cases,
    ) -> Work<Cases> {
        Cases::of(formulas, &[(condition, then), (!condition, otherwise)])
    }

    /// 1 or 0.
    pub fn truth(formulas: &mut Formulas, condition: Formula) -> Work<Cases> {
        Cases::either(formulas, condition, Cases::whole(1), Cases::whole(0))
    }

    /// With what `change` makes of each sum.
    pub fn then(
        &self,
        formulas: &mut Formulas,
        mut change: impl FnMut(&mut Formulas, &Sum) -> Work<Cases>,
    ) -> Work<Cases> {
        if let Some(only) = self.as_sum() {
            return change(formulas, only);
        }
        let mut branches = Vec::new();
        for Case { when, value } in self.all() {
            branches.push((*when, change(formulas, value)?));
        }
        Cases::of(formulas, &branches)
    }

    /// `self + factor * other`.
    pub fn plus_times(
        &self,
        formulas: &mut Formulas,
        factor: &Rational,
        other: &Cases,
    ) -> Work<Cases> {
        self.then(formulas, |formulas, own| {
            other.then(formulas, |_, added| {
                Ok(own.plus_times(factor, added).into())
            })
        })
    }

    pub fn plus(&self, formulas: &mut Formulas, other: &Cases) -> Work<Cases> {
        self.plus_times(formulas, &Rational::ONE, other)
    }

    pub fn minus(&self, formulas: &mut Formulas, other: &Cases) -> Work<Cases> {
        self.plus_times(formulas, &Rational::whole(-1), other)
    }

    /// `self op 0`.
    pub fn compared(&self, formulas: &mut Formulas, op: Compare) -> Formula {
        let zero = Sum::default();
        let mut ways = Vec::new();
        for Case { when, value } in self.all() {
            let holds = match op {
                Compare::Eq | Compare::Ne => formulas.equal(value, &zero),
                Compare::Ge | Compare::Lt => formulas.at_least(value, &zero),
                Compare::Le | Compare::Gt => formulas.at_least(&zero, value),
            };
            let is_opposite = matches!(op, Compare::Ne | Compare::Lt | Compare::Gt);
            ways.push(formulas.all([*when, holds.negated_if(is_opposite)]));
        }
        formulas.any(ways)
    }

    /// `dividend / divisor`, rounded down. All dividends that differ by a constant, or by multiples of
    /// the divisor, share one quotient. So what a step does to a remainder shows in bounds alone.
    pub fn quotient(formulas: &mut Formulas, dividend: &Sum, divisor: &Rational) -> Work<Cases> {
        let mut whole = dividend.map(|_, factor| (factor / divisor).floor());
        whole.constant = (&dividend.constant / divisor).floor();
        let rest = dividend.plus_times(&-divisor, &whole);
        if rest.as_constant().is_some() {
            return Ok(whole.into());
        }
        let quotient =
            Sum::from(formulas.quotient(rest.clone().without_constant(), divisor.clone()));
        let lower = whole.plus(&quotient);
        if rest.constant.is_zero() {
            return Ok(lower.into());
        }
        let carries = formulas.at_least(
            &rest.plus_times(&-divisor, &quotient),
            &divisor.clone().into(),
        );
        Cases::either(
            formulas,
            carries,
            lower.clone().shifted(1).into(),
            lower.into(),
        )
    }
}
