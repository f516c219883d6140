//! The meta-model: a cheap mediator that stands in for a detailed detector.
//!
//! The detector is a black box. It is tried on straight passes ([`Design`], [`Trials`]), and a
//! hazard rate is fitted to its times to detect ([`Fitted`]). The rate is a product of step
//! functions of the geometry, so along a straight line it is constant between instants that have a
//! closed form, and it is sampled exactly.

mod design;
mod estimate;
mod hazard;
mod quality;
#[cfg(test)]
mod tests;
mod track;
mod trials;

pub use design::Design;
pub use hazard::Fitted;
pub(crate) use hazard::Hazard;
pub use quality::{Agreement, Quality};
pub use trials::{Trial, Trials};
