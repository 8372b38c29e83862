//! Takes sets of states a step forwards or backwards, with each variable quantified as early as it can be.

use hashbrown::{HashMap, HashSet};
use itertools::{Itertools, chain};

use super::clusters::Cluster;
use super::package::{Bdd, NEXT, Sets, Var};
use crate::turn::Work;

#[derive(Clone)]
pub struct Relation {
    /// The present value of each bit of state.
    pub state: Vec<Var>,
    inputs: Vec<Var>,
    clusters: Vec<Cluster>,
    forwards: Vec<Factor>,
    backwards: Vec<Factor>,
}

/// A cluster at its place in a product.
#[derive(Clone)]
struct Factor {
    function: Bdd,
    /// The variables to quantify that no later factor reads, as a cube.
    done: Bdd,
}

impl Relation {
    pub fn new(
        sets: &mut Sets,
        state: Vec<Var>,
        inputs: Vec<Var>,
        clusters: Vec<Cluster>,
    ) -> Relation {
        let nexts = state.iter().map(|var| var + NEXT);
        let of_source = chain(&state, &inputs).copied().collect();
        let of_target = chain(nexts, inputs.iter().copied()).collect();
        let present: HashSet<Var> = state.iter().copied().collect();
        let next: HashSet<Var> = state.iter().map(|var| var + NEXT).collect();
        Relation {
            forwards: schedule(sets, &clusters, &of_source, &present),
            backwards: schedule(sets, &clusters, &of_target, &next),
            state,
            inputs,
            clusters,
        }
    }

    /// The same with more bits of state, and more that a step must meet.
    pub fn extended(&self, sets: &mut Sets, state: &[Var], more: Vec<Cluster>) -> Relation {
        if more.is_empty() {
            return self.clone();
        }
        let state = [&self.state, state].concat();
        let clusters = [more, self.clusters.clone()].concat();
        Relation::new(sets, state, self.inputs.clone(), clusters)
    }

    /// The states after one of the `steps`. Those are states, and may restrict what fairness reads.
    pub fn image(&self, sets: &mut Sets, steps: &Bdd) -> Work<Bdd> {
        let next = product(sets, steps, &self.forwards)?;
        sets.as_present(&next)
    }

    /// The states that have a step into `into`.
    pub fn preimage(&self, sets: &mut Sets, into: &Bdd) -> Work<Bdd> {
        let next = sets.as_next(into)?;
        product(sets, &next, &self.backwards)
    }

    /// The states from which one of the `steps` leads into `into`.
    pub fn preimage_by(&self, sets: &mut Sets, steps: &Bdd, into: &Bdd) -> Work<Bdd> {
        let next = sets.as_next(into)?;
        let both = sets.and(steps, &next)?;
        product(sets, &both, &self.backwards)
    }

    /// Makes it smaller, given that no step matters but those from `states`.
    pub fn narrow_to(&mut self, sets: &mut Sets, states: &Bdd) -> Work<()> {
        let mut clusters = Vec::new();
        for cluster in &self.clusters {
            let function = sets.simplified(&cluster.function, states)?;
            clusters.push(Cluster::new(sets, function));
        }
        *self = Relation::new(sets, self.state.clone(), self.inputs.clone(), clusters);
        Ok(())
    }
}

fn product(sets: &mut Sets, first: &Bdd, factors: &[Factor]) -> Work<Bdd> {
    let mut product = first.clone();
    for factor in factors {
        product = sets.and_exists(&product, &factor.function, &factor.done)?;
    }
    Ok(product)
}

/// Has each of `quantified` go at its last reader, or at the first factor if it has none.
fn schedule(
    sets: &mut Sets,
    clusters: &[Cluster],
    quantified: &HashSet<Var>,
    first: &HashSet<Var>,
) -> Vec<Factor> {
    let ordered = in_order(clusters, quantified, first);
    let mut last_reader: HashMap<Var, usize> = HashMap::new();
    for (place, cluster) in ordered.iter().enumerate() {
        last_reader.extend(cluster.support.iter().map(|&var| (var, place)));
    }
    let place_of = |var: &Var| last_reader.get(var).copied().unwrap_or(0);
    let mut done = quantified.iter().copied().into_group_map_by(place_of);
    let factor = |(place, cluster): (usize, &Cluster)| Factor {
        function: cluster.function.clone(),
        done: sets.all_true(done.remove(&place).unwrap_or_default()),
    };
    ordered.into_iter().enumerate().map(factor).collect()
}

/// Next comes the cluster that leaves the product with the fewest variables. It starts with the `first`.
fn in_order<'a>(
    clusters: &'a [Cluster],
    quantified: &HashSet<Var>,
    first: &HashSet<Var>,
) -> Vec<&'a Cluster> {
    let mut readers = clusters.iter().flat_map(|own| &own.support).counts();
    let mut present = first.clone();
    let mut left = clusters.iter().collect_vec();
    let mut ordered = Vec::new();
    let growth = |var: &Var, readers: usize, present: &HashSet<Var>| {
        let stays = readers > 1 || !quantified.contains(var);
        i64::from(stays) - i64::from(present.contains(var))
    };
    while let Some(place) = left.iter().position_min_by_key(|cluster| {
        let vars = cluster.support.iter();
        vars.map(|var| growth(var, readers[var], &present))
            .sum::<i64>()
    }) {
        let cluster = left.remove(place);
        for var in &cluster.support {
            readers.entry(var).and_modify(|count| *count -= 1);
            present.insert(*var);
        }
        ordered.push(cluster);
    }
    ordered
}
