//! How long-running work is paused and stopped. It may use `lock`.

use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU32, Ordering};
use std::sync::{Arc, Mutex};

use crate::lock::locked;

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
    has_new_start: AtomicBool,
    /// Its share beside other tasks.
    weight: u32,
    /// The tasks that wait for what it is doing.
    backers: Mutex<Option<Arc<Backers>>>,
}

/// Adds up the tasks that have a stake in some work.
#[derive(Debug, Default)]
pub struct Backers(AtomicU32);

/// One of them, while it lives.
pub struct Backing<'a> {
    backers: &'a Backers,
    weight: u32,
}

impl Backers {
    pub fn join(&self, weight: u32) -> Backing<'_> {
        self.0.fetch_add(weight, Ordering::AcqRel);
        Backing {
            backers: self,
            weight,
        }
    }

    pub fn weight(&self) -> u32 {
        self.0.load(Ordering::Acquire)
    }
}

impl Drop for Backing<'_> {
    fn drop(&mut self) {
        self.backers.0.fetch_sub(self.weight, Ordering::AcqRel);
    }
}

impl Turn {
    pub fn with_weight(weight: u32) -> Turn {
        Turn {
            weight,
            ..Turn::default()
        }
    }

    pub fn weight(&self) -> u32 {
        self.weight.max(1)
    }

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

    pub fn set_backers(&self, backers: Option<Arc<Backers>>) {
        *locked(&self.backers) = backers;
    }

    /// By how much the tasks that it works for multiply its share.
    pub fn backing(&self) -> f64 {
        let backers = locked(&self.backers);
        let lent = backers.as_ref().map_or(0, |backers| backers.weight());
        1.0 + f64::from(lent) / f64::from(self.weight())
    }

    /// Notes that the task has come one step further, such as a depth. One that has ever said so loses
    /// share when the steps come slower and slower.
    pub fn note_milestone(&self) {
        self.milestones.fetch_add(1, Ordering::Relaxed);
    }

    /// For work that has no milestones to come: the task counts as one that is getting no further.
    pub fn let_share_fall(&self) {
        self.milestones.fetch_max(1, Ordering::Relaxed);
    }

    /// Notes that the task has cleared a hurdle, so that the time it took is no longer held against it.
    pub fn start_afresh(&self) {
        self.milestones.store(0, Ordering::Relaxed);
        self.has_new_start.store(true, Ordering::Release);
    }

    /// Whether it has started afresh since this was last asked.
    pub fn take_new_start(&self) -> bool {
        self.has_new_start.swap(false, Ordering::AcqRel)
    }

    pub fn milestones(&self) -> u32 {
        self.milestones.load(Ordering::Relaxed)
    }
}
