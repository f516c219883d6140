//! `[sectoring]`: how space is cut up, and how a body's neighbours are found.

use super::clusters::check_centre;
use super::space::Dimensions;
use crate::Error;
use crate::scenario::document::Table;
use crate::scenario::limits::{COMPONENT, MOST_BODIES, MOST_SECTORS};
use crate::scenario::settings::Subject;
use crate::sector::{Kind, Layout};
use crate::space::{Boundary, Thresholds, Triple};

const KINDS: &[(&str, Kind)] = &[
    ("fixed", Kind::Fixed),
    ("none", Kind::None),
    ("dynamic", Kind::Dynamic),
    ("spheres", Kind::Spheres),
    ("auto", Kind::Auto),
];
const SEARCHES: &[(&str, bool)] = &[("cells", false), ("sectors", true)];

pub(super) fn read(
    table: &Table,
    subject: &Subject,
    notes: &mut Vec<String>,
) -> Result<Layout, Error> {
    let cubes = table.whole("sectors", 1, MOST_SECTORS)?.map(|sectors| sectors as usize);
    let kind = table.read("kind", |field| field.word(KINDS))?.unwrap_or(Kind::Auto);
    let mut layout = Layout {
        kind: if kind == Kind::Auto && cubes.is_some() { Kind::Fixed } else { kind },
        cubes,
        thresholds: thresholds(table)?,
        centre: centre(table, subject)?,
        by_sectors: table.read("search", |field| field.word(SEARCHES))?.unwrap_or(false),
        linear_list: false,
    };
    if matches!(subject, Subject::Phold(_)) && layout.has_regions() {
        notes.push("PHOLD has no space, so its sectors are fixed blocks of processes".into());
        layout = Layout { kind: Kind::Fixed, by_sectors: false, ..layout };
    }
    if matches!(layout.kind, Kind::None | Kind::Spheres) && cubes > Some(1) {
        let kind = if layout.kind == Kind::None { "none" } else { "spheres" };
        notes.push(format!("sectoring.sectors has no effect, since sectoring.kind is \"{kind}\""));
    }
    Ok(layout)
}

fn thresholds(table: &Table) -> Result<Thresholds, Error> {
    let split_above = table.whole("split_above", 1, MOST_BODIES)?;
    let usual = Layout::default().thresholds;
    let usual = split_above.map_or(usual, |most| Thresholds::splitting_above(most as usize));
    let Some(field) = table.get("merge_below") else { return Ok(usual) };
    let (merge_below, split_above) = (field.whole(0, MOST_BODIES)? as usize, usual.split_above);
    if merge_below >= split_above {
        return Err(field
            .refuse(format!(
                "is {merge_below}, which is not below split_above = {split_above}: sectors would split and merge by turns"
            ))
            .mend(format!("lower it to {}, say, or raise split_above", usual.merge_below)));
    }
    Ok(Thresholds { split_above, merge_below })
}

fn centre(table: &Table, subject: &Subject) -> Result<Option<Triple>, Error> {
    let Subject::Bodies(bodies) = subject else { return Ok(None) };
    let centre = Dimensions::settled(bodies.dimensions).vector(table, "centre", COMPONENT)?;
    if let Some(centre) = centre {
        let bounded = |axis: usize| bodies.space.boundary[axis] != Boundary::Open;
        check_centre(table, centre, &bodies.space, bounded)?;
    }
    Ok(centre)
}
