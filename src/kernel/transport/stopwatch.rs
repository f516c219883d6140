//! Timing a worker's spells of work and of waiting. No clock is read while there is work.

use std::time::{Duration, Instant};

pub(super) struct Stopwatch {
    /// When the last wait ended.
    since: Instant,
    /// The first and the latest look of the wait under way.
    wait: Option<[Instant; 2]>,
}

impl Stopwatch {
    pub fn new() -> Self {
        Self { since: Instant::now(), wait: None }
    }

    /// The worker has looked for work and found none.
    pub fn idle(&mut self) {
        let now = Instant::now();
        self.wait.get_or_insert([now; 2])[1] = now;
    }

    /// If a wait was under way, ends it. Returns how long the work before it took, and how long it did.
    pub fn lap(&mut self) -> Option<[Duration; 2]> {
        let [first, last] = self.wait.take()?;
        Some([first - std::mem::replace(&mut self.since, last), last - first])
    }

    pub fn since_last_wait(&self) -> Duration {
        self.since.elapsed()
    }
}
