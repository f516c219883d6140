//! Writing the [file layer](super::layer).

use std::io::{self, Read, Seek, SeekFrom, Write};

use serde::{Deserialize, Serialize};

use super::layer::{ENTRY_BYTES, Element, HEADER_BYTES, MAGIC, NAME_BYTES};

const FIRST_CAPACITY: u64 = 128;

/// The index of a file that is being written. Between calls, the stream stands at its end.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(in crate::formats) struct Index {
    location: u64,
    capacity: u64,
    entries: Vec<[u8; ENTRY_BYTES as usize]>,
    /// How many of the entries are in the file.
    stored: usize,
}

impl Index {
    /// Begins a file of the `hoomd` schema, version 1.4, whose chunks have these names.
    pub(super) fn begin(&mut self, out: &mut impl Write, names: &[&str]) -> io::Result<()> {
        let mut list = names.join("\0").into_bytes();
        let name_units = list.len() as u64 / NAME_BYTES + 2;
        list.resize((name_units * NAME_BYTES) as usize, 0);
        (self.location, self.capacity) = (HEADER_BYTES + list.len() as u64, FIRST_CAPACITY);
        let mut header = Vec::new();
        for field in [MAGIC, self.location, self.capacity, HEADER_BYTES, name_units] {
            field.append_to(&mut header);
        }
        // The versions of the schema and of the file layer.
        [1 << 16 | 4, 2 << 16].into_iter().for_each(|field: u32| field.append_to(&mut header));
        for (text, end) in [("carom", 112), ("hoomd", HEADER_BYTES)] {
            header.extend(text.bytes());
            header.resize(end as usize, 0);
        }
        out.write_all(&[header, list].concat())?;
        self.write_block(out)
    }

    /// Appends a chunk. Within a frame, they must come in the order of their names' numbers.
    pub(super) fn append<T: Element>(
        &mut self,
        out: &mut (impl Write + Seek),
        (frame, name): (u64, usize),
        columns: usize,
        elements: impl IntoIterator<Item = T>,
    ) -> io::Result<()> {
        let (location, mut count) = (out.stream_position()?, 0);
        elements.into_iter().try_for_each(|element| {
            count += 1;
            out.write_all(element.bytes().as_ref())
        })?;
        let mut entry = Vec::new();
        [frame, count / columns as u64, location].iter().for_each(|it| it.append_to(&mut entry));
        (columns as u32).append_to(&mut entry);
        (name as u16).append_to(&mut entry);
        entry.extend([T::CODE, 0]);
        self.entries.push(entry.try_into().expect("a whole entry"));
        Ok(())
    }

    /// Moves the index to the end of the file, unless it has room for so many more `entries`.
    pub(super) fn reserve(
        &mut self,
        out: &mut (impl Write + Seek),
        entries: usize,
    ) -> io::Result<()> {
        if (self.entries.len() + entries) as u64 > self.capacity {
            (self.location, self.capacity) = (out.seek(SeekFrom::End(0))?, 2 * self.capacity);
            self.restore(out)?;
        }
        Ok(())
    }

    /// Enters the frame's chunks into the file's index.
    pub(super) fn end_frame(&mut self, out: &mut (impl Write + Seek)) -> io::Result<()> {
        out.seek(SeekFrom::Start(self.location + self.stored as u64 * ENTRY_BYTES))?;
        out.write_all(self.entries[self.stored..].as_flattened())?;
        self.stored = self.entries.len();
        out.seek(SeekFrom::End(0)).map(drop)
    }

    /// Makes this the file's index, whatever frames have been added since.
    pub fn restore(&self, out: &mut (impl Write + Seek)) -> io::Result<()> {
        if self.capacity == 0 {
            return Ok(());
        }
        out.seek(SeekFrom::Start(self.location))?;
        self.write_block(out)?;
        out.seek(SeekFrom::Start(size_of_val(&MAGIC) as u64))?;
        out.write_all([self.location, self.capacity].map(u64::to_le_bytes).as_flattened())?;
        out.seek(SeekFrom::End(0)).map(drop)
    }

    fn write_block(&self, out: &mut impl Write) -> io::Result<()> {
        out.write_all(self.entries.as_flattened())?;
        let free = (self.capacity - self.entries.len() as u64) * ENTRY_BYTES;
        io::copy(&mut io::repeat(0).take(free), out).map(drop)
    }
}
