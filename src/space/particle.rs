//! A body at one instant, as scenarios, files and measurements see it.

use super::{Flight, Space, Vector};

/// Where a body is, how it moves and what it is made of. Its place in a list is its number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Particle<const D: usize> {
    pub position: Vector<D>,
    pub velocity: Vector<D>,
    pub radius: f64,
    pub mass: f64,
}

impl<const D: usize> Particle<D> {
    /// A body on this flight at `time`, wrapped into a periodic box.
    pub fn flying(flight: &Flight<D>, mass: f64, time: f64, space: &Space<D>) -> Self {
        let Flight { origin: position, velocity, radius, .. } = flight.restarted(time, space);
        Self { position, velocity, radius, mass }
    }
}
