//! Carries what is known about a plan's questions from one run to the next.

use std::time::Duration;

use super::fingerprint::Fingerprints;
use super::plan::{Plan, QuestionId, Role};
use crate::engine::{FULL_SHARE, Ground, Recall, Share};
use crate::schedule::{Answer, Ending, Proof};
use crate::trace::Trace;

/// It rises when a fault is mended that could have left a wrong clean depth under an unchanged key.
const REVISION: u32 = 1;

/// What a run has learnt of one question.
pub struct Knowledge {
    /// The fingerprint of the question.
    pub key: String,
    pub file: String,
    pub name: String,
    /// No counterexample has fewer steps.
    pub least_depth: usize,
    /// The [`REVISION`] of the search that showed that.
    pub revision: u32,
    pub proof: Option<Vec<Ground>>,
    pub trace: Option<Trace>,
}

/// Where knowledge is kept between runs.
pub trait Store {
    fn recall(&self, key: &str) -> Option<Knowledge>;

    /// The newest trace of any question that has had this name.
    fn last_trace(&self, file: &str, name: &str) -> Option<Trace>;

    fn save(&mut self, knowledge: Vec<Knowledge>);
}

/// The questions of a plan that are worth remembering.
#[derive(Default)]
pub struct Keys(Vec<Key>);

struct Key {
    question: QuestionId,
    name: String,
    fingerprint: String,
    /// That of a question with more counterexamples. What it has ruled out is ruled out here too.
    wider: Option<String>,
}

impl Keys {
    pub fn of(plan: &Plan) -> Keys {
        let mut prints = Fingerprints::new(&plan.model);
        let mut keys = Vec::new();
        for (id, question) in plan.questions.iter_enumerated() {
            let (name, kind) = match question.role {
                Role::Property(slot) => (plan.property(slot).name.as_str(), "run"),
                Role::EveryStart(_) => ("(each first state)", "run"),
                Role::Hazards => ("(undefined operations)", "run"),
                Role::FairRun(_) => ("(a fair run)", "run"),
                Role::DeadEnd => ("(dead ends)", "dead end"),
                _ => continue,
            };
            let query = question.problem.written_query();
            let mut print = |kind| {
                prints.question(
                    &query.service,
                    query.formula,
                    query.fair,
                    &format!("{kind} {:?}", query.slots),
                )
            };
            let fingerprint = print(if query.must_go_on {
                "endless run"
            } else {
                kind
            });
            let wider = query.must_go_on.then(|| print(kind));
            keys.push(Key {
                question: id,
                name: name.to_owned(),
                fingerprint,
                wider,
            });
        }
        Keys(keys)
    }

    /// Gives each question its clean depth and proof if it is unchanged, and its last trace even if
    /// it is not.
    pub fn restore(&self, plan: &mut Plan, store: &dyn Store) {
        let Keys(keys) = self;
        for key in keys {
            let mut known = store
                .recall(&key.fingerprint)
                .or_else(|| wider_knowledge(key, plan, store));
            let own_trace = known.as_mut().and_then(|known| known.trace.take());
            let question = &mut plan.questions[key.question];
            if let Some(trace) =
                own_trace.or_else(|| store.last_trace(plan.model.sources.file(), &key.name))
            {
                question.problem.saved_trace.get_or_init(|| trace);
                question.shares.insert(
                    0,
                    Share {
                        method: &Recall,
                        weight: 8 * FULL_SHARE,
                    },
                );
            }
            let Some(known) = known else { continue };
            // A depth of revision 0 does not count for a `lifo` queue.
            let is_trusted = known.revision > 0 || !question.problem.follows_a_stack();
            if is_trusted && let Some(depth) = known.least_depth.checked_sub(1) {
                question.problem.clean_to(depth);
            }
            // A stored proof has no certificate.
            if let Some(argument) = known
                .proof
                .filter(|_| !question.problem.settings.wants_certificate)
            {
                let ending = Ending::Proved(Proof {
                    method: Recall::NAME,
                    argument,
                    certified: None,
                });
                let least_depth = question.problem.least_depth();
                plan.record(
                    key.question,
                    Answer {
                        ending,
                        found: None,
                        least_depth,
                        time: Duration::ZERO,
                    },
                );
            }
        }
    }

    pub fn knowledge(&self, plan: &Plan) -> Vec<Knowledge> {
        let Keys(keys) = self;
        let mut knowledge = Vec::new();
        for key in keys {
            let question = &plan.questions[key.question];
            // What a faulty check has called clean is not to be believed.
            if question.fault().is_some() {
                continue;
            }
            let keeps_trace = matches!(question.role, Role::Property(_) | Role::FairRun(_));
            let trace = question
                .problem
                .found()
                .as_ref()
                .filter(|_| keeps_trace)
                .map(|found| found.trace.clone());
            knowledge.push(Knowledge {
                key: key.fingerprint.clone(),
                file: plan.model.sources.file().to_owned(),
                name: key.name.clone(),
                least_depth: question.problem.least_depth(),
                revision: REVISION,
                proof: question.proof().map(|proof| proof.argument.clone()),
                trace,
            });
        }
        knowledge
    }
}

fn wider_knowledge(key: &Key, plan: &Plan, store: &dyn Store) -> Option<Knowledge> {
    let mut known = store.recall(key.wider.as_ref()?)?;
    // Under fairness that question has only lassos, which may be longer.
    if plan.model.restricts_runs() {
        known.least_depth = 0;
    }
    Some(known)
}
