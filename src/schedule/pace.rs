//! How much of its share a method keeps, by how it is getting on.
//!
//! One that counts milestones keeps all while four times the time brings it 1.4 times as far. If it comes no
//! further at all, it falls to a small part, and that it never loses.

use std::collections::VecDeque;
use std::time::Duration;

/// No method is judged before it has had this long.
const GRACE: Duration = Duration::from_millis(16);
const LEAST_PART: f64 = 0.125;

#[derive(Default)]
pub struct Pace {
    /// The time that it had used by its first milestone. Those of `history` count from there.
    start: Duration,
    /// Its milestones at some times, from the last that is a quarter of the present or less.
    history: VecDeque<Mark>,
}

#[derive(Clone, Copy)]
struct Mark {
    used: Duration,
    milestones: u32,
}

impl Pace {
    /// For a method that has had so much time already.
    pub fn after(start: Duration) -> Pace {
        Pace {
            start,
            history: VecDeque::new(),
        }
    }

    /// The part that a method keeps which has passed so many `milestones` in the time `used`.
    pub fn part(&mut self, used: Duration, milestones: u32) -> f64 {
        // What comes before its first milestone, such as encoding, is not held against it.
        if milestones == 0 {
            self.start = used;
            return 1.0;
        }
        let used = used - self.start;
        let is_due = |last: &Mark| used >= last.used + last.used / 8;
        if self.history.back().is_none_or(is_due) {
            self.history.push_back(Mark { used, milestones });
        }
        while self
            .history
            .get(1)
            .is_some_and(|next| next.used <= used / 4)
        {
            self.history.pop_front();
        }
        match self.history.front() {
            Some(then) if used > GRACE => {
                let growth = f64::from(milestones) / f64::from(then.milestones);
                (2.0 * growth.log2()).clamp(LEAST_PART, 1.0)
            }
            _ => 1.0,
        }
    }
}
