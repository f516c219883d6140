//! The spatial template: each wide body is listed on the blocks of cells that its capsules cross
//! (Rogers, *Autonomy: Simulation's Next Events*).

use std::array::from_fn;

use rustc_hash::FxHashMap;

use super::roster::Slot;
use crate::space::{Capsule, Cell, Grid, Vector};

/// There are about this many blocks, or four for each wide body. Listing one on all of them then
/// takes some microseconds.
const BLOCKS: usize = 1024;

/// The number of a block of cells.
pub(super) type Block = u32;

pub(super) struct Template<const D: usize> {
    /// The cells along each side of a block, and the blocks along each axis.
    side: usize,
    blocks: [usize; D],
    /// For each block. It is empty until a body is listed.
    lists: Vec<Vec<Slot>>,
    listed: FxHashMap<Slot, Vec<Block>>,
    /// Above every slot that has been listed.
    end: usize,
}

impl<const D: usize> Template<D> {
    pub fn new(grid: &Grid<D>, wide: usize) -> Self {
        let blocks = |side: usize| from_fn(|axis| grid.cells_along(axis).div_ceil(side));
        let fits = |blocks: [usize; D]| blocks.iter().product::<usize>() <= BLOCKS.max(4 * wide);
        let side = (1..).find(|&side| fits(blocks(side))).unwrap_or(1);
        Self { side, blocks: blocks(side), lists: Vec::new(), listed: FxHashMap::default(), end: 0 }
    }

    /// Lists a body on these blocks and no others.
    pub fn list(&mut self, slot: Slot, blocks: Vec<Block>) {
        self.lists.resize(self.blocks.iter().product(), Vec::new());
        self.end = self.end.max(slot as usize + 1);
        for block in self.listed.remove(&slot).unwrap_or_default() {
            self.lists[block as usize].retain(|&other| other != slot);
        }
        blocks.iter().for_each(|&block| self.lists[block as usize].push(slot));
        if !blocks.is_empty() {
            self.listed.insert(slot, blocks);
        }
    }

    /// How many bodies are listed.
    pub fn len(&self) -> usize {
        self.listed.len()
    }

    pub fn blocks_of(&self, slot: Slot) -> &[Block] {
        self.listed.get(&slot).map_or(&[], Vec::as_slice)
    }

    /// The wide bodies that a body in this cell may meet.
    #[inline]
    pub fn at(&self, cell: Cell<D>) -> &[Slot] {
        if self.lists.is_empty() {
            return &[];
        }
        &self.lists[self.number(cell.map(|layer| usize::from(layer) / self.side)) as usize]
    }

    /// The bodies that are listed on any of these blocks, once each.
    pub fn on(&self, blocks: &[Block]) -> Vec<Slot> {
        let (mut seen, mut slots) = (vec![0u64; self.end.div_ceil(64)], Vec::new());
        for list in blocks.iter().filter_map(|&block| self.lists.get(block as usize)) {
            for &slot in list {
                let (word, bit) = (&mut seen[slot as usize / 64], 1 << (slot % 64));
                if std::mem::replace(word, *word | bit) & bit == 0 {
                    slots.push(slot);
                }
            }
        }
        slots
    }

    /// The blocks whose cells hold every body that is within these capsules.
    pub fn crossed_by(&self, grid: &Grid<D>, capsules: &[Capsule<D>]) -> Vec<Block> {
        let mut blocks = Vec::new();
        for capsule in capsules {
            // The box about a long, slanting capsule is mostly empty, so it is taken in pieces.
            let whole = self.blocks_between(grid, capsule.corners());
            let slant = (capsule.ends[1] - capsule.ends[0]).norm() / capsule.radius;
            let pieces = whole.iter().map(Vec::len).max().unwrap_or(1).min(slant as usize).max(1);
            for piece in 0..pieces {
                let ends = [piece, piece + 1].map(|end| capsule.at(end as f64 / pieces as f64));
                let spans = self.blocks_between(grid, Capsule { ends, ..*capsule }.corners());
                each_combination(&spans, |block| blocks.push(self.number(block)));
            }
        }
        blocks.sort_unstable();
        blocks.dedup();
        blocks
    }

    /// Visits a block's cells.
    pub fn cells_of(&self, grid: &Grid<D>, block: Block, mut visit: impl FnMut(Cell<D>)) {
        let layers: [Vec<usize>; D] = from_fn(|axis| {
            let stride: usize = self.blocks[axis + 1..].iter().product();
            let first = block as usize / stride % self.blocks[axis] * self.side;
            (first..grid.cells_along(axis).min(first + self.side)).collect()
        });
        each_combination(&layers, |cell| visit(cell.map(|layer| layer as u16)));
    }

    fn blocks_between(&self, grid: &Grid<D>, [low, high]: [Vector<D>; 2]) -> [Vec<usize>; D] {
        from_fn(|axis| {
            let (first, count) = grid.layers_between(axis, low[axis], high[axis]);
            let layers = (first..first + count).map(|layer| layer % grid.cells_along(axis));
            let mut blocks: Vec<_> = layers.map(|layer| layer / self.side).collect();
            blocks.dedup();
            blocks
        })
    }

    fn number(&self, block: [usize; D]) -> Block {
        (0..D).fold(0, |number, axis| number * self.blocks[axis] + block[axis]) as Block
    }
}

/// Visits each way to take one item from each list.
pub(super) fn each_combination<const D: usize>(
    lists: &[Vec<usize>; D],
    mut visit: impl FnMut([usize; D]),
) {
    for mut rank in 0..lists.iter().map(Vec::len).product() {
        let mut items = [0; D];
        for axis in (0..D).rev() {
            items[axis] = lists[axis][rank % lists[axis].len()];
            rank /= lists[axis].len();
        }
        visit(items);
    }
}
