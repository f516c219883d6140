//! Which sector holds which cell, where regions have been dealt out and the holdings have any shape.
//!
//! A pair of balls in two holdings belongs to the lower-numbered, so a sector sees only those of its
//! neighbours' cells that higher numbers hold. That is half a halo.

use std::array::from_fn;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{Atlas, Cell, Flight, Grid, Sectoring, Vector};

/// The number of a [`Patch`]. The last is kept for those who need a mark of their own.
pub(crate) type Side = u16;

/// The cells that have one owner, and the same other sectors about them.
pub(crate) struct Patch {
    pub owner: u32,
    /// The owners of a cell and of those that adjoin it, in order.
    pub around: Vec<u32>,
    /// Those of them that see it.
    pub viewers: Vec<u32>,
}

pub(crate) struct Holdings<const D: usize> {
    /// By a cell's number. A sector's interior is the patch that has the sector's number.
    sides: Vec<Side>,
    pub patches: Vec<Patch>,
    sectors: usize,
    /// For each sector of a grid, whether it has a cell in each layer.
    layers: Vec<[Vec<bool>; D]>,
}

impl<const D: usize> Holdings<D> {
    /// Gives each cell to the owner of the region that its centre is in. There is no result if the
    /// patches are too many to number, which with one owner they never are.
    pub fn of_cells(
        grid: &Grid<D>,
        sectoring: &dyn Sectoring<D>,
        owners: &[u16],
        whole_halo: bool,
    ) -> Option<Self> {
        let along = grid.cells_along(D - 1);
        let mut sides = vec![0; grid.cells()];
        sides.par_chunks_mut(along).enumerate().with_min_len(16).for_each(|(row, sides)| {
            paint(grid, sectoring, owners, grid.cell((row * along) as u32), sides);
        });
        let mut holdings = Self::of_owners(sides, whole_halo);

        let mut layers =
            vec![from_fn(|axis| vec![false; grid.cells_along(axis)]); holdings.sectors];
        let mut is_suspect = vec![false; grid.cells()];
        for (row, owners) in holdings.sides.chunks(along).enumerate() {
            let first = grid.cell((row * along) as u32);
            let mut start = 0;
            for run in owners.chunk_by(|a, b| a == b) {
                let layers: &mut [Vec<bool>; D] = &mut layers[usize::from(run[0])];
                (0..D - 1).for_each(|axis| layers[axis][usize::from(first[axis])] = true);
                layers[D - 1][start..start + run.len()].fill(true);
                start += run.len();
            }
            // A cell has a stranger about it only if two cells about it, face to face, differ.
            for axis in 0..D {
                let mut next = first;
                next[axis] = grid.step(axis, first[axis], i32::from(axis < D - 1)).0;
                let others = &holdings.sides[grid.number(next) as usize..][..along];
                let others = others.iter().cycle().skip(usize::from(axis == D - 1));
                for (cell, _) in owners.iter().zip(others).enumerate().filter(|(_, (a, b))| a != b)
                {
                    let number = (row * along + cell) as u32;
                    grid.numbers_around(number, |near| is_suspect[near as usize] = true);
                }
            }
        }
        holdings.layers = layers;
        let suspects = (0..).zip(is_suspect).filter_map(|(number, is)| is.then_some(number));
        let around = |number, near: &mut Vec<u32>| grid.numbers_around(number, |it| near.push(it));
        holdings.with_borders(suspects, around, whole_halo)
    }

    /// The same where each region is a cell.
    pub fn of_regions(atlas: &Atlas<D>, owners: Vec<u16>, whole_halo: bool) -> Option<Self> {
        let holdings = Self::of_owners(owners, whole_halo);
        let suspects = 0..if holdings.sectors > 1 { atlas.regions() as u32 } else { 0 };
        let around = |region, near: &mut Vec<u32>| near.extend(atlas.around(region).map(|it| it.0));
        holdings.with_borders(suspects, around, whole_halo)
    }

    pub fn sectors(&self) -> usize {
        self.sectors
    }

    #[inline(always)]
    pub fn sides(&self) -> &[Side] {
        &self.sides
    }

    #[inline(always)]
    pub fn side(&self, number: u32) -> Side {
        self.sides[number as usize]
    }

    #[inline(always)]
    pub fn patch(&self, number: u32) -> &Patch {
        &self.patches[usize::from(self.side(number))]
    }

    /// The first layer of the least box that holds a sector's cells, and how many it spans. Along a
    /// periodic axis they may go round.
    pub fn span(&self, grid: &Grid<D>, sector: u32, axis: usize) -> (usize, usize) {
        let held = &self.layers[sector as usize][axis];
        let layers: Vec<_> = (0..held.len()).filter(|&layer| held[layer]).collect();
        let (first, last) = (layers[0], layers[layers.len() - 1]);
        if !grid.is_periodic(axis) {
            return (first, last + 1 - first);
        }
        let gaps = layers.windows(2).map(|pair| (pair[1] - pair[0] - 1, pair[1]));
        let (gap, first) = gaps.fold((first + held.len() - last - 1, first), Ord::max);
        // The box's two halos must not be the same layer.
        if gap < 2 { (0, held.len()) } else { (first, held.len() - gap) }
    }

    /// Holdings that are all interior as yet. Owners that have no cell are left out.
    fn of_owners(mut sides: Vec<Side>, whole_halo: bool) -> Self {
        let mut numbers = vec![0; usize::from(sides.iter().copied().max().unwrap_or(0)) + 1];
        sides.iter().for_each(|&owner| numbers[usize::from(owner)] = 1);
        let mut sectors = 0;
        numbers.iter_mut().for_each(|it| (*it, sectors) = (sectors, sectors + *it));
        sides.iter_mut().for_each(|owner| *owner = numbers[usize::from(*owner)]);
        let interior = |owner| Patch::new(owner, vec![owner], whole_halo);
        let patches = (0..u32::from(sectors)).map(interior).collect();
        Self { sides, patches, sectors: sectors.into(), layers: Vec::new() }
    }

    /// Gives their patches to those of the `suspects` that adjoin another's cell.
    fn with_borders(
        mut self,
        suspects: impl Iterator<Item = u32>,
        around: impl Fn(u32, &mut Vec<u32>),
        whole_halo: bool,
    ) -> Option<Self> {
        let (mut known, mut near) = (FxHashMap::<Vec<u32>, Side>::default(), Vec::new());
        for number in suspects {
            near.clear();
            around(number, &mut near);
            near.iter_mut().for_each(|near| *near = self.patch(*near).owner);
            near.dedup();
            if near.len() == 1 {
                continue;
            }
            near.sort_unstable();
            near.dedup();
            near.push(self.patch(number).owner);
            if !known.contains_key(&near) {
                let side = Side::try_from(self.patches.len()).ok().filter(|&it| it < Side::MAX)?;
                known.insert(near.clone(), side);
                let (&owner, around) = near.split_last()?;
                self.patches.push(Patch::new(owner, around.to_vec(), whole_halo));
            }
            self.sides[number as usize] = known[&near];
        }
        Some(self)
    }
}

impl Patch {
    fn new(owner: u32, around: Vec<u32>, whole_halo: bool) -> Self {
        let viewers = around.iter().copied().filter(|&it| whole_halo || it <= owner).collect();
        Self { owner, around, viewers }
    }
}

/// Fills a row of cells with their owners, a region at a time.
fn paint<const D: usize>(
    grid: &Grid<D>,
    sectoring: &dyn Sectoring<D>,
    owners: &[u16],
    mut cell: Cell<D>,
    row: &mut [Side],
) {
    let velocity = Vector::from_fn(|axis| f64::from(axis == D - 1));
    let (mut owner, mut end) = (0, f64::NEG_INFINITY);
    for (layer, side) in row.iter_mut().enumerate() {
        if grid.middle(D - 1, layer as u16) >= end {
            cell[D - 1] = layer as u16;
            let point = grid.centre(cell);
            let region = sectoring.locate(point);
            let centre = sectoring.outline(region).centre();
            let origin = centre + grid.space.nearest_image(point - centre);
            let ray = Flight { origin, velocity, departure: 0.0, radius: 0.0 };
            (owner, end) =
                (owners[region as usize], point[D - 1] + sectoring.exit(region, &ray, 0.0).0);
        }
        *side = owner;
    }
}
