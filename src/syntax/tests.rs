use quickcheck::{Arbitrary, Gen, QuickCheck};

use super::ast::*;
use super::parser::Parser;
use super::{Dialect, print};
use crate::operators::{Quantifier, TEMPORALS, Temporal};
use crate::source::Sources;

fn parse(text: &str, dialect: Dialect) -> Expr {
    let mut sources = Sources::default();
    let span = sources.add("test", text);
    let turn = crate::turn::Turn::default();
    let mut parser = Parser::new(&sources, span, dialect, &turn);
    let expr = parser
        .expr()
        .and_then(|expr| parser.finish().map(|()| expr));
    expr.unwrap_or_else(|error| panic!("{text}: {}", error.message))
}

fn pick<T: Clone>(g: &mut Gen, items: &[T]) -> T {
    g.choose(items).unwrap().clone()
}

fn tree(g: &mut Gen, dialect: Dialect, depth: usize) -> Expr {
    let smv = dialect == Dialect::Smv;
    let name = |g: &mut Gen| Name::made_up(pick(g, &["a", "b2", "né"]));
    if depth == 0 {
        let word = Kind::Word(WordConstant {
            signed: bool::arbitrary(g),
            width: 8,
            bits: u8::arbitrary(g).into(),
        });
        let leaves = [
            Kind::Bool(true),
            Kind::Int(7),
            Kind::Name(name(g).text),
            if smv { word } else { Kind::Count(name(g)) },
        ];
        return pick(g, &leaves).into();
    }
    let [a, b, c] = [(); 3].map(|()| {
        let below = usize::arbitrary(g) % depth;
        tree(g, dialect, below)
    });
    let in_services = |op: Infix| {
        matches!(
            op,
            Infix::Implies | Infix::Iff | Infix::Compare(_) | Infix::Arith(_)
        )
    };
    let infixes: Vec<Infix> = INFIXES
        .iter()
        .map(|entry| entry.1)
        .filter(|&op| smv || in_services(op))
        .collect();
    let temporals: Vec<Temporal> = TEMPORALS
        .iter()
        .map(|entry| entry.1)
        .filter(|&op| !smv || op != Temporal::WeakUntil)
        .collect();
    let (op, quantifier) = (
        pick(g, &temporals),
        pick(g, &[Quantifier::Exists, Quantifier::Forall]),
    );
    let operands = |op: Temporal| {
        if op.is_infix() {
            vec![a.clone(), b.clone()]
        } else {
            vec![a.clone()]
        }
    };
    let (boxed, other) = (Box::new(a.clone()), Box::new(b.clone()));
    let mut kinds = vec![
        Kind::Not(boxed.clone()),
        Kind::Negate(boxed.clone()),
        Kind::And(vec![a.clone(), b.clone(), c.clone()]),
        Kind::Or(vec![a.clone(), b.clone()]),
        Kind::Infix(pick(g, &infixes), boxed.clone(), other.clone()),
        Kind::Infix(pick(g, &infixes), other.clone(), boxed.clone()),
        Kind::Temporal(
            Modality {
                bounds: pick(g, &[None, None, Some((1, Some(2))), Some((3, None))]),
                ..op.into()
            },
            operands(op),
        ),
        Kind::Call(name(g), vec![a.clone(), b.clone()]),
    ];
    if smv {
        let op = pick(g, &[Temporal::Finally, Temporal::Globally, Temporal::Until]);
        let owner = Box::new(Expr::from(Kind::Name("a".to_owned())));
        kinds.extend([
            Kind::Temporal(
                Modality {
                    op,
                    path: Some(quantifier),
                    bounds: pick(g, &[None, Some((0, Some(4)))]),
                },
                operands(op),
            ),
            Kind::Case(vec![(a.clone(), b.clone()), (c.clone(), a.clone())]),
            Kind::Set(vec![a.clone(), b.clone()]),
            Kind::Field(owner, name(g)),
            Kind::Index(boxed, other),
            Kind::Slice(Box::new([a.clone(), b.clone(), c.clone()])),
            Kind::Conditional(Box::new([a, b, c])),
        ]);
    } else {
        let binding = Binding {
            quantifier,
            variables: vec![name(g), name(g)],
            client_type: bool::arbitrary(g).then(|| name(g)),
        };
        kinds.push(Kind::Quantified(binding, boxed));
    }
    pick(g, &kinds).into()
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
