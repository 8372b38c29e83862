//! What the answers on one member of a family say of one property.

use super::conclusion::{Finding, NoRun, Runs, Why};
use super::inquiry::Inquiry;
use super::options::Options;
use super::plan::{Plan, Question, Role, Slot};
use crate::model::{Claim, Crowd};
use crate::schedule::{Answer, Ending, Halt, Proof};

/// `None` while the property has no answer on the member that `plan` is for.
pub fn opinion(inquiry: &Inquiry, plan: &Plan, slot: Slot, options: &Options) -> Option<Finding> {
    let of_starts = deciding_start(plan, slot);
    let question = of_starts.or(plan.of_property(slot))?;
    let answer = question.answer.as_ref()?;
    let is_ef = of_starts.is_none() && matches!(plan.property(slot).claim, Claim::Possible(_));
    if let Ending::Halted(fault @ Halt::Fault(_)) = &answer.ending {
        return Some(Finding::unknown(Why::Halted(fault.clone())));
    }
    Some(match (&answer.found, &answer.ending, defined_below(plan)) {
        (Some(_), ..) if is_ef && !plan.is_true_of_each_start(slot) => {
            Finding::unknown(Why::OtherStarts)
        }
        // The labels of its states rest on runs of any length.
        (Some(_), _, Some(_)) if question.problem.is_branching() => {
            Finding::unknown(Why::MayBeUndefined)
        }
        (Some(found), ..) => Finding::Found {
            trace: Box::new(found.trace.clone()),
            method: found.method,
            is_shortest: found.trace.depth() <= answer.least_depth,
        },
        (None, Ending::Proved(proof), None) => proved(inquiry, question, proof, is_ef),
        (None, _, defined_below) => open(answer, defined_below, plan, options),
    })
}

/// The question about the first states of an `E` formula, if the verdict is its answer. The formula's own
/// run, or the proof that there is none, says more where that is enough.
pub fn deciding_start(plan: &Plan, slot: Slot) -> Option<&Question> {
    if !matches!(plan.property(slot).claim, Claim::Possible(_)) {
        return None;
    }
    let own = plan.of_property(slot)?;
    own.answer.as_ref()?;
    let of_starts = plan.asked(&Role::EveryStart(slot))?;
    let is_refuted = of_starts.found().is_some() && own.proof().is_none();
    let is_proved = of_starts.proof().is_some() && own.found().is_none() && own.proof().is_none();
    (is_refuted || is_proved).then_some(of_starts)
}

/// If the model may do something undefined, the depth below which it does not. Past that it means
/// nothing.
fn defined_below(plan: &Plan) -> Option<usize> {
    let hazards = plan.asked(&Role::Hazards)?;
    hazards
        .proof()
        .is_none()
        .then(|| hazards.problem.least_depth())
}

fn proved(inquiry: &Inquiry, question: &Question, proof: &Proof, is_ef: bool) -> Finding {
    let witness = Plan::witness_role(question.problem.written_query());
    let runs = match (inquiry.family.crowd(), inquiry.runs(&witness)) {
        (Some(Crowd::Elements), _) => Runs::Exist,
        // The only fairness of a protocol that can leave no run is what the user assumes.
        (Some(Crowd::Processes), Runs::None(_)) => Runs::None(NoRun::AssumptionsUnmet),
        // With no run, `EF` would be true.
        (_, Runs::NotFound) if is_ef => return Finding::unknown(Why::MayHaveNoRun),
        (_, runs) => runs,
    };
    Finding::Proved {
        proof: proof.clone(),
        runs,
    }
}

fn open(answer: &Answer, defined_below: Option<usize>, plan: &Plan, options: &Options) -> Finding {
    let (searched_below, why) = match &answer.ending {
        Ending::Proved(_) => (usize::MAX, Why::MayBeUndefined),
        Ending::Halted(halt) => (answer.least_depth, Why::Halted(halt.clone())),
        Ending::Finished
            if options
                .depth
                .is_none_or(|depth| answer.least_depth <= depth) =>
        {
            let why = match plan.model.has_integers {
                true => Why::HardIntegers,
                false => Why::TooLarge,
            };
            (answer.least_depth, why)
        }
        Ending::Finished => (answer.least_depth, why_finished(options)),
    };
    let clean_below = searched_below.min(defined_below.unwrap_or(usize::MAX));
    let deepest = options.depth.unwrap_or(usize::MAX);
    let clean_to = clean_below.checked_sub(1).map(|depth| depth.min(deepest));
    Finding::Open {
        clean_to,
        why,
        is_as_asked: is_deep_enough(clean_to, options),
    }
}

/// Whether a search that is clean so far is all that was asked for.
pub fn is_deep_enough(clean_to: Option<usize>, options: &Options) -> bool {
    clean_to.is_some() && clean_to == options.depth && !options.prove
}

/// Why a property is open if no limit was reached.
pub fn why_finished(options: &Options) -> Why {
    if options.prove {
        Why::ProversGaveUp
    } else {
        Why::DepthReached
    }
}
