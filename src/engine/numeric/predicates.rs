//! The comparisons that lemmas are made of. A state is known only by which of them hold.

use std::collections::BTreeMap;

use hashbrown::HashSet;
use itertools::Itertools;

use super::system::{Place, Role, System};
use crate::solver::arithmetic::{Form, Formula, Formulas, Point, Rational, RowId, Sum};
use crate::turn::Work;

/// A mode with more values gets only the comparisons that the model makes.
const MOST_VALUES: i64 = 64;

/// A count is told apart up to this, since "at most one" and the like need that.
const FIRST_STEPS: i64 = 3;

/// Comparisons that hold together.
pub type Cube = Vec<Formula>;

/// The comparisons of the guards, also as they stand after their moves; the values of the modes; and
/// whether each number that changes is at its floor.
pub fn basic_comparisons(system: &mut System) -> Work<Vec<Formula>> {
    let mut found = Vec::new();
    for unknown in &system.unknowns {
        let steps = match (unknown.role, unknown.place) {
            (Role::Input | Role::Outcome, _) | (_, Place::Parameter(_)) => 0,
            (Role::Mode, _) => MOST_VALUES,
            (Role::Number, _) => 1,
        };
        for (margin, least) in unknown
            .margins
            .first()
            .into_iter()
            .cartesian_product(1..=steps)
        {
            found.push(system.formulas.at_least(margin, &Sum::whole(least)));
        }
    }
    for id in system.moves.indices() {
        let step = &system.moves[id];
        let cases = step.updates.values().flat_map(|cases| cases.all());
        let conditions = cases
            .map(|case| case.when)
            .chain([step.guard])
            .collect_vec();
        for comparison in system.formulas.comparisons(&conditions) {
            let slack = system.formulas.slack(comparison).unwrap_or_default();
            found.push(comparison);
            if let Some(after) = system.after(id, &slack)?.as_sum()
                && let Some(gain) = after.minus(&slack).as_constant()
            {
                found.push(system.formulas.at_least(&slack, &gain.clone().into()));
            }
        }
    }
    found.push(system.bad);
    let mut comparisons = system.formulas.comparisons(&found);
    comparisons.retain(|&own| !system.reads(own, Role::Input));
    Ok(comparisons)
}

#[derive(Default)]
pub struct Predicates {
    /// For each row, its comparisons by their bounds.
    ladders: BTreeMap<RowId, BTreeMap<Rational, Formula>>,
}

impl Predicates {
    /// The `basic` ones, and those near each count's floor.
    pub fn new(system: &mut System, basic: &[Formula]) -> Predicates {
        let mut predicates = Predicates::default();
        let counts = system
            .unknowns
            .indices()
            .filter(|&own| matches!(system.unknowns[own].place, Place::Count(_)));
        for (count, least) in counts
            .collect_vec()
            .into_iter()
            .cartesian_product(1..=FIRST_STEPS)
        {
            let comparison = system.formulas.at_least(&count.into(), &Sum::whole(least));
            predicates.add(system, comparison);
        }
        for &comparison in basic {
            predicates.add(system, comparison);
        }
        predicates
    }

    pub fn add(&mut self, system: &System, comparison: Formula) {
        if let Form::AtLeast(row, bound) = system.formulas.form(comparison)
            && !system.reads(comparison, Role::Input)
        {
            let ladder = self.ladders.entry(*row).or_default();
            ladder.insert(bound.clone(), comparison.positive());
        }
    }

    /// Predicates that hold at `point`, in place of `causes`, which do. For a cause that is none, they
    /// are all that push one of its symbols the same way, so that they may come close.
    pub fn cube_for(&self, formulas: &Formulas, causes: &[Formula], point: &Point) -> Cube {
        let mut cube = Vec::new();
        // Each symbol of such a cause, with whether it has to be high.
        let mut blurred = HashSet::new();
        for &cause in causes {
            if let Form::AtLeast(row, bound) = formulas.form(cause) {
                if self
                    .ladders
                    .get(row)
                    .is_some_and(|own| own.contains_key(bound))
                {
                    cube.push(cause);
                } else {
                    let terms = formulas.rows[*row].terms().iter();
                    blurred.extend(terms.map(|(symbol, factor)| {
                        (*symbol, factor.is_negative() == cause.is_negated())
                    }));
                }
            }
        }
        for (&row, ladder) in self.ladders.iter().filter(|_| !blurred.is_empty()) {
            let row = &formulas.rows[row];
            let helps = |is_high: bool| {
                let mut terms = row.terms().iter();
                terms.any(|(symbol, factor)| {
                    blurred.contains(&(*symbol, factor.is_positive() == is_high))
                })
            };
            if helps(true) {
                let met = ladder.range(..=formulas.value(row, point)).next_back();
                cube.extend(met.map(|(_, &met)| met));
            }
            if helps(false) {
                let missed = ladder
                    .range(&formulas.value(row, point) + &Rational::ONE..)
                    .next();
                cube.extend(missed.map(|(_, &missed)| !missed));
            }
        }
        cube.sort_unstable();
        cube.dedup();
        let is_implied = |own: Formula| {
            cube.iter()
                .any(|&other| other != own && formulas.plainly_implies(other, own))
        };
        cube.iter()
            .copied()
            .filter(|&own| !is_implied(own))
            .collect()
    }

    /// Those that follow from `comparison` on its row, the weakest first.
    pub fn weaker(&self, formulas: &Formulas, comparison: Formula) -> Vec<Formula> {
        let Form::AtLeast(row, bound) = formulas.form(comparison) else {
            return Vec::new();
        };
        let ladder = self.ladders.get(row).into_iter().flatten();
        if comparison.is_negated() {
            let higher = ladder.filter(|&(own, _)| own > bound);
            higher.map(|(_, &own)| !own).rev().collect()
        } else {
            let lower = ladder.filter(|&(own, _)| own < bound);
            lower.map(|(_, &own)| own).collect()
        }
    }
}
