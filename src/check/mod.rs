//! Checks models: turns each into questions, has the pool answer them, and draws the verdicts.

mod options;
mod patience;
mod plan;
mod probes;
mod resume;
mod run;
mod shard;
mod sizes;
mod verdict;

use std::time::Instant;

pub use options::{Cancel, DEFAULT_TIMEOUT, Options};
use plan::Plan;
pub use plan::{selected, unknown_properties};
pub use run::{Activity, Observer};
use sizes::Inquiry;

use crate::engine::{Limits, Pool};
use crate::load::{Model, with_deep_stack};
use crate::{Report, model};

/// Checks the properties of all `models`, sharing the cores and the time among them.
pub fn check(models: &[Model], options: &Options) -> Report {
    check_since(Instant::now(), models, options, None)
}

/// Like `check`, with the time limit counted from `start`.
pub(crate) fn check_since(
    start: Instant,
    models: &[Model],
    options: &Options,
    mut observer: Option<&mut dyn Observer>,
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
    let mut report = Report { errors, shard, ..Report::default() };
    let (templates, ordinary): (Vec<_>, Vec<_>) = shares
        .into_iter()
        .map(|(model, properties)| (&model.inner, properties))
        .partition(|share| share.0.is_template());
    let inquiries = templates.iter().flat_map(|(template, properties)| {
        properties.iter().map(|&(index, place)| Inquiry::new(template, index, place, options))
    });
    let (inquiries, own): (Vec<_>, usize) = (inquiries.collect(), ordinary.iter().map(|share| share.1.len()).sum());
    // The ordinary models get their share of the time, and the templates all that is left.
    let share = if inquiries.is_empty() { 1.0 } else { own as f64 / (own + inquiries.len()) as f64 };
    let end = deadline.map(|deadline| start + (deadline - start).mul_f64(share));
    check_ordinary(
        ordinary,
        options,
        end,
        observer.as_mut().map(|observer| &mut **observer as &mut dyn Observer),
        &mut report,
    );
    if !inquiries.is_empty() {
        sizes::answer(inquiries, options, deadline, observer, &mut report);
        report.results.sort_by_key(|result| result.place);
        report.interrupted |= options.cancel.is_cancelled();
    }
    report
}

/// Checks some properties of models that are no templates. Each property has its index and its place.
fn check_ordinary(
    shares: Vec<(&model::Model, Vec<(usize, usize)>)>,
    options: &Options,
    deadline: Option<Instant>,
    observer: Option<&mut dyn Observer>,
    report: &mut Report,
) {
    let mut plans = Vec::new();
    for (model, properties) in shares.into_iter().filter(|share| !share.1.is_empty()) {
        match with_deep_stack(model.sources.file(), || Plan::new(model, properties, options, deadline)).flatten() {
            Ok(plan) => plans.push(plan),
            Err(error) => report.errors.push(*error),
        }
    }
    let cores = options.jobs.or_else(|| std::thread::available_parallelism().ok()).map_or(1, usize::from);
    run::answer(&mut plans, Pool::new(Limits { cores, deadline, memory: options.memory }), options, observer, report);
    report.interrupted |= options.cancel.is_cancelled();
    for plan in plans {
        let drawn = with_deep_stack(plan.model.sources.file(), || verdict::draw(&plan, options, report));
        report.errors.extend(drawn.err().map(|error| *error));
    }
}
