//! Finds assignments that need each other's values.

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
        self.circle_in(values)
            .map_or(Ok(()), |circle| Err(self.circle_of(&circle)))
    }

    /// With `y := {…}`, a next value can depend on itself by way of `next(y)`. The set may leave it a
    /// choice that fits, or none, and then the run ends.
    pub fn note_circles_through_sets(&mut self, mut values: HashMap<Target, ExprId>) {
        let exprs = &mut self.builder.model.exprs;
        let mut open = exprs.cone_where(values.values().copied().sorted(), |_| true);
        let declared = values.len();
        while let Some(id) = open.pop() {
            let Op::Next(var) = exprs[id].op else {
                continue;
            };
            let [always, step] =
                [Moment::Always, Moment::Step].map(|moment| Target { var, moment });
            let Some(&members) = values.get(&always).filter(|_| !values.contains_key(&step)) else {
                continue;
            };
            let mut needs = Vec::new();
            for part in exprs.cone_where([members], |_| true) {
                if let Op::Var(read) = exprs[part].op {
                    needs.push(exprs.add(Op::Next(read), &[], exprs[part].sort));
                }
            }
            values.insert(step, exprs.test(Op::And, &needs));
            open.extend(needs);
        }
        if values.len() > declared
            && let Some(circle) = self.circle_in(&values)
            && let Some(written) = circle
                .iter()
                .find_map(|target| self.assignments.get(target))
        {
            self.builder
                .model
                .first_blocker
                .get_or_insert(written[0].target);
        }
    }

    fn circle_in(&self, values: &HashMap<Target, ExprId>) -> Option<Vec<Target>> {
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
        let circle = model.in_order(roots, value_behind).err()?;
        Some(circle.into_iter().filter_map(target_read_by).collect())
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
