//! The clients that are chosen at the start, and how many of them some formulas need.

use hashbrown::HashMap;
use index_vec::{IndexVec, index_vec};

use crate::model::polarity::{Need, is_choice, need};
use crate::model::{ExprId, Model, Op, Traits, TypeId};

/// A client chosen at the start.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Chosen {
    pub of: TypeId,
    /// Its number among those of the type, from 0.
    pub number: usize,
}

/// Per type, how many chosen clients are in use.
pub type InUse = IndexVec<TypeId, usize>;

/// The clients that it takes to meet all of the model's assumptions and break any one of
/// `formulas`.
pub fn clients_needed(model: &Model, formulas: &[ExprId]) -> InUse {
    let mut known = HashMap::new();
    let mut total = index_vec![0; model.service.types.len()];
    for &formula in formulas {
        share(&mut total, &count(model, formula, false, &mut known));
    }
    for &assumption in &model.assumptions {
        add(&mut total, &count(model, assumption, true, &mut known));
    }
    total
}

/// The most chosen clients of each type that are in use once `id` has been given `truth`.
fn count(
    model: &Model,
    id: ExprId,
    truth: bool,
    known: &mut HashMap<(ExprId, bool), InUse>,
) -> InUse {
    let node = &model.exprs[id];
    let mut total = index_vec![0; model.service.types.len()];
    if !node.has(Traits::FOLLOWS) {
        return total;
    }
    if let Some(total) = known.get(&(id, truth)) {
        return total.clone();
    }
    if let Op::Quantified(_, client) = node.op {
        total[model.binders[client.index as usize].client_type] = 1;
    }
    for (place, &arg) in node.args.iter().enumerate() {
        let own_truth = need(node.op, place, truth) == Need::Once(true);
        let own = count(model, arg, own_truth, known);
        if is_choice(node.op, truth) {
            share(&mut total, &own);
        } else {
            add(&mut total, &own);
        }
    }
    known.insert((id, truth), total.clone());
    total
}

/// Makes room in `total` for an alternative, which can use the same clients.
pub fn share(total: &mut InUse, alternative: &InUse) {
    for (total, &own) in total.iter_mut().zip(alternative) {
        *total = own.max(*total);
    }
}

fn add(total: &mut InUse, further: &InUse) {
    for (total, own) in total.iter_mut().zip(further) {
        *total += own;
    }
}
