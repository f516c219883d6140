//! A scenario of bodies: its tables, in the order in which they bear on each other.

use std::collections::HashMap;

use super::clusters;
use super::context::Context;
use super::members::{body, group};
use super::particle_file;
use super::pattern;
use super::space::{self, Dimensions};
use super::surroundings::{self, Draft};
use super::tile::Tile;
use crate::Error;
use crate::error::{figure, quoted};
use crate::scenario::document::Table;
use crate::scenario::inputs::Inputs;
use crate::scenario::limits::{self, SHARE, TIME};
use crate::scenario::settings::{
    Bodies, Body, CollisionSettings, Group, Members, Placement, RunSettings,
};

pub(super) fn read(
    root: &Table,
    run: &RunSettings,
    inputs: &Inputs,
    notes: &mut Vec<String>,
) -> Result<Bodies, Error> {
    if let Some(field) = root.get("phold") {
        let help = "put model = \"phold\" at the top of the scenario, or remove [phold]";
        return Err(field.refuse("is given, but the model is not PHOLD").mend(help));
    }
    let space_table = root.table("space")?;
    let (body_tables, group_tables) = (root.tables("body")?, root.tables("group")?);
    let collisions = collisions(&root.table("collisions")?)?;
    let measure_from = measure_from(&root.table("measure")?, run, notes)?;
    let obstacle_tables = root.tables("obstacle")?;
    check_names(body_tables.iter().chain(&group_tables).chain(&obstacle_tables))?;

    let mut dimensions = Dimensions::of(&space_table)?;
    let singles = body_tables.iter().map(|table| body(table, &mut dimensions));
    let singles = singles.collect::<Result<Vec<_>, _>>()?;
    let mut groups = Vec::new();
    let mut total = singles.len() as u64;
    for table in &group_tables {
        let group = group(table, inputs, &mut dimensions, notes)?;
        total = total.saturating_add(group.count() as u64);
        limits::check_count(total, "bodies").map_err(|error| error.at(&group.place))?;
        groups.push(group);
    }
    if total == 0 {
        return Err(Error::input("the scenario has no bodies")
            .at(groups.first().map_or(root.place, |group| &group.place))
            .mend("add a [[body]], or a [[group]] with a file or a count of at least 1"));
    }

    let drafts = obstacle_tables.iter().map(|table| Draft::read(table, &mut dimensions));
    let drafts = drafts.collect::<Result<Vec<_>, _>>()?;
    let tiles = group_tables.iter().map(|table| Tile::read(table, &mut dimensions));
    let tiles = tiles.collect::<Result<Vec<_>, _>>()?;

    let mut files = groups.iter().filter_map(|group| group.file().filter(|it| it.0.is_some()));
    let of_file = files.clone().next().map(|(_, file)| particle_file::dimensions(file));
    let count = dimensions.settle(of_file);
    files.try_for_each(|(_, file)| particle_file::check_dimensions(file, count, notes))?;
    let stated = space::stated_box(&space_table, &mut dimensions)?;
    for (group, tile) in groups.iter_mut().zip(&tiles) {
        let Some(tile) = tile else { continue };
        total -= group.count() as u64;
        pattern::tile(group, tile, (stated, count), total)?;
        total += group.count() as u64;
    }
    let space = space::read(&space_table, &mut dimensions, &singles, &groups, notes)?;
    for (table, group) in group_tables.iter().zip(&groups) {
        clusters::check_group(table, group, &space, run.until)?;
    }
    let masses = mass_range(&singles, &groups);
    let surroundings = Box::new(surroundings::read(root, &drafts, (&space, count), masses, run)?);
    let trim = if count == 2 { pattern::trim::<2> } else { pattern::trim::<3> };
    for (group, _) in groups.iter_mut().zip(&tiles).filter(|(_, tile)| tile.is_some()) {
        trim(group, &space, &surroundings)?;
    }
    let tables: Vec<_> = body_tables.iter().chain(&group_tables).collect();
    let context = Context::new(run, &space, &mut dimensions, inputs);
    let (roles, code) = context.read(root, &tables, (&singles, &groups), notes)?;
    if let Some(group) = groups.last().filter(|_| !roles.are_idle()) {
        let room = limits::check_room(total, "bodies", limits::BYTES_EACH_AGENT);
        room.map_err(|error| error.at(&group.place))?;
    }
    let is_scattered = |group: &&Group| match group.members {
        Members::Placed { placement, .. } => placement != Placement::Lattice,
        Members::File { .. } => false,
    };
    if let Some(group) = groups.iter().find(is_scattered) {
        limits::check_placing(total).map_err(|error| error.at(&group.place))?;
    }
    Ok(Bodies {
        roles,
        code,
        dimensions: count,
        collisions,
        measure_from,
        space,
        singles,
        groups,
        surroundings,
    })
}

/// The least and the greatest of the bodies' masses.
fn mass_range(singles: &[Body], groups: &[Group]) -> [f64; 2] {
    let of_files = groups.iter().filter_map(Group::file).flat_map(|(_, file)| file.masses.iter());
    let of_others = groups.iter().filter(|group| group.file().is_none()).map(|group| group.mass);
    let masses = singles.iter().map(|body| body.mass).chain(of_files).chain(of_others);
    masses.fold([f64::INFINITY, 0.0], |[least, most], mass| [least.min(mass), most.max(mass)])
}

fn collisions(table: &Table) -> Result<CollisionSettings, Error> {
    Ok(CollisionSettings {
        restitution: table.number("restitution", SHARE)?.unwrap_or(1.0),
        wall_restitution: table.number("wall_restitution", SHARE)?.unwrap_or(1.0),
        contact_time: table.number("contact_time", TIME)?,
    })
}

fn measure_from(table: &Table, run: &RunSettings, notes: &mut Vec<String>) -> Result<f64, Error> {
    let from = table.number("from", TIME)?.unwrap_or(0.0);
    // Only a note, so that --until can cut any scenario short.
    if from > 0.0 && run.until.is_some_and(|until| until <= from) {
        let from = figure(from);
        notes.push(format!("the run ends by measure.from = {from}, so it has no averages"));
    }
    Ok(from)
}

/// Names stand for bodies and groups in logs, so no two may be the same.
fn check_names<'a>(tables: impl Iterator<Item = &'a Table<'a>>) -> Result<(), Error> {
    let mut owners = HashMap::new();
    for table in tables {
        let Some(field) = table.get("name") else { continue };
        let name = field.text()?;
        if let Some(first) = owners.insert(name, &table.key) {
            let fault = format!("is a duplicate: {first} is also named {}", quoted(name));
            return Err(field
                .refuse(fault)
                .mend("give each body, group and obstacle a name of its own"));
        }
    }
    Ok(())
}
