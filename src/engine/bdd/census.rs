//! Counts the reachable states of a finite model.

use std::sync::Arc;

use super::common::{Visit, explore};
use super::space::Space;
use crate::engine::bundle::Seat;
use crate::engine::census::Census;
use crate::turn::{Turn, Work};

pub fn census(seat: &Seat, turn: &Arc<Turn>, mut note: impl FnMut(Census)) -> Work<()> {
    let advance = |space: &mut Space| {
        if space.is_explored || space.rings.len().is_power_of_two() {
            note(Census {
                states: space.sets.count(&space.reached, space.encoding.state.len()),
                depth: space.depth(),
                is_whole: space.is_explored,
            });
        }
        explore(space, false)
    };
    Visit::new(&seat.diagrams, turn)?
        .whole_space(advance)
        .map(drop)
}
