//! A result that several methods want, and that the first to ask works out.

use std::sync::OnceLock;

use super::baton::Baton;
use crate::turn::{Turn, Work};

pub struct Once<T> {
    value: OnceLock<T>,
    /// If its holder is stopped, another takes over.
    baton: Baton,
}

impl<T> Default for Once<T> {
    fn default() -> Once<T> {
        Once {
            value: OnceLock::new(),
            baton: Baton::default(),
        }
    }
}

impl<T> Once<T> {
    pub fn get(&self, turn: &Turn, work: impl FnOnce() -> Work<T>) -> Work<&T> {
        if let Some(value) = self.value.get() {
            return Ok(value);
        }
        let hold = self.baton.take(turn)?;
        if let Some(value) = self.value.get() {
            drop(hold);
            return turn.poll().map(|()| value);
        }
        let value = work()?;
        Ok(self.value.get_or_init(|| value))
    }
}
