//! Sensors, after Buss and Sánchez, *Simple Movement and Detection in Discrete Event Simulation*.
//!
//! The referee says when a target enters and leaves a sensor's range, and in between a [`Mediator`]
//! says when it is detected.

mod fit;
mod mediator;
mod mediators;
mod referee;
mod watch;

use std::sync::Arc;

pub(crate) use fit::Hazard;
pub use fit::{Agreement, Design, Fitted, Quality, Trial, Trials};
pub use mediator::{Encounter, Environment, Mediator};
pub(crate) use mediators::{ConstantRate, CookieCutter, Fading, Glimpses, HazardRate};
pub(crate) use referee::{Pass, Range};
pub(crate) use watch::{Change, Sighting, Watch};

/// A `sensor` table.
#[derive(Clone)]
pub(crate) struct Sensor {
    /// Its place among its carrier's sensors, and among all of the scenario's.
    pub index: u16,
    pub number: u32,
    pub range: f64,
    pub mediator: Arc<dyn Mediator>,
    /// The roles of the bodies that it sees, in order; by default, all.
    pub sees: Option<Vec<u32>>,
}

impl Sensor {
    #[inline]
    pub fn sees(&self, role: u32) -> bool {
        self.sees.as_ref().is_none_or(|roles| roles.binary_search(&role).is_ok())
    }
}
