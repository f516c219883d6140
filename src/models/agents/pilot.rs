//! A mover's own events: it asks its manager for orders, files a course for each, and flies the
//! course's legs.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::negotiate::Filing;
use super::{Agent, Agents, Note, Report, SUMMONS, View};
use crate::Random;
use crate::kernel::{Cause, Class, Key, Misuse, Outcome};
use crate::models::conflicts::Resolution;
use crate::models::movers::{Contact, Course, Goal, Instruction, Knot, Memory, Movement, Mover};
use crate::models::sensing::Sighting;
use crate::random::Purpose;
use crate::sector::{Body, Neighbours};
use crate::space::{Boundary, Flight, Vector};

/// The most orders in a row that may take no time, such as moves to a repeated waypoint.
const MOST_EMPTY_ORDERS: u32 = 1000;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Pilot<const D: usize> {
    pub task: Task,
    pub course: Arc<Course<D>>,
    /// When it next changes its flight, unless it is summoned before.
    pub due: f64,
    /// What another event has asked of it at this instant: a new order, or else to give way.
    pub summons: Option<(Key, Option<Instruction>)>,
    pub filing: Filing,
    /// Whether a start of a move has been logged, and its end has not.
    is_moving: bool,
    moves: u64,
    /// How often its manager has been asked anything, which tells its random streams apart.
    decisions: u64,
    /// Only a program's own manager remembers anything, and no checkpoint is made of those.
    #[serde(skip)]
    memory: Memory,
    contacts: Vec<Contact>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) enum Task {
    Unstarted,
    Moving(Move),
    Waiting,
    Arrived,
}

/// A move that is under way.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Move {
    pub goal: Goal,
    /// When a course that the horizon has cut is to be filed anew.
    pub renewal: f64,
    /// The length of its earlier courses.
    pub flown: f64,
    /// When it would end, and its length, had it never given way; and whether it has.
    pub unhindered: [f64; 2],
    pub gave_way: bool,
}

impl<const D: usize> Pilot<D> {
    pub fn new(position: Vector<D>, start: f64) -> Self {
        Self {
            task: Task::Unstarted,
            course: Arc::new(Course::from(Knot {
                time: 0.0,
                position,
                velocity: Vector::ZERO,
                flown: 0.0,
            })),
            due: start,
            summons: None,
            filing: Filing::default(),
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
        let (first, pending) = self.summons.unwrap_or((after, None));
        self.summons = Some((first, order.or(pending)));
    }
}

impl<const D: usize> Agent<D> {
    /// Whether others must keep their distance: a mover from its start until it arrives, or a zone.
    #[inline]
    pub(super) fn is_in_the_way(&self) -> bool {
        self.pilot.as_ref().is_none_or(|it| matches!(it.task, Task::Moving(_) | Task::Waiting))
    }
}

/// One of a mover's events, while it runs.
pub(super) struct Helm<'a, N, const D: usize> {
    pub model: &'a Agents<D>,
    pub neighbours: &'a N,
    pub key: Key,
    pub body: View<'a, D>,
    pub movement: &'a Movement,
    pub pilot: Pilot<D>,
    pub notes: Vec<Note>,
}

impl<const D: usize> Agents<D> {
    pub(super) fn steer(
        &self,
        key: Key,
        body: View<D>,
        neighbours: &impl Neighbours<Agent<D>, D>,
    ) -> (Outcome<Report<D>>, Body<Agent<D>, D>) {
        let movement = self.role(body).movement.as_ref().expect("a mover");
        let old = body.state.pilot.as_ref().expect("a mover");
        let (pilot, notes) = (Pilot::clone(old), Vec::new());
        let mut helm = Helm { model: self, neighbours, key, body, movement, pilot, notes };
        if let Err(cause) = guarded(|| helm.act()) {
            let stalled = Pilot { due: f64::INFINITY, summons: None, ..helm.pilot };
            let state = body.state.clone().with_pilot(stalled);
            return (Outcome::of(Err(cause)), body.with(state));
        }
        let flight = helm.take_leg();
        let is_unchanged = key.kind() == SUMMONS && Arc::ptr_eq(&old.course, &helm.pilot.course);
        let body = body.with(body.state.clone().with_pilot(helm.pilot));
        let outcome = Outcome::Report(Report::Notes(helm.notes));
        (outcome, if is_unchanged { body } else { body.departing(key, flight) })
    }

    /// Tells a mover that listens of a contact that its sensor has made or lost.
    pub(super) fn tell(
        &self,
        key: Key,
        carrier: &mut Body<Agent<D>, D>,
        sighting: &Sighting<D>,
        is_made: bool,
    ) -> Result<(), Cause> {
        let mut pilot = Pilot::clone(carrier.state.pilot.as_ref().expect("a mover"));
        let (time, here) = (key.time(), pilot.course.at(key.time()));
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
        if !matches!(pilot.task, Task::Unstarted) {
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

    fn consult<R>(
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
fn guarded<T>(code: impl FnOnce() -> Result<T, Cause>) -> Result<T, Cause> {
    catch_unwind(AssertUnwindSafe(code)).map_err(|panic| Cause::from_panic(&*panic))?
}

impl<N: Neighbours<Agent<D>, D>, const D: usize> Helm<'_, N, D> {
    /// Leaves the pilot with the course that it flies from now on.
    fn act(&mut self) -> Result<(), Cause> {
        let (now, here) = (self.key.time(), self.here());
        let is_at_end = now >= self.pilot.course.end().time;
        let summons = self.pilot.summons.take_if(|summons| summons.0 == self.key);
        match (summons, self.pilot.task) {
            (Some((_, Some(order))), _) => {
                self.end_move();
                self.obey(here, Some(order))
            }
            (Some(_), Task::Moving(task)) => {
                self.review(task);
                Ok(())
            }
            (Some(_), _) => Ok(()),
            (None, Task::Moving(task)) if now >= task.renewal => {
                self.file(
                    Move { flown: task.flown + here.flown, ..task },
                    self.course_for(task.goal),
                );
                Ok(())
            }
            (None, Task::Moving(task)) if is_at_end => {
                self.end_move();
                self.pilot.moves += 1;
                if task.gave_way {
                    let [time, length] = task.unhindered;
                    // Without a detour, the lengths differ by rounding alone.
                    let distance = Some(task.flown + here.flown - length)
                        .filter(|it| it.abs() > 1e-12 * length)
                        .unwrap_or(0.0);
                    self.notes.push(Note::GaveWay { delay: now - time, distance });
                }
                self.obey(here, None)
            }
            (None, Task::Unstarted | Task::Waiting) if is_at_end => self.obey(here, None),
            (None, _) => Ok(()),
        }
    }

    pub fn here(&self) -> Knot<D> {
        self.pilot.course.at(self.key.time())
    }

    /// Sets out on an order, or on the manager's next that takes any time.
    fn obey(&mut self, here: Knot<D>, mut given: Option<Instruction>) -> Result<(), Cause> {
        for _ in 0..MOST_EMPTY_ORDERS {
            let ask =
                |memory: &mut _, mover: &mut Mover| self.movement.manager.next_move(memory, mover);
            let order = given
                .take()
                .unwrap_or_else(|| self.model.consult(self.body, &mut self.pilot, here, ask).0);
            self.check(order)?;
            let mut course = Course::from(here);
            match order {
                Instruction::Move(goal) => {
                    let course = self.course_for(goal);
                    if course.knots().len() == 1 {
                        self.pilot.moves += 1;
                        continue;
                    }
                    let (renewal, unhindered) =
                        (f64::INFINITY, [course.end().time, course.end().flown]);
                    self.file(
                        Move { goal, renewal, flown: 0.0, unhindered, gave_way: false },
                        course,
                    );
                }
                Instruction::Wait(0.0) => continue,
                Instruction::Wait(time) => {
                    self.movement.kinematics.halt(&mut course);
                    course.hold(time);
                    self.pilot.task = Task::Waiting;
                    self.file_rest(course);
                }
                Instruction::Stop => {
                    course.end_with(Vector::ZERO);
                    let is_new = !matches!(self.pilot.task, Task::Arrived);
                    self.notes.extend(is_new.then_some(Note::Arrival));
                    (self.pilot.task, self.pilot.course) = (Task::Arrived, Arc::new(course));
                }
            }
            return Ok(());
        }
        Err(self.misuse("orders without end, none of which took any time".into()))
    }

    fn check(&self, order: Instruction) -> Result<(), Cause> {
        let fault = match order {
            Instruction::Wait(time) if time.is_nan() || time < 0.0 => format!("a wait of {time}"),
            Instruction::Move(Goal { point, .. }) if !self.can_go_to(point) => {
                format!("a move to {point:?}, which is not in the space")
            }
            Instruction::Move(Goal { speed: Some(speed), .. })
                if !(1e-50..=1e50).contains(&speed) =>
            {
                format!("a speed of {speed}")
            }
            Instruction::Move(Goal { run_out, .. }) if run_out.is_nan() || run_out < 0.0 => {
                format!("a stopping distance of {run_out}")
            }
            _ => return Ok(()),
        };
        Err(self.misuse(fault))
    }

    fn misuse(&self, what: String) -> Cause {
        let what = format!("the manager of body {} gave {what}", self.body.id);
        Cause::Misuse(Misuse::ImpossibleOrder, what)
    }

    /// Whether a point is finite and within the walls, but for rounding.
    pub fn can_go_to(&self, point: [f64; 3]) -> bool {
        let ([low, high], space) = (self.model.bounds(self.body.flight.radius), &self.model.space);
        let is_within = |axis: usize| {
            let slack = 1e-9 * space.size[axis];
            space.boundary[axis] != Boundary::Walls
                || (low[axis] - slack..=high[axis] + slack).contains(&point[axis])
        };
        point.iter().all(|x| x.abs() <= 1e50) && (0..D).all(is_within)
    }

    fn course_for(&self, goal: Goal) -> Course<D> {
        self.course_with(goal, &Resolution::new())
    }

    /// The whole way from here to a goal.
    pub fn course_with(&self, goal: Goal, resolution: &Resolution) -> Course<D> {
        let (kinematics, mut course) = (&self.movement.kinematics, Course::from(self.here()));
        let (point, speed) = (Vector::of(goal.point), goal.speed.unwrap_or(kinematics.speed));
        if resolution.wait > 0.0 {
            kinematics.halt(&mut course);
            course.hold(resolution.wait);
        }
        let via = resolution.via.map_or(point, Vector::of);
        kinematics.go(
            &mut course,
            via,
            speed * resolution.pace,
            (point - via).norm() + goal.run_out,
        );
        kinematics.go(&mut course, point, speed, goal.run_out);
        course
    }

    fn end_move(&mut self) {
        if std::mem::take(&mut self.pilot.is_moving) {
            self.notes.push(Note::EndMove { mover: self.body.id });
        }
    }

    /// The flight for the leg that the course is now on. A wait ends a move, as the log has it.
    fn take_leg(&mut self) -> Flight<D> {
        let (now, here, knots) = (self.key.time(), self.here(), self.pilot.course.knots());
        let next = knots.get(self.pilot.course.knot_before(now) + 1);
        self.pilot.due = next.map_or(f64::INFINITY, |knot| knot.time);
        if let Task::Moving(task) = self.pilot.task {
            self.pilot.due = self.pilot.due.min(task.renewal);
            if here.velocity == Vector::ZERO {
                self.end_move();
            } else if !std::mem::replace(&mut self.pilot.is_moving, true) {
                self.notes.push(Note::StartMove { mover: self.body.id });
            }
        }
        let origin = self.model.space.wrap(here.position);
        Flight { origin, velocity: here.velocity, departure: now, ..self.body.flight }
    }
}
