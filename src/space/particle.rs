//! A body at one instant, as scenarios, files and measurements see it.

use super::Vector;

/// Where a body is, how it moves and what it is made of. Its place in a list is its number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Particle<const D: usize> {
    pub position: Vector<D>,
    pub velocity: Vector<D>,
    pub radius: f64,
    pub mass: f64,
}
