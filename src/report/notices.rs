//! Puts a check's errors and warnings into words.

use itertools::Itertools;

use super::diagnostic::{Diagnostic, Severity};
use super::words::assignments;
use crate::check::{DeadPart, Doubt, Matter, Notice};
use crate::model::Notation;
use crate::source::{InputError, Repair, Sources, Span, nearest};

impl From<Notice> for Diagnostic {
    fn from(Notice { sources, matter }: Notice) -> Diagnostic {
        let file = sources.file();
        let error = |message, help| Diagnostic::error(file, message, help);
        match matter {
            Matter::Refused(error) => Diagnostic::error_at(&sources, error),
            Matter::Undefined(error, trace) => {
                Diagnostic::error_at(&sources, error).with_trace(trace)
            }
            Matter::NoProperty(notation) => no_property(file, notation),
            Matter::UnknownProperty { name, known } => unknown_property(file, &name, &known),
            Matter::NoSize => error(
                "this needs one fixed number of processes",
                "add `--processes 3`",
            ),
            Matter::NoValues(values) => {
                let message = match assignments(&values) {
                    none if none.is_empty() => {
                        "the saved trace has no values for the open parameters".to_owned()
                    }
                    values => format!(
                        "the saved trace has {values}, which picks no instance of this model"
                    ),
                };
                Diagnostic::error(file, message, "fix the parameters with -D")
            }
            Matter::NoSteps => error(
                "a formula has no steps to take at random",
                "`throng sat` shows a model",
            ),
            Matter::NoFirstState => error(
                "the model has no initial state",
                "loosen `INIT` or `INVAR`, or a circuit's constraints",
            ),
            Matter::Halted(halt) => Diagnostic::halted(file, &halt),
            Matter::Suspect(error) => Diagnostic::at(Severity::Warning, &sources, error),
            Matter::Doubt(span, doubt) => warning(&sources, span, doubt),
            Matter::UnusedSizes => Diagnostic::warning(
                file,
                "--processes has no effect, since only a protocol or a formula file has processes",
                "leave it out: a service has any number of clients, and -D sets a constant",
            ),
        }
    }
}

fn warning(sources: &Sources, span: Span, doubt: Doubt) -> Diagnostic {
    let mut error = InputError::new(span, cause(&doubt)).help(fix(&doubt));
    // Where a client is overtaken or gives up, one click could hide a real fault.
    if let Doubt::Neglected {
        name: Some(name),
        is_overtaken: false,
        is_cancellation: false,
        ..
    } = &doubt
    {
        error = error.repaired(Repair::AddLine(format!("fair {name}")));
    }
    let warning = Diagnostic::at(Severity::Warning, sources, error);
    match doubt {
        Doubt::OutOfRange { trace, .. } | Doubt::DeadEnd(trace) => warning.with_trace(trace),
        _ => warning,
    }
}

fn cause(doubt: &Doubt) -> String {
    match doubt {
        Doubt::OutOfRange { var, domain, .. } => format!(
            "this assignment can leave `{domain}`, the range of `{var}`, \
             and that disables its transition"
        ),
        Doubt::DeadEnd(_) => {
            "the model can reach a dead end: a state from which no step meets all constraints"
                .to_owned()
        }
        Doubt::DeadPremise { premise, property } => {
            format!("`{premise}` is never true, so `{property}` does not test what follows from it")
        }
        Doubt::Dead(part, samples) if samples.is_empty() => never_reached(part),
        Doubt::Dead(part, samples) => {
            format!(
                "{}, with the values tried: {}",
                never_reached(part),
                samples.join("; ")
            )
        }
        Doubt::Neglected { name, property, .. } => format!(
            "{} stays enabled in the loop that breaks `{property}`, and has no `fair` line",
            name.as_ref()
                .map_or("this transition".to_owned(), |name| format!("`{name}`"))
        ),
        Doubt::DeadMove => {
            "this transition is never enabled, with any number of processes".to_owned()
        }
        Doubt::Untested(property) => format!(
            "`{property}` is proved, but no run that meets the assumptions was found, \
             so it may be vacuous"
        ),
    }
}

fn never_reached(part: &DeadPart) -> String {
    match part {
        DeadPart::State(name) => format!("the state `{name}` is never reached"),
        DeadPart::Phase(name) => format!("no client ever enters the phase `{name}`"),
        DeadPart::Transition(None) => "this transition is never enabled".to_owned(),
        DeadPart::Transition(Some(name)) => format!("this transition, `{name}`, is never enabled"),
    }
}

fn fix(doubt: &Doubt) -> String {
    let text = match doubt {
        Doubt::Neglected {
            is_overtaken: true, ..
        } => {
            "others overtake the client here, so first see whether `serve fifo` or `serve fair` is missing; \
             make this transition `fair` only if the server is bound to take it some time"
        }
        Doubt::Neglected {
            name: Some(name), ..
        } => {
            return format!("if the server is bound to take it some time, add `fair {name}`");
        }
        Doubt::Neglected { name: None, .. } => {
            "if the server is bound to take it some time, give it a name and list that after `fair`"
        }
        Doubt::OutOfRange { .. } => "if that is meant, say so with `when`; if not, widen the range",
        Doubt::DeadEnd(_) => {
            "a run that ends counts for no liveness property: \
             loosen `TRANS` or `INVAR`, or let the last state repeat"
        }
        Doubt::DeadPremise { .. } => {
            "check the left side of `->`, and what keeps the model from getting there"
        }
        Doubt::Dead(DeadPart::State(_) | DeadPart::Phase(_), _) => {
            "check the transitions into it, or remove it"
        }
        Doubt::Dead(DeadPart::Transition(_), _) => "check its guard and its events, or remove it",
        Doubt::DeadMove => {
            "check its guard, that someone sends what it receives, \
             and that the others can receive what it sends"
        }
        Doubt::Untested(_) => {
            "check that the assumptions and the fairness conditions can be met, \
             or allow a longer --timeout"
        }
    };
    text.to_owned()
}

fn no_property(file: &str, notation: Notation) -> Diagnostic {
    let add_line =
        |example| format!("add a line such as `{example}`, or give a formula with --spec");
    let help = match notation {
        Notation::Smv => add_line("LTLSPEC G …"),
        Notation::Service | Notation::Processes | Notation::Net => add_line("spec name: G …"),
        Notation::Circuit => {
            "a circuit needs a bad state, a justice property or an output".to_owned()
        }
    };
    Diagnostic::error(file, "there is no property to check", help)
}

fn unknown_property(file: &str, name: &str, known: &[String]) -> Diagnostic {
    const MOST_LISTED: usize = 20;
    let help = match nearest(name, known.iter().map(String::as_str)) {
        Some(near) => format!("did you mean `{near}`?"),
        None => format!("there are: {}", known.iter().take(MOST_LISTED).join(", ")),
    };
    Diagnostic::error(file, format!("there is no property `{name}`"), help)
}
