//! Corridors, and when two are in potential or in true conflict.

use crate::models::movers::{Course, Knot, Leg};
use crate::space::{Boundary, Capsule, Space, Vector};

/// The most periods that a leg is followed through. Only a zone's, which has no end, is longer.
const MOST_LAPS: f64 = 64.0;

/// How far a corridor extends to each side of its course.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Width {
    pub corridor: f64,
    /// What that grows by for each unit of the course's length.
    pub widening: f64,
}

impl Width {
    pub fn after(self, flown: f64) -> f64 {
        self.corridor + self.widening * flown
    }
}

/// When two movers first come too close, and when they are closest before either ends that leg.
#[derive(Clone, Copy)]
pub(crate) struct Clash {
    pub begins: f64,
    pub worst: f64,
}

#[derive(Clone, Copy)]
pub(crate) struct Corridor<'a, const D: usize> {
    pub course: &'a Course<D>,
    pub width: Width,
}

impl<const D: usize> Corridor<'_, D> {
    /// Capsules that hold it.
    pub fn capsules(self) -> impl Iterator<Item = Capsule<D>> {
        self.course.legs().map(move |leg| self.capsule(leg))
    }

    /// Whether their present moves have a point in common, whenever each is there: a potential
    /// conflict.
    pub fn intersects(self, other: Self, space: &Space<D>) -> bool {
        self.present_legs().any(|mine| {
            other.present_legs().any(|theirs| {
                let ([low, high], [their_low, their_high]) =
                    (self.capsule(mine).corners(), other.capsule(theirs).corners());
                shifts(space, low - their_high, high - their_low).any(|shift| {
                    let ends = theirs.map(|knot| knot.position + shift);
                    let radii = theirs.map(|knot| other.width.after(knot.flown));
                    self.leg_intersects(mine, ends, radii)
                })
            })
        })
    }

    /// Their first true conflict from `now` on.
    pub fn first_conflict(self, other: Self, space: &Space<D>, now: f64) -> Option<Clash> {
        let (mine, theirs) = (self.course.knots(), other.course.knots());
        let mut legs = [self.course.knot_before(now), other.course.knot_before(now)];
        let mut time = now;
        loop {
            let ends = [mine.get(legs[0] + 1)?.time, theirs.get(legs[1] + 1)?.time];
            let until = ends[0].min(ends[1]);
            let (a, b) = (mine[legs[0]].at(time), theirs[legs[1]].at(time));
            if let Some(Clash { begins, worst }) = self.too_close(a, other, b, until - time, space)
            {
                return Some(Clash { begins: time + begins, worst: time + worst });
            }
            legs = [0, 1].map(|party| legs[party] + usize::from(ends[party] == until));
            time = until;
        }
    }

    /// About when two that are too close `now` have parted, to within `step`; or when the other's course
    /// ends. It is `None` if they never part.
    pub fn parting(self, other: Self, space: &Space<D>, [now, step]: [f64; 2]) -> Option<f64> {
        let is_close =
            |time| self.first_conflict(other, space, time).is_some_and(|it| it.begins == time);
        let mut times = (0..40).map(|doubling| now + step * libm::exp2(doubling.into()));
        let (mut close, mut apart) = (now, times.find(|&time| !is_close(time))?);
        while apart - close > step / 8.0 && close.next_up() < apart {
            let middle = (close + apart) / 2.0;
            *(if is_close(middle) { &mut close } else { &mut apart }) = middle;
        }
        Some(apart)
    }

    fn present_legs(self) -> impl Iterator<Item = Leg<D>> {
        self.course.legs().take_while(move |leg| leg[0].time < self.course.arrival_time())
    }

    fn capsule(self, leg: Leg<D>) -> Capsule<D> {
        Capsule { ends: leg.map(|knot| knot.position), radius: self.width.after(leg[1].flown) }
    }

    fn leg_intersects(self, leg: Leg<D>, ends: [Vector<D>; 2], radii: [f64; 2]) -> bool {
        let (capsule, least) = (self.capsule(leg), self.width.after(leg[0].flown));
        let distance = distance_between(capsule.ends, ends) * (1.0 + GRAZE);
        if distance < least + radii[0] || distance >= capsule.radius + radii[1] {
            return distance < least + radii[0];
        }
        // Both widen. The room between them is convex along either, so thirds can be ruled out.
        let room = |share: f64| {
            room_beside(capsule.at(share), ends, radii) - (least + (capsule.radius - least) * share)
        };
        let (mut low, mut high) = (0.0, 1.0);
        for _ in 0..60 {
            let third = (high - low) / 3.0;
            if room(low + third) < room(high - third) { high -= third } else { low += third }
        }
        room(low) < 0.0
    }

    /// The same as `first_conflict` for a span in which neither changes its velocity, as delays.
    fn too_close(
        self,
        a: Knot<D>,
        other: Self,
        b: Knot<D>,
        span: f64,
        space: &Space<D>,
    ) -> Option<Clash> {
        let (apart, velocity) = (a.position - b.position, a.velocity - b.velocity);
        let room = self.width.after(a.flown) + other.width.after(b.flown);
        let growth =
            self.width.widening * a.velocity.norm() + other.width.widening * b.velocity.norm();
        let finite = span.min(f64::MAX / (1.0 + velocity.norm() + growth) / 4.0);
        let swept =
            Capsule { ends: [apart, apart + velocity * finite], radius: room + growth * finite };
        let [low, high] = swept.corners();
        let conflict = |shift: Vector<D>| {
            let apart = apart - shift;
            let (gap, closing) =
                (apart.norm_squared() - room * room, apart.dot(velocity) - room * growth);
            let bend = velocity.norm_squared() - growth * growth;
            // This is closing² - bend·gap, in a form that does not cancel over long legs.
            let discriminant =
                (velocity * room - apart * growth).norm_squared() - apart.cross_squared(velocity);
            let begins = match gap < -GRAZE * room * room {
                true => 0.0,
                false if discriminant <= GRAZE * room * room * bend.abs() => return None,
                false => Some(discriminant.sqrt() - closing)
                    .filter(|&divisor| divisor > 0.0)
                    .map(|divisor| gap.max(0.0) / divisor)?,
            };
            let closest = -apart.dot(velocity) / velocity.norm_squared();
            (begins < span).then(|| Clash { begins, worst: closest.max(begins).min(span) })
        };
        shifts(space, low, high).filter_map(conflict).min_by(|a, b| a.begins.total_cmp(&b.begins))
    }
}

/// Movers whose squared distance falls short by under this share only touch, but for rounding.
const GRAZE: f64 = 1e-12;

/// The shifts by whole periods that lie between two corners. Along another axis the only one is 0.
fn shifts<const D: usize>(
    space: &Space<D>,
    low: Vector<D>,
    high: Vector<D>,
) -> impl Iterator<Item = Vector<D>> {
    let laps: [(f64, usize); D] = std::array::from_fn(|axis| {
        if space.boundary[axis] != Boundary::Periodic {
            return (0.0, usize::from(low[axis] <= 0.0 && 0.0 <= high[axis]));
        }
        let [first, last] = [low[axis], high[axis]].map(|x| x / space.size[axis]);
        let (first, last) = (first.ceil(), last.floor());
        let start =
            if last - first > MOST_LAPS && -first > last { last - MOST_LAPS } else { first };
        (start, ((last - first).min(MOST_LAPS) + 1.0) as usize)
    });
    (0..laps.iter().map(|laps| laps.1).product()).map(move |mut rank: usize| {
        Vector::from_fn(|axis| {
            let (first, count) = laps[axis];
            let lap = first + (rank % count) as f64;
            rank /= count;
            lap * space.size[axis]
        })
    })
}

/// How far a point is outside a cone with round ends.
fn room_beside<const D: usize>(point: Vector<D>, ends: [Vector<D>; 2], radii: [f64; 2]) -> f64 {
    let (axis, from) = (ends[1] - ends[0], point - ends[0]);
    let (length, flare) = (axis.norm(), radii[1] - radii[0]);
    let share = if flare < length {
        let aside = from.cross_squared(axis).sqrt() / length;
        let lead = aside * flare / (length * length - flare * flare).sqrt();
        ((from.dot(axis) / length + lead) / length).clamp(0.0, 1.0)
    } else {
        1.0
    };
    (from - axis * share).norm() - (radii[0] + flare * share)
}

/// The least distance between two segments.
fn distance_between<const D: usize>(a: [Vector<D>; 2], b: [Vector<D>; 2]) -> f64 {
    let (u, v, apart) = (a[1] - a[0], b[1] - b[0], a[0] - b[0]);
    // It is at an end of one of them, or else where the two lines are closest.
    let across = (u.dot(v) * v.dot(apart) - v.dot(v) * u.dot(apart)) / u.cross_squared(v);
    let inner = a[0] + u * if across > 0.0 { across.min(1.0) } else { 0.0 };
    let from_a = [a[0], a[1], inner].map(|point| room_beside(point, b, [0.0; 2]));
    let from_b = b.map(|point| room_beside(point, a, [0.0; 2]));
    from_a.into_iter().chain(from_b).fold(f64::INFINITY, f64::min)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Random;

    /// Both tests agree with looking at many points and many instants.
    #[test]
    fn conflicts_are_where_sampling_finds_them() {
        const STEPS: u32 = 150;
        let random = &mut Random::from_seed(2);
        let mut found = [[0; 2]; 2];
        for case in 0..400 {
            let boundary =
                [Boundary::Open, [Boundary::Open, Boundary::Periodic][case % 2], Boundary::Open];
            let space = Space { origin: Vector::ZERO, size: Vector([9.0; 3]), boundary };
            let [(a, a_width), (b, b_width)] = [(); 2].map(|()| {
                let mut point =
                    || Vector::<3>::from_fn(|axis| [10.0, 10.0, 3.0][axis] * random.uniform());
                let position = point();
                let mut course =
                    Course::from(Knot { time: 0.0, position, velocity: Vector::ZERO, flown: 0.0 });
                for goal in [point(), point()] {
                    course.add((goal - course.end().position) * 0.2, 5.0, goal);
                }
                (course, Width { corridor: 0.4, widening: [0.0, 0.05][case / 2 % 2] })
            });
            let room = |s: f64, t: f64| {
                let (a, b) = (a.at(s), b.at(t));
                let distance = space.nearest_image(a.position - b.position).norm();
                distance - a_width.after(a.flown) - b_width.after(b.flown)
            };
            let times = || (0..=STEPS).map(|step| 10.0 * f64::from(step) / f64::from(STEPS));
            let ever = times().flat_map(|s| times().map(move |t| room(s, t))).fold(9.0, f64::min);
            let at_once = times().map(|t| room(t, t)).fold(9.0, f64::min);
            let (a, b) =
                (Corridor { course: &a, width: a_width }, Corridor { course: &b, width: b_width });
            let conflict = a.first_conflict(b, &space, 0.0);
            let verdicts = [(ever, a.intersects(b, &space)), (at_once, conflict.is_some())];
            for (test, (room, verdict)) in verdicts.into_iter().enumerate() {
                assert!(verdict == (room < 0.0) || (0.0..0.1).contains(&room), "case {case}");
                found[test][usize::from(verdict)] += 1;
            }
            if let Some(Clash { begins, .. }) = conflict.filter(|clash| clash.begins > 0.0) {
                assert!(room(begins, begins).abs() < 1e-9);
            }
        }
        assert!(found.as_flattened().iter().all(|&count| count > 40), "{found:?}");
    }
}
