//! Followed clients, against an enumeration of runs in which every client has a name.

use std::fmt;

use itertools::{Itertools, iproduct};
use quickcheck::{Arbitrary, Gen};

use crate::enumeration::{Word, closes, rules, starts, successors};
use crate::services::{Atom, Case, Configuration, Formula, Transition, below};

/// Where the clients `x` and `y` stand: 1 is pending, and 2 just answered. The last says whether
/// they are one.
pub type Standing = ([u8; 2], bool);

fn atom(text: &'static str, meaning: fn(&Configuration, usize) -> bool) -> Formula {
    Formula::Atom(Atom {
        text,
        meaning,
        of: 0,
    })
}

fn about_clients(g: &mut Gen) -> Formula {
    match below(g, 14) {
        0 | 1 => atom("req(x)", |now, _| now.named.0[0] == 1),
        2 | 3 => atom("ans(x)", |now, _| now.named.0[0] == 2),
        4 | 5 => atom("req(y)", |now, _| now.named.0[1] == 1),
        6 | 7 => atom("ans(y)", |now, _| now.named.0[1] == 2),
        8 => atom("s1", |now, _| now.state == 1),
        9 => atom("(exists z:a) (ans(z) & z != x)", |now, _| {
            now.answered[0] && now.named.0[0] != 2
        }),
        // Unfolded, these read less than they mention.
        10 => atom("(exists z:b) (req(z) & ans(x))", |now, _| {
            now.counts[1] > 0 && now.named.0[0] == 2
        }),
        11 => atom("(exists z:a) (FALSE & #a > 1 & z != x)", |_, _| false),
        12 => atom("(exists z:b) (FALSE & #b > 1 & req(x))", |_, _| false),
        _ => atom("s0", |now, _| now.state == 0),
    }
}

/// One path that ends in a loop. Its runs are few, so they can be listed to a depth where followed
/// clients have come and gone before the loop.
fn script(g: &mut Gen) -> Vec<Transition> {
    let mut changes = vec![1];
    for _ in 0..2 + below(g, 3) {
        let pending: i64 = changes.iter().sum();
        changes.push(if pending == 0 {
            1
        } else {
            *g.choose(&[1, -1, 0]).unwrap()
        });
    }
    let loop_start = changes.len();
    let turns: [&[i64]; 5] = [&[-1, 1], &[-1, 1], &[1, -1], &[-1, -1, 1, 1], &[-1, 1, 1]];
    changes.extend(*g.choose(&turns).unwrap());
    let transitions = changes
        .iter()
        .enumerate()
        .map(|(state, &change)| Transition {
            from: Some(state),
            to: Some(if state + 1 == changes.len() {
                loop_start
            } else {
                state + 1
            }),
            changes: [change, 0],
            guard: None,
            update: None,
        });
    transitions.collect()
}

fn body(g: &mut Gen, depth: usize) -> Formula {
    if depth == 0 {
        return about_clients(g);
    }
    let one = Box::new(body(g, depth - 1));
    match below(g, 2) {
        0 => Formula::Prefix(g.choose(&["F", "F", "G", "X", "!", "Y", "O"]).unwrap(), one),
        _ => Formula::Infix(
            g.choose(&["|", "->", "->", "U", "W", "V", "S"]).unwrap(),
            Box::new(about_clients(g)),
            one,
        ),
    }
}

/// The case's formula is the body of `G (forall x:a) (forall y:T)`, where `T` is `second`.
#[derive(Clone)]
pub struct Followed {
    pub case: Case,
    orders: [&'static str; 2],
    second: usize,
}

impl Arbitrary for Followed {
    fn arbitrary(g: &mut Gen) -> Followed {
        let (second, depth) = (usize::from(below(g, 4) == 0), below(g, 3));
        let mut spec = Formula::Prefix(
            g.choose(&["F", "F", "X", "G"]).unwrap(),
            Box::new(body(g, depth)),
        );
        if second == 0 && bool::arbitrary(g) {
            spec = Formula::Infix(
                "|",
                Box::new(atom("x = y", |now, _| now.named.1)),
                Box::new(spec),
            );
        }
        Followed {
            case: Case {
                spec,
                ..Case::arbitrary(g)
            },
            orders: [(); 2].map(|()| *g.choose(&["any", "fifo", "lifo"]).unwrap()),
            second,
        }
    }
}

/// A case with a `script`, in which a client must be answered for the formula to fail.
#[derive(Clone, Debug)]
pub struct Scripted(pub Followed);

impl Arbitrary for Scripted {
    fn arbitrary(g: &mut Gen) -> Scripted {
        let mut followed = Followed {
            second: 0,
            ..Followed::arbitrary(g)
        };
        let is_answered = atom("ans(x)", |now, _| now.named.0[0] == 2);
        let later = Formula::Prefix("F", Box::new(about_clients(g)));
        followed.case.spec = Formula::Infix("->", Box::new(is_answered), Box::new(later));
        followed.case.transitions = script(g);
        followed.case.initial = vec![0];
        followed.case.assumption = None;
        Scripted(followed)
    }
}

impl fmt::Debug for Followed {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let head = format!(
            "serve a {} serve b {} spec p: G (forall x:a) (forall y:{})",
            self.orders[0],
            self.orders[1],
            ["a", "b"][self.second]
        );
        out.write_str(&self.case.to_string().replace("spec p:", &head))
    }
}

/// A client is named by the step of its request.
#[derive(Clone)]
struct Moment {
    now: Configuration,
    queues: [Vec<usize>; 2],
    answered: [Option<usize>; 2],
}

impl Moment {
    fn standing(&self, of: usize, client: usize) -> u8 {
        u8::from(self.queues[of].contains(&client))
            + 2 * u8::from(self.answered[of] == Some(client))
    }
}

impl Followed {
    fn after(&self, run: &[Moment]) -> Vec<Moment> {
        let last = &run[run.len() - 1];
        let next = successors(&self.case, &last.now)
            .into_iter()
            .flat_map(|now| {
                let [one, other] = [0, 1].map(|of| {
                    let queue = &last.queues[of];
                    let places = match (now.counts[of] - last.now.counts[of], self.orders[of]) {
                        (0, _) => return vec![(queue.clone(), None)],
                        (1, _) => return vec![([&queue[..], &[run.len()]].concat(), None)],
                        (_, "fifo") => 0..1,
                        (_, "lifo") => queue.len() - 1..queue.len(),
                        _ => 0..queue.len(),
                    };
                    places
                        .map(|place| {
                            (
                                [&queue[..place], &queue[place + 1..]].concat(),
                                Some(queue[place]),
                            )
                        })
                        .collect()
                });
                iproduct!(one, other).map(move |(a, b)| Moment {
                    now,
                    queues: [a.0, b.0],
                    answered: [a.1, b.1],
                })
            });
        next.collect()
    }

    /// Whether `clients` break the formula on this run, which loops back to `start` if there is
    /// one.
    fn is_broken(
        &self,
        run: &[Moment],
        start: Option<usize>,
        clients: [(usize, usize); 2],
    ) -> bool {
        let stands = |moment: &Moment| clients.map(|(of, client)| moment.standing(of, client));
        if let Some(turn) = start.map(|start| &run[start..]) {
            let moves_up = |&(of, client): &(usize, usize)| {
                self.orders[of] == "fifo"
                    && turn[0].standing(of, client) == 1
                    && turn[1..].iter().any(|it| it.answered[of].is_some())
            };
            if !turn.iter().map(stands).all_equal() || clients.iter().any(moves_up) {
                return false;
            }
        }
        let run = run
            .iter()
            .map(|moment| Configuration {
                named: (stands(moment), clients[0] == clients[1]),
                ..moment.now
            })
            .collect_vec();
        let word = Word { run: &run, start };
        let fails = |(at, truth): (usize, Option<bool>)| {
            truth == Some(false) && !word.configuration(at).named.0.contains(&0)
        };
        self.case
            .assumption
            .iter()
            .all(|assumed| word.truths(assumed)[0] == Some(true))
            && word
                .truths(&self.case.spec)
                .into_iter()
                .enumerate()
                .any(fails)
    }

    pub fn least_depth(&self, most: usize) -> Option<usize> {
        let mut rules = rules(&self.case);
        (rules[0].1, rules[self.second].1) = (true, true);
        let mut runs = starts(&self.case)
            .into_iter()
            .map(|now| {
                vec![Moment {
                    now,
                    queues: Default::default(),
                    answered: [None; 2],
                }]
            })
            .collect_vec();
        for depth in 0..=most {
            let refutes = |run: &Vec<Moment>| {
                let plain = run.iter().map(|moment| moment.now).collect_vec();
                let loops = (0..depth)
                    .filter(|&start| closes(&plain[start..], rules))
                    .map(Some)
                    .chain([None]);
                let all = |of: usize| {
                    (1..=depth)
                        .filter(move |&step| run[step].standing(of, step) == 1)
                        .map(move |step| (of, step))
                };
                iproduct!(loops, all(0), all(self.second))
                    .any(|(start, x, y)| self.is_broken(run, start, [x, y]))
            };
            if runs.iter().any(refutes) {
                return Some(depth);
            }
            runs = runs
                .iter()
                .filter(|_| depth < most)
                .flat_map(|run| {
                    self.after(run)
                        .into_iter()
                        .map(move |next| [&run[..], &[next]].concat())
                })
                .collect();
        }
        None
    }
}
