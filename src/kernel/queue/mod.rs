//! The event queue: a calendar, with a heap in front for ties and latecomers.
//!
//! The calendar holds bare times, which keeps it small and its sort quick. Whole keys are asked
//! for only as events come due, and compared only where times tie. There is no cancelling: the
//! owner of the queue says which items are dead when they come up.

mod calendar;
mod list;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Key;
use calendar::Calendar;
use list::List;

/// Once more items than this and than the queue holds have gone through the heap, the calendar's
/// days are too long for the pace of events and it is laid out anew.
const LATECOMER_ALLOWANCE: usize = 256;

pub(crate) struct EventQueue<T: Copy> {
    calendar: Calendar<T>,
    heap: BinaryHeap<Reverse<(Key, T)>>,
    latecomers: usize,
    /// If this is used it holds every item, and the heap has a copy of its first.
    list: List<T>,
    /// Where the item that `first` last gave lies.
    first_in_heap: bool,
}

impl<T: Copy + Ord + Default> EventQueue<T> {
    pub fn with_capacity(capacity: usize) -> Self {
        Self {
            calendar: Calendar::with_capacity(capacity),
            heap: BinaryHeap::new(),
            latecomers: 0,
            list: List::default(),
            first_in_heap: false,
        }
    }

    /// Adds an item whose key, at a finite `time`, can be worked out again when it comes due.
    #[inline(always)]
    pub fn push(&mut self, time: f64, item: T, key: impl FnOnce() -> Key) {
        if !self.calendar.file(time, item) {
            self.push_keyed(key(), item);
        }
    }

    /// Adds an item whose key, if its depth is not zero, may be impossible to work out again.
    #[inline(never)]
    pub fn push_keyed(&mut self, key: Key, item: T) {
        self.heap.push(Reverse((key, item)));
        self.latecomers += 1;
        if self.latecomers > self.calendar.len() + self.heap.len() + LATECOMER_ALLOWANCE {
            self.lay_out_anew();
        }
    }

    /// Adds an item to a queue that is used as a linear list, and so is given items in no other way.
    /// Returns the steps that it took.
    #[inline(never)]
    pub fn push_linearly(&mut self, key: Key, item: T, alive: impl Fn(T) -> bool) -> u64 {
        let steps = self.list.insert(key, item, alive);
        self.heap.clear();
        self.heap.extend(self.list.first().map(Reverse));
        steps
    }

    /// The earliest item. Those that are not `alive` are mostly dropped on the way, but one that
    /// had already come due may be given.
    #[inline(always)]
    pub fn first(
        &mut self,
        alive: impl Fn(T) -> bool,
        key_of: impl Fn(f64, T) -> Key,
    ) -> Option<(Key, T)> {
        loop {
            let waiting = self.heap.peek().map_or(f64::INFINITY, |entry| entry.0.0.time());
            let Some((time, item)) = self.calendar.first(&alive).filter(|due| due.0 <= waiting)
            else {
                self.first_in_heap = true;
                return self.heap.peek().map(|entry| entry.0);
            };
            if alive(item) {
                let key = key_of(time, item);
                // Most ties are one event that both of its parties foresaw, and need no ordering.
                let tied = |places| self.calendar.ahead(places).filter(|other| other.0 == time);
                let alone = match tied(1) {
                    None => true,
                    Some((_, twin)) => {
                        tied(2).is_none() && (!alive(twin) || key_of(time, twin) >= key)
                    }
                };
                if alone && time < waiting {
                    self.first_in_heap = false;
                    return Some((key, item));
                }
                self.heap.push(Reverse((key, item)));
            }
            self.calendar.pop();
        }
    }

    /// Shows `sift` most items, in batches and in no order, shortly before `first` could give them. It
    /// moves those that are to stay to the front, and says how many.
    #[inline(always)]
    pub fn preview(&mut self, sift: impl FnMut(&mut [(f64, T)]) -> usize) {
        // `first` may pass a few dead items, and would then sort the next day unseen.
        self.calendar.keep_in_view(3, sift);
    }

    /// Removes the item that `first` has just given.
    #[inline(always)]
    pub fn pop(&mut self) {
        if self.first_in_heap {
            self.pop_from_heap();
        } else {
            self.calendar.pop();
        }
    }

    /// An item about `places` from the front, for prefetching.
    #[inline(always)]
    pub fn ahead(&self, places: usize) -> Option<T> {
        self.calendar.ahead(places).map(|item| item.1)
    }

    /// Roughly the time from one item to the next, lately; 0 until the first has been looked at.
    #[inline(always)]
    pub fn time_per_item(&self) -> f64 {
        self.calendar.time_per_item
    }

    #[inline(never)]
    fn pop_from_heap(&mut self) {
        self.heap.pop();
        self.list.pop();
        self.heap.extend(self.list.first().map(Reverse));
    }

    #[cold]
    fn lay_out_anew(&mut self) {
        self.latecomers = 0;
        self.calendar.end_year();
        self.heap.retain(|&Reverse((key, item))| {
            key.depth() > 0 || !self.calendar.file(key.time(), item)
        });
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;
    use crate::kernel::Class;

    #[test]
    fn items_come_out_as_from_a_sorted_set_at_any_pace_and_with_ties() {
        let key_of = |time, item: u32| Key::new(time, Class::Model, 0, 0, item.reverse_bits(), 0);
        let alive = |item: u32| !item.is_multiple_of(5);
        for seed in 0..12 {
            let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
            let (mut queue, mut sorted) = (EventQueue::with_capacity(0), BTreeSet::new());
            let (mut now, mut pace, population) = (0.0, 1.0, 1 << seed);
            for item in 0..30_000 {
                if item % 5000 == 0 {
                    pace = 10f64.powi(random.random_range(-6..6));
                }
                let time = match random.random_range(0..100) {
                    0 if item < 200 => 1e300,
                    1..10 => (now / pace + 1.0f64).round() * pace,
                    10..13 => now * random.random::<f64>(),
                    _ => now + pace * random.random::<f64>(),
                };
                queue.push(time, item, || key_of(time, item));
                if alive(item) {
                    sorted.insert((key_of(time, item), item));
                }
                while sorted.len() > population + 4 {
                    let first = queue.first(alive, key_of).unwrap();
                    queue.pop();
                    if alive(first.1) {
                        assert_eq!(Some(first), sorted.pop_first());
                        now = if first.0.time() < 1e300 { first.0.time() } else { now };
                    }
                }
            }
        }
    }
}
