//! Locking that outlives a panic.

use std::sync::PoisonError;

use crate::sync::{Mutex, MutexGuard};

/// A panic under a lock stops all workers, which need the locks until they notice.
pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
