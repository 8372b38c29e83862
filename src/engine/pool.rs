//! Runs the methods of many problems on a few cores, and shares the time fairly.
//!
//! Each method has a thread. At each tick, those that have had least of their share run and the others are paused.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use itertools::Itertools;

use super::{Found, Method, Outcome, Problem, Share, memory};
use crate::limits;
use crate::turn::{Stop, Turn, Work};

const TICK: Duration = Duration::from_millis(2);
const MEMORY_CHECK: Duration = Duration::from_millis(50);
/// Problems in work at once. The others wait, so that a thousand properties do not need a thousand solvers.
const MOST_ACTIVE: usize = 16;

#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub cores: usize,
    pub deadline: Option<Instant>,
    /// Bytes; by default, half of the machine's.
    pub memory: Option<u64>,
}

/// Why the work on a problem ended.
#[derive(Clone, Debug)]
pub enum Ending {
    /// By this method, for these reasons.
    Proved(&'static str, Vec<String>),
    /// Every method has done what it can, or the answer is no longer wanted.
    Finished,
    Interrupted,
    OutOfTime,
    OutOfMemory,
    Fault(String),
}

#[derive(Clone, Debug)]
pub struct Answer {
    pub ending: Ending,
    pub found: Option<Found>,
    /// No counterexample has fewer steps than this.
    pub least_depth: usize,
    pub time: Duration,
}

/// How the work on a problem stands.
pub struct Status {
    /// The time that its methods have had on a core.
    pub used: Duration,
    /// The part of that since its search ended, if it has.
    pub since_search: Option<Duration>,
    pub least_depth: usize,
}

struct Task {
    method: &'static dyn Method,
    weight: u32,
    turn: Arc<Turn>,
    thread: Option<Thread>,
    running: bool,
    used: Duration,
}

struct Job {
    id: usize,
    problem: Arc<Problem>,
    methods: Vec<Share>,
    /// What its methods' weights are multiplied by.
    weight: u32,
    tasks: Vec<Task>,
    /// How often it has made room for others and begun again.
    round: usize,
    /// When it must make room, if others wait.
    share_ends: Option<Instant>,
    used: Duration,
    used_by_search_end: Option<Duration>,
    time: Duration,
}

/// A method has ended: its job, its turn, and how.
type Message = (usize, Arc<Turn>, Work<Outcome>);

pub struct Pool {
    limits: Limits,
    waiting: VecDeque<Job>,
    active: Vec<Job>,
    answers: Vec<(usize, Answer)>,
    added: usize,
    channel: (Sender<Message>, Receiver<Message>),
    last_tick: Instant,
    next_memory_check: Instant,
}

impl Pool {
    pub fn new(limits: Limits) -> Pool {
        let now = Instant::now();
        let (waiting, active, answers) = (VecDeque::new(), Vec::new(), Vec::new());
        Pool {
            limits,
            waiting,
            active,
            answers,
            added: 0,
            channel: channel(),
            last_tick: now,
            next_memory_check: now + MEMORY_CHECK,
        }
    }

    /// Queues a problem and returns its number: 0 for the first, and so on.
    pub fn add(&mut self, problem: Arc<Problem>, methods: Vec<Share>, weight: u32) -> usize {
        let (id, used, time) = (self.added, Duration::ZERO, Duration::ZERO);
        self.added += 1;
        self.waiting.push_back(Job {
            id,
            problem,
            methods,
            weight,
            tasks: Vec::new(),
            round: 0,
            share_ends: None,
            used,
            used_by_search_end: None,
            time,
        });
        id
    }

    pub fn is_done(&self) -> bool {
        self.waiting.is_empty() && self.active.is_empty() && self.answers.is_empty()
    }

    /// The problems in work, each with the methods that have not ended, and its time.
    pub fn at_work(&self) -> impl Iterator<Item = (usize, Vec<&'static str>, Duration)> {
        self.active.iter().map(|job| (job.id, job.tasks.iter().map(|task| task.method.name()).collect(), job.time))
    }

    pub fn interrupt(&mut self) {
        self.end_all(&Ending::Interrupted);
    }

    fn end_all(&mut self, ending: &Ending) {
        self.active.extend(self.waiting.drain(..));
        self.end_where(|_| Some(ending.clone()));
    }

    /// Ends the problems that are not `wanted`.
    pub fn retain(&mut self, wanted: impl Fn(usize, &Status) -> bool) {
        let wanted = |job: &Job| {
            let since_search = job.used_by_search_end.map(|then| job.used - then);
            wanted(job.id, &Status { used: job.used, since_search, least_depth: job.problem.least_depth() })
        };
        if !self.waiting.iter().all(wanted) {
            let (kept, dropped): (VecDeque<Job>, VecDeque<Job>) = self.waiting.drain(..).partition(wanted);
            self.waiting = kept;
            self.active.extend(dropped);
        }
        self.end_where(|job| (!wanted(job)).then_some(Ending::Finished));
    }

    /// Lets the methods work for a moment, and returns the problems that have ended.
    pub fn tick(&mut self) -> Vec<(usize, Answer)> {
        if self.answers.is_empty() {
            self.admit();
            self.schedule();
            let first = self.channel.1.recv_timeout(TICK).ok();
            self.account();
            for message in first.into_iter().chain(self.channel.1.try_iter()).collect_vec() {
                self.receive(message);
            }
            self.end_where(|job| (job.tasks.is_empty() || job.is_settled()).then_some(Ending::Finished));
            self.enforce_limits();
        }
        std::mem::take(&mut self.answers)
    }

    fn admit(&mut self) {
        let now = Instant::now();
        while !self.waiting.is_empty()
            && let Some(place) = self.active.iter().position(|job| job.share_ends.is_some_and(|end| end <= now))
        {
            let mut job = self.active.swap_remove(place);
            job.cancel();
            job.round += 1;
            self.waiting.push_back(job);
        }
        while self.active.len() < MOST_ACTIVE
            && let Some(mut job) = self.waiting.pop_front()
        {
            let in_round = MOST_ACTIVE + self.waiting.partition_point(|other| other.round <= job.round);
            let share = |deadline: Instant| {
                deadline.saturating_duration_since(now).mul_f64(MOST_ACTIVE as f64 / in_round as f64)
            };
            job.share_ends = self.limits.deadline.map(|deadline| now + share(deadline).max(10 * TICK));
            let task = |&(method, weight): &Share| Task {
                method,
                weight: weight * job.weight,
                turn: Arc::default(),
                thread: None,
                running: false,
                used: Duration::ZERO,
            };
            job.tasks = job.methods.iter().map(task).collect();
            self.active.push(job);
        }
    }

    fn schedule(&mut self) {
        let tasks = self.active.iter_mut().flat_map(|Job { id, problem, tasks, .. }| {
            let (id, problem) = (*id, &*problem);
            tasks.iter_mut().map(move |task| (id, problem, task))
        });
        for (rank, (id, problem, task)) in tasks.sorted_by_key(|(_, _, task)| task.debt()).enumerate() {
            let run = rank < self.limits.cores;
            if run != task.running {
                task.running = run;
                task.turn.set_paused(!run);
                match &task.thread {
                    Some(thread) => thread.unpark(),
                    None => task.thread = spawn(id, problem, task, &self.channel.0),
                }
            }
        }
    }

    fn account(&mut self) {
        let passed = std::mem::replace(&mut self.last_tick, Instant::now()).elapsed();
        for job in &mut self.active {
            job.time += passed;
            job.used_by_search_end = job.used_by_search_end.or(job.problem.is_searched().then_some(job.used));
            for task in job.tasks.iter_mut().filter(|task| task.running) {
                task.used += passed;
                job.used += passed;
            }
        }
    }

    fn receive(&mut self, (id, turn, result): Message) {
        let Some(job) = self.active.iter_mut().find(|job| job.id == id) else { return };
        let Some(place) = job.tasks.iter().position(|task| Arc::ptr_eq(&task.turn, &turn)) else { return };
        let method = job.tasks.remove(place).method;

        let ending = match result {
            Ok(Outcome::Proof(_)) if job.problem.found().is_some() => {
                Ending::Fault(format!("`{}` proved what has a counterexample", method.name()))
            }
            Ok(Outcome::Proof(reasons)) => Ending::Proved(method.name(), reasons),
            Err(Stop::Fault(fault)) => Ending::Fault(fault),
            Ok(Outcome::Finished) | Err(Stop::Cancelled | Stop::TooLarge) => return,
        };
        self.end_where(|job| (job.id == id).then(|| ending.clone()));
    }

    fn enforce_limits(&mut self) {
        let now = Instant::now();
        if self.limits.deadline.is_some_and(|deadline| deadline <= now) {
            self.end_all(&Ending::OutOfTime);
        } else if now >= self.next_memory_check {
            self.limits.memory = self.limits.memory.or_else(memory::default_cap);
            if memory::is_over(self.limits.memory) {
                // The problem that has worked longest is the likeliest to hold the most.
                let oldest = self.active.iter().max_by_key(|job| job.used).map(|job| job.id);
                self.end_where(|job| (Some(job.id) == oldest).then_some(Ending::OutOfMemory));
            }
            self.next_memory_check = Instant::now() + MEMORY_CHECK;
        }
    }

    fn end_where(&mut self, mut ending: impl FnMut(&Job) -> Option<Ending>) {
        self.active.retain_mut(|job| {
            let Some(ending) = ending(job) else { return true };
            job.cancel();
            let (found, least_depth) = (job.problem.found().clone(), job.problem.least_depth());
            let ending = match &found {
                Some(found) if found.trace.depth() < least_depth => {
                    Ending::Fault("a depth was called clean that has a counterexample".to_owned())
                }
                _ => ending,
            };
            self.answers.push((job.id, Answer { ending, found, least_depth, time: job.time }));
            false
        });
    }
}

impl Task {
    /// Those with the least run. It counts the tick to come, so that light methods start late.
    fn debt(&self) -> Duration {
        // A running task keeps its core a little longer than is fair, since a switch empties the caches.
        let grace = if self.running { self.used / 16 } else { Duration::ZERO };
        (self.used - grace + TICK) / self.weight
    }
}

impl Job {
    fn is_settled(&self) -> bool {
        self.problem.found().as_ref().is_some_and(|found| found.trace.depth() <= self.problem.least_depth())
    }

    /// The threads are not waited for: a time limit must hold even if a solver is slow to notice.
    fn cancel(&mut self) {
        for task in self.tasks.drain(..) {
            task.turn.cancel();
            task.thread.iter().for_each(Thread::unpark);
        }
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        self.active.iter_mut().for_each(Job::cancel);
    }
}

fn spawn(id: usize, problem: &Arc<Problem>, task: &Task, results: &Sender<Message>) -> Option<Thread> {
    let (problem, method, turn, sender) = (Arc::clone(problem), task.method, Arc::clone(&task.turn), results.clone());
    let work = move || {
        let result = catch_unwind(AssertUnwindSafe(|| method.run(&problem, &turn)));
        let result = result.unwrap_or_else(|_| Err(Stop::Fault(format!("`{}` crashed", method.name()))));
        // The pool may be gone by now.
        let _ = sender.send((id, turn, result));
    };
    let spawned = thread::Builder::new().name(method.name().to_owned()).stack_size(limits::ENGINE_STACK).spawn(work);
    spawned
        .inspect_err(|_| drop(results.send((id, Arc::clone(&task.turn), Ok(Outcome::Finished)))))
        .ok()
        .map(|handle| handle.thread().clone())
}
