//! A linear event list: the items in order, and a new one's place found by walking from the first.
//!
//! It is what early simulators had, and is here to measure what that cost them.

use crate::kernel::Key;

#[derive(Default)]
pub(super) struct List<T> {
    /// The earliest is last.
    items: Vec<(Key, T)>,
}

impl<T: Copy> List<T> {
    /// Returns how many items it was compared with. Those on the way that are not `alive` are
    /// dropped and not counted, as a list that can cancel would not hold them.
    pub fn insert(&mut self, key: Key, item: T, alive: impl Fn(T) -> bool) -> u64 {
        let place = self.items.iter().rposition(|other| other.0 >= key).map_or(0, |at| at + 1);
        let mut end = place;
        for passed in place..self.items.len() {
            self.items[end] = self.items[passed];
            end += usize::from(alive(self.items[passed].1));
        }
        self.items.truncate(end);
        self.items.insert(place, (key, item));
        (end - place) as u64 + u64::from(place > 0)
    }

    pub fn first(&self) -> Option<(Key, T)> {
        self.items.last().copied()
    }

    pub fn pop(&mut self) {
        self.items.pop();
    }
}
