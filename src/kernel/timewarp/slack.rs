//! How long a worker has lately waited for others, which tells when the work should be shared anew.
//!
//! A core may be of a slower kind, or have a busy sibling for seconds on end, and then all the others
//! wait for it. Waits are added up for as long as they take more than a tolerated share of the time.
//! Once the excess would have paid for new shares, the worker asks for a pause.

/// Waits under this share of the time are as likely to pass as to last.
const TOLERATED: f64 = 0.1;
/// A longer wait, in seconds, is for a thread that was not running at all. No share mends that.
const LONGEST_WAIT: f64 = 1e-3;
/// No worker is taken to have been less busy, so that one bad spell cannot strip another of its share.
const LEAST_BUSY: f64 = 0.3;
/// Each pause that brings no new shares doubles what a worker bears, up to so many times.
const MOST_DOUBLINGS: u32 = 4;

/// Times are in seconds.
#[derive(Clone, Copy, Default)]
pub(in crate::kernel) struct Slack {
    /// Since its waits were last tolerable.
    span: f64,
    waited: f64,
    /// What new shares cost, if they can be had.
    cost: Option<f64>,
    doublings: u32,
    /// Where it last ran. A share that suits its speed there suits no other core.
    pub core: Option<usize>,
}

impl Slack {
    /// Starts to count for new shares, which cost this much.
    pub fn bear(&mut self, cost: f64) {
        *self = Self { cost: Some(cost), core: self.core, ..Self::default() };
    }

    pub fn is_heeded(&self) -> bool {
        self.cost.is_some()
    }

    /// Adds a spell of work, and the wait that ended it.
    pub fn add(&mut self, worked: f64, waited: f64) {
        // The pause is on its way, and must find the cause of it.
        if self.unbearable_span().is_some() {
            return;
        }
        self.span += worked;
        if self.excess() < 0.0 {
            (self.span, self.waited) = (0.0, 0.0);
        }
        if waited < LONGEST_WAIT {
            (self.span, self.waited) = (self.span + waited, self.waited + waited);
        }
    }

    /// If it has waited too much, over how long.
    pub fn unbearable_span(&self) -> Option<f64> {
        (self.excess() > self.cost? * f64::from(1 << self.doublings)).then_some(self.span)
    }

    /// The share of the last `span` that it has been busy. Its count starts again.
    pub fn take_busy(&mut self, span: f64) -> f64 {
        let busy = 1.0 - self.waited / self.span.max(span);
        (self.span, self.waited) = (0.0, 0.0);
        self.doublings = MOST_DOUBLINGS.min(self.doublings + 1);
        busy.max(LEAST_BUSY)
    }

    fn excess(&self) -> f64 {
        self.waited - TOLERATED * self.span
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// After some turns of a tenth of a millisecond, each with this share of waiting.
    fn after(mut slack: Slack, turns: usize, share: f64) -> Slack {
        (0..turns).for_each(|_| slack.add(1e-4 * (1.0 - share), 1e-4 * share));
        slack
    }

    #[test]
    fn only_waits_that_last_ask_for_new_shares_and_they_tell_by_how_much() {
        let mut slack = after(Slack::default(), 10_000, 0.9);
        assert_eq!(slack.unbearable_span(), None);
        slack.bear(0.005);
        slack = after(slack, 100_000, 0.9 * TOLERATED);
        slack.add(1e-4, 1.0);
        // A quarter of the time is in excess, so 5 ms of that take 20; and 40 after a pause in vain.
        for turns in [200, 400] {
            assert_eq!(after(slack, turns - 5, TOLERATED + 0.25).unbearable_span(), None);
            slack = after(after(slack, turns + 5, TOLERATED + 0.25), 50, 0.0);
            let busy = slack.take_busy(slack.unbearable_span().unwrap());
            assert!((busy - (0.75 - TOLERATED)).abs() < 0.01, "{busy}");
        }
    }
}
