//! What a mover has beside its flight, and how its manager is consulted.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Agent, Agents, SUMMONS, View};
use crate::Random;
use crate::kernel::{Cause, Class, Key};

use crate::models::movers::{Contact, Course, Goal, Instruction, Knot, Memory, Mover};
use crate::models::sensing::Sighting;
use crate::random::Purpose;
use crate::sector::Body;
use crate::space::{Boundary, Vector};

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Pilot<const D: usize> {
    pub task: Task,
    pub course: Arc<Course<D>>,
    /// When it next changes its flight, unless it is summoned before.
    pub due: f64,
    pub summons: Option<Summons>,
    pub filing: Filing,
    /// Whether a start of a move has been logged, and its end has not.
    pub is_moving: bool,
    pub moves: u64,
    /// How often its manager has been asked anything, which tells its random streams apart.
    decisions: u64,
    /// Only a program's own manager remembers anything, and no checkpoint is made of those.
    #[serde(skip)]
    memory: Memory,
    contacts: Vec<Contact>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) enum Task {
    /// With how often it has put off its start.
    Unstarted {
        postponed: u32,
    },
    Moving(Move),
    Waiting,
    Arrived,
}

/// A move that is under way.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Move {
    pub goal: Goal,

    /// The length of its earlier courses.
    pub flown: f64,
    /// When it would end, and its length, had it never given way.
    pub straight_end: f64,
    pub straight_length: f64,
    pub gave_way: bool,
}

/// What another event has asked a mover to do at the same instant.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Summons {
    pub key: Key,
    /// With no order, it is to give way.
    pub order: Option<Instruction>,
}

/// How a mover's course stands with the others.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Filing {
    /// The event that filed it, if it was then in conflict.
    pub contested: Option<Key>,
    /// The last event at which the mover took in the others' courses, or was asked to.
    pub reviewed: Key,
}

impl<const D: usize> Pilot<D> {
    pub fn new(position: Vector<D>, start: f64) -> Self {
        Self {
            task: Task::Unstarted { postponed: 0 },
            course: Arc::new(Course::from(Knot {
                time: 0.0,
                position,
                velocity: Vector::ZERO,
                flown: 0.0,
            })),
            due: start,
            summons: None,
            filing: Filing { contested: None, reviewed: Key::FIRST },
            is_moving: false,
            moves: 0,
            decisions: 0,
            memory: None,
            contacts: Vec::new(),
        }
    }

    /// Has it act right after the event at `key`. An order outranks a request to give way.
    pub fn summon(&mut self, key: Key, id: u32, order: Option<Instruction>) {
        let after = Key::new(key.time(), Class::Model, key.depth() + 1, SUMMONS, id, 0);
        let pending = self.summons.get_or_insert(Summons { key: after, order });
        pending.order = order.or(pending.order);
    }
}

impl<const D: usize> Agent<D> {
    /// Whether others must keep their distance: a mover from its start until it arrives, or a zone.
    #[inline]
    pub(super) fn is_in_the_way(&self) -> bool {
        self.pilot.as_ref().is_none_or(|it| matches!(it.task, Task::Moving(_) | Task::Waiting))
    }
}

impl<const D: usize> Agents<D> {
    /// Tells a mover that listens of a contact that its sensor has made or lost.
    pub(super) fn tell(
        &self,
        key: Key,
        carrier: &mut Body<Agent<D>, D>,
        sighting: &Sighting<D>,
        is_made: bool,
    ) -> Result<(), Cause> {
        let mut pilot = Pilot::clone(carrier.state.pilot.as_ref().expect("a mover"));
        let (time, here) = (key.time(), pilot.course.reaching(key.time()));
        let mut contact = Contact {
            sensor: sighting.sensor.index.into(),
            target: sighting.bodies[1],
            time,
            position: (here.position + sighting.pass.offset_at(time)).triple(),
            velocity: (carrier.flight.velocity + sighting.pass.velocity).triple(),
        };
        let is_same = |it: &Contact| (it.sensor, it.target) == (contact.sensor, contact.target);
        match pilot.contacts.iter().position(is_same) {
            Some(index) if !is_made => contact = pilot.contacts.remove(index),
            _ => pilot.contacts.extend(is_made.then_some(contact)),
        }
        if !matches!(pilot.task, Task::Unstarted { .. }) {
            let movement = self.role(carrier.view()).movement.as_ref().expect("a mover");
            let hear = |memory: &mut _, mover: &mut Mover| {
                movement.manager.hear(memory, mover, &contact, is_made)
            };
            if let Some(order) =
                guarded(|| Ok(self.consult(carrier.view(), &mut pilot, here, hear)))?
            {
                pilot.summon(key, carrier.id, Some(order.0));
            }
        }
        carrier.state = carrier.state.clone().with_pilot(pilot);
        Ok(())
    }

    /// The corners between which a body of this radius may be sent.
    pub fn bounds(&self, radius: f64) -> [Vector<D>; 2] {
        let (space, walled) = (&self.space, |axis| self.space.boundary[axis] == Boundary::Walls);
        let inset = Vector::from_fn(|axis| if walled(axis) { radius } else { 0.0 });
        [space.origin + inset, space.origin + space.size - inset]
    }

    pub(super) fn consult<R>(
        &self,
        body: View<D>,
        pilot: &mut Pilot<D>,
        here: Knot<D>,
        decide: impl FnOnce(&mut Memory, &mut Mover) -> R,
    ) -> R {
        pilot.decisions += 1;
        let mut mover = Mover {
            id: body.id,
            now: here.time,
            position: here.position.triple(),
            velocity: here.velocity.triple(),
            speed: self.role(body).movement.as_ref().map_or(0.0, |it| it.kinematics.speed),
            moves: pilot.moves,
            bounds: self.bounds(body.flight.radius).map(Vector::triple),
            contacts: &pilot.contacts,
            random: Random::of(self.seed, Purpose::Waypoint, [body.id.into(), pilot.decisions]),
        };
        decide(&mut pilot.memory, &mut mover)
    }
}

/// Turns a panic in a user's code into a fault, which counts only if the event commits.
pub(super) fn guarded<T>(code: impl FnOnce() -> Result<T, Cause>) -> Result<T, Cause> {
    catch_unwind(AssertUnwindSafe(code)).map_err(|panic| Cause::from_panic(&*panic))?
}
