//! How long a question is worth waiting for.
//!
//! Two clocks count. A question's `Status` has the time spent on it alone. `Overtime` starts when
//! every verdict is known, and bounds the wait for what can only add a warning.

use std::time::Duration;

use super::conclusion::Runs;
use super::inquiry::{AttemptId, Inquiry};
use super::lineup::Topic;
use super::options::{DEFAULT_TIMEOUT, Options};
use super::plan::{Plan, Question, QuestionId, Role};
use crate::schedule::Status;

/// The least time that the provers still get when the search has reached its depth.
const PROOF_GRACE: Duration = Duration::from_secs(1);
/// The time for widening a proof to infinite domains.
const WIDENING_GRACE: Duration = Duration::from_secs(3);
/// The least time that the search for warnings still gets when the properties are done.
const WARNING_GRACE: Duration = Duration::from_millis(500);
/// No warning is looked for longer than this while a property is open.
const MOST_FOR_A_WARNING: Duration = Duration::from_secs(2);
/// In a file with no property, an undefined operation or a dead end is all that there is to find.
const MOST_WITHOUT_A_PROPERTY: Duration = Duration::from_secs(10);
/// When all properties are violated, a warning is waited for only if its trace is this short,
const SHORT_TRACE: usize = 10;
/// or, if it has no bearing on them, only this long.
const GLANCE: Duration = Duration::from_millis(10);

/// The time since every verdict became known, vacuity aside.
#[derive(Clone, Copy)]
pub struct Overtime {
    pub elapsed: Duration,
    /// How long the verdicts took.
    pub spent: Duration,
}

#[derive(Clone, Copy)]
pub struct Patience<'a> {
    pub options: &'a Options,
    pub overtime: Option<Overtime>,
}

impl Patience<'_> {
    /// Whether to go on building a member, or a survey.
    pub fn wants_attempt(&self, inquiry: &Inquiry, attempt: AttemptId) -> bool {
        match inquiry.attempts[attempt].topic {
            Topic::Survey | Topic::Sample(_) => self.has_time_for_warning(true),
            Topic::Member(_) => {
                inquiry.needs_answers_on(attempt) || self.wants_run(inquiry, &Role::FAIR_RUN)
            }
        }
    }

    pub fn wants_question(
        &self,
        inquiry: &Inquiry,
        attempt: AttemptId,
        question: QuestionId,
        status: &Status,
    ) -> bool {
        let Some(plan) = inquiry.attempts[attempt]
            .plan()
            .filter(|plan| !plan.tally.is_faulty)
        else {
            return false;
        };
        let role = &plan.questions[question].role;
        match role {
            Role::Hazards | Role::DeadEnd if plan.properties.is_empty() => {
                status.used < MOST_WITHOUT_A_PROPERTY
            }
            // An abstraction's run need not be real, so there is no use for a shorter one.
            Role::Property(_) if inquiry.attempts[attempt].is_abstraction() => {
                let has_time = !inquiry.is_proved() || status.used < WIDENING_GRACE;
                let may_certify = self.options.wants_certificates
                    && plan.model.generality.is_some()
                    && inquiry.is_proved();
                (inquiry.needs_answers_on(attempt) || may_certify)
                    && !status.has_run
                    && has_time
                    && self.provers_have_time(status)
            }
            Role::Property(_) => {
                // A depth bounds neither the search for a way to go on, nor CTL's fixed points.
                let problem = &plan.questions[question].problem;
                let is_unbounded = problem.query.must_go_on || problem.is_branching();
                let has_time = !is_unbounded || self.is_within_default(status);
                inquiry.needs_answers_on(attempt) && has_time && self.provers_have_time(status)
            }
            Role::SingleStart => self.provers_have_time(status),
            &Role::EveryStart(slot) => {
                let own = plan.of_property(slot);
                let is_decided = |own: &Question| {
                    own.proof().is_some()
                        || (own.found().is_some() && plan.is_true_of_each_start(slot))
                };
                !own.is_some_and(is_decided) && self.is_within_default(status)
            }
            Role::Hazards if self.overtime.is_none() => self.provers_have_time(status),
            Role::FairRun(_) | Role::FirstState => !status.has_run && self.wants_run(inquiry, role),
            Role::DeadEnd if self.verdict_rests_on_dead_ends(inquiry, plan) => true,
            _ => self.wants_warning(plan, role, status),
        }
    }

    /// With no dead end, a finite counterexample goes on for ever, and so does a first state.
    fn verdict_rests_on_dead_ends(&self, inquiry: &Inquiry, plan: &Plan) -> bool {
        let any_run_counts = !plan.model.restricts_runs();
        any_run_counts && (plan.tally.open_endless > 0 || self.wants_run(inquiry, &Role::FAIR_RUN))
    }

    /// For work that nothing else bounds if the check has no time limit.
    fn is_within_default(&self, status: &Status) -> bool {
        self.options.timeout.is_some() || status.used < DEFAULT_TIMEOUT
    }

    fn provers_have_time(&self, status: &Status) -> bool {
        self.options.prove
            || status
                .since_search
                .is_none_or(|since| since < PROOF_GRACE.max(status.used - since))
    }

    /// A proof waits for a run that shows it to test something. If the check has no time limit,
    /// that wait has one.
    fn wants_run(&self, inquiry: &Inquiry, role: &Role) -> bool {
        let has_proof =
            inquiry.is_proved() && (*role == Role::FirstState || inquiry.has_fair_proof());
        // Numbers that only rise have no loop to find.
        let most = match self.options.timeout {
            _ if inquiry.family.written().has_integers => WARNING_GRACE,
            Some(_) => Duration::MAX,
            None => DEFAULT_TIMEOUT,
        };
        let has_time = self.overtime.is_none_or(|over| over.elapsed < most);
        (has_proof || inquiry.has_open_property())
            && has_time
            && inquiry.runs(role) == Runs::NotFound
    }

    fn wants_warning(&self, plan: &Plan, role: &Role, status: &Status) -> bool {
        if self.overtime.is_none() {
            return status.used < MOST_FOR_A_WARNING;
        }
        let is_worth_a_wait = match role {
            _ if plan.properties.is_empty() || !plan.is_all_violated() => true,
            Role::Coverage(_) => status.used < GLANCE,
            Role::DeadEnd if plan.tally.lassos == plan.properties.len() => status.used < GLANCE,
            _ => status.least_depth <= SHORT_TRACE,
        };
        self.has_time_for_warning(is_worth_a_wait)
    }

    /// Every warning gets a tenth of the time that the verdicts took.
    fn has_time_for_warning(&self, is_worth_a_wait: bool) -> bool {
        let grace = if is_worth_a_wait {
            WARNING_GRACE
        } else {
            Duration::ZERO
        };
        self.overtime
            .is_none_or(|over| over.elapsed < grace.max(over.spent / 10))
    }
}
