//! Crossings from cell to cell, which change no flight and so can skip most of an event's costs.
//!
//! Every sector that sees a body works out the same crossings from its flight. So a message goes only
//! to those that the body comes into view of.
//!
//! Neighbouring cells overlap, and a body may be in any that holds it. If its new cell has held it
//! ever since the settled time, no straggler or undo can make that wrong. Such a crossing **stands**:
//! it is not saved, and never undone. The body's earlier writes are then still at or next to its cell,
//! where a cone is looked for.
//!
//! A straggler may thus be predicted against a flight that begins later. Periodic images are chosen at
//! the straggler's time, so that flight, traced back, must still be near its cell along every axis.

use super::region::{Hop, Spot, Zone};
use super::roster::{Record, Slot};
use super::{Model, Sector};
use crate::kernel::{Effects, Key, Process};
use crate::space::Face;

impl<M: Model<D>, const D: usize> Sector<'_, M, D> {
    #[inline(always)]
    pub(super) fn cross(
        &mut self,
        key: Key,
        slot: Slot,
        face: Face,
        effects: &mut impl Effects<Self>,
    ) {
        let &Record { spot: from, ref place, .. } = self.roster.record(slot);
        self.effort.crossings += u64::from(from.zone.is_own());
        if let Some((hop, to)) = self.region.hop(place, from, face) {
            if !self.may_stand(key, slot, face) {
                self.save_place(slot, effects);
            }
            return self.hop(slot, face, hop, to);
        }
        let place = self.region.map.beyond(|| self.roster.body(slot).flight, place, face);
        let to = self.region.find(place.cell);
        if from.side != to.side || !self.may_stand(key, slot, face) {
            self.save_place(slot, effects);
        }
        self.relocate(slot, place, to, key);
        if from.zone == Zone::Border && !self.region.follows_halo() {
            self.mirror(key, slot, from, effects);
        }
        if from.zone.is_own() && from.side != to.side {
            self.introduce(key, slot, [from, to], effects);
        }
        if from.zone.max(to.zone).is_own() {
            self.predict_after_crossing(slot, face, self.clock);
        } else {
            // Its pairs may have changed owner.
            self.roster.records[slot as usize].written = self.roster.tick;
            self.predict(slot, self.clock);
        }
    }

    /// Moves a body from one interior cell to the next, and predicts it.
    #[inline(always)]
    pub(super) fn hop(&mut self, slot: Slot, face: Face, hop: Hop, to: Spot) {
        let (record, axis) = (&mut self.roster.records[slot as usize], face.axis().min(D - 1));
        let from = std::mem::replace(&mut record.spot, to);
        record.place.cell[axis] = hop.layer;
        record.place.wind[axis] = record.place.wind[axis].wrapping_add(hop.laps.into());
        self.region.copies(from, |index| self.cells.remove(index, slot));
        self.region.copies(to, |index| self.cells.insert(index, slot));
        self.predict_after_crossing(slot, face, self.clock);
    }

    /// Gives a wide body its next lease.
    #[inline(never)]
    pub(super) fn renew(&mut self, key: Key, slot: Slot, effects: &mut impl Effects<Self>) {
        self.effort.crossings += 1;
        self.save_place(slot, effects);
        self.lease_at(slot, key.time());
        self.mirror(key, slot, self.roster.record(slot).spot, effects);
        self.follow_up(slot, self.clock);
    }

    /// Whether a crossing stands, if the same sectors see both cells. Only balls' do, since they read no
    /// third party; and none in a chain at one instant, which may end in a fault.
    #[inline(always)]
    pub(super) fn may_stand(&self, key: Key, slot: Slot, face: Face) -> bool {
        let (flight, unsettled) = (self.roster.body(slot).flight, key.time() - self.settled);
        M::BALLS
            && key.depth() == 0
            && self.region.map.grid.has_been_beyond(&flight, face, unsettled)
    }

    #[inline(always)]
    fn save_place(&self, slot: Slot, effects: &mut impl Effects<Self>) {
        effects.touch(|| self.next_sites());
        effects.save(|| self.roster.saved(slot, None));
    }

    /// Sends a body to the sectors that see the cell that it is in, and not the one that it came from.
    #[inline(never)]
    fn introduce(
        &self,
        key: Key,
        slot: Slot,
        [from, to]: [Spot; 2],
        effects: &mut impl Effects<Self>,
    ) {
        let old = self.region.viewers(from);
        for &sector in self.region.viewers(to).iter().filter(|sector| !old.contains(sector)) {
            effects.send(self, sector, key, self.roster.placed(slot));
        }
    }
}
