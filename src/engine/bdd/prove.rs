//! The method that answers a property from the set of reachable states.

use std::sync::Arc;

use super::check::check;
use super::fairness::{Loops, find_loops};
use super::path::Path;
use super::relation::Relation;
use super::rings::Rings;
use crate::circuit::monitor::Monitored;
use crate::circuit::{Lit, Safety, System};
use crate::engine::certificate::Certificate;
use crate::engine::method::{Method, Outcome, Shape};
use crate::engine::problem::Problem;
use crate::engine::prover::{Prover, SafetyAnswer};
use crate::turn::{Turn, Work};

pub struct Diagrams;

impl Method for Diagrams {
    fn name(&self) -> &'static str {
        "bdd"
    }

    fn weight(&self, shape: Shape) -> u32 {
        match shape {
            Shape::Transitions | Shape::LargeNumbers => 0,
            Shape::Bits => 12,
            Shape::Abstraction => 0,
        }
    }

    fn run(&self, problem: &Problem, turn: &Arc<Turn>) -> Work<Outcome> {
        turn.note_milestone();
        Prover::new(problem, turn, self.name()).refine(|system| {
            let question = Question::of(system);
            let answer = decide(&question, problem, turn)?;
            Ok(answer.map(|answer| (question.safety, answer)))
        })
    }
}

/// Whether a machine has a run to a bad frame, or into a fair loop.
struct Question {
    safety: Safety,
    /// What a bad loop meets. There is none if no loop is bad.
    justice: Vec<Lit>,
    /// With no abstraction and no loop, a depth without a bad state is clean.
    is_exact: bool,
}

impl Question {
    fn of(system: &System) -> Question {
        let is_exact = system.goal.target().is_some()
            && system.progress.is_empty()
            && system.counts.is_empty();
        if !system.goal.needs_loop
            && let Some(safety) = Safety::finite(system)
        {
            return Question {
                safety,
                justice: Vec::new(),
                is_exact,
            };
        }
        let mut monitored = Monitored::of(system);
        monitored.fold_compassion();
        let mut machine = monitored.machine;
        let mut justice = monitored.justice;
        machine.keep_cone(justice.iter().copied().chain([monitored.finite]));
        if justice.is_empty() {
            // Every loop is bad.
            justice.push(Lit::TRUE);
        }
        Question {
            safety: Safety::whole(machine, monitored.finite),
            justice,
            is_exact,
        }
    }

    fn relation<'a>(&'a self, turn: &'a Turn) -> Work<Relation<'a>> {
        Relation::new(&self.safety.machine, self.safety.bad, &self.justice, turn)
    }
}

/// Gives up with `None` if there is a fair loop, but no lasso is found.
fn decide(question: &Question, problem: &Problem, turn: &Arc<Turn>) -> Work<Option<SafetyAnswer>> {
    let mut relation = question.relation(turn)?;
    let bad = relation.target_states()?;
    let anywhere = relation.sets.constant(true);
    let counterexample = |path: Path| {
        let run = path.run(&question.safety.machine, problem, turn)?;
        Ok(SafetyAnswer::Unsafe(run))
    };

    let mut reachable = Rings::round_start(&mut relation, anywhere);
    while let Some(ring) = reachable.grow(&mut relation)? {
        let hit = relation.sets.and(&ring, &bad)?;
        if !hit.is_empty() {
            let mut path = Path::new(&mut relation, &hit, question.safety.bad)?;
            path.descend(&mut relation, &reachable.by_distance)?;
            return counterexample(path).map(Some);
        }
        if question.is_exact {
            problem.clean_to(reachable.depth());
        }
    }

    match find_loops(&mut relation, &reachable.all)? {
        Loops::Within(core) => {
            let lasso = core.lasso(&mut relation, &reachable.by_distance)?;
            lasso.map(counterexample).transpose()
        }
        Loops::RuledOut(stages) => {
            let fresh = question.relation(turn)?;
            check(fresh, &relation.sets, &reachable.all, &stages)?;
            Ok(Some(SafetyAnswer::Safe(Certificate::Diagrams {
                depth: reachable.depth(),
                has_loops: !question.justice.is_empty(),
            })))
        }
    }
}
