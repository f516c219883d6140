//! When a flight strikes a shape at rest, and how it leaves.
//!
//! A point has no radius to absorb rounding, and a segment no thickness. Three rules keep every
//! body on its own side, at joints and corners too:
//!
//! - A shape has a **skin** far thicker than any rounding, and no ball comes closer than that. The
//!   skins of shapes that meet overlap, so a joint has no gap.
//! - A contact time is rounded down, so however coarse the clock, a body never flies past it.
//! - A point that slides along a segment, and is carried into the skin by rounding after rounding,
//!   is steered out again long before it is through.

use super::{Shape, largest};
use crate::space::{Flight, Vector};

/// The skin's thickness, as a share of the largest coordinate. A contact is placed to a few
/// roundings, so an eighth of this still covers them.
const SKIN: f64 = 64.0 * f64::EPSILON;
/// The share of the skin that corners and edges keep. Where two shapes join flush, a face is then
/// struck before the corner beside it.
const CORNER: f64 = 0.75;
/// The share of the skin that is left when a sliding point is steered out.
const WORN: f64 = 0.25;
/// The angle at which it is steered out: its square does not show in the energy.
const ESCAPE: f64 = 1e-8;

/// The latest time on the clock that is no more than `wait` after `departure`.
pub(crate) fn no_later(departure: f64, wait: f64) -> f64 {
    let time = departure + wait;
    if time - departure > wait { time.next_down() } else { time }
}

impl<const D: usize> Shape<D> {
    /// When the flight first touches the shape. One that overlaps it and is closing touches at once.
    ///
    /// For a shape that moves, give the flight relative to it.
    pub fn contact_time(&self, flight: &Flight<D>) -> Option<f64> {
        let (point, velocity) = (self.local(flight.origin), self.rotation.undo(flight.velocity));
        let nearest = self.nearest(point);
        if self.parting_speed(nearest.distance, flight) <= nearest.normal.dot(velocity) {
            return None;
        }
        let skin = self.skin(flight.origin);
        let reach = |share: f64| self.radius + flight.radius.max(share * skin);
        let wait = if nearest.distance <= reach(CORNER) {
            0.0
        } else {
            self.wait(point, velocity, [reach(1.0), reach(CORNER)])?
        };
        Some(no_later(flight.departure, wait)).filter(|time| time.is_finite())
    }

    /// The outward unit normal for a flight that departs from its contact. A point on a sharp
    /// corner or edge meets it head on, as the smallest ball aimed there would.
    pub fn impact_normal(&self, flight: &Flight<D>) -> Vector<D> {
        let (point, velocity) = (self.local(flight.origin), self.rotation.undo(flight.velocity));
        let normal = self.nearest(point).normal;
        let past = |axis: usize| point[axis].abs() > self.half[axis] || self.half[axis] == 0.0;
        let head_on = Vector::from_fn(|axis| if past(axis) { -velocity[axis] } else { 0.0 });
        let sharp = self.radius + flight.radius < self.skin(flight.origin)
            && (0..D).filter(|&axis| past(axis)).count() > 1
            && head_on.dot(normal) > 0.0;
        let speed = head_on.norm();
        self.rotation.apply(if sharp && speed > 0.0 { head_on * speed.recip() } else { normal })
    }

    /// The velocity with which a flight that departs from its contact bounces off.
    pub fn rebound(&self, flight: &Flight<D>, restitution: f64) -> Vector<D> {
        let normal = self.impact_normal(flight);
        let closing = normal.dot(flight.velocity).min(0.0);
        let velocity = flight.velocity - normal * ((1.0 + restitution) * closing);
        self.parting(&Flight { velocity, ..*flight })
    }

    /// The flight's velocity, changed by the least that keeps it from touching the shape again.
    /// After a graze or a dead bounce, rounding can leave it closing, to strike for ever in vain.
    pub fn parting(&self, flight: &Flight<D>) -> Vector<D> {
        let nearest = self.nearest(self.local(flight.origin));
        let (mut flight, mut push) = (*flight, 0.0f64);
        loop {
            let lack = self.parting_speed(nearest.distance, &flight)
                - nearest.normal.dot(self.rotation.undo(flight.velocity));
            if lack > 0.0 {
                push = (2.0 * push).max(lack);
                flight.velocity = flight.velocity + self.rotation.apply(nearest.normal) * push;
            } else {
                return flight.velocity;
            }
        }
    }

    /// Whether a point is so near a shape with no thickness that it is on neither side.
    pub fn is_astride(&self, point: Vector<D>) -> bool {
        self.is_worn(self.nearest(self.local(point)).distance)
    }

    pub(super) fn skin(&self, origin: Vector<D>) -> f64 {
        SKIN * self.scale.max(largest(origin))
    }

    fn is_worn(&self, distance: f64) -> bool {
        let thinnest = self.half.0.into_iter().fold(f64::INFINITY, f64::min) + self.radius;
        distance.max(0.0) + thinnest < WORN * SKIN * self.scale
    }

    /// The least outward speed at which a flight, this far from the core, is leaving.
    fn parting_speed(&self, distance: f64, flight: &Flight<D>) -> f64 {
        if self.is_worn(distance) { ESCAPE * flight.velocity.norm() } else { 0.0 }
    }

    /// How long until a point comes within `reach` of a face of the core, or of an edge or corner.
    ///
    /// The planes of the faces cut the path into stretches, in each of which one face, edge or
    /// corner is nearest. Each stretch starts where the last ended, so none is slipped between.
    fn wait(&self, point: Vector<D>, velocity: Vector<D>, reach: [f64; 2]) -> Option<f64> {
        // Along each axis: when the point is between the two faces, and on which side it is before.
        let mut between = [[f64::INFINITY; 2]; D];
        let mut side = Vector::<D>::from_fn(|axis| point[axis].signum());
        for axis in (0..D).filter(|&axis| self.half[axis] > 0.0) {
            if velocity[axis] != 0.0 {
                side[axis] = -velocity[axis].signum();
                let face = side[axis] * self.half[axis];
                between[axis] = [face, -face].map(|at| (at - point[axis]) / velocity[axis]);
            } else if point[axis].abs() <= self.half[axis] {
                between[axis][0] = f64::NEG_INFINITY;
            }
        }
        let mut start = 0.0;
        while start < f64::INFINITY {
            let (mut apart, mut motion) = (Vector::<D>::ZERO, Vector::<D>::ZERO);
            let (mut end, mut beyond) = (f64::INFINITY, 0);
            for (axis, [enters, leaves]) in between.into_iter().enumerate() {
                let (face, until) = match start {
                    _ if start < enters => (side[axis], enters),
                    _ if start < leaves => (0.0, leaves),
                    _ => (-side[axis], f64::INFINITY),
                };
                end = end.min(until);
                if face != 0.0 {
                    apart[axis] = point[axis] - face * self.half[axis];
                    (motion[axis], beyond) = (velocity[axis], beyond + 1);
                }
            }
            let closing = match beyond {
                0 => Some([start, f64::INFINITY]),
                1 => closing_on_plane(apart, motion, reach[0]),
                _ => closing_on_point(apart, motion, reach[1]),
            };
            match closing {
                Some([touches, nearest]) if touches <= end && start < nearest => {
                    return Some(touches.max(start));
                }
                _ => start = end,
            }
        }
        None
    }
}

/// When a point comes within `reach` of a plane, and when it is on it. Both vectors lie along the
/// same axis.
fn closing_on_plane<const D: usize>(
    apart: Vector<D>,
    motion: Vector<D>,
    reach: f64,
) -> Option<[f64; 2]> {
    let [height, rate] = [apart, motion].map(|vector| vector.0.into_iter().sum::<f64>());
    let fall = -rate * height.signum();
    (fall > 0.0).then(|| [(height.abs() - reach) / fall, height.abs() / fall])
}

/// When a point comes within `reach` of another, and when it is nearest.
fn closing_on_point<const D: usize>(
    apart: Vector<D>,
    motion: Vector<D>,
    reach: f64,
) -> Option<[f64; 2]> {
    // In units of the speed, the square of a skin does not underflow in a small, slow world.
    let speed = motion.norm();
    let heading = Vector::from_fn(|axis| motion[axis] / speed);
    let ahead = -apart.dot(heading);
    let chord_squared = reach * reach - apart.cross_squared(heading);
    (ahead > 0.0 && chord_squared > 0.0)
        .then(|| [(ahead - chord_squared.sqrt()) / speed, ahead / speed])
}
