//! Turns a model's expressions back into syntax, for messages and for other tools.
//!
//! It may use `syntax` and `model`.

use itertools::Itertools;

use crate::model::{
    BinderId, Compare, Domain, ExprId, Model, Notation, Op, Sort, Temporal, TypeId, Value,
    symbol_index,
};
use crate::source::Span;
use crate::syntax::ast::{Binding, Expr, Infix, Kind, Name, WordConstant};
use crate::syntax::{Dialect, print};

/// The expression as a user would write it, cut short if it is long.
pub fn text(model: &Model, id: ExprId) -> String {
    const LONGEST: usize = 160;
    let dialect = if model.notation == Notation::Smv {
        Dialect::Smv
    } else {
        Dialect::Service
    };
    // Shared subexpressions can make the full text exponentially long.
    let mut budget = LONGEST;
    let mut cut = |_| {
        (budget = budget.saturating_sub(1), budget == 0)
            .1
            .then(|| name("…"))
    };
    let text = print::expr(&syntax(model, id, &mut cut), dialect);
    if text.chars().count() > LONGEST {
        text.chars().take(LONGEST).chain(['…']).collect()
    } else {
        text
    }
}

/// A value as a user would write it.
pub fn value(model: &Model, value: Value, sort: Sort) -> String {
    print::expr(&constant(model, value, sort), Dialect::Smv)
}

/// A domain as a user would declare it. `symbol` spells a value of an enumeration.
pub fn domain(domain: &Domain, symbol: impl Fn(Value) -> String) -> String {
    match domain {
        Domain::Bool => "boolean".to_owned(),
        Domain::Range(low, high) => format!("{low}..{high}"),
        Domain::Enum(values) => format!(
            "{{{}}}",
            values.iter().map(|&value| symbol(value)).join(", ")
        ),
        Domain::Word { signed, width } => format!(
            "{} word[{width}]",
            if *signed { "signed" } else { "unsigned" }
        ),
    }
}

pub fn name(text: impl Into<String>) -> Expr {
    Kind::Name(text.into()).into()
}

pub fn call(function: &str, arguments: Vec<Expr>) -> Expr {
    Kind::Call(Name::made_up(function), arguments).into()
}

pub fn infix(op: Infix, left: Expr, right: Expr) -> Expr {
    Kind::Infix(op, Box::new(left), Box::new(right)).into()
}

pub fn int(value: Value) -> Expr {
    let magnitude = Expr::from(Kind::Int(value.abs()));
    if value < 0 {
        Kind::Negate(Box::new(magnitude)).into()
    } else {
        magnitude
    }
}

fn constant(model: &Model, value: Value, sort: Sort) -> Expr {
    match sort {
        Sort::Bool => Kind::Bool(value != 0).into(),
        Sort::Word { signed, width } => {
            let word = |bits| {
                Expr::from(Kind::Word(WordConstant {
                    signed,
                    width,
                    bits,
                }))
            };
            let (bits, opposite) = (
                value as u128,
                (value as u128).wrapping_neg() & (u128::MAX >> (128 - width)),
            );
            if signed && bits > opposite {
                Kind::Negate(Box::new(word(opposite))).into()
            } else {
                word(bits)
            }
        }
        _ => symbol_index(value)
            .and_then(|index| model.symbols.get(index))
            .map_or_else(|| int(value), name),
    }
}

/// The syntax of `id`, with `custom`'s answer in place of each subexpression for which it has one.
pub fn syntax(model: &Model, id: ExprId, custom: &mut dyn FnMut(ExprId) -> Option<Expr>) -> Expr {
    custom(id).unwrap_or_else(|| spelt_out(model, id, custom))
}

/// Like [`syntax`], but `custom` is not asked about `id` itself.
pub fn spelt_out(
    model: &Model,
    id: ExprId,
    custom: &mut dyn FnMut(ExprId) -> Option<Expr>,
) -> Expr {
    let node = &model.exprs[id];
    let client = |binder: BinderId| &model.binders[binder.index as usize];
    let type_name = |of: TypeId| Name::made_up(&model.service.types[of]);
    let mut arg = |place: usize| syntax(model, node.args[place], custom);
    let kind = match node.op {
        Op::Const(value) => return constant(model, value, node.sort),
        Op::Var(var) => return name(&model.vars[var].name),
        Op::Next(var) => return call("next", vec![name(&model.vars[var].name)]),
        Op::Define(index) => return name(&model.defines[index]),
        Op::Hazard(_) | Op::LastStep => return arg(0),
        // Lowering has put this `X` round an input, as NuSMV does.
        Op::Temporal(Temporal::Next) if model.exprs[node.args[0]].op == Op::LastStep => {
            return arg(0);
        }
        Op::At(state) => return name(&model.service.states[state]),
        Op::Stuck => return name("stuck"),
        Op::Count(of) => Kind::Count(type_name(of)),
        Op::Answered(of) => return call("answered", vec![name(&model.service.types[of])]),
        Op::IsPending(binder) => return call("req", vec![name(&client(binder).name)]),
        Op::IsAnswered(binder) => return call("ans", vec![name(&client(binder).name)]),
        Op::Is(index, binder) => {
            let predicate = &model.predicates[index];
            return call(
                &predicate.name,
                [&client(binder).name]
                    .into_iter()
                    .chain(&predicate.argument)
                    .map(name)
                    .collect(),
            );
        }
        Op::SameClient(one, other) => {
            return infix(
                Infix::Compare(Compare::Eq),
                name(&client(one).name),
                name(&client(other).name),
            );
        }
        Op::Quantified(quantifier, binder) => {
            let (variable, of) = (
                Name::made_up(&client(binder).name),
                client(binder).client_type,
            );
            let client_type = (model.service.types.len() > 1
                && model.notation != Notation::Processes)
                .then(|| type_name(of));
            quantified(
                Binding {
                    quantifier,
                    variables: vec![variable],
                    client_type,
                },
                arg(0),
            )
        }
        Op::Not => Kind::Not(Box::new(arg(0))),
        Op::Negate => Kind::Negate(Box::new(arg(0))),
        Op::And => Kind::And((0..node.args.len()).map(arg).collect()),
        Op::Or => Kind::Or((0..node.args.len()).map(arg).collect()),
        Op::Temporal(op) => Kind::Temporal(op.into(), (0..node.args.len()).map(arg).collect()),
        Op::Implies => return infix(Infix::Implies, arg(0), arg(1)),
        Op::Iff => return infix(Infix::Iff, arg(0), arg(1)),
        Op::Compare(op) => return infix(Infix::Compare(op), arg(0), arg(1)),
        Op::Arith(op) => return infix(Infix::Arith(op), arg(0), arg(1)),
        Op::ShiftLeft => return infix(Infix::ShiftLeft, arg(0), arg(1)),
        Op::ShiftRight => return infix(Infix::ShiftRight, arg(0), arg(1)),
        Op::Concat => return infix(Infix::Concat, arg(0), arg(1)),
        Op::Case => {
            let last = node.args.len() - 1;
            let mut arms = (0..last)
                .step_by(2)
                .map(|place| (arg(place), arg(place + 1)))
                .collect_vec();
            arms.push((Kind::Bool(true).into(), arg(last)));
            Kind::Case(arms)
        }
        Op::Slice(low) => {
            let width = if let Sort::Word { width, .. } = node.sort {
                width
            } else {
                1
            };
            Kind::Slice(Box::new([
                arg(0),
                int((low + width - 1).into()),
                int(low.into()),
            ]))
        }
        Op::Cast => return cast(arg(0), model.exprs[node.args[0]].sort, node.sort),
    };
    Expr::new(kind, Span::default())
}

/// Writes `(forall x) (forall y)` as `(forall x, y)`.
fn quantified(mut binding: Binding, body: Expr) -> Kind {
    match body.kind {
        Kind::Quantified(inner, body)
            if (inner.quantifier, &inner.client_type)
                == (binding.quantifier, &binding.client_type) =>
        {
            binding.variables.extend(inner.variables);
            Kind::Quantified(binding, body)
        }
        _ => Kind::Quantified(binding, Box::new(body)),
    }
}

fn cast(operand: Expr, from: Sort, to: Sort) -> Expr {
    match (from, to) {
        (Sort::Word { width: narrow, .. }, Sort::Word { width, .. }) if narrow < width => {
            call("extend", vec![operand, int((width - narrow).into())])
        }
        (Sort::Word { .. }, Sort::Word { signed, .. }) => {
            call(if signed { "signed" } else { "unsigned" }, vec![operand])
        }
        (_, Sort::Word { .. }) => call("word1", vec![operand]),
        _ => call("toint", vec![operand]),
    }
}
