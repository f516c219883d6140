//! The referee: when one body enters and leaves a range of another, from the quadratic.
//!
//! Like a contact time, each is worked out at the later departure, so it is the same whoever asks.
//! Users put routes on the rim on purpose, and rounding must not decide what comes of that. So the
//! rim is as thick as the rounding of the positions: a course that only touches it makes no event, and
//! a crossing that coincides with a manoeuvre is left for after the manoeuvre.

use crate::space::{Flight, Vector};

/// The rim's half thickness, as a share of the lengths that the distance is computed from. It
/// allows for the times of two patrols that drift apart by rounding over thousands of legs.
const ROUNDING: f64 = 512.0 * f64::EPSILON;

/// How a second body moves as a first one sees it.
#[derive(Clone, Copy)]
pub(crate) struct Pass<const D: usize> {
    /// The later departure, and the offset then.
    pub time: f64,
    pub offset: Vector<D>,
    pub velocity: Vector<D>,
    /// The size of the terms that the offset is the difference of.
    scale: f64,
    /// The same for the square of the velocity.
    pace: f64,
}

/// A ball about the first body.
#[derive(Clone, Copy)]
pub(crate) struct Range {
    pub radius: f64,
    /// Whether a body that stays on the rim is within it.
    pub has_rim: bool,
}

impl<const D: usize> Pass<D> {
    /// The pass of the image of `b` that lies at `shift` from it.
    #[inline]
    pub fn new(a: &Flight<D>, b: &Flight<D>, shift: Vector<D>) -> Self {
        let time = a.departure.max(b.departure);
        let (here, there) = (a.position_at(time), b.position_at(time));
        let size = |vector: Vector<D>| vector.0.iter().map(|x| x.abs()).sum::<f64>();
        let scale = size(here) + size(there) + (size(a.velocity) + size(b.velocity)) * time;
        let pace = a.velocity.norm_squared() + b.velocity.norm_squared();
        Self { time, offset: there - here + shift, velocity: b.velocity - a.velocity, scale, pace }
    }

    /// The same as the second body sees it.
    #[inline]
    pub fn reversed(self) -> Self {
        Self { offset: self.offset * -1.0, velocity: self.velocity * -1.0, ..self }
    }

    pub fn offset_at(&self, time: f64) -> Vector<D> {
        self.offset + self.velocity * (time - self.time)
    }

    /// When a body that was out of range at the later departure enters it.
    #[inline]
    pub fn entry(&self, range: Range) -> Option<f64> {
        let (beyond, rim) = (self.offset.norm() - range.radius, self.rim(range));
        let closing = self.offset.dot(self.velocity);
        if beyond < -rim || (beyond <= rim && range.has_rim && self.keeps_pace()) {
            return Some(self.time);
        }
        let grazes = self.discriminant(range.radius - rim) <= 0.0;
        if closing >= 0.0 || grazes || self.keeps_pace() {
            return None;
        }
        let wait = self.gap(range) / (self.discriminant(range.radius).sqrt() - closing);
        Some(if beyond <= rim { self.time } else { self.time + wait })
    }

    /// When a body that is in range leaves it. That may be never.
    #[inline]
    pub fn exit(&self, range: Range) -> f64 {
        let (beyond, rim) = (self.offset.norm() - range.radius, self.rim(range));
        if beyond >= -rim && self.keeps_pace() {
            return if range.has_rim && beyond <= rim { f64::INFINITY } else { self.time };
        }
        let (closing, root) =
            (self.offset.dot(self.velocity), self.discriminant(range.radius).max(0.0).sqrt());
        // Of the two forms of the larger root, this takes the one that does not cancel.
        let wait = match self.velocity.norm_squared() {
            0.0 => f64::INFINITY,
            speed_squared if closing <= 0.0 => (root - closing) / speed_squared,
            _ if beyond >= -rim => 0.0,
            _ => -self.gap(range) / (root + closing),
        };
        self.time + wait
    }

    /// Whether a crossing of the rim at `time` is, but for rounding, at a `manoeuvre` that follows.
    #[inline]
    pub fn coincides(&self, range: Range, time: f64, manoeuvre: f64) -> bool {
        let wait = manoeuvre - time;
        let is_on_the_way = || {
            let speed = self.velocity.norm();
            self.time < time && wait * speed <= self.rim(range) + ROUNDING * speed * time
        };
        // Two manoeuvres that were meant for one instant may be a few steps of the clock apart.
        wait >= 0.0 && (wait <= ROUNDING * time || is_on_the_way())
    }

    #[inline]
    fn rim(&self, range: Range) -> f64 {
        (ROUNDING * (self.scale + range.radius)).min(1e-6 * range.radius)
    }

    #[inline]
    fn keeps_pace(&self) -> bool {
        self.velocity.norm_squared() <= ROUNDING * ROUNDING * self.pace
    }

    #[inline]
    fn gap(&self, range: Range) -> f64 {
        self.offset.norm_squared() - range.radius * range.radius
    }

    /// Written with the cross product, it does not cancel over long flights.
    #[inline]
    fn discriminant(&self, radius: f64) -> f64 {
        self.velocity.norm_squared() * radius * radius - self.offset.cross_squared(self.velocity)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FIVE: Range = Range { radius: 5.0, has_rim: true };

    fn pass(origin: [f64; 2], velocity: [f64; 2]) -> Pass<2> {
        let flight = |origin, velocity| Flight { origin, velocity, departure: 0.0, radius: 0.0 };
        let sensor = flight(Vector::ZERO, Vector::ZERO);
        Pass::new(&sensor, &flight(Vector(origin), Vector(velocity)), Vector::ZERO)
    }

    #[test]
    fn the_four_cases_of_roots() {
        let (through, from_inside) = (pass([-20.0, 3.0], [2.0, 0.0]), pass([0.0, 1.0], [0.0, 1.0]));
        assert_eq!((through.entry(FIVE), through.exit(FIVE)), (Some(8.0), 12.0));
        assert_eq!((from_inside.entry(FIVE), from_inside.exit(FIVE)), (Some(0.0), 4.0));
        assert_eq!(pass([6.0, 0.0], [1.0, 0.0]).entry(FIVE), None);
        assert_eq!(pass([-20.0, 6.0], [1.0, 0.0]).entry(FIVE), None);
    }

    #[test]
    fn at_any_angle_a_tangent_makes_no_event_and_the_rim_is_in_range() {
        for degrees in 0..360 {
            let (sine, cosine) = f64::from(degrees).to_radians().sin_cos();
            let (rim, along) = (Vector([cosine, sine]) * 5.0, Vector([-sine, cosine]));
            assert_eq!(pass((rim - along * 20.0).0, along.0).entry(FIVE), None);
            assert_eq!(pass(rim.0, rim.0).entry(FIVE), None);
            let resting = pass(rim.0, [0.0; 2]);
            assert_eq!((resting.entry(FIVE), resting.exit(FIVE)), (Some(0.0), f64::INFINITY));
            assert_eq!(resting.entry(Range { has_rim: false, ..FIVE }), None);
        }
    }
}
