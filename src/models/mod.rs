//! What is simulated. Nothing here knows of threads or rollback.

mod classic;
mod collisions;
mod phold;
mod sensing;

pub use classic::{Committed, Context, Finished, Handle, Listener, LogicalProcess, Network};
pub(crate) use classic::{Handled, Running};
pub(crate) use collisions::{Ball, Collisions, Tally};
pub(crate) use phold::{Phold, PholdProcess};
pub(crate) use sensing::Hazard;
pub use sensing::{Agreement, Design, Fitted, Quality, Trial, Trials};
pub use sensing::{Encounter, Environment, Mediator};
