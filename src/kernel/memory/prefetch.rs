//! Asking for cache lines before they are needed.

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
    prefetch_lines(items.as_ptr().wrapping_add(index), 1);
}

/// The same for every line of some items.
#[inline(always)]
pub(crate) fn prefetch_all<T>(items: &[T]) {
    prefetch_lines(items.as_ptr(), items.len());
}

#[inline(always)]
fn prefetch_lines<T>(first: *const T, count: usize) {
    let lines = (count * size_of::<T>()).div_ceil(64);
    (0..lines).for_each(|line| prefetch_at(first.cast::<[u8; 64]>().wrapping_add(line)));
}
