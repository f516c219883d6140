//! When a run that waits only for collisions gives up.
//!
//! The deadlines follow from the bodies' states alone, by minima and maxima that no order of
//! visiting can change, so every engine gives up alike.

use std::f64::consts::PI;

use super::cast::Cast;
use crate::models::Surroundings;
use crate::scenario::limits::LATEST_TIME;
use crate::sector::World;
use crate::space::{Boundary, Particle, Space, Vector};

/// It waits this many times as long as a collision can be expected to take.
const PATIENCE: f64 = 1000.0;
/// But no longer than it takes the bodies to cross the box this many times between them, which is
/// some seconds of work.
const MOST_CROSSINGS: f64 = 3e6;
/// It gives up on bodies that drift round a periodic box together, and close at under this share of
/// that speed. A cooling gas comes to that, and each of its collisions then costs more than the last.
const LEAST_CLOSING: f64 = 1e-3;
/// In a thermostat it waits for no more redraws than this: of all the bodies together, which is some
/// seconds of work, or of each if that is longer.
const MOST_REDRAWS: [f64; 2] = [2e7, 1e4];

pub(super) struct Patience<const D: usize> {
    boundary: [Boundary; D],
    diagonal: f64,
    /// How far bodies may close on each other before it gives up.
    distance: f64,
    deadline: f64,
    /// Whether obstacles, a thermostat or attractors turn bodies back, as walls do.
    is_surrounded: bool,
    /// The speed that a thermostat gives the heaviest body, and the least and the most that it waits.
    thermal_speed: f64,
    waits: [f64; 2],
}

impl<const D: usize> Patience<D> {
    pub fn new(
        space: &Space<D>,
        particles: impl Iterator<Item = Particle<D>>,
        surroundings: &Surroundings<D>,
    ) -> Self {
        let (mut all, mut heaviest, mut count, mut radii) = (0.0, 0.0f64, 0.0, 0.0);
        let solid = particles.filter(|&Particle { radius, mass, .. }| {
            (all, heaviest, radii) = (all + 1.0, heaviest.max(mass), radii + radius);
            count += f64::from(radius > 0.0);
            radius > 0.0
        });
        let (low, high) = Vector::bounds(solid.map(|particle| particle.position));
        let diameter = 2.0 * radii / count;
        let size = Vector::<D>::from_fn(|axis| space.size[axis].max(high[axis] - low[axis]));
        let cross_section = if D == 2 { 2.0 * diameter } else { PI * diameter * diameter };
        let pairs = count * (count - 1.0) / 2.0;
        let free_path = size.0.iter().product::<f64>() / (pairs * cross_section);
        let diagonal = size.norm();
        let furthest = (PATIENCE * free_path).min(MOST_CROSSINGS / count * diagonal);
        let distance = if pairs > 0.0 { furthest.max(PATIENCE * diagonal) } else { 0.0 };
        let (mut thermal_speed, mut waits) = (0.0, [0.0, f64::INFINITY]);
        if let Some(thermostat) = surroundings.thermostat.filter(|_| pairs > 0.0) {
            let redraws = (MOST_REDRAWS[0] / all).max(MOST_REDRAWS[1]);
            thermal_speed = (thermostat.temperature / heaviest).sqrt();
            waits = [PATIENCE, redraws].map(|redraws| redraws / thermostat.rate);
        }
        let is_surrounded = surroundings.turn_bodies();
        let boundary = space.boundary;
        Self { boundary, diagonal, distance, deadline: 0.0, is_surrounded, thermal_speed, waits }
    }

    pub fn deadline(&self) -> f64 {
        self.deadline
    }

    /// Takes up the deadline that a checkpoint has.
    pub fn restore(&mut self, deadline: f64) {
        self.deadline = deadline;
    }

    /// Sets a later deadline, if there is reason to. The world has paused at the present one.
    pub fn renew<M: Cast<D>>(&mut self, world: &World<M, D>) -> bool {
        let (low, high) = world.velocities();
        let (mut closing, mut drift) = (self.thermal_speed, 0.0f64);
        for axis in 0..D {
            let speed = high[axis].max(-low[axis]);
            closing = closing.max(high[axis] - low[axis]);
            match self.boundary[axis] {
                _ if self.is_surrounded => closing = closing.max(speed),
                Boundary::Walls => closing = closing.max(speed),
                Boundary::Periodic => drift = drift.max(speed),
                Boundary::Open => {}
            }
        }
        // With no wall or period to turn them back, bodies run out of events by themselves.
        let bounded = self.boundary != [Boundary::Open; D] || self.is_surrounded;
        let end = if bounded {
            let wait = (self.distance / closing).max(self.waits[0]).min(self.waits[1]);
            M::collision_tally(&world.totals().tally).last_collision + wait
        } else {
            LATEST_TIME
        };
        let next_look = self.deadline + PATIENCE * self.diagonal / drift;
        let deadline = end.min(next_look).min(LATEST_TIME);
        let goes_on = closing > LEAST_CLOSING * drift && deadline > self.deadline;
        if goes_on {
            self.deadline = deadline;
        }
        goes_on
    }
}
