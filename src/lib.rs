//! An event-driven simulator of things that move and collide.

mod error;
mod formats;
mod kernel;
mod measure;
mod models;
mod scenario;
mod sector;
mod space;
mod study;
mod sync;

pub use error::{Error, ErrorKind};
pub use models::{Context, Finished, LogicalProcess, Network};
pub use scenario::{
    Engine, Observer, Physics, Preview, Progress, RollbackSizes, Scenario, Summary,
};
pub use study::{Comparison, Difference, EventMismatch, Timing};
