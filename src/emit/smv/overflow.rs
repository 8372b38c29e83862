//! Finds what NuSMV's 32-bit integers cannot hold.

use crate::describe;
use crate::model::{ExprId, Model, Sort};

const LARGEST: i128 = i32::MAX as i128;

/// The text of a variable, or of a smallest part of `roots`, that can pass them. No count is above `most_pending`.
pub fn first_overflow(model: &Model, roots: &[ExprId], most_pending: u64) -> Option<String> {
    let exprs = &model.exprs;
    let is_wide = |sort: Sort, by_counts: i128| match sort {
        Sort::Int(low, high) => {
            i128::from(low).abs().max(i128::from(high).abs()) + by_counts > LARGEST
        }
        _ => false,
    };
    if let Some(var) = model.vars.iter().find(|var| is_wide(var.domain.sort(), 0)) {
        return Some(var.name.clone());
    }
    let weight = |id: ExprId| {
        exprs
            .weights(id)
            .iter()
            .map(|&(_, weight)| i128::from(weight).abs())
            .sum::<i128>()
    };
    let mut parts = exprs
        .cone_where(roots.iter().copied(), |_| true)
        .into_iter();
    let wide = parts.find(|&id| is_wide(exprs[id].sort, weight(id) * i128::from(most_pending)))?;
    Some(describe::text(model, wide))
}
