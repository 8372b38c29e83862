//! Invariants of one or two of the guards' comparisons, whatever the property is.
//!
//! All that no sample breaks are assumed. Each step that breaks some of them strikes those off, until
//! the rest are inductive. That is the Houdini algorithm.

use itertools::Itertools;

use super::predicates::Cube;
use super::reasoner::Reasoner;
use super::samples::Samples;
use crate::solver::arithmetic::Formula;
use crate::turn::Work;

/// With more comparisons, there are too many pairs.
const MOST_COMPARISONS: usize = 64;

/// A cube that may be unreachable.
struct Candidate {
    cube: Cube,
    clause: Formula,
}

/// Adds to the facts those made of `comparisons`.
pub fn add_clauses(
    reasoner: &mut Reasoner<'_>,
    samples: &mut Samples,
    comparisons: &[Formula],
) -> Work<()> {
    let mut candidates = candidates(reasoner, samples, comparisons)?;
    let mut has_lost_some = true;
    while std::mem::take(&mut has_lost_some) {
        for id in reasoner.system.moves.indices() {
            let mut place = 0;
            while let Some(Candidate { cube, clause }) = candidates.get(place) {
                place += 1;
                if !reasoner.system.may_enter(id, cube)? {
                    continue;
                }
                let mut given = reasoner.leads_to(id, !*clause)?.to_vec();
                given.extend(candidates.iter().map(|own| own.clause));
                if let Some(point) = reasoner.find(&given)? {
                    let next = reasoner.system.successor(id, &point);
                    let stands =
                        |own: &Candidate| reasoner.system.formulas.holds(own.clause, &next);
                    place = candidates[..place].iter().filter(|own| stands(own)).count();
                    candidates.retain(stands);
                    has_lost_some = true;
                }
            }
        }
    }
    reasoner
        .facts
        .extend(candidates.iter().map(|own| own.clause));
    Ok(())
}

/// The cubes of one or two that the facts allow, and that no sample is in. A cube of one does not stand
/// in for those of two that it is a part of, since it may be struck off.
fn candidates(
    reasoner: &mut Reasoner<'_>,
    samples: &mut Samples,
    comparisons: &[Formula],
) -> Work<Vec<Candidate>> {
    let literals = comparisons
        .iter()
        .flat_map(|&own| [own, !own])
        .collect_vec();
    let sizes = if comparisons.len() <= MOST_COMPARISONS {
        1..=2
    } else {
        1..=1
    };
    let mut candidates = Vec::new();
    for cube in sizes.flat_map(|size| literals.iter().copied().combinations(size)) {
        let formulas = reasoner.formulas();
        let is_redundant = matches!(cube[..], [one, other] if formulas.plainly_implies(one, other) || formulas.plainly_implies(other, one));
        if !is_redundant
            && samples.known.meeting(formulas, &cube).is_none()
            && reasoner.can_hold(&cube)?
            && !samples.reach(reasoner, &cube)?
        {
            let clause = !reasoner.formulas().all(cube.iter().copied());
            candidates.push(Candidate { cube, clause });
        }
    }
    Ok(candidates)
}
