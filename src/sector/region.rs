//! The cells that one sector sees, and where it stores them.
//!
//! It stores its own box with one more layer all round, so the cells about any of its own lie at
//! fixed offsets. Across a cut that layer is the halo; along a periodic axis that is not cut it
//! repeats the far side; at a wall or an open end it stays empty.

use std::array::from_fn;
use std::sync::Arc;

use crate::kernel::ProcessId;
use crate::space::{Cell, Grid, Partition};

/// What all sectors share.
pub(super) struct Map<const D: usize> {
    pub grid: Grid<D>,
    pub partition: Partition<D>,
    pub depth_limit: u32,
}

/// What a cell is to a sector.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Zone {
    /// Its own, as are all that adjoin it.
    Interior,
    /// Its own, next to another sector's.
    Border,
    /// Another's, mirrored here.
    Halo,
    Unseen,
}

impl Zone {
    #[inline(always)]
    pub fn is_own(self) -> bool {
        self <= Self::Border
    }
}

/// What a cell is to a sector, and where the sector stores it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Spot {
    pub zone: Zone,
    pub index: u32,
}

impl Spot {
    pub const UNSEEN: Self = Self { zone: Zone::Unseen, index: 0 };
}

/// A sector's extent along one axis.
#[derive(Clone, Copy)]
struct Extent {
    first: u16,
    layers: u16,
    /// The layers of other sectors that lie just below and above, if any.
    beside: [Option<u16>; 2],
    /// Whether the outer layers repeat the far side.
    repeats: bool,
}

pub(super) struct Region<const D: usize> {
    pub id: ProcessId,
    pub map: Arc<Map<D>>,
    extents: [Extent; D],
    pub strides: [usize; D],
    pub is_wide: bool,
    pub is_roomy: bool,
}

impl<const D: usize> Region<D> {
    pub fn new(id: ProcessId, map: Arc<Map<D>>) -> Self {
        let (grid, owned) = (&map.grid, map.partition.layers(id));
        let extents: [Extent; D] = from_fn(|axis| {
            let (own, periodic) = (&owned[axis], grid.is_periodic(axis));
            let cut = own.len() < grid.cells_along(axis);
            let beside = [(own.start, -1), (own.end - 1, 1)].map(|(layer, step)| {
                let (next, laps) = grid.step(axis, layer, step);
                (cut && (laps == 0 || periodic)).then_some(next)
            });
            Extent { first: own.start, layers: own.len() as u16, beside, repeats: periodic && !cut }
        });
        let strides = from_fn(|axis| {
            extents[axis + 1..].iter().map(|extent| usize::from(extent.layers) + 2).product()
        });
        Self { id, extents, strides, is_wide: grid.is_wide(), is_roomy: grid.is_roomy(), map }
    }

    /// The cells that it stores.
    pub fn stored(&self) -> usize {
        self.strides[0] * (usize::from(self.extents[0].layers) + 2)
    }

    #[inline(always)]
    pub fn find(&self, cell: Cell<D>) -> Spot {
        let (mut zone, mut index) = (Zone::Interior, 0);
        for (axis, extent) in self.extents.iter().enumerate() {
            let from_first = cell[axis].wrapping_sub(extent.first);
            let layer = if from_first < extent.layers {
                let ends = [from_first == 0, from_first == extent.layers - 1];
                if (ends[0] & extent.beside[0].is_some()) | (ends[1] & extent.beside[1].is_some()) {
                    zone = zone.max(Zone::Border);
                }
                from_first + 1
            } else {
                let Some(side) = extent.beside.iter().position(|&layer| layer == Some(cell[axis]))
                else {
                    return Spot::UNSEEN;
                };
                zone = Zone::Halo;
                side as u16 * (extent.layers + 1)
            };
            index += usize::from(layer) * self.strides[axis];
        }
        if zone == Zone::Halo && self.map.partition.owner(cell) < self.id {
            return Spot::UNSEEN;
        }
        Spot { zone, index: index as u32 }
    }

    /// Visits `index`, where a seen cell is stored, and the indices of its repeats.
    #[inline(always)]
    pub fn copies(&self, cell: Cell<D>, index: u32, mut visit: impl FnMut(usize)) {
        let on_face = |axis: usize| {
            let extent = &self.extents[axis];
            extent.repeats & ((cell[axis] == 0) | (cell[axis] == extent.layers - 1))
        };
        if (0..D).fold(false, |any, axis| any | on_face(axis)) {
            self.repeats(cell, index as usize, 0, &mut visit);
        } else {
            visit(index as usize);
        }
    }

    fn repeats(&self, cell: Cell<D>, index: usize, axis: usize, visit: &mut impl FnMut(usize)) {
        let Some(extent) = self.extents.get(axis) else { return visit(index) };
        let period = usize::from(extent.layers) * self.strides[axis];
        self.repeats(cell, index, axis + 1, visit);
        if extent.repeats && cell[axis] == 0 {
            self.repeats(cell, index + period, axis + 1, visit);
        }
        if extent.repeats && cell[axis] == extent.layers - 1 {
            self.repeats(cell, index - period, axis + 1, visit);
        }
    }

    /// The steps along each axis from a halo cell to the sector's own cells that adjoin it.
    #[inline(always)]
    pub fn steps_inward(&self, cell: Cell<D>) -> [(isize, isize); D] {
        from_fn(|axis| {
            let Extent { first, layers, beside, .. } = self.extents[axis];
            match beside.map(|layer| layer == Some(cell[axis])) {
                [true, _] => (1, 1),
                [_, true] => (-1, -1),
                _ if beside == [None; 2] => (-1, 1),
                _ => {
                    (-isize::from(cell[axis] > first), isize::from(cell[axis] < first + layers - 1))
                }
            }
        })
    }

    /// The other sectors that adjoin it.
    pub fn neighbours(&self) -> Vec<ProcessId> {
        let mut neighbours = Vec::new();
        for corner in 0..1 << D {
            let cell = from_fn(|axis| {
                self.extents[axis].first + (corner >> axis & 1) * (self.extents[axis].layers - 1)
            });
            self.map
                .partition
                .owners_around(&self.map.grid, cell, |sector| neighbours.push(sector));
        }
        neighbours
    }
}
