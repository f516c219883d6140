//! What a model's events write, and who is told.

use super::region::{Spot, Zone};
use super::roster::{Placed, Record, Saved, Slot};
use super::search::Around;
use super::{Body, Model, Sector};
use crate::kernel::{Effects, Key, Outcome, Process, ProcessId};
use crate::space::Place;

impl<M: Model<D>, const D: usize> Sector<'_, M, D> {
    /// The first slot is that whose ticket this was.
    #[inline(always)]
    pub(super) fn meet(
        &mut self,
        key: Key,
        slots: [Slot; 2],
        effects: &mut impl Effects<Self>,
    ) -> Outcome<M::Report> {
        effects.touch(|| self.next_sites());
        let holder = slots[0];
        let in_order = self.roster.record(slots[0]).id < self.roster.record(slots[1]).id;
        let slots = std::hint::select_unpredictable(in_order, slots, [slots[1], slots[0]]);
        let bodies = [self.roster.body(slots[0]), self.roster.body(slots[1])];
        let (outcome, [a, b]) = self.model.meet(key, bodies);
        let written = [a.is_some(), b.is_some()];
        let stamps = self
            .is_on_an_agenda(key, slots)
            .then(|| slots.map(|it| self.roster.record(it).written));
        if let Some(a) = a {
            self.write(key, slots[0], a, effects);
        }
        if let Some(b) = b {
            self.write(key, slots[1], b, effects);
        }
        if let Some(stamps) = stamps {
            // Others' predictions of meeting them still hold.
            (0..2).for_each(|party| {
                self.roster.records[slots[party] as usize].written = stamps[party]
            });
            (0..2).for_each(|party| {
                self.go_on_after_aside(slots[party], slots[1 - party], self.clock)
            });
            return outcome;
        }
        for party in 0..2 {
            if written[party] {
                self.follow_up(slots[party], self.clock);
            } else if slots[party] == holder {
                self.predict(holder, self.clock);
            }
        }
        outcome
    }

    #[inline(never)]
    pub(super) fn solo(
        &mut self,
        key: Key,
        slot: Slot,
        effects: &mut impl Effects<Self>,
    ) -> Outcome<M::Report> {
        effects.touch(|| self.next_sites());
        let (outcome, body) = self.model.solo(key, self.roster.body(slot), &Around(self, slot));
        self.write(key, slot, body, effects);
        self.follow_up(slot, self.clock);
        outcome
    }

    /// Predicts what follows from a write to a body.
    #[inline(always)]
    pub(super) fn follow_up(&mut self, slot: Slot, floor: Key) {
        self.predict(slot, floor);
        if self.is_wide(slot) {
            self.rouse(slot, floor);
        }
    }

    /// The slot of a body that comes from outside the sector. A new one is unseen until it is put.
    #[inline(always)]
    pub(super) fn slot_for(&mut self, placed: &Placed<M::State, D>) -> Slot {
        let slot = self.roster.find(placed.body.id);
        let slot = slot.unwrap_or_else(|| self.roster.enrol(placed, Spot::UNSEEN));
        if M::BALLS {
            self.roster.sketch_new(&self.tests.sketcher);
        }
        slot
    }

    /// Replaces a body and its place.
    pub(super) fn put(&mut self, slot: Slot, placed: &Placed<M::State, D>, spot: Spot, key: Key) {
        let was_wide = self.is_wide(slot);
        if spot.zone == Zone::Unseen || self.roster.record(slot).spot != spot {
            self.relocate(slot, placed.place, spot, key);
        }
        self.store(slot, placed.body.clone(), placed.place.wind);
        if self.is_wide(slot) {
            self.relist(slot);
        } else if was_wide {
            self.template.list(slot, Vec::new());
        }
    }

    /// Stores what a model's event made of a body, and tells those who see it.
    #[inline(always)]
    fn write(
        &mut self,
        key: Key,
        slot: Slot,
        body: Body<M::State, D>,
        effects: &mut impl Effects<Self>,
    ) {
        let Record { spot, place, .. } = *self.roster.record(slot);
        let departs = M::BALLS || body.flight.departure == key.time();
        let wind = match departs {
            true if self.is_wide(slot) => [0; D],
            true => self.region.map.wind_at(place.cell, &body.flight),
            false => place.wind,
        };
        let logged = departs && self.logbook.is_some();
        if logged {
            self.log(key, slot, body.flight);
        }
        if M::BALLS {
            let old = || Some(self.roster.body(slot).cloned());
            effects.save(|| Saved { logged, ..self.roster.saved(slot, old()) });
            self.store(slot, body, wind);
        } else {
            // Such a state is dear to clone, so the old one is kept.
            let old = self.roster.body(slot).with(());
            let body = Some(old.with(self.store(slot, body, wind)));
            effects.save(|| Saved { slot, body, place, spot, logged });
        }
        if self.is_wide(slot) {
            self.relist(slot);
        }
        if spot.zone != Zone::Interior {
            self.mirror(key, slot, spot, effects);
        }
    }

    #[inline(always)]
    fn store(&mut self, slot: Slot, body: Body<M::State, D>, wind: [i32; D]) -> M::State {
        if M::BALLS {
            self.roster.sketches[slot as usize] = self.tests.sketcher.sketch(&body.flight);
        }
        self.roster.rewrite(slot, body, wind)
    }

    /// Sends a body to the other sectors that see a spot, or to all if it is wide.
    #[inline(never)]
    pub(super) fn mirror(
        &self,
        key: Key,
        slot: Slot,
        spot: Spot,
        effects: &mut impl Effects<Self>,
    ) {
        let send = |sector| {
            if sector != self.region.id {
                effects.send(self, sector, key, self.roster.placed(slot));
            }
        };
        if self.is_wide(slot) {
            (0..self.region.map.sectors() as ProcessId).for_each(send);
        } else {
            self.region.viewers(spot).iter().copied().for_each(send);
        }
    }

    /// Moves a body to another cell.
    #[inline(always)]
    pub(super) fn relocate(&mut self, slot: Slot, place: Place<D>, spot: Spot, key: Key) {
        let record = &mut self.roster.records[slot as usize];
        let (left, zone) = (record.spot.zone, spot.zone);
        if left != Zone::Unseen && (M::BALLS || !record.spot.is_wide()) {
            self.region.copies(record.spot, |index| self.cells.remove(index, slot));
        }
        (record.place, record.spot) = (place, spot);
        if zone == Zone::Unseen {
            self.roster.leave(slot, key);
        } else if M::BALLS || !spot.is_wide() {
            self.region.copies(spot, |index| self.cells.insert(index, slot));
        }
        if M::BALLS && left == Zone::Interior && zone != Zone::Interior {
            self.roster.publish(slot);
        }
    }
}
