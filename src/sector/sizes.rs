//! What the bodies' reaches ask of the grid.
//!
//! Cells must be as wide as the furthest that a pair can meet at. If some bodies reach so much
//! further than the rest that this would crowd the cells, they are set apart, in one of two ways:
//!
//! - A ball that is set apart is a *giant*. Each of its meetings writes it, so it finds them itself,
//!   by the vector sieve over every body, and more sectors than one would gain nothing.
//! - Any other model's is *wide*. Most of its meetings only read it, so the other party finds them,
//!   through the template.

use crate::kernel::Ranks;
use crate::space::{Boundary, Space, Vector};

/// The most giants. Testing so many takes as long as the rest of a prediction.
const MOST_GIANTS: usize = 256;
/// There are giants only if a ball would otherwise have this many neighbours.
const CROWD_OF_BALLS: f64 = 500.0;
/// The same for other bodies, which are tested one at a time.
const CROWD: f64 = 60.0;
/// Ranks round reaches up by these bits, a thousandth, so that few are different.
const ROUNDED: u64 = (1 << 42) - 1;

#[derive(Clone, Copy, Debug)]
pub(super) struct Sizes {
    /// The furthest at which two bodies meet, those set apart aside. It is 0 if no two can.
    pub reach: f64,
    pub giants: Option<Giants>,
    /// How many bodies are wide.
    pub wide: usize,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Giants {
    /// A giant has a larger radius than this.
    pub above: f64,
    /// The furthest at which any two balls touch.
    pub reach: f64,
}

impl Sizes {
    /// For balls that are spread over `extent`, from the radii of this rank's.
    pub fn of_balls<const D: usize>(
        radii: impl Iterator<Item = f64>,
        space: &Space<D>,
        extent: Vector<D>,
        ranks: &Ranks,
    ) -> Self {
        let (mut largest, mut solid) = (Vec::<f64>::new(), 0usize);
        for radius in radii.filter(|&radius| radius > 0.0) {
            solid += 1;
            if largest.get(MOST_GIANTS + 1).is_none_or(|&least| radius > least) {
                largest.insert(largest.partition_point(|&other| other >= radius), radius);
                largest.truncate(MOST_GIANTS + 2);
            }
        }
        let (mut largest, solid) = (ranks.chain(largest), ranks.pool(solid).into_iter().sum());
        largest.sort_unstable_by(|a, b| b.total_cmp(a));
        let reach_from =
            |rank: usize| largest.get(rank..rank + 2).map_or(0.0, |pair| pair[0] + pair[1]);
        let reach = reach_from(0);
        let crowded = neighbours(reach, solid, extent) > CROWD_OF_BALLS
            || shortest_period(space) < 5.0 * reach;
        let above =
            if solid > MOST_GIANTS + 1 { 2.0 * largest[MOST_GIANTS] } else { f64::INFINITY };
        match largest.partition_point(|&radius| radius > above) {
            count @ 1.. if crowded => {
                Self { reach: reach_from(count), giants: Some(Giants { above, reach }), wide: 0 }
            }
            _ => Self { reach, giants: None, wide: 0 },
        }
    }

    /// For bodies that are spread over `extent`, from the reaches of this rank's. One with a cover has
    /// an infinite reach.
    pub fn of_reaches<const D: usize>(
        mut reaches: Vec<f64>,
        space: &Space<D>,
        extent: Vector<D>,
        ranks: &Ranks,
    ) -> Self {
        if ranks.size() > 1 {
            let round_up = |reach: f64| f64::from_bits((reach.to_bits() + ROUNDED) & !ROUNDED);
            reaches.iter_mut().for_each(|reach| *reach = round_up(*reach));
        }
        reaches.sort_unstable_by(f64::total_cmp);
        // Each reach with how many bodies have it, the furthest first.
        let mut levels =
            ranks.chain(reaches.chunk_by(f64::eq).map(|same| (same[0], same.len())).collect());
        levels.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        let beyond = |limit| levels.iter().filter(|it| it.0 > limit).map(|it| it.1).sum::<usize>();
        let count = beyond(f64::NEG_INFINITY);
        let reach_from = |rank: usize| {
            let mut passed = 0;
            let level = levels.iter().find(|level| {
                passed += level.1;
                passed > rank
            });
            level.map_or(0.0, |level| level.0)
        };
        let crowd = |rank: usize| neighbours(reach_from(rank), count, extent);
        // Cells can stand for the nearest images only.
        let mut wide = beyond(f64::MAX.min(shortest_period(space) / 2.0));
        // Ever larger shares are set apart, a handful at least, while that thins the crowd threefold.
        for one_in in [500, 50, 5] {
            let more = beyond(2.0 * reach_from(count / one_in + 8));
            if crowd(wide) > CROWD.max(3.0 * crowd(more)) {
                wide = more;
            }
        }
        Self { reach: reach_from(wide), giants: None, wide }
    }

    /// Whether a ball can touch another at all.
    #[inline(always)]
    pub fn can_touch(&self, radius: f64) -> bool {
        radius > 0.0 && self.reach > 0.0
    }

    pub fn is_giant(&self, radius: f64) -> bool {
        self.giants.is_some_and(|giants| radius > giants.above)
    }
}

/// How many of `count` bodies lie in and about a cell of this width.
fn neighbours<const D: usize>(width: f64, count: usize, extent: Vector<D>) -> f64 {
    let share = |axis: usize| (3.0 * width / extent[axis]).min(1.0);
    if width > 0.0 { (0..D).map(share).product::<f64>() * count as f64 } else { 0.0 }
}

fn shortest_period<const D: usize>(space: &Space<D>) -> f64 {
    let periodic = (0..D).filter(|&axis| space.boundary[axis] == Boundary::Periodic);
    periodic.map(|axis| space.size[axis]).fold(f64::INFINITY, f64::min)
}
