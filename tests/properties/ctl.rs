//! CTL on random graphs with fairness and dead ends, against labelling them state by state.

use std::fmt;
use std::time::Duration;

use fastrand::Rng;
use itertools::Itertools;
use quickcheck::{Arbitrary, Gen, TestResult};
use throng::{Engine, Language, Model, Options, Overrides, Verdict};

const STATES: usize = 6;
const ALL: Set = (1 << STATES) - 1;

/// A bit for each state.
type Set = u8;

fn members(set: Set) -> impl Iterator<Item = usize> {
    (0..STATES).filter(move |state| set >> state & 1 == 1)
}

fn set_of(test: impl Fn(usize) -> bool) -> Set {
    (0..STATES)
        .map(|state| Set::from(test(state)) << state)
        .sum()
}

fn spelt(set: Set, name: &str) -> String {
    let cases = members(set).map(|state| format!(" | {name} = {state}"));
    format!("(FALSE{})", cases.collect::<String>())
}

#[derive(Clone, Debug)]
enum Formula {
    Atom(Set),
    Not(Box<Formula>),
    Or(Box<[Formula; 2]>),
    /// As in `AG`.
    Unary(&'static str, Box<Formula>),
    /// With `true`, on all paths.
    Until(bool, Box<[Formula; 2]>),
}

impl Formula {
    fn random(rng: &mut Rng, depth: usize) -> Formula {
        let kind = if depth == 0 { 0 } else { rng.usize(..12) };
        let is_universal = rng.bool();
        let mut part = || Formula::random(rng, depth - 1);
        match kind {
            0 => Formula::Atom(rng.u8(..) & ALL),
            1 => Formula::Not(Box::new(part())),
            2 | 3 => Formula::Or(Box::new([part(), part()])),
            4 => Formula::Until(is_universal, Box::new([part(), part()])),
            _ => {
                let op = ["AG", "AG", "AF", "AX", "EG", "EF", "EX"][kind - 5];
                Formula::Unary(op, Box::new(part()))
            }
        }
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Formula::Atom(set) => out.write_str(&spelt(*set, "s")),
            Formula::Not(operand) => write!(out, "(!{operand})"),
            Formula::Or(parts) => write!(out, "({} | {})", parts[0], parts[1]),
            Formula::Unary(op, operand) => write!(out, "({op} {operand})"),
            Formula::Until(is_universal, parts) => {
                let path = if *is_universal { "A" } else { "E" };
                write!(out, "{path}[{} U {}]", parts[0], parts[1])
            }
        }
    }
}

#[derive(Clone, Debug)]
struct Graph {
    first: Set,
    successors: Vec<Set>,
    /// Triggers and responses. Justice has every state for its trigger.
    fairness: Vec<[Set; 2]>,
    formula: Formula,
    /// A goal that is never to be lost.
    home: Set,
}

impl Arbitrary for Graph {
    fn arbitrary(g: &mut Gen) -> Graph {
        let rng = &mut Rng::with_seed(u64::arbitrary(g));
        let few =
            |rng: &mut Rng| 1 << rng.usize(..STATES) | (rng.u8(..) & rng.u8(..) & rng.u8(..) & ALL);
        let successors = (0..STATES).map(|_| if rng.u8(..12) == 0 { 0 } else { few(rng) });
        let successors = successors.collect();
        let pairs = rng.usize(..3);
        let fairness = (0..pairs).map(|_| [if rng.bool() { ALL } else { few(rng) }, few(rng)]);
        Graph {
            fairness: fairness.collect(),
            first: few(rng),
            successors,
            formula: Formula::random(rng, 3),
            home: few(rng),
        }
    }
}

impl Graph {
    /// With a clock that no property reads, and that makes the loops longer.
    fn text(&self) -> String {
        let mut lines = vec![
            format!("MODULE main VAR s : 0..{}; clock : 0..2;", STATES - 1),
            "ASSIGN init(clock) := 0; next(clock) := clock = 2 ? 1 : clock + 1;".to_owned(),
            format!("INIT {}", spelt(self.first, "s")),
        ];
        for (state, &next) in self.successors.iter().enumerate() {
            lines.push(format!("TRANS s = {state} -> {}", spelt(next, "next(s)")));
        }
        for &[trigger, response] in &self.fairness {
            lines.push(match trigger {
                ALL => format!("JUSTICE {}", spelt(response, "s")),
                _ => format!(
                    "COMPASSION ({}, {})",
                    spelt(trigger, "s"),
                    spelt(response, "s")
                ),
            });
        }
        lines.push(format!("SPEC {}", self.formula));
        lines.push(format!("SPEC AG EF {}", spelt(self.home, "s")));
        lines.push(format!("SPEC AG !{}", spelt(self.home, "s")));
        lines.join("\n")
    }

    fn before(&self, into: Set) -> Set {
        set_of(|state| self.successors[state] & into != 0)
    }

    fn leading_to(&self, goal: Set, within: Set) -> Set {
        (0..STATES).fold(goal, |all, _| all | (within & self.before(all)))
    }

    /// It tries each set of states as the one that a run visits again and again.
    fn staying_in(&self, within: Set) -> Set {
        let is_loop = |&set: &Set| {
            let reaches = |to: usize| self.before(self.leading_to(1 << to, set)) & set == set;
            members(set).all(reaches)
        };
        let is_fair = |&set: &Set| {
            let mut pairs = self.fairness.iter();
            pairs.all(|[trigger, response]| set & trigger == 0 || set & response != 0)
        };
        let loops = (1..=ALL)
            .filter(|set| set & !within == 0)
            .filter(is_loop)
            .filter(is_fair);
        self.leading_to(loops.fold(0, |all, set| all | set), within)
    }

    fn label(&self, formula: &Formula) -> Set {
        let fair = self.staying_in(ALL);
        let exists = |op: &str, set: Set| match op {
            "X" => self.before(set & fair),
            "F" => self.leading_to(set & fair, ALL),
            _ => self.staying_in(set),
        };
        ALL & match formula {
            Formula::Atom(set) => *set,
            Formula::Not(operand) => !self.label(operand),
            Formula::Or(parts) => self.label(&parts[0]) | self.label(&parts[1]),
            Formula::Unary(op, operand) => match (*op, self.label(operand)) {
                ("AX", set) => !exists("X", ALL & !set),
                ("AG", set) => !exists("F", ALL & !set),
                ("AF", set) => !exists("G", ALL & !set),
                (op, set) => exists(&op[1..], set),
            },
            Formula::Until(is_universal, parts) => {
                let [meanwhile, end] = parts.each_ref().map(|part| self.label(part));
                if *is_universal {
                    let broken = self.leading_to(!meanwhile & !end & fair, !end);
                    !(broken | self.staying_in(ALL & !end))
                } else {
                    self.leading_to(end & fair, meanwhile)
                }
            }
        }
    }

    /// The steps to the nearest fair one of `states`.
    fn distance(&self, states: Set) -> Option<usize> {
        let goal = states & self.staying_in(ALL);
        let rings = std::iter::successors(Some(goal), |&ring| Some(self.before(ring)));
        rings.take(STATES).position(|ring| ring & self.first != 0)
    }
}

#[test]
fn ctl_has_the_verdicts_and_depths_of_a_labelling() {
    crate::run(21, 300, |graph: Graph| {
        let text = graph.text();
        let model = Model::parse("graph", &text, Language::Smv, &Overrides::default()).unwrap();
        let fair_first = graph.first & graph.staying_in(ALL);
        let home = Box::new(Formula::Atom(graph.home));
        let lost = !graph.label(&Formula::Unary("EF", home));
        let depths = [graph.distance(lost), graph.distance(graph.home)];
        let is_violated = [
            fair_first & !graph.label(&graph.formula) != 0,
            depths[0].is_some(),
            depths[1].is_some(),
        ];
        let expected = is_violated.map(|is_violated| match (fair_first, is_violated) {
            (0, _) => Verdict::Vacuous,
            (_, true) => Verdict::Violated,
            (_, false) => Verdict::Holds,
        });
        for engine in [Engine::Auto, Engine::Bdd] {
            let mut options = Options::default();
            options.engine = engine;
            options.timeout = Some(Duration::from_secs(30));
            let report = throng::check(std::slice::from_ref(&model), &options);
            assert!(report.errors.is_empty(), "{}\n{text}", report.errors[0]);
            let verdicts = report
                .results
                .iter()
                .map(|result| result.verdict)
                .collect_vec();
            assert_eq!(verdicts, expected, "{engine:?}\n{text}");
            assert_eq!(
                [1, 2].map(|at| report.results[at].depth),
                depths,
                "{engine:?}\n{text}"
            );
            let traced = report
                .results
                .iter()
                .filter(|result| result.trace.is_some());
            assert!(
                traced.into_iter().all(|result| result.shortest),
                "{engine:?}\n{text}"
            );
        }
        TestResult::passed()
    });
}
