//! A sector's layers of cells along one axis, as tables from which a spot is put together.

use super::spot::Zone;
use crate::space::{Face, Grid};

/// Along an axis a cell is away from the cuts, just inside one of the two, or just outside one.
pub(super) const SIDES: u8 = 5;

/// A sector's extent along one axis.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    pub first: u16,
    pub layers: u16,
    /// The layers of other sectors that lie just below and above, if any.
    pub beside: [Option<u16>; 2],
    /// Whether the outer layers repeat the far side.
    repeats: bool,
    /// The layers of the whole grid.
    all: u16,
}

impl Extent {
    /// So many layers from the first. Along a periodic axis they may go round.
    pub fn new<const D: usize>(
        grid: &Grid<D>,
        axis: usize,
        (first, layers): (usize, usize),
    ) -> Self {
        let (all, periodic) = (grid.cells_along(axis), grid.is_periodic(axis));
        let beside = [(first, -1), ((first + layers - 1) % all, 1)].map(|(layer, step)| {
            let (next, laps) = grid.step(axis, layer as u16, step);
            (layers < all && (laps == 0 || periodic)).then_some(next)
        });
        let repeats = periodic && layers == all;
        Self { first: first as u16, layers: layers as u16, beside, repeats, all: all as u16 }
    }

    /// Where a layer of the grid is in `Region::layers`.
    #[inline(always)]
    pub fn rank(&self, layer: u16) -> usize {
        let (rank, all) = (i32::from(layer) + 1 - i32::from(self.first), i32::from(self.all));
        let rank = if rank < 0 { rank + all } else { rank };
        (if rank == all { 0 } else { rank as usize }).min(usize::from(self.layers) + 2)
    }

    /// A layer that is on this side of the cuts, if any is.
    pub fn layer_on(&self, side: u8) -> Option<u16> {
        let inside = [self.first, self.first + self.layers - 1];
        match usize::from(side) {
            0 => (inside[0]..=inside[1]).find(|&layer| {
                (0..2).all(|end| layer != inside[end] || self.beside[end].is_none())
            }),
            end @ (1 | 2) => self.beside[end - 1].and(Some(inside[end - 1])),
            end => self.beside[end - 3],
        }
    }

    pub fn describe(&self, axis: usize, stride: usize, whole_halo: bool) -> Vec<Layer> {
        let (count, digit) = (usize::from(self.layers), SIDES.pow(axis as u32));
        let mut layers =
            vec![Layer { offset: 0, ahead: 0, zone: Zone::Unseen, faces: 0, side: 0 }; count + 3];
        for (side, halo) in self.beside.into_iter().enumerate() {
            if let Some(halo) = halo {
                let offset = (side * (count + 1) * stride) as u32;
                layers[self.rank(halo)] = Layer {
                    offset,
                    ahead: if whole_halo { 0 } else { [-4, 4][side] >> axis },
                    zone: Zone::Halo,
                    faces: 0,
                    side: (3 + side as u8) * digit,
                };
            }
        }
        for step in 0..count {
            let mut layer = Layer {
                offset: ((step + 1) * stride) as u32,
                ahead: 0,
                zone: Zone::Interior,
                faces: 0,
                side: 0,
            };
            for (upper, end) in [(false, 0), (true, count - 1)] {
                if step == end && self.beside[usize::from(upper)].is_some() {
                    layer.side = (1 + u8::from(upper)) * digit;
                    // With half a halo, no sector looks back at the last layer.
                    layer.zone = if whole_halo || !upper { Zone::Border } else { layer.zone };
                }
                layer.faces |= u8::from(step == end && self.repeats) << Face::new(axis, upper).0;
            }
            layers[self.rank(((usize::from(self.first) + step) % usize::from(self.all)) as u16)] =
                layer;
        }
        layers
    }

    /// The hops from each of the layers that it has described.
    pub fn hops<const D: usize>(
        &self,
        grid: &Grid<D>,
        axis: usize,
        layers: &[Layer],
    ) -> Vec<[Option<Hop>; 2]> {
        let mut hops = vec![[None; 2]; layers.len()];
        for step in 0..usize::from(self.layers) {
            let here = ((usize::from(self.first) + step) % usize::from(self.all)) as u16;
            hops[self.rank(here)] = [-1, 1].map(|step| {
                let (layer, laps) = grid.step(axis, here, step);
                let [from, to] = [here, layer].map(|layer| layers[self.rank(layer)]);
                let (offset, faces) = (to.offset.wrapping_sub(from.offset), to.faces ^ from.faces);
                let hop = Hop { layer, laps: laps as i8, offset, faces };
                (from.zone.max(to.zone) == Zone::Interior).then_some(hop)
            });
        }
        hops
    }
}

/// What one layer of cells adds to their spots.
#[derive(Clone, Copy)]
#[repr(align(8))]
pub(super) struct Layer {
    pub offset: u32,
    /// Positive ahead of the sector and negative behind it, and weightier the earlier the axis.
    pub ahead: i8,
    pub zone: Zone,
    pub faces: u8,
    pub side: u8,
}

/// What crossing a face from one interior layer into another does to a place and a spot.
#[derive(Clone, Copy)]
pub(in crate::sector) struct Hop {
    pub layer: u16,
    pub laps: i8,
    /// What it adds to a cell's index in the sector.
    pub offset: u32,
    /// The faces that the two layers differ in.
    pub faces: u8,
}
