//! A list of plain numbers that goes to a temporary file once it is too long to hold.
//!
//! The file has no name, so it goes when the list does, however the process ends. Whatever cannot be
//! written stays in memory.

use std::borrow::Cow;
use std::fmt;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::marker::PhantomData;
use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

use bytemuck::Pod;
use serde::de::{SeqAccess, Visitor};
use serde::ser::SerializeSeq;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::roll::{Roll, most_held};

/// Items that are written at once: enough that system calls cost little.
const BATCH: usize = 4096;
/// Items that are read to find one. Rows in order share the cost, and a lone one wastes little.
const PAGE: usize = 256;

pub(crate) struct Spool<T> {
    /// The first so many items are in the file.
    filed: usize,
    file: Option<Box<Mutex<Store<T>>>>,
    /// The others, and how many of them there may be.
    tail: Vec<T>,
    room: usize,
}

struct Store<T> {
    file: File,
    /// The items that were last read for one of them, and the number of the first.
    page: (Vec<T>, usize),
}

impl<T: Pod> Spool<T> {
    /// One of many that are too long together, and so goes to its file early.
    pub fn eager() -> Self {
        Self { room: most_held().min(BATCH), ..Self::default() }
    }

    pub fn len(&self) -> usize {
        self.filed + self.tail.len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn push(&mut self, item: T) {
        if self.tail.len() >= self.room {
            self.room = self.spill().map_or(usize::MAX, |()| self.room.min(BATCH));
        }
        self.tail.push(item);
    }

    pub fn get(&self, number: usize) -> Option<T> {
        if let Some(index) = number.checked_sub(self.filed) {
            return self.tail.get(index).copied();
        }
        let (mut store, first) = (self.store(), number / PAGE * PAGE);
        if store.page.1 != first || store.page.0.len() <= number - first {
            store.page = (store.read(first..self.filed.min(first + PAGE)), first);
        }
        Some(store.page.0[number - first])
    }

    /// The item of a number that is under the length.
    pub fn at(&self, number: usize) -> T {
        self.get(number).expect("the spool is long enough")
    }

    pub fn iter(&self) -> impl Iterator<Item = T> + Clone {
        (self as &dyn Roll<T>).iter()
    }

    pub fn into_vec(self) -> Vec<T> {
        if self.filed == 0 { self.tail } else { self.part(0..self.len()).into_owned() }
    }

    #[cold]
    fn spill(&mut self) -> io::Result<()> {
        if self.file.is_none() {
            let store = Store { file: tempfile::tempfile()?, page: (Vec::new(), 0) };
            self.file = Some(Box::new(Mutex::new(store)));
        }
        let mut store = self.store();
        store.file.seek(SeekFrom::End(0))?;
        store.file.write_all(bytemuck::cast_slice(&self.tail))?;
        drop(store);
        self.filed += self.tail.len();
        self.tail.clear();
        self.tail.shrink_to(BATCH);
        Ok(())
    }

    fn store(&self) -> MutexGuard<'_, Store<T>> {
        self.file.as_ref().expect("a file").lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<T: Pod> Store<T> {
    /// The file stands in for memory, so failing to read it back is as fatal as failing to allocate.
    fn read(&mut self, numbers: Range<usize>) -> Vec<T> {
        let mut items = vec![T::zeroed(); numbers.len()];
        (self.file.seek(SeekFrom::Start((numbers.start * size_of::<T>()) as u64)))
            .and_then(|_| self.file.read_exact(bytemuck::cast_slice_mut(&mut items)))
            .expect("a temporary file gives back what was written to it");
        items
    }
}

impl<T: Pod> Roll<T> for Spool<T> {
    fn len(&self) -> usize {
        self.len()
    }

    fn part(&self, Range { start, end }: Range<usize>) -> Cow<'_, [T]> {
        let held = &self.tail[start.saturating_sub(self.filed)..end.saturating_sub(self.filed)];
        if start >= self.filed {
            return held.into();
        }
        let mut items = self.store().read(start..end.min(self.filed));
        items.extend_from_slice(held);
        items.into()
    }
}

impl<T> Default for Spool<T> {
    fn default() -> Self {
        Self { filed: 0, file: None, tail: Vec::new(), room: most_held() }
    }
}

impl<T: Pod> Extend<T> for Spool<T> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, items: I) {
        items.into_iter().for_each(|item| self.push(item));
    }
}

impl<T: Pod> FromIterator<T> for Spool<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let mut spool = Self::default();
        spool.extend(items);
        spool
    }
}

impl<T: Pod> fmt::Debug for Spool<T> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "[{} items]", self.len())
    }
}

/// It is saved as a `Vec` is.
impl<T: Pod + Serialize> Serialize for Spool<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut list = serializer.serialize_seq(Some(self.len()))?;
        self.iter().try_for_each(|item| list.serialize_element(&item))?;
        list.end()
    }
}

impl<'de, T: Pod + Deserialize<'de>> Deserialize<'de> for Spool<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Items<T>(PhantomData<T>);

        impl<'de, T: Pod + Deserialize<'de>> Visitor<'de> for Items<T> {
            type Value = Spool<T>;

            fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
                out.write_str("a list")
            }

            fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Spool<T>, A::Error> {
                std::iter::from_fn(|| list.next_element().transpose()).collect()
            }
        }
        deserializer.deserialize_seq(Items(PhantomData))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::roll::holding;

    #[test]
    fn it_gives_back_what_a_vec_would_and_holds_little() {
        for (most, count) in [(3, 0), (3, 3), (3, 1000), (5000, 40_000)] {
            let item = |number: usize| [number as f64, 0.5, -(number as f64)];
            let (mut spool, mut plain) = (holding(most, Spool::default), Vec::new());
            for number in 0..count {
                spool.push(item(number));
                plain.push(item(number));
                // Reading between writes moves the file's cursor, and leaves a short page behind.
                assert_eq!(spool.at(number * 7 / 8), item(number * 7 / 8));
                assert!(spool.tail.len() <= most);
            }
            assert!(spool.iter().eq(plain.iter().copied()) && spool.get(count).is_none());
            assert_eq!(*spool.part(count / 3..count), plain[count / 3..]);
            let saved = rmp_serde::to_vec(&spool).unwrap();
            assert_eq!(saved, rmp_serde::to_vec(&plain).unwrap());
            let read: Spool<[f64; 3]> = holding(most, || rmp_serde::from_slice(&saved)).unwrap();
            assert_eq!(read.into_vec(), plain);
        }
    }
}
