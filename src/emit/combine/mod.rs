//! The union and the intersection of two services, as in theorem 2.2 of the MFSTL paper.
//!
//! A word is a sequence of steps, each known by its events. It is accepted if some run on it ends
//! in a final state. The counts depend on the word alone, so both services can share them.

mod graph;
mod side;
mod write;

use index_vec::IndexVec;

use self::graph::{Graph, NewState};
use self::side::{Names, Side};
use crate::model::Family;
use crate::report::Diagnostic;
use crate::source::one_line;

/// How [`combine`](crate::combine) joins two services.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Combination {
    /// Accept the words that either service accepts
    Union,
    /// Accept the words that both accept
    Intersection,
}

/// The text of a service that accepts the union or the intersection of the words of two others.
pub fn combine(
    how: Combination,
    first: &Family,
    second: &Family,
) -> Result<String, Box<Diagnostic>> {
    let mut names = Names::default();
    let sides = [
        Side::new(first, "a", &mut names)?,
        Side::new(second, "b", &mut names)?,
    ];
    let graph = match how {
        Combination::Union => Graph::side_by_side(&sides),
        Combination::Intersection => Graph::product(&sides)?,
    };
    let states = state_names(how, &sides, &graph, &mut names);
    let mut lines = vec![heading(how, &sides)];
    lines.extend(write::service(&sides, &graph, &states));
    Ok(lines.join("\n") + "\n")
}

/// As in `a_idle` for a union, and `idle_busy` for an intersection.
fn state_names(
    how: Combination,
    sides: &[Side; 2],
    graph: &Graph<'_>,
    names: &mut Names,
) -> IndexVec<NewState, String> {
    let mut states = IndexVec::new();
    for parts in &graph.states {
        let mut words = Vec::new();
        for (side, &part) in sides.iter().zip(parts) {
            let Some(state) = part else { continue };
            if how == Combination::Union {
                words.push(side.prefix);
            }
            words.push(&side.service.states[state]);
        }
        states.push(names.fresh(&words.join("_")));
    }
    states
}

fn heading(how: Combination, [first, second]: &[Side; 2]) -> String {
    let noun = match how {
        Combination::Union => "union",
        Combination::Intersection => "intersection",
    };
    let first = one_line(first.model.sources.file());
    let second = one_line(second.model.sources.file());
    format!("-- The {noun} of {first} (a) and {second} (b).")
}
