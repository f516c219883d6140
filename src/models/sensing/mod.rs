//! Sensors, after Buss and Sánchez, *Simple Movement and Detection in Discrete Event Simulation*.

mod fit;
mod mediator;

pub(crate) use fit::Hazard;
pub use fit::{Agreement, Design, Fitted, Quality, Trial, Trials};
pub use mediator::{Encounter, Environment, Mediator};
