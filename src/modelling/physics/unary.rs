//! The events of one object: its agenda and the walls.
//!
//! A unary prediction is made at the end of an event and kept on the object's agenda, so it may draw
//! at random, and may outlast the events of other activities.

use super::{Physics, Report, written};
use crate::kernel::{Key, Outcome};
use crate::modelling::error::{check_time, demand, guarded};
use crate::modelling::maps::UnaryLink;
use crate::modelling::object::Orders;
use crate::modelling::state::{Body, BodyRef, Entry, Task};
use crate::modelling::{Activity, Event, Label, Mistake, Object, Unknown};
use crate::random::Purpose;
use crate::sector::Meeting;
use crate::space::{Boundary, Vector, no_later};
use crate::{Error, Random};

/// At one instant, objects meet each other, then the walls, and then keep their agendas.
const WALL: u8 = Meeting::KIND + 1;
const AGENDA: u8 = Meeting::KIND + 2;
/// In one step of the clock an object may move this share of its size. Any more could outrun the
/// slack in a pair's reach.
const STRIDE: f64 = 1e-5;

/// An object before an event, as far as that decides what is predicted again.
#[derive(Clone, Copy)]
pub(in crate::modelling) struct Before<'p, const D: usize> {
    /// The unary predictions that applied to it.
    pub links: &'p [UnaryLink<D>],
    pub velocity: Vector<D>,
}

impl<'p, const D: usize> Before<'p, D> {
    #[inline]
    pub fn of(physics: &'p Physics<D>, object: &Object<Unknown, D>) -> Self {
        Self { links: physics.tables.unary(object.state.kind()), velocity: object.velocity() }
    }
}

impl<const D: usize> Physics<D> {
    #[inline(always)]
    pub(super) fn predict_solo(&self, body: BodyRef<D>) -> Option<Key> {
        if body.state.is_gone() {
            return None;
        }
        let due = body.state.agenda().iter().filter(|entry| entry.time < f64::INFINITY);
        let wall = if self.has_walls { self.predict_wall(body) } else { None };
        due.map(|entry| body.key_at(entry.time, AGENDA, entry.serial)).chain(wall).min()
    }

    fn predict_wall(&self, body: BodyRef<D>) -> Option<Key> {
        let (object, space) = (Object::new(&self.catalogue, body), &self.catalogue.space);
        let strike = |axis: usize| {
            let speed = object.velocity()[axis];
            let outward = Vector::from_fn(|it| if it == axis { speed.signum() } else { 0.0 });
            let parts = object.parts().iter();
            let extents = parts.map(|part| part.centre().dot(outward) + part.extent_along(outward));
            let wall = if speed > 0.0 { space.size[axis] } else { 0.0 };
            let gap = wall - object.position().dot(outward) - extents.fold(f64::MIN, f64::max);
            let time = no_later(object.now(), gap.max(0.0) / speed.abs());
            time.is_finite().then(|| body.key_at(time, WALL, axis as u64))
        };
        let closing = |&axis: &usize| {
            space.boundary[axis] == Boundary::Walls && object.velocity()[axis] != 0.0
        };
        (0..D).filter(closing).filter_map(strike).min()
    }

    pub(super) fn run_solo(&self, key: Key, body: BodyRef<D>) -> (Outcome<Report<D>>, Body<D>) {
        let flight = body.flight.restarted(key.time(), &self.catalogue.space);
        let shown = || Object::new(&self.catalogue, BodyRef { flight, ..body });
        let mut object = shown();
        let (before, mut event) = (Before::of(self, &object), self.begin(&mut object));
        let (label, acted) = if key.kind() == WALL {
            object.flight.velocity[key.detail() as usize] *= -1.0;
            (Label::from("wall"), Ok(()))
        } else {
            let agenda = &mut object.state.to_mut().extra_mut().agenda;
            let place = agenda.iter().position(|entry| entry.serial == key.detail());
            let entry = agenda.remove(place.expect("the entry that was predicted"));
            (entry.label, perform(&entry, before.links, &mut object, &mut event))
        };
        let error = acted
            .map_err(|mistake| mistake.at(key.time(), shown().class_name()))
            .and_then(|()| self.settle(&mut object, before, label.activity))
            .err();
        let failed = error.is_some();
        let object = if failed { shown() } else { object };
        let outcome = self.outcome(label, event, error, || vec![shown().into_body(0)], [&object]);
        (outcome, written(object, key, failed))
    }

    /// Ends an event of an activity for an object that it changed: makes the unary predictions that
    /// are owed, and tests the conditions.
    #[inline(always)]
    pub fn settle(
        &self,
        object: &mut Object<Unknown, D>,
        before: Before<D>,
        activity: Activity,
    ) -> Result<(), Error> {
        let class = object.class();
        let (size, step) = (class.reach.max(class.bound), f64::EPSILON * object.now() / STRIDE);
        let outruns_clock =
            size > 0.0 && object.velocity().norm_squared() * step * step > size * size;
        let is_plain = object.orders.is_none()
            && object.state.agenda().is_empty()
            && self.tables.unary(object.state.kind()).is_empty();
        if is_plain && !outruns_clock {
            return Ok(());
        }
        self.keep_agenda(object, before, activity, outruns_clock)
            .map_err(|mistake| mistake.at(object.now(), class.name))
    }

    fn keep_agenda(
        &self,
        object: &mut Object<Unknown, D>,
        before: Before<D>,
        activity: Activity,
        outruns_clock: bool,
    ) -> Result<(), Mistake> {
        let mut orders = object.orders.take().unwrap_or_default();
        orders.mistake.take().map_or(Ok(()), Err)?;
        demand(!outruns_clock, "an object is too fast for the clock to place its events")?;
        if object.state.is_gone() {
            return Ok(());
        }
        guarded(|| {
            self.predict_again(object, before, activity, &orders)?;
            test_conditions(object);
            Ok(())
        })?
    }

    fn predict_again(
        &self,
        object: &mut Object<Unknown, D>,
        before: Before<D>,
        cause: Activity,
        orders: &Orders,
    ) -> Result<(), Mistake> {
        let (links, turned) =
            (self.tables.unary(object.state.kind()), object.velocity() != before.velocity);
        let is_owed = |activity: Activity| {
            let follows = activity == cause || (turned && activity == Activity::MAIN);
            (follows && !orders.keep_predictions) || orders.predict_again.contains(&activity)
        };
        let stands = |entry: &Entry<D>| match entry.task {
            Task::Predicted(rule) => {
                !is_owed(entry.label.activity) && links.iter().any(|link| link.rule == rule)
            }
            _ => true,
        };
        if !object.state.agenda().iter().all(stands) {
            object.state.to_mut().extra_mut().agenda.retain(stands);
        }
        for &UnaryLink { rule, label, ref prediction, .. } in links {
            let is_new = before.links.iter().all(|link| link.rule != rule);
            if (is_new || is_owed(label.activity)) && !object.state.has_stopped(label.activity) {
                let serial = object.state.to_mut().extra_mut().next_serial();
                let occasion = [object.id().0.into(), serial, 0];
                let mut random = Random::of(self.catalogue.seed, Purpose::Interaction, occasion);
                if let Some(time) = prediction(object, &mut random) {
                    let (time, task) = (check_time(time, object.now())?, Task::Predicted(rule));
                    object.state.to_mut().extra_mut().agenda.push(Entry {
                        time,
                        serial,
                        label,
                        task,
                    });
                }
            }
        }
        Ok(())
    }
}

fn perform<const D: usize>(
    entry: &Entry<D>,
    links: &[UnaryLink<D>],
    object: &mut Object<Unknown, D>,
    event: &mut Event<D>,
) -> Result<(), Mistake> {
    let actions = match &entry.task {
        Task::Timed(action) | Task::Conditional(_, action) => std::slice::from_ref(action),
        Task::Predicted(rule) => {
            links.iter().find(|link| link.rule == *rule).map_or(&[][..], |link| &link.actions)
        }
    };
    if actions.is_empty() {
        return Err(Mistake::NoInteraction(entry.label.name));
    }
    guarded(|| actions.iter().for_each(|action| action(object, event)))
}

fn test_conditions<const D: usize>(object: &mut Object<Unknown, D>) {
    for place in 0..object.state.agenda().len() {
        if let Entry { time: f64::INFINITY, task: Task::Conditional(holds, _), .. } =
            &object.state.agenda()[place]
            && holds(object)
        {
            object.state.to_mut().extra_mut().agenda[place].time = object.flight.departure;
        }
    }
}
