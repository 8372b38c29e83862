//! Finds what NuSMV's 32-bit integers cannot hold.

use crate::describe;
use crate::model::{ExprId, Model, Sort};
use crate::reduce::UnfoldedQuery;
use crate::report::Diagnostic;

const LARGEST: i128 = i32::MAX as i128;

/// Counts stop at the bounds of `queries`, or at `most_clients` if those have none.
pub fn warning(
    model: &Model,
    roots: &[ExprId],
    queries: &[&UnfoldedQuery],
    most_clients: u64,
) -> Option<Diagnostic> {
    let bounds = queries.iter().filter_map(|query| query.slots.as_ref());
    let most_pending = bounds.flatten().copied().max().unwrap_or(most_clients);
    let part = first_overflow(model, roots, most_pending)?;
    Some(Diagnostic::warning(
        model.sources.file(),
        format!("`{part}` can pass {LARGEST}, where NuSMV's 32-bit integers wrap"),
        "NuSMV may refuse the model or answer wrongly: use smaller numbers",
    ))
}

/// The text of a variable, or of a smallest part of `roots`, that can pass the largest integer.
/// No count is above `most_pending`.
fn first_overflow(model: &Model, roots: &[ExprId], most_pending: u64) -> Option<String> {
    if let Some(var) = model.vars.iter().find(|var| is_wide(var.domain.sort(), 0)) {
        return Some(var.name.clone());
    }
    let exprs = &model.exprs;
    let overflows = |&id: &ExprId| {
        let weights = exprs.weights(id).iter();
        let weight: i128 = weights.map(|weight| i128::from(weight.factor).abs()).sum();
        is_wide(exprs[id].sort, weight * i128::from(most_pending))
    };
    let parts = exprs.cone_where(roots.iter().copied(), |_| true);
    let wide = parts.into_iter().find(overflows)?;
    Some(describe::text(model, wide))
}

/// A sort's range leaves out what counts add, which is at most `by_counts`.
fn is_wide(sort: Sort, by_counts: i128) -> bool {
    let Sort::Int(low, high) = sort else {
        return false;
    };
    let magnitude = i128::from(low).abs().max(i128::from(high).abs());
    magnitude + by_counts > LARGEST
}
