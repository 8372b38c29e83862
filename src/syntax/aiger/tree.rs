//! A circuit as its file lists it.

use hashbrown::HashMap;

use crate::source::Span;

/// Twice a variable, plus one if it is negated. 0 is false.
#[derive(Clone, Copy, Debug)]
pub struct Literal {
    pub code: u32,
    /// What a binary file does not spell out has the place of its count in the header.
    pub span: Span,
}

impl Literal {
    pub fn variable(self) -> usize {
        (self.code / 2) as usize
    }

    pub fn is_negated(self) -> bool {
        self.code % 2 == 1
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Latch {
    pub now: Literal,
    pub next: Literal,
    pub start: Option<bool>,
}

#[derive(Clone, Copy, Debug)]
pub struct Gate {
    pub output: Literal,
    pub operands: [Literal; 2],
}

#[derive(Clone, Debug)]
pub struct Justice {
    /// The line that says how many conditions it has.
    pub span: Span,
    pub conditions: Vec<Literal>,
}

/// What a line of the symbol table can name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Part {
    Input,
    Latch,
    Output,
    Bad,
    Constraint,
    Justice,
    Fairness,
}

impl Part {
    pub const ALL: [Part; 7] = [
        Part::Input,
        Part::Latch,
        Part::Output,
        Part::Bad,
        Part::Constraint,
        Part::Justice,
        Part::Fairness,
    ];

    pub fn letter(self) -> char {
        match self {
            Part::Input => 'i',
            Part::Latch => 'l',
            Part::Output => 'o',
            Part::Bad => 'b',
            Part::Constraint => 'c',
            Part::Justice => 'j',
            Part::Fairness => 'f',
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Circuit {
    /// No literal has a higher one.
    pub last_variable: usize,
    pub inputs: Vec<Literal>,
    pub latches: Vec<Latch>,
    pub outputs: Vec<Literal>,
    pub bad: Vec<Literal>,
    pub constraints: Vec<Literal>,
    pub justice: Vec<Justice>,
    pub fairness: Vec<Literal>,
    pub gates: Vec<Gate>,
    pub symbols: HashMap<(Part, usize), String>,
}

impl Circuit {
    pub fn count(&self, part: Part) -> usize {
        match part {
            Part::Input => self.inputs.len(),
            Part::Latch => self.latches.len(),
            Part::Output => self.outputs.len(),
            Part::Bad => self.bad.len(),
            Part::Constraint => self.constraints.len(),
            Part::Justice => self.justice.len(),
            Part::Fairness => self.fairness.len(),
        }
    }
}
