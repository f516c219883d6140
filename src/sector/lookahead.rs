//! Prefetching for the events at the front of the queue.
//!
//! In a large sector nearly everything that an event reads is a cache miss, and each miss names the
//! next: the body, its partner, their cells, the flights in those. So each link is asked for a few
//! events before the next is needed.

use super::roster::{Next, Record, Slot};
use super::{Model, Sector};
use crate::kernel::memory::prefetch;
use crate::space::PADDING;

/// Smaller sectors stay in the second-level cache, where looking ahead only costs.
const LARGE: usize = 20_000;

impl<M: Model<D>, const D: usize> Sector<'_, M, D> {
    #[inline(always)]
    pub(super) fn look_ahead(&mut self) {
        if self.roster.lines.len() > LARGE {
            self.prefetch();
        }
    }

    #[inline(never)]
    fn prefetch(&mut self) {
        let (lines, records) = (&self.roster.lines, &self.roster.records);
        let body = |slot: Slot| {
            prefetch(lines, slot as usize);
            prefetch(records, slot as usize);
        };
        if let Some(ticket) = self.queue.ahead(9) {
            body(ticket.slot);
        }
        let pending =
            |places| self.queue.ahead(places).map(|ticket| &records[ticket.slot as usize]);
        if let Some(&Record { partner, index, next, .. }) = pending(6) {
            body(partner);
            match next {
                Next::Crossing(face) => self.cells.prefetch_crossing(index as usize, face),
                _ => self.cells.prefetch_around(index as usize),
            }
        }
        if let Some(&Record { partner, next: Next::Meeting(_), .. }) = pending(3) {
            self.cells.prefetch_around(records[partner as usize].index as usize);
        }
        if let Some(record) = pending(0).filter(|record| record.zone.is_own()) {
            let flights = |slots: &[Slot]| {
                slots[..slots.len() - PADDING]
                    .iter()
                    .for_each(|&slot| prefetch(&self.roster.sketches, slot as usize));
            };
            if let Next::Meeting(_) = record.next {
                flights(self.cells.gather_around(record.index as usize, 0));
                let partner = &records[record.partner as usize];
                if partner.zone.is_own() && partner.written < record.predicted {
                    flights(self.cells.gather_around(partner.index as usize, 0));
                }
            }
        }
    }
}
