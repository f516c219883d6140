//! Ctrl-C: at once while there is nothing to lose, and in good order while logs are open.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use signal_hook::consts::SIGINT;
use signal_hook::flag;

use super::failure::Status;

/// What the next Ctrl-C will do, and whether one has come.
pub struct Interrupt {
    exits_at_once: Arc<AtomicBool>,
    requested: Arc<AtomicBool>,
}

impl Interrupt {
    /// From now on Ctrl-C ends the process at once, until the first call of `poll`.
    pub fn install() -> Self {
        let exits_at_once = Arc::new(AtomicBool::new(true));
        let requested = Arc::new(AtomicBool::new(false));
        // The actions run in this order. If the system refuses them, Ctrl-C keeps its default
        // meaning, which is no reason not to run.
        let status = Status::Interrupted as i32;
        let _ = flag::register_conditional_shutdown(SIGINT, status, Arc::clone(&exits_at_once))
            .and_then(|_| flag::register(SIGINT, Arc::clone(&exits_at_once)))
            .and_then(|_| flag::register(SIGINT, Arc::clone(&requested)));
        Self { exits_at_once, requested }
    }

    /// Whether the user has asked to stop. Whoever asks is taken to ask again soon, so the next
    /// Ctrl-C is left to them; one after that ends the process at once.
    pub fn poll(&self) -> bool {
        let requested = self.requested.load(Ordering::Relaxed);
        self.exits_at_once.store(requested, Ordering::Relaxed);
        requested
    }
}
