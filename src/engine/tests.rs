//! Tests that the checks of proofs can fail, and of what methods share.

use std::sync::Arc;

use index_vec::IndexSlice;

use super::certificate::{Certificate, FramePair, check_equivalences};
use super::depths::Depths;
use super::problem::{Problem, Settings};
use crate::circuit::{Counts, Equivalences, Lit, Machine, Safety};
use crate::lower::service_of;
use crate::model::{PropertyId, Semantics};
use crate::reduce::UnfoldedQuery;
use crate::solver::Solver;
use crate::turn::{Stop, Turn};

/// The problem of a service's first property.
fn problem_of(text: &str) -> Problem {
    let mut model = service_of(text);
    let query = UnfoldedQuery::of(&mut model, PropertyId::new(0), Semantics::Exact);
    let query = query.unwrap().unwrap();
    Problem::new(Arc::new(model), query, Settings::default()).unwrap()
}

#[test]
fn a_wrong_certificate_fails_its_check() {
    let problem = problem_of(
        "states a, b, c, d initial a  a -> b on tau  b -> a on tau  \
         c -> d on tau  c -> same on tau  spec G !d",
    );
    let turn = Arc::new(Turn::default());
    let no_counts = Counts::Abstract(IndexSlice::from_slice(&[]));
    let system = problem.encode(no_counts, &turn).unwrap();
    let safety = Safety::finite(&system).unwrap();
    let [a, b, c, _] = system.control.bits[..].try_into().unwrap();
    let check = |certificate: Certificate| match certificate.check(&safety, &problem, &turn) {
        Err(Stop::Fault(fault)) => fault,
        passed => format!("{passed:?}"),
    };

    let invariant = |cubes| check(Certificate::Invariant(cubes));
    assert_eq!(invariant(vec![vec![c]]), "Ok(())");
    assert!(invariant(Vec::new()).contains("the invariant's step"));
    assert!(invariant(vec![vec![c], vec![b]]).contains("the invariant's step"));
    assert!(invariant(vec![vec![c], vec![a]]).contains("the invariant's start"));

    let induction = |distinct| check(Certificate::Induction { k: 2, distinct });
    let first_two = FramePair {
        earlier: 0,
        later: 1,
    };
    assert_eq!(induction(vec![first_two]), "Ok(())");
    assert!(induction(Vec::new()).contains("the induction step"));
}

#[test]
fn wrong_equivalences_fail_their_check() {
    // `same` and `other` are two toggles in step, `late` follows them, and `input` is free.
    let mut machine = Machine::default();
    let input = machine.input();
    let [same, other, opposite] = [false, false, true].map(|start| {
        let toggle = machine.aig.leaf();
        let next = machine.aig.xor(toggle, input);
        machine.latch(toggle, start, next);
        toggle
    });
    let late = machine.delayed(same, false);
    let passes = |pairs: &[(Lit, Lit)]| {
        let equal = Equivalences::of_pairs(machine.aig.len(), pairs);
        check_equivalences(&machine, &equal, Solver::default(), &Arc::default()).is_ok()
    };
    assert!(passes(&[(other, same), (opposite, !same)]));
    assert!(
        !passes(&[(opposite, same)]),
        "it is inductive, but false at the start"
    );
    assert!(!passes(&[(other, same), (late, same)]));
    assert!(!passes(&[(same, Lit::FALSE)]));
}

#[test]
fn a_depth_is_clean_only_when_all_below_it_are() {
    let depths = Depths::default();
    let first = depths.claim(0).unwrap();
    assert!(depths.claim(0).is_none());
    depths.claim(1).unwrap().note_clean();
    assert!(depths.claim(1).is_none());
    assert_eq!((depths.least(), depths.is_in_hand()), (0, true));
    drop(first);
    assert!(!depths.is_in_hand());
    depths.claim(0).unwrap().note_clean();
    assert_eq!(depths.least(), 2);
}
