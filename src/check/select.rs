//! Which properties a run takes: those that are named, and of them one shard's.

use std::sync::Arc;

use itertools::Itertools;

use super::fingerprint::{Fingerprints, digest};
use super::notice::{Matter, Notice};
use super::options::{Options, Part};
use crate::model::{Claim, Family, Model, PropertyId};

/// A property to check.
#[derive(Clone, Copy, Debug)]
pub struct Asked {
    pub property: PropertyId,
    /// Its place among the properties of all models and shards.
    pub place: usize,
}

/// Some properties of one family.
pub struct Selection<'a> {
    pub family: &'a Family,
    pub asked: Vec<Asked>,
}

/// Which part of a job a run is.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct Shard {
    #[serde(flatten)]
    pub part: Part,
    /// Of the whole job's models and properties.
    pub fingerprint: String,
}

/// The properties that `names` picks; all if it is empty.
pub fn selected(model: &Model, names: &[String]) -> Result<Vec<PropertyId>, Notice> {
    if model.properties.is_empty() {
        return Err(Matter::NoProperty(model.notation).about(model));
    }
    Ok(model
        .properties
        .iter_enumerated()
        .filter(|(_, property)| names.is_empty() || names.contains(&property.name))
        .map(|(id, _)| id)
        .collect())
}

/// A notice about `families`. It names the file if there is just one.
fn about_all(families: &[Family], matter: Matter) -> Notice {
    match families {
        [only] => matter.about(only.written()),
        _ => Notice {
            sources: Arc::default(),
            matter,
        },
    }
}

/// An error for each of `names` that no family has.
pub fn unknown_properties(families: &[Family], names: &[String]) -> Vec<Notice> {
    let known = || {
        families
            .iter()
            .flat_map(|family| &family.written().properties)
            .map(|property| &property.name)
    };
    // With no property at all, each file has an error already.
    let unknown = names
        .iter()
        .filter(|name| known().next().is_some() && !known().contains(name));
    let matter = |name: &String| Matter::UnknownProperty {
        name: name.clone(),
        known: known().cloned().collect(),
    };
    unknown
        .map(|name| about_all(families, matter(name)))
        .collect()
}

/// The warning for a number of processes, if none of `families` has any.
pub fn unused_sizes(families: &[Family]) -> Option<Notice> {
    let is_unused = !families.is_empty() && families.iter().all(|family| family.crowd().is_none());
    is_unused.then(|| about_all(families, Matter::UnusedSizes))
}

/// The properties that this run checks. What is wrong with the choice goes to `notices`.
pub fn select<'a>(
    families: &'a [Family],
    options: &Options,
    notices: &mut Vec<Notice>,
) -> (Vec<Selection<'a>>, Option<Shard>) {
    notices.extend(unknown_properties(families, &options.properties));
    if options.processes.is_some() {
        notices.extend(unused_sizes(families));
    }
    let mut selections = Vec::new();
    let mut places = 0..;
    for family in families {
        match selected(family.written(), &options.properties) {
            Ok(properties) => {
                let asked = properties
                    .into_iter()
                    .zip(&mut places)
                    .map(|(property, place)| Asked { property, place });
                selections.push(Selection {
                    family,
                    asked: asked.collect(),
                });
            }
            Err(notice) => {
                notices.push(notice);
                let is_first_shard = options.shard.is_none_or(|part| part.index == 1);
                let is_wanted = options.properties.is_empty() && is_first_shard;
                if is_wanted && matches!(family, Family::One(_)) {
                    let asked = Vec::new();
                    selections.push(Selection { family, asked });
                }
            }
        }
    }
    let shard = options.shard.map(|part| Shard {
        part,
        fingerprint: fingerprint(&selections, options),
    });
    if let Some(Part { index, count }) = options.shard {
        for selection in &mut selections {
            selection
                .asked
                .retain(|asked| asked.place % count + 1 == index);
        }
    }
    // A model with no property is still looked over.
    selections.retain(|own| !own.asked.is_empty() || own.family.written().properties.is_empty());
    (selections, shard)
}

/// It is the same for all shards of one job, wherever their files lie.
fn fingerprint(selections: &[Selection<'_>], options: &Options) -> String {
    let mut all = Vec::new();
    for selection in selections {
        let mut prints = Fingerprints::of_family(selection.family);
        for asked in &selection.asked {
            let property = &selection.family.written().properties[asked.property];
            let (formula, kind) = match property.claim {
                Claim::Ltl(formula) => (formula, "ltl"),
                Claim::Invariant(condition) => (condition, "invariant"),
                Claim::Reach(goal) => (goal, "reach"),
                Claim::Possible(goal) => (goal, "possible"),
                Claim::Unsupported(_) => {
                    all.push(property.name.clone());
                    continue;
                }
            };
            all.push(format!(
                "{} {}",
                property.name,
                prints.question(&property.service, formula, true, kind)
            ));
        }
    }
    digest(&format!("{:?}", (options.semantics, all)))
}
