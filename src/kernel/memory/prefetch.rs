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
    let lines = items.as_ptr().wrapping_add(index).cast::<[u8; 64]>();
    (0..size_of::<T>().div_ceil(64)).for_each(|line| prefetch_at(lines.wrapping_add(line)));
}

/// The same for every line of some items.
#[inline(always)]
pub(crate) fn prefetch_all<T>(items: &[T]) {
    lines_of(items).for_each(prefetch_at);
}

/// Starts to take these items from other cores' caches, so that writing them will not wait.
#[inline(always)]
pub(crate) fn claim<T>(items: &[T]) {
    for line in lines_of(items) {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: as for a prefetch. The processors that lack this one pass over it.
        unsafe {
            std::arch::asm!("prefetchw [{}]", in(reg) line, options(nostack, readonly, preserves_flags));
        }
        #[cfg(not(target_arch = "x86_64"))]
        prefetch_at(line);
    }
}

#[inline(always)]
fn lines_of<T>(items: &[T]) -> impl Iterator<Item = *const u8> {
    let start = items.as_ptr().cast::<u8>();
    (0..size_of_val(items).div_ceil(64)).map(move |line| start.wrapping_add(64 * line))
}
