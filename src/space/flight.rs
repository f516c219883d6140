//! Straight-line motion, stored implicitly.
//!
//! Only a physical event may replace a flight. Advancing one for any other reason would round
//! differently, and the result would depend on who had looked.

use serde::{Deserialize, Serialize};

use super::{Space, Vector};

/// A ball that left `origin` at time `departure`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Flight<const D: usize> {
    pub origin: Vector<D>,
    pub velocity: Vector<D>,
    pub departure: f64,
    pub radius: f64,
}

impl<const D: usize> Flight<D> {
    /// Where the body is at `time`, by dead reckoning. It may be outside a periodic box.
    #[inline(always)]
    pub fn position_at(&self, time: f64) -> Vector<D> {
        self.origin + self.velocity * (time - self.departure)
    }

    /// The same motion, leaving at `time` from inside the box.
    #[inline(always)]
    pub fn restarted(&self, time: f64, space: &Space<D>) -> Self {
        Self { origin: space.wrap(self.position_at(time)), departure: time, ..*self }
    }
}

/// A flight as one cache line: the origin from 0, the velocity from `D`, then departure and radius
/// in the last two places.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
pub(crate) struct Line(pub(super) [f64; 8]);

impl Line {
    #[inline(always)]
    pub fn new<const D: usize>(flight: &Flight<D>) -> Self {
        // Copied as slices, it would be put together on the stack and stall on the way out.
        Self(std::array::from_fn(|place| match place {
            6 => flight.departure,
            7 => flight.radius,
            _ if place < D => flight.origin[place],
            _ if place < 2 * D => flight.velocity[place - D],
            _ => 0.0,
        }))
    }

    #[inline(always)]
    pub fn flight<const D: usize>(&self) -> Flight<D> {
        Flight {
            origin: Vector::from_fn(|axis| self.0[axis]),
            velocity: Vector::from_fn(|axis| self.0[D + axis]),
            departure: self.departure(),
            radius: self.0[7],
        }
    }

    #[inline(always)]
    pub fn departure(&self) -> f64 {
        self.0[6]
    }
}
