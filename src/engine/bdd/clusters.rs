//! What a step must meet, as a few diagrams of moderate size.

use std::cmp::Reverse;
use std::iter::zip;

use hashbrown::{HashMap, HashSet};
use itertools::Itertools;

use super::encoding::Encoding;
use super::functions::{Labels, cone, conjuncts, functions};
use super::package::{Bdd, NEXT, Sets, Var};
use crate::turn::Work;

/// A cluster grows to about this size.
const CLUSTER_NODES: usize = 2_000;
/// An input with no more readers than this is quantified before there are clusters.
const FEW_READERS: usize = 32;

#[derive(Clone)]
pub struct Cluster {
    pub function: Bdd,
    pub support: Vec<Var>,
}

impl Cluster {
    pub fn new(sets: &Sets, function: Bdd) -> Cluster {
        Cluster {
            support: sets.support(&function),
            function,
        }
    }
}

/// The clusters of the machine's step. They keep the inputs that fairness reads.
pub fn clusters(sets: &mut Sets, encoding: &Encoding) -> Work<Vec<Cluster>> {
    let read = cone(&encoding.machine.aig, &encoding.fairness_signals());
    let kept: HashSet<Var> = read.iter().filter_map(|&node| encoding.var(node)).collect();
    let hidden = encoding.inputs.iter().filter(|var| !kept.contains(*var));
    let hidden: HashSet<Var> = hidden.copied().collect();
    let mut parts = parts(sets, encoding)?;
    parts = without_local_inputs(sets, parts, &hidden)?;
    let is_next: HashSet<Var> = encoding.state.iter().map(|var| var + NEXT).collect();
    parts.sort_by_cached_key(|part| {
        let levels = part
            .support
            .iter()
            .map(|&var| (is_next.contains(&var), sets.level(var)));
        Reverse(levels.max().map(|(_, level)| level))
    });
    join(sets, parts, &hidden)
}

/// An equation for each latch, the constraints on a step, and those on the state after it.
fn parts(sets: &mut Sets, encoding: &Encoding) -> Work<Vec<Cluster>> {
    let machine = &encoding.machine;
    let on_steps = conjuncts(&machine.aig, &machine.step);
    let on_states = conjuncts(&machine.aig, &machine.always);
    let nexts = machine.latches.iter().map(|latch| latch.next).collect_vec();
    let roots = [&nexts[..], &on_states, &on_steps].concat();
    let mut next_values = functions(sets, encoding, &Labels::new(), &roots)?;
    let mut parts = next_values.split_off(nexts.len() + on_states.len());
    for valid in next_values.split_off(nexts.len()) {
        parts.push(sets.as_next(&valid)?);
    }
    for (&var, value) in zip(&encoding.state, next_values) {
        let next = sets.all_true([var + NEXT]);
        parts.push(sets.equal(&next, &value)?);
    }
    parts.retain(|part| !part.is_full());
    Ok(parts
        .into_iter()
        .map(|part| Cluster::new(sets, part))
        .collect())
}

/// Joins the few parts that read an input, such as one that picks from a set, and quantifies it.
fn without_local_inputs(
    sets: &mut Sets,
    parts: Vec<Cluster>,
    hidden: &HashSet<Var>,
) -> Work<Vec<Cluster>> {
    let mut readers: HashMap<Var, Vec<usize>> = HashMap::new();
    for (place, part) in parts.iter().enumerate() {
        for var in part.support.iter().filter(|var| hidden.contains(*var)) {
            readers.entry(*var).or_default().push(place);
        }
    }
    let inputs = readers.iter().map(|(&var, all)| (all.len(), var));
    let inputs = inputs
        .sorted()
        .take_while(|&(count, _)| count <= FEW_READERS);
    let mut parts = parts.into_iter().map(Some).collect_vec();
    for (_, input) in inputs.collect_vec() {
        let mut places = readers.remove(&input).unwrap_or_default();
        places.retain(|&place| parts[place].is_some());
        let own = places.iter().filter_map(|&place| parts[place].as_ref());
        let Some(all) = conjunction_if_small(sets, own)? else {
            continue;
        };
        let input = sets.all_true([input]);
        let function = sets.and_exists(&all, &all, &input)?;
        let joined = Cluster::new(sets, function);
        for place in places {
            parts[place] = None;
        }
        for var in &joined.support {
            readers.entry(*var).and_modify(|all| all.push(parts.len()));
        }
        parts.push(Some(joined));
    }
    Ok(parts.into_iter().flatten().collect())
}

fn conjunction_if_small<'a>(
    sets: &mut Sets,
    parts: impl Iterator<Item = &'a Cluster>,
) -> Work<Option<Bdd>> {
    let mut all = sets.constant(true);
    for (place, part) in parts.enumerate() {
        all = sets.and(&all, &part.function)?;
        if place > 0 && sets.size(&all) > CLUSTER_NODES {
            return Ok(None);
        }
    }
    Ok(Some(all))
}

/// Joins neighbouring parts while they stay small, and drops the `hidden` inputs that only one cluster
/// reads.
pub fn join(sets: &mut Sets, parts: Vec<Cluster>, hidden: &HashSet<Var>) -> Work<Vec<Cluster>> {
    let read = parts.iter().flat_map(|part| part.support.iter().copied());
    let mut readers_left = read.filter(|var| hidden.contains(var)).counts();
    let mut clusters = Vec::new();
    let mut open = sets.constant(true);
    for part in parts {
        let is_hopeless = sets.size(&part.function) > CLUSTER_NODES;
        let mut joined = None;
        if open.is_full() || !is_hopeless {
            joined = Some(sets.and(&open, &part.function)?);
        }
        match joined.filter(|joined| open.is_full() || sets.size(joined) <= CLUSTER_NODES) {
            Some(joined) => open = joined,
            None => {
                let closed = Cluster::new(sets, std::mem::replace(&mut open, part.function));
                // What it still reads can never be private to a later one.
                for var in &closed.support {
                    readers_left.remove(var);
                }
                clusters.push(closed);
            }
        }
        let is_last_reader = |var: &Var| {
            readers_left.get_mut(var).is_some_and(|left| {
                *left -= 1;
                *left == 0
            })
        };
        let private = sets.all_true(part.support.into_iter().filter(is_last_reader));
        open = sets.and_exists(&open, &open, &private)?;
    }
    clusters.push(Cluster::new(sets, open));
    Ok(clusters)
}
