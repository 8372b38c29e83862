//! Takes a lock whether or not its last holder crashed. It uses nothing.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// A crash is reported by whoever watches that thread, and need not take the others with it.
pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
