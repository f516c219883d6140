//! An event-driven simulator of things that move, collide and sense each other, which gives the same
//! bits on one core or many.
//!
//! Load a [`Scenario`] and [`run`](Scenario::run) it for its [`Summary`]:
//!
//! ```
//! let gas = "space.packing_fraction = 0.2\ngroup = [{ count = 500 }]\nrun.until = 2";
//! let sequential = carom::Scenario::parse(gas, &["run.mode=sequential"])?.run()?;
//! let parallel = carom::Scenario::parse(gas, &["run.mode=timewarp", "run.threads=2"])?.run()?;
//! assert_eq!(sequential.digest, parallel.digest);
//! # Ok::<(), carom::Error>(())
//! ```
//!
//! A model with no space is a [`Network`] of [`LogicalProcess`]es. It runs on the same Time Warp
//! kernel, with no rollback code of its own. So does a model of your own moving objects: see
//! [`modelling`].

mod error;
mod formats;
mod kernel;
mod measure;
pub mod modelling;
mod models;
mod random;
mod report;
mod scenario;
mod sector;
mod space;
mod study;
mod sync;

pub use error::{Error, ErrorKind};
pub use kernel::{Lag, Misuse};
pub use models::{Agreement, Design, Fitted, Quality, Trial, Trials};
pub use models::{Committed, Context, Finished, Handle, Listener, LogicalProcess, Network};
pub use models::{Conflict, Contact, Manager, Mover, Negotiation, Order, Resolution, Strategy};
pub use models::{Encounter, Environment, Mediator};
pub use random::Random;
pub use report::{View, Viewed, Watch};
pub use scenario::{Bar, Conflicts, Event, EventKind, Sensing, SensorFigures};
pub use scenario::{
    Engine, Observer, Physics, Preview, Progress, RollbackSizes, Scenario, Summary,
};
pub use study::{Case, Estimate, Findings, Measure, Point, SectoringStudy, WorkRow, WorkTable};
pub use study::{Comparison, Difference, EventMismatch, Projection, Scaling, Timing};
