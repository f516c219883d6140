//! Observables, from committed events and paused states. None depends on how a run was divided.

mod digest;
mod exact;
mod histogram;
mod kinetics;
mod logbook;
mod pressure;
mod radial;
mod sample;
mod series;
mod sheet;
mod survey;
mod virial;

pub(crate) use digest::{digest, digest_particles};
pub(crate) use exact::ExactSum;
pub(crate) use histogram::Histogram;
pub(crate) use kinetics::{Kinetics, kinetic_energy, packing_fraction};
pub(crate) use logbook::{Entry, Logbook, Struck};
pub(crate) use radial::longest_range;
pub(crate) use sample::Sample;
pub(crate) use sheet::{Measurement, Sheet};
pub(crate) use survey::{Brief, Survey};
pub(crate) use virial::Virial;
