//! When a run that waits only for collisions gives up.
//!
//! The deadlines follow from the bodies' states alone, by minima and maxima that no order of
//! visiting can change, so every engine gives up alike.

use std::f64::consts::PI;

use crate::models::Collisions;
use crate::sector::World;
use crate::space::{Boundary, Particle, Space, Vector};

/// It waits this many times as long as a collision can be expected to take.
const PATIENCE: f64 = 1000.0;
/// Bodies that drift along together are taken to close at no less than this share of their speed,
/// which bounds the work of waiting.
const LEAST_CLOSING: f64 = 0.01;

pub(super) struct Patience<const D: usize> {
    boundary: [Boundary; D],
    /// How far bodies fly before a collision can be expected: across the box, or further if they are
    /// small and few.
    distance: f64,
    deadline: f64,
}

impl<const D: usize> Patience<D> {
    pub fn new(space: &Space<D>, particles: &[Particle<D>]) -> Self {
        let solid = particles.iter().filter(|particle| particle.radius > 0.0);
        let count = solid.clone().count() as f64;
        let diameter = 2.0 * solid.clone().map(|particle| particle.radius).sum::<f64>() / count;
        let (low, high) = bounds(solid.map(|particle| particle.position));
        let size = Vector::<D>::from_fn(|axis| space.size[axis].max(high[axis] - low[axis]));
        let cross_section = if D == 2 { 2.0 * diameter } else { PI * diameter * diameter };
        let pairs = count * (count - 1.0) / 2.0;
        let free_path = size.0.iter().product::<f64>() / (pairs * cross_section);
        let distance = if pairs > 0.0 { size.norm().max(free_path) } else { 0.0 };
        Self { boundary: space.boundary, distance, deadline: 0.0 }
    }

    pub fn deadline(&self) -> f64 {
        self.deadline
    }

    /// Sets a later deadline, if there is reason to. The world has paused at the present one.
    pub fn renew(&mut self, world: &World<Collisions<D>, D>) -> bool {
        let solid = world.bodies().map(|body| body.flight).filter(|flight| flight.radius > 0.0);
        let (low, high) = bounds(solid.map(|flight| flight.velocity));
        let (mut closing, mut drift) = (0.0f64, 0.0f64);
        for axis in 0..D {
            let speed = high[axis].max(-low[axis]);
            closing = closing.max(high[axis] - low[axis]);
            match self.boundary[axis] {
                Boundary::Walls => closing = closing.max(speed),
                Boundary::Periodic => drift = drift.max(speed),
                Boundary::Open => {}
            }
        }
        let wait = PATIENCE * self.distance / closing.max(LEAST_CLOSING * drift);
        let deadline = (world.totals().tally.last_collision + wait).min(f64::MAX);
        closing > 0.0 && deadline > std::mem::replace(&mut self.deadline, deadline)
    }
}

fn bounds<const D: usize>(vectors: impl Iterator<Item = Vector<D>>) -> (Vector<D>, Vector<D>) {
    let none = (Vector([f64::INFINITY; D]), Vector([f64::NEG_INFINITY; D]));
    vectors.fold(none, |(low, high), vector| (low.min(vector), high.max(vector)))
}
