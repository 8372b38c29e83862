//! The parser against the printer, and against the manuals' tables of precedence.

use quickcheck::{Arbitrary, Gen, QuickCheck};

use super::ast::{
    Binding, Bounds, CaseArm, Conditional, Expr, Infix, Kind, Modality, Name, Slice, WordConstant,
};
use super::language::Dialect;
use super::parser::Parser;
use super::precedence::INFIXES;
use super::print;
use crate::operators::{Quantifier, TEMPORALS, Temporal};
use crate::source::Sources;
use crate::turn::Turn;

fn parse(text: &str, dialect: Dialect) -> Expr {
    let mut sources = Sources::default();
    let span = sources.add("test", text);
    let turn = Turn::default();
    let expr = Parser::new(&sources, span, dialect, &turn).whole_formula();
    expr.unwrap_or_else(|error| panic!("{text}: {}", error.message))
}

fn pick<T: Clone>(g: &mut Gen, items: &[T]) -> T {
    g.choose(items).unwrap().clone()
}

fn name(g: &mut Gen) -> Name {
    Name::made_up(pick(g, &["a", "b2", "né"]))
}

fn infix(g: &mut Gen, dialect: Dialect) -> Infix {
    let mut ops = INFIXES.map(|(_, op, _)| op).to_vec();
    if dialect == Dialect::Service {
        use Infix::*;
        ops.retain(|op| matches!(op, Implies | Iff | Compare(_) | Arith(_)));
    }
    pick(g, &ops)
}

fn temporal(g: &mut Gen, dialect: Dialect) -> Temporal {
    let mut ops = TEMPORALS.map(|(_, op)| op).to_vec();
    if dialect == Dialect::Smv {
        ops.retain(|&op| op != Temporal::WeakUntil);
    }
    pick(g, &ops)
}

fn leaf(g: &mut Gen, dialect: Dialect) -> Expr {
    let word = WordConstant {
        signed: bool::arbitrary(g),
        width: 8,
        bits: Box::new(u8::arbitrary(g).into()),
    };
    let mut kinds = vec![Kind::Bool(true), Kind::Int(7), Kind::Name(name(g).text)];
    kinds.push(match dialect {
        Dialect::Service => Kind::Count(name(g)),
        Dialect::Smv => Kind::Word(word),
    });
    pick(g, &kinds).into()
}

fn tree(g: &mut Gen, dialect: Dialect, depth: usize) -> Expr {
    if depth == 0 {
        return leaf(g, dialect);
    }
    let parts: [Expr; 3] = std::array::from_fn(|_| {
        let below = usize::arbitrary(g) % depth;
        tree(g, dialect, below)
    });
    let op = temporal(g, dialect);
    let quantifier = pick(g, &[Quantifier::Exists, Quantifier::Forall]);
    let mut kinds = shared_kinds(g, dialect, op, &parts);
    match dialect {
        Dialect::Service => kinds.push(quantified(g, quantifier, &parts[0])),
        Dialect::Smv => kinds.extend(smv_kinds(g, quantifier, &parts)),
    }
    pick(g, &kinds).into()
}

fn boxed(expr: &Expr) -> Box<Expr> {
    Box::new(expr.clone())
}

/// `modality` applied to as many of the `parts` as it takes.
fn applied(modality: Modality, parts: &[Expr]) -> Kind {
    let count = if modality.op.is_infix() { 2 } else { 1 };
    Kind::Temporal(modality, parts[..count].to_vec())
}

fn bounds(first: u32, last: Option<u32>) -> Option<Bounds> {
    Some(Bounds { first, last })
}

fn arm(condition: &Expr, value: &Expr) -> CaseArm {
    CaseArm {
        condition: condition.clone(),
        value: value.clone(),
    }
}

/// What both dialects can make of the `parts`.
fn shared_kinds(g: &mut Gen, dialect: Dialect, op: Temporal, parts: &[Expr; 3]) -> Vec<Kind> {
    let [a, b, _] = parts;
    let mut kinds = vec![
        Kind::Not(boxed(a)),
        Kind::Negate(boxed(a)),
        Kind::And(parts.to_vec()),
        Kind::Or(vec![a.clone(), b.clone()]),
        Kind::Infix(infix(g, dialect), boxed(a), boxed(b)),
        Kind::Infix(infix(g, dialect), boxed(b), boxed(a)),
    ];
    let bounds = pick(g, &[None, None, bounds(1, Some(2)), bounds(3, None)]);
    kinds.push(applied(
        Modality {
            op,
            path: None,
            bounds,
        },
        parts,
    ));
    kinds.push(Kind::Call(name(g), vec![a.clone(), b.clone()]));
    kinds
}

/// What SMV alone can make of the `parts`.
fn smv_kinds(g: &mut Gen, path: Quantifier, parts: &[Expr; 3]) -> Vec<Kind> {
    let [a, b, c] = parts;
    let modality = Modality {
        op: pick(g, &[Temporal::Finally, Temporal::Globally, Temporal::Until]),
        path: Some(path),
        bounds: pick(g, &[None, bounds(0, Some(4))]),
    };
    let owner = Expr::from(Kind::Name("a".to_owned()));
    vec![
        applied(modality, parts),
        Kind::Case(vec![arm(a, b), arm(c, a)]),
        Kind::Set(vec![a.clone(), b.clone()]),
        Kind::Field(Box::new(owner), name(g)),
        Kind::Index(boxed(a), boxed(b)),
        Kind::Slice(Box::new(Slice {
            word: a.clone(),
            high: b.clone(),
            low: c.clone(),
        })),
        Kind::Conditional(Box::new(Conditional {
            condition: a.clone(),
            then: b.clone(),
            otherwise: c.clone(),
        })),
    ]
}

fn quantified(g: &mut Gen, quantifier: Quantifier, body: &Expr) -> Kind {
    let variables = vec![name(g), name(g)];
    let client_type = if bool::arbitrary(g) {
        Some(name(g))
    } else {
        None
    };
    let binding = Binding {
        quantifier,
        variables,
        client_type,
    };
    Kind::Quantified(binding, boxed(body))
}

#[derive(Clone, Debug)]
struct Written(Expr, Dialect);

impl Arbitrary for Written {
    fn arbitrary(g: &mut Gen) -> Written {
        let dialect = pick(g, &[Dialect::Service, Dialect::Smv]);
        Written(tree(g, dialect, 5), dialect)
    }
}

#[test]
fn printing_then_parsing_changes_nothing() {
    fn property(Written(expr, dialect): Written) -> bool {
        let text = print::expr(&expr, dialect);
        assert!(parse(&text, dialect) == expr, "{text}");
        true
    }
    QuickCheck::new()
        .rng(Gen::from_size_and_seed(10, 1))
        .tests(5_000)
        .quickcheck(property as fn(Written) -> bool);
}

#[test]
fn operators_of_services_bind_as_the_manual_says() {
    for (bare, bracketed) in [
        ("a -> b -> c <-> d", "a -> (b -> (c <-> d))"),
        ("a | b & c U d", "a | (b & (c U d))"),
        ("a U b W c", "(a U b) W c"),
        ("G a U !b = c", "(G a) U (!(b = c))"),
        ("X #a + 2 * b mod 3 < 4", "X ((#a + ((2 * b) mod 3)) < 4)"),
        ("(exists x) req(x) & b", "((exists x) (req(x))) & b"),
        ("□[(∃x : t)req(x) ⊃ ◇¬b]", "G ((exists x:t) req(x) -> F !b)"),
        (
            "(Ex)p(x) && (Ay:t) x == y => c",
            "((exists x) p(x) & (forall y:t) x = y) -> c",
        ),
        ("(Empty) U (Active)", "Empty U Active"),
    ] {
        assert_eq!(
            parse(bare, Dialect::Service),
            parse(bracketed, Dialect::Service),
            "{bare}"
        );
    }
}

#[test]
fn operators_of_smv_bind_as_in_nusmv() {
    for (bare, bracketed) in [
        ("!a = b", "(!a) = b"),
        ("! G a = b & c", "(!(G (a = b))) & c"),
        ("a | b xor c & d", "(a | b) xor (c & d)"),
        ("a | b ? c : d <-> e", "((a | b) ? c : d) <-> e"),
        ("a in b union c = d", "(a in (b union c)) = d"),
        ("-a :: b * c << 1 + 1", "(((-a) :: b) * c) << (1 + 1)"),
        ("A[a & b U c]", "A[(a & b) U c]"),
        ("a-b->c /-- note --/", "a-b -> c"),
    ] {
        assert_eq!(
            parse(bare, Dialect::Smv),
            parse(bracketed, Dialect::Smv),
            "{bare}"
        );
    }
}
