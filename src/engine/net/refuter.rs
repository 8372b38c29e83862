//! Shows that no reachable marking meets a condition. A SAT solver picks bounds that would meet it, and the
//! state equation refutes them.

use std::collections::BTreeMap;
use std::sync::Arc;

use hashbrown::HashMap;
use index_vec::IndexVec;
use itertools::Itertools;

use super::condition::{Bound, Condition};
use super::equation::{Equation, RowId, Solved};
use super::structure::Net;
use super::traps::{blockade, marked_trap};
use crate::solver::{Backend, Solver, Workload};
use crate::turn::{Turn, Work};

const NEARLY_WHOLE: f64 = 1e-5;

pub struct Refuter {
    net: Arc<Net>,
    equation: Equation,
    solver: Box<dyn Backend>,
    variables: i32,
    /// The variable that says that a row is at least so much, and the other way round.
    by_limit: BTreeMap<Limit, i32>,
    limits: HashMap<i32, Limit>,
    /// The least that each row can be in any run.
    floors: IndexVec<RowId, Option<i64>>,
    /// Clauses that hold of every run, and that the equation has to be told of.
    lemmas: Vec<[i32; 2]>,
    pub conflicts: usize,
    turn: Arc<Turn>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Limit {
    row: RowId,
    least: i64,
}

/// A condition that the solver has been told of.
pub struct Question {
    condition: Condition,
    literal: i32,
}

pub enum Answer {
    Never,
    /// These bounds meet the condition, and were not refuted.
    Perhaps(Vec<Bound>),
    /// It has used up its tries.
    Open,
}

impl Refuter {
    pub fn new(net: &Arc<Net>, solver: Solver, turn: &Arc<Turn>) -> Refuter {
        let equation = Equation::new(net, net.live.clone());
        Refuter {
            net: Arc::clone(net),
            floors: equation.rows.iter().map(|row| row.low).collect(),
            equation,
            solver: solver.start(Workload::Steps, turn),
            variables: 0,
            by_limit: BTreeMap::new(),
            limits: HashMap::new(),
            lemmas: Vec::new(),
            conflicts: 0,
            turn: Arc::clone(turn),
        }
    }

    fn fresh(&mut self) -> i32 {
        self.variables += 1;
        self.variables
    }

    fn at_least(&mut self, row: RowId, least: i64) -> i32 {
        let limit = Limit { row, least };
        if let Some(&known) = self.by_limit.get(&limit) {
            return known;
        }
        let variable = self.fresh();
        self.floors.resize(self.equation.rows.len(), None);
        if self.floors[row] >= Some(least) {
            self.solver.add_clause(&[variable]);
        }
        let is_same_row = |(own, _): &(&Limit, &i32)| own.row == row;
        if let Some((_, &lower)) = self.by_limit.range(..limit).next_back().filter(is_same_row) {
            self.solver.add_clause(&[-variable, lower]);
        }
        if let Some((_, &higher)) = self.by_limit.range(limit..).next().filter(is_same_row) {
            self.solver.add_clause(&[-higher, variable]);
        }
        self.by_limit.insert(limit, variable);
        self.limits.insert(variable, limit);
        variable
    }

    fn literal(&mut self, Bound { way, least }: Bound) -> i32 {
        let row = self.equation.row_of(way.sum);
        let variable = self.at_least(row, least);
        if way.is_up { variable } else { -variable }
    }

    /// A literal that implies `condition`.
    fn encode(&mut self, condition: &Condition) -> i32 {
        if let Condition::Bound(bound) = condition {
            return self.literal(*bound);
        }
        let own = self.fresh();
        let parts = condition
            .parts()
            .iter()
            .map(|part| self.encode(part))
            .collect_vec();
        if condition.is_all() {
            for part in parts {
                self.solver.add_clause(&[-own, part]);
            }
        } else {
            self.solver.add_clause(&[&[-own], &parts[..]].concat());
        }
        own
    }

    pub fn pose(&mut self, condition: &Condition) -> Question {
        let literal = self.fresh();
        let holds = self.encode(condition);
        self.solver.add_clause(&[-literal, holds]);
        Question {
            condition: condition.clone(),
            literal,
        }
    }

    /// Has the question ask only for markings outside these bounds. `Never` is then no proof.
    pub fn set_aside(&mut self, question: &Question, bounds: &[Bound]) {
        let mut clause = bounds
            .iter()
            .map(|&bound| -self.literal(bound))
            .collect_vec();
        clause.push(-question.literal);
        self.solver.add_clause(&clause);
    }

    /// It solves at most `tries` programs, and splits at most `splits` ranges that a solution lies between.
    pub fn answer(&mut self, question: &Question, tries: usize, mut splits: usize) -> Work<Answer> {
        let literals: HashMap<Bound, i32> = question
            .condition
            .bounds()
            .into_iter()
            .map(|own| (own, self.literal(own)))
            .collect();
        for _ in 0..tries {
            self.turn.poll()?;
            if !self.solver.solve(&[question.literal])? {
                return Ok(Answer::Never);
            }
            let is_true = |literal: i32| self.solver.value(literal.abs()) == (literal > 0);
            let mut bounds = Vec::new();
            question
                .condition
                .find_reasons(&|bound| is_true(literals[&bound]), &mut bounds);
            let of_lemmas = self
                .lemmas
                .iter()
                .filter_map(|both| both.iter().copied().find(|&own| is_true(own)));
            let chosen = bounds
                .iter()
                .map(|own| literals[own])
                .chain(of_lemmas)
                .collect_vec();
            let is_excluded = match self.solve(&chosen)? {
                Some(true) => self.learn_from_structure() || self.split(&mut splits),
                Some(false) => true,
                None => false,
            };
            if !is_excluded {
                return Ok(Answer::Perhaps(bounds));
            }
        }
        Ok(Answer::Open)
    }

    /// Whether the equation has a solution with these literals. If not, the solver is told why.
    fn solve(&mut self, chosen: &[i32]) -> Work<Option<bool>> {
        self.floors.resize(self.equation.rows.len(), None);
        for (row, &floor) in self.equation.rows.iter_mut().zip(&self.floors) {
            row.low = floor;
            row.high = None;
        }
        for literal in chosen {
            let Limit { row, least } = self.limits[&literal.abs()];
            self.equation.rows[row].narrow(*literal > 0, least);
        }
        let start = &self.net.start;
        let cut = match self.equation.solve(start, f64::INFINITY, &self.turn)? {
            Solved::Possible => return Ok(Some(true)),
            Solved::Impossible(cut) if cut.steps_for(cut.need(start)).is_none() => cut,
            _ => return Ok(None),
        };
        let mut clause = Vec::new();
        for (id, weight) in cut.weights {
            let row = &self.equation.rows[id];
            match (row.low, row.high) {
                (Some(low), _) if weight > 0 && row.low > self.floors[id] => {
                    clause.push(-self.at_least(id, low))
                }
                (_, Some(high)) if weight < 0 => clause.push(self.at_least(id, high + 1)),
                _ => {}
            }
        }
        self.solver.add_clause(&clause);
        self.conflicts += 1;
        Ok(Some(false))
    }

    fn add_lemma(&mut self, clause: [i32; 2]) {
        self.solver.add_clause(&clause);
        self.lemmas.push(clause);
    }

    /// Rules out the last solution, if it empties a trap or fires what nothing enables.
    fn learn_from_structure(&mut self) -> bool {
        let net = Arc::clone(&self.net);
        let ends = (0..net.places).map(|place| self.equation.end_of(place.into(), &net.start));
        if let Some(trap) = marked_trap(&net, ends.map(|end| end < NEARLY_WHOLE).collect()) {
            let row = self.equation.add_total(trap);
            self.floors.resize(self.equation.rows.len(), None);
            self.floors[row] = Some(1);
            return true;
        }
        let used = self.equation.firings().map(|(id, _)| id).collect_vec();
        let Some(found) = blockade(&net, &used) else {
            return false;
        };
        let rows = [found.blocked, found.openers].map(|own| self.equation.add_count(&own));
        let [blocked, openers] = rows.map(|row| self.at_least(row, 1));
        self.add_lemma([-blocked, openers]);
        true
    }

    /// Rules out the last solution, if a place or a transition has a fraction in it.
    fn split(&mut self, splits: &mut usize) -> bool {
        let Some(left) = splits.checked_sub(1) else {
            return false;
        };
        *splits = left;
        let is_fraction = |value: f64| (value - value.round()).abs() > NEARLY_WHOLE;
        let ends = self
            .equation
            .rows
            .indices()
            .map(|row| (row, self.equation.end_of(row, &self.net.start)));
        let of_row = ends.into_iter().find(|&(_, end)| is_fraction(end));
        let of_transition = self
            .equation
            .firings()
            .find(|&(_, times)| is_fraction(times));
        let of_transition =
            || of_transition.map(|(id, times)| (self.equation.add_count(&[id]), times));
        let Some((row, value)) = of_row.or_else(of_transition) else {
            return false;
        };
        let is_above = self.at_least(row, value.ceil() as i64);
        self.add_lemma([is_above, -is_above]);
        true
    }
}
