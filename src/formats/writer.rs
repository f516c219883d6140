//! Writing a particle file of any format, frame by frame.

use std::io::{self, BufWriter, Seek, Write};

use flate2::Compression;
use flate2::write::GzEncoder;
use serde::{Deserialize, Serialize};

use super::lammps::{AtomStyle, data, dump};
use super::{FileType, Format, Scene, csv, extxyz, gsd, sph};

#[derive(Debug)]
pub(crate) struct Writer {
    file_type: FileType,
    is_trajectory: bool,
    atom_style: AtomStyle,
    written: Written,
}

/// What must be remembered of a file from one frame to the next.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Written {
    frames: u64,
    index: gsd::Index,
}

impl Written {
    /// Undoes what later frames have changed in the file's earlier part.
    pub fn restore(&self, file: &mut (impl Write + Seek)) -> io::Result<()> {
        self.index.restore(file)
    }
}

impl Writer {
    /// For a file of one frame.
    pub fn single(file_type: FileType, atom_style: AtomStyle) -> Self {
        Self { file_type, is_trajectory: false, atom_style, written: Written::default() }
    }

    pub fn trajectory(file_type: FileType, written: Written) -> Self {
        Self { file_type, is_trajectory: true, atom_style: AtomStyle::default(), written }
    }

    pub fn written(&self) -> &Written {
        &self.written
    }

    /// Appends a frame to `out`, which should be buffered. The file is then whole: each frame of a
    /// compressed one is a gzip member of its own.
    pub fn append<const D: usize>(
        &mut self,
        out: &mut (impl Write + Seek),
        scene: &Scene<D>,
    ) -> io::Result<()> {
        if self.file_type.format == Format::Gsd {
            gsd::write(out, &mut self.written.index, scene, self.written.frames)?;
        } else if self.file_type.gzip {
            // The digits of floats hardly pack, so higher levels cost much time for little room.
            let mut packed = BufWriter::new(GzEncoder::new(out, Compression::new(2)));
            self.write_text(&mut packed, scene)?;
            packed.into_inner().map_err(io::IntoInnerError::into_error)?.finish()?;
        } else {
            self.write_text(out, scene)?;
        }
        self.written.frames += 1;
        Ok(())
    }

    fn write_text<const D: usize>(&self, out: &mut dyn Write, scene: &Scene<D>) -> io::Result<()> {
        let number = self.written.frames;
        match self.file_type.format {
            Format::Csv => csv::write(out, scene, self.is_trajectory.then_some(number)),
            Format::ExtendedXyz => extxyz::write(out, scene),
            Format::LammpsDump => dump::write(out, scene, number),
            Format::LammpsData => data::write(out, scene, self.atom_style),
            Format::Spheres => sph::write(out, scene, 0.0),
            Format::Disks => sph::write(out, scene, 1.0),
            Format::Gsd => unreachable!("GSD is not text"),
        }
    }
}
