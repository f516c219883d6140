//! A particle file as a group's input: which reader it takes, and whether its values can be run.

use std::path::Path;

use crate::Error;
use crate::formats::sph::{self, Snapshot};
use crate::scenario::document::unsupported;
use crate::scenario::limits::{self, COMPONENT, LENGTH, RADIUS};

const READABLE: &[&str] = &["sph", "dsk"];
/// The extensions of particle files, whether or not this version reads or writes them.
pub(super) const FORMATS: &[&str] =
    &["sph", "dsk", "csv", "xyz", "extxyz", "dump", "lammpstrj", "data", "lmp", "gsd", "gz"];

/// In lower case, and empty if there is none.
pub(super) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

pub(in crate::scenario) fn is_particle_file(path: &Path) -> bool {
    FORMATS.contains(&extension(path).as_str())
}

/// Refuses a file that no reader takes.
pub(in crate::scenario) fn check_format(path: &Path) -> Result<(), Error> {
    let extension = extension(path);
    let fault = if READABLE.contains(&extension.as_str()) {
        return Ok(());
    } else if is_particle_file(path) {
        unsupported(&format!("reading a .{extension} file"))
    } else {
        Error::input(format!("the extension of {} names no particle format", path.display()))
    };
    Err(fault.mend("give a .sph or .dsk file"))
}

pub(super) fn read(path: &Path) -> Result<Snapshot, Error> {
    check_format(path)?;
    let snapshot = sph::read(path, |count| limits::check_count(count, "bodies"))?;
    for &side in &snapshot.size {
        (LENGTH.check("a side of the box", side))
            .map_err(|error| error.at(line_of(path, snapshot.size_line)))?;
    }
    for row in &snapshot.rows {
        let place = |error: Error| error.at(line_of(path, row.line));
        RADIUS.check("the radius", row.radius).map_err(place)?;
        for component in row.position {
            COMPONENT.check("a coordinate", component).map_err(place)?;
        }
    }
    Ok(snapshot)
}

/// Refuses a file of disks in three dimensions, or of spheres off the plane in two.
pub(super) fn check_dimensions(
    path: &Path,
    snapshot: &Snapshot,
    dimensions: usize,
    notes: &mut Vec<String>,
) -> Result<(), Error> {
    if snapshot.size.len() < dimensions {
        return Err(Error::input("the file holds disks, but the space has 3 dimensions")
            .at(line_of(path, snapshot.size_line))
            .mend("give the space 2 dimensions, or use a file of spheres"));
    }
    match snapshot.rows.iter().find(|row| row.position[2] != 0.0) {
        Some(row) if dimensions == 2 => {
            return Err(Error::input("a body's z is not 0, but the space has 2 dimensions")
                .at(line_of(path, row.line))
                .mend("set every z to 0, or run it as a .sph file in 3 dimensions"));
        }
        None if dimensions == 3 && snapshot.rows.len() > 1 => notes.push(format!(
            "{}: every z is 0, but the bodies run as spheres; for disks set space.dimensions = 2",
            path.display()
        )),
        _ => {}
    }
    Ok(())
}

fn line_of(path: &Path, line: usize) -> String {
    format!("{}:{line}", path.display())
}
