//! What is simulated. Nothing here knows of threads or rollback.

mod agents;
mod classic;
mod collisions;
mod conflicts;
mod movers;
mod phold;
mod sensing;

pub(crate) use agents::{Agent, AgentTally, Agents, Note, Report, Role, Roles, SensorTally};
pub(crate) use classic::{Addressed, Handled, Member, Portion, Running};
pub use classic::{Committed, Context, Finished, Handle, Listener, LogicalProcess, Network};
pub(crate) use collisions::{
    Attractor, Ball, Barrier, Collisions, Surface, Surroundings, Tally, Thermostat,
};
pub(crate) use conflicts::{Conduct, Detour, Slow, Wait, Width};
pub use conflicts::{Conflict, Negotiation, Resolution, Strategy};
pub(crate) use movers::{AnyManager, Kinematics, Movement, Path, Patrol, RandomWaypoint};
pub use movers::{Contact, Manager, Mover, Order};
pub(crate) use phold::{Phold, PholdProcess, PholdState};
pub(crate) use sensing::Hazard;
pub use sensing::{Agreement, Design, Fitted, Quality, Trial, Trials};
pub(crate) use sensing::{
    Change, ConstantRate, CookieCutter, Fading, Glimpses, HazardRate, Sensor,
};
pub use sensing::{Encounter, Environment, Mediator};
