//! Which formulas can be checked by following finitely many clients.

use hashbrown::HashMap;

use crate::describe;
use crate::limits;
use crate::lower::shared::Lowered;
use crate::model::polarity::{Need, is_choice, need};
use crate::model::{ExprId, Model, Op, Quantifier, Traits};
use crate::source::{InputError, Span};

struct Counter<'a> {
    model: &'a Model,
    /// The count for each formula and truth so far.
    known: HashMap<(ExprId, bool), usize>,
}

/// The number of clients that a run must follow to give `formula` this truth.
pub fn clients_needed(
    model: &mut Model,
    formula: ExprId,
    truth: bool,
    span: Span,
) -> Lowered<usize> {
    let mut counter = Counter {
        model,
        known: HashMap::new(),
    };
    let reason = match counter.count(formula, truth) {
        Ok(count) => return Ok(count),
        Err(reason) => reason,
    };
    let aim = if truth {
        "a run that meets this"
    } else {
        "a counterexample to this"
    };
    let message = format!("{aim} could need endlessly many followed clients: {reason}");
    let nearest = of_instants(model, formula, &mut HashMap::new());
    let nearest = describe::text(model, nearest);
    let help = format!("the nearest formula that follows no client is `{nearest}`");
    Err(InputError::new(span, message).help(help))
}

pub fn within_limit(clients: usize, span: Span) -> Lowered<()> {
    let most = limits::FOLLOWED_CLIENTS;
    if clients <= most {
        return Ok(());
    }
    let message =
        format!("this would follow more than {most} clients at once, with the assumptions");
    Err(InputError::new(span, message).help("use fewer variables under temporal operators"))
}

impl Counter<'_> {
    /// The clients that it takes to give `id` this truth, or why no number is enough.
    fn count(&mut self, id: ExprId, truth: bool) -> Result<usize, String> {
        let model = self.model;
        let node = &model.exprs[id];
        if !node.has(Traits::FOLLOWS) {
            return Ok(0);
        }
        if let Some(&count) = self.known.get(&(id, truth)) {
            return Ok(count);
        }
        let mut count: usize = 0;
        if let Op::Quantified(quantifier, binder) = node.op {
            if (quantifier == Quantifier::Exists) != truth {
                let name = &model.binders[binder.index as usize].name;
                return Err(format!(
                    "it would have to follow every client `{name}`, and not one"
                ));
            }
            count = 1;
        }
        for (place, &arg) in node.args.iter().enumerate() {
            if !model.exprs[arg].has(Traits::FOLLOWS) {
                continue;
            }
            let Need::Once(needed) = need(node.op, place, truth) else {
                return Err(asked_again(model, node.op, arg));
            };
            let of_arg = self.count(arg, needed)?;
            count = if is_choice(node.op, truth) {
                count.max(of_arg)
            } else {
                count.saturating_add(of_arg)
            };
        }
        self.known.insert((id, truth), count);
        Ok(count)
    }
}

/// Why no number of clients is enough for `part`, an operand of `op`.
fn asked_again(model: &Model, op: Op, part: ExprId) -> String {
    let part = describe::text(model, part);
    let by = match op {
        Op::Temporal(op) => op.letter(),
        _ => "<->",
    };
    format!("`{by}` can ask for `{part}` again and again, with a new client each time")
}

/// `id` with each instant's statement about a followed client made one about some client.
fn of_instants(model: &mut Model, id: ExprId, done: &mut HashMap<ExprId, ExprId>) -> ExprId {
    let node = model.exprs[id].clone();
    if node.is_closed() && !node.has(Traits::FOLLOWS) {
        return id;
    }
    if let Some(&result) = done.get(&id) {
        return result;
    }
    let result = match node.op {
        _ if !node.has(Traits::TEMPORAL) => of_some_clients(model, id),
        Op::Quantified(..) | Op::Define(_) => of_instants(model, node.args[0], done),
        op => {
            let mut args = Vec::new();
            for &arg in node.args.iter() {
                args.push(of_instants(model, arg, done));
            }
            model.exprs.test(op, &args)
        }
    };
    done.insert(id, result);
    result
}

/// `body` with each of its free variables bound by `exists`.
fn of_some_clients(model: &mut Model, mut body: ExprId) -> ExprId {
    for client in model.exprs.free_clients(body).into_iter().rev() {
        let op = Op::Quantified(Quantifier::Exists, client);
        body = model.exprs.test(op, &[body]);
    }
    body
}
