//! Replacing a body's pending event.
//!
//! Balls go the quick way, which looks only for the earliest time, through the backlog. Where that
//! leaves a doubt, and for other models, the search of one pair at a time takes over.

use super::backlog::Prediction;
use super::region::{Search, Zone};
use super::roster::{Next, Roster, Slot};
use super::{Body, Meeting, Model, Sector};
use crate::kernel::{Class, Key};
use crate::space::{Contact, Earliest, Face, PADDING, Shift};

/// A prediction may wait in the backlog for about this many events. With more, one of its contacts
/// would too often be due by then, and cut the wait short.
const GRACE: f64 = 24.0;

impl<M: Model<D>, const D: usize> Sector<'_, M, D> {
    /// Replaces a body's pending event.
    #[inline(always)]
    pub(super) fn predict(&mut self, slot: Slot, floor: Key) {
        self.begin_prediction(slot, None, floor);
    }

    /// The same for a body that has just crossed between two of the sector's own cells. Of its old
    /// neighbours only the partner can still come first, as long as that has not changed.
    #[inline(always)]
    pub(super) fn predict_after_crossing(&mut self, slot: Slot, face: Face, floor: Key) {
        let record = self.roster.record(slot);
        let known = self.region.is_roomy
            && self.roster.partner_is_unchanged(record)
            && !self.is_wide(record.partner);
        self.begin_prediction(slot, known.then_some(face), floor);
    }

    #[inline(never)]
    fn begin_prediction(&mut self, slot: Slot, only_beyond: Option<Face>, floor: Key) {
        if !M::BALLS || self.region.search == Search::Careful {
            self.effort.predictions += 1;
            return self.search(slot, only_beyond, floor);
        }
        if self.backlog.is_full(self.tests.shortlist.partners().len()) {
            self.finish_predictions();
        }
        self.effort.predictions += 1;
        let ticket = self.roster.new_ticket(slot);
        let (record, flight) =
            (&mut self.roster.records[slot as usize], self.roster.lines[slot as usize].flight());
        let (index, search, sizes) =
            (record.spot.index as usize, self.region.search, &self.region.map.sizes);
        let touches = sizes.can_touch(flight.radius);
        let neighbours = match (record.spot.zone, only_beyond) {
            (Zone::Unseen, _) => return,
            _ if !touches || search != Search::Cells => match search {
                Search::CellsAndGiants if sizes.is_giant(flight.radius) => {
                    self.cells.gather_with(None, 0..self.roster.lines.len() as Slot, slot)
                }
                Search::CellsAndGiants if touches => {
                    self.cells.gather_with(Some(index), self.giants.iter().copied(), slot)
                }
                _ => self.cells.gather_nothing(slot),
            },
            (Zone::Halo, _) => {
                self.cells.gather_within(index, self.region.inward(record.place.cell), slot)
            }
            (_, Some(face)) => self.cells.gather_ahead(index, face, record.partner, slot),
            (_, None) => self.cells.gather_around(index, slot),
        };
        if only_beyond.is_none() {
            record.partner = slot;
        }
        self.effort.pair_tests += (neighbours.len() - PADDING) as u64;

        let (time, face) = self.region.map.grid.exit(&flight, &record.place);
        let mut own_time =
            if touches || self.model.follows_points() { time } else { f64::INFINITY };
        record.next = Next::Crossing(face);
        if record.spot.zone.is_own() {
            let body = Body { flight, state: &record.state, id: record.id, depth: record.depth };
            let solo = self.model.next_solo(body, [floor.time(), own_time]);
            if let Some(solo) = solo.filter(|solo| solo.time() <= own_time) {
                (own_time, record.next) = (solo.time(), Next::Solo);
            }
        }
        let grace = GRACE * self.queue.time_per_item();
        let sieve = |span| self.tests.sieve(&self.roster.sketches, neighbours, span);
        self.backlog.add(Prediction { ticket, floor, own_time }, grace, sieve);
    }

    /// Queues, for each body in the backlog, the first of its contacts and its own events.
    #[inline(never)]
    pub(super) fn finish_predictions(&mut self) {
        self.prefetch_shortlist();
        // A partner that has changed since the sieve gives a time that means nothing, but the ticket
        // is then seen to be stale.
        self.tests.find_contacts(&self.roster.lines);
        for index in 0..self.backlog.predictions.len() {
            let Prediction { ticket, floor, own_time } = self.backlog.predictions[index];
            let Earliest { time: contact_time, slot: partner, tied } =
                self.tests.shortlist.found[index];
            let touches = contact_time < f64::INFINITY;
            // A partner that was kept through a crossing stood for all the old neighbours.
            let outdated = !self.roster.partner_is_unchanged(self.roster.record(ticket.slot));
            let partner = std::hint::select_unpredictable(touches, partner, ticket.slot);
            let record = &mut self.roster.records[ticket.slot as usize];
            let meets = contact_time < own_time;
            let time = if meets { contact_time } else { own_time };
            let tied = touches & (tied | (contact_time == own_time));
            if record.predicted != ticket.tick {
                continue;
            }
            if tied | outdated | (time <= floor.time()) {
                let is_sure =
                    !tied && !outdated && self.roster.record(partner).written < ticket.tick;
                self.settle(ticket.slot, is_sure.then_some(partner), floor.max(self.clock));
                continue;
            }
            record.partner = partner;
            record.next = std::hint::select_unpredictable(
                meets,
                Next::Meeting(Shift::default()),
                record.next,
            );
            if time < f64::INFINITY {
                self.effort.queue_operations += 1;
                self.queue
                    .push(time, ticket, || key_of(self.model, &self.roster, ticket.slot, time));
            }
        }
        self.backlog.predictions.clear();
        self.backlog.deadline = f64::INFINITY;
    }

    /// Finishes a prediction by whole keys. Where its first `partner` is sure, as it is after nearly
    /// every undo, no other need be tried. A body that has none is its own.
    #[inline(never)]
    fn settle(&mut self, slot: Slot, partner: Option<Slot>, floor: Key) {
        let mut first = self.first_from(slot, floor);
        let holds = |&other: &Slot| other == slot || self.try_nearest(&mut first, other).is_some();
        match partner.filter(holds) {
            Some(_) => self.schedule(first),
            None => self.search(slot, None, floor),
        }
    }
}

/// The key of a body's pending event, which is at `time`. If that is a meeting whose partner has
/// changed, it is a key that comes no later.
#[inline(always)]
pub(super) fn key_of<M: Model<D>, const D: usize>(
    model: &M,
    roster: &Roster<M::State, D>,
    slot: Slot,
    time: f64,
) -> Key {
    if !M::BALLS {
        return roster.prospects[slot as usize].key;
    }
    let record = roster.record(slot);
    match record.next {
        Next::Meeting(shift) if roster.partner_is_unchanged(record) => {
            meeting_key(roster, [slot, record.partner], Contact { time, shift })
        }
        Next::Meeting(_) => Key::start_of(time),
        Next::Crossing(_) => crossing_key(time, 0, record.id),
        Next::Solo => {
            model.next_solo(roster.body(slot), [time; 2]).expect("the event that was predicted")
        }
    }
}

#[inline(always)]
fn meeting_key<S: Clone, const D: usize>(
    roster: &Roster<S, D>,
    slots: [Slot; 2],
    contact: Contact,
) -> Key {
    let (a, b) = (roster.record(slots[0]).id, roster.record(slots[1]).id);
    let depth =
        roster.depth_at(slots[0], contact.time).max(roster.depth_at(slots[1], contact.time));
    Meeting { bodies: [a.min(b), a.max(b)], contact }.key(depth)
}

#[inline(always)]
pub(super) fn crossing_key(time: f64, depth: u32, body: u32) -> Key {
    Key::new(time, Class::Bookkeeping, depth, 0, body, 0)
}
