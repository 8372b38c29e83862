//! Runs the methods of many problems on a few cores, and shares the time fairly.
//!
//! At each tick, the methods that have had least of their share run, and the others are paused.

use std::cmp::Reverse;
use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use itertools::Itertools;

use super::budget::Halt;
use super::job::{Answer, Ending, Job, Priority, Status, TICK};
use super::memory::address_limit;
use crate::engine::{Problem, Share};

/// Problems in work at once. The others wait, so that a thousand properties do not need a thousand
/// solvers.
const MOST_ACTIVE: usize = 16;

/// The caller knows each problem by a `Key`.
pub struct Pool<Key> {
    cores: usize,
    deadline: Option<Instant>,
    /// By round, and in each the urgent ones first.
    waiting: VecDeque<Job<Key>>,
    active: Vec<Job<Key>>,
    answers: Vec<(Key, Answer)>,
    last_tick: Instant,
}

/// A problem in work.
pub struct AtWork<Key> {
    pub key: Key,
    /// Those that have not ended.
    pub methods: Vec<&'static str>,
    pub time: Duration,
}

impl<Key: Copy> Pool<Key> {
    /// The time up to the `deadline` is shared out, but it is the caller who ends the work then.
    pub fn new(cores: usize, deadline: Option<Instant>) -> Pool<Key> {
        Pool {
            cores,
            deadline,
            waiting: VecDeque::new(),
            active: Vec::new(),
            answers: Vec::new(),
            last_tick: Instant::now(),
        }
    }

    pub fn add(&mut self, key: Key, problem: Arc<Problem>, shares: Vec<Share>, priority: Priority) {
        self.enqueue(Job::new(key, problem, shares, priority));
    }

    fn enqueue(&mut self, job: Job<Key>) {
        let rank = |job: &Job<Key>| (job.round, Reverse(job.priority.is_urgent));
        let place = self
            .waiting
            .partition_point(|other| rank(other) <= rank(&job));
        self.waiting.insert(place, job);
    }

    pub fn is_idle(&self) -> bool {
        self.waiting.is_empty() && self.active.is_empty() && self.answers.is_empty()
    }

    pub fn at_work(&self) -> impl Iterator<Item = AtWork<Key>> {
        self.active.iter().map(|job| AtWork {
            key: job.key,
            methods: job
                .tasks
                .iter()
                .map(|task| task.method.name())
                .unique()
                .collect(),
            time: job.time,
        })
    }

    pub fn waiting(&self) -> impl Iterator<Item = Key> {
        self.waiting.iter().map(|job| job.key)
    }

    pub fn halt_all(&mut self, halt: &Halt) {
        self.active.extend(self.waiting.drain(..));
        self.end_where(|_| Some(Ending::Halted(halt.clone())));
    }

    /// Gives up the problem that has worked longest, which is the likeliest to hold the most.
    pub fn free_memory(&mut self) {
        if let Some(oldest) = (0..self.active.len()).max_by_key(|&place| self.active[place].used) {
            let mut job = self.active.remove(oldest);
            self.answers
                .push((job.key, job.end(Ending::Halted(Halt::OutOfMemory))));
        }
    }

    /// Ends the problems that are not `wanted`.
    pub fn retain(&mut self, wanted: impl Fn(Key, &Status) -> bool) {
        let mut keeps = |job: &mut Job<Key>| {
            let is_wanted = wanted(job.key, &job.status());
            if !is_wanted {
                self.answers.push((job.key, job.end(Ending::Finished)));
            }
            is_wanted
        };
        self.waiting.retain_mut(&mut keeps);
        self.active.retain_mut(&mut keeps);
    }

    /// Lets the methods work for a moment, and returns the problems that have ended.
    /// The moment is cut short when a method or an errand ends, since those unpark this thread.
    pub fn tick(&mut self) -> Vec<(Key, Answer)> {
        if self.answers.is_empty() {
            self.make_room();
            self.admit();
            self.share_cores();
            std::thread::park_timeout(TICK);
            let passed = std::mem::replace(&mut self.last_tick, Instant::now()).elapsed();
            for job in &mut self.active {
                job.account(passed);
            }
            self.end_where(Job::ending);
        }
        std::mem::take(&mut self.answers)
    }

    /// While others wait, a job keeps its place only for its share of the time that was left when
    /// it got it.
    fn make_room(&mut self) {
        let Some(deadline) = self.deadline else {
            return;
        };
        let places = self.active.len();
        for place in (0..places).rev() {
            let job = &mut self.active[place];
            job.rivals = job.rivals.max(
                self.waiting
                    .partition_point(|other| other.round <= job.round),
            );
            let left = deadline.saturating_duration_since(job.admitted);
            let share = left.mul_f64(places as f64 / (places + job.rivals) as f64);
            if !self.waiting.is_empty() && job.admitted.elapsed() >= share.max(10 * TICK) {
                let mut job = self.active.remove(place);
                job.tasks.clear();
                job.round += 1;
                self.enqueue(job);
            }
        }
    }

    fn admit(&mut self) {
        while self
            .waiting
            .front()
            .is_some_and(|job| self.has_room_for(job))
            && let Some(mut job) = self.waiting.pop_front()
        {
            job.admit();
            self.active.push(job);
        }
    }

    fn has_room_for(&self, job: &Job<Key>) -> bool {
        // Under `ulimit -v`, stacks must leave most of the address space to the solvers.
        let stacks_fit = |limit: u64| {
            self.active
                .iter()
                .chain([job])
                .map(Job::stack_bytes)
                .sum::<u64>()
                <= limit / 4
        };
        self.active.is_empty()
            || (self.active.len() < MOST_ACTIVE && address_limit().is_none_or(stacks_fit))
    }

    fn share_cores(&mut self) {
        let mut tasks = Vec::new();
        for job in &mut self.active {
            tasks.extend(job.tasks.iter_mut().map(|task| (task, &job.problem)));
        }
        tasks.sort_by_cached_key(|(task, _)| (task.is_idle(), task.debt()));
        for (rank, (task, problem)) in tasks.into_iter().enumerate() {
            task.set_running(rank < self.cores, problem);
        }
    }

    fn end_where(&mut self, mut ending: impl FnMut(&mut Job<Key>) -> Option<Ending>) {
        self.active.retain_mut(|job| {
            let Some(ending) = ending(job) else {
                return true;
            };
            self.answers.push((job.key, job.end(ending)));
            false
        });
    }
}
