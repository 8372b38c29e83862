//! Proofs for every size, bugs at large sizes, and what other tools get of them.

use std::fs;

use serde_json::json;

use crate::support::{Folder, check, expectations, files_in};

const POOL: &str = "param SIZE >= 2
    clients request { waiting, outer, inner }  serve fifo  var free : 0..SIZE = SIZE
    arrive: on req waiting
    begin:  on waiting -> outer when free > 0 & #outer < SIZE - 1 do free := free - 1
    query:  on outer -> inner when free > 0 do free := free - 1
    commit: on ans inner do free := free + 2
    fair begin, query, commit
    invariant no_deadlock: #request > 0 -> !stalled
    spec answered: G (forall x) (req(x) -> F ans(x))";

fn proofs(text: &str, options: &[&str]) -> Vec<String> {
    let args = [&["check", "m.sps", "-v", "--engine", "numeric"], options].concat();
    let output = Folder::new().write("m.sps", text).throng(&args);
    let lines = output
        .stdout
        .lines()
        .filter(|line| line.starts_with("      "));
    lines
        .map(|line| line.trim().to_owned())
        .filter(|line| !line.starts_with("found by"))
        .collect()
}

#[test]
fn an_invariant_and_a_response_are_proved_for_every_size_and_for_a_huge_one() {
    let results = &check(POOL, &[]).json()["results"];
    for result in results.as_array().unwrap() {
        assert_eq!(
            (&result["verdict"], &result["scope"]),
            (&json!("holds"), &json!("for every SIZE"))
        );
    }
    for engine in ["auto", "linear"] {
        let output = check(POOL, &["-D", "SIZE=1000000", "--engine", engine]);
        assert_eq!(output.verdicts(), ["holds", "holds"]);
    }
}

#[test]
fn a_proof_shows_only_what_it_needs() {
    assert_eq!(
        proofs(POOL, &["-p", "no_deadlock"]),
        [
            "invariant: #outer + 2 * #inner + free = SIZE",
            "invariant: #inner = 0 -> free > 0"
        ]
    );
    let response = proofs(POOL, &["-p", "answered"]).join("\n");
    assert!(
        response.contains("cannot fall for ever: #waiting.first, which falls with `begin`"),
        "{response}"
    );
}

#[test]
fn each_kind_of_arithmetic_is_taken() {
    for text in [
        // A congruence.
        "clients j  on req 6 j  on ans 4 j  invariant #j != 7",
        "param N >= 1  clients j { a, b }  on req a  on up to N a -> b when #b = 0  on ans all b  invariant #b <= N",
        "param N >= 1  clients j  var v : 0..N = 0  on req j do v := min(#j + 1, N)  invariant v <= #j",
        "param N >= 1  clients j = N  var v : -N..N = 0  on ans j do v := v > 0 ? 0 - v : 1 - v  invariant max(v, 0 - v) + #j <= N",
        "param N >= 0  var v : -N..0 = 0 - N  on tau when v < 0 do v := v / 2  invariant v mod 2 <= 0",
        "param N >= 1  clients j = 2 * N  on ans 2 j  invariant #j mod 2 = 0",
        // A rate, which no guard has.
        "param N >= 1  var a : 0..2 * N = 2 * N  var b : 0..N = N  var late : boolean = FALSE
         on tau when b > 0 do a := a - 1, b := b - 1, late := FALSE
         on tau when b > 0 & !late do a := a - 1, late := TRUE  invariant a >= b",
    ] {
        assert_eq!(
            check(text, &["--engine", "numeric", "--timeout", "20"]).verdicts(),
            ["holds"],
            "{text}"
        );
    }
}

#[test]
fn a_client_is_followed_through_batches_of_any_size() {
    let batcher = "param B >= 1  clients job { queued, running }  serve fifo
        add: on req B queued  start: on up to B queued -> running when #running = 0 & #queued > 0
        done: on ans running  fair start, done  spec G (forall x) (req(x) -> F ans(x))";
    assert_eq!(check(batcher, &[]).verdicts(), ["holds"]);
    assert!(check(&batcher.replace("fifo", "lifo"), &[]).verdicts()[0].starts_with("violated"));
}

#[test]
fn a_range_or_a_number_that_only_some_values_break_is_never_proved() {
    for text in [
        "param N >= 1  var v : 0..N = 0  on tau when v < N do v := v + 1  invariant v < 70",
        "param N >= 1  clients j  on req N j when #j = 0  invariant #j != 70",
        "param N >= 1  clients j = N  on ans all j  invariant !(exists x, y) (x != y & ans(x) & ans(y))",
        "param N >= 1  var v : 0..N = 0  on tau do v := 3  spec G F (v = 3 | N = 1)",
    ] {
        assert!(
            check(text, &[]).verdicts()[0].starts_with("violated"),
            "{text}"
        );
    }
}

#[test]
fn an_unknown_says_what_is_proved_and_which_step_is_in_the_way() {
    let text = "param N >= 1  clients j, batch  var open : 0..N = 0
        add: on req N j, req batch do open := open + 1  take: on ans N j, ans batch do open := open - 1
        invariant #batch = 0 -> #j = 0";
    let output = Folder::new()
        .write("m.sps", text)
        .throng(&["check", "m.sps", "--timeout", "4"]);
    for part in [
        "proved: #batch = open",
        "not ruled out: `take` breaks it from N = ",
    ] {
        assert!(output.stdout.contains(part), "{output:?}");
    }
}

#[test]
fn a_deadlock_of_a_large_pool_is_found_under_an_assumption_and_is_shortest() {
    let text = POOL.replace(" & #outer < SIZE - 1", "").replace(
        "fair begin, query, commit",
        "assume G F (#inner = 0 | took(commit))  spec live: G !(free = 0 & #inner = 0)",
    );
    let result = &check(&text, &["-p", "live", "-D", "SIZE=500"]).json()["results"][0];
    // 500 arrive and begin. A loop of arrivals starts from one that waits.
    assert_eq!(
        (&result["depth"], &result["shortest"]),
        (&json!(1001), &json!(null))
    );
}

#[test]
fn a_protocol_is_proved_for_all_by_counts_and_by_telling_processes_apart() {
    let head =
        "protocol token  states out, want, inside  initial out  out -> want on tau  inside -> out on tau
        want -> inside on tau when #want = 1 & #inside = 0 ";
    for (spec, verdict) in [
        ("G #inside <= 1", "holds"),
        ("G (forall x, y) (inside(x) & inside(y) -> x = y)", "holds"),
        (
            "G (forall x) (inside(x) -> X !(exists y) (y != x & inside(y)))",
            "holds",
        ),
        ("G (#want >= 2 -> G #want >= 2)", "holds"),
        ("G #want <= 2", "violated"),
    ] {
        assert_eq!(
            check(head, &["--spec", spec]).json()["results"][0]["verdict"],
            verdict,
            "{spec}"
        );
    }
}

#[test]
fn only_an_invariant_of_a_service_can_be_horn_clauses_or_have_a_certificate() {
    let folder = Folder::new();
    folder.write("m.sps", POOL);
    for (args, said) in [
        (&["m.sps"][..], "holds one property"),
        (
            &["m.sps", "-p", "answered"],
            "only an infinite run can break `answered`",
        ),
        (&["examples/lock.smv"], "only a service"),
    ] {
        let output = folder.throng(&[&["emit", "chc"], args].concat());
        assert!(
            output.code == 2 && output.stderr.contains(said),
            "{output:?}"
        );
    }
    // The second run has its proofs from the checkpoint, but that has no certificates.
    folder.throng(&["check", "m.sps", "--checkpoint", "saved"]);
    let output = folder.throng(&[
        "check",
        "m.sps",
        "--checkpoint",
        "saved",
        "--certificates",
        "out",
    ]);
    assert!(
        output
            .stderr
            .contains("the proof of `answered` has no certificate"),
        "{output:?}"
    );
    let names: Vec<_> = fs::read_dir(folder.path("out"))
        .unwrap()
        .map(|own| own.unwrap().file_name())
        .collect();
    assert_eq!(names, ["m.no_deadlock.smt2"]);
}

fn z3(folder: &Folder, file: &str) -> Vec<String> {
    let output = folder.shell(&format!("z3 -T:60 '{file}'"));
    output.stdout.lines().map(str::to_owned).collect()
}

/// Names that are words of SMT-LIB, or that Throng would add.
const AWKWARD: &str =
    "param and >= 1  clients not { ite, größe = and }  states let, state  initial let
    var watch1 : {assert, div} = assert  var or : -2..and = -2
    forall_: let -> state on größe -> ite do watch1 := div, or := min(or + 1, 0) mod 2
    spec a: G (took(forall_) -> X watch1 = div)  invariant b: #not = and  reach c: or > 0";

#[test]
#[ignore = "needs z3"]
fn z3_accepts_every_certificate_of_the_examples_and_none_that_is_tampered_with() {
    let folder = Folder::new();
    folder
        .write("examples/awkward.sps", AWKWARD)
        .write("examples/nested.sps", POOL);
    let output = folder.throng(&[
        "check",
        "examples",
        "--certificates",
        "out",
        "--format",
        "json",
    ]);
    assert_eq!(output.messages("errors"), [""; 0]);
    let files: Vec<_> = fs::read_dir(folder.path("out"))
        .unwrap()
        .map(|own| own.unwrap().path())
        .collect();
    let is_true_invariant =
        |line: &&str| line.starts_with("invariant") && expectations(line) == ["holds"];
    let texts = files_in("examples", &["sps"])
        .into_iter()
        .map(|file| fs::read_to_string(file).unwrap());
    let invariants: usize = texts
        .map(|text| text.lines().filter(is_true_invariant).count())
        .sum();
    assert!(files.len() >= invariants + 4, "{files:?}");
    for file in files {
        let answers = z3(&folder, file.to_str().unwrap());
        assert!(
            answers.len() >= 3 && answers.iter().all(|own| own == "unsat"),
            "{file:?}: {answers:?}"
        );
    }
    let honest = fs::read_to_string(folder.path("out/nested.no_deadlock.smt2")).unwrap();
    for (from, to) in [
        ("(=> (= |#inner| 0) (> |var free| 0))", "true"),
        ("(+ |var free| 2)", "(+ |var free| 1)"),
    ] {
        assert!(honest.contains(from), "{honest}");
        let answers = z3(
            folder.write("tampered.smt2", honest.replace(from, to)),
            "tampered.smt2",
        );
        assert!(answers.contains(&"sat".to_owned()), "{from}: {answers:?}");
    }
}

#[test]
#[ignore = "needs z3"]
fn z3_agrees_on_the_horn_clauses() {
    let folder = Folder::new();
    folder.write("awkward.sps", AWKWARD);
    for (file, property, answer) in [
        ("examples/pool.sps", "no_leak", "unsat"),
        ("examples/pool_fixed.sps", "no_leak", "sat"),
        ("examples/pool_fixed.sps", "exhausted", "unsat"),
        ("awkward.sps", "a", "sat"),
        ("awkward.sps", "c", "sat"),
    ] {
        let clauses = folder.throng(&["emit", "chc", file, "-p", property]).stdout;
        assert_eq!(
            z3(folder.write("a.smt2", clauses), "a.smt2"),
            [answer],
            "{file} {property}"
        );
    }
}
