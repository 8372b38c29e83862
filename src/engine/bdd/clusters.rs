//! What a step must meet, in clusters, with each variable quantified as early as it can be.

use hashbrown::{HashMap, HashSet};
use itertools::{Itertools, chain};

use super::functions::functions;
use super::order::{NEXT, Order};
use super::sets::{Bdd, Sets};
use super::table::Var;
use crate::circuit::Machine;
use crate::turn::Work;

const CLUSTER_NODES: usize = 2_000;

pub struct Cluster {
    pub function: Bdd,
    /// The present values and inputs that no later cluster reads, as a cube.
    pub done_forwards: Bdd,
    /// The next values and inputs that no later cluster reads, as a cube.
    pub done_backwards: Bdd,
}

/// The clusters of `machine`'s step. They keep the inputs that `signals` read.
pub fn clusters(
    sets: &mut Sets<'_>,
    machine: &Machine,
    order: &Order,
    signals: &[Bdd],
) -> Work<Vec<Cluster>> {
    let inputs: HashSet<Var> = order.input_vars(machine).into_iter().collect();
    let parts = parts(sets, machine, order)?;
    let joined = join(sets, parts, signals, &inputs)?;
    schedule(sets, joined, &order.latch_vars(machine), &inputs)
}

/// An equation for each latch, and the constraints. Each is near the variables that it reads.
fn parts(sets: &mut Sets<'_>, machine: &Machine, order: &Order) -> Work<Vec<Bdd>> {
    let mut roots = machine.latches.iter().map(|latch| latch.next).collect_vec();
    roots.extend(&machine.always);
    roots.extend(&machine.step);
    let mut next_values = functions(sets, &machine.aig, order, &roots)?;
    let constraints = next_values.split_off(machine.latches.len());

    let mut placed = Vec::new();
    for (var, value) in order.latch_vars(machine).into_iter().zip(next_values) {
        let next = sets.all_true([var + NEXT])?;
        placed.push((var, sets.equal(&next, &value)?));
    }
    for constraint in constraints {
        let last_var = sets.support(&constraint).into_iter().max().unwrap_or(0);
        placed.push((last_var, constraint));
    }
    placed.sort_by_key(|&(place, _)| place);
    Ok(placed.into_iter().map(|(_, part)| part).collect())
}

/// Joins neighbouring parts while they stay small, and drops the inputs that only one cluster
/// reads.
fn join(
    sets: &mut Sets<'_>,
    parts: Vec<Bdd>,
    signals: &[Bdd],
    inputs: &HashSet<Var>,
) -> Work<Vec<Bdd>> {
    // The signals are never joined, so an input that they read always has a reader left.
    let mut readers_left = chain(&parts, signals)
        .flat_map(|reader| sets.support(reader))
        .filter(|var| inputs.contains(var))
        .counts();
    let mut clusters = Vec::new();
    let mut open = sets.constant(true);
    let mut read_by_open = HashSet::new();
    for part in parts {
        let support = sets.support(&part);
        let joined = sets.and(&open, &part)?;
        if sets.size(&joined) > CLUSTER_NODES && !read_by_open.is_empty() {
            clusters.push(open);
            open = part;
            // What the closed cluster still reads can never be private to a later one.
            readers_left.retain(|var, _| !read_by_open.contains(var));
            read_by_open.clear();
        } else {
            open = joined;
        }
        let mut private = Vec::new();
        for var in &support {
            if let Some(left) = readers_left.get_mut(var) {
                *left -= 1;
                if *left == 0 {
                    private.push(*var);
                }
            }
        }
        let private = sets.all_true(private)?;
        open = sets.and_exists(&open, &open, &private)?;
        read_by_open.extend(support);
    }
    clusters.push(open);
    Ok(clusters)
}

/// Has each variable quantified at its last reader, or at the first cluster if it has none.
fn schedule(
    sets: &mut Sets<'_>,
    functions: Vec<Bdd>,
    latches: &[Var],
    inputs: &HashSet<Var>,
) -> Work<Vec<Cluster>> {
    let mut last_reader: HashMap<Var, usize> = HashMap::new();
    for (place, function) in functions.iter().enumerate() {
        for var in sets.support(function) {
            last_reader.insert(var, place);
        }
    }
    let mut clusters = Vec::new();
    for (place, function) in functions.into_iter().enumerate() {
        let is_done = |var: &Var| last_reader.get(var).copied().unwrap_or(0) == place;
        let forwards = chain(latches, inputs).copied();
        let backwards = chain(latches.iter().map(|var| var + NEXT), inputs.iter().copied());
        clusters.push(Cluster {
            function,
            done_forwards: sets.all_true(forwards.filter(is_done))?,
            done_backwards: sets.all_true(backwards.filter(is_done))?,
        });
    }
    Ok(clusters)
}
