//! Filming a finished run by running it again.
//!
//! A scenario has one answer, so a replay is the run itself. It shows what no trajectory holds,
//! such as sectors and contacts, at as many frames as the page has room for.

use std::ops::ControlFlow;
use std::time::Instant;

use super::reel::Reel;
use crate::scenario::{Sight, Spectator};
use crate::{Error, ErrorKind, Observer, Progress, Scenario};

/// How a replay ended.
pub(super) enum Ending {
    Digest(String),
    /// It ran out of time, with the film up to this simulated time.
    Cut(f64),
}

impl Scenario {
    /// The same run up to `until`, with no files and no pace.
    pub(super) fn for_replay(&self, until: f64) -> Self {
        let mut scenario = self.clone();
        scenario.output = Default::default();
        (scenario.run.until, scenario.run.pace) = (Some(until), None);
        scenario
    }
}

/// Runs a scenario that is made [for replay](Scenario::for_replay), for at most so many seconds.
pub(super) fn replay(
    scenario: &Scenario,
    most_seconds: f64,
    reel: &mut Reel,
    observer: &mut dyn Observer,
) -> Result<Ending, Error> {
    let until = scenario.run.until.expect("a replay has an end");
    let mut projector = Projector { reel, until, intervals: 0, taken: 0, time: 0.0 };
    let mut timer = Timer { observer, began: None, most_seconds, expired: false };
    match scenario.run_before(&mut timer, Some(&mut projector)) {
        Ok(summary) => Ok(Ending::Digest(summary.digest)),
        Err(error) if timer.expired && error.kind() == ErrorKind::Interrupted => {
            Ok(Ending::Cut(projector.time))
        }
        Err(error) => Err(error),
    }
}

/// Fills a reel with evenly spaced shots.
struct Projector<'a> {
    reel: &'a mut Reel,
    until: f64,
    /// Known once the first shot has shown how large they are.
    intervals: usize,
    taken: usize,
    time: f64,
}

impl Spectator for Projector<'_> {
    fn next_time(&self) -> f64 {
        match self.taken {
            0 if self.until > 0.0 => 0.0,
            taken if taken < self.intervals => self.until * taken as f64 / self.intervals as f64,
            _ => f64::INFINITY,
        }
    }

    fn see(&mut self, sight: &Sight) {
        self.reel.add(sight);
        if self.taken == 0 {
            // A round number, with some room for shots to grow.
            self.intervals = self.reel.capacity() * 5 / 6 / 20 * 20;
        }
        (self.taken, self.time) = (self.taken + 1, sight.time);
    }
}

/// Stops a replay that takes too long. The run's own notes were heard when it first ran.
struct Timer<'a> {
    observer: &'a mut dyn Observer,
    began: Option<Instant>,
    most_seconds: f64,
    expired: bool,
}

impl Observer for Timer<'_> {
    fn progress(&mut self, progress: Progress) -> ControlFlow<()> {
        self.observer.progress(progress)?;
        let began = self.began.get_or_insert_with(Instant::now);
        self.expired |= began.elapsed().as_secs_f64() > self.most_seconds;
        if self.expired { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}
