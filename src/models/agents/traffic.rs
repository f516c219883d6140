//! Corridors as others see them, and requests to give way.
//!
//! If a mover cannot clear a conflict as it files its course, that course is *contested*, and the other
//! mover is asked to give way instead. A mover changes its course on request only for one with fewer
//! conflicts, so the requests of one instant come to an end.

use std::sync::Arc;

use super::pilot::{Pilot, Task};
use super::{Agents, Note, REQUEST, Report, View, Written};
use crate::kernel::{Class, Key, Outcome};
use crate::models::conflicts::{Corridor, Width};
use crate::models::movers::{Course, Knot};
use crate::sector::Prospect;
use crate::space::{Capsule, Vector};

/// Another's course and its width.
pub(super) struct Traffic<const D: usize>(Arc<Course<D>>, Width);

impl<const D: usize> Traffic<D> {
    pub fn corridor(&self) -> Corridor<'_, D> {
        Corridor { course: &self.0, width: self.1 }
    }
}

/// Capsules that hold a body's corridor. That of a zone that drifts has no end.
pub(super) fn cover<const D: usize>(body: View<D>, width: Width) -> Vec<Capsule<D>> {
    match &body.state.pilot {
        Some(pilot) => Corridor { course: &pilot.course, width }.capsules().collect(),
        None if body.flight.velocity == Vector::ZERO => Vec::new(),
        None => vec![Capsule::EVERYWHERE],
    }
}

impl<const D: usize> Agents<D> {
    /// The course that a mover is on and the width at each of its knots, if it keeps a corridor.
    pub fn corridor(&self, body: View<D>) -> Option<Vec<([f64; 3], f64)>> {
        let (width, pilot) = (self.role(body).conduct.as_ref()?.width, &body.state.pilot);
        let knots = pilot.as_ref().filter(|_| body.state.is_in_the_way())?.course.knots();
        Some(knots.iter().map(|knot| (knot.position.triple(), width.after(knot.flown))).collect())
    }

    /// A body's corridor, if it is in the way after `now`. A zone's is drawn as far as `until`.
    pub(super) fn traffic(&self, body: View<D>, [now, until]: [f64; 2]) -> Option<Traffic<D>> {
        let width = self.role(body).conduct.as_ref()?.width;
        if let Some(pilot) = &body.state.pilot {
            let is_filed = body.state.is_in_the_way() && pilot.course.end().time > now;
            return is_filed.then(|| Traffic(Arc::clone(&pilot.course), width));
        }
        let (position, velocity) = (body.flight.position_at(now), body.flight.velocity);
        let mut course = Course::from(Knot { time: now, position, velocity, flown: 0.0 });
        let drawn = if until.is_finite() { until } else { now };
        course.add(velocity, f64::INFINITY, body.flight.position_at(drawn));
        Some(Traffic(Arc::new(course), width))
    }

    /// When one of a pair is asked to give way to the other, which has filed a contested course or is
    /// a zone that has changed its drift.
    pub(super) fn next_request(&self, bodies: [View<D>; 2], asked: usize) -> Option<Prospect> {
        let (mover, asker) = (bodies[asked], bodies[1 - asked]);
        let (pilot, conduct) = (mover.state.pilot.as_ref()?, self.role(mover).conduct.as_ref()?);
        let (time, depth) = match &asker.state.pilot {
            Some(other) => {
                let can_give_way =
                    conduct.strategy.is_some() && matches!(pilot.task, Task::Moving(_));
                let filed = other.filing.contested.filter(|&key| key > pilot.filing.reviewed);
                filed.filter(|_| can_give_way).map(|key| (key.time(), key.depth() + 1))?
            }
            None => {
                let (change, seen) = ((asker.flight.departure, asker.depth), pilot.filing.reviewed);
                Some(change).filter(|&change| change > (seen.time(), seen.depth()))?
            }
        };
        let span = [time, pilot.course.end().time];
        let (mine, theirs) = (self.traffic(mover, span)?, self.traffic(asker, span)?);
        mine.corridor().first_conflict(theirs.corridor(), &self.space, time)?;
        let key = Key::new(time, Class::Model, depth, REQUEST, mover.id, asker.id.into());
        Some(Prospect { key, writes: [asked == 0, asked == 1] })
    }

    pub(super) fn request(
        &self,
        key: Key,
        bodies: [View<D>; 2],
    ) -> (Outcome<Report<D>>, Written<D>) {
        let asked = usize::from(bodies[1].id == key.subject());
        let (mover, asker) = (bodies[asked], bodies[1 - asked]);
        let mut pilot = Pilot::clone(mover.state.pilot.as_ref().expect("a mover"));
        pilot.filing.reviewed = key;
        pilot.summon(key, mover.id, None);
        let mut written = [None, None];
        written[asked] = Some(mover.with(mover.state.clone().with_pilot(pilot)));
        // A mover has counted its own conflicts, but a zone looks for none.
        let notes = match asker.state.pilot {
            Some(_) => Vec::new(),
            None => {
                vec![Note::PotentialConflicts(1), Note::Conflict { bodies: [mover.id, asker.id] }]
            }
        };
        (Outcome::Report(Report::Notes(notes)), written)
    }
}
