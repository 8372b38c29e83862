//! The engines against a brute-force enumeration, on seeded random services. `THRONG_CASES` sets
//! how many.
#![allow(clippy::unwrap_used)]

mod circuits;
mod ctl;
mod enumeration;
mod integers;
mod layout;
mod lines;
mod named;
mod protocols;
mod servers;
mod services;
mod words;

use std::ops::RangeInclusive;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use circuits::Circuit;
use named::{Followed, Scripted};
use protocols::{Monodic, Protocol};
use quickcheck::{Arbitrary, Gen, QuickCheck, TestResult};
use servers::Server;
use services::Case;
use throng::{
    Combination, Counters, Engine, Language, Model, Options, Overrides, PropertyResult, Solver,
    Verdict,
};

const DEPTH: usize = 6;

fn run<T: Arbitrary + std::fmt::Debug>(seed: u64, usual_cases: u64, property: fn(T) -> TestResult) {
    let cases = std::env::var("THRONG_CASES").map_or(usual_cases, |cases| cases.parse().unwrap());
    QuickCheck::new()
        .rng(Gen::from_size_and_seed(100, seed))
        .tests(cases)
        .max_tests(100 * cases)
        .min_tests_passed(cases)
        .quickcheck(property);
}

fn parse(text: &str) -> Model {
    Model::parse("random", text, Language::Service, &Overrides::default()).unwrap()
}

fn check(
    case: &Case,
    engine: Engine,
    depth: usize,
    adjust: impl Fn(&mut Options),
) -> PropertyResult {
    check_text(&case.to_string(), case.variant, engine, depth, adjust)
}

/// `variant` picks the solver and the encoding.
fn check_text(
    text: &str,
    variant: usize,
    engine: Engine,
    depth: usize,
    adjust: impl Fn(&mut Options),
) -> PropertyResult {
    let mut options = Options::default();
    options.solver = [Solver::default(), Solver::Varisat][variant % 2];
    options.counters = [
        Counters::Auto,
        Counters::OneHot,
        Counters::Order,
        Counters::Binary,
    ][variant / 2 % 4];
    (options.engine, options.depth) = (engine, Some(depth));
    adjust(&mut options);
    let mut report = throng::check(&[parse(text)], &options);
    assert!(
        report.errors.is_empty(),
        "{engine:?}, variant {variant} of\n{text}{}",
        report.errors[0]
    );
    report.results.remove(0)
}

/// Then the explicit search has a proof. The SAT search never has one.
fn has_seen_every_state(engine: Engine, result: &PropertyResult) -> bool {
    engine == Engine::Explicit && matches!(result.verdict, Verdict::Holds | Verdict::Vacuous)
}

#[test]
fn each_search_finds_the_least_depth_that_enumeration_does() {
    run(1, 500, |case: Case| {
        let least = enumeration::least_depth(&case, DEPTH);
        for engine in [Engine::Bmc, Engine::Explicit] {
            let result = check(&case, engine, DEPTH, |options| {
                options.jobs = 1.try_into().ok()
            });
            if least.is_none() && has_seen_every_state(engine, &result) {
                let deeper = check(&case, Engine::Bmc, 5 * DEPTH, |_| {});
                assert_eq!(deeper.verdict, Verdict::Unknown, "{case:?}");
                continue;
            }
            let expected = least.map_or((Verdict::Unknown, Some(DEPTH)), |least| {
                (Verdict::Violated, Some(least))
            });
            assert_eq!(
                (result.verdict, result.depth),
                expected,
                "{engine:?}, {case:?}"
            );
        }
        TestResult::passed()
    });
}

#[test]
fn no_prover_proves_what_enumeration_refutes() {
    run(2, 250, |case: Case| {
        // A prover is only at risk where a counterexample takes some steps.
        if enumeration::least_depth(&case, DEPTH + 1).is_none_or(|least| least < 3) {
            return TestResult::discard();
        }
        for engine in [
            Engine::Kind,
            Engine::Ic3,
            Engine::Klive,
            Engine::Linear,
            Engine::Bdd,
            Engine::Numeric,
        ] {
            // At depth 0 the search cannot get in first.
            let result = check(&case, engine, 0, |options| {
                options.timeout = Some(Duration::from_millis(100))
            });
            assert_eq!(result.verdict, Verdict::Unknown, "{engine:?}, {case:?}");
        }
        TestResult::passed()
    });
}

#[test]
fn the_portfolio_decides_each_case_alike_on_one_core_and_on_several() {
    run(3, 150, |case: Case| {
        let [one, several] = [1, 4].map(|jobs: usize| {
            check(&case, Engine::Auto, 200, |options| {
                (options.jobs, options.prove) = (jobs.try_into().ok(), true)
            })
        });
        assert_ne!(one.verdict, Verdict::Unknown, "{case:?}");
        assert_eq!(
            (one.verdict, one.depth),
            (several.verdict, several.depth),
            "{case:?}"
        );
        assert_eq!(
            one.depth.filter(|&depth| depth <= DEPTH),
            enumeration::least_depth(&case, DEPTH),
            "{case:?}"
        );
        TestResult::passed()
    });
}

fn agrees_with_named_clients(followed: &Followed, most: usize) -> TestResult {
    let text = format!("{followed:?}");
    let least = followed.least_depth(most);
    let check = |engine, depth| {
        check_text(&text, followed.case.variant, engine, depth, |options| {
            options.timeout = (depth == 0).then_some(Duration::from_millis(60))
        })
    };
    let expected = least.map_or((Verdict::Unknown, Some(most)), |least| {
        (Verdict::Violated, Some(least))
    });
    for engine in [Engine::Bmc, Engine::Explicit] {
        let result = check(engine, most);
        if least.is_none() && has_seen_every_state(engine, &result) {
            let deeper = check(Engine::Bmc, 3 * most);
            assert_eq!(deeper.verdict, Verdict::Unknown, "{text}");
            continue;
        }
        assert_eq!(
            (result.verdict, result.depth),
            expected,
            "{engine:?}, {text}"
        );
    }
    if least > Some(2) {
        for engine in [
            Engine::Kind,
            Engine::Ic3,
            Engine::Klive,
            Engine::Linear,
            Engine::Numeric,
        ] {
            assert_eq!(
                check(engine, 0).verdict,
                Verdict::Unknown,
                "{engine:?}, {text}"
            );
        }
    }
    TestResult::passed()
}

#[test]
fn followed_clients_give_the_least_depth_that_named_ones_do_and_no_false_proof() {
    run(4, 300, |followed: Followed| {
        agrees_with_named_clients(&followed, DEPTH)
    });
}

#[test]
fn a_followed_client_that_has_left_does_not_delay_a_loop() {
    run(8, 200, |Scripted(followed): Scripted| {
        agrees_with_named_clients(&followed, 10)
    });
}

#[test]
fn a_combined_service_accepts_the_union_or_the_intersection_of_the_words() {
    run(5, 25, |(first, second): (Case, Case)| {
        let [one, other] = [&first, &second].map(|case| words::accepted(case, 8));
        if one.len() + other.len() > 40 || (&one & &other).len() < 2 {
            return TestResult::discard();
        }
        let [first, second] = [first, second].map(|case| parse(&format!("{case}{}", words::FINAL)));
        for (how, words) in [
            (Combination::Union, &one | &other),
            (Combination::Intersection, &one & &other),
        ] {
            let combined = throng::combine(how, &first, &second).unwrap();
            assert!(words::accepts_exactly(&combined, &words, 8), "{combined}");
        }
        TestResult::passed()
    });
}

fn check_sizes(
    model: &Model,
    processes: Option<RangeInclusive<usize>>,
    depth: usize,
    engine: Engine,
) -> PropertyResult {
    let mut options = Options::default();
    (options.processes, options.depth, options.engine) = (processes, Some(depth), engine);
    options.timeout = (engine == Engine::Auto).then_some(Duration::from_millis(200));
    let mut report = throng::check(std::slice::from_ref(model), &options);
    assert!(report.errors.is_empty(), "{}", report.errors[0]);
    report.results.remove(0)
}

/// At depth 0 no instance can show a lasso, so only a proof decides.
fn is_proved_for_all(model: &Model) -> bool {
    check_sizes(model, None, 0, Engine::Auto).verdict != Verdict::Unknown
}

#[test]
fn a_protocol_fails_at_the_depth_that_enumeration_finds_and_a_proof_for_all_holds_for_each() {
    run(6, 100, |protocol: Protocol| {
        let model = parse(&format!("{protocol:?}"));
        let is_proved = is_proved_for_all(&model);
        for size in 1..=if is_proved { 5 } else { 3 } {
            let result = check_sizes(&model, Some(size..=size), 5, Engine::Bmc);
            let found = result.trace.map(|trace| trace.depth());
            assert!(
                size > 3 || found == protocol.least_depth(size, 5),
                "{size} processes: {found:?}"
            );
            assert!(!is_proved || found.is_none(), "{size} processes");
        }
        TestResult::passed()
    });
}

#[test]
fn no_formula_with_a_model_is_called_unsatisfiable() {
    run(7, 60, |Monodic(text): Monodic| {
        let model =
            Model::parse("random", &text, Language::Formula, &Overrides::default()).unwrap();
        match check_sizes(&model, Some(1..=3), 5, Engine::Bmc).verdict {
            Verdict::Satisfiable => TestResult::from_bool(!is_proved_for_all(&model)),
            _ => TestResult::discard(),
        }
    });
}

/// With a time limit, for a check that may have no end.
fn check_server(server: &Server, engine: Engine, depth: usize, millis: u64) -> PropertyResult {
    check_text(
        &format!("{server:?}"),
        server.variant,
        engine,
        depth,
        |options| {
            options.timeout = Some(Duration::from_millis(millis));
        },
    )
}

#[test]
fn servers_have_the_verdicts_and_depths_of_an_enumeration_with_named_clients() {
    run(31, 400, |server: Server| {
        let graph = server.graph();
        let is_violated =
            graph.least_finite.is_some() || (server.is_liveness() && graph.has_lasso());
        let result = check_server(
            &server,
            Engine::Auto,
            40,
            if is_violated { 60_000 } else { 100 },
        );
        assert_eq!(
            result.verdict == Verdict::Violated,
            is_violated,
            "{server:?}"
        );
        let Some(trace) = result.trace else {
            return TestResult::passed();
        };
        let depth = trace.depth();
        if trace.loop_start.is_none() {
            assert_eq!(Some(depth), graph.least_finite, "{server:?}");
        } else if !server.is_liveness() {
            assert!(Some(depth) <= graph.least_finite, "{server:?}");
        } else if !server.has_batches() {
            assert!(
                !graph.has_lasso_within((depth - 1).min(DEPTH)),
                "{server:?}"
            );
        }
        TestResult::passed()
    });
}

#[test]
fn on_unbounded_servers_the_searches_agree_and_no_prover_contradicts_them() {
    run(32, 300, |mut server: Server| {
        server.is_bounded = false;
        let [sat, explicit] = [Engine::Bmc, Engine::Explicit]
            .map(|engine| check_server(&server, engine, DEPTH, 60_000));
        let is_proved =
            sat.verdict == Verdict::Unknown && has_seen_every_state(Engine::Explicit, &explicit);
        let is_same = (sat.verdict, sat.depth) == (explicit.verdict, explicit.depth);
        assert!(is_proved || is_same, "{server:?}");
        if sat.verdict == Verdict::Violated && sat.depth > Some(1) {
            for engine in [
                Engine::Auto,
                Engine::Kind,
                Engine::Ic3,
                Engine::Klive,
                Engine::Linear,
                Engine::Bdd,
                Engine::Numeric,
            ] {
                // At depth 0 the search cannot get in first.
                assert_eq!(
                    check_server(&server, engine, 0, 40).verdict,
                    Verdict::Unknown,
                    "{engine:?}, {server:?}"
                );
            }
        }
        TestResult::passed()
    });
}

#[test]
fn nothing_is_proved_for_every_value_that_enumeration_refutes_at_one() {
    static PROOFS: AtomicUsize = AtomicUsize::new(0);
    run(33, 300, |server: Server| {
        let Some(text) = server.with_parameter() else {
            return TestResult::discard();
        };
        let mut options = Options::default();
        // At depth 0 hardly any instance can get in first.
        (options.engine, options.depth) = (Engine::Numeric, Some(0));
        options.timeout = Some(Duration::from_millis(150));
        let report = throng::check(&[parse(&text)], &options);
        assert!(report.errors.is_empty(), "{text}{}", report.errors[0]);
        if report.results[0].scope.as_deref() == Some("for every K") {
            PROOFS.fetch_add(1, Ordering::Relaxed);
            for size in 1..=3 {
                let instance = server.with_size(size);
                let graph = instance.graph();
                let has_lasso = instance.is_liveness() && graph.has_lasso();
                assert!(
                    graph.least_finite.is_none() && !has_lasso,
                    "K = {size} in\n{text}"
                );
            }
        }
        TestResult::passed()
    });
    assert!(PROOFS.load(Ordering::Relaxed) > 20);
}

#[test]
fn counting_steps_gives_the_depths_that_the_sat_search_does() {
    static FINDS: AtomicUsize = AtomicUsize::new(0);
    fn agrees(text: &str) -> TestResult {
        let searched = check_text(text, 0, Engine::Bmc, 12, |_| {});
        if searched.verdict != Verdict::Violated || searched.depth < Some(2) {
            return TestResult::discard();
        }
        // On one core, the SAT search of this engine starts last.
        let counted = check_text(text, 0, Engine::Numeric, 12, |options| {
            options.jobs = 1.try_into().ok()
        });
        assert_eq!(
            (counted.depth, counted.shortest),
            (searched.depth, true),
            "{text}"
        );
        FINDS.fetch_add(
            (counted.engine.as_deref() == Some("flow")).into(),
            Ordering::Relaxed,
        );
        TestResult::passed()
    }
    run(34, 120, |case: Case| agrees(&case.to_string()));
    run(35, 120, |mut server: Server| {
        server.is_bounded = false;
        agrees(&format!("{server:?}"))
    });
    assert!(FINDS.load(Ordering::Relaxed) > 20);
}

fn read_circuit(bytes: &[u8]) -> Result<Model, Vec<throng::Diagnostic>> {
    let file = tempfile::Builder::new().suffix(".aig").tempfile().unwrap();
    std::fs::write(&file, bytes).unwrap();
    Model::read(&file, &Overrides::default())
}

#[test]
fn simplifying_a_circuit_changes_no_verdict_and_no_depth() {
    run(20, 200, |(circuit, variant): (Circuit, u8)| {
        let expected = circuit.least_depths();
        let model = read_circuit(&circuit.bytes(variant % 2 == 0)).unwrap();
        let mut options = Options::default();
        options.solver = [Solver::default(), Solver::Varisat][usize::from(variant / 2 % 2)];
        options.jobs = [1, 12][usize::from(variant / 4 % 2)].try_into().ok();
        for engine in [Engine::Auto, Engine::Ic3, Engine::Bmc] {
            options.engine = engine;
            let deepest = expected.iter().flatten().max().copied();
            options.depth = (engine == Engine::Bmc).then_some(deepest.unwrap_or(5));
            let report = throng::check(std::slice::from_ref(&model), &options);
            assert!(
                report.errors.is_empty(),
                "{circuit:?}: {}",
                report.errors[0]
            );
            assert_eq!(report.results.len(), expected.len());
            for (result, &least) in report.results.iter().zip(&expected) {
                let is_right = match result.verdict {
                    Verdict::Violated => result.depth == least && result.shortest,
                    Verdict::Unknown => least.is_none() && engine == Engine::Bmc,
                    _ => least.is_none(),
                };
                assert!(is_right, "{engine:?}, {least:?}, {result:?}, {circuit:?}");
            }
        }
        TestResult::passed()
    });
}

#[test]
fn a_damaged_circuit_is_refused_with_its_line_or_is_checked() {
    static REFUSED: AtomicUsize = AtomicUsize::new(0);
    run(21, 3_000, |(circuit, seed): (Circuit, u64)| {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let mut bytes = circuit.bytes(rng.bool());
        for _ in 0..rng.usize(1..4) {
            let start = rng.usize(..=bytes.len());
            let end = bytes.len().min(start + [0, 1, 1, 3, 1_000][rng.usize(..5)]);
            let byte = [rng.u8(..)];
            let digit = [rng.u8(b'0'..=b'9')];
            let pieces: [&[u8]; 8] = [
                b"",
                b" ",
                b"\n",
                b"\r",
                b"4294967295",
                &[0xff; 6],
                &byte,
                &digit,
            ];
            bytes.splice(
                start..end,
                pieces[rng.usize(..pieces.len())].iter().copied(),
            );
        }
        match read_circuit(&bytes) {
            Err(errors) => {
                assert!(errors[0].line.is_some(), "{}", errors[0]);
                assert!(errors[0].to_string().contains("help"), "{}", errors[0]);
                REFUSED.fetch_add(1, Ordering::Relaxed);
            }
            Ok(model) => {
                let mut options = Options::default();
                options.engine = Engine::Bmc;
                options.depth = Some(2);
                let report = throng::check(&[model], &options);
                let is_fault = |error: &&throng::Diagnostic| !error.message.contains("no property");
                assert_eq!(
                    report.errors.iter().find(is_fault).map(|own| &own.message),
                    None
                );
            }
        }
        TestResult::passed()
    });
    assert!(REFUSED.load(Ordering::Relaxed) > 0);
}
