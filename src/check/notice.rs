//! What a check has to say beside its verdicts, as data.

use std::sync::Arc;

use crate::model::{Model, Notation};
use crate::schedule::Halt;
use crate::source::{InputError, Sources, Span};
use crate::trace::Trace;
use crate::turn::Stop;

#[derive(Clone, Debug)]
pub struct Notice {
    /// The text that it is about. It is empty if that is no single file.
    pub sources: Arc<Sources>,
    pub matter: Matter,
}

#[derive(Clone, Debug)]
pub enum Matter {
    Refused(InputError),
    /// The model does something undefined at the end of this run.
    Undefined(InputError, Box<Trace>),
    NoProperty(Notation),
    UnknownProperty {
        name: String,
        known: Vec<String>,
    },
    /// A command needs one model, and has a template.
    NoSize,
    /// A saved trace has these values, which are not those of an instance.
    NoValues(Vec<(String, i64)>),
    /// A random run was asked of a formula.
    NoSteps,
    /// A random run was asked of a model with no first state.
    NoFirstState,
    Halted(Halt),
    /// A warning from the reader.
    Suspect(InputError),
    /// A warning about this place, which a question has brought to light.
    Doubt(Span, Doubt),
    /// A warning that sizes were asked for, and no model has any.
    UnusedSizes,
}

/// Why a model may not say what its author meant. Formulas and ranges are given as the user would
/// write them.
#[derive(Clone, Debug)]
pub enum Doubt {
    /// The range of `var` disables an assignment at the end of this run.
    OutOfRange {
        var: String,
        domain: String,
        trace: Box<Trace>,
    },
    DeadEnd(Box<Trace>),
    DeadPremise {
        premise: String,
        property: String,
    },
    /// No run gets to this part. In a service with parameters, that is known only of these values.
    Dead(DeadPart, Vec<String>),
    /// No process can take this transition of a protocol.
    DeadMove,
    /// This transition stays enabled in the loop of a counterexample, and has no `fair` line.
    Neglected {
        name: Option<String>,
        property: String,
        /// Whether later clients get ahead of a followed one.
        is_overtaken: bool,
        /// Whether it has a client give up.
        is_cancellation: bool,
    },
    /// This property is proved, but no run that counts was found.
    Untested(String),
}

#[derive(Clone, Debug)]
pub enum DeadPart {
    State(String),
    Phase(String),
    Transition(Option<String>),
}

impl Matter {
    pub fn about(self, model: &Model) -> Notice {
        Notice {
            sources: Arc::clone(&model.sources),
            matter: self,
        }
    }
}

/// The warnings that are known once `model` has been read.
pub fn warnings_of_reader(model: &Model) -> impl Iterator<Item = Notice> {
    let warnings = model.warnings.iter().cloned();
    warnings.map(|warning| Matter::Suspect(warning).about(model))
}

impl From<InputError> for Matter {
    fn from(error: InputError) -> Matter {
        Matter::Refused(error)
    }
}

impl From<Stop> for Matter {
    fn from(stop: Stop) -> Matter {
        Matter::Halted(match stop {
            Stop::Cancelled => Halt::Interrupted,
            Stop::TooLarge => Halt::OutOfMemory,
            Stop::Fault(fault) => Halt::Fault(fault),
        })
    }
}
