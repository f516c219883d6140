//! What a sector does as a logical process: it runs events, mirrors other sectors' writes and takes
//! writes back. Its sites are the cells of the grid.

use super::predict::key_of;
use super::region::{Spot, Zone};
use super::roster::{Next, Placed, Record, Saved, Slot, Tick, Ticket};
use super::{Meeting, Model, Sector, Solo};
use crate::kernel::{Cause, Effects, Key, Outcome, Process, ProcessId, Site};
use crate::space::{Contact, Face, Place};

/// A sector asks to be rebuilt after this many pair tests for each of its bodies, which is some
/// hundreds of collisions; rebuilding then costs under 1%. It sorts the bodies by cell again and
/// fits the grid and the sectors to where they have gone.
const PAIR_TESTS_PER_REBUILD: u64 = 20_000;
/// The least number of bodies that is reckoned with, since a rebuild also has a fixed cost.
const FEWEST_BODIES: u64 = 1000;

impl<M: Model<D>, const D: usize> Process for Sector<'_, M, D> {
    type Message = Placed<M::State, D>;
    type Saved = Saved<M::State, D>;
    type Report = M::Report;

    #[inline(always)]
    fn next_key(&mut self, rival: Key) -> Key {
        // Between a collision's two messages, the backlog would find its bodies about to meet.
        if rival < self.clock {
            return Key::NEVER;
        }
        loop {
            let (model, roster) = (self.model, &self.roster);
            let first = self.queue.first(
                |ticket| roster.is_valid(ticket),
                #[inline(always)]
                |time, ticket| key_of(model, roster, ticket.slot, time),
            );
            let (key, ticket) = first.unwrap_or((Key::NEVER, Ticket::default()));
            if key.time() >= self.backlog.deadline {
                if self.backlog.predictions.is_empty() {
                    return Key::NEVER;
                }
                self.finish_predictions();
                continue;
            }
            let record = roster.record(ticket.slot);
            if !roster.is_valid(ticket) {
                self.queue.pop();
            } else if matches!(record.next, Next::Meeting(_))
                && !roster.partner_is_unchanged(record)
            {
                self.pop();
                self.predict(ticket.slot, key.max(self.clock));
            } else {
                self.first = ticket;
                return key;
            }
        }
    }

    #[inline(always)]
    fn execute(&mut self, key: Key, effects: &mut impl Effects<Self>) -> Outcome<M::Report> {
        self.pop();
        self.clock = key.successor();
        let slot = self.first.slot;
        let Record { next, partner, .. } = *self.roster.record(slot);
        let outcome = match next {
            Next::Meeting(shift) => {
                self.meet(key, Contact { time: key.time(), shift }, [slot, partner], effects)
            }
            Next::Crossing(face) => {
                self.cross(key, slot, face, effects);
                Outcome::Silent
            }
            Next::Solo => self.solo(key, slot, effects),
        };
        if key.depth() > self.region.map.depth_limit {
            Outcome::Fault(Box::new(Cause::Jam))
        } else {
            outcome
        }
    }

    #[inline(always)]
    fn anticipate(&self, placed: &Self::Message) {
        self.prefetch_message(placed);
    }

    #[inline(never)]
    fn receive(
        &mut self,
        key: Key,
        placed: &Self::Message,
        effects: &mut impl Effects<Self>,
    ) -> Outcome<M::Report> {
        self.clock = key.successor();
        let slot = self.roster.find(placed.body.id);
        let slot = slot.unwrap_or_else(|| self.roster.enrol(placed, Spot::UNSEEN));
        self.roster.sketch_new(&self.tests.sketcher);
        effects.save(|| self.roster.saved(slot));
        self.put(slot, placed, self.region.find(placed.place.cell), key);
        self.predict(slot, self.clock);
        Outcome::Silent
    }

    fn restore(&mut self, key: Key, saved: &mut Self::Saved) {
        self.clock = self.clock.min(key);
        self.put(saved.slot, &saved.placed, saved.spot, key);
        self.predict(saved.slot, key);
    }

    #[inline(always)]
    fn commit(&mut self, key: Key, report: &M::Report) {
        self.model.tally(&mut self.tally, key, report);
    }

    fn forget_before(&mut self, committed: Key) {
        self.roster.forget_before(committed);
    }

    #[inline(always)]
    fn counts(key: Key) -> bool {
        key.kind() == Meeting::KIND
    }

    #[inline(always)]
    fn next_sites(&self) -> [Site; 2] {
        let (grid, record) = (&self.region.map.grid, self.roster.record(self.first.slot));
        let other = match record.next {
            Next::Meeting(_) => self.roster.record(record.partner).place,
            Next::Crossing(face) => grid.beyond(&record.place, face),
            Next::Solo => record.place,
        };
        [grid.number(record.place.cell), grid.number(other.cell)]
    }

    /// Every write names the body's old cell and its new one, even if unseen. So the writes to one
    /// body form a chain of shared sites, and bodies need no sites of their own.
    fn message_sites(&self, placed: &Self::Message) -> [Site; 2] {
        let old = self
            .roster
            .find(placed.body.id)
            .map_or(placed.place, |slot| self.roster.record(slot).place);
        [self.address(placed), self.region.map.grid.number(old.cell)]
    }

    fn address(&self, placed: &Self::Message) -> Site {
        self.region.map.grid.number(placed.place.cell)
    }

    #[inline(always)]
    fn around(&self, site: Site, visit: impl FnMut(Site)) {
        self.region.map.grid.numbers_around(site, visit);
    }

    fn neighbours(&self) -> Vec<ProcessId> {
        self.region.neighbours()
    }

    fn wants_pause(&self) -> bool {
        let bodies = FEWEST_BODIES.max(self.roster.lines.len() as u64);
        self.effort.pair_tests > PAIR_TESTS_PER_REBUILD * bodies || self.roster.tick > Tick::MAX / 2
    }

    fn work(&self) -> u64 {
        self.effort.predictions
    }
}

impl<M: Model<D>, const D: usize> Sector<'_, M, D> {
    #[inline(always)]
    fn pop(&mut self) {
        self.queue.pop();
        self.look_ahead();
    }

    #[inline(always)]
    fn meet(
        &mut self,
        key: Key,
        contact: Contact,
        slots: [Slot; 2],
        effects: &mut impl Effects<Self>,
    ) -> Outcome<M::Report> {
        let in_order = self.roster.record(slots[0]).id == key.subject();
        let slots = std::hint::select_unpredictable(in_order, slots, [slots[1], slots[0]]);
        let (mut a, mut b) = (self.roster.body(slots[0]), self.roster.body(slots[1]));
        let outcome = self.model.meet(contact, &mut a, &mut b);
        self.write(key, slots[0], a, effects);
        self.write(key, slots[1], b, effects);
        self.predict(slots[0], self.clock);
        self.predict(slots[1], self.clock);
        outcome
    }

    #[inline(never)]
    fn solo(
        &mut self,
        key: Key,
        slot: Slot,
        effects: &mut impl Effects<Self>,
    ) -> Outcome<M::Report> {
        let mut body = self.roster.body(slot);
        let outcome = self.model.solo(Solo::of(key), &mut body);
        self.write(key, slot, body, effects);
        self.predict(slot, self.clock);
        outcome
    }

    /// Stores what a model's event made of a body, and tells those who see it.
    #[inline(always)]
    fn write(
        &mut self,
        key: Key,
        slot: Slot,
        mut body: super::Body<M::State, D>,
        effects: &mut impl Effects<Self>,
    ) {
        effects.save(|| self.roster.saved(slot));
        let Record { spot, place: Place { cell, .. }, .. } = *self.roster.record(slot);
        body.depth = key.depth() + 1;
        let wind = self.region.map.grid.wind_at(cell, body.flight.origin);
        self.roster.rewrite(slot, &body, wind, &self.tests.sketcher);
        if spot.zone != Zone::Interior {
            self.mirror(key, slot, [spot; 2], effects);
        }
    }

    #[inline(always)]
    fn cross(&mut self, key: Key, slot: Slot, face: Face, effects: &mut impl Effects<Self>) {
        self.effort.crossings += 1;
        effects.save(|| self.roster.saved(slot));
        let Record { spot: from, place, .. } = *self.roster.record(slot);
        let place = self.region.map.grid.beyond(&place, face);
        let to = self.region.find(place.cell);
        self.relocate(slot, place, to, key);
        if from.zone.max(to.zone) != Zone::Interior {
            self.mirror(key, slot, [from, to], effects);
        }
        if to.zone.is_own() {
            self.predict_after_crossing(slot, face, self.clock);
        } else {
            // Its pairs may have changed owner.
            self.roster.records[slot as usize].written = self.roster.tick;
            self.predict(slot, self.clock);
        }
    }

    /// Sends a body to the other sectors that see the cell that it came from, or the one it is in.
    #[inline(never)]
    fn mirror(
        &self,
        key: Key,
        slot: Slot,
        [from, to]: [Spot; 2],
        effects: &mut impl Effects<Self>,
    ) {
        let (old, new) = (self.region.other_viewers(from), self.region.other_viewers(to));
        for &sector in new.iter().chain(old.iter().filter(|sector| !new.contains(sector))) {
            effects.send(self, sector, key, self.roster.placed(slot));
        }
    }

    /// Replaces a body and its place.
    fn put(&mut self, slot: Slot, placed: &Placed<M::State, D>, spot: Spot, key: Key) {
        if spot.zone == Zone::Unseen || self.roster.record(slot).spot != spot {
            self.relocate(slot, placed.place, spot, key);
        }
        self.roster.rewrite(slot, &placed.body, placed.place.wind, &self.tests.sketcher);
    }

    /// Moves a body to another cell.
    #[inline(always)]
    fn relocate(&mut self, slot: Slot, place: Place<D>, spot: Spot, key: Key) {
        let record = &mut self.roster.records[slot as usize];
        let (left, zone) = (record.spot.zone, spot.zone);
        if left != Zone::Unseen {
            self.region.copies(record.spot, |index| self.cells.remove(index, slot));
        }
        (record.place, record.spot) = (place, spot);
        if zone == Zone::Unseen {
            self.roster.leave(slot, key);
        } else {
            self.region.copies(spot, |index| self.cells.insert(index, slot));
        }
        if left == Zone::Interior && zone != Zone::Interior {
            self.roster.publish(slot);
        }
    }
}
