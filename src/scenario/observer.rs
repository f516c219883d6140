//! How a caller follows a run, and stops it.

use std::ops::ControlFlow;

use super::simulate::{Happening, Record};
use super::{Event, EventKind, Progress};
use crate::Error;

/// Follows a run. Calls come one at a time, though not always on the caller's thread.
///
/// `()` is the observer that ignores everything.
pub trait Observer: Send {
    /// Hears how far the run has come, up to thousands of times a second. `Break` ends the run
    /// with an error of the kind [`Interrupted`](crate::ErrorKind::Interrupted).
    fn progress(&mut self, _progress: Progress) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    /// Whether [`event`](Self::event) is to be called. A run with no listener is quicker.
    fn listens(&self) -> bool {
        false
    }

    /// Hears a committed event. They come in the same order on every engine.
    fn event(&mut self, _event: &Event) {}

    /// Hears something that the user should know, such as a setting that could not be met.
    fn note(&mut self, _note: &str) {}
}

impl Observer for () {}

impl Progress {
    /// Tells `observer`, and turns its wish to stop into the error that ends a run.
    pub(crate) fn report_to(self, observer: &mut dyn Observer) -> Result<(), Error> {
        match observer.progress(self) {
            ControlFlow::Continue(()) => Ok(()),
            ControlFlow::Break(()) => Err(self.interruption()),
        }
    }

    pub(super) fn interruption(self) -> Error {
        Error::interrupted(format!("interrupted at time {:?}", self.time))
    }
}

impl From<Record> for Event {
    fn from(Record { time, what }: Record) -> Self {
        let (kind, a, b, sensor) = match what {
            Happening::Collision { a, b } => (EventKind::Collision, a, Some(b), None),
            Happening::Wall { body, .. } => (EventKind::Wall, body, None, None),
            Happening::Obstacle { body, obstacle } => {
                (EventKind::Obstacle, body, Some(obstacle), None)
            }
            Happening::Agents { kind, a, b, sensor } => (kind, a, b, sensor.map(usize::from)),
            Happening::Handled { process, scheduler } => {
                (EventKind::Handled, process, Some(scheduler), None)
            }
        };
        Self { time, kind, a, b, sensor }
    }
}
