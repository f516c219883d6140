//! The bodies that a sector sees. Each has a slot in three arrays: its sketch, which neighbours
//! sieve, its flight, and the rest.

use std::ops::Range;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::region::{Spot, Zone};
use super::{Body, Prospect};
use crate::kernel::Key;
use crate::kernel::memory::HugeVec;
use crate::space::{Face, Line, Place, Shift, Sketch, Sketcher};

/// Where a sector keeps a body.
pub(super) type Slot = u32;

/// A count of a sector's predictions, in place of cancelling them. It rises, undo included.
pub(super) type Tick = u32;

/// A body's item in the queue. It is void once the body has been predicted again.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Ticket {
    pub slot: Slot,
    pub tick: Tick,
}

/// What a body's ticket is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Next {
    Meeting(Shift),
    Solo,
    Crossing(Face),
}

#[repr(align(64))]
pub(super) struct Record<S, const D: usize> {
    pub state: S,
    pub id: u32,
    pub depth: u32,
    pub place: Place<D>,
    pub spot: Spot,
    pub next: Next,
    /// The first body that it is due to touch, even if something else comes sooner; or itself.
    pub partner: Slot,
    pub predicted: Tick,
    /// Predictions of meeting it that were made up to this tick are void.
    pub written: Tick,
}

// A second line for each body would cost memory and misses; a hard sphere's state is 16 bytes.
const _: () = assert!(size_of::<Record<[f64; 2], 3>>() == 64);

/// A body and where it is: what a message carries.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Placed<S, const D: usize> {
    pub body: Body<S, D>,
    pub place: Place<D>,
}

/// What a write replaced. The spot does not follow from the place: before its first message a body
/// is unseen, wherever it is.
// So aligned, a saved sphere takes two cache lines and not three.
#[repr(align(64))]
pub(super) struct Saved<S, const D: usize> {
    pub slot: Slot,
    pub spot: Spot,
    pub place: Place<D>,
    /// Whether the write is in the logbook.
    pub logged: bool,
    /// A crossing leaves this alone.
    pub body: Option<Body<S, D>>,
}

pub(super) struct Roster<S, const D: usize> {
    /// It lags the others until `sketch_new`, which keeps it out of the peak of set-up.
    pub sketches: HugeVec<Sketch>,
    pub lines: HugeVec<Line>,
    pub records: HugeVec<Record<S, D>>,
    /// What each ticket is for, where the model's bodies are not balls.
    pub prospects: HugeVec<Prospect>,
    pub tick: Tick,
    /// The slots of the bodies that a message or an edit may name.
    slots: FxHashMap<u32, Slot>,
    /// Slots whose bodies went out of sight, and a key no earlier than their last write.
    left: FxHashMap<Slot, Key>,
    free: Vec<Slot>,
}

impl<S: Clone, const D: usize> Roster<S, D> {
    pub fn with_capacity(capacity: usize) -> Self {
        Self {
            sketches: HugeVec::with_capacity(capacity),
            lines: HugeVec::with_capacity(capacity),
            records: HugeVec::with_capacity(capacity),
            prospects: HugeVec::with_capacity(0),
            tick: 0,
            slots: FxHashMap::default(),
            left: FxHashMap::default(),
            free: Vec::new(),
        }
    }

    /// Gives a new body a slot.
    #[inline(always)]
    pub fn enrol(&mut self, Placed { body, place }: &Placed<S, D>, spot: Spot) -> Slot {
        let slot = self.free.pop().unwrap_or(self.lines.len() as Slot);
        let Body { state, id, depth, .. } = body.clone();
        let (predicted, written) = (self.tick, self.tick);
        let record = Record {
            state,
            id,
            depth,
            place: *place,
            spot,
            next: Next::Solo,
            partner: slot,
            predicted,
            written,
        };
        if slot as usize == self.lines.len() {
            self.lines.push(Line::new(&body.flight));
            self.records.push(record);
        } else {
            (self.lines[slot as usize], self.records[slot as usize]) =
                (Line::new(&body.flight), record);
        }
        if spot.zone != Zone::Interior {
            self.publish(slot);
        }
        slot
    }

    /// Sketches the bodies that have been given new slots.
    pub fn sketch_new(&mut self, sketcher: &Sketcher<D>) {
        let new = &self.lines[self.sketches.len()..];
        self.sketches.extend(new.iter().map(|line| sketcher.sketch(&line.flight())));
    }

    /// Lets messages find a body.
    pub fn publish(&mut self, slot: Slot) {
        self.slots.insert(self.record(slot).id, slot);
    }

    pub fn find(&self, id: u32) -> Option<Slot> {
        self.slots.get(&id).copied()
    }

    /// Notes that a write at `key`, or the undoing of one, left a body out of sight.
    pub fn leave(&mut self, slot: Slot, key: Key) {
        self.left.insert(slot, key);
    }

    /// Frees the slots of bodies that no undo can bring back.
    pub fn forget_before(&mut self, committed: Key) {
        self.left.retain(|&slot, &mut key| {
            let record = &self.records[slot as usize];
            if record.spot.zone == Zone::Unseen && key < committed {
                self.slots.remove(&record.id);
                self.free.push(slot);
            }
            record.spot.zone == Zone::Unseen && key >= committed
        });
    }

    /// The same at a pause, for all that are out of sight. Those that come next get the lowest slots, in
    /// order, so neighbours stay side by side.
    pub fn forget_unseen(&mut self) {
        self.slots.clear();
        self.left.clear();
        self.free.clear();
        for slot in self.slots().rev() {
            match self.record(slot).spot.zone {
                Zone::Interior => {}
                Zone::Border | Zone::Halo => self.publish(slot),
                Zone::Unseen => self.free.push(slot),
            }
        }
    }

    #[inline(always)]
    pub fn record(&self, slot: Slot) -> &Record<S, D> {
        &self.records[slot as usize]
    }

    #[inline(always)]
    pub fn body(&self, slot: Slot) -> Body<&S, D> {
        let Record { ref state, id, depth, .. } = *self.record(slot);
        Body { flight: self.lines[slot as usize].flight(), state, id, depth }
    }

    #[inline(always)]
    pub fn placed(&self, slot: Slot) -> Placed<S, D> {
        Placed { body: self.body(slot).cloned(), place: self.record(slot).place }
    }

    /// What restores where a body is now, and the `body` if one is given.
    #[inline(always)]
    pub fn saved(&self, slot: Slot, body: Option<Body<S, D>>) -> Saved<S, D> {
        let Record { place, spot, .. } = *self.record(slot);
        Saved { slot, body, place, spot, logged: false }
    }

    /// Replaces a body, which voids the predictions of meeting it. It stays in its cell. Returns the
    /// state that it had.
    #[inline(always)]
    pub fn rewrite(&mut self, slot: Slot, body: Body<S, D>, wind: [i32; D]) -> S {
        self.lines[slot as usize] = Line::new(&body.flight);
        let record = &mut self.records[slot as usize];
        (record.depth, record.place.wind, record.written) = (body.depth, wind, self.tick);
        std::mem::replace(&mut record.state, body.state)
    }

    /// Voids a body's ticket, and gives it a new one.
    #[inline(always)]
    pub fn new_ticket(&mut self, slot: Slot) -> Ticket {
        self.tick += 1;
        self.records[slot as usize].predicted = self.tick;
        Ticket { slot, tick: self.tick }
    }

    #[inline(always)]
    pub fn is_valid(&self, ticket: Ticket) -> bool {
        self.record(ticket.slot).predicted == ticket.tick
    }

    /// Whether a body's partner is as it was when the meeting was predicted.
    #[inline(always)]
    pub fn partner_is_unchanged(&self, record: &Record<S, D>) -> bool {
        self.record(record.partner).written < record.predicted
    }

    /// The least depth of an event that follows from a body's flight at `time`.
    #[inline(always)]
    pub fn depth_at(&self, slot: Slot, time: f64) -> u32 {
        if self.lines[slot as usize].departure() == time { self.record(slot).depth } else { 0 }
    }

    /// The body in a slot, if it is in one of the sector's own cells.
    pub fn own_body(&self, slot: Slot) -> Option<Body<S, D>> {
        self.record(slot).spot.zone.is_own().then(|| self.body(slot).cloned())
    }

    pub fn slots(&self) -> Range<Slot> {
        0..self.lines.len() as Slot
    }
}
