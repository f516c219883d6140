//! The events of a pair that is, or will be, within a range: a sensor's of either, or the separation
//! that two movers should keep.
//!
//! The one with the lesser reach keeps the pair's state, so that a wide sensor is only read. All
//! that happens to a pair at one instant and of one kind is one event.

use serde::{Deserialize, Serialize};

use super::{Agent, Agents, Note, RANGE, Report, View, Written, sooner};
use crate::kernel::{Cause, Class, Key, Outcome};
use crate::models::sensing::{Change, Pass, Range, Sensor, Sighting, Watch};
use crate::sector::{Body, Model, Prospect};
use crate::space::{Boundary, Vector};

/// Which of a pair's ranges is meant: a sensor's index and which of the two carries it.
type Channel = u32;
const SEPARATION: Channel = Channel::MAX;

/// A pair that is within a range.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Pairing {
    other: u32,
    channel: Channel,
    watch: Watch,
}

/// One of a pair's ranges.
#[derive(Clone, Copy)]
struct Ring<'a> {
    channel: Channel,
    range: Range,
    /// Which of the two it is about.
    centre: usize,
    sensor: Option<&'a Sensor>,
}

/// Two bodies, the lower id first.
#[derive(Clone, Copy)]
struct Pair<'a, const D: usize> {
    model: &'a Agents<D>,
    bodies: [View<'a, D>; 2],
    keeper: usize,
    /// How the first sees the image of the second that may enter a range.
    pass: Pass<D>,
}

impl<const D: usize> Agents<D> {
    /// The pair's next change, with an entry only of this image.
    #[inline]
    pub(super) fn next_change(&self, bodies: [View<D>; 2], image: [f64; D]) -> Option<Prospect> {
        let (pair, mut first) = (Pair::new(self, bodies, self.space.shift(image)), None);
        pair.each_ring(|ring| first = sooner(first, pair.next(ring), |&key| key));
        Some(Prospect { key: first?, writes: pair.writes() })
    }

    pub(super) fn change(
        &self,
        key: Key,
        bodies: [View<D>; 2],
    ) -> (Outcome<Report<D>>, Written<D>) {
        let pair = Pair::new(self, bodies, self.nearest_shift(bodies, key.time()));
        let writes = pair.writes();
        let mut written = [0, 1].map(|party| writes[party].then(|| bodies[party].cloned()));
        let (mut notes, mut outcome) = (Vec::with_capacity(4), Ok(()));
        pair.each_ring(|ring| {
            if outcome.is_ok() && pair.next(ring) == Some(key) {
                outcome = pair.apply(key, ring, &mut written, &mut notes);
            }
        });
        written[pair.keeper].iter_mut().for_each(|keeper| keeper.state.paired = key);
        (Outcome::of(outcome.map(|()| Report::Notes(notes))), written)
    }

    #[inline]
    fn nearest_shift(&self, [a, b]: [View<D>; 2], time: f64) -> Vector<D> {
        self.space
            .shift(self.space.image_of(a.flight.position_at(time) - b.flight.position_at(time)))
    }
}

impl<const D: usize> Agent<D> {
    /// The contacts that are held among the pairs that the body `id` keeps: carrier, then target.
    pub fn contacts(&self, id: u32) -> impl Iterator<Item = [u32; 2]> {
        self.pairings.iter().filter(|pairing| pairing.watch.is_held).map(move |pairing| {
            let (pair, carrier) =
                ([id.min(pairing.other), id.max(pairing.other)], pairing.channel % 2);
            [pair[carrier as usize], pair[1 - carrier as usize]]
        })
    }

    fn find(&self, other: u32, channel: Channel) -> Result<usize, usize> {
        self.pairings.binary_search_by_key(&(other, channel), |it| (it.other, it.channel))
    }
}

impl<'a, const D: usize> Pair<'a, D> {
    #[inline]
    fn new(model: &'a Agents<D>, bodies: [View<'a, D>; 2], shift: Vector<D>) -> Self {
        let keeper = usize::from(model.reach(bodies[1]) < model.reach(bodies[0]));
        Self { model, bodies, keeper, pass: Pass::new(&bodies[0].flight, &bodies[1].flight, shift) }
    }

    /// The keeper, and any that listens to its sensors.
    #[inline]
    fn writes(&self) -> [bool; 2] {
        [self.keeper == 0 || self.listens(0), self.keeper == 1 || self.listens(1)]
    }

    #[inline]
    fn listens(&self, party: usize) -> bool {
        let (role, other) =
            (self.model.role(self.bodies[party]), self.bodies[1 - party].state.role);
        role.movement.as_ref().is_some_and(|movement| movement.manager.listens())
            && role.sensors.iter().any(|sensor| sensor.sees(other))
    }

    #[inline]
    fn each_ring(&self, mut visit: impl FnMut(Ring<'a>)) {
        let roles = [self.model.role(self.bodies[0]), self.model.role(self.bodies[1])];
        for (centre, role) in roles.into_iter().enumerate() {
            let target = self.bodies[1 - centre].state.role;
            for sensor in role.sensors.iter().filter(|sensor| sensor.sees(target)) {
                let channel = Channel::from(sensor.index) << 1 | centre as Channel;
                let range = Range { radius: sensor.range, has_rim: true };
                visit(Ring { channel, range, centre, sensor: Some(sensor) });
            }
        }
        if let (Some(a), Some(b)) = (&roles[0].conduct, &roles[1].conduct)
            && roles.iter().any(|role| role.movement.is_some())
        {
            let range = Range { radius: a.width.corridor + b.width.corridor, has_rim: false };
            visit(Ring { channel: SEPARATION, range, centre: 0, sensor: None });
        }
    }

    #[inline]
    fn watch(&self, ring: Ring) -> Option<Watch> {
        let keeper = self.bodies[self.keeper].state;
        let index = keeper.find(self.bodies[1 - self.keeper].id, ring.channel).ok()?;
        Some(keeper.pairings[index].watch)
    }

    /// The key of a ring's next change.
    #[inline]
    fn next(&self, ring: Ring) -> Option<Key> {
        let is_void =
            ring.sensor.is_none() && !self.bodies.iter().all(|it| it.state.is_in_the_way());
        let Some(watch) = self.watch(ring) else {
            let time = self.pass.entry(ring.range).filter(|_| !is_void)?;
            let key = self.key(time, Change::Entry)?;
            let is_new = key > self.bodies[self.keeper].state.paired;
            return (is_new && !self.is_at_manoeuvre(&self.pass, ring, time)).then_some(key);
        };
        let pass = self.watched_pass(&watch);
        let exit = match pass.exit(ring.range) {
            _ if is_void => pass.time,
            time if self.is_at_manoeuvre(&pass, ring, time) => f64::INFINITY,
            time => time,
        };
        let mut next = (exit.max(watch.entered), Change::Exit);
        if let Some(sensor) = ring.sensor {
            let change = watch.next_change(&self.sighting(ring, sensor, pass));
            next = if change.0 <= next.0 { change } else { next };
        }
        self.key(next.0, next.1)
    }

    fn apply(
        &self,
        key: Key,
        ring: Ring,
        written: &mut Written<D>,
        notes: &mut Vec<Note>,
    ) -> Result<(), Cause> {
        let (time, old) = (key.time(), self.watch(ring));
        let bodies = [ring.centre, 1 - ring.centre].map(|party| self.bodies[party].id);
        let leaves = key.kind() == RANGE + Change::Exit as u8;
        let mut watch = old.unwrap_or(Watch::begun(time));
        if let Some(sensor) = ring.sensor {
            let sighting = self.sighting(ring, sensor, self.watched_pass(&watch));
            let was_held = watch.is_held;
            if !leaves {
                watch.settle(&sighting, time, old.is_some() && !was_held)?;
            }
            let is_held = watch.is_held && !leaves;
            let changes = [
                (Change::Entry, old.is_none()),
                (Change::Exit, leaves),
                (Change::Detection, is_held && !was_held),
                (Change::Undetection, was_held && !is_held),
            ];
            for (change, _) in changes.into_iter().filter(|change| change.1) {
                let (index, in_range) = (sensor.index, time - watch.entered);
                notes.push(Note::Sensing {
                    change,
                    sensor: sensor.number,
                    index,
                    bodies,
                    in_range,
                });
            }
            if is_held != was_held && self.listens(ring.centre) {
                let carrier = written[ring.centre].as_mut().expect("a listener is written");
                self.model.tell(key, carrier, &sighting, is_held)?;
            }
        } else if old.is_none() {
            notes.push(Note::SeparationLoss { bodies });
        }
        let Body { state: keeper, .. } =
            written[self.keeper].as_mut().expect("the keeper is written");
        let (other, channel) = (self.bodies[1 - self.keeper].id, ring.channel);
        match keeper.find(other, channel) {
            Ok(index) if leaves => _ = keeper.pairings.remove(index),
            Ok(index) => keeper.pairings[index].watch = watch,
            Err(index) => keeper.pairings.insert(index, Pairing { other, channel, watch }),
        }
        Ok(())
    }

    #[inline]
    fn key(&self, time: f64, change: Change) -> Option<Key> {
        let [a, b] = self.bodies;
        let (depth, kind) = (a.depth_at(time).max(b.depth_at(time)), RANGE + change as u8);
        (time < f64::INFINITY).then(|| Key::new(time, Class::Model, depth, kind, a.id, b.id.into()))
    }

    /// The pass of the image that is in range, which is the nearest while it is.
    #[inline]
    fn watched_pass(&self, watch: &Watch) -> Pass<D> {
        if !self.model.space.has(Boundary::Periodic) {
            return self.pass;
        }
        let shift = self.model.nearest_shift(self.bodies, self.pass.time.max(watch.entered));
        Pass::new(&self.bodies[0].flight, &self.bodies[1].flight, shift)
    }

    #[inline]
    fn is_at_manoeuvre(&self, pass: &Pass<D>, ring: Ring, time: f64) -> bool {
        pass.coincides(ring.range, time, self.bodies[0].state.due.min(self.bodies[1].state.due))
    }

    #[inline]
    fn sighting(&self, ring: Ring, sensor: &'a Sensor, pass: Pass<D>) -> Sighting<'a, D> {
        let (carrier, target) = (self.bodies[ring.centre], self.bodies[1 - ring.centre]);
        Sighting {
            sensor,
            pass: if ring.centre == 0 { pass } else { pass.reversed() },
            signature: self.model.role(target).signature,
            radius: target.flight.radius,
            environment: &self.model.roles.environment,
            seed: self.model.seed,
            bodies: [carrier.id, target.id],
        }
    }
}
