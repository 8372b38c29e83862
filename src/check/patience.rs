//! How long a question is worth waiting for.

use std::time::Duration;

use super::Options;
use super::plan::{Plan, Role};
use crate::engine::Status;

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

/// `overtime` is how long all verdicts have been known, and a tenth of how long they took.
pub fn is_wanted(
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
