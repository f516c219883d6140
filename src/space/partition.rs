//! Fixed sectoring: the grid cut into boxes by planes across each axis.
//!
//! A pair of bodies in two sectors belongs to the one that is behind the other, along the first axis
//! on which a cut parts them. So a sector needs to see only its own cells and those just ahead of
//! it, which is half a halo, and equal sectors of a periodic box have equal shares of the work.
//! A model whose events read third parties needs the whole halo.

use std::array::from_fn;
use std::ops::Range;

use super::cuts::{Cuts, LEAST_LAYERS};
use super::{Cell, Grid, Outline, Vector};

/// New cuts must promise to save this share of the time, or they are not worth the doubt.
const LEAST_SAVING: f64 = 0.03;

pub(crate) struct Partition<const D: usize> {
    cuts: [Cuts; D],
    /// Along each axis, what each layer adds to its owner's number.
    shares: [Vec<u32>; D],
    /// Whether a sector sees the cells behind it as well.
    pub whole_halo: bool,
}

impl<const D: usize> Partition<D> {
    /// The slabs along each axis that make as many of the `wished` sectors as fit.
    pub fn slabs(grid: &Grid<D>, wished: usize) -> [usize; D] {
        (1..=wished).rev().find_map(|count| best_slabs(grid, count)).unwrap_or([1; D])
    }

    /// Cuts the grid into slabs that each hold about as many of the sampled bodies.
    pub fn new(grid: &Grid<D>, slabs: [usize; D], sample: &[Cell<D>], whole_halo: bool) -> Self {
        let cuts = from_fn(|axis| {
            let mut bodies = vec![0; grid.cells_along(axis)];
            sample.iter().for_each(|cell| bodies[usize::from(cell[axis])] += 1);
            Cuts::even(bodies, slabs[axis])
        });
        Self::with_cuts(cuts, whole_halo)
    }

    /// Cuts by which sectors that are `busy` for these shares of the time would be done sooner, if any.
    pub fn recut(&self, busy: &[f64]) -> Option<Self> {
        let sectors = || 0..self.sectors();
        let speeds: Vec<_> = sectors().map(|sector| self.load(sector) / busy[sector]).collect();
        let cuts = from_fn(|axis| {
            let mut of_slabs = vec![0.0; self.cuts[axis].slabs()];
            sectors().for_each(|sector| of_slabs[self.slab(sector, axis)] += speeds[sector]);
            self.cuts[axis].for_speeds(&of_slabs)
        });
        let time = |it: &Self| {
            sectors().map(|sector| it.load(sector) / speeds[sector]).fold(0.0, f64::max)
        };
        Some(Self::with_cuts(cuts, self.whole_halo))
            .filter(|new| time(new) < (1.0 - LEAST_SAVING) * time(self))
    }

    fn with_cuts(cuts: [Cuts; D], whole_halo: bool) -> Self {
        let shares = from_fn(|axis| {
            let stride = stride(&cuts, axis);
            let slab = |slab| cuts[axis].layers(slab).map(move |_| (slab * stride) as u32);
            (0..cuts[axis].slabs()).flat_map(slab).collect()
        });
        Self { cuts, shares, whole_halo }
    }

    /// Which of the slabs along an axis a sector is in.
    fn slab(&self, sector: usize, axis: usize) -> usize {
        sector / stride(&self.cuts, axis) % self.cuts[axis].slabs()
    }

    /// Roughly a sector's share of the bodies.
    fn load(&self, sector: usize) -> f64 {
        (0..D).map(|axis| self.cuts[axis].share(self.slab(sector, axis))).product()
    }

    /// Thins the layers of the grid that the sectors behind them mirror.
    pub fn thin_halos(&self, grid: &mut Grid<D>) {
        for (axis, cuts) in self.cuts.iter().enumerate().filter(|(_, cuts)| cuts.slabs() > 1) {
            let slabs = usize::from(!grid.is_periodic(axis))..cuts.slabs();
            slabs.for_each(|slab| grid.thin_halo(axis, cuts.layers(slab)));
        }
    }

    pub fn sectors(&self) -> usize {
        self.cuts.iter().map(Cuts::slabs).product()
    }

    #[inline(always)]
    fn owner(&self, cell: Cell<D>) -> u32 {
        (0..D).map(|axis| self.shares[axis][usize::from(cell[axis])]).sum()
    }

    /// The layers that a sector owns along each axis.
    pub fn layers(&self, sector: u32) -> [Range<u16>; D] {
        from_fn(|axis| self.cuts[axis].layers(self.slab(sector as usize, axis)))
    }

    pub fn outlines(&self, grid: &Grid<D>) -> Vec<Outline<D>> {
        let outline = |sector| {
            let layers = self.layers(sector);
            let low = Vector::from_fn(|axis| grid.edge(axis, layers[axis].start));
            Outline::Box { low, high: Vector::from_fn(|axis| grid.edge(axis, layers[axis].end)) }
        };
        (0..self.sectors() as u32).map(outline).collect()
    }

    /// Visits, once each, the owners of a cell and of those that adjoin it, and says whether each
    /// sees the cell.
    #[inline(always)]
    pub fn owners_around(&self, grid: &Grid<D>, cell: Cell<D>, mut visit: impl FnMut(u32, bool)) {
        let (mut owners, mut count) = ([(self.owner(cell), true); 8], 1);
        for (axis, shares) in self.shares.iter().enumerate() {
            let here = shares[usize::from(cell[axis])];
            // Slabs are thick enough that another lies on one side at most.
            for step in [-1, 1] {
                let (layer, laps) = grid.step(axis, cell[axis], step);
                let there = shares[usize::from(layer)];
                if there != here && (laps == 0 || grid.is_periodic(axis)) {
                    for index in 0..count {
                        let (owner, sees) = owners[index];
                        owners[count + index] =
                            (owner - here + there, if index == 0 { step < 0 } else { sees });
                    }
                    count *= 2;
                }
            }
        }
        owners[..count].iter().for_each(|&(owner, sees)| visit(owner, sees));
    }

    /// Visits the sectors that see a cell.
    #[inline(always)]
    pub fn viewers(&self, grid: &Grid<D>, cell: Cell<D>, mut visit: impl FnMut(u32)) {
        self.owners_around(grid, cell, |sector, sees| {
            if sees || self.whole_halo {
                visit(sector);
            }
        });
    }
}

/// What the next slab along an axis adds to a sector's number.
fn stride(cuts: &[Cuts], axis: usize) -> usize {
    cuts[axis + 1..].iter().map(Cuts::slabs).product()
}

/// The slabs along each axis that make `count` sectors with the least surface, if any do.
fn best_slabs<const D: usize>(grid: &Grid<D>, count: usize) -> Option<[usize; D]> {
    let divisors: Vec<_> = (1..=count).filter(|&divisor| count.is_multiple_of(divisor)).collect();
    let mut choices = vec![[1; D]];
    for axis in 0..D {
        let most = (grid.cells_along(axis) / LEAST_LAYERS).max(1);
        let with = |mut slabs: [usize; D], along: usize| {
            slabs[axis] = along;
            (along <= most && count.is_multiple_of(slabs.iter().product::<usize>()))
                .then_some(slabs)
        };
        choices = choices
            .iter()
            .flat_map(|&slabs| divisors.iter().filter_map(move |&along| with(slabs, along)))
            .collect();
    }
    let surface = |slabs: &[usize; D]| -> f64 {
        let planes =
            |axis: usize| slabs[axis] - usize::from(slabs[axis] == 1 || !grid.is_periodic(axis));
        (0..D).map(|axis| planes(axis) as f64 / grid.cells_along(axis) as f64).sum()
    };
    // Of equals, the last cuts the first axis most, and leaves the rows along the last axis whole.
    let whole = choices.into_iter().rev().filter(|slabs| slabs.iter().product::<usize>() == count);
    whole.min_by(|a, b| surface(a).total_cmp(&surface(b)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::space::{Boundary, Space};

    #[test]
    fn cuts_move_for_a_slow_sector_only_if_that_saves_time() {
        let size = Vector([60.5; 2]);
        let space = Space { origin: Vector::ZERO, size, boundary: [Boundary::Periodic; 2] };
        let grid = Grid::fit(&space, 1.0, 10_000, &[], [1; 2]);
        let sample: Vec<_> = (0..3600).map(|cell| [cell / 60, cell % 60]).collect();
        let first_box = |slabs, busy: &[f64]| {
            Partition::new(&grid, slabs, &sample, false).recut(busy).map(|it| it.layers(0))
        };
        assert_eq!(first_box([2, 1], &[1.0, 0.5]), Some([0..20, 0..60]));
        assert_eq!(first_box([2, 1], &[1.0, 0.97]), None);
        assert_eq!(first_box([2, 1], &[0.01, 1.0]), Some([0..58, 0..60]));
        // Its slabs have speeds of 3, against 4.
        assert_eq!(first_box([2, 2], &[1.0, 0.5, 0.5, 0.5]), Some([0..26, 0..26]));
        // No plane parts the slow ones from the fast.
        assert_eq!(first_box([2, 2], &[1.0, 0.5, 0.5, 1.0]), None);
    }
}
