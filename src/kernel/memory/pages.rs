//! Room for arrays, on huge pages if they are large enough to gain by it.

use std::alloc::{Layout, alloc, dealloc, handle_alloc_error};
use std::ptr::NonNull;
use std::sync::{Arc, Mutex, PoisonError, Weak};

pub(super) const HUGE_PAGE: usize = 2 << 20;
/// From here on an array has huge pages to itself. Rounding up at most doubles it.
const LARGE: usize = HUGE_PAGE / 2;
/// From here on it shares one. A world's arrays are cut up with it, and would otherwise lose the
/// huge pages that they have in a sequential run.
const MIDDLING: usize = HUGE_PAGE / 16;
/// Arrays that share a huge page share no small one, since they may be different threads'.
const SMALL_PAGE: usize = 4096;
pub(super) const ALIGNMENT: usize = 64;
/// Spare capacity takes memory on a huge page, and no part of one is used twice. With many sectors
/// that would add a quarter to the peak.
const MOST_SHARED: usize = 6;

/// The huge pages that are shared, and how much of each is taken.
static SHARED: Mutex<Vec<(Weak<Block>, usize)>> = Mutex::new(Vec::new());

struct Block {
    start: NonNull<u8>,
    layout: Layout,
}

// SAFETY: a block only frees its memory, which any thread may do.
unsafe impl Send for Block {}
// SAFETY: it has no method that reads or writes that memory.
unsafe impl Sync for Block {}

impl Block {
    fn new(size: usize, alignment: usize) -> Arc<Self> {
        let layout = Layout::from_size_align(size.max(1), alignment);
        let layout = layout.expect("an array that fits in memory").pad_to_align();
        // SAFETY: the layout's size is not zero.
        let start = NonNull::new(unsafe { alloc(layout) });
        let start = start.unwrap_or_else(|| handle_alloc_error(layout));
        #[cfg(target_os = "linux")]
        if alignment == HUGE_PAGE {
            // SAFETY: the range is our own allocation, and this advice changes no contents. If the
            // system refuses it, we merely keep small pages.
            unsafe { libc::madvise(start.as_ptr().cast(), layout.size(), libc::MADV_HUGEPAGE) };
        }
        Arc::new(Self { start, layout })
    }
}

impl Drop for Block {
    fn drop(&mut self) {
        // SAFETY: it was allocated with this layout, and no room in it is left in use.
        unsafe { dealloc(self.start.as_ptr(), self.layout) };
    }
}

/// Bytes that no other room overlaps, which last as long as this does.
pub(super) struct Room {
    pub start: NonNull<u8>,
    pub size: usize,
    _block: Arc<Block>,
}

impl Room {
    /// At least so many, on a cache line.
    pub fn new(size: usize) -> Self {
        let is_middling = (MIDDLING..LARGE).contains(&size);
        let shared = is_middling.then(|| Self::shared(size.next_multiple_of(SMALL_PAGE)));
        shared.flatten().unwrap_or_else(|| {
            let block = Block::new(size, if size >= LARGE { HUGE_PAGE } else { ALIGNMENT });
            Self { start: block.start, size: block.layout.size(), _block: block }
        })
    }

    fn shared(size: usize) -> Option<Self> {
        let mut pages = SHARED.lock().unwrap_or_else(PoisonError::into_inner);
        pages.retain(|page| page.0.strong_count() > 0);
        let mut roomy = pages.iter_mut().filter(|page| page.1 + size <= HUGE_PAGE);
        let open = roomy.find_map(|(block, taken)| {
            Some((block.upgrade()?, std::mem::replace(taken, *taken + size)))
        });
        let (block, taken) = open.or_else(|| {
            let block = (pages.len() < MOST_SHARED).then(|| Block::new(HUGE_PAGE, HUGE_PAGE))?;
            pages.push((Arc::downgrade(&block), size));
            Some((block, 0))
        })?;
        // SAFETY: `taken` is within the block.
        Some(Self { start: unsafe { block.start.add(taken) }, size, _block: block })
    }
}
