//! What bodies meet beside each other: obstacles, hot walls, a thermostat and attractors.

use std::sync::Arc;

use super::Attractor;
use crate::random::Random;
use crate::space::{Boundary, Scenery, Space, Vector};

/// What a wall or an obstacle does to a body that strikes it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Surface {
    /// It is smooth, and gives back this share of the normal speed.
    Restitution(f64),
    /// Bodies leave it as if from a gas at this temperature, which is positive.
    Temperature(f64),
}

/// Andersen's thermostat: each body redraws its velocity at the times of a Poisson process.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Thermostat {
    pub temperature: f64,
    /// Positive.
    pub rate: f64,
}

#[derive(Clone, Default)]
pub(crate) struct Surroundings<const D: usize> {
    /// Absent if there are no obstacles.
    pub scenery: Option<Arc<Scenery<D>>>,
    /// One for each obstacle.
    pub surfaces: Vec<Surface>,
    /// By face, of the walls that have one.
    pub wall_temperatures: [Option<f64>; 6],
    pub thermostat: Option<Thermostat>,
    /// In the order of their bodies.
    pub attractors: Vec<Attractor<D>>,
    pub seed: u64,
}

impl<const D: usize> Surroundings<D> {
    /// The highest temperature of anything that gives or takes heat.
    pub fn hottest(&self) -> Option<f64> {
        let of_obstacles = self.surfaces.iter().filter_map(|surface| match surface {
            Surface::Temperature(temperature) => Some(*temperature),
            Surface::Restitution(_) => None,
        });
        let of_thermostat = self.thermostat.map(|thermostat| thermostat.temperature);
        let others = self.wall_temperatures.into_iter().chain([of_thermostat]).flatten();
        of_obstacles.chain(others).reduce(f64::max)
    }

    /// Whether the bodies' total momentum stays as it is.
    pub fn keep_momentum(&self, space: &Space<D>) -> bool {
        !space.has(Boundary::Walls) && !self.turn_bodies()
    }

    /// Whether anything but walls and other bodies changes a body's course.
    pub fn turn_bodies(&self) -> bool {
        self.scenery.is_some() || self.thermostat.is_some() || !self.attractors.is_empty()
    }

    pub(super) fn attractor_of(&self, id: u32) -> Option<&Attractor<D>> {
        let index = self.attractors.partition_point(|it| it.bodies.end <= id);
        self.attractors.get(index).filter(|it| it.bodies.contains(&id))
    }

    pub(super) fn has_lossy_obstacles(&self) -> bool {
        self.surfaces.iter().any(|surface| matches!(surface, Surface::Restitution(..1.0)))
    }
}

/// A velocity from Maxwell's distribution, where `spread` is the root of temperature over mass.
pub(super) fn maxwell<const D: usize>(random: &mut Random, spread: f64) -> Vector<D> {
    Vector::from_fn(|_| spread * random.normal())
}

/// The velocity of one of the bodies that such a gas sends through a surface. Fast ones cross it
/// more often, so the normal speed has Rayleigh's distribution; with Maxwell's, a gas would settle
/// below the surface's temperature.
pub(super) fn effusing<const D: usize>(
    random: &mut Random,
    spread: f64,
    normal: Vector<D>,
) -> Vector<D> {
    let velocity = maxwell(random, spread);
    velocity - normal * normal.dot(velocity)
        + normal * (spread * (2.0 * random.exponential()).sqrt())
}
