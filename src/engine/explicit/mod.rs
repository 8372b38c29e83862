//! A* over a service's configurations. It wins where a model is deep and narrow, as SAT wins where it is wide.
//!
//! No estimate is ever too high, so the first counterexample taken from the queue is a shortest one,
//! and every depth below the queue's least total is clean.

mod automaton;
mod interpreter;
mod loops;
mod outline;
mod store;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;
use std::time::Instant;

use self::automaton::Automaton;
use self::interpreter::Interpreter;
use self::loops::{Loops, Progress};
use self::outline::Outline;
use self::store::Store;
use super::counting::Guide;
use super::{Method, Outcome, Problem};
use crate::model::{Stepping, TransitionId, Witness};
use crate::turn::{Turn, Work};

pub struct Explicit;

const MOST_STARTS: usize = 10_000;
/// The search gives up at this size, and leaves the rest to the solver.
const MOST_BYTES: usize = 256 << 20;
/// `Progress::dipped` has a bit for each.
const MOST_TYPES_IN_LOOPS: usize = 64;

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

/// How a node was reached with the fewest steps so far.
#[derive(Clone, Copy)]
struct Link {
    depth: u32,
    /// The node before; its own number for a first one.
    parent: u32,
    /// The transition, plus one; 0 is a stutter.
    step: u32,
    is_expanded: bool,
}

struct Search<'a> {
    problem: &'a Problem,
    interpreter: Interpreter<'a>,
    automaton: Automaton,
    guide: Option<Guide>,
    loops: Option<Loops>,
    /// A configuration followed by its `Progress`.
    nodes: Store,
    links: Vec<Link>,
    /// The least total first, and of those the deepest and newest.
    queue: BinaryHeap<(Reverse<u32>, u32, u32)>,
}

impl<'a> Search<'a> {
    /// `None` if the problem is not of a kind that this search takes.
    fn new(problem: &'a Problem, turn: &Turn) -> Work<Option<Search<'a>>> {
        let Problem { model, query, .. } = problem;
        let Some(mut automaton) = Automaton::new(model, query) else {
            return Ok(None);
        };
        let Some(mut interpreter) = Interpreter::new(model, query, &automaton.atoms) else {
            return Ok(None);
        };
        let Some(starts) = interpreter.starts(query, MOST_STARTS) else {
            return Ok(None);
        };
        let mut loops = None;
        if automaton.may_loop {
            let outline = Outline::new(query, &mut interpreter, &mut automaton, &starts, turn)?;
            let Some(outline) =
                outline.filter(|_| query.service.types.len() <= MOST_TYPES_IN_LOOPS)
            else {
                return Ok(None);
            };
            let most_events = query
                .service
                .transitions
                .iter()
                .map(|transition| transition.events.len())
                .max();
            loops = Some(Loops::new(
                outline,
                interpreter.shape,
                most_events.unwrap_or(0),
            ));
        }
        let guide = Guide::new(model, query);
        let mut search = Search {
            problem,
            interpreter,
            automaton,
            guide,
            loops,
            nodes: Store::default(),
            links: Vec::new(),
            queue: BinaryHeap::new(),
        };
        for mut row in starts {
            let (atoms, _) = search.interpreter.look(&row, &mut Vec::new());
            if let Some(demands) = search.automaton.start(atoms) {
                row.extend([0; Progress::LENGTH]);
                let link = Link {
                    depth: 0,
                    parent: search.nodes.len() as u32,
                    step: 0,
                    is_expanded: false,
                };
                search.reach(
                    &mut row,
                    Progress {
                        demands,
                        ..Progress::default()
                    },
                    link,
                );
            }
        }
        Ok(Some(search))
    }

    /// At least this many more steps are needed; `None` if there is no way. It notes a milestone that is passed here.
    fn estimate(&mut self, row: &[i64], progress: &mut Progress) -> Option<usize> {
        let mut steps = 0;
        if let Some(guide) = self.guide.as_ref().filter(|_| !progress.passed) {
            steps = guide.steps_from(self.interpreter.shape.marking(row))?;
            progress.passed = steps == 0;
        }
        self.loops.as_mut().map_or(Some(steps), |loops| {
            Some(steps.max(loops.steps_from(row, *progress)?))
        })
    }

    fn reach(&mut self, row: &mut [i64], mut progress: Progress, link: Link) {
        let Some(estimate) = self.estimate(row, &mut progress) else {
            return;
        };
        progress.write(&mut row[self.interpreter.shape.length..]);
        let node = self.nodes.insert(row);
        match self.links.get_mut(node) {
            Some(known) if known.depth <= link.depth => return,
            Some(known) => *known = link,
            None => self.links.push(link),
        }
        self.queue.push((
            Reverse(link.depth.saturating_add(estimate as u32)),
            link.depth,
            node as u32,
        ));
    }

    fn run(&mut self, turn: &Turn) -> Work<Option<Witness>> {
        let shape = self.interpreter.shape;
        let mut row = vec![0; shape.length + Progress::LENGTH];
        let (mut expanded, mut last_lesson, mut patience) = (0usize, Instant::now(), 1);
        while let Some((Reverse(total), depth, node)) = self.queue.pop() {
            if std::mem::replace(&mut self.links[node as usize].is_expanded, true) {
                continue;
            }
            (total as usize)
                .checked_sub(1)
                .into_iter()
                .for_each(|clean| self.problem.clean_to(clean));
            self.nodes.read(node as usize, &mut row);
            let mut progress = Progress::read(&row[shape.length..]);
            expanded += 1;
            if expanded.is_multiple_of(64) {
                turn.poll()?;
                if self.problem.is_searched() || self.size() > MOST_BYTES {
                    return Ok(None);
                }
                // A linear program for better estimates may take as long as the search has since the last.
                if let Some(guide) = self.guide.as_mut().filter(|guide| {
                    !progress.passed && last_lesson.elapsed() > guide.cost_of_learning() * patience
                }) {
                    patience = if guide.learn(shape.marking(&row)) {
                        1
                    } else {
                        patience.saturating_mul(2)
                    };
                    last_lesson = Instant::now();
                }
            }
            match self
                .estimate(&row, &mut progress)
                .map(|estimate| depth.saturating_add(estimate as u32))
            {
                // The guide has learnt something since this node was queued.
                Some(higher) if higher > total => {
                    self.links[node as usize].is_expanded = false;
                    self.queue.push((Reverse(higher), depth, node));
                }
                Some(total)
                    if (progress.opened.is_some() && total == depth)
                        || self.expand(node, &row, progress) =>
                {
                    return Ok(Some(self.witness(node)));
                }
                _ => {}
            }
        }
        // No counterexample exists, but only a prover's word is taken for that.
        self.problem
            .settings
            .depth
            .into_iter()
            .for_each(|depth| self.problem.clean_to(depth));
        Ok(None)
    }

    fn size(&self) -> usize {
        self.nodes.size()
            + size_of::<Link>() * self.links.len()
            + 12 * self.queue.len()
            + self.loops.as_ref().map_or(0, Loops::size)
    }

    /// Queues the successors of a node, unless the run may end there: then it returns true.
    fn expand(&mut self, node: u32, row: &[i64], progress: Progress) -> bool {
        let (mut steps, mut next) = (Vec::new(), row.to_vec());
        let (atoms, _) = self.interpreter.look(row, &mut steps);
        if self.automaton.may_end
            && self
                .automaton
                .choices(atoms, progress.demands)
                .iter()
                .any(|choice| choice.later == 0)
        {
            return true;
        }
        let mut ways = vec![progress];
        if let Some(loops) = self.loops.as_mut().filter(|_| progress.opened.is_none()) {
            ways.extend(
                loops
                    .open(row, progress.demands)
                    .into_iter()
                    .map(|(id, demands)| Progress {
                        opened: Some(id),
                        demands,
                        ..progress
                    }),
            );
        }
        let counts = row[self.interpreter.shape.counts..]
            .iter()
            .zip(&self.problem.query.thresholds)
            .take(MOST_TYPES_IN_LOOPS);
        let low = counts
            .enumerate()
            .fold(0, |low, (of, (&count, &threshold))| {
                low | u64::from((count as u64) < threshold) << of
            });
        let depth = self.links[node as usize].depth + 1;
        for way in ways {
            let choices = self.automaton.choices(atoms, way.demands);
            for &step in &steps {
                self.interpreter.take(row, step, &mut next);
                for choice in choices.iter() {
                    let (seen, dipped) = if way.opened.is_some() {
                        (way.seen | choice.just, way.dipped | low)
                    } else {
                        (0, 0)
                    };
                    let link = Link {
                        depth,
                        parent: node,
                        step: step.map_or(0, |index| index.raw() + 1),
                        is_expanded: false,
                    };
                    self.reach(
                        &mut next,
                        Progress {
                            demands: choice.later,
                            seen,
                            dipped,
                            ..way
                        },
                        link,
                    );
                }
            }
        }
        false
    }

    fn witness(&self, last: u32) -> Witness {
        let parent = |&node: &u32| {
            Some(self.links[node as usize])
                .filter(|link| link.depth > 0)
                .map(|link| link.parent)
        };
        let path: Vec<u32> = std::iter::successors(Some(last), parent).collect();
        let mut row = vec![0; self.interpreter.shape.length + Progress::LENGTH];
        let mut witness = Witness::default();
        for (at, &node) in path.iter().rev().enumerate() {
            self.nodes.read(node as usize, &mut row);
            witness.values.push(self.interpreter.values(&row));
            match at.checked_sub(1) {
                None => witness.start = interpreter::control_state(&row),
                Some(before) => {
                    witness.fired.push(
                        self.links[node as usize]
                            .step
                            .checked_sub(1)
                            .map(TransitionId::from_raw),
                    );
                    let is_in_loop = Progress::read(&row[self.interpreter.shape.length..])
                        .opened
                        .is_some();
                    witness.loop_start = witness.loop_start.or(is_in_loop.then_some(before));
                }
            }
        }
        witness
    }
}
