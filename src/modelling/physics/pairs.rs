//! Predicting and running the meetings of two objects.
//!
//! Which pairs are asked about depends on the grid, save that all within reach are. So only what
//! happens within reach may count: a prediction that is at fault becomes an event at the instant when
//! the two are first in reach, and nothing if they never are.

use super::{Before, Physics, Report, written};
use crate::kernel::{Class, Key, Outcome};
use crate::modelling::error::{check_time, guarded};
use crate::modelling::maps::PairLink;
use crate::modelling::object::Motion;
use crate::modelling::state::{Body, BodyRef};
use crate::modelling::{Mistake, Object, Unknown};
use crate::sector::{Meeting, Prospect};
use crate::space::{Flight, Vector, per_axis};

/// What a key tells of a meeting, beside its time and its objects.
#[derive(Clone, Copy)]
struct Detail<const D: usize> {
    link: usize,
    is_at_fault: bool,
    /// Which image of the second is met, once both are wrapped into the box.
    boxes: [f64; D],
}

impl<const D: usize> Detail<D> {
    /// Under the partner's id come the link (19 bits), the fault, and 4 bits for each axis.
    #[inline(always)]
    fn packed(self, partner: u32) -> u64 {
        let boxes = (0..D).map(|axis| ((self.boxes[axis] + 8.0) as u64 & 15) << (4 * axis));
        u64::from(partner) << 32
            | (self.link as u64) << 13
            | u64::from(self.is_at_fault) << 12
            | boxes.sum::<u64>()
    }

    #[inline]
    fn of(key: Key) -> Self {
        let bits = key.detail() as u32;
        let boxes = per_axis(|axis| f64::from(bits >> (4 * axis) & 15) - 8.0);
        Self { link: bits as usize >> 13, is_at_fault: bits >> 12 & 1 == 1, boxes }
    }
}

impl<const D: usize> Physics<D> {
    #[inline(always)]
    pub(super) fn predict_pair(
        &self,
        bodies: [BodyRef<D>; 2],
        image: [f64; D],
    ) -> Option<Prospect> {
        let [a, b] = bodies;
        let links = self.tables.pair(a.state.kind(), b.state.kind());
        let is_local = links.first()?.reach.is_finite();
        let objects = self.as_last_changed(bodies, is_local.then_some(image));
        let mut first = (f64::INFINITY, 0, false);
        for (index, link) in links.iter().enumerate() {
            let heeds = |party: usize| {
                bodies[party].state.heeds(link.label.activity, objects[1 - party].kind().class)
            };
            if heeds(0) && heeds(1) {
                let (time, is_at_fault) = match ask(link, &objects) {
                    Ok(time) => (time, false),
                    Err(_) => (first_in_reach(&objects, link.reach), true),
                };
                if time < first.0 {
                    first = (time, index, is_at_fault);
                }
            }
        }
        let (time, link, is_at_fault) = first;
        (time < f64::INFINITY).then(|| {
            let boxes = if is_local { self.wrapped(bodies, image, time).1 } else { [0.0; D] };
            let detail = Detail { link, is_at_fault, boxes }.packed(b.id);
            let depth = a.depth_at(time).max(b.depth_at(time));
            let key = Key::new(time, Class::Model, depth, Meeting::KIND, a.id, detail);
            Prospect { key, writes: links[link].writes }
        })
    }

    #[inline]
    pub(super) fn run_pair(
        &self,
        key: Key,
        bodies: [BodyRef<D>; 2],
    ) -> (Outcome<Report<D>>, [Option<Body<D>>; 2]) {
        let (time, detail) = (key.time(), Detail::of(key));
        let link = &self.tables.pair(bodies[0].state.kind(), bodies[1].state.kind())[detail.link];
        let flights =
            [0, 1].map(|party| bodies[party].flight.restarted(time, &self.catalogue.space));
        let shown = || self.objects(bodies, flights, detail.boxes);
        let mut objects = shown();
        let before = [Before::of(self, &objects[0]), Before::of(self, &objects[1])];
        let mut event = self.begin(&mut objects[usize::from(!link.writes[0])]);

        let lead = usize::from(link.prediction.is_swapped);
        let acted = if detail.is_at_fault {
            Err(self.fault(link, bodies, detail, time))
        } else if link.actions.is_empty() {
            Err(Mistake::NoInteraction(link.label.name))
        } else {
            let [low, high] = &mut objects;
            guarded(|| {
                for action in &link.actions {
                    match action.is_swapped {
                        false => (action.function)(low, high, &mut event),
                        true => (action.function)(high, low, &mut event),
                    }
                }
            })
        };
        let name = |party: usize| self.catalogue.class_of(bodies[party].state.kind()).name;
        let mut error = acted.err().map(|mistake| mistake.at(time, name(lead)));
        let seen_at = std::mem::replace(&mut objects[1].flight.origin, flights[1].origin);
        for party in 0..2 {
            if error.is_none() && link.writes[party] {
                error = self.settle(&mut objects[party], before[party], link.label.activity).err();
            }
        }
        let failed = error.is_some();
        if failed {
            // A panic has left them half changed.
            objects = shown();
        }

        objects[1].flight.origin = seen_at;
        let as_they_were = || {
            let mut bodies = Vec::from(shown().map(|object| object.into_body(0)));
            bodies.rotate_left(lead);
            bodies
        };
        let after = [&objects[lead], &objects[1 - lead]];
        let outcome = self.outcome(link.label, event, error, as_they_were, after);
        objects[1].flight.origin = flights[1].origin;
        let [low, high] = objects;
        let [writes_low, writes_high] = link.writes;
        let bodies = [
            writes_low.then(|| written(low, key, failed)),
            writes_high.then(|| written(high, key, failed)),
        ];
        (outcome, bodies)
    }

    /// Makes a prediction again to learn what was wrong with it.
    #[cold]
    fn fault(
        &self,
        link: &PairLink<D>,
        bodies: [BodyRef<D>; 2],
        detail: Detail<D>,
        time: f64,
    ) -> Mistake {
        let (_, laps) = self.wrapped(bodies, [0.0; D], time);
        let image = per_axis(|axis| detail.boxes[axis] - laps[axis]);
        let objects = self.as_last_changed(bodies, link.reach.is_finite().then_some(image));
        ask(link, &objects).err().unwrap_or_else(|| {
            Mistake::Invalid(format!("{:?} gave two answers for one pair", link.label.name))
        })
    }

    /// The two when either last changed. With no image, one of them has no place.
    #[inline(always)]
    fn as_last_changed<'w>(
        &'w self,
        bodies: [BodyRef<'w, D>; 2],
        image: Option<[f64; D]>,
    ) -> [Object<'w, Unknown, D>; 2] {
        let now = bodies[0].flight.departure.max(bodies[1].flight.departure);
        let (flights, boxes) = self.wrapped(bodies, image.unwrap_or([0.0; D]), now);
        self.objects(bodies, flights, if image.is_some() { boxes } else { [0.0; D] })
    }

    /// Both flights from inside the box at `time`, and what the second's image is called then. So a
    /// prediction sees the very numbers that the interaction before it saw.
    #[inline(always)]
    fn wrapped(
        &self,
        [a, b]: [BodyRef<D>; 2],
        image: [f64; D],
        time: f64,
    ) -> ([Flight<D>; 2], [f64; D]) {
        let space = &self.catalogue.space;
        let flights = [a.flight.restarted(time, space), b.flight.restarted(time, space)];
        let moved = (flights[0].origin - a.flight.position_at(time))
            - (flights[1].origin - b.flight.position_at(time));
        let laps = |axis: usize| match moved[axis] {
            0.0 => 0.0,
            moved => (moved / space.size[axis]).round(),
        };
        (flights, per_axis(|axis| image[axis] + laps(axis)))
    }

    #[inline(always)]
    fn objects<'w>(
        &'w self,
        [a, b]: [BodyRef<'w, D>; 2],
        mut flights: [Flight<D>; 2],
        boxes: [f64; D],
    ) -> [Object<'w, Unknown, D>; 2] {
        let offset = Vector::from_fn(|axis| self.catalogue.space.size[axis] * boxes[axis]);
        flights[1].origin = flights[1].origin + offset;
        let object = |body, flight| Object::new(&self.catalogue, BodyRef { flight, ..body });
        [object(a, flights[0]), object(b, flights[1])]
    }
}

/// The time that a prediction gives, or infinity.
#[inline(always)]
fn ask<const D: usize>(
    link: &PairLink<D>,
    objects: &[Object<Unknown, D>; 2],
) -> Result<f64, Mistake> {
    let lead = usize::from(link.prediction.is_swapped);
    let (a, b) = (&objects[lead], &objects[1 - lead]);
    let time = guarded(|| (link.prediction.function)(a, b))?.unwrap_or(f64::INFINITY);
    let (time, motion) = (check_time(time, a.now())?, Motion::between(&a.flight, &b.flight));
    if time == f64::INFINITY || motion.is_within(link.reach, time - a.now()) {
        Ok(time)
    } else {
        Err(Mistake::BeyondReach(link.label.name))
    }
}

#[cold]
fn first_in_reach<const D: usize>([a, b]: &[Object<Unknown, D>; 2], reach: f64) -> f64 {
    if Motion::between(&a.flight, &b.flight).is_within(reach, 0.0) {
        return a.now();
    }
    a.enters(b, reach).unwrap_or(f64::INFINITY)
}
