//! A `move` table.

use std::sync::Arc;

use super::context::Context;
use crate::Error;
use crate::error::figure;
use crate::models::{AnyManager, Kinematics, Movement, Path, Patrol, RandomWaypoint};
use crate::scenario::document::{Field, Table};
use crate::scenario::limits::{COMPONENT, LENGTH, RESOLUTION, TIME};
use crate::space::{Boundary, Triple, Vector};

/// The default tolerance, and the least, as shares of the turning radius or the braking distance.
/// The least makes some thousands of legs of one turn.
const TOLERANCE: [f64; 2] = [1e-2, 1e-6];

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Path,
    Patrol,
    RandomWaypoint,
    Own,
}

const KINDS: &[(&str, Kind)] = &[
    ("path", Kind::Path),
    ("patrol", Kind::Patrol),
    ("random_waypoint", Kind::RandomWaypoint),
    ("own", Kind::Own),
];

/// For movers of up to this radius.
pub(super) fn read(table: &Table, radius: f64, context: &mut Context) -> Result<Movement, Error> {
    let kind = table.require("kind", "\"path\", say")?.word(KINDS)?;
    let kinematics = kinematics(table)?;
    if let (Some(field), Kind::RandomWaypoint | Kind::Own) = (table.get("waypoints"), kind) {
        return Err(field.refuse("is only for a path or a patrol").mend("remove it"));
    }
    let (manager, round): (Arc<dyn AnyManager>, _) = match kind {
        Kind::Path => (Arc::new(Path::new(&waypoints(table, radius, context)?)), 0.0),
        Kind::Patrol => {
            let points = waypoints(table, radius, context)?;
            let legs = points.windows(2).map(|leg| (Vector(leg[1]) - Vector(leg[0])).norm());
            (Arc::new(Patrol::new(&points)), legs.sum())
        }
        Kind::RandomWaypoint => {
            let size = context.space.size.ok_or_else(|| {
                Error::input("the space has no size, so there is nowhere to draw waypoints")
                    .at(table.place_of("kind"))
                    .mend("set `size` in [space]")
            })?;
            (Arc::new(RandomWaypoint), Vector(size).norm())
        }
        Kind::Own => {
            context.await_code(table, "kind", "with_manager");
            (Arc::new(RandomWaypoint), 0.0)
        }
    };
    let Some(until) = context.run.until else {
        return Err(Error::input("a run with movers needs a time to end at")
            .at(table.place)
            .mend("set `until` in [run], or pass --until; `collisions` may still end it sooner"));
    };
    if round > 0.0 && round / kinematics.speed < RESOLUTION * until {
        return Err(Error::input(format!("the legs of {} are too quick for the clock", table.key))
            .at(table.place_of("speed"))
            .mend("lower the speed, or end the run sooner"));
    }
    Ok(Movement {
        manager,
        kinematics,
        start: table.number("start", TIME)?.unwrap_or(0.0),
        stagger: table.number("stagger", TIME)?.unwrap_or(0.0),
    })
}

fn kinematics(table: &Table) -> Result<Kinematics, Error> {
    let mut kinematics = Kinematics {
        speed: table.require("speed", "1, say")?.number(LENGTH)?,
        acceleration: table.number("acceleration", LENGTH)?,
        turn_rate: table.number("turn_rate", LENGTH)?,
        tolerance: 0.0,
    };
    let least = TOLERANCE[1] * kinematics.scales().fold(0.0, f64::max);
    kinematics.tolerance =
        match table.read("tolerance", |field| Ok((field.number(LENGTH)?, field.clone())))? {
            Some((tolerance, field)) if tolerance < least => {
                return Err(field.refuse("would cut a curve into too many legs").mend(format!(
                    "give at least {}, a millionth of the turning radius or the braking distance",
                    figure(least * 1.000_001)
                )));
            }
            Some((tolerance, _)) => tolerance,
            None => (TOLERANCE[0] * kinematics.scales().fold(f64::MAX, f64::min)).max(least),
        };
    Ok(kinematics)
}

fn waypoints(table: &Table, radius: f64, context: &mut Context) -> Result<Vec<Triple>, Error> {
    const FORM: &str = "a list of points, as [[0, 0], [9, 3]]";
    let field = table.require("waypoints", FORM)?;
    let items =
        field.items().ok_or_else(|| field.expected("a list").mend(format!("give {FORM}")))?;
    if items.is_empty() {
        return Err(field.refuse("is empty").mend("give at least one waypoint"));
    }
    items.iter().map(|item| waypoint(item, radius, context)).collect()
}

fn waypoint(field: &Field, radius: f64, context: &mut Context) -> Result<Triple, Error> {
    /// How many periods outside the box it may lie.
    const FURTHEST: f64 = 16.0;
    let (point, space) = (context.dimensions.point(field, COMPONENT)?, context.space);
    let Some(size) = space.size else { return Ok(point) };
    for axis in (0..3).filter(|&axis| size[axis] > 0.0) {
        let (fault, inset) = match space.boundary[axis] {
            Boundary::Walls if radius > 0.0 => ("takes the mover beyond a wall", radius),
            Boundary::Walls => ("is beyond a wall", 0.0),
            Boundary::Periodic => ("is too many periods outside the box", -FURTHEST * size[axis]),
            Boundary::Open => continue,
        };
        let (low, high) = (space.origin[axis] + inset, space.origin[axis] + size[axis] - inset);
        let slack = 1e-12 * size[axis];
        if !(low - slack..=high + slack).contains(&point[axis]) {
            let (name, low, high) = (["x", "y", "z"][axis], figure(low), figure(high));
            return Err(field.refuse(fault).mend(format!("keep its {name} from {low} to {high}")));
        }
    }
    Ok(point)
}
