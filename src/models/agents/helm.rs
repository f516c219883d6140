//! A mover's own events: it asks its manager for orders, files a course for each, and flies the
//! course's legs.

use std::sync::Arc;

use super::pilot::{Move, Pilot, Task, guarded};
use super::{Agent, Agents, Note, Report, SUMMONS, View};
use crate::kernel::{Cause, Key, Misuse, Outcome};
use crate::models::movers::{Course, Goal, Instruction, Knot, Movement, Mover};
use crate::sector::{Body, Neighbours};
use crate::space::{Boundary, Flight, Vector};

/// The most orders in a row that may take no time, such as moves to where the mover is.
const MOST_EMPTY_ORDERS: u32 = 1000;
/// The most orders that a manager is asked for in advance.
const MOST_ORDERS_AHEAD: usize = 16;

/// One of a mover's events, while it runs.
pub(super) struct Helm<'a, N, const D: usize> {
    pub model: &'a Agents<D>,
    pub neighbours: &'a N,
    pub key: Key,
    pub body: View<'a, D>,
    pub movement: &'a Movement,
    /// Where it is, and its velocity as the event begins.
    pub here: Knot<D>,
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
        let (here, pilot, notes) = (old.course.reaching(key.time()), Pilot::clone(old), Vec::new());
        let mut helm = Helm { model: self, neighbours, key, body, movement, here, pilot, notes };
        if let Err(cause) = guarded(|| helm.act()) {
            (helm.pilot.due, helm.pilot.summons) = (f64::INFINITY, None);
            return (Outcome::of(Err(cause)), body.with(body.state.clone().with_pilot(helm.pilot)));
        }
        let flight = helm.take_leg();
        let is_unchanged = key.kind() == SUMMONS && Arc::ptr_eq(&old.course, &helm.pilot.course);
        let body = body.with(body.state.clone().with_pilot(helm.pilot));
        let outcome = Outcome::Report(Report::Notes(helm.notes));
        (outcome, if is_unchanged { body } else { body.departing(key, flight) })
    }
}

impl<N: Neighbours<Agent<D>, D>, const D: usize> Helm<'_, N, D> {
    /// Leaves the pilot with the course that it flies from now on.
    fn act(&mut self) -> Result<(), Cause> {
        let (now, course) = (self.here.time, &self.pilot.course);
        let (has_arrived, is_at_end) = (now >= course.arrival_time(), now >= course.end().time);
        let summons = self.pilot.summons.take_if(|summons| summons.key == self.key);
        match (summons.map(|summons| summons.order), self.pilot.task) {
            (Some(Some(order)), _) => {
                self.end_move();
                self.obey(Some(order))?;
            }
            (Some(None), Task::Moving(task)) => self.review(task),
            (None, Task::Moving(task)) if has_arrived => {
                self.finish(task);
                self.obey(None)?;
            }
            (None, Task::Moving(task)) if now >= self.renewal() => {
                self.file(Move { flown: task.flown + self.here.flown, ..task });
            }
            (None, Task::Unstarted { postponed }) => match self.postponement(postponed) {
                Some(start) => {
                    self.notes.push(Note::GaveWay { delay: start - now, distance: 0.0 });
                    let mut course = Course::from(self.here);
                    course.hold(start - now);
                    self.pilot.course = Arc::new(course);
                    self.pilot.task = Task::Unstarted { postponed: postponed + 1 };
                }
                None => self.obey(None)?,
            },
            (None, Task::Waiting) if is_at_end => self.obey(None)?,
            _ => {}
        }
        Ok(())
    }

    fn finish(&mut self, task: Move) {
        self.end_move();
        self.pilot.moves += 1;
        if task.gave_way {
            // Without a detour, the lengths differ by rounding alone.
            let extra = task.flown + self.here.flown - task.straight_length;
            let distance = if extra.abs() > 1e-12 * task.straight_length { extra } else { 0.0 };
            self.notes.push(Note::GaveWay { delay: self.here.time - task.straight_end, distance });
        }
    }

    /// Sets out on an order, or on the manager's next that takes any time.
    fn obey(&mut self, mut given: Option<Instruction>) -> Result<(), Cause> {
        for _ in 0..MOST_EMPTY_ORDERS {
            let ask =
                |memory: &mut _, mover: &mut Mover| self.movement.manager.next_move(memory, mover);
            let next = || self.model.consult(self.body, &mut self.pilot, self.here, ask).0;
            let order = given.take().unwrap_or_else(next);
            self.check(order)?;
            let mut course = Course::from(self.here);
            match order {
                Instruction::Move(goal) => {
                    self.movement.kinematics.make(&mut course, goal);
                    let Knot { time: straight_end, flown: straight_length, .. } = course.end();
                    if straight_end == self.here.time {
                        self.pilot.moves += 1;
                        continue;
                    }
                    self.file(Move {
                        goal,
                        flown: 0.0,
                        straight_end,
                        straight_length,
                        gave_way: false,
                    });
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

    /// The moves that the manager would order after this one, until they make up so much length. It is
    /// asked with a copy of its memory.
    pub fn goals_after(&self, goal: Goal, length: f64) -> Vec<Goal> {
        let (mut pilot, mut course, mut goals) =
            (self.pilot.clone(), Course::from(self.here), Vec::new());
        self.movement.kinematics.make(&mut course, goal);
        let enough = course.end().flown + length;
        while goals.len() < MOST_ORDERS_AHEAD && course.end().flown < enough {
            pilot.moves += 1;
            let ask =
                |memory: &mut _, mover: &mut Mover| self.movement.manager.next_move(memory, mover);
            let order = self.model.consult(self.body, &mut pilot, course.end(), ask).0;
            let (Instruction::Move(goal), Ok(())) = (order, self.check(order)) else { break };
            self.movement.kinematics.make(&mut course, goal);
            goals.push(goal);
        }
        goals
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

    fn end_move(&mut self) {
        if std::mem::take(&mut self.pilot.is_moving) {
            self.notes.push(Note::EndMove { mover: self.body.id });
        }
    }

    /// The flight for the leg that the course is now on. A wait ends a move, as the log has it.
    fn take_leg(&mut self) -> Flight<D> {
        let (now, course) = (self.here.time, &self.pilot.course);
        let (leg, next) = (course.at(now), course.knots().get(course.knot_before(now) + 1));
        self.pilot.due = next.map_or(f64::INFINITY, |knot| knot.time);
        if matches!(self.pilot.task, Task::Moving(_)) {
            self.pilot.due = self.pilot.due.min(self.renewal());
            if leg.velocity == Vector::ZERO {
                self.end_move();
            } else if !std::mem::replace(&mut self.pilot.is_moving, true) {
                self.notes.push(Note::StartMove { mover: self.body.id });
            }
        }
        let origin = self.model.space.wrap(leg.position);
        Flight { origin, velocity: leg.velocity, departure: now, ..self.body.flight }
    }
}
