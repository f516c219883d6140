//! The bodies at time 0.

use super::labels::Labels;
use super::settings::Bodies;
use crate::Error;
use crate::space::{Particle, Space};

/// Placed bodies, known to lie in the space and not to overlap.
pub(crate) struct Start<const D: usize> {
    pub space: Space<D>,
    /// By number, wrapped into a periodic box.
    pub particles: Vec<Particle<D>>,
    pub labels: Labels,
    pub notes: Vec<String>,
}

impl Bodies {
    /// Places the bodies and draws their velocities. `D` is `self.dimensions`.
    pub fn place<const D: usize>(&self, _seed: u64) -> Result<Start<D>, Error> {
        todo!()
    }
}
