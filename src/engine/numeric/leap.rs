//! Takes one move many times at once, so that a walk gets to a large constant as soon as to a small one.

use itertools::{Itertools, izip};

use super::system::{MoveId, System};
use crate::solver::arithmetic::{Point, Rational, Sum};

pub struct Leaps {
    /// For each comparison of the system, the sum that it says is not negative.
    slacks: Vec<Sum>,
}

impl Leaps {
    /// `None` if the system divides, since then no sum need change evenly.
    pub fn of(system: &System) -> Option<Leaps> {
        let formulas = &system.formulas;
        if formulas.symbols.len() > system.unknowns.len() {
            return None;
        }
        let mut conditions = system.others.iter().flatten().copied().collect_vec();
        for step in &system.moves {
            let cases = step.updates.values().flat_map(|cases| cases.all());
            conditions.extend(cases.map(|case| case.when));
            conditions.push(step.guard);
        }
        let comparisons = formulas.comparisons(&conditions).into_iter();
        let slacks = comparisons.filter_map(|own| formulas.slack(own)).collect();
        Some(Leaps { slacks })
    }

    /// Where repeating a move that `from` allows first changes a comparison. `None` if it never does, or if
    /// the steps are not all alike.
    pub fn landing(&self, system: &System, id: MoveId, from: &Point) -> Option<Point> {
        let next = system.successor(id, from);
        let steps_to_change = |slack: &Sum| {
            let [now, then] = [from, &next].map(|point| system.formulas.value(slack, point));
            let gain = &then - &now;
            match (now.is_negative(), gain.is_negative()) {
                (true, false) if !gain.is_zero() => Some((&-&now / &gain).ceil()),
                (false, true) => Some(&(&now / &-&gain).floor() + &Rational::whole(1)),
                _ => None,
            }
        };
        let steps = self.slacks.iter().filter_map(steps_to_change).min()?;
        // No comparison changes on the way, so the move is one affine map there. If that has the same
        // stride twice, it keeps it.
        let after_next = system.successor(id, &next);
        let mut landing = Point::default();
        for (first, second, third) in izip!(&from.0, &next.0, &after_next.0) {
            let stride = second - first;
            if third - second != stride {
                return None;
            }
            landing.0.push(first + &(&stride * &steps));
        }
        Some(landing)
    }
}
