//! The cells that one sector sees, and where it stores them.
//!
//! It stores its own box with one more layer all round, so the cells about any of its own lie at
//! fixed offsets. Across a cut that layer is the halo; along a periodic axis that is not cut it
//! repeats the far side; at a wall or an open end it stays empty.
//!
//! A sector that was dealt its cells stores the least box that holds them, and the holdings say what
//! each cell is to it. Where the cells are regions, it stores them all in a row.

mod extent;
mod spot;

use std::array::from_fn;
use std::sync::Arc;

pub(super) use extent::Hop;
use extent::{Extent, Layer, SIDES};
pub(super) use spot::{Spot, Zone};

use super::map::{Map, Owners};
use crate::kernel::ProcessId;
use crate::space::{Atlas, Cell, Face, Holdings, Place, Side};

/// How a body's partners are found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Search {
    Cells,
    /// In the cells, and in the list of giants.
    CellsAndGiants,
    /// One pair and one image at a time, because the box is so narrow or the cells are regions.
    Careful,
}

/// Which of the cells about a halo cell are the sector's own.
pub(super) enum Inward<const D: usize> {
    /// Those within these steps along each axis.
    Steps([(isize, isize); D]),
    /// A bit for each, the last axis running fastest.
    Chosen(u32),
}

pub(super) struct Region<const D: usize> {
    pub id: ProcessId,
    pub map: Arc<Map<D>>,
    extents: [Extent; D],
    /// Along each axis, the layers from the one below the first, round the box, to one that stands
    /// for all those unseen.
    layers: [Vec<Layer>; D],
    /// For each of those layers, the way down and the way up.
    hops: [Vec<[Option<Hop>; 2]>; D],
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
        let layers: [_; D] =
            from_fn(|axis| extents[axis].describe(axis, strides[axis], whole_halo));
        let hops = from_fn(|axis| match map.atlas {
            None => extents[axis].hops(grid, axis, &layers[axis]),
            Some(_) => Vec::new(),
        });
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
            hops,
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

    /// Where crossing a face leads, if that is from one interior cell into another. Most crossings do,
    /// and this finds their spots along one axis instead of all.
    #[inline(always)]
    pub fn hop(&self, place: &Place<D>, from: Spot, face: Face) -> Option<(Hop, Spot)> {
        let axis = face.axis().min(D - 1);
        let both = self.hops[axis].get(self.extents[axis].rank(place.cell[axis]))?;
        let hop = both[usize::from(face.is_upper())].filter(|_| from.zone == Zone::Interior)?;
        if let Owners::Dealt(holdings) = &self.map.owners {
            let site = self.map.grid.numbers_across(place, face)[1];
            if holdings.side(site) != from.side {
                return None;
            }
        }
        let index = from.index.wrapping_add(hop.offset);
        Some((hop, Spot { index, faces: from.faces ^ hop.faces, ..from }))
    }

    /// Visits the indices where a seen cell is stored: its own, and those of its repeats.
    #[inline(always)]
    pub fn copies(&self, spot: Spot, mut visit: impl FnMut(usize)) {
        visit(spot.index as usize);
        if spot.faces != 0 {
            for &offset in &self.repeats[usize::from(spot.faces)] {
                visit((spot.index as usize).wrapping_add_signed(offset));
            }
        }
    }

    /// Whether it works out the crossings of the bodies in its halo. Where cells are regions it is told of
    /// them, since their times depend on when they are predicted.
    #[inline(always)]
    pub fn follows_halo(&self) -> bool {
        self.map.atlas.is_none()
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
        true if patch.viewers.len() == 1 => Zone::Interior,
        true => Zone::Border,
        false if patch.viewers.contains(&id) => Zone::Halo,
        false => Zone::Unseen,
    });
    zones.collect()
}
