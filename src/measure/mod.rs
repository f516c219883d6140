//! Observables, from committed events and paused states. None depends on how a run was divided.

mod digest;
mod kinetics;
mod virial;

pub(crate) use digest::{digest, digest_particles};
pub(crate) use kinetics::{Kinetics, packing_fraction};
pub(crate) use virial::Virial;
