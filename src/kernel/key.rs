//! The total order of events.
//!
//! A key never holds a sector or thread number, so the order is the same however the work is
//! divided. An effect must sort strictly after its causes, or a rollback could undo a cause for
//! the sake of its own effect and loop for ever; the depth sees to that within one instant.

use std::cmp::Ordering;

use serde::{Deserialize, Serialize};

/// At one instant, all of a model's events come before any bookkeeping.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Class {
    Model,
    Bookkeeping,
}

/// `(time, class, depth, kind, ids)`, packed so that it compares as three integers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Key {
    /// Times are never negative, so their bits sort as they do.
    time: u64,
    /// Class (1 bit), depth (26), kind (5) and subject (32).
    rank: u64,
    detail: u64,
}

impl Ord for Key {
    #[inline(always)]
    fn cmp(&self, other: &Self) -> Ordering {
        (self.time, self.rank, self.detail).cmp(&(other.time, other.rank, other.detail))
    }
}

/// Times nearly always differ. Spelt out like this they decide in one branch, which makes PHOLD on
/// two threads a tenth faster than the derived order does.
impl PartialOrd for Key {
    #[inline(always)]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }

    #[inline(always)]
    fn lt(&self, other: &Self) -> bool {
        self.time < other.time
            || (self.time == other.time && (self.rank, self.detail) < (other.rank, other.detail))
    }

    #[inline(always)]
    fn le(&self, other: &Self) -> bool {
        !other.lt(self)
    }

    #[inline(always)]
    fn gt(&self, other: &Self) -> bool {
        other.lt(self)
    }

    #[inline(always)]
    fn ge(&self, other: &Self) -> bool {
        !self.lt(other)
    }
}

const KIND_SHIFT: u32 = 32;
const DEPTH_SHIFT: u32 = 37;
const CLASS_SHIFT: u32 = 63;
const MAX_DEPTH: u32 = (1 << (CLASS_SHIFT - DEPTH_SHIFT)) - 1;

impl Key {
    pub const FIRST: Self = Self { time: 0, rank: 0, detail: 0 };
    /// After every event.
    pub const NEVER: Self = Self { time: f64::INFINITY.to_bits(), rank: 0, detail: 0 };

    /// `kind` is below 32; with `subject` and `detail` it tells the event from every other.
    #[inline(always)]
    pub fn new(time: f64, class: Class, depth: u32, kind: u8, subject: u32, detail: u64) -> Self {
        debug_assert!(time >= 0.0 && kind < 32);
        let rank = (class as u64) << CLASS_SHIFT
            | u64::from(depth.min(MAX_DEPTH)) << DEPTH_SHIFT
            | u64::from(kind) << KIND_SHIFT
            | u64::from(subject);
        // The absolute value turns -0 into 0.
        Self { time: time.abs().to_bits(), rank, detail }
    }

    /// No later than any event at `time`.
    #[inline(always)]
    pub fn start_of(time: f64) -> Self {
        Self::new(time, Class::Model, 0, 0, 0, 0)
    }

    /// After every event of the model at `time`.
    pub fn end_of(time: f64) -> Self {
        Self::new(time, Class::Bookkeeping, 0, 0, 0, 0)
    }

    /// The least key above this one. No event's detail is `u64::MAX`.
    #[inline(always)]
    pub fn successor(self) -> Self {
        Self { detail: self.detail + 1, ..self }
    }

    /// The first key from this one on where a run may pause. Processes that do the same bookkeeping
    /// agree on its time, but perhaps not on its depth, so a pause must not fall amid that of an instant.
    pub fn fit_for_a_pause(self) -> Self {
        if self > Self::end_of(self.time()) { Self::start_of(self.time().next_up()) } else { self }
    }

    #[inline(always)]
    pub fn time(self) -> f64 {
        f64::from_bits(self.time)
    }

    #[inline(always)]
    pub fn depth(self) -> u32 {
        (self.rank >> DEPTH_SHIFT) as u32 & MAX_DEPTH
    }

    #[inline(always)]
    pub fn kind(self) -> u8 {
        (self.rank >> KIND_SHIFT) as u8 & 31
    }

    #[inline(always)]
    pub fn subject(self) -> u32 {
        self.rank as u32
    }

    #[inline(always)]
    pub fn detail(self) -> u64 {
        self.detail
    }

    /// The depth past which a world of so many bodies or processes is taken to be jammed. A blow
    /// can pass through all of them in one instant, and echo.
    pub fn depth_limit(members: usize) -> u32 {
        members.saturating_mul(10).clamp(100_000, MAX_DEPTH as usize / 2) as u32
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_sort_by_time_class_depth_kind_and_ids() {
        let rising = [
            Key::new(-0.0, Class::Model, 0, 0, 0, 0),
            Key::new(1e-300, Class::Model, 0, 0, 0, 9),
            Key::new(1e-300, Class::Model, 0, 0, u32::MAX, 0),
            Key::new(1e-300, Class::Model, 0, 31, 0, 0),
            Key::new(1e-300, Class::Model, 1, 0, 0, 0),
            Key::new(1e-300, Class::Model, u32::MAX, 0, 0, 0),
            Key::end_of(1e-300),
            Key::start_of(1e300),
            Key::NEVER,
        ];
        assert_eq!(rising[0], Key::FIRST);
        assert!(rising.windows(2).all(|pair| pair[0].successor() <= pair[1]));
    }
}
