//! Tests that the check of a proof on the numbers can fail.

use std::sync::Arc;

use super::Numeric;
use super::leap::Leaps;
use super::prover::Prover;
use super::subject::unwatched;
use crate::certify::{self, Certified, Cut, Descent, Proof, Subject};
use crate::engine::{Method, Outcome, Problem, Settings};
use crate::lower::service_of;
use crate::model::{Arith, Claim, PropertyId, Semantics};
use crate::reduce::UnfoldedQuery;
use crate::solver::Solver;
use crate::turn::Stop;

/// The proof of a service's first property.
fn proved(text: &str) -> (Subject, Proof) {
    let mut model = service_of(text);
    let query = UnfoldedQuery::of(&mut model, PropertyId::new(0), Semantics::Exact);
    let problem = Problem::new(
        Arc::new(model),
        query.unwrap().unwrap(),
        Settings::default(),
    )
    .unwrap();
    let outcome = Numeric.run(&problem, &Arc::default());
    assert!(matches!(outcome, Ok(Outcome::Proof(_))), "{outcome:?}");
    let Certified { subject, proof } = &**problem.certified.get().unwrap();
    (subject.clone(), proof.clone())
}

/// Where the check fails, if it does.
fn fault(subject: &Subject, proof: Proof) -> Option<String> {
    match certify::check(subject.clone(), proof, Solver::default(), &Arc::default()) {
        Err(Stop::Fault(fault)) => Some(fault.replace("a proof failed its check, at ", "")),
        passed => passed.map(|_| None).unwrap(),
    }
}

const SEMAPHORE: &str =
    "param N >= 1  clients task { asleep, woken, holding }  var value : 0..N = N
    on req holding when value > 0 do value := value - 1
    on req asleep when value = 0
    on ans holding, up to 1 asleep -> woken do value := value + 1
    on woken -> holding when value > 0 do value := value - 1
    on woken -> asleep when value = 0
    invariant #asleep > 0 & value > 0 -> #woken > 0";

#[test]
fn every_fact_of_a_proof_is_needed() {
    let (subject, proof) = proved(SEMAPHORE);
    assert_eq!(fault(&subject, proof.clone()), None);
    assert!(!proof.facts.is_empty());
    for dropped in 0..proof.facts.len() {
        let mut fewer = proof.clone();
        fewer.facts.remove(dropped);
        assert!(fault(&subject, fewer).is_some());
    }
}

#[test]
fn facts_must_hold_at_the_start_and_after_each_step() {
    let (mut subject, proof) = proved(SEMAPHORE);
    let exprs = &mut subject.model.exprs;
    let never = exprs.truth(false);
    let is_not_bad = exprs.not(subject.bad);
    for (fact, place) in [(never, "the start"), (is_not_bad, "a step")] {
        let alone = Proof {
            facts: vec![fact],
            ..proof.clone()
        };
        assert_eq!(fault(&subject, alone).as_deref(), Some(place));
    }
}

#[test]
fn a_proof_does_not_pass_for_a_model_that_differs() {
    let (_, proof) = proved(SEMAPHORE);
    let (mut subject, _) = proved(SEMAPHORE);
    // The release no longer wakes anyone.
    Arc::make_mut(&mut subject.service).transitions[2]
        .events
        .pop();
    assert_eq!(fault(&subject, proof).as_deref(), Some("a step"));
}

/// Each way to spoil one measure of `descent`.
fn spoilt(descent: &Descent, subject: &mut Subject) -> Vec<Descent> {
    let mut all = Vec::new();
    for (place, cut) in descent.cuts.iter().enumerate() {
        let &Cut::Falls(measure) = cut else { continue };
        let exprs = &mut subject.model.exprs;
        let [zero, far] = [0, 1_000].map(|own| exprs.int(own));
        // One that rises, one that stays, and one that falls below 0.
        for wrong in [
            exprs.arith(Arith::Sub, zero, measure),
            zero,
            exprs.arith(Arith::Sub, measure, far),
        ] {
            all.push(descent.clone());
            all.last_mut().unwrap().cuts[place] = Cut::Falls(wrong);
        }
    }
    for (place, part) in descent.parts.iter().enumerate() {
        for inner in spoilt(&part.descent, subject) {
            all.push(descent.clone());
            all.last_mut().unwrap().parts[place].descent = inner;
        }
    }
    all
}

#[test]
fn a_wrong_measure_or_order_or_duty_fails_the_check() {
    let text = "clients job  states open, closed, done  initial open
        open -> same on req job  open -> closed on tau
        work: closed -> same on ans job  finish: closed -> done on tau when #job = 0
        idle: closed -> same on tau  fair work, finish
        spec G (closed -> F done)";
    let (mut subject, proof) = proved(text);
    let mut descents = spoilt(&proof.descent, &mut subject);
    let mut reversed = proof.descent.clone();
    reversed.parts.reverse();
    descents.push(reversed);
    assert!(descents.len() >= 4);
    for descent in descents {
        assert!(
            fault(
                &subject,
                Proof {
                    descent,
                    ..proof.clone()
                }
            )
            .is_some()
        );
    }
    let ever = subject.model.exprs.truth(true);
    for duty in subject.duties.iter_mut().flatten() {
        duty.done.condition = ever;
    }
    assert_eq!(
        fault(&subject, proof).as_deref(),
        Some("a measure or a duty")
    );
}

#[test]
fn leaping_walks_get_far_and_see_only_reachable_states() {
    let mut model = service_of(
        "clients job  var free : 0..3000000 = 3000000  var twice : 1..1024 = 1
        on req job when free >= 3 do free := free - 3
        on ans job when free < 2999998 do free := free + 3
        on tau when twice < 1000 do twice := twice + twice
        invariant free > 0
        invariant free + 3 * #job = 3000000 & (twice <= 4 | twice >= 8) & (twice <= 8 | twice >= 16)",
    );
    let [far, kept] = [0, 1].map(
        |place| match model.properties[PropertyId::new(place)].claim {
            Claim::Invariant(condition) => model.exprs.not(condition),
            _ => unreachable!(),
        },
    );
    let query = UnfoldedQuery::of(&mut model, PropertyId::new(0), Semantics::Exact);
    let subject = unwatched(model, &query.unwrap().unwrap(), far);
    let turn = Arc::default();
    let mut prover = Prover::new(subject, &[far, kept], Solver::default(), &turn).unwrap();
    let conditions = prover.reasoner.system.others.clone();
    let seen = |prover: &mut Prover<'_>| [0, 1].map(|at| prover.has_seen(conditions[at].unwrap()));
    assert_eq!(seen(&mut prover), [false, false]);

    let samples = &mut prover.experience.samples;
    samples.leaps = Leaps::of(&prover.reasoner.system);
    samples.walk(&mut prover.reasoner, 50).unwrap();
    assert_eq!(seen(&mut prover), [true, false]);
}
