//! The file layer of GSD: named arrays, called chunks, in numbered frames.
//!
//! A header points to a list of names and to an index, which has an entry for each chunk in the
//! order of the frames. Data is written before its entries, so a file is whole at every moment.
//!
//! The `hoomd-gsd` crate does not serve here: it panics on a file that is cut off, and cannot cut a
//! file back to a checkpoint.

use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use crate::Error;
use crate::formats::Spool;
use crate::formats::text::unreadable;
use crate::roll::parts;

pub(super) const MAGIC: u64 = 0x65df_65df_65df_65df;
pub(super) const HEADER_BYTES: u64 = 256;
pub(super) const ENTRY_BYTES: u64 = 32;
/// The unit of the list of names, and in version 1 the room for each.
pub(super) const NAME_BYTES: u64 = 64;
const MOST_NAME_BYTES: u64 = 16 << 20;

/// A type of number, by its code in the index.
pub(super) trait Element: Copy {
    const CODE: u8;

    fn bytes(self) -> impl AsRef<[u8]>;

    fn append_to(self, bytes: &mut Vec<u8>) {
        bytes.extend(self.bytes().as_ref());
    }
}

macro_rules! elements {
    ($($code:literal: $type:ty),*) => {
        $(impl Element for $type {
            const CODE: u8 = $code;
            fn bytes(self) -> impl AsRef<[u8]> {
                self.to_le_bytes()
            }
        })*

        /// The size of the type with this code, and how to read one.
        fn decoder(code: u8) -> Option<(usize, fn(&[u8]) -> f64)> {
            match code {
                $($code => Some((size_of::<$type>(), |bytes| {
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

    /// The numbers of a chunk, row after row, in groups of `N`.
    pub fn numbers<const N: usize>(&mut self, chunk: Chunk) -> Result<Spool<[f64; N]>, Error> {
        let what = format!("{} of frame {}", self.names[chunk.name].escape_debug(), chunk.frame);
        let (size, decode) =
            decoder(chunk.code).ok_or_else(|| self.corrupt(&format!("{what} is not numbers")))?;
        let count = chunk.rows.saturating_mul(chunk.columns);
        self.seek(&what, chunk.location, count.saturating_mul(size as u64))?;
        let (mut groups, mut bytes) = (Spool::default(), Vec::new());
        for part in parts(0..count as usize / N) {
            bytes.resize(part.len() * N * size, 0);
            self.file.read_exact(&mut bytes).map_err(|cause| unreadable(&self.name, &cause))?;
            let group =
                |bytes: &[u8]| std::array::from_fn(|at| decode(&bytes[at * size..][..size]));
            groups.extend(bytes.chunks(N * size).map(group));
        }
        Ok(groups)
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
