//! Prefetching for the events at the front of the queue.
//!
//! In a large sector nearly everything that an event reads is a cache miss, and each miss names the
//! next: the body, its partner, their cells, the sketches in those. So each link is asked for a few
//! events before the next is needed.

use super::map::Owners;
use super::region::Search;
use super::roster::{Next, Placed, Record, Slot};
use super::{Model, Sector};
use crate::kernel::memory::{prefetch, prefetch_whole};
use crate::space::{Face, PADDING, Place};

/// A sector with fewer bodies stays in a second-level cache of 2 MB, and looking ahead only costs.
const SMALL: usize = 6000;
/// With fewer balls, the sketches are near enough that gathering the neighbours twice costs more than it
/// saves.
const LARGE: usize = 150_000;
/// How many events ahead each link is asked for: bodies; partners and the bodies' cells; partners'
/// cells; sketches.
const AHEAD: [usize; 4] = [11, 8, 4, 1];

impl<M: Model<D>, const D: usize> Sector<'_, M, D> {
    #[inline(always)]
    pub(super) fn look_ahead(&mut self) {
        let bodies = self.roster.lines.len();
        if bodies <= SMALL || self.region.search == Search::Careful {
            return;
        }
        if M::BALLS && bodies <= LARGE { self.prefetch_roughly() } else { self.prefetch_events() }
    }

    /// Starts to load the flights that the backlog's exact tests will read.
    #[inline(always)]
    pub(super) fn prefetch_shortlist(&self) {
        if self.roster.lines.len() > SMALL {
            let partners = self.tests.shortlist.partners();
            partners.iter().for_each(|&slot| prefetch(&self.roster.lines, slot as usize));
        }
    }

    /// Starts to load what a message will need.
    #[inline(always)]
    pub(super) fn prefetch_message(&self, placed: &Placed<M::State, D>) {
        if let Some(slot) = self.roster.find(placed.body.id) {
            self.prefetch_body(slot);
            self.cells.prefetch_around(self.region.find(placed.place.cell).index as usize);
        }
    }

    #[inline(always)]
    fn prefetch_body(&self, slot: Slot) {
        prefetch(&self.roster.lines, slot as usize);
        prefetch_whole(&self.roster.records, slot as usize);
        if !M::BALLS {
            prefetch(&self.roster.prospects, slot as usize);
        }
    }

    /// Bodies, partners and the cells about where each event is. While misses are few, telling crossings
    /// from meetings would cost more in wrong guesses than it saved.
    #[inline(never)]
    fn prefetch_roughly(&self) {
        let (Some(far), Some(near)) = (self.queue.ahead(AHEAD[0]), self.queue.ahead(AHEAD[1]))
        else {
            return;
        };
        let &Record { partner, ref place, spot, next, .. } = self.roster.record(near.slot);
        self.prefetch_body(far.slot);
        self.prefetch_body(partner);
        let (crosses, face) = match next {
            Next::Crossing(face) => (true, face),
            _ => (false, Face(0)),
        };
        let (here, there) = (spot.index as usize, self.cells.beyond(spot.index as usize, face));
        self.cells.prefetch_around(std::hint::select_unpredictable(crosses, there, here));
        self.prefetch_owner(place, face);
    }

    /// Starts to load whose the cell beyond a face is.
    #[inline(always)]
    fn prefetch_owner(&self, place: &Place<D>, face: Face) {
        let map = &self.region.map;
        if let Owners::Dealt(holdings) = &map.owners {
            prefetch(holdings.sides(), map.grid.numbers_across(place, face)[1] as usize);
        }
    }

    #[inline(never)]
    fn prefetch_events(&mut self) {
        let roster = &self.roster;
        let pending =
            |link: usize| self.queue.ahead(AHEAD[link]).map(|ticket| roster.record(ticket.slot));
        if let Some(ticket) = self.queue.ahead(AHEAD[0]) {
            self.prefetch_body(ticket.slot);
        }
        if let Some(&Record { ref state, partner, place, spot, next, .. }) = pending(1) {
            self.prefetch_body(partner);
            match next {
                Next::Crossing(face) => {
                    self.cells.prefetch_crossing(spot.index as usize, face);
                    self.prefetch_owner(&place, face);
                }
                _ => {
                    self.model.anticipate(state);
                    self.cells.prefetch_around(spot.index as usize)
                }
            }
        }
        if let Some(record @ Record { next: Next::Meeting(_), .. }) = pending(2)
            && roster.partner_is_unchanged(record)
        {
            self.cells.prefetch_around(roster.record(record.partner).spot.index as usize);
            self.model.anticipate(&roster.record(record.partner).state);
        }
        let Some(record) = pending(3).filter(|it| {
            roster.lines.len() > 2 * SMALL && it.spot.zone.is_own() && !it.spot.is_wide()
        }) else {
            return;
        };
        let sketches = |slots: &[Slot]| {
            slots[..slots.len() - PADDING].iter().for_each(|&slot| match M::BALLS {
                true => prefetch(&roster.sketches, slot as usize),
                false => prefetch(&roster.lines, slot as usize),
            });
        };
        if let Next::Crossing(face) = record.next {
            let to = self.region.find(self.region.map.grid.beyond(&record.place, face).cell);
            if to.zone.is_own() {
                sketches(self.cells.gather_ahead(to.index as usize, face, 0, 0));
            }
            return;
        }
        sketches(self.cells.gather_around(record.spot.index as usize, 0));
        let partner = roster.record(record.partner).spot;
        if partner.zone.is_own() && !partner.is_wide() && roster.partner_is_unchanged(record) {
            sketches(self.cells.gather_around(partner.index as usize, 0));
        }
    }
}
