//! The literals of circuits, and of the solver that works on them. Node 0 is the constant.

use std::ops::Not;

/// A node or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Lit(u32);

impl Lit {
    pub const FALSE: Lit = Lit(0);
    pub const TRUE: Lit = Lit(1);

    #[inline]
    pub fn of_node(node: usize) -> Lit {
        Lit((node as u32) << 1)
    }

    /// Twice its node, plus one if it is negated.
    #[inline]
    pub fn code(self) -> usize {
        self.0 as usize
    }

    #[inline]
    pub fn of_code(code: usize) -> Lit {
        Lit(code as u32)
    }

    #[inline]
    pub fn node(self) -> usize {
        (self.0 >> 1) as usize
    }

    #[inline]
    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    #[inline]
    pub fn is_constant(self) -> bool {
        self.node() == 0
    }

    #[inline]
    pub fn negated_if(self, negate: bool) -> Lit {
        Lit(self.0 ^ u32::from(negate))
    }

    /// What it becomes if each node is replaced by its entry in `copies`.
    #[inline]
    pub fn through(self, copies: &[Lit]) -> Lit {
        copies[self.node()].negated_if(self.is_negated())
    }

    /// Its value, given those of all nodes.
    #[inline]
    pub fn value(self, nodes: &[bool]) -> bool {
        nodes[self.node()] != self.is_negated()
    }
}

impl From<bool> for Lit {
    #[inline]
    fn from(value: bool) -> Lit {
        Lit(value.into())
    }
}

impl Not for Lit {
    type Output = Lit;

    #[inline]
    fn not(self) -> Lit {
        Lit(self.0 ^ 1)
    }
}
