//! Puts the steps of a tally in an order in which they can be taken.
//!
//! It counts them by their moves, so an order may go through other cells than the tally does.

use std::cmp::Reverse;

use hashbrown::HashSet;
use index_vec::{IndexVec, index_vec};

use super::balance::Tally;
use super::graph::Graph;
use super::reader::value_of;
use super::system::{MoveId, Place, Role, System};
use crate::engine::problem::Problem;
use crate::model::{StateId, Witness};
use crate::solver::arithmetic::{Point, Rational, Symbol};
use crate::turn::{Turn, Work};

/// The steps that may be taken back, and the whole orders that may be refused.
const MOST_RETREATS: usize = 20_000;
const MOST_OFFERS: usize = 12;
const MOST_INPUTS: usize = 6;

/// A state on the way.
struct Halt {
    point: Point,
    /// The move that was taken from it last.
    taken: Option<MoveId>,
    /// The moves that are left to try, the best last, each with inputs that allow it as bits.
    untried: Vec<(MoveId, u32)>,
}

pub struct Itinerary<'a> {
    system: &'a System,
    problem: &'a Problem,
    inputs: Vec<Symbol>,
    /// The steps before the loop, and in all.
    stem: usize,
    steps: usize,
    /// For the stem and the loop, how often each move is still to be taken.
    left: [IndexVec<MoveId, usize>; 2],
    path: Vec<Halt>,
}

impl<'a> Itinerary<'a> {
    pub fn new(
        system: &'a System,
        graph: &Graph,
        problem: &'a Problem,
        tally: &Tally,
    ) -> Itinerary<'a> {
        let mut left = [(); 2].map(|()| index_vec![0; system.moves.len()]);
        for (left, times) in left.iter_mut().zip(&tally.legs) {
            for (edge, times) in graph.edges.iter().zip(times) {
                left[edge.step] += times;
            }
        }
        let mut itinerary = Itinerary {
            system,
            problem,
            inputs: system.with_role(Role::Input).take(MOST_INPUTS).collect(),
            stem: tally.steps() - tally.steps_in_loop(),
            steps: tally.steps(),
            left,
            path: Vec::new(),
        };
        itinerary.arrive(tally.first.clone());
        itinerary
    }

    /// Searches depth first for an order that is `accepted`, and says whether there was one.
    pub fn find(mut self, accepted: impl Fn(Witness) -> bool, turn: &Turn) -> Work<bool> {
        let mut dead_ends = HashSet::new();
        let mut offers = 0;
        while let Some(at) = self.path.len().checked_sub(1) {
            turn.poll()?;
            if at == self.steps && self.may_end() {
                offers += 1;
                if accepted(self.witness()) {
                    return Ok(true);
                }
            }
            if offers > MOST_OFFERS || dead_ends.len() > MOST_RETREATS {
                break;
            }
            let left = &mut self.left[usize::from(at >= self.stem)];
            let halt = &mut self.path[at];
            if let Some(id) = halt.taken.take() {
                left[id] += 1;
            }
            let Some((id, inputs)) = halt.untried.pop() else {
                let key = self.path.pop().map(|own| self.key(own.point));
                dead_ends.extend(key);
                continue;
            };
            halt.taken = Some(id);
            left[id] -= 1;
            let before = self.with_inputs(&self.path[at].point, inputs);
            let next = self.with_inputs(&self.system.successor(id, &before), 0);
            if dead_ends.is_empty() || !dead_ends.contains(&self.key(next.clone())) {
                self.arrive(next);
            }
        }
        Ok(false)
    }

    /// All that decides how the path can go on from `point`, its next state.
    fn key(&self, point: Point) -> (Point, [IndexVec<MoveId, usize>; 2], Option<Point>) {
        let loop_start = self.path.get(self.stem).map(|own| own.point.clone());
        (point, self.left.clone(), loop_start)
    }

    fn with_inputs(&self, point: &Point, bits: u32) -> Point {
        let Point(mut values) = point.clone();
        for (place, &input) in self.inputs.iter().enumerate() {
            values[input] = Rational::whole((bits >> place & 1).into());
        }
        Point(values)
    }

    /// The move with most steps left goes first. One that is taken once or twice mostly waits for those.
    fn arrive(&mut self, point: Point) {
        let System {
            moves, formulas, ..
        } = self.system;
        let left = &self.left[usize::from(self.path.len() >= self.stem)];
        let mut untried = Vec::new();
        for inputs in 0..1 << self.inputs.len() {
            let point = self.with_inputs(&point, inputs);
            let possible = moves
                .indices()
                .filter(|&id| left[id] > 0 && formulas.holds(moves[id].guard, &point));
            untried.extend(possible.map(|id| (id, inputs)));
        }
        untried.sort_by_key(|&(id, _)| (left[id], Reverse(id)));
        untried.dedup_by_key(|&mut (id, _)| id);
        self.path.push(Halt {
            point,
            taken: None,
            untried,
        });
    }

    /// Whether the whole path ends where it is bad, or with the facts about the last step that its loop
    /// began with.
    fn may_end(&self) -> bool {
        let last = &self.path[self.steps].point;
        if self.stem < self.steps {
            let values = self.path[self.stem].point.0.iter().zip(&last.0);
            let marks = self.system.unknowns.iter().zip(values);
            return marks
                .filter(|(own, _)| matches!(own.place, Place::Mark(_)))
                .all(|(_, (first, last))| first == last);
        }
        let is_bad = |inputs| {
            self.system
                .formulas
                .holds(self.system.bad, &self.with_inputs(last, inputs))
        };
        (0..1 << self.inputs.len()).any(is_bad)
    }

    fn witness(&self) -> Witness {
        let vars = &self.problem.model.vars;
        let mut witness = Witness {
            loop_start: Some(self.stem).filter(|&stem| stem < self.steps),
            ..Witness::default()
        };
        for (at, halt) in self.path.iter().enumerate() {
            let mut values = IndexVec::new();
            for (unknown, value) in self.system.unknowns.iter().zip(&halt.point.0) {
                let code = value.to_i64().unwrap_or(0);
                match unknown.place {
                    Place::Control if at == 0 => witness.start = StateId::new(code as usize),
                    Place::Var(var) => {
                        values.extend(vars.get(var).map(|own| value_of(code, &own.domain)))
                    }
                    _ => {}
                }
            }
            witness.values.push(values);
            witness
                .fired
                .extend(halt.taken.map(|id| self.system.moves[id].transition));
        }
        witness
    }
}
