//! The least depth of a counterexample, by listing every run and reading each formula off its
//! definition.

use itertools::iproduct;

use crate::services::{Atom, Case, Configuration, Formula};

pub fn moves(case: &Case, now: &Configuration) -> Vec<Configuration> {
    let leaving = case.transitions.iter().filter(|it| {
        it.from.is_none_or(|from| from == now.state)
            && it.guard.is_none_or(|guard| guard.holds(now))
    });
    let after = leaving.map(|it| Configuration {
        state: it.to.unwrap_or(now.state),
        v: it.update.map_or(now.v, |update| update.1(now.v)),
        counts: [0, 1].map(|of| now.counts[of] + it.changes[of]),
        answered: it.changes.map(|change| change < 0),
        ..Configuration::default()
    });
    after
        .filter(|next| next.v <= 2 && next.counts.iter().all(|&count| count >= 0))
        .collect()
}

fn with_stuck(case: &Case, now: Configuration) -> Configuration {
    Configuration {
        stuck: moves(case, &now).is_empty(),
        ..now
    }
}

/// With no move, the service stutters.
pub fn successors(case: &Case, now: &Configuration) -> Vec<Configuration> {
    let next = if now.stuck {
        vec![Configuration {
            answered: [false; 2],
            ..*now
        }]
    } else {
        moves(case, now)
    };
    next.into_iter()
        .map(|next| with_stuck(case, next))
        .collect()
}

pub fn starts(case: &Case) -> Vec<Configuration> {
    let starts = iproduct!(
        &case.initial,
        case.start.map_or(0..=2, |start| start..=start)
    );
    starts
        .map(|(&state, v)| {
            with_stuck(
                case,
                Configuration {
                    state,
                    v,
                    ..Configuration::default()
                },
            )
        })
        .collect()
}

/// The least count from which more clients of the type change no atom.
fn threshold(atoms: &[Atom], of: usize) -> i64 {
    let tells_apart = |count: i64| {
        iproduct!(atoms, 0..3, 0..5, [false, true]).any(|(atom, v, others, answered)| {
            let with = |count| Configuration {
                v,
                counts: if of == 0 {
                    [count, others]
                } else {
                    [others, count]
                },
                answered: [answered; 2],
                named: ([2; 2], false),
                ..Configuration::default()
            };
            atom.holds(&with(count)) != atom.holds(&with(count + 1))
        })
    };
    let telling = (0..6)
        .rfind(|&count| tells_apart(count))
        .map_or(0, |count| count + 1);
    atoms
        .iter()
        .map(|atom| atom.idle_threshold(of))
        .fold(telling, i64::max)
}

/// Each type's threshold, and whether it is quantified over.
pub fn rules(case: &Case) -> [(i64, bool); 2] {
    let guards = case
        .transitions
        .iter()
        .filter_map(|transition| transition.guard);
    let atoms: Vec<Atom> = case
        .assumption
        .iter()
        .chain([&case.spec])
        .flat_map(Formula::atoms)
        .chain(guards)
        .collect();
    [0, 1].map(|of| {
        (
            threshold(&atoms, of),
            atoms.iter().any(|atom| atom.quantifies_over(of)),
        )
    })
}

pub fn least_depth(case: &Case, most: usize) -> Option<usize> {
    let rules = rules(case);
    let mut runs: Vec<Vec<Configuration>> =
        starts(case).into_iter().map(|start| vec![start]).collect();
    for depth in 0..=most {
        let refutes = |run: &[Configuration], start: Option<usize>| {
            let word = Word { run, start };
            word.truths(&case.spec)[0] == Some(false)
                && case
                    .assumption
                    .iter()
                    .all(|assumed| word.truths(assumed)[0] == Some(true))
        };
        if runs.iter().any(|run| {
            refutes(run, None)
                || (0..depth).any(|start| closes(&run[start..], rules) && refutes(run, Some(start)))
        }) {
            return Some(depth);
        }
        let longer = runs.iter().filter(|_| depth < most).flat_map(|run| {
            successors(case, &run[depth])
                .into_iter()
                .map(|next| [&run[..], &[next]].concat())
        });
        runs = longer.collect();
    }
    None
}

/// Whether `turn` is a loop, plain or growing.
pub fn closes(turn: &[Configuration], rules: [(i64, bool); 2]) -> bool {
    let (first, last) = (turn[0], turn[turn.len() - 1]);
    (first.state, first.v) == (last.state, last.v)
        && rules
            .iter()
            .enumerate()
            .all(|(of, &(threshold, quantified))| {
                let grows = last.counts[of] > first.counts[of]
                    && turn.iter().all(|now| now.counts[of] >= threshold);
                (first.counts[of] == last.counts[of] || grows)
                    && (!quantified || first.answered[of] == last.answered[of])
            })
}

pub struct Word<'a> {
    pub run: &'a [Configuration],
    pub start: Option<usize>,
}

/// `None` is what a finite run leaves open.
type Truth = Option<bool>;

fn or(a: Truth, b: Truth) -> Truth {
    if a == Some(true) || b == Some(true) {
        Some(true)
    } else {
        a.and(b)
    }
}

fn not(a: Truth) -> Truth {
    a.map(|a| !a)
}

fn and(a: Truth, b: Truth) -> Truth {
    not(or(not(a), not(b)))
}

impl Word<'_> {
    /// More turns than any formula here nests past operators.
    const TURNS: usize = 5;

    fn period(&self) -> usize {
        self.start.map_or(0, |start| self.run.len() - 1 - start)
    }

    /// At each position. The counts of a growing loop really grow.
    pub fn truths(&self, formula: &Formula) -> Vec<Truth> {
        let length = self.run.len() + Self::TURNS * self.period();
        let (op, left, right) = match formula {
            Formula::Atom(atom) => {
                return (0..length)
                    .map(|at| Some(atom.holds(&self.configuration(at))))
                    .collect();
            }
            Formula::Prefix(op, inner) => (*op, vec![Some(true); length], self.truths(inner)),
            Formula::Infix(op, left, right) => (*op, self.truths(left), self.truths(right)),
        };
        let get = |truths: &[Truth], at: usize| {
            truths
                .get(at)
                .or(truths.get(at.saturating_sub(self.period())))
                .copied()
                .flatten()
        };
        let (a, b) = (|at| get(&left, at), |at| get(&right, at));
        let (not_a, not_b) = (|at| not(a(at)), |at| not(b(at)));
        let beyond = if self.start.is_some() {
            Some(false)
        } else {
            None
        };
        let until = |a: &dyn Fn(usize) -> Truth, b: &dyn Fn(usize) -> Truth, at| {
            (at..length + self.period()).rfold(beyond, |later, at| or(b(at), and(a(at), later)))
        };
        let since = |a: &dyn Fn(usize) -> Truth, b: &dyn Fn(usize) -> Truth, at| {
            (1..=at).fold(b(0), |earlier, at| or(b(at), and(a(at), earlier)))
        };
        let truth = |at: usize| match op {
            "!" => not_b(at),
            "&" => and(a(at), b(at)),
            "|" => or(a(at), b(at)),
            "->" => or(not_a(at), b(at)),
            "<->" => a(at).zip(b(at)).map(|(a, b)| a == b),
            "X" => b(at + 1),
            "Y" | "Z" => at.checked_sub(1).map_or(Some(op == "Z"), b),
            "U" | "F" => until(&a, &b, at),
            "G" => not(until(&a, &not_b, at)),
            "V" => not(until(&not_a, &not_b, at)),
            "W" => or(until(&a, &b, at), not(until(&|_| Some(true), &not_a, at))),
            "S" | "O" => since(&a, &b, at),
            "H" => not(since(&a, &not_b, at)),
            _ => not(since(&not_a, &not_b, at)),
        };
        (0..length).map(truth).collect()
    }

    pub fn configuration(&self, at: usize) -> Configuration {
        let Some(start) = self.start.filter(|_| at >= self.run.len()) else {
            return self.run[at];
        };
        let (earlier, last) = (
            self.configuration(at - self.period()),
            self.run[self.run.len() - 1],
        );
        Configuration {
            counts: [0, 1]
                .map(|of| earlier.counts[of] + last.counts[of] - self.run[start].counts[of]),
            ..earlier
        }
    }
}
