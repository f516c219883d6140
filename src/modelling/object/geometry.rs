//! When two objects touch or pass a distance, and how they bounce.

use super::Object;
use crate::modelling::Mistake;
use crate::space::{Flight, Shape as Part, Vector, no_later};

/// Parts that are closing and within this share of the box are touching, not about to.
const TOUCHING: f64 = 1e-9;
/// Doublings that take a push from a rounding error to more than the speed itself.
const MOST_PUSHES: usize = 60;

/// How one object moves as another sees it.
#[derive(Clone, Copy)]
pub(in crate::modelling) struct Motion<const D: usize> {
    apart: Vector<D>,
    velocity: Vector<D>,
}

impl<const D: usize> Motion<D> {
    #[inline]
    pub fn between(a: &Flight<D>, b: &Flight<D>) -> Self {
        Self { apart: a.origin - b.origin, velocity: a.velocity - b.velocity }
    }

    #[inline]
    pub fn is_within(&self, distance: f64, wait: f64) -> bool {
        (self.apart + self.velocity * wait).norm_squared() <= distance * distance
    }

    /// How long until the two are closing and no further apart than `distance`.
    #[inline]
    pub fn wait_to_enter(&self, distance: f64) -> Option<f64> {
        let closing = self.apart.dot(self.velocity);
        if closing >= 0.0 {
            return None;
        }
        let gap = self.apart.norm_squared() - distance * distance;
        let discriminant = self.discriminant(distance);
        (discriminant > 0.0).then(|| (gap / (discriminant.sqrt() - closing)).max(0.0))
    }

    /// How long until the two are parting and no closer than `distance`.
    fn wait_to_leave(&self, distance: f64) -> Option<f64> {
        let (closing, speed_squared) =
            (self.apart.dot(self.velocity), self.velocity.norm_squared());
        let root = self.discriminant(distance).max(0.0).sqrt();
        (speed_squared > 0.0).then(|| ((root - closing) / speed_squared).max(0.0))
    }

    /// Written with the cross product, it does not cancel over long flights.
    #[inline]
    fn discriminant(&self, distance: f64) -> f64 {
        let (d, v) = (self.apart, self.velocity);
        let area = |i: usize, j: usize| {
            let area = d[i] * v[j] - d[j] * v[i];
            area * area
        };
        let cross = if D == 2 { area(0, 1) } else { area(0, 1) + area(1, D - 1) + area(D - 1, 0) };
        v.norm_squared() * (distance * distance) - cross
    }
}

/// A part of each of two objects, by its place in their shapes.
type Parts = [usize; 2];

impl<T, const D: usize> Object<'_, T, D> {
    /// When the two shapes next touch. Two that overlap and are closing touch at once.
    #[inline]
    pub fn contact<U>(&self, other: &Object<U, D>) -> Option<f64> {
        if self.are_balls(other) {
            return self.enters(other, self.flight.radius + other.flight.radius);
        }
        self.first_strike(other).map(|(wait, ..)| no_later(self.now(), wait))
    }

    /// When the distance between the two centres falls to `distance`: at once, if it is less and
    /// falling. So keep note, in the objects' data or states, of a pair that is let in.
    #[inline]
    pub fn enters<U>(&self, other: &Object<U, D>, distance: f64) -> Option<f64> {
        Some(self.now() + self.motion(other).wait_to_enter(distance)?)
    }

    /// When the distance between the two centres rises to `distance`: at once, if it is more and
    /// rising.
    pub fn leaves<U>(&self, other: &Object<U, D>, distance: f64) -> Option<f64> {
        Some(self.now() + self.motion(other).wait_to_leave(distance)?)
    }

    /// Whether the two shapes overlap by more than rounding.
    pub fn overlaps<U>(&self, other: &Object<U, D>) -> bool {
        let slack = TOUCHING * self.class().bound.max(other.class().bound);
        self.pairs_of_parts(other).any(|parts| {
            let [ours, theirs] = self.placed(other, parts);
            ours.overlap(&theirs) > slack
        })
    }

    /// The unit normal where the two touch, pointing away from `other`. If they are not striking
    /// each other, it is that of the nearest parts.
    pub fn normal<U>(&self, other: &Object<U, D>) -> Vector<D> {
        if let Some((_, normal)) = self.touch(other) {
            return normal;
        }
        let placed = self.pairs_of_parts(other).map(|parts| self.placed(other, parts));
        match placed.max_by(|a, b| a[0].overlap(&a[1]).total_cmp(&b[0].overlap(&b[1]))) {
            Some([ours, theirs]) if ours.as_ball().is_none() && theirs.as_ball().is_some() => {
                ours.normal(theirs.centre()) * -1.0
            }
            Some([ours, theirs]) => theirs.normal(ours.centre()),
            None => Vector::ZERO,
        }
    }

    /// Bounces two that touch off each other, smoothly and by their masses. A passive object does
    /// not give way. A `restitution` of 1 keeps the energy; with much less, a crowd can collapse
    /// into a [jam](crate::Misuse::Jam).
    #[inline]
    pub fn collide<U>(&mut self, other: &mut Object<U, D>, restitution: f64) {
        let lightness = [self.class(), other.class()].map(|it| f64::from(it.is_active) / it.mass);
        let shares = lightness.map(|it| it / (lightness[0] + lightness[1]));
        other.flight.velocity = self.bounce(other, restitution, shares);
    }

    /// Bounces it off one that it touches, and that does not give way.
    pub fn rebound<U>(&mut self, other: &Object<U, D>, restitution: f64) {
        self.bounce(other, restitution, [1.0, 0.0]);
    }

    /// Shares out the change in their relative velocity. Returns the other's new velocity.
    #[inline]
    fn bounce<U>(&mut self, other: &Object<U, D>, restitution: f64, shares: [f64; 2]) -> Vector<D> {
        let mut other = other.view::<U>();
        if !(0.0..=1.0).contains(&restitution) {
            self.refuse(Mistake::Invalid(format!("the restitution {restitution} is not 0 to 1")));
        } else if let Some((parts, normal)) = self.touch(&other) {
            let speed =
                self.flight.velocity.norm_squared().max(other.flight.velocity.norm_squared());
            let mut push = -(1.0 + restitution) * normal.dot(self.motion(&other).velocity).min(0.0);
            // After a graze or a dead bounce, rounding can leave them closing, to strike for ever.
            for tries in 0..MOST_PUSHES {
                self.set_velocity(self.flight.velocity + normal * (push * shares[0]));
                other.flight.velocity = other.flight.velocity - normal * (push * shares[1]);
                if self.strike(&other, parts).is_none() {
                    break;
                }
                push = if tries == 0 { f64::EPSILON * speed.sqrt() } else { 2.0 * push };
            }
        }
        other.flight.velocity
    }

    /// The parts that are striking each other now, and the normal there.
    #[inline(always)]
    fn touch<U>(&self, other: &Object<U, D>) -> Option<(Parts, Vector<D>)> {
        let (wait, normal, parts) = self.first_strike(other)?;
        let (early, speed) =
            (wait - 4.0 * f64::EPSILON * self.now(), self.motion(other).velocity.norm());
        (early * speed <= TOUCHING * self.catalogue.scale()).then_some((parts, normal))
    }

    #[inline(always)]
    fn first_strike<U>(&self, other: &Object<U, D>) -> Option<(f64, Vector<D>, Parts)> {
        let strike = |parts| self.strike(other, parts).map(|(wait, normal)| (wait, normal, parts));
        if self.are_balls(other) {
            return strike([0; 2]);
        }
        self.pairs_of_parts(other).filter_map(strike).min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// How long until two parts touch, and the normal if that is now.
    #[inline(always)]
    fn strike<U>(&self, other: &Object<U, D>, parts: Parts) -> Option<(f64, Vector<D>)> {
        let motion = self.motion(other);
        if self.are_balls(other) {
            let wait = motion.wait_to_enter(self.flight.radius + other.flight.radius)?;
            return Some((wait, motion.apart * motion.apart.norm().recip()));
        }
        strike(self.placed(other, parts), motion.velocity)
    }

    #[inline]
    fn are_balls<U>(&self, other: &Object<U, D>) -> bool {
        self.flight.radius > 0.0 && other.flight.radius > 0.0
    }

    #[inline]
    fn motion<U>(&self, other: &Object<U, D>) -> Motion<D> {
        Motion::between(&self.flight, &other.flight)
    }

    fn pairs_of_parts<U>(&self, other: &Object<U, D>) -> impl Iterator<Item = Parts> {
        let theirs = other.parts().len();
        (0..self.parts().len()).flat_map(move |ours| (0..theirs).map(move |theirs| [ours, theirs]))
    }

    fn placed<U>(&self, other: &Object<U, D>, [ours, theirs]: Parts) -> [Part<D>; 2] {
        [
            self.parts()[ours].translated(self.position()),
            other.parts()[theirs].translated(other.position()),
        ]
    }
}

/// How long until the first part, at this velocity, strikes the second; and the normal if that is now.
fn strike<const D: usize>([a, b]: [Part<D>; 2], velocity: Vector<D>) -> Option<(f64, Vector<D>)> {
    let ball_on = |ball: Part<D>, radius: f64, target: Part<D>, sign: f64| {
        let flight =
            Flight { origin: ball.centre(), velocity: velocity * sign, departure: 0.0, radius };
        Some((target.contact_time(&flight)?, target.impact_normal(&flight) * sign))
    };
    // The smaller ball is the one that flies, so that the answer is the same from either side.
    match (a.as_ball(), b.as_ball()) {
        (Some(ours), Some(theirs)) if ours + theirs == 0.0 => None,
        (Some(ours), theirs) if theirs.is_none_or(|theirs| ours <= theirs) => {
            ball_on(a, ours, b, 1.0)
        }
        (_, Some(theirs)) => ball_on(b, theirs, a, -1.0),
        _ => b.polytope_contact(&a, velocity, 0.0),
    }
}
