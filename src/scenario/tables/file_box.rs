//! What the particle files say of the space, where `[space]` does not.

use crate::Error;
use crate::formats::Cell;
use crate::scenario::document::Place;
use crate::scenario::limits::TOUCHING;
use crate::scenario::settings::{Body, Group};
use crate::space::{Boundary, Triple};

/// A file's box without the axes that the space lacks, and the group that names the file.
fn cells(groups: &[Group], axes: usize) -> impl Iterator<Item = (Cell, &str, &Place)> {
    groups.iter().filter_map(move |group| {
        let (_, file) = group.file()?;
        let mut cell = file.cell?;
        cell.origin[axes..].fill(0.0);
        cell.size[axes..].fill(0.0);
        cell.periodic[axes..].fill(true);
        Some((cell, file.source.as_str(), &group.place))
    })
}

/// The `part` of the box that the files agree on, and the place of the first. `key` would set it.
fn agreed<'a, T: PartialEq>(
    groups: &'a [Group],
    axes: usize,
    key: &str,
    part: impl Fn(Cell) -> T,
) -> Result<Option<(T, &'a Place)>, Error> {
    let mut cells = cells(groups, axes);
    let Some((first, _, place)) = cells.next() else { return Ok(None) };
    match cells.find(|other| part(other.0) != part(first)) {
        None => Ok(Some((part(first), place))),
        Some((_, file, place)) => {
            Err(Error::input(format!("the box of {file} differs from an earlier file's"))
                .at(place)
                .mend(format!("set `{key}` in [space]")))
        }
    }
}

pub(super) fn origin(groups: &[Group], axes: usize) -> Result<Triple, Error> {
    Ok(agreed(groups, axes, "origin", |cell| cell.origin)?.map_or([0.0; 3], |found| found.0))
}

/// The scenario's size if it gives one, and else the one that its files agree on.
pub(super) fn size<'a>(
    given: Option<(Triple, &'a Place)>,
    groups: &'a [Group],
    axes: usize,
    notes: &mut Vec<String>,
) -> Result<Option<(Triple, &'a Place)>, Error> {
    let Some((size, _)) = given else { return agreed(groups, axes, "size", |cell| cell.size) };
    for (_, file, _) in cells(groups, axes).filter(|(cell, ..)| cell.size != size) {
        notes
            .push(format!("{file}: the scenario's box replaces its own; positions are not scaled"));
    }
    Ok(given)
}

/// The boundaries of a space that states none. Where the files are not periodic, there are walls if
/// every body is inside them.
pub(super) fn boundaries(
    (origin, size): (Triple, Option<Triple>),
    (singles, groups): (&[Body], &[Group]),
    axes: usize,
    notes: &mut Vec<String>,
) -> Result<[Boundary; 3], Error> {
    let files = || groups.iter().filter_map(|group| Some(group.file()?.1));
    let Some(size) = size else {
        let note = "it has no box, so the space is open; space.size gives it one";
        let read = groups.iter().filter_map(Group::file).filter(|(path, _)| path.is_some());
        notes.extend(read.map(|(_, file)| format!("{}: {note}", file.source)));
        return Ok([Boundary::Open; 3]);
    };
    let periodic = agreed(groups, axes, "boundary", |cell| cell.periodic)?;
    let mut boundaries = [Boundary::Periodic; 3];
    for axis in (0..axes).filter(|&axis| periodic.is_some_and(|found| !found.0[axis])) {
        let of_files = files().flat_map(|file| file.positions.iter().zip(file.radii.iter()));
        let mut bodies = singles.iter().map(|body| (body.position, body.radius)).chain(of_files);
        let inside = bodies.all(|(position, radius)| {
            let gap =
                (position[axis] - origin[axis]).min(origin[axis] + size[axis] - position[axis]);
            radius - gap <= 2.0 * radius * TOUCHING
        });
        boundaries[axis] = if inside { Boundary::Walls } else { Boundary::Open };
    }
    for (boundary, outcome) in [
        (Boundary::Walls, "every body is inside, so there are walls"),
        (Boundary::Open, "a body reaches outside, so the space is open there"),
    ] {
        let names = ["x", "y", "z"].into_iter().zip(boundaries).filter(|it| it.1 == boundary);
        let names = names.map(|it| it.0).collect::<Vec<_>>().join(", ");
        if !names.is_empty() {
            notes.push(format!(
                "the file's box is not periodic along {names} and {outcome}; space.boundary sets that"
            ));
        }
    }
    Ok(boundaries)
}
