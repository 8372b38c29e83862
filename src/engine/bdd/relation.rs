//! A machine's steps as decision diagrams, in clusters, with each variable quantified as early as it can be.

use hashbrown::{HashMap, HashSet};
use itertools::Itertools;

use super::diagram::{Bdd, Diagrams};
use crate::circuit::{Lit, Machine};
use crate::turn::{Stop, Turn, Work};

/// Recursion goes as deep as there are variables.
const MOST_VARIABLES: usize = 8_000;
const CLUSTER_NODES: usize = 2_000;

/// A latch's next value is the variable after its present one.
pub struct Relation<'a> {
    pub sets: Diagrams<'a>,
    machine: &'a Machine,
    /// By node.
    vars: HashMap<usize, u32>,
    /// Each with the variables that are done with after it, going forwards and going backwards.
    clusters: Vec<(Bdd, [Bdd; 2])>,
    /// The signals that were asked for, over states and inputs.
    pub signals: Vec<Bdd>,
    /// The inputs, as a cube.
    inputs: Bdd,
    always: Bdd,
    pub start: Bdd,
}

/// The model's latches stay in their order, with each input just before the first latch that reads it.
fn order(machine: &Machine) -> HashMap<usize, u32> {
    let inputs: HashSet<usize> = machine.inputs.iter().map(|input| input.node()).collect();
    let (mut seen, mut vars, mut next_var) = (vec![false; machine.aig.len()], HashMap::new(), 0);
    let mut place =
        |node: usize, width: u32| next_var += vars.try_insert(node, next_var).map_or(0, |_| width);
    for latch in &machine.latches {
        let mut stack = vec![latch.next];
        while let Some(lit) = stack.pop() {
            if !std::mem::replace(&mut seen[lit.node()], true) {
                stack.extend(machine.aig.gate(lit.node()).into_iter().flatten());
                inputs
                    .get(&lit.node())
                    .into_iter()
                    .for_each(|&input| place(input, 1));
            }
        }
        place(latch.now.node(), 2);
    }
    machine
        .inputs
        .iter()
        .for_each(|input| place(input.node(), 1));
    vars
}

/// The functions of `roots`.
fn functions(
    sets: &mut Diagrams<'_>,
    machine: &Machine,
    vars: &HashMap<usize, u32>,
    roots: &[Lit],
) -> Work<Vec<Bdd>> {
    let cone = machine
        .aig
        .cone(roots.iter().copied(), |_| None)
        .into_iter()
        .positions(|inside| inside)
        .collect_vec();
    // A function is dropped after its last reader, or the garbage of a long chain would stay alive.
    let mut readers = cone
        .iter()
        .filter_map(|&node| machine.aig.gate(node))
        .flatten()
        .chain(roots.iter().copied())
        .counts_by(Lit::node);
    let mut built: HashMap<usize, Bdd> = HashMap::new();
    let mut read = |sets: &mut Diagrams<'_>, built: &mut HashMap<usize, Bdd>, lit: Lit| {
        let function = built[&lit.node()].clone();
        if *readers
            .entry(lit.node())
            .and_modify(|left| *left -= 1)
            .or_default()
            == 0
        {
            built.remove(&lit.node());
        }
        if lit.is_negated() {
            sets.not(&function)
        } else {
            function
        }
    };
    for node in cone {
        let function = match (machine.aig.gate(node), vars.get(&node)) {
            (Some(operands), _) => {
                let [one, other] = operands.map(|lit| read(sets, &mut built, lit));
                sets.and(&one, &other)?
            }
            (None, Some(&var)) => sets.cube([(var, true)].into_iter())?,
            (None, None) => sets.constant(false),
        };
        built.insert(node, function);
    }
    Ok(roots
        .iter()
        .map(|&root| read(sets, &mut built, root))
        .collect())
}

impl<'a> Relation<'a> {
    pub fn new(machine: &'a Machine, signals: &[Lit], turn: &'a Turn) -> Work<Relation<'a>> {
        if 2 * machine.latches.len() + machine.inputs.len() > MOST_VARIABLES {
            return Err(Stop::TooLarge);
        }
        let (mut sets, vars) = (Diagrams::new(turn), order(machine));
        let mut all = |roots: &[Lit]| {
            let truth = sets.constant(true);
            functions(&mut sets, machine, &vars, roots)?
                .iter()
                .try_rfold(truth, |all, function| sets.and(&all, function))
        };
        let (initial, always) = (all(&machine.initial)?, all(&machine.always)?);
        let fixed = sets.cube(
            machine
                .latches
                .iter()
                .filter_map(|latch| Some((vars[&latch.now.node()], latch.start?))),
        )?;
        let (start, inputs) = (
            sets.and(&initial, &fixed)?,
            sets.cube(
                machine
                    .inputs
                    .iter()
                    .map(|input| (vars[&input.node()], true)),
            )?,
        );
        let signals = functions(&mut sets, machine, &vars, signals)?;
        let mut relation = Relation {
            sets,
            machine,
            vars,
            clusters: Vec::new(),
            signals,
            inputs,
            always,
            start,
        };
        let parts = relation.parts()?;
        let clusters = relation.cluster(parts)?;
        relation.schedule(clusters)?;
        Ok(relation)
    }

    fn latch_vars(&self) -> impl Iterator<Item = u32> {
        self.machine
            .latches
            .iter()
            .map(|latch| self.vars[&latch.now.node()])
    }

    /// What a step must meet, each part near the variables that it reads.
    fn parts(&mut self) -> Work<Vec<Bdd>> {
        let machine = self.machine;
        let roots = machine
            .latches
            .iter()
            .map(|latch| latch.next)
            .chain(machine.always.iter().chain(&machine.step).copied())
            .collect_vec();
        let mut parts = functions(&mut self.sets, machine, &self.vars, &roots)?;
        let mut places = self.latch_vars().collect_vec();
        for (part, &var) in parts.iter_mut().zip(&places) {
            let next = self.sets.cube([(var + 1, true)].into_iter())?;
            *part = self.sets.equal(&next, part)?;
        }
        places.extend(
            parts[places.len()..]
                .iter()
                .map(|part| self.sets.support(part).into_iter().max().unwrap_or(0))
                .collect_vec(),
        );
        Ok(places
            .into_iter()
            .zip(parts)
            .sorted_by_key(|entry| entry.0)
            .map(|entry| entry.1)
            .collect())
    }

    /// Joins neighbouring parts while they stay small, and drops the inputs that only one cluster reads.
    fn cluster(&mut self, parts: Vec<Bdd>) -> Work<Vec<Bdd>> {
        let inputs = self.sets.support(&self.inputs);
        let mut readers = parts
            .iter()
            .chain(&self.signals)
            .flat_map(|part| self.sets.support(part))
            .filter(|var| inputs.contains(var))
            .counts();
        let (mut clusters, mut open, mut inside) =
            (Vec::new(), self.sets.constant(true), HashSet::new());
        for part in parts {
            let support = self.sets.support(&part);
            let joined = self.sets.and(&open, &part)?;
            if self.sets.size(&joined) > CLUSTER_NODES && !inside.is_empty() {
                clusters.push(std::mem::replace(&mut open, part));
                // What the closed cluster still reads can never be private to a later one.
                readers.retain(|var, _| !inside.contains(var));
                inside.clear();
            } else {
                open = joined;
            }
            let is_last_reader = |var: &&u32| {
                readers
                    .get_mut(*var)
                    .is_some_and(|left| (*left -= 1, *left == 0).1)
            };
            let private = self.sets.cube(
                support
                    .iter()
                    .filter(is_last_reader)
                    .map(|&var| (var, true)),
            )?;
            open = self.sets.and_exists(&open, &open, &private)?;
            inside.extend(support);
        }
        clusters.push(open);
        Ok(clusters)
    }

    fn schedule(&mut self, clusters: Vec<Bdd>) -> Work<()> {
        let last_reader: HashMap<u32, usize> = clusters
            .iter()
            .enumerate()
            .flat_map(|(at, it)| self.sets.support(it).into_iter().map(move |var| (var, at)))
            .collect();
        let (latches, inputs) = (
            self.latch_vars().collect_vec(),
            self.sets.support(&self.inputs),
        );
        for (at, cluster) in clusters.into_iter().enumerate() {
            let mut done = |offset: u32| {
                let vars = latches
                    .iter()
                    .map(|var| var + offset)
                    .chain(inputs.iter().copied());
                self.sets.cube(
                    vars.filter(|var| last_reader.get(var).copied().unwrap_or(0) == at)
                        .map(|var| (var, true)),
                )
            };
            let done = [done(0)?, done(1)?];
            self.clusters.push((cluster, done));
        }
        Ok(())
    }

    fn through_clusters(&mut self, from: Bdd, direction: usize) -> Work<Bdd> {
        self.clusters
            .iter()
            .try_fold(from, |so_far, (cluster, done)| {
                self.sets.and_exists(&so_far, cluster, &done[direction])
            })
    }

    /// The states after one step from `from`, which may restrict the inputs that `signals` read.
    pub fn image(&mut self, from: &Bdd) -> Work<Bdd> {
        let next = self.through_clusters(from.clone(), 0)?;
        self.sets.shifted(&next, -1, None)
    }

    /// The states of `from` that have a step into `into`.
    pub fn preimage(&mut self, from: &Bdd, into: &Bdd) -> Work<Bdd> {
        let next = self.sets.shifted(into, 1, None)?;
        let both = self.sets.and(from, &next)?;
        self.through_clusters(both, 1)
    }

    /// The states in which a frame can have the signal at `index`.
    pub fn states_with(&mut self, index: usize) -> Work<Bdd> {
        self.sets
            .and_exists(&self.signals[index], &self.always, &self.inputs)
    }

    /// One state of a set that is not empty: as a set, and as a literal for each latch.
    pub fn pick(&mut self, states: &Bdd) -> Work<(Bdd, Vec<Lit>)> {
        let chosen = self.sets.pick(states);
        let values = self
            .latch_vars()
            .map(|var| (var, chosen.contains(&var)))
            .collect_vec();
        let literals = self
            .machine
            .latches
            .iter()
            .zip(&values)
            .map(|(latch, value)| latch.now.negated_if(!value.1))
            .collect();
        Ok((self.sets.cube(values.into_iter())?, literals))
    }
}
