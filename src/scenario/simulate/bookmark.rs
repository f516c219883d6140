//! When a run saves its state.

use std::time::Instant;

use super::{Audience, Standing, State};
use crate::kernel::Key;
use crate::scenario::Scenario;
use crate::{Error, ErrorKind};

/// How a stretch of a run has ended: at the run's final time, with a checkpoint due, or in an error.
pub(super) type Leg = Result<Option<f64>, Error>;

/// Keeps a run's place.
pub(super) struct Bookmark {
    /// The last pause.
    pub at: Key,
    is_kept: bool,
    every: Option<f64>,
    due: Option<f64>,
    /// When the event loop began, and how long it had run before that.
    clock: (Instant, f64),
}

impl Bookmark {
    /// The event loop is about to begin.
    pub fn new(scenario: &Scenario) -> Self {
        let (Standing { at, loop_seconds, .. }, output) = (scenario.standing(), &scenario.output);
        let every = output.checkpoint_every.filter(|_| output.checkpoint.is_some());
        let clock = (Instant::now(), loop_seconds);
        let is_kept = output.checkpoint.is_some();
        // The first comes at once, so that a run can be resumed however soon it is killed.
        Self { at, is_kept, every, due: every.map(|_| at.time()), clock }
    }

    pub fn next_time(&self) -> Option<f64> {
        self.due
    }

    pub fn loop_seconds(&self) -> f64 {
        self.clock.1 + self.clock.0.elapsed().as_secs_f64()
    }

    /// Whether a checkpoint follows this leg. After a failure the last one is the one to keep.
    pub fn saves_after(&self, leg: &Leg) -> bool {
        self.is_kept && leg.as_ref().err().is_none_or(|it| it.kind() == ErrorKind::Interrupted)
    }

    pub fn save(
        &mut self,
        leg: &Leg,
        counted: u64,
        state: State,
        audience: &mut impl Audience,
    ) -> Result<(), Error> {
        let now = self.at.time();
        let time = leg.as_ref().ok().copied().flatten().unwrap_or(now);
        // A time that is itself a multiple may be rounded to just below it.
        self.due = self.every.map(|every| ((now / every + 1e-6).floor() + 1.0) * every);
        self.due = self.due.map(|due| due.max(now.next_up()));
        let loop_seconds = self.loop_seconds();
        audience.checkpoint(Standing { at: self.at, time, counted, loop_seconds }, state)
    }
}
