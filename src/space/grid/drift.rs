//! The steady motion of a grid whose bodies stream one way.
//!
//! Cells that stand still in a stream are crossed at its speed, and a cluster soon leaves those that
//! were fitted to it. Cells that go along see only the bodies' motion about the stream.

use crate::space::{Flight, Vector};

/// Fewer bodies say too little about the stream.
const FEWEST: usize = 256;
/// A grid stays still unless going along would spare this share of the crossings.
const WORTHWHILE: f64 = 0.05;
/// It lags the stream by this share. So time still cannot pass without crossings, and a flight cannot
/// make more laps of the box than a [`Place`](super::Place) counts.
const LAG: f64 = 1.0 / 64.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Drift<const D: usize> {
    velocity: Vector<D>,
    /// When the grid is where it was drawn.
    epoch: f64,
}

impl<const D: usize> Drift<D> {
    /// That of a sample of velocities along the `free` axes, if it is worth following.
    pub fn of(sample: &[Vector<D>], free: [bool; D], epoch: f64) -> Option<Self> {
        if sample.len() < FEWEST {
            return None;
        }
        // The median is what makes the sum of the speeds about it least.
        let velocity = Vector::from_fn(|axis| {
            let mut along: Vec<f64> = sample.iter().map(|velocity| velocity[axis]).collect();
            let median = *along.select_nth_unstable_by(sample.len() / 2, f64::total_cmp).1;
            if free[axis] { median * (1.0 - LAG) } else { 0.0 }
        });
        let crossings = |about: Vector<D>| -> f64 {
            sample.iter().flat_map(|&velocity| (velocity - about).0).map(f64::abs).sum()
        };
        (crossings(velocity) < (1.0 - WORTHWHILE) * crossings(Vector::ZERO))
            .then_some(Self { velocity, epoch })
    }

    /// A flight as the grid sees it.
    #[inline(always)]
    pub fn relative(&self, flight: &Flight<D>) -> Flight<D> {
        Flight {
            origin: flight.origin - self.velocity * (flight.departure - self.epoch),
            velocity: flight.velocity - self.velocity,
            ..*flight
        }
    }
}
