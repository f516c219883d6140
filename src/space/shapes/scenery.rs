//! Shapes that stand still in a space, with their periodic images.

use std::sync::OnceLock;

use super::bins::{Bins, Path};
use super::{Shape, largest};
use crate::space::{Boundary, Flight, Space, Vector};

/// Searches reach further by this share of the coordinates, which is many times a skin.
const SLACK: f64 = 1e-12;
/// A search goes round a periodic box this many times at most. One that ends at the next cell never
/// goes round twice.
const MOST_LAPS: usize = 4096;

/// A shape's periodic image, in sides of the box along each axis.
pub(crate) type Image<const D: usize> = [f64; D];

/// Shapes by number, and an index of where they are.
pub(crate) struct Scenery<const D: usize> {
    pub(super) space: Space<D>,
    /// With their centres in a periodic box.
    shapes: Vec<Shape<D>>,
    /// The centre and the bounding radius of each, which most tests get no further than.
    balls: Vec<(Vector<D>, f64)>,
    bins: Bins<D>,
    /// The shortest side along a periodic axis, or infinity.
    period: f64,
    scale: f64,
    pub(super) volume: OnceLock<f64>,
}

impl<const D: usize> Scenery<D> {
    /// Along a periodic axis no shape is longer than this many sides of the box.
    pub const LONGEST: f64 = 4.0;

    /// `None` if there are no shapes. `diameter` is that of most of the balls that will move among
    /// them, and affects only speed.
    pub fn new(
        space: Space<D>,
        shapes: impl IntoIterator<Item = Shape<D>>,
        diameter: f64,
    ) -> Option<Self> {
        let wrapped = |shape: Shape<D>| shape.translated(space.wrap(shape.centre) - shape.centre);
        let mut shapes: Vec<_> = shapes.into_iter().map(wrapped).collect();
        let far = Vector::<D>::from_fn(|axis| space.origin[axis].abs() + space.size[axis]);
        let periodic = (0..D).filter(|&axis| space.boundary[axis] == Boundary::Periodic);
        // Wrapping rounds a position as the box's far face does.
        let least = periodic.clone().map(|axis| far[axis]).fold(0.0, f64::max);
        let scale = shapes.iter().map(Shape::scale).fold(least, f64::max);
        // Those in the box share a skin, which one vast shape beyond it does not thicken.
        let shared = scale.min(3.0 * largest(far));
        shapes.iter_mut().for_each(|shape| *shape = shape.at_scale(shared));
        let bins = (!shapes.is_empty()).then(|| Bins::new(&shapes, diameter))?;
        let balls = shapes.iter().map(|shape| (shape.centre, shape.bounding_radius())).collect();
        let period = periodic.map(|axis| space.size[axis]).fold(f64::INFINITY, f64::min);
        Some(Self { space, shapes, balls, bins, period, scale, volume: OnceLock::new() })
    }

    pub fn shapes(&self) -> &[Shape<D>] {
        &self.shapes
    }

    /// The least and the greatest coordinates of the shapes.
    pub fn corners(&self) -> [Vector<D>; 2] {
        self.bins.corners
    }

    #[inline(always)]
    pub fn image(&self, number: u32, image: Image<D>) -> Shape<D> {
        let shape = &self.shapes[number as usize];
        if image == [0.0; D] { *shape } else { shape.translated(self.offset(image)) }
    }

    /// Visits each image of a shape that a flight touches in a span of time, and some others, perhaps
    /// more than once. `visit` returns the time after which there is no need to look.
    pub fn along(
        &self,
        flight: &Flight<D>,
        [mut start, mut end]: [f64; 2],
        mut visit: impl FnMut(u32, Image<D>) -> f64,
    ) {
        let (velocity, speed) = (flight.velocity, largest(flight.velocity));
        let per_speed_squared = velocity.norm_squared().recip();
        // A stretch goes no more than once round the box.
        let is_periodic = |axis: &usize| self.space.boundary[*axis] == Boundary::Periodic;
        let lap = || {
            let laps = |axis: usize| self.space.size[axis] / velocity[axis].abs();
            (0..D).filter(is_periodic).map(laps).fold(f64::MAX, f64::min)
        };
        let stretch = if speed * (end - start) < self.period { end - start } else { lap() };
        for _ in 0..MOST_LAPS {
            let origin = flight.position_at(start);
            // The last term is for a contact whose time was rounded down.
            let pad = flight.radius
                + SLACK * (self.scale + largest(flight.origin) + largest(origin))
                + 4.0 * f64::EPSILON * start * speed;
            let path = Path { origin, velocity, from: 0.0, to: stretch, pad };
            self.each_image(path, |image| {
                let to = stretch.min(end - start);
                let path = Path { origin: origin - self.offset(image), to, ..path };
                // A large shape is in many cells.
                let mut recent = [u32::MAX; 8];
                self.bins.sweep(path, &mut |number| {
                    let (centre, radius) = self.balls[number as usize];
                    let nearest = (centre - path.origin).dot(velocity) * per_speed_squared;
                    let miss = centre - path.at(nearest.max(0.0).min(end - start));
                    if miss.norm_squared() <= (radius + pad) * (radius + pad)
                        && std::mem::replace(&mut recent[number as usize % 8], number) != number
                    {
                        end = end.min(visit(number, image));
                    }
                    end - start
                });
            });
            if stretch >= end - start || stretch == f64::MAX {
                return;
            }
            start += stretch;
        }
    }

    /// Visits each image of a shape that a ball at rest touches, and some others, perhaps twice.
    pub fn near(&self, centre: Vector<D>, radius: f64, mut visit: impl FnMut(u32, Shape<D>)) {
        let ball = Flight { origin: centre, velocity: Vector::ZERO, departure: 0.0, radius };
        self.along(&ball, [0.0; 2], |number, image| {
            visit(number, self.image(number, image));
            0.0
        });
    }

    /// Whether a ball overlaps no shape, and is to one side of each.
    pub fn is_clear(&self, centre: Vector<D>, radius: f64) -> bool {
        let mut clear = true;
        self.near(centre, radius, |_, shape| {
            clear &= shape.distance(centre) >= radius && !shape.is_astride(centre);
        });
        clear
    }

    #[inline(always)]
    fn offset(&self, image: Image<D>) -> Vector<D> {
        Vector::from_fn(|axis| self.space.size[axis] * image[axis])
    }

    /// Visits the images of the shapes as a whole that a path may meet.
    #[inline(always)]
    fn each_image(&self, path: Path<D>, mut visit: impl FnMut(Image<D>)) {
        let (sought, held) = (path.corners(), self.bins.corners);
        let (mut first, mut last) = ([0.0; D], [0.0; D]);
        for axis in (0..D).filter(|&axis| self.space.boundary[axis] == Boundary::Periodic) {
            let side = self.space.size[axis];
            let (least, most) = (sought[0][axis] - held[1][axis], sought[1][axis] - held[0][axis]);
            if least <= -side || most >= side {
                first[axis] = (least / side).ceil();
                // Only a clock too coarse to place the body in the box makes more.
                last[axis] = (most / side).floor().min(first[axis] + 4.0 * Self::LONGEST);
                if first[axis] > last[axis] || last[axis] + 1.0 == last[axis] {
                    return;
                }
            }
        }
        let mut image = first;
        loop {
            visit(image);
            let Some(axis) = (0..D).find(|&axis| image[axis] < last[axis]) else { return };
            image[axis] += 1.0;
            image[..axis].copy_from_slice(&first[..axis]);
        }
    }
}
