//! One `[[body]]` or `[[group]]`.

use super::particle_file::{self, Defaults};
use super::space::Dimensions;
use super::{clusters, pattern, roles};
use crate::Error;
use crate::scenario::document::{Field, Table};
use crate::scenario::inputs::Inputs;
use crate::scenario::limits::{self, COMPONENT, MASS, RADIUS, TEMPERATURE, THERMAL_SPEED};
use crate::scenario::settings::{Body, ClusterSettings, Group, Members, Placement};
use crate::space::Triple;

const DEFAULT_RADIUS: f64 = 0.5;
const DEFAULT_MASS: f64 = 1.0;
const DEFAULT_TEMPERATURE: f64 = 1.0;

fn default_radius(table: &Table) -> f64 {
    if roles::is_of_points(table) { 0.0 } else { DEFAULT_RADIUS }
}

/// A mover starts at rest, whatever this key says.
fn velocity(table: &Table, key: &str, dimensions: &mut Dimensions) -> Result<Triple, Error> {
    let given = dimensions.vector(table, key, COMPONENT)?;
    Ok(given.filter(|_| table.get("move").is_none()).unwrap_or_default())
}

pub(super) fn body(table: &Table, dimensions: &mut Dimensions) -> Result<Body, Error> {
    let Some(position) = dimensions.vector(table, "position", COMPONENT)? else {
        return Err(Error::input(format!("{} has no position", table.key))
            .at(table.place)
            .mend("add position = [x, y] or [x, y, z]"));
    };
    Ok(Body {
        name: table.read("name", Field::text)?.map(str::to_owned),
        position,
        velocity: velocity(table, "velocity", dimensions)?,
        radius: table.number("radius", RADIUS)?.unwrap_or(default_radius(table)),
        mass: table.number("mass", MASS)?.unwrap_or(DEFAULT_MASS),
        place: table.place_of("position").clone(),
    })
}

pub(super) fn group(
    table: &Table,
    inputs: &Inputs,
    dimensions: &mut Dimensions,
    notes: &mut Vec<String>,
) -> Result<Group, Error> {
    let mass = table.number("mass", MASS)?.unwrap_or(DEFAULT_MASS);
    let temperature = table.number("temperature", TEMPERATURE)?.unwrap_or(DEFAULT_TEMPERATURE);
    let temperature = if table.get("move").is_some() { 0.0 } else { temperature };
    let radius = table.number("radius", RADIUS)?.unwrap_or(default_radius(table));
    let mut members =
        members(table, inputs, &Defaults { radius, mass, temperature }, dimensions, notes)?;
    let mass = match &members {
        Members::File { snapshot, .. } => particle_file::mean_mass(snapshot).unwrap_or(mass),
        _ => mass,
    };
    let speed = format!("the thermal speed of {}, sqrt(temperature / mass),", table.key);
    (THERMAL_SPEED.check(&speed, (temperature / mass).sqrt()))
        .map_err(|error| error.at(table.place_of("temperature")))?;
    clusters::read(table, &mut members, dimensions, notes)?;
    Ok(Group {
        name: table.read("name", Field::text)?.map(str::to_owned),
        mass,
        temperature,
        drift: velocity(table, "drift", dimensions)?,
        members,
        place: (table.get("file").or(table.get("positions")))
            .map_or(table.place_of("count"), |file| file.place())
            .clone(),
    })
}

fn members(
    table: &Table,
    inputs: &Inputs,
    defaults: &Defaults,
    dimensions: &mut Dimensions,
    notes: &mut Vec<String>,
) -> Result<Members, Error> {
    table.exclude("file", "count")?;
    table.exclude("file", "place")?;
    table.exclude("count", "frame")?;
    if let Some(field) = table.get("positions") {
        let mut others = ["count", "file", "place", "frame"].into_iter();
        others.try_for_each(|other| table.exclude("positions", other))?;
        return pattern::listed(&field, defaults, dimensions);
    }
    if let Some(field) = table.get("file") {
        let read = |path: &_| particle_file::read(path, table, defaults, notes);
        let (path, snapshot) = (inputs.path(&field)?, inputs.particles(&field, read)?);
        return Ok(Members::File { path: Some(path), snapshot });
    }
    let Some(count) = table.whole("count", 0, limits::MOST_BODIES)? else {
        return Err(Error::input(format!("{} has neither a count nor a file", table.key))
            .at(table.place)
            .mend("add count = 1000, say, or file = \"start.sph\""));
    };
    let clusters =
        |attracts| Placement::Clusters(ClusterSettings { attracts, ..Default::default() });
    let placements = [
        ("lattice", Placement::Lattice),
        ("random", Placement::Random),
        ("cluster", clusters(false)),
        ("attractor", clusters(true)),
    ];
    let placement = table.read("place", |field| field.word(&placements))?;
    Ok(Members::Placed {
        count: count as usize,
        radius: defaults.radius,
        placement: placement.unwrap_or(Placement::Lattice),
    })
}
