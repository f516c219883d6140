//! A calendar that tunes itself.
//!
//! A year is cut into days, each an unsorted list; a last list holds everything beyond the year. A
//! day is sorted when it comes due. When the year runs out, the next is laid out from the items
//! that are left, so the days follow the pace of events wherever it goes.

use crate::kernel::memory::{HugeVec, prefetch};

/// Items in a chunk of a day's list: four cache lines.
const CHUNK: usize = 16;
/// A year lasts for about this many events per pending item; one item in as many is filed twice.
const YEAR_LENGTH: usize = 12;
/// Items looked at to judge the pace of events.
const SAMPLE: usize = 256;
/// A large calendar keeps this many sorted items in view, for prefetching.
const VIEW: usize = 16;
/// With more items than this in one bin, insertion is no longer the quickest way to finish a sort.
const CROWDED_BIN: u32 = 12;

type Item<T> = (f64, T);

/// Lists that share one pool of chunks, so that memory follows the items and not the days.
struct Lists<T: Copy> {
    pool: HugeVec<Item<T>>,
    /// For each chunk, the end of the one before it in its list. Zero ends a list.
    earlier: Vec<u32>,
    free: Vec<u32>,
    /// For each list, the end of its last item in the pool.
    ends: Vec<u32>,
}

impl<T: Copy + Default> Lists<T> {
    #[inline(always)]
    fn push(&mut self, list: usize, item: Item<T>) {
        let mut end = self.ends[list] as usize;
        if end.is_multiple_of(CHUNK) {
            let chunk = self.free.pop().map_or_else(|| self.grow(), |chunk| chunk as usize);
            self.earlier[chunk] = end as u32;
            end = chunk * CHUNK;
        }
        // Stores miss the cache one after another, and prefetches all at once.
        prefetch(&self.pool, end);
        self.pool[end] = item;
        self.ends[list] = end as u32 + 1;
    }

    #[cold]
    fn grow(&mut self) -> usize {
        self.pool.extend([Default::default(); CHUNK]);
        self.earlier.push(0);
        self.earlier.len() - 1
    }

    /// The items of the chunk that ends at `end`, and the end of the chunk before it.
    #[inline(always)]
    fn chunk(&self, end: u32) -> (&[Item<T>], u32) {
        let chunk = (end as usize - 1) / CHUNK;
        (&self.pool[chunk * CHUNK..end as usize], self.earlier[chunk])
    }

    /// Frees the chunk that ends at `end`, adding its items to `into`.
    #[inline(always)]
    fn release(&mut self, end: u32, into: &mut Vec<Item<T>>) -> u32 {
        let (items, earlier) = self.chunk(end);
        into.extend_from_slice(items);
        self.free.push((end - 1) / CHUNK as u32);
        earlier
    }

    /// Starts to load a list.
    #[inline(always)]
    fn prefetch(&self, list: usize) {
        let mut end = self.ends[list];
        while end != 0 {
            let (items, earlier) = self.chunk(end);
            (0..CHUNK).step_by(CHUNK / 4).for_each(|item| prefetch(items, item));
            end = earlier;
        }
    }

    fn times(&self, mut end: u32, mut visit: impl FnMut(f64)) {
        while end != 0 {
            let (items, earlier) = self.chunk(end);
            items.iter().for_each(|item| visit(item.0));
            end = earlier;
        }
    }
}

pub(super) struct Calendar<T: Copy> {
    lists: Lists<T>,
    /// Items in the lists.
    filed: usize,
    new_year: f64,
    days_per_time: f64,
    pub time_per_item: f64,
    /// The first day that is not yet sorted.
    tomorrow: usize,
    /// Sorted items; those before `next` are gone.
    due: Vec<Item<T>>,
    next: usize,
    /// How many items `due` should hold.
    view: usize,
    unsorted: Vec<Item<T>>,
    bins: Vec<u32>,
}

impl<T: Copy + Default> Calendar<T> {
    pub fn with_capacity(capacity: usize) -> Self {
        let pool = HugeVec::with_capacity(capacity);
        Self {
            lists: Lists { pool, earlier: Vec::new(), free: Vec::new(), ends: vec![0] },
            filed: 0,
            new_year: 0.0,
            days_per_time: 0.0,
            time_per_item: 0.0,
            tomorrow: 0,
            due: Vec::new(),
            next: 0,
            view: 1,
            unsorted: Vec::new(),
            bins: Vec::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.filed + self.due.len() - self.next
    }

    /// Files the item, unless its day has been sorted already.
    #[inline(always)]
    pub fn file(&mut self, time: f64, item: T) -> bool {
        let beyond = self.lists.ends.len() - 1;
        // The cast saturates, which takes care of times before the year and absurdly far after.
        let day = (((time - self.new_year) * self.days_per_time) as u32 as usize).min(beyond);
        if day < self.tomorrow {
            return false;
        }
        self.lists.push(day, (time, item));
        self.filed += 1;
        true
    }

    #[inline(always)]
    pub fn first(&mut self, alive: impl Fn(T) -> bool) -> Option<Item<T>> {
        self.keep_in_view(0, |day| {
            // Without a branch, the cache misses of a whole day overlap.
            let mut kept = 0;
            for index in 0..day.len() {
                let item = day[index];
                day[kept] = item;
                kept += usize::from(alive(item.1));
            }
            kept
        });
        self.due.get(self.next).copied()
    }

    /// Sorts days until it has `more` items in view than it must. Of each day it keeps as many as `sift`
    /// says, from the front.
    #[inline(always)]
    pub fn keep_in_view(&mut self, more: usize, sift: impl FnMut(&mut [Item<T>]) -> usize) {
        if self.lacks(more) {
            self.turn_pages(more, sift);
        }
    }

    #[inline(always)]
    pub fn pop(&mut self) {
        self.next += 1;
    }

    /// The item so many places behind the first, if it is sorted yet. Equal times are sorted together.
    #[inline(always)]
    pub fn ahead(&self, places: usize) -> Option<Item<T>> {
        self.due.get(self.next + places).copied()
    }

    /// Moves every item beyond the year, so that the next look lays out a new one.
    pub fn end_year(&mut self) {
        let days = std::mem::replace(&mut self.lists.ends, vec![0]);
        (self.tomorrow, self.filed) = (0, 0);
        self.unsorted.clear();
        self.unsorted.extend(self.due.drain(..).skip(std::mem::take(&mut self.next)));
        self.file_unsorted();
        days.into_iter().for_each(|end| self.file_again(end));
    }

    #[inline(always)]
    fn lacks(&self, more: usize) -> bool {
        self.due.len() - self.next < self.view + more && self.filed > 0
    }

    #[inline(never)]
    fn turn_pages(&mut self, more: usize, mut sift: impl FnMut(&mut [Item<T>]) -> usize) {
        while self.lacks(more) {
            if self.tomorrow == self.lists.ends.len() - 1 {
                if self.next < self.due.len() {
                    return;
                }
                self.begin_year();
            }
            let mut end = std::mem::take(&mut self.lists.ends[self.tomorrow]);
            self.tomorrow += 1;
            self.unsorted.clear();
            while end != 0 {
                end = self.lists.release(end, &mut self.unsorted);
            }
            self.filed -= self.unsorted.len();
            let kept = sift(&mut self.unsorted);
            self.unsorted.truncate(kept);
            if self.view > 1 && self.tomorrow + 1 < self.lists.ends.len() {
                self.lists.prefetch(self.tomorrow);
            }
            if kept > 0 {
                self.sort_day();
            }
        }
    }

    /// Appends `unsorted` to `due` in order. Times are spread evenly over a day, so dealing them
    /// into bins leaves little for insertion to do.
    fn sort_day(&mut self) {
        self.due.drain(..std::mem::take(&mut self.next));
        let start = self.due.len();
        self.due.extend_from_slice(&self.unsorted);
        let day = &mut self.due[start..];

        let bins = 2 * day.len();
        let (new_year, days_per_time) = (self.new_year, self.days_per_time);
        let dawn = (self.tomorrow - 1) as f64;
        let bin_of = |time: f64| {
            ((((time - new_year) * days_per_time - dawn) * bins as f64) as u32 as usize)
                .min(bins - 1)
        };
        self.bins.clear();
        self.bins.resize(bins, 0);
        day.iter().for_each(|item| self.bins[bin_of(item.0)] += 1);
        let (mut before, mut fullest) = (0, 0);
        for bin in &mut self.bins {
            fullest = fullest.max(*bin);
            before += std::mem::replace(bin, before);
        }
        if fullest > CROWDED_BIN {
            return day.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        }
        for &item in &self.unsorted {
            let place = &mut self.bins[bin_of(item.0)];
            day[*place as usize] = item;
            *place += 1;
        }
        for sorted in 1..day.len() {
            let (item, mut place) = (day[sorted], sorted);
            while place > 0 && day[place - 1].0 > item.0 {
                day[place] = day[place - 1];
                place -= 1;
            }
            day[place] = item;
        }
    }

    /// Lays out a year for the items beyond the last, which are all that there are.
    #[cold]
    fn begin_year(&mut self) {
        let beyond = self.lists.ends[self.tomorrow];
        let count = std::mem::take(&mut self.filed);
        let (mut earliest, mut sample) = (f64::INFINITY, Vec::new());
        let (stride, mut skip) = (count / SAMPLE, 0);
        self.lists.times(beyond, |time| {
            earliest = earliest.min(time);
            if skip == 0 {
                sample.push(time);
            }
            skip = if skip == 0 { stride } else { skip - 1 };
        });
        sample.retain(|&time| time > earliest);
        sample.sort_unstable_by(f64::total_cmp);
        // The nearest quarter gives the pace; the rest may lie arbitrarily far off.
        let span = sample.get(sample.len() / 4).map_or(f64::MAX, |time| time - earliest);
        // Long days make latecomers, and short ones overhead; the two balance near this length.
        let day_length = count.isqrt().clamp(4, 512);
        self.time_per_item = span / count.div_ceil(4) as f64;
        self.days_per_time = (1.0 / self.time_per_item / day_length as f64).min(f64::MAX);
        self.new_year = earliest;
        self.tomorrow = 0;
        self.view = if day_length >= 8 * VIEW { VIEW } else { 1 };
        self.lists.ends.clear();
        self.lists.ends.resize(YEAR_LENGTH * count.div_ceil(day_length) + 1, 0);
        self.file_again(beyond);
    }

    fn file_again(&mut self, mut end: u32) {
        while end != 0 {
            self.unsorted.clear();
            end = self.lists.release(end, &mut self.unsorted);
            self.file_unsorted();
        }
    }

    fn file_unsorted(&mut self) {
        for index in 0..self.unsorted.len() {
            let (time, item) = self.unsorted[index];
            self.file(time, item);
        }
    }
}
