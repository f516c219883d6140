//! The bodies at time 0.

use std::sync::Arc;

use super::labels::Labels;
use super::placement::{self, Particles};
use super::settings::{Bodies, Members};
use crate::Error;
use crate::formats::Snapshot;
use crate::models::Surroundings;
use crate::roll::Roll;
use crate::space::{Particle, Shape, Space, Vector};

/// Placed bodies, known to lie in the space and not to overlap.
pub(crate) struct Start<const D: usize> {
    pub space: Space<D>,
    /// By number, wrapped into a periodic box.
    pub particles: Particles<D>,
    pub surroundings: Surroundings<D>,
    pub labels: Labels,
    pub notes: Vec<String>,
}

impl Bodies {
    /// Places the bodies and draws their velocities. `D` is `self.dimensions`.
    pub fn place<const D: usize>(&self, seed: u64) -> Result<Start<D>, Error> {
        self.code.check_complete()?;
        let mut particles = self.particles_as_given();
        let space = self.space_for(&particles);
        let labels = Labels::of(self);
        let diameter = 2.0 * typical_radius(&particles);
        let attractors = placement::attractors(self, &space, seed);
        let surroundings =
            Surroundings { attractors, ..self.surroundings.build(space, diameter, seed) };
        let (mut notes, scenery) = (labels.notes(), surroundings.scenery.as_deref());
        notes.extend(placement::arrange(self, &labels, (space, scenery), seed, &mut particles)?);
        placement::draw_velocities(self, seed, surroundings.keep_momentum(&space), &mut particles);
        Ok(Start { space, particles, surroundings, labels, notes })
    }

    /// Every body with what the scenario and its files say of it, and zero for the rest.
    fn particles_as_given<const D: usize>(&self) -> Particles<D> {
        let total = self.numbered_groups().last().map_or(self.singles.len(), |(_, ids)| ids.end);
        let mut particles = Particles::blank(total);
        let singles = self.singles.iter().map(|body| Particle {
            position: Vector::of(body.position),
            velocity: Vector::of(body.velocity),
            radius: body.radius,
            mass: body.mass,
        });
        let singles: Vec<_> = singles.collect();
        particles.edit(0..singles.len(), move |first, bodies| {
            bodies.copy_from_slice(&singles[first..][..bodies.len()]);
        });
        for (group, ids) in self.numbered_groups() {
            let (start, mass) = (ids.start, group.mass);
            match &group.members {
                &Members::Placed { radius, .. } => {
                    particles.edit_each(ids, move |body| (body.radius, body.mass) = (radius, mass));
                }
                Members::File { snapshot, .. } => {
                    let file = Arc::clone(snapshot);
                    particles.edit(ids, move |first, bodies| copy(&file, first - start, bodies));
                }
            }
        }
        particles
    }

    /// The scenario's box, or else one that just holds the bodies and the obstacles.
    fn space_for<const D: usize>(&self, particles: &Particles<D>) -> Space<D> {
        let boundary = std::array::from_fn(|axis| self.space.boundary[axis]);
        if let Some(size) = self.space.size {
            return Space {
                origin: Vector::of(self.space.origin),
                size: Vector::of(size),
                boundary,
            };
        }
        let balls = particles.all().iter().map(|it| Shape::ball(it.position, it.radius));
        let shapes = balls.chain(self.surroundings.shapes());
        let (origin, far) = Vector::bounds(shapes.flat_map(|shape| <[_; 2]>::from(shape.bounds())));
        let extent: Vector<D> = far - origin;
        // Points in a line have no extent across it, and a lone point has none at all.
        let fallback = extent.0.into_iter().filter(|&side| side > 0.0).reduce(f64::max);
        let side = |axis| if extent[axis] > 0.0 { extent[axis] } else { fallback.unwrap_or(1.0) };
        Space { origin, size: Vector::from_fn(side), boundary }
    }
}

/// Gives bodies the numbers of a file's rows, from the `first` on.
fn copy<const D: usize>(file: &Snapshot, first: usize, bodies: &mut [Particle<D>]) {
    let rows = first..first + bodies.len();
    let velocities =
        file.velocities.part(if file.velocities.is_empty() { 0..0 } else { rows.clone() });
    let (positions, radii) = (file.positions.part(rows.clone()), file.radii.part(rows.clone()));
    let masses = file.masses.part(rows);
    for (index, body) in bodies.iter_mut().enumerate() {
        *body = Particle {
            position: Vector::of(positions[index]),
            velocity: velocities.get(index).copied().map_or(Vector::ZERO, Vector::of),
            radius: radii[index],
            mass: masses[index],
        };
    }
}

/// The median radius among a few dozen bodies from all through the list.
fn typical_radius<const D: usize>(particles: &Particles<D>) -> f64 {
    let sample = (0..particles.len()).step_by(particles.len() / 32 + 1);
    let mut radii: Vec<_> = sample.map(|id| particles.all().get(id).radius).collect();
    radii.sort_by(f64::total_cmp);
    radii.get(radii.len() / 2).copied().unwrap_or(0.0)
}
