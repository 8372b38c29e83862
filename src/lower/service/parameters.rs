//! `param` and `require`, and the checks that must pass for every value of the parameters.

use std::ops::RangeInclusive;

use super::lowering::{Input, Lowering, Meaning};
use super::variant::Variant;
use crate::limits;
use crate::lower::shared::{Lowered, Operand};
use crate::model::{Compare, ExprId, Op, Parameter, Sort, Valuation, Valuations};
use crate::source::{InputError, Span};
use crate::syntax::ast::Name;
use crate::syntax::service as ast;

/// What stands for "no upper bound" in a sort, so that sums and multiples stay within the integers.
const HIGH_ENOUGH: i64 = 1 << 32;
/// The boxes of values that are looked at for one taboo. An instance that this misses gets the
/// error when its turn comes.
const TABOO_EFFORT: usize = 2_000;

/// A condition on the parameters, and the error if some values meet it.
pub struct Taboo {
    condition: ExprId,
    error: InputError,
}

/// A condition that the values must meet, and where it is written.
pub type Requirements = Vec<Operand>;

impl<'a, V: Variant> Lowering<'a, V> {
    /// Declares the parameters in the order of the file. A `const` that gets a range is one too.
    pub(super) fn declare_parameters(&mut self, input: &Input<'a>) -> Requirements {
        let file = self.file;
        let value_of = |name: &Name| last_for(input.consts, name).copied();
        let range_of =
            |name: &Name| last_for(input.ranges, name).filter(|_| value_of(name).is_none());
        let mut declared: Vec<(&'a Name, Option<&ast::Parameter>)> = Vec::new();
        declared.extend(file.parameters.iter().map(|own| (&own.name, Some(own))));
        let ranged = file
            .consts
            .iter()
            .filter(|own| range_of(&own.name).is_some());
        declared.extend(ranged.map(|own| (&own.name, None)));
        declared.sort_by_key(|(name, _)| name.span);
        for (name, _) in &declared {
            self.names.insert(&name.text, Meaning::Parameter);
        }
        let mut requirements = Vec::new();
        self.each(declared, |lowering, (name, written)| {
            let given = value_of(name).map(|value| value..=value);
            let narrowed = given.or_else(|| range_of(name).cloned());
            let declaration = Declaration {
                name,
                written,
                narrowed,
                is_open: value_of(name).is_none(),
            };
            lowering.declare_parameter(&declaration, &mut requirements)
        });
        requirements
    }

    fn declare_parameter(
        &mut self,
        own: &Declaration<'a>,
        requirements: &mut Requirements,
    ) -> Lowered<()> {
        let name = own.name;
        let mut bounds = Vec::new();
        if let Some(written) = own.written {
            bounds.push((Compare::Ge, self.constant(&written.low)?));
            if let Some(high) = &written.high {
                bounds.push((Compare::Le, self.constant(high)?));
            }
        }
        let (low, high) = self.limits_of(own, &bounds)?;
        let model = &mut self.builder.model;
        if own.is_open && model.parameters.len() == limits::PARAMETERS {
            let message = format!("more than {} parameters are open", limits::PARAMETERS);
            return Err(InputError::new(name.span, message).help("fix some with -D"));
        }
        let value = if own.is_open {
            model.generality.get_or_insert_default();
            let name = name.text.clone();
            let id = model.parameters.push(Parameter { name, low, high });
            let sort = Sort::Int(low, high.unwrap_or(low.max(0).saturating_add(HIGH_ENOUGH)));
            model.exprs.add(Op::Parameter(id), &[], sort)
        } else {
            model.exprs.int(low)
        };
        self.names.insert(&name.text, Meaning::Known(value));
        // A bound may depend on an earlier parameter.
        for (op, bound) in bounds {
            let id = self.builder.compared(op, value, bound.id);
            requirements.push(Operand { id, ..bound });
        }
        Ok(())
    }

    /// The least and the greatest value that a parameter can have.
    fn limits_of(
        &mut self,
        own: &Declaration<'_>,
        bounds: &[(Compare, Operand)],
    ) -> Lowered<(i64, Option<i64>)> {
        let mut low = -(limits::INTEGER as i64);
        let mut high = None;
        for &(op, bound) in bounds {
            let number = self.builder.number(bound)?;
            let is_constant = self.builder.constant(number.id).is_some();
            match op {
                Compare::Ge => low = self.floor_of(bound)?,
                _ => high = is_constant.then_some(number.high),
            }
        }
        let name = own.name;
        if let Some(high) = high.filter(|&high| high < low) {
            let message = format!("the range {low}..{high} is empty");
            return Err(InputError::new(name.span, message).help("the lower bound comes first"));
        }
        let Some(narrowed) = &own.narrowed else {
            return Ok((low, high));
        };
        let is_allowed = |value: &&i64| low <= **value && high.is_none_or(|high| **value <= high);
        let ends = [narrowed.start(), narrowed.end()];
        if let Some(value) = ends.iter().find(|value| !is_allowed(value)) {
            let message = format!(
                "-D gives `{}` the value {value}, which this line does not allow",
                name.text
            );
            let help = match high {
                Some(high) => format!("give it a value from {low} to {high}"),
                None => format!("give it a value of at least {low}"),
            };
            return Err(InputError::new(name.span, message).help(help));
        }
        Ok((*narrowed.start(), Some(*narrowed.end())))
    }

    /// The least value of a lower bound, which may depend on earlier parameters.
    fn floor_of(&mut self, bound: Operand) -> Lowered<i64> {
        let number = self.builder.number(bound)?;
        let model = &mut self.builder.model;
        let floor = model.exprs.int(number.low);
        let is_below = model.exprs.compare(Compare::Lt, number.id, floor);
        if Valuations::new(model, is_below).next().is_some() {
            let message = "this lower bound falls without end, so there are no least values";
            return Err(InputError::new(bound.span, message)
                .help("write a constant here, and the rest in a `require` line"));
        }
        Ok(number.low)
    }

    pub(super) fn require_lines(&mut self) -> Requirements {
        self.each(&self.file.requirements, |lowering, written| {
            let condition =
                lowering
                    .constant(written)
                    .map_err(|error| match error.span == written.span {
                        true => error.help(
                            "`require` relates parameters; what runs must do is said with `assume`",
                        ),
                        false => error,
                    })?;
            lowering.builder.truth_value(condition)?;
            Ok(condition)
        })
    }

    /// All `requirements` as one condition, and the least values that meet it.
    pub(super) fn least_values(
        &mut self,
        requirements: &[Operand],
    ) -> Lowered<(ExprId, Valuation)> {
        let model = &mut self.builder.model;
        let whole = model.exprs.all(requirements.iter().map(|own| own.id));
        let mut allowed = Valuations::new(model, whole);
        if let Some(least) = allowed.next() {
            return Ok((whole, least));
        }
        let is_false = |own: &&Operand| model.exprs[own.id].constant() == Some(0);
        let culprit = requirements.iter().find(is_false).or(requirements.last());
        let span = culprit.map_or(Span::default(), |own| own.span);
        if !allowed.is_exhausted() {
            let message = "the search for values of the parameters that meet this gave up";
            return Err(InputError::new(span, message).help(
                "if there are any, raise the lower bounds towards them, or fix some with -D",
            ));
        }
        let message = if model.parameters.is_empty() {
            "the values of the parameters break this"
        } else {
            "no values of the parameters were found that meet this and the other bounds"
        };
        Err(InputError::new(span, message).help("change the values given with -D, or this line"))
    }

    /// Fails with `error` if `left op right` holds. If that depends on parameters, it is a taboo.
    pub(super) fn forbid(
        &mut self,
        left: ExprId,
        op: Compare,
        right: ExprId,
        error: &InputError,
    ) -> Lowered<()> {
        let condition = self.builder.compared(op, left, right);
        match self.builder.constant(condition) {
            Some(0) => {}
            Some(_) => return Err(error.clone()),
            None if self.taboos.iter().any(|known| known.condition == condition) => {}
            None => self.taboos.push(Taboo {
                condition,
                error: error.clone(),
            }),
        }
        Ok(())
    }

    /// Notes an error for each taboo that some allowed values are found to break.
    pub(super) fn check_taboos(&mut self, requirement: ExprId) {
        for Taboo { condition, error } in std::mem::take(&mut self.taboos) {
            let model = &mut self.builder.model;
            let both = model.exprs.all([requirement, condition]);
            if let Some(values) = Valuations::new(model, both)
                .with_effort(TABOO_EFFORT)
                .next()
            {
                self.errors
                    .push(at_values(error, &model.values_text(&values)));
            }
        }
    }

    /// The least and the greatest value that `low..high` can have in any instance.
    pub(super) fn widest_range(&mut self, low: Operand, high: Operand) -> Lowered<(i64, i64)> {
        if self
            .builder
            .constant(low.id)
            .and(self.builder.constant(high.id))
            .is_some()
        {
            return self.builder.range(low, high);
        }
        let least = self.builder.number(low)?;
        let most = self.builder.number(high)?;
        let error = InputError::new(low.span.to(high.span), "this range is empty");
        self.forbid(
            least.id,
            Compare::Gt,
            most.id,
            &error.help("the lower bound comes first"),
        )?;
        Ok((least.low, most.high.max(least.low)))
    }
}

/// A `param` line, or a `const` line that gets a range.
struct Declaration<'a> {
    name: &'a Name,
    written: Option<&'a ast::Parameter>,
    /// What `-D` says of it.
    narrowed: Option<RangeInclusive<i64>>,
    is_open: bool,
}

/// A later `-D` outweighs an earlier one.
fn last_for<'a, T>(given: &'a [(String, T)], name: &Name) -> Option<&'a T> {
    let (_, value) = given.iter().rfind(|(own, _)| *own == name.text)?;
    Some(value)
}

/// `error`, as one that the instance with these `values` has.
pub fn at_values(error: InputError, values: &str) -> InputError {
    let fix = error.help.unwrap_or_default();
    let message = format!("with {values}, {}", error.message);
    InputError::new(error.span, message)
        .help(format!("{fix}, or rule these values out with `require`"))
}
