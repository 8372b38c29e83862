//! Counts a service's configurations, one by one.

use super::interpreter::Interpreter;
use super::search::MOST_STARTS;
use crate::engine::census::Census;
use crate::engine::problem::Problem;
use crate::engine::store::Store;
use crate::model::Stepping;
use crate::turn::{Turn, Work};

/// Most services have no end of them.
const MOST_CONFIGURATIONS: usize = 200_000;

pub fn census(problem: &Problem, turn: &Turn, mut note: impl FnMut(Census)) -> Work<()> {
    let Problem { model, query, .. } = problem;
    if model.stepping != Stepping::Transitions {
        return Ok(());
    }
    let Some(mut interpreter) = Interpreter::new(model, query, &[], &[]) else {
        return Ok(());
    };
    let Some(starts) = interpreter.starts(query, MOST_STARTS) else {
        return Ok(());
    };
    let mut store = Store::default();
    for start in &starts {
        store.insert(start);
    }
    let mut row = vec![0; interpreter.layout().length];
    let mut next = row.clone();
    let mut steps = Vec::new();
    let mut visited = 0;
    for depth in 0.. {
        let known = store.len();
        for id in visited..known {
            turn.poll()?;
            store.read(id, &mut row);
            interpreter.look(&row, &mut steps);
            for &step in &steps {
                interpreter.take(&row, step, &mut next);
                store.insert(&next);
            }
            if store.len() > known.max(MOST_CONFIGURATIONS) {
                break;
            }
        }
        visited = known;
        let is_whole = store.len() == known;
        note(Census {
            states: known.into(),
            depth,
            is_whole,
        });
        if is_whole || store.len() > MOST_CONFIGURATIONS {
            break;
        }
    }
    Ok(())
}
