//! Follows a path of the predicates backwards in exact numbers, and learns predicates where it breaks.

use itertools::Itertools;

use super::predicates::Cube;
use super::reasoner::Reasoner;
use super::samples::Samples;
use super::system::{MoveId, Role, System};
use crate::solver::arithmetic::{Formula, Point, Rational, Solved, Sum};
use crate::turn::Work;

/// One state of a path.
#[derive(Clone)]
pub struct Link {
    /// The predicates that hold at `point`.
    pub cube: Cube,
    pub point: Point,
    /// It leads from `point` into the cube of the link before, if there is one.
    pub step: Option<MoveId>,
}

pub enum Refined {
    /// A run gets to this state, from which the path can be taken.
    Real(Point),
    By(Vec<Formula>),
}

/// A comparison that must hold for the rest of the path to be taken.
#[derive(Clone)]
struct Need {
    comparison: Formula,
    /// The links where it was another comparison, with that.
    history: Vec<(usize, Formula)>,
}

/// `path` starts at `bad`, and its last cube has a first state or a sample. `onward` is a move that
/// tends to come after it.
pub fn refine(
    reasoner: &mut Reasoner<'_>,
    samples: &mut Samples,
    bad: Formula,
    path: &[Link],
    onward: Option<MoveId>,
) -> Work<Refined> {
    let mut needs = Vec::new();
    // What was needed at each link so far.
    let mut stages: Vec<Cube> = Vec::new();
    let mut culprits = None;
    for (place, link) in path.iter().enumerate() {
        needs = needs_at(&mut reasoner.system, bad, link, place, needs)?;
        let stage = needs.iter().map(|need| need.comparison).collect_vec();
        let solved = reasoner.solve_with_facts(&[&stage[..], &link.cube].concat())?;
        stages.push(stage);
        if let Solved::Never(core) = solved {
            culprits = Some(core);
            break;
        }
    }
    let last = &stages[stages.len() - 1];
    if culprits.is_none()
        && samples.reach(reasoner, last)?
        && let Some(point) = samples.known.meeting(reasoner.formulas(), last)
    {
        return Ok(Refined::Real(point.clone()));
    }
    let culprits = culprits.unwrap_or_else(|| (0..last.len()).collect());
    let mut comparisons = Vec::new();
    for need in culprits.iter().filter_map(|&place| needs.get(place)) {
        for &(place, comparison) in &need.history {
            comparisons.push(comparison);
            // The move from here by itself, and in turn with the one after it.
            let moves = path[..=place]
                .iter()
                .rev()
                .filter_map(|link| link.step)
                .chain(onward);
            let moves = moves.take(2).dedup().collect_vec();
            for length in (1..=moves.len()).filter(|_| path[place].step.is_some()) {
                comparisons.extend(leaps(
                    &mut reasoner.system,
                    &moves[..length],
                    comparison,
                    &stages[place],
                )?);
            }
        }
    }
    Ok(Refined::By(comparisons))
}

/// What is needed at the link at `place`, if `later` is at the one that it leads to. The move's
/// guard and updates take the cases that they take at the link's point.
fn needs_at(
    system: &mut System,
    bad: Formula,
    link: &Link,
    place: usize,
    later: Vec<Need>,
) -> Work<Vec<Need>> {
    let mut causes = Vec::new();
    let mut needs = Vec::new();
    let own = link.step.map_or(bad, |id| system.moves[id].guard);
    system.formulas.add_causes(own, &link.point, &mut causes);
    for (
        Need {
            comparison,
            history,
        },
        id,
    ) in later.into_iter().cartesian_product(link.step)
    {
        let slack = system.formulas.slack(comparison).unwrap_or_default();
        let cases = system.after(id, &slack)?;
        let case = cases.at(&system.formulas, &link.point);
        system
            .formulas
            .add_causes(case.when, &link.point, &mut causes);
        let comparison = system.formulas.not_negative(&case.value);
        needs.push(Need {
            comparison,
            history,
        });
    }
    causes.retain(|&own| !system.reads(own, Role::Input));
    needs.extend(causes.into_iter().map(|comparison| Need {
        comparison,
        history: Vec::new(),
    }));
    let mut tightest: Vec<Need> = Vec::new();
    for mut need in needs
        .into_iter()
        .filter(|need| need.comparison != Formula::TRUE)
    {
        let implies = |one: &Need, other: &Need| {
            system
                .formulas
                .plainly_implies(one.comparison, other.comparison)
        };
        if !tightest.iter().any(|known| implies(known, &need)) {
            tightest.retain(|known| !implies(&need, known));
            need.history.push((place, need.comparison));
            tightest.push(need);
        }
    }
    Ok(tightest)
}

/// If some moves raise one comparison's slack and lower another's, a mix of the two stays as it is. So it
/// is needed however often they are repeated, which saves a predicate for each number of times.
fn leaps(
    system: &mut System,
    moves: &[MoveId],
    comparison: Formula,
    others: &[Formula],
) -> Work<Vec<Formula>> {
    let mut leaps = Vec::new();
    let Some((slack, gain)) = gain_of(system, moves, comparison)? else {
        return Ok(leaps);
    };
    for &other in others {
        if let Some((other_slack, other_gain)) = gain_of(system, moves, other)?
            && (&gain * &other_gain).is_negative()
        {
            let mix = slack
                .times(&other_gain.abs())
                .plus_times(&gain.abs(), &other_slack);
            leaps.push(system.formulas.not_negative(&mix));
        }
    }
    Ok(leaps)
}

/// The slack of a comparison of numbers, and the constants that some moves add to it.
fn gain_of(
    system: &mut System,
    moves: &[MoveId],
    comparison: Formula,
) -> Work<Option<(Sum, Rational)>> {
    let Some(slack) = system
        .formulas
        .slack(comparison)
        .filter(|_| !system.reads(comparison, Role::Mode))
    else {
        return Ok(None);
    };
    let mut total = Rational::ZERO;
    for &id in moves {
        let after = system.after(id, &slack)?;
        let gains = after.all().iter().map(|case| case.value.minus(&slack));
        let mut constants = gains.filter_map(|gain| gain.as_constant().cloned());
        total = &total + &constants.find(|gain| !gain.is_zero()).unwrap_or_default();
    }
    Ok(Some((slack, total)))
}
