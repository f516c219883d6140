//! The form of a checkpoint: a mark, the format's version, a series of MessagePack values, and the
//! XXH3 hash of all that. Numbers outside the values are little-endian.
//!
//! A struct is saved with its fields' names, and one of the many in a list as its values in order.
//! Either way, a later version opens it if its own new fields come last and have `serde(default)`.
//! Any other change to what is saved needs a new [`VERSION`], and a way to read the old one.
//!
//! MessagePack has one nil, so `Some(())` and `Some(None)` would come back as `None`.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::Path;

use rmp_serde::encode;
use serde::Serialize;
use serde::de::DeserializeOwned;
use xxhash_rust::xxh3::Xxh3;

use super::text::unreadable;
use crate::Error;

const MARK: &[u8; 16] = b"carom checkpoint";
const VERSION: u32 = 1;
const HEADER_BYTES: usize = MARK.len() + size_of::<u32>();
const HASH_BYTES: u64 = 8;
const BUFFER_BYTES: usize = 1 << 16;

/// Hashes what is written through it.
struct Hashing<W>(W, Xxh3);

impl<W: Write> Write for Hashing<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).inspect(|&written| self.1.update(&bytes[..written]))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// Takes the values of a checkpoint.
pub(crate) struct Encoder<'a>(BufWriter<Hashing<&'a mut dyn Write>>);

impl Encoder<'_> {
    pub fn value(&mut self, value: &impl Serialize) -> io::Result<()> {
        encode::write_named(&mut self.0, value).map_err(cause)
    }

    /// Writes `count` items.
    pub fn list<T: Serialize>(
        &mut self,
        count: usize,
        items: impl IntoIterator<Item = T>,
    ) -> io::Result<()> {
        self.value(&count)?;
        items.into_iter().try_for_each(|item| encode::write(&mut self.0, &item).map_err(cause))
    }
}

/// Why a write has failed, which the encoder's own message leaves out.
fn cause(error: encode::Error) -> io::Error {
    match error {
        encode::Error::InvalidValueWrite(error) => error.into(),
        other => io::Error::other(other),
    }
}

/// Writes a checkpoint of the values that `fill` gives.
pub(crate) fn write(
    out: &mut dyn Write,
    fill: impl FnOnce(&mut Encoder) -> io::Result<()>,
) -> io::Result<()> {
    let out = BufWriter::with_capacity(BUFFER_BYTES, Hashing(out, Xxh3::new()));
    let mut encoder = Encoder(out);
    encoder.0.write_all(&[&MARK[..], &VERSION.to_le_bytes()].concat())?;
    fill(&mut encoder)?;
    let Hashing(out, hash) = encoder.0.into_inner().map_err(io::IntoInnerError::into_error)?;
    out.write_all(&hash.digest().to_le_bytes())
}

/// Whether the file begins as a checkpoint does. A pipe is not looked into, which would drain it.
pub(crate) fn is_checkpoint(path: &Path) -> bool {
    let mut start = [0; MARK.len()];
    let mut read = || File::open(path).and_then(|mut file| file.read_exact(&mut start));
    path.is_file() && read().is_ok() && &start == MARK
}

/// Gives back the values of a checkpoint that is known to be whole.
#[derive(Debug)]
pub(crate) struct Decoder {
    file: BufReader<File>,
    name: String,
    pub checksum: u64,
}

impl Decoder {
    pub fn open(path: &Path) -> Result<Self, Error> {
        let name = path.display().to_string();
        let opened = File::open(path).and_then(|file| Ok((file.metadata()?.len(), file)));
        let (length, file) = opened.map_err(|cause| unreadable(&name, &cause))?;
        let mut this =
            Self { file: BufReader::with_capacity(BUFFER_BYTES, file), name, checksum: 0 };
        this.check_header()?;
        match this.is_whole(length).map_err(|cause| unreadable(&this.name, &cause))? {
            true => Ok(this),
            false => Err(this.corrupt("its checksum is wrong")),
        }
    }

    fn check_header(&mut self) -> Result<(), Error> {
        let mut header = Vec::new();
        let read = self.file.by_ref().take(HEADER_BYTES as u64).read_to_end(&mut header);
        read.map_err(|cause| unreadable(&self.name, &cause))?;
        let refuse = |fault, help| Err(Error::input(fault).at(&self.name).mend(help));
        let (mark, version) = header.split_at(header.len().min(MARK.len()));
        match version.try_into().map(u32::from_le_bytes) {
            _ if !MARK.starts_with(mark) => refuse(
                "the file is not a checkpoint".into(),
                "give the file that output.checkpoint names; carom run takes scenarios",
            ),
            Err(_) => Err(self.corrupt("it ends in its header")),
            Ok(newer) if newer > VERSION => refuse(
                format!("the checkpoint has the newer format {newer}; this carom reads {VERSION}"),
                "resume it with the version of carom that wrote it",
            ),
            Ok(_) => Ok(()),
        }
    }

    /// Compares the hash, and goes back to the first value.
    fn is_whole(&mut self, length: u64) -> io::Result<bool> {
        let (mut hashing, mut hash) = (Hashing(io::sink(), Xxh3::new()), [0; HASH_BYTES as usize]);
        self.file.rewind()?;
        io::copy(&mut self.file.by_ref().take(length.saturating_sub(HASH_BYTES)), &mut hashing)?;
        self.file.read_exact(&mut hash)?;
        self.file.seek(SeekFrom::Start(HEADER_BYTES as u64))?;
        self.checksum = u64::from_le_bytes(hash);
        Ok(hashing.1.digest() == self.checksum)
    }

    pub fn value<T: DeserializeOwned>(&mut self) -> Result<T, Error> {
        // With the reader inlined into every type's decoder, they are an eighth of the program.
        rmp_serde::from_read(&mut self.file as &mut dyn Read)
            .map_err(|fault| self.corrupt(&fault.to_string()))
    }

    /// Reads on from here, and then comes back.
    pub fn peek<T>(
        &mut self,
        read: impl FnOnce(&mut Self) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let start = self.file.stream_position().map_err(|cause| unreadable(&self.name, &cause))?;
        let outcome = read(self);
        self.file.seek(SeekFrom::Start(start)).map_err(|cause| unreadable(&self.name, &cause))?;
        outcome
    }

    pub fn corrupt(&self, fault: &str) -> Error {
        Error::input(format!("the checkpoint is cut off or corrupt: {fault}"))
            .at(&self.name)
            .mend("restore it from a copy, or run the scenario again")
    }
}
