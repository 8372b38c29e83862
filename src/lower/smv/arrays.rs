//! Arrays: their elements, indexing, and comparing them whole.

use std::rc::Rc;

use super::lowering::Lowering;
use super::term::{Arm, Array, Term, element, same_length};
use crate::lower::shared::{Lowered, Number};
use crate::model::{Compare, Domain, ExprId, Sort};
use crate::source::{InputError, Span};
use crate::syntax::ast::Expr;

/// `=` or `!=`, and where its sides are written.
#[derive(Clone, Copy)]
struct Equation {
    op: Compare,
    left: Span,
    right: Span,
}

impl Lowering<'_> {
    /// `term` with its elements spelt out, if it is an array.
    pub fn as_array(&mut self, term: &Term, span: Span) -> Lowered<Option<Array>> {
        let path = match term {
            Term::Array(array) => return Ok(Some(array.clone())),
            Term::Named(path) => path,
            _ => return Ok(None),
        };
        let Some(&(low, high)) = self.arrays.get(path) else {
            return Ok(None);
        };
        let mut elements = Vec::new();
        for index in low..=high {
            elements.push(self.declared_element(path, index, span)?);
        }
        let elements = elements.into();
        Ok(Some(Array { low, elements }))
    }

    /// The elements of `term`, which must be an array of this `length`.
    pub fn elements(&mut self, term: &Term, length: usize, span: Span) -> Lowered<Rc<[Term]>> {
        let elements = match self.as_array(term, span)? {
            Some(array) => array.elements,
            None => Rc::from([]),
        };
        same_length(elements.len(), length, span)?;
        Ok(elements)
    }

    fn declared_element(&mut self, array: &str, index: i64, span: Span) -> Lowered<Term> {
        self.step(span)?;
        let path = element(array, index);
        self.find(&path, span)?
            .ok_or_else(|| self.undeclared("", &path, span))
    }

    /// `array[index]`.
    pub fn index(&mut self, array: &Expr, index: &Expr) -> Lowered<Term> {
        let term = self.term(array)?;
        let mut index = self.scalar(index)?;
        if let Sort::Word { .. } = self.builder.sort(index) {
            index.id = self.integer_of(index)?;
        }
        let number = self.builder.number(index)?;
        if self.builder.constant(number.id).is_some()
            && let Term::Named(path) = &term
            && let Some(&(low, high)) = self.arrays.get(path)
            && (low..=high).contains(&number.low)
        {
            return self.declared_element(path, number.low, index.span);
        }
        let Some(array) = self.as_array(&term, array.span)? else {
            return Err(InputError::new(array.span, "this is not an array")
                .help("to take a bit of a word, write `w[3:3]`"));
        };
        self.select(&array, number, index.span)
    }

    /// A `case` over the elements that `index` can pick.
    fn select(&mut self, array: &Array, index: Number, span: Span) -> Lowered<Term> {
        let low = array.low;
        let high = low + array.elements.len() as i64 - 1;
        let places = if self.builder.model.exprs.has_counts(index.id) {
            // Its sort leaves the counts out.
            low..=high
        } else if index.high < low || index.low > high {
            // A constant that is out of bounds is harmless under a condition that never holds.
            low..=low
        } else {
            low.max(index.low)..=high.min(index.high)
        };
        let mut arms = Vec::new();
        for place in places {
            let constant = self.builder.model.exprs.int(place);
            arms.push(Arm {
                condition: self.builder.compared(Compare::Eq, index.id, constant),
                value: array.elements[(place - low) as usize].clone(),
            });
        }
        let fits = self.builder.fits(index.id, &Domain::Range(low, high));
        let always = self.builder.model.exprs.truth(true);
        // An index that has one value but is no constant may hold a hazard, which its test keeps.
        let needs_test = index.low >= index.high && self.builder.constant(index.id).is_none();
        if fits == always
            && !needs_test
            && let Some(last) = arms.pop()
        {
            return self.case(arms, last.value, span);
        }
        let message = format!("this index is outside the array's bounds, {low}..{high}");
        let fault = InputError::new(span, message)
            .help("test the index in a `case` first, or widen the array");
        self.exhaustive_case(arms, fault)
    }

    /// `left = right` or `left != right`, on scalars or on whole arrays.
    pub fn equation(&mut self, op: Compare, left: &Expr, right: &Expr) -> Lowered<Term> {
        let one = self.term(left)?;
        let other = self.term(right)?;
        let equation = Equation {
            op,
            left: left.span,
            right: right.span,
        };
        self.equate(equation, &one, &other).map(Term::Scalar)
    }

    fn equate(&mut self, equation: Equation, one: &Term, other: &Term) -> Lowered<ExprId> {
        let Equation { op, left, right } = equation;
        let these = self.as_array(one, left)?;
        let those = self.as_array(other, right)?;
        let Some((these, those)) = these.zip(those) else {
            let one = self.as_scalar(one, left)?;
            let other = self.as_scalar(other, right)?;
            return self.builder.compare(op, one, other);
        };
        same_length(these.elements.len(), those.elements.len(), right)?;
        let mut tests = Vec::new();
        for (this, that) in these.elements.iter().zip(those.elements.iter()) {
            tests.push(self.deeper(left, |lowering| lowering.equate(equation, this, that))?);
        }
        let exprs = &mut self.builder.model.exprs;
        Ok(match op {
            Compare::Eq => exprs.all(tests),
            _ => exprs.any(tests),
        })
    }
}
