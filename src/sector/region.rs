//! The cells that one sector sees, and where it stores them.
//!
//! It stores its own box with one more layer all round, so the cells about any of its own lie at
//! fixed offsets. Across a cut that layer is the halo; along a periodic axis that is not cut it
//! repeats the far side; at a wall or an open end it stays empty.
//!
//! A sector that was dealt its cells stores the least box that holds them, and the holdings say what
//! each cell is to it. Where the cells are regions, it stores them all in a row.

use std::array::from_fn;
use std::sync::Arc;

use super::map::{Map, Owners};
use crate::kernel::ProcessId;
use crate::space::{Atlas, Cell, Face, Grid, Holdings, Side};

/// How a body's partners are found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Search {
    Cells,
    /// In the cells, and in the list of giants.
    CellsAndGiants,
    /// One pair and one image at a time, because the box is so narrow or the cells are regions.
    Careful,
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
    /// The faces of a periodic box that the cell is on and is repeated beyond, a bit for each.
    faces: u8,
    /// Where it lies among the cuts: a digit for each axis, in base [`SIDES`]; or its patch.
    side: Side,
}

impl Spot {
    pub const UNSEEN: Self = Self { zone: Zone::Unseen, index: 0, faces: 0, side: 0 };

    /// That of a wide body, which every sector sees and none keeps in a cell.
    pub fn of_wide(is_own: bool) -> Self {
        let zone = if is_own { Zone::Border } else { Zone::Halo };
        Self { zone, side: Side::MAX, ..Self::UNSEEN }
    }

    #[inline(always)]
    pub fn is_wide(self) -> bool {
        self.side == Side::MAX
    }
}

/// Which of the cells about a halo cell are the sector's own.
pub(super) enum Inward<const D: usize> {
    /// Those within these steps along each axis.
    Steps([(isize, isize); D]),
    /// A bit for each, the last axis running fastest.
    Chosen(u32),
}

/// Along an axis a cell is away from the cuts, just inside one of the two, or just outside one.
const SIDES: u8 = 5;

/// A sector's extent along one axis.
#[derive(Clone, Copy)]
struct Extent {
    first: u16,
    layers: u16,
    /// The layers of other sectors that lie just below and above, if any.
    beside: [Option<u16>; 2],
    /// Whether the outer layers repeat the far side.
    repeats: bool,
    /// The layers of the whole grid.
    all: u16,
}

impl Extent {
    /// So many layers from the first. Along a periodic axis they may go round.
    fn new<const D: usize>(grid: &Grid<D>, axis: usize, (first, layers): (usize, usize)) -> Self {
        let (all, periodic) = (grid.cells_along(axis), grid.is_periodic(axis));
        let beside = [(first, -1), ((first + layers - 1) % all, 1)].map(|(layer, step)| {
            let (next, laps) = grid.step(axis, layer as u16, step);
            (layers < all && (laps == 0 || periodic)).then_some(next)
        });
        let repeats = periodic && layers == all;
        Self { first: first as u16, layers: layers as u16, beside, repeats, all: all as u16 }
    }

    /// Where a layer of the grid is in [`Region::layers`].
    #[inline(always)]
    fn rank(&self, layer: u16) -> usize {
        let (rank, all) = (i32::from(layer) + 1 - i32::from(self.first), i32::from(self.all));
        let rank = if rank < 0 { rank + all } else { rank };
        (if rank == all { 0 } else { rank as usize }).min(usize::from(self.layers) + 2)
    }

    /// A layer that is on this side of the cuts, if any is.
    fn layer_on(&self, side: u8) -> Option<u16> {
        let inside = [self.first, self.first + self.layers - 1];
        match usize::from(side) {
            0 => (inside[0]..=inside[1]).find(|&layer| {
                (0..2).all(|end| layer != inside[end] || self.beside[end].is_none())
            }),
            end @ (1 | 2) => self.beside[end - 1].and(Some(inside[end - 1])),
            end => self.beside[end - 3],
        }
    }

    fn describe(&self, axis: usize, stride: usize, whole_halo: bool) -> Vec<Layer> {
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
                    (layer.zone, layer.side) = (Zone::Border, (1 + u8::from(upper)) * digit);
                }
                layer.faces |= u8::from(step == end && self.repeats) << Face::new(axis, upper).0;
            }
            layers[self.rank(((usize::from(self.first) + step) % usize::from(self.all)) as u16)] =
                layer;
        }
        layers
    }
}

/// What one layer of cells adds to their spots.
#[derive(Clone, Copy)]
#[repr(align(8))]
struct Layer {
    offset: u32,
    /// Positive ahead of the sector and negative behind it, and weightier the earlier the axis.
    ahead: i8,
    zone: Zone,
    faces: u8,
    side: u8,
}

pub(super) struct Region<const D: usize> {
    pub id: ProcessId,
    pub map: Arc<Map<D>>,
    extents: [Extent; D],
    /// Along each axis, the layers from the one below the first, round the box, to one that stands
    /// for all those unseen.
    layers: [Vec<Layer>; D],
    /// For each set of faces, the offsets from a cell that is on them to its repeats.
    repeats: Vec<Vec<isize>>,
    /// For each side of a box, the sectors that see its cells.
    viewers: Vec<Vec<ProcessId>>,
    /// For each patch, if the cells were dealt.
    zones: Vec<Zone>,
    pub strides: [usize; D],
    pub search: Search,
    /// Whether a body's partner still stands for its old neighbours after it has crossed.
    pub is_roomy: bool,
}

impl<const D: usize> Region<D> {
    pub fn new(id: ProcessId, map: Arc<Map<D>>) -> Self {
        let grid = &map.grid;
        let span = |axis: usize| match &map.owners {
            Owners::Boxes(partition) => {
                let layers = &partition.layers(id)[axis];
                (usize::from(layers.start), layers.len())
            }
            Owners::Dealt(_) if map.atlas.is_some() => (0, 1),
            Owners::Dealt(holdings) => holdings.span(grid, id, axis),
        };
        let extents: [Extent; D] = from_fn(|axis| Extent::new(grid, axis, span(axis)));
        let (whole_halo, viewers, zones) = match &map.owners {
            Owners::Boxes(partition) => (partition.whole_halo, viewers(&map, &extents), Vec::new()),
            Owners::Dealt(holdings) => (true, Vec::new(), zones(holdings, id)),
        };
        let strides: [usize; D] = from_fn(|axis| {
            extents[axis + 1..].iter().map(|extent| usize::from(extent.layers) + 2).product()
        });
        let layers = from_fn(|axis| extents[axis].describe(axis, strides[axis], whole_halo));
        let repeats = |faces: u8| {
            let mut offsets = vec![0];
            for (axis, extent) in extents.iter().enumerate() {
                let period = (usize::from(extent.layers) * strides[axis]) as isize;
                let on = |upper| faces >> Face::new(axis, upper).0 & 1 == 1;
                let shifts = [(true, 0), (on(false), period), (on(true), -period)];
                let shifts =
                    shifts.into_iter().filter_map(|(applies, shift)| applies.then_some(shift));
                offsets = shifts
                    .flat_map(|shift| offsets.iter().map(move |offset| offset + shift))
                    .collect();
            }
            offsets.split_off(1)
        };
        let repeats = (0..1 << (2 * D)).map(repeats).collect();
        let search = match map.sizes.giants {
            _ if map.atlas.is_some() => Search::Careful,
            giants if !grid.needs_one_image(giants.map(|giants| giants.reach)) => Search::Careful,
            Some(_) => Search::CellsAndGiants,
            None => Search::Cells,
        };
        Self {
            id,
            extents,
            layers,
            repeats,
            viewers,
            zones,
            strides,
            search,
            is_roomy: grid.is_roomy() && search == Search::Cells,
            map,
        }
    }

    /// The cells that it stores.
    pub fn stored(&self) -> usize {
        let in_box = self.strides[0] * (usize::from(self.extents[0].layers) + 2);
        self.map.atlas.as_ref().map_or(in_box, Atlas::regions)
    }

    #[inline(always)]
    pub fn find(&self, cell: Cell<D>) -> Spot {
        let Owners::Dealt(holdings) = &self.map.owners else { return self.find_in_box(cell) };
        self.find_dealt(holdings, cell)
    }

    #[inline]
    fn find_dealt(&self, holdings: &Holdings<D>, cell: Cell<D>) -> Spot {
        let site = self.map.site(cell);
        let side = holdings.side(site);
        match self.zones[usize::from(side)] {
            Zone::Unseen => Spot { side, ..Spot::UNSEEN },
            zone if self.map.atlas.is_some() => Spot { zone, index: site, faces: 0, side },
            zone => Spot { zone, side, ..self.find_in_box(cell) },
        }
    }

    #[inline(always)]
    fn find_in_box(&self, cell: Cell<D>) -> Spot {
        let (mut spot, mut ahead) = (Spot { zone: Zone::Interior, ..Spot::UNSEEN }, 0);
        for (axis, extent) in self.extents.iter().enumerate() {
            let layer = self.layers[axis][extent.rank(cell[axis])];
            spot.zone = spot.zone.max(layer.zone);
            spot.index += layer.offset;
            spot.faces |= layer.faces;
            spot.side += Side::from(layer.side);
            ahead += layer.ahead;
        }
        if spot.zone != Zone::Unseen && ahead >= 0 {
            spot
        } else {
            Spot { side: spot.side, ..Spot::UNSEEN }
        }
    }

    /// Visits the indices where a seen cell is stored: its own, and those of its repeats.
    #[inline(always)]
    pub fn copies(&self, spot: Spot, mut visit: impl FnMut(usize)) {
        visit(spot.index as usize);
        for &offset in &self.repeats[usize::from(spot.faces)] {
            visit((spot.index as usize).wrapping_add_signed(offset));
        }
    }

    /// The sectors that see a cell of the sector's own, or one that adjoins it.
    #[inline(always)]
    pub fn viewers(&self, spot: Spot) -> &[ProcessId] {
        match &self.map.owners {
            Owners::Boxes(_) => &self.viewers[usize::from(spot.side)],
            Owners::Dealt(holdings) => &holdings.patches[usize::from(spot.side)].viewers,
        }
    }

    /// The sector's own cells that adjoin a halo cell.
    #[inline(never)]
    pub fn inward(&self, cell: Cell<D>) -> Inward<D> {
        let Owners::Dealt(holdings) = &self.map.owners else {
            return Inward::Steps(self.steps_inward(cell));
        };
        let (grid, mut bits, mut bit) = (&self.map.grid, 0, 0);
        grid.numbers_around(grid.number(cell), |near| {
            bits |= u32::from(self.zones[usize::from(holdings.side(near))].is_own()) << bit;
            bit += 1;
        });
        Inward::Chosen(bits)
    }

    #[inline(always)]
    fn steps_inward(&self, cell: Cell<D>) -> [(isize, isize); D] {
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

    /// The sectors that adjoin it, some perhaps twice.
    pub fn neighbours(&self) -> Vec<ProcessId> {
        let partition = match &self.map.owners {
            Owners::Boxes(partition) => partition,
            Owners::Dealt(holdings) => {
                let own = holdings.patches.iter().filter(|patch| patch.owner == self.id);
                return own.flat_map(|patch| patch.around.iter().copied()).collect();
            }
        };
        let mut neighbours = Vec::new();
        for corner in 0..1 << D {
            let cell = from_fn(|axis| {
                self.extents[axis].first + (corner >> axis & 1) * (self.extents[axis].layers - 1)
            });
            partition.owners_around(&self.map.grid, cell, |sector, _| neighbours.push(sector));
        }
        neighbours
    }
}

/// For each side of a sector's box, the sectors that see its cells.
fn viewers<const D: usize>(map: &Map<D>, extents: &[Extent; D]) -> Vec<Vec<ProcessId>> {
    let of_side = |side: u8| {
        let layers: [_; D] =
            from_fn(|axis| extents[axis].layer_on(side / SIDES.pow(axis as u32) % SIDES));
        let mut viewers = Vec::new();
        if layers.iter().all(Option::is_some) {
            map.viewers(layers.map(Option::unwrap_or_default), |sector| viewers.push(sector));
        }
        viewers
    };
    (0..SIDES.pow(D as u32)).map(of_side).collect()
}

/// What each patch is to a sector.
fn zones<const D: usize>(holdings: &Holdings<D>, id: ProcessId) -> Vec<Zone> {
    let zones = holdings.patches.iter().map(|patch| match patch.owner == id {
        true if patch.around.len() == 1 => Zone::Interior,
        true => Zone::Border,
        false if patch.viewers.contains(&id) => Zone::Halo,
        false => Zone::Unseen,
    });
    zones.collect()
}
