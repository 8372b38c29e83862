//! Carries what is known about a plan's questions to and from a checkpoint.

use std::time::Duration;

use hashbrown::HashMap;

use super::plan::{Plan, Role};
use crate::checkpoint::{Entry, REVISION};
use crate::engine::{Answer, Ending, Recall};
use crate::model::fingerprint::Fingerprints;
use crate::report::json;

/// The name and the fingerprint of each question that is worth remembering, by its index.
pub struct Keys(Vec<(usize, String, String)>);

impl Keys {
    pub fn of(plan: &Plan) -> Keys {
        let mut prints = Fingerprints::new(&plan.model);
        let keys = plan.questions.iter().enumerate().filter_map(|(index, question)| {
            let (name, kind) = match question.role {
                Role::Property(property) => (plan.model.properties[property].name.as_str(), "run"),
                Role::Hazards => ("(undefined operations)", "run"),
                Role::NoFairRun(_) => ("(a fair run)", "run"),
                Role::DeadEnd => ("(dead ends)", "dead end"),
                _ => return None,
            };
            let query = question.problem.as_written().1;
            let kind = if query.must_go_on { "endless run" } else { kind };
            Some((
                index,
                name.to_owned(),
                prints.question(&query.service, query.formula, query.fair, &format!("{kind} {:?}", query.slots)),
            ))
        });
        Keys(keys.collect())
    }

    /// Gives each question its clean depth and proof if it is unchanged, and its last trace even if it is not.
    pub fn restore(&self, plan: &mut Plan, entries: &[Entry]) {
        let file = plan.model.sources.file().to_owned();
        let by_key: HashMap<&str, &Entry> = entries.iter().rev().map(|entry| (entry.key.as_str(), entry)).collect();
        let with_trace = entries.iter().rev().filter(|entry| entry.file == file && entry.trace.is_some());
        let by_name: HashMap<&str, &Entry> = with_trace.map(|entry| (entry.name.as_str(), entry)).collect();
        for (index, name, key) in &self.0 {
            let (known, question) = (by_key.get(key.as_str()), &mut plan.questions[*index]);
            let trace =
                known.and_then(|entry| entry.trace.as_ref()).or_else(|| by_name.get(name.as_str())?.trace.as_ref());
            if let Some(trace) = trace.and_then(json::read_trace) {
                question.problem.saved_trace.get_or_init(|| trace);
                question.methods.insert(0, (&Recall, 64));
            }
            let Some(Entry { least_depth, proof, revision, .. }) = known else { continue };
            let least_depth = if *revision == 0 && question.problem.follows_a_stack() { &0 } else { least_depth };
            (*least_depth as usize).checked_sub(1).into_iter().for_each(|depth| question.problem.clean_to(depth));
            if let Some(proof) = proof {
                let (ending, least_depth) = (Ending::Proved(Recall::NAME, proof.clone()), *least_depth as usize);
                plan.record(*index, Answer { ending, found: None, least_depth, time: Duration::ZERO });
            }
        }
    }

    pub fn entries(&self, plan: &Plan) -> Vec<Entry> {
        let entries = self.0.iter().filter_map(|(index, name, key)| {
            let question = &plan.questions[*index];
            let proof = match question.answer.as_ref().map(|answer| &answer.ending) {
                // What a faulty check has called clean is not to be believed.
                Some(Ending::Fault(_)) => return None,
                Some(Ending::Proved(_, argument)) => Some(argument.clone()),
                _ => None,
            };
            let is_property = matches!(question.role, Role::Property(_));
            let trace =
                question.problem.found().as_ref().filter(|_| is_property).map(|found| json::trace(&found.trace));
            let (file, least_depth) = (plan.model.sources.file().to_owned(), question.problem.least_depth() as u64);
            Some(Entry { key: key.clone(), file, name: name.clone(), least_depth, proof, trace, revision: REVISION })
        });
        entries.collect()
    }
}
