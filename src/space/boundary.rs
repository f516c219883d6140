//! The box that bodies move in, and what happens at its faces.

use std::f64::consts::PI;

use super::{Vector, per_axis};

/// What lies at the two ends of one axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Boundary {
    /// What leaves by one face comes in by the other.
    Periodic,
    /// Bodies bounce off both faces.
    Walls,
    /// Bodies fly on.
    Open,
}

/// A box with a boundary for each axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Space<const D: usize> {
    pub origin: Vector<D>,
    /// Positive and finite. Along an open axis it bounds placement only, and no body is held to it.
    pub size: Vector<D>,
    pub boundary: [Boundary; D],
}

impl<const D: usize> Space<D> {
    pub fn has(&self, boundary: Boundary) -> bool {
        self.boundary.contains(&boundary)
    }

    pub fn volume(&self) -> f64 {
        self.size.0.iter().product()
    }

    /// The image of `point` that lies in the box along each periodic axis, far faces excluded.
    #[inline(always)]
    pub fn wrap(&self, mut point: Vector<D>) -> Vector<D> {
        for axis in 0..D {
            let (low, side) = (self.origin[axis], self.size[axis]);
            let inside = |x: f64| (low <= x) & (x < low + side);
            if !inside(point[axis]) && self.boundary[axis] == Boundary::Periodic {
                let wrapped = point[axis] - side * ((point[axis] - low) / side).floor();
                // Rounding can leave it a hair outside either face, and those are the same place.
                point[axis] = if inside(wrapped) { wrapped } else { low };
            }
        }
        point
    }

    /// The whole periods that lie between a displacement and the shortest of its images.
    #[inline(always)]
    pub fn image_of(&self, apart: Vector<D>) -> [f64; D] {
        per_axis(|axis| {
            let is_near = apart[axis].abs() <= 0.5 * self.size[axis];
            if is_near || self.boundary[axis] != Boundary::Periodic {
                0.0
            } else {
                (apart[axis] / self.size[axis]).round_ties_even()
            }
        })
    }

    /// The displacement by so many periods along each axis.
    #[inline(always)]
    pub fn shift(&self, image: [f64; D]) -> Vector<D> {
        Vector::from_fn(|axis| self.size[axis] * image[axis])
    }

    /// The shortest of the periodic images of a displacement.
    #[inline(always)]
    pub fn nearest_image(&self, mut apart: Vector<D>) -> Vector<D> {
        for axis in 0..D {
            let side = self.size[axis];
            if apart[axis].abs() > 0.5 * side && self.boundary[axis] == Boundary::Periodic {
                apart[axis] -= side * (apart[axis] / side).round_ties_even();
            }
        }
        apart
    }
}

/// The area of a disk or the volume of a sphere.
pub(crate) fn ball_volume<const D: usize>(radius: f64) -> f64 {
    if D == 2 { PI * radius * radius } else { 4.0 / 3.0 * PI * radius * radius * radius }
}
