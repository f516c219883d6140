//! Hard disks and spheres: smooth, instantaneous collisions with each other, with walls and with
//! obstacles.

mod attractor;
mod push;
#[cfg(test)]
mod reference;
mod solos;
mod surroundings;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};

pub(crate) use attractor::Attractor;
pub(crate) use solos::Barrier;
pub(crate) use surroundings::{Surface, Surroundings, Thermostat};

use crate::kernel::{Cause, Key, Outcome};
use crate::measure::{ExactSum, Virial};
use crate::sector::{Body, Meeting, Model, Neighbours, Prospect};
use crate::space::{Boundary, Contact, Face, Flight, Particle, Space, Vector};

/// The default contact time, as a share of the time that the fastest body takes to pass the
/// smallest one: too short to show in a fluid, and long enough to stop a collapse.
const CONTACT_TIME: f64 = 1e-6;
/// A heated gas is taken never to have more than this many times its mean energy.
const HEADROOM: f64 = 100.0;
/// Gaps under this share of the largest coordinate are rounding, not room to move.
const SNUG: f64 = 1e-13;

/// In one step of the clock a body may move this share of its radius, or this share of the box's
/// largest coordinate. Both are a tenth of the grid's margin, which any more could outrun.
const STRIDE: [f64; 2] = [1e-4, 1e-14];

/// What a body has beside its flight.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Ball {
    pub mass: f64,
    /// Its latest collisions in a row with no room to move between them: at least 1 once it has
    /// collided, which was then at its flight's departure.
    streak: u32,
}

pub(crate) struct Collisions<const D: usize> {
    space: Space<D>,
    has_walls: bool,
    surroundings: Surroundings<D>,
    /// Whether a body's own events are only bounces off walls.
    is_plain: bool,
    restitution: f64,
    wall_restitution: f64,
    contact_time: f64,
    snug: f64,
    /// What the box's size adds to a body's stride.
    box_stride: f64,
    streak_limit: u32,
    /// The greatest speed at the start, or that heat gives.
    fastest: f64,
    virial: Virial,
}

/// Totals over the committed events.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Tally {
    pub collisions: u64,
    /// With walls and obstacles.
    pub wall_collisions: u64,
    pub last_collision: f64,
    pub last_event: f64,
    pub virial: Virial,
    /// Each heat that a body took in the measured span, times how much of the span had passed.
    late_heat: ExactSum,
}

impl Tally {
    /// How much the kinetic energy at `end` exceeds its mean over the measured span, by heat alone.
    pub fn warming(&self, end: f64) -> f64 {
        self.virial.span(end).map_or(0.0, |span| self.late_heat.value() / span)
    }
}

impl<const D: usize> Collisions<D> {
    /// The rules for these bodies. `restitution` is that between bodies, then that at walls; the
    /// virial is summed from the time `measure_from`.
    pub fn among(
        surroundings: Surroundings<D>,
        space: Space<D>,
        particles: impl IntoIterator<Item = Particle<D>>,
        restitution: [f64; 2],
        contact_time: Option<f64>,
        measure_from: f64,
    ) -> Self {
        let (mut smallest, mut largest, mut heaviest) = (f64::INFINITY, 0.0f64, 0.0f64);
        let (mut fastest_squared, mut farthest, mut twice_energy) = (0.0f64, 0.0f64, 0.0);
        let (mut lightest, mut count) = (f64::INFINITY, 0);
        for Particle { position, velocity, radius, mass } in particles {
            (lightest, count) = (lightest.min(mass), count + 1);
            smallest = if radius > 0.0 { smallest.min(radius) } else { smallest };
            (largest, heaviest) = (largest.max(radius), heaviest.max(mass));
            fastest_squared = fastest_squared.max(velocity.norm_squared());
            farthest = position.0.iter().fold(farthest, |far, x| far.max(x.abs()));
            twice_energy += mass * velocity.norm_squared();
        }
        if let Some(temperature) = surroundings.hottest() {
            fastest_squared = fastest_squared.max(temperature / lightest);
            twice_energy += HEADROOM * temperature * (D * count) as f64;
        }
        let corners = surroundings.scenery.iter().flat_map(|scenery| scenery.corners());
        let corners = corners.map(|corner| corner.max(space.origin).min(space.origin + space.size));
        farthest = corners.flat_map(|corner| corner.0).fold(farthest, |far, x| far.max(x.abs()));
        let closed = (0..D).filter(|&axis| space.boundary[axis] != Boundary::Open);
        let passing_time = 2.0 * smallest / fastest_squared.sqrt();
        let default_contact_time =
            if passing_time.is_finite() { CONTACT_TIME * passing_time } else { 0.0 };
        Self {
            space,
            has_walls: space.has(Boundary::Walls),
            is_plain: surroundings.scenery.is_none()
                && surroundings.hottest().is_none()
                && surroundings.attractors.is_empty(),
            surroundings,
            restitution: restitution[0],
            wall_restitution: restitution[1],
            contact_time: contact_time.unwrap_or(default_contact_time),
            snug: SNUG * (farthest + largest),
            box_stride: STRIDE[1]
                * closed
                    .map(|axis| space.origin[axis].abs().max(space.size[axis] / 2.0))
                    .fold(0.0, f64::max),
            fastest: fastest_squared.sqrt(),
            streak_limit: Key::depth_limit(count),
            // No impulse exceeds twice the momentum of the heaviest body with all the energy.
            virial: Virial::new(
                measure_from,
                4.0 * largest * heaviest.sqrt() * twice_energy.sqrt(),
            ),
        }
    }

    pub fn surroundings(&self) -> &Surroundings<D> {
        &self.surroundings
    }

    /// Whether no collision is inelastic. Heat may still come and go.
    pub fn is_conservative(&self) -> bool {
        let is_bare = |face: usize| {
            self.space.boundary[face / 2] == Boundary::Walls
                && self.surroundings.wall_temperatures[face].is_none()
        };
        self.restitution == 1.0
            && (self.wall_restitution == 1.0 || !(0..2 * D).any(is_bare))
            && !self.surroundings.has_lossy_obstacles()
    }

    pub fn keeps_momentum(&self) -> bool {
        self.surroundings.keep_momentum(&self.space)
    }

    /// The volume of the box that the obstacles leave.
    pub fn room(&self) -> f64 {
        self.space.volume() - self.surroundings.scenery.as_ref().map_or(0.0, |it| it.volume())
    }

    /// The body that a particle is at time 0.
    pub fn body(id: u32, particle: &Particle<D>) -> Body<Ball, D> {
        let Particle { position: origin, velocity, radius, mass } = *particle;
        let flight = Flight { origin, velocity, departure: 0.0, radius };
        Body { flight, state: Ball { mass, streak: 0 }, id, depth: 0 }
    }

    /// What a body is at `time`.
    #[cfg(test)]
    pub fn particle(&self, body: &Body<Ball, D>, time: f64) -> Particle<D> {
        Particle::flying(&body.flight, body.state.mass, time, &self.space)
    }

    /// The guard against inelastic collapse: a body that has only just collided is elastic
    /// (Luding and McNamara's TC model).
    #[inline(always)]
    fn is_elastic(&self, body: &Body<Ball, D>, time: f64) -> bool {
        body.state.streak > 0 && time - body.flight.departure < self.contact_time
    }

    /// Notes a collision that closes at `speed`, in units of `unit`. Returns whether the body is
    /// jammed: rounding can leave gaps that let time creep on, so depth alone would not tell.
    #[inline(always)]
    fn is_jammed(&self, body: &mut Body<Ball, D>, time: f64, speed: f64, unit: f64) -> bool {
        let had_room = (time - body.flight.departure) * speed.abs() > self.snug * unit;
        body.state.streak = if had_room { 1 } else { body.state.streak.saturating_add(1) };
        body.state.streak > self.streak_limit
    }

    /// Whether a new flight is too fast for the clock to place its contacts.
    #[inline(always)]
    fn outruns_clock(&self, flight: &Flight<D>) -> bool {
        let stride = STRIDE[0] * flight.radius + self.box_stride;
        let step = f64::EPSILON * flight.departure;
        flight.velocity.norm_squared() * (step * step) > stride * stride && flight.radius > 0.0
    }

    #[inline(always)]
    fn outcome(&self, virial: f64, jammed: bool, flights: &[Flight<D>]) -> Outcome<f64> {
        if jammed || flights.iter().any(|flight| self.outruns_clock(flight)) {
            return Outcome::Fault(Box::new(if jammed { Cause::Jam } else { Cause::Coarse }));
        }
        Outcome::Report(virial)
    }
}

impl<const D: usize> Model<D> for Collisions<D> {
    type State = Ball;
    /// `r · Δp` of a collision between bodies; for an event of one body, the heat that it took.
    type Report = f64;
    type Tally = Tally;

    const BALLS: bool = true;

    fn reach(&self, body: Body<&Ball, D>) -> f64 {
        2.0 * body.flight.radius
    }

    #[inline(always)]
    fn follows_points(&self) -> bool {
        // A search among obstacles must end, and in a periodic box a flight need not.
        self.surroundings.scenery.is_some() && self.space.has(Boundary::Periodic)
    }

    #[inline(always)]
    fn next_solo(&self, body: Body<&Ball, D>, span: [f64; 2]) -> Option<Key> {
        if self.is_plain {
            self.next_wall(body, |departure, wait| departure + wait)
        } else {
            self.next_among_surroundings(body, span)
        }
    }

    #[inline]
    fn next_meeting(&self, [a, b]: [Body<&Ball, D>; 2], image: [f64; D]) -> Option<Prospect> {
        let contact = self.space.contact(&a.flight, &b.flight, image)?;
        let depth = a.depth_at(contact.time).max(b.depth_at(contact.time));
        let key = Meeting { bodies: [a.id, b.id], contact }.key(depth);
        Some(Prospect { key, writes: [true; 2] })
    }

    fn solo(
        &self,
        key: Key,
        body: Body<&Ball, D>,
        _: &impl Neighbours<Ball, D>,
    ) -> (Outcome<f64>, Body<Ball, D>) {
        if self.is_plain { self.bounce(key, body) } else { self.solo_among_surroundings(key, body) }
    }

    #[inline(always)]
    fn meet(
        &self,
        key: Key,
        [a, b]: [Body<&Ball, D>; 2],
    ) -> (Outcome<f64>, [Option<Body<Ball, D>>; 2]) {
        let Contact { time, shift } = Meeting::contact_of(key);
        let (a, b) = (&mut a.cloned(), &mut b.cloned());
        let elastic =
            self.restitution == 1.0 || self.is_elastic(a, time) || self.is_elastic(b, time);
        let restitution = if elastic { 1.0 } else { self.restitution };
        let mut flights =
            [a.flight.restarted(time, &self.space), b.flight.restarted(time, &self.space)];
        let apart = self.space.separation(flights[0].origin, flights[1].origin, shift);
        let closing = apart.dot(flights[0].velocity - flights[1].velocity).min(0.0);
        let diameter = a.flight.radius + b.flight.radius;
        let jammed =
            self.is_jammed(a, time, closing, diameter) | self.is_jammed(b, time, closing, diameter);

        let masses = [a.state.mass, b.state.mass];
        let push =
            -(1.0 + restitution) * closing / (apart.norm_squared() * (masses[0] + masses[1]));
        repel(&mut flights, masses, apart, push);
        if apart.dot(flights[0].velocity - flights[1].velocity) < 0.0 {
            part(&mut flights, masses, apart);
        }

        let virial = push * masses[0] * apart.norm_squared() * masses[1];
        let bodies = [Some(a.departing(key, flights[0])), Some(b.departing(key, flights[1]))];
        (self.outcome(virial, jammed, &flights), bodies)
    }

    fn mass(&self, ball: &Ball) -> f64 {
        ball.mass
    }

    fn wall(&self, key: Key) -> Option<Face> {
        if let Some(Barrier::Wall(face)) = Barrier::of(key) { Some(face) } else { None }
    }

    fn new_tally(&self) -> Tally {
        let virial = self.virial.clone();
        Tally {
            collisions: 0,
            wall_collisions: 0,
            last_collision: 0.0,
            last_event: 0.0,
            virial,
            late_heat: ExactSum::default(),
        }
    }

    #[inline(always)]
    fn tally(&self, tally: &mut Tally, key: Key, report: &f64) {
        let time = key.time();
        let later = |last: f64| if last > time { last } else { time };
        if key.kind() == Meeting::KIND {
            tally.collisions += 1;
            tally.last_collision = later(tally.last_collision);
            tally.virial.add(time, *report);
        } else {
            tally.wall_collisions += u64::from(Barrier::of(key).is_some());
            if let Some(passed) = tally.virial.span(time).filter(|_| *report != 0.0) {
                tally.late_heat.add(report * passed);
            }
        }
        tally.last_event = later(tally.last_event);
    }

    fn merge(&self, tally: &mut Tally, other: &Tally) {
        tally.collisions += other.collisions;
        tally.wall_collisions += other.wall_collisions;
        tally.last_collision = tally.last_collision.max(other.last_collision);
        tally.last_event = tally.last_event.max(other.last_event);
        tally.virial.merge(&other.virial);
        tally.late_heat.merge(&other.late_heat);
    }
}

/// Gives two bodies equal and opposite impulses of `push` times both masses times `apart`.
#[inline(always)]
fn repel<const D: usize>(
    flights: &mut [Flight<D>; 2],
    masses: [f64; 2],
    apart: Vector<D>,
    push: f64,
) {
    flights[0].velocity = flights[0].velocity + apart * (push * masses[1]);
    flights[1].velocity = flights[1].velocity - apart * (push * masses[0]);
}

/// After a graze or a dead collision, rounding can leave a pair still closing, to collide for ever
/// with nothing changed. This parts them by the least that shows.
#[cold]
fn part<const D: usize>(flights: &mut [Flight<D>; 2], masses: [f64; 2], apart: Vector<D>) {
    let closing = |flights: &[Flight<D>; 2]| apart.dot(flights[0].velocity - flights[1].velocity);
    let mut push = (-closing(flights) / (apart.norm_squared() * (masses[0] + masses[1])))
        .max(f64::MIN_POSITIVE);
    while closing(flights) < 0.0 {
        repel(flights, masses, apart, push);
        push *= 2.0;
    }
}
