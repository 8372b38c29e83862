//! A proof under assumptions counts only with a run that meets them.

use crate::support::{ENDLESS, QUEUE, check};

const PAIRS: &str =
    "protocol pairs states a, b initial a  a -> b on tau  spec G (forall x) (b(x) -> X b(x))\n";

#[test]
fn a_protocol_is_vacuous_if_it_is_so_for_every_size_that_was_asked_about() {
    for (assumption, options, verdict) in [
        ("#a = 4", &["--processes", "1..3"][..], "vacuous"),
        ("#a = 4", &["--processes", "5..6"], "vacuous"),
        ("#a = 4", &["--processes", "3..4"], "holds"),
        ("#a = 4", &[], "holds"),
        ("(exists x) b(x)", &[], "vacuous"),
    ] {
        let output = check(&format!("{PAIRS}assume {assumption}"), options);
        assert_eq!(output.verdicts(), [verdict], "{assumption} {options:?}");
        assert_eq!(output.messages("warnings"), [""; 0]);
    }
}

#[test]
fn a_quick_proof_waits_for_a_long_run() {
    for options in [&[][..], &["-k", "2"]] {
        let output = check(
            &format!("{QUEUE}assume F #job = 400  spec G #job >= 0"),
            options,
        );
        assert_eq!(output.verdicts(), ["holds"]);
        assert_eq!(output.messages("warnings"), [""; 0]);
    }
}

#[test]
fn a_proof_says_so_if_no_such_run_was_found() {
    // No run gets to `d`, but no prover can show that.
    let model = ENDLESS.replace("spec even: G !d", "assume F d  spec sane: G #job >= 0");
    let output = check(&model, &["--timeout", "2"]);
    let result = &output.json()["results"][0];
    assert_eq!(
        (output.code, output.verdicts()),
        (0, vec!["holds".to_owned()])
    );
    assert!(
        result["reason"]
            .as_str()
            .unwrap()
            .contains("may be vacuous"),
        "{result}"
    );
    assert!(
        output
            .messages("warnings")
            .iter()
            .any(|warning| warning.contains("`sane` is proved, but no run"))
    );
}
