//! What a sector does as a logical process: it runs events, mirrors other sectors' writes and takes
//! writes back. Its sites are the cells of the map.

use super::predict::key_of;
use super::region::Search;
use super::roster::{Next, Placed, Record, Saved, Tick};
use super::wide::is_wide;
use super::{Meeting, Model, Sector};
use crate::kernel::{Cause, EVERYWHERE, Effects, Key, Outcome, Process, ProcessId, Site};

/// How many pair tests cost as much as the rest of a prediction: with the sieve, and without.
const TESTS_PER_PREDICTION: [u64; 2] = [64, 16];

impl<M: Model<D>, const D: usize> Process for Sector<'_, M, D> {
    type Message = Placed<M::State, D>;
    type Saved = Saved<M::State, D>;
    type Report = M::Report;

    /// A message has the key of the event that sent it.
    const MAIL_IN_ORDER: bool = true;

    #[inline(always)]
    fn next_key(&mut self, rival: Key) -> Key {
        // Between a collision's two messages, the backlog would find its bodies about to meet.
        if rival < self.clock {
            return Key::NEVER;
        }
        if M::BALLS && self.early.notice > 0.0 {
            self.cross_early();
        }
        loop {
            let (model, roster) = (self.model, &self.roster);
            let first = self.queue.first(
                |ticket| roster.is_valid(ticket),
                #[inline(always)]
                |time, ticket| key_of(model, roster, ticket.slot, time),
            );
            let Some((key, ticket)) = first.filter(|first| first.0.time() < self.backlog.deadline)
            else {
                if self.backlog.predictions.is_empty() {
                    return Key::NEVER;
                }
                self.finish_predictions();
                continue;
            };
            let record = roster.record(ticket.slot);
            if !roster.is_valid(ticket) {
                self.effort.queue_operations += 1;
                self.queue.pop();
            } else if matches!(record.next, Next::Meeting(_))
                && !roster.partner_is_unchanged(record)
            {
                self.effort.invalidated += 1;
                self.pop();
                self.predict(ticket.slot, key.max(self.clock));
            } else {
                self.first = ticket;
                return key;
            }
        }
    }

    #[inline(always)]
    fn execute(&mut self, key: Key, effects: &mut impl Effects<Self>) -> Outcome<M::Report> {
        self.pop();
        self.clock = key.successor();
        let slot = self.first.slot;
        let Record { next, partner, .. } = *self.roster.record(slot);
        let outcome = match next {
            Next::Meeting(_) => self.meet(key, [slot, partner], effects),
            Next::Crossing(_) if self.is_wide(slot) => {
                self.renew(key, slot, effects);
                Outcome::Silent
            }
            Next::Crossing(face) => {
                self.cross(key, slot, face, effects);
                Outcome::Silent
            }
            Next::Solo => self.solo(key, slot, effects),
        };
        if key.depth() > self.region.map.depth_limit {
            Outcome::Fault(Box::new(Cause::Jam))
        } else {
            outcome
        }
    }

    #[inline(always)]
    fn anticipate(&self, placed: &Self::Message) {
        self.prefetch_message(placed);
    }

    #[inline(never)]
    fn receive(
        &mut self,
        key: Key,
        placed: &Self::Message,
        effects: &mut impl Effects<Self>,
    ) -> Outcome<M::Report> {
        self.backlog.reached(self.clock.time());
        self.clock = key.successor();
        let slot = self.slot_for(placed);
        effects.save(|| self.roster.saved(slot, Some(self.roster.body(slot).cloned())));
        self.put(slot, placed, self.spot_of(&placed.body, placed.place), key);
        self.follow_up(slot, self.clock);
        Outcome::Silent
    }

    fn spares(&self, late: (Key, &Self::Message), later: (Key, &Self::Saved)) -> bool {
        M::BALLS && self.passes_by(late, later)
    }

    fn restore(&mut self, key: Key, saved: &mut Self::Saved) {
        self.backlog.reached(self.clock.time());
        self.clock = self.clock.min(key);
        let &mut Saved { slot, ref mut body, place, spot, logged } = saved;
        let body = body.take().unwrap_or_else(|| self.roster.body(slot).cloned());
        if logged {
            self.strike_out(key, slot, body.view());
        }
        self.put(slot, &Placed { body, place }, spot, key);
        self.follow_up(slot, key);
    }

    #[inline(always)]
    fn commit(&mut self, key: Key, report: &M::Report) {
        self.settled = key.time();
        self.model.tally(&mut self.tally, key, report);
    }

    fn forget_before(&mut self, committed: Key) {
        self.settled = committed.time();
        self.roster.forget_before(committed);
    }

    #[inline(always)]
    fn counts(key: Key) -> bool {
        key.kind() == Meeting::KIND
    }

    #[inline(always)]
    fn next_sites(&self) -> [Site; 2] {
        let (map, record) = (&self.region.map, self.roster.record(self.first.slot));
        if self.is_wide(self.first.slot) {
            return [EVERYWHERE; 2];
        }
        let other = match record.next {
            Next::Meeting(_) if self.is_wide(record.partner) => {
                let wide = usize::from(record.id < self.roster.record(record.partner).id);
                if self.roster.prospects[self.first.slot as usize].writes[wide] {
                    return [EVERYWHERE; 2];
                }
                record.place
            }
            Next::Meeting(_) => self.roster.record(record.partner).place,
            Next::Crossing(face) if map.atlas.is_none() => {
                return map.grid.numbers_across(&record.place, face);
            }
            Next::Crossing(face) => {
                map.beyond(|| self.roster.body(self.first.slot).flight, &record.place, face)
            }
            Next::Solo => record.place,
        };
        [map.site(record.place.cell), map.site(other.cell)]
    }

    /// Every write names the body's old cell and its new one, even if unseen. So the writes to one
    /// body form a chain of shared sites, and bodies need no sites of their own.
    fn message_sites(&self, placed: &Self::Message) -> [Site; 2] {
        let address = self.address(placed);
        if address == EVERYWHERE {
            return [EVERYWHERE; 2];
        }
        let old = self
            .roster
            .find(placed.body.id)
            .map_or(placed.place, |slot| self.roster.record(slot).place);
        [address, self.region.map.site(old.cell)]
    }

    fn address(&self, placed: &Self::Message) -> Site {
        let map = &self.region.map;
        let wide = is_wide(self.model, map.sizes.reach, placed.body.view());
        if wide { EVERYWHERE } else { map.site(placed.place.cell) }
    }

    #[inline(always)]
    fn around(&self, site: Site, mut visit: impl FnMut(Site)) {
        if !M::BALLS {
            visit(EVERYWHERE);
        }
        self.region.map.sites_around(site, visit);
    }

    fn neighbours(&self) -> Vec<ProcessId> {
        match self.region.map.sizes.wide {
            0 => self.region.neighbours(),
            _ => (0..self.region.map.sectors() as ProcessId).collect(),
        }
    }

    fn wants_pause(&self) -> bool {
        self.cost() > self.allowance || self.is_worn_out()
    }

    fn work(&self) -> u64 {
        self.effort.predictions
    }
}

impl<M: Model<D>, const D: usize> Sector<'_, M, D> {
    /// What its effort has come to, in predictions that have no pair to test.
    pub(super) fn cost(&self) -> u64 {
        let one_by_one = !M::BALLS || self.region.search == Search::Careful;
        self.effort.predictions
            + self.effort.pair_tests / TESTS_PER_PREDICTION[usize::from(one_by_one)]
    }

    /// Whether it must be rebuilt before its ticks run out.
    pub(super) fn is_worn_out(&self) -> bool {
        self.roster.tick > Tick::MAX / 2
    }

    #[inline(always)]
    fn pop(&mut self) {
        self.effort.queue_operations += 1;
        self.queue.pop();
        self.look_ahead();
    }
}
