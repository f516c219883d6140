//! The file layer of GSD: named arrays, called chunks, in numbered frames.
//!
//! A header points to a list of names and to an index, which has an entry for each chunk in the
//! order of the frames. Data is written before its entries, so a file is whole at every moment.
//!
//! The `hoomd-gsd` crate does not serve here: it panics on a file that is cut off, and cannot cut a
//! file back to a checkpoint.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::Error;
use crate::formats::text::unreadable;

const MAGIC: u64 = 0x65df_65df_65df_65df;
const HEADER_BYTES: u64 = 256;
const ENTRY_BYTES: u64 = 32;
/// The unit of the list of names, and in version 1 the room for each.
const NAME_BYTES: u64 = 64;
const MOST_NAME_BYTES: u64 = 16 << 20;
const FIRST_CAPACITY: u64 = 128;

/// A type of number, by its code in the index.
pub(super) trait Element: Copy {
    const CODE: u8;
    fn append_to(self, bytes: &mut Vec<u8>);
}

macro_rules! elements {
    ($($code:literal: $type:ty),*) => {
        $(impl Element for $type {
            const CODE: u8 = $code;
            fn append_to(self, bytes: &mut Vec<u8>) {
                bytes.extend(self.to_le_bytes());
            }
        })*

        /// The size of the type with this code, and how to read one.
        fn decoder(code: u8) -> Option<(u64, fn(&[u8]) -> f64)> {
            match code {
                $($code => Some((size_of::<$type>() as u64, |bytes| {
                    <$type>::from_le_bytes(bytes.try_into().expect("one element")) as f64
                })),)*
                _ => None,
            }
        }
    };
}
elements!(1: u8, 2: u16, 3: u32, 4: u64, 5: i8, 6: i16, 7: i32, 8: i64, 9: f32, 10: f64);

/// The little-endian integer in `bytes`.
fn integer(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |sum, &byte| sum << 8 | u64::from(byte))
}

#[derive(Clone, Copy)]
pub(super) struct Chunk {
    frame: u64,
    pub rows: u64,
    location: u64,
    pub columns: u64,
    name: usize,
    code: u8,
}

/// A file that is open for reading.
pub(super) struct Archive {
    pub name: String,
    pub schema: String,
    pub schema_major: u64,
    file: BufReader<File>,
    length: u64,
    names: Vec<String>,
    index: Vec<Chunk>,
}

impl Archive {
    pub fn open(path: &Path) -> Result<Self, Error> {
        let name = path.display().to_string();
        let opened = File::open(path).and_then(|file| Ok((file.metadata()?.len(), file)));
        let (length, file) = opened.map_err(|cause| unreadable(&name, &cause))?;
        let (file, schema, names, index) = (BufReader::new(file), String::new(), vec![], vec![]);
        let mut this = Self { name, schema, schema_major: 0, file, length, names, index };
        let header = this.bytes("the header", 0, HEADER_BYTES)?;
        let [magic, index_at, capacity, names_at, name_units] =
            [0, 8, 16, 24, 32].map(|at| integer(&header[at..at + 8]));
        let major = integer(&header[46..48]);
        if magic != MAGIC || !matches!(major, 1 | 2) {
            let help = "check that it is the right file, and of GSD version 1 or 2";
            return Err(Error::input("the file does not begin as GSD does")
                .at(path.display())
                .mend(help));
        }
        this.schema_major = integer(&header[42..44]);
        this.schema = text(&header[112..176]);
        let name_bytes = name_units.saturating_mul(NAME_BYTES).min(MOST_NAME_BYTES);
        let list = this.bytes("the list of names", names_at, name_bytes)?;
        let names: Box<dyn Iterator<Item = _>> = match major {
            1 => Box::new(list.chunks(NAME_BYTES as usize)),
            _ => Box::new(list.split(|&byte| byte == 0)),
        };
        this.names = names.map(text).take_while(|name| !name.is_empty()).take(1 << 16).collect();
        this.read_index(index_at, capacity)?;
        Ok(this)
    }

    fn read_index(&mut self, location: u64, capacity: u64) -> Result<(), Error> {
        self.seek("the index", location, capacity.saturating_mul(ENTRY_BYTES))?;
        for _ in 0..capacity {
            let mut entry = [0; ENTRY_BYTES as usize];
            self.file.read_exact(&mut entry).map_err(|cause| unreadable(&self.name, &cause))?;
            let [frame, rows, location, columns, name] =
                [0..8, 8..16, 16..24, 24..28, 28..30].map(|range| integer(&entry[range]));
            if location == 0 {
                break;
            }
            let name = name as usize;
            if !(self.frames().saturating_sub(1)..capacity).contains(&frame)
                || name >= self.names.len()
            {
                return Err(
                    self.corrupt(&format!("entry {} of the index is wrong", self.index.len()))
                );
            }
            self.index.push(Chunk { frame, rows, location, columns, name, code: entry[30] });
        }
        Ok(())
    }

    pub fn frames(&self) -> u64 {
        self.index.last().map_or(0, |chunk| chunk.frame + 1)
    }

    pub fn find(&self, frame: u64, name: &str) -> Option<Chunk> {
        let later = &self.index[self.index.partition_point(|chunk| chunk.frame < frame)..];
        let mut chunks = later.iter().take_while(|chunk| chunk.frame == frame);
        chunks.find(|chunk| self.names[chunk.name] == name).copied()
    }

    /// The numbers of a chunk, row after row.
    pub fn numbers(&mut self, chunk: Chunk) -> Result<Vec<f64>, Error> {
        let what = format!("{} of frame {}", self.names[chunk.name].escape_debug(), chunk.frame);
        let (size, decode) =
            decoder(chunk.code).ok_or_else(|| self.corrupt(&format!("{what} is not numbers")))?;
        let length = chunk.rows.saturating_mul(chunk.columns).saturating_mul(size);
        let bytes = self.bytes(&what, chunk.location, length)?;
        Ok(bytes.chunks(size as usize).map(decode).collect())
    }

    pub fn corrupt(&self, fault: &str) -> Error {
        Error::input(format!("the file is cut off or corrupt: {fault}"))
            .at(&self.name)
            .mend("restore it from a copy, or pick an earlier frame")
    }

    fn seek(&mut self, what: &str, location: u64, length: u64) -> Result<(), Error> {
        if location.saturating_add(length) > self.length {
            return Err(self.corrupt(&format!("{what} goes past its end")));
        }
        let moved = self.file.seek(SeekFrom::Start(location));
        moved.map(drop).map_err(|cause| unreadable(&self.name, &cause))
    }

    fn bytes(&mut self, what: &str, location: u64, length: u64) -> Result<Vec<u8>, Error> {
        self.seek(what, location, length)?;
        let mut bytes = vec![0; length as usize];
        self.file.read_exact(&mut bytes).map_err(|cause| unreadable(&self.name, &cause))?;
        Ok(bytes)
    }
}

/// The text before the first NUL.
pub(super) fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes.split(|&byte| byte == 0).next().unwrap_or_default()).into()
}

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
        let mut bytes = Vec::new();
        elements.into_iter().for_each(|element| element.append_to(&mut bytes));
        let rows = (bytes.len() / size_of::<T>() / columns) as u64;
        let mut entry = Vec::new();
        [frame, rows, out.stream_position()?].iter().for_each(|field| field.append_to(&mut entry));
        (columns as u32).append_to(&mut entry);
        (name as u16).append_to(&mut entry);
        entry.extend([T::CODE, 0]);
        self.entries.push(entry.try_into().expect("a whole entry"));
        out.write_all(&bytes)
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
