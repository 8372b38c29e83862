//! The one loop of a check. It has members built, keeps the pool at work on their questions, and
//! keeps the store and the observer up to date.

use std::sync::Arc;
use std::time::{Duration, Instant};

use index_vec::IndexVec;

use super::conclusion::Conclusion;
use super::inquiry::{AttemptId, Inquiry, Stage};
use super::interim::Interim;
use super::judge::Judge;
use super::lineup::Topic;
use super::notice::{Notice, warnings_of_reader};
use super::observer::{Activity, Observer, Update};
use super::options::Options;
use super::patience::{Overtime, Patience};
use super::plan::{Plan, QuestionId, Role};
use super::planner;
use super::resume::{Keys, Store};
use super::select::{Shard, select};
use crate::engine::FULL_SHARE;
use crate::model::{Family, PropertyId};
use crate::reduce::member::Member;
use crate::schedule::{Budget, Errands, Halt, MemoryWatch, Pool, Priority};
use crate::source::InputError;
use crate::turn::Turn;

/// So that an editor shows the quick verdicts at once. Later news comes ever less often, down to the interval.
const FIRST_PROGRESS: Duration = Duration::from_millis(15);
const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);
/// The store is saved soon after the start, then ever less often, down to this.
const LONGEST_SAVE_INTERVAL: Duration = Duration::from_secs(2);
/// Larger instances seldom show a fault that these do not, so they leave most of the cores to a
/// proof.
const SMALL_SIZES: usize = 3;

/// All that a check has found.
#[derive(Default)]
pub struct Findings {
    /// In the order of the families and their properties.
    pub conclusions: Vec<Conclusion>,
    pub notices: Vec<Notice>,
    pub shard: Option<Shard>,
}

index_vec::define_index_type! {
    /// An index into [`Scheduler::inquiries`].
    struct InquiryId = u32;
}

#[derive(Clone, Copy)]
struct AttemptKey {
    inquiry: InquiryId,
    attempt: AttemptId,
}

#[derive(Clone, Copy)]
struct QuestionKey {
    of: AttemptKey,
    question: QuestionId,
}

/// A plan that is ready for the pool.
struct Prepared {
    plan: Plan,
    keys: Keys,
}

type Preparation = Result<Option<Prepared>, InputError>;

struct Scheduler<'a> {
    options: &'a Options,
    inquiries: IndexVec<InquiryId, Inquiry>,
    errands: Errands<AttemptKey, Preparation>,
    pool: Pool<QuestionKey>,
    budget: Budget,
    memory: MemoryWatch,
    /// What has ended the whole run.
    halt: Option<Halt>,
    start: Instant,
    /// When every verdict became known, vacuity aside.
    verdicts_known: Option<Instant>,
    store: Option<&'a mut dyn Store>,
    remembered: Vec<(AttemptKey, Keys)>,
}

/// Checks the properties of all `families`, sharing the cores and the `budget` among them.
pub fn check<'a>(
    families: &[Family],
    options: &'a Options,
    budget: Budget,
    store: Option<&'a mut dyn Store>,
    observer: Option<&mut dyn Observer>,
) -> Findings {
    let mut notices = Vec::new();
    let (selections, shard) = select(families, options, &mut notices);
    let inquiries = selections
        .into_iter()
        .flat_map(|selection| Inquiry::all_for(selection, options));
    let mut scheduler = Scheduler::new(inquiries.collect(), options, budget, store);
    scheduler.run(observer);

    let mut conclusions = Vec::new();
    let is_same_family =
        |one: &Inquiry, other: &Inquiry| std::ptr::eq(one.family.written(), other.family.written());
    for of_family in scheduler.inquiries.raw.chunk_by(is_same_family) {
        let model = of_family[0].family.written();
        notices.extend(warnings_of_reader(model));
        for inquiry in of_family {
            let (own, matters) = scheduler.judge(inquiry).conclude();
            conclusions.extend(own);
            notices.extend(matters.into_iter().map(|matter| matter.about(model)));
        }
    }
    Findings {
        conclusions,
        notices,
        shard,
    }
}

/// What an errand does to ready one attempt.
fn prepare(
    family: &Family,
    topic: &Topic,
    properties: &[PropertyId],
    options: &Options,
    turn: &Turn,
) -> Preparation {
    let plan = match (topic, family) {
        (Topic::Member(member), _) => planner::plan(family, member, properties, options, turn)?,
        (Topic::Survey, Family::Sizes(template)) => planner::plan_survey(template, options, turn)?,
        (Topic::Sample(values), Family::Values(parametric)) => {
            Some(planner::plan_sample(parametric, values, options, turn)?)
        }
        (Topic::Survey | Topic::Sample(_), _) => None,
    };
    Ok(plan.map(|plan| {
        let keys = if options.checkpoint.is_some() {
            Keys::of(&plan)
        } else {
            Keys::default()
        };
        Prepared { plan, keys }
    }))
}

fn priority(family: &Family, topic: &Topic, role: &Role) -> Priority {
    let weight = match (role, topic) {
        // It has one method, beside the many of each instance.
        (Role::Property(_), Topic::Member(Member::Abstraction(_)))
            if matches!(family, Family::Values(_)) =>
        {
            16 * FULL_SHARE
        }
        (Role::Property(_), Topic::Member(Member::Size(size))) if *size > SMALL_SIZES => 2,
        (Role::Property(_) | Role::EveryStart(_), _) => FULL_SHARE,
        _ => 1,
    };
    Priority {
        weight,
        is_urgent: matches!(role, Role::Property(_)) || role.is_condition(),
    }
}

impl<'a> Scheduler<'a> {
    fn new(
        inquiries: IndexVec<InquiryId, Inquiry>,
        options: &'a Options,
        budget: Budget,
        store: Option<&'a mut dyn Store>,
    ) -> Scheduler<'a> {
        Scheduler {
            options,
            inquiries,
            errands: Errands::new(),
            pool: Pool::new(options.cores(), budget.deadline),
            memory: MemoryWatch::new(budget.memory),
            budget,
            halt: None,
            start: Instant::now(),
            verdicts_known: None,
            store,
            remembered: Vec::new(),
        }
    }

    fn run(&mut self, mut observer: Option<&mut dyn Observer>) {
        let mut interims: Vec<Interim> = self.inquiries.iter().map(Interim::new).collect();
        let mut next_update = self.start + FIRST_PROGRESS;
        let mut updated = next_update;
        let mut next_save = self.start + PROGRESS_INTERVAL / 4;
        loop {
            self.take_on_members();
            self.enforce_limits();
            self.queue_prepared_plans();
            self.drop_unwanted();
            if self.pool.is_idle() && self.errands.is_idle() && !self.take_on_members() {
                break;
            }
            for (key, answer) in self.pool.tick() {
                if let Stage::Planned(plan) = self.stage(key.of) {
                    plan.record(key.question, answer);
                }
            }
            let now = Instant::now();
            if now >= next_save {
                self.save();
                let interval = (now - self.start).min(LONGEST_SAVE_INTERVAL);
                next_save = Instant::now() + interval.max(10 * now.elapsed());
            }
            // The last verdicts are not held back by the search for warnings.
            let has_last_verdicts =
                !self.pool.is_idle() && self.verdicts_known.is_some_and(|known| known > updated);
            if let Some(observer) = observer.as_deref_mut()
                && (now >= next_update || has_last_verdicts)
            {
                self.show(observer, &mut interims);
                updated = Instant::now();
                next_update = updated + PROGRESS_INTERVAL.min((now - self.start) / 4);
            }
        }
        self.save();
    }

    fn stage(&mut self, key: AttemptKey) -> &mut Stage {
        &mut self.inquiries[key.inquiry].attempts[key.attempt].stage
    }

    fn plan(&self, key: AttemptKey) -> Option<&Plan> {
        self.inquiries[key.inquiry].attempts[key.attempt].plan()
    }

    fn judge<'s>(&'s self, inquiry: &'s Inquiry) -> Judge<'s> {
        Judge {
            inquiry,
            options: self.options,
            halt: self.halt.as_ref(),
        }
    }

    fn patience(&self) -> Patience<'a> {
        let overtime = self.verdicts_known.map(|known| Overtime {
            elapsed: known.elapsed(),
            spent: known - self.start,
        });
        Patience {
            options: self.options,
            overtime,
        }
    }

    /// Has each member built that is due. Returns whether there was one.
    fn take_on_members(&mut self) -> bool {
        if self.halt.is_some() {
            return false;
        }
        let mut has_new = false;
        for (id, inquiry) in self.inquiries.iter_mut_enumerated() {
            while let Some(attempt) = inquiry.take_on_next(self.options) {
                let family = inquiry.family.clone();
                let topic = inquiry.attempts[attempt].topic.clone();
                let properties: Vec<PropertyId> =
                    inquiry.asked.iter().map(|asked| asked.property).collect();
                let options = self.options.clone();
                let key = AttemptKey {
                    inquiry: id,
                    attempt,
                };
                // Nothing is nested more deeply than the model has parts, or its text letters.
                let written = family.written();
                let levels = written.exprs.len().max(written.sources.whole().len());
                self.errands.add(key, levels, move |turn| {
                    prepare(&family, &topic, &properties, &options, turn)
                });
                has_new = true;
            }
        }
        has_new
    }

    fn enforce_limits(&mut self) {
        if let Some(halt) = self.budget.halt() {
            self.errands.halt_all(&halt);
            self.pool.halt_all(&halt);
            self.halt = Some(halt);
        } else if self.memory.is_over() && !self.errands.free_memory() {
            self.pool.free_memory();
        }
    }

    fn queue_prepared_plans(&mut self) {
        for (key, result) in self.errands.poll() {
            *self.stage(key) = match result {
                Ok(Ok(Some(prepared))) => Stage::Planned(Box::new(self.queue(key, prepared))),
                Ok(Ok(None)) => Stage::Dropped,
                Ok(Err(error)) => Stage::Refused(error),
                Err(halt) => Stage::Halted(halt),
            };
        }
    }

    /// Gives the pool the questions that the store has no answer to.
    fn queue(&mut self, of: AttemptKey, Prepared { mut plan, keys }: Prepared) -> Plan {
        if let Some(store) = self.store.as_deref() {
            keys.restore(&mut plan, store);
            self.remembered.push((of, keys));
        }
        let inquiry = &self.inquiries[of.inquiry];
        let topic = &inquiry.attempts[of.attempt].topic;
        for (id, question) in plan
            .questions
            .iter_enumerated()
            .filter(|(_, question)| question.answer.is_none())
        {
            let key = QuestionKey { of, question: id };
            self.pool.add(
                key,
                Arc::clone(&question.problem),
                question.shares.clone(),
                priority(&inquiry.family, topic, &question.role),
            );
        }
        plan
    }

    fn drop_unwanted(&mut self) {
        if self.verdicts_known.is_none() && self.inquiries.iter().all(Inquiry::has_verdicts) {
            self.verdicts_known = Some(Instant::now());
        }
        let patience = self.patience();
        let inquiries = &mut self.inquiries;
        self.pool.retain(|key, status| {
            patience.wants_question(
                &inquiries[key.of.inquiry],
                key.of.attempt,
                key.question,
                status,
            )
        });
        self.errands.retain(|key| {
            let is_wanted = patience.wants_attempt(&inquiries[key.inquiry], key.attempt);
            if !is_wanted {
                inquiries[key.inquiry].attempts[key.attempt].stage = Stage::Dropped;
            }
            is_wanted
        });
    }

    fn save(&mut self) {
        let plans = self
            .remembered
            .iter()
            .filter_map(|(key, keys)| Some((self.plan(*key)?, keys)));
        let knowledge = plans
            .flat_map(|(plan, keys)| keys.knowledge(plan))
            .collect();
        if let Some(store) = &mut self.store {
            store.save(knowledge);
        }
    }

    /// `interims` has one for each inquiry.
    fn show(&self, observer: &mut dyn Observer, interims: &mut [Interim]) {
        let mut concluded = Vec::new();
        let mut warnings = Vec::new();
        for (inquiry, interim) in self.inquiries.iter().zip(interims) {
            concluded.extend(interim.take_conclusions(&self.judge(inquiry)));
            if observer.wants_warnings() {
                warnings.extend(interim.warnings(inquiry));
            }
        }
        let is_property = |key: QuestionKey| {
            self.plan(key.of)
                .is_some_and(|plan| matches!(plan.questions[key.question].role, Role::Property(_)))
        };
        observer.update(Update {
            concluded,
            warnings,
            activities: self.activities(),
            waiting: self.pool.waiting().filter(|&key| is_property(key)).count(),
        });
    }

    fn activities(&self) -> Vec<Activity<'_>> {
        let activities = self.pool.at_work().filter_map(|work| {
            let QuestionKey { of, question } = work.key;
            let Topic::Member(member) = &self.inquiries[of.inquiry].attempts[of.attempt].topic
            else {
                return None;
            };
            let plan = self.plan(of)?;
            let question = &plan.questions[question];
            let property = match question.role {
                Role::Property(slot) => &plan.property(slot).name,
                Role::FairRun(_) if plan.tally.open_properties == 0 => "(a fair run)",
                _ => return None,
            };
            Some(Activity {
                file: plan.model.sources.file(),
                property,
                member,
                parameters: &plan.model.parameters.raw,
                clean_to: question.problem.least_depth().checked_sub(1),
                found: question
                    .problem
                    .found()
                    .as_ref()
                    .map(|found| found.trace.depth()),
                methods: work.methods,
                time: work.time,
            })
        });
        activities.collect()
    }
}
