//! IC3's frames. Frame i holds every state reachable within i steps, and has a solver of its own.

use itertools::{Itertools, chain};

use super::activity::Activity;
use super::cube::{Cube, Lemma, Predecessor};
use super::first::FirstStates;
use super::layer::{Layer, Use};
use super::lifter::{Effort, Lifter};
use crate::circuit::{Lit, Netlist};
use crate::turn::{Turn, Work};

/// A solver is built anew when it has this many lemmas more than twice those that still count.
const MOST_STALE: usize = 200;

struct Frame {
    /// One step from the frame.
    step: Layer,
    /// Those that hold here and are not known to hold in the next frame.
    lemmas: Vec<Lemma>,
    /// Whether it has had a new lemma since it last tried to push its own.
    has_news: bool,
}

pub struct Frames<'a> {
    netlist: &'a Netlist,
    turn: &'a Turn,
    first: FirstStates<'a>,
    pub activity: Activity,
    /// By level. Level 0 is the first states, and has no lemmas.
    frames: Vec<Frame>,
    /// The states of the top frame.
    top_states: Layer,
    lifter: Lifter<'a>,
    /// The assumptions and the clause of the last question.
    ends_inside: Vec<Lit>,
    starts_outside: Vec<Lit>,
    pub rng: fastrand::Rng,
}

impl<'a> Frames<'a> {
    pub fn new(netlist: &'a Netlist, turn: &'a Turn) -> Frames<'a> {
        let mut frames = Frames {
            netlist,
            turn,
            first: FirstStates::new(netlist),
            activity: Activity::new(netlist.latches.len() + 1),
            frames: Vec::new(),
            top_states: Layer::new(netlist, true, Use::States),
            lifter: Lifter::new(netlist, turn),
            ends_inside: Vec::new(),
            starts_outside: Vec::new(),
            rng: fastrand::Rng::with_seed(0),
        };
        frames.open();
        frames
    }

    pub fn top(&self) -> usize {
        self.frames.len() - 1
    }

    /// Adds a frame that holds every state.
    pub fn open(&mut self) {
        let is_first = self.frames.is_empty();
        if !is_first {
            self.top_states = Layer::new(self.netlist, false, Use::States);
        }
        self.frames.push(Frame {
            step: Layer::new(self.netlist, is_first, Use::Steps),
            lemmas: Vec::new(),
            has_news: true,
        });
    }

    /// The cubes of all lemmas that hold at `level`.
    fn ruled_out(&self, level: usize) -> impl Iterator<Item = &Cube> {
        let lemmas = self.frames[level..].iter().flat_map(|frame| &frame.lemmas);
        lemmas.map(|lemma| &lemma.cube)
    }

    pub fn has_first_state_in(&mut self, cube: &[Lit]) -> Work<bool> {
        self.first.has_state_in(cube, self.turn)
    }

    /// The true latches of a first state in `cube`, if there is one.
    pub fn first_state_in(&mut self, cube: &[Lit]) -> Work<Option<Vec<Lit>>> {
        let has_one = self.has_first_state_in(cube)?;
        Ok(has_one.then(|| self.first.state_in(cube)))
    }

    /// States of the top frame in which some inputs make `bad` hold.
    pub fn bad_states(&mut self, bad: Lit) -> Work<Option<Predecessor>> {
        let solver = &mut self.top_states.solver;
        solver.focus_on(&self.netlist.gates, [bad]);
        if !solver.solve(&[bad], self.turn)? {
            return Ok(None);
        }
        let goals = [&[bad], &self.netlist.always[..]].concat();
        let states = self
            .lifter
            .widen(solver, &goals, &self.activity, Effort::Thorough);
        states.map(Some)
    }

    /// Whether a step from frame `level - 1` can start outside `cube` and end in it.
    pub fn can_enter(&mut self, level: usize, cube: &[Lit]) -> Work<bool> {
        self.starts_outside.clear();
        self.starts_outside.extend(cube.iter().map(|&lit| !lit));
        self.ask(level, cube)
    }

    /// Like `can_enter`, but the step may start anywhere in the frame.
    pub fn can_end_in(&mut self, level: usize, cube: &[Lit]) -> Work<bool> {
        self.starts_outside.clear();
        self.starts_outside.push(Lit::TRUE);
        self.ask(level, cube)
    }

    fn ask(&mut self, level: usize, cube: &[Lit]) -> Work<bool> {
        self.ends_inside.clear();
        self.ends_inside.extend(cube);
        self.activity.sort(&mut self.ends_inside);
        for lit in &mut self.ends_inside {
            *lit = self.netlist.next(*lit);
        }
        let solver = &mut self.frames[level - 1].step.solver;
        let asked_about = chain!(&self.ends_inside, &self.starts_outside).copied();
        solver.focus_on(&self.netlist.gates, asked_about);
        solver.solve_with_clause(&self.ends_inside, &self.starts_outside, self.turn)
    }

    /// After "no": the part of `cube` that this rests on. It too has no first state.
    pub fn core(&mut self, level: usize, cube: &[Lit]) -> Work<Cube> {
        let solver = &self.frames[level - 1].step.solver;
        let mut core = cube.to_vec();
        core.retain(|&lit| solver.was_needed(self.netlist.next(lit)));
        if self.has_first_state_in(&core)? {
            let Some(apart) = self.first.literal_against(cube) else {
                return Ok(cube.to_vec());
            };
            core.insert(core.partition_point(|&lit| lit < apart), apart);
        }
        Ok(core)
    }

    /// After "yes": where that step can start.
    pub fn predecessor(&mut self, level: usize, effort: Effort) -> Work<Predecessor> {
        let Netlist { always, step, .. } = self.netlist;
        let goals = [&self.ends_inside[..], always, step].concat();
        let found = &self.frames[level - 1].step.solver;
        self.lifter.widen(found, &goals, &self.activity, effort)
    }

    /// After "yes": whether `lit` holds where that step starts.
    pub fn held_before(&self, level: usize, lit: Lit) -> bool {
        self.frames[level - 1].step.solver.value(lit) == Some(true)
    }

    /// The highest frame from `level` up that one lemma rules `cube` out of.
    pub fn blocked_to(&self, cube: &[Lit], level: usize) -> Option<usize> {
        let wanted = Lemma::new(cube.to_vec());
        let blocks = |frame: &Frame| frame.lemmas.iter().any(|lemma| lemma.covers(&wanted));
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
        let lemma = Lemma::new(cube);
        if level == self.top() {
            self.top_states.rule_out(self.netlist, &lemma.cube);
        }
        for frame in self.frames[1..=level].iter_mut().rev() {
            let mut is_known = false;
            frame.lemmas.retain(|old| {
                let is_covered = lemma.covers(old);
                is_known |= is_covered && old.cube.len() == lemma.cube.len();
                !is_covered
            });
            // The frames below have had it since it came here.
            if is_known {
                break;
            }
            frame.step.rule_out(self.netlist, &lemma.cube);
            frame.has_news = true;
        }
        self.frames[level].lemmas.push(lemma);
    }

    /// Pushes each lemma as far up as it holds. If two frames become equal, their lemmas are an
    /// invariant.
    pub fn propagate(&mut self) -> Work<Option<Vec<Cube>>> {
        for level in 1..self.top() {
            if std::mem::take(&mut self.frames[level].has_news) {
                self.shed_stale_lemmas(level);
                let lemmas = &self.frames[level].lemmas;
                let cubes = lemmas.iter().map(|lemma| lemma.cube.clone());
                for cube in cubes.sorted_by_key(Vec::len) {
                    self.push_up(&cube, level)?;
                }
            }
            if self.frames[level].lemmas.is_empty() {
                return Ok(Some(self.ruled_out(level).cloned().collect()));
            }
        }
        Ok(None)
    }

    fn shed_stale_lemmas(&mut self, level: usize) {
        if self.frames[level].step.cubes > 2 * self.ruled_out(level).count() + MOST_STALE {
            let mut step = Layer::new(self.netlist, false, Use::Steps);
            for cube in self.ruled_out(level) {
                step.rule_out(self.netlist, cube);
            }
            self.frames[level].step = step;
        }
    }

    /// Moves a lemma of `level` to the next frame, if it holds there.
    fn push_up(&mut self, cube: &[Lit], level: usize) -> Work<()> {
        // A lemma that was pushed before it may have covered it.
        let lemmas = &self.frames[level].lemmas;
        let is_still_here = lemmas.iter().any(|lemma| lemma.cube == cube);
        let above = level + 1;
        if is_still_here && !self.can_end_in(above, cube)? {
            let core = self.core(above, cube)?;
            self.add(core, above);
        }
        Ok(())
    }
}
