//! The equivalences against all reachable states, on random machines.

use fastrand::Rng;
use hashbrown::HashSet;

use super::{Candidates, find_equivalences};
use crate::circuit::{Lit, Machine};
use crate::turn::Turn;

const LATCHES: usize = 5;
const INPUTS: usize = 3;

/// Two copies of one machine on the same inputs, and their latches. The second has other gates for the same.
/// A `flaw` makes it differ in one state, which random runs hardly find.
fn twins(rng: &mut Rng, has_flaw: bool) -> (Machine, [Vec<Lit>; 2]) {
    let mut machine = Machine::default();
    let inputs = machine.new_inputs(INPUTS);
    let latches = [(); 2].map(|()| machine.aig.leaves(LATCHES));
    let [mut one, mut other] = latches.clone().map(|own| [own, inputs.clone()].concat());
    for _ in 0..12 {
        let picks = [(); 3].map(|()| (rng.usize(..one.len()), rng.bool()));
        let [a, b, c] = picks.map(|(place, negate)| one[place].negated_if(negate));
        one.push(machine.aig.mux(a, b, c));
        let [a, b, c] = picks.map(|(place, negate)| other[place].negated_if(negate));
        other.push(!machine.aig.mux(a, !b, !c));
    }
    if has_flaw {
        let leaves = other[..LATCHES + INPUTS].iter();
        let is_there = machine
            .aig
            .all(leaves.map(|leaf| leaf.negated_if(rng.bool())));
        let last = other.len() - 1;
        other[last] = machine.aig.xor(other[last], is_there);
    }
    for place in 0..LATCHES {
        let start = rng.bool();
        for (own, signals) in latches.iter().zip([&one, &other]) {
            machine.latch(own[place], start, signals[signals.len() - 1 - place]);
        }
    }
    if rng.bool() {
        let constraint = machine.aig.or(one[rng.usize(..one.len())], inputs[0]);
        machine.always.push(constraint);
    }
    (machine, latches)
}

/// The values of all nodes in each frame that a run gets to.
fn reachable_frames(machine: &Machine) -> Vec<Vec<bool>> {
    let first: Vec<bool> = machine.latches.iter().flat_map(|own| own.start).collect();
    let mut seen: HashSet<Vec<bool>> = HashSet::from([first.clone()]);
    let mut open = vec![first];
    let mut frames = Vec::new();
    while let Some(state) = open.pop() {
        for inputs in 0..1 << INPUTS {
            let mut values = vec![false; machine.aig.len()];
            for (latch, &value) in machine.latches.iter().zip(&state) {
                values[latch.now.node()] = value;
            }
            for (place, input) in machine.inputs.iter().enumerate() {
                values[input.node()] = inputs >> place & 1 == 1;
            }
            machine.aig.evaluate(&mut values);
            let next: Vec<bool> = machine
                .latches
                .iter()
                .map(|own| own.next.value(&values))
                .collect();
            if machine.always.iter().all(|own| own.value(&values)) && seen.insert(next.clone()) {
                open.push(next);
            }
            frames.push(values);
        }
    }
    frames
}

#[test]
fn what_is_merged_is_equal_in_every_reachable_state_and_twins_are_merged() {
    for seed in 0..300 {
        let has_flaw = seed % 2 == 1;
        let (machine, latches) = twins(&mut Rng::with_seed(seed), has_flaw);
        let frames = reachable_frames(&machine);
        for candidates in [Candidates::Latches, Candidates::Signals] {
            let equal =
                find_equivalences(&machine, &latches.concat(), candidates, &Turn::default());
            let equal = equal.unwrap();
            for (node, leader) in equal.pairs() {
                let agree = |values: &Vec<bool>| values[node] == leader.value(values);
                assert!(frames.iter().all(agree), "{seed}: {node}, {leader:?}");
            }
            let is_merged = |latch: &Lit| equal.leader(latch.node()).is_some();
            assert!(has_flaw || latches[1].iter().all(is_merged), "{seed}");
        }
    }
}
