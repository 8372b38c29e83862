//! A change of the text that mends an error.

use super::sources::Sources;
use super::span::Span;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Repair {
    /// The last `old` in a span, since an error about `b` may mark all of `a.b`.
    Replace {
        within: Span,
        old: String,
        new: String,
    },
    /// After what a span covers.
    Append(Span, String),
    /// At the end of the file.
    AddLine(String),
}

/// A repair as an editor offers it.
#[derive(Clone, Debug)]
pub struct Edit {
    pub title: String,
    pub span: Span,
    pub text: String,
}

impl Repair {
    /// `None` if the text is not as the repair expects it.
    pub fn edit(&self, sources: &Sources) -> Option<Edit> {
        Some(match self {
            Repair::Replace { within, old, new } => {
                let start = within.start as usize + sources.text(*within).rfind(old)?;
                Edit {
                    title: format!("Write `{new}`"),
                    span: Span::new(start, start + old.len()),
                    text: new.clone(),
                }
            }
            Repair::Append(span, text) => Edit {
                title: format!("Add `{text}`"),
                span: Span::new(span.end as usize, span.end as usize),
                text: text.clone(),
            },
            Repair::AddLine(line) => {
                let end = sources.whole().trim_end().len();
                Edit {
                    title: format!("Add `{line}`"),
                    span: Span::new(end, end),
                    text: format!("\n{line}"),
                }
            }
        })
    }
}
