//! The work on some properties of one family: which members are taken on, and when.
//!
//! Members are taken from the lineup until an instance has the run that is sought, or the family is
//! proved. After a proof, instances are only taken on to find a run that the proof is about.

use std::time::{Duration, Instant};

use index_vec::IndexVec;

use super::conclusion::Runs;
use super::lineup::{Lineup, Topic};
use super::options::Options;
use super::plan::{Plan, Role, Slot};
use super::select::{Asked, Selection};
use crate::model::{Crowd, Family};
use crate::reduce::member::Member;
use crate::reduce::population::Domains;
use crate::schedule::Halt;
use crate::source::InputError;

/// How long an instance may stay open before the next is taken on beside it. It doubles with each
/// that is open.
const HEAD_START: Duration = Duration::from_secs(1);
/// The same for values of parameters, most of which take a moment.
const SHORT_HEAD_START: Duration = Duration::from_millis(50);
/// If no method proves, every value without a counterexample stays open. So this one only adds up.
const SEARCH_HEAD_START: Duration = Duration::from_millis(4);

index_vec::define_index_type! {
    /// An index into [`Inquiry::attempts`].
    pub struct AttemptId = u32;
}

pub struct Inquiry {
    pub family: Family,
    /// They share their members. There are none in a survey.
    pub asked: IndexVec<Slot, Asked>,
    /// The instances among them are in the family's order.
    pub attempts: IndexVec<AttemptId, Attempt>,
    /// What has not been taken on yet, in order.
    lineup: Lineup,
}

pub struct Attempt {
    pub topic: Topic,
    pub start: Instant,
    pub stage: Stage,
}

pub enum Stage {
    Preparing,
    Planned(Box<Plan>),
    /// The family has no such member, or it was no longer wanted.
    Dropped,
    Refused(InputError),
    Halted(Halt),
}

impl Attempt {
    pub fn plan(&self) -> Option<&Plan> {
        match &self.stage {
            Stage::Planned(plan) => Some(plan),
            _ => None,
        }
    }

    pub fn is_instance(&self) -> bool {
        matches!(&self.topic, Topic::Member(member) if member.is_instance())
    }

    pub fn is_abstraction(&self) -> bool {
        matches!(self.topic, Topic::Member(Member::Abstraction(_)))
    }

    fn has_proof(&self) -> bool {
        self.plan().is_some_and(|plan| plan.tally.proved > 0)
    }

    /// Whether it is a member on which some property has no answer yet.
    fn is_open(&self) -> bool {
        match &self.stage {
            Stage::Preparing => matches!(self.topic, Topic::Member(_)),
            Stage::Planned(plan) => plan.tally.open_properties > 0,
            _ => false,
        }
    }

    /// Whether it may still find a run that counts, or show that there is none.
    fn looks_for_runs(&self) -> bool {
        matches!(self.stage, Stage::Preparing)
            || self
                .plan()
                .is_some_and(|plan| plan.is_open(&Role::FAIR_RUN))
    }
}

impl Inquiry {
    /// The inquiries that answer `selection`.
    pub fn all_for(selection: Selection<'_>, options: &Options) -> Vec<Inquiry> {
        let new = |asked: Vec<Asked>, lineup: Lineup| Inquiry {
            family: selection.family.clone(),
            asked: asked.into(),
            attempts: IndexVec::new(),
            lineup,
        };
        // Each property has its own members: they have only the locals that it needs, and end where
        // it fails.
        let each = |lineup: &dyn Fn() -> Lineup| {
            let of_property = |&asked| new(vec![asked], lineup());
            selection.asked.iter().map(of_property).collect::<Vec<_>>()
        };
        let (mut inquiries, survey) = match selection.family {
            Family::One(_) => (vec![new(selection.asked.clone(), Lineup::of_one())], None),
            Family::Sizes(template) => (
                each(&|| Lineup::of_sizes(template.crowd, options)),
                (template.crowd == Crowd::Processes).then(Lineup::survey),
            ),
            Family::Values(parametric) => (
                each(&|| Lineup::of_values(parametric, options)),
                Some(Lineup::samples(parametric)),
            ),
        };
        inquiries.extend(survey.map(|lineup| new(Vec::new(), lineup)));
        inquiries
    }

    pub fn plans(&self) -> impl Iterator<Item = &Plan> {
        self.attempts.iter().filter_map(Attempt::plan)
    }

    pub fn instances(&self) -> impl Iterator<Item = &Attempt> + Clone {
        self.attempts.iter().filter(|attempt| attempt.is_instance())
    }

    pub fn abstractions(&self) -> impl Iterator<Item = &Attempt> {
        self.attempts
            .iter()
            .filter(|attempt| attempt.is_abstraction())
    }

    /// Takes on the next of the lineup, if it is due.
    pub fn take_on_next(&mut self, options: &Options) -> Option<AttemptId> {
        let is_proved = self.is_proved();
        let has_next = !self.lineup.is_empty() || (is_proved && self.lineup.has_spare());
        if !has_next || !self.needs_more_members() {
            return None;
        }
        let is_busy = |attempt: &&Attempt| {
            if is_proved {
                attempt.looks_for_runs()
            } else {
                attempt.is_open()
            }
        };
        let busy: Vec<&Attempt> = self.instances().filter(is_busy).collect();
        if let Some(newest) = busy.last()
            && newest.start.elapsed() < self.head_start(busy.len(), options)
        {
            return None;
        }
        let topic = self.lineup.take()?;
        Some(self.attempts.push(Attempt {
            topic,
            start: Instant::now(),
            stage: Stage::Preparing,
        }))
    }

    /// How long the newest of so many `busy` instances works before the next is taken on.
    fn head_start(&self, busy: usize, options: &Options) -> Duration {
        let doubling = 1 << (busy - 1).min(16);
        match (&self.family, options.engine.name_if_search_only()) {
            (Family::Values(_), Some(_)) => SEARCH_HEAD_START * busy as u32,
            (Family::Values(_), None) => SHORT_HEAD_START * doubling,
            _ => HEAD_START * doubling,
        }
    }

    fn needs_more_members(&self) -> bool {
        // A larger instance would be refused too, and a fault leaves nothing to trust.
        let is_lost = |attempt: &Attempt| match &attempt.stage {
            Stage::Refused(_) | Stage::Halted(_) => attempt.is_instance(),
            Stage::Planned(plan) => plan
                .questions
                .iter()
                .any(|question| question.fault().is_some()),
            _ => false,
        };
        let needs_run = self.runs(&Role::FAIR_RUN) == Runs::NotFound;
        let lacks_a_run = if self.is_proved() {
            needs_run && self.has_fair_proof()
        } else {
            self.first_found().is_none()
        };
        lacks_a_run && !self.attempts.iter().any(is_lost)
    }

    /// The first instance on which every property has a run of the kind sought.
    pub fn first_found(&self) -> Option<AttemptId> {
        let has_all = |plan: &Plan| plan.tally.found == self.asked.len();
        self.attempts
            .position(|attempt| attempt.is_instance() && attempt.plan().is_some_and(has_all))
    }

    /// Whether every instance that was asked about has been taken on.
    pub fn has_all_instances(&self) -> bool {
        self.lineup.is_empty()
    }

    /// Whether some values within the parameters' ranges will never be tried.
    pub fn is_cut_short(&self) -> bool {
        self.lineup.is_cut()
    }

    /// Whether the instances so far are all that there are.
    pub fn has_whole_family(&self) -> bool {
        self.lineup.is_whole && self.has_all_instances()
    }

    /// Whether some property is proved for the whole family.
    pub fn is_proved(&self) -> bool {
        self.abstractions().any(Attempt::has_proof)
            || (self.has_whole_family() && self.instances().all(Attempt::has_proof))
    }

    /// Whether a property about infinite runs is proved for some member.
    pub fn has_fair_proof(&self) -> bool {
        self.plans().any(|plan| plan.tally.proved_fair > 0)
    }

    /// Whether some property may still get another answer on some member.
    pub fn has_open_property(&self) -> bool {
        let has_more_to_try =
            !self.has_all_instances() && !self.is_proved() && self.needs_more_members();
        (has_more_to_try && !self.asked.is_empty()) || self.attempts.iter().any(Attempt::is_open)
    }

    /// Whether nothing that is still open could change a verdict, vacuity aside.
    pub fn has_verdicts(&self) -> bool {
        !self.has_open_property() && self.plans().all(Plan::has_verdicts)
    }

    /// What is known, over the whole family, of the runs that questions of this role ask for.
    /// One instance with such a run is enough. An abstraction's run may not be real.
    pub fn runs(&self, role: &Role) -> Runs {
        let runs = |attempt: &Attempt| {
            attempt
                .plan()
                .map_or(Runs::NotFound, |plan| plan.runs(role))
        };
        let has_none = |runs: &Runs| matches!(runs, Runs::None(_));
        if self.instances().any(|attempt| runs(attempt) == Runs::Exist) {
            return Runs::Exist;
        }
        let by_abstraction = self.abstractions().map(runs).find(has_none);
        let is_each_empty =
            self.has_whole_family() && self.instances().all(|attempt| has_none(&runs(attempt)));
        let by_instances = self.instances().map(runs).next().filter(|_| is_each_empty);
        by_abstraction.or(by_instances).unwrap_or(Runs::NotFound)
    }

    /// Whether the answers on this member can still change what is concluded of its properties.
    pub fn needs_answers_on(&self, id: AttemptId) -> bool {
        let attempt = &self.attempts[id];
        match (&attempt.topic, self.first_found()) {
            (Topic::Member(Member::Only), _) => true,
            (_, Some(first)) => attempt.is_instance() && id < first,
            // It can widen a proof for finite domains.
            (Topic::Member(Member::Abstraction(Domains::All)), None) if !self.lineup.is_whole => {
                true
            }
            _ => !self.is_proved(),
        }
    }
}
