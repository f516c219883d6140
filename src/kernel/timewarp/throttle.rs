//! Bounded optimism: how far a worker may run ahead of the slowest of its neighbours.
//!
//! The lead is counted in the worker's own events, so that it needs no time scale, and follows the
//! share of events undone.
//!
//! A window in time cannot stop one kind of livelock: a chain of false events that runs from worker
//! to worker at one instant, just ahead of the anti-messages that chase it. So a worker that undoes
//! nearly all it does runs nothing past GVT for some rounds, which lets them catch up. So does one that
//! goes on well while such a chain keeps GVT at one instant behind it.
//!
//! Nor can it hold back thousands of true events at one instant, as when a crowd starts within range
//! of each other's sensors. Where those are mostly undone, the lead is bounded by a short history.

use crate::kernel::Key;

/// The share of events undone or spared that the lead is steered to. Less would mean more waiting.
const UNDO_TARGET: f64 = 0.008;
/// Events between adjustments: enough for that share to show.
const INTERVAL: u32 = 1024;

/// A share of events undone above this is taken for a livelock.
const THRASHING: f64 = 0.9;
/// The rounds of caution that it first brings; they double while it lasts.
const CAUTION: u32 = 4;
/// GVT may stay at an instant that the worker has passed for so many rounds before that brings caution.
/// It does again each time that they have doubled.
const STUCK: u32 = 4;

/// At one instant, a share of events undone above this shortens the history.
const WASTEFUL: f64 = 0.5;
/// To this: a few times the events that a round commits in such a crowd.
const LEAST_ROOM: usize = 32;

pub(super) struct Throttle {
    lead: f64,
    least_lead: f64,
    most_lead: f64,
    /// The lead as a span of simulated time.
    window: f64,
    /// The first intervals are short, since there is no window until one has passed.
    interval: u32,
    ran: u32,
    /// The worker's clock and totals when this interval began.
    since: (f64, [u64; 3]),
    held_back: bool,
    /// The rounds of caution that are left, and those that the next thrashing will bring.
    caution: (u32, u32),
    /// The most events that a process may have run and not committed.
    room: usize,
    /// The time of GVT when this interval began.
    instant: f64,
    /// The worker's clock after its last turn.
    clock: f64,
    /// The rounds in a row that have left GVT at one instant before that.
    stuck: u32,
}

impl Throttle {
    pub fn new(least_lead: f64, most_lead: f64) -> Self {
        Self {
            lead: least_lead,
            least_lead,
            most_lead: most_lead.max(least_lead),
            window: 0.0,
            interval: 2,
            ran: 0,
            since: (f64::INFINITY, [0; 3]),
            held_back: false,
            caution: (0, CAUTION),
            room: usize::MAX,
            instant: f64::NAN,
            clock: 0.0,
            stuck: 0,
        }
    }

    /// The first key that may not run while the slowest neighbour is at `slowest`. That may be
    /// stale, but the event at GVT can always run.
    pub fn horizon(&self, slowest: f64, gvt: Key) -> Key {
        if self.is_cautious() {
            return gvt.successor();
        }
        Key::start_of((slowest.max(gvt.time()) + self.window).next_up())
    }

    /// How many events it may be ahead.
    pub fn lead(&self) -> f64 {
        self.lead
    }

    pub fn room(&self) -> usize {
        self.room
    }

    pub fn is_cautious(&self) -> bool {
        self.caution.0 > 0
    }

    /// The lead was what stopped the worker, or kept its batch short.
    pub fn hold_back(&mut self) {
        self.held_back = true;
    }

    /// A round has taken GVT from one time to another.
    pub fn end_round(&mut self, from: f64, to: f64) {
        self.caution.0 = self.caution.0.saturating_sub(1);
        self.stuck = if from == to && to < self.clock { self.stuck.saturating_add(1) } else { 0 };
        if self.stuck >= STUCK && self.stuck.is_power_of_two() {
            self.caution.0 = self.caution.0.max(CAUTION);
        }
    }

    /// Takes in the events that a turn ran and the worker's clock and GVT after it. Now and
    /// then `totals` is asked how many it has executed, undone and spared in all.
    #[inline]
    pub fn observe(&mut self, ran: u32, clock: f64, gvt: Key, totals: impl FnOnce() -> [u64; 3]) {
        (self.ran, self.clock) = (self.ran + ran, clock);
        if self.ran >= self.interval {
            self.adjust(clock, gvt.time(), totals());
        }
    }

    fn adjust(&mut self, clock: f64, instant: f64, totals: [u64; 3]) {
        let (then, before) = std::mem::replace(&mut self.since, (clock, totals));
        let [executed, undone, spared] =
            [0, 1, 2].map(|which| (totals[which] - before[which]) as f64);
        let (share, rounds) = (undone / executed, self.caution.1);
        self.caution = match share > THRASHING {
            true => (rounds, rounds.saturating_mul(2)),
            false => (if self.stuck >= STUCK { self.caution.0 } else { 0 }, CAUTION),
        };
        self.room = match share {
            _ if instant != std::mem::replace(&mut self.instant, instant) => usize::MAX,
            WASTEFUL.. => LEAST_ROOM,
            _ => self.room.saturating_mul(2),
        };
        // Sparing an event costs little, but a history so long that many are spared crowds the cache.
        let share = (undone + spared) / executed;
        if share > UNDO_TARGET {
            self.lead = (self.lead * 0.85).max(self.least_lead);
        } else if self.held_back {
            // A laggard undoes nothing, which says nothing of the lead that it could afford.
            let growth = if share < UNDO_TARGET / 4.0 { 1.3 } else { 1.15 };
            self.lead = (self.lead * growth).min(self.most_lead);
        }
        if clock > then && clock.is_finite() && executed > 0.0 {
            self.window = self.lead * (clock - then) / executed;
        }
        self.ran = 0;
        // Stragglers come up to a lead late, and in bursts if the worker shares a core.
        self.interval = INTERVAL.max((4.0 * self.lead) as u32).min(2 * self.interval);
        self.held_back = false;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gvt_that_stays_at_an_instant_behind_the_worker_brings_caution_ever_more_rarely() {
        let cautious_rounds = |clock, step: f64| {
            let mut throttle = Throttle::new(16.0, 4096.0);
            throttle.observe(0, clock, Key::FIRST, || [0; 3]);
            let is_cautious = |round: &u32| {
                throttle.end_round(1.0, 1.0 + step * f64::from(*round));
                // The worker undoes nothing meanwhile.
                throttle
                    .observe(INTERVAL, clock, Key::FIRST, || [u64::from(round * INTERVAL), 0, 0]);
                throttle.is_cautious()
            };
            (1..=30).filter(is_cautious).collect::<Vec<_>>()
        };
        assert_eq!(cautious_rounds(2.0, 0.0), [4, 5, 6, 7, 8, 9, 10, 11, 16, 17, 18, 19]);
        // Neither while GVT moves, nor while the worker is itself at that instant.
        assert!(cautious_rounds(2.0, 0.01).is_empty() && cautious_rounds(1.0, 0.0).is_empty());
    }
}
