//! Work on a model that is no method's: reading it, building a member, writing it out.
//!
//! Each errand has a thread with a stack that the nesting limits are sized for. Nothing waits for
//! an errand that is past a limit: it is told to stop, and left behind.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use super::budget::{Budget, Halt};
use super::memory::{MemoryWatch, address_limit};
use crate::limits;
use crate::turn::Turn;

const POLL_INTERVAL: Duration = Duration::from_millis(5);
/// How long an errand that took too much memory gets to free it, before the next work starts.
const TIME_TO_STOP: Duration = Duration::from_millis(500);
/// One that has run for less is not what fills the memory.
const SLOW: Duration = Duration::from_millis(100);
/// Their stacks take much address space.
const MOST_AT_ONCE: usize = 2;

type Chore<T> = Box<dyn FnOnce(&Arc<Turn>) -> T + Send>;

struct Task<T> {
    work: Chore<T>,
    stack_bytes: usize,
}

/// The stack for work that recurses at most `levels` deep. It is cut to that only where address
/// space is short.
fn stack_for(levels: usize) -> usize {
    const LEAST: usize = 4 << 20;
    const PER_LEVEL: usize = limits::READER_STACK / limits::DEFINITION_NESTING;
    match address_limit() {
        Some(_) => (LEAST + PER_LEVEL * levels).min(limits::READER_STACK),
        None => limits::READER_STACK,
    }
}

struct Errand<T> {
    result: Receiver<Result<T, Halt>>,
    turn: Arc<Turn>,
    start: Instant,
    thread: Option<thread::JoinHandle<()>>,
}

fn crash() -> Halt {
    Halt::Fault("it crashed while preparing this model".to_owned())
}

impl<T: Send + 'static> Errand<T> {
    /// The calling thread is unparked when the result is there.
    fn start(task: Task<T>) -> Result<Errand<T>, Halt> {
        let (sender, result) = channel();
        let turn = Arc::new(Turn::default());
        let own_turn = Arc::clone(&turn);
        let caller: Thread = thread::current();
        let builder = thread::Builder::new().stack_size(task.stack_bytes);
        let work = move || {
            let result = catch_unwind(AssertUnwindSafe(|| (task.work)(&own_turn)));
            // No one may be waiting any more.
            let _ = sender.send(result.map_err(|_| crash()));
            caller.unpark();
        };
        let thread = builder.spawn(work).map_err(|_| Halt::OutOfMemory)?;
        Ok(Errand {
            result,
            turn,
            start: Instant::now(),
            thread: Some(thread),
        })
    }

    fn wait(&self, time: Duration) -> Option<Result<T, Halt>> {
        match self.result.recv_timeout(time) {
            Ok(result) => Some(result),
            Err(RecvTimeoutError::Timeout) => None,
            Err(RecvTimeoutError::Disconnected) => Some(Err(crash())),
        }
    }
}

impl<T> Drop for Errand<T> {
    fn drop(&mut self) {
        self.turn.cancel();
    }
}

/// The result of `task`, unless the budget is spent first.
pub fn supervised<T: Send + 'static>(
    budget: &Budget,
    task: impl FnOnce(&Arc<Turn>) -> T + Send + 'static,
) -> Result<T, Halt> {
    if let Some(halt) = budget.halt() {
        return Err(halt);
    }
    let mut errand = Errand::start(Task {
        work: Box::new(task),
        stack_bytes: limits::READER_STACK,
    })?;
    let mut memory = MemoryWatch::new(budget.memory);
    loop {
        if let Some(result) = errand.wait(POLL_INTERVAL) {
            // Its stack is free only when the thread has ended, and the next task may need the room.
            if let Some(thread) = errand.thread.take() {
                let _ = thread.join();
            }
            return result;
        }
        if let Some(halt) = budget.halt() {
            return Err(halt);
        }
        if memory.is_over() {
            errand.turn.cancel();
            errand.wait(TIME_TO_STOP);
            return Err(Halt::OutOfMemory);
        }
    }
}

/// Runs `task` to its end with a deep stack, whatever the caller's is.
pub fn with_deep_stack<T: Send>(task: impl FnOnce() -> T + Send) -> Result<T, Halt> {
    thread::scope(|scope| {
        let thread = thread::Builder::new()
            .stack_size(limits::READER_STACK)
            .spawn_scoped(scope, task)
            .map_err(|_| Halt::OutOfMemory)?;
        thread.join().map_err(|_| crash())
    })
}

/// Errands that are done in the order of their arrival, while the caller does other things.
pub struct Errands<Key, T> {
    waiting: VecDeque<(Key, Task<T>)>,
    running: Vec<(Key, Errand<T>)>,
    ended: Vec<(Key, Result<T, Halt>)>,
}

impl<Key: Copy, T: Send + 'static> Errands<Key, T> {
    pub fn new() -> Errands<Key, T> {
        Errands {
            waiting: VecDeque::new(),
            running: Vec::new(),
            ended: Vec::new(),
        }
    }

    /// `work` recurses at most `levels` deep.
    pub fn add(
        &mut self,
        key: Key,
        levels: usize,
        work: impl FnOnce(&Arc<Turn>) -> T + Send + 'static,
    ) {
        let task = Task {
            work: Box::new(work),
            stack_bytes: stack_for(levels),
        };
        self.waiting.push_back((key, task));
    }

    pub fn is_idle(&self) -> bool {
        self.waiting.is_empty() && self.running.is_empty() && self.ended.is_empty()
    }

    /// Starts what there is room for, and returns what has ended.
    pub fn poll(&mut self) -> Vec<(Key, Result<T, Halt>)> {
        self.running.retain(|(key, errand)| {
            let Some(result) = errand.wait(Duration::ZERO) else {
                return true;
            };
            self.ended.push((*key, result));
            false
        });
        while self.running.len() < MOST_AT_ONCE
            && let Some((key, task)) = self.waiting.pop_front()
        {
            match Errand::start(task) {
                Ok(errand) => self.running.push((key, errand)),
                Err(halt) => self.ended.push((key, Err(halt))),
            }
        }
        std::mem::take(&mut self.ended)
    }

    /// Drops the errands that are not `wanted`, with no result.
    pub fn retain(&mut self, mut wanted: impl FnMut(Key) -> bool) {
        self.waiting.retain(|&(key, _)| wanted(key));
        self.running.retain(|&(key, _)| wanted(key));
    }

    pub fn halt_all(&mut self, halt: &Halt) {
        let waiting = self.waiting.drain(..).map(|(key, _)| key);
        let running = self.running.drain(..).map(|(key, _)| key);
        self.ended
            .extend(waiting.chain(running).map(|key| (key, Err(halt.clone()))));
    }

    /// Gives up an errand that may be what fills the memory. Returns whether there was one.
    pub fn free_memory(&mut self) -> bool {
        let Some(place) = self
            .running
            .iter()
            .position(|(_, errand)| errand.start.elapsed() > SLOW)
        else {
            return false;
        };
        let (key, _) = self.running.remove(place);
        self.ended.push((key, Err(Halt::OutOfMemory)));
        true
    }
}
