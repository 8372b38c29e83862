//! Which latches have been in recent lemmas. Those are likely to be of use in the next.

use crate::circuit::Lit;

const DECAY: f64 = 0.99;
/// Beyond this, all scores are scaled down.
const HIGHEST_BUMP: f64 = 1e100;

pub struct Activity {
    /// For each node, how often its latch has been in recent lemmas.
    scores: Vec<f64>,
    /// What the last lemma added to a score. It grows, in place of all scores decaying.
    bump: f64,
}

impl Activity {
    pub fn new(nodes: usize) -> Activity {
        Activity {
            scores: vec![0.0; nodes],
            bump: 1.0,
        }
    }

    pub fn of(&self, lit: Lit) -> f64 {
        self.scores[lit.node()]
    }

    pub fn note_lemma(&mut self, cube: &[Lit]) {
        self.bump /= DECAY;
        if self.bump > HIGHEST_BUMP {
            for score in &mut self.scores {
                *score /= self.bump;
            }
            self.bump = 1.0;
        }
        for lit in cube {
            self.scores[lit.node()] += self.bump;
        }
    }

    /// A solver's core leans on the first assumptions. So active latches come first, and among
    /// equals the weakest bounds.
    pub fn sort(&self, lits: &mut [Lit]) {
        lits.sort_by(|&one, &other| {
            let by_activity = self.of(other).total_cmp(&self.of(one));
            by_activity.then(strength(one).cmp(&strength(other)))
        });
    }
}

/// Least for the weakest bounds of an order-encoded number: its low bits if they are true, its
/// high bits if they are false.
fn strength(lit: Lit) -> usize {
    if lit.is_negated() {
        usize::MAX - lit.node()
    } else {
        lit.node()
    }
}
