//! Finding a body's next event.
//!
//! The quick way scans the neighbours for the earliest time. Where times tie, or the box is so
//! narrow that several images matter, the careful way compares whole keys. Both drop a contact that
//! sorts before the `floor`, the event that prompted the prediction: it can only come of
//! contradictory speculation, and would undo its own cause for ever.

use std::array::from_fn;

use super::region::{Spot, Zone};
use super::roster::{Next, Record, Roster, Slot};
use super::{Meeting, Model, Sector};
use crate::kernel::{Class, Key};
use crate::space::{Contact, Earliest, Face, PADDING, Shift};

impl<M: Model<D>, const D: usize> Sector<'_, M, D> {
    /// Replaces a body's pending event.
    #[inline(never)]
    pub(super) fn predict(&mut self, slot: Slot, floor: Key) {
        let Record { zone, index, place, .. } = *self.roster.record(slot);
        let neighbours = match zone {
            Zone::Interior | Zone::Border => self.cells.gather_around(index as usize, slot),
            Zone::Halo => {
                self.cells.gather_within(index as usize, self.region.steps_inward(place.cell), slot)
            }
            Zone::Unseen => {
                self.roster.new_ticket(slot);
                return;
            }
        };
        self.effort.pair_tests += (neighbours.len() - PADDING) as u64;
        let lines = &self.roster.lines;
        let earliest =
            self.scanner.earliest(&lines[slot as usize], floor.time(), lines, neighbours);
        self.schedule(slot, earliest, floor);
    }

    /// The same for a body that has just crossed between two of the sector's own cells. Of its old
    /// neighbours only the partner can still come first, as long as that has not changed.
    #[inline(always)]
    pub(super) fn predict_after_crossing(&mut self, slot: Slot, face: Face, floor: Key) {
        let record = self.roster.record(slot);
        if !(self.region.is_roomy && self.roster.partner_is_unchanged(record)) {
            return self.predict(slot, floor);
        }
        let neighbours = self.cells.gather_ahead(record.index as usize, face, record.partner, slot);
        self.effort.pair_tests += (neighbours.len() - PADDING) as u64;
        let lines = &self.roster.lines;
        let earliest =
            self.scanner.earliest(&lines[slot as usize], floor.time(), lines, neighbours);
        self.schedule(slot, earliest, floor);
    }

    /// Queues whichever comes first of the contact that a scan found and the body's own events.
    #[inline(always)]
    fn schedule(&mut self, slot: Slot, earliest: Earliest, floor: Key) {
        self.effort.predictions += 1;
        let ticket = self.roster.new_ticket(slot);
        let record = &mut self.roster.records[slot as usize];
        let flight = self.roster.lines[slot as usize].flight();
        let (mut own_time, mut own) = (f64::INFINITY, Next::Solo);
        if record.zone.is_own() {
            let (time, face) = self.region.map.grid.exit(&flight, &record.place);
            (own_time, own) = (time, Next::Crossing(face));
            if let Some(solo) =
                self.model.next_solo(&flight, &record.state).filter(|solo| solo.time <= time)
            {
                (own_time, own) = (solo.time, Next::Solo);
            }
        }
        let touches = earliest.time < f64::INFINITY;
        let meets = earliest.time < own_time;
        let time = if meets { earliest.time } else { own_time };
        let tied = touches & (earliest.tied | (earliest.time == own_time));
        if tied | (time <= floor.time()) | !self.region.is_wide {
            return self.schedule_carefully(slot, floor);
        }
        record.partner = std::hint::select_unpredictable(touches, earliest.slot, slot);
        record.next = std::hint::select_unpredictable(meets, Next::Meeting(Shift::default()), own);
        if time < f64::INFINITY {
            self.queue.push(time, ticket, || key_of(self.model, &self.roster, slot, time));
        }
    }

    #[inline(never)]
    fn schedule_carefully(&mut self, slot: Slot, floor: Key) {
        let (mut key, mut next, partner) = self.first_meeting(slot, floor);
        let (record, flight) =
            (self.roster.record(slot), self.roster.lines[slot as usize].flight());
        if record.zone.is_own() {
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
            if crossing < key {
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

    /// The body's first meeting from `floor` on, with any image of a body in an adjoining cell.
    fn first_meeting(&self, slot: Slot, floor: Key) -> (Key, Next, Slot) {
        let (grid, mine) = (&self.region.map.grid, self.roster.placed(slot));
        let at_home = self.roster.record(slot).zone.is_own();
        let mut first = (Key::NEVER, Next::Solo, slot);
        grid.around(mine.place.cell, |cell, laps| {
            let Spot { zone, index } = self.region.find(cell);
            if !(zone.is_own() || (zone == Zone::Halo && at_home)) {
                return;
            }
            for &other in self.cells.occupants(index as usize) {
                let theirs = self.roster.placed(other);
                let boxes = |axis: usize| {
                    mine.place.wind[axis].wrapping_sub(theirs.place.wind[axis]) + laps[axis]
                };
                let (a, b, sign) = if mine.body.id < theirs.body.id {
                    (&mine, &theirs, 1)
                } else {
                    (&theirs, &mine, -1)
                };
                let image = from_fn(|axis| f64::from(sign * boxes(axis)));
                if let Some(contact) = grid.space.contact(&a.body.flight, &b.body.flight, image) {
                    let key = meeting_key(&self.roster, [slot, other], contact);
                    if floor <= key && key < first.0 {
                        first = (key, Next::Meeting(contact.shift), other);
                    }
                }
            }
        });
        first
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
    let [a, b] = slots.map(|slot| roster.record(slot).id);
    let [depth_a, depth_b] = slots.map(|slot| roster.depth_at(slot, contact.time));
    Meeting { bodies: [a.min(b), a.max(b)], contact }.key(depth_a.max(depth_b))
}

#[inline(always)]
fn crossing_key(time: f64, depth: u32, body: u32) -> Key {
    Key::new(time, Class::Bookkeeping, depth, 0, body, 0)
}
