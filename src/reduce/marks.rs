//! When a step makes a fact about the last step true.

use crate::model::{ClientEvent, Compare, ExprId, Exprs, Mark, Service, Transition, TransitionId};

/// One bit of state, which is false at the start and after a stutter.
#[derive(Clone, Debug)]
pub struct Marker {
    pub mark: Mark,
    /// The transitions that can set it, each with what must hold before it for that.
    pub set_by: Vec<(TransitionId, ExprId)>,
}

impl Marker {
    pub fn new(exprs: &mut Exprs, service: &Service, mark: Mark) -> Marker {
        let mut set_by = Vec::new();
        for (id, transition) in service.transitions.iter_enumerated() {
            let condition = match mark {
                Mark::Took(name) => exprs.truth(transition.name == Some(name)),
                Mark::Left { of, by, least } => {
                    let exits = service.exits(transition, of, by);
                    take_at_least(exprs, transition, exits, least.into())
                }
            };
            if exprs[condition].constant() != Some(0) {
                set_by.push((id, condition));
            }
        }
        Marker { mark, set_by }
    }
}

/// The condition that these events of `transition` together take at least `least` clients.
fn take_at_least<'a>(
    exprs: &mut Exprs,
    transition: &Transition,
    events: impl Iterator<Item = &'a ClientEvent>,
    least: usize,
) -> ExprId {
    // For each number up to `least`, that the events so far take at least so many.
    let mut so_far = vec![exprs.truth(false); least + 1];
    so_far[0] = exprs.truth(true);
    for event in events {
        let mut own = Vec::new();
        for clients in 0..=least as u64 {
            own.push(match transition.rest(event) {
                Some(rest) if (1..=event.most()).contains(&clients) => {
                    exprs.count_is(rest.of, Compare::Ge, (rest.after + clients) as i64)
                }
                _ => exprs.truth(clients <= event.most()),
            });
        }
        for total in (1..=least).rev() {
            let mut splits = Vec::new();
            for share in 0..=total {
                splits.push(exprs.all([own[share], so_far[total - share]]));
            }
            so_far[total] = exprs.any(splits);
        }
    }
    so_far[least]
}
