//! Random services with two client types and one variable, and random formulas about them.

use std::fmt;

use quickcheck::{Arbitrary, Gen};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Configuration {
    pub state: usize,
    pub v: i64,
    pub counts: [i64; 2],
    pub answered: [bool; 2],
    pub stuck: bool,
    pub named: crate::named::Standing,
}

#[derive(Clone, Copy)]
pub struct Atom {
    /// `@` stands for the type.
    pub text: &'static str,
    pub meaning: fn(&Configuration, usize) -> bool,
    pub of: usize,
}

fn live(now: &Configuration, of: usize) -> i64 {
    now.counts[of] + i64::from(now.answered[of])
}

type Meaning = fn(&Configuration, usize) -> bool;

/// All but the last may be guards.
const ATOMS: [(&str, Meaning); 15] = [
    ("s0", |now, _| now.state == 0),
    ("s1", |now, _| now.state == 1),
    ("v = 2", |now, _| now.v == 2),
    ("#@ = 0", |now, of| now.counts[of] == 0),
    ("#@ != 2", |now, of| now.counts[of] != 2),
    ("#@ < 3", |now, of| now.counts[of] < 3),
    ("#@ > v", |now, of| now.counts[of] > now.v),
    ("#a + 2 * #b <= 2", |now, _| {
        now.counts[0] + 2 * now.counts[1] <= 2
    }),
    ("(exists x:@) req(x)", |now, of| now.counts[of] > 0),
    ("(exists x:@) ans(x)", |now, of| now.answered[of]),
    ("(forall x:@) req(x)", |now, of| !now.answered[of]),
    ("(forall x:@) ans(x)", |now, of| now.counts[of] == 0),
    ("(exists x, y:@) x != y", |now, of| live(now, of) >= 2),
    (
        "(exists x:@) (req(x) & (forall y:@) (req(y) -> x = y))",
        |now, of| now.counts[of] == 1,
    ),
    ("stuck", |now, _| now.stuck),
];

impl Atom {
    fn pick(g: &mut Gen, atoms: &[(&'static str, Meaning)]) -> Atom {
        let &(text, meaning) = g.choose(atoms).unwrap();
        Atom {
            text,
            meaning,
            of: below(g, 2),
        }
    }

    pub fn holds(&self, now: &Configuration) -> bool {
        (self.meaning)(now, self.of)
    }

    pub fn quantifies_over(&self, of: usize) -> bool {
        self.to_string().contains([":a", ":b"][of])
    }

    /// The threshold of a comparison in it that never decides its value, and counts all the same.
    pub fn idle_threshold(&self, of: usize) -> i64 {
        if self
            .to_string()
            .contains(["FALSE & #a > 1", "FALSE & #b > 1"][of])
        {
            2
        } else {
            0
        }
    }
}

impl fmt::Display for Atom {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "({})", self.text.replace('@', ["a", "b"][self.of]))
    }
}

#[derive(Clone)]
pub enum Formula {
    Atom(Atom),
    Prefix(&'static str, Box<Formula>),
    Infix(&'static str, Box<Formula>, Box<Formula>),
}

pub fn below(g: &mut Gen, limit: usize) -> usize {
    *g.choose(&(0..limit).collect::<Vec<_>>()).unwrap()
}

fn prefixed(ops: &[&'static str], inner: Formula) -> Formula {
    ops.iter()
        .rev()
        .fold(inner, |inner, op| Formula::Prefix(op, Box::new(inner)))
}

fn formula(g: &mut Gen, depth: usize) -> Formula {
    if depth == 0 {
        return prefixed(&["!"][..below(g, 2)], Formula::Atom(Atom::pick(g, &ATOMS)));
    }
    let other_depth = below(g, depth);
    let (one, other) = (formula(g, depth - 1), formula(g, other_depth));
    match below(g, 3) {
        0 => Formula::Infix(
            g.choose(&["&", "|", "->", "->", "<->", "U", "V", "W", "S", "T"])
                .unwrap(),
            Box::new(other),
            Box::new(one),
        ),
        1 => prefixed(
            g.choose(&[["G", "F"], ["F", "G"], ["G", "X"], ["X", "X"]])
                .unwrap(),
            one,
        ),
        _ => prefixed(
            &[
                g.choose(&["G", "G", "G", "F", "F", "X", "!", "Y", "Z", "O", "H"])
                    .unwrap(),
            ],
            one,
        ),
    }
}

impl Formula {
    pub fn atoms(&self) -> Vec<Atom> {
        match self {
            Formula::Atom(atom) => vec![*atom],
            Formula::Prefix(_, inner) => inner.atoms(),
            Formula::Infix(_, left, right) => [left.atoms(), right.atoms()].concat(),
        }
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Formula::Atom(atom) => atom.fmt(out),
            Formula::Prefix(op, inner) => write!(out, "({op} {inner})"),
            Formula::Infix(op, left, right) => write!(out, "({left} {op} {right})"),
        }
    }
}

/// A new value for `v`, whose range is `0..2`.
pub type Update = (&'static str, fn(i64) -> i64);

#[derive(Clone)]
pub struct Transition {
    pub from: Option<usize>,
    pub to: Option<usize>,
    pub changes: [i64; 2],
    pub guard: Option<Atom>,
    pub update: Option<Update>,
}

#[derive(Clone)]
pub struct Case {
    pub initial: Vec<usize>,
    pub start: Option<i64>,
    pub transitions: Vec<Transition>,
    pub assumption: Option<Formula>,
    pub spec: Formula,
    pub variant: usize,
}

impl Arbitrary for Case {
    fn arbitrary(g: &mut Gen) -> Case {
        let states = 2 + below(g, 3);
        let updates: [Update; 3] = [
            ("v + 1", |v| v + 1),
            ("0", |_| 0),
            ("(v + 2) mod 3", |v| (v + 2) % 3),
        ];
        let changes = [
            [1, 0],
            [1, 0],
            [1, 0],
            [-1, 0],
            [-1, 0],
            [0, 1],
            [0, -1],
            [0, 0],
            [-1, 1],
            [1, 1],
        ];
        // The first ones form a ring, so that runs get somewhere.
        let transitions = (0..states + below(g, 4)).map(|index| Transition {
            from: if index < states {
                Some(index)
            } else {
                Some(below(g, states + 1)).filter(|&state| state < states)
            },
            to: if index < states {
                Some((index + 1) % states)
            } else {
                Some(below(g, states + 2)).filter(|&state| state < states)
            },
            changes: *g.choose(&changes).unwrap(),
            guard: (below(g, 5) == 0).then(|| Atom::pick(g, &ATOMS[..ATOMS.len() - 1])),
            update: updates.get(below(g, 10)).copied(),
        });
        let (transitions, depth) = (transitions.collect(), 1 + below(g, 3));
        Case {
            transitions,
            initial: (0..=usize::from(below(g, 5) == 0)).collect(),
            start: (below(g, 5) > 0).then_some(0),
            assumption: (below(g, 5) == 0).then(|| formula(g, 1)),
            spec: prefixed(&["G"][..below(g, 2)], formula(g, depth)),
            variant: below(g, 8),
        }
    }
}

impl fmt::Display for Case {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let initial: Vec<String> = self
            .initial
            .iter()
            .map(|state| format!("s{state}"))
            .collect();
        let highest = self
            .transitions
            .iter()
            .filter_map(|transition| transition.from)
            .fold(3, usize::max);
        let states = (0..=highest)
            .map(|state| format!("s{state}"))
            .collect::<Vec<_>>()
            .join(", ");
        let start = self
            .start
            .map_or(String::new(), |start| format!("= {start}"));
        writeln!(
            out,
            "clients a, b states {states} initial {} var v : 0..2 {start}",
            initial.join(", ")
        )?;
        for Transition {
            from,
            to,
            changes,
            guard,
            update,
        } in &self.transitions
        {
            let [from, to] = [(from, "any"), (to, "same")]
                .map(|(state, word)| state.map_or(word.to_owned(), |state| format!("s{state}")));
            let events = changes.iter().zip(["a", "b"]).filter(|event| *event.0 != 0);
            let events: Vec<String> = events
                .map(|(&change, of)| format!("{} {of}", if change > 0 { "req" } else { "ans" }))
                .collect();
            write!(
                out,
                "{from} -> {to} on {}",
                if events.is_empty() {
                    "tau".to_owned()
                } else {
                    events.join(", ")
                }
            )?;
            guard
                .iter()
                .try_for_each(|guard| write!(out, " when {guard}"))?;
            update
                .iter()
                .try_for_each(|update| write!(out, " do v := {}", update.0))?;
            writeln!(out)?;
        }
        self.assumption
            .iter()
            .try_for_each(|assumption| writeln!(out, "assume {assumption}"))?;
        writeln!(out, "spec p: {}", self.spec)
    }
}

impl fmt::Debug for Case {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "variant {} of\n{self}", self.variant)
    }
}
