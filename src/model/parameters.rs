//! A service with numbers that are fixed for a run, but not known.

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::sync::Arc;

use itertools::Itertools;

use super::{ExprId, Model, Valuation, Valuations, VarId};
use crate::source::InputError;
use crate::turn::Turn;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Parameter {
    pub name: String,
    pub low: i64,
    /// `None` if it has no upper bound.
    pub high: Option<i64>,
}

#[derive(Clone, Debug)]
pub struct Parametric {
    /// Its expressions mention the parameters, and it has a [`Generality`].
    pub general: Model,
    /// What the values must meet, besides their bounds.
    pub requirement: ExprId,
    pub least: Valuation,
    pub instances: Arc<dyn Instances>,
}

/// What the parameters decide in a model that stands for all their values. Its variables' domains
/// and its sorts are then only stand-ins, so nothing but reasoning on the numbers is sound there.
#[derive(Clone, Debug, Default)]
pub struct Generality {
    /// The written bounds and `require` lines. A range from `-D` is only in its `Parameter`.
    pub requirements: Vec<ExprId>,
    /// Whether those say more than the bounds of each by itself.
    pub is_related: bool,
    /// The least and the greatest value of each variable whose range depends on one.
    pub ranges: BTreeMap<VarId, [ExprId; 2]>,
    /// The first values that depend on one.
    pub starts: BTreeMap<VarId, ExprId>,
}

/// Makes ordinary models, whose states, phases, transitions and properties are the general one's.
pub trait Instances: Debug + Send + Sync {
    fn with(&self, values: &[i64], turn: &Turn) -> Result<Model, InputError>;
}

impl Parametric {
    /// All values that are allowed, from the least.
    pub fn valuations(&self) -> Valuations {
        Valuations::new(&self.general, self.requirement)
    }

    /// The values that `named` gives, if it has one for each parameter and they are allowed.
    pub fn valuation_of(&self, named: &[(String, i64)]) -> Option<Valuation> {
        let value_of = |parameter: &Parameter| {
            let (_, value) = named.iter().find(|(name, _)| *name == parameter.name)?;
            Some(*value)
        };
        let parameters = self.general.parameters.iter();
        let values: Valuation = parameters.map(value_of).collect::<Option<_>>()?;
        let first = self.valuations().not_below(&values).next()?;
        (first == values).then_some(values)
    }
}

impl Model {
    /// Each of `values` with the name of its parameter.
    pub fn name_values(&self, values: &[i64]) -> Vec<(String, i64)> {
        let names = self
            .parameters
            .iter()
            .map(|parameter| parameter.name.clone());
        names.zip(values.iter().copied()).collect()
    }

    /// As in `N = 4, T = 1`.
    pub fn values_text(&self, values: &[i64]) -> String {
        let named = self.name_values(values).into_iter();
        named
            .map(|(name, value)| format!("{name} = {value}"))
            .join(", ")
    }
}
