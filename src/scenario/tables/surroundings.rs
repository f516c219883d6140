//! `[[obstacle]]`, `[thermostat]` and `collisions.wall_temperature`.

use super::space::Dimensions;
use super::tile::Tile;
use crate::Error;
use crate::error::figure;
use crate::formats::face_name;
use crate::models::{Surface, Thermostat};
use crate::scenario::document::{Field, Table};
use crate::scenario::limits::{
    Bounds, COMPONENT, INTERVAL, LENGTH, MOST_OBSTACLES, RADIUS, RESOLUTION, SHARE, TEMPERATURE,
    THERMAL_SPEED, TIME,
};
use crate::scenario::settings::{RunSettings, SpaceSettings};
use crate::scenario::surroundings::{Form, Obstacle, SurroundingSettings};
use crate::space::{Boundary, Scenery, Triple, Vector};

/// How many of the box's diagonals an obstacle may reach away. Its skin is then up to 1e-5 of one.
const FURTHEST: f64 = 1e9;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Ball,
    Segment,
    Box,
}

const KINDS: &[(&str, Kind)] = &[
    ("circle", Kind::Ball),
    ("sphere", Kind::Ball),
    ("segment", Kind::Segment),
    ("rectangle", Kind::Box),
    ("box", Kind::Box),
];
/// Each key of a shape, and the kinds that have it.
const GEOMETRY: &[(&str, &[Kind])] = &[
    ("centre", &[Kind::Ball, Kind::Box]),
    ("radius", &[Kind::Ball]),
    ("from", &[Kind::Segment]),
    ("to", &[Kind::Segment]),
    ("size", &[Kind::Box]),
    ("angle", &[Kind::Box]),
    ("axis", &[Kind::Box]),
];

/// What can be read of an `[[obstacle]]` before the space is known. Its vectors may tell the number
/// of dimensions.
pub(super) struct Draft<'a> {
    table: &'a Table<'a>,
    form: Form,
    tile: Option<Tile<'a>>,
}

impl<'a> Draft<'a> {
    pub fn read(table: &'a Table<'a>, dimensions: &mut Dimensions) -> Result<Self, Error> {
        Ok(Self { table, form: form(table, dimensions)?, tile: Tile::read(table, dimensions)? })
    }
}

/// `masses` are the least and the greatest of the bodies'.
pub(super) fn read(
    root: &Table,
    drafts: &[Draft],
    (space, axes): (&SpaceSettings, usize),
    masses: [f64; 2],
    run: &RunSettings,
) -> Result<SurroundingSettings, Error> {
    let (mut obstacles, mut room) = (Vec::new(), MOST_OBSTACLES);
    for draft in drafts {
        let obstacle = obstacle(draft, (space, axes), masses, room)?;
        room -= obstacle.shifts.len();
        obstacles.push(obstacle);
    }
    Ok(SurroundingSettings {
        obstacles,
        wall_temperatures: wall_temperatures(&root.table("collisions")?, (space, axes), masses)?,
        thermostat: thermostat(root, masses, run)?,
    })
}

fn form(table: &Table, dimensions: &mut Dimensions) -> Result<Form, Error> {
    let shapes = "\"circle\", \"sphere\", \"segment\", \"rectangle\" or \"box\"";
    let kind = table.require("shape", shapes)?.word(KINDS)?;
    let keys = |own: bool| GEOMETRY.iter().filter(move |it| it.1.contains(&kind) == own);
    if let Some(field) = keys(false).find_map(|it| table.get(it.0)) {
        let own: Vec<_> = keys(true).map(|it| it.0).collect();
        let help = format!("remove it; this shape is given by {}", own.join(", "));
        return Err(field.refuse("does not belong to this shape").mend(help));
    }
    let mut vector =
        |key, bounds| dimensions.point(&table.require(key, "[x, y] or [x, y, z]")?, bounds);
    let refuse = |key: &str, fault: &str, help: &str| {
        let error = Error::input(format!("{}.{key} {fault}", table.key));
        Err(error.at(table.place_of(key)).mend(help))
    };
    match kind {
        Kind::Ball => Ok(Form::Ball {
            centre: vector("centre", COMPONENT)?,
            radius: table.require("radius", "1, say")?.number(LENGTH)?,
        }),
        Kind::Segment => match (vector("from", COMPONENT)?, vector("to", COMPONENT)?) {
            _ if dimensions.settle(None) == 3 => refuse(
                "shape",
                "is a segment, but the space has 3 dimensions",
                "use a box; one with a side of 0 is a plate",
            ),
            (from, to) if from == to => {
                refuse("to", "is the same as its `from`", "give the segment a length")
            }
            (from, to) => Ok(Form::Segment { from, to }),
        },
        Kind::Box => {
            let (centre, size) = (vector("centre", COMPONENT)?, vector("size", RADIUS)?);
            if size == [0.0; 3] {
                return refuse("size", "is 0 along every axis", "give the box a size");
            }
            if table.get("axis").is_some() && dimensions.settle(None) == 2 {
                return refuse("axis", "means nothing in 2 dimensions", "give only the angle");
            }
            let axis = dimensions.vector(table, "axis", COMPONENT)?.unwrap_or([0.0, 0.0, 1.0]);
            let longest = axis.into_iter().fold(0.0, |most, it| it.abs().max(most));
            if longest == 0.0 {
                return refuse("axis", "has no direction", "give one such as [0, 0, 1]");
            }
            let angle = table.number("angle", COMPONENT)?.unwrap_or(0.0);
            Ok(Form::Box { centre, size, axis: axis.map(|it| it / longest), angle })
        }
    }
}

/// `room` is how many more obstacles there may be.
fn obstacle(
    &Draft { table, form, ref tile }: &Draft,
    (space, axes): (&SpaceSettings, usize),
    masses: [f64; 2],
    room: usize,
) -> Result<Obstacle, Error> {
    table.exclude("restitution", "temperature")?;
    let surface = match table.read("temperature", |it| temperature(it, INTERVAL, masses))? {
        Some(temperature) => Surface::Temperature(temperature),
        None => Surface::Restitution(table.number("restitution", SHARE)?.unwrap_or(1.0)),
    };
    let shape = form.shape::<3>();
    let ((low, high), longest) = (shape.bounds(), Scenery::<3>::LONGEST);
    let is_too_long = |axis: &usize| {
        let most = space.size.map_or(f64::INFINITY, |size| longest * size[*axis]);
        space.boundary[*axis] == Boundary::Periodic && high[*axis] - low[*axis] > most
    };
    if let Some(axis) = (0..axes).find(is_too_long) {
        let (length, name) = (figure(high[axis] - low[axis]), ["x", "y", "z"][axis]);
        return Err(Error::input(format!(
            "{} is {length} long along {name}, over the limit of {longest} periods",
            table.key
        ))
        .at(table.place)
        .mend("shorten it: along a periodic axis, one period is as good as endless"));
    }
    if let Some(size) = space.size {
        let (corner, side) = (Vector(space.origin).norm(), Vector(size).norm());
        if shape.scale() > 2.0 * corner + FURTHEST * side {
            let (scale, most) = (figure(shape.scale()), figure(FURTHEST));
            return Err(Error::input(format!(
                "{} reaches to {scale}, too far to resolve beside the box",
                table.key
            ))
            .at(table.place)
            .mend(format!("keep it within {most} diagonals of the box")));
        }
    }
    let within_limit = |count: f64| match count > room as f64 {
        true => Err(Error::input(format!("there are more than {MOST_OBSTACLES} obstacles"))
            .at(table.place_of("tile"))
            .mend("use fewer")),
        false => Ok(()),
    };
    let mut shifts: Vec<Triple> = Vec::new();
    match tile {
        None => within_limit(1.0).map(|()| shifts.push([0.0; 3]))?,
        Some(tile) => {
            let sheet = tile.sheet(None, space.size.map(|size| [space.origin, size]), axes)?;
            sheet.copy([shape.centre().0].into_iter(), within_limit, |_, shift| {
                shifts.push(shift)
            })?;
        }
    }
    let name = table.read("name", Field::text)?.map(str::to_owned);
    Ok(Obstacle { name, form, surface, shifts, place: table.place.clone() })
}

/// A temperature at which bodies of every mass have speeds that can be worked with.
fn temperature(field: &Field, bounds: Bounds, masses: [f64; 2]) -> Result<f64, Error> {
    let temperature = field.number(bounds)?;
    let what = format!("the thermal speed sqrt({} / mass)", field.key);
    for mass in masses {
        let speed = (temperature / mass).sqrt();
        THERMAL_SPEED.check(&what, speed).map_err(|error| error.at(field.place()))?;
    }
    Ok(temperature)
}

/// One number for every wall, or a table by face.
fn wall_temperatures(
    collisions: &Table,
    (space, axes): (&SpaceSettings, usize),
    masses: [f64; 2],
) -> Result<[Option<f64>; 6], Error> {
    let mut temperatures = [None; 6];
    let Some(whole) = collisions.get("wall_temperature") else { return Ok(temperatures) };
    let by_face = whole.is_table().then(|| collisions.table("wall_temperature")).transpose()?;
    let no_wall = |field: &Field| {
        let help = "set space.boundary to \"walls\" along the axis, or remove it";
        Err(field.refuse("is given, but there is no such wall").mend(help))
    };
    let is_wall = |face: usize| face / 2 < axes && space.boundary[face / 2] == Boundary::Walls;
    for (face, slot) in temperatures.iter_mut().enumerate() {
        let field = match &by_face {
            Some(table) => table.get(face_name(face / 2, face % 2 == 1)),
            None => is_wall(face).then(|| whole.clone()),
        };
        match field {
            Some(field) if is_wall(face) => *slot = Some(temperature(&field, INTERVAL, masses)?),
            Some(field) => return no_wall(&field),
            None => {}
        }
    }
    if (0..6).any(is_wall) { Ok(temperatures) } else { no_wall(&whole) }
}

fn thermostat(
    root: &Table,
    masses: [f64; 2],
    run: &RunSettings,
) -> Result<Option<Thermostat>, Error> {
    let Some(field) = root.get("thermostat") else { return Ok(None) };
    let table = root.table("thermostat")?;
    let temperature = temperature(&table.require("temperature", "1, say")?, TEMPERATURE, masses)?;
    let rate = table
        .require("rate", "how often each body redraws its velocity; 0.1, say")?
        .number(TIME)?;
    if let Some(until) = run.until.filter(|until| RESOLUTION * until * rate >= 1.0) {
        let (rate, until) = (figure(rate), figure(until));
        return Err(field
            .refuse(format!("has a rate of {rate}, so time would never reach {until}"))
            .at(table.place_of("rate"))
            .mend("lower the rate"));
    }
    Ok((rate > 0.0).then_some(Thermostat { temperature, rate }))
}
