//! A growing array in a [`Room`].

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;

use super::pages::{ALIGNMENT, Room};

/// A growing array that lies on huge pages once it is large. A `Vec` cannot be made to start on
/// one.
pub(crate) struct HugeVec<T> {
    /// Its first `len` items are initialised.
    room: Room,
    items: PhantomData<T>,
    len: usize,
}

// SAFETY: it owns its items, as a `Vec` does.
unsafe impl<T: Send> Send for HugeVec<T> {}
// SAFETY: shared references give only shared access to the items.
unsafe impl<T: Sync> Sync for HugeVec<T> {}

impl<T> HugeVec<T> {
    pub fn with_capacity(capacity: usize) -> Self {
        const { assert!(size_of::<T>() > 0 && align_of::<T>() <= ALIGNMENT) };
        let size = capacity.checked_mul(size_of::<T>()).expect("an array that fits in memory");
        Self { room: Room::new(size), items: PhantomData, len: 0 }
    }

    pub fn filled(item: T, len: usize) -> Self
    where
        T: Clone,
    {
        let mut filled = Self::with_capacity(len);
        filled.extend(std::iter::repeat_n(item, len));
        filled
    }

    #[inline(always)]
    pub fn push(&mut self, item: T) {
        if self.len == self.room.size / size_of::<T>() {
            self.grow();
        }
        // SAFETY: `len` is below the capacity.
        unsafe { self.start().add(self.len).write(item) };
        self.len += 1;
    }

    #[inline(always)]
    fn start(&self) -> NonNull<T> {
        self.room.start.cast()
    }

    #[cold]
    fn grow(&mut self) {
        let mut larger = Self::with_capacity(self.len + self.len / 2 + 1);
        // SAFETY: the larger array has room and is another allocation. The items move to it, so
        // this one must not drop them.
        unsafe { self.start().copy_to_nonoverlapping(larger.start(), self.len) };
        larger.len = std::mem::take(&mut self.len);
        *self = larger;
    }
}

impl<T> Extend<T> for HugeVec<T> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, items: I) {
        items.into_iter().for_each(|item| self.push(item));
    }
}

impl<T> Deref for HugeVec<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        // SAFETY: the first `len` items are initialised.
        unsafe { std::slice::from_raw_parts(self.start().as_ptr(), self.len) }
    }
}

impl<T> DerefMut for HugeVec<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: the first `len` items are initialised, and `self` is borrowed exclusively.
        unsafe { std::slice::from_raw_parts_mut(self.start().as_ptr(), self.len) }
    }
}

impl<T> Drop for HugeVec<T> {
    fn drop(&mut self) {
        // SAFETY: the items are initialised and not used again.
        unsafe { std::ptr::drop_in_place::<[T]>(&mut **self) };
    }
}

#[cfg(test)]
mod tests {
    use super::super::pages::HUGE_PAGE;
    use super::*;

    #[test]
    fn an_array_keeps_its_items_as_it_grows_onto_huge_pages() {
        let mut array = HugeVec::with_capacity(0);
        array.extend(0..400_000u64);
        assert!(array.iter().copied().eq(0..400_000));
        assert_eq!(array.as_ptr() as usize % HUGE_PAGE, 0);
    }

    #[test]
    fn arrays_that_share_huge_pages_keep_their_items_while_others_come_and_go() {
        let len = |mark: u64| 20_000 + 9_001 * mark as usize % 100_000;
        let mut arrays = Vec::new();
        for mark in 0..60 {
            arrays.push((mark, HugeVec::filled(mark, len(mark))));
            arrays.retain(|array| (array.0 + mark) % 13 != 1);
        }
        assert!(arrays.len() > 3);
        assert!(arrays.iter().all(|(mark, array)| **array == vec![*mark; len(*mark)]));
    }

    #[test]
    fn each_item_is_dropped_once() {
        let (shared, mut array) = (std::sync::Arc::new(()), HugeVec::with_capacity(0));
        array.extend(std::iter::repeat_n(shared.clone(), 100));
        assert_eq!(std::sync::Arc::strong_count(&shared), 101);
        drop(array);
        assert_eq!(std::sync::Arc::strong_count(&shared), 1);
    }
}
