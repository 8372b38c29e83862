//! The right to do some work that several methods wait for.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crate::lock::locked;
use crate::turn::{Backers, Stop, Turn, Work};

/// How often a method that waits looks whether it is cancelled.
const PATIENCE: Duration = Duration::from_millis(5);
/// Long enough for one that waits to wake.
const HANDOVER: Duration = Duration::from_micros(200);

#[derive(Default)]
pub struct Baton {
    is_held: Mutex<bool>,
    released: Condvar,
    waiting: Arc<Backers>,
}

/// While it lives, its holder is the one at work, with the shares of those that wait.
pub struct Hold<'a> {
    baton: &'a Baton,
    turn: &'a Turn,
}

impl Baton {
    fn lock(&self) -> MutexGuard<'_, bool> {
        locked(&self.is_held)
    }

    /// The holder may be paused, so the one that waits gives up its core.
    pub fn take<'a>(&'a self, turn: &'a Turn) -> Work<Hold<'a>> {
        let mut is_held = self.lock();
        let backing = self.waiting.join(turn.weight());
        while *is_held {
            if turn.is_cancelled() {
                return Err(Stop::Cancelled);
            }
            turn.set_idle(true);
            let waited = self.released.wait_timeout(is_held, PATIENCE);
            (is_held, _) = waited.unwrap_or_else(PoisonError::into_inner);
        }
        drop(backing);
        turn.set_idle(false);
        turn.set_backers(Some(Arc::clone(&self.waiting)));
        *is_held = true;
        Ok(Hold { baton: self, turn })
    }
}

impl Hold<'_> {
    /// Lets one that waits have the baton, before this holder can take it again.
    pub fn pass_on(self) {
        let is_wanted = self.baton.waiting.weight() > 0;
        drop(self);
        if is_wanted {
            std::thread::sleep(HANDOVER);
        }
    }
}

impl Drop for Hold<'_> {
    fn drop(&mut self) {
        self.turn.set_backers(None);
        *self.baton.lock() = false;
        self.baton.released.notify_all();
    }
}
