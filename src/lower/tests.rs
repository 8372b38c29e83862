//! Tests that an error points at its cause, and suggests only what the language has.

use super::{Overrides, Refusal, read};
use crate::syntax::Language;
use crate::turn::Turn;

fn refusal(text: &str, language: Language) -> Refusal {
    let overrides = Overrides::default();
    read("test", text, language, &overrides, &[], &Turn::default()).unwrap_err()
}

#[test]
fn an_open_word_type_is_reported_at_its_bracket() {
    for word in ["word", "signed word", "unsigned word"] {
        let text = format!("MODULE main\nVAR x : {word}[8\nLTLSPEC G TRUE\n");
        let Refusal { sources, errors } = refusal(&text, Language::Smv);
        assert_eq!(errors[0].message, "this `[` is never closed");
        assert_eq!(sources.text(errors[0].span), "[");
    }
}

#[test]
fn stuck_is_suggested_only_in_a_service() {
    let suggests_stuck = |head: &str, language| {
        let errors = refusal(&format!("{head}const N = stuk\nspec TRUE\n"), language).errors;
        assert_eq!(errors[0].message, "`stuk` is not declared");
        errors[0].help.as_deref() == Some("did you mean `stuck`?")
    };
    assert!(suggests_stuck("states a\ninitial a\n", Language::Service));
    assert!(!suggests_stuck(
        "protocol\nstates a\ninitial a\n",
        Language::Protocol
    ));
    assert!(!suggests_stuck("", Language::Formula));
}
