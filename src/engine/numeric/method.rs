//! The stages of a proof on the numbers, from a problem to a checked argument.

use std::sync::Arc;

use itertools::Itertools;

use super::backward::{Effort, Reach};
use super::graph::Graph;
use super::hull::Hull;
use super::liveness::{self, Argument, Stuck};
use super::prover::Prover;
use super::subject::subjects;
use super::telling::Teller;
use crate::certify::{Descent, Subject};
use crate::engine::ground::{Gap, Ground, Obstacle};
use crate::engine::method::{FULL_SHARE, Method, Outcome, Shape};
use crate::engine::problem::Problem;
use crate::model::{Claim, Domain, ExprId, Exprs, Model, Rule, Stepping, Traits, Var};
use crate::solver::arithmetic::Formula;
use crate::turn::{Stop, Turn, Work};

/// Counts and variables. The hull's work grows with their cube.
const MOST_UNKNOWNS: usize = 600;
/// The model's other invariants that are tried as lemmas.
const MOST_HINTS: usize = 16;

/// What is added to the facts before each search for lemmas.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Groundwork {
    Hull,
    /// Those that the guards suggest, and the model's other invariants.
    Clauses,
    ThoroughHull,
}

const GLANCE: Effort = Effort {
    refinements: 4,
    lemmas: 24,
};
const LOOK: Effort = Effort {
    refinements: 24,
    lemmas: 600,
};
const STUDY: Effort = Effort {
    refinements: 1_000,
    lemmas: 20_000,
};

/// Most proofs end in the first.
const STAGES: [(Groundwork, Effort); 3] = [
    (Groundwork::Hull, GLANCE),
    (Groundwork::Clauses, LOOK),
    (Groundwork::ThoroughHull, STUDY),
];

pub struct Numeric;

impl Method for Numeric {
    fn name(&self) -> &'static str {
        "numeric"
    }

    fn takes(&self, problem: &Problem) -> bool {
        let Problem { model, query, .. } = problem;
        let is_plain = |var: &Var| match var.rule {
            Rule::Kept | Rule::Stepped(_) => true,
            _ => var.is_input() && var.domain == Domain::Bool,
        };
        model.stepping == Stepping::Transitions
            && query.slots.is_none()
            && !model.may_have_dead_ends()
            && model.vars.iter().all(is_plain)
            && model.vars.len() + query.service.phases.len() <= MOST_UNKNOWNS
            && are_small(&model.exprs)
    }

    fn reasons_on_numbers(&self) -> bool {
        true
    }

    fn weight(&self, shape: Shape) -> u32 {
        match shape {
            Shape::Transitions => 3 * FULL_SHARE,
            _ => FULL_SHARE,
        }
    }

    fn only_proves(&self) -> bool {
        true
    }

    fn run(&self, problem: &Problem, turn: &Arc<Turn>) -> Work<Outcome> {
        let subjects = subjects(&problem.model, &problem.query);
        // Where only some runs count, the bad states may be real, and far away.
        let is_last = subjects.endless.is_none();
        let attempt = |subject: Option<Subject>, is_last| match subject {
            Some(subject) if problem.found().is_none() => prove(subject, is_last, problem, turn),
            _ => Ok(None),
        };
        if let Some(argument) = attempt(subjects.finite, is_last)? {
            return Ok(Outcome::Proof(argument));
        }
        if let Some(argument) = attempt(subjects.endless, true)? {
            return Ok(Outcome::Proof(argument));
        }
        Ok(Outcome::Finished)
    }
}

/// Formulas are walked by recursion, and some walks do not notice a part that is shared.
fn are_small(exprs: &Exprs) -> bool {
    const DEEPEST: usize = 400;
    const LARGEST: usize = 200_000;
    let mut depths: Vec<usize> = Vec::with_capacity(exprs.len());
    let mut sizes: Vec<usize> = Vec::with_capacity(exprs.len());
    for node in exprs.nodes() {
        let operands = || node.args.iter().map(|arg| arg.index());
        // A monitor joins the operands of a temporal formula one by one.
        let levels = if node.has(Traits::TEMPORAL) {
            node.args.len()
        } else {
            1
        };
        let depth = levels + operands().map(|own| depths[own]).max().unwrap_or(0);
        let size = 1 + operands().map(|own| sizes[own]).sum::<usize>();
        if depth > DEEPEST || size > LARGEST {
            return false;
        }
        depths.push(depth);
        sizes.push(size);
    }
    true
}

/// How one stage ends.
enum Stage {
    /// The conjunctions that the facts have to rule out, and the rest of the argument.
    Proved(Vec<Vec<Formula>>, Argument),
    /// A run gets to the bad states.
    Hopeless,
    /// With the loop that is left, if it came to loops.
    Open(Option<Stuck>),
}

/// With `is_last`, no other subject is left to try.
fn prove(
    mut subject: Subject,
    is_last: bool,
    problem: &Problem,
    turn: &Arc<Turn>,
) -> Work<Option<Vec<Ground>>> {
    let hints = breaches_of_invariants(&mut subject.model);
    let mut prover = Prover::new(subject, &hints, problem.settings.solver, turn)?;
    if prover.has_seen(prover.reasoner.system.bad) {
        return Ok(None);
    }
    let mut hull = prover.add_hull(false)?;
    for (groundwork, effort) in STAGES {
        match groundwork {
            Groundwork::Hull => {}
            Groundwork::Clauses => {
                prover.add_clauses()?;
                prover.add_hints(GLANCE)?;
            }
            Groundwork::ThoroughHull => hull = prover.add_hull(true)?,
        }
        let effort = if is_last || groundwork == Groundwork::Hull {
            effort
        } else {
            LOOK
        };
        let ending = match stage(&mut prover, &hull, effort) {
            // Other facts lead to other questions.
            Err(Stop::TooLarge) => Stage::Open(None),
            other => other?,
        };
        prover.reasoner.refuted = None;
        match ending {
            Stage::Proved(refuted, argument) => {
                return conclude(prover, refuted, argument, problem).map(Some);
            }
            Stage::Hopeless => {
                *problem.gap() = None;
                break;
            }
            Stage::Open(_) if groundwork == Groundwork::Hull => {}
            Stage::Open(stuck) => publish_gap(&mut prover, stuck, problem)?,
        }
    }
    Ok(None)
}

/// For each of the model's first invariants, the states that break it.
fn breaches_of_invariants(model: &mut Model) -> Vec<ExprId> {
    let invariant = |claim: &Claim| match *claim {
        Claim::Invariant(condition) => Some(condition),
        Claim::Ltl(formula) => model.exprs.invariant_in(formula),
        _ => None,
    };
    let invariants = model
        .properties
        .iter()
        .filter_map(|own| invariant(&own.claim));
    let invariants = invariants.take(MOST_HINTS).collect_vec();
    invariants
        .into_iter()
        .map(|own| model.exprs.not(own))
        .collect()
}

fn stage(prover: &mut Prover<'_>, hull: &Hull, effort: Effort) -> Work<Stage> {
    let bad = prover.reasoner.system.bad;
    match prover.reach(bad, effort)? {
        Reach::Really => return Ok(Stage::Hopeless),
        Reach::Unknown => return Ok(Stage::Open(None)),
        Reach::Never => {}
    }
    let Prover {
        subject,
        reasoner,
        experience,
    } = prover;
    if subject.duties.is_none() {
        let argument = Argument {
            descent: Descent::default(),
            measures: Vec::new(),
        };
        return Ok(Stage::Proved(vec![vec![bad]], argument));
    }
    reasoner.refuted = Some(Vec::new());
    // Most edges are taken, though perhaps only after many steps.
    let for_an_edge = Effort {
        refinements: effort.refinements.min(100),
        ..effort
    };
    let graph = Graph::new(reasoner, hull)?;
    let argument = liveness::argue(reasoner, experience, subject, graph, for_an_edge)?;
    let refuted = reasoner.refuted.take().into_iter().flatten().unique();
    Ok(match argument {
        Ok(argument) => Stage::Proved(refuted.collect(), argument),
        Err(stuck) => Stage::Open(Some(stuck)),
    })
}

fn conclude(
    prover: Prover<'_>,
    refuted: Vec<Vec<Formula>>,
    argument: Argument,
    problem: &Problem,
) -> Work<Vec<Ground>> {
    let teller = Teller::new(problem, &prover.subject);
    let measures = teller.measures(&prover.reasoner.system, &argument.measures);
    let certified = prover.finish(refuted, argument.descent)?;
    let mut grounds = Teller::new(problem, &certified.subject).facts(&certified.proof.facts);
    grounds.extend(measures);
    if certified.subject.duties.is_some() {
        grounds.push(Ground::NoFairLoop);
    } else if grounds.is_empty() {
        grounds.push(Ground::Induction(0));
    }
    problem.certified.get_or_init(|| Arc::new(certified));
    Ok(grounds)
}

/// Tells the user and the other methods what has been proved so far.
fn publish_gap(prover: &mut Prover<'_>, stuck: Option<Stuck>, problem: &Problem) -> Work<()> {
    let facts = prover.facts_alone()?;
    let teller = Teller::new(problem, &facts.subject);
    let obstacle = match stuck {
        Some(Stuck(moves)) => Some(Obstacle::Loop(
            teller.steps(&prover.reasoner.system, &moves),
        )),
        None => teller.step_into_bad(&mut prover.reasoner)?,
    };
    let proved = teller.facts(&facts.proof.facts);
    *problem.gap() = Some(Gap { proved, obstacle });
    *problem.facts() = Some(Arc::new(facts));
    Ok(())
}
