//! A result that several methods want, and that the first to ask works out.

use std::sync::{Condvar, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

use crate::turn::{Stop, Turn, Work};

/// How often a method that waits looks whether it is cancelled.
const PATIENCE: Duration = Duration::from_millis(5);

pub struct Once<T> {
    value: OnceLock<T>,
    is_in_work: Mutex<bool>,
    work_ended: Condvar,
}

/// While it lives, its holder is the one at work. If that is stopped, another takes over.
struct Claim<'a, T>(&'a Once<T>);

impl<T> Default for Once<T> {
    fn default() -> Once<T> {
        Once {
            value: OnceLock::new(),
            is_in_work: Mutex::new(false),
            work_ended: Condvar::new(),
        }
    }
}

impl<T> Once<T> {
    pub fn get(&self, turn: &Turn, work: impl FnOnce() -> Work<T>) -> Work<&T> {
        if let Some(value) = self.value.get() {
            return Ok(value);
        }
        let claim = self.claim(turn)?;
        if let Some(value) = self.value.get() {
            drop(claim);
            return turn.poll().map(|()| value);
        }
        let value = work()?;
        Ok(self.value.get_or_init(|| value))
    }

    fn lock(&self) -> MutexGuard<'_, bool> {
        self.is_in_work
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }

    /// The one at work may be paused, so the one that waits gives up its core.
    fn claim(&self, turn: &Turn) -> Work<Claim<'_, T>> {
        let mut is_in_work = self.lock();
        while *is_in_work {
            if turn.is_cancelled() {
                return Err(Stop::Cancelled);
            }
            turn.set_idle(true);
            let waited = self.work_ended.wait_timeout(is_in_work, PATIENCE);
            (is_in_work, _) = waited.unwrap_or_else(PoisonError::into_inner);
        }
        turn.set_idle(false);
        *is_in_work = true;
        Ok(Claim(self))
    }
}

impl<T> Drop for Claim<'_, T> {
    fn drop(&mut self) {
        *self.0.lock() = false;
        self.0.work_ended.notify_all();
    }
}
