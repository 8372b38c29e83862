//! Learns lemmas by going backwards from the bad states.
//!
//! Each set of states that leads to a forbidden one is forbidden too, and is first widened as far as no
//! sample objects. That is a guess. One that turns out wrong is withdrawn, with all that it asked for.

use std::cmp::Reverse;
use std::collections::VecDeque;

use index_vec::IndexVec;
use itertools::Itertools;

use super::clauses;
use super::predicates::{Cube, Predicates, basic_comparisons};
use super::reasoner::Reasoner;
use super::refine::{Link, Refined, refine};
use super::samples::{Points, Samples};
use super::system::{MoveId, Role};
use crate::solver::arithmetic::{Formula, Point, Solved};
use crate::turn::Work;

/// All parts of a cube up to this size are tried as guesses, if they are not too many.
const SMALL_GUESS: usize = 3;
const MOST_TRIES: usize = 300;
const LEMMAS_PER_WALK: usize = 2;
/// So often the predicates are refined to save one guess.
const MOST_FALSE_ALARMS: usize = 2;

/// Whether a run gets to some states.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    /// The facts now rule them out.
    Never,
    Really,
    Unknown,
}

/// When to give up.
#[derive(Clone, Copy)]
pub struct Effort {
    /// How often the predicates may be found too coarse.
    pub refinements: usize,
    /// How many lemmas may be tried with the same predicates.
    pub lemmas: usize,
}

enum Ending {
    /// No move breaks the lemmas, which have become facts.
    Closed,
    /// A path to the bad states needs no guess, and this came of it.
    Path(Refined),
    TooManyLemmas,
}

index_vec::define_index_type! {
    /// An index into [`Search::lemmas`].
    struct LemmaId = u32;
}

/// No run gets to the cube, if the other lemmas hold.
struct Lemma {
    cube: Cube,
    clause: Formula,
    /// The states that had to be ruled out. It is a guess if it rules out more.
    link: Link,
    /// The lemma that those would break; `None` if they are bad.
    serves: Option<LemmaId>,
    /// Those that were needed to show that no move breaks it.
    leans_on: Vec<LemmaId>,
    /// How often it has been broken by a path that is not real.
    false_alarms: usize,
    is_withdrawn: bool,
}

/// What lasts from one search to the next.
pub struct Experience {
    pub samples: Samples,
    predicates: Predicates,
    /// The predicates that the model itself has.
    basic: Vec<Formula>,
}

impl Experience {
    pub fn new(reasoner: &mut Reasoner<'_>, samples: Samples) -> Work<Experience> {
        let basic = basic_comparisons(&mut reasoner.system)?;
        Ok(Experience {
            samples,
            predicates: Predicates::new(&mut reasoner.system, &basic),
            basic,
        })
    }

    /// Adds the facts that the guards suggest.
    pub fn add_clauses(&mut self, reasoner: &mut Reasoner<'_>) -> Work<()> {
        clauses::add_clauses(reasoner, &mut self.samples, &self.basic)
    }

    pub fn reach(
        &mut self,
        reasoner: &mut Reasoner<'_>,
        bad: Formula,
        effort: Effort,
    ) -> Work<Reach> {
        for comparison in reasoner.formulas().comparisons(&[bad]) {
            self.predicates.add(&reasoner.system, comparison);
        }
        for _ in 0..=effort.refinements {
            let search = Search {
                reasoner,
                samples: &mut self.samples,
                predicates: &mut self.predicates,
                suspects: Points::default(),
                bad,
                most_lemmas: effort.lemmas,
                lemmas: IndexVec::new(),
                open: VecDeque::from([None]),
            };
            match search.run()? {
                Ending::Closed => return Ok(Reach::Never),
                Ending::TooManyLemmas => break,
                Ending::Path(Refined::Real(_)) => return Ok(Reach::Really),
                Ending::Path(Refined::By(comparisons)) => {
                    for comparison in comparisons {
                        self.predicates.add(&reasoner.system, comparison);
                    }
                    self.samples.walk(reasoner, 1)?;
                }
            }
        }
        Ok(Reach::Unknown)
    }
}

struct Search<'a, 'turn> {
    reasoner: &'a mut Reasoner<'turn>,
    samples: &'a mut Samples,
    predicates: &'a mut Predicates,
    /// States that the predicates cannot tell from reachable ones. No guess rules them out.
    suspects: Points,
    bad: Formula,
    most_lemmas: usize,
    lemmas: IndexVec<LemmaId, Lemma>,
    /// The lemmas that some move may still break. `None` is the property.
    open: VecDeque<Option<LemmaId>>,
}

impl Search<'_, '_> {
    fn run(mut self) -> Work<Ending> {
        while let Some(goal) = self.open.pop_front() {
            if self.lemmas.len() > self.most_lemmas {
                return Ok(Ending::TooManyLemmas);
            }
            let moves = match goal {
                None => vec![None],
                Some(id) if self.lemmas[id].is_withdrawn => continue,
                Some(_) => self.reasoner.system.moves.indices().map(Some).collect(),
            };
            for step in moves {
                let Some(link) = self.defend(goal, step)? else {
                    continue;
                };
                let (needed, guess) = self.up_to_a_guess(goal);
                let links = needed.iter().rev().map(|&id| self.lemmas[id].link.clone());
                let path = links.chain([link]).collect_vec();
                let Some(guess) = guess else {
                    return refine(self.reasoner, self.samples, self.bad, &path, None)
                        .map(Ending::Path);
                };
                if !self.stands(guess, &path)? {
                    self.withdraw(guess);
                } else if let Some(&first) = needed.last() {
                    self.withdraw(first);
                } else {
                    self.reopen(goal);
                }
                break;
            }
        }
        let lemmas = self.lemmas.iter().filter(|lemma| !lemma.is_withdrawn);
        self.reasoner.facts.extend(lemmas.map(|lemma| lemma.clause));
        Ok(Ending::Closed)
    }

    /// Adds lemmas until `step` cannot break `goal`. Gives the states that can, if some are reachable.
    fn defend(&mut self, goal: Option<LemmaId>, step: Option<MoveId>) -> Work<Option<Link>> {
        let conditions = match goal.zip(step) {
            Some((goal, id))
                if !self
                    .reasoner
                    .system
                    .may_enter(id, &self.lemmas[goal].cube)? =>
            {
                return Ok(None);
            }
            Some((goal, id)) => self
                .reasoner
                .leads_to(id, !self.lemmas[goal].clause)?
                .to_vec(),
            None => vec![self.bad],
        };
        loop {
            let standing = self
                .lemmas
                .indices()
                .filter(|&id| !self.lemmas[id].is_withdrawn)
                .collect_vec();
            let clauses = standing.iter().map(|&id| self.lemmas[id].clause);
            let given = conditions.iter().copied().chain(clauses).collect_vec();
            match self.reasoner.solve_with_facts(&given)? {
                Solved::Never(core) => {
                    let places = core
                        .iter()
                        .filter_map(|place| place.checked_sub(conditions.len()));
                    if let Some(goal) = goal {
                        self.lemmas[goal]
                            .leans_on
                            .extend(places.map(|place| standing[place]));
                    }
                    return Ok(None);
                }
                Solved::At(point) => {
                    let link = self.link(&conditions, point, step);
                    if self.samples.reach(self.reasoner, &link.cube)? {
                        return Ok(Some(link));
                    }
                    self.add_lemma(link, goal)?;
                }
            }
        }
    }

    /// The states that meet `conditions` in the way that `point` does, as far as the predicates can tell.
    fn link(&self, conditions: &[Formula], point: Point, step: Option<MoveId>) -> Link {
        let formulas = &self.reasoner.system.formulas;
        let mut causes = Vec::new();
        for &condition in conditions {
            formulas.add_causes(condition, &point, &mut causes);
        }
        let cube = self.predicates.cube_for(formulas, &causes, &point);
        Link { cube, point, step }
    }

    fn add_lemma(&mut self, link: Link, serves: Option<LemmaId>) -> Work<()> {
        let cube = self.widened(&link.cube)?;
        let id = self.lemmas.push(Lemma {
            clause: !self.reasoner.formulas().all(cube.iter().copied()),
            cube,
            link,
            serves,
            leans_on: Vec::new(),
            false_alarms: 0,
            is_withdrawn: false,
        });
        self.open.push_back(Some(id));
        if id.index() % LEMMAS_PER_WALK == LEMMAS_PER_WALK - 1 {
            self.samples.walk(self.reasoner, 1)?;
        }
        Ok(())
    }

    fn is_plausible(&mut self, cube: &[Formula]) -> Work<bool> {
        Ok(self
            .suspects
            .meeting(self.reasoner.formulas(), cube)
            .is_none()
            && !self.samples.reach(self.reasoner, cube)?)
    }

    /// Few and weak comparisons that follow from `cube`. Those that relate numbers are kept if they can
    /// be, since a bound on one alone often holds only of the samples.
    fn widened(&mut self, cube: &[Formula]) -> Work<Cube> {
        let formulas = &self.reasoner.system.formulas;
        let width = |own: &Formula| formulas.slack(*own).map_or(0, |slack| slack.terms().len());
        let mut cube = cube.to_vec();
        cube.sort_by_cached_key(|own| (Reverse(width(own)), own.is_negated(), *own));
        let parts = (1..=SMALL_GUESS).flat_map(|size| cube.iter().copied().combinations(size));
        for part in parts.take(MOST_TRIES).collect_vec() {
            if self.is_plausible(&part)? {
                cube = part;
                break;
            }
        }
        for place in (0..cube.len()).rev() {
            let weaker = self
                .predicates
                .weaker(self.reasoner.formulas(), cube[place]);
            for other in [Formula::TRUE].into_iter().chain(weaker) {
                let tight = std::mem::replace(&mut cube[place], other);
                if self.is_plausible(&cube)? {
                    break;
                }
                cube[place] = tight;
            }
        }
        cube.retain(|&own| own != Formula::TRUE);
        cube.sort_unstable();
        Ok(cube)
    }

    /// The lemmas from `goal` on that are no guesses, and the guess that the last of them serves.
    fn up_to_a_guess(&self, mut goal: Option<LemmaId>) -> (Vec<LemmaId>, Option<LemmaId>) {
        let mut needed = Vec::new();
        while let Some(id) = goal.filter(|&id| self.lemmas[id].cube == self.lemmas[id].link.cube) {
            needed.push(id);
            goal = self.lemmas[id].serves;
        }
        (needed, goal)
    }

    /// Learns from a path into the cube of `guess`, and says whether that is still worth defending.
    fn stands(&mut self, guess: LemmaId, path: &[Link]) -> Work<bool> {
        let lemma = &mut self.lemmas[guess];
        let Link { point, step, .. } = &path[0];
        let inside = step.map_or(point.clone(), |id| {
            self.reasoner.system.successor(id, point)
        });
        let end = Link {
            cube: lemma.cube.clone(),
            point: inside.clone(),
            step: None,
        };
        match refine(
            self.reasoner,
            self.samples,
            !lemma.clause,
            &[&[end], path].concat(),
            lemma.link.step,
        )? {
            Refined::Real(mut point) => {
                let system = &self.reasoner.system;
                for (link, id) in path
                    .iter()
                    .rev()
                    .filter_map(|link| Some((link, link.step?)))
                {
                    for input in system.with_role(Role::Input) {
                        point.0[input] = link.point.0[input].clone();
                    }
                    point = system.successor(id, &point);
                }
                self.samples.walk_from(&self.reasoner.system, point);
            }
            Refined::By(comparisons) if lemma.false_alarms < MOST_FALSE_ALARMS => {
                lemma.false_alarms += 1;
                for comparison in comparisons {
                    self.predicates.add(&self.reasoner.system, comparison);
                }
                return Ok(true);
            }
            Refined::By(_) => {}
        }
        if self
            .samples
            .known
            .meeting(self.reasoner.formulas(), &lemma.cube)
            .is_none()
        {
            self.suspects.add(&inside);
        }
        Ok(false)
    }

    /// With all that serve it. What leant on any of them is open again.
    fn withdraw(&mut self, lemma: LemmaId) {
        self.lemmas[lemma].is_withdrawn = true;
        for id in self.lemmas.indices().skip(lemma.index()) {
            let served = self.lemmas[id].serves;
            self.lemmas[id].is_withdrawn |= served.is_some_and(|own| self.lemmas[own].is_withdrawn);
        }
        self.reopen(None);
        self.reopen(self.lemmas[lemma].serves);
        for id in self.lemmas.indices() {
            let Lemma {
                leans_on,
                is_withdrawn,
                ..
            } = &self.lemmas[id];
            if !is_withdrawn && leans_on.iter().any(|&own| self.lemmas[own].is_withdrawn) {
                self.reopen(Some(id));
            }
        }
    }

    fn reopen(&mut self, goal: Option<LemmaId>) {
        if let Some(id) = goal {
            self.lemmas[id].leans_on.clear();
        }
        if !self.open.contains(&goal) {
            self.open.push_back(goal);
        }
    }
}
