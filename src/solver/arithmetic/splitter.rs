//! Solves by splitting cases, led by the simplex's point: a formula is looked at only while that
//! point breaks it. It learns nothing, but it jumps back over the splits that a conflict does not need.

use std::ops::Range;

use super::Solved;
use super::formula::{Form, Formula, Formulas, Point};
use super::simplex::Simplex;
use crate::turn::{Stop, Turn, Work};

/// With more cases than this, a question is better left to a solver that learns.
const MOST_CASES: usize = 3_000;
const MOST_NESTED: usize = 200;
const MOST_FRACTIONS: usize = 60;
/// How far into a formula the search for what rules it out goes.
const LOOK_AHEAD: usize = 3;

/// A formula that must hold. One that has no causes is given, or a case.
struct Demand {
    formula: Formula,
    /// Its part of `Splitter::causes`.
    causes: Option<Range<usize>>,
    /// The number of demands when it was passed on to its parts or to the simplex.
    passed_on_at: Option<usize>,
}

/// The places of some demands that cannot hold together.
type Conflict = Vec<usize>;

/// It is kept between questions only for its memory.
#[derive(Default)]
pub struct Splitter {
    simplex: Simplex,
    demands: Vec<Demand>,
    causes: Vec<usize>,
    /// For each formula that is demanded, its place among the demands.
    places: Vec<Option<usize>>,
    cases: usize,
    fractions: usize,
}

/// What a look at the demands calls for.
enum Next {
    /// There are new bounds.
    Settle,
    Try(Formula),
    Fail(Conflict),
    /// All demands are met.
    Done,
}

struct Question<'a> {
    formulas: &'a mut Formulas,
    turn: &'a Turn,
    allows_fractions: bool,
}

impl Splitter {
    /// It is `Stop::TooLarge` if there are too many cases.
    pub fn solve(
        &mut self,
        formulas: &mut Formulas,
        given: &[Formula],
        turn: &Turn,
    ) -> Work<Solved> {
        let mut question = Question {
            formulas,
            turn,
            allows_fractions: false,
        };
        self.answer(&mut question, given)
    }

    /// A point that may have fractions.
    pub fn solve_in_fractions(
        &mut self,
        formulas: &mut Formulas,
        given: &[Formula],
        turn: &Turn,
    ) -> Work<Option<Point>> {
        let mut question = Question {
            formulas,
            turn,
            allows_fractions: true,
        };
        Ok(self.answer(&mut question, given)?.point())
    }

    fn answer(&mut self, question: &mut Question<'_>, given: &[Formula]) -> Work<Solved> {
        let definitions = question.formulas.definitions(given);
        self.retract_to(0);
        self.causes.clear();
        self.cases = 0;
        self.fractions = 0;
        self.simplex.reset(question.formulas);
        self.places.resize(question.formulas.len(), None);
        for &formula in given.iter().chain(&definitions) {
            self.push(formula, None);
        }
        Ok(match self.search(question, 0)? {
            None => Solved::At(self.simplex.point()),
            Some(mut core) => {
                core.retain(|&place| place < given.len());
                Solved::Never(core)
            }
        })
    }

    fn push(&mut self, formula: Formula, causes: Option<&[usize]>) {
        let first = self.causes.len();
        self.causes.extend_from_slice(causes.unwrap_or_default());
        self.places[formula.index()].get_or_insert(self.demands.len());
        self.demands.push(Demand {
            formula,
            causes: causes.map(|_| first..self.causes.len()),
            passed_on_at: None,
        });
    }

    fn retract_to(&mut self, height: usize) {
        for demand in self.demands.drain(height..) {
            self.places[demand.formula.index()].take_if(|place| *place >= height);
        }
        for demand in &mut self.demands {
            demand.passed_on_at.take_if(|at| *at > height);
        }
    }

    /// `None` if the simplex is at a solution. A conflict has only what is given, and cases.
    fn search(&mut self, question: &mut Question<'_>, depth: usize) -> Work<Option<Conflict>> {
        loop {
            if let Err(culprits) = self.simplex.settle(question.formulas, question.turn)? {
                let reasons = culprits.iter().filter_map(|culprit| culprit.reason);
                return Ok(Some(self.origins(reasons.collect())));
            }
            let case = match self.look(question.formulas) {
                Next::Settle => continue,
                Next::Fail(conflict) => return Ok(Some(self.origins(conflict))),
                Next::Try(case) => case,
                Next::Done if question.allows_fractions => return Ok(None),
                Next::Done => {
                    let Some(above) = self.simplex.split(question.formulas, self.fractions) else {
                        return Ok(None);
                    };
                    self.fractions += 1;
                    self.places.resize(question.formulas.len(), None);
                    // Most symbols have a floor, so going down comes to an end.
                    !above
                }
            };
            self.cases += 1;
            if self.cases > MOST_CASES || depth > MOST_NESTED || self.fractions > MOST_FRACTIONS {
                return Err(Stop::TooLarge);
            }
            question.turn.poll()?;
            let place = self.demands.len();
            let height = self.simplex.height();
            self.push(case, None);
            let Some(mut conflict) = self.search(question, depth + 1)? else {
                return Ok(None);
            };
            self.retract_to(place);
            self.simplex.undo_to(height);
            if conflict.pop_if(|last| *last == place).is_none() {
                return Ok(Some(conflict));
            }
            self.push(!case, Some(&conflict));
        }
    }

    /// Passes on each demand that the point breaks, as far as that needs no split.
    fn look(&mut self, formulas: &Formulas) -> Next {
        let height = self.simplex.height();
        // The first way to meet the disjunction that has fewest, and their number.
        let mut narrowest: Option<(Formula, usize)> = None;
        let mut causes = Vec::new();
        let mut next = 0;
        while let Some(&Demand {
            formula,
            passed_on_at,
            ..
        }) = self.demands.get(next)
        {
            let place = next;
            next += 1;
            if passed_on_at.is_some() || self.simplex.meets(formulas, formula) {
                continue;
            }
            causes.clear();
            causes.push(place);
            match formulas.form(formula) {
                Form::AtLeast(row, bound) => {
                    if let Some(obstacle) = self.simplex.obstacle(*row, bound, formula.is_negated())
                    {
                        causes.extend(obstacle.reason);
                        return Next::Fail(causes);
                    }
                    self.simplex
                        .demand(*row, bound, formula.is_negated(), place);
                }
                Form::All(parts) if !formula.is_negated() => {
                    for &part in parts.iter() {
                        self.push(part, Some(&causes));
                    }
                }
                Form::All(parts) => {
                    let ways = parts.iter().map(|&part| !part);
                    let mut open = ways
                        .filter(|&way| !self.is_ruled_out(formulas, way, LOOK_AHEAD, &mut causes));
                    let Some(first) = open.next() else {
                        return Next::Fail(causes);
                    };
                    let count = 1 + open.count();
                    if count > 1 {
                        let is_wider = narrowest.is_some_and(|(_, least)| least <= count);
                        let is_taken = parts
                            .iter()
                            .any(|&part| self.places[(!part).index()].is_some());
                        if !is_wider && !is_taken {
                            narrowest = Some((first, count));
                        }
                        continue;
                    }
                    self.push(first, Some(&causes));
                }
            }
            self.demands[place].passed_on_at = Some(self.demands.len());
        }
        match narrowest {
            _ if self.simplex.height() > height => Next::Settle,
            Some((way, _)) => Next::Try(way),
            None => Next::Done,
        }
    }

    /// If `formula` plainly cannot hold, adds the demands that say so to `causes`.
    fn is_ruled_out(
        &self,
        formulas: &Formulas,
        formula: Formula,
        depth: usize,
        causes: &mut Vec<usize>,
    ) -> bool {
        if let Some(opposite) = self.places[(!formula).index()] {
            causes.push(opposite);
            return true;
        }
        let known = causes.len();
        let is_out = match formulas.form(formula) {
            Form::AtLeast(row, bound) => {
                let obstacle = self.simplex.obstacle(*row, bound, formula.is_negated());
                causes.extend(obstacle.and_then(|bound| bound.reason));
                obstacle.is_some()
            }
            Form::All(_) if depth == 0 => false,
            Form::All(parts) => {
                let mut rules_out = |part| self.is_ruled_out(formulas, part, depth - 1, causes);
                if formula.is_negated() {
                    parts.iter().all(|&part| rules_out(!part))
                } else {
                    parts.iter().any(|&part| rules_out(part))
                }
            }
        };
        if !is_out {
            causes.truncate(known);
        }
        is_out
    }

    /// The demands without causes that `open` come from, in their order.
    fn origins(&self, mut open: Conflict) -> Conflict {
        let mut is_seen = vec![false; self.demands.len()];
        let mut origins = Vec::new();
        while let Some(place) = open.pop() {
            if !std::mem::replace(&mut is_seen[place], true) {
                match self.demands[place].causes.clone() {
                    Some(causes) => open.extend_from_slice(&self.causes[causes]),
                    None => origins.push(place),
                }
            }
        }
        origins.sort_unstable();
        origins
    }
}
