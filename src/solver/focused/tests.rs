//! The solver against brute force, on random circuits.

use fastrand::Rng;

use super::{Definitions, Focused};
use crate::solver::Lit;
use crate::turn::Turn;

const LEAVES: usize = 9;
const NODES: usize = 60;

/// The operands of each node. A gate is the majority of its three.
struct Majorities(Vec<Vec<Lit>>);

impl Definitions for Majorities {
    fn nodes(&self) -> usize {
        self.0.len()
    }

    fn operands(&self, node: usize) -> &[Lit] {
        &self.0[node]
    }

    fn clauses(&self, node: usize, mut add: impl FnMut(&[Lit])) {
        let out = Lit::of_node(node);
        if let [a, b, c] = self.0[node][..] {
            for [one, other] in [[a, b], [a, c], [b, c]] {
                add(&[!one, !other, out]);
                add(&[one, other, !out]);
            }
        }
    }
}

impl Majorities {
    fn values(&self, leaves: usize) -> Vec<bool> {
        let mut values = vec![false];
        for (node, operands) in self.0.iter().enumerate().skip(1) {
            let votes = operands.iter().filter(|lit| lit.value(&values)).count();
            values.push(if node <= LEAVES {
                leaves >> (node - 1) & 1 == 1
            } else {
                votes >= 2
            });
        }
        values
    }
}

fn literals(rng: &mut Rng, count: usize, nodes: std::ops::Range<usize>) -> Vec<Lit> {
    let literal = |_| Lit::of_node(rng.usize(nodes.clone())).negated_if(rng.bool());
    (0..count).map(literal).collect()
}

#[test]
fn answers_values_and_cores_agree_with_brute_force() {
    let turn = Turn::default();
    let mut answers = [0, 0];
    for seed in 0..60 {
        let mut rng = Rng::with_seed(seed);
        let operands = |node| literals(&mut rng, if node > LEAVES { 3 } else { 0 }, 1..node);
        let circuit = Majorities((0..NODES).map(operands).collect());
        let mut models: Vec<_> = (0..1 << LEAVES).map(|own| circuit.values(own)).collect();
        let mut solver = Focused::default();
        for question in 0..400 {
            if question % 25 == 24 {
                let clause = literals(&mut rng, 2 + question % 3, 0..NODES);
                solver.add_clause(&circuit, &clause);
                models.retain(|model| clause.iter().any(|lit| lit.value(model)));
            }
            let assumed = literals(&mut rng, question % 6, 0..NODES);
            let clause = literals(&mut rng, question % 4, 0..NODES);
            let fits = |assumed: &[Lit], model: &Vec<bool>| {
                assumed.iter().all(|lit| lit.value(model))
                    && clause.iter().any(|lit| lit.value(model))
            };
            solver.focus_on(&circuit, assumed.iter().chain(&clause).copied());
            let answer = solver.solve_with_clause(&assumed, &clause, &turn).unwrap();
            answers[usize::from(answer)] += 1;
            if answer {
                let is_found = |model: &Vec<bool>| {
                    let agrees = |node| solver.value(Lit::of_node(node)) == Some(model[node]);
                    solver.inside().all(agrees) && fits(&assumed, model)
                };
                assert!(models.iter().any(is_found), "{seed}, {question}");
            } else {
                let mut core = assumed.clone();
                core.retain(|&lit| solver.was_needed(lit));
                assert!(
                    !models.iter().any(|model| fits(&core, model)),
                    "{seed}, {question}"
                );
            }
        }
    }
    assert!(answers.iter().all(|&count| count > 5_000), "{answers:?}");
}

/// Each pigeon is in a hole, and no hole has two. It takes restarts and clean-ups to refute that.
#[test]
fn a_hard_question_is_answered_or_given_up() {
    const HOLES: usize = 7;
    let circuit = Majorities(vec![Vec::new(); 1 + (HOLES + 1) * HOLES]);
    let sits = |pigeon: usize, hole: usize| Lit::of_node(1 + pigeon * HOLES + hole);
    let homes = |pigeon| {
        (0..HOLES)
            .map(|hole| sits(pigeon, hole))
            .collect::<Vec<_>>()
    };
    let mut solver = Focused::default();
    for pigeon in 1..=HOLES {
        solver.add_clause(&circuit, &homes(pigeon));
        for (other, hole) in itertools::iproduct!(0..pigeon, 0..HOLES) {
            solver.add_clause(&circuit, &[!sits(pigeon, hole), !sits(other, hole)]);
        }
    }
    let turn = Turn::default();
    assert_eq!(solver.solve_within(&[sits(0, 0)], 10, &turn), Ok(None));
    assert_eq!(solver.solve_with_clause(&[], &homes(0), &turn), Ok(false));
    assert_eq!(solver.solve(&[], &turn), Ok(true));
}
