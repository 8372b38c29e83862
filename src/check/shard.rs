//! Deals the properties of all models out among several runs.

use itertools::Itertools;

use super::Options;
use crate::load::Model;
use crate::model::Claim;
use crate::model::fingerprint::{Fingerprints, digest};
use crate::report::Shard;

/// A model, and of some properties the index in it and the place among those of all models.
type Share<'a> = (&'a Model, Vec<(usize, usize)>);

/// Keeps one shard's share of `selections`, the models with their chosen properties.
pub fn deal<'a>(selections: Vec<(&'a Model, Vec<usize>)>, options: &Options) -> (Vec<Share<'a>>, Option<Shard>) {
    let shard =
        options.shard.map(|(index, count)| Shard { index, count, fingerprint: fingerprint(&selections, options) });
    let is_ours = |place: usize| options.shard.is_none_or(|(index, count)| place % count + 1 == index);
    let mut places = 0..;
    let shares = selections.into_iter().map(|(model, properties)| {
        (model, properties.into_iter().zip(places.by_ref()).filter(|it| is_ours(it.1)).collect())
    });
    (shares.collect(), shard)
}

/// It is the same for all shards of one job, wherever their files lie.
fn fingerprint(selections: &[(&Model, Vec<usize>)], options: &Options) -> String {
    let all = selections.iter().flat_map(|(model, properties)| {
        let mut prints = Fingerprints::new(&model.inner);
        properties.iter().map(|&index| &model.inner.properties[index]).map(move |property| {
            let (formula, kind) = match property.claim {
                Claim::Ltl(formula) => (formula, "ltl"),
                Claim::Invariant(condition) => (condition, "invariant"),
                Claim::Reach(goal) => (goal, "reach"),
                Claim::Possible(goal) => (goal, "possible"),
                Claim::Unsupported(_) => return property.name.clone(),
            };
            format!("{} {}", property.name, prints.question(&property.service, formula, true, kind))
        })
    });
    digest(&format!("{:?}", (options.semantics, all.collect_vec())))
}
