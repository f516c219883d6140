//! The bodies at time 0.

use rayon::prelude::*;

use super::labels::Labels;
use super::placement::{self, to_vector};
use super::settings::{Bodies, Members};
use crate::Error;
use crate::space::{Particle, Space, Vector};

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
    pub fn place<const D: usize>(&self, seed: u64) -> Result<Start<D>, Error> {
        self.code.check_complete()?;
        let particles = self.particles_as_given();
        let space = self.space_for(&particles);
        let labels = Labels::of(self);
        let mut start = Start { space, particles, notes: labels.notes(), labels };
        placement::arrange(self, seed, &mut start)?;
        placement::draw_velocities(self, seed, &mut start);
        Ok(start)
    }

    /// Every body with what the scenario and its files say of it, and zero for the rest.
    fn particles_as_given<const D: usize>(&self) -> Vec<Particle<D>> {
        let total = self.numbered_groups().last().map_or(self.singles.len(), |(_, ids)| ids.end);
        let mut particles = Vec::with_capacity(total);
        particles.extend(self.singles.iter().map(|body| Particle {
            position: to_vector(body.position),
            velocity: to_vector(body.velocity),
            radius: body.radius,
            mass: body.mass,
        }));
        for group in &self.groups {
            let mass = group.mass;
            let at = |position, radius| Particle { position, velocity: Vector::ZERO, radius, mass };
            match &group.members {
                // In parallel, because first touching the pages is a third of a large set-up.
                Members::Placed { count, radius, .. } => particles.par_extend(
                    rayon::iter::repeat_n(at(Vector::ZERO, *radius), *count)
                        .with_min_len(placement::CHUNK),
                ),
                Members::File { snapshot, .. } => {
                    particles.extend((0..snapshot.len()).map(|row| Particle {
                        position: to_vector(snapshot.positions[row]),
                        velocity:
                            snapshot.velocities.get(row).map_or(Vector::ZERO, |&v| to_vector(v)),
                        radius: snapshot.radii[row],
                        mass: snapshot.masses[row],
                    }));
                }
            }
        }
        particles
    }

    /// The scenario's box, or else one that just holds the bodies.
    fn space_for<const D: usize>(&self, particles: &[Particle<D>]) -> Space<D> {
        let boundary = std::array::from_fn(|axis| self.space.boundary[axis]);
        if let Some(size) = self.space.size {
            return Space { origin: to_vector(self.space.origin), size: to_vector(size), boundary };
        }
        let edges =
            |axis, sign: f64| particles.iter().map(move |p| p.position[axis] + sign * p.radius);
        let origin = Vector::from_fn(|axis| edges(axis, -1.0).fold(f64::INFINITY, f64::min));
        let far = Vector::from_fn(|axis| edges(axis, 1.0).fold(f64::NEG_INFINITY, f64::max));
        let extent: Vector<D> = far - origin;
        // Points in a line have no extent across it, and a lone point has none at all.
        let fallback = extent.0.into_iter().filter(|&side| side > 0.0).reduce(f64::max);
        let side = |axis| if extent[axis] > 0.0 { extent[axis] } else { fallback.unwrap_or(1.0) };
        Space { origin, size: Vector::from_fn(side), boundary }
    }
}
