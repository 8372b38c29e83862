//! Makes a blocked cube as small as it can be, so that one lemma rules out many states.

use super::cube::Cube;
use super::frames::Frames;
use super::lifter::Effort;
use crate::circuit::Lit;
use crate::turn::Work;

/// Counterexamples to generalisation that are blocked in a row, before a literal is given up on.
const MOST_OBSTACLES: usize = 3;
const RANDOM_ONCE_IN: usize = 5;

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

/// The least active literals first, or now and then any. A lemma like one in the frame below is the likeliest
/// to be pushed, so that one's literals come last.
fn dropping_order(frames: &mut Frames<'_>, level: usize, cube: &[Lit]) -> Vec<Lit> {
    let mut order = cube.to_vec();
    if frames.rng.usize(..RANDOM_ONCE_IN) == 0 {
        frames.rng.shuffle(&mut order);
    } else {
        let activity = &frames.activity;
        order.sort_by(|&one, &other| activity.of(one).total_cmp(&activity.of(other)));
    }
    if let Some(familiar) = frames.cover(cube, level - 1) {
        order.sort_by_key(|lit| familiar.contains(lit));
    }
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
    while !frames.has_first_state_in(&cube)? {
        if !frames.can_enter(level, &cube)? {
            return frames.core(level, &cube).map(Some);
        }
        let held_before = |lit: &&Lit| frames.held_before(level, **lit);
        let (shared, lost): (Cube, Cube) = cube.iter().partition(held_before);
        // Any part that is blocked must also rule out the state that the step came from.
        if lost.is_empty() || lost.iter().any(|lit| needed.contains(lit)) {
            break;
        }
        if may_block && blocked_in_a_row < MOST_OBSTACLES && block_obstacle(frames, level)? {
            blocked_in_a_row += 1;
            continue;
        }
        cube = shared;
        blocked_in_a_row = 0;
    }
    Ok(None)
}

/// After `can_enter` said yes: rules out where that step starts, and says whether it could.
fn block_obstacle(frames: &mut Frames<'_>, level: usize) -> Work<bool> {
    let obstacle = frames.predecessor(level, Effort::Once)?.cube;
    if frames.has_first_state_in(&obstacle)? || frames.can_enter(level - 1, &obstacle)? {
        return Ok(false);
    }
    learn(frames, level - 1, &obstacle, Obstacles::Leave)?;
    Ok(true)
}
