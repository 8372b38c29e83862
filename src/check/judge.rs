//! Draws a conclusion about each property from the answers on the members of its family.

use std::time::Duration;

use super::conclusion::{Conclusion, Finding, NoRun, Runs, Scope, Subject, Why};
use super::inquiry::{Attempt, Inquiry, Stage, Target, sizes_asked};
use super::notice::Matter;
use super::options::Options;
use super::plan::{Plan, Role, Slot};
use super::suspects;
use crate::model::{Claim, Crowd, Unsupported};
use crate::reduce::member::Member;
use crate::schedule::{Answer, Ending, Halt};

pub struct Judge<'a> {
    pub inquiry: &'a Inquiry,
    pub options: &'a Options,
    /// What ended the whole run, if anything did.
    pub halt: Option<&'a Halt>,
}

/// What the answers on one member say of one property.
struct Opinion {
    member: Member,
    finding: Finding,
}

impl Judge<'_> {
    /// All conclusions, and the errors and warnings. An error in the model leaves no conclusion.
    pub fn conclude(&self) -> (Vec<Conclusion>, Vec<Matter>) {
        let inquiry = self.inquiry;
        let plans = || inquiry.attempts.iter().filter_map(Attempt::plan);
        let mut matters = self.faults();
        if let Some(error) = self
            .refusal()
            .or_else(|| plans().find_map(suspects::undefined_operation))
        {
            matters.push(error);
            return (Vec::new(), matters);
        }
        let conclusions: Vec<Conclusion> = inquiry
            .asked
            .indices()
            .map(|slot| self.conclusion(slot))
            .collect();
        let runs = |slot: Slot| match conclusions[slot.index()].finding {
            Finding::Proved { runs, .. } => Some(runs),
            _ => None,
        };
        for plan in plans() {
            matters.extend(suspects::warnings(&inquiry.family, plan, |slot| {
                runs(slot) == Some(Runs::Exist)
            }));
        }
        for (_, asked) in inquiry
            .asked
            .iter_enumerated()
            .filter(|&(slot, _)| runs(slot) == Some(Runs::NotFound))
        {
            let property = &inquiry.family.written().properties[asked.property];
            matters.push(Matter::Untested {
                span: property.span,
                property: property.name.clone(),
            });
        }
        (conclusions, matters)
    }

    fn faults(&self) -> Vec<Matter> {
        let mut faults = Vec::new();
        for attempt in &self.inquiry.attempts {
            match &attempt.stage {
                Stage::Halted(Halt::Fault(fault)) => faults.push(fault.as_str()),
                Stage::Planned(plan) => faults.extend(
                    plan.questions
                        .iter()
                        .filter_map(|question| question.fault()),
                ),
                _ => {}
            }
        }
        faults
            .into_iter()
            .map(|fault| Matter::Halted(Halt::Fault(fault.to_owned())))
            .collect()
    }

    /// A later instance that is too large only ends the search.
    fn refusal(&self) -> Option<Matter> {
        match &self.inquiry.instances().next()?.stage {
            Stage::Refused(error) => Some(Matter::Refused(error.clone())),
            _ => None,
        }
    }

    /// The conclusion about a property, if no open question can change it.
    pub fn if_final(&self, slot: Slot) -> Option<Conclusion> {
        let inquiry = self.inquiry;
        let plan = inquiry.instances().next()?.plan()?;
        let question = plan.of_property(slot)?;
        question.answer.as_ref()?;
        let is_defined = plan
            .asked(&Role::Hazards)
            .is_none_or(|hazards| hazards.proof().is_some());
        let has_more_members = inquiry.family.crowd().is_some() && inquiry.has_open_property();
        if !is_defined || plan.is_open(&Role::SingleStart) || has_more_members {
            return None;
        }
        let conclusion = self.conclusion(slot);
        let waits_for_run = matches!(
            conclusion.finding,
            Finding::Proved {
                runs: Runs::NotFound,
                ..
            } | Finding::Open {
                why: Why::MayHaveNoRun,
                ..
            }
        );
        (!waits_for_run).then_some(conclusion)
    }

    fn conclusion(&self, slot: Slot) -> Conclusion {
        let inquiry = self.inquiry;
        let questions = || {
            inquiry
                .attempts
                .iter()
                .filter_map(|attempt| attempt.plan()?.of_property(slot))
        };
        let slots = questions()
            .next()
            .and_then(|question| question.problem.written_query().slots.as_deref());
        let asked = inquiry.asked[slot];
        let (finding, scope) = match inquiry.family.written().properties[asked.property].claim {
            Claim::Unsupported(why) => (Finding::Unsupported(why), Scope::Only),
            _ => self.over_family(slot),
        };
        Conclusion {
            subject: Subject::new(&inquiry.family, asked.property, asked.place, slots),
            finding,
            scope,
            time: self.time(slot),
        }
    }

    /// From the start of the first member's work to the end of the last one's.
    fn time(&self, slot: Slot) -> Duration {
        let Some(first) = self.inquiry.attempts.first() else {
            return Duration::ZERO;
        };
        let ends = self.inquiry.attempts.iter().filter_map(|attempt| {
            let answer = attempt.plan()?.of_property(slot)?.answer.as_ref()?;
            Some(attempt.start - first.start + answer.time)
        });
        ends.max().unwrap_or_default()
    }

    fn over_family(&self, slot: Slot) -> (Finding, Scope) {
        let opinions = self
            .inquiry
            .attempts
            .iter()
            .filter_map(|attempt| self.opinion(attempt, slot));
        let (mut instances, abstractions): (Vec<Opinion>, Vec<Opinion>) =
            opinions.partition(|opinion| opinion.member.is_instance());
        if self.inquiry.family.crowd().is_none() {
            return (
                instances
                    .pop()
                    .map_or_else(|| self.unstarted(), |only| only.finding),
                Scope::Only,
            );
        }
        let sizes = sizes_asked(self.options);
        let proved = instances
            .iter()
            .take_while(|opinion| opinion.is_proof())
            .count();
        if let Some(place) = instances
            .iter()
            .position(|opinion| matches!(opinion.finding, Finding::Found { .. }))
        {
            let size = instances[place].size();
            let mut finding = instances.swap_remove(place).finding;
            let is_least = size == sizes.start() + proved;
            if let Finding::Found {
                trace, is_shortest, ..
            } = &mut finding
            {
                trace.processes = Some(size);
                *is_shortest &= is_least;
            }
            return (
                finding,
                Scope::Size {
                    size,
                    is_fewest: is_least && *sizes.start() == 1,
                },
            );
        }
        // The widest abstraction comes first.
        match abstractions.into_iter().find(Opinion::is_proof) {
            Some(proof) if self.options.processes.as_ref() == Some(&sizes) => {
                (proof.finding, Scope::Sizes(sizes))
            }
            Some(Opinion {
                member: Member::Abstraction(domains),
                finding,
            }) => (finding, Scope::AllSizes(domains)),
            _ if self.inquiry.is_exhausted() && proved == sizes.clone().count() && proved > 0 => (
                instances.swap_remove(proved - 1).finding,
                Scope::Sizes(sizes),
            ),
            _ => (
                self.open_over(&instances, sizes.clone().count()),
                Scope::Partial {
                    first: *sizes.start(),
                    proved,
                    searched: instances.len(),
                },
            ),
        }
    }

    /// What is known of a property that is open for some of the `wanted` instances.
    fn open_over(&self, instances: &[Opinion], wanted: usize) -> Finding {
        let depths = instances
            .iter()
            .filter_map(|opinion| match opinion.finding {
                Finding::Open { clean_to, .. } => Some(clean_to),
                _ => None,
            });
        let if_all_are_proved = self.options.depth.filter(|_| !instances.is_empty());
        let clean_to = depths.min().unwrap_or(if_all_are_proved);
        let why = self.halt.cloned().map_or(self.why_finished(), Why::Halted);
        Finding::Open {
            clean_to,
            why,
            is_as_asked: instances.len() == wanted && self.is_deep_enough(clean_to),
        }
    }

    fn unstarted(&self) -> Finding {
        let own_halt = self
            .inquiry
            .attempts
            .iter()
            .find_map(|attempt| match &attempt.stage {
                Stage::Halted(halt) => Some(halt),
                _ => None,
            });
        Finding::unknown(Why::Halted(
            own_halt.or(self.halt).cloned().unwrap_or(Halt::OutOfTime),
        ))
    }

    fn opinion(&self, attempt: &Attempt, slot: Slot) -> Option<Opinion> {
        let Target::Member(member) = attempt.target else {
            return None;
        };
        let plan = attempt.plan()?;
        let question = plan.of_property(slot)?;
        let answer = question.answer.as_ref()?;
        let is_possible = matches!(
            plan.model.properties[plan.properties[slot]].claim,
            Claim::Possible(_)
        );
        // A model that may do something undefined means nothing past the depth where that is ruled
        // out.
        let doubt = plan
            .asked(&Role::Hazards)
            .filter(|hazards| hazards.proof().is_none());
        let defined_below = doubt.map(|hazards| hazards.problem.least_depth());
        let finding = match (question.found(), &answer.ending) {
            (_, Ending::Halted(fault @ Halt::Fault(_))) => {
                Finding::unknown(Why::Halted(fault.clone()))
            }
            (Some(_), _) if is_possible && !plan.is_proved(&Role::SingleStart) => {
                Finding::Unsupported(Unsupported::SeveralStarts)
            }
            (Some(found), _) => {
                let is_shortest = found.trace.depth() <= answer.least_depth;
                Finding::Found {
                    trace: found.trace.clone(),
                    method: found.method,
                    is_shortest,
                }
            }
            (None, Ending::Proved(proof)) if defined_below.is_none() => {
                match self.runs(&Plan::witness_role(question.problem.written_query())) {
                    // With no run, `EF` would be true.
                    Runs::NotFound if is_possible => Finding::unknown(Why::MayHaveNoRun),
                    runs => Finding::Proved {
                        proof: proof.clone(),
                        runs,
                    },
                }
            }
            (None, _) => self.open(answer, defined_below),
        };
        Some(Opinion { member, finding })
    }

    fn runs(&self, role: &Role) -> Runs {
        match (self.inquiry.family.crowd(), self.inquiry.runs(role)) {
            (Some(Crowd::Elements), _) => Runs::Exist,
            // The only fairness of a protocol that can leave no run is what the user assumes.
            (Some(Crowd::Processes), Runs::None(_)) => Runs::None(NoRun::AssumptionsUnmet),
            (_, runs) => runs,
        }
    }

    fn open(&self, answer: &Answer, defined_below: Option<usize>) -> Finding {
        let (searched_below, why) = match &answer.ending {
            Ending::Proved(_) => (usize::MAX, Why::MayBeUndefined),
            Ending::Halted(halt) => (answer.least_depth, Why::Halted(halt.clone())),
            Ending::Finished => (answer.least_depth, self.why_finished()),
        };
        let clean_to = searched_below
            .min(defined_below.unwrap_or(usize::MAX))
            .checked_sub(1);
        let clean_to = clean_to.map(|depth| depth.min(self.options.depth.unwrap_or(usize::MAX)));
        Finding::Open {
            clean_to,
            why,
            is_as_asked: self.is_deep_enough(clean_to),
        }
    }

    fn is_deep_enough(&self, clean_to: Option<usize>) -> bool {
        clean_to.is_some() && clean_to == self.options.depth && !self.options.prove
    }

    fn why_finished(&self) -> Why {
        if self.options.prove {
            Why::ProversGaveUp
        } else {
            Why::DepthReached
        }
    }
}

impl Opinion {
    fn is_proof(&self) -> bool {
        matches!(self.finding, Finding::Proved { .. })
    }

    fn size(&self) -> usize {
        if let Member::Size(size) = self.member {
            size
        } else {
            1
        }
    }
}
