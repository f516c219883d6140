//! Which format a file's name stands for.

use std::path::Path;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Csv,
    ExtendedXyz,
    LammpsDump,
    LammpsData,
    Spheres,
    Disks,
    Gsd,
}

const EXTENSIONS: &[(&str, Format)] = &[
    ("csv", Format::Csv),
    ("xyz", Format::ExtendedXyz),
    ("extxyz", Format::ExtendedXyz),
    ("dump", Format::LammpsDump),
    ("lammpstrj", Format::LammpsDump),
    ("data", Format::LammpsData),
    ("lmp", Format::LammpsData),
    ("sph", Format::Spheres),
    ("dsk", Format::Disks),
    ("gsd", Format::Gsd),
];

/// A format, and whether it is compressed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct FileType {
    pub format: Format,
    pub gzip: bool,
}

impl FileType {
    /// The mend for a name that stands for none.
    pub const HELP: &str = "end the name in .csv, .xyz, .extxyz, .dump, .lammpstrj, .data, .lmp, \
                            .sph or .dsk, with or without .gz after it, or in .gsd";

    /// By the name's extension, in any letter case.
    pub fn of(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_string_lossy().to_lowercase();
        let plain = name.strip_suffix(".gz");
        let (_, extension) = plain.unwrap_or(&name).rsplit_once('.')?;
        let &(_, format) = EXTENSIONS.iter().find(|known| known.0 == extension)?;
        // GSD is read and written out of order, which a compressed stream does not allow.
        let gzip = plain.is_some();
        (!gzip || format != Format::Gsd).then_some(Self { format, gzip })
    }
}
