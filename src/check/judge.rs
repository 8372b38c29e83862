//! Draws a conclusion about each property from the answers on the members of its family.

use std::ops::{Range, RangeInclusive};
use std::time::Duration;

use super::conclusion::{Conclusion, Finding, Kind, Scope, Stretch, Subject, Why};
use super::inquiry::{Inquiry, Stage};
use super::lineup::{Topic, sizes_asked};
use super::notice::{Doubt, Matter};
use super::opinion::{deciding_start, is_deep_enough, opinion, why_finished};
use super::options::Options;
use super::plan::{Role, Slot};
use super::select::Asked;
use super::suspects;
use crate::model::{Claim, Family};
use crate::reduce::member::Member;
use crate::schedule::Halt;

pub struct Judge<'a> {
    pub inquiry: &'a Inquiry,
    pub options: &'a Options,
    /// What ended the whole run, if anything did.
    pub halt: Option<&'a Halt>,
}

impl Judge<'_> {
    /// All conclusions, and the errors and warnings. An error in the model leaves no conclusion.
    pub fn conclude(&self) -> (Vec<Conclusion>, Vec<Matter>) {
        let inquiry = self.inquiry;
        let mut matters = self.faults();
        if let Some(error) = self
            .refusal()
            .or_else(|| inquiry.plans().find_map(suspects::undefined_operation))
        {
            matters.push(error);
            return (Vec::new(), matters);
        }
        let conclusions: Vec<Conclusion> = inquiry
            .asked
            .indices()
            .map(|slot| self.conclusion(slot))
            .collect();
        let finding = |slot: Slot| &conclusions[slot.index()].finding;
        matters.extend(suspects::warnings(inquiry, |slot| {
            finding(slot).is_tested_proof()
        }));
        for conclusion in &conclusions {
            matters.extend(suspects::neglected(inquiry.family.written(), conclusion));
        }
        matters.extend(self.later_refusal());
        for (_, asked) in inquiry
            .asked
            .iter_enumerated()
            .filter(|&(slot, _)| finding(slot).is_proof() && finding(slot).lacks_a_run())
        {
            let property = &inquiry.family.written().properties[asked.property];
            matters.push(Matter::Doubt(
                property.span,
                Doubt::Untested(property.name.clone()),
            ));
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

    /// Why the values of the parameters were tried no further.
    fn later_refusal(&self) -> Option<Matter> {
        let last = self.inquiry.instances().last()?;
        match (&last.stage, &self.inquiry.family) {
            (Stage::Refused(error), Family::Values(_)) => Some(Matter::Suspect(error.clone())),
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
        let has_more_members =
            !matches!(inquiry.family, Family::One(_)) && inquiry.has_open_property();
        let awaits_starts =
            plan.is_open(&Role::SingleStart) || plan.is_open(&Role::EveryStart(slot));
        if !is_defined || awaits_starts || has_more_members {
            return None;
        }
        let conclusion = self.conclusion(slot);
        (!conclusion.finding.lacks_a_run()).then_some(conclusion)
    }

    fn conclusion(&self, slot: Slot) -> Conclusion {
        let family = &self.inquiry.family;
        let Asked { property, place } = self.inquiry.asked[slot];
        let question = self.inquiry.plans().find_map(|plan| plan.of_property(slot));
        let bounds =
            question.and_then(|question| question.problem.written_query().slots.as_deref());
        let (finding, scope) = match (&family.written().properties[property].claim, family) {
            (&Claim::Unsupported(why), _) => (Finding::Unsupported(why), Scope::Only),
            (_, Family::One(_)) => (self.of_only_model(slot), Scope::Only),
            (_, Family::Sizes(_)) => self.over_sizes(slot),
            (_, Family::Values(_)) => self.over_values(slot),
        };
        // The first member is the only one, or that for all values.
        let gap = question.and_then(|question| question.problem.gap().clone());
        let mut subject = Subject::new(family, property, place, bounds);
        if self
            .inquiry
            .plans()
            .any(|plan| deciding_start(plan, slot).is_some())
        {
            subject.kind = Kind::Spec;
        }
        Conclusion {
            subject,
            gap: gap.filter(|_| matches!(finding, Finding::Open { .. })),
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

    /// Each member that has an answer for the property, with what that says.
    fn opinions(&self, slot: Slot) -> impl Iterator<Item = (&Member, Finding)> {
        self.inquiry.attempts.iter().filter_map(move |attempt| {
            let Topic::Member(member) = &attempt.topic else {
                return None;
            };
            Some((
                member,
                opinion(self.inquiry, attempt.plan()?, slot, self.options)?,
            ))
        })
    }

    fn of_only_model(&self, slot: Slot) -> Finding {
        if let Some((_, finding)) = self.opinions(slot).next() {
            return finding;
        }
        let halt = match self.inquiry.attempts.first().map(|attempt| &attempt.stage) {
            Some(Stage::Halted(halt)) => halt,
            _ => self.halt.unwrap_or(&Halt::OutOfTime),
        };
        Finding::unknown(Why::Halted(halt.clone()))
    }

    fn over_sizes(&self, slot: Slot) -> (Finding, Scope) {
        let sizes = sizes_asked(self.options);
        let mut instances = Vec::new();
        let mut general_proof = None;
        // Each size below this is proved.
        let mut first_unproved = *sizes.start();
        for (member, finding) in self.opinions(slot) {
            match (member, &finding) {
                (&Member::Size(size), Finding::Found { .. }) => {
                    return found_at(size, finding, *sizes.start()..first_unproved);
                }
                (&Member::Size(size), _) => {
                    first_unproved += usize::from(size == first_unproved && finding.is_proof());
                    instances.push(finding);
                }
                // The widest abstraction comes first.
                (&Member::Abstraction(domains), Finding::Proved { .. }) => {
                    general_proof.get_or_insert((finding, domains));
                }
                _ => {}
            }
        }
        let is_narrowed = self.options.processes.as_ref() == Some(&sizes);
        match (general_proof, instances.last()) {
            (Some((proof, _)), _) if is_narrowed => (proof, Scope::Sizes(sizes)),
            (Some((proof, domains)), _) => (proof, Scope::AllSizes(domains)),
            (None, Some(proof)) if is_narrowed && first_unproved > *sizes.end() => {
                (proof.clone(), Scope::Sizes(sizes))
            }
            (None, _) => self.open_over(&instances, sizes, first_unproved),
        }
    }

    /// What is known of a property that is open for some of the `sizes`, given the findings on the
    /// first ones.
    fn open_over(
        &self,
        instances: &[Finding],
        sizes: RangeInclusive<usize>,
        first_unproved: usize,
    ) -> (Finding, Scope) {
        let first = *sizes.start();
        let scope = Scope::Partial {
            first,
            proved: first_unproved - first,
            searched: instances.len(),
        };
        (
            self.open(instances, instances.len() == sizes.count()),
            scope,
        )
    }

    fn over_values(&self, slot: Slot) -> (Finding, Scope) {
        let general = self.inquiry.family.written();
        let mut tried = Vec::new();
        let mut findings = Vec::new();
        // So many of the first are proved, and so many searched.
        let mut proved = 0;
        let mut searched = 0;
        for attempt in self.inquiry.instances() {
            let Topic::Member(Member::Values(values)) = &attempt.topic else {
                continue;
            };
            let place = tried.len();
            tried.push(values);
            let Some(mut finding) = attempt
                .plan()
                .and_then(|plan| opinion(self.inquiry, plan, slot, self.options))
            else {
                continue;
            };
            if let Finding::Found { is_shortest, .. } = &mut finding {
                let is_least = proved == place;
                *is_shortest &= is_least;
                let values = general.name_values(values);
                return (finding, Scope::At { values, is_least });
            }
            proved += usize::from(proved == place && finding.is_proof());
            searched += usize::from(searched == place);
            findings.push(finding);
        }
        let is_general_proof =
            |(member, finding): &(&Member, Finding)| !member.is_instance() && finding.is_proof();
        if let Some((_, proof)) = self.opinions(slot).find(is_general_proof) {
            let scope = Scope::EveryValue {
                parameters: general.parameters.raw.clone(),
                is_related: general
                    .generality
                    .as_ref()
                    .is_some_and(|own| own.is_related),
            };
            return (proof, scope);
        }
        let stretch = |count: usize| {
            Some(Stretch {
                count,
                last: general.name_values(tried[count.checked_sub(1)?]),
                first: general.name_values(tried[0]),
            })
        };
        let has_all = self.inquiry.has_all_instances()
            && !self.inquiry.is_cut_short()
            && searched == tried.len();
        if let Some(all) =
            stretch(proved).filter(|_| self.inquiry.has_whole_family() && proved == tried.len())
        {
            return (findings.swap_remove(proved - 1), Scope::AllValues(all));
        }
        let scope = Scope::SomeValues {
            proved: stretch(proved),
            searched: stretch(searched),
        };
        let mut finding = self.open(&findings, has_all);
        // Values that were not searched may fail at any depth. Only `--depth` asks about fewer.
        let is_covered = self.inquiry.has_whole_family() || self.options.depth.is_some();
        if !(has_all && is_covered)
            && let Finding::Open { clean_to, .. } = &mut finding
        {
            *clean_to = None;
        }
        (finding, scope)
    }

    /// What is known of a property with these findings on some `instances`. With `has_all`, those are
    /// all that were asked about.
    fn open(&self, instances: &[Finding], has_all: bool) -> Finding {
        let depths = instances.iter().filter_map(|finding| match finding {
            Finding::Open { clean_to, .. } => Some(*clean_to),
            _ => None,
        });
        let if_all_are_proved = if instances.is_empty() {
            None
        } else {
            self.options.depth
        };
        let clean_to = depths.min().unwrap_or(if_all_are_proved);
        let own_halt = instances.iter().find_map(|finding| match finding {
            Finding::Open {
                why: Why::Halted(halt),
                ..
            } => Some(halt),
            _ => None,
        });
        let halt = self.halt.or(own_halt).cloned();
        let why = halt.map_or(why_finished(self.options), Why::Halted);
        Finding::Open {
            clean_to,
            why,
            is_as_asked: has_all && is_deep_enough(clean_to, self.options),
        }
    }
}

/// A run is known to be the least only if all sizes before its own are `proved`.
fn found_at(size: usize, mut finding: Finding, proved: Range<usize>) -> (Finding, Scope) {
    let is_least = size == proved.end;
    if let Finding::Found {
        trace, is_shortest, ..
    } = &mut finding
    {
        trace.processes = Some(size);
        *is_shortest &= is_least;
    }
    let is_fewest = is_least && proved.start == 1;
    (finding, Scope::Size { size, is_fewest })
}
