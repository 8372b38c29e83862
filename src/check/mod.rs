//! Checks models: turns each into questions, has the pool answer them, and draws the verdicts.

mod plan;
mod probes;
mod verdict;

use std::sync::Arc;
use std::time::{Duration, Instant};

use plan::{Plan, Role};
pub use plan::{selected, unknown_properties};

use crate::engine::{Limits, Pool, Status};
use crate::load::{Model, with_deep_stack};
use crate::source::Diagnostic;
use crate::{Counters, Engine, Report, Semantics, Solver};

/// How to check. Start from `Options::default()` and set what you need.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Search for counterexamples of up to this many steps.
    pub depth: Option<usize>,
    /// For the whole run. With no `depth`, or with `prove`, it is 60 s by default.
    pub timeout: Option<Duration>,
    /// Only a proof passes: a property that is just clean to `depth` is undecided.
    pub prove: bool,
    /// The names of the properties to check; all if empty.
    pub properties: Vec<String>,
    /// The methods to use.
    pub engine: Engine,
    /// The SAT solver.
    pub solver: Solver,
    /// How counts are encoded.
    pub counters: Counters,
    /// Whether counts are exact, or bounded as in the paper.
    pub semantics: Semantics,
    /// How many cores to use; all by default.
    pub jobs: Option<std::num::NonZeroUsize>,
    /// The memory of the whole process, in bytes, at which work is given up; by default, half of the machine's.
    pub memory: Option<u64>,
}

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(60);
/// The least time that the provers still get when the search has reached its depth.
const PROOF_GRACE: Duration = Duration::from_secs(1);
/// The least time that the search for warnings still gets when the properties are done.
const WARNING_GRACE: Duration = Duration::from_millis(500);
/// No warning is looked for longer than this while a property is open.
const MOST_FOR_A_WARNING: Duration = Duration::from_secs(2);
/// When all properties are violated, a warning is waited for only if its trace is this short,
const SHORT_TRACE: usize = 10;
/// or, if it has no bearing on them, only this long.
const GLANCE: Duration = Duration::from_millis(10);

impl Options {
    pub(crate) fn time_limit(&self) -> Option<Duration> {
        self.timeout.or((self.depth.is_none() || self.prove).then_some(DEFAULT_TIMEOUT))
    }
}

/// Checks the properties of all `models`, sharing the cores and the time among them.
pub fn check(models: &[Model], options: &Options) -> Report {
    check_since(Instant::now(), models, options)
}

/// Like `check`, with the time limit counted from `start`.
pub(crate) fn check_since(start: Instant, models: &[Model], options: &Options) -> Report {
    let deadline = options.time_limit().and_then(|limit| start.checked_add(limit));
    let mut report = Report { errors: unknown_properties(models, &options.properties), ..Report::default() };
    let mut plans = Vec::new();
    for model in models {
        match with_deep_stack(model.inner.sources.file(), || Plan::new(&model.inner, options, deadline))
            .and_then(|plan| plan)
        {
            Ok(plan) => plans.push(plan),
            Err(error) => report.errors.push(*error),
        }
    }
    let cores = options.jobs.or_else(|| std::thread::available_parallelism().ok()).map_or(1, usize::from);
    answer(&mut plans, Pool::new(Limits { cores, deadline, memory: options.memory }), options);
    for plan in plans {
        let file = plan.model.sources.file().to_owned();
        let drawn = with_deep_stack(&file, || verdict::draw(&plan, options, &mut report));
        report.errors.extend(drawn.err().map(|error: Box<Diagnostic>| *error));
    }
    report
}

/// Runs the questions of all plans until each is answered or no longer worth the wait.
fn answer(plans: &mut [Plan], mut pool: Pool, options: &Options) {
    let mut places = Vec::new();
    for for_verdict in [true, false] {
        for (file, plan) in plans.iter().enumerate() {
            for (index, question) in
                plan.questions.iter().enumerate().filter(|entry| entry.1.role.decides_verdict() == for_verdict)
            {
                pool.add(Arc::clone(&question.problem), question.methods.clone(), question.role.weight());
                places.push((file, index));
            }
        }
    }
    let start = Instant::now();
    let mut verdicts_known: Option<Instant> = None;
    while !pool.is_done() {
        for (id, answer) in pool.tick() {
            plans[places[id].0].record(places[id].1, answer);
        }
        if verdicts_known.is_none() && plans.iter().all(Plan::has_verdicts) {
            verdicts_known = Some(Instant::now());
        }
        let overtime = verdicts_known.map(|known| (known.elapsed(), (known - start) / 10));
        pool.retain(|id, status| is_wanted(&plans[places[id].0], places[id].1, status, overtime, options));
    }
}

/// `overtime` is how long all verdicts have been known, and a tenth of how long they took.
fn is_wanted(
    plan: &Plan,
    index: usize,
    status: &Status,
    overtime: Option<(Duration, Duration)>,
    options: &Options,
) -> bool {
    let role = &plan.questions[index].role;
    let provers_have_time =
        || options.prove || status.since_search.is_none_or(|since| since < PROOF_GRACE.max(status.used - since));
    match (role, overtime) {
        _ if plan.is_faulty() => false,
        (Role::Property(_) | Role::SingleStart, _) | (Role::Hazards, None) => provers_have_time(),
        (Role::NoFairRun(_) | Role::NoFirstState, None) => true,
        (_, None) => status.used < MOST_FOR_A_WARNING,
        (Role::NoFairRun(_) | Role::NoFirstState, Some((over, tenth))) => {
            plan.has_proof() && over < (4 * WARNING_GRACE).max(10 * tenth)
        }
        (_, Some((over, tenth))) => {
            let is_worth_a_wait = match role {
                _ if !plan.is_all_violated() => true,
                Role::Coverage(_) => status.used < GLANCE,
                Role::DeadEnd if plan.is_all_lassos() => status.used < GLANCE,
                _ => status.least_depth <= SHORT_TRACE,
            };
            over < if is_worth_a_wait { WARNING_GRACE.max(tenth) } else { tenth }
        }
    }
}
