//! Tests of the questions that a plan asks.

use super::options::Options;
use super::plan::Slot;
use super::planner::plan;
use crate::engine::Shape;
use crate::lower::family_of;
use crate::model::PropertyId;
use crate::reduce::member::Member;
use crate::reduce::population::Domains;
use crate::syntax::Language;
use crate::turn::Turn;

#[test]
fn each_kind_of_member_has_the_shape_that_its_shares_were_measured_on() {
    let shape = |text, language, member| {
        let family = family_of(text, language);
        let first = [PropertyId::new(0)];
        let plan = plan(
            &family,
            &member,
            &first,
            &Options::default(),
            &Turn::default(),
        );
        let plan = plan.unwrap().unwrap();
        Shape::of(&plan.of_property(Slot::new(0)).unwrap().problem)
    };
    let protocol = "protocol p states a, b initial a  a -> b on tau  spec G (exists x) a(x)";
    for (member, expected) in [
        (Member::Size(2), Shape::Processes),
        (Member::Abstraction(Domains::Finite), Shape::Abstraction),
    ] {
        assert_eq!(shape(protocol, Language::Protocol, member), expected);
    }
    let smv = "MODULE main VAR a : boolean; LTLSPEC G a";
    assert_eq!(shape(smv, Language::Smv, Member::Only), Shape::FewBits);
}
