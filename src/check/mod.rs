//! Checks models: turns each into questions, has the pool answer them, and draws the verdicts.

mod options;
mod patience;
mod plan;
mod probes;
mod resume;
mod run;
mod shard;
mod verdict;

use std::time::Instant;

pub use options::{Cancel, Options};
use plan::Plan;
pub use plan::{selected, unknown_properties};
pub use run::{Activity, Observer};

use crate::Report;
use crate::engine::{Limits, Pool};
use crate::load::{Model, with_deep_stack};

/// Checks the properties of all `models`, sharing the cores and the time among them.
pub fn check(models: &[Model], options: &Options) -> Report {
    check_since(Instant::now(), models, options, None)
}

/// Like `check`, with the time limit counted from `start`.
pub(crate) fn check_since(
    start: Instant,
    models: &[Model],
    options: &Options,
    observer: Option<&mut dyn Observer>,
) -> Report {
    let deadline = options.time_limit().and_then(|limit| start.checked_add(limit));
    let mut errors = unknown_properties(models, &options.properties);
    let selections = models.iter().filter_map(|model| {
        selected(&model.inner, &options.properties)
            .map(|chosen| (model, chosen))
            .map_err(|error| errors.push(*error))
            .ok()
    });
    let (shares, shard) = shard::deal(selections.collect(), options);
    let mut plans = Vec::new();
    for (model, properties) in shares.into_iter().filter(|share| !share.1.is_empty()) {
        match with_deep_stack(model.inner.sources.file(), || Plan::new(&model.inner, properties, options, deadline))
            .flatten()
        {
            Ok(plan) => plans.push(plan),
            Err(error) => errors.push(*error),
        }
    }
    let mut report = Report { errors, shard, ..Report::default() };
    let cores = options.jobs.or_else(|| std::thread::available_parallelism().ok()).map_or(1, usize::from);
    run::answer(
        &mut plans,
        Pool::new(Limits { cores, deadline, memory: options.memory }),
        options,
        observer,
        &mut report,
    );
    report.interrupted |= options.cancel.is_cancelled();
    for plan in plans {
        let drawn = with_deep_stack(plan.model.sources.file(), || verdict::draw(&plan, options, &mut report));
        report.errors.extend(drawn.err().map(|error| *error));
    }
    report
}
