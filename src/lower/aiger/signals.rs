//! The expression of each of a circuit's variables. A text file may list its gates in any order.

use super::Lowered;
use crate::model::{ExprId, Model, Op};
use crate::source::InputError;
use crate::syntax::aiger::{Circuit, Gate, Literal};
use crate::turn::Turn;

/// A gate gets a name at this depth, so that nothing that is printed is nested deeper.
const MOST_NESTED: u8 = 100;

#[derive(Clone, Copy)]
enum Signal<'a> {
    Undefined,
    Waiting(&'a Gate),
    /// Its operands are being built.
    Open(&'a Gate),
    Built {
        value: ExprId,
        nesting: u8,
    },
}

pub struct Signals<'a> {
    /// By variable.
    signals: Vec<Signal<'a>>,
    gates: &'a [Gate],
    turn: &'a Turn,
}

impl<'a> Signals<'a> {
    pub fn new(circuit: &'a Circuit, turn: &'a Turn) -> Lowered<Signals<'a>> {
        let mut signals = Signals {
            signals: vec![Signal::Undefined; circuit.last_variable + 1],
            gates: &circuit.gates,
            turn,
        };
        for gate in &circuit.gates {
            signals.claim(gate.output, Signal::Waiting(gate))?;
        }
        Ok(signals)
    }

    /// Gives an input or a latch its value.
    pub fn define(&mut self, literal: Literal, value: ExprId) -> Lowered<()> {
        self.claim(literal, Signal::Built { value, nesting: 0 })
    }

    fn claim(&mut self, literal: Literal, signal: Signal<'a>) -> Lowered<()> {
        if literal.is_negated() || literal.variable() == 0 {
            let message = format!("{} cannot be defined", literal.code);
            let help = "an input, a latch or a gate has an even literal above 0";
            return Err(InputError::new(literal.span, message).help(help));
        }
        let known = std::mem::replace(&mut self.signals[literal.variable()], signal);
        if !matches!(known, Signal::Undefined) {
            let message = format!("{} is defined twice", literal.code);
            let help = "each input, latch and gate needs a literal of its own";
            return Err(InputError::new(literal.span, message).help(help));
        }
        Ok(())
    }

    /// The inputs and latches must be defined.
    pub fn build_gates(&mut self, model: &mut Model) -> Lowered<()> {
        let value = model.exprs.truth(false);
        self.signals[0] = Signal::Built { value, nesting: 0 };
        let mut stack = Vec::new();
        for gate in self.gates {
            self.turn.poll()?;
            stack.push(gate.output);
            while let Some(&literal) = stack.last() {
                let (Signal::Waiting(gate) | Signal::Open(gate)) = self.signals[literal.variable()]
                else {
                    stack.pop();
                    continue;
                };
                self.signals[literal.variable()] = Signal::Open(gate);
                match self.waiting_operand(gate)? {
                    Some(operand) => stack.push(operand),
                    None => self.build(gate, model)?,
                }
            }
        }
        Ok(())
    }

    fn waiting_operand(&self, gate: &Gate) -> Lowered<Option<Literal>> {
        for operand in gate.operands {
            match self.signals[operand.variable()] {
                Signal::Waiting(_) => return Ok(Some(operand)),
                Signal::Open(_) => {
                    let message = format!("the gate {} depends on itself", gate.output.code);
                    let help = "a circle must go through a latch";
                    return Err(InputError::new(operand.span, message).help(help));
                }
                Signal::Undefined | Signal::Built { .. } => {}
            }
        }
        Ok(None)
    }

    fn build(&mut self, gate: &Gate, model: &mut Model) -> Lowered<()> {
        let [one, other] = gate.operands;
        let operands = [self.of(one, model)?, self.of(other, model)?];
        let mut value = model.exprs.test(Op::And, &operands);
        let mut nesting = 1 + self.nesting(one).max(self.nesting(other));
        if nesting == MOST_NESTED {
            model.defines.push(format!("gate{}", gate.output.code));
            let define = Op::Define(model.defines.len() - 1);
            value = model.exprs.test(define, &[value]);
            nesting = 0;
        }
        self.signals[gate.output.variable()] = Signal::Built { value, nesting };
        Ok(())
    }

    fn nesting(&self, literal: Literal) -> u8 {
        match self.signals[literal.variable()] {
            Signal::Built { nesting, .. } => nesting,
            _ => 0,
        }
    }

    pub fn of(&self, literal: Literal, model: &mut Model) -> Lowered<ExprId> {
        match self.signals[literal.variable()] {
            Signal::Built { value, .. } if literal.is_negated() => Ok(model.exprs.not(value)),
            Signal::Built { value, .. } => Ok(value),
            _ => {
                let message = format!("nothing defines {}", literal.code & !1);
                let help = "it must be an input, a latch or a gate";
                Err(InputError::new(literal.span, message).help(help))
            }
        }
    }
}
