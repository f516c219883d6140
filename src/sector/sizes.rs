//! What the bodies' sizes ask of the grid.
//!
//! Cells must be as wide as the largest pair. If a few bodies are so much wider than the rest that
//! this would crowd the cells, they are set apart: every body is tested against them, and they
//! against every body. Such a world has one sector.

use crate::space::{Boundary, Space, Vector};

/// The most bodies that are set apart. Testing so many takes as long as the rest of a prediction.
const MOST_WIDE: usize = 256;
/// They are set apart only if a body would otherwise have this many neighbours.
const CROWD: f64 = 500.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Sizes {
    /// The furthest at which two bodies touch, the wide ones aside. It is 0 if no two can.
    pub reach: f64,
    pub wide: Option<Wide>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Wide {
    /// A wide body has a larger radius than this.
    pub above: f64,
    /// The furthest at which any two bodies touch.
    pub reach: f64,
}

impl Sizes {
    /// For bodies of these radii that are spread over `extent`.
    pub fn new<const D: usize>(
        radii: impl Iterator<Item = f64>,
        space: &Space<D>,
        extent: Vector<D>,
    ) -> Self {
        let (mut largest, mut solid) = (Vec::<f64>::new(), 0usize);
        for radius in radii.filter(|&radius| radius > 0.0) {
            solid += 1;
            if largest.get(MOST_WIDE + 1).is_none_or(|&least| radius > least) {
                largest.insert(largest.partition_point(|&other| other >= radius), radius);
                largest.truncate(MOST_WIDE + 2);
            }
        }
        let reach_from =
            |rank: usize| largest.get(rank..rank + 2).map_or(0.0, |pair| pair[0] + pair[1]);
        let reach = reach_from(0);
        let share = |axis: usize| (3.0 * reach / extent[axis]).min(1.0);
        let narrow = |axis: usize| {
            space.boundary[axis] == Boundary::Periodic && space.size[axis] < 5.0 * reach
        };
        let crowded =
            (0..D).map(share).product::<f64>() * solid as f64 > CROWD || (0..D).any(narrow);
        let above = if solid > MOST_WIDE + 1 { 2.0 * largest[MOST_WIDE] } else { f64::INFINITY };
        match largest.partition_point(|&radius| radius > above) {
            count @ 1.. if crowded => {
                Self { reach: reach_from(count), wide: Some(Wide { above, reach }) }
            }
            _ => Self { reach, wide: None },
        }
    }

    /// Whether a body can touch another at all. One that cannot need never change its cell.
    #[inline(always)]
    pub fn can_touch(&self, radius: f64) -> bool {
        radius > 0.0 && self.reach > 0.0
    }

    pub fn is_wide(&self, radius: f64) -> bool {
        self.wide.is_some_and(|wide| radius > wide.above)
    }
}
