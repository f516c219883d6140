//! Crossings made early, in batches.
//!
//! A crossing that stands may as well be made a little before its time. In a gas most events are such,
//! so they are taken out of the queue before it sorts them, and the kernel never sees them.

use super::predict::crossing_key;
use super::region::Zone;
use super::roster::{Next, Record, Ticket};
use super::{Model, Sector};
use crate::space::{Flight, Grid};

pub(super) struct Early {
    /// Crossings are taken out if they are due within this span of the settled time; if it is 0, none is.
    pub notice: f64,
    batch: Vec<(f64, Ticket)>,
}

impl Early {
    /// For bodies that have flights like these.
    pub fn new<const D: usize>(grid: &Grid<D>, sample: impl Iterator<Item = Flight<D>>) -> Self {
        // In a dense fluid, crossings are too few to pay for picking them out.
        let notice = if grid.is_dilute() { grid.time_in_overlap(sample) } else { 0.0 };
        Self { notice, batch: Vec::new() }
    }
}

impl<M: Model<D>, const D: usize> Sector<'_, M, D> {
    /// Makes the interior crossings that are about to come due.
    #[inline(always)]
    pub(super) fn cross_early(&mut self) {
        // Behind what has run, neighbours may be in later states, and only the kernel can undo those.
        if self.clock.time() <= self.backlog.front {
            return;
        }
        let (roster, Early { notice, batch }) = (&self.roster, &mut self.early);
        let soon = self.settled + *notice;
        self.queue.preview(|items| {
            let (mut kept, mut taken) = (0, batch.len());
            batch.extend_from_slice(items);
            let room = &mut batch[..];
            // Kinds of tickets alternate at random, so they are parted with no branch.
            for index in 0..items.len() {
                let item @ (time, ticket) = items[index];
                let (&Record { next, spot, .. }, is_valid) =
                    (roster.record(ticket.slot), roster.is_valid(ticket));
                let is_early = matches!(next, Next::Crossing(_))
                    & (spot.zone == Zone::Interior)
                    & (time < soon);
                (items[kept], room[taken]) = (item, item);
                kept += usize::from(is_valid & !is_early);
                taken += usize::from(is_valid & is_early);
            }
            batch.truncate(taken);
            kept
        });
        if !self.early.batch.is_empty() {
            self.cross_batch();
        }
    }

    #[inline(never)]
    fn cross_batch(&mut self) {
        let mut batch = std::mem::take(&mut self.early.batch);
        for (index, &(time, ticket @ Ticket { slot, .. })) in batch.iter().enumerate() {
            self.prefetch_crossings(&batch, index);
            let &Record { spot, ref place, next, id, .. } = self.roster.record(slot);
            let Next::Crossing(face) = next else { unreachable!("only crossings are taken") };
            let key = crossing_key(time, 0, id);
            match self.region.hop(place, spot, face).filter(|_| self.may_stand(key, slot, face)) {
                Some((hop, to)) => {
                    self.effort.crossings += 1;
                    self.effort.early_crossings += 1;
                    self.effort.queue_operations += 1;
                    self.hop(slot, face, hop, to);
                }
                None => self.queue.push_keyed(key, ticket),
            }
        }
        batch.clear();
        self.early.batch = batch;
    }
}
