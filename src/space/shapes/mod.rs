//! Circles and spheres, segments, rectangles and boxes.
//!
//! All are one thing, a turned box with a rounded rim: a ball has no box, a segment has no
//! thickness, and neither it nor a box has a rim. So all are convex, and a flight that is not
//! closing on one when it departs never touches it.

mod bins;
mod impact;
mod polytopes;
mod rotation;
mod scenery;
#[cfg(test)]
mod tests;
mod volume;

pub(crate) use impact::no_later;
pub(crate) use rotation::Rotation;
pub(crate) use scenery::{Image, Scenery};

use super::Vector;

/// The points within `radius` of a box, which is its core.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Shape<const D: usize> {
    centre: Vector<D>,
    rotation: Rotation<D>,
    /// Half the core's sides, along its own axes.
    half: Vector<D>,
    radius: f64,
    /// No less than any coordinate on the shape: what rounding errors are a share of.
    scale: f64,
}

impl<const D: usize> Shape<D> {
    fn new(centre: Vector<D>, rotation: Rotation<D>, half: Vector<D>, radius: f64) -> Self {
        Self { centre, rotation, half, radius, scale: largest(centre) + half.norm() + radius }
    }

    /// A circle or a sphere.
    pub fn ball(centre: Vector<D>, radius: f64) -> Self {
        Self::new(centre, Rotation::none(), Vector::ZERO, radius)
    }

    /// A segment in the plane of the first two axes.
    pub fn segment(from: Vector<D>, to: Vector<D>) -> Self {
        let along = (to - from) * 0.5;
        let half = Vector::from_fn(|axis| if axis == 0 { along.norm() } else { 0.0 });
        Self::new(from + along, Rotation::towards(along), half, 0.0)
    }

    /// A rectangle or a box with these sides, turned about its centre.
    pub fn cuboid(centre: Vector<D>, size: Vector<D>, rotation: Rotation<D>) -> Self {
        Self::new(centre, rotation, size * 0.5, 0.0)
    }

    /// The same shape, moved by `offset`.
    pub fn translated(&self, offset: Vector<D>) -> Self {
        Self::new(self.centre + offset, self.rotation, self.half, self.radius).at_scale(self.scale)
    }

    /// The same shape, turned about the origin.
    pub fn rotated(&self, rotation: &Rotation<D>) -> Self {
        let (centre, turned) = (rotation.apply(self.centre), rotation.after(&self.rotation));
        Self::new(centre, turned, self.half, self.radius).at_scale(self.scale)
    }

    /// The same shape, among coordinates as large as `scale`. Shapes of one scale have skins of one
    /// thickness, and so join without a step.
    pub fn at_scale(self, scale: f64) -> Self {
        Self { scale: self.scale.max(scale), ..self }
    }

    pub fn scale(&self) -> f64 {
        self.scale
    }

    pub fn centre(&self) -> Vector<D> {
        self.centre
    }

    /// The radius of the least ball about the centre that holds the shape.
    pub fn bounding_radius(&self) -> f64 {
        self.half.norm() + self.radius
    }

    /// From the centre to the middles of the core's faces, one for each axis.
    pub fn halves(&self) -> [Vector<D>; D] {
        std::array::from_fn(|axis| self.rotation.0[axis] * self.half[axis])
    }

    /// Its radius, if it is a ball.
    pub fn as_ball(&self) -> Option<f64> {
        (self.half == Vector::ZERO).then_some(self.radius)
    }

    /// How far it reaches from its centre along a unit vector.
    pub fn extent_along(&self, direction: Vector<D>) -> f64 {
        let local = self.rotation.undo(direction);
        (0..D).map(|axis| local[axis].abs() * self.half[axis]).sum::<f64>() + self.radius
    }

    /// The least and the greatest of its coordinates.
    pub fn bounds(&self) -> (Vector<D>, Vector<D>) {
        let extent = Vector::from_fn(|axis| self.extent_along(unit(axis)));
        (self.centre - extent, self.centre + extent)
    }

    /// Its area in the plane, or its volume.
    pub fn volume(&self) -> f64 {
        super::ball_volume::<D>(self.radius) + (self.half * 2.0).0.iter().product::<f64>()
    }

    /// From the surface to `point`: negative inside.
    pub fn distance(&self, point: Vector<D>) -> f64 {
        self.nearest(self.local(point)).distance - self.radius
    }

    /// The outward unit normal at the place on the surface that is nearest to `point`.
    pub fn normal(&self, point: Vector<D>) -> Vector<D> {
        self.rotation.apply(self.nearest(self.local(point)).normal)
    }

    /// The least move that would part the two shapes: positive only if they overlap.
    pub fn overlap(&self, other: &Self) -> f64 {
        match (self.as_ball(), other.as_ball()) {
            (_, Some(radius)) => radius - self.distance(other.centre),
            (Some(radius), _) => radius - other.distance(self.centre),
            _ => self.polytope_overlap(other),
        }
    }

    fn local(&self, point: Vector<D>) -> Vector<D> {
        self.rotation.undo(point - self.centre)
    }

    /// Takes a point in the shape's own axes.
    fn nearest(&self, point: Vector<D>) -> Nearest<D> {
        let beyond = Vector::<D>::from_fn(|axis| point[axis].abs() - self.half[axis]);
        let outside = Vector::<D>::from_fn(|axis| beyond[axis].max(0.0).copysign(point[axis]));
        let distance = outside.norm();
        if distance > 0.0 {
            return Nearest { distance, normal: Vector::from_fn(|axis| outside[axis] / distance) };
        }
        let face =
            (1..D).fold(0, |best, axis| if beyond[axis] > beyond[best] { axis } else { best });
        Nearest { distance: beyond[face], normal: unit(face) * point[face].signum() }
    }
}

/// How a point stands to a shape's core, in the shape's own axes.
struct Nearest<const D: usize> {
    /// Negative inside.
    distance: f64,
    normal: Vector<D>,
}

fn unit<const D: usize>(along: usize) -> Vector<D> {
    Vector::from_fn(|axis| f64::from(axis == along))
}

#[inline(always)]
fn largest<const D: usize>(vector: Vector<D>) -> f64 {
    vector.0.into_iter().fold(0.0, |most, x| if x.abs() > most { x.abs() } else { most })
}

/// In the plane, the third components are zero.
fn cross<const D: usize>(a: Vector<D>, b: Vector<D>) -> Vector<3> {
    let z = a[0] * b[1] - a[1] * b[0];
    if D == 2 {
        return Vector([0.0, 0.0, z]);
    }
    Vector([a[1] * b[D - 1] - a[D - 1] * b[1], a[D - 1] * b[0] - a[0] * b[D - 1], z])
}
