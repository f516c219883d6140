//! The events that a process has run and may yet have to undo.
//!
//! Entries lie in the order in which they ran, which after a straggler is not key order. Those
//! that wrote a site are chained, latest first, from a small hash table; so memory follows the
//! history's length and not the number of sites. Live entries at one site are always in key
//! order, because an event undoes the later ones there before it runs. Those next to it may be spared.

use super::log::{Log, Serial};
use crate::kernel::mail::{AntiMessage, Pigeonhole};
use crate::kernel::memory::prefetch;
use crate::kernel::station::Journal;
use crate::kernel::{Fault, Key, Outcome, Process, Site};

/// Several times the sites that a typical history has written, so that chains are short.
const CHAINS: usize = 1 << 13;

/// Where an entry's saved writes and sent messages begin; they end where the next entry's begin.
#[derive(Clone, Copy)]
struct Mark {
    saved: Serial,
    sent: Serial,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Status {
    Live,
    /// Found to be in a straggler's cone, and about to be undone.
    Doomed,
    Undone,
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

/// Entries are named by their index from the front, which holds until the next commit.
pub(super) struct History<P: Process> {
    entries: Log<Entry<P::Report>>,
    saved: Log<P::Saved>,
    sent: Log<AntiMessage>,
    /// Those of live entries. Kept apart, they leave an entry plain data, which is quicker to write.
    faults: Vec<(Serial, Fault)>,
    chains: Box<[Chain; CHAINS]>,
    /// The sites that the running event has touched, and where its effects begin.
    running: Option<([Site; 2], Mark)>,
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
            running: None,
            high_water: Key::FIRST,
        }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    #[inline(always)]
    pub fn entry(&mut self, index: usize) -> &mut Entry<P::Report> {
        self.entries.at(index)
    }

    #[inline(always)]
    fn mark(&self) -> Mark {
        Mark { saved: self.saved.back(), sent: self.sent.back() }
    }

    #[inline(always)]
    pub fn record(
        &mut self,
        key: Key,
        (outcome, letter): (Outcome<P::Report>, Option<Pigeonhole>),
    ) {
        let Some((sites, mark)) = self.running.take() else {
            return debug_assert!(matches!(outcome, Outcome::Silent));
        };
        let earlier = [self.chains[chain_of(sites[0])].head, self.chains[chain_of(sites[1])].head];
        for site in sites {
            let chain = &mut self.chains[chain_of(site)];
            *chain = Chain { head: self.entries.back(), latest: chain.latest.max(coarse(key)) };
        }
        let (serial, status) = (self.entries.back(), Status::Live);
        let entry =
            self.entries.push(|| Entry { key, sites, earlier, mark, letter, status, report: None });
        // Copied whole, an outcome that has just been written in parts would stall the processor.
        match outcome {
            Outcome::Silent => {}
            Outcome::Report(report) => entry.report = Some(report),
            Outcome::Fault(cause) => self.faults.push((serial, Fault { key, cause: *cause })),
        }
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
            let entry = self.entries.at(index);
            if entry.status == Status::Live && entry.sites.contains(&site) && !visit(index, entry) {
                return;
            }
            let earlier = entry.earlier[link(entry)];
            // A site that is undone again and again must not leave a trail to walk each time.
            match (entry.status, later) {
                (Status::Live | Status::Doomed, _) => later = Some(index),
                (Status::Undone, None) => self.chains[chain].head = earlier,
                (Status::Undone, Some(later)) => {
                    let later = self.entries.at(later);
                    later.earlier[link(later)] = earlier;
                }
            }
            (index, bound) = (self.entries.index(earlier), index);
        }
    }

    pub fn saved_by(&mut self, index: usize) -> impl Iterator<Item = &P::Saved> {
        let (from, to) = (self.mark_of(index), self.mark_of(index + 1));
        self.saved.between(from.saved, to.saved)
    }

    /// Visits what an entry saved, latest first, and then the anti-messages for what it sent.
    pub fn effects(
        &mut self,
        index: usize,
        mut saved: impl FnMut(&mut P::Saved),
        mut sent: impl FnMut(AntiMessage),
    ) {
        let (from, to) = (self.mark_of(index), self.mark_of(index + 1));
        let writes = self.saved.index(from.saved)..self.saved.index(to.saved);
        writes.rev().for_each(|index| saved(self.saved.at(index)));
        let letters = self.sent.index(from.sent)..self.sent.index(to.sent);
        letters.for_each(|index| sent(*self.sent.at(index)));
    }

    pub fn faults(&self) -> impl Iterator<Item = &Fault> {
        self.faults.iter().map(|(_, fault)| fault)
    }

    /// Drops the entries at the front, up to the first live one that is not before `key`, and visits
    /// the reports and the letters of the live ones. A straggler behind that one waits for it.
    #[inline(always)]
    pub fn commit_before(
        &mut self,
        key: Key,
        mut report: impl FnMut(Key, &P::Report),
        mut letter: impl FnMut(Pigeonhole),
    ) {
        let mut count = 0;
        for entries in self.entries.slices().into_iter().flat_map(|slice| slice.chunks(64)) {
            // Kinds of entries alternate at random, so reports are picked out with no branch.
            let (mut passed, mut reports) = (0, 0u64);
            for entry in entries {
                if let Some(entry @ Entry { status: Status::Live, .. }) = entry {
                    if entry.key >= key {
                        break;
                    }
                    reports |= u64::from(entry.report.is_some()) << passed;
                    entry.letter.into_iter().for_each(&mut letter);
                }
                passed += 1;
            }
            while reports != 0 {
                let entry = &entries[reports.trailing_zeros() as usize];
                if let Some(Entry { key, report: Some(it), .. }) = entry {
                    report(*key, it);
                }
                reports &= reports - 1;
            }
            count += passed;
            if passed < entries.len() {
                break;
            }
        }
        self.faults.retain(|fault| self.entries.index(fault.0) >= count);
        let mark = self.mark_of(count);
        self.entries.drop_before(self.entries.front().wrapping_add(count as Serial));
        self.saved.drop_before(mark.saved);
        self.sent.drop_before(mark.sent);
    }

    /// Drops the undone entries at the back, and the faults of all that are undone.
    pub fn trim(&mut self) {
        let entries = &mut self.entries;
        self.faults.retain(|fault| entries.at(entries.index(fault.0)).status != Status::Undone);
        while let Some(index) = self.len().checked_sub(1) {
            let &mut Entry { sites, earlier, mark, status, .. } = self.entries.at(index);
            if status != Status::Undone {
                break;
            }
            for (site, earlier) in sites.into_iter().zip(earlier) {
                self.chains[chain_of(site)].head = earlier;
            }
            self.saved.drop_from(mark.saved);
            self.sent.drop_from(mark.sent);
            self.entries.drop_from(self.entries.back().wrapping_sub(1));
        }
    }

    fn mark_of(&mut self, index: usize) -> Mark {
        if index < self.len() { self.entries.at(index).mark } else { self.mark() }
    }
}

impl<P: Process> Journal<P> for History<P> {
    #[inline(always)]
    fn touch(&mut self, sites: impl FnOnce() -> [Site; 2]) {
        let sites = sites();
        sites.into_iter().for_each(|site| prefetch(&*self.chains, chain_of(site)));
        self.running = Some((sites, self.mark()));
    }

    #[inline(always)]
    fn save(&mut self, saved: impl FnOnce() -> P::Saved) {
        self.saved.push(saved);
    }

    #[inline(always)]
    fn sent(&mut self, anti_message: impl FnOnce() -> AntiMessage) {
        self.sent.push(anti_message);
    }
}
