//! Global virtual time, the committed stream and the decision to pause.
//!
//! In each round every worker hands in one [`Account`], whenever it likes, and goes on working.
//! Its `low` covers what it has pending and what it has sent since its last account. Anything sent
//! before that has arrived, because a transport delivers it ahead of the last round's verdict. So
//! the least `low` of a round bounds every event that may still run or be undone: it is GVT.
//!
//! The events below one round's GVT are itemised in the next round's accounts. If they may meet a
//! condition, their fossils are kept until then, so that the run can roll back to that very key.

use serde::{Deserialize, Serialize};

use crate::kernel::{Fault, Goal, Key, Observer, Pause};

/// How far ahead of GVT a pause that a worker wants is set: in the last round's advance, or if that is
/// further, in that worker's lead over GVT. Workers go on for a round or two before they hear of it.
const NOTICE: [f64; 2] = [8.0, 3.0];

/// What a worker, or several together, hand in for a round.
#[derive(Serialize, Deserialize)]
pub(in crate::kernel) struct Account<R> {
    pub low: Key,
    /// Whether anything was sent since the last account.
    pub sent: bool,
    /// The least time that a worker which wants a pause has reached; infinite if none does.
    pub pause_wanted_at: f64,
    /// The counted events that the last verdict's GVT has passed. Unless they are itemised, a few are
    /// counted some rounds late.
    pub counted: u64,
    /// All the events that it has passed, if the verdict asked for them.
    pub events: Vec<(Key, R)>,
    fault: Option<Fault>,
}

impl<R> Default for Account<R> {
    fn default() -> Self {
        let (low, events) = (Key::NEVER, Vec::new());
        Self { low, sent: false, pause_wanted_at: f64::INFINITY, counted: 0, events, fault: None }
    }
}

impl<R> Account<R> {
    pub fn merge(&mut self, mut other: Self) {
        self.low = self.low.min(other.low);
        self.sent |= other.sent;
        self.pause_wanted_at = self.pause_wanted_at.min(other.pause_wanted_at);
        self.counted += other.counted;
        self.events.append(&mut other.events);
        if let Some(fault) = other.fault {
            self.report(fault);
        }
    }

    /// Keeps the earliest fault.
    pub fn report(&mut self, fault: Fault) {
        if self.fault.as_ref().is_none_or(|first| fault.key < first.key) {
            self.fault = Some(fault);
        }
    }
}

/// The result of a round.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(in crate::kernel) struct Verdict {
    /// Nothing before this will run or be undone, save to pause. Never past `stop`.
    pub gvt: Key,
    /// The events before this are never undone, and may be committed.
    pub fossils: Key,
    /// Nothing from this key on may run, and what has run is to be undone.
    pub stop: Key,
    /// Whether accounts are to list their events.
    pub itemise: bool,
    /// The run has paused.
    pub paused: bool,
}

pub(in crate::kernel) struct Ledger<'a, R> {
    observer: &'a mut dyn Observer<R>,
    counts: fn(Key) -> bool,
    quota: Option<u64>,
    counted: u64,
    /// The most events that all the histories can hold.
    capacity: u64,
    verdict: Verdict,
    /// The accounts of the round under way. Their lists stay apart unless they must be merged.
    round: Account<R>,
    lists: Vec<Vec<(Key, R)>>,
    rounds: u64,
    fault: Option<Fault>,
    exhausted: bool,
    has_called_pause: bool,
}

impl<'a, R> Ledger<'a, R> {
    pub fn new(
        from: Key,
        goal: Goal,
        observer: &'a mut dyn Observer<R>,
        counts: fn(Key) -> bool,
        capacity: u64,
    ) -> Self {
        let itemise = observer.hears_events();
        Self {
            observer,
            counts,
            quota: goal.count,
            counted: 0,
            capacity,
            verdict: Verdict {
                gvt: from,
                fossils: from,
                stop: goal.before,
                itemise,
                paused: false,
            },
            round: Account::default(),
            lists: Vec::new(),
            rounds: 0,
            fault: None,
            exhausted: false,
            has_called_pause: false,
        }
    }

    /// What holds before the first round.
    pub fn opening(&self) -> Verdict {
        self.verdict
    }

    pub fn enter(&mut self, mut account: Account<R>) {
        if !account.events.is_empty() {
            self.lists.push(std::mem::take(&mut account.events));
        }
        self.round.merge(account);
    }

    /// Ends a round, once every worker's account has been entered.
    pub fn settle(&mut self) -> Verdict {
        self.rounds += 1;
        let (round, last) = (std::mem::take(&mut self.round), self.verdict);
        let mut stop = last.stop;
        if let Some(fault) = round.fault {
            stop = fault.key;
            self.fault = Some(fault);
        }
        stop = self.pass_on(round.counted, stop);

        let gvt = round.low.max(last.gvt).min(stop);
        if gvt < stop {
            let asked = self.observer.advance(gvt.time(), self.counted).is_break();
            let soonest = gvt.fit_for_a_pause();
            if asked {
                stop = stop.min(soonest);
            } else if round.pause_wanted_at.is_finite() && gvt > last.gvt && !self.has_called_pause
            {
                // A process can wait for its pause, and one that lies ahead of all undoes nothing.
                let (advance, lead) =
                    (gvt.time() - last.gvt.time(), round.pause_wanted_at - gvt.time());
                let ahead = gvt.time() + (NOTICE[0] * advance).max(NOTICE[1] * lead);
                (stop, self.has_called_pause) = (stop.min(soonest.max(Key::start_of(ahead))), true);
            }
        }
        // Every worker knew this stop and has accounted for all before it, and no mail is left.
        let paused = stop == last.stop && last.gvt == stop && !round.sent;
        self.exhausted = round.low == Key::NEVER;
        // The events that are not yet counted are all in histories.
        let itemise =
            last.itemise || self.quota.is_some_and(|quota| self.counted + self.capacity >= quota);
        let fossils = if itemise { last.gvt.min(stop) } else { gvt };
        self.verdict = Verdict { gvt, fossils, stop, itemise, paused };
        self.verdict
    }

    pub fn rounds(&self) -> u64 {
        self.rounds
    }

    pub fn close(self) -> Result<Pause, Fault> {
        let pause =
            Pause { at: self.verdict.stop, counted: self.counted, exhausted: self.exhausted };
        self.fault.map_or(Ok(pause), Err)
    }

    /// Passes this round's events before `stop` to the observer and the quota. Returns where the
    /// run must now stop.
    fn pass_on(&mut self, counted: u64, stop: Key) -> Key {
        let hears = self.observer.hears_events();
        if !hears && self.quota.is_none_or(|quota| self.counted + counted < quota) {
            self.counted += counted;
            self.lists.clear();
            return stop;
        }
        let mut events: Vec<_> = self.lists.drain(..).flatten().collect();
        // The lists are nearly sorted, which the stable sort makes use of.
        events.sort_by_key(|event| event.0);
        for (key, report) in events.iter().take_while(|event| event.0 < stop) {
            self.counted += u64::from((self.counts)(*key));
            let asked = hears && self.observer.event(*key, report).is_break();
            if asked || self.quota == Some(self.counted) {
                self.fault = None;
                return key.successor();
            }
        }
        stop
    }
}
