//! Looks for a fair loop among the reachable states.

use super::path::Path;
use super::relation::Relation;
use super::rings::Rings;
use super::sets::Bdd;
use crate::circuit::Lit;
use crate::turn::Work;

/// Rounds of a fair run that are walked back in search of a repeated state.
const MOST_ROUNDS: usize = 100;

pub enum Loops {
    /// The last stage is empty, or there is no justice condition to ask about.
    RuledOut(Vec<Stage>),
    Within(Core),
}

/// What follows a just step inside the stage before. The reachable states come before the first.
pub struct Stage {
    /// The index of the justice condition that the step meets.
    pub justice: usize,
    pub states: Bdd,
}

/// States that each come after every kind of just step, without leaving them.
pub struct Core {
    states: Bdd,
    /// One for each justice condition.
    just_steps: Vec<JustSteps>,
}

/// The steps from some states that meet one justice condition.
struct JustSteps {
    signal: Lit,
    /// The frames that they leave.
    from: Bdd,
    /// The states by their distance from the end of such a step.
    rings: Vec<Bdd>,
}

/// Shrinks `reachable` by one justice condition at a time, until it is empty or none shrinks it.
///
/// No fair loop is lost, since a fair run that stays in one stage ends up in the next.
pub fn find_loops(relation: &mut Relation<'_>, reachable: &Bdd) -> Work<Loops> {
    let conditions = relation.justice.len();
    let mut within = reachable.clone();
    let mut stages = Vec::new();
    let mut since_last_stage = Vec::new();
    for justice in (0..conditions).cycle() {
        if within.is_empty() {
            break;
        }
        let from = relation.just_frames(&within, justice)?;
        let after = relation.image(&from)?;
        let reached = Rings::closure(relation, after, within.clone())?;
        if reached.all != within {
            within = reached.all;
            let states = within.clone();
            stages.push(Stage { justice, states });
            since_last_stage.clear();
            continue;
        }
        since_last_stage.push(JustSteps {
            signal: relation.justice[justice].signal,
            from,
            rings: reached.by_distance,
        });
        if since_last_stage.len() == conditions {
            return Ok(Loops::Within(Core {
                states: within,
                just_steps: since_last_stage,
            }));
        }
    }
    Ok(Loops::RuledOut(stages))
}

/// Where a path stood at the start of a round.
struct Visit {
    state: Bdd,
    steps_after: usize,
}

impl Core {
    /// A path from the start into a fair loop, unless that takes too many rounds to find.
    ///
    /// Going back through the just steps in turn never leaves the core, so it repeats a state.
    pub fn lasso(&self, relation: &mut Relation<'_>, from_start: &[Bdd]) -> Work<Option<Path>> {
        let nearest = self.nearest(relation, from_start)?;
        let mut path = Path::new(relation, &nearest, Lit::TRUE)?;
        let mut visits: Vec<Visit> = Vec::new();
        while visits.len() < MOST_ROUNDS {
            if let Some(visit) = visits.iter().find(|visit| visit.state == path.head) {
                path.close_loop(visit.steps_after);
                path.descend(relation, from_start)?;
                return Ok(Some(path));
            }
            visits.push(Visit {
                state: path.head.clone(),
                steps_after: path.steps(),
            });
            for steps in &self.just_steps {
                path.descend(relation, &steps.rings)?;
                path.step_back(relation, &steps.from, steps.signal)?;
            }
        }
        Ok(None)
    }

    /// Its states in the first of `rings` that has any.
    fn nearest(&self, relation: &mut Relation<'_>, rings: &[Bdd]) -> Work<Bdd> {
        let mut nearest = self.states.clone();
        for ring in rings.iter().rev() {
            let both = relation.sets.and(ring, &self.states)?;
            if !both.is_empty() {
                nearest = both;
            }
        }
        Ok(nearest)
    }
}
