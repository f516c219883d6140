//! What a run tells those who follow it.

use std::ops::ControlFlow;

use super::{Spectator, Standing, State};
use crate::kernel::{Key, Observer};
use crate::measure::{Measurement, Sheet};
use crate::roll::Roll;
use crate::scenario::labels::Labels;
use crate::scenario::settings::RunSettings;
use crate::space::{Particle, Space};
use crate::{Error, ErrorKind, EventKind};

/// A committed event, as logs show it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Record {
    pub time: f64,
    pub what: Happening,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Happening {
    /// The lower number comes first.
    Collision {
        a: u32,
        b: u32,
    },
    Wall {
        body: u32,
        axis: usize,
        upper: bool,
    },
    /// An event of movers or sensors.
    Agents {
        kind: EventKind,
        a: u32,
        b: Option<u32>,
        sensor: Option<u16>,
    },
    Obstacle {
        body: u32,
        obstacle: u32,
    },
    /// A logical process handled an event.
    Handled {
        process: u32,
        scheduler: u32,
    },
}

/// Every body at one instant.
pub(crate) struct Frame<'a, const D: usize> {
    pub time: f64,
    pub space: &'a Space<D>,
    /// By number, wrapped into a periodic box.
    pub particles: &'a dyn Roll<Particle<D>>,
    /// How many sides of the box each has been wrapped by since time 0, if those are counted.
    pub images: Option<&'a dyn Roll<[i32; D]>>,
    pub labels: &'a Labels,
}

/// How far a run has come.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// The simulated time up to which everything is committed.
    pub time: f64,
    /// Collisions committed, or events for a model with no space.
    pub count: u64,
    /// The share of the run that is done, from 0 to 1.
    pub share: f64,
}

/// Hears a run. Calls come one at a time and in order, though not always on the same thread. An
/// error ends the run.
pub(crate) trait Audience: Send {
    /// The input is good, and the first event is about to run.
    fn begin(&mut self) -> Result<(), Error> {
        Ok(())
    }

    /// Whether `event` is to be called. A run pays nothing for events that nobody hears.
    fn hears_events(&self) -> bool {
        false
    }

    fn event(&mut self, _record: Record, _labels: &Labels) -> Result<(), Error> {
        Ok(())
    }

    /// The bodies at one of the trajectory's times.
    fn frame<const D: usize>(&mut self, _frame: &Frame<D>) -> Result<(), Error> {
        Ok(())
    }

    /// The bodies at the end.
    fn last<const D: usize>(&mut self, _frame: &Frame<D>) -> Result<(), Error> {
        Ok(())
    }

    /// A measurement as it stands: now and then during a long run, and at the end.
    fn measured(&mut self, _measurement: Measurement, _sheet: &Sheet) -> Result<(), Error> {
        Ok(())
    }

    /// The run has paused for a checkpoint. Every event and frame before it has been told of.
    fn checkpoint(&mut self, _standing: Standing, _state: State) -> Result<(), Error> {
        Ok(())
    }

    /// Called thousands of times a second.
    fn progress(&mut self, _progress: Progress) -> Result<(), Error> {
        Ok(())
    }

    /// Returns when `time` is due, which in a run with no pace is at once.
    fn wait_for(&mut self, _time: f64) -> Result<(), Error> {
        Ok(())
    }

    /// A paced run is about to wait, so what has been heard should be let out.
    fn idle(&mut self) -> Result<(), Error> {
        Ok(())
    }

    fn note(&mut self, _note: &str) {}

    fn spectator(&mut self) -> Option<&mut dyn Spectator> {
        None
    }
}

/// Passes a run's committed stream on to an audience.
pub(super) struct Ears<'a, A, R> {
    pub audience: &'a mut A,
    pub labels: &'a Labels,
    pub happenings: fn(Key, &R, &mut dyn FnMut(Happening)),
    pub run: RunSettings,
    /// The count at the last pause.
    pub counted: u64,
    /// Why the audience wants the run to end.
    pub error: Option<Error>,
}

impl<A: Audience, R> Ears<'_, A, R> {
    fn keep(&mut self, result: Result<(), Error>) -> ControlFlow<()> {
        // A failure must not pass for an interrupt, after which the logs are taken to be whole.
        let errors = self.error.take().into_iter().chain(result.err());
        self.error = errors.min_by_key(|error| error.kind() == ErrorKind::Interrupted);
        if self.error.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

impl<A: Audience, R> Observer<R> for Ears<'_, A, R> {
    fn hears_events(&self) -> bool {
        self.audience.hears_events()
    }

    fn event(&mut self, key: Key, report: &R) -> ControlFlow<()> {
        // An event is told whole, even to an audience that wants to stop at its first part.
        (self.happenings)(key, report, &mut |what| {
            let heard = self.audience.event(Record { time: key.time(), what }, self.labels);
            let _ = self.keep(heard);
        });
        self.keep(Ok(()))
    }

    fn advance(&mut self, time: f64, counted: u64) -> ControlFlow<()> {
        let count = self.counted + counted;
        let by_time = self.run.until.map_or(0.0, |until| time / until);
        let by_count = self.run.collisions.map_or(0.0, |limit| count as f64 / limit as f64);
        let result =
            self.audience.progress(Progress { time, count, share: by_time.max(by_count).min(1.0) });
        self.keep(result)
    }
}
