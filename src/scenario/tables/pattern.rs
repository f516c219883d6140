//! A group whose bodies are a pattern, from a file or from `positions`, and its tiling.

use std::sync::Arc;

use super::particle_file::Defaults;
use super::space::Dimensions;
use super::tile::Tile;
use crate::Error;
use crate::formats::{Snapshot, Spool};
use crate::scenario::document::Field;
use crate::scenario::limits::{self, COMPONENT, TOUCHING};
use crate::scenario::settings::{Group, Members, SpaceSettings};
use crate::scenario::surroundings::SurroundingSettings;
use crate::space::{Boundary, Space, Triple, Vector};

/// The bodies that `positions` lists, as if a file had.
pub(super) fn listed(
    field: &Field,
    defaults: &Defaults,
    dimensions: &mut Dimensions,
) -> Result<Members, Error> {
    let help = "write it as [[0, 0], [1, 1]]";
    let items = field.items().ok_or_else(|| field.expected("a list of positions").mend(help))?;
    let positions = items.iter().map(|item| dimensions.point(item, COMPONENT));
    let snapshot = Snapshot {
        source: field.key.clone(),
        positions: positions.collect::<Result<_, _>>()?,
        radii: items.iter().map(|_| defaults.radius).collect(),
        masses: items.iter().map(|_| defaults.mass).collect(),
        ..Snapshot::default()
    };
    Ok(Members::File { path: None, snapshot: Arc::new(snapshot) })
}

/// Replaces a group's pattern by its copies, and its box by theirs. `space` is the box that `[space]`
/// itself states, and there are so many `others` among the bodies.
pub(super) fn tile(
    group: &mut Group,
    tile: &Tile,
    (space, axes): (Option<[Triple; 2]>, usize),
    others: u64,
) -> Result<(), Error> {
    let Members::File { snapshot: pattern, .. } = &mut group.members else {
        return Err(Error::input(format!("{} has no pattern to copy", tile.table.key))
            .at(tile.table.place)
            .mend("give the group a `file` or `positions` in place of its `count`"));
    };
    let sheet = tile.sheet(pattern.cell.map(|cell| cell.size), space, axes)?;
    let (mut rows, mut positions) = (Spool::default(), Spool::default());
    let admit = |count: f64| limits::check_count(others.saturating_add(count as u64), "bodies");
    sheet.copy(pattern.positions.iter(), admit, |row, shift| {
        rows.push(row);
        positions.push([0, 1, 2].map(|axis| pattern.positions.at(row)[axis] + shift[axis]));
    })?;
    let cell = pattern.cell.zip(tile.copies).map(|(mut cell, copies)| {
        (0..axes).for_each(|axis| cell.size[axis] += sheet.step[axis] * (copies[axis] - 1.0));
        cell
    });
    *pattern = Arc::new(Snapshot { positions, cell, ..pattern.copies(&rows) });
    Ok(())
}

/// Leaves out the bodies of a tiled group that reach beyond a wall or into an obstacle.
pub(super) fn trim<const D: usize>(
    group: &mut Group,
    settings: &SpaceSettings,
    surroundings: &SurroundingSettings,
) -> Result<(), Error> {
    let Members::File { snapshot, .. } = &mut group.members else { return Ok(()) };
    let space = Space::<D> {
        origin: Vector::of(settings.origin),
        size: Vector::of(settings.size.unwrap_or([1.0; 3])),
        boundary: std::array::from_fn(|axis| settings.boundary[axis]),
    };
    let scenery = surroundings.scenery(space, 2.0 * snapshot.radii.at(0));
    let fits = |&row: &usize| {
        let centre = Vector::of(snapshot.positions.at(row));
        let radius = snapshot.radii.at(row) * (1.0 - TOUCHING);
        let inside = centre - space.origin;
        let mut walled = (0..D).filter(|&axis| space.boundary[axis] == Boundary::Walls);
        walled.all(|axis| inside[axis].min(space.size[axis] - inside[axis]) >= radius)
            && scenery.as_ref().is_none_or(|scenery| scenery.is_clear(centre, radius))
    };
    let rows: Spool<_> = (0..snapshot.len()).filter(fits).collect();
    if rows.is_empty() {
        return Err(Error::input("every copy of the pattern is beyond a wall or in an obstacle")
            .at(&group.place)
            .mend("move the pattern, or the region of its `tile`"));
    }
    if rows.len() < snapshot.len() {
        *snapshot = Arc::new(snapshot.copies(&rows));
    }
    Ok(())
}
