//! Gates of any shape, each as its clauses.

use super::cover::Cover;
use crate::circuit::Lit;
use crate::solver::Definitions;

/// Where a node's parts start in the lists. They end where those of the next start.
#[derive(Clone, Copy, Default)]
struct Start {
    operand: u32,
    literal: u32,
}

/// Node 0 is the constant. A gate comes after its operands.
pub struct Gates {
    starts: Vec<Start>,
    operands: Vec<Lit>,
    /// Each clause ends in `Lit::FALSE`.
    literals: Vec<Lit>,
}

impl Gates {
    /// It has only the constant.
    pub fn new() -> Gates {
        Gates {
            starts: vec![Start::default(); 2],
            operands: Vec::new(),
            literals: Vec::new(),
        }
    }

    pub fn literals(&self) -> usize {
        self.literals.len()
    }

    pub fn leaf(&mut self) -> Lit {
        self.end_node()
    }

    /// Adds the gate of `cover`, with what `copy` gives for each operand. Those must be on different nodes.
    pub fn add(&mut self, cover: &Cover, copy: impl Fn(Lit) -> Lit) -> Lit {
        let out = Lit::of_node(self.nodes());
        self.operands.extend(cover.signals().map(&copy));
        for value in [false, true] {
            for product in cover.products(value) {
                self.literals.push(out.negated_if(!value));
                self.literals.extend(product.map(|lit| !copy(lit)));
                self.literals.push(Lit::FALSE);
            }
        }
        self.end_node()
    }

    fn end_node(&mut self) -> Lit {
        let node = self.nodes();
        self.starts.push(Start {
            operand: self.operands.len() as u32,
            literal: self.literals.len() as u32,
        });
        Lit::of_node(node)
    }
}

impl Definitions for Gates {
    fn nodes(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    fn operands(&self, node: usize) -> &[Lit] {
        &self.operands[self.starts[node].operand as usize..self.starts[node + 1].operand as usize]
    }

    fn clauses(&self, node: usize, mut add: impl FnMut(&[Lit])) {
        let own = self.starts[node].literal as usize..self.starts[node + 1].literal as usize;
        for clause in self.literals[own].split_inclusive(|&lit| lit == Lit::FALSE) {
            add(&clause[..clause.len() - 1]);
        }
    }
}
