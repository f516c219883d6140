//! Lists that may be too long to hold: read a part at a time, in order, as often as need be.

use std::borrow::Cow;
use std::ops::Range;

use crate::kernel::Ranks;

/// The items that are read at once: a megabyte of particles, which stays in the cache and is worth a
/// message between ranks.
pub(crate) const PART: usize = 1 << 14;

/// Items numbered from 0, which are the same each time that they are read.
pub(crate) trait Roll<T: Clone> {
    fn len(&self) -> usize;

    /// The items with these numbers.
    fn part(&self, numbers: Range<usize>) -> Cow<'_, [T]>;
}

impl<T: Clone> dyn Roll<T> + '_ {
    pub fn iter(&self) -> impl Iterator<Item = T> + Clone {
        self.range(0..self.len())
    }

    pub fn range(&self, numbers: Range<usize>) -> impl Iterator<Item = T> + Clone {
        parts(numbers).flat_map(|numbers| {
            let part = self.part(numbers);
            (0..part.len()).map(move |index| part[index].clone())
        })
    }

    pub fn get(&self, number: usize) -> T {
        self.part(number..number + 1)[0].clone()
    }
}

/// Cuts a range into parts.
pub(crate) fn parts(numbers: Range<usize>) -> impl Iterator<Item = Range<usize>> + Clone {
    let end = numbers.end;
    numbers.step_by(PART).map(move |first| first..end.min(first + PART))
}

impl<T: Clone> Roll<T> for Vec<T> {
    fn len(&self) -> usize {
        self.len()
    }

    fn part(&self, numbers: Range<usize>) -> Cow<'_, [T]> {
        self[numbers].into()
    }
}

/// So many items, whose parts the function makes.
pub(crate) struct Made<F>(pub usize, pub F);

impl<T: Clone, F: Fn(Range<usize>) -> Vec<T>> Roll<T> for Made<F> {
    fn len(&self) -> usize {
        self.0
    }

    fn part(&self, numbers: Range<usize>) -> Cow<'_, [T]> {
        (self.1)(numbers).into()
    }
}

/// The longest list that is worth holding whole. One process holds a few hundred megabytes, since
/// making the items again would slow the set-up of runs that have memory to spare. A run that spans
/// ranks is taken to have none.
pub(crate) fn most_held() -> usize {
    #[cfg(test)]
    if let Some(most) = MOST_HELD.get() {
        return most;
    }
    if Ranks::loading().size() > 1 { PART } else { 1 << 22 }
}

#[cfg(test)]
thread_local!(static MOST_HELD: std::cell::Cell<Option<usize>> = const { std::cell::Cell::new(None) });

/// Does something as if no list of more than `most` items could be held.
#[cfg(test)]
pub(crate) fn holding<T>(most: usize, action: impl FnOnce() -> T) -> T {
    let before = MOST_HELD.replace(Some(most));
    let outcome = action();
    MOST_HELD.set(before);
    outcome
}
