//! Messages between processes, and the inbox where they wait.

use std::collections::{BTreeSet, VecDeque};

use serde::{Deserialize, Serialize};

use super::memory::prefetch;
use super::{EventQueue, Key, Process, ProcessId, Site};

/// A message's sender and serial number. Keys will not do, since two processes may speculate on
/// the same one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Postmark(u64);

impl Postmark {
    /// The mark before `sender`'s first. This leaves room for 2^48 messages from each.
    pub fn before_first(sender: ProcessId) -> Self {
        Self(u64::from(sender) << 48)
    }

    #[inline(always)]
    pub fn advance(&mut self) -> Self {
        self.0 += 1;
        *self
    }
}

pub(crate) struct Letter<M> {
    pub key: Key,
    pub postmark: Postmark,
    pub message: M,
}

/// What cancels a letter. The sender keeps it until the event that sent the letter commits.
#[derive(Clone, Copy)]
pub(crate) struct AntiMessage {
    pub to: ProcessId,
    pub site: Site,
    pub key: Key,
    pub postmark: Postmark,
}

/// What travels between processes. It arrives in the order in which its sender posted it.
#[derive(Serialize, Deserialize)]
pub(crate) struct Mail<M> {
    pub to: ProcessId,
    pub key: Key,
    pub postmark: Postmark,
    pub content: Content<M>,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Content<M> {
    Message(M),
    /// That of an anti-message: where to look for the letter with its key and postmark.
    Anti(Site),
}

impl<M> From<AntiMessage> for Mail<M> {
    fn from(AntiMessage { to, site, key, postmark }: AntiMessage) -> Self {
        Self { to, key, postmark, content: Content::Anti(site) }
    }
}

/// Where an inbox keeps a letter.
pub(crate) type Pigeonhole = u32;

/// Letters in key order. One that has been taken stays in its pigeonhole until it is discarded, so
/// that a rollback can put it back.
pub(crate) struct Inbox<P: Process> {
    /// A message is missing only while it is lent.
    letters: Vec<Letter<Option<P::Message>>>,
    free: Vec<Pigeonhole>,
    /// Letters that came in order, if the process expects that. They need no sorting.
    line: VecDeque<(Key, Pigeonhole)>,
    queue: EventQueue<Pigeonhole>,
    /// The earliest letter, which is kept out of the queue so that looking at it costs nothing.
    first: Option<Pigeonhole>,
    first_key: Key,
    /// Letters to drop when they come up, and the earliest of their keys.
    cancelled: BTreeSet<(Key, Postmark)>,
    first_cancelled: Key,
}

impl<P: Process> Inbox<P> {
    pub fn new() -> Self {
        Self {
            letters: Vec::new(),
            free: Vec::new(),
            line: VecDeque::new(),
            queue: EventQueue::with_capacity(0),
            first: None,
            first_key: Key::NEVER,
            cancelled: BTreeSet::new(),
            first_cancelled: Key::NEVER,
        }
    }

    #[inline(always)]
    pub fn first_key(&self) -> Key {
        self.first_key
    }

    /// The earliest message. There must be one.
    #[inline(always)]
    pub fn first(&self) -> &P::Message {
        self.first.and_then(|hole| self.letters[hole as usize].message.as_ref()).expect("a letter")
    }

    pub fn postmark(&self, hole: Pigeonhole) -> Postmark {
        self.letters[hole as usize].postmark
    }

    /// Lends out the message of a letter that has been taken, so that more can be delivered while it
    /// is read.
    #[inline(always)]
    pub fn lend(&mut self, hole: Pigeonhole) -> P::Message {
        self.letters[hole as usize].message.take().expect("a message")
    }

    #[inline(always)]
    pub fn give_back(&mut self, hole: Pigeonhole, message: P::Message) {
        self.letters[hole as usize].message = Some(message);
    }

    #[inline(always)]
    pub fn deliver(&mut self, Letter { key, postmark, message }: Letter<P::Message>) {
        let hole = self.free.pop().unwrap_or_else(|| {
            self.letters.push(Letter { key, postmark, message: None });
            self.letters.len() as Pigeonhole - 1
        });
        self.letters[hole as usize] = Letter { key, postmark, message: Some(message) };
        self.enqueue(key, hole);
    }

    /// Returns a letter that has been taken to its place in the order.
    pub fn put_back(&mut self, hole: Pigeonhole) {
        self.enqueue(self.letters[hole as usize].key, hole);
    }

    #[inline(always)]
    fn enqueue(&mut self, key: Key, hole: Pigeonhole) {
        if key < self.first_key {
            let displaced_key = std::mem::replace(&mut self.first_key, key);
            if let Some(displaced) = self.first.replace(hole) {
                match P::MAIL_IN_ORDER {
                    true => self.line.push_front((displaced_key, displaced)),
                    false => self.queue.push(displaced_key.time(), displaced, || displaced_key),
                }
            }
        } else if P::MAIL_IN_ORDER && self.line.back().is_none_or(|last| last.0 <= key) {
            self.line.push_back((key, hole));
        } else {
            self.queue.push(key.time(), hole, || self.letters[hole as usize].key);
        }
    }

    /// Takes the earliest letter out of the order.
    #[inline(always)]
    pub fn take(&mut self) -> Pigeonhole {
        let taken = self.first.take().expect("a letter");
        self.first_key = Key::NEVER;
        while let Some((key, hole)) = self.pop() {
            if key < self.first_cancelled || !self.cancelled.remove(&(key, self.postmark(hole))) {
                (self.first, self.first_key) = (Some(hole), key);
                break;
            }
            self.first_cancelled = self.cancelled.first().map_or(Key::NEVER, |first| first.0);
            self.free.push(hole);
        }
        if let Some(soon) = self.queue.ahead(3) {
            prefetch(&self.letters, soon as usize);
        }
        taken
    }

    /// Removes the earliest of the letters behind the first.
    #[inline(always)]
    fn pop(&mut self) -> Option<(Key, Pigeonhole)> {
        let queued = self.queue.first(|_| true, |_, hole| self.letters[hole as usize].key);
        match queued {
            Some((key, _))
                if !P::MAIL_IN_ORDER || self.line.front().is_none_or(|next| key < next.0) =>
            {
                self.queue.pop();
                queued
            }
            _ => self.line.pop_front(),
        }
    }

    /// Frees the pigeonhole of a letter that has been taken.
    #[inline(always)]
    pub fn discard(&mut self, hole: Pigeonhole) {
        self.free.push(hole);
    }

    /// The messages that wait at a pause `at` this key, in no particular order.
    pub fn waiting(&self, at: Key) -> impl Iterator<Item = (Key, &P::Message)> {
        let mut is_free = vec![false; self.letters.len()];
        self.free.iter().for_each(|&hole| is_free[hole as usize] = true);
        self.letters.iter().zip(is_free).filter_map(move |(letter, is_free)| {
            let is_gone = is_free || self.cancelled.contains(&(letter.key, letter.postmark));
            Some((letter.key, letter.message.as_ref().filter(|_| !is_gone && letter.key >= at)?))
        })
    }

    /// Annihilates a letter that is waiting here.
    pub fn cancel(&mut self, key: Key, postmark: Postmark) {
        if self.first.is_some_and(|hole| self.postmark(hole) == postmark) {
            let hole = self.take();
            self.discard(hole);
        } else {
            self.cancelled.insert((key, postmark));
            self.first_cancelled = self.first_cancelled.min(key);
        }
    }
}
