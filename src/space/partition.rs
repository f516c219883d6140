//! Fixed sectoring: the grid cut into boxes by planes across each axis.
//!
//! A pair of bodies in two sectors belongs to the one that is behind the other, along the first axis
//! on which a cut parts them. So a sector needs to see only its own cells and those just ahead of
//! it, which is half a halo, and every sector of a periodic box has the same share of the work.
//! A model whose events read third parties needs the whole halo.

use std::array::from_fn;
use std::ops::Range;

use super::{Cell, Grid, Outline, Vector};

/// No sector is thinner, so that no cell lies on both sides of another sector.
const LEAST_LAYERS: usize = 2;

pub(crate) struct Partition<const D: usize> {
    /// Along each axis, the first layer of each slab, and the end of the last.
    cuts: [Vec<u16>; D],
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
        let layers: [usize; D] = from_fn(|axis| grid.cells_along(axis));

        let cuts: [Vec<u16>; D] = from_fn(|axis| {
            let mut bodies = vec![0; layers[axis]];
            sample.iter().for_each(|cell| bodies[usize::from(cell[axis])] += 1);
            even_cuts(&bodies, slabs[axis])
        });
        let shares = from_fn(|axis| {
            let stride: usize = slabs[axis + 1..].iter().product();
            let slab = |(slab, cut): (usize, &[u16])| {
                (cut[0]..cut[1]).map(move |_| (slab * stride) as u32)
            };
            cuts[axis].windows(2).enumerate().flat_map(slab).collect()
        });
        Self { cuts, shares, whole_halo }
    }

    /// Thins the layers of the grid that the sectors behind them mirror.
    pub fn thin_halos(&self, grid: &mut Grid<D>) {
        for (axis, cuts) in self.cuts.iter().enumerate().filter(|(_, cuts)| cuts.len() > 2) {
            let slabs = cuts.windows(2).skip(usize::from(!grid.is_periodic(axis)));
            slabs.for_each(|slab| grid.thin_halo(axis, slab[0]..slab[1]));
        }
    }

    pub fn sectors(&self) -> usize {
        self.cuts.iter().map(|cuts| cuts.len() - 1).product()
    }

    #[inline(always)]
    fn owner(&self, cell: Cell<D>) -> u32 {
        (0..D).map(|axis| self.shares[axis][usize::from(cell[axis])]).sum()
    }

    /// The layers that a sector owns along each axis.
    pub fn layers(&self, sector: u32) -> [Range<u16>; D] {
        from_fn(|axis| {
            let stride: usize = self.cuts[axis + 1..].iter().map(|cuts| cuts.len() - 1).product();
            let slab = sector as usize / stride % (self.cuts[axis].len() - 1);
            self.cuts[axis][slab]..self.cuts[axis][slab + 1]
        })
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

/// Cuts layers with so many bodies each into slabs with about as many.
fn even_cuts(bodies: &[usize], slabs: usize) -> Vec<u16> {
    let total: usize = bodies.iter().sum();
    // Equal thicknesses are best unless the sample shows otherwise beyond its noise.
    let equal: Vec<_> = (0..=slabs).map(|slab| slab * bodies.len() / slabs).collect();
    let fair = (total / slabs) as f64;
    let is_fair = |slab: &[usize]| {
        bodies[slab[0]..slab[1]].iter().sum::<usize>() as f64 <= fair + 4.0 * fair.sqrt()
    };
    if equal.windows(2).all(is_fair) {
        return equal.into_iter().map(|cut| cut as u16).collect();
    }
    let (mut cuts, mut layer, mut below) = (vec![0], 0, 0);
    for slab in 1..slabs {
        let (first, last) = (layer + LEAST_LAYERS, bodies.len() - (slabs - slab) * LEAST_LAYERS);
        while layer < first
            || (layer < last && (2 * below + bodies[layer]) * slabs < 2 * total * slab)
        {
            below += bodies[layer];
            layer += 1;
        }
        cuts.push(layer as u16);
    }
    cuts.push(bodies.len() as u16);
    cuts
}
