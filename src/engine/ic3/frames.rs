//! IC3's frames. Frame i holds every state reachable within i steps, and has a solver of its own.

use itertools::Itertools;

use super::activity::{Activity, strength};
use super::cube::{Cube, Lemma, Predecessor};
use super::first::FirstStates;
use super::lifter::{Goal, Lifter};
use super::solvers::{NEXT, NOW, SOLVER_LIFE, Solvers, copies, keep_needed};
use crate::circuit::{Lit, Unrolling};
use crate::turn::Work;

struct Frame<'a> {
    /// One step from the frame.
    step: Unrolling<'a>,
    questions: usize,
    /// Those that hold here and are not known to hold in the next frame.
    lemmas: Vec<Lemma>,
}

pub struct Frames<'a> {
    solvers: Solvers<'a>,
    /// Only steps from where this holds are looked at.
    before_steps: Lit,
    /// The constraints on every frame that read no input.
    on_states: Vec<Lit>,
    pub first: FirstStates<'a>,
    pub activity: Activity,
    /// By level. Level 0 is the first states, and has no lemmas.
    frames: Vec<Frame<'a>>,
    lifter: Lifter<'a>,
}

/// The last step of a run to a bad frame.
pub struct BadStep {
    pub from: Predecessor,
    /// Those that are true in the bad frame.
    pub last_inputs: Vec<Lit>,
}

impl<'a> Frames<'a> {
    pub fn new(solvers: Solvers<'a>, before_steps: Lit) -> Frames<'a> {
        let machine = solvers.machine;
        let latches = machine.latches.iter().map(|latch| latch.now);
        let reads_no_input = machine.aig.made_of(latches);
        let mut on_states = machine.always.clone();
        on_states.retain(|constraint| reads_no_input[constraint.node()]);
        let mut frames = Frames {
            solvers,
            before_steps,
            on_states,
            first: FirstStates::new(solvers),
            activity: Activity::new(machine.aig.len()),
            frames: Vec::new(),
            lifter: Lifter::new(solvers),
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
            step: self.new_step(self.frames.len()),
            questions: 0,
            lemmas: Vec::new(),
        });
    }

    /// A fresh solver for one step from the frame at `level`.
    fn new_step(&self, level: usize) -> Unrolling<'a> {
        let machine = self.solvers.machine;
        let is_first = level == 0;
        let mut step = self.solvers.bare_step(is_first);
        if is_first {
            step.require(NOW, &machine.initial);
        }
        step.require(NOW, &machine.always);
        step.require(NOW, &machine.step);
        step.require(NOW, &[self.before_steps]);
        step.require(NEXT, &self.on_states);
        if !is_first {
            for cube in self.ruled_out(level) {
                step.forbid(NOW, cube);
            }
        }
        step
    }

    /// The cubes of all lemmas that hold at `level`.
    fn ruled_out(&self, level: usize) -> impl Iterator<Item = &Cube> {
        let lemmas = self.frames[level..].iter().flat_map(|frame| &frame.lemmas);
        lemmas.map(|lemma| &lemma.cube)
    }

    /// The solver of a frame, for one more question.
    fn ask(&mut self, level: usize) -> &mut Unrolling<'a> {
        self.frames[level].questions += 1;
        if self.frames[level].questions.is_multiple_of(SOLVER_LIFE) {
            self.frames[level].step = self.new_step(level);
        }
        &mut self.frames[level].step
    }

    /// A step from the top frame to a bad frame.
    pub fn step_to_bad(&mut self, bad: Lit) -> Work<Option<BadStep>> {
        let machine = self.solvers.machine;
        let top = self.top();
        let signals = [&[bad], &machine.always[..]].concat();
        let step = self.ask(top);
        let assumptions = copies(step, NEXT, &signals);
        if !step.cnf.solve(&assumptions)? {
            return Ok(None);
        }
        let inputs = step.assigned(NEXT, machine.inputs.iter().copied());
        let goal = Goal {
            signals: &signals,
            inputs: &inputs,
        };
        Ok(Some(BadStep {
            from: self.lift(top, goal)?,
            last_inputs: only_true(inputs),
        }))
    }

    /// Whether a step from frame `level - 1` can start outside `cube` and end in it.
    pub fn can_enter(&mut self, level: usize, cube: &[Lit]) -> Work<bool> {
        let mut by_priority = cube.to_vec();
        self.activity.sort(&mut by_priority);
        let step = self.ask(level - 1);
        let ends_inside = into_next(step, by_priority);
        let starts_outside = cube.iter().map(|&lit| step.at(NOW, !lit)).collect_vec();
        step.cnf.solve_with_clause(&ends_inside, &starts_outside)
    }

    /// Like `can_enter`, for a cube that frame `level - 1` rules out. Activity plays no part.
    fn can_enter_lemma(&mut self, level: usize, cube: &[Lit]) -> Work<bool> {
        let mut by_priority = cube.to_vec();
        by_priority.sort_by_key(|&lit| strength(lit));
        let step = self.ask(level - 1);
        let ends_inside = into_next(step, by_priority);
        step.cnf.solve(&ends_inside)
    }

    /// After `can_enter` said no: the part of `cube` that this rests on. It too has no first state.
    pub fn core(&mut self, level: usize, cube: &[Lit]) -> Work<Cube> {
        let mut core = cube.to_vec();
        keep_needed(&mut self.frames[level - 1].step, NEXT, &mut core);
        if self.first.has_state_in(&core)? {
            let Some(apart) = self.first.literal_against(cube) else {
                return Ok(cube.to_vec());
            };
            core.insert(core.partition_point(|&lit| lit < apart), apart);
        }
        Ok(core)
    }

    /// After `can_enter` said yes: where that step can start.
    pub fn predecessor(&mut self, level: usize, cube: &[Lit]) -> Work<Predecessor> {
        let goal = Goal {
            signals: cube,
            inputs: &[],
        };
        self.lift(level - 1, goal)
    }

    /// After `can_enter` said yes: whether `lit` holds where that step starts.
    pub fn held_before(&self, level: usize, lit: Lit) -> bool {
        self.frames[level - 1].step.value(NOW, lit) != Some(false)
    }

    /// Widens the state that the solver of `level` has found to all that its inputs take to `goal`.
    fn lift(&mut self, level: usize, goal: Goal<'_>) -> Work<Predecessor> {
        let machine = self.solvers.machine;
        let found = &self.frames[level].step;
        let inputs = found.assigned(NOW, machine.inputs.iter().copied());
        let mut cube = found.assigned(NOW, machine.latches.iter().map(|latch| latch.now));
        // A first state ends the search, so nothing is gained by widening it.
        if level > 0 {
            self.activity.sort(&mut cube);
            self.lifter.widen(&mut cube, &inputs, goal)?;
        }
        cube.sort_unstable();
        Ok(Predecessor {
            cube,
            inputs: only_true(inputs),
        })
    }

    /// The highest frame from `level` up that one lemma rules `cube` out of.
    pub fn blocked_to(&self, cube: &[Lit], level: usize) -> Option<usize> {
        let wanted = Lemma::new(cube.to_vec());
        let blocks = |frame: &Frame<'_>| frame.lemmas.iter().any(|lemma| lemma.covers(&wanted));
        (level..self.frames.len()).rfind(|&level| blocks(&self.frames[level]))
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

    /// Rules `cube` out of the frames up to `level`.
    pub fn add(&mut self, cube: Cube, level: usize) {
        self.add_from(cube, 1, level);
    }

    /// Like `add`, when the solvers below `from` know it already.
    fn add_from(&mut self, cube: Cube, from: usize, level: usize) {
        let lemma = Lemma::new(cube);
        for index in 1..=level {
            let frame = &mut self.frames[index];
            frame.lemmas.retain(|old| !lemma.covers(old));
            if index >= from {
                frame.step.forbid(NOW, &lemma.cube);
            }
        }
        self.frames[level].lemmas.push(lemma);
    }

    /// Pushes each lemma as far up as it holds. If two frames become equal, their lemmas are an
    /// invariant.
    pub fn propagate(&mut self) -> Work<Option<Vec<Cube>>> {
        for level in 1..self.top() {
            let lemmas = &self.frames[level].lemmas;
            let cubes = lemmas.iter().map(|lemma| lemma.cube.clone());
            for cube in cubes.sorted_by_key(Vec::len) {
                self.push_up(&cube, level)?;
            }
            if self.frames[level].lemmas.is_empty() {
                return Ok(Some(self.ruled_out(level).cloned().collect()));
            }
        }
        Ok(None)
    }

    /// Moves a lemma of `level` to the next frame, if it holds there.
    fn push_up(&mut self, cube: &[Lit], level: usize) -> Work<()> {
        // A lemma that was pushed before it may have covered it.
        let lemmas = &self.frames[level].lemmas;
        let is_still_here = lemmas.iter().any(|lemma| lemma.cube == cube);
        let above = level + 1;
        if !is_still_here || self.can_enter_lemma(above, cube)? {
            return Ok(());
        }
        let core = self.core(above, cube)?;
        if core.len() < cube.len() {
            self.add(core, above);
        } else {
            self.add_from(core, above, above);
        }
        Ok(())
    }
}

fn only_true(mut leaves: Vec<Lit>) -> Vec<Lit> {
    leaves.retain(|leaf| !leaf.is_negated());
    leaves
}

/// The copies of `lits` where the step ends, in the same vector.
fn into_next(step: &mut Unrolling<'_>, mut lits: Vec<Lit>) -> Vec<Lit> {
    for lit in &mut lits {
        *lit = step.at(NEXT, *lit);
    }
    lits
}
