//! Which depths are clean, and which a search is at work on.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard};

use crate::lock::locked;

#[derive(Default)]
pub struct Depths {
    /// All below it are clean. It rises only under the lock.
    least: AtomicUsize,
    above: Mutex<Above>,
}

#[derive(Default)]
struct Above {
    clean: BTreeSet<usize>,
    claimed: BTreeSet<usize>,
}

/// A depth that no other search takes while this lives.
pub struct Claim<'a> {
    depths: &'a Depths,
    pub depth: usize,
}

impl Depths {
    fn above(&self) -> MutexGuard<'_, Above> {
        locked(&self.above)
    }

    pub fn least(&self) -> usize {
        self.least.load(Ordering::Acquire)
    }

    /// Notes that no counterexample has `depth` steps or fewer.
    pub fn clean_to(&self, depth: usize) {
        self.raise(&mut self.above(), depth.saturating_add(1));
    }

    fn raise(&self, above: &mut Above, least: usize) {
        let mut least = least.max(self.least());
        above.clean = above.clean.split_off(&least);
        while above.clean.remove(&least) {
            least += 1;
        }
        self.least.store(least, Ordering::Release);
    }

    /// `None` if it is clean, or another search has it.
    pub fn claim(&self, depth: usize) -> Option<Claim<'_>> {
        let mut above = self.above();
        let is_open = depth >= self.least() && !above.clean.contains(&depth);
        (is_open && above.claimed.insert(depth)).then(|| Claim {
            depths: self,
            depth,
        })
    }

    /// Whether a search is at work on the least depth.
    pub fn is_in_hand(&self) -> bool {
        self.above().claimed.contains(&self.least())
    }
}

impl Claim<'_> {
    /// Notes that no counterexample has just this many steps.
    pub fn note_clean(&self) {
        let mut above = self.depths.above();
        above.clean.insert(self.depth);
        self.depths.raise(&mut above, 0);
    }
}

impl Drop for Claim<'_> {
    fn drop(&mut self) {
        self.depths.above().claimed.remove(&self.depth);
    }
}
