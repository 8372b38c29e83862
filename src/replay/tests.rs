//! Gives the replay witnesses that no engine would, to see each check at work.

use index_vec::index_vec;

use super::replay;
use crate::lower::service_of;
use crate::model::{PropertyId, Query, Semantics, TransitionId, Witness};

/// Transitions: 0 is a request, 1 an answer, and 2 sets the flag.
const QUEUE: &str = "clients job states open initial open var flag : boolean = FALSE
    open -> same on req job when #job < 5 | flag
    open -> same on ans job
    open -> same on tau do flag := TRUE ";

fn verdict(rest: &str, fired: &[usize], loop_start: Option<usize>) -> Result<usize, String> {
    let mut model = service_of(&format!("{QUEUE}{rest}"));
    let query = Query::of(&mut model, PropertyId::new(0), Semantics::Exact)
        .unwrap()
        .unwrap();
    let values = (0..=fired.len())
        .map(|at| index_vec![fired[..at].contains(&2).into()])
        .collect();
    let transition = |&index: &usize| Some(TransitionId::new(index));
    let witness = Witness {
        values,
        fired: fired.iter().map(transition).collect(),
        loop_start,
        ..Witness::default()
    };
    replay(&model, &query, &witness).map(|trace| trace.depth())
}

#[test]
fn each_kind_of_counterexample_is_accepted() {
    assert_eq!(verdict("spec G #job < 2", &[0, 0], None), Ok(2));
    assert_eq!(verdict("spec F flag", &[0, 1], Some(0)), Ok(2));
    assert_eq!(
        verdict("spec G F #job = 0", &[2, 0, 0, 0, 0, 0, 0], Some(6)),
        Ok(7)
    );
}

#[test]
fn what_is_no_counterexample_is_rejected_with_the_reason() {
    for (rest, fired, loop_start, reason) in [
        ("spec G #job < 2", &[1][..], None, "not enabled"),
        (
            "spec G #job < 9",
            &[0; 9],
            None,
            "at step 6, the step is not enabled",
        ),
        ("spec G #job < 2", &[0], None, "do not settle"),
        ("spec F flag", &[0, 1], None, "do not settle"),
        ("spec F #job = 3", &[0, 2], Some(1), "does not come back"),
        ("spec F flag", &[0, 0, 1], Some(2), "a count falls"),
        ("spec F flag", &[0, 0], Some(1), "in a later turn"),
        (
            "spec F #job = 40",
            &[2, 0, 0, 0, 0, 0, 0],
            Some(6),
            "in a later turn",
        ),
        ("spec F #job = 1", &[0, 1], Some(0), "meets the formula"),
        (
            "assume G F flag spec F #job = 2",
            &[0, 1],
            Some(0),
            "breaks an assumption",
        ),
        (
            "spec F ((exists x) ans(x) & flag)",
            &[0, 1],
            Some(0),
            "does not come back",
        ),
    ] {
        let rejection = verdict(rest, fired, loop_start).unwrap_err();
        assert!(rejection.contains(reason), "{rest}: {rejection}");
    }
}
