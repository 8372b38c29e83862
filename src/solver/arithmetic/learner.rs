//! The simplex under a SAT solver, which picks the comparisons and learns those that clash.

use std::collections::BTreeMap;

use hashbrown::{HashMap, HashSet};

use super::Solved;
use super::formula::{Form, Formula, Formulas, RowId};
use super::rational::Rational;
use super::simplex::{Culprit, Simplex};
use super::sum::Sum;
use crate::solver::Backend;
use crate::turn::{Stop, Turn, Work};

const MOST_FRACTIONS: usize = 400;

/// It serves one `Formulas`, and keeps what it learns.
pub struct Learner {
    sat: Box<dyn Backend>,
    simplex: Simplex,
    /// The variable of each formula that is not negated.
    variables: HashMap<Formula, i32>,
    /// The variables of each row's comparisons, by their bounds.
    ladders: HashMap<RowId, BTreeMap<Rational, i32>>,
}

/// What the simplex makes of the SAT solver's choice.
enum Ruling {
    Met,
    /// These comparisons cannot hold together.
    Clash(Vec<Formula>),
}

impl Learner {
    pub fn new(sat: Box<dyn Backend>) -> Learner {
        Learner {
            sat,
            simplex: Simplex::default(),
            variables: HashMap::new(),
            ladders: HashMap::new(),
        }
    }

    /// It is `Stop::TooLarge` if the splits between integers do not come to an end.
    pub fn solve(
        &mut self,
        formulas: &mut Formulas,
        given: &[Formula],
        turn: &Turn,
    ) -> Work<Solved> {
        let mut roots = [given, &formulas.definitions(given)].concat();
        let assumptions: Vec<i32> = roots
            .iter()
            .map(|&root| self.literal(formulas, root))
            .collect();
        while self.sat.solve(&assumptions)? {
            if let Ruling::Clash(clash) = self.judge(formulas, &roots, turn)? {
                let clause: Vec<i32> = clash
                    .iter()
                    .map(|&own| -self.literal(formulas, own))
                    .collect();
                self.sat.add_clause(&clause);
                continue;
            }
            let fractions = roots.len() - assumptions.len();
            let Some(split) = self.simplex.split(formulas, fractions) else {
                return Ok(Solved::At(self.simplex.point()));
            };
            if fractions > MOST_FRACTIONS {
                return Err(Stop::TooLarge);
            }
            self.literal(formulas, split);
            roots.push(split);
        }
        let places = 0..given.len();
        let core = places.filter(|&place| self.sat.was_needed(assumptions[place]));
        Ok(Solved::Never(core.collect()))
    }

    /// The literal that stands for `formula`, which gets its clauses when it is first asked for.
    fn literal(&mut self, formulas: &Formulas, formula: Formula) -> i32 {
        let sign = if formula.is_negated() { -1 } else { 1 };
        let variable = self.variables.len() as i32 + 1;
        if let Err(known) = self.variables.try_insert(formula.positive(), variable) {
            return sign * known.entry.get();
        }
        match formulas.form(formula) {
            Form::AtLeast(row, bound) => {
                let ladder = self.ladders.entry(*row).or_default();
                if let Some((_, &weaker)) = ladder.range(..bound).next_back() {
                    self.sat.add_clause(&[-variable, weaker]);
                }
                if let Some((_, &stronger)) = ladder.range(bound..).next() {
                    self.sat.add_clause(&[-stronger, variable]);
                }
                ladder.insert(bound.clone(), variable);
                // The solver has to know of a variable before it can give it a value.
                self.sat.add_clause(&[variable, -variable]);
            }
            Form::All(parts) => {
                let mut if_all = vec![variable];
                for &part in parts.iter() {
                    let part = self.literal(formulas, part);
                    self.sat.add_clause(&[-variable, part]);
                    if_all.push(-part);
                }
                self.sat.add_clause(&if_all);
            }
        }
        sign * variable
    }

    fn is_chosen(&self, formula: Formula) -> bool {
        let variable = self.variables.get(&formula.positive());
        variable.is_some_and(|&own| self.sat.value(own)) != formula.is_negated()
    }

    /// Moves the point until it meets `roots` as the SAT solver has them. Only what it breaks is demanded.
    fn judge(&mut self, formulas: &Formulas, roots: &[Formula], turn: &Turn) -> Work<Ruling> {
        self.simplex.reset(formulas);
        let chosen = roots
            .iter()
            .map(|&root| root.negated_if(!self.is_chosen(root)));
        let roots: Vec<Formula> = chosen.collect();
        let mut demanded: Vec<Formula> = Vec::new();
        loop {
            let broken = self.broken_comparisons(formulas, &roots);
            if broken.is_empty() {
                return Ok(Ruling::Met);
            }
            for comparison in broken {
                let Form::AtLeast(row, bound) = formulas.form(comparison) else {
                    continue;
                };
                let is_negated = comparison.is_negated();
                if let Some(obstacle) = self.simplex.obstacle(*row, bound, is_negated) {
                    let other = obstacle.reason.map(|place| demanded[place]);
                    return Ok(Ruling::Clash(
                        other.into_iter().chain([comparison]).collect(),
                    ));
                }
                self.simplex.demand(*row, bound, is_negated, demanded.len());
                demanded.push(comparison);
            }
            if let Err(culprits) = self.simplex.settle(formulas, turn)? {
                return audit(formulas, &culprits, &demanded).map(Ruling::Clash);
            }
        }
    }

    /// The comparisons by which the SAT solver meets what the point breaks.
    fn broken_comparisons(&mut self, formulas: &Formulas, roots: &[Formula]) -> Vec<Formula> {
        let mut open = roots.to_vec();
        let mut seen = HashSet::new();
        let mut broken = Vec::new();
        while let Some(formula) = open.pop() {
            if self.simplex.meets(formulas, formula) || !seen.insert(formula) {
                continue;
            }
            match formulas.form(formula) {
                Form::AtLeast(..) => broken.push(formula),
                Form::All(parts) if formula.is_negated() => {
                    open.extend(
                        parts
                            .iter()
                            .map(|&part| !part)
                            .find(|&way| self.is_chosen(way)),
                    );
                }
                Form::All(parts) => open.extend_from_slice(parts),
            }
        }
        broken
    }
}

/// The comparisons behind `culprits`, if their multiples add up to something that the symbols' own
/// bounds make negative. That is Farkas' lemma, and it trusts nothing of the simplex.
fn audit(formulas: &Formulas, culprits: &[Culprit], demanded: &[Formula]) -> Work<Vec<Formula>> {
    let mut clash = Vec::new();
    let mut total = Sum::default();
    for culprit in culprits {
        if let Some(place) = culprit.reason
            && let Some(slack) = formulas.slack(demanded[place])
        {
            clash.push(demanded[place]);
            total = total.plus_times(&culprit.factor.abs(), &slack);
        }
    }
    match formulas.least(&total.negated()) {
        Some(least) if least.is_positive() => Ok(clash),
        _ => Err(Stop::Fault(
            "the simplex gave a conflict that is none".to_owned(),
        )),
    }
}
