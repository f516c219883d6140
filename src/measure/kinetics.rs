//! Energy, momentum, temperature and packing. Sums run in the bodies' order.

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
    pub fn of(particles: &[Particle<D>], keeps_momentum: bool) -> Self {
        let energy_about = |drift: Vector<D>| {
            0.5 * particles
                .iter()
                .map(|p| p.mass * (p.velocity - drift).norm_squared())
                .sum::<f64>()
        };
        let momentum = particles.iter().fold(Vector::ZERO, |sum, p| sum + p.velocity * p.mass);
        let energy = energy_about(Vector::ZERO);
        // Where momentum is conserved, the drift is not heat, and takes one body's freedom.
        let drift = keeps_momentum
            .then(|| momentum * (1.0 / particles.iter().map(|p| p.mass).sum::<f64>()));
        let heat = drift.map_or(energy, energy_about);
        let free = particles.len().saturating_sub(drift.is_some().into());
        let temperature = (free > 0).then(|| 2.0 * heat / (D * free) as f64);
        Self { energy, momentum, drift, temperature }
    }
}

/// The share of the box that the bodies fill, unless it is open.
pub(crate) fn packing_fraction<const D: usize>(
    particles: &[Particle<D>],
    space: &Space<D>,
) -> Option<f64> {
    let filled: f64 = particles.iter().map(|particle| ball_volume::<D>(particle.radius)).sum();
    (!space.has(Boundary::Open)).then(|| filled / space.volume())
}
