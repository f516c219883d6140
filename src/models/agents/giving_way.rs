//! A mover's side of a conflict: filing a course, finding its conflicts, and giving way.
//!
//! Right of way goes to the course that was filed first, and at one instant to the lower id. A course
//! runs a little past its waypoint, the way that the mover means to go on, so that a conflict just
//! after the waypoint is seen while there is room to avoid it.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::Arc;

use super::helm::Helm;
use super::pilot::{Filing, Move, Task};
use super::traffic::Traffic;
use super::{Agent, Note, SUMMONS};
use crate::models::conflicts::{Conduct, Conflict, Corridor, Negotiation, Resolution, Trial};
use crate::models::movers::{Course, Goal};
use crate::sector::Neighbours;
use crate::space::Vector;

/// How far a course runs past its waypoint, in corridors.
const LOOK_AHEAD: f64 = 12.0;
/// How often a mover may put off its start, so that one that is hemmed in still starts in the end.
const MOST_POSTPONEMENTS: u32 = 10_000;

impl<'a, N: Neighbours<Agent<D>, D>, const D: usize> Helm<'a, N, D> {
    /// Takes up a move, by its straight course or by one that gives way.
    pub fn file(&mut self, task: Move) {
        let intent = self.intent(task.goal);
        let course = self.course_with(task.goal, &intent, &Resolution::new());
        let (conflicts, unseen) = self.survey(&course);
        self.pilot.task = Task::Moving(task);
        self.adopt(course, conflicts.len() + unseen.len());
        if self.give_way(task, &intent, conflicts.len() + unseen.len()) {
            // These will not be there to be counted at the waypoint.
            self.note_conflicts(unseen.len() as u32, &unseen);
        }
    }

    /// Takes up a course that waits. It cannot give way.
    pub fn file_rest(&mut self, mut course: Course<D>) {
        let end = course.end();
        if course.cut_after(self.horizon()) {
            // It cannot brake within its horizon, so it stops there.
            course.hold(end.time - course.end().time);
        }
        let (conflicts, unseen) = self.survey(&course);
        self.adopt(course, conflicts.len() + unseen.len());
    }

    /// Gives way on request, if it can.
    pub fn review(&mut self, task: Move) {
        let conflicts = self.conflicts_of(&self.pilot.course, |_, _| {}).len();
        self.pilot.filing.reviewed = self.key;
        let task = Move { flown: task.flown + self.here.flown, ..task };
        self.give_way(task, &self.intent(task.goal), conflicts);
    }

    /// If the mover can give way and others are too close to where it is to appear: when to try
    /// again. Those that start with the run are there from the first.
    pub fn postponement(&mut self, postponed: u32) -> Option<f64> {
        let (conduct, now) = (self.conduct()?, self.here.time);
        if conduct.strategy.is_none() || now == 0.0 || postponed == MOST_POSTPONEMENTS {
            return None;
        }
        let mut rest = Course::from(self.here);
        rest.hold(f64::INFINITY);
        let (mine, mut clear) = (Corridor { course: &rest, width: conduct.width }, now);
        let mut conflicts = self.conflicts_of(&rest, |conflict, theirs| {
            if conflict.is_some_and(|conflict| conflict.time == now) {
                let step = conduct.width.corridor / self.movement.kinematics.speed;
                let parting = mine.parting(theirs.corridor(), &self.model.space, [now, step]);
                clear = parting.map_or(clear, |time| time.max(clear));
            }
        });
        conflicts.retain(|conflict| conflict.time == now && postponed == 0 && clear > now);
        self.note_conflicts(conflicts.len() as u32, &conflicts);
        (clear > now).then_some(clear)
    }

    /// When a course that the horizon has cut is to be filed anew: half way along, so that the mover
    /// always sees half its horizon ahead.
    pub fn renewal(&self) -> f64 {
        let course = &self.pilot.course;
        let half_way = course.is_cut().then(|| course.time_to_fly(self.horizon() / 2.0)).flatten();
        half_way.filter(|&time| time < course.arrival_time()).unwrap_or(f64::INFINITY)
    }

    fn conduct(&self) -> Option<&'a Conduct> {
        self.model.role(self.body).conduct.as_ref()
    }

    fn horizon(&self) -> f64 {
        self.conduct().and_then(|conduct| conduct.horizon).unwrap_or(f64::INFINITY)
    }

    fn look_ahead(&self) -> f64 {
        self.conduct().map_or(0.0, |conduct| LOOK_AHEAD * conduct.width.corridor)
    }

    fn intent(&self, goal: Goal) -> Vec<Goal> {
        if self.conduct().is_some() {
            self.goals_after(goal, self.look_ahead())
        } else {
            Vec::new()
        }
    }

    /// The course to a goal and on toward the next ones, as far as it is filed.
    fn course_with(&self, goal: Goal, intent: &[Goal], resolution: &Resolution) -> Course<D> {
        let (kinematics, mut course) = (&self.movement.kinematics, Course::from(self.here));
        if resolution.wait > 0.0 {
            kinematics.halt(&mut course);
            course.hold(resolution.wait);
        }
        let point = Vector::of(goal.point);
        let via = resolution.via.map_or(point, Vector::of);
        let speed = goal.speed.unwrap_or(kinematics.speed) * resolution.pace;
        kinematics.go(&mut course, via, speed, (point - via).norm() + goal.run_out);
        kinematics.make(&mut course, goal);
        let length = course.arrive().flown + self.look_ahead();
        intent.iter().for_each(|&goal| kinematics.make(&mut course, goal));
        course.cut_after(length.min(self.horizon()));
        course
    }

    fn adopt(&mut self, course: Course<D>, conflicts: usize) {
        self.pilot.course = Arc::new(course);
        let contested = (conflicts > 0).then_some(self.key);
        self.pilot.filing = Filing { contested, reviewed: self.key };
    }

    /// Counts and logs the conflicts of a new course with the others' present moves. Returns the true
    /// ones, and those that come only after a waypoint of either.
    fn survey(&mut self, course: &Course<D>) -> (Vec<Conflict>, Vec<Conflict>) {
        let Some(conduct) = self.conduct() else { return Default::default() };
        let (mine, now) = (Corridor { course, width: conduct.width }, self.here.time);
        let (mut potential, mut later) = (0, Vec::new());
        let has_counted = self.body.state.is_in_the_way();
        let conflicts = self.conflicts_of(course, |conflict, theirs| {
            let (theirs, space) = (theirs.corridor(), &self.model.space);
            let until = course.arrival_time().min(theirs.course.arrival_time());
            let is_true = conflict.is_some_and(|conflict| conflict.time < until);
            potential += u32::from(is_true || (until > now && mine.intersects(theirs, space)));
            later.extend(conflict.filter(|_| !is_true).map(|conflict| conflict.other));
        });
        let (unseen, conflicts): (Vec<_>, _) =
            conflicts.into_iter().partition(|conflict| later.contains(&conflict.other));
        // One that is already under way was counted when it was foreseen.
        let new = conflicts.iter().filter(|conflict| conflict.time > now || !has_counted);
        self.note_conflicts(potential, &new.copied().collect::<Vec<_>>());
        (conflicts, unseen)
    }

    fn note_conflicts(&mut self, potential: u32, conflicts: &[Conflict]) {
        self.notes.push(Note::PotentialConflicts(potential));
        let note = |conflict: &Conflict| Note::Conflict { bodies: [self.body.id, conflict.other] };
        self.notes.extend(conflicts.iter().map(note));
    }

    /// Changes to its strategy's course if that has fewer conflicts than these, and says if it did.
    fn give_way(&mut self, task: Move, intent: &[Goal], conflicts: usize) -> bool {
        let conduct = self.conduct().filter(|_| conflicts > 0);
        let Some(Conduct { strategy: Some(strategy), width, .. }) = conduct else { return false };
        let trials = Trials { helm: self, goal: task.goal, intent, known: RefCell::default() };
        let straight = self.course_with(task.goal, intent, &Resolution::new());
        let negotiation = Negotiation {
            dimensions: D,
            now: self.here.time,
            position: self.here.position.triple(),
            destination: straight.arrival().unwrap_or(straight.end()).position.triple(),
            speed: task.goal.speed.unwrap_or(self.movement.kinematics.speed),
            corridor: width.corridor,
            trial: &trials,
        };
        // On request, it may find that what it gave way to has gone.
        let is_clear =
            self.key.kind() == SUMMONS && self.conflicts_of(&straight, |_, _| {}).is_empty();
        let resolution =
            if is_clear { Some(Resolution::new()) } else { strategy.resolve(&negotiation) };
        let Some(course) = resolution.and_then(|it| trials.course(&it)) else { return false };
        let left = self.conflicts_of(&course, |_, _| {}).len();
        if left < conflicts {
            self.pilot.task = Task::Moving(Move { gave_way: true, ..task });
            self.adopt(course, left);
        }
        left < conflicts
    }

    /// A course's true conflicts, earliest first. `tried` sees every corridor that was tried.
    fn conflicts_of(
        &self,
        course: &Course<D>,
        mut tried: impl FnMut(Option<Conflict>, Traffic<D>),
    ) -> Vec<Conflict> {
        let Some(conduct) = self.conduct() else { return Vec::new() };
        let (mine, mut conflicts) = (Corridor { course, width: conduct.width }, Vec::new());
        self.neighbours.along(&mine.capsules().collect::<Vec<_>>(), |other| {
            if let Some(theirs) = self.model.traffic(other, [self.here.time, course.end().time]) {
                let conflict = self.conflict(mine, other.id, &theirs);
                conflicts.extend(conflict);
                tried(conflict, theirs);
            }
        });
        conflicts.sort_by(|a, b| a.time.total_cmp(&b.time).then(a.other.cmp(&b.other)));
        conflicts
    }

    fn conflict(&self, mine: Corridor<D>, other: u32, theirs: &Traffic<D>) -> Option<Conflict> {
        let clash = mine.first_conflict(theirs.corridor(), &self.model.space, self.here.time)?;
        Some(Conflict {
            other,
            time: clash.begins,
            position: mine.course.at(clash.worst).position.triple(),
        })
    }
}

/// Tries a strategy's resolutions.
struct Trials<'h, 'a, N, const D: usize> {
    helm: &'h Helm<'a, N, D>,
    goal: Goal,
    intent: &'h [Goal],
    /// The corridors that any trial has been in conflict with.
    known: RefCell<BTreeMap<u32, Traffic<D>>>,
}

impl<N: Neighbours<Agent<D>, D>, const D: usize> Trials<'_, '_, N, D> {
    /// The course that would be filed, if the resolution is allowed.
    fn course(&self, resolution: &Resolution) -> Option<Course<D>> {
        let Resolution { wait, pace, via } = *resolution;
        let is_allowed = (0.0..=1e100).contains(&wait)
            && (1e-50..=1.0).contains(&pace)
            && via.is_none_or(|point| self.helm.can_go_to(point));
        let course =
            is_allowed.then(|| self.helm.course_with(self.goal, self.intent, resolution))?;
        (course.arrival_time() > self.helm.here.time).then_some(course)
    }
}

impl<N: Neighbours<Agent<D>, D>, const D: usize> Trial for Trials<'_, '_, N, D> {
    fn conflicts(&self, resolution: &Resolution, only: Option<u32>) -> Option<Vec<Conflict>> {
        let (course, mut known) = (self.course(resolution)?, self.known.borrow_mut());
        let Some(other) = only else {
            return Some(self.helm.conflicts_of(&course, |conflict, theirs| {
                known.extend(conflict.map(|conflict| (conflict.other, theirs)));
            }));
        };
        let mine = Corridor { course: &course, width: self.helm.conduct()?.width };
        Some(self.helm.conflict(mine, other, known.get(&other)?).into_iter().collect())
    }
}
