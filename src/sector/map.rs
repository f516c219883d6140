//! What all sectors share: the cells, and who owns them.
//!
//! In a search by sectors the cells are a sectoring's regions. The grid is then a single cell that
//! holds them all, so the template has one block.

use std::sync::Arc;

use super::sizes::Sizes;
use crate::kernel::{ProcessId, Site};
use crate::space::{Atlas, Cell, Changes, Face, Flight, Grid, Holdings, Outline, Partition};
use crate::space::{Place, Sectoring, Vector};

pub(super) struct Map<const D: usize> {
    pub grid: Grid<D>,
    pub atlas: Option<Atlas<D>>,
    pub owners: Owners<D>,
    /// The regions, unless the sectors are plain boxes of cells, and what made them of the last.
    pub sectoring: Option<Arc<dyn Sectoring<D>>>,
    pub changes: Changes,
    pub sizes: Sizes,
    /// The furthest along each axis that two bodies can close before one of them leaves its cell.
    pub travel: Vector<D>,
    pub depth_limit: u32,
}

pub(super) enum Owners<const D: usize> {
    Boxes(Partition<D>),
    Dealt(Holdings<D>),
}

impl<const D: usize> Map<D> {
    pub fn sectors(&self) -> usize {
        match &self.owners {
            Owners::Boxes(partition) => partition.sectors(),
            Owners::Dealt(holdings) => holdings.sectors(),
        }
    }

    /// The same with cuts that better suit boxes that are `busy` for these shares of the time, if any do.
    pub fn recut(&self, busy: &[f64]) -> Option<Self> {
        let Owners::Boxes(partition) = &self.owners else { return None };
        let owners = Owners::Boxes(partition.recut(busy)?);
        Some(Self { grid: self.grid.clone(), atlas: None, owners, sectoring: None, ..*self })
    }

    /// Visits the sectors that see a cell.
    #[inline(always)]
    pub fn viewers(&self, cell: Cell<D>, visit: impl FnMut(ProcessId)) {
        match &self.owners {
            Owners::Boxes(partition) => partition.viewers(&self.grid, cell, visit),
            Owners::Dealt(it) => it.patch(self.site(cell)).viewers.iter().copied().for_each(visit),
        }
    }

    /// The regions, or else the sectors' boxes.
    pub fn outlines(&self) -> Vec<Outline<D>> {
        match (&self.sectoring, &self.owners) {
            (Some(it), _) => (0..it.regions() as u32).map(|region| it.outline(region)).collect(),
            (None, Owners::Boxes(partition)) => partition.outlines(&self.grid),
            (None, Owners::Dealt(_)) => unreachable!("only regions are dealt"),
        }
    }

    /// The place of a point, which may be outside a periodic box.
    pub fn locate(&self, point: Vector<D>) -> Place<D> {
        self.atlas.as_ref().map_or_else(|| self.grid.locate(point), |atlas| atlas.locate(point))
    }

    /// The wind of a flight that starts in the box while its body is in `cell`.
    #[inline(always)]
    pub fn wind_at(&self, cell: Cell<D>, flight: &Flight<D>) -> [i32; D] {
        match &self.atlas {
            None => self.grid.wind_at(cell, flight),
            Some(atlas) => atlas.wind_at(cell, flight.origin),
        }
    }

    /// When and where a flight leaves the cell that it is `now` in.
    #[inline(always)]
    pub fn exit(&self, flight: &Flight<D>, place: &Place<D>, now: f64) -> (f64, Face) {
        match &self.atlas {
            None => self.grid.exit(flight, place),
            Some(atlas) => atlas.exit(flight, place, now),
        }
    }

    /// The place that a flight then comes to. A grid knows without looking at the flight.
    #[inline(always)]
    pub fn beyond(
        &self,
        flight: impl FnOnce() -> Flight<D>,
        place: &Place<D>,
        face: Face,
    ) -> Place<D> {
        match &self.atlas {
            None => self.grid.beyond(place, face),
            Some(atlas) => atlas.beyond(&flight(), place, face),
        }
    }

    /// Visits a cell and those that adjoin it, with the laps to each. A narrow box repeats cells.
    #[inline(always)]
    pub fn around(&self, cell: Cell<D>, mut visit: impl FnMut(Cell<D>, [i32; D])) {
        match &self.atlas {
            None => self.grid.around(cell, visit),
            Some(atlas) => (atlas.around(Atlas::region(cell)))
                .for_each(|(region, laps)| visit(Atlas::cell(region), laps)),
        }
    }

    #[inline(always)]
    pub fn site(&self, cell: Cell<D>) -> Site {
        if self.atlas.is_none() { self.grid.number(cell) } else { Atlas::region(cell) }
    }

    /// Visits a site and those that adjoin it, some perhaps twice.
    #[inline(always)]
    pub fn sites_around(&self, site: Site, mut visit: impl FnMut(Site)) {
        match &self.atlas {
            None => self.grid.numbers_around(site, visit),
            Some(atlas) => atlas.around(site).for_each(|(region, _)| visit(region)),
        }
    }

    /// The cell of the grid that holds a cell.
    #[inline(always)]
    pub fn in_grid(&self, cell: Cell<D>) -> Cell<D> {
        if self.atlas.is_none() { cell } else { [0; D] }
    }

    /// Visits the cells that a cell of the grid holds.
    pub fn cells_in(&self, cell: Cell<D>, mut visit: impl FnMut(Cell<D>)) {
        match &self.atlas {
            None => visit(cell),
            Some(atlas) => (0..atlas.regions() as u32).map(Atlas::cell).for_each(visit),
        }
    }
}
