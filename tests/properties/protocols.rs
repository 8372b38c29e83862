//! Random protocols with one message, and their shortest counterexamples by a search of all
//! configurations.

use std::collections::{HashMap, HashSet};
use std::fmt;

use itertools::Itertools;
use quickcheck::{Arbitrary, Gen};

use crate::services::below;

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Process {
    state: usize,
    /// For how many states it has owed a receive; at most 1 if there is no bound on that.
    debt: usize,
    crashed: bool,
}

type Sentence = (&'static str, fn(&[Process]) -> bool);

const SENTENCES: [Sentence; 10] = [
    ("#s0 != 2", |all| {
        all.iter().filter(|it| it.state == 0).count() != 2
    }),
    ("(exists x, y) (x != y & !s2(x) & !s2(y))", |all| {
        all.iter().filter(|it| it.state != 2).count() >= 2
    }),
    ("(forall x) !s2(x)", |all| {
        all.iter().all(|it| it.state != 2)
    }),
    ("(exists x) s0(x)", |all| all.iter().any(|it| it.state == 0)),
    ("(forall x) (!s1(x) | crashed(x))", |all| {
        all.iter().all(|it| it.state != 1 || it.crashed)
    }),
    ("!((exists x) s1(x) & (exists x) s2(x))", |all| {
        !(all.iter().any(|it| it.state == 1) && all.iter().any(|it| it.state == 2))
    }),
    ("!transit(m)", |all| all.iter().all(|it| it.debt == 0)),
    ("#s2 <= 1", |all| {
        all.iter().filter(|it| it.state == 2).count() <= 1
    }),
    ("#s1 + 2 * #s2 != 3", |all| {
        all.iter().map(|it| it.state).sum::<usize>() != 3
    }),
    ("(forall x, y) (s1(x) & s1(y) -> x = y)", |all| {
        all.iter().filter(|it| it.state == 1).count() <= 1
    }),
];

#[derive(Clone)]
pub struct Protocol {
    /// From, to, action and guard.
    transitions: Vec<(usize, usize, &'static str, Option<Sentence>)>,
    initial: usize,
    delivery: &'static str,
    crashes: bool,
    shape: &'static str,
    sentence: Sentence,
}

/// The one shape that has its own atoms.
const EACH: &str = "(forall x) G (s1(x) -> F s2(x))";

impl Arbitrary for Protocol {
    fn arbitrary(g: &mut Gen) -> Protocol {
        let transitions = (0..3 + below(g, 3)).map(|index| {
            let action = *g
                .choose(&[
                    "send m",
                    "send m",
                    "receive m",
                    "receive m",
                    "receive m",
                    "tau",
                ])
                .unwrap();
            (
                index % 3,
                below(g, 3),
                action,
                SENTENCES.get(below(g, 24)).copied(),
            )
        });
        Protocol {
            transitions: transitions.collect(),
            initial: 1 + below(g, 2),
            delivery: g
                .choose(&[
                    "eventual", "eventual", "finite", "within 1", "within 2", "instant",
                ])
                .unwrap(),
            crashes: below(g, 4) == 0,
            shape: g.choose(&["G", "G", "F G", "G F", EACH]).unwrap(),
            sentence: *g.choose(&SENTENCES).unwrap(),
        }
    }
}

impl fmt::Debug for Protocol {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (initial, crashes) = (
            ["s0", "s1"][..self.initial].join(", "),
            if self.crashes { "crashes" } else { "" },
        );
        writeln!(
            out,
            "protocol\nmessages m states s0, s1, s2 initial {initial} delivery {} {crashes}",
            self.delivery
        )?;
        for (from, to, action, guard) in &self.transitions {
            writeln!(
                out,
                "s{from} -> s{to} on {action} when {}",
                guard.map_or("TRUE", |guard| guard.0)
            )?;
        }
        if self.shape == EACH {
            writeln!(out, "spec {EACH}")
        } else {
            writeln!(out, "spec {} ({})", self.shape, self.sentence.0)
        }
    }
}

impl Protocol {
    fn successors(&self, now: &[Process]) -> Vec<Vec<Process>> {
        let options = now.iter().map(|process| {
            let own = self.transitions.iter().filter(|it| {
                !process.crashed && it.0 == process.state && it.3.is_none_or(|guard| guard.1(now))
            });
            let crashes = if self.crashes && !process.crashed {
                vec![false, true]
            } else {
                vec![false]
            };
            own.map(|it| (it.1, it.2))
                .chain([(process.state, "idle")])
                .cartesian_product(crashes)
                .collect_vec()
        });
        let most = ["instant", "within 1", "within 2"]
            .iter()
            .position(|&rule| rule == self.delivery);
        let steps = options.multi_cartesian_product().filter_map(|step| {
            let someone = |action, crashing: &[bool]| {
                step.iter()
                    .any(|it| it.0.1 == action && crashing.contains(&it.1))
            };
            let is_there = now.iter().any(|it| it.debt > 0) || someone("send m", &[false, true]);
            let next = now
                .iter()
                .zip(&step)
                .map(|(process, &((state, action), crashes))| {
                    let crashed = process.crashed || crashes;
                    let is_excused =
                        action == "receive m" || (action == "send m" && self.delivery == "instant");
                    let owes = (process.debt > 0 || someone("send m", &[false]))
                        && !is_excused
                        && !crashed;
                    let debt = if owes && most.is_some() {
                        process.debt + 1
                    } else {
                        owes.into()
                    };
                    (most.is_none_or(|most| debt <= most) && (is_there || action != "receive m"))
                        .then_some(Process {
                            state,
                            debt,
                            crashed,
                        })
                });
            next.collect::<Option<Vec<_>>>()
        });
        steps.unique().collect()
    }

    /// What a loop through `now` has shown, as bits: who has no debt, and last, what the formula
    /// needs of the loop.
    fn marks(&self, now: &[Process]) -> u8 {
        let is_paid = |own: &Process| match self.delivery {
            "eventual" => own.debt == 0,
            "finite" => now.iter().all(|it| it.debt == 0),
            _ => true,
        };
        now.iter()
            .map(is_paid)
            .chain([self.shape != "F G" || !self.sentence.1(now)])
            .fold(0, |marks, mark| 2 * marks + u8::from(mark))
    }

    /// Whether the formula has gone wrong so far, given whether it had before `now`. The first
    /// process stands for any.
    fn is_wrong(&self, was_wrong: bool, now: &[Process]) -> bool {
        match self.shape {
            "G" => was_wrong || !self.sentence.1(now),
            EACH => (was_wrong || now[0].state == 1) && now[0].state != 2,
            _ => true,
        }
    }

    fn may_loop_through(&self, now: &[Process]) -> bool {
        !((self.shape == "G F" && self.sentence.1(now))
            || (self.shape == EACH && now[0].state == 2))
    }

    pub fn least_depth(&self, processes: usize, most: usize) -> Option<usize> {
        // A configuration, whether the formula has gone wrong, and once in the loop, its start and
        // its marks.
        type Node = (Vec<Process>, bool, Option<(Vec<Process>, u8)>);
        let starts = (0..processes)
            .map(|_| {
                (0..self.initial).map(|state| Process {
                    state,
                    ..Process::default()
                })
            })
            .multi_cartesian_product();
        let mut layer: Vec<Node> = starts
            .map(|now| (now.clone(), self.is_wrong(false, &now), None))
            .collect();
        let (mut seen, mut known) = (HashSet::new(), HashMap::new());
        for depth in 1..=most {
            let mut following = Vec::new();
            for (now, was_wrong, turn) in layer {
                for next in known
                    .entry(now.clone())
                    .or_insert_with(|| self.successors(&now))
                    .iter()
                {
                    let (is_wrong, (start, marks)) = (
                        self.is_wrong(was_wrong, next),
                        turn.clone().unwrap_or((now.clone(), 0)),
                    );
                    let marks = marks | self.marks(next);
                    if self.may_loop_through(next) {
                        if *next == start && is_wrong && marks == (2 << processes) - 1 {
                            return Some(depth);
                        }
                        following.push((next.clone(), is_wrong, Some((start, marks))));
                    }
                    following.extend(turn.is_none().then(|| (next.clone(), is_wrong, None)));
                }
            }
            layer = following
                .into_iter()
                .filter(|node| seen.insert(node.clone()))
                .collect();
        }
        None
    }
}

/// A monodic formula over two predicates and a proposition.
#[derive(Clone, Debug)]
pub struct Monodic(pub String);

fn open(g: &mut Gen, depth: usize) -> String {
    let one = match depth {
        0 => {
            return (*g
                .choose(&[
                    "P(x)",
                    "!P(x)",
                    "Q(x)",
                    "!Q(x)",
                    "P(x)",
                    "!P(x)",
                    "go",
                    "(exists y) (P(y) & !Q(x))",
                    "(F !go)",
                    "(exists y) (y != x & P(y))",
                    "(forall y) (Q(y) -> y = x)",
                ])
                .unwrap())
            .to_owned();
        }
        _ => open(g, depth - 1),
    };
    match below(g, 2) {
        0 => format!(
            "({} {one})",
            g.choose(&["G", "F", "X", "!", "Y", "Z", "O", "H", "G F", "F G"])
                .unwrap()
        ),
        _ => format!(
            "({} {} {one})",
            open(g, 0),
            g.choose(&["&", "->", "<->", "U", "V", "W", "S", "T"])
                .unwrap()
        ),
    }
}

impl Arbitrary for Monodic {
    fn arbitrary(g: &mut Gen) -> Monodic {
        let parts = [2, 1, 1].map(|depth| {
            let head = g
                .choose(&[
                    "(forall x)",
                    "(exists x)",
                    "G (exists x)",
                    "F (forall x)",
                    "G (forall x)",
                    "X !(forall x)",
                ])
                .unwrap();
            format!("{head} {}", open(g, depth))
        });
        let pairs = [
            "TRUE",
            "TRUE",
            "(exists x, y) (x != y & G P(x) & F P(y))",
            "(exists x, y) (x = y & P(x) & X Q(y))",
        ];
        Monodic(format!(
            "spec {} & {}",
            parts.join(" & "),
            g.choose(&pairs).unwrap()
        ))
    }
}
