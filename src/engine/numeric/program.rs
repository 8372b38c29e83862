//! Demands on integers of its own, some of which stand for states of a system.

use std::sync::Arc;

use hashbrown::HashMap;
use index_vec::IndexVec;

use super::graph::Cell;
use super::system::{Role, System};
use crate::solver::Solver;
use crate::solver::arithmetic::{Form, Formula, Formulas, Oracle, Point, Rational, Sum, Symbol};
use crate::turn::{Turn, Work};

/// What stands for each unknown of a system.
pub type Valuation = IndexVec<Symbol, Sum>;

pub fn total<'a>(sums: impl IntoIterator<Item = &'a Sum>) -> Sum {
    sums.into_iter()
        .fold(Sum::default(), |total, own| total.plus(own))
}

pub struct Program<'a> {
    pub system: &'a System,
    pub formulas: Formulas,
    pub demands: Vec<Formula>,
    oracle: Oracle,
}

impl<'a> Program<'a> {
    pub fn new(system: &'a System, solver: Solver) -> Program<'a> {
        Program {
            system,
            formulas: Formulas::new(),
            demands: Vec::new(),
            oracle: Oracle::new(solver),
        }
    }

    /// An integer from 0.
    pub fn unknown(&mut self, most: Option<i64>) -> Sum {
        self.formulas.symbol(Some(0), most).into()
    }

    pub fn any_state(&mut self) -> Valuation {
        let mut state = Valuation::new();
        for declared in self
            .system
            .formulas
            .symbols
            .iter()
            .take(self.system.unknowns.len())
        {
            let [low, high] =
                [&declared.low, &declared.high].map(|end| end.as_ref().and_then(Rational::to_i64));
            state.push(self.formulas.symbol(low, high).into());
        }
        state
    }

    pub fn demand_in_range(&mut self, state: &Valuation) {
        for number in self.system.with_role(Role::Number) {
            for margin in &self.system.unknowns[number].margins {
                let margin = self.sum_at(margin, state);
                self.demands.push(self.formulas.not_negative(&margin));
            }
        }
    }

    /// `state`, with the modes of `cell`.
    pub fn in_cell(&self, cell: &Cell, state: &Valuation) -> Valuation {
        let Point(example) = &cell.example;
        let mut state = state.clone();
        for mode in self.system.with_role(Role::Mode) {
            state[mode] = example[mode].clone().into();
        }
        state
    }

    pub fn is_positive(&mut self, sum: &Sum) -> Formula {
        self.formulas.at_least(sum, &Sum::whole(1))
    }

    /// A formula of the system, said of `state`.
    pub fn at(&mut self, formula: Formula, state: &Valuation) -> Formula {
        self.copy(formula, state, &mut HashMap::new())
    }

    fn copy(
        &mut self,
        formula: Formula,
        state: &Valuation,
        copies: &mut HashMap<Formula, Formula>,
    ) -> Formula {
        if let Some(&known) = copies.get(&formula) {
            return known;
        }
        let source = &self.system.formulas;
        let copy = match source.form(formula) {
            Form::AtLeast(..) => {
                let slack = self.sum_at(&source.slack(formula).unwrap_or_default(), state);
                self.formulas.not_negative(&slack)
            }
            Form::All(parts) => {
                let parts: Vec<Formula> = parts
                    .iter()
                    .map(|&part| self.copy(part, state, copies))
                    .collect();
                self.formulas.all(parts).negated_if(formula.is_negated())
            }
        };
        copies.insert(formula, copy);
        copy
    }

    pub fn sum_at(&mut self, sum: &Sum, state: &Valuation) -> Sum {
        let mut total = Sum::from(sum.constant.clone());
        for (symbol, factor) in sum.terms() {
            let value = match &self.system.formulas.symbols[*symbol].quotient {
                Some(own) => {
                    let dividend = self.sum_at(&own.dividend, state);
                    self.formulas.quotient(dividend, own.divisor.clone()).into()
                }
                None => state[*symbol].clone(),
            };
            total = total.plus_times(factor, &value);
        }
        total
    }

    pub fn demand_equal(&mut self, left: &Sum, right: &Sum) {
        self.demands.push(self.formulas.equal(left, right));
    }

    pub fn demand_if_positive(&mut self, sum: &Sum, conditions: Vec<Formula>) {
        let ways = [!self.is_positive(sum), self.formulas.all(conditions)];
        self.demands.push(self.formulas.any(ways));
    }

    /// A solution that meets `condition` too.
    pub fn solve(&mut self, condition: Formula, turn: &Arc<Turn>) -> Work<Option<Point>> {
        let given = [&[condition], &self.demands[..]].concat();
        Ok(self.oracle.solve(&mut self.formulas, &given, turn)?.point())
    }
}
