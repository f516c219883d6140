//! What the kernel asks of a logical process.

use serde::{Deserialize, Serialize};

use super::Key;

/// The index of a logical process.
pub(crate) type ProcessId = u32;

/// A piece of state that is rolled back on its own: a cell, or a classic logical process. Every
/// process calls a site by the same number.
pub(crate) type Site = u32;

/// The site of a write that any event may read. It is next to every site, so a process that has such
/// writes must visit it from `around`.
pub(crate) const EVERYWHERE: Site = Site::MAX;

/// A logical process: state, events of its own, and messages from others.
///
/// Under Time Warp a process may be handed messages that contradict each other, which
/// anti-messages later put right. So it must not assert on its state, only report a [`Fault`].
pub(crate) trait Process: Send + Sized {
    type Message: Send;
    /// What restores one write.
    type Saved: Send;
    /// What listeners hear of an event.
    type Report: Clone + Send;

    /// The most events to run between looks at the mail. A look costs about a microsecond, so this
    /// is the number that take some fifty.
    const LONGEST_BATCH: u32 = 96;
    /// The most events that a worker may lead by. Even a straggler that undoes nothing costs as much
    /// as a light event.
    const LONGEST_LEAD: u32 = 4096;

    /// Whether most of its letters come in key order. Looking for that costs a little if they do not.
    const MAIL_IN_ORDER: bool = false;

    /// The key of its earliest own event, or [`Key::NEVER`]. If that comes after `rival`, any key
    /// after `rival` will do.
    fn next_key(&mut self, rival: Key) -> Key;

    /// Runs the event whose key `next_key` has just given.
    fn execute(&mut self, key: Key, effects: &mut impl Effects<Self>) -> Outcome<Self::Report>;

    /// A message has arrived and will be received soon: a chance to prefetch.
    fn anticipate(&self, _message: &Self::Message) {}

    fn receive(
        &mut self,
        key: Key,
        message: &Self::Message,
        effects: &mut impl Effects<Self>,
    ) -> Outcome<Self::Report>;

    /// Whether a late message leaves alone a write that a later event made next to its sites. If that
    /// holds of all the event's writes it is not undone, and the message is received with them in place.
    fn spares(&self, _late: (Key, &Self::Message), _later: (Key, &Self::Saved)) -> bool {
        false
    }

    /// Takes back one write of the event at `key`. Whatever depended on it is already undone.
    fn restore(&mut self, key: Key, saved: &mut Self::Saved);

    /// The event can no longer be undone. Commits come in no particular order.
    fn commit(&mut self, key: Key, report: &Self::Report);

    /// No event before this key will be undone, though a few may have yet to be committed. Called now
    /// and then.
    fn forget_before(&mut self, settled: Key);

    /// Whether a reported event counts toward [`Goal::count`](super::Goal::count).
    fn counts(key: Key) -> bool;

    /// The sites that the event just given by `next_key` would write; they may be the same.
    fn next_sites(&self) -> [Site; 2];

    /// The sites that a message would write. The first is its [`address`](Self::address).
    fn message_sites(&self, message: &Self::Message) -> [Site; 2];

    /// A site that the message writes whatever the receiver's state, where its anti-message will
    /// look for it.
    fn address(&self, message: &Self::Message) -> Site;

    /// Visits `site` and those that an event there reads. The relation is symmetric.
    fn around(&self, site: Site, visit: impl FnMut(Site));

    /// The processes that send it most of its messages.
    fn neighbours(&self) -> Vec<ProcessId>;

    /// Whether it would gain from being rebuilt at a pause.
    fn wants_pause(&self) -> bool;

    /// The work done so far, in a unit of its own that is roughly proportional to time.
    fn work(&self) -> u64;
}

/// What an event does beyond its process.
pub(crate) trait Effects<P: Process> {
    /// Call this once, before one of its own events writes or sends anything, with the sites that
    /// [`Process::next_sites`] gives. An event that does not must be silent, and is never undone.
    fn touch(&mut self, sites: impl FnOnce() -> [Site; 2]);

    /// Call this before each write. A sequential run never calls `saved`.
    fn save(&mut self, saved: impl FnOnce() -> P::Saved);

    /// `key` is no earlier than the running event's.
    fn send(&mut self, from: &P, to: ProcessId, key: Key, message: P::Message);
}

/// What came of running an event.
pub(crate) enum Outcome<R> {
    /// Bookkeeping, which nobody hears of.
    Silent,
    Report(R),
    /// It ends the run, but only if the event commits.
    Fault(Box<Cause>),
}

impl<R> Outcome<R> {
    pub fn of(result: Result<R, Cause>) -> Self {
        result.map_or_else(|cause| Self::Fault(Box::new(cause)), Self::Report)
    }

    pub fn map<T>(self, convert: impl FnOnce(R) -> T) -> Outcome<T> {
        match self {
            Self::Silent => Outcome::Silent,
            Self::Report(report) => Outcome::Report(convert(report)),
            Self::Fault(cause) => Outcome::Fault(cause),
        }
    }
}

/// Why a run cannot go on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Fault {
    /// The event at fault, or the commit horizon if none is.
    pub key: Key,
    pub cause: Cause,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Cause {
    /// Events follow one another without time advancing.
    Jam,
    /// The clock's steps have grown too coarse for how fast things happen.
    Coarse,
    /// A model broke a rule, which this describes.
    Misuse(Misuse, String),
    /// A handler or a worker panicked, or a thread would not start.
    Crash(String),
}

/// The rule that a user's model broke. It fails a run only if the event that broke it commits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Misuse {
    /// An event was scheduled or predicted for a time that had passed.
    ScheduledInPast,
    /// A time was NaN.
    NanTime,
    /// An event was scheduled for a process that does not exist.
    NoSuchProcess,
    /// A handle was used when what it stands for was gone.
    StaleHandle,
    /// A manager gave an order that cannot be obeyed.
    ImpossibleOrder,
    /// A prediction came due, and no interaction is connected to it.
    NoInteraction,
    /// A meeting was predicted for when the two are out of each other's reach.
    BeyondReach,
    /// A size, a velocity, a state or a call cannot be used.
    Invalid,
    /// The objects of a `Simulation` or the processes of a `Network` had events without end at one
    /// instant.
    Jam,
    /// A closure of a `Simulation`, or a handler or listener of a `Network`, panicked.
    Panic,
}

impl Cause {
    pub fn from_panic(payload: &(dyn std::any::Any + Send)) -> Self {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        let text = text.or_else(|| payload.downcast_ref::<&str>().copied());
        Self::Crash(text.unwrap_or("a panic with no message").to_owned())
    }
}
