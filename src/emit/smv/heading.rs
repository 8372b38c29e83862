//! The comments at the top of an emitted file, which say how far its verdicts can be trusted.

use itertools::Itertools;

use super::formula::Formulas;
use super::settings::Settings;
use crate::model::{Semantics, Service};
use crate::report::Diagnostic;
use crate::source::one_line;

const CLIENT_BITS: &str = "Quantifiers are unfolded over client bits: \
    T_geJ is \"at least J are pending\", T_answered \"one was just answered\".";

const SHARED_BITS: &str = "All properties share the T_answered bits, \
    which can make a lasso one step longer than with one property alone.";

/// The lines up to `MODULE main`, for a file with this many properties.
pub fn heading(
    service: &Service,
    formulas: &Formulas<'_>,
    settings: Settings,
    properties: usize,
    warning: Option<&Diagnostic>,
) -> Vec<String> {
    let file = one_line(formulas.model.sources.file());
    let mut notes = vec![format!("Written by Throng from {file}")];
    for parameter in &formulas.model.parameters {
        notes.push(format!(
            "This is the instance with {} = {}.",
            one_line(&parameter.name),
            parameter.low
        ));
    }
    if let Some(warning) = warning {
        notes.push(format!("Warning: {}.", one_line(&warning.message)));
    }
    if !service.phases.is_empty() {
        notes.extend(about_counts(service, settings));
        notes.push(CLIENT_BITS.to_owned());
        if properties > 1 {
            notes.push(SHARED_BITS.to_owned());
        }
    }
    if formulas.has_variants() {
        notes.push(format!(
            "The properties have different bounds: each picks its own by the value of `{}`.",
            formulas.variant
        ));
    }
    let mut lines = notes.iter().map(|note| format!("-- {note}")).collect_vec();
    lines.push("MODULE main".to_owned());
    lines
}

fn about_counts(service: &Service, settings: Settings) -> [String; 2] {
    let most = service.most_clients(settings.depth as u64);
    let depth = settings.depth;
    match settings.semantics {
        Semantics::Exact => [
            format!(
                "Exact semantics needs a depth: \
                 this model is exact for runs of up to {depth} steps (--depth {depth})."
            ),
            format!(
                "A count cannot pass {most} here, \
                 so a proof says nothing of longer runs, and no growing lasso shows."
            ),
        ],
        Semantics::Paper => [
            "The paper's bounded semantics: \
             a count stops at its bound, and further clients are forgotten."
                .to_owned(),
            "Verdicts are about this bounded system, \
             and can differ either way from those of the real one."
                .to_owned(),
        ],
    }
}
