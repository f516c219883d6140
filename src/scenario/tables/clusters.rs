//! The keys of a `[[group]]` that is placed about centres.

use super::space::Dimensions;
use crate::Error;
use crate::error::figure;
use crate::scenario::document::Table;
use crate::scenario::limits::{COMPONENT, LENGTH, RESOLUTION};
use crate::scenario::settings::{ClusterSettings, Group, Members, Placement, SpaceSettings};
use crate::space::Triple;

const KEYS: [&str; 3] = ["centre", "spread", "clusters"];

/// Completes a group whose `place` has been read.
pub(super) fn read(
    table: &Table,
    members: &mut Members,
    dimensions: &mut Dimensions,
    notes: &mut Vec<String>,
) -> Result<(), Error> {
    let centre = dimensions.vector(table, "centre", COMPONENT)?;
    let spread = table.number("spread", LENGTH)?;
    let clusters = table.whole("clusters", 1, u32::MAX.into())?.unwrap_or(1) as usize;
    let Members::Placed { count, placement: Placement::Clusters(settings), .. } = members else {
        // Only a note, so that one scenario serves for every placement.
        notes.extend(KEYS.iter().filter_map(|key| table.get(key)).map(|field| {
            format!("{} has no effect unless place is \"cluster\" or \"attractor\"", field.key)
        }));
        return Ok(());
    };
    if let Some(field) = table.get("clusters").filter(|_| clusters > (*count).max(1)) {
        let fault = format!("is {clusters}, but the group has only {count} bodies");
        return Err(field.refuse(fault).mend("ask for fewer clusters, or for more bodies"));
    }
    *settings = ClusterSettings { centre, spread, count: clusters, ..*settings };
    Ok(())
}

/// Refuses a group whose centre is outside the box that bounds its placement, or whose attractor
/// turns it so often that time would not advance.
pub(super) fn check_group(
    table: &Table,
    group: &Group,
    space: &SpaceSettings,
    until: Option<f64>,
) -> Result<(), Error> {
    let spread = group.clusters().filter(|it| it.attracts).and_then(|it| it.spread);
    let flown = until.map_or(0.0, |until| until * (group.temperature / group.mass).sqrt());
    if let Some(field) =
        table.get("spread").filter(|_| spread.is_some_and(|it| it < RESOLUTION * flown))
    {
        return Err(field
            .refuse("is so narrow that time would never reach run.until")
            .mend("widen it, lower the temperature, or use place = \"cluster\""));
    }
    let centre = group.clusters().and_then(|clusters| clusters.centre);
    centre.map_or(Ok(()), |centre| check_centre(table, centre, space, |_| true))
}

/// Refuses the table's `centre` if it is outside the box along an axis that is `bounded`.
pub(super) fn check_centre(
    table: &Table,
    centre: Triple,
    space: &SpaceSettings,
    bounded: impl Fn(usize) -> bool,
) -> Result<(), Error> {
    let (Some(size), Some(field)) = (space.size, table.get("centre")) else { return Ok(()) };
    for (axis, name) in ['x', 'y', 'z'].into_iter().enumerate() {
        let (low, high) = (space.origin[axis], space.origin[axis] + size[axis]);
        if bounded(axis) && !(low..=high).contains(&centre[axis]) {
            let [at, low, high] = [centre[axis], low, high].map(figure);
            return Err(field
                .refuse(format!("is outside the space: its {name} is {at}"))
                .mend(format!("keep {name} from {low} to {high}, or leave the key out")));
        }
    }
    Ok(())
}
