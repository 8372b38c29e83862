use std::sync::Arc;

use index_vec::IndexSlice;

use super::certificate::Certificate;
use super::{Problem, Settings};
use crate::circuit::{Counts, Safety};
use crate::lower::service_of;
use crate::model::{PropertyId, Semantics};
use crate::reduce::UnfoldedQuery;
use crate::turn::{Stop, Turn};

#[test]
fn a_wrong_certificate_fails_its_check() {
    let text = "states a, b, c, d initial a  a -> b on tau  b -> a on tau  c -> d on tau  c -> same on tau  spec G !d";
    let mut model = service_of(text);
    let query = UnfoldedQuery::of(&mut model, PropertyId::new(0), Semantics::Exact)
        .unwrap()
        .unwrap();
    let (problem, turn) = (
        Problem::new(Arc::new(model), query, Settings::default()).unwrap(),
        Arc::new(Turn::default()),
    );
    let system = problem
        .encode(Counts::Abstract(IndexSlice::from_slice(&[])), &turn)
        .unwrap();
    let (safety, [a, b, c, _]) = (
        Safety::finite(&system).unwrap(),
        system.control.bits[..].try_into().unwrap(),
    );
    let check = |certificate: Certificate| match certificate.check(&safety, &problem, &turn) {
        Err(Stop::Fault(fault)) => fault,
        passed => format!("{passed:?}"),
    };
    assert_eq!(check(Certificate::Invariant(vec![vec![c]])), "Ok(())");
    assert!(check(Certificate::Invariant(Vec::new())).contains("the invariant's step"));
    assert!(check(Certificate::Invariant(vec![vec![c], vec![b]])).contains("the invariant's step"));
    assert!(
        check(Certificate::Invariant(vec![vec![c], vec![a]])).contains("the invariant's start")
    );
    assert_eq!(
        check(Certificate::Induction {
            k: 2,
            distinct: vec![(0, 1)]
        }),
        "Ok(())"
    );
    assert!(
        check(Certificate::Induction {
            k: 2,
            distinct: Vec::new()
        })
        .contains("the induction step")
    );
}
