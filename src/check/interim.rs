//! What can be said of an inquiry before the check ends.

use super::conclusion::Conclusion;
use super::inquiry::Inquiry;
use super::judge::Judge;
use super::notice::{Matter, Notice};
use super::plan::Slot;
use super::suspects;

pub struct Interim {
    /// The properties whose conclusions have not been taken yet.
    pending: Vec<Slot>,
    /// Those of the others that hold of some run.
    holding: Vec<Slot>,
    /// The warnings that came with their counterexamples.
    neglected: Vec<Matter>,
}

impl Interim {
    pub fn new(inquiry: &Inquiry) -> Interim {
        Interim {
            pending: inquiry.asked.indices().collect(),
            holding: Vec::new(),
            neglected: Vec::new(),
        }
    }

    /// The conclusions that have become final since the last call.
    pub fn take_conclusions(&mut self, judge: &Judge<'_>) -> Vec<Conclusion> {
        let model = judge.inquiry.family.written();
        let mut concluded = Vec::new();
        self.pending.retain(|&slot| {
            let Some(conclusion) = judge.if_final(slot) else {
                return true;
            };
            if conclusion.finding.is_tested_proof() {
                self.holding.push(slot);
            }
            self.neglected
                .extend(suspects::neglected(model, &conclusion));
            concluded.push(conclusion);
            false
        });
        concluded
    }

    /// All that have been found so far.
    pub fn warnings(&self, inquiry: &Inquiry) -> impl Iterator<Item = Notice> {
        let mut matters = suspects::warnings(inquiry, |slot| self.holding.contains(&slot));
        matters.extend_from_slice(&self.neglected);
        let model = inquiry.family.written();
        matters.into_iter().map(|matter| matter.about(model))
    }
}
