//! The points within some distance of a straight line between two others: a corridor, or what a
//! ball sweeps out.

use super::Vector;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Capsule<const D: usize> {
    pub ends: [Vector<D>; 2],
    pub radius: f64,
}

impl<const D: usize> Capsule<D> {
    pub const EVERYWHERE: Self = Self { ends: [Vector::ZERO; 2], radius: f64::INFINITY };

    /// The corners of the least box that holds it.
    pub fn corners(&self) -> [Vector<D>; 2] {
        let ([from, to], pad) = (self.ends, Vector([self.radius; D]));
        [from.min(to) - pad, from.max(to) + pad]
    }

    /// The point so far along its axis, from 0 to 1.
    pub fn at(&self, share: f64) -> Vector<D> {
        self.ends[0] + (self.ends[1] - self.ends[0]) * share
    }
}
