//! A particle file as a group's input: whether its values can be run, and what stands in for those
//! that it lacks.

use std::iter::repeat_n;
use std::path::Path;

use crate::Error;
use crate::error::figure;
use crate::formats::{Snapshot, read_frame};
use crate::scenario::document::{Field, Table};
use crate::scenario::limits::{self, Bounds, COMPONENT, LENGTH, MASS, RADIUS};

/// What a group gives the bodies whose file does not say.
pub(super) struct Defaults {
    pub radius: f64,
    pub mass: f64,
    pub temperature: f64,
}

/// Reads a group's file. Every body then has a radius and a mass.
pub(super) fn read(
    path: &Path,
    group: &Table,
    defaults: &Defaults,
    notes: &mut Vec<String>,
) -> Result<Snapshot, Error> {
    let frame = group.read("frame", Field::integer)?;
    let mut file = read_frame(path, frame, limits::admit_bodies)?;
    let has_motion = !(file.velocities.is_empty() && file.momenta.is_empty());
    let mut lacking = Vec::new();
    for (has, what, key, value) in [
        (!file.radii.is_empty(), "radii", "radius", defaults.radius),
        (!file.masses.is_empty(), "masses", "mass", defaults.mass),
        (has_motion, "velocities", "temperature", defaults.temperature),
    ] {
        if !has {
            lacking.push(format!("{what} from {}.{key} = {}", group.key, figure(value)));
        } else if group.get(key).is_some() {
            notes.push(format!("{}.{key} has no effect: the file's {what} are kept", group.key));
        }
    }
    if !lacking.is_empty() {
        file.notes.push(format!("what it lacks is filled in: {}", lacking.join(", ")));
    }
    if !file.momenta.is_empty() {
        let (key, mass) = (&group.key, figure(defaults.mass));
        file.notes.push(format!(
            "it has momenta and no masses, so each velocity is the momentum divided by {key}.mass = {mass}, whatever the element; set {key}.mass to the true mass, or add a column of masses (in ASE, atoms.set_masses(atoms.get_masses()))"
        ));
    }
    notes.extend(file.notes.drain(..).map(|note| format!("{}: {note}", path.display())));
    file.radii.extend(repeat_n(defaults.radius, file.len() - file.radii.len()));
    if file.masses.is_empty() {
        file.set_masses(repeat_n(defaults.mass, file.len()).collect());
    }
    check_values(&file)?;
    settle_cell(&mut file)?;
    Ok(file)
}

/// Exact if the masses are all the same.
pub(super) fn mean_mass(file: &Snapshot) -> Option<f64> {
    let first = file.masses.get(0)?;
    let mean = || file.masses.iter().sum::<f64>() / file.len() as f64;
    Some(if file.masses.iter().all(|mass| mass == first) { first } else { mean() })
}

fn check_values(file: &Snapshot) -> Result<(), Error> {
    check_column(file, file.radii.iter().map(|radius| [radius]), RADIUS, "the radius")?;
    check_column(file, file.masses.iter().map(|mass| [mass]), MASS, "the mass")?;
    check_column(file, file.positions.iter(), COMPONENT, "a coordinate")?;
    check_column(file, file.velocities.iter(), COMPONENT, "a velocity")
}

fn check_column<const N: usize>(
    file: &Snapshot,
    column: impl Iterator<Item = [f64; N]>,
    bounds: Bounds,
    what: &str,
) -> Result<(), Error> {
    for (row, numbers) in column.enumerate() {
        for number in numbers {
            bounds.check(what, number).map_err(|error| error.at(file.place_of(row)))?;
        }
    }
    Ok(())
}

/// Checks the box. Along an axis that is not periodic, a side of 0 says that there is none.
fn settle_cell(file: &mut Snapshot) -> Result<(), Error> {
    let Some(mut cell) = file.cell else { return Ok(()) };
    let longest = cell.size.into_iter().fold(0.0, f64::max);
    if longest == 0.0 && cell.periodic == [false; 3] {
        file.cell = None;
        return Ok(());
    }
    file.planar |= cell.size[2] == 0.0 && file.first_off_plane().is_none();
    for axis in 0..3 - usize::from(file.planar) {
        if cell.size[axis] == 0.0 && !cell.periodic[axis] {
            let lowest = file.positions.iter().map(|position| position[axis]).reduce(f64::min);
            (cell.origin[axis], cell.size[axis]) = (lowest.unwrap_or(0.0), longest);
        }
        (LENGTH.check("a side of the box", cell.size[axis]))
            .and(COMPONENT.check("a corner of the box", cell.origin[axis]))
            .map_err(|error| error.at(file.place_of_cell()))?;
    }
    file.cell = Some(cell);
    Ok(())
}

/// The dimensions that a file suggests. Formats with three axes keep disks in a slab about z = 0,
/// which is too thin for them to move across, or else has LAMMPS's default depth.
pub(super) fn dimensions(file: &Snapshot) -> usize {
    let is_slab = file.cell.is_some_and(|cell| {
        let widest = 2.0 * file.radii.iter().fold(0.0, f64::max);
        let (low, depth) = (cell.origin[2], cell.size[2]);
        low == -0.5 * depth && (depth <= widest || depth == 1.0)
    });
    if file.planar || (is_slab && file.first_off_plane().is_none()) { 2 } else { 3 }
}

/// Refuses a file of disks in three dimensions, or of spheres off the plane in two.
pub(super) fn check_dimensions(
    file: &Snapshot,
    dimensions: usize,
    notes: &mut Vec<String>,
) -> Result<(), Error> {
    if file.planar && dimensions == 3 {
        return Err(Error::input("the file holds disks, but the space has 3 dimensions")
            .at(file.place_of_cell())
            .mend("give the space 2 dimensions, or use a file of spheres"));
    }
    let source = &file.source;
    match file.first_off_plane() {
        Some(row) if dimensions == 2 => {
            let what = if file.positions.at(row)[2] == 0.0 { "velocity along z" } else { "z" };
            return Err(Error::input(format!(
                "a body's {what} is not 0, but the space has 2 dimensions"
            ))
            .at(file.place_of(row))
            .mend("set every z to 0, or run it as a file of spheres in 3 dimensions"));
        }
        None if dimensions == 3 && file.len() > 1 => notes.push(format!(
            "{source}: every z is 0, but the bodies run as spheres; for disks set space.dimensions = 2"
        )),
        None if dimensions == 2 && !file.planar => {
            notes.push(format!("{source}: every z is 0, and the bodies run as disks"));
        }
        _ => {}
    }
    Ok(())
}
