//! The engines against a brute-force enumeration, on seeded random services. `THRONG_CASES` sets how many.

mod enumeration;
mod services;

use std::time::Duration;

use quickcheck::{Gen, QuickCheck, TestResult};
use services::Case;
use throng::{Counters, Engine, Language, Model, Options, Overrides, PropertyResult, Solver, Verdict};

const DEPTH: usize = 6;

fn run(seed: u64, usual_cases: u64, property: fn(Case) -> TestResult) {
    let cases = std::env::var("THRONG_CASES").map_or(usual_cases, |cases| cases.parse().unwrap());
    QuickCheck::new()
        .rng(Gen::from_size_and_seed(100, seed))
        .tests(cases)
        .max_tests(100 * cases)
        .min_tests_passed(cases)
        .quickcheck(property);
}

/// The case's `variant` picks the solver and the encoding.
fn check(case: &Case, engine: Engine, depth: usize, adjust: impl Fn(&mut Options)) -> PropertyResult {
    let model = Model::parse("random", &case.to_string(), Language::Service, &Overrides::default()).unwrap();
    let mut options = Options::default();
    options.solver = [Solver::default(), Solver::Varisat][case.variant % 2];
    options.counters = [Counters::Auto, Counters::OneHot, Counters::Order, Counters::Binary][case.variant / 2 % 4];
    (options.engine, options.depth) = (engine, Some(depth));
    adjust(&mut options);
    let mut report = throng::check(&[model], &options);
    assert!(report.errors.is_empty(), "{engine:?}, {case:?}{}", report.errors[0]);
    report.results.remove(0)
}

#[test]
fn each_search_finds_the_least_depth_that_enumeration_does() {
    run(1, 500, |case| {
        let least = enumeration::least_depth(&case, DEPTH);
        for engine in [Engine::Bmc, Engine::Explicit] {
            let result = check(&case, engine, DEPTH, |options| options.jobs = 1.try_into().ok());
            let expected = least.map_or((Verdict::Unknown, Some(DEPTH)), |least| (Verdict::Violated, Some(least)));
            assert_eq!((result.verdict, result.depth), expected, "{engine:?}, {case:?}");
        }
        TestResult::passed()
    });
}

#[test]
fn no_prover_proves_what_enumeration_refutes() {
    run(2, 250, |case| {
        // A prover is only at risk where a counterexample takes some steps.
        if enumeration::least_depth(&case, DEPTH + 1).is_none_or(|least| least < 3) {
            return TestResult::discard();
        }
        for engine in [Engine::Kind, Engine::Ic3, Engine::Klive, Engine::Linear, Engine::Bdd] {
            // At depth 0 the search cannot get in first.
            let result = check(&case, engine, 0, |options| options.timeout = Some(Duration::from_millis(100)));
            assert_eq!(result.verdict, Verdict::Unknown, "{engine:?}, {case:?}");
        }
        TestResult::passed()
    });
}

#[test]
fn the_portfolio_decides_each_case_alike_on_one_core_and_on_several() {
    run(3, 150, |case| {
        let [one, several] = [1, 4].map(|jobs: usize| {
            check(&case, Engine::Auto, 200, |options| (options.jobs, options.prove) = (jobs.try_into().ok(), true))
        });
        assert_ne!(one.verdict, Verdict::Unknown, "{case:?}");
        assert_eq!((one.verdict, one.depth), (several.verdict, several.depth), "{case:?}");
        assert_eq!(one.depth.filter(|&depth| depth <= DEPTH), enumeration::least_depth(&case, DEPTH), "{case:?}");
        TestResult::passed()
    });
}
