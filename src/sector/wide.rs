//! Bodies that reach further than the cells: long-range sensors, corridors, large obstacles.
//!
//! Every sector mirrors them, and the one that held a wide body's cell at the last build runs its own
//! events. A pair of a narrow body and a wide one is the narrow one's to predict. So when a wide body
//! is written, the narrow ones that it covers are *roused*.
//!
//! In place of a cell, a moving wide body has a *lease* on the blocks that its reach will sweep for a
//! while. Renewing it is a crossing. The count of renewals is kept where a narrow body has its wind.

use super::region::Spot;
use super::roster::Slot;
use super::{Body, Model, Sector};
use crate::kernel::Key;
use crate::space::{Boundary, Capsule, Place};

impl<M: Model<D>, const D: usize> Sector<'_, M, D> {
    #[inline(always)]
    pub(super) fn is_wide(&self, slot: Slot) -> bool {
        !M::BALLS && self.roster.record(slot).spot.is_wide()
    }

    /// What a body's place is to this sector.
    #[inline(always)]
    pub(super) fn spot_of(&self, body: &Body<M::State, D>, place: Place<D>) -> Spot {
        let spot = self.region.find(place.cell);
        let wide = is_wide(self.model, self.region.map.sizes.reach, body.view());
        if wide { Spot::of_wide(spot.zone.is_own()) } else { spot }
    }

    /// When a wide body's present lease began, and when it ends.
    pub(super) fn lease(&self, slot: Slot) -> [f64; 2] {
        let renewals = self.roster.record(slot).place.wind[0];
        [renewals, renewals.saturating_add(1)].map(|count| self.renewal(slot, count))
    }

    /// Gives a wide body the lease that holds at `time`, and lists it.
    pub(super) fn lease_at(&mut self, slot: Slot, time: f64) {
        let (mut early, mut late) = (0, i32::MAX);
        while late - early > 1 {
            let middle = early + (late - early) / 2;
            *(if self.renewal(slot, middle) <= time { &mut early } else { &mut late }) = middle;
        }
        self.roster.records[slot as usize].place.wind = [early; D];
        self.relist(slot);
    }

    /// How far a wide body goes on its first lease.
    pub(super) fn stride(&self, body: Body<&M::State, D>) -> f64 {
        let size = self.region.map.grid.space.size.0;
        let least = size.into_iter().fold(0.0, f64::max) / 32.0;
        least.max(self.model.reach(body))
    }

    /// Lists a wide body where it now is.
    pub(super) fn relist(&mut self, slot: Slot) {
        let (body, lease) = (self.roster.body(slot), self.lease(slot));
        let ends = lease.map(|time| match time {
            f64::INFINITY => body.flight.origin,
            _ => body.flight.position_at(time),
        });
        let mut capsules = self.model.cover(body).unwrap_or_default();
        capsules.push(Capsule { ends, radius: self.model.reach(body) });
        // A narrow body meets it from as far off as the narrow one reaches.
        capsules.iter_mut().for_each(|capsule| capsule.radius += self.region.map.sizes.reach);
        let blocks = self.template.crossed_by(&self.region.map.grid, &capsules);
        self.template.list(slot, blocks);
    }

    /// Predicts again the narrow bodies that a wide one has come to meet before their next events.
    #[inline(never)]
    pub(super) fn rouse(&mut self, wide: Slot, floor: Key) {
        if self.template.len() == self.roster.lines.len() {
            return;
        }
        let (mut roused, mut tested) = (Vec::new(), 0);
        let mut try_cell = |cell| {
            let spot = self.region.find(cell);
            if !spot.zone.is_own() {
                return;
            }
            for &slot in self.cells.occupants(spot.index as usize) {
                let mut first = self.first_from(slot, floor);
                self.try_distant(&mut first, wide);
                tested += first.tested;
                if first.prospect.key < self.roster.prospects[slot as usize].key {
                    roused.push(slot);
                }
            }
        };
        let map = &self.region.map;
        for &block in self.template.blocks_of(wide) {
            self.template.cells_of(&map.grid, block, |cell| map.cells_in(cell, &mut try_cell));
        }
        self.effort.pair_tests += tested;
        roused.into_iter().for_each(|slot| self.predict(slot, floor));
    }

    /// When a wide body has renewed its lease so many times. Where it cannot come round again, each
    /// lease is twice the last, so that one that flies off for ever costs next to nothing.
    fn renewal(&self, slot: Slot, count: i32) -> f64 {
        let body = self.roster.body(slot);
        let strides = match self.region.map.grid.space.has(Boundary::Periodic) {
            true => f64::from(count),
            false => libm::exp2(count.into()) - 1.0,
        };
        let wait = strides * self.stride(body) / body.flight.velocity.norm();
        body.flight.departure + if count == 0 { 0.0 } else { wait }
    }
}

/// Whether a body is wide, where the cells are made for `reach`.
#[inline(always)]
pub(super) fn is_wide<M: Model<D>, const D: usize>(
    model: &M,
    reach: f64,
    body: Body<&M::State, D>,
) -> bool {
    !M::BALLS && (model.reach(body) > reach || model.cover(body).is_some())
}
