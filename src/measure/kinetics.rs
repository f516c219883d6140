//! Energy, momentum, temperature and packing. Sums run in the bodies' order.

use crate::roll::Roll;
use crate::space::{Boundary, Particle, Space, Vector, ball_volume};

pub(crate) struct Kinetics<const D: usize> {
    pub energy: f64,
    pub momentum: Vector<D>,
    /// The velocity of the centre of mass, where it is conserved.
    pub drift: Option<Vector<D>>,
    /// `None` with no degree of freedom.
    pub temperature: Option<f64>,
}

impl<const D: usize> Kinetics<D> {
    pub fn of(particles: &dyn Roll<Particle<D>>, keeps_momentum: bool) -> Self {
        let (mut momentum, mut mass) = (Vector::ZERO, 0.0);
        let energy = kinetic_energy(particles.iter().inspect(|it| {
            (momentum, mass) = (momentum + it.velocity * it.mass, mass + it.mass);
        }));
        // Where momentum is conserved, the drift is not heat, and takes one body's freedom.
        let drift = keeps_momentum.then(|| momentum * (1.0 / mass));
        let heat = drift.map_or(energy, |drift| 0.5 * twice_energy_about(particles.iter(), drift));
        let free = particles.len().saturating_sub(drift.is_some().into());
        let temperature = (free > 0).then(|| 2.0 * heat / (D * free) as f64);
        Self { energy, momentum, drift, temperature }
    }
}

pub(crate) fn kinetic_energy<const D: usize>(particles: impl Iterator<Item = Particle<D>>) -> f64 {
    0.5 * twice_energy_about(particles, Vector::ZERO)
}

pub(super) fn twice_energy_about<const D: usize>(
    particles: impl Iterator<Item = Particle<D>>,
    drift: Vector<D>,
) -> f64 {
    particles.map(|it| it.mass * (it.velocity - drift).norm_squared()).sum()
}

/// The share of the box that the bodies fill, unless it is open.
pub(crate) fn packing_fraction<const D: usize>(
    particles: impl Iterator<Item = Particle<D>>,
    space: &Space<D>,
) -> Option<f64> {
    let filled: f64 = particles.map(|particle| ball_volume::<D>(particle.radius)).sum();
    (!space.has(Boundary::Open)).then(|| filled / space.volume())
}
