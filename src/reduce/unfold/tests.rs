//! Holds the unfolding against trying every client.

use itertools::iproduct;
use quickcheck::{Arbitrary, Gen, QuickCheck};

use crate::lower::service_of;
use crate::model::{Compare, ExprId, Mark, Model, Op, PropertyId, Semantics};
use crate::reduce::UnfoldedQuery;

/// A formula over two types, whose variables are numbered by their depth.
#[derive(Clone, Debug)]
enum Sentence {
    Flag,
    Req(usize),
    Ans(usize),
    Same(usize, usize),
    Not(Box<Sentence>),
    Join(&'static str, Box<Sentence>, Box<Sentence>),
    Bind {
        for_all: bool,
        of: usize,
        body: Box<Sentence>,
    },
}

fn sentence(g: &mut Gen, scope: &mut Vec<usize>, size: usize) -> Sentence {
    let choice = usize::arbitrary(g);
    if scope.is_empty() || (size > 0 && scope.len() < 4 && choice % 3 == 0) {
        let of = usize::from(u8::arbitrary(g) % 4 == 0);
        scope.push(of);
        let body = sentence(g, scope, size.saturating_sub(1));
        scope.pop();
        return Sentence::Bind {
            for_all: bool::arbitrary(g),
            of,
            body: Box::new(body),
        };
    }
    let one = usize::arbitrary(g) % scope.len();
    let other = scope.len() - 1;
    match choice % 7 {
        0 if size > 0 => Sentence::Not(Box::new(sentence(g, scope, size - 1))),
        _ if size > 0 => {
            let op = *g.choose(&["&", "|", "->", "<->"]).unwrap();
            Sentence::Join(
                op,
                Box::new(sentence(g, scope, size - 1)),
                Box::new(sentence(g, scope, size / 2)),
            )
        }
        0 => Sentence::Flag,
        1..=3 if scope[one] == scope[other] => Sentence::Same(one, other),
        4 => Sentence::Ans(one),
        _ => Sentence::Req(one),
    }
}

impl Arbitrary for Sentence {
    fn arbitrary(g: &mut Gen) -> Sentence {
        sentence(g, &mut Vec::new(), 6)
    }
}

#[derive(Clone, Copy, PartialEq)]
struct Client {
    of: usize,
    /// The pending clients come first, then the one just answered, then the empty slots.
    number: u64,
}

/// One instant. Each array has an entry for each type.
struct World {
    flag: bool,
    pending: [u64; 2],
    answered: [bool; 2],
    /// How many clients or slots each type's quantifiers range over.
    range: [u64; 2],
}

impl Sentence {
    fn text(&self, depth: usize) -> String {
        match self {
            Sentence::Flag => "flag".to_owned(),
            Sentence::Req(x) => format!("req(x{x})"),
            Sentence::Ans(x) => format!("ans(x{x})"),
            Sentence::Same(x, y) => format!("(x{x} = x{y})"),
            Sentence::Not(inner) => format!("!{}", inner.text(depth)),
            Sentence::Join(op, a, b) => format!("({} {op} {})", a.text(depth), b.text(depth)),
            Sentence::Bind { for_all, of, body } => {
                let quantifier = if *for_all { "forall" } else { "exists" };
                format!("({quantifier} x{depth}:t{of}) {}", body.text(depth + 1))
            }
        }
    }

    /// By trying every client.
    fn holds(&self, world: &World, scope: &[Client]) -> bool {
        match self {
            Sentence::Flag => world.flag,
            Sentence::Req(x) => scope[*x].number < world.pending[scope[*x].of],
            Sentence::Ans(x) => {
                let Client { of, number } = scope[*x];
                number == world.pending[of] && world.answered[of]
            }
            Sentence::Same(x, y) => scope[*x] == scope[*y],
            Sentence::Not(inner) => !inner.holds(world, scope),
            Sentence::Join(op, a, b) => match (*op, a.holds(world, scope), b.holds(world, scope)) {
                ("&", a, b) => a && b,
                ("|", a, b) => a || b,
                ("->", a, b) => !a || b,
                (_, a, b) => a == b,
            },
            &Sentence::Bind {
                for_all,
                of,
                ref body,
            } => {
                let mut truths = (0..world.range[of])
                    .map(|number| body.holds(world, &[scope, &[Client { of, number }]].concat()));
                if for_all {
                    truths.all(|truth| truth)
                } else {
                    truths.any(|truth| truth)
                }
            }
        }
    }
}

fn unfold(sentence: &str, semantics: Semantics) -> (Model, UnfoldedQuery) {
    let text = format!("clients t0, t1 states s initial s var flag : boolean spec p: {sentence}");
    let mut model = service_of(&text);
    let query = UnfoldedQuery::of(&mut model, PropertyId::new(0), semantics)
        .unwrap()
        .unwrap();
    (model, query)
}

/// The value of an unfolded formula, which sees no count above its threshold.
fn value(model: &Model, query: &UnfoldedQuery, id: ExprId, world: &World) -> i128 {
    let node = &model.exprs[id];
    let args: Vec<i128> = match query.unfolded.get(&id) {
        Some(&unfolded) => return value(model, query, unfolded, world),
        None => node
            .args
            .iter()
            .map(|&arg| value(model, query, arg, world))
            .collect(),
    };
    match node.op {
        Op::Const(value) => value,
        Op::Var(_) => world.flag.into(),
        Op::Count(of) => world.pending[of.index()].min(query.thresholds[of]).into(),
        Op::Mark(Mark::Left { of, .. }) => world.answered[of.index()].into(),
        Op::Compare(Compare::Ge) => (args[0] >= args[1]).into(),
        Op::Not => 1 - args[0],
        Op::And => args.into_iter().min().unwrap(),
        Op::Or => args.into_iter().max().unwrap(),
        Op::Implies => (args[0] <= args[1]).into(),
        Op::Iff => (args[0] == args[1]).into(),
        op => panic!("{op:?} is left after unfolding"),
    }
}

/// Worlds with low counts, and with high ones or those that nearly fill the `slots`.
fn worlds(slots: Option<&[u64]>) -> Vec<World> {
    let high = |of: usize| slots.map_or([4, 6], |slots| [slots[of] - 2, slots[of] - 1]);
    let first_counts = [0, 1, 2, 3].into_iter().chain(high(0));
    let second_counts = [0, 1].into_iter().chain(high(1));
    let mut worlds = Vec::new();
    for (first, second, bits) in iproduct!(first_counts, second_counts, 0..8) {
        let pending = [first, second];
        let answered = [bits & 1 != 0, bits & 2 != 0];
        let range = |of: usize| match slots {
            Some(slots) => slots[of],
            None => pending[of] + u64::from(answered[of]),
        };
        worlds.push(World {
            flag: bits & 4 != 0,
            pending,
            answered,
            range: std::array::from_fn(range),
        });
    }
    worlds
}

#[test]
fn the_unfolding_agrees_with_trying_every_client() {
    fn property(sentence: Sentence, paper: bool) -> bool {
        let semantics = if paper {
            Semantics::Paper
        } else {
            Semantics::Exact
        };
        let (model, query) = unfold(&sentence.text(0), semantics);
        let slots = query.slots.as_ref().map(|slots| slots.as_raw_slice());
        worlds(slots).iter().all(|world| {
            (value(&model, &query, query.formula, world) == 1) == sentence.holds(world, &[])
        })
    }
    QuickCheck::new()
        .rng(Gen::from_size_and_seed(1000, 2))
        .tests(400)
        .quickcheck(property as fn(Sentence, bool) -> bool);
}

#[test]
fn at_most_n_pending_unfolds_to_a_formula_of_linear_size() {
    for variables in [3, 9, 24] {
        let names: Vec<String> = (0..variables).map(|number| format!("x{number}")).collect();
        let pairs: Vec<String> = iproduct!(0..variables, 0..variables)
            .filter(|(i, j)| i < j)
            .map(|(i, j)| format!("x{i} = x{j}"))
            .collect();
        let sentence = format!(
            "(forall {}:t0) (req({}) -> {})",
            names.join(", "),
            names.join(") & req("),
            pairs.join(" | ")
        );
        let (model, query) = unfold(&sentence, Semantics::Exact);
        assert_eq!(query.thresholds.raw, [variables, 0]);
        let roots = query.unfolded.values().copied();
        let size = model.exprs.cone_where(roots, |_| true).len();
        assert!(size as u64 <= 4 * variables);
    }
}

#[test]
fn a_threshold_is_the_least_count_that_settles_every_comparison() {
    for (atom, thresholds) in [
        ("#t0 = 0", [1, 0]),
        ("#t0 < 3", [3, 0]),
        ("3 >= #t0", [4, 0]),
        ("#t0 >= 0", [0, 0]),
        ("2 * #t0 + #t1 > 4", [3, 5]),
        ("10 - #t1 > 2 + 1", [0, 7]),
    ] {
        let (_, query) = unfold(atom, Semantics::Exact);
        assert_eq!(query.thresholds.raw, thresholds, "{atom}");
    }
}
