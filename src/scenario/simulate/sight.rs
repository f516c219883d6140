//! Looking in on a run, at times that the onlooker chooses as it goes.
//!
//! This is the recurring "ping" of Buss and Sánchez, *Simple Movement and Detection in Discrete
//! Event Simulation*. A look is a pause, so it changes nothing in the run.

use super::cast::Cast;
use super::exposure::Stage;
use super::{Audience, Overlay};
use crate::roll::Roll;
use crate::scenario::labels::Labels;
use crate::sector::World;
use crate::space::{self, Boundary, Particle, Shape, Space, Vector};

/// Looks at a run of bodies.
pub(crate) trait Spectator: Send {
    /// When it next wants to look: 0 at first, then later than its last look, or infinity.
    fn next_time(&self) -> f64;

    /// The last look is at the end, whether asked for or not. In a run that waits for collisions,
    /// that can be earlier than the looks before it.
    fn see(&mut self, sight: &Sight);
}

/// A frame with its dimension erased: in 2D, every third component is 0.
pub(crate) struct Sight<'a> {
    pub time: f64,
    pub dimensions: usize,
    pub space: Space<3>,
    pub population: usize,
    /// By number.
    pub particle: &'a dyn Fn(usize) -> Particle<3>,
    pub labels: &'a Labels,
    pub overlay: &'a Overlay,
    pub obstacles: Vec<Outline>,
    /// A body is in the first that holds it.
    pub sectors: Vec<Outline>,
}

/// A shape, as it is drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Outline {
    Ball {
        centre: Vector<3>,
        radius: f64,
    },
    /// `halves` lead from the centre to the middles of three faces.
    Box {
        centre: Vector<3>,
        halves: [Vector<3>; 3],
    },
}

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
