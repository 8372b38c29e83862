//! Refuses assignments that need each other's values.

use hashbrown::HashMap;
use itertools::Itertools;

use super::lowering::{Lowering, Target};
use crate::lower::shared::Lowered;
use crate::model::{ExprId, Moment, Op};
use crate::source::{InputError, Span};

/// The most assignments of a circle that a message names.
const MOST_SHOWN: usize = 8;

impl Lowering<'_> {
    /// Fails if a first value, or a next value, depends on itself.
    /// `values` has, for each target, an expression that mentions what its value depends on.
    pub fn refuse_circles(&self, values: &HashMap<Target, ExprId>) -> Lowered<()> {
        let model = &self.builder.model;
        let target_read_by = |id: ExprId| {
            let (var, moments): (_, &[Moment]) = match model.exprs[id].op {
                Op::Var(var) => (var, &[Moment::Always, Moment::Start]),
                Op::Next(var) => (var, &[Moment::Step]),
                _ => return None,
            };
            let mut targets = moments.iter().map(|&moment| Target { var, moment });
            targets.find(|target| values.contains_key(target))
        };
        let roots = values.values().copied().sorted();
        let value_behind = |id| target_read_by(id).map(|target| values[&target]);
        let Err(circle) = model.in_order(roots, value_behind) else {
            return Ok(());
        };
        let targets = circle.into_iter().filter_map(target_read_by).collect_vec();
        Err(self.circle_of(&targets))
    }

    fn circle_of(&self, targets: &[Target]) -> InputError {
        let round_trip = targets.iter().chain(targets.first());
        let names = round_trip
            .take(MOST_SHOWN)
            .map(|target| format!("`{}`", target.spelt(&self.builder.model)))
            .join(" needs ");
        let span = targets
            .first()
            .map_or(Span::default(), |first| self.assignments[first][0].target);
        let help = "let one of them read the previous state, \
                    or state the relation with `INIT`, `INVAR` or `TRANS`";
        InputError::new(span, format!("these assignments form a circle: {names}")).help(help)
    }
}
