//! An expression as a flat list of instructions, and its value in a configuration.

use super::layout::{CONTROL, UNKNOWN};
use crate::model::{Arith, Compare, Op};

pub enum Instruction {
    Constant(i64),
    /// The number at this place of the row.
    Load(usize),
    /// Whether this is the control state.
    At(i64),
    /// Whether no transition can fire.
    Stuck,
    /// On the results of these earlier instructions.
    Apply(Op, Vec<usize>),
}

pub struct Program {
    /// The last one gives the value.
    pub instructions: Vec<Instruction>,
}

impl Program {
    /// A truth is 0, 1 or `UNKNOWN`, and so is `stuck`. `registers` is only room to work in.
    pub fn run(&self, registers: &mut Vec<i64>, row: &[i64], stuck: i64) -> i64 {
        registers.clear();
        for instruction in &self.instructions {
            registers.push(match instruction {
                Instruction::Constant(value) => *value,
                Instruction::Load(place) => row[*place],
                Instruction::At(state) => (row[CONTROL] == *state).into(),
                Instruction::Stuck => stuck,
                Instruction::Apply(op, args) => apply(*op, args, registers),
            });
        }
        registers.last().copied().unwrap_or(1)
    }
}

fn apply(op: Op, args: &[usize], registers: &[i64]) -> i64 {
    let some_is = |value: i64| args.iter().any(|&arg| registers[arg] == value);
    let first = registers[args[0]];
    let last = registers[args[args.len() - 1]];
    match op {
        // One operand decides these, even if another is unknown.
        Op::And if some_is(0) => 0,
        Op::Or if some_is(1) => 1,
        Op::Implies if first == 0 || last == 1 => 1,
        Op::Case if first == 1 && args.len() > 1 => registers[args[1]],
        Op::Case if first == 0 && args.len() > 2 => apply(op, &args[2..], registers),
        _ if some_is(UNKNOWN) => UNKNOWN,
        Op::Not => 1 - first,
        Op::Implies => 0,
        Op::Iff | Op::Compare(Compare::Eq) => (first == last).into(),
        Op::Compare(Compare::Ne) => (first != last).into(),
        Op::Compare(Compare::Lt) => (first < last).into(),
        Op::Compare(Compare::Le) => (first <= last).into(),
        Op::Compare(Compare::Gt) => (first > last).into(),
        Op::Compare(Compare::Ge) => (first >= last).into(),
        Op::Negate => first.saturating_neg(),
        Op::Arith(Arith::Add) => first.saturating_add(last),
        Op::Arith(Arith::Sub) => first.saturating_sub(last),
        Op::Arith(Arith::Mul) => first.saturating_mul(last),
        Op::Arith(Arith::Div) => first.checked_div(last).unwrap_or(0),
        Op::Arith(Arith::Mod) => first.checked_rem(last).unwrap_or(0),
        // A definition, or a conjunction or disjunction whose operands agree.
        _ => first,
    }
}
