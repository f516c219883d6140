//! The events of one body: at a wall, at an obstacle, in the thermostat, and about an attractor.
//!
//! To add another, give it a kind, offer its key in `next_among_surroundings` and give its velocity
//! in `solo_among_surroundings`; then see that `is_plain` and `Surroundings::keep_momentum` tell of it.

use super::attractor::Pull;
use super::surroundings::{Surface, effusing, maxwell};
use super::{Ball, Collisions};
use crate::kernel::{Key, Outcome};
use crate::random::{Purpose, Random};
use crate::sector::{Body, Meeting};
use crate::space::{Boundary, Face, Flight, Image, Scenery, Vector, no_later};

/// The kinds of these events. At one instant, bodies meet each other first.
const WALL: u8 = Meeting::KIND + 1;
const OBSTACLE: u8 = Meeting::KIND + 2;
const THERMOSTAT: u8 = Meeting::KIND + 3;
const PULL: u8 = Meeting::KIND + 4;

/// A point that has bounced this often in a row with no room to move is in a cusp, as between two
/// circles that touch, and would bounce millions of times more. It is sent back the way it came.
const CUSP: u32 = 1000;

/// What a body has struck, other than a body.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Barrier {
    Wall(Face),
    Obstacle(u32),
}

impl Barrier {
    /// What is struck in an event of the collision model, if anything is.
    pub fn of(key: Key) -> Option<Self> {
        match key.kind() {
            WALL => Some(Self::Wall(Face(key.detail() as u8))),
            OBSTACLE => Some(Self::Obstacle((key.detail() >> 16) as u32)),
            _ => None,
        }
    }
}

impl<const D: usize> Collisions<D> {
    /// When a body next strikes a wall. `time_after` adds a wait to its departure.
    #[inline(always)]
    pub(super) fn next_wall(
        &self,
        body: Body<&Ball, D>,
        time_after: impl Fn(f64, f64) -> f64,
    ) -> Option<Key> {
        if !self.has_walls {
            return None;
        }
        let (flight, mut first) = (body.flight, (f64::INFINITY, Face(0)));
        for axis in (0..D).filter(|&axis| self.space.boundary[axis] == Boundary::Walls) {
            let (speed, low) = (flight.velocity[axis], self.space.origin[axis]);
            let stop = if speed > 0.0 {
                low + self.space.size[axis] - flight.radius
            } else {
                low + flight.radius
            };
            let time =
                time_after(flight.departure, ((stop - flight.origin[axis]) / speed).max(0.0));
            if speed != 0.0 && time < first.0 {
                first = (time, Face::new(axis, speed > 0.0));
            }
        }
        let (time, Face(face)) = first;
        (time < f64::INFINITY).then(|| body.key_at(time, WALL, face.into()))
    }

    #[inline(never)]
    pub(super) fn next_among_surroundings(
        &self,
        body: Body<&Ball, D>,
        [start, end]: [f64; 2],
    ) -> Option<Key> {
        // A point that flew a hair past a wall could slip round the end of a segment.
        let mut first = self.next_wall(body, no_later).unwrap_or(Key::NEVER);
        first = first.min(self.next_redraw(body, end).unwrap_or(Key::NEVER));
        first = first.min(self.next_pull(body, end).unwrap_or(Key::NEVER));
        if let Some(scenery) = &self.surroundings.scenery {
            let span = [start.max(body.flight.departure), end.min(first.time())];
            let mut latest = span[1];
            scenery.along(&body.flight, span, |obstacle, image| {
                if let Some(key) = self.strike(scenery, body, (obstacle, image), [span[0], latest])
                {
                    (first, latest) = (first.min(key), key.time());
                }
                latest
            });
        }
        (first < Key::NEVER).then_some(first)
    }

    /// When the thermostat next takes the body, unless that is surely after `end`. The wait has no
    /// memory, so each flight can draw its own, and a body need carry nothing.
    #[inline(always)]
    pub(super) fn next_redraw(&self, body: Body<&Ball, D>, end: f64) -> Option<Key> {
        let (rate, departure) = (self.surroundings.thermostat?.rate, body.flight.departure);
        let share = self.random(Purpose::Thermostat, body, 0).uniform();
        // The exponential variate exceeds the uniform one, which mostly spares the logarithm.
        (departure + 0.5 * share / rate <= end)
            .then(|| body.key_at(departure - libm::log(1.0 - share) / rate, THERMOSTAT, 0))
    }

    /// When the body's attractor next turns it, unless that is surely after `end`.
    #[inline(always)]
    pub(super) fn next_pull(&self, body: Body<&Ball, D>, end: f64) -> Option<Key> {
        let attractor = self.surroundings.attractor_of(body.id)?;
        let share = self.random(Purpose::Attraction, body, 0).uniform();
        let (time, pull) = attractor.next_pull(&self.space, (body.id, &body.flight), end, share)?;
        Some(body.key_at(time, PULL, pull as u64))
    }

    /// The event in which a body strikes an image of an obstacle, if it does so within `span`. The
    /// key holds the image as it will be counted once the body has been wrapped into the box.
    #[inline(always)]
    pub(super) fn strike(
        &self,
        scenery: &Scenery<D>,
        body: Body<&Ball, D>,
        (obstacle, image): (u32, Image<D>),
        span: [f64; 2],
    ) -> Option<Key> {
        let time = scenery.image(obstacle, image).contact_time(&body.flight);
        let time = time.filter(|time| (span[0]..=span[1]).contains(time))?;
        let there = body.flight.position_at(time);
        let wrapped = there - self.space.wrap(there);
        let nibble = |axis: usize| {
            let laps = if wrapped[axis] == 0.0 {
                0.0
            } else {
                (wrapped[axis] / self.space.size[axis]).round()
            };
            ((image[axis] - laps + 8.0) as u64 & 15) << (4 * axis)
        };
        let detail = u64::from(obstacle) << 16 | (0..D).map(nibble).sum::<u64>();
        Some(body.key_at(time, OBSTACLE, detail))
    }

    /// A body bounces off a wall that has no temperature.
    #[inline(always)]
    pub(super) fn bounce(&self, key: Key, body: Body<&Ball, D>) -> (Outcome<f64>, Body<Ball, D>) {
        let (time, axis, mut body) = (key.time(), Face(key.detail() as u8).axis(), body.cloned());
        let restitution = if self.is_elastic(&body, time) { 1.0 } else { self.wall_restitution };
        let mut flight = body.flight.restarted(time, &self.space);
        let jammed = self.is_jammed(&mut body, time, flight.velocity[axis], 1.0);
        flight.velocity[axis] *= -restitution;
        (self.outcome(0.0, jammed, &[flight]), body.departing(key, flight))
    }

    #[inline(never)]
    pub(super) fn solo_among_surroundings(
        &self,
        key: Key,
        before: Body<&Ball, D>,
    ) -> (Outcome<f64>, Body<Ball, D>) {
        let (time, surroundings, mut body) = (key.time(), &self.surroundings, before.cloned());
        let mut flight = body.flight.restarted(time, &self.space);
        let jammed;
        (flight.velocity, jammed) = match Barrier::of(key) {
            Some(Barrier::Obstacle(obstacle)) => {
                self.leave_obstacle(key, obstacle, &mut body, flight)
            }
            Some(Barrier::Wall(face)) => {
                let Some(temperature) = surroundings.wall_temperatures[usize::from(face.0)] else {
                    return self.bounce(key, before);
                };
                let mut normal = Vector::ZERO;
                normal[face.axis()] = if face.is_upper() { -1.0 } else { 1.0 };
                let jammed = self.is_jammed(&mut body, time, flight.velocity[face.axis()], 1.0);
                (self.emitted(before, temperature, normal), jammed)
            }
            None if key.kind() == PULL => {
                let turning = surroundings
                    .attractor_of(body.id)
                    .filter(|_| key.detail() == Pull::Turn as u64);
                body.state.streak = 0;
                (
                    turning.map_or(flight.velocity, |it| it.turned(&self.space, body.id, &flight)),
                    false,
                )
            }
            None => {
                let temperature = surroundings.thermostat.map_or(0.0, |it| it.temperature);
                let random = &mut self.random(Purpose::Thermostat, before, 1);
                body.state.streak = 0;
                (maxwell(random, (temperature / body.state.mass).sqrt()), false)
            }
        };
        let gain = flight.velocity.norm_squared() - before.flight.velocity.norm_squared();
        (self.outcome(0.5 * body.state.mass * gain, jammed, &[flight]), body.departing(key, flight))
    }

    /// The velocity of a body that has come on `flight` to an obstacle, and whether it is jammed.
    fn leave_obstacle(
        &self,
        key: Key,
        obstacle: u32,
        body: &mut Body<Ball, D>,
        flight: Flight<D>,
    ) -> (Vector<D>, bool) {
        let scenery = self.surroundings.scenery.as_ref().expect("the obstacle that was predicted");
        let image = std::array::from_fn(|axis| (key.detail() >> (4 * axis) & 15) as f64 - 8.0);
        let shape = scenery.image(obstacle, image);
        let (normal, is_elastic) =
            (shape.impact_normal(&flight), self.is_elastic(body, key.time()));
        let jammed = self.is_jammed(body, key.time(), normal.dot(flight.velocity), 1.0);
        let leaving = |velocity| shape.parting(&Flight { velocity, ..flight });
        let velocity = match self.surroundings.surfaces[obstacle as usize] {
            _ if flight.radius == 0.0 && body.state.streak == CUSP => {
                leaving(flight.velocity * -1.0)
            }
            Surface::Temperature(temperature) => {
                leaving(self.emitted(body.view(), temperature, normal))
            }
            Surface::Restitution(_) if is_elastic => shape.rebound(&flight, 1.0),
            Surface::Restitution(restitution) => shape.rebound(&flight, restitution),
        };
        (velocity, jammed)
    }

    fn emitted(&self, body: Body<&Ball, D>, temperature: f64, normal: Vector<D>) -> Vector<D> {
        let spread = (temperature / body.state.mass).sqrt();
        effusing(&mut self.random(Purpose::Reflection, body, 0), spread, normal)
    }

    /// One of the streams of a body's present flight.
    #[inline(always)]
    fn random(&self, purpose: Purpose, body: Body<&Ball, D>, stream: u64) -> Random {
        let who = u64::from(body.id) << 32 | u64::from(body.depth) << 1 | stream;
        Random::of(self.surroundings.seed, purpose, [who, body.flight.departure.to_bits()])
    }
}
