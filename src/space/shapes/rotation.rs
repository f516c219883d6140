//! Rotations in the plane and in space.

use super::{cross, unit};
use crate::space::Vector;

/// A rotation, as the images of the axes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Rotation<const D: usize>(pub(super) [Vector<D>; D]);

impl<const D: usize> Rotation<D> {
    pub fn none() -> Self {
        Self(std::array::from_fn(unit))
    }

    /// By `angle` radians from the first axis towards the second.
    pub fn by(angle: f64) -> Self {
        Self::about([0.0, 0.0, 1.0], angle)
    }

    /// By `angle` radians about `pivot`, by the right-hand rule. The pivot is not zero, and in the
    /// plane it lies along the third axis.
    pub fn about(pivot: [f64; 3], angle: f64) -> Self {
        let length = Vector(pivot).norm();
        let pivot = Vector(pivot.map(|component| component / length));
        let (sin, cos) = libm::sincos(angle);
        Self(std::array::from_fn(|axis| {
            let (along, from) = (pivot * pivot[axis], unit::<3>(axis));
            let turned = along + (from - along) * cos + cross(pivot, from) * sin;
            Vector::from_fn(|axis| turned[axis])
        }))
    }

    /// Turns the first axis to a direction in the plane of the first two.
    pub(super) fn towards(direction: Vector<D>) -> Self {
        let (mut rotation, length) = (Self::none(), direction.norm());
        if length > 0.0 {
            let (cos, sin) = (direction[0] / length, direction[1] / length);
            rotation.0[0].0[..2].copy_from_slice(&[cos, sin]);
            rotation.0[1].0[..2].copy_from_slice(&[-sin, cos]);
        }
        rotation
    }

    pub fn apply(&self, vector: Vector<D>) -> Vector<D> {
        (1..D).fold(self.0[0] * vector[0], |sum, axis| sum + self.0[axis] * vector[axis])
    }

    pub fn undo(&self, vector: Vector<D>) -> Vector<D> {
        Vector::from_fn(|axis| self.0[axis].dot(vector))
    }

    /// `first`, and then this one.
    pub fn after(&self, first: &Self) -> Self {
        Self(first.0.map(|axis| self.apply(axis)))
    }
}
