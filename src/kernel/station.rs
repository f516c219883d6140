//! A process with its mail: the part of running one that both executives share.

use hdrhistogram::Histogram;
use serde::{Deserialize, Serialize};

use super::mail::{AntiMessage, Content, Inbox, Letter, Mail, Pigeonhole, Postmark};
use super::{Effects, Key, Outcome, Process, ProcessId, Site};

/// What an executive has done.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Counts {
    /// Events run and messages received, those later undone included.
    pub executed: u64,
    pub undone: u64,
    /// How often a straggler has spared an event, which may yet be undone. It is not kept or sent.
    #[serde(skip)]
    pub spared: u64,
    /// Messages to other processes.
    pub messages: u64,
    pub anti_messages: u64,
    pub gvt_rounds: u64,
    /// The [`Process::work`] that was done while running.
    pub work: u64,
    /// How long it took by the seeded scheduler's clock.
    pub simulated_seconds: f64,
    /// Events undone by each rollback, if there was any.
    #[serde(with = "super::ranks::codec::bars")]
    pub rollback_sizes: Option<Histogram<u64>>,
    /// The most memory that any other rank has held.
    pub followers_memory: Option<u64>,
}

impl Counts {
    pub fn record_rollback(&mut self, undone: u64) {
        self.undone += undone;
        self.sizes().record(undone).expect("a histogram that resizes itself");
    }

    pub fn add(&mut self, other: &Self) {
        self.executed += other.executed;
        self.undone += other.undone;
        self.spared += other.spared;
        self.messages += other.messages;
        self.anti_messages += other.anti_messages;
        self.gvt_rounds += other.gvt_rounds;
        self.work += other.work;
        self.simulated_seconds += other.simulated_seconds;
        self.followers_memory = self.followers_memory.max(other.followers_memory);
        if let Some(sizes) = &other.rollback_sizes {
            self.sizes().add(sizes).expect("a histogram that resizes itself");
        }
    }

    fn sizes(&mut self) -> &mut Histogram<u64> {
        self.rollback_sizes.get_or_insert_with(|| Histogram::new(1).expect("a valid precision"))
    }
}

/// Keeps what it takes to undo an event. The sequential executive's, `()`, keeps nothing.
pub(super) trait Journal<P: Process> {
    fn touch(&mut self, sites: impl FnOnce() -> [Site; 2]);
    fn save(&mut self, saved: impl FnOnce() -> P::Saved);
    fn sent(&mut self, anti_message: impl FnOnce() -> AntiMessage);
}

impl<P: Process> Journal<P> for () {
    fn touch(&mut self, _: impl FnOnce() -> [Site; 2]) {}
    fn save(&mut self, _: impl FnOnce() -> P::Saved) {}
    fn sent(&mut self, _: impl FnOnce() -> AntiMessage) {}
}

/// Where a process's earliest event waits.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Source {
    Own,
    Inbox,
}

pub(super) struct Station<P: Process> {
    pub id: ProcessId,
    pub process: P,
    pub inbox: Inbox<P>,
    postmark: Postmark,

    pub counts: Counts,
}

impl<P: Process> Station<P> {
    pub fn new(id: ProcessId, process: P) -> Self {
        let (inbox, postmark) = (Inbox::new(), Postmark::before_first(id));
        Self { id, process, inbox, postmark, counts: Counts::default() }
    }

    /// Delivers a message that the simulation starts with.
    pub fn prime(&mut self, key: Key, message: P::Message) {
        self.inbox.deliver(Letter { key, postmark: self.postmark.advance(), message });
    }

    #[inline(always)]
    pub fn next(&mut self) -> (Key, Source) {
        let letter = self.inbox.first_key();
        let own = self.process.next_key(letter);
        if own < letter { (own, Source::Own) } else { (letter, Source::Inbox) }
    }

    /// The sites that the event just given by `next` would write.
    #[inline(always)]
    pub fn sites(&self, source: Source) -> [Site; 2] {
        match source {
            Source::Own => self.process.next_sites(),
            Source::Inbox => self.process.message_sites(self.inbox.first()),
        }
    }

    /// Runs the event just given by `next`. If it was a letter, the caller must discard it or put
    /// it back.
    #[inline(always)]
    pub fn run(
        &mut self,
        (key, source): (Key, Source),
        journal: &mut impl Journal<P>,
        outbox: &mut Vec<Mail<P::Message>>,
    ) -> (Outcome<P::Report>, Option<Pigeonhole>) {
        self.counts.executed += 1;
        let mut post = Post {
            me: self.id,
            postmark: &mut self.postmark,
            messages: &mut self.counts.messages,
            inbox: &mut self.inbox,
            outbox,
            journal,
        };
        match source {
            Source::Own => (self.process.execute(key, &mut post), None),
            Source::Inbox => {
                let hole = post.inbox.take();
                let message = post.inbox.lend(hole);
                post.journal.touch(|| self.process.message_sites(&message));
                let outcome = self.process.receive(key, &message, &mut post);
                self.inbox.give_back(hole, message);
                (outcome, Some(hole))
            }
        }
    }
}

struct Post<'a, P: Process, J> {
    me: ProcessId,
    postmark: &'a mut Postmark,
    messages: &'a mut u64,
    inbox: &'a mut Inbox<P>,
    outbox: &'a mut Vec<Mail<P::Message>>,
    journal: &'a mut J,
}

impl<P: Process, J: Journal<P>> Effects<P> for Post<'_, P, J> {
    #[inline(always)]
    fn touch(&mut self, sites: impl FnOnce() -> [Site; 2]) {
        self.journal.touch(sites);
    }

    #[inline(always)]
    fn save(&mut self, saved: impl FnOnce() -> P::Saved) {
        self.journal.save(saved);
    }

    #[inline(always)]
    fn send(&mut self, from: &P, to: ProcessId, key: Key, message: P::Message) {
        let postmark = self.postmark.advance();
        self.journal.sent(|| AntiMessage { to, site: from.address(&message), key, postmark });
        if to == self.me {
            self.inbox.deliver(Letter { key, postmark, message });
        } else {
            *self.messages += 1;
            self.outbox.push(Mail { to, key, postmark, content: Content::Message(message) });
        }
    }
}
