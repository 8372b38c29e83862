//! Which formulas can be checked by following finitely many clients.

use hashbrown::HashMap;
use itertools::Itertools;

use crate::limits;
use crate::model::{ExprId, Model, Op, Quantifier, Temporal, Traits, describe};
use crate::source::{InputError, Span};

/// What a run has to do with the operands of a formula, to make the formula true or false.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Need {
    /// Give this operand this truth at one instant.
    Once(bool),
    /// Give it a truth at any number of instants, or either truth.
    Throughout,
}

/// What a run needs of operand `place` of `op` to give the whole `truth`.
pub fn need(op: Op, place: usize, truth: bool) -> Need {
    use Temporal::*;
    let is_repeated = match op {
        Op::Not => return Need::Once(!truth),
        Op::Implies => return Need::Once(truth == (place == 1)),
        Op::Iff => true,
        Op::Temporal(Globally | Historically) => truth,
        Op::Temporal(Finally | Once) => !truth,
        Op::Temporal(Until | WeakUntil | Since) => truth == (place == 0),
        Op::Temporal(Release | Triggered) => truth == (place == 1),
        _ => false,
    };
    if is_repeated { Need::Throughout } else { Need::Once(truth) }
}

/// Whether one operand is enough to give `op` this truth. The operands can then share their clients.
pub fn is_choice(op: Op, truth: bool) -> bool {
    matches!((op, truth), (Op::Or | Op::Implies, true) | (Op::And, false))
}

struct Checker<'a> {
    model: &'a Model,
    known: HashMap<(ExprId, bool), usize>,
}

/// The number of clients that a run must follow to give `formula` this truth.
pub fn clients_needed(model: &mut Model, formula: ExprId, truth: bool, span: Span) -> Result<usize, InputError> {
    let counted = Checker { model, known: HashMap::new() }.count(formula, truth);
    counted.map_err(|reason| {
        let nearest = of_instants(model, formula, &mut HashMap::new());
        let aim = if truth { "a run that meets this" } else { "a counterexample to this" };
        InputError::new(span, format!("{aim} could need endlessly many followed clients: {reason}"))
            .help(format!("the nearest formula that follows no client is `{}`", describe::text(model, nearest)))
    })
}

pub fn within_limit(clients: usize, span: Span) -> Result<(), InputError> {
    if clients <= limits::FOLLOWED_CLIENTS {
        return Ok(());
    }
    let message =
        format!("this would follow more than {} clients at once, with the assumptions", limits::FOLLOWED_CLIENTS);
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
                return Err(format!("it would have to follow every client `{name}`, and not one"));
            }
            counts.push(1);
        }
        for (place, &arg) in
            node.args.iter().enumerate().filter(|(_, arg)| self.model.exprs[**arg].has(Traits::FOLLOWS))
        {
            let Need::Once(truth) = need(node.op, place, truth) else {
                let (part, by) =
                    (describe::text(self.model, arg), if let Op::Temporal(op) = node.op { op.letter() } else { "<->" });
                return Err(format!("`{by}` can ask for `{part}` again and again, with a new client each time"));
            };
            counts.push(self.count(arg, truth)?);
        }
        let count = counts
            .into_iter()
            .reduce(if is_choice(node.op, truth) { usize::max } else { usize::saturating_add })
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
            free.fold(id, |body, client| model.exprs.test(Op::Quantified(Quantifier::Exists, client), &[body]))
        }
        Op::Quantified(..) | Op::Define(_) => of_instants(model, node.args[0], done),
        op => {
            let args = node.args.iter().map(|&arg| of_instants(model, arg, done)).collect_vec();
            model.exprs.test(op, &args)
        }
    };
    done.insert(id, result);
    result
}
