//! What the bodies of each `[[body]]` and `[[group]]` table do beside colliding.

use std::fmt;
use std::ops::Range;

use crate::models::conflicts::Conduct;
use crate::models::movers::Movement;
use crate::models::sensing::{Environment, Sensor};

#[derive(Clone)]
pub(crate) struct Role {
    pub bodies: Range<u32>,
    pub largest_radius: f64,
    pub movement: Option<Movement>,
    pub sensors: Vec<Sensor>,
    /// A body that has this and no movement is a zone: others keep out of its way.
    pub conduct: Option<Conduct>,
    pub signature: f64,
}

/// Every body's role.
#[derive(Clone, Default)]
pub(crate) struct Roles {
    /// In the order of their bodies' numbers.
    pub list: Vec<Role>,
    pub environment: Environment,
    /// How many sensors are declared.
    pub sensors: u32,
    pub has_movers: bool,
    pub has_conflicts: bool,
}

impl Roles {
    /// The sensors are numbered here.
    pub fn new(mut list: Vec<Role>, environment: Environment) -> Self {
        let sensors = list.iter_mut().flat_map(|role| &mut role.sensors);
        let sensors =
            sensors.zip(0..).map(|(sensor, number)| sensor.number = number).count() as u32;
        let has_movers = list.iter().any(|role| role.movement.is_some());
        let has_conflicts = list.iter().any(|role| role.conduct.is_some());
        Self { list, environment, sensors, has_movers, has_conflicts }
    }

    /// Whether the bodies do nothing but collide.
    pub fn are_idle(&self) -> bool {
        self.sensors == 0 && !self.has_movers && !self.has_conflicts
    }

    pub fn of(&self, body: u32) -> u32 {
        self.list.partition_point(|role| role.bodies.end <= body) as u32
    }
}

impl fmt::Debug for Roles {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{} roles with {} sensors", self.list.len(), self.sensors)
    }
}
