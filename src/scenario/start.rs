//! The bodies at time 0.

use rayon::prelude::*;

use super::labels::Labels;
use super::placement::{self, to_vector};
use super::settings::{Bodies, Members};
use crate::Error;
use crate::models::Surroundings;
use crate::space::{Particle, Shape, Space, Vector};

/// Placed bodies, known to lie in the space and not to overlap.
pub(crate) struct Start<const D: usize> {
    pub space: Space<D>,
    /// By number, wrapped into a periodic box.
    pub particles: Vec<Particle<D>>,
    pub surroundings: Surroundings<D>,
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
        let diameter = 2.0 * typical_radius(&particles);
        let attractors = placement::attractors(self, &space, seed);
        let surroundings =
            Surroundings { attractors, ..self.surroundings.build(space, diameter, seed) };
        let mut start = Start { space, particles, surroundings, notes: labels.notes(), labels };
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

    /// The scenario's box, or else one that just holds the bodies and the obstacles.
    fn space_for<const D: usize>(&self, particles: &[Particle<D>]) -> Space<D> {
        let boundary = std::array::from_fn(|axis| self.space.boundary[axis]);
        if let Some(size) = self.space.size {
            return Space { origin: to_vector(self.space.origin), size: to_vector(size), boundary };
        }
        let balls = particles.iter().map(|it| Shape::ball(it.position, it.radius));
        let shapes = balls.chain(self.surroundings.shapes());
        let (origin, far) = Vector::bounds(shapes.flat_map(|shape| <[_; 2]>::from(shape.bounds())));
        let extent: Vector<D> = far - origin;
        // Points in a line have no extent across it, and a lone point has none at all.
        let fallback = extent.0.into_iter().filter(|&side| side > 0.0).reduce(f64::max);
        let side = |axis| if extent[axis] > 0.0 { extent[axis] } else { fallback.unwrap_or(1.0) };
        Space { origin, size: Vector::from_fn(side), boundary }
    }
}

/// The median radius among a few dozen bodies from all through the list.
fn typical_radius<const D: usize>(particles: &[Particle<D>]) -> f64 {
    let sample = particles.iter().step_by(particles.len() / 32 + 1);
    let mut radii: Vec<_> = sample.map(|particle| particle.radius).collect();
    radii.sort_by(f64::total_cmp);
    radii.get(radii.len() / 2).copied().unwrap_or(0.0)
}
