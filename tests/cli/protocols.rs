//! Protocols and formula files.

use std::fs;

use crate::support::{Folder, Output, check, files_in};

const RELAY: &str = "protocol relay\nmessages m\nstates quiet, told\ninitial quiet\nquiet -> told on send m\nany -> same on receive m\n";

fn sizes(output: &Output) -> Vec<Option<u64>> {
    output.json()["results"]
        .as_array()
        .unwrap()
        .iter()
        .map(|result| result["processes"].as_u64())
        .collect()
}

fn sat(text: &str, options: &[&str]) -> Output {
    Folder::new()
        .write("a.fotl", text)
        .throng(&[&["sat", "a.fotl", "--format", "json"], options].concat())
}

#[test]
fn a_counterexample_has_the_fewest_processes_and_a_range_narrows_the_proof() {
    let model = format!("{RELAY}spec G #told < 4");
    let output = check(&model, &[]);
    assert_eq!(
        (output.verdicts(), sizes(&output)),
        (vec!["violated 3".to_owned()], vec![Some(4)])
    );
    assert_eq!(
        check(&model, &["--processes", "2..3"]).json()["results"][0]["scope"],
        "for n = 2 to 3"
    );
    assert_eq!(sizes(&check(&model, &["--processes", "6"])), [Some(6)]);
}

#[test]
fn a_proof_for_some_sizes_is_no_proof_for_all() {
    let output = check(&format!("{RELAY}spec G #told < 20"), &["-k", "4"]);
    assert_eq!(output.verdicts(), ["unknown 4"]);
    assert!(
        output.json()["results"][0]["reason"]
            .as_str()
            .unwrap()
            .starts_with("proved for n = 1 to 6, but not for every n")
    );
}

#[test]
fn each_delivery_rule_bounds_the_wait_as_it_says() {
    let specs = [0, 1, 2]
        .map(|steps| {
            format!(
                "spec (forall x, y) G (sent(x, m) -> F[0,{steps}] (received(y, m) | sent(y, m)))\n"
            )
        })
        .concat();
    for (rule, holding) in [
        ("instant", 3),
        ("within 1", 2),
        ("within 2", 1),
        ("finite", 0),
        ("eventual", 0),
    ] {
        let verdicts = check(
            &format!("{RELAY}delivery {rule}\n{specs}"),
            &["--processes", "2"],
        )
        .verdicts();
        assert_eq!(
            verdicts
                .iter()
                .filter(|verdict| *verdict == "holds")
                .count(),
            holding,
            "{rule}"
        );
    }
}

#[test]
fn the_translation_of_a_protocol_is_satisfiable_just_where_the_protocol_fails() {
    for file in files_in("examples", &["sps"])
        .into_iter()
        .filter(|file| fs::read_to_string(file).unwrap().contains("\nprotocol "))
    {
        let (folder, file) = (Folder::new(), file.to_str().unwrap());
        let direct = folder.throng(&["check", file, "--processes", "1..3", "--format", "json"]);
        let translated = sat(
            &folder.throng(&["emit", "fotl", file]).stdout,
            &["--processes", "1..3"],
        );
        assert_eq!(sizes(&translated), sizes(&direct), "{file}");
        assert!(
            translated
                .verdicts()
                .iter()
                .all(|verdict| verdict.contains("satisfiable")),
            "{translated:?}"
        );
    }
}

#[test]
fn unsatisfiable_says_which_domains_it_covers() {
    // Each instant needs an element that is never used again.
    let endless = "spec G (exists x) P(x) & (forall x) G (P(x) -> X G !P(x))\nspec (exists x) G P(x) & F (forall x) !P(x)";
    let results = &sat(endless, &[]).json()["results"];
    assert_eq!(
        [&results[0]["scope"], &results[1]["scope"]],
        ["over any finite domain", "over any domain, finite or not"]
    );
}

#[test]
fn each_mistake_in_a_protocol_or_a_formula_names_its_fix() {
    for (line, said) in [
        ("quiet -> told on send n", "there is no message `n`"),
        ("quiet -> told on req m", "`send M`"),
        ("spec G told", "(exists x) told(x)"),
        ("spec G (exists x) tolld(x)", "did you mean `told(x)`"),
        ("spec G transit(n)", "not a message"),
        ("spec G #nobody = 0", "there is no state `nobody`"),
        ("spec G (exists x:told) TRUE", "no type here"),
        ("var n : 0..3", "belongs in a service file"),
        ("delivery within 1000", "from 0 to 64"),
        ("delivery soon", "`within 2`"),
    ] {
        let output = check(&format!("{RELAY}spec fine: G TRUE\n{line}"), &[]);
        assert!(
            output.code == 2
                && output.stderr.contains(said)
                && output.messages("errors")[0].starts_with("8:"),
            "{output:?}"
        );
    }
    for (text, said) in [
        ("spec (forall x, y) G (P(x) | P(y))", "not monodic"),
        ("spec P & (exists x) P(x)", "is a predicate"),
        ("exactly one P, Q exactly one Q, R spec TRUE", "disjoint"),
    ] {
        assert!(sat(text, &[]).stderr.contains(said), "{text}");
    }
    assert!(
        Folder::new()
            .throng(&["emit", "smv", "examples/commit.sps"])
            .stderr
            .contains("--processes")
    );
}

#[test]
fn under_instant_delivery_the_sender_owes_nothing_and_the_others_hear_at_once() {
    let specs =
        "spec G #told = 0  spec (forall x, y) G (sent(x, m) -> sent(y, m) | received(y, m))";
    for rule in ["instant", "within 0"] {
        let output = check(&format!("{RELAY}delivery {rule}\n{specs}"), &[]);
        assert_eq!(output.verdicts(), ["violated 2", "holds"], "{rule}");
    }
}

#[test]
fn a_transition_that_no_process_can_take_earns_a_warning() {
    let model = "protocol p\nmessages m, unsent\nstates a, b, lost\ninitial a\na -> b on send m\n\
        any -> same on receive m\nany -> same on receive unsent\na -> lost on tau when #a = 0\n\
        lost -> a on tau\nb -> a on tau when #b > 4\nspec G #a >= 0";
    let never = "this transition is never enabled, with any number of processes";
    assert_eq!(
        check(model, &[]).messages("warnings"),
        [
            "3: the state `lost` is never reached".to_owned(),
            format!("7: {never}"),
            format!("8: {never}")
        ]
    );
}

#[test]
fn sizes_for_a_model_that_has_none_earn_a_warning() {
    let folder = Folder::new();
    for command in ["check", "emit smv", "simulate"] {
        let output = folder.shell(&format!(
            "throng {command} examples/pool_fixed.sps --processes 2"
        ));
        assert!(
            output.code == 0 && output.stderr.contains("--processes has no effect"),
            "{output:?}"
        );
    }
    let mixed = folder
        .shell("throng check examples/pool_fixed.sps examples/commit_fixed.sps --processes 2");
    assert_eq!(mixed.stderr, "");
}

#[test]
fn a_checkpoint_keeps_the_proofs_of_a_protocol() {
    let folder = Folder::new();
    let engine = || {
        let output =
            folder.shell("throng check examples/commit_fixed.sps --checkpoint saved --format json");
        output.json()["results"][0]["engine"].clone()
    };
    assert_ne!(engine(), "checkpoint");
    assert_eq!(engine(), "checkpoint");
}
