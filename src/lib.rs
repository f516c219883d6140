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
//! # Where to look
//!
//! | to | see |
//! | --- | --- |
//! | run a scenario, follow it and read its result | [`Scenario`], [`Observer`], [`summary`] |
//! | give its bodies rules of your own | [`movers`], [`sensing`], [`conflicts`] |
//! | fit a cheap sensor to a detailed detector | [`fitting`] |
//! | write a model of your own moving objects | [`modelling`] |
//! | write a model with no space, of logical processes | [`network`] |
//! | compare engines, project speed-ups, study sectorings | [`study`] |
//! | animate a run, finished or live | [`report`] |
//!
//! Every model runs on the same Time Warp kernel, with no rollback code of its own, and whatever can
//! fail returns an [`Error`].

mod error;
mod formats;
mod kernel;
mod measure;
pub mod modelling;
mod models;
mod random;
pub mod report;
mod roll;
mod scenario;
mod sector;
mod space;
pub mod study;
mod sync;

pub use error::{Error, ErrorKind};
pub use kernel::{Lag, Misuse};
pub use random::Random;
pub use scenario::{Event, EventKind, Job, Observer, Preview, Progress, Scenario, Summary};

/// The parts of a [`Summary`].
pub mod summary {
    pub use crate::scenario::{Bar, Conflicts, Sensing, SensorFigures};
    pub use crate::scenario::{Engine, Physics, RollbackSizes};
}

/// Rules of movement. Implement [`Manager`](movers::Manager), and hand it to
/// [`Scenario::with_manager`].
pub mod movers {
    pub use crate::models::{Contact, Manager, Mover, Order};
}

/// Rules of detection. Implement [`Mediator`](sensing::Mediator), and hand it to
/// [`Scenario::with_mediator`].
pub mod sensing {
    pub use crate::models::{Encounter, Environment, Mediator};
}

/// Rules for giving way. Implement [`Strategy`](conflicts::Strategy), and hand it to
/// [`Scenario::with_strategy`].
pub mod conflicts {
    pub use crate::models::{Conflict, Negotiation, Resolution, Strategy};
}

/// A cheap stand-in for a detailed detector. A [`Design`](fitting::Design) or a file gives
/// [`Trials`](fitting::Trials), whose fit is a [`Mediator`](sensing::Mediator).
pub mod fitting {
    pub use crate::models::{Agreement, Design, Fitted, Quality, Trial, Trials};
}

/// Models with no space. Implement [`LogicalProcess`](network::LogicalProcess), and run a
/// [`Network`](network::Network) of them.
pub mod network {
    pub use crate::models::{Committed, Context, Finished, Handle, Listener};
    pub use crate::models::{LogicalProcess, Network};
}
