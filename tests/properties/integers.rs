//! Random models with `integer` variables, against the same with ranges that a short run cannot leave.

use fastrand::Rng;
use quickcheck::TestResult;
use throng::{Engine, Language, Model, Options, Overrides, PropertyResult, Verdict};

const DEPTH: usize = 4;

fn number(rng: &mut Rng) -> String {
    let var = rng.choice(["x", "y"]).unwrap();
    match rng.u8(..7) {
        0 => rng.i8(-2..3).to_string(),
        1 => format!("({var} + {})", rng.i8(-2..3)),
        2 => "(x - y)".to_owned(),
        3 => format!("(({var} - 3) / 2)"),
        4 => format!("(({var} - 1) mod 3)"),
        5 => format!("(-{var})"),
        _ => var.to_owned(),
    }
}

fn condition(rng: &mut Rng) -> String {
    let op = rng.choice(["<", "<=", "=", "!="]).unwrap();
    match rng.u8(..5) {
        0 => "(mode = on)".to_owned(),
        _ => format!("({} {op} {})", number(rng), number(rng)),
    }
}

fn formula(rng: &mut Rng, depth: usize) -> String {
    if depth == 0 {
        return condition(rng);
    }
    let left = formula(rng, depth - 1);
    match rng
        .choice(["G", "F", "X", "G F", "Y", "H", "U", "V", "S", "->"])
        .unwrap()
    {
        op @ ("U" | "V" | "S" | "->") => format!("({left} {op} {})", formula(rng, depth - 1)),
        op => format!("({op} {left})"),
    }
}

/// `TYPE` stands for the type of the numbers.
fn text(rng: &mut Rng) -> String {
    let mut lines = vec![
        "MODULE main VAR x : TYPE; y : TYPE; mode : {on, off, idle};".to_owned(),
        format!("INIT x = {} & y in 0..1", rng.i8(-1..2)),
    ];
    for var in ["x", "y"] {
        let [test, then, otherwise] = [condition(rng), number(rng), number(rng)];
        lines.push(if rng.bool() {
            format!("TRANS next({var}) = ({test} ? {then} : {otherwise})")
        } else {
            format!("TRANS next({var}) = {then} | {test} & next({var}) = {otherwise}")
        });
    }
    for keyword in ["JUSTICE", "TRANS", "INVAR"] {
        if rng.u8(..5) == 0 {
            lines.push(format!("{keyword} {} | {}", condition(rng), condition(rng)));
        }
    }
    lines.push(format!("INVARSPEC {} | {}", condition(rng), condition(rng)));
    lines.push(format!("LTLSPEC {}", formula(rng, 2)));
    lines.join("\n")
}

fn results(text: &str, engine: Engine, depth: usize) -> Vec<PropertyResult> {
    let model = Model::parse("numbers", text, Language::Smv, &Overrides::default()).unwrap();
    let mut options = Options::default();
    options.engine = engine;
    options.depth = Some(depth);
    let report = throng::check(&[model], &options);
    assert!(report.errors.is_empty(), "{}\n{text}", report.errors[0]);
    report.results
}

#[test]
fn integers_have_the_depths_of_wide_ranges_and_no_false_proof() {
    crate::run(22, 40, |seed: u64| {
        let text = text(&mut Rng::with_seed(seed));
        let unbounded = results(&text.replace("TYPE", "integer"), Engine::Auto, DEPTH);
        let bounded = results(&text.replace("TYPE", "-9999..9999"), Engine::Bmc, 2 * DEPTH);
        for (own, other) in unbounded.iter().zip(bounded) {
            let least = other.trace.map(|trace| trace.depth());
            match own.verdict {
                Verdict::Violated => assert_eq!((own.depth, own.shortest), (least, true), "{text}"),
                Verdict::Unknown => {
                    assert_eq!(own.depth, Some(DEPTH), "{text}");
                    assert!(least.is_none_or(|least| least > DEPTH), "{text}");
                }
                _ => assert_eq!(least, None, "{text}"),
            }
        }
        TestResult::passed()
    });
}
