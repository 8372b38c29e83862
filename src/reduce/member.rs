//! The members of a family: the ordinary models that the engines get.

use super::population::{Domains, abstraction, instance};
use crate::model::{Family, Model, PropertyId, Valuation};
use crate::source::InputError;
use crate::turn::Turn;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Member {
    /// The model of a family of one.
    Only,
    /// The instance with this many processes.
    Size(usize),
    /// The instance whose parameters have these values.
    Values(Valuation),
    /// One with the runs of all instances, and more. A proof holds for them all, and a run may not
    /// be real.
    Abstraction(Domains),
}

impl Member {
    /// The instance for a command that needs one: that of this `size`, or of the least values.
    pub fn usual(family: &Family, size: Option<usize>) -> Member {
        match (family, size) {
            (Family::Values(parametric), _) => Member::Values(Valuation::clone(&parametric.least)),
            (Family::Sizes(_), Some(size)) => Member::Size(size),
            _ => Member::Only,
        }
    }

    /// Whether its runs are real.
    pub fn is_instance(&self) -> bool {
        !matches!(self, Member::Abstraction(_))
    }
}

/// A member, as an ordinary model.
pub struct Built {
    pub model: Model,
    /// What stands there for each of the properties that were asked for.
    pub properties: Vec<PropertyId>,
}

/// The `member` of `family` that these properties are checked on. `None` if the family has no such
/// member.
pub fn build(
    family: &Family,
    member: &Member,
    properties: &[PropertyId],
    turn: &Turn,
) -> Result<Option<Built>, InputError> {
    let model = match (family, member) {
        (Family::One(model), Member::Only) => {
            return Ok(Some(Built {
                model: Model::clone(model),
                properties: properties.to_vec(),
            }));
        }
        (Family::Values(parametric), Member::Values(values)) => {
            return Ok(Some(Built {
                model: parametric.instances.with(values, turn)?,
                properties: properties.to_vec(),
            }));
        }
        (Family::Values(parametric), Member::Abstraction(_)) => {
            return Ok(Some(Built {
                model: parametric.general.clone(),
                properties: properties.to_vec(),
            }));
        }
        (Family::Sizes(template), &Member::Size(size)) => {
            Some(instance(template, size, properties)?)
        }
        (Family::Sizes(template), &Member::Abstraction(domains)) => {
            abstraction(template, properties, domains)
        }
        _ => None,
    };
    Ok(model.map(|model| Built {
        properties: model.properties.indices().collect(),
        model,
    }))
}
