//! Filing a course: finding its conflicts, and giving way.
//!
//! Right of way goes to the course that was filed first, and at one instant to the lower id. If the
//! later mover cannot clear a conflict, its course is *contested*, and it requests the other to give
//! way instead. A mover changes its course on request only for one with fewer conflicts, so the
//! requests of one instant come to an end.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::pilot::{Helm, Move, Pilot, Task};
use super::{Agent, Agents, Note, REQUEST, Report, View, Written};
use crate::kernel::{Class, Key, Outcome};
use crate::models::conflicts::{
    Conduct, Conflict, Corridor, Negotiation, Resolution, Trial, Width,
};
use crate::models::movers::{Course, Goal, Knot};
use crate::sector::{Neighbours, Prospect};
use crate::space::{Capsule, Vector};

/// How a mover's course stands with the others.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Filing {
    /// The event that filed it, if it was then in conflict.
    contested: Option<Key>,
    /// The last event at which the mover took in the others' courses, or was asked to.
    reviewed: Key,
}

impl Default for Filing {
    fn default() -> Self {
        Self { contested: None, reviewed: Key::FIRST }
    }
}

/// Another's course and its width.
struct Traffic<const D: usize>(Arc<Course<D>>, Width);

impl<const D: usize> Traffic<D> {
    fn corridor(&self) -> Corridor<'_, D> {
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
    fn traffic(&self, body: View<D>, [now, until]: [f64; 2]) -> Option<Traffic<D>> {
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

impl<'a, N: Neighbours<Agent<D>, D>, const D: usize> Helm<'a, N, D> {
    /// Takes up a move, by its straight course or by one that gives way.
    pub fn file(&mut self, task: Move, straight: Course<D>) {
        let (course, renewal) = self.within_horizon(straight);
        let conflicts = self.survey(&course);
        self.pilot.task = Task::Moving(Move { renewal, ..task });
        self.adopt(course, conflicts);
        self.give_way(task, conflicts);
    }

    /// Takes up a course that waits. It cannot give way.
    pub fn file_rest(&mut self, course: Course<D>) {
        let end = course.end();
        let (mut course, cut) = self.within_horizon(course);
        if cut < f64::INFINITY {
            // It cannot brake within its horizon, so it stops there.
            course.hold(end.time - course.end().time);
        }
        let conflicts = self.survey(&course);
        self.adopt(course, conflicts);
    }

    /// Gives way on request, if it can.
    pub fn review(&mut self, task: Move) {
        let conflicts = self.conflicts_of(&self.pilot.course, |_, _| {}).len();
        self.pilot.filing.reviewed = self.key;
        self.give_way(Move { flown: task.flown + self.here().flown, ..task }, conflicts);
    }

    fn conduct(&self) -> Option<&'a Conduct> {
        self.model.role(self.body).conduct.as_ref()
    }

    fn adopt(&mut self, course: Course<D>, conflicts: usize) {
        self.pilot.course = Arc::new(course);
        self.pilot.filing =
            Filing { contested: (conflicts > 0).then_some(self.key), reviewed: self.key };
    }

    /// Counts and logs the conflicts of a new course, and returns how many are true.
    fn survey(&mut self, course: &Course<D>) -> usize {
        let Some(conduct) = self.conduct() else { return 0 };
        let (mine, mut potential) = (Corridor { course, width: conduct.width }, 0);
        let conflicts = self.conflicts_of(course, |conflict, theirs| {
            let space = &self.model.space;
            potential += u32::from(conflict.is_some() || mine.intersects(theirs.corridor(), space));
        });
        self.notes.push(Note::PotentialConflicts(potential));
        let note = |conflict: &Conflict| Note::Conflict { bodies: [self.body.id, conflict.other] };
        self.notes.extend(conflicts.iter().map(note));
        conflicts.len()
    }

    /// Changes to its strategy's course, if that has fewer conflicts than these.
    fn give_way(&mut self, task: Move, conflicts: usize) {
        let Some(Conduct { strategy: Some(strategy), width, .. }) =
            self.conduct().filter(|_| conflicts > 0)
        else {
            return;
        };
        let trials = Trials { helm: self, goal: task.goal, known: RefCell::default() };
        let straight = self.within_horizon(self.course_with(task.goal, &Resolution::new())).0;
        let negotiation = Negotiation {
            dimensions: D,
            now: self.key.time(),
            position: self.here().position.triple(),
            destination: straight.end().position.triple(),
            speed: task.goal.speed.unwrap_or(self.movement.kinematics.speed),
            corridor: width.corridor,
            trial: &trials,
        };
        // On request, it may find that what it gave way to has gone.
        let is_clear =
            self.key.kind() == super::SUMMONS && self.conflicts_of(&straight, |_, _| {}).is_empty();
        let resolution =
            if is_clear { Some(Resolution::new()) } else { strategy.resolve(&negotiation) };
        let Some((course, renewal)) = resolution.and_then(|it| trials.course(&it)) else { return };
        let left = self.conflicts_of(&course, |_, _| {}).len();
        if left < conflicts {
            self.pilot.task = Task::Moving(Move { renewal, gave_way: true, ..task });
            self.adopt(course, left);
        }
    }

    /// As much of a course as is filed, and when to file the rest: half way along, so that the mover
    /// always sees half its horizon ahead.
    fn within_horizon(&self, mut course: Course<D>) -> (Course<D>, f64) {
        let horizon = self.conduct().and_then(|conduct| conduct.horizon).unwrap_or(f64::INFINITY);
        let Some(end) = course.time_to_fly(horizon) else { return (course, f64::INFINITY) };
        let renewal = course.time_to_fly(horizon / 2.0).unwrap_or(end);
        course.cut_at(end);
        (course, renewal)
    }

    /// A course's true conflicts, earliest first. `tried` sees every corridor that was tried.
    fn conflicts_of(
        &self,
        course: &Course<D>,
        mut tried: impl FnMut(Option<Conflict>, Traffic<D>),
    ) -> Vec<Conflict> {
        let Some(conduct) = self.conduct() else { return Vec::new() };
        let (mine, span) =
            (Corridor { course, width: conduct.width }, [self.key.time(), course.end().time]);
        let mut conflicts = Vec::new();
        self.neighbours.along(&mine.capsules().collect::<Vec<_>>(), |other| {
            if let Some(theirs) = self.model.traffic(other, span) {
                let conflict = self.conflict(mine, other.id, &theirs);
                conflicts.extend(conflict);
                tried(conflict, theirs);
            }
        });
        conflicts.sort_by(|a, b| a.time.total_cmp(&b.time).then(a.other.cmp(&b.other)));
        conflicts
    }

    fn conflict(&self, mine: Corridor<D>, other: u32, theirs: &Traffic<D>) -> Option<Conflict> {
        let [time, worst] =
            mine.first_conflict(theirs.corridor(), &self.model.space, self.key.time())?;
        Some(Conflict { other, time, position: mine.course.at(worst).position.triple() })
    }
}

/// Tries a strategy's resolutions.
struct Trials<'h, 'a, N, const D: usize> {
    helm: &'h Helm<'a, N, D>,
    goal: Goal,
    /// The corridors that any trial has been in conflict with.
    known: RefCell<BTreeMap<u32, Traffic<D>>>,
}

impl<N: Neighbours<Agent<D>, D>, const D: usize> Trials<'_, '_, N, D> {
    /// The course that would be filed and its renewal, if the resolution is allowed.
    fn course(&self, resolution: &Resolution) -> Option<(Course<D>, f64)> {
        let Resolution { wait, pace, via } = *resolution;
        let is_allowed = (0.0..=1e100).contains(&wait)
            && (1e-50..=1.0).contains(&pace)
            && via.is_none_or(|point| self.helm.can_go_to(point));
        let course = is_allowed.then(|| self.helm.course_with(self.goal, resolution))?;
        (course.knots().len() > 1).then(|| self.helm.within_horizon(course))
    }
}

impl<N: Neighbours<Agent<D>, D>, const D: usize> Trial for Trials<'_, '_, N, D> {
    fn conflicts(&self, resolution: &Resolution, only: Option<u32>) -> Option<Vec<Conflict>> {
        let (course, mut known) = (self.course(resolution)?.0, self.known.borrow_mut());
        let Some(other) = only else {
            return Some(self.helm.conflicts_of(&course, |conflict, theirs| {
                known.extend(conflict.map(|conflict| (conflict.other, theirs)));
            }));
        };
        let mine = Corridor { course: &course, width: self.helm.conduct()?.width };
        Some(self.helm.conflict(mine, other, known.get(&other)?).into_iter().collect())
    }
}
