//! States that are known to be reachable. No lemma is tried that one of them breaks.

use hashbrown::{HashMap, HashSet};
use itertools::Itertools;

use super::leap::Leaps;
use super::reasoner::Reasoner;
use super::system::{Place, Role, System};
use crate::solver::arithmetic::{Formula, Formulas, Point, Rational, Solved, Sum};
use crate::turn::Work;

const STEPS_PER_WALK: usize = 48;
const MOST_STALE_STEPS: usize = 16;
/// How far a parameter may start above its least value.
const WIDEST_START: i64 = 9;
const MOST_SAMPLES: usize = 16_384;

pub struct Samples {
    pub known: Points,
    /// If given, a walk takes half of its moves as often as it can.
    pub leaps: Option<Leaps>,
    random: fastrand::Rng,
    walks: usize,
}

/// States, kept so that it is quick to find one that meets some formulas.
#[derive(Default)]
pub struct Points {
    list: Vec<Point>,
    set: HashSet<Point>,
    /// For each formula that has been asked about, the points where it holds, as far as they went.
    columns: HashMap<Formula, Column>,
}

#[derive(Default)]
struct Column {
    bits: Vec<u64>,
    length: usize,
}

impl Samples {
    pub fn new() -> Samples {
        Samples {
            known: Points::default(),
            leaps: None,
            random: fastrand::Rng::with_seed(0),
            walks: 0,
        }
    }

    /// Adds the states of so many random walks. Every other one goes on from an earlier sample.
    pub fn walk(&mut self, reasoner: &mut Reasoner<'_>, walks: usize) -> Work<()> {
        for _ in 0..walks {
            reasoner.turn.poll()?;
            self.walks += 1;
            let start = match self.known.list.len() {
                MOST_SAMPLES.. => None,
                known if known > 0 && self.walks.is_multiple_of(2) => {
                    Some(self.known.list[self.random.usize(..known)].clone())
                }
                _ => self.some_start(reasoner)?,
            };
            if let Some(start) = start {
                self.walk_from(&reasoner.system, start);
            }
        }
        Ok(())
    }

    /// It is pushed away from the least values at random, as far as that leaves one.
    fn some_start(&mut self, reasoner: &mut Reasoner<'_>) -> Work<Option<Point>> {
        let mut given = vec![reasoner.system.start];
        let system = &mut reasoner.system;
        for unknown in &system.unknowns {
            let (margin, most) = match (unknown.place, unknown.margins.first()) {
                (Place::Parameter(_), Some(margin)) => (
                    margin,
                    self.random.i64(1..=WIDEST_START.min(self.walks as i64)),
                ),
                (Place::Var(_) | Place::Control, Some(margin)) => (margin, 2),
                _ => continue,
            };
            let wish = system
                .formulas
                .at_least(margin, &Sum::whole(self.random.i64(0..most)));
            given.push(wish);
        }
        loop {
            match reasoner.solve(&given, &[])? {
                Solved::At(point) => return Ok(Some(point)),
                Solved::Never(core) => match core.last() {
                    Some(&wish) if wish > 0 => given.remove(wish),
                    _ => return Ok(None),
                },
            };
        }
    }

    /// Each walk favours its own moves, so that some go far in one direction.
    pub fn walk_from(&mut self, system: &System, mut point: Point) {
        let weights = system
            .moves
            .iter()
            .map(|_| 1 << self.random.u32(0..5))
            .collect_vec();
        let inputs = system.with_role(Role::Input).collect_vec();
        point.0.truncate(system.unknowns.len());
        let mut stale = 0;
        for _ in 0..STEPS_PER_WALK {
            for &input in &inputs {
                point.0[input] = Rational::whole(self.random.i64(0..2));
            }
            // A walk that keeps to known states is most likely stuck.
            stale = if self.known.add(&point) { 0 } else { stale + 1 };
            if stale > MOST_STALE_STEPS {
                break;
            }
            let mut chosen = None;
            let mut total = 0;
            for (id, step) in system.moves.iter_enumerated() {
                if system.formulas.holds(step.guard, &point) {
                    total += weights[id.index()];
                    if self.random.u32(..total) < weights[id.index()] {
                        chosen = Some(id);
                    }
                }
            }
            if let Some(id) = chosen {
                let leaps = self.leaps.as_ref().filter(|_| self.random.bool());
                let landing = leaps.and_then(|leaps| leaps.landing(system, id, &point));
                point = landing.unwrap_or_else(|| system.successor(id, &point));
            }
        }
    }

    /// Whether `cube` has a sample or a first state, which then becomes one.
    pub fn reach(&mut self, reasoner: &mut Reasoner<'_>, cube: &[Formula]) -> Work<bool> {
        if self.known.meeting(reasoner.formulas(), cube).is_some() {
            return Ok(true);
        }
        let Some(first) = reasoner.solve(cube, &[reasoner.system.start])?.point() else {
            return Ok(false);
        };
        self.walk_from(&reasoner.system, first);
        Ok(true)
    }
}

impl Points {
    pub fn all(&self) -> &[Point] {
        &self.list
    }

    /// Returns whether it is new.
    pub fn add(&mut self, point: &Point) -> bool {
        let is_new = !self.set.contains(point);
        if is_new {
            self.set.insert(point.clone());
            self.list.push(point.clone());
        }
        is_new
    }

    /// One where all of `conditions` hold.
    pub fn meeting(&mut self, formulas: &Formulas, conditions: &[Formula]) -> Option<&Point> {
        let count = self.list.len();
        let mut bits = vec![u64::MAX; count.div_ceil(64)];
        for &condition in conditions {
            let column = self.columns.entry(condition.positive()).or_default();
            column.bits.resize(bits.len(), 0);
            for place in column.length..count {
                let holds = formulas.holds(condition.positive(), &self.list[place]);
                column.bits[place / 64] |= u64::from(holds) << (place % 64);
            }
            column.length = count;
            for (all, &own) in bits.iter_mut().zip(&column.bits) {
                *all &= if condition.is_negated() { !own } else { own };
            }
        }
        let word = bits.iter().position(|&word| word != 0)?;
        self.list
            .get(64 * word + bits[word].trailing_zeros() as usize)
    }
}
