//! Drawing the map: fitting the cells to the bodies, splitting and merging regions, and dealing
//! those to sectors.

use std::sync::Arc;

use rayon::prelude::*;

use super::map::{Map, Owners};
use super::sizes::Sizes;
use super::{Body, Model};
use crate::kernel::{Key, Ranks, Schedule};
use crate::space::{Atlas, Changes, Cubes, Grid, Holdings, Instructions, Partition, Rule};
use crate::space::{Sectoring, Shells, Space, Thresholds, Vector, deal, least_width};

/// Bodies looked at to fit the grid and the sectors, so that a layer's share is known to a percent.
const SAMPLE: usize = 1 << 16;
/// Of those, so many give their velocities, which tell a stream to a fiftieth of their spread.
const VELOCITIES: usize = 1 << 12;
/// Where carom chooses cubes for itself, there are at least this many to a sector. They make a
/// deal fair to a fraction of a percent, and more would only take longer.
const CUBES_EACH: usize = 512;

/// How a run's work is divided. No choice changes its result.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Division {
    /// The logical processes that are wished for: a small space gets as many as fit.
    pub sectors: usize,
    pub layout: Layout,
    pub schedule: Schedule,
    /// Whether the schedule holds even for one sector, which is quicker without Time Warp.
    pub firm: bool,
    pub instructions: Instructions,
}

/// How space is cut up, and how a body's neighbours are found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Layout {
    pub kind: Kind,
    /// How many fixed cubes are wished for. Dynamic cubes begin as these.
    pub cubes: Option<usize>,
    pub thresholds: Thresholds,
    /// Of the spheres; by default, the middle.
    pub centre: Option<[f64; 3]>,
    /// Whether each region is its own single cell.
    pub by_sectors: bool,
    /// Whether a search by sectors keeps its events in a linear list, for studies.
    pub linear_list: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// Fixed while the bodies are spread evenly, and dynamic while they bunch.
    Auto,
    None,
    Fixed,
    Dynamic,
    Spheres,
}

impl Default for Layout {
    fn default() -> Self {
        Self {
            kind: Kind::Auto,
            cubes: None,
            // The threshold of Paulo and Malone's case studies.
            thresholds: Thresholds::splitting_above(8),
            centre: None,
            by_sectors: false,
            linear_list: false,
        }
    }
}

impl Layout {
    /// Whether the user has asked for regions that follow the bodies.
    pub fn is_dynamic(&self) -> bool {
        matches!(self.kind, Kind::Dynamic | Kind::Spheres)
            || (self.kind == Kind::Auto && self.by_sectors)
    }

    /// Whether the user's sectors are regions, which logical processes hold by the thousand.
    pub fn has_regions(&self) -> bool {
        self.is_dynamic() || self.by_sectors
    }

    /// One of every sort, by the seed.
    #[cfg(test)]
    pub fn any(seed: u64) -> Self {
        let mut random = crate::Random::from_seed(seed);
        let mut below = |count: usize| (random.uniform() * count as f64) as usize;
        Self {
            kind: [Kind::Auto, Kind::Fixed, Kind::Dynamic, Kind::Spheres][below(4)],
            cubes: [None, None, Some(6), Some(27)][below(4)],
            thresholds: Thresholds::splitting_above([2, 4, 8][below(3)]),
            centre: None,
            by_sectors: below(6) == 0,
            linear_list: below(2) == 0,
        }
    }
}

/// How many parts a world has.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Census {
    pub processes: usize,
    /// The regions, if they are what the user asked for.
    pub regions: Option<usize>,
}

/// What a map takes over from the one before.
#[derive(Default)]
pub(super) struct Past<const D: usize> {
    pub sectoring: Option<Arc<dyn Sectoring<D>>>,
    /// A sample of where work was done, and how much each point stands for.
    pub work: Vec<(Vector<D>, f64)>,
}

impl Division {
    pub fn schedule_for(&self, sectors: usize) -> Schedule {
        if sectors > 1 || self.firm { self.schedule } else { Schedule::Sequential }
    }

    /// The parts that fit these bodies at the start.
    pub fn census_for<M: Model<D>, const D: usize>(
        &self,
        model: &M,
        space: &Space<D>,
        bodies: &[Body<M::State, D>],
    ) -> Census {
        self.census(&self.map(model, space, bodies, 0.0, &Past::default(), &Ranks::default()))
    }

    pub(super) fn census<const D: usize>(&self, map: &Map<D>) -> Census {
        let regions = map.sectoring.as_ref().filter(|_| self.layout.has_regions());
        Census { processes: map.sectors(), regions: regions.map(|it| it.regions()) }
    }

    /// From this rank's share of the bodies. Every rank draws the same one.
    pub(super) fn map<M: Model<D>, const D: usize>(
        &self,
        model: &M,
        space: &Space<D>,
        bodies: &[Body<M::State, D>],
        time: f64,
        past: &Past<D>,
        ranks: &Ranks,
    ) -> Map<D> {
        let (own, count) = (bodies.len(), ranks.pool(bodies.len()).into_iter().sum());
        // Stepping by the golden ratio cannot fall in with a lattice's period.
        let pick = |step: usize| match count {
            ..=SAMPLE => step,
            _ => ((u64::from((step as u32).wrapping_mul(0x9e37_79b9)) * own as u64) >> 32) as usize,
        };
        let position = |body: &Body<M::State, D>| space.wrap(body.flight.position_at(time));
        let steps = (own * SAMPLE).div_ceil(count.max(SAMPLE));
        let sampled = || (0..steps).map(|step| &bodies[pick(step)]);
        let sample = ranks.chain(sampled().map(position).collect());
        let (low, high) = Vector::bounds(sample.iter().copied());
        let sizes = if M::BALLS {
            Sizes::of_balls(bodies.iter().map(|body| body.flight.radius), space, high - low, ranks)
        } else {
            let reach = |body| model.cover(body).map_or(model.reach(body), |_| f64::INFINITY);
            let reaches = bodies.iter().map(Body::view).map(reach).collect();
            Sizes::of_reaches(reaches, space, high - low, ranks)
        };
        // Every write to a wide body brings the sectors into step.
        let in_step = sizes.giants.is_some() || (!self.firm && 4 * sizes.wide > count);
        let fewer = sampled().step_by(count.min(SAMPLE) / VELOCITIES + 1);
        let flights = ranks.chain(fewer.map(|body| body.flight).collect());
        let speeds = flights.iter().map(|flight| Vector(flight.velocity.0.map(f64::abs)));
        let survey = Survey {
            space,
            count,
            speeds: speeds.fold(Vector::ZERO, |sum, it| sum + it),
            sample,
            sizes,
            sectors: if in_step { 1 } else { self.sectors },
            whole_halo: !M::BALLS,
            past,
        };
        let everyone = self
            .layout
            .is_dynamic()
            .then(|| bodies.par_iter().with_min_len(SAMPLE / 4).map(position).collect::<Vec<_>>());
        let mut map = survey.map(&self.layout, everyone.map(|own| ranks.chain(own)));
        // Obstacles are searched as far as the next crossing, and wide bodies listed where they are.
        if M::BALLS && !model.follows_points() && map.atlas.is_none() {
            map.grid.follow(&flights, time);
        }
        map
    }
}

/// What a map is drawn from, whatever the model.
struct Survey<'a, const D: usize> {
    space: &'a Space<D>,
    count: usize,
    sample: Vec<Vector<D>>,
    /// In proportion to the mean speed along each axis.
    speeds: Vector<D>,
    sizes: Sizes,
    sectors: usize,
    whole_halo: bool,
    past: &'a Past<D>,
}

impl<const D: usize> Survey<'_, D> {
    /// A dynamic layout needs the positions of `everyone`.
    fn map(&self, layout: &Layout, everyone: Option<Vec<Vector<D>>>) -> Map<D> {
        let grid = if layout.by_sectors { Grid::whole(self.space) } else { self.grid([1; D]) };
        let regions = match everyone {
            Some(points) => Some(self.adapt(layout, &points, layout.thresholds)),
            None if layout.by_sectors => Some(self.fixed_cubes(layout)),
            None if layout.kind == Kind::Auto && self.sectors > 1 && grid.is_bunched => {
                let most = (self.sample.len() / (CUBES_EACH * self.sectors)).max(8);
                // These are not the user's sectors, and so their changes are not reported.
                let (cubes, _) =
                    self.adapt(layout, &self.sample, Thresholds::splitting_above(most));
                Some((cubes, Changes::default()))
            }
            None => None,
        };
        let (sectoring, changes) = regions.unzip();
        let atlas = sectoring.clone().filter(|_| layout.by_sectors);
        let atlas = atlas.map(|sectoring| Atlas::new(self.space, sectoring));
        let (grid, owners) = match &sectoring {
            Some(sectoring) if self.sectors > 1 || layout.by_sectors => {
                let holdings = self.deal(&**sectoring, &grid, atlas.as_ref());
                (grid, Owners::Dealt(holdings))
            }
            _ => self.boxes(grid),
        };
        let widest = |axis| atlas.as_ref().map_or(grid.widest(axis), |atlas| atlas.widest(axis));
        Map {
            travel: Vector::from_fn(|axis| 2.0 * widest(axis)),
            grid,
            atlas,
            owners,
            sectoring,
            changes: changes.unwrap_or_default(),
            sizes: self.sizes,
            depth_limit: Key::depth_limit(self.count),
        }
    }

    fn grid(&self, slabs: [usize; D]) -> Grid<D> {
        Grid::fit(self.space, self.sizes.reach, self.count, &self.sample, slabs)
    }

    /// Cuts the `finest` grid, or one nearly as fine, into boxes.
    fn boxes(&self, finest: Grid<D>) -> (Grid<D>, Owners<D>) {
        // Choosing the slabs again would prefer another axis to the one that has just been evened.
        let slabs = Partition::slabs(&finest, self.sectors);
        let mut grid = if self.sectors == 1 { finest } else { self.grid(slabs) };
        let cells: Vec<_> = self.sample.iter().map(|&point| grid.locate(point).cell).collect();
        let partition = Partition::new(&grid, slabs, &cells, self.whole_halo);
        partition.thin_halos(&mut grid);
        (grid, Owners::Boxes(partition))
    }

    fn fixed_cubes(&self, layout: &Layout) -> (Arc<dyn Sectoring<D>>, Changes) {
        let along = (self.count as f64 / layout.thresholds.split_above as f64).powf(1.0 / D as f64);
        let wished = match layout.kind {
            Kind::None => 1,
            _ => layout.cubes.unwrap_or((along.round() as usize).max(1).pow(D as u32)),
        };
        let least = self.least_width(&self.sample);
        (Arc::new(Cubes::new(self.space, &self.sample, wished, least)), Changes::default())
    }

    /// The last map's regions after splitting and merging, or else the first ones.
    fn adapt(
        &self,
        layout: &Layout,
        points: &[Vector<D>],
        thresholds: Thresholds,
    ) -> (Arc<dyn Sectoring<D>>, Changes) {
        let middle = self.space.origin + self.space.size * 0.5;
        let centre = layout.centre.map_or(middle, |centre| Vector::from_fn(|axis| centre[axis]));
        let least_width = self.least_width(points).max(self.least_width(&[centre]));
        let rule = Rule { thresholds, least_width };
        if let Some(last) = &self.past.sectoring {
            let (next, changes) = last.adapted(points, rule);
            return (next.into(), changes);
        }
        let (first, _) = match (layout.kind, layout.cubes.unwrap_or(1)) {
            (Kind::Spheres, _) => Shells::new(self.space, centre).adapted(points, rule),
            (_, roots) => Cubes::new(self.space, points, roots, least_width).adapted(points, rule),
        };
        (first.into(), Changes::default())
    }

    fn least_width(&self, points: &[Vector<D>]) -> f64 {
        let corners = [self.space.origin, self.space.origin + self.space.size];
        let coordinates = points.iter().chain(&corners).flat_map(|point| point.0);
        least_width(self.sizes.reach, coordinates.fold(0.0, |largest, x| x.abs().max(largest)))
    }

    /// Deals the regions by the work that was measured in them, or at first by their bodies.
    fn deal(
        &self,
        regions: &dyn Sectoring<D>,
        grid: &Grid<D>,
        atlas: Option<&Atlas<D>>,
    ) -> Holdings<D> {
        let mut work = vec![0.0; regions.regions()];
        let unmeasured = self.sample.iter().filter(|_| self.past.work.is_empty());
        let measured = self.past.work.iter().copied().chain(unmeasured.map(|&point| (point, 1.0)));
        for (point, amount) in measured.take_while(|_| self.sectors > 1) {
            // A cell's work goes wherever its centre does.
            let point = if atlas.is_some() { point } else { grid.centre(grid.locate(point).cell) };
            work[regions.locate(point) as usize] += amount;
        }
        let among = |hands| {
            let owners = deal(regions, self.space, &work, self.speeds, hands);
            match atlas {
                Some(atlas) => Holdings::of_regions(atlas, owners, self.whole_halo),
                None => Holdings::of_cells(grid, regions, &owners, self.whole_halo),
            }
        };
        let mut fewer = std::iter::successors(Some(self.sectors), |hands| Some(hands / 2));
        fewer.find_map(among).expect("one hand has no borders")
    }
}
