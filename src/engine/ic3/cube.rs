//! Sets of states that are given by the values of some latches.

use crate::circuit::Lit;

/// The states in which these latch literals hold. They are sorted.
pub type Cube = Vec<Lit>;

/// States from all of which the inputs lead to some goal.
pub struct Predecessor {
    pub cube: Cube,
    /// Those that are true.
    pub inputs: Vec<Lit>,
}

/// A cube that is ruled out.
pub struct Lemma {
    pub cube: Cube,
    /// A bit for each literal, to tell quickly that one cube is no subset of another.
    signature: u64,
}

impl Lemma {
    pub fn new(cube: Cube) -> Lemma {
        let mut signature = 0;
        for lit in &cube {
            signature |= 1 << (lit.code() % 64);
        }
        Lemma { cube, signature }
    }

    /// Whether it rules out all that `other` does.
    #[inline]
    pub fn covers(&self, other: &Lemma) -> bool {
        let is_in_other = |lit| other.cube.binary_search(lit).is_ok();
        self.signature & !other.signature == 0 && self.cube.iter().all(is_in_other)
    }
}
