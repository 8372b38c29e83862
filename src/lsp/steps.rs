//! The transitions that a trace takes, as places in the text.

use gen_lsp_types::{DiagnosticRelatedInformation as Related, Location, Uri};
use itertools::Itertools;

use super::text::Text;
use crate::report::words::counted;
use crate::source::Span;
use crate::syntax::service::Transition;
use crate::syntax::{Sketch, Tree};
use crate::trace::{Trace, Value};

/// A trace that takes more has each transition listed once.
const MOST_LISTED: usize = 40;

/// The transitions of a file.
#[derive(Default)]
pub struct Steps {
    written: Vec<Written>,
}

struct Written {
    span: Span,
    /// From 1.
    line: usize,
    name: Option<String>,
    /// `None` is any.
    from: Option<Vec<String>>,
    /// `None` is the same.
    to: Option<String>,
    /// In a protocol, as in `send m` or `tau`.
    action: String,
}

/// One time that a transition is taken.
struct Taken {
    span: Span,
    step: usize,
    what: String,
}

impl Written {
    fn of(transition: &Transition, sketch: &Sketch<'_>) -> Written {
        let from = transition.from.as_ref();
        let action = transition.action.as_ref();
        Written {
            span: transition.span,
            line: sketch.sources.place(transition.span).line,
            name: transition.name.as_ref().map(|name| name.text.clone()),
            from: from.map(|states| states.iter().map(|state| state.text.clone()).collect()),
            to: transition.to.as_ref().map(|state| state.text.clone()),
            action: action.map_or("tau".to_owned(), |action| {
                format!("{} {}", action.verb.word(), action.name.text)
            }),
        }
    }

    fn leads(&self, from: &String, to: &String) -> bool {
        self.from.as_ref().is_none_or(|own| own.contains(from))
            && self.to.as_ref().unwrap_or(from) == to
    }
}

impl Steps {
    pub fn of(sketch: &Sketch<'_>) -> Steps {
        let Tree::Service(service) = &sketch.tree else {
            return Steps::default();
        };
        let transitions = service.transitions.iter();
        Steps {
            written: transitions.map(|own| Written::of(own, sketch)).collect(),
        }
    }

    pub fn places(&self, trace: &Trace, uri: &Uri, text: &Text) -> Option<Vec<Related>> {
        let mut taken = Vec::new();
        for step in 1..trace.states.len() {
            taken.extend(self.of_server(trace, step));
            for process in 1..=trace.processes.unwrap_or(0) {
                taken.extend(self.of_process(trace, step, process).unwrap_or_default());
            }
        }
        let related = |taken: &Taken, times: String| Related {
            location: Location::new(uri.clone(), text.range(taken.span)),
            message: format!("step {}{times}: {}", taken.step, taken.what),
        };
        if taken.len() <= MOST_LISTED {
            let places = taken.iter().map(|taken| related(taken, String::new()));
            return Some(places.collect_vec()).filter(|places| !places.is_empty());
        }
        let times = taken.iter().counts_by(|taken| taken.span);
        let firsts = taken.iter().unique_by(|taken| taken.span);
        let places = firsts.map(|first| match times[&first.span] - 1 {
            0 => related(first, String::new()),
            more => related(
                first,
                format!(", and {}", counted(more, "later one", "later ones")),
            ),
        });
        Some(places.collect())
    }

    fn of_server(&self, trace: &Trace, step: usize) -> Option<Taken> {
        let state = &trace.states[step];
        let line = state.line?;
        let first = self.written.partition_point(|own| own.line < line);
        let on_line = self.written[first..]
            .iter()
            .take_while(|own| own.line == line);
        let written = on_line.find_or_first(|own| own.name == state.transition)?;
        Some(Taken {
            span: written.span,
            step,
            what: state.transition.iter().chain(&state.event).join(", "),
        })
    }

    /// A protocol's trace names no transition, so these are all with that action between those states.
    fn of_process(&self, trace: &Trace, step: usize, process: usize) -> Option<Vec<Taken>> {
        let value = |names: &[String], values: &[Value], part: &str| {
            let wanted = format!("p{process}.{part}");
            let place = names.iter().position(|name| *name == wanted)?;
            values.get(place).map(Value::to_string)
        };
        let from = value(&trace.vars, &trace.states[step - 1].vars, "state")?;
        let to = value(&trace.vars, &trace.states[step].vars, "state")?;
        let action = value(&trace.inputs, &trace.states[step].inputs, "does")?;
        let fits = |own: &&Written| own.action == action && own.leads(&from, &to);
        let fitting = self.written.iter().filter(fits).collect_vec();
        let doubt = if fitting.len() > 1 {
            ", if this guard holds"
        } else {
            ""
        };
        let taken = fitting.iter().map(|written| Taken {
            span: written.span,
            step,
            what: format!("p{process}, {action}{doubt}"),
        });
        Some(taken.collect())
    }
}
