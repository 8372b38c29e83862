//! Which formulas can be checked by following finitely many clients.

use hashbrown::HashMap;
use itertools::Itertools;

use crate::describe;
use crate::limits;
use crate::model::polarity::{Need, is_choice, need};
use crate::model::{ExprId, Model, Op, Quantifier, Traits};
use crate::source::{InputError, Span};

struct Checker<'a> {
    model: &'a Model,
    known: HashMap<(ExprId, bool), usize>,
}

/// The number of clients that a run must follow to give `formula` this truth.
pub fn clients_needed(
    model: &mut Model,
    formula: ExprId,
    truth: bool,
    span: Span,
) -> Result<usize, InputError> {
    let counted = Checker {
        model,
        known: HashMap::new(),
    }
    .count(formula, truth);
    counted.map_err(|reason| {
        let nearest = of_instants(model, formula, &mut HashMap::new());
        let aim = if truth {
            "a run that meets this"
        } else {
            "a counterexample to this"
        };
        InputError::new(
            span,
            format!("{aim} could need endlessly many followed clients: {reason}"),
        )
        .help(format!(
            "the nearest formula that follows no client is `{}`",
            describe::text(model, nearest)
        ))
    })
}

pub fn within_limit(clients: usize, span: Span) -> Result<(), InputError> {
    if clients <= limits::FOLLOWED_CLIENTS {
        return Ok(());
    }
    let message = format!(
        "this would follow more than {} clients at once, with the assumptions",
        limits::FOLLOWED_CLIENTS
    );
    Err(InputError::new(span, message).help("use fewer variables under temporal operators"))
}

impl Checker<'_> {
    fn count(&mut self, id: ExprId, truth: bool) -> Result<usize, String> {
        let node = &self.model.exprs[id];
        if !node.has(Traits::FOLLOWS) {
            return Ok(0);
        }
        if let Some(&count) = self.known.get(&(id, truth)) {
            return Ok(count);
        }
        let mut counts = Vec::new();
        if let Op::Quantified(quantifier, binder) = node.op {
            if (quantifier == Quantifier::Exists) != truth {
                let name = &self.model.binders[binder.index as usize].name;
                return Err(format!(
                    "it would have to follow every client `{name}`, and not one"
                ));
            }
            counts.push(1);
        }
        for (place, &arg) in node
            .args
            .iter()
            .enumerate()
            .filter(|(_, arg)| self.model.exprs[**arg].has(Traits::FOLLOWS))
        {
            let Need::Once(truth) = need(node.op, place, truth) else {
                let (part, by) = (
                    describe::text(self.model, arg),
                    if let Op::Temporal(op) = node.op {
                        op.letter()
                    } else {
                        "<->"
                    },
                );
                return Err(format!(
                    "`{by}` can ask for `{part}` again and again, with a new client each time"
                ));
            };
            counts.push(self.count(arg, truth)?);
        }
        let count = counts
            .into_iter()
            .reduce(if is_choice(node.op, truth) {
                usize::max
            } else {
                usize::saturating_add
            })
            .unwrap_or(0);
        self.known.insert((id, truth), count);
        Ok(count)
    }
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
        _ if !node.has(Traits::TEMPORAL) => {
            let free = model.exprs.free_clients(id).into_iter().rev();
            free.fold(id, |body, client| {
                model
                    .exprs
                    .test(Op::Quantified(Quantifier::Exists, client), &[body])
            })
        }
        Op::Quantified(..) | Op::Define(_) => of_instants(model, node.args[0], done),
        op => {
            let args = node
                .args
                .iter()
                .map(|&arg| of_instants(model, arg, done))
                .collect_vec();
            model.exprs.test(op, &args)
        }
    };
    done.insert(id, result);
    result
}
