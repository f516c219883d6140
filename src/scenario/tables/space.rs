//! `[space]`: the number of dimensions, the box and its boundaries.

use super::file_box;
use crate::Error;
use crate::error::figure;
use crate::scenario::document::{Field, Table};
use crate::scenario::limits::{Bounds, COMPONENT, LENGTH, PACKING, RESOLUTION};
use crate::scenario::settings::{Body, Group, Members, SpaceSettings};
use crate::space::{Boundary, Triple, ball_volume};

const BOUNDARIES: &[(&str, Boundary)] =
    &[("periodic", Boundary::Periodic), ("walls", Boundary::Walls), ("open", Boundary::Open)];

/// The number of axes, once known, and the key that showed it. Every later vector must agree.
pub(super) struct Dimensions(Option<(usize, String)>);

impl Dimensions {
    /// What `[space]` itself says.
    pub fn of(space: &Table) -> Result<Self, Error> {
        let stated = space.whole("dimensions", 2, 3)?;
        let mut dimensions = Self(stated.map(|count| (count as usize, "space.dimensions".into())));
        for field in ["size", "origin", "boundary"].iter().filter_map(|key| space.get(key)) {
            if field.items().is_some() {
                dimensions.components(&field)?;
            }
        }
        Ok(dimensions)
    }

    pub fn settled(count: usize) -> Self {
        Self(Some((count, "the space".into())))
    }

    /// The number of axes: what the scenario has shown, else its first file's, else 3.
    pub fn settle(&mut self, of_file: Option<usize>) -> usize {
        self.0.get_or_insert_with(|| (of_file.unwrap_or(3), "the default".into())).0
    }

    pub fn vector(
        &mut self,
        table: &Table,
        key: &str,
        bounds: Bounds,
    ) -> Result<Option<Triple>, Error> {
        table.read(key, |field| self.point(field, bounds))
    }

    pub fn point(&mut self, field: &Field, bounds: Bounds) -> Result<Triple, Error> {
        let mut vector = Triple::default();
        for (component, item) in vector.iter_mut().zip(self.components(field)?) {
            *component = item.number(bounds)?;
        }
        Ok(vector)
    }

    fn components<'a>(&mut self, field: &Field<'a>) -> Result<Vec<Field<'a>>, Error> {
        let Some(items) = field.items().filter(|items| matches!(items.len(), 2 | 3)) else {
            let help = "give one for each of the 2 or 3 dimensions, as [x, y] or [x, y, z]";
            return Err(field.expected("a list of 2 or 3 components").mend(help));
        };
        let (count, witness) = self.0.get_or_insert_with(|| (items.len(), field.key.clone()));
        if items.len() != *count {
            let found = items.len();
            return Err(field
                .refuse(format!("has {found} components, but {witness} gives {count} dimensions"))
                .mend(format!("give every vector {count} components")));
        }
        Ok(items)
    }
}

/// The origin and the size of the box, if `[space]` itself gives its size.
pub(super) fn stated_box(
    table: &Table,
    dimensions: &mut Dimensions,
) -> Result<Option<[Triple; 2]>, Error> {
    let origin = dimensions.vector(table, "origin", COMPONENT)?.unwrap_or_default();
    Ok(dimensions.vector(table, "size", LENGTH)?.map(|size| [origin, size]))
}

pub(super) fn read(
    table: &Table,
    dimensions: &mut Dimensions,
    singles: &[Body],
    groups: &[Group],
    notes: &mut Vec<String>,
) -> Result<SpaceSettings, Error> {
    table.exclude("size", "packing_fraction")?;
    let axes = dimensions.settle(None);
    let origin = dimensions.vector(table, "origin", COMPONENT)?;
    let origin = origin.map_or_else(|| file_box::origin(groups, axes), Ok)?;
    let given = match table.get("packing_fraction") {
        Some(field) => Some((size_for_packing(&field, axes, singles, groups)?, field.place())),
        None => dimensions.vector(table, "size", LENGTH)?.map(|s| (s, table.place_of("size"))),
    };
    let sized = file_box::size(given, groups, axes, notes)?;
    let (size, place) = (sized.map(|sized| sized.0), sized.map_or(table.place, |sized| sized.1));
    let boundary = match table.read("boundary", boundaries)? {
        Some(boundary) => boundary,
        None => file_box::boundaries((origin, size), (singles, groups), axes, notes)?,
    };

    if let Some(size) = size {
        if let Some(axis) = (0..axes).find(|&axis| size[axis] < RESOLUTION * origin[axis].abs()) {
            let side = figure(size[axis]);
            return Err(Error::input(format!(
                "a side of {side} is too small to resolve at space.origin"
            ))
            .at(table.place_of("origin"))
            .mend("move the origin nearer to 0"));
        }
    } else {
        let help = "set `size` or `packing_fraction` in [space]";
        if boundary[..axes].iter().any(|&boundary| boundary != Boundary::Open) {
            return Err(Error::input("the space has walls or periodic sides, but no size")
                .at(table.place_of("boundary"))
                .mend(help));
        }
        if let Some(group) = groups.iter().find(|group| group.count() > 0 && group.file().is_none())
        {
            let message = "the space has no size, so there is nowhere to place the group";
            return Err(Error::input(message).at(&group.place).mend(help));
        }
    }
    Ok(SpaceSettings { origin, size, boundary, place: place.clone() })
}

/// One word for every axis, or a list whose length is already checked.
fn boundaries(field: &Field) -> Result<[Boundary; 3], Error> {
    let Some(items) = field.items() else { return Ok([field.word(BOUNDARIES)?; 3]) };
    let mut boundaries = [Boundary::Open; 3];
    for (boundary, item) in boundaries.iter_mut().zip(items) {
        *boundary = item.word(BOUNDARIES)?;
    }
    Ok(boundaries)
}

/// The square or cube that the bodies fill to the given share.
fn size_for_packing(
    field: &Field,
    axes: usize,
    singles: &[Body],
    groups: &[Group],
) -> Result<Triple, Error> {
    let packing = field.number(PACKING)?;
    let volume = if axes == 2 { ball_volume::<2> } else { ball_volume::<3> };
    let of_group = |group: &Group| match &group.members {
        Members::Placed { count, radius, .. } => *count as f64 * volume(*radius),
        Members::File { snapshot, .. } => snapshot.radii.iter().map(volume).sum(),
    };
    let of_singles = singles.iter().map(|body| volume(body.radius));
    let filled: f64 = of_singles.chain(groups.iter().map(of_group)).sum();
    if filled == 0.0 {
        let help = "give space.size instead, or give the bodies a radius";
        return Err(field.refuse("cannot set a size, since every body is a point").mend(help));
    }
    let side = if axes == 2 { (filled / packing).sqrt() } else { libm::cbrt(filled / packing) };
    (LENGTH.check("the side that space.packing_fraction gives", side))
        .map_err(|error| error.at(field.place()))?;
    Ok(std::array::from_fn(|axis| if axis < axes { side } else { 0.0 }))
}
