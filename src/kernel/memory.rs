//! Huge pages and prefetching: the two things that a large run needs from the hardware and safe
//! Rust cannot ask for. `docs/performance.md` has what each gains.

#![allow(unsafe_code)]

use std::alloc::{Layout, alloc, dealloc, handle_alloc_error};
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;

const HUGE_PAGE: usize = 2 << 20;

/// Starts to bring `items[index]` into the cache. An index out of range is harmless.
#[inline(always)]
pub(crate) fn prefetch<T>(items: &[T], index: usize) {
    prefetch_at(items.as_ptr().wrapping_add(index));
}

#[inline(always)]
fn prefetch_at<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch is only a hint: it never faults, whatever the address.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: as above.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, readonly, preserves_flags));
    }
    let _ = address;
}

/// The same for every line of an item that has several.
#[inline(always)]
pub(crate) fn prefetch_whole<T>(items: &[T], index: usize) {
    let lines = items.as_ptr().wrapping_add(index).cast::<[u8; 64]>();
    (0..size_of::<T>().div_ceil(64)).for_each(|line| prefetch_at(lines.wrapping_add(line)));
}

/// A growing array that lies on huge pages once it is large. A `Vec` cannot be made to start on
/// one.
pub(crate) struct HugeVec<T> {
    /// Allocated with `layout`; the first `len` items are initialised.
    start: NonNull<T>,
    layout: Layout,
    len: usize,
}

// SAFETY: it owns its items, as a `Vec` does.
unsafe impl<T: Send> Send for HugeVec<T> {}
// SAFETY: shared references give only shared access to the items.
unsafe impl<T: Sync> Sync for HugeVec<T> {}

impl<T> HugeVec<T> {
    pub fn with_capacity(capacity: usize) -> Self {
        const { assert!(size_of::<T>() > 0) };
        let layout = Layout::array::<T>(capacity.max(1)).expect("an array that fits in memory");
        // Rounding up from half a page at most doubles the array.
        let huge = layout.size() >= HUGE_PAGE / 2;
        let layout = layout.align_to(if huge { HUGE_PAGE } else { 64 }).expect("a power of two");
        let layout = layout.pad_to_align();
        // SAFETY: the layout's size is not zero.
        let start = NonNull::new(unsafe { alloc(layout) });
        let start = start.unwrap_or_else(|| handle_alloc_error(layout));
        #[cfg(target_os = "linux")]
        if huge {
            // SAFETY: the range is our own allocation, and this advice changes no contents. If the
            // system refuses it, we merely keep small pages.
            unsafe { libc::madvise(start.as_ptr().cast(), layout.size(), libc::MADV_HUGEPAGE) };
        }
        Self { start: start.cast(), layout, len: 0 }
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
        if self.len == self.layout.size() / size_of::<T>() {
            self.grow();
        }
        // SAFETY: `len` is below the capacity.
        unsafe { self.start.add(self.len).write(item) };
        self.len += 1;
    }

    #[cold]
    fn grow(&mut self) {
        let mut larger = Self::with_capacity(self.len + self.len / 2 + 1);
        // SAFETY: the larger array has room and is another allocation. The items move to it, so
        // this one must not drop them.
        unsafe { self.start.copy_to_nonoverlapping(larger.start, self.len) };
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
        unsafe { std::slice::from_raw_parts(self.start.as_ptr(), self.len) }
    }
}

impl<T> DerefMut for HugeVec<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: the first `len` items are initialised, and `self` is borrowed exclusively.
        unsafe { std::slice::from_raw_parts_mut(self.start.as_ptr(), self.len) }
    }
}

impl<T> Drop for HugeVec<T> {
    fn drop(&mut self) {
        // SAFETY: the items are initialised and not used again; this is the allocation's layout.
        unsafe {
            std::ptr::drop_in_place::<[T]>(&mut **self);
            dealloc(self.start.as_ptr().cast(), self.layout);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_array_keeps_its_items_as_it_grows_onto_huge_pages() {
        let mut array = HugeVec::with_capacity(0);
        array.extend(0..400_000u64);
        assert!(array.iter().copied().eq(0..400_000));
        assert_eq!(array.as_ptr() as usize % HUGE_PAGE, 0);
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
