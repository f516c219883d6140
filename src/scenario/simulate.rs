//! Running a scenario, with no knowledge of files or terminals.

use super::labels::Labels;
use super::{Scenario, Summary};
use crate::Error;
use crate::space::{Particle, Space};

/// A committed event, as logs show it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Record {
    pub time: f64,
    pub what: Happening,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Happening {
    /// The lower number comes first.
    Collision { a: u32, b: u32 },
    Wall { body: u32, axis: usize, upper: bool },
    /// A logical process handled an event.
    Handled { process: u32, scheduler: u32 },
}

/// Every body at one instant.
pub(crate) struct Frame<'a, const D: usize> {
    pub time: f64,
    pub space: &'a Space<D>,
    /// By number, wrapped into a periodic box.
    pub particles: &'a [Particle<D>],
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

    /// Called thousands of times a second.
    fn progress(&mut self, _progress: Progress) {}

    fn note(&mut self, _note: &str) {}
}

/// What a scenario would run.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Preview {
    /// 2 or 3, if there is a space.
    pub dimensions: Option<usize>,
    /// The number of bodies, if there is a space.
    pub bodies: Option<u64>,
    /// The number of logical processes of a model with no space.
    pub processes: Option<u64>,
    /// The sides of the box, if there is a space.
    pub size: Option<Vec<f64>>,
    /// The share of the box that the bodies fill.
    pub packing_fraction: Option<f64>,
    /// `sequential` or `timewarp`.
    pub mode: &'static str,
    /// Worker threads.
    pub threads: usize,
    /// Sectors.
    pub sectors: usize,
    /// The instructions that would test pairs.
    pub vectors: &'static str,
    /// An estimate of the most memory that the run would hold.
    pub memory_bytes: u64,
    /// What the user should know.
    pub notes: Vec<String>,
}

impl Scenario {
    /// Runs the scenario. Frames are taken if `output.trajectory` is set.
    pub(crate) fn simulate(&self, _audience: &mut impl Audience) -> Result<Summary, Error> {
        todo!()
    }

    /// Places the bodies and says what would run, without running it.
    pub fn preview(&self) -> Result<Preview, Error> {
        todo!()
    }
}
