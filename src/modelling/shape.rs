//! The shapes of classes.

use super::error::{are_positive, in_bounds};
use crate::space::{Rotation, Shape as Part, Vector};

/// One or more parts, about an object's centre. A moving shape translates and never spins.
///
/// # Example
///
/// A dumbbell.
///
/// ```
/// use carom::modelling::Shape;
///
/// let weight = |x: f64| Shape::circle(0.5).shifted([x, 0.0]);
/// let dumbbell = Shape::rectangle([2.0, 0.2]).and(weight(-1.0)).and(weight(1.0));
/// ```
#[derive(Clone, Debug)]
pub struct Shape<const D: usize> {
    pub(super) parts: Vec<Part<D>>,
    /// Whether every number that it was made from can be used.
    pub(super) is_sound: bool,
}

impl Shape<2> {
    /// A disk about the centre.
    pub fn circle(radius: f64) -> Self {
        Self::ball(radius)
    }

    /// A line with no thickness.
    pub fn segment(from: [f64; 2], to: [f64; 2]) -> Self {
        let is_sound = in_bounds(&from) && in_bounds(&to) && from != to;
        Self { parts: vec![Part::segment(Vector(from), Vector(to))], is_sound }
    }

    /// A solid rectangle with these sides, about the centre.
    pub fn rectangle(size: [f64; 2]) -> Self {
        Self::block(size)
    }
}

impl Shape<3> {
    /// A ball about the centre.
    pub fn sphere(radius: f64) -> Self {
        Self::ball(radius)
    }

    /// A solid box with these sides, about the centre.
    pub fn cuboid(size: [f64; 3]) -> Self {
        Self::block(size)
    }

    /// Turns it about an axis through the centre, by the right-hand rule.
    #[must_use]
    pub fn turned_about(self, axis: [f64; 3], radians: f64) -> Self {
        let is_sound = in_bounds(&[radians]) && are_positive(&[Vector(axis).norm()]);
        self.changed(is_sound, |part| part.rotated(&Rotation::about(axis, radians)))
    }
}

impl<const D: usize> Shape<D> {
    /// A place with no size. It touches other shapes, but not other points.
    pub fn point() -> Self {
        Self { parts: vec![Part::ball(Vector::ZERO, 0.0)], is_sound: true }
    }

    /// Adds the parts of another shape.
    #[must_use]
    pub fn and(mut self, other: Self) -> Self {
        self.parts.extend(other.parts);
        Self { is_sound: self.is_sound && other.is_sound, ..self }
    }

    /// Moves it away from the centre.
    #[must_use]
    pub fn shifted(self, offset: [f64; D]) -> Self {
        self.changed(in_bounds(&offset), |part| part.translated(Vector(offset)))
    }

    /// Turns it about the centre, from the first axis towards the second.
    #[must_use]
    pub fn turned(self, radians: f64) -> Self {
        self.changed(in_bounds(&[radians]), |part| part.rotated(&Rotation::by(radians)))
    }

    fn ball(radius: f64) -> Self {
        Self { parts: vec![Part::ball(Vector::ZERO, radius)], is_sound: are_positive(&[radius]) }
    }

    fn block(size: [f64; D]) -> Self {
        let part = Part::cuboid(Vector::ZERO, Vector(size), Rotation::none());
        Self { parts: vec![part], is_sound: are_positive(&size) }
    }

    fn changed(self, is_sound: bool, change: impl Fn(&Part<D>) -> Part<D>) -> Self {
        Self { parts: self.parts.iter().map(change).collect(), is_sound: self.is_sound && is_sound }
    }
}
