//! Guesses equivalences from random runs, and drops those that induction cannot prove.

use fastrand::Rng;
use hashbrown::HashSet;
use itertools::Itertools;

use super::Equivalences;
use super::classes::Classes;
use super::lanes::{Lanes, Word};
use crate::circuit::{Aig, Lit, Machine};
use crate::solver::Focused;
use crate::turn::{Stop, Turn, Work};

/// A random run ends after so many frames in a row that refute nothing.
const QUIET_FROM_START: usize = 16;
const QUIET_FROM_EXAMPLE: usize = 2;
/// A pair that needs more is given up.
const MOST_CONFLICTS: u64 = 500;
/// Each counterexample fills so many lanes, which differ in the leaves that it leaves open.
const LANES_PER_EXAMPLE: u32 = 4;
/// The provers wait for the latches, so those get only so much effort, and so much for each node.
const LEAST_EFFORT: usize = 2_000_000;
const EFFORT_PER_NODE: usize = 1_000;
/// To copy a node, or to solve for it, takes about as long as so many simulations.
const EFFORT_OF_COPY: usize = 16;
/// The graph of all rounds is begun anew when it is this many times as large as the machine.
const MOST_GROWTH: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Candidates {
    Latches,
    /// The latches and the gates.
    Signals,
}

/// They hold in each first state, whatever the machine's `initial` says, and each step keeps them.
/// Only what the constraints and the `targets` depend on is looked at. It may give up with `Stop::TooLarge`.
pub fn find_equivalences(
    machine: &Machine,
    targets: &[Lit],
    candidates: Candidates,
    turn: &Turn,
) -> Work<Equivalences> {
    let mut rng = Rng::with_seed(0);
    let mut first = Lanes::random(machine, &mut rng);
    first.start(machine);
    first.evaluate(machine);
    let is_needed = machine.cone_of_influence(targets.iter().copied().chain(machine.constraints()));
    let mut is_candidate = vec![false; machine.aig.len()];
    for latch in &machine.latches {
        is_candidate[latch.now.node()] = true;
    }
    let has_gates = candidates == Candidates::Signals;
    let nodes = (0..machine.aig.len()).filter(|&node| is_needed[node]);
    let is_wanted =
        |&node: &usize| is_candidate[node] || (has_gates && machine.aig.gate(node).is_some());
    let mut sweeper = Sweeper {
        machine,
        classes: Classes::new(nodes.clone().filter(is_wanted), &first),
        nodes: nodes.collect(),
        graph: Graph::new(machine),
        effort: 0,
        most_effort: match candidates {
            Candidates::Latches => LEAST_EFFORT + EFFORT_PER_NODE * machine.aig.len(),
            Candidates::Signals => usize::MAX,
        },
        rng,
        turn,
    };
    sweeper.classes.refine(&first);
    sweeper.run_on(first, QUIET_FROM_START)?;
    for case in [Case::Base, Case::Step] {
        while !sweeper.round(case)? {}
    }
    Ok(sweeper.classes.equal)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Case {
    Base,
    Step,
}

/// The frames of all rounds. What a round has in common with those before gets the same nodes, and so is
/// not proved again.
struct Graph {
    /// The machine's node n has the leaf n in the frame before a step, and the next `size` are for the frame
    /// that is checked.
    aig: Aig,
    size: usize,
    solver: Focused,
    /// Where the first of each holds, the other two are equal.
    proved_equal: HashSet<[Lit; 3]>,
}

impl Graph {
    fn new(machine: &Machine) -> Graph {
        let size = machine.aig.len();
        let mut aig = Aig::default();
        aig.leaves(2 * size);
        Graph {
            aig,
            size,
            solver: Focused::default(),
            proved_equal: HashSet::new(),
        }
    }
}

/// Counterexamples that have not been simulated yet.
struct Examples {
    before: Lanes,
    checked: Lanes,
    /// The lanes that they fill.
    filled: u32,
}

struct Sweeper<'a> {
    machine: &'a Machine,
    /// Those that are looked at, in order.
    nodes: Vec<usize>,
    classes: Classes,
    graph: Graph,
    /// The nodes that have been looked at, roughly.
    effort: usize,
    most_effort: usize,
    rng: Rng,
    turn: &'a Turn,
}

impl Sweeper<'_> {
    fn spend(&mut self, effort: usize) -> Work<()> {
        self.effort += effort;
        if self.effort > self.most_effort {
            return Err(Stop::TooLarge);
        }
        self.turn.poll()
    }

    /// Goes on from `lanes` with random inputs, until so many frames are `quiet`.
    fn run_on(&mut self, mut lanes: Lanes, quiet: usize) -> Work<()> {
        let mut left = quiet;
        while left > 0 && lanes.alive != 0 {
            self.spend(self.machine.aig.len())?;
            let mut next = Lanes::random(self.machine, &mut self.rng);
            next.follow(self.machine, &lanes);
            next.evaluate(self.machine);
            left = if self.classes.refine(&next) {
                quiet
            } else {
                left - 1
            };
            lanes = next;
        }
        Ok(())
    }

    /// Checks each pair, and says whether all have passed.
    fn round(&mut self, case: Case) -> Work<bool> {
        if self.graph.aig.len() > MOST_GROWTH * self.graph.size {
            self.graph = Graph::new(self.machine);
        }
        self.spend(EFFORT_OF_COPY * self.nodes.len())?;
        let assumed = self.classes.equal.clone();
        let (mut copies, is_step) = self.leaves_to_check(case, &assumed);
        let mut examples = self.no_examples();
        let mut is_clean = true;
        for place in 0..self.nodes.len() {
            let node = self.nodes[place];
            if let Some([one, other]) = self.machine.aig.gate(node) {
                let aig = &mut self.graph.aig;
                copies[node] = aig.and(one.through(&copies), other.through(&copies));
            }
            let Some(leader) = self.classes.equal.leader(node) else {
                continue;
            };
            match self.can_differ(is_step, copies[node], leader.through(&copies))? {
                Some(false) => {
                    copies[node] = leader.through(&copies);
                    continue;
                }
                Some(true) => self.note_example(&mut examples),
                None => self.classes.release(node),
            }
            is_clean = false;
            if examples.filled == Word::BITS {
                let full = std::mem::replace(&mut examples, self.no_examples());
                self.refine(full, case, &assumed)?;
            }
        }
        if examples.filled > 0 {
            self.refine(examples, case, &assumed)?;
        }
        Ok(is_clean)
    }

    /// The copies of the leaves in the frame that is checked, and the condition on the step there.
    fn leaves_to_check(&mut self, case: Case, assumed: &Equivalences) -> (Vec<Lit>, Lit) {
        let machine = self.machine;
        let Graph { aig, size, .. } = &mut self.graph;
        let mut checked = (*size..2 * *size).map(Lit::of_node).collect_vec();
        checked[0] = Lit::FALSE;
        if case == Case::Base {
            for latch in &machine.latches {
                let node = latch.now.node();
                checked[node] = latch.start.map_or(checked[node], Lit::from);
            }
            return (checked, Lit::TRUE);
        }
        let mut before = (0..*size).map(Lit::of_node).collect_vec();
        for &node in &self.nodes {
            if let Some(leader) = assumed.leader(node) {
                before[node] = leader.through(&before);
            } else if let Some([one, other]) = machine.aig.gate(node) {
                before[node] = aig.and(one.through(&before), other.through(&before));
            }
        }
        for latch in &machine.latches {
            checked[latch.now.node()] = latch.next.through(&before);
        }
        let constraints = machine.always.iter().chain(&machine.step);
        (
            checked,
            aig.all(constraints.map(|own| own.through(&before))),
        )
    }

    /// `None` if that is too hard to tell.
    fn can_differ(&mut self, given: Lit, one: Lit, other: Lit) -> Work<Option<bool>> {
        let Graph {
            aig,
            solver,
            proved_equal,
            ..
        } = &mut self.graph;
        if one == other || proved_equal.contains(&[given, one, other]) {
            return Ok(Some(false));
        }
        solver.focus_on(aig, [given, one, other]);
        let mut answer = solver.solve_within(&[given, one, !other], MOST_CONFLICTS, self.turn)?;
        if answer == Some(false) {
            answer = solver.solve_within(&[given, !one, other], MOST_CONFLICTS, self.turn)?;
        }
        if answer == Some(false) {
            proved_equal.insert([given, one, other]);
        }
        let passes = answer.map_or(MOST_CONFLICTS as usize, |_| EFFORT_OF_COPY);
        let effort = passes * solver.inside().len();
        self.spend(effort)?;
        Ok(answer)
    }

    fn no_examples(&mut self) -> Examples {
        Examples {
            before: Lanes::random(self.machine, &mut self.rng),
            checked: Lanes::random(self.machine, &mut self.rng),
            filled: 0,
        }
    }

    /// Takes in the solver's values.
    fn note_example(&self, examples: &mut Examples) {
        let Graph { solver, size, .. } = &self.graph;
        let lanes = ((1 << LANES_PER_EXAMPLE) - 1) << examples.filled;
        examples.filled += LANES_PER_EXAMPLE;
        for leaf in solver.inside().filter(|&node| node < 2 * size) {
            let value = solver.value(Lit::of_node(leaf)) == Some(true);
            match leaf.checked_sub(*size) {
                Some(node) => examples.checked.set(node, lanes, value),
                None => examples.before.set(leaf, lanes, value),
            }
        }
    }

    fn refine(&mut self, examples: Examples, case: Case, assumed: &Equivalences) -> Work<()> {
        let Examples {
            mut before,
            mut checked,
            ..
        } = examples;
        let mut is_unreal = 0;
        match case {
            Case::Base => checked.start(self.machine),
            Case::Step => {
                is_unreal = before.evaluate_as_if(self.machine, assumed);
                checked.follow(self.machine, &before);
            }
        }
        checked.evaluate(self.machine);
        self.classes.refine(&checked);
        // What follows a state that has all the equivalences has all that induction can prove.
        checked.alive &= !is_unreal;
        self.run_on(checked, QUIET_FROM_EXAMPLE)
    }
}
