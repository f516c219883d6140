//! Finding a body's next event.
//!
//! The quick way looks only for the earliest time, through the backlog. Where times tie, or the box
//! is so narrow that several images matter, the careful way compares whole keys. Both drop a
//! contact that sorts before the `floor`, the event that prompted the prediction: it can only come
//! of contradictory speculation, and would undo its own cause for ever.

use std::array::from_fn;

use super::backlog::Prediction;
use super::region::{Search, Spot, Zone};
use super::roster::{Next, Placed, Roster, Slot};
use super::{Meeting, Model, Sector};
use crate::kernel::{Class, Key};
use crate::space::{Contact, Earliest, Face, PADDING, Shift, Vector};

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
        let known =
            self.region.is_roomy && self.roster.partner_is_unchanged(self.roster.record(slot));
        self.begin_prediction(slot, known.then_some(face), floor);
    }

    #[inline(never)]
    fn begin_prediction(&mut self, slot: Slot, only_beyond: Option<Face>, floor: Key) {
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
                Search::CellsAndWide if sizes.is_wide(flight.radius) => {
                    self.cells.gather_with(None, 0..self.roster.lines.len() as Slot, slot)
                }
                Search::CellsAndWide if touches => {
                    self.cells.gather_with(Some(index), self.wide.iter().copied(), slot)
                }
                _ => self.cells.gather_nothing(slot),
            },
            (Zone::Halo, _) => {
                self.cells.gather_within(index, self.region.steps_inward(record.place.cell), slot)
            }
            (_, Some(face)) => self.cells.gather_ahead(index, face, record.partner, slot),
            (_, None) => self.cells.gather_around(index, slot),
        };
        if only_beyond.is_none() {
            record.partner = slot;
        }
        self.effort.pair_tests += (neighbours.len() - PADDING) as u64;

        let mut own_time = f64::INFINITY;
        if record.spot.zone.is_own() {
            let (time, face) = self.region.map.grid.exit(&flight, &record.place);
            let time = if touches { time } else { f64::INFINITY };
            (own_time, record.next) = (time, Next::Crossing(face));
            if let Some(solo) =
                self.model.next_solo(&flight, &record.state).filter(|solo| solo.time <= time)
            {
                (own_time, record.next) = (solo.time, Next::Solo);
            }
        }
        if search == Search::Careful {
            return self.schedule_carefully(slot, floor);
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
            let record = &mut self.roster.records[ticket.slot as usize];
            let meets = contact_time < own_time;
            let time = if meets { contact_time } else { own_time };
            let tied = touches & (tied | (contact_time == own_time));
            if record.predicted != ticket.tick {
                continue;
            }
            if tied | outdated | (time <= floor.time()) {
                self.schedule_carefully(ticket.slot, floor.max(self.clock));
                continue;
            }
            record.partner = std::hint::select_unpredictable(touches, partner, ticket.slot);
            record.next = std::hint::select_unpredictable(
                meets,
                Next::Meeting(Shift::default()),
                record.next,
            );
            if time < f64::INFINITY {
                self.queue
                    .push(time, ticket, || key_of(self.model, &self.roster, ticket.slot, time));
            }
        }
        self.backlog.predictions.clear();
        self.backlog.deadline = f64::INFINITY;
    }

    #[inline(never)]
    fn schedule_carefully(&mut self, slot: Slot, floor: Key) {
        let (mut key, mut next, partner, tested) = self.first_meeting(slot, floor);
        self.effort.pair_tests += tested;
        let (record, flight) =
            (self.roster.record(slot), self.roster.lines[slot as usize].flight());
        if record.spot.zone.is_own() {
            if let Some(solo) = self.model.next_solo(&flight, &record.state) {
                let solo = solo.key(self.roster.depth_at(slot, solo.time), record.id);
                if floor <= solo && solo < key {
                    (key, next) = (solo, Next::Solo);
                }
            }
            // A crossing cannot be dropped, so one that is overdue comes right after the floor.
            let (time, face) = self.region.map.grid.exit(&flight, &record.place);
            let mut crossing = crossing_key(time.max(floor.time()), 0, record.id);
            if crossing < floor {
                crossing = crossing_key(floor.time(), floor.depth() + 1, record.id);
            }
            if crossing < key && self.region.map.sizes.can_touch(flight.radius) {
                (key, next) = (crossing, Next::Crossing(face));
            }
        }
        let ticket = self.roster.new_ticket(slot);
        let record = &mut self.roster.records[slot as usize];
        (record.next, record.partner) = (next, partner);
        if key.time() == floor.time() {
            self.queue.push_keyed(key, ticket);
        } else if key < Key::NEVER {
            self.queue.push(key.time(), ticket, || key);
        }
    }

    /// The body's first meeting from `floor` on, and how many pairs were tested.
    fn first_meeting(&self, slot: Slot, floor: Key) -> (Key, Next, Slot, u64) {
        let (space, mine) = (&self.region.map.grid.space, self.roster.placed(slot));
        let (mut first, mut tested) = ((Key::NEVER, Next::Solo, slot), 0);
        self.each_image_near(slot, floor.time(), |other, theirs, image| {
            tested += 1;
            let (a, b) = (&mine.body, &theirs.body);
            let contact = if a.id < b.id {
                space.contact(&a.flight, &b.flight, image)
            } else {
                space.contact(&b.flight, &a.flight, image.map(|boxes| -boxes))
            };
            if let Some(contact) = contact {
                let key = meeting_key(&self.roster, [slot, other], contact);
                if floor <= key && key < first.0 {
                    first = (key, Next::Meeting(contact.shift), other);
                }
            }
        });
        (first.0, first.1, first.2, tested)
    }

    /// Visits each image of each body that this one may touch before either leaves its cell, if the
    /// pair is the sector's.
    fn each_image_near(
        &self,
        slot: Slot,
        now: f64,
        mut visit: impl FnMut(Slot, &Placed<M::State, D>, [f64; D]),
    ) {
        let (map, Placed { body, place }) = (&self.region.map, self.roster.placed(slot));
        if !map.sizes.can_touch(body.flight.radius) {
            return;
        }
        let at_home = self.roster.record(slot).spot.zone.is_own();
        map.grid.around(place.cell, |cell, laps| {
            let Spot { zone, index, .. } = self.region.find(cell);
            if zone.is_own() || (zone == Zone::Halo && at_home) {
                for &other in self.cells.occupants(index as usize) {
                    let theirs = self.roster.placed(other);
                    let boxes = |axis: usize| {
                        place.wind[axis].wrapping_sub(theirs.place.wind[axis]) + laps[axis]
                    };
                    visit(other, &theirs, from_fn(|axis| boxes(axis).into()));
                }
            }
        });
        if self.wide.is_empty() {
            return;
        }
        let travel = Vector::<D>::from_fn(|axis| 2.0 * map.grid.widest(axis));
        let visit_anywhere = |other: Slot| {
            let theirs = self.roster.placed(other);
            let (a, b) = (&body.flight, &theirs.body.flight);
            let reach = travel + Vector([a.radius + b.radius; D]);
            map.grid.images_within(a.position_at(now) - b.position_at(now), reach, |image| {
                visit(other, &theirs, image)
            });
        };
        if map.sizes.is_wide(body.flight.radius) {
            self.roster.slots().for_each(visit_anywhere);
        } else {
            self.wide.iter().copied().for_each(visit_anywhere);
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
    let record = roster.record(slot);
    match record.next {
        Next::Meeting(shift) if roster.partner_is_unchanged(record) => {
            meeting_key(roster, [slot, record.partner], Contact { time, shift })
        }
        Next::Meeting(_) => Key::start_of(time),
        Next::Crossing(_) => crossing_key(time, 0, record.id),
        Next::Solo => {
            let solo = model.next_solo(&roster.lines[slot as usize].flight(), &record.state);
            solo.expect("the event that was predicted").key(roster.depth_at(slot, time), record.id)
        }
    }
}

#[inline(always)]
fn meeting_key<S: Copy, const D: usize>(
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
fn crossing_key(time: f64, depth: u32, body: u32) -> Key {
    Key::new(time, Class::Bookkeeping, depth, 0, body, 0)
}
