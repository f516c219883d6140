//! The seam between sectors and physics.

use serde::{Deserialize, Serialize};

use crate::kernel::{Class, Key, Outcome};
use crate::space::{Capsule, Contact, Face, Flight, Shift};

/// What bodies do. A model never sees a sector, a message or a rollback.
///
/// Each method is a pure function of its arguments, and may be called on states that a rollback
/// will prove never were. An event that changes a flight leaves one that departs at the event's
/// time, from where the body then is, wrapped into the box: see [`Body::departing`].
///
/// A predicted key must follow from the bodies alone and sort after the events that wrote them. Its
/// kind is below 32.
pub(crate) trait Model<const D: usize>: Sync {
    /// What a body has beside its flight.
    type State: Clone + Send + Sync;
    /// What an event tells listeners and the tally, beside its key.
    type Report: Clone + Send;
    /// Totals over committed events. They must not depend on the order of adding.
    type Tally: Clone + Send + Sync;

    /// Whether bodies meet only as balls that touch, in a [`Meeting`] that writes both. Sectors then
    /// predict with vector code, and ask `next_meeting` only to settle ties.
    const BALLS: bool = false;

    /// The furthest from this body's centre that the centre of another, of no greater reach, can be
    /// when the two meet or when this one reads it, covers aside. It is finite, and the same all
    /// through a run.
    fn reach(&self, body: Body<&Self::State, D>) -> f64;

    /// Whether even a body with no reach must be predicted anew as it goes from cell to cell: since
    /// others can meet it, or since `next_solo` looks no further than its span.
    fn follows_points(&self) -> bool;

    /// For a body that extends far beyond its reach, as a mover does with its corridor: capsules
    /// that hold the rest of it until it is next written. A body has a cover always or never.
    fn cover(&self, _body: Body<&Self::State, D>) -> Option<Vec<Capsule<D>>> {
        None
    }

    /// Whether an event is an *aside*: a meeting that changes no flight, and no prediction for any other
    /// pair.
    #[inline(always)]
    fn is_aside(_key: Key) -> bool {
        false
    }

    /// The body's first event of its own from the start of `span` on. One that is after the span's
    /// end may be missed.
    fn next_solo(&self, body: Body<&Self::State, D>, span: [f64; 2]) -> Option<Key>;

    /// When `a` next meets the image of `b` that lies so many boxes along each axis. `a` has the lower
    /// id.
    fn next_meeting(&self, bodies: [Body<&Self::State, D>; 2], image: [f64; D])
    -> Option<Prospect>;

    fn solo(
        &self,
        key: Key,
        body: Body<&Self::State, D>,
        neighbours: &impl Neighbours<Self::State, D>,
    ) -> (Outcome<Self::Report>, Body<Self::State, D>);

    /// The bodies come as they did to `next_meeting`. Returns those that its prospect said it writes.
    fn meet(
        &self,
        key: Key,
        bodies: [Body<&Self::State, D>; 2],
    ) -> (Outcome<Self::Report>, Written<Self::State, D>);

    /// The mass whose momentum counts toward the pressure. It is the same all through a run.
    fn mass(&self, _state: &Self::State) -> f64 {
        0.0
    }

    /// The wall that an event strikes, if it strikes one.
    fn wall(&self, _key: Key) -> Option<Face> {
        None
    }

    /// An event of this body is coming up: a chance to prefetch what its state points to.
    fn anticipate(&self, _state: &Self::State) {}

    fn new_tally(&self) -> Self::Tally;
    fn tally(&self, tally: &mut Self::Tally, key: Key, report: &Self::Report);
    fn merge(&self, tally: &mut Self::Tally, other: &Self::Tally);
}

/// Those of a pair that a meeting has written.
pub(crate) type Written<S, const D: usize> = [Option<Body<S, D>>; 2];

/// A meeting that is due unless something else comes first.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Prospect {
    pub key: Key,
    /// Which of the two it writes: one at least. Writing a wide body brings all sectors into step.
    pub writes: [bool; 2],
}

/// The third parties that a body's own event may read.
pub(crate) trait Neighbours<S, const D: usize> {
    /// Visits other bodies, once each and in no particular order. Among them are all with covers that
    /// may meet these capsules or its reach, and all within its reach that have the same reach.
    fn along(&self, capsules: &[Capsule<D>], visit: impl FnMut(Body<&S, D>));
}

/// Nobody is about.
impl<S, const D: usize> Neighbours<S, D> for () {
    fn along(&self, _: &[Capsule<D>], _: impl FnMut(Body<&S, D>)) {}
}

/// Everything that defines a body's future, whatever the grid and the sectors.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Body<S, const D: usize> {
    pub flight: Flight<D>,
    pub state: S,
    pub id: u32,
    /// The depth of an event at the instant of departure: one more than that of the event that
    /// wrote the flight, or 0 at the start.
    pub depth: u32,
}

impl<S, const D: usize> Body<S, D> {
    /// The same body with another state.
    #[inline(always)]
    pub fn with<T>(&self, state: T) -> Body<T, D> {
        Body { flight: self.flight, state, id: self.id, depth: self.depth }
    }

    #[inline(always)]
    pub fn view(&self) -> Body<&S, D> {
        self.with(&self.state)
    }

    /// The body on a flight that the event at `key` has given it.
    #[inline(always)]
    pub fn departing(self, key: Key, flight: Flight<D>) -> Self {
        Self { flight, depth: key.depth() + 1, ..self }
    }

    /// The least depth of an event that follows from its flight at `time`.
    #[inline(always)]
    pub fn depth_at(&self, time: f64) -> u32 {
        if self.flight.departure == time { self.depth } else { 0 }
    }

    /// The key of an event of its own that follows from its flight.
    #[inline(always)]
    pub fn key_at(&self, time: f64, kind: u8, detail: u64) -> Key {
        Key::new(time, Class::Model, self.depth_at(time), kind, self.id, detail)
    }
}

impl<S: Clone, const D: usize> Body<&S, D> {
    #[inline(always)]
    pub fn cloned(&self) -> Body<S, D> {
        self.with(self.state.clone())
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
        let bodies = [key.subject(), (key.detail() >> 8) as u32];
        (key.kind() == Self::KIND).then_some(Self { bodies, contact: Self::contact_of(key) })
    }

    #[inline(always)]
    pub fn contact_of(key: Key) -> Contact {
        Contact { time: key.time(), shift: Shift(key.detail() as u8) }
    }
}
