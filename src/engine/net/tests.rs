//! Each reduction and each method by itself, against a list of all markings of random nets.

mod random;

use std::sync::Arc;

use fastrand::Rng;

use self::random::{RandomNet, formula, goal};
use super::automaton::Automaton;
use super::check::{check_no_lasso, check_unreachable};
use super::condition::{Condition, Values};
use super::marking::Marking;
use super::party::{Aim, NetSeat, net_seats};
use super::refuter::{Answer, Refuter};
use super::searches::{Pursuit, Shortest, StateEquation};
use super::structure::Net;
use super::stubborn::{Stubborn, is_stubborn};
use super::survey::Survey;
use super::temporal::{Dives, WholeProduct};
use super::trim::trimmed;
use super::walker::Walker;
use super::walks::Walks;
use crate::engine::bmc::Bmc;
use crate::engine::method::{Method, Outcome};
use crate::engine::problem::{Problem, Settings};
use crate::lower::{Overrides, read};
use crate::model::{PropertyId, Semantics, TransitionId, Witness};
use crate::reduce::UnfoldedQuery;
use crate::replay::Tokens;
use crate::solver::Solver;
use crate::syntax::Language;
use crate::turn::{Stop, Turn};

fn cases(usual: u64) -> impl Iterator<Item = Rng> {
    let count = std::env::var("THRONG_CASES").map_or(usual, |own| own.parse().unwrap());
    (0..count).map(Rng::with_seed)
}

fn problem_of(net: &RandomNet, spec: &str, depth: Option<usize>) -> Problem {
    let overrides = Overrides {
        specs: vec![spec.to_owned()],
        ..Overrides::default()
    };
    let reading = read(
        "net",
        &net.pnml(),
        Language::Net,
        &overrides,
        &[],
        &Turn::default(),
    );
    let mut model = reading.unwrap().family.written().clone();
    let query = UnfoldedQuery::of(&mut model, PropertyId::new(0), Semantics::Exact);
    let query = query.unwrap().unwrap();
    let seat = net_seats(&model, &[&query], true).remove(0);
    let settings = Settings {
        depth,
        ..Settings::default()
    };
    let mut problem = Problem::new(Arc::new(model), query, settings).unwrap();
    problem.net = Some(seat.unwrap());
    problem
}

fn values_of(net: &Net, counts: &[i64]) -> Values {
    let mut values = vec![0; net.start.len()].into();
    net.add_tokens(
        &mut values,
        &Vec::from_iter(counts.iter().copied().enumerate()),
        1,
    );
    values
}

/// A net with a goal, and the steps to that as the test's own interpreter has them.
struct Case {
    written: RandomNet,
    spec: String,
    problem: Problem,
    depth: Option<usize>,
}

impl Case {
    fn new(rng: &mut Rng) -> Case {
        let written = RandomNet::new(rng);
        let goal = goal(&written, rng, 2);
        let spec = format!("G !({})", goal.text);
        Case {
            depth: written
                .markings()
                .into_iter()
                .find(|(own, _)| (goal.holds)(own))
                .map(|(_, depth)| depth),
            problem: problem_of(&written, &spec, None),
            written,
            spec,
        }
    }

    fn seat(&self) -> &NetSeat {
        self.problem.net.as_ref().unwrap()
    }

    fn net(&self) -> &Arc<Net> {
        self.seat().net()
    }

    fn goal(&self) -> &Condition {
        self.seat().member().goal().unwrap()
    }

    fn all_values(&self) -> Vec<Values> {
        let markings = self.written.markings().into_iter();
        markings
            .map(|(own, _)| values_of(self.net(), &own))
            .collect()
    }

    /// The steps to the goal if only those that `keeps` gives are taken, and the markings seen.
    fn depth_with(
        &self,
        mut keeps: impl FnMut(&Values) -> Vec<TransitionId>,
    ) -> (Option<usize>, usize) {
        let net = self.net();
        let markings = self.written.markings_by(|own| match values_of(net, own) {
            values if self.goal().holds(&values) => Vec::new(),
            values => keeps(&values)
                .into_iter()
                .map(TransitionId::index)
                .collect(),
        });
        let first = markings
            .iter()
            .find(|(own, _)| self.goal().holds(&values_of(net, own)));
        (first.map(|&(_, depth)| depth), markings.len())
    }

    fn context(&self) -> String {
        format!("{}\n{}", self.spec, self.written.pnml())
    }
}

#[test]
fn leaving_out_transitions_keeps_the_verdict_and_the_depth() {
    let [mut dead, mut sliced, mut stubborn_saves] = [0; 3];
    for mut rng in cases(1_500) {
        let case = Case::new(&mut rng);
        let net = case.net();
        let (whole, all) = case.depth_with(|_| net.moves.indices().collect());
        assert_eq!(whole, case.depth, "{}", case.context());
        assert_eq!(
            case.depth_with(|_| net.live.clone()),
            (whole, all),
            "{}",
            case.context()
        );
        dead += usize::from(net.live.len() < net.moves.len());

        let (depth, seen) = case.depth_with(|_| net.that_matter(case.goal()));
        assert_eq!(depth, whole, "{}", case.context());
        sliced += usize::from(seen < all);

        let mut stubborn = Stubborn::new(net);
        let (depth, fewer) = case.depth_with(|values| {
            if !stubborn.find(net, values, case.goal(), usize::MAX) {
                return net.live.clone();
            }
            assert!(is_stubborn(
                net,
                values,
                case.goal(),
                &stubborn.members.iter().copied().collect()
            ));
            stubborn.enabled.clone()
        });
        assert_eq!(depth, whole, "{}", case.context());
        stubborn_saves += usize::from(fewer < seen);
    }
    assert!(
        dead.min(sliced).min(stubborn_saves) > 50,
        "{dead} {sliced} {stubborn_saves}"
    );
}

#[test]
fn the_state_equation_rules_out_no_reachable_marking() {
    let turn = Arc::new(Turn::default());
    let [mut simplified, mut refuted] = [0; 2];
    for mut rng in cases(1_000) {
        let case = Case::new(&mut rng);
        let simple = &case.seat().simplified(&case.problem, &turn).unwrap()[0];
        for values in case.all_values() {
            assert_eq!(
                simple.holds(&values),
                case.goal().holds(&values),
                "{}",
                case.context()
            );
        }
        simplified += usize::from(simple != case.goal());

        let mut refuter = Refuter::new(case.net(), Solver::default(), &turn);
        let question = refuter.pose(case.goal());
        if matches!(refuter.answer(&question, 200, 20).unwrap(), Answer::Never) {
            assert_eq!(case.depth, None, "{}", case.context());
            refuted += 1;
        }
    }
    assert!(simplified.min(refuted) > 100, "{simplified} {refuted}");
}

#[test]
fn a_trimmed_run_still_reaches_its_goal() {
    let mut shortened = 0;
    for mut rng in cases(3_000) {
        let case = Case::new(&mut rng);
        let mut marking = Marking::new(case.net(), &case.net().live, &[case.goal().clone()]);
        let mut walker = Walker::new(0);
        for _ in 0..40 {
            assert_eq!(marking.any_holds(), case.goal().holds(&marking.values));
            if let Some(id) = walker.pick(&marking).filter(|_| !marking.any_holds()) {
                marking.fire(id);
                marking.settle();
            }
        }
        if marking.any_holds() {
            let run = trimmed(case.net(), marking.history().to_vec(), case.goal());
            shortened += usize::from(run.len() < marking.history().len());
            let witness = Witness::of_steps(run.into_iter().map(Some).collect(), None);
            assert_eq!(
                case.problem.offer(witness, "test"),
                Ok(()),
                "{}",
                case.context()
            );
        }
    }
    assert!(shortened > 50, "{shortened}");
}

fn found_depth(problem: &Problem) -> Option<usize> {
    problem.found().as_ref().map(|found| found.trace.depth())
}

#[test]
fn each_search_finds_what_there_is_and_proves_nothing_else() {
    let turn = Arc::new(Turn::default());
    for mut rng in cases(600) {
        let case = Case::new(&mut rng);
        let run = |method: &dyn Method| {
            let problem = problem_of(&case.written, &case.spec, None);
            let is_proved = matches!(method.run(&problem, &turn).unwrap(), Outcome::Proof(_));
            assert!(!is_proved || case.depth.is_none(), "{}", case.context());
            assert!(
                case.depth
                    .is_none_or(|depth| problem.least_depth() <= depth)
            );
            (found_depth(&problem), is_proved)
        };
        assert_eq!(
            run(&Survey),
            (case.depth, case.depth.is_none()),
            "{}",
            case.context()
        );
        assert_eq!(run(&Shortest), (case.depth, false), "{}", case.context());
        let (depth, _) = run(&Pursuit);
        assert_eq!(depth.is_some(), case.depth.is_some(), "{}", case.context());
        // These would go on for ever.
        if case.depth.is_some() {
            assert!(
                run(&Walks).0.is_some() && run(&StateEquation).0.is_some(),
                "{}",
                case.context()
            );
        }
    }
}

#[test]
fn the_product_agrees_with_the_sat_search() {
    let turn = Arc::new(Turn::default());
    let [mut proved, mut violated] = [0; 2];
    for mut rng in cases(500) {
        let net = RandomNet::new(&mut rng);
        let spec = format!("X ({})", formula(&net, &mut rng, 3));
        let run = |method: &dyn Method, depth| {
            let problem = problem_of(&net, &spec, depth);
            let is_proved = matches!(method.run(&problem, &turn).unwrap(), Outcome::Proof(_));
            (found_depth(&problem), is_proved)
        };
        let (depth, is_proved) = run(&WholeProduct, None);
        assert_eq!(depth.is_none(), is_proved, "{spec}\n{}", net.pnml());
        let (dived, _) = run(&Dives, None);
        let (shortest, _) = run(&Bmc, Some(dived.unwrap_or(8)));
        assert_eq!(
            [dived.is_none(), shortest.is_none()],
            [is_proved; 2],
            "{spec}\n{}",
            net.pnml()
        );
        proved += usize::from(is_proved);
        violated += usize::from(!is_proved);
    }
    assert!(proved.min(violated) > 50, "{proved} {violated}");
}

#[test]
fn a_false_claim_fails_its_check() {
    let turn = Turn::default();
    for mut rng in cases(200) {
        let case = Case::new(&mut rng);
        for goal in [None, Some(case.goal())] {
            let checked = check_unreachable(&case.problem, case.seat(), &[0], goal, &turn);
            assert_eq!(matches!(checked, Err(Stop::Fault(_))), case.depth.is_some());
        }
        if case.depth > Some(0) {
            assert!(!is_stubborn(
                case.net(),
                &case.net().start,
                case.goal(),
                &Default::default()
            ));
        }

        // No ranks make a case for what every run breaks.
        let problem = problem_of(&case.written, "F #p0 > 99", None);
        let Aim::Formula { atoms, conditions } = &problem.net.as_ref().unwrap().member().aim else {
            panic!("it is no invariant");
        };
        let mut automaton = Automaton::new(
            &problem.model.exprs,
            problem.query.formula,
            atoms,
            conditions,
        )
        .unwrap();
        let ranks = rng.u32(1..4);
        let rank = |tokens: &Tokens, _| Some(tokens.len() as u32 % ranks);
        assert!(matches!(
            check_no_lasso(&problem, atoms, &mut automaton, rank, &turn),
            Err(Stop::Fault(_))
        ));
    }
}
