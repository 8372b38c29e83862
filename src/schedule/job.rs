//! One problem in the pool, with a thread for each of its methods.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, channel};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use super::budget::Halt;
use super::memory::address_limit;
use super::pace::Pace;
use crate::certify::Certified;
use crate::engine::{Found, Ground, Method, Outcome, Problem, Share};
use crate::limits;
use crate::turn::{Stop, Turn, Work};

/// How long the methods work before the cores are shared out again.
pub const TICK: Duration = Duration::from_millis(2);

/// The weights of a problem's methods are scaled down to this sum, so that it cannot crowd out other problems.
const MOST_WEIGHT: u32 = 48;

/// The part of its share that a problem keeps once it has its verdict, and only a shorter run is sought.
const SHORTENING: f64 = 1.0 / 16.0;
/// How long a proof waits for one that another tool can check.
const CERTIFICATE_GRACE: Duration = Duration::from_secs(5);

/// How much a problem matters beside the others.
#[derive(Clone, Copy, Debug)]
pub struct Priority {
    /// What its methods' weights are multiplied by.
    pub weight: u32,
    /// Whether it goes ahead of the waiting problems that are not.
    pub is_urgent: bool,
}

/// Why the work on a problem ended.
#[derive(Clone, Debug)]
pub enum Ending {
    Proved(Proof),
    /// Every method has done what it can, or the answer is no longer wanted.
    Finished,
    Halted(Halt),
}

#[derive(Clone, Debug)]
pub struct Proof {
    pub method: &'static str,
    pub argument: Vec<Ground>,
    /// It has this if it is one on the numbers.
    pub certified: Option<Arc<Certified>>,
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
    /// Whether it has a counterexample, which may not be the shortest.
    pub has_run: bool,
}

pub struct Job<Key> {
    pub key: Key,
    pub problem: Arc<Problem>,
    shares: Vec<Share>,
    pub priority: Priority,
    /// The methods that have not ended; none while the job waits.
    pub tasks: Vec<Task>,
    /// How often it has made room for others.
    pub round: usize,
    /// When it was last let in.
    pub admitted: Instant,
    /// The most jobs that have waited for its place since then.
    pub rivals: usize,
    /// The time that its methods have had on a core.
    pub used: Duration,
    used_by_search_end: Option<Duration>,
    /// The time that it has been in work, beside others.
    pub time: Duration,
    /// A method was left out for want of memory for its stack.
    is_short_of_memory: bool,
    /// A proof that waits for one with a certificate, and the time used when it came.
    uncertified: Option<(Proof, Duration)>,
}

/// One method at work on one problem.
pub struct Task {
    pub method: &'static dyn Method,
    weight: f64,
    turn: Arc<Turn>,
    state: TaskState,
    is_running: bool,
    used: Duration,
    /// The time that it has used, where a moment counts more the less of its share it kept then.
    charged: Duration,
    pace: Pace,
}

enum TaskState {
    /// A thread is started only when the method first gets a core.
    Unstarted,
    Started(Thread, Receiver<Work<Outcome>>),
    NoThread,
}

/// The bytes of stack for a method that works on `problem`.
fn stack_size(problem: &Problem) -> usize {
    const LEAST: usize = 1 << 20;
    const PER_LEVEL: usize = limits::ENGINE_STACK / limits::NESTING;
    if address_limit().is_none() {
        return limits::ENGINE_STACK;
    }
    // No recursion is deeper than the model has parts, and the diagrams' takes a small frame for
    // each bit.
    let model = &problem.model;
    let parts = model.exprs.len() + problem.query.service.transitions.len() + model.bits();
    (LEAST + PER_LEVEL * parts).min(limits::ENGINE_STACK)
}

impl<Key> Job<Key> {
    pub fn new(
        key: Key,
        problem: Arc<Problem>,
        shares: Vec<Share>,
        priority: Priority,
    ) -> Job<Key> {
        Job {
            key,
            problem,
            shares,
            priority,
            tasks: Vec::new(),
            round: 0,
            admitted: Instant::now(),
            rivals: 0,
            used: Duration::ZERO,
            used_by_search_end: None,
            time: Duration::ZERO,
            is_short_of_memory: false,
            uncertified: None,
        }
    }

    /// The address space that its threads take.
    pub fn stack_bytes(&self) -> u64 {
        (self.shares.len() * stack_size(&self.problem)) as u64
    }

    /// Sets up its methods. They start from the clean depth and the lemmas that the problem has.
    pub fn admit(&mut self) {
        self.admitted = Instant::now();
        self.rivals = 0;
        let total: u32 = self.shares.iter().map(|share| share.weight).sum();
        let scale = f64::from(self.priority.weight * total.min(MOST_WEIGHT)) / f64::from(total);
        let task = |share: &Share| Task {
            method: share.method,
            weight: f64::from(share.weight) * scale,
            turn: Arc::new(Turn::with_weight(share.weight * self.priority.weight)),
            state: TaskState::Unstarted,
            is_running: false,
            used: Duration::ZERO,
            charged: Duration::ZERO,
            pace: Pace::default(),
        };
        self.tasks = self.shares.iter().map(task).collect();
    }

    pub fn status(&self) -> Status {
        Status {
            used: self.used,
            since_search: self.used_by_search_end.map(|then| self.used - then),
            least_depth: self.problem.least_depth(),
            has_run: self.problem.found().is_some(),
        }
    }

    /// Notes that this much time has passed.
    pub fn account(&mut self, passed: Duration) {
        self.time += passed;
        if self.used_by_search_end.is_none() && self.problem.is_searched() {
            self.used_by_search_end = Some(self.used);
        }
        for task in self
            .tasks
            .iter_mut()
            .filter(|task| task.turn.take_new_start())
        {
            task.pace = Pace::after(task.used);
            task.charged = Duration::ZERO;
        }
        let urgency = if self.problem.found().is_some() {
            SHORTENING
        } else {
            1.0
        };
        for task in self.tasks.iter_mut().filter(|task| task.is_running) {
            task.used += passed;
            let part = task.pace.part(task.used, task.turn.milestones());
            task.charged += passed.div_f64(urgency * part * task.turn.backing());
            self.used += passed;
        }
    }

    /// Takes in what its methods have returned, and says whether that ends the job.
    pub fn ending(&mut self) -> Option<Ending> {
        while let Some((place, result)) = self
            .tasks
            .iter()
            .enumerate()
            .find_map(|(place, task)| Some((place, task.result()?)))
        {
            let task = self.tasks.remove(place);
            self.is_short_of_memory |= matches!(task.state, TaskState::NoThread);
            let method = task.method.name();
            match result {
                Ok(Outcome::Proof(_)) if self.problem.found().is_some() => {
                    return Some(Ending::Halted(Halt::Fault(format!(
                        "`{method}` proved what has a counterexample"
                    ))));
                }
                Ok(Outcome::Proof(argument)) => {
                    let certified = self.problem.certified.get().cloned();
                    let waits = certified.is_none() && self.problem.settings.wants_certificate;
                    let proof = Proof {
                        method,
                        argument,
                        certified,
                    };
                    if !waits {
                        return Some(Ending::Proved(proof));
                    }
                    self.tasks.retain(|task| task.method.reasons_on_numbers());
                    self.uncertified = Some((proof, self.used));
                }
                Err(Stop::Fault(fault)) => return Some(Ending::Halted(Halt::Fault(fault))),
                Ok(Outcome::Finished) | Err(Stop::Cancelled | Stop::TooLarge) => {}
            }
        }
        let shortest = self
            .problem
            .found()
            .as_ref()
            .map(|found| found.trace.depth());
        if shortest.is_some_and(|depth| depth <= self.problem.least_depth()) {
            return Some(Ending::Finished);
        }
        if shortest.is_some() {
            self.tasks.retain(|task| !task.method.only_proves());
        }
        let ending = if self.is_short_of_memory {
            Ending::Halted(Halt::OutOfMemory)
        } else {
            Ending::Finished
        };
        let has_waited = |(_, since): &(Proof, Duration)| self.used > *since + CERTIFICATE_GRACE;
        (self.tasks.is_empty() || self.uncertified.as_ref().is_some_and(has_waited))
            .then_some(ending)
    }

    /// Stops its methods, and says what is known.
    pub fn end(&mut self, mut ending: Ending) -> Answer {
        self.tasks.clear();
        if let Some((proof, _)) = self.uncertified.take()
            && !matches!(ending, Ending::Proved(_) | Ending::Halted(Halt::Fault(_)))
        {
            ending = Ending::Proved(proof);
        }
        let found = self.problem.found().clone();
        let least_depth = self.problem.least_depth();
        // A prover may come upon a loop that grows from below a threshold, where no search looks.
        let is_too_short =
            |found: &Found| found.trace.depth() < least_depth && found.trace.growth().is_empty();
        if found.as_ref().is_some_and(is_too_short) {
            ending = Ending::Halted(Halt::Fault(
                "a depth was called clean that has a counterexample".to_owned(),
            ));
        }
        Answer {
            ending,
            found,
            least_depth,
            time: self.time,
        }
    }
}

impl Task {
    /// Those with the least run. It counts the tick to come, so that light methods start late.
    pub fn debt(&self) -> Duration {
        // A running task keeps its core a little longer than is fair, since a switch empties the
        // caches.
        let grace = if self.is_running {
            self.charged / 16
        } else {
            Duration::ZERO
        };
        (self.charged - grace + TICK).div_f64(self.weight * self.turn.backing())
    }

    pub fn is_idle(&self) -> bool {
        self.turn.is_idle()
    }

    pub fn set_running(&mut self, is_running: bool, problem: &Arc<Problem>) {
        if is_running == self.is_running {
            return;
        }
        self.is_running = is_running;
        self.turn.set_paused(!is_running);
        match &self.state {
            TaskState::Unstarted => self.state = self.start(problem),
            TaskState::Started(thread, _) => thread.unpark(),
            TaskState::NoThread => {}
        }
    }

    /// The calling thread is unparked when the method ends.
    fn start(&self, problem: &Arc<Problem>) -> TaskState {
        let method = self.method;
        let builder = thread::Builder::new()
            .name(method.name().to_owned())
            .stack_size(stack_size(problem));
        let problem = Arc::clone(problem);
        let turn = Arc::clone(&self.turn);
        let caller = thread::current();
        let (sender, receiver) = channel();
        let work = move || {
            let result = catch_unwind(AssertUnwindSafe(|| method.run(&problem, &turn)));
            let result =
                result.unwrap_or_else(|_| Err(Stop::Fault(format!("`{}` crashed", method.name()))));
            // The job may have ended by now.
            let _ = sender.send(result);
            caller.unpark();
        };
        match builder.spawn(work) {
            Ok(handle) => TaskState::Started(handle.thread().clone(), receiver),
            Err(_) => TaskState::NoThread,
        }
    }

    fn result(&self) -> Option<Work<Outcome>> {
        match &self.state {
            TaskState::Unstarted => None,
            TaskState::Started(_, receiver) => receiver.try_recv().ok(),
            TaskState::NoThread => Some(Err(Stop::TooLarge)),
        }
    }
}

/// The thread is not waited for: a time limit must hold even if a solver is slow to notice.
impl Drop for Task {
    fn drop(&mut self) {
        self.turn.cancel();
        if let TaskState::Started(thread, _) = &self.state {
            thread.unpark();
        }
    }
}
