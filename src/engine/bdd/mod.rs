//! Sets of states as decision diagrams. It proves what has few reachable states but no short invariant in clauses,
//! as asynchronous circuits often do. `encodings/diagrams.md` has the argument.

mod diagram;
mod path;
mod relation;

use std::sync::Arc;

use self::diagram::Bdd;
use self::path::Path;
use self::relation::Relation;
use super::certificate::Certificate;
use super::prover::{Finding, Prover};
use super::{Method, Outcome, Problem, Shape};
use crate::circuit::monitor::Monitored;
use crate::circuit::{Counts, Lit, Machine, Run, Safety, System};
use crate::turn::{Stop, Turn, Work};

pub struct Diagrams;

/// Rounds of a fair run that are walked back in search of a repeated state.
const MOST_ROUNDS: usize = 100;

impl Method for Diagrams {
    fn name(&self) -> &'static str {
        "bdd"
    }

    fn weight(&self, shape: Shape) -> u32 {
        match shape {
            Shape::Transitions => 0,
            Shape::Bits => 6,
            Shape::Abstraction => 0,
        }
    }

    fn run(&self, problem: &Problem, turn: &Arc<Turn>) -> Work<Outcome> {
        Prover::new(problem, turn, self.name()).refine(|system| {
            let (safety, justice) = prepared(system);
            let signals = [&[safety.bad], &justice[..]].concat();
            // With no abstraction and no loop, a depth without a bad state is clean.
            let is_exact = system.goal.target().is_some()
                && system.progress.is_empty()
                && system.counts.is_empty();
            let mut search = Search {
                relation: Relation::new(&safety.machine, &signals, turn)?,
                machine: &safety.machine,
                signals,
                problem,
                turn,
            };
            let finding = search.decide(is_exact)?;
            drop(search);
            Ok(finding.map(|finding| (safety, finding)))
        })
    }
}

/// Does the job of `DeadEndSearch`, and is quicker where constraints leave few ways out of a state.
pub struct DeadEndDiagrams;

impl Method for DeadEndDiagrams {
    fn name(&self) -> &'static str {
        "dead end"
    }

    fn run(&self, problem: &Problem, turn: &Arc<Turn>) -> Work<Outcome> {
        let system = problem.encode(Counts::UpTo(0), turn)?;
        let (machine, signals) = (&system.machine, vec![Lit::TRUE]);
        let mut search = Search {
            relation: Relation::new(machine, &signals, turn)?,
            machine,
            signals,
            problem,
            turn,
        };
        let (valid, start) = (
            search.relation.states_with(0)?,
            search.relation.start.clone(),
        );
        let mut dead = None;
        let reachable = search.closure(start, &valid, |relation, ring, depth| {
            let alive = relation.preimage(ring, &valid)?;
            dead = Some(relation.sets.without(ring, &alive)?).filter(|dead| !dead.is_empty());
            dead.is_none().then(|| problem.clean_to(depth));
            Ok(dead.is_none())
        })?;
        let Some(dead) = dead else {
            return Ok(Outcome::Proof(Vec::new()));
        };
        problem
            .report(
                system.witness(&search.run_to(&dead, &reachable.rings)?),
                self.name(),
            )
            .map(|()| Outcome::Finished)
    }
}

/// The machine with its bad frames, and the justice conditions of a bad loop. There are none if no loop is bad.
fn prepared(system: &System) -> (Safety, Vec<Lit>) {
    if let Some(safety) = Safety::finite(system).filter(|_| !system.goal.needs_loop) {
        return (safety, Vec::new());
    }
    let mut monitored = Monitored::of(system);
    monitored.fold_compassion();
    let Monitored {
        mut machine,
        justice,
        finite,
        ..
    } = monitored;
    machine.keep_cone(justice.iter().copied().chain([finite]));
    (
        Safety::whole(machine, finite),
        if justice.is_empty() {
            vec![Lit::TRUE]
        } else {
            justice
        },
    )
}

struct Search<'a> {
    relation: Relation<'a>,
    machine: &'a Machine,
    /// The bad frames, then the justice conditions.
    signals: Vec<Lit>,
    problem: &'a Problem,
    turn: &'a Arc<Turn>,
}

/// The states reachable from a set, and the same by their distance from it.
struct Closure {
    all: Bdd,
    rings: Vec<Bdd>,
}

impl Search<'_> {
    fn decide(&mut self, is_exact: bool) -> Work<Option<Finding>> {
        let (bad, start, anywhere) = (
            self.relation.states_with(0)?,
            self.relation.start.clone(),
            self.relation.sets.constant(true),
        );
        let problem = self.problem;
        let mut hit = None;
        let reachable = self.closure(start, &anywhere, |relation, ring, depth| {
            hit = Some(relation.sets.and(ring, &bad)?).filter(|hit| !hit.is_empty());
            (hit.is_none() && is_exact).then(|| problem.clean_to(depth));
            Ok(hit.is_none())
        })?;
        if let Some(hit) = hit {
            return self
                .run_to(&hit, &reachable.rings)
                .map(|run| Some(Finding::Unsafe(run)));
        }
        // A fair run that stays in one stage ends up in the next: what follows a just step there.
        let (mut stages, mut unchanged) = (vec![(0, reachable.all.clone())], Vec::new());
        for signal in (1..self.signals.len()).cycle() {
            let within = stages[stages.len() - 1].1.clone();
            if within.is_empty() {
                break;
            }
            let just = self
                .relation
                .sets
                .and(&within, &self.relation.signals[signal])?;
            let after = self.relation.image(&just)?;
            let closure = self.closure(after, &within, |_, _, _| Ok(true))?;
            if closure.all != within {
                unchanged.clear();
                stages.push((signal, closure.all));
                continue;
            }
            unchanged.push((self.signals[signal], just, closure.rings));
            if unchanged.len() + 1 == self.signals.len() {
                return Ok(self
                    .lasso(&within, &unchanged, &reachable.rings)?
                    .map(Finding::Unsafe));
            }
        }
        self.check(&stages)?;
        Ok(Some(Finding::Safe(Certificate::Diagrams {
            depth: reachable.rings.len().saturating_sub(1),
            has_loops: self.signals.len() > 1,
        })))
    }

    /// A shortest run to a bad frame in one of `states`, which lie in the last of the `rings` round the start.
    fn run_to(&mut self, states: &Bdd, rings: &[Bdd]) -> Work<Run> {
        let mut path = Path::new(&mut self.relation, states, self.signals[0])?;
        path.descend(&mut self.relation, rings)?;
        path.run(self.machine, self.problem, self.turn)
    }

    /// What can be reached from `from` inside `within`, as long as `goes_on` says so of each ring.
    fn closure(
        &mut self,
        from: Bdd,
        within: &Bdd,
        mut goes_on: impl FnMut(&mut Relation<'_>, &Bdd, usize) -> Work<bool>,
    ) -> Work<Closure> {
        let relation = &mut self.relation;
        let (mut ring, mut closure) = (
            relation.sets.and(&from, within)?,
            Closure {
                all: relation.sets.constant(false),
                rings: Vec::new(),
            },
        );
        while !ring.is_empty() {
            self.turn.poll()?;
            closure.all = relation.sets.or(&closure.all, &ring)?;
            closure.rings.push(ring.clone());
            if !goes_on(relation, &ring, closure.rings.len() - 1)? || closure.all == *within {
                break;
            }
            let next = relation.image(&ring)?;
            let new = relation.sets.without(&next, &closure.all)?;
            ring = relation.sets.and(&new, within)?;
        }
        Ok(closure)
    }

    /// Every state of `fair` comes after each kind of just step. So going back through them in turn repeats a state.
    fn lasso(
        &mut self,
        fair: &Bdd,
        just_steps: &[(Lit, Bdd, Vec<Bdd>)],
        from_start: &[Bdd],
    ) -> Work<Option<Run>> {
        let relation = &mut self.relation;
        let mut nearest = fair.clone();
        for ring in from_start.iter().rev() {
            nearest = Some(relation.sets.and(ring, fair)?)
                .filter(|both| !both.is_empty())
                .unwrap_or(nearest);
        }
        let mut path = Path::new(relation, &nearest, Lit::TRUE)?;
        let mut visited = Vec::new();
        while visited.len() < MOST_ROUNDS {
            if let Some(&(_, steps_after)) = visited.iter().find(|(state, _)| *state == path.head) {
                path.shorten(steps_after);
                let period = path.steps();
                path.descend(relation, from_start)?;
                return Ok(Some(Run {
                    loop_start: Some(path.steps() - period),
                    ..path.run(self.machine, self.problem, self.turn)?
                }));
            }
            visited.push((path.head.clone(), path.steps()));
            for (signal, just, rings) in just_steps {
                path.descend(relation, rings)?;
                path.step_back(relation, just, *signal)?;
            }
        }
        Ok(None)
    }

    /// Checks the stages in fresh diagrams, one step at a time and with no fixed point.
    fn check(&self, stages: &[(usize, Bdd)]) -> Work<()> {
        let mut fresh = Relation::new(self.machine, &self.signals, self.turn)?;
        let (bad, start, mut within) = (
            fresh.states_with(0)?,
            fresh.start.clone(),
            fresh.sets.constant(true),
        );
        let mut leaks = Vec::new();
        for (signal, stage) in stages {
            let stage = fresh.sets.shifted(stage, 0, Some(&self.relation.sets))?;
            let mut from = stage.clone();
            if *signal == 0 {
                leaks.extend([
                    fresh.sets.without(&start, &stage)?,
                    fresh.sets.and(&stage, &bad)?,
                ]);
            } else {
                let just = fresh.sets.and(&within, &fresh.signals[*signal])?;
                from = fresh.sets.or(&from, &just)?;
            }
            let (after, outside) = (fresh.image(&from)?, fresh.sets.without(&within, &stage)?);
            leaks.push(fresh.sets.and(&after, &outside)?);
            within = stage;
        }
        let is_proof =
            leaks.iter().all(Bdd::is_empty) && (self.signals.len() == 1 || within.is_empty());
        if is_proof {
            Ok(())
        } else {
            Err(Stop::Fault(
                "a proof by decision diagrams failed its check".to_owned(),
            ))
        }
    }
}
