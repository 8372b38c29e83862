//! What is wrong with a place in the text, and how to mend it.

use super::repair::Repair;
use super::span::Span;
use crate::turn::Stop;

/// A fault in the input, before its span is turned into a line and a column.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InputError {
    pub span: Span,
    pub message: String,
    pub help: Option<String>,
    /// What an editor can do about it.
    pub repair: Option<Box<Repair>>,
}

impl InputError {
    pub fn new(span: Span, message: impl Into<String>) -> InputError {
        InputError {
            span,
            message: message.into(),
            help: None,
            repair: None,
        }
    }

    /// Adds the fix.
    pub fn help(self, help: impl Into<String>) -> InputError {
        InputError {
            help: Some(help.into()),
            ..self
        }
    }

    pub fn repaired(self, repair: Repair) -> InputError {
        InputError {
            repair: Some(Box::new(repair)),
            ..self
        }
    }

    /// Says that `new` should stand for the word `old` in what is marked.
    pub fn replacing(self, old: &str, new: &str) -> InputError {
        let repair = Repair::Replace {
            within: self.span,
            old: old.to_owned(),
            new: new.to_owned(),
        };
        self.repaired(repair)
    }

    /// Suggests the candidate nearest to `name`, or gives `otherwise` as the fix.
    pub fn suggest<'a>(
        self,
        name: &str,
        candidates: impl IntoIterator<Item = &'a str>,
        otherwise: &str,
    ) -> InputError {
        match nearest(name, candidates) {
            Some(near) => self
                .help(format!("did you mean `{near}`?"))
                .replacing(name, near),
            None => self.help(otherwise),
        }
    }
}

/// The candidate that `name` is most likely a misspelling of.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST_COMPARED: usize = 200;
    let name = name.to_lowercase();
    let letters = name.chars().count();
    let allowed_edits = letters.div_ceil(3);
    // Lengths are in bytes, and one edit changes at most four.
    let may_be_near = |candidate: &&str| {
        candidate.len() <= LONGEST_COMPARED
            && candidate.len().abs_diff(name.len()) <= 4 * allowed_edits
    };
    let edits_to = |candidate: &str| strsim::osa_distance(&name, &candidate.to_lowercase());
    let (edits, best) = candidates
        .into_iter()
        .filter(may_be_near)
        .map(|candidate| (edits_to(candidate), candidate))
        .min()?;
    (edits <= allowed_edits && edits < letters).then_some(best)
}

/// Ends the reading of a file that no one waits for any more, so this is never shown.
impl From<Stop> for InputError {
    fn from(_: Stop) -> InputError {
        InputError::new(Span::default(), "reading was stopped")
    }
}
