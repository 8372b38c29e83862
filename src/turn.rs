//! How long-running work is paused and stopped. It uses nothing.

use std::sync::atomic::{AtomicU8, Ordering};

/// Why work ended without an answer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stop {
    /// It was told to.
    Cancelled,
    /// It would need more memory than its method is worth.
    TooLarge,
    /// Throng contradicted itself. This is never the user's fault.
    Fault(String),
}

pub type Work<T> = Result<T, Stop>;

const RUN: u8 = 0;
const PAUSE: u8 = 1;
const CANCEL: u8 = 2;

/// A task's right to use a core. The task polls it often; whoever changes it then unparks the
/// task's thread.
#[derive(Debug, Default)]
pub struct Turn(AtomicU8);

impl Turn {
    /// Returns at once if the task may go on, waits while it is paused, and fails once it is
    /// cancelled.
    #[inline]
    pub fn poll(&self) -> Work<()> {
        loop {
            match self.0.load(Ordering::Acquire) {
                RUN => return Ok(()),
                PAUSE => std::thread::park(),
                _ => return Err(Stop::Cancelled),
            }
        }
    }

    pub fn set_paused(&self, paused: bool) {
        let from = if paused { RUN } else { PAUSE };
        let to = if paused { PAUSE } else { RUN };
        // It fails only if there is nothing to change.
        let _ = self
            .0
            .compare_exchange(from, to, Ordering::AcqRel, Ordering::Acquire);
    }

    pub fn cancel(&self) {
        self.0.store(CANCEL, Ordering::Release);
    }
}
