//! Writing a file whole at one moment, and clearing the way for one.
//!
//! A file that cannot be opened is bad input, and is found before the first event. One that fails
//! later, as on a full disk, fails the run.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Component, Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use crate::Error;

/// Large enough that system calls cost little beside formatting numbers.
const BUFFER_BYTES: usize = 1 << 16;

pub(crate) type Buffered = BufWriter<File>;

/// Whether two paths lead to one file, or will once the missing folders on their way are made.
pub(super) fn same_file(one: &Path, other: &Path) -> bool {
    resolved(one) == resolved(other)
}

/// The absolute path with links followed. Unlike `canonicalize`, it need not exist.
fn resolved(path: &Path) -> PathBuf {
    let mut resolved = PathBuf::new();
    for component in std::path::absolute(path).unwrap_or_else(|_| path.into()).components() {
        if component == Component::ParentDir {
            resolved.pop();
        } else {
            resolved.push(component);
            resolved = resolved.canonicalize().unwrap_or(resolved);
        }
    }
    resolved
}

/// Makes the folder of `path` and proves that the file can be written, leaving it as it is.
pub(crate) fn prepare(path: &Path) -> Result<(), Error> {
    let probe = || {
        if path.is_dir() {
            return Err(io::ErrorKind::IsADirectory.into());
        }
        if path.is_file() {
            File::options().write(true).open(path)?;
        }
        path.parent().map_or(Ok(()), fs::create_dir_all)?;
        let draft = draft_of(path);
        File::create(&draft)?;
        fs::remove_file(draft)
    };
    probe().map_err(|cause| unwritable(path, &cause))
}

/// Moves those of `names` that hold anything into a new folder in `directory`, and returns it.
pub(crate) fn set_aside<'a>(
    directory: &Path,
    names: impl Iterator<Item = &'a Path>,
) -> Result<Option<PathBuf>, Error> {
    let holds_anything = |name: &&Path| {
        directory.join(name).metadata().is_ok_and(|file| file.is_file() && file.len() > 0)
    };
    let earlier: Vec<_> = names.filter(holds_anything).collect();
    if earlier.is_empty() {
        return Ok(None);
    }
    let mut folders = (1u64..).map(|number| directory.join(format!("earlier-{number}")));
    let folder =
        folders.find(|folder| folder.symlink_metadata().is_err()).expect("no end of names");
    for name in earlier {
        let to = folder.join(name);
        (to.parent().map_or(Ok(()), fs::create_dir_all))
            .and_then(|()| fs::rename(directory.join(name), &to))
            .map_err(|cause| unwritable(&to, &cause))?;
    }
    Ok(Some(folder))
}

/// Removes an earlier run's file, which would pass for this run's if this one failed.
pub(super) fn remove_stale(path: &Path) -> Result<(), Error> {
    match fs::remove_file(path) {
        Err(cause) if cause.kind() != io::ErrorKind::NotFound => Err(unwritable(path, &cause)),
        _ => Ok(()),
    }
}

/// Writes a file that appears under its name only once all of it is on the disk.
pub(crate) fn write_whole(
    path: &Path,
    fill: impl FnOnce(&mut Buffered) -> io::Result<()>,
) -> Result<(), Error> {
    let draft = draft_of(path);
    let written = File::create(&draft).map(buffered).and_then(|mut out| {
        fill(&mut out)?;
        out.flush()?;
        out.get_ref().sync_all()?;
        drop(out);
        fs::rename(&draft, path)
    });
    written.map_err(|cause| {
        // The failure to write is the one worth reporting.
        let _ = fs::remove_file(&draft);
        write_failed(path, &cause)
    })
}

pub(super) fn buffered(file: File) -> Buffered {
    BufWriter::with_capacity(BUFFER_BYTES, file)
}

/// Removes the drafts beside `path` that a run left when it was killed.
pub(super) fn remove_drafts(path: &Path) {
    for entry in path.with_file_name(".").read_dir().into_iter().flatten().flatten() {
        let name = entry.file_name();
        if name
            .to_str()
            .is_some_and(|name| name.starts_with(".carom-") && name.ends_with(".partial"))
        {
            // One that stays only takes up room.
            let _ = fs::remove_file(entry.path());
        }
    }
}

/// A name that no other run uses. It is beside `path`, since a rename is atomic only within one
/// file system.
fn draft_of(path: &Path) -> PathBuf {
    static DRAFTS: AtomicU64 = AtomicU64::new(0);
    let serial = DRAFTS.fetch_add(1, Ordering::Relaxed);
    path.with_file_name(format!(".carom-{}-{serial}.partial", std::process::id()))
}

pub(super) fn unwritable(path: &Path, cause: &io::Error) -> Error {
    Error::input(format!("cannot create an output file: {cause}"))
        .at(path.display())
        .mend("choose a folder that you can write to, with --out or output.directory")
}

pub(super) fn write_failed(path: &Path, cause: &io::Error) -> Error {
    Error::failure(format!("cannot write an output file: {cause}"))
        .at(path.display())
        .mend("check that the disk has room, or write fewer frames and events")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ErrorKind;

    #[test]
    fn a_write_that_fails_half_way_leaves_the_folder_as_it_was() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("final.csv");
        write_whole(&path, |out| out.write_all(b"whole")).unwrap();
        let error = write_whole(&path, |out| {
            out.write_all(&[b'x'; 2 * BUFFER_BYTES])?;
            Err(io::ErrorKind::StorageFull.into())
        })
        .unwrap_err();
        assert_eq!(error.kind(), ErrorKind::RunFailed);
        assert_eq!(fs::read(&path).unwrap(), b"whole");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
