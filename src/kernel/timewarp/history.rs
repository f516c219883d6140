//! The events that a process has run and may yet have to undo.
//!
//! Entries lie in the order in which they ran, which after a straggler is not key order. Those
//! that wrote a site are chained, latest first, from a small hash table; so memory follows the
//! history's length and not the number of sites. Live entries at or next to one site are always in
//! key order, because an event undoes the later ones there before it runs.

use std::collections::VecDeque;

use crate::kernel::mail::{AntiMessage, Pigeonhole};
use crate::kernel::memory::{prefetch, prefetch_whole};
use crate::kernel::station::Journal;
use crate::kernel::{Fault, Key, Outcome, Process, Site};

/// Several times the sites that a typical history has written, so that chains are short.
const CHAINS: usize = 1 << 13;

/// A log shrinks once it has had this much room to spare, beyond its length again, so many times in
/// a row.
const SLACK: usize = 64;
const PATIENCE: u32 = 64;

/// A position in a [`Log`]. It wraps around.
pub(super) type Serial = u32;

/// A queue whose items keep their numbers as earlier ones are dropped.
struct Log<T> {
    items: VecDeque<T>,
    front: Serial,
    /// How many times in a row it has been found too large.
    oversized: u32,
}

impl<T> Log<T> {
    fn new() -> Self {
        Self { items: VecDeque::new(), front: 0, oversized: 0 }
    }

    #[inline(always)]
    fn back(&self) -> Serial {
        self.front.wrapping_add(self.items.len() as Serial)
    }

    /// The ring is larger than the first-level cache, so the room ahead is asked for.
    #[inline(always)]
    fn push(&mut self, item: T) {
        self.items.push_back(item);
        if let Some(last) = self.items.back() {
            prefetch_whole(std::slice::from_ref(last), 3);
        }
    }

    /// How far from the front an item is; at least the length if it has been dropped.
    #[inline(always)]
    fn index(&self, serial: Serial) -> usize {
        serial.wrapping_sub(self.front) as usize
    }

    fn drop_before(&mut self, serial: Serial) {
        // A ring that a burst has left too large would sweep the cache clean, round and round.
        if self.items.capacity() > SLACK + 2 * self.items.len() {
            self.oversized += 1;
        } else {
            self.oversized = 0;
        }
        if self.oversized == PATIENCE {
            self.oversized = 0;
            self.items.shrink_to(self.items.len() * 3 / 2);
        }
        self.items.drain(..self.index(serial));
        self.front = serial;
    }

    fn drop_from(&mut self, serial: Serial) {
        self.items.truncate(self.index(serial));
    }
}

/// Where an entry's saved writes and sent messages begin; they end where the next entry's begin.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    saved: Serial,
    sent: Serial,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Status {
    Live,
    /// Found to be in a straggler's cone, and about to be undone.
    Doomed,
    /// Undone or committed.
    Gone,
}

pub(super) struct Entry<R> {
    pub key: Key,
    pub sites: [Site; 2],
    /// The entry before this one in each site's chain.
    earlier: [Serial; 2],
    mark: Mark,
    /// The message that it received, if it was not the process's own event.
    pub letter: Option<Pigeonhole>,
    pub status: Status,
    pub report: Option<R>,
}

#[derive(Clone, Copy)]
struct Chain {
    head: Serial,
    /// No entry in it has a later [`coarse`] time. Most searches end here, with no entry read.
    latest: u32,
}

/// A key's time to six digits, which keeps the chains' table small.
#[inline(always)]
fn coarse(key: Key) -> u32 {
    (key.time().to_bits() >> 32) as u32
}

/// Entries are named by their index from the front, which holds until the next `trim`.
pub(super) struct History<P: Process> {
    entries: Log<Entry<P::Report>>,
    saved: Log<P::Saved>,
    sent: Log<AntiMessage>,
    /// Those of live entries. Kept apart, they leave an entry plain data, which is quicker to write.
    faults: Vec<(Serial, Fault)>,
    chains: Box<[Chain; CHAINS]>,
    /// No live entry is later than this.
    pub high_water: Key,
}

#[inline(always)]
fn chain_of(site: Site) -> usize {
    site as usize % CHAINS
}

impl<P: Process> History<P> {
    pub fn new() -> Self {
        Self {
            entries: Log::new(),
            saved: Log::new(),
            sent: Log::new(),
            faults: Vec::new(),
            chains: Box::new([Chain { head: Serial::MAX, latest: 0 }; CHAINS]),
            high_water: Key::FIRST,
        }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.entries.items.len()
    }

    #[inline(always)]
    pub fn entry(&mut self, index: usize) -> &mut Entry<P::Report> {
        &mut self.entries.items[index]
    }

    pub fn entries(&mut self) -> impl DoubleEndedIterator<Item = (usize, &mut Entry<P::Report>)> {
        self.entries.items.iter_mut().enumerate()
    }

    /// Take this before running an event at these sites, to `record` it with.
    #[inline(always)]
    pub fn begin(&self, sites: [Site; 2]) -> Mark {
        sites.into_iter().for_each(|site| prefetch(&*self.chains, chain_of(site)));
        self.mark()
    }

    #[inline(always)]
    fn mark(&self) -> Mark {
        Mark { saved: self.saved.back(), sent: self.sent.back() }
    }

    #[inline(always)]
    pub fn record(
        &mut self,
        key: Key,
        sites: [Site; 2],
        mark: Mark,
        (outcome, letter): (Outcome<P::Report>, Option<Pigeonhole>),
    ) {
        let earlier = [self.chains[chain_of(sites[0])].head, self.chains[chain_of(sites[1])].head];
        for site in sites {
            let chain = &mut self.chains[chain_of(site)];
            *chain = Chain { head: self.entries.back(), latest: chain.latest.max(coarse(key)) };
        }
        let report = match outcome {
            Outcome::Silent => None,
            Outcome::Report(report) => Some(report),
            Outcome::Fault(cause) => {
                self.faults.push((self.entries.back(), Fault { key, cause: *cause }));
                None
            }
        };
        let status = Status::Live;
        self.entries.push(Entry { key, sites, earlier, mark, letter, status, report });
        if key > self.high_water {
            self.high_water = key;
        }
    }

    /// False if no entry at or after `key` has written `site`.
    #[inline(always)]
    pub fn may_have_written(&self, site: Site, key: Key) -> bool {
        self.chains[chain_of(site)].latest >= coarse(key)
    }

    /// Visits the live entries that wrote `site`, latest first, while `visit` returns true.
    #[inline(never)]
    pub fn writers(
        &mut self,
        site: Site,
        mut visit: impl FnMut(usize, &mut Entry<P::Report>) -> bool,
    ) {
        let chain = chain_of(site);
        let link = |entry: &Entry<P::Report>| usize::from(chain_of(entry.sites[0]) != chain);
        let (mut index, mut later) = (self.entries.index(self.chains[chain].head), None);
        // The falling bound also ends a chain whose numbers are so old that they have wrapped.
        let mut bound = self.len();
        while index < bound {
            let entry = &mut self.entries.items[index];
            if entry.status == Status::Live && entry.sites.contains(&site) && !visit(index, entry) {
                return;
            }
            let earlier = entry.earlier[link(entry)];
            // A site that is undone again and again must not leave a trail to walk each time.
            match (entry.status, later) {
                (Status::Live | Status::Doomed, _) => later = Some(index),
                (Status::Gone, None) => self.chains[chain].head = earlier,
                (Status::Gone, Some(later)) => {
                    let later = &mut self.entries.items[later];
                    later.earlier[link(later)] = earlier;
                }
            }
            (index, bound) = (self.entries.index(earlier), index);
        }
    }

    /// What an entry saved, latest first, and the anti-messages for what it sent.
    pub fn effects(
        &mut self,
        index: usize,
    ) -> (impl Iterator<Item = &mut P::Saved>, impl Iterator<Item = &AntiMessage>) {
        let (from, to) = (self.mark_of(index), self.mark_of(index + 1));
        let saved = self.saved.index(from.saved)..self.saved.index(to.saved);
        let sent = self.sent.index(from.sent)..self.sent.index(to.sent);
        (self.saved.items.range_mut(saved).rev(), self.sent.items.range(sent))
    }

    pub fn faults(&self) -> impl Iterator<Item = &Fault> {
        self.faults.iter().map(|(_, fault)| fault)
    }

    /// Drops the entries at either end that are gone.
    pub fn trim(&mut self) {
        let entries = &self.entries;
        self.faults.retain(|fault| entries.items[entries.index(fault.0)].status != Status::Gone);
        let gone =
            self.entries.items.iter().take_while(|entry| entry.status == Status::Gone).count();
        let mark = self.mark_of(gone);
        self.entries.drop_before(self.entries.front.wrapping_add(gone as Serial));
        self.saved.drop_before(mark.saved);
        self.sent.drop_before(mark.sent);

        while let Some(last) = self.entries.items.back().filter(|last| last.status == Status::Gone)
        {
            for (site, earlier) in last.sites.into_iter().zip(last.earlier) {
                self.chains[chain_of(site)].head = earlier;
            }
            self.saved.drop_from(last.mark.saved);
            self.sent.drop_from(last.mark.sent);
            self.entries.items.pop_back();
        }
    }

    fn mark_of(&self, index: usize) -> Mark {
        self.entries.items.get(index).map_or_else(|| self.mark(), |entry| entry.mark)
    }
}

impl<P: Process> Journal<P> for History<P> {
    #[inline(always)]
    fn save(&mut self, saved: impl FnOnce() -> P::Saved) {
        self.saved.push(saved());
    }

    #[inline(always)]
    fn sent(&mut self, anti_message: impl FnOnce() -> AntiMessage) {
        self.sent.push(anti_message());
    }
}
