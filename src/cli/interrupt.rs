//! Ctrl-C and SIGTERM: at once while there is nothing to lose, and in good order during a run.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Once};
use std::thread;
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use super::failure::Status;

/// One interrupt may arrive twice, as from `timeout`, which signals a process and then its group.
/// A person who presses Ctrl-C again takes longer than this.
const ECHO: Duration = Duration::from_millis(200);

/// What the next signal will do, and whether one has come.
pub struct Interrupt {
    /// No run is under way.
    idle: Arc<AtomicBool>,
    requested: Arc<AtomicBool>,
    /// The request was made a while ago, so another Ctrl-C will not wait for the run.
    overdue: Arc<AtomicBool>,
    timer: Once,
}

impl Interrupt {
    /// From now on either signal ends the process at once, until the first call of `poll`.
    pub fn install() -> Self {
        let [idle, requested, overdue] = [true, false, false].map(|it| Arc::new(it.into()));
        // If the system refuses these, a signal keeps its default meaning, which is no reason not
        // to run.
        for (signal, condition) in [(SIGINT, &idle), (SIGTERM, &idle), (SIGINT, &overdue)] {
            let status = Status::Interrupted as i32;
            let _ = flag::register_conditional_shutdown(signal, status, Arc::clone(condition));
        }
        for signal in [SIGINT, SIGTERM] {
            let _ = flag::register(signal, Arc::clone(&requested));
        }
        Self { idle, requested, overdue, timer: Once::new() }
    }

    /// Whether the run has been asked to stop. Whoever asks is taken to ask again soon, so the next
    /// signal is left to them.
    pub fn poll(&self) -> bool {
        self.idle.store(false, Ordering::Relaxed);
        self.timer.call_once(|| {
            let (requested, overdue) = (Arc::clone(&self.requested), Arc::clone(&self.overdue));
            let _ = thread::Builder::new().spawn(move || {
                while !overdue.load(Ordering::Relaxed) {
                    let was_requested = requested.load(Ordering::Relaxed);
                    thread::sleep(ECHO);
                    overdue.store(was_requested, Ordering::Relaxed);
                }
            });
        });
        self.requested.load(Ordering::Relaxed)
    }

    /// The run is over, so a signal ends the process at once again.
    pub fn release(&self) {
        self.idle.store(true, Ordering::Relaxed);
    }
}
