//! Sets of values. None reaches the model: a set becomes a test for membership, or a choice by an input.

use std::rc::Rc;

use itertools::Itertools;

use super::{Lowering, Term};
use crate::lower::Lowered;
use crate::lower::builder::Operand;
use crate::model::{Compare, Domain, ExprId, Op, Rule, Sort};
use crate::source::{InputError, Span};
use crate::syntax::ast::Expr;

/// A scalar in place of a set stands for the set of itself.
pub enum Set {
    Union(Vec<Term>),
    Range(i64, i64),
    /// The first whose condition holds, else the last.
    Case(Vec<(ExprId, Term)>, Term),
}

impl Lowering<'_> {
    pub(super) fn union(&mut self, parts: &[&Expr]) -> Lowered<Term> {
        let parts: Vec<Term> = parts.iter().map(|part| self.term(part)).try_collect()?;
        Ok(parts
            .iter()
            .exactly_one()
            .cloned()
            .unwrap_or_else(|_| Term::Set(Rc::new(Set::Union(parts.clone())))))
    }

    /// `term` with `change` applied to each scalar in it, the conditions of sets included.
    pub(super) fn map_scalars(
        &mut self,
        term: &Term,
        span: Span,
        change: &mut dyn FnMut(&mut Self, Operand) -> Lowered<ExprId>,
    ) -> Lowered<Term> {
        self.deeper(span, |lowering| {
            let elements = lowering.elements(term, span)?;
            let mut map =
                |lowering: &mut Self, part: &Term| lowering.map_scalars(part, span, change);
            let set = match (term, elements) {
                (_, Some((low, elements))) => {
                    return Ok(Term::Array(
                        low,
                        elements
                            .iter()
                            .map(|part| map(lowering, part))
                            .try_collect()?,
                    ));
                }
                (Term::Set(set), _) => &**set,
                _ => return change(lowering, lowering.as_scalar(term, span)?).map(Term::Scalar),
            };
            Ok(Term::Set(Rc::new(match set {
                Set::Range(..) => return Ok(term.clone()),
                Set::Union(parts) => {
                    Set::Union(parts.iter().map(|part| map(lowering, part)).try_collect()?)
                }
                Set::Case(arms, otherwise) => {
                    let arms = arms.iter().map(|(condition, value)| {
                        let condition = map(lowering, &Term::Scalar(*condition))?;
                        Ok((
                            lowering.as_scalar(&condition, span)?.id,
                            map(lowering, value)?,
                        ))
                    });
                    Set::Case(
                        arms.try_collect::<_, _, InputError>()?,
                        map(lowering, otherwise)?,
                    )
                }
            })))
        })
    }

    /// The scalar `case` whose values are those of `arms` and `otherwise` after `change`.
    fn scalar_case(
        &mut self,
        arms: &[(ExprId, Term)],
        otherwise: &Term,
        span: Span,
        mut change: impl FnMut(&mut Self, &Term) -> Lowered<ExprId>,
    ) -> Lowered<ExprId> {
        let arms = arms
            .iter()
            .map(|(condition, value)| {
                change(self, value).map(|value| (*condition, Term::Scalar(value)))
            })
            .try_collect()?;
        let otherwise = Term::Scalar(change(self, otherwise)?);
        let case = self.case(arms, otherwise, span)?;
        Ok(self.as_scalar(&case, span)?.id)
    }

    /// Whether every value of `members`, which is written at `left`, is in `set`.
    pub(super) fn is_subset(
        &mut self,
        members: &Term,
        set: &Term,
        left: Span,
        right: Span,
    ) -> Lowered<ExprId> {
        let Term::Set(members) = members else {
            return self.contains(set, self.as_scalar(members, left)?, right);
        };
        let subset = |lowering: &mut Self, part: &Term| {
            lowering.deeper(left, |lowering| lowering.is_subset(part, set, left, right))
        };
        let tests: Vec<ExprId> = match &**members {
            Set::Case(arms, otherwise) => return self.scalar_case(arms, otherwise, left, subset),
            Set::Union(parts) => parts.iter().map(|part| subset(self, part)).try_collect()?,
            Set::Range(low, high) => (*low..=*high)
                .map(|member| {
                    let member = Term::Scalar(self.builder.model.exprs.int(member));
                    subset(self, &member)
                })
                .try_collect()?,
        };
        Ok(self.builder.model.exprs.all(tests))
    }

    pub(super) fn contains(&mut self, set: &Term, value: Operand, span: Span) -> Lowered<ExprId> {
        let Term::Set(set) = set else {
            return self.is_member(value, self.as_scalar(set, span)?);
        };
        let contains = |lowering: &mut Self, part: &Term| {
            lowering.deeper(span, |lowering| lowering.contains(part, value, span))
        };
        match &**set {
            Set::Case(arms, otherwise) => self.scalar_case(arms, otherwise, span, contains),
            Set::Union(parts) => {
                let tests: Vec<ExprId> = parts
                    .iter()
                    .map(|part| contains(self, part))
                    .try_collect()?;
                Ok(self.builder.model.exprs.any(tests))
            }
            Set::Range(low, high) if self.builder.sort(value) == (Sort::Symbol { mixed: true }) => {
                let members = (*low..=*high)
                    .map(|member| self.step(span).map(|()| member.into()))
                    .try_collect()?;
                Ok(self.builder.fits(value.id, &Domain::Enum(members)))
            }
            Set::Range(low, high) => {
                let [low, high] = [*low, *high].map(|bound| Operand {
                    id: self.builder.model.exprs.int(bound),
                    span,
                });
                let tests = [
                    self.builder.compare(Compare::Ge, value, low)?,
                    self.builder.compare(Compare::Le, value, high)?,
                ];
                Ok(self.builder.model.exprs.all(tests))
            }
        }
    }

    /// A set may mix symbols and integers, though the value is only one of the two.
    fn is_member(&mut self, value: Operand, member: Operand) -> Lowered<ExprId> {
        match (self.builder.sort(value), self.builder.sort(member)) {
            (Sort::Int(..), Sort::Symbol { mixed: false })
            | (Sort::Symbol { mixed: false }, Sort::Int(..)) => {
                Ok(self.builder.model.exprs.truth(false))
            }
            _ => self.builder.compare(Compare::Eq, value, member),
        }
    }

    /// A value that new inputs can make any member of `set`, and nothing else.
    pub(super) fn choose(&mut self, set: &Term, span: Span) -> Lowered<ExprId> {
        let Term::Set(set) = set else {
            return Ok(self.as_scalar(set, span)?.id);
        };
        let choose = |lowering: &mut Self, part: &Term| {
            lowering.deeper(span, |lowering| lowering.choose(part, span))
        };
        let parts = match &**set {
            Set::Case(arms, otherwise) => return self.scalar_case(arms, otherwise, span, choose),
            Set::Range(low, high) => return Ok(self.choice(Domain::Range(*low, *high))),
            Set::Union(parts) => parts,
        };
        let mut values: Vec<ExprId> = parts.iter().map(|part| choose(self, part)).try_collect()?;
        values = values.into_iter().unique().collect();
        let exprs = &self.builder.model.exprs;
        if let Some(constants) = values
            .iter()
            .map(|&id| exprs[id].constant())
            .collect::<Option<Vec<_>>>()
        {
            match exprs[values[0]].sort {
                _ if constants.len() == 1 => return Ok(values[0]),
                Sort::Bool => return Ok(self.choice(Domain::Bool)),
                Sort::Word { .. } => {}
                _ => return Ok(self.choice(Domain::enumeration(constants))),
            }
        }
        let choice = self.choice(Domain::enumeration((0..values.len() as i128).collect()));
        let last = Term::Scalar(values[values.len() - 1]);
        let arms = values
            .iter()
            .dropping_back(1)
            .zip(0..)
            .map(|(&value, place)| {
                let place = self.builder.model.exprs.int(place);
                (
                    self.builder
                        .model
                        .exprs
                        .test(Op::Compare(Compare::Eq), &[choice, place]),
                    Term::Scalar(value),
                )
            });
        let arms = arms.collect_vec();
        self.scalar_case(&arms, &last, span, choose)
    }

    fn choice(&mut self, domain: Domain) -> ExprId {
        self.add_var(
            &format!("choice{}", self.builder.model.vars.len()),
            domain,
            Rule::Choice,
        )
    }
}
