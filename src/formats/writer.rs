//! Writing a particle file of any format, frame by frame.

use std::io::{self, BufWriter, Seek, Write};

use flate2::Compression;
use flate2::write::GzEncoder;

use super::lammps::{AtomStyle, data, dump};
use super::{FileType, Format, Scene, csv, extxyz, gsd, sph};

/// What must be remembered of a file from one frame to the next.
#[derive(Debug)]
pub(crate) struct Writer {
    file_type: FileType,
    /// `None` for a file of one frame.
    frames: Option<u64>,
    atom_style: AtomStyle,
    index: gsd::Index,
}

impl Writer {
    /// For a file of one frame.
    pub fn single(file_type: FileType, atom_style: AtomStyle) -> Self {
        Self { file_type, frames: None, atom_style, index: gsd::Index::default() }
    }

    pub fn trajectory(file_type: FileType) -> Self {
        Self { frames: Some(0), ..Self::single(file_type, AtomStyle::default()) }
    }

    /// Appends a frame to `out`, which should be buffered. The file is then whole: each frame of a
    /// compressed one is a gzip member of its own.
    pub fn append<const D: usize>(
        &mut self,
        out: &mut (impl Write + Seek),
        scene: &Scene<D>,
    ) -> io::Result<()> {
        if self.file_type.format == Format::Gsd {
            gsd::write(out, &mut self.index, scene, self.frames.unwrap_or(0))?;
        } else if self.file_type.gzip {
            // The digits of floats hardly pack, so higher levels cost much time for little room.
            let mut packed = BufWriter::new(GzEncoder::new(out, Compression::new(2)));
            self.write_text(&mut packed, scene)?;
            packed.into_inner().map_err(io::IntoInnerError::into_error)?.finish()?;
        } else {
            self.write_text(out, scene)?;
        }
        self.frames = self.frames.map(|frames| frames + 1);
        Ok(())
    }

    fn write_text<const D: usize>(&self, out: &mut dyn Write, scene: &Scene<D>) -> io::Result<()> {
        match self.file_type.format {
            Format::Csv => csv::write(out, scene, self.frames),
            Format::ExtendedXyz => extxyz::write(out, scene),
            Format::LammpsDump => dump::write(out, scene, self.frames.unwrap_or(0)),
            Format::LammpsData => data::write(out, scene, self.atom_style),
            Format::Spheres => sph::write(out, scene, 0.0),
            Format::Disks => sph::write(out, scene, 1.0),
            Format::Gsd => unreachable!("GSD is not text"),
        }
    }
}
