//! Tests of what a model's declarations give.

use super::{Domain, LocalId, Model, PredicateId, Rule, Traits};

#[test]
fn only_the_value_of_an_input_belongs_to_a_step() {
    let is_input = |rule| {
        let mut model = Model::default();
        let value = model.add_var("v".to_owned(), Domain::Bool, None, rule);
        model.exprs[value].has(Traits::INPUT)
    };
    assert!(is_input(Rule::Input));
    assert!(is_input(Rule::Choice));
    assert!(!is_input(Rule::Free));
    assert!(!is_input(Rule::Kept));
}

#[test]
fn indices_print_as_bare_numbers_for_the_keys_of_checkpoints() {
    assert_eq!(format!("{:?}", LocalId::new(2)), "2");
    assert_eq!(format!("{:?}", PredicateId::new(3)), "3");
}
