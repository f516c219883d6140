//! A sectoring's regions standing in for the cells of a grid, so that a body is tested against its
//! own region and those that adjoin it.

use std::array::from_fn;
use std::sync::Arc;

use super::{Laps, Outline, Sectoring};
use crate::space::{Boundary, Cell, Face, Flight, Place, Space, Vector};

pub(crate) struct Atlas<const D: usize> {
    space: Space<D>,
    sectoring: Arc<dyn Sectoring<D>>,
    /// What lies around each region, one after another, and where each one's part begins.
    around: Vec<(u32, [i8; D])>,
    starts: Vec<usize>,
}

impl<const D: usize> Atlas<D> {
    pub fn new(space: &Space<D>, sectoring: Arc<dyn Sectoring<D>>) -> Self {
        let (mut around, mut starts) = (Vec::new(), vec![0]);
        for region in 0..sectoring.regions() as u32 {
            let mut list = |other, laps: Laps<D>| around.push((other, laps.map(|lap| lap as i8)));
            sectoring.around(region, &mut list);
            starts.push(around.len());
        }
        Self { space: *space, sectoring, around, starts }
    }

    pub fn regions(&self) -> usize {
        self.starts.len() - 1
    }

    /// A region's number, where a cell has its layers.
    pub fn cell(region: u32) -> Cell<D> {
        from_fn(|axis| [region as u16, (region >> 16) as u16, 0][axis])
    }

    #[inline(always)]
    pub fn region(cell: Cell<D>) -> u32 {
        u32::from(cell[0]) | u32::from(cell[1]) << 16
    }

    #[inline]
    pub fn around(&self, region: u32) -> impl Iterator<Item = (u32, Laps<D>)> {
        let part = self.starts[region as usize]..self.starts[region as usize + 1];
        self.around[part].iter().map(|&(other, laps)| (other, laps.map(i32::from)))
    }

    pub fn locate(&self, point: Vector<D>) -> Place<D> {
        let cell = Self::cell(self.sectoring.locate(point));
        Place { cell, wind: self.wind_at(cell, point) }
    }

    /// How many periods a point is from a region that holds one of its images.
    #[inline(never)]
    pub fn wind_at(&self, cell: Cell<D>, point: Vector<D>) -> Laps<D> {
        if !self.space.has(Boundary::Periodic) {
            return [0; D];
        }
        let apart = point - self.sectoring.outline(Self::region(cell)).centre();
        from_fn(|axis| match self.space.boundary[axis] {
            Boundary::Periodic => (apart[axis] / self.space.size[axis]).round() as i32,
            _ => 0,
        })
    }

    #[inline(never)]
    pub fn exit(&self, flight: &Flight<D>, place: &Place<D>, now: f64) -> (f64, Face) {
        self.sectoring.exit(Self::region(place.cell), &self.unwound(flight, place.wind), now)
    }

    #[inline(never)]
    pub fn beyond(
        &self,
        flight: &Flight<D>,
        &Place { cell, wind }: &Place<D>,
        face: Face,
    ) -> Place<D> {
        let (region, laps) =
            self.sectoring.beyond(Self::region(cell), &self.unwound(flight, wind), face);
        Place {
            cell: Self::cell(region),
            wind: from_fn(|axis| wind[axis].wrapping_add(laps[axis])),
        }
    }

    /// The furthest that a body can go along a periodic axis within one region.
    pub fn widest(&self, axis: usize) -> f64 {
        let width = |region| match self.sectoring.outline(region) {
            Outline::Box { low, high } => high[axis] - low[axis],
            Outline::Shell { .. } => self.space.size[axis],
        };
        (0..self.regions() as u32).map(width).fold(0.0, f64::max)
    }

    fn unwound(&self, flight: &Flight<D>, wind: Laps<D>) -> Flight<D> {
        let shift = Vector::from_fn(|axis| f64::from(wind[axis]) * self.space.size[axis]);
        Flight { origin: flight.origin - shift, ..*flight }
    }
}
