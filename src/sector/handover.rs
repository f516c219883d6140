//! Moving the cuts between boxes of balls, at a pause.
//!
//! The grid stays, so a sector keeps the bodies and predictions that are still its own. It drops its halo
//! and is given a new one, since it may have a mirrored body in another cell than its owner does.

use std::sync::Arc;

use super::map::Map;
use super::region::{Region, Spot, Zone};
use super::roster::Placed;
use super::{Model, Sector};
use crate::kernel::{Key, ProcessId};

/// A body, and a sector that is to be given it.
pub(super) type Handover<S, const D: usize> = (ProcessId, Placed<S, D>);

impl<M: Model<D>, const D: usize> Sector<'_, M, D> {
    /// Goes over to a map with other cuts. Returns the bodies that it owned and that others now see.
    pub(super) fn hand_over(&mut self, map: &Arc<Map<D>>, at: Key) -> Vec<Handover<M::State, D>> {
        self.finish_predictions();
        self.clock = at;
        self.region = Region::new(self.region.id, Arc::clone(map));
        self.cells.empty(self.region.stored(), self.region.strides);
        let (mut handed, mut lost) = (Vec::new(), Vec::new());
        for slot in self.roster.slots() {
            let record = &mut self.roster.records[slot as usize];
            let (was, cell) = (record.spot.zone, record.place.cell);
            let spot = if was.is_own() { self.region.find(cell) } else { Spot::UNSEEN };
            record.spot = spot;
            if spot.zone != Zone::Unseen {
                self.region.copies(spot, |index| self.cells.insert(index, slot));
            }
            if was == Zone::Unseen || spot.zone == Zone::Interior {
                continue;
            }
            if was.is_own() {
                map.viewers(cell, |sector| {
                    handed.extend(
                        (sector != self.region.id).then(|| (sector, self.roster.placed(slot))),
                    )
                });
            }
            if !spot.zone.is_own() {
                lost.push(slot);
            }
        }
        for slot in lost {
            self.roster.records[slot as usize].written = self.roster.tick;
            self.predict(slot, at);
        }
        self.roster.forget_unseen();
        handed
    }

    /// Takes those of the bodies that are for it.
    pub(super) fn take_over(&mut self, handed: &[Vec<Handover<M::State, D>>], at: Key) {
        let me = self.region.id;
        for (_, placed) in handed.iter().flatten().filter(|it| it.0 == me) {
            let slot = self.slot_for(placed);
            self.put(slot, placed, self.region.find(placed.place.cell), at);
            self.predict(slot, at);
        }
    }
}
