//! A queue whose items keep their numbers as earlier ones are dropped.
//!
//! Every event adds to two or three of these, so it is a bare ring, in which a number is also a place.

use crate::kernel::memory::prefetch_whole;

/// A log shrinks once it has had this much room to spare, beyond its length again, so many times in
/// a row.
const SLACK: usize = 64;
const PATIENCE: u32 = 256;

/// An item's number. It wraps around.
pub(super) type Serial = u32;

pub(super) struct Log<T> {
    /// As many as a power of two. An item that owns nothing is left in its place when it is dropped.
    ring: Box<[Option<T>]>,
    front: Serial,
    back: Serial,
    /// How many times in a row it has been found too large.
    oversized: u32,
}

impl<T> Log<T> {
    pub fn new() -> Self {
        Self { ring: Box::new([None]), front: 0, back: 0, oversized: 0 }
    }

    #[inline(always)]
    pub fn front(&self) -> Serial {
        self.front
    }

    /// The number that the next item will have.
    #[inline(always)]
    pub fn back(&self) -> Serial {
        self.back
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.index(self.back)
    }

    /// How far from the front an item is; at least the length if it has been dropped.
    #[inline(always)]
    pub fn index(&self, serial: Serial) -> usize {
        serial.wrapping_sub(self.front) as usize
    }

    /// The item so far from the front, which there must be.
    #[inline(always)]
    pub fn at(&mut self, index: usize) -> &mut T {
        debug_assert!(index < self.len());
        let place = self.place(self.front.wrapping_add(index as Serial));
        self.ring[place].as_mut().expect("an item")
    }

    /// The items between two numbers, which it must hold.
    #[inline(always)]
    pub fn between(&self, from: Serial, to: Serial) -> impl Iterator<Item = &T> {
        serials(from, to).map(|serial| self.ring[self.place(serial)].as_ref().expect("an item"))
    }

    /// The places of all the items, in order.
    #[inline(always)]
    pub fn slices(&self) -> [&[Option<T>]; 2] {
        let (wrapped, rest) = self.ring.split_at(self.place(self.front));
        let unwrapped = rest.len().min(self.len());
        [&rest[..unwrapped], &wrapped[..self.len() - unwrapped]]
    }

    /// Makes room first, so that the item is put together in its place.
    #[inline(always)]
    pub fn push(&mut self, item: impl FnOnce() -> T) -> &mut T {
        if self.len() == self.ring.len() {
            self.resize(2 * self.len());
        }
        let place = self.place(self.back);
        // The ring is larger than the first-level cache.
        prefetch_whole(&self.ring, place + 3);
        let item = self.ring[place].insert(item());
        self.back = self.back.wrapping_add(1);
        item
    }

    pub fn drop_before(&mut self, serial: Serial) {
        // A ring that a burst has left too large would sweep the cache clean, round and round.
        let is_oversized = self.ring.len() > SLACK + 2 * self.len();
        self.oversized = if is_oversized { self.oversized + 1 } else { 0 };
        self.release(self.front, serial);
        self.front = serial;
        if self.oversized == PATIENCE {
            self.resize(self.ring.len() / 2);
        }
    }

    pub fn drop_from(&mut self, serial: Serial) {
        self.release(serial, self.back);
        self.back = serial;
    }

    #[inline(always)]
    fn place(&self, serial: Serial) -> usize {
        serial as usize & (self.ring.len() - 1)
    }

    #[inline(always)]
    fn release(&mut self, from: Serial, to: Serial) {
        if std::mem::needs_drop::<T>() {
            serials(from, to).for_each(|serial| self.ring[self.place(serial)] = None);
        }
    }

    #[cold]
    #[inline(never)]
    fn resize(&mut self, size: usize) {
        let mut ring: Box<[_]> = (0..size).map(|_| None).collect();
        for serial in serials(self.front, self.back) {
            ring[serial as usize % size] = self.ring[self.place(serial)].take();
        }
        (self.ring, self.oversized) = (ring, 0);
    }
}

#[inline(always)]
fn serials(from: Serial, to: Serial) -> impl Iterator<Item = Serial> {
    (0..to.wrapping_sub(from)).map(move |step| from.wrapping_add(step))
}

#[cfg(test)]
mod tests {
    use std::collections::VecDeque;
    use std::rc::Rc;

    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    #[test]
    fn a_log_holds_what_a_deque_does_as_it_grows_shrinks_and_wraps() {
        let (mut random, owned) = (Xoshiro256PlusPlus::seed_from_u64(1), Rc::new(()));
        let start = Serial::MAX - 2000;
        let (mut log, mut deque) =
            (Log { front: start, back: start, ..Log::new() }, VecDeque::new());
        for round in 0..3000 {
            for _ in 0..if round % 1500 == 100 { 1000 } else { random.random_range(0..8) } {
                deque.push_back(log.back());
                log.push(|| (deque[deque.len() - 1], Rc::clone(&owned)));
            }
            deque.truncate(deque.len().saturating_sub(random.random_range(0..3)));
            log.drop_from(log.front().wrapping_add(deque.len() as Serial));
            let gone = deque.drain(..random.random_range(0..=deque.len())).len();
            log.drop_before(log.front().wrapping_add(gone as Serial));

            assert!(log.slices().into_iter().flatten().flatten().map(|it| &it.0).eq(&deque));
            assert!(deque.iter().all(|&serial| log.at(log.index(serial)).0 == serial));
            assert_eq!(Rc::strong_count(&owned), 1 + deque.len());
        }
        assert!(log.back() < start && log.ring.len() <= 2 * SLACK);
    }
}
