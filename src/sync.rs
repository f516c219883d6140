//! The threads and locks that the kernel uses, in one place so that a model checker can put its own
//! in their stead.

pub(crate) use std::sync::atomic::{AtomicBool, AtomicU64};
pub(crate) use std::sync::{Condvar, Mutex, MutexGuard};

/// The cores that this process may use.
pub(crate) fn cores() -> usize {
    static CORES: std::sync::OnceLock<usize> = std::sync::OnceLock::new();
    *CORES.get_or_init(|| std::thread::available_parallelism().map_or(1, usize::from))
}

/// Runs the first job on this thread and each of the rest on its own, and waits for them all.
/// `failed` hears of a thread that would not start.
pub(crate) fn run_together(
    mut jobs: impl Iterator<Item = impl FnOnce() + Send>,
    failed: impl Fn(std::io::Error),
) {
    std::thread::scope(|scope| {
        let first = jobs.next();
        for job in jobs {
            if let Err(error) = std::thread::Builder::new().spawn_scoped(scope, job) {
                return failed(error);
            }
        }
        if let Some(job) = first {
            job();
        }
    });
}
