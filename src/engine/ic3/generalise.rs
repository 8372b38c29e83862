//! Makes a blocked cube as small as it can be, so that one lemma rules out many states.

use itertools::Itertools;

use super::Pdr;
use super::frames::Cube;
use crate::circuit::Lit;
use crate::turn::Work;

/// Counterexamples to generalisation that are blocked in a row, before a literal is given up on.
const MOST_OBSTACLES: usize = 3;
const ACTIVITY_DECAY: f64 = 0.99;

impl Pdr<'_> {
    /// After `cube` was found impossible to enter at `level`: adds a lemma for it, and returns the lemma's level.
    /// With `persist`, states that stand in the way of a smaller lemma are blocked too.
    pub(super) fn learn(&mut self, mut level: usize, cube: &[Lit], persist: bool) -> Work<usize> {
        let core = self.frames.core(level, cube)?;
        let mut cube = self.minimise(level, core, persist)?;
        while level < self.frames.top()
            && !self
                .frames
                .can_enter(level + 1, &cube, true, &self.activity)?
        {
            level += 1;
            cube = self.frames.core(level, &cube)?;
        }
        self.bump /= ACTIVITY_DECAY;
        if self.bump > 1e100 {
            self.activity
                .iter_mut()
                .for_each(|activity| *activity /= self.bump);
            self.bump = 1.0;
        }
        cube.iter()
            .for_each(|lit| self.activity[lit.node()] += self.bump);
        self.frames.add(cube, 1, level);
        Ok(level)
    }

    fn minimise(&mut self, level: usize, mut cube: Cube, persist: bool) -> Work<Cube> {
        // A lemma like one in the frame below is the likeliest to be pushed, so that one's literals are tried last.
        let familiar = self
            .frames
            .cover(&cube, level - 1)
            .cloned()
            .unwrap_or_default();
        let rank = |lit: &Lit| (familiar.contains(lit), self.activity[lit.node()]);
        let order = cube.iter().copied().sorted_by(|a, b| {
            rank(a)
                .partial_cmp(&rank(b))
                .unwrap_or(std::cmp::Ordering::Equal)
        });
        let mut needed = Vec::new();
        for lit in order {
            if cube.contains(&lit) {
                let smaller = cube.iter().copied().filter(|&other| other != lit).collect();
                match self.blocked_part(level, smaller, &needed, persist)? {
                    Some(smaller) => cube = smaller,
                    None => needed.push(lit),
                }
            }
        }
        Ok(cube)
    }

    /// A part of `cube` that cannot be entered at `level`. It gives up on parts that lack a `needed` literal.
    fn blocked_part(
        &mut self,
        level: usize,
        mut cube: Cube,
        needed: &[Lit],
        persist: bool,
    ) -> Work<Option<Cube>> {
        let mut obstacles = 0;
        while self.frames.first_state_in(&cube)?.is_none() {
            if !self.frames.can_enter(level, &cube, true, &self.activity)? {
                return self.frames.core(level, &cube).map(Some);
            }
            let (shared, lost): (Cube, Cube) = cube
                .iter()
                .partition(|&&lit| self.frames.held_before(level, lit));
            if persist && obstacles < MOST_OBSTACLES && level > 1 {
                let obstacle = self.frames.predecessor(level, &cube, &self.activity)?.cube;
                if self.frames.first_state_in(&obstacle)?.is_none()
                    && !self
                        .frames
                        .can_enter(level - 1, &obstacle, true, &self.activity)?
                {
                    self.learn(level - 1, &obstacle, false)?;
                    obstacles += 1;
                    continue;
                }
            }
            // Any part that is blocked must also rule out the state that the step came from.
            if lost.is_empty() || lost.iter().any(|lit| needed.contains(lit)) {
                break;
            }
            (cube, obstacles) = (shared, 0);
        }
        Ok(None)
    }
}
