//! Makes a blocked cube as small as it can be, so that one lemma rules out many states.

use std::cmp::Ordering;

use super::cube::Cube;
use super::frames::Frames;
use crate::circuit::Lit;
use crate::turn::Work;

/// Counterexamples to generalisation that are blocked in a row, before a literal is given up on.
const MOST_OBSTACLES: usize = 3;

/// What to do about states that stand in the way of a smaller lemma.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Obstacles {
    Block,
    Leave,
}

/// After `cube` was found impossible to enter at `level`: adds a lemma for it, and returns the
/// lemma's level.
pub fn learn(
    frames: &mut Frames<'_>,
    mut level: usize,
    cube: &[Lit],
    obstacles: Obstacles,
) -> Work<usize> {
    let core = frames.core(level, cube)?;
    let mut cube = minimise(frames, level, core, obstacles)?;
    while level < frames.top() && !frames.can_enter(level + 1, &cube)? {
        level += 1;
        cube = frames.core(level, &cube)?;
    }
    frames.activity.note_lemma(&cube);
    frames.add(cube, level);
    Ok(level)
}

/// Tries to do without each literal in turn.
fn minimise(
    frames: &mut Frames<'_>,
    level: usize,
    mut cube: Cube,
    obstacles: Obstacles,
) -> Work<Cube> {
    let mut needed = Vec::new();
    for lit in dropping_order(frames, level, &cube) {
        if !cube.contains(&lit) {
            continue;
        }
        let rest = cube.iter().copied().filter(|&other| other != lit).collect();
        match blocked_part(frames, level, rest, &needed, obstacles)? {
            Some(part) => cube = part,
            None => needed.push(lit),
        }
    }
    Ok(cube)
}

/// The least active literals first. A lemma like one in the frame below is the likeliest to be
/// pushed, so that one's literals come last.
fn dropping_order(frames: &Frames<'_>, level: usize, cube: &[Lit]) -> Vec<Lit> {
    let familiar: &[Lit] = frames.cover(cube, level - 1).map_or(&[], Vec::as_slice);
    let rank = |lit: &Lit| (familiar.contains(lit), frames.activity.of(*lit));
    let mut order = cube.to_vec();
    order.sort_by(|one, other| {
        rank(one)
            .partial_cmp(&rank(other))
            .unwrap_or(Ordering::Equal)
    });
    order
}

/// A part of `cube` that cannot be entered at `level`. It gives up on parts that lack a `needed`
/// literal.
fn blocked_part(
    frames: &mut Frames<'_>,
    level: usize,
    mut cube: Cube,
    needed: &[Lit],
    obstacles: Obstacles,
) -> Work<Option<Cube>> {
    let may_block = obstacles == Obstacles::Block && level > 1;
    let mut blocked_in_a_row = 0;
    while !frames.first.has_state_in(&cube)? {
        if !frames.can_enter(level, &cube)? {
            return frames.core(level, &cube).map(Some);
        }
        let held_before = |lit: &&Lit| frames.held_before(level, **lit);
        let (shared, lost): (Cube, Cube) = cube.iter().partition(held_before);
        if may_block && blocked_in_a_row < MOST_OBSTACLES && block_obstacle(frames, level, &cube)? {
            blocked_in_a_row += 1;
            continue;
        }
        // Any part that is blocked must also rule out the state that the step came from.
        if lost.is_empty() || lost.iter().any(|lit| needed.contains(lit)) {
            break;
        }
        cube = shared;
        blocked_in_a_row = 0;
    }
    Ok(None)
}

/// After `can_enter` said yes: rules out where that step starts, and says whether it could.
fn block_obstacle(frames: &mut Frames<'_>, level: usize, cube: &[Lit]) -> Work<bool> {
    let obstacle = frames.predecessor(level, cube)?.cube;
    if frames.first.has_state_in(&obstacle)? || frames.can_enter(level - 1, &obstacle)? {
        return Ok(false);
    }
    learn(frames, level - 1, &obstacle, Obstacles::Leave)?;
    Ok(true)
}
