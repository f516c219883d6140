//! Obstacles, hot walls and the thermostat, as a scenario gives them.

#[cfg(test)]
mod tests;

use std::sync::Arc;

use super::document::Place;
use crate::models::{Surface, Surroundings, Thermostat};
use crate::space::{Rotation, Scenery, Shape, Space, Triple, Vector};

#[derive(Clone, Debug, Default)]
pub(super) struct SurroundingSettings {
    pub obstacles: Vec<Obstacle>,
    /// By face. Only walls have one.
    pub wall_temperatures: [Option<f64>; 6],
    pub thermostat: Option<Thermostat>,
}

/// An `[[obstacle]]` table.
#[derive(Clone, Debug)]
pub(super) struct Obstacle {
    pub name: Option<String>,
    pub form: Form,
    pub surface: Surface,
    /// What each copy is moved by. With no `tile`, there is one that is not moved.
    pub shifts: Vec<Triple>,
    /// Where the table is.
    pub place: Place,
}

/// A shape before the dimension is a type.
#[derive(Clone, Copy, Debug)]
pub(super) enum Form {
    Ball { centre: Triple, radius: f64 },
    Segment { from: Triple, to: Triple },
    Box { centre: Triple, size: Triple, axis: Triple, angle: f64 },
}

impl Form {
    pub fn shape<const D: usize>(self) -> Shape<D> {
        match self {
            Self::Ball { centre, radius } => Shape::ball(Vector::of(centre), radius),
            Self::Segment { from, to } => Shape::segment(Vector::of(from), Vector::of(to)),
            Self::Box { centre, size, axis, angle } => {
                Shape::cuboid(Vector::of(centre), Vector::of(size), Rotation::about(axis, angle))
            }
        }
    }
}

impl SurroundingSettings {
    /// Every obstacle, by number.
    pub fn shapes<const D: usize>(&self) -> impl Iterator<Item = Shape<D>> {
        self.obstacles.iter().flat_map(|obstacle| {
            let shape = obstacle.form.shape();
            obstacle.shifts.iter().map(move |&shift| shape.translated(Vector::of(shift)))
        })
    }

    /// The obstacles, if there are any, made ready for bodies of about this diameter.
    pub fn scenery<const D: usize>(&self, space: Space<D>, diameter: f64) -> Option<Scenery<D>> {
        Scenery::new(space, self.shapes(), diameter)
    }

    pub fn build<const D: usize>(
        &self,
        space: Space<D>,
        diameter: f64,
        seed: u64,
    ) -> Surroundings<D> {
        let surfaces = |it: &Obstacle| std::iter::repeat_n(it.surface, it.shifts.len());
        Surroundings {
            scenery: self.scenery(space, diameter).map(Arc::new),
            surfaces: self.obstacles.iter().flat_map(surfaces).collect(),
            wall_temperatures: self.wall_temperatures,
            thermostat: self.thermostat,
            attractors: Vec::new(),
            seed,
        }
    }
}
