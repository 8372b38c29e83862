//! Keeps the pool at work on the plans' questions, and keeps the checkpoint and the observer up to date.

use std::sync::Arc;
use std::time::{Duration, Instant};

use itertools::Itertools;

use super::patience::is_wanted;
use super::plan::{Plan, Role};
use super::resume::Keys;
use super::{Options, verdict};
use crate::checkpoint::Checkpoint;
use crate::engine::Pool;
use crate::{PropertyResult, Report};

const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);
/// The checkpoint is written soon after the start, then ever less often, down to this.
const LONGEST_SAVE_INTERVAL: Duration = Duration::from_secs(2);

/// How the work on one property stands.
pub struct Activity<'a> {
    pub file: &'a str,
    pub property: &'a str,
    pub clean_to: Option<usize>,
    /// The steps of a counterexample that may not be the shortest.
    pub found: Option<usize>,
    pub methods: Vec<&'static str>,
    pub time: Duration,
}

/// Is told how a long check goes.
pub trait Observer {
    /// `results` are those that have become final since the last call.
    fn update(&mut self, results: &[PropertyResult], activities: &[Activity<'_>], waiting: usize);
}

pub fn answer(
    plans: &mut [Plan],
    mut pool: Pool,
    options: &Options,
    mut observer: Option<&mut dyn Observer>,
    report: &mut Report,
) {
    let mut checkpoint =
        options.checkpoint.as_deref().map(|path| (Checkpoint::open(path), plans.iter().map(Keys::of).collect_vec()));
    if let Some((checkpoint, keys)) = &checkpoint {
        plans.iter_mut().zip(keys).for_each(|(plan, keys)| keys.restore(plan, &checkpoint.entries));
    }
    let mut save = |plans: &[Plan]| {
        checkpoint.iter_mut().for_each(|(checkpoint, keys)| {
            checkpoint.save(plans.iter().zip(keys).flat_map(|(plan, keys)| keys.entries(plan)).collect())
        });
    };
    let places = enqueue(plans, &mut pool);
    let start = Instant::now();
    let (mut verdicts_known, mut next_update, mut next_save) =
        (None, start + PROGRESS_INTERVAL, start + PROGRESS_INTERVAL / 4);
    let mut unshown = places
        .iter()
        .copied()
        .filter(|&(file, index)| matches!(plans[file].questions[index].role, Role::Property(_)))
        .collect_vec();
    while !pool.is_done() {
        if options.cancel.is_cancelled() {
            pool.interrupt();
        }
        for (id, answer) in pool.tick() {
            plans[places[id].0].record(places[id].1, answer);
        }
        let now = Instant::now();
        verdicts_known = verdicts_known.or(plans.iter().all(Plan::has_verdicts).then_some(now));
        let overtime = verdicts_known.map(|known: Instant| (now - known, (known - start) / 10));
        pool.retain(|id, status| is_wanted(&plans[places[id].0], places[id].1, status, overtime, options));
        if now >= next_save {
            save(plans);
            next_save = Instant::now() + (now - start).min(LONGEST_SAVE_INTERVAL).max(10 * now.elapsed());
        }
        if let Some(observer) = observer.as_mut().filter(|_| now >= next_update) {
            let mut results = Vec::new();
            unshown.retain(|&(file, index)| {
                verdict::if_final(&plans[file], options, index).map(|result| results.push(result)).is_none()
            });
            let activities = pool
                .at_work()
                .filter_map(|(id, methods, time)| activity(&plans[places[id].0], places[id].1, methods, time))
                .collect_vec();
            let open = unshown.iter().filter(|&&(file, index)| plans[file].questions[index].answer.is_none()).count();
            observer.update(&results, &activities, open.saturating_sub(activities.len()));
            next_update = Instant::now() + PROGRESS_INTERVAL;
        }
    }
    save(plans);
    report.warnings.extend(checkpoint.into_iter().flat_map(|(checkpoint, _)| checkpoint.warnings));
}

/// Queues the open questions, those that decide verdicts first. Returns the plan and the index of each.
fn enqueue(plans: &[Plan], pool: &mut Pool) -> Vec<(usize, usize)> {
    let all = plans.iter().enumerate().flat_map(|(file, plan)| {
        plan.questions.iter().enumerate().map(move |(index, question)| (file, index, question))
    });
    let open = all.filter(|it| it.2.answer.is_none()).sorted_by_key(|it| !it.2.role.decides_verdict());
    open.map(|(file, index, question)| {
        pool.add(Arc::clone(&question.problem), question.methods.clone(), question.role.weight());
        (file, index)
    })
    .collect()
}

fn activity<'a>(plan: &'a Plan, index: usize, methods: Vec<&'static str>, time: Duration) -> Option<Activity<'a>> {
    let question = &plan.questions[index];
    let Role::Property(property) = question.role else { return None };
    let (clean_to, found) = (
        question.problem.least_depth().checked_sub(1),
        question.problem.found().as_ref().map(|found| found.trace.depth()),
    );
    Some(Activity {
        file: plan.model.sources.file(),
        property: &plan.model.properties[property].name,
        clean_to,
        found,
        methods,
        time,
    })
}
