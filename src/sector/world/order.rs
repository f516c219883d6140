//! The paused bodies in the order of their ids, a part at a time, whichever rank has them.

use std::ops::Range;

use rayon::prelude::*;

use super::World;
use crate::sector::{Body, Model};

/// The bodies that go between ranks at a time: a few megabytes.
pub(super) const PART: usize = if cfg!(test) { 1 << 7 } else { 1 << 14 };

/// For each of a rank's sectors, the ids and slots of its own bodies, in order.
pub(super) struct Index(Vec<Vec<(u32, u32)>>);

/// A paused world whose ids run from 0 with no gap.
pub(crate) struct InOrder<'w, 'm, M: Model<D>, const D: usize> {
    world: &'w World<'m, M, D>,
    index: Index,
}

impl<'m, M: Model<D>, const D: usize> World<'m, M, D> {
    /// The bodies at the last pause. This takes 8 bytes for each of this rank's.
    pub fn in_order(&self) -> InOrder<'_, 'm, M, D> {
        InOrder { world: self, index: self.index() }
    }

    pub(super) fn index(&self) -> Index {
        let lists = self.each_sector().map(|sector| {
            let records = sector.roster.records.iter().zip(0..);
            let mut own = Vec::with_capacity(sector.roster.records.len());
            own.extend(records.filter(|it| it.0.spot.zone.is_own()).map(|it| (it.0.id, it.1)));
            own.par_sort_unstable_by_key(|&(id, _)| id);
            own
        });
        Index(lists.collect())
    }

    /// This rank's bodies with these ids, in order within each sector.
    pub(super) fn own_part(&self, index: &Index, ids: &Range<usize>) -> Vec<Body<M::State, D>> {
        let mut bodies = Vec::new();
        for (sector, own) in self.each_sector().zip(&index.0) {
            let from = |first: usize| own.partition_point(|&(id, _)| (id as usize) < first);
            let slots = own[from(ids.start)..from(ids.end)].iter();
            bodies.extend(slots.map(|&(_, slot)| sector.roster.body(slot).cloned()));
        }
        bodies
    }
}

impl<M: Model<D>, const D: usize> InOrder<'_, '_, M, D> {
    pub fn part(&self, ids: Range<usize>) -> Vec<Body<M::State, D>> {
        let mut bodies = self.world.own_part(&self.index, &ids);
        bodies.extend(self.world.followers_part(ids));
        // The stable sort only merges the runs that are there.
        bodies.sort_by_key(|body| body.id);
        bodies
    }
}
