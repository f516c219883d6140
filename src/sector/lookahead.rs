//! Prefetching for the events at the front of the queue.
//!
//! In a large sector nearly everything that an event reads is a cache miss, and each miss names the
//! next: the body, its partner, their cells, the sketches in those. So each link is asked for a few
//! events before the next is needed.

use super::map::Owners;
use super::region::Search;
use super::roster::{Next, Placed, Record, Roster, Slot, Ticket};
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
/// The first three of those for fewer balls, whose misses are shorter.
const ROUGHLY_AHEAD: [usize; 3] = [6, 4, 2];

impl<M: Model<D>, const D: usize> Sector<'_, M, D> {
    #[inline(always)]
    pub(super) fn look_ahead(&mut self) {
        let bodies = self.roster.lines.len();
        if bodies <= SMALL || self.region.search == Search::Careful {
            return;
        }
        if M::BALLS && bodies <= LARGE { self.prefetch_roughly() } else { self.prefetch_events() }
    }

    /// Starts to load what the crossings that follow one in a batch will need.
    #[inline(always)]
    pub(super) fn prefetch_crossings(&mut self, batch: &[(f64, Ticket)], index: usize) {
        let (roster, bodies) = (&self.roster, self.roster.lines.len());
        if bodies <= SMALL {
            return;
        }
        // The first asks for all that it leads.
        let ahead = |link: usize| {
            let lead = AHEAD[link];
            batch.iter().take(index + lead + 1).skip(if index == 0 { 0 } else { index + lead })
        };
        ahead(0).for_each(|(_, ticket)| self.prefetch_body(ticket.slot));
        for (_, ticket) in ahead(1) {
            if let &Record { partner, ref place, spot, next: Next::Crossing(face), .. } =
                roster.record(ticket.slot)
            {
                prefetch(&roster.records, partner as usize);
                prefetch(&roster.sketches, ticket.slot as usize);
                self.cells.prefetch_crossing(spot.index as usize, face);
                self.prefetch_owner(place, face);
            }
        }
        if let Some((_, ticket)) = batch.get(index + 2).filter(|_| bodies > LARGE)
            && let &Record { partner, ref place, spot, next: Next::Crossing(face), .. } =
                roster.record(ticket.slot)
            && let Some((_, to)) = self.region.hop(place, spot, face)
        {
            prefetch_neighbours::<M, D>(
                roster,
                self.cells.gather_ahead(to.index as usize, face, partner, ticket.slot),
            );
        }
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

    /// As if every event were a meeting. While misses are few, telling the crossings would cost more in
    /// wrong guesses than it saved.
    #[inline(never)]
    fn prefetch_roughly(&self) {
        let [Some(far), Some(near), Some(next)] = ROUGHLY_AHEAD.map(|it| self.queue.ahead(it))
        else {
            return;
        };
        let record = |slot| self.roster.record(slot);
        self.prefetch_body(far.slot);
        self.prefetch_body(record(near.slot).partner);
        self.cells.prefetch_around(record(near.slot).spot.index as usize);
        self.cells.prefetch_around(record(record(next.slot).partner).spot.index as usize);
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
        let sketches = |slots: &[Slot]| prefetch_neighbours::<M, D>(roster, slots);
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

/// Starts to load what is first read of each body in a gathered list.
#[inline(always)]
fn prefetch_neighbours<M: Model<D>, const D: usize>(roster: &Roster<M::State, D>, slots: &[Slot]) {
    slots[..slots.len() - PADDING].iter().for_each(|&slot| match M::BALLS {
        true => prefetch(&roster.sketches, slot as usize),
        false => prefetch(&roster.lines, slot as usize),
    });
}
