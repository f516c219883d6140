//! Reading and changing a sector from outside, at a pause. Only a model that is not of balls can
//! be edited, since a ball in the interior cannot be found by its id.

use std::array::from_fn;

use super::region::{Spot, Zone};
use super::roster::Placed;
use super::template::each_combination;
use super::{Body, Model, Sector};
use crate::kernel::Key;
use crate::space::Capsule;

impl<M: Model<D>, const D: usize> Sector<'_, M, D> {
    /// One of its own bodies.
    pub(super) fn own(&self, id: u32) -> Option<Body<&M::State, D>> {
        let slot = self.roster.find(id)?;
        self.roster.record(slot).spot.zone.is_own().then(|| self.roster.body(slot))
    }

    /// Visits those of its own bodies whose reach may extend into a capsule.
    pub(super) fn own_near<'s>(
        &'s self,
        capsule: Capsule<D>,
        mut visit: impl FnMut(Body<&'s M::State, D>),
    ) {
        let grid = &self.region.map.grid;
        let radius = capsule.radius + self.region.map.sizes.reach;
        let [low, high] = Capsule { radius, ..capsule }.corners();
        let layers = from_fn(|axis| {
            let (first, count) = grid.layers_between(axis, low[axis], high[axis]);
            (first..first + count).map(|layer| layer % grid.cells_along(axis)).collect()
        });
        let mut slots = self.template.on(&self.template.crossed_by(grid, &[capsule]));
        each_combination(&layers, |cell| {
            self.region.map.cells_in(cell.map(|layer| layer as u16), |cell| {
                let spot = self.region.find(cell);
                if spot.zone.is_own() {
                    slots.extend(self.cells.occupants(spot.index as usize));
                }
            });
        });
        let own = slots.into_iter().filter(|&slot| self.roster.record(slot).spot.zone.is_own());
        own.for_each(|slot| visit(self.roster.body(slot)));
    }

    /// Takes bodies out, and then adds or replaces others.
    pub(super) fn edit(&mut self, removed: &[u32], bodies: &[Body<M::State, D>], at: Key) {
        assert!(!M::BALLS);
        self.clock = at;
        let mut changed = Vec::new();
        for id in removed.iter().copied().chain(bodies.iter().map(|body| body.id)) {
            if let Some(slot) = self.roster.find(id) {
                self.put(slot, &self.roster.placed(slot), Spot::UNSEEN, at);
                changed.push(slot);
            }
        }
        for body in bodies {
            let mut place = self.region.map.locate(body.flight.position_at(at.time()));
            let spot = self.spot_of(body, place);
            place.wind = if spot.is_wide() { [0; D] } else { place.wind };
            if spot.zone != Zone::Unseen {
                let placed = Placed { body: body.clone(), place };
                let slot = self.slot_for(&placed);
                self.put(slot, &placed, spot, at);
                if spot.is_wide() {
                    self.lease_at(slot, at.time());
                }
                changed.push(slot);
            }
        }
        changed.sort_unstable();
        changed.dedup();
        // The narrow ones first, since rousing compares with their predictions.
        changed.sort_by_key(|&slot| self.is_wide(slot));
        changed.into_iter().for_each(|slot| self.follow_up(slot, at));
    }
}
