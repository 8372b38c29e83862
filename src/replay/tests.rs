//! Gives the replay witnesses that no engine would, to see each check at work.

use index_vec::index_vec;

use super::{Snapshot, check_closed, replay};
use crate::lower::{model_of, service_of};
use crate::model::{
    Model, Pick, PropertyId, Query, Semantics, StateId, Tag, TransitionId, TypeId, Value, Who,
    Witness,
};
use crate::syntax::Language;

/// Transitions: 0 is a request, 1 an answer, and 2 sets the flag.
const QUEUE: &str = "clients job states open initial open var flag : boolean = FALSE
    open -> same on req job when #job < 5 | flag
    open -> same on ans job
    open -> same on tau do flag := TRUE ";

/// It follows a client, who must wait for ever to break it.
const ALL_ARE_ANSWERED: &str = "spec G (forall x) (req(x) -> F ans(x))";

/// The depth of the trace, if `witness` breaks the first property of `model`.
fn replayed(mut model: Model, witness: &Witness) -> Result<usize, String> {
    let query = Query::of(&mut model, PropertyId::new(0), Semantics::Exact)
        .unwrap()
        .unwrap();
    replay(&model, &query, witness).map(|trace| trace.depth())
}

fn queue(rest: &str) -> Model {
    service_of(&format!("{QUEUE}\n{rest}"))
}

fn run_of_queue(fired: &[usize], loop_start: Option<usize>) -> Witness {
    let values = (0..=fired.len())
        .map(|at| index_vec![fired[..at].contains(&2).into()])
        .collect();
    let transition = |&index: &usize| Some(TransitionId::new(index));
    Witness {
        values,
        fired: fired.iter().map(transition).collect(),
        loop_start,
        ..Witness::default()
    }
}

fn verdict(rest: &str, fired: &[usize], loop_start: Option<usize>) -> Result<usize, String> {
    replayed(queue(rest), &run_of_queue(fired, loop_start))
}

/// The verdict on a loop through these `values` of `n`, which is free to be 0, 1 or 2.
fn smv_verdict(rest: &str, values: &[Value]) -> Result<usize, String> {
    let model = model_of(
        &format!("MODULE main\nVAR n : 0..2;\n{rest}"),
        Language::Smv,
    );
    let witness = Witness {
        values: values.iter().map(|&value| index_vec![value]).collect(),
        fired: vec![Some(TransitionId::new(0)); values.len() - 1],
        loop_start: Some(0),
        ..Witness::default()
    };
    replayed(model, &witness)
}

#[track_caller]
fn assert_rejected(verdict: Result<usize, String>, reason: &str) {
    let rejection = verdict.unwrap_err();
    assert!(rejection.contains(reason), "{rejection}");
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

#[test]
fn a_transition_that_the_model_lacks_is_rejected() {
    let reason = "at step 2, there is no such transition";
    assert_rejected(verdict("spec G #job < 1", &[0, 3], None), reason);
    assert_rejected(verdict(ALL_ARE_ANSWERED, &[0, 3], Some(1)), reason);

    // Where no transition is enabled, it must not pass for a stutter.
    let stuck = service_of("states a initial a var flag : boolean spec flag");
    let reason = "at step 1, there is no such transition";
    assert_rejected(replayed(stuck, &run_of_queue(&[0], None)), reason);
}

#[test]
fn an_unfair_loop_is_rejected() {
    for fairness in ["JUSTICE n = 1", "COMPASSION (n = 0, n = 1)"] {
        let rest = format!("{fairness}\nLTLSPEC F n = 2");
        assert_eq!(smv_verdict(&rest, &[0, 1, 0]), Ok(2));
        assert_rejected(smv_verdict(&rest, &[0, 0]), "the loop is not fair");
    }
}

#[test]
fn a_followed_client_that_changes_inside_the_loop_is_rejected() {
    // Three requests, an answer, and then a loop of a request and an answer.
    let verdict = |order: &str, arrives: usize, is_answered: Option<usize>| {
        let mut witness = run_of_queue(&[0, 0, 0, 1, 0, 1], Some(4));
        let who = Who::Followed(Tag {
            of: TypeId::new(0),
            number: 0,
        });
        witness.picks = vec![Vec::new(); 6];
        for step in is_answered.into_iter().chain([arrives]) {
            witness.picks[step - 1].push(Pick { event: 0, who });
        }
        replayed(queue(&format!("{order}\n{ALL_ARE_ANSWERED}")), &witness)
    };
    let reason = "does not stand in each turn of the loop";
    assert_eq!(verdict("", 3, None), Ok(6));
    // It arrives, is answered, or moves up in its queue.
    assert_rejected(verdict("", 5, None), reason);
    assert_rejected(verdict("", 3, Some(6)), reason);
    assert_rejected(verdict("serve fifo", 3, None), reason);
    assert_rejected(
        verdict("serve fifo", 1, None),
        "at step 4, a client is taken out of turn",
    );
    assert_rejected(verdict("serve fair", 3, None), "against `serve fair`");
}

#[test]
fn a_loop_that_is_not_the_same_in_each_turn_is_rejected() {
    // Each loop gains a client in `b`.
    let verdict = |second: &str| {
        let text = format!(
            "clients job {{ a = 4, b }} var flag : boolean = FALSE on req b {second} spec F flag"
        );
        replayed(service_of(&text), &run_of_queue(&[0, 1], Some(0)))
    };
    assert_eq!(verdict("on tau when #b < 2 * #b + #a"), Ok(2));
    assert_rejected(verdict("on tau when #b < #a"), "change a guard");
    assert_rejected(verdict("on tau when #b mod 3 < 2"), "change a guard");
    assert_rejected(verdict("on all b -> b"), "takes more in a later turn");
    assert_rejected(verdict("on tau s: on ans 9 b fair s"), "change a guard");
}

#[test]
fn a_loop_or_a_stutter_that_ignores_a_fair_line_is_rejected() {
    let model = |line: &str| {
        service_of(&format!(
            "clients job = 1 var flag : boolean = FALSE on req job on ans job s: on tau when #job = 2 t: on ans job {line} spec F flag"
        ))
    };
    let round = run_of_queue(&[0, 1], Some(0));
    assert_eq!(replayed(model("fair s"), &round), Ok(2));
    assert_rejected(
        replayed(model("strongly fair s"), &round),
        "not fair to `s`",
    );
    assert_rejected(replayed(model("fair t"), &round), "not fair to `t`");

    let mut stutter = run_of_queue(&[0], Some(0));
    stutter.fired[0] = None;
    assert_eq!(replayed(model("fair s"), &stutter), Ok(1));
    assert_rejected(replayed(model("fair t"), &stutter), "not enabled");
    assert_rejected(replayed(model(""), &stutter), "not enabled");
}

#[test]
fn a_list_of_configurations_is_a_proof_only_if_it_is_closed() {
    let verdict = |invariant: &str, counts: &[Value]| {
        let mut model = service_of(&format!(
            "clients job on req job when #job < 2 invariant {invariant}"
        ));
        let query = Query::of(&mut model, PropertyId::new(0), Semantics::Exact)
            .unwrap()
            .unwrap();
        let snapshot = |&count: &Value| Snapshot {
            state: StateId::new(0),
            vars: index_vec![],
            counts: index_vec![count],
        };
        let all: Vec<Snapshot> = counts.iter().map(snapshot).collect();
        check_closed(
            &model,
            &query,
            model.exprs[query.formula].args[0],
            &all,
            &crate::turn::Turn::default(),
        )
        .map(|()| 0)
    };
    assert_eq!(verdict("#job < 3", &[0, 1, 2]), Ok(0));
    assert_rejected(
        verdict("#job < 3", &[1, 2]),
        "a first configuration is missing",
    );
    assert_rejected(verdict("#job < 3", &[0, 1]), "leads out of the list");
    assert_rejected(verdict("#job < 2", &[0, 1, 2]), "breaks the invariant");
}

#[test]
fn a_variable_out_of_range_is_rejected() {
    assert_eq!(smv_verdict("LTLSPEC G n = 0", &[0, 2]), Ok(1));
    let reason = "at step 1, a variable is outside its range";
    assert_rejected(smv_verdict("LTLSPEC G n = 0", &[0, 3]), reason);
}

#[test]
fn a_wrong_first_state_is_rejected() {
    let mut witness = run_of_queue(&[], None);
    witness.start = StateId::new(1);
    let model = queue("states closed\nspec G open");
    assert_rejected(replayed(model, &witness), "the state is not initial");

    let mut witness = run_of_queue(&[], None);
    witness.values[0] = index_vec![1];
    let model = queue("spec G !flag");
    assert_rejected(replayed(model, &witness), "the wrong first value");

    let verdict = smv_verdict("INIT n < 2\nLTLSPEC G n < 2", &[2]);
    assert_rejected(verdict, "the state is not initial");
}

#[test]
fn who_was_just_answered_is_a_part_of_the_state_if_a_client_is_followed() {
    let verdict = |loop_start| {
        let mut witness = run_of_queue(&[2, 0, 0, 1, 2, 2][..loop_start + 1], Some(loop_start));
        let tag = Tag {
            of: TypeId::new(0),
            number: 0,
        };
        witness.picks = vec![
            Vec::new(),
            vec![Pick {
                event: 0,
                who: Who::Followed(tag),
            }],
        ];
        replayed(queue(ALL_ARE_ANSWERED), &witness)
    };
    assert_rejected(verdict(4), "does not come back");
    assert_eq!(verdict(5), Ok(6));
}
