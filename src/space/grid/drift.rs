//! The steady motion of a grid whose bodies stream one way.
//!
//! Cells that stand still in a stream are crossed at its speed, and a cluster soon leaves those that
//! were fitted to it. Cells that go along see only the bodies' motion about the stream.

use crate::space::{Flight, Vector};

/// Fewer bodies say too little about the stream.
const FEWEST: usize = 256;
/// A grid stays still unless going along would spare this share of the crossings.
const WORTHWHILE: f64 = 0.05;
/// It is drawn anew once it makes this many times the crossings that it need.
const OUTDATED: f64 = 1.5;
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
    /// That of a sample of flights along the `free` axes, if it is worth following.
    pub fn of(sample: &[Flight<D>], free: [bool; D], epoch: f64) -> Option<Self> {
        let velocity = stream(sample, free).filter(|_| velocities(sample).count() >= FEWEST)?;
        (crossings(sample, velocity) < (1.0 - WORTHWHILE) * crossings(sample, Vector::ZERO))
            .then_some(Self { velocity, epoch })
    }

    /// Whether another drift, or none, would suit a later sample far better.
    pub fn is_outdated(&self, sample: &[Flight<D>]) -> bool {
        stream(sample, self.velocity.0.map(|speed| speed != 0.0))
            .is_some_and(|now| crossings(sample, self.velocity) > OUTDATED * crossings(sample, now))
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

/// Points make no crossings, and so have no say.
fn velocities<const D: usize>(sample: &[Flight<D>]) -> impl Iterator<Item = Vector<D>> {
    sample.iter().filter(|flight| flight.radius > 0.0).map(|flight| flight.velocity)
}

/// Nearly the velocity along the `free` axes that makes the fewest crossings, which is the median.
fn stream<const D: usize>(sample: &[Flight<D>], free: [bool; D]) -> Option<Vector<D>> {
    let middle = velocities(sample).count().checked_sub(1)? / 2;
    Some(Vector::from_fn(|axis| {
        let mut along: Vec<f64> = velocities(sample).map(|velocity| velocity[axis]).collect();
        let median = *along.select_nth_unstable_by(middle, f64::total_cmp).1;
        if free[axis] { median * (1.0 - LAG) } else { 0.0 }
    }))
}

/// In proportion to the rate of crossings on a grid that moves at this velocity.
fn crossings<const D: usize>(sample: &[Flight<D>], of_grid: Vector<D>) -> f64 {
    velocities(sample).flat_map(|velocity| (velocity - of_grid).0).map(f64::abs).sum()
}
