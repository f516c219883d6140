//! The files that grow during a run, and how they are cut back to a checkpoint.

use std::fs::{File, TryLockError};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::files::{Buffered, buffered, unwritable, write_failed};
use crate::Error;

/// Enough of a log to tell it from another run's, and less than any frame of a GSD file, whose
/// earlier bytes may still change.
const TAIL_BYTES: u64 = 128;

/// A file that grows during the run, and its writer `W`.
pub(crate) struct Log<W> {
    path: PathBuf,
    file: File,
    writer: W,
}

/// Where a log ended at a checkpoint.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Mark {
    length: u64,
    /// The hash of its last bytes.
    tail: u64,
}

/// An earlier log that is known to reach a mark.
pub(super) struct Stem {
    file: File,
    length: u64,
}

impl Mark {
    fn at(mut file: &File, length: u64) -> io::Result<Self> {
        let mut tail = vec![0; length.min(TAIL_BYTES) as usize];
        file.seek(SeekFrom::Start(length - tail.len() as u64))?;
        file.read_exact(&mut tail)?;
        Ok(Self { length, tail: xxh3_64(&tail) })
    }

    /// The log at `path`, if there is any.
    pub fn find(self, path: &Path) -> Result<Option<Stem>, Error> {
        let refuse = |fault: String, help| Err(Error::input(fault).at(path.display()).mend(help));
        if !path.is_file() {
            return Ok(None);
        }
        let help = "restore it, or move it away to begin a new one at the checkpoint";
        let file = match File::open(path) {
            Ok(file) => file,
            Err(cause) => return refuse(format!("cannot read the log: {cause}"), help),
        };
        if let Err(TryLockError::WouldBlock) = file.try_lock_shared().map(|()| file.unlock()) {
            return refuse("another run is still writing this log".into(), "stop that run first");
        }
        if Self::at(&file, self.length).ok() != Some(self) {
            return refuse("the log is cut off, or is not the checkpoint's".into(), help);
        }
        Ok(Some(Stem { file, length: self.length }))
    }
}

impl Stem {
    /// Begins a log at `path` as a copy, up to the mark.
    pub fn copy_to(&mut self, path: &Path) -> Result<(), Error> {
        let copied = self
            .file
            .rewind()
            .and_then(|()| io::copy(&mut (&self.file).take(self.length), &mut File::create(path)?));
        copied.map(drop).map_err(|cause| write_failed(path, &cause))
    }
}

impl<W> Log<W> {
    pub fn create(
        path: &Path,
        start: impl FnOnce(Buffered) -> io::Result<W>,
    ) -> Result<Self, Error> {
        File::create(path)
            .and_then(|file| Self::new(path, file, start))
            .map_err(|cause| unwritable(path, &cause))
    }

    /// Cuts the log at `path` back to its stem. `mend` first undoes any later change to that part.
    pub(super) fn cut_back(
        path: &Path,
        stem: &Stem,
        mend: impl FnOnce(&mut File) -> io::Result<()>,
        go_on: impl FnOnce(Buffered) -> W,
    ) -> Result<Self, Error> {
        let reopen = || {
            let mut file = File::options().write(true).open(path)?;
            mend(&mut file)?;
            file.set_len(stem.length)?;
            file.seek(SeekFrom::End(0))?;
            Self::new(path, file, |out| Ok(go_on(out)))
        };
        reopen().map_err(|cause| unwritable(path, &cause))
    }

    fn new(
        path: &Path,
        file: File,
        start: impl FnOnce(Buffered) -> io::Result<W>,
    ) -> io::Result<Self> {
        // It only warns off a resume, so a file system with no locks is no reason not to run. On
        // Windows it would keep viewers out too.
        if cfg!(unix) {
            let _ = file.try_lock();
        }
        Ok(Self { path: path.to_owned(), writer: start(buffered(file.try_clone()?))?, file })
    }

    pub fn write(&mut self, append: impl FnOnce(&mut W) -> io::Result<()>) -> Result<(), Error> {
        append(&mut self.writer).map_err(|cause| write_failed(&self.path, &cause))
    }

    pub fn writer(&self) -> &W {
        &self.writer
    }

    /// Puts what has been flushed on the disk, and marks its end. A pipe or a device has no mark.
    pub(super) fn mark(&mut self) -> Result<Option<Mark>, Error> {
        let mut mark = || {
            if !self.file.metadata()?.is_file() {
                return Ok(None);
            }
            self.file.sync_data()?;
            let length = self.file.stream_position()?;
            Mark::at(&File::open(&self.path)?, length).map(Some)
        };
        mark().map_err(|cause: io::Error| write_failed(&self.path, &cause))
    }
}
