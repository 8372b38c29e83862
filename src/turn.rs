//! How long-running work is paused and stopped. It uses nothing.

use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU32, Ordering};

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
pub struct Turn {
    order: AtomicU8,
    /// The task waits for another, and has no use for a core.
    is_idle: AtomicBool,
    milestones: AtomicU32,
}

impl Turn {
    /// Returns at once if the task may go on, waits while it is paused, and fails once it is
    /// cancelled.
    #[inline]
    pub fn poll(&self) -> Work<()> {
        loop {
            match self.order.load(Ordering::Acquire) {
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
            .order
            .compare_exchange(from, to, Ordering::AcqRel, Ordering::Acquire);
    }

    pub fn cancel(&self) {
        self.order.store(CANCEL, Ordering::Release);
    }

    pub fn is_cancelled(&self) -> bool {
        self.order.load(Ordering::Acquire) == CANCEL
    }

    pub fn set_idle(&self, is_idle: bool) {
        self.is_idle.store(is_idle, Ordering::Release);
    }

    pub fn is_idle(&self) -> bool {
        self.is_idle.load(Ordering::Acquire)
    }

    /// Notes that the task has come one step further, such as a depth. One that has ever said so loses
    /// share when the steps come slower and slower.
    pub fn note_milestone(&self) {
        self.milestones.fetch_add(1, Ordering::Relaxed);
    }

    pub fn milestones(&self) -> u32 {
        self.milestones.load(Ordering::Relaxed)
    }
}
