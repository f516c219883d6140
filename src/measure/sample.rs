//! What measurements are taken from.

use super::Kinetics;
use crate::roll::Roll;
use crate::space::{Particle, Space};

/// The bodies at a pause.
pub(crate) struct Sample<'a, const D: usize> {
    pub time: f64,
    pub space: &'a Space<D>,
    /// The volume that the obstacles leave.
    pub room: f64,
    /// By number, wrapped into a periodic box.
    pub particles: &'a dyn Roll<Particle<D>>,
    pub images: Option<&'a dyn Roll<[i32; D]>>,
    pub kinetics: Kinetics<D>,
    pub collisions: u64,
    pub last_event: f64,
}
