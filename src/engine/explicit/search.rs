//! The A* search itself.
//!
//! No estimate is ever too high, so the first counterexample taken from the queue is a shortest
//! one, and every depth below the queue's least total is clean.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;
use std::time::Instant;

use super::automaton::{Automaton, can_finish};
use super::duties::Duties;
use super::explore::explore;
use super::interpreter::{Interpreter, Step};
use super::layout::control_state;
use super::loops::Loops;
use super::outline::Outline;
use super::progress::{MOST_COUNTS_IN_LOOPS, Progress};
use crate::engine::counting::{Guide, Marking};
use crate::engine::method::{Method, Outcome};
use crate::engine::problem::Problem;
use crate::engine::store::Store;
use crate::model::{Stepping, TransitionId, Witness};
use crate::turn::{Turn, Work};

pub(super) const MOST_STARTS: usize = 10_000;
/// The search gives up at this size, and leaves the rest to the solver.
const MOST_BYTES: usize = 256 << 20;
/// The nodes taken from the queue between two looks at the clock and at the other methods.
const NODES_PER_POLL: usize = 64;

pub struct Explicit;

impl Method for Explicit {
    fn name(&self) -> &'static str {
        "explicit"
    }

    fn takes(&self, problem: &Problem) -> bool {
        problem.model.stepping == Stepping::Transitions && problem.query.slots.is_none()
    }

    fn run(&self, problem: &Problem, turn: &Arc<Turn>) -> Work<Outcome> {
        if let Some(mut search) = Search::new(problem, turn)?
            && let Some(witness) = search.run(turn)?
        {
            problem.report(witness, self.name())?;
        }
        Ok(Outcome::Finished)
    }
}

struct Search<'a> {
    problem: &'a Problem,
    interpreter: Interpreter<'a>,
    automaton: Automaton,
    duties: Duties,
    guide: Option<Guide>,
    /// `None` if no counterexample needs a loop.
    loops: Option<Loops>,
    /// Each is a configuration followed by its `Progress`.
    nodes: Store,
    /// One for each node.
    links: Vec<Link>,
    queue: BinaryHeap<Queued>,
}

/// How a node was reached with the fewest steps so far.
#[derive(Clone, Copy)]
struct Link {
    depth: u32,
    /// The node before. A first one, at depth 0, has none, and this is not read.
    parent: u32,
    /// The transition, plus one; 0 is a stutter. A `Step` would take twice the room.
    step: u32,
    is_expanded: bool,
}

impl Link {
    const FIRST: Link = Link {
        depth: 0,
        parent: 0,
        step: 0,
        is_expanded: false,
    };

    fn new(depth: u32, parent: u32, step: Step) -> Link {
        Link {
            depth,
            parent,
            step: step.map_or(0, |index| index.raw() + 1),
            is_expanded: false,
        }
    }

    fn step(self) -> Step {
        self.step.checked_sub(1).map(TransitionId::from_raw)
    }
}

/// By the order of the fields, the least total comes first, and of those the deepest and newest.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Queued {
    /// The depth plus the estimate.
    total: Reverse<u32>,
    depth: u32,
    node: u32,
}

impl<'a> Search<'a> {
    /// `None` if the problem is not of a kind that this search takes.
    fn new(problem: &'a Problem, turn: &Turn) -> Work<Option<Search<'a>>> {
        let Problem { model, query, .. } = problem;
        let Some(mut automaton) = Automaton::new(model, query) else {
            return Ok(None);
        };
        let Some(duties) = Duties::new(query) else {
            return Ok(None);
        };
        let interpreter = Interpreter::new(model, query, &automaton.atoms, &duties.conditions);
        let Some(mut interpreter) = interpreter else {
            return Ok(None);
        };
        let Some(starts) = interpreter.starts(query, MOST_STARTS) else {
            return Ok(None);
        };
        let mut loops = None;
        if automaton.may_loop {
            // Whether a growing loop keeps an open comparison is known only when it closes.
            if query.service.phases.len() > MOST_COUNTS_IN_LOOPS
                || !query.open_comparisons.is_empty()
            {
                return Ok(None);
            }
            let explored = explore(query, &mut interpreter, &mut automaton, &starts, turn)?;
            let Some(explored) = explored else {
                return Ok(None);
            };
            let outline = Outline::new(explored, &query.service, turn)?;
            loops = Some(Loops::new(outline, interpreter.layout(), &query.service));
        }
        let mut search = Search {
            problem,
            interpreter,
            automaton,
            duties,
            guide: Guide::new(model, query),
            loops,
            nodes: Store::default(),
            links: Vec::new(),
            queue: BinaryHeap::new(),
        };
        for start in starts {
            search.add_start(start);
        }
        Ok(Some(search))
    }

    fn add_start(&mut self, mut row: Vec<i64>) {
        let atoms = self.interpreter.look(&row, &mut Vec::new());
        let Some(demands) = self.automaton.start(atoms.holding) else {
            return;
        };
        let progress = Progress {
            demands,
            ..Progress::default()
        };
        row.extend([0; Progress::LENGTH]);
        self.reach(&mut row, progress, Link::FIRST);
    }

    /// A shortest counterexample, unless there is none or the search gives up.
    fn run(&mut self, turn: &Turn) -> Work<Option<Witness>> {
        let layout = self.interpreter.layout();
        let mut row = vec![0; layout.length + Progress::LENGTH];
        let mut taken: usize = 0;
        let mut lessons = Lessons::new();
        while let Some(queued) = self.pop() {
            let Reverse(total) = queued.total;
            if total > 0 {
                self.problem.clean_to(total as usize - 1);
            }
            self.nodes.read(queued.node as usize, &mut row);
            let progress = Progress::read(&row[layout.length..]);
            taken += 1;
            if taken.is_multiple_of(NODES_PER_POLL) {
                turn.poll()?;
                if self.problem.is_searched() || self.size() > MOST_BYTES {
                    return Ok(None);
                }
                if let Some(guide) = &mut self.guide
                    && !progress.passed
                {
                    lessons.give_if_due(guide, layout.marking(&row));
                }
            }
            if self.visit(&queued, &row, progress) {
                return Ok(Some(self.witness(queued.node)));
            }
        }
        // No counterexample exists, but only a prover's word is taken for that.
        if let Some(depth) = self.problem.settings.depth {
            self.problem.clean_to(depth);
        }
        Ok(None)
    }

    /// Takes the best node that is not expanded yet, and marks it.
    fn pop(&mut self) -> Option<Queued> {
        loop {
            let queued = self.queue.pop()?;
            let link = &mut self.links[queued.node as usize];
            if !link.is_expanded {
                link.is_expanded = true;
                return Some(queued);
            }
        }
    }

    /// Deals with a node from the queue, and says whether a counterexample ends there.
    fn visit(&mut self, queued: &Queued, row: &[i64], mut progress: Progress) -> bool {
        let Queued { total, depth, node } = *queued;
        let Reverse(queued_total) = total;
        let Some(estimate) = self.estimate(row, &mut progress) else {
            return false;
        };
        let total = depth.saturating_add(estimate as u32);
        if total > queued_total {
            // The guide has learnt something since this node was queued.
            self.links[node as usize].is_expanded = false;
            let total = Reverse(total);
            self.queue.push(Queued { total, depth, node });
            return false;
        }
        let closes_loop = progress.opened.is_some() && total == depth;
        closes_loop || self.expand(node, row, progress)
    }

    /// Queues the successors of a node, unless the run may end there: then it returns true.
    fn expand(&mut self, node: u32, row: &[i64], progress: Progress) -> bool {
        let mut steps = Vec::new();
        let atoms = self.interpreter.look(row, &mut steps).holding;
        if self.automaton.may_end && can_finish(&self.automaton.choices(atoms, progress.demands)) {
            return true;
        }
        let mut ways = vec![progress];
        if let Some(loops) = &mut self.loops
            && progress.opened.is_none()
        {
            loops.open(row, progress, &mut ways);
        }
        let low = self.counts_below_threshold(row);
        let enabled = if self.loops.is_some() {
            self.interpreter.conditions(row)
        } else {
            0
        };
        let depth = self.links[node as usize].depth + 1;
        let mut next = row.to_vec();
        for way in ways {
            let choices = self.automaton.choices(atoms, way.demands);
            for &step in &steps {
                self.interpreter.take(row, step, &mut next);
                let link = Link::new(depth, node, step);
                let low = low | self.loops.as_ref().map_or(0, |loops| loops.pinned_by(step));
                let debts = self.duties.debts(enabled, step);
                for &choice in choices.iter() {
                    self.reach(&mut next, way.after(choice, low, debts), link);
                }
            }
        }
        false
    }

    /// With a bit for each, as in `Progress::dipped`.
    fn counts_below_threshold(&self, row: &[i64]) -> u64 {
        let counts = self.interpreter.layout().counts_of(row);
        let types = counts.iter().zip(&self.problem.query.thresholds);
        let mut low = 0;
        for (of, (&count, &threshold)) in types.take(MOST_COUNTS_IN_LOOPS).enumerate() {
            low |= u64::from((count as u64) < threshold) << of;
        }
        low
    }

    /// Queues a node, unless it is hopeless or was reached in as few steps before. It writes
    /// `progress` to the end of `row`.
    fn reach(&mut self, row: &mut [i64], mut progress: Progress, link: Link) {
        let Some(estimate) = self.estimate(row, &mut progress) else {
            return;
        };
        progress.write(&mut row[self.interpreter.layout().length..]);
        let node = self.nodes.insert(row);
        match self.links.get_mut(node) {
            Some(known) if known.depth <= link.depth => return,
            Some(known) => *known = link,
            None => self.links.push(link),
        }
        self.queue.push(Queued {
            total: Reverse(link.depth.saturating_add(estimate as u32)),
            depth: link.depth,
            node: node as u32,
        });
    }

    /// At least this many more steps are needed; `None` if there is no way. It notes a milestone
    /// that is passed here.
    fn estimate(&mut self, row: &[i64], progress: &mut Progress) -> Option<usize> {
        let mut steps = 0;
        if let Some(guide) = &self.guide
            && !progress.passed
        {
            steps = guide.steps_from(self.interpreter.layout().marking(row))?;
            progress.passed = steps == 0;
        }
        if let Some(loops) = &mut self.loops {
            steps = steps.max(loops.steps_from(row, *progress)?);
        }
        Some(steps)
    }

    /// About how many bytes it takes.
    fn size(&self) -> usize {
        self.nodes.size()
            + size_of::<Link>() * self.links.len()
            + size_of::<Queued>() * self.queue.len()
            + self.loops.as_ref().map_or(0, Loops::size)
    }

    /// The nodes from a first one to `last`.
    fn path_to(&self, last: u32) -> Vec<u32> {
        let mut path = vec![last];
        let mut link = self.links[last as usize];
        while link.depth > 0 {
            path.push(link.parent);
            link = self.links[link.parent as usize];
        }
        path.reverse();
        path
    }

    fn witness(&self, last: u32) -> Witness {
        let layout = self.interpreter.layout();
        let mut row = vec![0; layout.length + Progress::LENGTH];
        let mut witness = Witness::default();
        for (at, node) in self.path_to(last).into_iter().enumerate() {
            self.nodes.read(node as usize, &mut row);
            witness.values.push(self.interpreter.values(&row));
            if at == 0 {
                witness.start = control_state(&row);
                continue;
            }
            witness.fired.push(self.links[node as usize].step());
            // A loop shows first in the node after its start.
            let is_in_loop = Progress::read(&row[layout.length..]).opened.is_some();
            if is_in_loop && witness.loop_start.is_none() {
                witness.loop_start = Some(at - 1);
            }
        }
        witness
    }
}

/// When the guide solves a linear program for better estimates. That may take as long as the search
/// has since the last.
struct Lessons {
    last: Instant,
    /// What the wait is multiplied by. It doubles with each lesson that is of no use.
    patience: u32,
}

impl Lessons {
    fn new() -> Lessons {
        Lessons {
            last: Instant::now(),
            patience: 1,
        }
    }

    fn give_if_due(&mut self, guide: &mut Guide, marking: Marking<'_>) {
        if self.last.elapsed() <= guide.cost_of_learning() * self.patience {
            return;
        }
        self.patience = if guide.learn(marking) {
            1
        } else {
            self.patience.saturating_mul(2)
        };
        self.last = Instant::now();
    }
}
