//! Reads a model's expressions as formulas and cases. What is not linear is `Stop::TooLarge`.

use hashbrown::HashMap;
use itertools::Itertools;

use super::cases::Cases;
use super::system::Place;
use crate::certify::Subject;
use crate::model::{
    Amount, Arith, Compare, Domain, ExprId, Op, PhaseId, Sort, Transition, Value, symbol_index,
    symbol_value,
};
use crate::solver::arithmetic::{Formula, Formulas, Rational, Sum, Symbol};
use crate::turn::{Stop, Work};

pub struct Reader<'a> {
    pub subject: &'a Subject,
    pub formulas: Formulas,
    pub symbols: HashMap<Place, Symbol>,
    conditions: HashMap<ExprId, Formula>,
    numbers: HashMap<ExprId, Cases>,
}

/// The integer that stands for a value.
pub fn code(value: Value) -> i64 {
    symbol_index(value).map_or(value as i64, |index| index as i64)
}

/// The inverse of `code`.
pub fn value_of(code: i64, domain: &Domain) -> Value {
    match domain.sort() {
        Sort::Symbol { .. } => symbol_value(code as usize),
        _ => code.into(),
    }
}

impl<'a> Reader<'a> {
    pub fn new(subject: &'a Subject) -> Reader<'a> {
        Reader {
            subject,
            formulas: Formulas::new(),
            symbols: HashMap::new(),
            conditions: HashMap::new(),
            numbers: HashMap::new(),
        }
    }

    pub fn symbol(&self, place: Place) -> Work<Symbol> {
        self.symbols.get(&place).copied().ok_or(Stop::TooLarge)
    }

    pub fn value(&self, place: Place) -> Work<Cases> {
        Ok(Sum::from(self.symbol(place)?).into())
    }

    pub fn is_among(
        &mut self,
        place: Place,
        codes: impl IntoIterator<Item = i64>,
    ) -> Work<Formula> {
        let symbol = self.symbol(place)?;
        Ok(is_among(&mut self.formulas, symbol, codes))
    }

    pub fn condition(&mut self, id: ExprId) -> Work<Formula> {
        if let Some(&known) = self.conditions.get(&id) {
            return Ok(known);
        }
        let node = &self.subject.model.exprs[id];
        let mut arg = |place: usize| self.condition(node.args[place]);
        let formula = match node.op {
            Op::Const(0) => Formula::FALSE,
            Op::Const(_) => Formula::TRUE,
            Op::Define(_) => arg(0)?,
            Op::Not => !arg(0)?,
            Op::And | Op::Or | Op::Implies | Op::Iff => {
                let args: Vec<Formula> = (0..node.args.len()).map(arg).try_collect()?;
                match node.op {
                    Op::And => self.formulas.all(args),
                    Op::Or => self.formulas.any(args),
                    Op::Implies => self.formulas.either(args[0], args[1], Formula::TRUE),
                    _ => self.formulas.either(args[0], args[1], !args[1]),
                }
            }
            Op::Quantified(..) => {
                self.condition(*self.subject.unfolded.get(&id).ok_or(Stop::TooLarge)?)?
            }
            Op::Var(var) => self.is_among(Place::Var(var), [1])?,
            Op::Mark(mark) => self.is_among(Place::Mark(mark), [1])?,
            Op::At(state) => self.is_among(Place::Control, [state.raw().into()])?,
            Op::Stuck => self.nothing_can_fire()?,
            Op::Compare(op) => {
                let left = self.number(node.args[0])?;
                self.subtract(&left, node.args[1])?
                    .compared(&mut self.formulas, op)
            }
            _ => return Err(Stop::TooLarge),
        };
        self.conditions.insert(id, formula);
        Ok(formula)
    }

    pub fn subtract(&mut self, from: &Cases, id: ExprId) -> Work<Cases> {
        let subtracted = self.number(id)?;
        from.minus(&mut self.formulas, &subtracted)
    }

    pub fn number(&mut self, id: ExprId) -> Work<Cases> {
        if let Some(known) = self.numbers.get(&id) {
            return Ok(known.clone());
        }
        let node = &self.subject.model.exprs[id];
        let cases = match node.op {
            Op::Const(value) => Cases::whole(code(value)),
            _ if node.sort == Sort::Bool => {
                let condition = self.condition(id)?;
                Cases::truth(&mut self.formulas, condition)?
            }
            Op::Var(var) => self.value(Place::Var(var))?,
            Op::Count(of) => self.value(Place::Count(of))?,
            Op::Parameter(parameter) => self.value(Place::Parameter(parameter))?,
            Op::Define(_) | Op::Cast => self.number(node.args[0])?,
            Op::Negate => self.subtract(&Cases::whole(0), node.args[0])?,
            Op::Case => self.first_that_holds(&node.args)?,
            Op::Arith(op) => {
                let left = self.number(node.args[0])?;
                let right = self.number(node.args[1])?;
                left.then(&mut self.formulas, |formulas, left| {
                    right.then(formulas, |formulas, right| arith(formulas, op, left, right))
                })?
            }
            _ => return Err(Stop::TooLarge),
        };
        self.numbers.insert(id, cases.clone());
        Ok(cases)
    }

    /// The value of an `Op::Case` with these operands.
    fn first_that_holds(&mut self, args: &[ExprId]) -> Work<Cases> {
        let &[condition, then, ref others @ ..] = args else {
            return self.number(args[0]);
        };
        let condition = self.condition(condition)?;
        let then = self.number(then)?;
        let otherwise = self.first_that_holds(others)?;
        Cases::either(&mut self.formulas, condition, then, otherwise)
    }

    pub fn nothing_can_fire(&mut self) -> Work<Formula> {
        let transitions = self.subject.service.transitions.iter();
        let ways: Vec<Formula> = transitions.map(|own| self.can_fire(own)).try_collect()?;
        Ok(!self.formulas.any(ways))
    }

    pub fn can_fire(&mut self, transition: &Transition) -> Work<Formula> {
        let mut conditions = Vec::new();
        if let Some(states) = &transition.from {
            let codes = states.iter().map(|state| state.raw().into());
            conditions.push(self.is_among(Place::Control, codes)?);
        }
        for need in transition.needs() {
            let rest = self.rest(transition, need.of)?;
            conditions.push(rest.compared(&mut self.formulas, Compare::Ge));
        }
        let fits = transition.updates.iter().filter_map(|update| update.fits);
        for written in transition.guard.into_iter().chain(fits) {
            conditions.push(self.condition(written)?);
        }
        Ok(self.formulas.all(conditions))
    }

    /// The number that is written in the event at `place`.
    fn amount(&mut self, transition: &Transition, place: usize) -> Work<Cases> {
        match transition.open_amount(place) {
            Some(open) => self.number(open),
            None => Ok(Cases::whole(transition.events[place].most() as i64)),
        }
    }

    /// What the numbered events leave of a phase.
    fn rest(&mut self, transition: &Transition, of: PhaseId) -> Work<Cases> {
        let mut rest = self.value(Place::Count(of))?;
        for (place, event) in transition.events.iter().enumerate() {
            if event.source() == Some(of) && transition.rest(event).is_none() {
                let taken = self.amount(transition, place)?;
                rest = rest.minus(&mut self.formulas, &taken)?;
            }
        }
        Ok(rest)
    }

    /// For each event, how many clients it is for.
    pub fn sizes(&mut self, transition: &Transition) -> Work<Vec<Cases>> {
        let mut sizes = Vec::new();
        for (place, event) in transition.events.iter().enumerate() {
            sizes.push(match event.amount {
                Amount::Exactly(_) => self.amount(transition, place)?,
                Amount::All => self.rest(transition, event.of)?,
                Amount::UpTo(_) => {
                    let most = self.amount(transition, place)?;
                    let rest = self.rest(transition, event.of)?;
                    let formulas = &mut self.formulas;
                    let is_short = rest.minus(formulas, &most)?.compared(formulas, Compare::Lt);
                    Cases::either(formulas, is_short, rest, most)?
                }
            });
        }
        Ok(sizes)
    }
}

/// That `symbol` is one of `codes`, with two comparisons for each unbroken stretch of them.
pub fn is_among(
    formulas: &mut Formulas,
    symbol: Symbol,
    codes: impl IntoIterator<Item = i64>,
) -> Formula {
    let codes = codes.into_iter().sorted().dedup().collect_vec();
    let mut stretches = Vec::new();
    for stretch in codes.chunk_by(|low, high| low + 1 == *high) {
        let ends = [
            formulas.at_least(&symbol.into(), &Sum::whole(stretch[0])),
            formulas.at_least(&Sum::whole(stretch[stretch.len() - 1]), &symbol.into()),
        ];
        stretches.push(formulas.all(ends));
    }
    formulas.any(stretches)
}

fn arith(formulas: &mut Formulas, op: Arith, left: &Sum, right: &Sum) -> Work<Cases> {
    match (op, right.as_constant()) {
        (Arith::Add, _) => Ok(left.plus(right).into()),
        (Arith::Sub, _) => Ok(left.minus(right).into()),
        (Arith::Mul, Some(factor)) => Ok(left.times(factor).into()),
        (Arith::Mul, None) => Ok(right
            .times(left.as_constant().ok_or(Stop::TooLarge)?)
            .into()),
        (Arith::Div, Some(divisor)) if !divisor.is_zero() => truncated(formulas, left, divisor),
        (Arith::Mod, Some(divisor)) if !divisor.is_zero() => {
            let quotient = truncated(formulas, left, divisor)?;
            Cases::from(left.clone()).plus_times(formulas, &-divisor, &quotient)
        }
        (Arith::Div | Arith::Mod, _) => Err(Stop::TooLarge),
    }
}

/// The quotient, rounded towards zero. For a negative dividend that is up.
fn truncated(formulas: &mut Formulas, dividend: &Sum, divisor: &Rational) -> Work<Cases> {
    let size = divisor.abs();
    let is_natural = formulas.not_negative(dividend);
    let down = Cases::quotient(formulas, dividend, &size)?;
    let up = Cases::quotient(
        formulas,
        &dividend.plus(&size.clone().into()).shifted(-1),
        &size,
    )?;
    let magnitude = Cases::either(formulas, is_natural, down, up)?;
    Cases::whole(0).plus_times(formulas, &(divisor / &size), &magnitude)
}
