//! How lowering fails: one error at a time, gathered so that a file's errors are shown together.

use crate::limits;
use crate::source::{InputError, Span};

pub type Lowered<T> = Result<T, InputError>;

/// The errors that have been kept for later.
#[derive(Default)]
pub struct Errors(Vec<InputError>);

impl Errors {
    pub fn push(&mut self, error: InputError) {
        self.0.push(error);
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether there are as many as will be shown.
    pub fn is_full(&self) -> bool {
        self.0.len() >= limits::ERRORS
    }

    /// Fails with all the errors, if there are any.
    pub fn stop_at_any(&mut self) -> Result<(), Vec<InputError>> {
        if self.0.is_empty() {
            return Ok(());
        }
        Err(std::mem::take(&mut self.0))
    }
}

pub fn too_many_expressions(span: Span) -> InputError {
    let most = limits::EXPRESSIONS;
    let message = format!("the model has more than {most} subexpressions");
    InputError::new(span, message).help("check a smaller instance of it")
}
