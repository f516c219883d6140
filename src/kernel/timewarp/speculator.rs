//! One process run optimistically: stragglers, rollback, anti-messages and fossils.

use super::history::{Entry, History, Status};
use super::{Account, Optimism, Rollback, Verdict};
use crate::kernel::mail::{AntiMessage, Content, Letter, Mail, Postmark};
use crate::kernel::station::{Source, Station};
use crate::kernel::{EVERYWHERE, Key, Process, Site};

type Outbox<P> = Vec<Mail<<P as Process>::Message>>;

// One thread allocates them all. On a shared page, one core's prefetcher takes lines from the other.
#[repr(align(4096))]
pub(super) struct Speculator<P: Process> {
    pub station: Station<P>,
    history: History<P>,
    optimism: Optimism,
    /// The length at which the history is full.
    room: usize,
    /// The entries that the rollback under way will undo.
    cone: Vec<usize>,
    /// No entry before this key is undone.
    fossils: Key,
    /// The entries before this key have been listed in an account. It does not follow GVT until listing
    /// begins, so the first list has the stragglers that are yet to be committed and counted.
    itemised: Key,
}

impl<P: Process> Speculator<P> {
    pub fn new(station: Station<P>, optimism: Optimism) -> Self {
        Self {
            station,
            history: History::new(),
            optimism,
            room: optimism.history,
            cone: Vec::new(),
            fossils: Key::FIRST,
            itemised: Key::FIRST,
        }
    }

    /// Runs up to `limit` events before `horizon`, or until a rollback, which counts as one.
    /// Returns how many, and a key that no pending event precedes.
    pub fn run(
        &mut self,
        limit: u32,
        horizon: Key,
        gvt: Key,
        outbox: &mut Outbox<P>,
    ) -> (u32, Key) {
        let mut ran = 0;
        loop {
            let next @ (key, _) = self.station.next();
            if ran == limit || key >= horizon {
                return (ran, key);
            }
            if self.is_full() {
                if key > gvt {
                    return (ran, key);
                }
                // The earliest event of all must run. What is later gives way, so that it can commit.
                if self.undo_from(key.successor(), outbox) {
                    return (ran + 1, key);
                }
            }
            // An undo changes what is pending, and its anti-messages should not wait.
            if key < self.history.high_water && self.make_way(next, outbox) {
                return (ran + 1, key);
            }
            let result = self.station.run(next, &mut self.history, outbox);
            self.history.record(key, result);
            ran += 1;
        }
    }

    /// A time that none of the events that it has run is after.
    pub fn reached(&self) -> f64 {
        self.history.high_water.time()
    }

    /// Whether it must wait for GVT to advance.
    pub fn is_full(&self) -> bool {
        self.history.len() >= self.room
    }

    pub fn limit_history(&mut self, room: usize) {
        self.room = room.min(self.optimism.history);
    }

    #[inline(always)]
    pub fn deliver(&mut self, mail: Mail<P::Message>, outbox: &mut Outbox<P>) {
        let Mail { key, postmark, content, .. } = mail;
        match content {
            Content::Message(message) => {
                self.station.inbox.deliver(Letter { key, postmark, message })
            }
            Content::Anti(site) => self.annihilate(site, key, postmark, outbox),
        }
    }

    /// Undoes every event from `key` on. Returns whether there was any.
    pub fn undo_from(&mut self, key: Key, outbox: &mut Outbox<P>) -> bool {
        // A fault is heard of only after GVT has passed it.
        let key = key.max(self.fossils);
        self.doom_from(key);
        self.history.high_water = self.history.high_water.min(key);
        self.undo_cone(outbox)
    }

    /// Enters in `account` the events that GVT has passed, and lets go of the fossils.
    pub fn collect_fossils(&mut self, verdict: &Verdict, account: &mut Account<P::Report>) {
        for fault in self.history.faults().filter(|fault| fault.key < verdict.gvt) {
            account.report(fault.clone());
        }
        if verdict.itemise {
            self.itemise(verdict.gvt, account);
        }
        let (station, mut counted) = (&mut self.station, 0);
        let commit = |key, report: &P::Report| {
            counted += u64::from(P::counts(key));
            station.process.commit(key, report);
        };
        self.history.commit_before(verdict.fossils, commit, |hole| station.inbox.discard(hole));
        if !verdict.itemise {
            account.counted += counted;
        }
        self.fossils = verdict.fossils;
        station.process.forget_before(verdict.fossils);
    }

    /// Lists and counts every event before `gvt` that is in no account yet.
    fn itemise(&mut self, gvt: Key, account: &mut Account<P::Report>) {
        let unlisted = std::mem::replace(&mut self.itemised, gvt)..gvt;
        for index in 0..self.history.len() {
            let entry = self.history.entry(index);
            if let (Status::Live, Some(report)) = (entry.status, &entry.report)
                && unlisted.contains(&entry.key)
            {
                account.counted += u64::from(P::counts(entry.key));
                account.events.push((entry.key, report.clone()));
            }
        }
    }

    /// Undoes what stands in the way of a straggler. Returns whether anything did.
    #[inline(never)]
    fn make_way(&mut self, (key, source): (Key, Source), outbox: &mut Outbox<P>) -> bool {
        if self.optimism.rollback == Rollback::Sector {
            return self.undo_from(key.successor(), outbox);
        }
        let sites = self.station.sites(source);
        self.doom_around(sites, (key, usize::MAX));
        if self.cone.is_empty() {
            return false;
        }
        if source == Source::Inbox {
            self.spare_bystanders(key, sites);
        }
        self.doom_dependents();
        self.undo_cone(outbox)
    }

    /// Takes out of the cone the entries that the first letter leaves alone. Those at its own sites stay,
    /// so that each site's entries are in key order.
    fn spare_bystanders(&mut self, key: Key, sites: [Site; 2]) {
        let (process, late) = (&self.station.process, (key, self.station.inbox.first()));
        self.cone.retain(|&index| {
            let &mut Entry { key: later, sites: written, .. } = self.history.entry(index);
            let is_spared = !written.iter().any(|site| sites.contains(site))
                && self.history.saved_by(index).all(|saved| process.spares(late, (later, saved)));
            if is_spared {
                self.history.entry(index).status = Status::Live;
                self.station.counts.spared += 1;
            }
            !is_spared
        });
    }

    /// Cancels a letter, after undoing it if it has been received.
    #[inline(never)]
    fn annihilate(&mut self, site: Site, key: Key, postmark: Postmark, outbox: &mut Outbox<P>) {
        let (inbox, cone) = (&self.station.inbox, &mut self.cone);
        self.history.writers(site, |index, entry| {
            if entry.letter.is_some_and(|hole| inbox.postmark(hole) == postmark) {
                entry.status = Status::Doomed;
                cone.push(index);
            }
            cone.is_empty() && entry.key >= key
        });
        if !self.cone.is_empty() {
            self.doom_dependents();
            if self.optimism.rollback == Rollback::Sector {
                self.doom_from(key.successor());
            }
            self.undo_cone(outbox);
        }
        self.station.inbox.cancel(key, postmark);
    }

    fn doom_from(&mut self, key: Key) {
        let in_key_order = self.optimism.rollback == Rollback::Sector;
        for index in (0..self.history.len()).rev() {
            let entry = self.history.entry(index);
            if entry.status != Status::Live {
                continue;
            }
            if entry.key >= key {
                entry.status = Status::Doomed;
                self.cone.push(index);
            } else if in_key_order {
                break;
            }
        }
    }

    /// Adds to the cone the entries at or next to `sites` that come after a key and index.
    fn doom_around(&mut self, sites: [Site; 2], after: (Key, usize)) {
        if sites[0] == EVERYWHERE {
            for index in 0..self.history.len() {
                let entry = self.history.entry(index);
                if entry.status == Status::Live && (entry.key, index) > after {
                    entry.status = Status::Doomed;
                    self.cone.push(index);
                }
            }
            return;
        }
        for &site in &sites[..1 + usize::from(sites[0] != sites[1])] {
            self.station.process.around(
                site,
                #[inline(always)]
                |near| {
                    if !self.history.may_have_written(near, after.0) {
                        return;
                    }
                    self.history.writers(near, |index, entry| {
                        let later = (entry.key, index) > after;
                        if later {
                            entry.status = Status::Doomed;
                            self.cone.push(index);
                        }
                        later
                    });
                },
            );
        }
    }

    fn doom_dependents(&mut self) {
        // Nothing after `swept` is left to doom.
        let (mut searched, mut swept) = (0, (Key::NEVER, 0));
        while let Some(&index) = self.cone.get(searched) {
            let entry = self.history.entry(index);
            let (sites, key) = (entry.sites, entry.key);
            if (key, index) < swept {
                self.doom_around(sites, (key, index));
                swept = if sites[0] == EVERYWHERE { (key, index) } else { swept };
            }
            searched += 1;
        }
    }

    /// Undoes the cone, latest first. Returns whether it held anything.
    fn undo_cone(&mut self, outbox: &mut Outbox<P>) -> bool {
        if self.cone.is_empty() {
            return false;
        }
        let station = &mut self.station;
        station.counts.record_rollback(self.cone.len() as u64);
        self.cone.sort_unstable_by_key(|&index| (self.history.entry(index).key, index));
        while let Some(index) = self.cone.pop() {
            let entry = self.history.entry(index);
            entry.status = Status::Undone;
            let key = entry.key;
            debug_assert!(key >= self.fossils);
            if let Some(hole) = entry.letter {
                station.inbox.put_back(hole);
            }
            let cancel = |anti_message: AntiMessage| {
                station.counts.anti_messages += u64::from(anti_message.to != station.id);
                outbox.push(anti_message.into());
            };
            self.history.effects(index, |saved| station.process.restore(key, saved), cancel);
        }
        self.history.trim();
        true
    }
}
