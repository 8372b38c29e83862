//! Turns a model's expressions back into syntax, for messages and for other tools.
//!
//! It may use `syntax` and `model`.

use dashu_int::UBig;
use itertools::Itertools;

use crate::model::{
    BinderId, Compare, Domain, Event, ExprId, Mark, Model, Notation, Op, PredicateId, Quantifier,
    Service, Sort, Temporal, Value, symbol_index,
};
use crate::syntax::ast::{
    Binding, CaseArm, Conditional, Expr, Infix, Kind, Name, Slice, WordConstant,
};
use crate::syntax::{Dialect, net, print};

/// The expression as a user would write it, cut short if it is long.
pub fn text(model: &Model, id: ExprId) -> String {
    const LONGEST: usize = 160;
    let dialect = match model.notation {
        Notation::Smv | Notation::Circuit => Dialect::Smv,
        Notation::Service | Notation::Processes | Notation::Net => Dialect::Service,
    };
    // Shared subexpressions can make the full text exponentially long.
    let mut budget = LONGEST;
    let mut cut = |_| {
        budget = budget.saturating_sub(1);
        (budget == 0).then(|| name("…"))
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

/// A word of any width, as a user would write it.
pub fn word_value(bits: UBig, signed: bool, width: u32) -> String {
    print::expr(&word(bits, signed, width), Dialect::Smv)
}

/// A domain as a user would declare it. `symbol` spells a value of an enumeration.
pub fn domain(domain: &Domain, symbol: impl Fn(Value) -> String) -> String {
    match domain {
        Domain::Bool => "boolean".to_owned(),
        Domain::Integer => "integer".to_owned(),
        Domain::Range(low, high) => format!("{low}..{high}"),
        Domain::Enum(values) => {
            let symbols = values.iter().map(|&value| symbol(value)).join(", ");
            format!("{{{symbols}}}")
        }
        Domain::Word { signed, width } => format!("{} word[{width}]", signedness(*signed)),
    }
}

fn signedness(signed: bool) -> &'static str {
    if signed { "signed" } else { "unsigned" }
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
        Sort::Word { signed, width } => word(UBig::from(value as u128), signed, width),
        _ => match symbol_index(value).and_then(|index| model.symbols.get(index)) {
            Some(symbol) => name(symbol),
            None => int(value),
        },
    }
}

/// A negative word is written as the negation of its opposite.
fn word(bits: UBig, signed: bool, width: u32) -> Expr {
    let literal = |bits| {
        Expr::from(Kind::Word(WordConstant {
            signed,
            width,
            bits: Box::new(bits),
        }))
    };
    let opposite = ((UBig::ONE << width as usize) - &bits) & UBig::ones(width as usize);
    if signed && bits > opposite {
        Kind::Negate(Box::new(literal(opposite))).into()
    } else {
        literal(bits)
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
    let mut arg = |place: usize| syntax(model, node.args[place], custom);
    let places = 0..node.args.len();
    match node.op {
        Op::Const(value) => constant(model, value, node.sort),
        Op::Var(var) => name(&model.vars[var].name),
        Op::Next(var) => applied("next", &model.vars[var].name),
        Op::Define(index) => name(&model.defines[index]),
        Op::Hazard(_) | Op::LastStep => arg(0),
        // Lowering has put this `X` round an input, as NuSMV does.
        Op::Temporal(Temporal::Next) if model.exprs[node.args[0]].op == Op::LastStep => arg(0),
        Op::At(state) => name(&model.service.states[state]),
        Op::Stuck => name("stuck"),
        Op::Count(of) if model.notation == Notation::Net => {
            Kind::Count(Name::made_up(net::spelling(&model.service.phases[of]))).into()
        }
        Op::Count(of) => Kind::Count(Name::made_up(&model.service.phases[of])).into(),
        Op::Parameter(id) => name(&model.parameters[id].name),
        Op::Mark(own) => name(mark(&model.service, own)),
        Op::IsDropped(client) => applied("dropped", client_name(model, client)),
        Op::IsIn(of, client) => applied(&model.service.phases[of], client_name(model, client)),
        Op::IsPending(client) => applied("req", client_name(model, client)),
        Op::IsAnswered(client) => applied("ans", client_name(model, client)),
        Op::Is(index, process) => predicate(model, index, process),
        Op::SameClient(one, other) => same_client(model, one, other),
        Op::Quantified(quantifier, client) => {
            quantified(binding(model, quantifier, client), arg(0)).into()
        }
        Op::Not => Kind::Not(Box::new(arg(0))).into(),
        Op::Negate => Kind::Negate(Box::new(arg(0))).into(),
        Op::And => Kind::And(places.map(arg).collect()).into(),
        Op::Or => Kind::Or(places.map(arg).collect()).into(),
        Op::Temporal(op) => Kind::Temporal(op.into(), places.map(arg).collect()).into(),
        Op::Path(quantifier) => on_paths(quantifier, arg(0)),
        Op::Implies => infix(Infix::Implies, arg(0), arg(1)),
        Op::Iff => infix(Infix::Iff, arg(0), arg(1)),
        Op::Compare(op) => infix(Infix::Compare(op), arg(0), arg(1)),
        Op::Arith(op) => infix(Infix::Arith(op), arg(0), arg(1)),
        Op::ShiftLeft => infix(Infix::ShiftLeft, arg(0), arg(1)),
        Op::ShiftRight => infix(Infix::ShiftRight, arg(0), arg(1)),
        Op::Concat => infix(Infix::Concat, arg(0), arg(1)),
        Op::Case if model.notation == Notation::Service => choice(model, &node.args, arg),
        Op::Case => case(places.map(arg).collect()),
        Op::Slice(low) => slice(arg(0), low, node.sort),
        Op::Cast => cast(arg(0), model.exprs[node.args[0]].sort, node.sort),
    }
}

/// Makes `AG p` of `G p`.
fn on_paths(quantifier: Quantifier, mut formula: Expr) -> Expr {
    if let Kind::Temporal(modality, _) = &mut formula.kind {
        modality.path = Some(quantifier);
    }
    formula
}

/// `function(argument)`, where both are names.
fn applied(function: &str, argument: &str) -> Expr {
    call(function, vec![name(argument)])
}

/// As in `took(start)` and `answered(job)`.
pub fn mark(service: &Service, mark: Mark) -> String {
    match mark {
        Mark::Took(name) => format!("took({})", service.names[name]),
        Mark::Left { of, by, least } => {
            let verb = if by == Event::Answer {
                "answered"
            } else {
                "dropped"
            };
            match least {
                1 => format!("{verb}({})", service.types[of].name),
                _ => format!("{verb}({}, {least})", service.types[of].name),
            }
        }
    }
}

/// A service's `c ? a : b`, which may have been written as `min` or `max`.
fn choice(model: &Model, args: &[ExprId], mut arg: impl FnMut(usize) -> Expr) -> Expr {
    let test = &model.exprs[args[0]];
    let function = match test.op {
        Op::Compare(Compare::Lt) => "min",
        Op::Compare(Compare::Gt) => "max",
        _ => "",
    };
    if !function.is_empty() && test.args[..] == args[1..] {
        return call(function, vec![arg(1), arg(2)]);
    }
    let parts = Conditional {
        condition: arg(0),
        then: arg(1),
        otherwise: arg(2),
    };
    Kind::Conditional(Box::new(parts)).into()
}

fn client_name(model: &Model, client: BinderId) -> &str {
    &model.binders[client.index as usize].name
}

fn predicate(model: &Model, index: PredicateId, process: BinderId) -> Expr {
    let predicate = &model.predicates[index];
    let mut arguments = vec![name(client_name(model, process))];
    if let Some(argument) = &predicate.argument {
        arguments.push(name(argument));
    }
    call(&predicate.name, arguments)
}

fn same_client(model: &Model, one: BinderId, other: BinderId) -> Expr {
    let left = name(client_name(model, one));
    let right = name(client_name(model, other));
    infix(Infix::Compare(Compare::Eq), left, right)
}

fn binding(model: &Model, quantifier: Quantifier, client: BinderId) -> Binding {
    let binder = &model.binders[client.index as usize];
    let needs_type = model.service.types.len() > 1 && model.notation != Notation::Processes;
    Binding {
        quantifier,
        variables: vec![Name::made_up(&binder.name)],
        client_type: needs_type
            .then(|| Name::made_up(&model.service.types[binder.client_type].name)),
    }
}

/// Writes `(forall x) (forall y)` as `(forall x, y)`.
fn quantified(mut binding: Binding, body: Expr) -> Kind {
    match body.kind {
        Kind::Quantified(inner, body)
            if inner.quantifier == binding.quantifier
                && inner.client_type == binding.client_type =>
        {
            binding.variables.extend(inner.variables);
            Kind::Quantified(binding, body)
        }
        _ => Kind::Quantified(binding, Box::new(body)),
    }
}

/// `operands` are conditions and values in turn, then the value for when no condition holds.
pub fn case(mut operands: Vec<Expr>) -> Expr {
    operands.insert(operands.len() - 1, Kind::Bool(true).into());
    let pairs = operands.into_iter().tuples();
    let arms = pairs.map(|(condition, value)| CaseArm { condition, value });
    Kind::Case(arms.collect()).into()
}

fn slice(operand: Expr, low: u32, result: Sort) -> Expr {
    let width = match result {
        Sort::Word { width, .. } => width,
        _ => 1,
    };
    let high = low + width - 1;
    let parts = Slice {
        word: operand,
        high: int(high.into()),
        low: int(low.into()),
    };
    Kind::Slice(Box::new(parts)).into()
}

fn cast(operand: Expr, from: Sort, to: Sort) -> Expr {
    match (from, to) {
        (Sort::Word { width: narrow, .. }, Sort::Word { width, .. }) if narrow < width => {
            call("extend", vec![operand, int((width - narrow).into())])
        }
        (Sort::Word { .. }, Sort::Word { signed, .. }) => call(signedness(signed), vec![operand]),
        (_, Sort::Word { .. }) => call("word1", vec![operand]),
        _ => call("toint", vec![operand]),
    }
}
