//! When two flights touch.
//!
//! A contact time is a pure, symmetric function of two flights and a periodic image. It is worked
//! out at the later departure and never at "now", so it is the same whoever asks, and whenever.

use super::lanes::Doubles;
use super::vector::cross_squared;
use super::{Boundary, Flight, Line, Space, Vector};

/// How pairs of flights stand at the later of their departures.
pub(super) struct Approach<L, const D: usize> {
    pub time: L,
    /// The first less the second, with no regard to periodic images yet.
    pub apart: [L; D],
    pub velocity: [L; D],
    radii: [L; 2],
}

impl<L: Doubles, const D: usize> Approach<L, D> {
    /// Takes the fields of two [`Line`]s.
    #[inline(always)]
    pub fn new(a: &[L; 8], b: &[L; 8]) -> Self {
        let time = a[6].max(b[6]);
        let flown = [time - a[6], time - b[6]];
        let (mut apart, mut velocity) = ([time; D], [time; D]);
        for axis in 0..D {
            apart[axis] = (a[axis] + a[D + axis] * flown[0]) - (b[axis] + b[D + axis] * flown[1]);
            velocity[axis] = a[D + axis] - b[D + axis];
        }
        Self { time, apart, velocity, radii: [a[7], b[7]] }
    }

    /// When they touch, or infinity. A point touches nothing.
    ///
    /// A pair that overlaps by rounding and is closing touches at once, so no tolerance is needed.
    #[inline(always)]
    pub fn contact_time(&self) -> L {
        let (d, v, zero) = (&self.apart, &self.velocity, L::splat(0.0));
        let closing = dot(d, v);
        let diameter = self.radii[0] + self.radii[1];
        let gap = dot(d, d) - diameter * diameter;
        // Written with the cross product, the discriminant does not cancel over long flights.
        let discriminant = dot(v, v) * (diameter * diameter) - cross_squared(d, v);
        let wait = gap.div(discriminant.sqrt() - closing).max(zero);
        let solid = L::both(zero.less(self.radii[0]), zero.less(self.radii[1]));
        let touches = L::both(solid, L::both(closing.less(zero), zero.less(discriminant)));
        L::select(touches, self.time + wait, L::splat(f64::INFINITY))
    }
}

#[inline(always)]
fn dot<L: Doubles, const D: usize>(a: &[L; D], b: &[L; D]) -> L {
    let mut sum = a[0] * b[0];
    for axis in 1..D {
        sum = sum + a[axis] * b[axis];
    }
    sum
}

/// Which periodic image a body touches, counted from the nearest: two bits for each axis. It is
/// the nearest unless the box is under two diameters wide.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Shift(pub u8);

impl Shift {
    fn along(self, axis: usize) -> f64 {
        [0.0, 1.0, -1.0, 0.0][usize::from(self.0 >> (2 * axis) & 3)]
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Contact {
    pub time: f64,
    pub shift: Shift,
}

impl<const D: usize> Space<D> {
    /// When `a` touches the image of `b` that lies so many boxes along each axis.
    pub fn contact(&self, a: &Flight<D>, b: &Flight<D>, image: [f64; D]) -> Option<Contact> {
        let offset = Vector::from_fn(|axis| self.size[axis] * image[axis]);
        let mut approach = Approach::<f64, D>::new(&Line::new(a).0, &Line::new(b).0);
        approach.apart = (Vector(approach.apart) - offset).0;
        let time = approach.contact_time();
        (time < f64::INFINITY).then(|| {
            let touching = a.position_at(time) - b.position_at(time) - offset;
            let (a, b) = (a.restarted(time, self), b.restarted(time, self));
            let beyond = self.separation(a.origin, b.origin, Shift::default()) - touching;
            let bits = |axis: usize| match beyond[axis] / self.size[axis] {
                _ if self.boundary[axis] != Boundary::Periodic => 0,
                boxes if boxes > 0.5 => 1,
                boxes if boxes < -0.5 => 2,
                _ => 0,
            };
            Contact { time, shift: Shift((0..D).map(|axis| bits(axis) << (2 * axis)).sum()) }
        })
    }

    /// From an image of `b` to `a`, both in the box. It rounds as the next contact test will.
    #[inline(always)]
    pub fn separation(&self, a: Vector<D>, b: Vector<D>, shift: Shift) -> Vector<D> {
        let mut apart = a - b;
        for axis in 0..D {
            let side = self.size[axis];
            let far = apart[axis].abs() > 0.5 * side;
            if (far || shift != Shift::default()) && self.boundary[axis] == Boundary::Periodic {
                let nearest = if far { apart[axis].signum() } else { 0.0 };
                apart[axis] -= side * (nearest + shift.along(axis));
            }
        }
        apart
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const BOX: Space<2> = Space {
        origin: Vector::ZERO,
        size: Vector([1.5, 10.0]),
        boundary: [Boundary::Periodic; 2],
    };

    fn flight(origin: [f64; 2], velocity: [f64; 2]) -> Flight<2> {
        Flight { origin: Vector(origin), velocity: Vector(velocity), departure: 0.0, radius: 0.5 }
    }

    #[test]
    fn a_glancing_contact_is_found_after_a_very_long_flight() {
        let (a, b) = (flight([0.6, -1e9], [0.0, 1.0]), flight([0.0, 0.0], [0.0, 0.0]));
        let time = BOX.contact(&a, &b, [0.0; 2]).unwrap().time;
        assert!((time - (1e9 - 0.8)).abs() < 1e-6);
        assert_eq!(BOX.contact(&b, &a, [0.0; 2]).unwrap().time, time);
        assert_eq!(BOX.contact(&flight([1.0, -1e9], [0.0, 1.0]), &b, [0.0; 2]), None);
    }

    #[test]
    fn in_a_narrow_box_the_shift_leads_to_the_image_that_is_touched() {
        let (a, b) = (flight([0.7, 2.0], [0.0, 1.0]), flight([0.0, 5.0], [0.0, 0.0]));
        let Contact { time, shift } = BOX.contact(&a, &b, [1.0, 0.0]).unwrap();
        let apart = BOX.separation(a.position_at(time), b.origin, shift);
        assert!((apart - Vector([-0.8, -0.6])).norm() < 1e-12);
    }
}
