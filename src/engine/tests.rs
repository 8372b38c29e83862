//! Tests that a certificate's check can fail.

use std::sync::Arc;

use index_vec::IndexSlice;

use super::certificate::{Certificate, FramePair};
use super::problem::{Problem, Settings};
use crate::circuit::{Counts, Safety};
use crate::lower::service_of;
use crate::model::{PropertyId, Semantics};
use crate::reduce::UnfoldedQuery;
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
