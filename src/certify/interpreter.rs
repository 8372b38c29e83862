//! The value of an expression in a state whose numbers are unknown.

use hashbrown::HashMap;
use index_vec::IndexVec;

use super::proof::Subject;
use crate::model::{
    Arith, Compare, ExprId, Mark, Op, ParameterId, PhaseId, Sort, Value, VarId, symbol_index,
};
use crate::solver::arithmetic::{Formula, Formulas, Rational, Sum};
use crate::turn::{Stop, Work};

/// A truth value is 0 or 1 here, and a symbol is its index.
#[derive(Clone, Default)]
pub struct State {
    pub parameters: IndexVec<ParameterId, Sum>,
    pub control: Sum,
    pub vars: IndexVec<VarId, Sum>,
    pub counts: IndexVec<PhaseId, Sum>,
    pub marks: HashMap<Mark, Formula>,
    /// The expressions that have been evaluated here.
    pub truths: HashMap<ExprId, Formula>,
    pub numbers: HashMap<ExprId, Sum>,
}

pub struct Interpreter<'a> {
    pub subject: &'a Subject,
    pub formulas: Formulas,
    /// What the symbols stand for that were made for `?:`. It restricts no other.
    pub definitions: Vec<Formula>,
    /// Each such symbol, after the place of its definition.
    picks: HashMap<(Formula, Sum, Sum), (usize, Sum)>,
}

pub fn constant(value: Value) -> Sum {
    Rational::from(symbol_index(value).map_or(value, |index| index as Value)).into()
}

impl<'a> Interpreter<'a> {
    pub fn new(subject: &'a Subject) -> Interpreter<'a> {
        Interpreter {
            subject,
            formulas: Formulas::new(),
            definitions: Vec::new(),
            picks: HashMap::new(),
        }
    }

    /// Drops all but so many definitions, and with them what `state` remembers, as it may rest on them.
    pub fn forget_since(&mut self, definitions: usize, state: &mut State) {
        if self.definitions.len() > definitions {
            self.definitions.truncate(definitions);
            self.picks.retain(|_, (place, _)| *place < definitions);
            state.truths.clear();
            state.numbers.clear();
        }
    }

    /// `condition ? then : otherwise`.
    pub fn pick(&mut self, condition: Formula, then: Sum, otherwise: Sum) -> Sum {
        if condition == Formula::TRUE || then == otherwise {
            return then;
        }
        if condition == Formula::FALSE {
            return otherwise;
        }
        let key = (condition, then, otherwise);
        if let Some((_, known)) = self.picks.get(&key) {
            return known.clone();
        }
        let (_, then, otherwise) = &key;
        let formulas = &mut self.formulas;
        let result = Sum::from(formulas.symbol(None, None));
        let sides = [then, otherwise].map(|side| formulas.equal(&result, side));
        self.definitions
            .push(formulas.either(condition, sides[0], sides[1]));
        self.picks
            .insert(key, (self.definitions.len() - 1, result.clone()));
        result
    }

    pub fn truth(&mut self, id: ExprId, state: &mut State) -> Work<Formula> {
        if let Some(&known) = state.truths.get(&id) {
            return Ok(known);
        }
        let node = &self.subject.model.exprs[id];
        let truth = match (node.op, &node.args[..]) {
            (Op::Const(value), _) => Formula::TRUE.negated_if(value == 0),
            (Op::Var(var), _) => self.formulas.at_least(&state.vars[var], &Sum::whole(1)),
            (Op::At(at), _) => self
                .formulas
                .equal(&state.control, &constant(at.raw().into())),
            (Op::Mark(mark), _) => *state.marks.get(&mark).ok_or(Stop::TooLarge)?,
            (Op::Stuck, _) => self.is_stuck(state)?,
            (Op::Quantified(..), _) => {
                let unfolded = self.subject.unfolded.get(&id).ok_or(Stop::TooLarge)?;
                self.truth(*unfolded, state)?
            }
            (Op::Compare(op), &[left, right]) => {
                let difference = self.number(left, state)?.minus(&self.number(right, state)?);
                self.sign_is(op, &difference)
            }
            (op, args) => {
                let args = args.iter().map(|&arg| self.truth(arg, state));
                let args: Vec<Formula> = args.collect::<Work<_>>()?;
                self.connective(op, &args)?
            }
        };
        state.truths.insert(id, truth);
        Ok(truth)
    }

    fn connective(&mut self, op: Op, args: &[Formula]) -> Work<Formula> {
        let formulas = &mut self.formulas;
        Ok(match (op, args) {
            (Op::Define(_), &[only]) => only,
            (Op::Not, &[only]) => !only,
            (Op::And, _) => formulas.all(args.iter().copied()),
            (Op::Or, _) => formulas.any(args.iter().copied()),
            (Op::Implies, &[premise, conclusion]) => formulas.any([!premise, conclusion]),
            (Op::Iff, &[one, other]) => formulas.either(one, other, !other),
            _ => return Err(Stop::TooLarge),
        })
    }

    /// `difference op 0`.
    fn sign_is(&mut self, op: Compare, difference: &Sum) -> Formula {
        let is_below = !self.formulas.not_negative(difference);
        let is_above = !self.formulas.not_negative(&difference.negated());
        match op {
            Compare::Lt => is_below,
            Compare::Le => !is_above,
            Compare::Gt => is_above,
            Compare::Ge => !is_below,
            Compare::Ne => self.formulas.any([is_below, is_above]),
            Compare::Eq => self.formulas.all([!is_below, !is_above]),
        }
    }

    pub fn number(&mut self, id: ExprId, state: &mut State) -> Work<Sum> {
        if let Some(known) = state.numbers.get(&id) {
            return Ok(known.clone());
        }
        let node = &self.subject.model.exprs[id];
        let number = match (node.op, &node.args[..]) {
            (Op::Const(value), _) => constant(value),
            (Op::Var(var), _) => state.vars[var].clone(),
            _ if node.sort == Sort::Bool => {
                let truth = self.truth(id, state)?;
                self.pick(truth, Sum::whole(1), Sum::whole(0))
            }
            (Op::Count(of), _) => state.counts[of].clone(),
            (Op::Parameter(parameter), _) => state.parameters[parameter].clone(),
            (Op::Define(_) | Op::Cast, &[only]) => self.number(only, state)?,
            (Op::Negate, &[only]) => self.number(only, state)?.negated(),
            (Op::Arith(op), &[left, right]) => {
                let left = self.number(left, state)?;
                let right = self.number(right, state)?;
                self.arith(op, &left, &right)?
            }
            (Op::Case, [arms @ .., last]) => {
                let mut value = self.number(*last, state)?;
                for arm in arms.chunks(2).rev() {
                    let condition = self.truth(arm[0], state)?;
                    let own = self.number(arm[1], state)?;
                    value = self.pick(condition, own, value);
                }
                value
            }
            _ => return Err(Stop::TooLarge),
        };
        state.numbers.insert(id, number.clone());
        Ok(number)
    }

    fn arith(&mut self, op: Arith, left: &Sum, right: &Sum) -> Work<Sum> {
        Ok(match (op, left.as_constant(), right.as_constant()) {
            (Arith::Add, ..) => left.plus(right),
            (Arith::Sub, ..) => left.minus(right),
            (Arith::Mul, Some(factor), _) => right.times(factor),
            (Arith::Mul, _, Some(factor)) => left.times(factor),
            (Arith::Div, _, Some(by)) if by.is_positive() => self.towards_zero(left, by),
            (Arith::Div, _, Some(by)) if by.is_negative() => {
                self.towards_zero(left, &-by).negated()
            }
            (Arith::Mod, _, Some(by)) if !by.is_zero() => {
                let quotient = self.towards_zero(left, &by.abs());
                left.plus_times(&-&by.abs(), &quotient)
            }
            _ => return Err(Stop::TooLarge),
        })
    }

    fn towards_zero(&mut self, dividend: &Sum, divisor: &Rational) -> Sum {
        let is_natural = self.formulas.not_negative(dividend);
        let down = self.formulas.quotient(dividend.clone(), divisor.clone());
        let up = self.formulas.quotient(dividend.negated(), divisor.clone());
        self.pick(is_natural, down.into(), Sum::from(up).negated())
    }
}
