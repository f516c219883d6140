//! Reading a particle file of any format, frame by frame.

use std::path::Path;

use super::lammps::{data, dump};
use super::snapshot::Admit;
use super::text::{LONGEST_LINE, Lines};
use super::{FileType, Format, Snapshot, csv, extxyz, gsd, sph};
use crate::Error;

/// The frames of a file, in order. It ends after the first error.
pub(crate) struct Reader {
    source: Source,
    format: Format,
    admit: Admit,
    /// The number of the next frame.
    next: u64,
    /// The bodies in the frame before it.
    previous: Option<usize>,
    /// The bodies in the frame before that.
    earlier: Option<usize>,
}

enum Source {
    Words(Lines),
    Csv(Lines, Box<csv::Sheet>),
    Gsd(gsd::Frames),
    Ended,
}

impl Reader {
    pub fn open(path: &Path, admit: Admit) -> Result<Self, Error> {
        let FileType { format, .. } = FileType::of(path).ok_or_else(|| {
            Error::input(format!("the extension of {} names no particle format", path.display()))
                .mend(FileType::HELP)
        })?;
        let source = match format {
            Format::Gsd => Source::Gsd(gsd::Frames::open(path)?),
            Format::Csv => {
                let mut lines = Lines::open(path, LONGEST_LINE)?;
                let sheet = csv::Sheet::open(&mut lines)?;
                Source::Csv(lines, Box::new(sheet))
            }
            _ => Source::Words(Lines::open(path, LONGEST_LINE)?),
        };
        Ok(Self { source, format, admit, next: 0, previous: None, earlier: None })
    }

    fn read(&mut self) -> Result<Option<Snapshot>, Error> {
        let (previous, admit) = (self.previous, self.admit);
        let frame = match (&mut self.source, self.format) {
            (Source::Gsd(frames), _) if self.next < frames.len() => {
                Some(frames.read(self.next, admit)?)
            }
            (Source::Gsd(_) | Source::Ended, _) => None,
            (Source::Csv(lines, sheet), _) => sheet.read(lines, admit)?,
            (Source::Words(lines), Format::ExtendedXyz) => extxyz::read(lines, previous, admit)?,
            (Source::Words(lines), Format::LammpsDump) => dump::read(lines, previous, admit)?,
            (Source::Words(_), Format::LammpsData) if previous.is_some() => None,
            (Source::Words(lines), Format::LammpsData) => Some(data::read(lines, admit)?),
            (Source::Words(lines), _) => sph::read(lines, previous, admit)?,
        };
        let Some(mut frame) = frame else { return Ok(None) };
        frame.finish()?;
        frame.planar |= self.format == Format::Disks;
        if let Source::Words(lines) | Source::Csv(lines, _) = &self.source
            && !lines.is_ended()
        {
            // Programs write these, and end every line.
            let is_lammps = matches!(self.format, Format::LammpsDump | Format::LammpsData);
            if is_lammps && !lines.content().is_empty() {
                return Err(lines.refuse(
                    "the last line has no line end, so the file seems cut off",
                    "restore it or pick an earlier frame; if the line is whole, end it",
                ));
            }
            frame.notes.push("the last row has no line end; check that it is whole".into());
        }
        (self.next, self.previous, self.earlier) = (self.next + 1, Some(frame.len()), previous);
        Ok(Some(frame))
    }

    /// Reads up to the frame of this number, or the last if there are fewer.
    fn read_up_to(&mut self, number: u64) -> Result<Option<Snapshot>, Error> {
        if let Source::Gsd(frames) = &self.source {
            self.next = number.min(frames.len().saturating_sub(1));
        }
        let mut last = None;
        while self.next <= number {
            let Some(frame) = self.read()? else { break };
            last = Some(frame);
        }
        Ok(last)
    }

    /// A table has no counts, so only its other rows can show that the `frame` just read lacks some.
    fn check_whole(&mut self, frame: &Snapshot, pick: Option<i64>) -> Result<(), Error> {
        let Source::Csv(lines, sheet) = &mut self.source else { return Ok(()) };
        sheet.check_rest(lines)?;
        let (found, is_last) = (frame.len(), matches!(pick, None | Some(-1)));
        let Some(count) = self.earlier.filter(|&count| is_last && found < count) else {
            return Ok(());
        };
        let (before, last) = (self.next - 2, self.next - 1);
        Err(Error::input(format!("the last frame has {found} of the {count} bodies before it"))
            .at(frame.place_of(found - 1))
            .mend(format!(
                "the file may be cut off: restore it, or give the group frame = {before} for the one before, or frame = {last} for this one as it is"
            )))
    }
}

impl Iterator for Reader {
    type Item = Result<Snapshot, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        self.read().inspect_err(|_| self.source = Source::Ended).transpose()
    }
}

/// Reads one frame: by default the last. Frames count from 0, or back from the end from -1.
pub(crate) fn read_frame(path: &Path, pick: Option<i64>, admit: Admit) -> Result<Snapshot, Error> {
    let from_start = pick.and_then(|pick| u64::try_from(pick).ok());
    let mut reader = Reader::open(path, admit)?;
    let mut frame = reader.read_up_to(from_start.unwrap_or(u64::MAX))?.ok_or_else(|| {
        Error::input("the particle file has no bodies")
            .at(path.display())
            .mend("check that it is the right file, and whole")
    })?;
    reader.check_whole(&frame, pick)?;
    let frames = reader.next;
    let lacks = |pick| {
        Error::input(format!("{} has no frame {pick}: it has {frames}", path.display()))
            .mend("frames count from 0, or back from the last, which is -1")
    };
    match pick {
        None if frames > 1 => frame.notes.push(format!("the last of its {frames} frames is used")),
        Some(pick @ 0..) if pick as u64 >= frames => return Err(lacks(pick)),
        Some(pick @ ..=-2) => {
            let number = frames.checked_add_signed(pick).ok_or_else(|| lacks(pick))?;
            return read_frame(path, Some(number as i64), admit);
        }
        _ => {}
    }
    Ok(frame)
}
