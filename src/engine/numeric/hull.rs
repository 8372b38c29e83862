//! Finds the values of the modes that can come about, and for each the equalities and congruences
//! of the numbers. Each state that a move can reach from the hull is added to it, until none is new.

use std::collections::{BTreeMap, VecDeque};

use itertools::Itertools;

use super::cases::Cases;
use super::lattice::{Lattice, Law, vector};
use super::reader::is_among;
use super::reasoner::Reasoner;
use super::system::{MoveId, Role, System};
use crate::model::Compare;
use crate::solver::arithmetic::{Form, Formula, Formulas, Point, Sum, Symbol};
use crate::turn::{Stop, Work};

/// With more, the last axes are left out.
const MOST_LOCATIONS: usize = 400;

/// What tells locations apart.
#[derive(Clone, Copy)]
enum Axis {
    Mode(Symbol),
    /// It is 1 where this holds, and else 0.
    Test(Formula),
}

/// A value on each axis.
type Key = Vec<i64>;

/// The states in which each axis has one value.
pub struct Location {
    /// For each axis, that it has its value.
    conditions: Vec<Formula>,
    pub is_here: Formula,
    /// A state in it.
    pub example: Point,
    lattice: Lattice,
    /// That the numbers lie in the lattice; `None` if it has grown since.
    is_within: Option<Formula>,
}

pub struct Hull {
    axes: Vec<Axis>,
    numbers: Vec<Symbol>,
    locations: BTreeMap<Key, Location>,
    /// Those whose moves have to be looked at again.
    unsettled: VecDeque<Key>,
    /// They make the questions harder, and are seldom needed.
    has_congruences: bool,
}

impl Hull {
    /// `samples` are reachable. A thorough hull has congruences, and more locations.
    pub fn new(reasoner: &mut Reasoner<'_>, samples: &[Point], is_thorough: bool) -> Work<Hull> {
        let system = &reasoner.system;
        let mut axes = system.with_role(Role::Mode).map(Axis::Mode).collect_vec();
        axes.extend(tests(system, is_thorough).into_iter().map(Axis::Test));
        let mut numbers = system.with_role(Role::Number).collect_vec();
        loop {
            let mut hull = Hull {
                axes: axes.clone(),
                numbers: numbers.iter().copied().sorted().collect(),
                locations: BTreeMap::new(),
                unsettled: VecDeque::new(),
                has_congruences: is_thorough,
            };
            if hull.close(reasoner, samples)? {
                return Ok(hull);
            }
            for axis in axes.split_off(axes.len() * 2 / 3) {
                if let Axis::Mode(mode) = axis {
                    numbers.push(mode);
                }
            }
        }
    }

    /// Whether a location leaves this symbol open.
    pub fn is_number(&self, symbol: Symbol) -> bool {
        self.numbers.binary_search(&symbol).is_ok()
    }

    pub fn locations(&self) -> impl Iterator<Item = &Location> {
        self.locations.values()
    }

    /// The moves, without those whose guards plainly ask for other modes.
    pub fn moves_from(&self, system: &System, location: &Location) -> Vec<MoveId> {
        let formulas = &system.formulas;
        let is_settled = |symbol: Symbol| {
            system
                .unknowns
                .get(symbol)
                .is_some_and(|own| own.role == Role::Mode)
                && !self.is_number(symbol)
        };
        let rules_out = |comparison: Formula| {
            let Form::AtLeast(row, _) = formulas.form(comparison) else {
                return false;
            };
            formulas.rows[*row].symbols().all(is_settled)
                && !formulas.holds(comparison, &location.example)
        };
        let may_start = |&id: &MoveId| {
            !formulas
                .conjuncts(system.moves[id].guard)
                .into_iter()
                .any(rules_out)
        };
        system.moves.indices().filter(may_start).collect()
    }

    /// Returns false if there are too many locations.
    fn close(&mut self, reasoner: &mut Reasoner<'_>, samples: &[Point]) -> Work<bool> {
        for sample in samples {
            reasoner.turn.poll()?;
            self.add(reasoner, sample)?;
        }
        self.cover(reasoner, &[reasoner.system.start], None)?;
        while self.locations.len() <= MOST_LOCATIONS {
            let Some(key) = self.unsettled.pop_front() else {
                return Ok(true);
            };
            for id in self.moves_from(&reasoner.system, &self.locations[&key]) {
                let (is_here, is_within) = self.conditions(reasoner, &key)?;
                self.cover(
                    reasoner,
                    &[is_here, reasoner.system.moves[id].guard, is_within],
                    Some(id),
                )?;
            }
        }
        Ok(false)
    }

    /// Adds the states that meet `source`, or those after a move from there.
    fn cover(
        &mut self,
        reasoner: &mut Reasoner<'_>,
        source: &[Formula],
        step: Option<MoveId>,
    ) -> Work<()> {
        let before = |reasoner: &mut Reasoner<'_>, formula| match step {
            Some(id) => reasoner.system.before(id, formula),
            None => Ok(formula),
        };
        let reached = |reasoner: &mut Reasoner<'_>, given: &[Formula]| -> Work<Option<Point>> {
            let found = reasoner.find(given)?;
            Ok(found.map(|point| {
                step.map_or(point.clone(), |id| reasoner.system.successor(id, &point))
            }))
        };
        let mut elsewhere = source.to_vec();
        while self.locations.len() <= MOST_LOCATIONS
            && let Some(point) = reached(reasoner, &elsewhere)?
        {
            let key = self.add(reasoner, &point)?;
            loop {
                let (is_here, is_within) = self.conditions(reasoner, &key)?;
                let arrives = before(reasoner, is_here)?;
                let strays = [source, &[arrives, !before(reasoner, is_within)?]].concat();
                let Some(point) = reached(reasoner, &strays)? else {
                    elsewhere.push(!arrives);
                    break;
                };
                self.add(reasoner, &point)?;
            }
        }
        Ok(())
    }

    fn add(&mut self, reasoner: &mut Reasoner<'_>, point: &Point) -> Work<Key> {
        let Point(values) = point;
        let key = self.axes.iter().map(|&axis| match axis {
            Axis::Mode(mode) => values[mode].to_i64(),
            Axis::Test(test) => Some(reasoner.system.formulas.holds(test, point).into()),
        });
        let key: Key = key.collect::<Option<_>>().ok_or(Stop::TooLarge)?;
        let vector = vector(&self.numbers, point);
        let has_grown = match self.locations.get_mut(&key) {
            Some(location) => location.lattice.add(&vector) && location.is_within.take().is_some(),
            None => {
                let formulas = reasoner.formulas();
                let values = self.axes.iter().zip(&key);
                let conditions = values
                    .map(|(axis, &value)| axis.is_among(formulas, &[value]))
                    .collect_vec();
                let location = Location {
                    is_here: formulas.all(conditions.iter().copied()),
                    conditions,
                    example: point.clone(),
                    lattice: Lattice::new(vector),
                    is_within: None,
                };
                self.locations.insert(key.clone(), location).is_none()
            }
        };
        if has_grown && !self.unsettled.contains(&key) {
            self.unsettled.push_back(key.clone());
        }
        Ok(key)
    }

    /// That the state is in a location, and that it is in its lattice.
    fn conditions(&mut self, reasoner: &mut Reasoner<'_>, key: &Key) -> Work<(Formula, Formula)> {
        let location = &self.locations[key];
        let is_here = location.is_here;
        if let Some(is_within) = location.is_within {
            return Ok((is_here, is_within));
        }
        let formulas = reasoner.formulas();
        let laws = self.laws(&location.lattice);
        let laws: Vec<Formula> = laws
            .iter()
            .map(|law| formula_of(formulas, law))
            .try_collect()?;
        let is_within = formulas.all(laws);
        self.locations
            .entry(key.clone())
            .and_modify(|own| own.is_within = Some(is_within));
        Ok((is_here, is_within))
    }

    fn laws(&self, lattice: &Lattice) -> Vec<Law> {
        let mut laws = lattice.laws(&self.numbers);
        laws.retain(|law| self.has_congruences || law.modulus.is_zero());
        laws
    }

    /// The sums that are 0 in a location.
    pub fn equalities(&self, location: &Location) -> Vec<Sum> {
        let laws = self.laws(&location.lattice).into_iter();
        laws.filter(|law| law.modulus.is_zero())
            .map(|law| law.sum)
            .collect()
    }

    /// All that it says, as small facts. Each is about as many locations as it can be.
    pub fn facts(&self, formulas: &mut Formulas) -> Work<Vec<Formula>> {
        let Some(first) = self.locations().next() else {
            return Ok(vec![Formula::FALSE]);
        };
        let mut whole = first.lattice.clone();
        for location in self.locations() {
            whole.join(&location.lattice);
        }
        let shared = self.laws(&whole);
        let mut facts: Vec<Formula> = shared
            .iter()
            .map(|law| formula_of(formulas, law))
            .try_collect()?;
        let is_settled = |own: &Law| {
            shared
                .iter()
                .any(|law| law.subject == own.subject && law.modulus.is_zero())
        };
        for (key, location) in &self.locations {
            for law in self
                .laws(&location.lattice)
                .iter()
                .filter(|own| !is_settled(own))
            {
                let premise = self.premise(formulas, key, key.len(), |_, other| {
                    law.holds_on(&other.lattice)
                });
                let conclusion = formula_of(formulas, law)?;
                facts.push(formulas.any([!premise, conclusion]));
            }
            for place in 0..key.len() {
                let alike = self
                    .locations
                    .keys()
                    .filter(|other| other[..place] == key[..place]);
                let values = alike.map(|other| other[place]).dedup().collect_vec();
                let premise = self.premise(formulas, key, place, |other, _| {
                    values.contains(&other[place])
                });
                let conclusion = self.axes[place].is_among(formulas, &values);
                facts.push(formulas.any([!premise, conclusion]));
            }
        }
        Ok(facts
            .into_iter()
            .filter(|&fact| fact != Formula::TRUE)
            .unique()
            .collect())
    }

    /// That some of the first `axes` are as in `key`: so few that all such locations still `agree`.
    fn premise(
        &self,
        formulas: &mut Formulas,
        key: &Key,
        axes: usize,
        agrees: impl Fn(&Key, &Location) -> bool,
    ) -> Formula {
        let locations = self.locations.iter();
        let dissenters = locations
            .filter(|(other, location)| !agrees(other, location))
            .collect_vec();
        let mut kept = (0..axes).collect_vec();
        for dropped in (0..axes).rev() {
            let differs = |other: &Key| {
                kept.iter()
                    .any(|&place| place != dropped && other[place] != key[place])
            };
            if dissenters.iter().all(|(other, _)| differs(other)) {
                kept.retain(|&place| place != dropped);
            }
        }
        formulas.all(
            kept.iter()
                .map(|&place| self.locations[key].conditions[place]),
        )
    }
}

impl Axis {
    fn is_among(self, formulas: &mut Formulas, values: &[i64]) -> Formula {
        match (self, values) {
            (Axis::Mode(mode), _) => is_among(formulas, mode, values.iter().copied()),
            (Axis::Test(test), &[value]) => test.negated_if(value == 0),
            (Axis::Test(_), _) => Formula::TRUE,
        }
    }
}

/// The comparisons of the guards that get an axis. Those of settings always do: numbers that are only
/// ever set to what the parameters decide are modes in all but name.
fn tests(system: &System, is_thorough: bool) -> Vec<Formula> {
    const MOST_TESTS: usize = 4;
    let formulas = &system.formulas;
    let values = |symbol: Symbol| {
        let updates = system
            .moves
            .iter()
            .filter_map(move |step| step.updates.get(&symbol));
        updates.flat_map(Cases::all).map(|case| &case.value)
    };
    let is_fixed =
        |symbol: Symbol| symbol < system.unknowns.len() && values(symbol).next().is_none();
    let is_setting = |symbol: Symbol| {
        symbol < system.unknowns.len() && values(symbol).flat_map(Sum::symbols).all(is_fixed)
    };
    let guards = system.moves.iter().map(|step| step.guard).collect_vec();
    let mut of_settings = Vec::new();
    let mut others = Vec::new();
    for comparison in formulas.comparisons(&guards) {
        let slack = formulas.slack(comparison).unwrap_or_default();
        if [Role::Mode, Role::Input]
            .iter()
            .any(|&role| system.reads(comparison, role))
        {
            continue;
        }
        if slack.symbols().all(is_setting) && !slack.symbols().all(is_fixed) {
            of_settings.push(comparison);
        } else if is_thorough {
            others.push(comparison);
        }
    }
    // With many to choose from, the first few are not worth their cost.
    if others.len() <= 2 * MOST_TESTS {
        of_settings.extend(others.into_iter().rev());
    }
    of_settings.truncate(MOST_TESTS);
    of_settings
}

fn formula_of(formulas: &mut Formulas, Law { sum, modulus, .. }: &Law) -> Work<Formula> {
    if modulus.is_zero() {
        return Ok(formulas.equal(sum, &Sum::default()));
    }
    let moving = sum.clone().without_constant();
    let wanted = -&sum.constant;
    let wanted = &wanted - &(modulus * &(&wanted / modulus).floor());
    let quotient = Cases::quotient(formulas, &moving, modulus)?;
    let miss =
        Cases::from(moving.minus(&wanted.into())).plus_times(formulas, &-modulus, &quotient)?;
    Ok(miss.compared(formulas, Compare::Eq))
}
