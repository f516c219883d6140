//! Sectorings: ways to cut space into regions.
//!
//! A sectoring says which region holds a point, which regions adjoin a region, and when a flight
//! leaves one. No region is thinner than the least width that it was given, so bodies that are
//! closer than that are in one region or in two that adjoin. None and fixed cubes are dynamic cubes
//! that never split.

mod atlas;
mod cubes;
mod deal;
mod shells;
#[cfg(test)]
mod tests;

pub(crate) use atlas::Atlas;
pub(crate) use cubes::{Cubes, even_slabs};
pub(crate) use deal::deal;
pub(crate) use shells::Shells;

use super::{Face, Flight, Vector};

/// Trips round a periodic box along each axis.
pub(crate) type Laps<const D: usize> = [i32; D];

/// Regions are numbered from 0. Together they cover one period of the space, and a flight is given
/// in that period's coordinates.
pub(crate) trait Sectoring<const D: usize>: Send + Sync {
    fn regions(&self) -> usize;

    /// The region that holds a point, which may be outside a periodic box.
    fn locate(&self, point: Vector<D>) -> u32;

    /// Visits a region and those that adjoin it, once for each image. The relation is symmetric.
    fn around(&self, region: u32, visit: &mut dyn FnMut(u32, Laps<D>));

    /// When and where a flight that is `now` in a region leaves it, to within rounding. The time is
    /// infinite if it never does.
    fn exit(&self, region: u32, flight: &Flight<D>, now: f64) -> (f64, Face);

    /// The region that it then enters.
    fn beyond(&self, region: u32, flight: &Flight<D>, face: Face) -> (u32, Laps<D>);

    fn outline(&self, region: u32) -> Outline<D>;

    /// What it becomes by splitting and merging, for bodies at these points in the box.
    fn adapted(&self, points: &[Vector<D>], rule: Rule) -> (Box<dyn Sectoring<D>>, Changes);
}

/// The shape of a sector.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Outline<const D: usize> {
    /// Along an open axis the outermost boxes also hold all that lies beyond them.
    Box { low: Vector<D>, high: Vector<D> },
    /// The innermost begins at 0, and the outermost ends at infinity.
    Shell { centre: Vector<D>, radii: [f64; 2] },
}

impl<const D: usize> Outline<D> {
    /// No point of the region is over half a period from here.
    pub fn centre(&self) -> Vector<D> {
        match *self {
            Self::Box { low, high } => (low + high) * 0.5,
            Self::Shell { centre, .. } => centre,
        }
    }
}

/// The numbers of bodies at which regions split and merge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Thresholds {
    /// A region with more splits.
    pub split_above: usize,
    /// Parts that hold fewer between them merge. It is below `split_above`.
    pub merge_below: usize,
}

impl Thresholds {
    pub fn splitting_above(split_above: usize) -> Self {
        Self { split_above, merge_below: split_above / 2 }
    }
}

/// How a sectoring adapts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rule {
    pub thresholds: Thresholds,
    /// No region may be thinner, however many bodies crowd in.
    pub least_width: f64,
}

/// How often a region was split into parts, and parts were merged into one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Changes {
    pub splits: u64,
    pub merges: u64,
}

/// Visits every choice of laps from `first` to `last`.
fn each_lap<const D: usize>(first: Laps<D>, last: Laps<D>, mut visit: impl FnMut(Laps<D>)) {
    let mut laps = first;
    loop {
        visit(laps);
        let Some(axis) = (0..D).find(|&axis| laps[axis] < last[axis]) else { return };
        laps[..axis].copy_from_slice(&first[..axis]);
        laps[axis] += 1;
    }
}

/// When a flight first reaches one of a box's faces that are `real`, and which that is.
fn leave_box<const D: usize>(
    flight: &Flight<D>,
    corners: [Vector<D>; 2],
    real: impl Fn(Face) -> bool,
) -> (f64, Face) {
    let mut first = (f64::INFINITY, Face(0));
    for axis in (0..D).filter(|&axis| flight.velocity[axis] != 0.0) {
        let face = Face::new(axis, flight.velocity[axis] > 0.0);
        let limit = corners[usize::from(face.is_upper())][axis];
        let time = flight.departure + (limit - flight.origin[axis]) / flight.velocity[axis];
        if time < first.0 && real(face) {
            first = (time, face);
        }
    }
    first
}

/// The lap that crossing a periodic box's face makes.
fn lap_across<const D: usize>(face: Face) -> Laps<D> {
    let step = if face.is_upper() { 1 } else { -1 };
    std::array::from_fn(|axis| if axis == face.axis() { step } else { 0 })
}
