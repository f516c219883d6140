//! Acceleration and turning, as straight legs that stay within a tolerance of the curve.
//!
//! A move is an arc, until the mover heads for its goal, and then a straight line. Along both it
//! speeds up, cruises and brakes. A chord that takes a time `t` strays from a curve of acceleration
//! `a` by at most `a t² / 8`, at every instant and not only in shape, and that sets the chords' length.

use std::f64::consts::TAU;

use super::{Course, Goal};
use crate::space::Vector;

/// The most chords for one stretch of a curve. A scenario's least tolerance stays under this.
const MOST_CHORDS: f64 = 10_000.0;
/// A goal within this angle of the heading, or of its opposite, is taken to be on that line.
const IN_LINE: f64 = 1e-9;

/// A stretch under this share of a move is rounding. Its chord's velocity would mean nothing.
const SLIVER: f64 = 1e-9;

/// How a mover can move. Where a limit is `None`, it changes its speed or heading at once.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Kinematics {
    pub speed: f64,
    pub acceleration: Option<f64>,
    /// In radians for each unit of time.
    pub turn_rate: Option<f64>,
    pub tolerance: f64,
}

impl Kinematics {
    /// The turning radius and the braking distance at full speed, where it has them.
    pub fn scales(&self) -> impl Iterator<Item = f64> {
        let radius = self.turn_rate.map(|rate| self.speed / rate);
        radius.into_iter().chain(self.acceleration.map(|it| self.speed * self.speed / (2.0 * it)))
    }

    /// Extends a course by a move.
    pub fn make<const D: usize>(&self, course: &mut Course<D>, goal: Goal) {
        self.go(course, Vector::of(goal.point), goal.speed.unwrap_or(self.speed), goal.run_out);
    }

    /// Extends a course to `goal` at up to `speed`, so that it could stop within `run_out` beyond.
    pub fn go<const D: usize>(
        &self,
        course: &mut Course<D>,
        goal: Vector<D>,
        speed: f64,
        run_out: f64,
    ) {
        let start = course.end();
        if (goal - start.position).norm() == 0.0 {
            return;
        }
        let entry = self.acceleration.map_or(speed, |_| start.velocity.norm());
        let radius = self.turn_rate.map(|rate| speed.max(entry) / rate);
        let track = Track::new(start.position, start.velocity, goal, radius);
        let mut flown = 0.0;
        let stretches = self.profile(track.length, [entry, speed], run_out);
        for (end, speeds) in stretches.into_iter().filter(|&(end, _)| end > 0.0) {
            // The end of the arc may part a stretch in two.
            let (first, length) = (flown, end - flown);
            for until in [track.arc.min(end), end].map(|along| track.snapped(along)) {
                if until > flown + SLIVER * track.length {
                    let speed_at = |along: f64| match speeds {
                        [from, to] if from == to => from,
                        [from, to] => {
                            let share = ((along - first) / length).min(1.0);
                            (from * from * (1.0 - share) + to * to * share).sqrt()
                        }
                    };
                    self.follow(course, &track, [flown, until], [flown, until].map(speed_at));
                    flown = until;
                }
            }
        }
    }

    /// Extends a course straight on until the mover is at rest.
    pub fn halt<const D: usize>(&self, course: &mut Course<D>) {
        let (start, speed) = (course.end(), course.end().velocity.norm());
        if let Some(acceleration) = self.acceleration {
            let goal = start.position + start.velocity * (speed / (2.0 * acceleration));
            Self { turn_rate: None, ..*self }.go(course, goal, speed, 0.0);
        }
        course.end_with(Vector::ZERO);
    }

    /// Where each stretch of even acceleration ends, and its first and last speeds.
    fn profile(
        &self,
        length: f64,
        [entry, cruise]: [f64; 2],
        run_out: f64,
    ) -> [(f64, [f64; 2]); 3] {
        let Some(acceleration) = self.acceleration else { return [(length, [cruise; 2]); 3] };
        let gain = 2.0 * acceleration * length;
        let (slowest, fastest) =
            ((entry * entry - gain).max(0.0).sqrt(), (entry * entry + gain).sqrt());
        let exit = cruise.min((2.0 * acceleration * run_out).sqrt()).min(fastest).max(slowest);
        let peak = cruise.min(((gain + entry * entry + exit * exit) / 2.0).sqrt()).max(exit);
        let distance = |from: f64, to: f64| (to * to - from * from).abs() / (2.0 * acceleration);
        let settled = distance(entry, peak).min(length);
        let braking = (length - distance(peak, exit)).max(settled);
        [(settled, [entry, peak]), (braking, [peak; 2]), (length, [peak, exit])]
    }

    /// Adds the chords of a stretch of even acceleration that is all arc or all straight.
    fn follow<const D: usize>(
        &self,
        course: &mut Course<D>,
        track: &Track<D>,
        [from, to]: [f64; 2],
        [first, last]: [f64; 2],
    ) {
        let duration = 2.0 * (to - from) / (first + last);
        let is_straight = (from + to) / 2.0 > track.arc;
        if first == last && is_straight {
            return course.add(track.heading(to) * first, duration, track.point(to));
        }
        let (along, fastest) = ((last - first) / duration, first.max(last));
        let across = if is_straight { 0.0 } else { fastest * fastest / track.radius };
        let chords = duration * (libm::hypot(along, across) / (8.0 * self.tolerance)).sqrt();
        let chords = chords.ceil().clamp(1.0, MOST_CHORDS) as u32;
        let step = duration / f64::from(chords);
        for chord in 1..=chords {
            let time = step * f64::from(chord);
            let flown =
                if chord == chords { to } else { from + time * (first + along * time / 2.0) };
            let point = track.point(flown);
            course.add((point - course.end().position) * step.recip(), step, point);
        }
        course.end_with(track.heading(to) * last);
    }
}

/// An arc and then a straight line.
struct Track<const D: usize> {
    start: Vector<D>,
    goal: Vector<D>,
    /// Unit vectors: the first heading, and toward the arc's centre.
    ahead: Vector<D>,
    inward: Vector<D>,
    radius: f64,
    /// The length of the arc, and of the whole.
    arc: f64,
    length: f64,
}

impl<const D: usize> Track<D> {
    fn new(start: Vector<D>, velocity: Vector<D>, goal: Vector<D>, radius: Option<f64>) -> Self {
        let (way, length) = (goal - start, (goal - start).norm());
        let (ahead, inward) = (way.unit(), Vector::ZERO);
        let straight = Self { start, goal, ahead, inward, radius: 1.0, arc: 0.0, length };
        let Some(radius) = radius.filter(|_| velocity.norm() > 0.0) else { return straight };
        let ahead = velocity.unit();
        let x = way.dot(ahead);
        let aside = way - ahead * x;
        let (mut y, mut inward) = match aside.norm() > IN_LINE * length {
            true => (aside.norm(), (aside - ahead * aside.dot(ahead)).unit()),
            false if x > 0.0 => return straight,
            false => (0.0, ahead.leftward()),
        };
        // A goal inside the turning circle is reached by turning away from it.
        if x * x + y * (y - 2.0 * radius) < 0.0 {
            (y, inward) = (-y, inward * -1.0);
        }
        let run = (x * x + y * (y - 2.0 * radius)).sqrt();
        let angle = match libm::atan2(y - radius, x) + libm::atan2(radius, run) {
            angle if x > 0.0 && y > 0.0 => angle.max(0.0),
            angle if angle <= 0.0 => angle + TAU,
            angle => angle,
        };
        Self {
            start,
            goal,
            ahead,
            inward,
            radius,
            arc: radius * angle,
            length: radius * angle + run,
        }
    }

    fn snapped(&self, along: f64) -> f64 {
        if along > (1.0 - 2.0 * SLIVER) * self.length { self.length } else { along }
    }

    fn point(&self, along: f64) -> Vector<D> {
        if along >= self.length {
            return self.goal;
        }
        let (sine, cosine) = libm::sincos(along.min(self.arc) / self.radius);
        let turned = (self.ahead * sine + self.inward * (1.0 - cosine)) * self.radius;
        self.start + turned + self.heading(along) * (along - self.arc).max(0.0)
    }

    fn heading(&self, along: f64) -> Vector<D> {
        if self.arc == 0.0 {
            return self.ahead;
        }
        let (sine, cosine) = libm::sincos(along.min(self.arc) / self.radius);
        self.ahead * cosine + self.inward * sine
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::Random;
    use crate::models::movers::Knot;

    fn course_from<const D: usize>(velocity: [f64; D]) -> Course<D> {
        Course::from(Knot {
            time: 0.0,
            position: Vector::ZERO,
            velocity: Vector(velocity),
            flown: 0.0,
        })
    }

    /// The furthest that a course is from a curve at the same instant.
    fn error(course: &Course<2>, curve: impl Fn(f64) -> [f64; 2]) -> f64 {
        let times = (0..=2000).map(|step| course.end().time * f64::from(step) / 2000.0);
        times.map(|t| (course.at(t).position - Vector(curve(t))).norm()).fold(0.0, f64::max)
    }

    #[test]
    fn a_run_from_rest_to_rest_keeps_to_its_parabolas() {
        for tolerance in [0.1, 1e-4] {
            let limits =
                Kinematics { speed: 2.0, acceleration: Some(0.5), turn_rate: None, tolerance };
            let mut course = course_from([0.0; 2]);
            limits.go(&mut course, Vector([20.0, 0.0]), 2.0, 0.0);
            assert!((course.end().time - 14.0).abs() < 1e-9);
            assert_eq!(course.end().velocity, Vector::ZERO);
            let error = error(&course, |t| match t {
                ..4.0 => [t * t / 4.0, 0.0],
                ..10.0 => [2.0 * t - 4.0, 0.0],
                _ => [20.0 - (14.0 - t) * (14.0 - t) / 4.0, 0.0],
            });
            assert!(tolerance / 4.0 < error && error < tolerance * 1.000_001, "{error}");
        }
    }

    #[test]
    fn a_half_turn_keeps_to_its_circle() {
        let limits =
            Kinematics { speed: 2.0, acceleration: None, turn_rate: Some(0.5), tolerance: 0.01 };
        let mut course = course_from([2.0, 0.0]);
        limits.go(&mut course, Vector([-10.0, 8.0]), 2.0, f64::INFINITY);
        assert!((course.end().time - (2.0 * PI + 5.0)).abs() < 1e-9);
        let error = error(&course, |t| match t < 2.0 * PI {
            true => [4.0 * (t / 2.0).sin(), 4.0 - 4.0 * (t / 2.0).cos()],
            false => [-2.0 * (t - 2.0 * PI), 8.0],
        });
        assert!(0.0025 < error && error <= 0.01, "{error}");
    }

    #[test]
    fn any_goal_is_reached_without_a_jump_or_a_jerk() {
        let limits = Kinematics {
            speed: 1.0,
            acceleration: Some(0.3),
            turn_rate: Some(0.4),
            tolerance: 1e-3,
        };
        let random = &mut Random::from_seed(1);
        for _ in 0..500 {
            // Whole numbers put goals dead ahead, dead astern and on the turning circle.
            let mut draw = |most: f64| Vector::<3>::from_fn(|_| (most * random.normal()).round());
            let (heading, goal) = (draw(0.5), draw(2.0));
            let mut course = course_from((heading * 0.4).0);
            limits.go(&mut course, goal, 1.0, 0.0);
            assert_eq!(course.end().position, goal);
            let mut before = (heading * 0.4, 0.0);
            for [from, to] in course.legs() {
                assert!((from.at(to.time).position - to.position).norm() < 1e-9);
                let duration = to.time - from.time;
                let most = 0.6 * (duration + before.1) / 2.0 + 1e-6;
                assert!((from.velocity - before.0).norm() < most, "{heading:?} {goal:?}");
                before = (from.velocity, duration);
            }
        }
    }
}
