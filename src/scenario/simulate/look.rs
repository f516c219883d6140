//! Showing a paused run to a spectator.

use super::cast::Cast;
use super::exposure::Stage;
use super::{Audience, Outline, Sight};
use crate::roll::Roll;
use crate::sector::World;
use crate::space::{self, Boundary, Particle, Shape, Space, Vector};

impl Outline {
    fn of<const D: usize>(shape: &Shape<D>) -> Self {
        let (centre, halves) = (solid(shape.centre()), shape.halves());
        let halves = [0, 1, 2].map(|axis| halves.get(axis).copied().map_or(Vector::ZERO, solid));
        shape.as_ball().map_or(Self::Box { centre, halves }, |radius| Self::Ball { centre, radius })
    }
}

impl<const D: usize> Stage<'_, D> {
    /// Shows the paused world to the spectator, if there is one. That takes a list of all bodies.
    pub fn look<M: Cast<D>>(&self, world: &World<M, D>, time: f64, audience: &mut impl Audience) {
        let Some(spectator) = audience.spectator() else { return };
        let model = world.model();
        let scenery = model.collisions().surroundings().scenery.as_ref();
        let obstacles = scenery.map_or(&[][..], |scenery| scenery.shapes());
        let overlay = model.overlay((&self.bodies(world) as &dyn Roll<_>).iter());
        let particles: Vec<_> =
            self.expose(&self.flyers(world), None, time, |frame| frame.particles.iter().collect());
        let particle = |number: usize| {
            let Particle { position, velocity, radius, mass } = particles[number];
            Particle { position: solid(position), velocity: solid(velocity), radius, mass }
        };
        let Space { origin, size, boundary } = *self.space;
        let boundary = [0, 1, 2].map(|axis| boundary.get(axis).copied().unwrap_or(Boundary::Open));
        spectator.see(&Sight {
            time,
            dimensions: D,
            space: Space { origin: solid(origin), size: solid(size), boundary },
            population: particles.len(),
            particle: &particle,
            labels: self.labels,
            overlay: &overlay,
            obstacles: obstacles.iter().map(Outline::of).collect(),
            sectors: world.outlines().iter().filter_map(drawn).collect(),
        });
    }
}

/// A shell is drawn as its outer sphere, which the last one lacks.
fn drawn<const D: usize>(sector: &space::Outline<D>) -> Option<Outline> {
    let centre = solid(sector.centre());
    match *sector {
        space::Outline::Shell { radii: [_, radius], .. } => {
            radius.is_finite().then_some(Outline::Ball { centre, radius })
        }
        space::Outline::Box { low, high } => {
            let half = solid((high - low) * 0.5);
            let along = |axis| Vector::from_fn(|it| if it == axis { half[axis] } else { 0.0 });
            Some(Outline::Box { centre, halves: [0, 1, 2].map(along) })
        }
    }
}

fn solid<const D: usize>(vector: Vector<D>) -> Vector<3> {
    Vector(vector.triple())
}
