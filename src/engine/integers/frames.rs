//! The states of a run side by side, in linear arithmetic.
//!
//! What is not linear, such as a product of two variables or a word, may have any value. So these frames
//! have every run of the model, and perhaps more.

use std::sync::Arc;

use hashbrown::HashMap;
use index_vec::IndexVec;
use itertools::Itertools;

use crate::engine::problem::Problem;
use crate::model::{
    Arith, Compare, Domain, ExprId, Model, Moment, Op, Rule, Sort, Value, Var, VarId, Witness,
    symbol_index, symbol_value,
};
use crate::solver::Workload;
use crate::solver::arithmetic::{Formula, Formulas, Learner, Point, Rational, Sum};
use crate::turn::{Stop, Turn, Work};

pub struct Frames<'a> {
    model: &'a Model,
    turn: &'a Arc<Turn>,
    pub formulas: Formulas,
    solver: Learner,
    /// What is evaluated in each frame, operands first.
    order: Vec<ExprId>,
    /// What is taken off the value of a symbol, if no integer can be mistaken for it then.
    symbol_offset: Value,
    /// Whether the first frame is a first state, or any state.
    from_start: bool,
    frames: Vec<Frame>,
    /// The variables of the frame to come.
    next: IndexVec<VarId, Sum>,
    /// What the model and the definitions of symbols demand of all that.
    facts: Vec<Formula>,
    /// What the step from the last frame demands, once there is one.
    last_step: Vec<Formula>,
}

#[derive(Default)]
struct Frame {
    vars: IndexVec<VarId, Sum>,
    truths: HashMap<ExprId, Formula>,
    numbers: HashMap<ExprId, Sum>,
}

impl<'a> Frames<'a> {
    /// It has no frame yet. Each will know the truth of the query's atoms and fairness conditions.
    pub fn new(problem: &'a Problem, from_start: bool, turn: &'a Arc<Turn>) -> Work<Frames<'a>> {
        let Problem { model, query, .. } = problem;
        let rules = model.vars.iter().filter_map(|var| match var.rule {
            Rule::Stepped(value) => Some(value),
            _ => None,
        });
        let mut roots = rules.chain(model.conditions()).collect_vec();
        roots.extend(model.exprs.atoms_of(&[query.formula]));
        roots.extend(query.justice(model));
        roots.extend(query.compassion(model).iter().flat_map(|pair| pair.sides()));
        let order = model.in_order(roots, |id| model.rule_behind(id));
        let mut frames = Frames {
            model,
            turn,
            formulas: Formulas::new(),
            solver: Learner::new(problem.solver(Workload::Unrolling, turn)),
            order: order.map_err(|_| Stop::Fault("an expression depends on itself".to_owned()))?,
            symbol_offset: if model.exprs.mix_symbols_and_integers() {
                0
            } else {
                symbol_value(0)
            },
            from_start,
            frames: Vec::new(),
            next: IndexVec::new(),
            facts: Vec::new(),
            last_step: Vec::new(),
        };
        frames.next = model
            .vars
            .iter()
            .map(|var| frames.first_value(var))
            .collect();
        Ok(frames)
    }

    fn first_value(&mut self, var: &Var) -> Sum {
        match var.start.filter(|_| self.from_start) {
            Some(value) => self.code(value).into(),
            None => self.any_of(&var.domain),
        }
    }

    fn code(&self, value: Value) -> Rational {
        Rational::from(value - symbol_index(value).map_or(0, |_| self.symbol_offset))
    }

    fn any_of(&mut self, domain: &Domain) -> Sum {
        let (low, high) = match *domain {
            Domain::Bool => (Some(0), Some(1)),
            Domain::Range(low, high) => (Some(low), Some(high)),
            Domain::Enum(_) | Domain::Integer | Domain::Word { .. } => (None, None),
        };
        let any = Sum::from(self.formulas.symbol(low, high));
        if let Domain::Enum(values) = domain {
            let codes = values
                .iter()
                .map(|&value| Sum::from(self.code(value)))
                .collect_vec();
            let cases = codes
                .iter()
                .map(|code| self.formulas.equal(&any, code))
                .collect_vec();
            self.facts.push(self.formulas.any(cases));
        }
        any
    }

    pub fn len(&self) -> usize {
        self.frames.len()
    }

    pub fn truth(&self, frame: usize, id: ExprId) -> Formula {
        self.frames[frame].truths[&id]
    }

    pub fn extend(&mut self) -> Work<()> {
        let model = self.model;
        self.facts.append(&mut self.last_step);
        let vars = std::mem::take(&mut self.next);
        for (var, now) in model.vars.iter().zip(&vars) {
            let next = match var.rule {
                Rule::Free | Rule::Input | Rule::Choice => self.any_of(&var.domain),
                Rule::Kept | Rule::Stepped(_) | Rule::Derived(_) => now.clone(),
            };
            self.next.push(next);
        }
        let mut frame = Frame {
            vars,
            ..Frame::default()
        };
        for place in 0..self.order.len() {
            self.turn.poll()?;
            self.evaluate(self.order[place], &mut frame);
        }
        for (id, var) in model.vars.iter_enumerated() {
            if let Rule::Stepped(value) = var.rule {
                self.next[id] = self.number(value, &frame);
            }
        }
        for constraint in &model.constraints {
            let holds = frame.truths[&constraint.condition];
            match constraint.moment {
                Moment::Start if !(self.from_start && self.frames.is_empty()) => {}
                Moment::Start | Moment::Always => self.facts.push(holds),
                Moment::Step => self.last_step.push(holds),
            }
        }
        self.frames.push(frame);
        Ok(())
    }

    fn evaluate(&mut self, id: ExprId, frame: &mut Frame) {
        if self.model.exprs[id].sort == Sort::Bool {
            let truth = self.truth_of(id, frame);
            frame.truths.insert(id, truth);
        } else {
            let number = self.number_of(id, frame);
            frame.numbers.insert(id, number);
        }
    }

    /// The value of an expression that is evaluated already. A truth value is 0 or 1.
    fn number(&mut self, id: ExprId, frame: &Frame) -> Sum {
        match frame.truths.get(&id) {
            Some(&truth) => self.pick(truth, Sum::whole(1), Sum::whole(0)),
            None => frame.numbers[&id].clone(),
        }
    }

    fn variable(&self, op: Op, frame: &Frame) -> Option<Sum> {
        match op {
            Op::Var(var) => Some(frame.vars[var].clone()),
            Op::Next(var) => Some(self.next[var].clone()),
            _ => None,
        }
    }

    fn truth_of(&mut self, id: ExprId, frame: &Frame) -> Formula {
        let exprs = &self.model.exprs;
        let node = &exprs[id];
        if let Some(rule) = self.model.rule_behind(id) {
            return frame.truths[&rule];
        }
        if let Some(value) = self.variable(node.op, frame) {
            return self.formulas.at_least(&value, &Sum::whole(1));
        }
        let arg = |place: usize| frame.truths[&node.args[place]];
        let args = (0..node.args.len()).map(arg);
        match node.op {
            Op::Const(value) => Formula::TRUE.negated_if(value == 0),
            Op::Define(_) | Op::Hazard(_) => arg(0),
            Op::Not => !arg(0),
            Op::And => self.formulas.all(args),
            Op::Or => self.formulas.any(args),
            Op::Implies => self.formulas.any([!arg(0), arg(1)]),
            Op::Iff => self.formulas.either(arg(0), arg(1), !arg(1)),
            Op::Case => {
                let mut value = arg(node.args.len() - 1);
                for place in (0..node.args.len() - 1).step_by(2).rev() {
                    value = self.formulas.either(arg(place), arg(place + 1), value);
                }
                value
            }
            Op::Compare(op) if !matches!(exprs[node.args[0]].sort, Sort::Word { .. }) => {
                let left = self.number(node.args[0], frame);
                let right = self.number(node.args[1], frame);
                self.compare(op, &left, &right)
            }
            Op::LastStep if self.from_start || !self.frames.is_empty() => {
                let before = self.frames.last();
                before.map_or(Formula::TRUE, |before| before.truths[&node.args[0]])
            }
            _ => {
                let any = self.any_of(&Domain::Bool);
                self.formulas.at_least(&any, &Sum::whole(1))
            }
        }
    }

    fn compare(&mut self, op: Compare, left: &Sum, right: &Sum) -> Formula {
        match op {
            Compare::Eq => self.formulas.equal(left, right),
            Compare::Ne => !self.formulas.equal(left, right),
            Compare::Ge => self.formulas.at_least(left, right),
            Compare::Lt => !self.formulas.at_least(left, right),
            Compare::Le => self.formulas.at_least(right, left),
            Compare::Gt => !self.formulas.at_least(right, left),
        }
    }

    fn number_of(&mut self, id: ExprId, frame: &Frame) -> Sum {
        let exprs = &self.model.exprs;
        let node = &exprs[id];
        if let Some(rule) = self.model.rule_behind(id) {
            return self.number(rule, frame);
        }
        if let Some(value) = self.variable(node.op, frame) {
            return value;
        }
        let is_word = |id: ExprId| matches!(exprs[id].sort, Sort::Word { .. });
        let known = match node.op {
            _ if is_word(id) || node.args.iter().any(|&arg| is_word(arg)) => None,
            Op::Const(value) => Some(self.code(value).into()),
            Op::Define(_) | Op::Hazard(_) | Op::Cast => Some(self.number(node.args[0], frame)),
            Op::Negate => Some(self.number(node.args[0], frame).negated()),
            Op::Case => Some(self.case(&node.args, frame)),
            Op::Arith(op) => {
                let left = self.number(node.args[0], frame);
                let right = self.number(node.args[1], frame);
                self.arith(op, &left, &right)
            }
            _ => None,
        };
        known.unwrap_or_else(|| match node.sort {
            Sort::Int(low, high) if node.sort != Sort::ANY_INTEGER => {
                self.any_of(&Domain::Range(low, high))
            }
            _ => self.any_of(&Domain::Integer),
        })
    }

    fn case(&mut self, args: &[ExprId], frame: &Frame) -> Sum {
        let mut value = self.number(args[args.len() - 1], frame);
        for arm in args.chunks_exact(2).rev() {
            let then = self.number(arm[1], frame);
            value = self.pick(frame.truths[&arm[0]], then, value);
        }
        value
    }

    /// `None` if it is not linear.
    fn arith(&mut self, op: Arith, left: &Sum, right: &Sum) -> Option<Sum> {
        Some(match (op, right.as_constant()) {
            (Arith::Add, _) => left.plus(right),
            (Arith::Sub, _) => left.minus(right),
            (Arith::Mul, Some(factor)) => left.times(factor),
            (Arith::Mul, None) => right.times(left.as_constant()?),
            (_, None) => return None,
            (_, Some(divisor)) if divisor.is_zero() => return None,
            (Arith::Div, Some(divisor)) => self.quotient(left, divisor),
            (Arith::Mod, Some(divisor)) => left.minus(&self.quotient(left, divisor).times(divisor)),
        })
    }

    /// Rounded towards zero.
    fn quotient(&mut self, dividend: &Sum, divisor: &Rational) -> Sum {
        let size = divisor.abs();
        let mut down = |sum: Sum| match sum.as_constant() {
            Some(known) => Sum::from((known / &size).floor()),
            None => Sum::from(self.formulas.quotient(sum, size.clone())),
        };
        let if_natural = down(dividend.clone());
        let if_negative = down(dividend.negated()).negated();
        let is_natural = self.formulas.not_negative(dividend);
        let magnitude = self.pick(is_natural, if_natural, if_negative);
        magnitude.times(&(divisor / &size))
    }

    fn pick(&mut self, condition: Formula, then: Sum, otherwise: Sum) -> Sum {
        if condition == Formula::TRUE || then == otherwise {
            return then;
        }
        if condition == Formula::FALSE {
            return otherwise;
        }
        let picked = self.any_of(&Domain::Integer);
        let is_first = self.formulas.equal(&picked, &then);
        let is_second = self.formulas.equal(&picked, &otherwise);
        self.facts
            .push(self.formulas.either(condition, is_first, is_second));
        picked
    }

    /// That two frames are in the same state, as far as arithmetic can tell.
    pub fn are_equal(&mut self, one: usize, other: usize) -> Formula {
        let (one, other) = (&self.frames[one], &self.frames[other]);
        let mut conditions = Vec::new();
        for (id, var) in self.model.vars.iter_enumerated() {
            if var.is_stored() && !matches!(var.domain, Domain::Word { .. }) {
                conditions.push(self.formulas.equal(&one.vars[id], &other.vars[id]));
            }
        }
        let exprs = &self.model.exprs;
        for id in self
            .order
            .iter()
            .filter(|&&id| exprs[id].op == Op::LastStep)
        {
            let after = other.truths[id];
            conditions.push(self.formulas.either(one.truths[id], after, !after));
        }
        self.formulas.all(conditions)
    }

    /// A run through the frames that meets `conditions`.
    pub fn solve(&mut self, conditions: &[Formula]) -> Work<Option<Point>> {
        let given = [&self.facts, conditions].concat();
        Ok(self
            .solver
            .solve(&mut self.formulas, &given, self.turn)?
            .point())
    }

    /// `None` if a value is too large for a trace.
    pub fn witness(&self, point: &Point, loop_start: Option<usize>) -> Option<Witness> {
        let value = |(var, sum): (&Var, &Sum)| {
            let value = self.formulas.value(sum, point);
            match &var.domain {
                Domain::Enum(values) => values.iter().copied().find(|&own| self.code(own) == value),
                Domain::Word { .. } => Some(0),
                _ => value.to_i64().map(Value::from),
            }
        };
        let values = |frame: &Frame| self.model.vars.iter().zip(&frame.vars).map(value).collect();
        Some(Witness {
            values: self.frames.iter().map(values).collect::<Option<_>>()?,
            fired: vec![Some(0.into()); self.len() - 1],
            loop_start,
            ..Witness::default()
        })
    }
}
