//! A random run. Each choice is drawn, and kept if the solver finds that the model allows it.

use std::sync::Arc;

use itertools::Itertools;

use super::{Problem, Search};
use crate::circuit::{Counts, Lit, Unrolling};
use crate::model::{Domain, Rule, Value, Witness};
use crate::solver::Workload;
use crate::turn::{Turn, Work};

/// A run of `steps` steps, or of fewer if it meets a dead end. `None` if there is no first state.
pub fn random_walk(
    problem: &Problem,
    steps: usize,
    seed: u64,
    turn: &Arc<Turn>,
) -> Work<Option<Witness>> {
    let system = problem.encode(Counts::Exact, turn)?;
    let mut search = Search::new(
        &system,
        problem.settings.counters,
        problem.solver(Workload::Unrolling, turn),
    );
    let (mut rng, mut run) = (fastrand::Rng::with_seed(seed), None);
    for at in 0..=steps {
        search.extend();
        let frames = &mut search.frames;
        if !frames.cnf.solve(&[])? {
            break;
        }
        let (frame, mut options) = at
            .checked_sub(1)
            .map_or((0, system.control.bits.clone()), |before| {
                (before, system.fires.raw.clone())
            });
        rng.shuffle(&mut options);
        let options = options
            .into_iter()
            .map(|option| frames.at(frame, option))
            .collect_vec();
        commit_to_first(frames, options)?;
        let mut vars = problem
            .model
            .vars
            .iter()
            .zip(&system.vars)
            .filter_map(|(var, register)| Some((var, register.as_ref()?)))
            .collect_vec();
        vars.retain(|(var, _)| {
            if at == 0 {
                var.is_stored() && var.start.is_none()
            } else {
                var.is_input() || var.rule == Rule::Free
            }
        });
        rng.shuffle(&mut vars);
        for (var, register) in vars {
            let bits = register
                .spelling(draw(&mut rng, &var.domain))
                .map(|bit| frames.at(at - usize::from(var.is_input()), bit))
                .collect_vec();
            let drawn = frames.cnf.aig.all(bits);
            commit_to_first(frames, vec![drawn])?;
        }
        // Whatever is still open is settled too, so that a later step cannot rewrite this one.
        let state = frames.state(at);
        state.iter().for_each(|&bit| frames.cnf.expose(bit));
        frames.cnf.solve(&[])?;
        run = Some(frames.run());
        let values = state
            .into_iter()
            .map(|bit| bit.negated_if(!frames.cnf.value(bit)))
            .collect_vec();
        values.into_iter().for_each(|bit| frames.cnf.clause(&[bit]));
    }
    Ok(run.map(|run| system.witness(&run)))
}

/// Demands the first of `options` that is possible, if any is.
fn commit_to_first(frames: &mut Unrolling<'_>, options: Vec<Lit>) -> Work<()> {
    for option in options.into_iter().filter(|&option| option != Lit::FALSE) {
        if frames.cnf.solve(&[option])? {
            frames.cnf.clause(&[option]);
            break;
        }
    }
    Ok(())
}

fn draw(rng: &mut fastrand::Rng, domain: &Domain) -> Value {
    match domain {
        Domain::Bool => rng.bool().into(),
        Domain::Range(low, high) => rng.i64(low..=high).into(),
        Domain::Enum(values) => rng.choice(values).copied().unwrap_or(0),
        Domain::Word { width, .. } => (rng.u128(..) >> (128 - width)) as Value,
    }
}
