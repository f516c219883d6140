//! Bodies that move by orders, sense and keep apart, among others that only collide.
//!
//! This puts [`movers`](super::movers), [`sensing`](super::sensing) and
//! [`conflicts`](super::conflicts) on the sector seam as one model. Free bodies are left to the
//! collision model, and only a manoeuvre or a collision rewrites a flight, so sensors change no
//! collision.

mod giving_way;
mod helm;
mod pilot;
mod ranges;
mod report;
mod role;
#[cfg(test)]
mod tests;
mod traffic;

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

pub(crate) use report::{AgentTally, Note, Report, SensorTally};
pub(crate) use role::{Role, Roles};

use super::conflicts::Conduct;
use super::{Ball, Collisions};
use crate::kernel::memory::prefetch;
use crate::kernel::{Key, Outcome};
use crate::sector::{Body, Meeting, Model, Neighbours, Prospect};
use crate::space::{Capsule, Face, Particle, Space, Vector};
use pilot::Pilot;
use ranges::Pairing;

/// The kinds of event. At one instant and depth, manoeuvres come before the collision model's kinds,
/// and the four kinds of [`Change`](super::sensing::Change) after.
const MANOEUVRE: u8 = 1;
const SUMMONS: u8 = 2;
const REQUEST: u8 = 3;
const RANGE: u8 = 28;

/// What a body has beside its flight.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Agent<const D: usize> {
    pub ball: Ball,
    role: u32,
    /// Its pairs that are in range, if it is the one of the two that keeps them, in order. Held in line,
    /// the usual few cost no allocation and no further cache miss.
    pairings: SmallVec<[Pairing; 2]>,
    /// Its last event of those pairs. An entry that is no later has already been.
    paired: Key,
    /// A mover's. It is shared with saved states until it changes.
    pilot: Option<Arc<Pilot<D>>>,
    /// When the pilot next changes the flight, and whether it has been summoned to act before that.
    /// Every prediction needs them, so they are copied here.
    due: f64,
    is_summoned: bool,
}

impl<const D: usize> Agent<D> {
    fn with_pilot(self, pilot: Pilot<D>) -> Self {
        let (due, is_summoned) = (pilot.due, pilot.summons.is_some());
        Self { pilot: Some(Arc::new(pilot)), due, is_summoned, ..self }
    }
}

type View<'a, const D: usize> = Body<&'a Agent<D>, D>;
type Written<const D: usize> = crate::sector::Written<Agent<D>, D>;

pub(crate) struct Agents<const D: usize> {
    pub collisions: Collisions<D>,
    space: Space<D>,
    seed: u64,
    roles: Roles,
    /// For each role, the furthest at which it senses, touches or negotiates.
    reaches: Vec<f64>,
    /// Whether corridors are found by their covers, and not through the cells.
    has_long_corridors: bool,
}

impl<const D: usize> Agents<D> {
    pub fn new(collisions: Collisions<D>, space: Space<D>, seed: u64, roles: Roles) -> Self {
        let own_reach = |role: &Role| {
            let apart = role.conduct.as_ref().map_or(0.0, |conduct| conduct.width.corridor);
            let ranges = role.sensors.iter().map(|sensor| sensor.range);
            ranges.fold(2.0 * apart.max(role.largest_radius), f64::max)
        };
        let files = |role: &Role| role.movement.is_some() && role.conduct.is_some();
        let (mut span, mut furthest) = (0.0f64, 0.0f64);
        for role in roles.list.iter().filter(|role| files(role)) {
            let Some(Conduct { horizon, width, .. }) = role.conduct else { continue };
            span = span.max(horizon.map_or(f64::INFINITY, |length| length + width.after(length)));
            furthest = furthest.max(own_reach(role));
        }
        // Each of two movers may be at the far end of its corridor from where they intersect. They must
        // all have one reach to be sure of seeing each other, unless all have covers.
        let has_long_corridors = span == f64::INFINITY || furthest > 4.0 * span;
        let shared = furthest.max(2.0 * span);
        let reach =
            |role| if files(role) && !has_long_corridors { shared } else { own_reach(role) };
        let reaches = roles.list.iter().map(reach).collect();
        Self { collisions, space, seed, roles, reaches, has_long_corridors }
    }

    pub fn roles(&self) -> &Roles {
        &self.roles
    }

    /// The body that a particle is at time 0.
    pub fn body(&self, id: u32, particle: &Particle<D>) -> Body<Agent<D>, D> {
        let (mut body, role) = (Collisions::body(id, particle), self.roles.of(id));
        let Role { movement, bodies, .. } = &self.roles.list[role as usize];
        let mut agent = Agent {
            ball: body.state,
            role,
            pairings: SmallVec::new(),
            paired: Key::FIRST,
            pilot: None,
            due: f64::INFINITY,
            is_summoned: false,
        };
        if let Some(movement) = movement {
            body.flight.velocity = Vector::ZERO;
            let start = movement.start + movement.stagger * f64::from(id - bodies.start);
            agent = agent.with_pilot(Pilot::new(particle.position, start));
        }
        body.with(agent)
    }

    #[inline]
    fn role(&self, body: View<D>) -> &Role {
        &self.roles.list[body.state.role as usize]
    }

    /// Two bodies touch. A mover holds its course, and passes through another.
    fn collide(&self, key: Key, [a, b]: [View<D>; 2]) -> (Outcome<Report<D>>, Written<D>) {
        let balls = [ball_of(a), ball_of(b)];
        let (outcome, [first, second]) = match [a, b].map(|body| body.state.pilot.is_some()) {
            [false, false] => self.collisions.meet(key, balls),
            [first_moves, _] => self.collisions.push(key, balls, usize::from(first_moves)),
        };
        let written = [first.map(|ball| with_ball(a, ball)), second.map(|ball| with_ball(b, ball))];
        (outcome.map(Report::Free), written)
    }
}

#[inline(always)]
fn sooner<T>(one: Option<T>, other: Option<T>, key: impl Fn(&T) -> Key) -> Option<T> {
    match (one, other) {
        (Some(one), Some(other)) => Some(if key(&other) < key(&one) { other } else { one }),
        (one, other) => one.or(other),
    }
}

fn ball_of<const D: usize>(body: View<'_, D>) -> Body<&Ball, D> {
    body.with(&body.state.ball)
}

fn with_ball<const D: usize>(body: View<D>, ball: Body<Ball, D>) -> Body<Agent<D>, D> {
    ball.with(Agent { ball: ball.state, ..body.state.clone() })
}

impl<const D: usize> Model<D> for Agents<D> {
    type State = Agent<D>;
    type Report = Report<D>;
    type Tally = AgentTally;

    #[inline]
    fn reach(&self, body: View<D>) -> f64 {
        self.reaches[body.state.role as usize]
    }

    #[inline(always)]
    fn is_aside(key: Key) -> bool {
        key.kind() >= RANGE
    }

    fn follows_points(&self) -> bool {
        self.roles.sensors > 0 || self.collisions.follows_points()
    }

    fn cover(&self, body: View<D>) -> Option<Vec<Capsule<D>>> {
        let has_cover = self.has_long_corridors || body.state.pilot.is_none();
        let width = self.role(body).conduct.as_ref().filter(|_| has_cover)?.width;
        Some(traffic::cover(body, width))
    }

    #[inline]
    fn next_solo(&self, body: View<D>, span: [f64; 2]) -> Option<Key> {
        match &body.state.pilot {
            Some(pilot) => {
                let Agent { due, is_summoned, .. } = *body.state;
                let due = (due < f64::INFINITY).then(|| body.key_at(due, MANOEUVRE, 0));
                sooner(due, is_summoned.then(|| Some(pilot.summons?.key)).flatten(), |&key| key)
            }
            None => self.collisions.next_solo(ball_of(body), span),
        }
    }

    #[inline]
    fn next_meeting(&self, bodies: [View<D>; 2], image: [f64; D]) -> Option<Prospect> {
        let mut first = self.next_change(bodies, image);
        let mut consider = |prospect: Option<Prospect>| {
            first = sooner(first, prospect, |it| it.key);
        };
        let writes = [bodies[0].state.pilot.is_none(), bodies[1].state.pilot.is_none()];
        if bodies.iter().all(|body| body.flight.radius > 0.0) && writes != [false; 2] {
            let contact =
                self.collisions.next_meeting([ball_of(bodies[0]), ball_of(bodies[1])], image);
            consider(contact.map(|contact| Prospect { writes, ..contact }));
        }
        if self.roles.has_conflicts {
            consider(self.next_request(bodies, 0));
            consider(self.next_request(bodies, 1));
        }
        first
    }

    fn solo(
        &self,
        key: Key,
        body: View<D>,
        neighbours: &impl Neighbours<Agent<D>, D>,
    ) -> (Outcome<Report<D>>, Body<Agent<D>, D>) {
        if body.state.pilot.is_some() {
            return self.steer(key, body, neighbours);
        }
        let (outcome, ball) = self.collisions.solo(key, ball_of(body), &());
        (outcome.map(Report::Free), with_ball(body, ball))
    }

    fn meet(&self, key: Key, bodies: [View<D>; 2]) -> (Outcome<Report<D>>, Written<D>) {
        match key.kind() {
            Meeting::KIND => self.collide(key, bodies),
            REQUEST => self.request(key, bodies),
            _ => self.change(key, bodies),
        }
    }

    fn mass(&self, state: &Agent<D>) -> f64 {
        state.ball.mass
    }

    fn wall(&self, key: Key) -> Option<Face> {
        self.collisions.wall(key)
    }

    #[inline]
    fn anticipate(&self, state: &Agent<D>) {
        state.pilot.iter().for_each(|pilot| prefetch(std::slice::from_ref(&**pilot), 0));
    }

    fn new_tally(&self) -> AgentTally {
        AgentTally::new(self.collisions.new_tally())
    }

    fn tally(&self, tally: &mut AgentTally, key: Key, report: &Report<D>) {
        match report {
            Report::Free(report) => self.collisions.tally(&mut tally.collisions, key, report),
            Report::Notes(notes) => notes.iter().for_each(|note| tally.add(note)),
        }
    }

    fn merge(&self, tally: &mut AgentTally, other: &AgentTally) {
        self.collisions.merge(&mut tally.collisions, &other.collisions);
        tally.merge(other);
    }
}
