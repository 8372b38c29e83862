//! The diagrams' bounds on the depth against the SAT search, each by itself, on random machines.

use std::sync::Arc;

use fastrand::Rng;
use itertools::Itertools;

use super::Diagrams;
use crate::engine::bmc::Bmc;
use crate::engine::{Method, Outcome, Problem, Settings, seats};
use crate::lower::model_of;
use crate::model::{PropertyId, Semantics};
use crate::reduce::UnfoldedQuery;
use crate::syntax::Language;

const STATES: usize = 9;
const DEPTH: usize = 24;

fn atom(rng: &mut Rng) -> String {
    let relation = rng.choice(["=", "=", "!=", "<", ">"]).unwrap();
    format!("(s {relation} {})", rng.usize(..STATES))
}

fn formula(rng: &mut Rng, size: usize) -> String {
    if size == 0 {
        return atom(rng);
    }
    if rng.bool() {
        let op = rng.choice(["G", "G", "F", "F", "X", "!", "Y", "O", "H"]);
        return format!("({} {})", op.unwrap(), formula(rng, size - 1));
    }
    let op = rng.choice(["&", "|", "->", "U", "V", "S", "T"]).unwrap();
    let left = rng.usize(..size);
    let right = formula(rng, size - 1 - left);
    format!("({} {op} {right})", formula(rng, left))
}

/// A chain with some ways back, so that its states lie at all distances. It may have a dead end.
fn machine(rng: &mut Rng) -> String {
    let mut steps = (1..STATES).map(|to| (to - 1, to)).collect_vec();
    for _ in 0..rng.usize(1..5) {
        let from = rng.usize(..STATES);
        steps.push((from, from.saturating_sub(rng.usize(..5))));
    }
    let rules = if rng.u8(..4) == 0 {
        let step = |(from, to): &(usize, usize)| format!("s = {from} & next(s) = {to}");
        format!("TRANS {}", steps.iter().map(step).join(" | "))
    } else {
        steps.push((STATES - 1, rng.usize(..STATES)));
        let targets = steps.into_iter().into_group_map().into_iter().sorted();
        let mut cases =
            targets.map(|(from, to)| format!("s = {from} : {{{}}};", to.iter().join(", ")));
        format!("ASSIGN next(s) := case {} esac;", cases.join(" "))
    };
    let fairness = match rng.u8(..6) {
        0 => format!("JUSTICE {} JUSTICE {}", atom(rng), atom(rng)),
        1 => format!("COMPASSION ({}, {})", atom(rng), atom(rng)),
        2 => format!("JUSTICE tick & {} JUSTICE !tick", atom(rng)),
        _ => String::new(),
    };
    let size = rng.usize(1..6);
    let outermost = rng.choice(["G", "F", "F G", "G F", ""]).unwrap();
    let spec = format!("{outermost} {}", formula(rng, size));
    // No formula reads this clock, so the diagrams leave it out.
    let clock = rng.choice(["FALSE", "clock xor tick", "!clock"]).unwrap();
    format!(
        "MODULE main VAR s : 0..{}; clock : boolean; IVAR tick : boolean;
        ASSIGN init(s) := 0; init(clock) := FALSE; next(clock) := {clock};
        {rules} {fairness} LTLSPEC {spec}",
        STATES - 1
    )
}

fn worked_on(text: &str, method: &dyn Method, depth: Option<usize>) -> (Problem, Outcome) {
    let mut model = model_of(text, Language::Smv);
    let query = UnfoldedQuery::of(&mut model, PropertyId::new(0), Semantics::Exact);
    let query = query.unwrap().unwrap();
    let model = Arc::new(model);
    let seat = seats(&model, &[&query]).remove(0);
    let settings = Settings {
        depth,
        ..Settings::default()
    };
    let mut problem = Problem::new(model, query, settings).unwrap();
    problem.seat = seat;
    let outcome = method.run(&problem, &Arc::default());
    (problem, outcome.expect(text))
}

#[test]
fn no_depth_is_called_clean_that_has_a_counterexample() {
    let mut rng = Rng::with_seed(1);
    let mut settled_lassos = 0;
    for _ in 0..1_500 {
        let text = machine(&mut rng);
        let (searched, _) = worked_on(&text, &Bmc, Some(DEPTH));
        let Some(least) = searched.found().as_ref().map(|own| own.trace.depth()) else {
            continue;
        };
        let (bounded, outcome) = worked_on(&text, &Diagrams, None);
        assert!(matches!(outcome, Outcome::Finished), "{text}");
        assert!(bounded.least_depth() <= least, "{text}");
        let has_loop = bounded.found().as_ref().unwrap().trace.loop_start.is_some();
        settled_lassos += usize::from(has_loop && least > 4 && bounded.is_searched());
    }
    assert!(settled_lassos > 100, "{settled_lassos}");
}

#[test]
fn a_fair_loop_far_beyond_a_bad_state_is_known_to_be_shortest() {
    let text = "MODULE main VAR s : 0..40;
        ASSIGN init(s) := 0; next(s) := s < 40 ? s + 1 : s;
        JUSTICE s > 0 LTLSPEC G s != 3";
    let (problem, _) = worked_on(text, &Diagrams, None);
    assert_eq!(problem.least_depth(), 41);
    assert!(problem.is_searched());
}
