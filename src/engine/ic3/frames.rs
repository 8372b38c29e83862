//! IC3's frames. Frame i holds every state reachable within i steps, and has a solver of its own.

use std::sync::Arc;

use itertools::Itertools;

use crate::circuit::{Lit, Machine, Run, Unrolling};
use crate::engine::Problem;
use crate::solver::Workload;
use crate::turn::{Stop, Turn, Work};

/// The states in which these latch literals hold. They are sorted.
pub type Cube = Vec<Lit>;

/// A solver is built anew after this many questions, to shed the gates and clauses that are no longer asked about.
const SOLVER_LIFE: usize = 2_000;

/// States from all of which the inputs lead to some goal.
pub struct Predecessor {
    pub cube: Cube,
    /// Those that are true.
    pub inputs: Vec<Lit>,
}

/// A cube that is ruled out.
struct Lemma {
    cube: Cube,
    /// A bit for each literal, to tell quickly that one cube is no subset of another.
    signature: u64,
}

impl Lemma {
    fn new(cube: Cube) -> Lemma {
        Lemma {
            signature: cube.iter().fold(0, |bits, lit| {
                bits | 1 << ((2 * lit.node() + usize::from(lit.is_negated())) % 64)
            }),
            cube,
        }
    }

    fn covers(&self, other: &Lemma) -> bool {
        self.signature & !other.signature == 0
            && self
                .cube
                .iter()
                .all(|lit| other.cube.binary_search(lit).is_ok())
    }
}

struct Frame<'a> {
    /// One step from the frame.
    step: Unrolling<'a>,
    questions: usize,
    /// Those that hold here and are not known to hold in the next frame.
    lemmas: Vec<Lemma>,
}

pub struct Frames<'a> {
    machine: &'a Machine,
    problem: &'a Problem,
    turn: &'a Arc<Turn>,
    before_steps: Lit,
    /// The constraints on every frame that read no input.
    on_states: Vec<Lit>,
    /// For each node, its latch's first value if that is fixed.
    starts: Vec<Option<bool>>,
    /// The first states, with no step.
    first: Unrolling<'a>,
    frames: Vec<Frame<'a>>,
    /// One step with no constraint, to find which latches a step depends on.
    lifter: Frame<'a>,
}

impl<'a> Frames<'a> {
    pub fn new(
        machine: &'a Machine,
        before_steps: Lit,
        problem: &'a Problem,
        turn: &'a Arc<Turn>,
    ) -> Frames<'a> {
        let mut first = Unrolling::new(machine, true, problem.solver(Workload::Steps, turn));
        first.extend(&[]);
        let mut starts = vec![None; machine.aig.len()];
        machine
            .latches
            .iter()
            .for_each(|latch| starts[latch.now.node()] = latch.start);
        let of_state = machine
            .aig
            .made_of(machine.latches.iter().map(|latch| latch.now));
        let on_states = machine
            .always
            .iter()
            .copied()
            .filter(|constraint| of_state[constraint.node()])
            .collect();
        let lifter = Frame {
            step: bare_step(machine, false, problem, turn),
            questions: 0,
            lemmas: Vec::new(),
        };
        let mut frames = Frames {
            machine,
            problem,
            turn,
            before_steps,
            on_states,
            starts,
            first,
            frames: Vec::new(),
            lifter,
        };
        frames.open();
        frames
    }

    pub fn top(&self) -> usize {
        self.frames.len() - 1
    }

    /// Adds a frame that holds every state.
    pub fn open(&mut self) {
        self.frames.push(Frame {
            step: self.solver(self.frames.len()),
            questions: 0,
            lemmas: Vec::new(),
        });
    }

    fn solver(&self, level: usize) -> Unrolling<'a> {
        let mut step = bare_step(self.machine, level == 0, self.problem, self.turn);
        step.require(
            0,
            if level == 0 {
                &self.machine.initial
            } else {
                &[]
            },
        );
        step.require(
            0,
            &[
                &self.machine.always[..],
                &self.machine.step,
                &[self.before_steps],
            ]
            .concat(),
        );
        step.require(1, &self.on_states);
        self.frames
            .iter()
            .skip(level)
            .flat_map(|frame| &frame.lemmas)
            .filter(|_| level > 0)
            .for_each(|lemma| step.forbid(0, &lemma.cube));
        step
    }

    /// The solver of a frame, for one more question.
    fn ask(&mut self, level: usize) -> &mut Unrolling<'a> {
        self.frames[level].questions += 1;
        if self.frames[level].questions.is_multiple_of(SOLVER_LIFE) {
            self.frames[level].step = self.solver(level);
        }
        &mut self.frames[level].step
    }

    /// A run of no steps to a bad frame.
    pub fn bad_at_once(&mut self, bad: Lit) -> Work<Option<Run>> {
        let bad = self.first.at(0, bad);
        Ok(self.first.cnf.solve(&[bad])?.then(|| self.first.run()))
    }

    /// The true latches of a first state in `cube`, if there is one.
    pub fn first_state_in(&mut self, cube: &[Lit]) -> Work<Option<Vec<Lit>>> {
        if cube
            .iter()
            .any(|lit| self.starts[lit.node()] == Some(lit.is_negated()))
        {
            return Ok(None);
        }
        let assumptions = cube.iter().map(|&lit| self.first.at(0, lit)).collect_vec();
        let is_latch = |leaf: &Lit| !self.machine.inputs.contains(leaf);
        Ok(self.first.cnf.solve(&assumptions)?.then(|| {
            self.first
                .run()
                .frames
                .concat()
                .into_iter()
                .filter(is_latch)
                .collect()
        }))
    }

    /// States of the top frame that are one step from a bad frame, and that frame's true inputs.
    pub fn before_bad(
        &mut self,
        bad: Lit,
        activity: &[f64],
    ) -> Work<Option<(Predecessor, Vec<Lit>)>> {
        let (top, goal) = (self.top(), [&[bad], &self.machine.always[..]].concat());
        let step = self.ask(top);
        let assumptions = goal.iter().map(|&lit| step.at(1, lit)).collect_vec();
        if !step.cnf.solve(&assumptions)? {
            return Ok(None);
        }
        let last_inputs = self.frames[top]
            .step
            .assigned(1, self.machine.inputs.iter().copied());
        let predecessor = self.lift(top, &goal, &last_inputs, activity)?;
        Ok(Some((
            predecessor,
            last_inputs
                .into_iter()
                .filter(|lit| !lit.is_negated())
                .collect(),
        )))
    }

    /// Whether a step from frame `level - 1` can end in `cube`; if `from_outside`, a step that does not start in it.
    pub fn can_enter(
        &mut self,
        level: usize,
        cube: &[Lit],
        from_outside: bool,
        activity: &[f64],
    ) -> Work<bool> {
        let step = self.ask(level - 1);
        let assumptions = by_priority(cube.to_vec(), activity)
            .into_iter()
            .map(|lit| step.at(1, lit))
            .collect_vec();
        if !from_outside {
            return step.cnf.solve(&assumptions);
        }
        let outside = cube.iter().map(|&lit| step.at(0, !lit)).collect_vec();
        step.cnf.solve_with_clause(&assumptions, &outside)
    }

    /// After `can_enter` said no: the part of `cube` that this rests on. It too has no first state.
    pub fn core(&mut self, level: usize, cube: &[Lit]) -> Work<Cube> {
        let step = &mut self.frames[level - 1].step;
        let mut core = cube
            .iter()
            .copied()
            .filter(|&lit| {
                let next = step.at(1, lit);
                step.cnf.was_needed(next)
            })
            .collect_vec();
        if self.first_state_in(&core)?.is_some() {
            let Some(&apart) = cube
                .iter()
                .find(|lit| self.starts[lit.node()] == Some(lit.is_negated()))
            else {
                return Ok(cube.to_vec());
            };
            core.insert(core.partition_point(|&lit| lit < apart), apart);
        }
        Ok(core)
    }

    /// After `can_enter` said yes: where that step can start.
    pub fn predecessor(
        &mut self,
        level: usize,
        cube: &[Lit],
        activity: &[f64],
    ) -> Work<Predecessor> {
        self.lift(level - 1, cube, &[], activity)
    }

    /// After `can_enter` said yes: whether `lit` holds where that step starts.
    pub fn held_before(&self, level: usize, lit: Lit) -> bool {
        self.frames[level - 1].step.value(0, lit) != Some(false)
    }

    /// Widens the state that the solver of `level` has found to all that its inputs take to `goal`.
    fn lift(
        &mut self,
        level: usize,
        goal: &[Lit],
        next_inputs: &[Lit],
        activity: &[f64],
    ) -> Work<Predecessor> {
        let (machine, found) = (self.machine, &self.frames[level].step);
        let inputs = found.assigned(0, machine.inputs.iter().copied());
        let mut cube = by_priority(
            found.assigned(0, machine.latches.iter().map(|latch| latch.now)),
            activity,
        );
        if level > 0 {
            self.lifter.questions += 1;
            if self.lifter.questions.is_multiple_of(SOLVER_LIFE) {
                self.lifter.step = bare_step(machine, false, self.problem, self.turn);
            }
            let lifter = &mut self.lifter.step;
            let constraints = machine
                .always
                .iter()
                .chain(&machine.step)
                .map(|&lit| (0, lit));
            let fails = constraints
                .chain(goal.iter().map(|&lit| (1, lit)))
                .map(|(frame, lit)| lifter.at(frame, !lit))
                .collect_vec();
            let fixed = next_inputs
                .iter()
                .map(|&lit| (1, lit))
                .chain(inputs.iter().chain(&cube).map(|&lit| (0, lit)));
            let fixed = fixed
                .map(|(frame, lit)| lifter.at(frame, lit))
                .collect_vec();
            if lifter.cnf.solve_with_clause(&fixed, &fails)? {
                return Err(Stop::Fault(
                    "a state and its inputs do not settle a step".to_owned(),
                ));
            }
            let mut needed = fixed[fixed.len() - cube.len()..]
                .iter()
                .map(|&lit| lifter.cnf.was_needed(lit));
            cube.retain(|_| needed.next().unwrap_or(true));
        }
        cube.sort_unstable();
        Ok(Predecessor {
            cube,
            inputs: inputs.into_iter().filter(|lit| !lit.is_negated()).collect(),
        })
    }

    /// The highest frame from `level` up that one lemma rules `cube` out of.
    pub fn blocked_to(&self, cube: &[Lit], level: usize) -> Option<usize> {
        let wanted = Lemma::new(cube.to_vec());
        (level..self.frames.len()).rev().find(|&level| {
            self.frames[level]
                .lemmas
                .iter()
                .any(|lemma| lemma.covers(&wanted))
        })
    }

    /// The smallest lemma of `level` that rules out `cube`.
    pub fn cover(&self, cube: &[Lit], level: usize) -> Option<&Cube> {
        let wanted = Lemma::new(cube.to_vec());
        self.frames[level]
            .lemmas
            .iter()
            .filter(|lemma| lemma.covers(&wanted))
            .map(|lemma| &lemma.cube)
            .min_by_key(|cube| cube.len())
    }

    /// Rules `cube` out of the frames up to `level`. The solvers below `from` know it already.
    pub fn add(&mut self, cube: Cube, from: usize, level: usize) {
        let lemma = Lemma::new(cube);
        for (index, frame) in self.frames.iter_mut().enumerate().take(level + 1).skip(1) {
            frame.lemmas.retain(|old| !lemma.covers(old));
            if index >= from {
                frame.step.forbid(0, &lemma.cube);
            }
        }
        self.frames[level].lemmas.push(lemma);
    }

    /// Pushes each lemma as far up as it holds. If two frames become equal, their lemmas are an invariant.
    pub fn propagate(&mut self) -> Work<Option<Vec<Cube>>> {
        for level in 1..self.top() {
            for cube in self.frames[level]
                .lemmas
                .iter()
                .map(|lemma| lemma.cube.clone())
                .sorted_by_key(Vec::len)
            {
                if self.frames[level]
                    .lemmas
                    .iter()
                    .any(|lemma| lemma.cube == cube)
                    && !self.can_enter(level + 1, &cube, false, &[])?
                {
                    let core = self.core(level + 1, &cube)?;
                    let from = if core.len() < cube.len() {
                        1
                    } else {
                        level + 1
                    };
                    self.add(core, from, level + 1);
                }
            }
            if self.frames[level].lemmas.is_empty() {
                return Ok(Some(
                    self.frames[level..]
                        .iter()
                        .flat_map(|frame| &frame.lemmas)
                        .map(|lemma| lemma.cube.clone())
                        .collect(),
                ));
            }
        }
        Ok(None)
    }
}

fn bare_step<'a>(
    machine: &'a Machine,
    from_start: bool,
    problem: &Problem,
    turn: &Arc<Turn>,
) -> Unrolling<'a> {
    let mut step = Unrolling::new(machine, from_start, problem.solver(Workload::Steps, turn));
    step.add_frame(&[]);
    step.add_frame(&[]);
    step.require(0, &machine.facts);
    step
}

/// A solver's core leans on the first assumptions. So active latches come first, and of an order-encoded number
/// the weakest bounds: its low bits if they are true, its high bits if they are false.
fn by_priority(mut cube: Cube, activity: &[f64]) -> Cube {
    let activity = |lit: &Lit| activity.get(lit.node()).copied().unwrap_or(0.0);
    let weakness = |lit: &Lit| {
        if lit.is_negated() {
            usize::MAX - lit.node()
        } else {
            lit.node()
        }
    };
    cube.sort_by(|a, b| {
        activity(b)
            .total_cmp(&activity(a))
            .then(weakness(a).cmp(&weakness(b)))
    });
    cube
}
