//! The seam between sectors and physics.

use crate::kernel::{Class, Key, Outcome};
use crate::space::{Contact, Flight, Shift};

/// What bodies do. A model never sees a sector, a message or a rollback.
///
/// Each method is a pure function of its arguments, and may be called on states that a rollback
/// will prove never were. An event leaves each of its bodies with a flight that departs at the
/// event's time, from where the body then is, wrapped into the box.
pub(crate) trait Model<const D: usize>: Sync {
    /// What a body has beside its flight.
    type State: Copy + Send + Sync;
    /// What an event tells listeners and the tally, beside its key.
    type Report: Copy + Send;
    /// Totals over committed events. They must not depend on the order of adding.
    type Tally: Clone + Send + Sync;

    /// The body's next event of its own, no earlier than its departure.
    fn next_solo(&self, flight: &Flight<D>, state: &Self::State) -> Option<Solo>;

    fn solo(&self, solo: Solo, body: &mut Body<Self::State, D>) -> Outcome<Self::Report>;

    /// Two bodies touch. The one with the lower id comes first.
    fn meet(
        &self,
        contact: Contact,
        a: &mut Body<Self::State, D>,
        b: &mut Body<Self::State, D>,
    ) -> Outcome<Self::Report>;

    fn new_tally(&self) -> Self::Tally;
    fn tally(&self, tally: &mut Self::Tally, key: Key, report: &Self::Report);
    fn merge(&self, tally: &mut Self::Tally, other: &Self::Tally);
}

/// Everything that defines a body's future, whatever the grid and the sectors.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Body<S, const D: usize> {
    pub flight: Flight<D>,
    pub state: S,
    pub id: u32,
    /// The depth of an event at the instant of departure: one more than that of the event that
    /// wrote the flight, or 0 at the start.
    pub depth: u32,
}

/// An event of one body, such as reaching a wall.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Solo {
    pub time: f64,
    /// Below 32 and not [`Meeting::KIND`]. At one instant and depth, lower kinds come first.
    pub kind: u8,
    pub detail: u32,
}

impl Solo {
    #[inline(always)]
    pub fn key(self, depth: u32, body: u32) -> Key {
        Key::new(self.time, Class::Model, depth, self.kind, body, self.detail.into())
    }

    #[inline(always)]
    pub fn of(key: Key) -> Self {
        Self { time: key.time(), kind: key.kind(), detail: key.detail() as u32 }
    }
}

/// Two bodies touching.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Meeting {
    /// The lower id first.
    pub bodies: [u32; 2],
    pub contact: Contact,
}

impl Meeting {
    /// In the middle, so that a model can put its own kinds of event before or after.
    pub const KIND: u8 = 16;

    #[inline(always)]
    pub fn key(self, depth: u32) -> Key {
        let detail = u64::from(self.bodies[1]) << 8 | u64::from(self.contact.shift.0);
        Key::new(self.contact.time, Class::Model, depth, Self::KIND, self.bodies[0], detail)
    }

    /// The meeting that a key stands for, if it stands for one.
    #[inline(always)]
    pub fn of(key: Key) -> Option<Self> {
        let contact = Contact { time: key.time(), shift: Shift(key.detail() as u8) };
        let bodies = [key.subject(), (key.detail() >> 8) as u32];
        (key.kind() == Self::KIND).then_some(Self { bodies, contact })
    }
}
