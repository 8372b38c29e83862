//! The states and transitions of a combined service.

use hashbrown::HashMap;
use index_vec::IndexVec;
use itertools::{Itertools, iproduct};

use super::side::Side;
use crate::limits;
use crate::model::{StateId, Transition};
use crate::report::Diagnostic;

index_vec::define_index_type! {
    /// An index into `Graph::states`.
    pub struct NewState = usize;
}

/// A new state or transition is made of one of each side's, or of one side's only.
pub type Parts<T> = [Option<T>; 2];

#[derive(Default)]
pub struct Graph<'a> {
    pub states: IndexVec<NewState, Parts<StateId>>,
    pub initial: Vec<NewState>,
    pub edges: Vec<Edge<'a>>,
}

pub struct Edge<'a> {
    pub from: NewState,
    pub to: NewState,
    pub transitions: Parts<&'a Transition>,
}

/// What is made of `part` alone, from the side at `place`.
fn only<T: Copy>(place: usize, part: T) -> Parts<T> {
    let mut parts = [None; 2];
    parts[place] = Some(part);
    parts
}

impl<'a> Graph<'a> {
    pub fn side_by_side(sides: &'a [Side; 2]) -> Graph<'a> {
        let mut graph = Graph::default();
        for (place, side) in sides.iter().enumerate() {
            let first = graph.states.next_idx();
            let renumbered = |state: StateId| first + state.index();
            let initial = side.service.initial.iter();
            graph.initial.extend(initial.copied().map(renumbered));
            for state in side.service.states.indices() {
                let from = graph.states.push(only(place, state));
                for transition in side.leaving(state) {
                    graph.edges.push(Edge {
                        from,
                        to: renumbered(transition.to.unwrap_or(state)),
                        transitions: only(place, transition),
                    });
                }
            }
        }
        graph
    }

    /// The pairs of states that can be reached if guards are ignored.
    pub fn product(sides: &'a [Side; 2]) -> Result<Graph<'a>, Box<Diagnostic>> {
        let [first, second] = sides;
        let mut graph = Graph::default();
        let mut pairs = HashMap::new();
        for (&one, &other) in iproduct!(&first.service.initial, &second.service.initial) {
            let state = graph.state_for([one, other], &mut pairs);
            graph.initial.push(state);
        }
        let mut from = NewState::new(0);
        while let Some(&[Some(one), Some(other)]) = graph.states.get(from) {
            let by_letter = second
                .leaving(other)
                .into_group_map_by(|right| second.letter(right));
            for left in first.leaving(one) {
                for &right in by_letter.get(&first.letter(left)).into_iter().flatten() {
                    let targets = [left.to.unwrap_or(one), right.to.unwrap_or(other)];
                    let to = graph.state_for(targets, &mut pairs);
                    graph.edges.push(Edge {
                        from,
                        to,
                        transitions: [Some(left), Some(right)],
                    });
                }
                if graph.edges.len() > limits::DERIVED_TRANSITIONS {
                    return Err(too_many_transitions(first));
                }
            }
            from += 1;
        }
        // A `final` line needs a state, even if none can be reached.
        if graph.finals(sides).next().is_none() {
            let finals = sides.each_ref().map(|side| Some(side.some_final_state()));
            graph.states.push(finals);
        }
        Ok(graph)
    }

    /// The new state for a pair of old ones. It is added if `pairs` does not have it yet.
    fn state_for(
        &mut self,
        pair: [StateId; 2],
        pairs: &mut HashMap<[StateId; 2], NewState>,
    ) -> NewState {
        let add = || self.states.push(pair.map(Some));
        *pairs.entry(pair).or_insert_with(add)
    }

    /// The states whose parts are all final.
    pub fn finals(&self, sides: &[Side; 2]) -> impl Iterator<Item = NewState> {
        self.states.indices().filter(move |&state| {
            let mut parts = sides.iter().zip(self.states[state]);
            parts.all(|(side, part)| part.is_none_or(|part| side.service.is_final(part)))
        })
    }
}

fn too_many_transitions(first: &Side) -> Box<Diagnostic> {
    let most = limits::DERIVED_TRANSITIONS;
    Box::new(Diagnostic::error(
        first.model.sources.file(),
        format!("the intersection has more than {most} transitions"),
        "combine smaller services",
    ))
}
