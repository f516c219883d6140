//! All the sectors of a run: building them from bodies, running them, and rebuilding them when
//! they ask.

use std::ops::ControlFlow;
use std::sync::Arc;

use rayon::prelude::*;

use super::backlog::Backlog;
use super::cells::Cells;
use super::region::{Map, Region};
use super::roster::{Placed, Roster, Slot, Ticket};
use super::{Body, Effort, Model, Sector};
use crate::kernel::memory::HugeVec;
use crate::kernel::{Counts, EventQueue, Executive, Fault, Goal, Key, Observer, Pause, Schedule};
use crate::space::{Grid, Instructions, PairTests, Partition, Sketcher, Space, Vector};

/// Bodies looked at to fit the grid and the sectors, so that a layer's share is known to a percent.
const SAMPLE: usize = 1 << 16;
/// Bodies that one task deals out to sectors.
const DEAL: usize = 1 << 14;

/// How a run's work is divided. No choice changes its result.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Division {
    /// A wish: a small space gets as many as fit.
    pub sectors: usize,
    pub schedule: Schedule,
    pub instructions: Instructions,
}

impl Division {
    /// The sectors that fit bodies with these positions, which touch at up to `reach`.
    pub fn sectors_for<const D: usize>(
        &self,
        space: &Space<D>,
        reach: f64,
        count: usize,
        position: impl Fn(usize) -> Vector<D>,
    ) -> usize {
        self.map(space, reach, count, position).partition.sectors()
    }

    fn map<const D: usize>(
        &self,
        space: &Space<D>,
        reach: f64,
        count: usize,
        position: impl Fn(usize) -> Vector<D>,
    ) -> Map<D> {
        // Stepping by the golden ratio cannot fall in with a lattice's period.
        let pick = |step: usize| match count {
            ..=SAMPLE => step,
            _ => {
                (((step as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) * count as u64 >> 32)
                    as usize
            }
        };
        let sample: Vec<_> =
            (0..count.min(SAMPLE)).map(|step| space.wrap(position(pick(step)))).collect();
        let grid = Grid::fit(space, reach, count, &sample);
        let cells: Vec<_> = sample.iter().map(|&point| grid.locate(point).cell).collect();
        let partition = Partition::new(&grid, self.sectors, &cells);
        Map { grid, partition, depth_limit: Key::depth_limit(count) }
    }
}

/// What a run has come to, and what it has cost.
#[derive(Clone)]
pub(crate) struct Totals<T> {
    pub tally: T,
    pub effort: Effort,
    pub counts: Counts,
}

pub(crate) struct World<'m, M: Model<D>, const D: usize> {
    model: &'m M,
    space: Space<D>,
    division: Division,
    population: usize,
    /// Absent only during a rebuild.
    executive: Option<Executive<Sector<'m, M, D>>>,
    /// The totals of sectors that have been replaced.
    retired: Totals<M::Tally>,
}

impl<'m, M: Model<D>, const D: usize> World<'m, M, D> {
    /// The bodies' ids are the numbers below their count.
    pub fn new(
        model: &'m M,
        space: Space<D>,
        bodies: HugeVec<Body<M::State, D>>,
        division: Division,
    ) -> Self {
        let retired = Totals {
            tally: model.new_tally(),
            effort: Effort::default(),
            counts: Counts::default(),
        };
        let mut world =
            Self { model, space, division, population: bodies.len(), executive: None, retired };
        world.build(bodies, Key::FIRST);
        world
    }

    /// Runs to the goal, or until the observer asks for a pause.
    pub fn run(
        &mut self,
        mut goal: Goal,
        observer: &mut impl Observer<M::Report>,
    ) -> Result<Pause, Fault> {
        let mut relay = Relay { observer, counted: 0, asked: false };
        loop {
            let pause = self.executive.as_mut().expect("sectors").run(goal, &mut relay)?;
            relay.counted += pause.counted;
            goal.count = goal.count.map(|count| count - pause.counted);
            if relay.asked || pause.at >= goal.before || goal.count == Some(0) {
                return Ok(Pause { counted: relay.counted, ..pause });
            }
            self.rebuild(pause.at);
        }
    }

    /// Cuts the space anew at the last pause, which was `at` this key.
    pub fn rebuild(&mut self, at: Key) {
        self.retired = self.totals();
        let mut bodies = HugeVec::with_capacity(self.population);
        bodies.extend(self.take_bodies());
        self.build(bodies, at);
    }

    /// The bodies at the last pause, in no particular order.
    pub fn bodies(&self) -> impl Iterator<Item = Body<M::State, D>> {
        self.each_sector().flat_map(|sector| sector.roster.own_bodies())
    }

    /// The same, freeing all else first so as not to add to the peak of memory.
    pub fn into_bodies(mut self) -> impl Iterator<Item = Body<M::State, D>> + use<M, D> {
        self.take_bodies()
    }

    pub fn sectors(&self) -> usize {
        self.each_sector().count()
    }

    pub fn totals(&self) -> Totals<M::Tally> {
        let mut totals = self.retired.clone();
        self.executive.iter().for_each(|executive| totals.counts.add(&executive.counts()));
        for sector in self.each_sector() {
            self.model.merge(&mut totals.tally, &sector.tally);
            totals.effort.add(sector.effort);
        }
        totals
    }

    fn each_sector(&self) -> impl Iterator<Item = &Sector<'m, M, D>> {
        self.executive.iter().flat_map(Executive::processes)
    }

    fn take_bodies(&mut self) -> impl Iterator<Item = Body<M::State, D>> + use<M, D> {
        let sectors = self.executive.take().expect("sectors").into_processes();
        let rosters: Vec<_> = sectors.into_iter().map(|sector| sector.roster).collect();
        rosters.into_iter().flat_map(Roster::into_own_bodies)
    }

    fn build(&mut self, bodies: HugeVec<Body<M::State, D>>, at: Key) {
        let position = |body: usize| bodies[body].flight.position_at(at.time());
        let Extent { reach, speed, corners } = Extent::of(&bodies, &self.space, at.time());
        let sketcher = Sketcher::new(&self.space, at.time(), reach, speed, corners);
        let map = Arc::new(self.division.map(&self.space, reach, bodies.len(), position));
        let (grid, sectors) = (&map.grid, map.partition.sectors());

        // For each run of bodies, those that each sector sees, with the numbers of their cells.
        let deal = |first: usize| {
            let mut hands = vec![Vec::new(); sectors];
            for body in first..bodies.len().min(first + DEAL) {
                let cell = grid.locate(position(body)).cell;
                let card = u64::from(grid.number(cell)) << 32 | body as u64;
                map.partition.viewers(grid, cell, |sector| hands[sector as usize].push(card));
            }
            hands
        };
        let deals: Vec<Vec<Vec<u64>>> =
            (0..bodies.len()).into_par_iter().step_by(DEAL).map(deal).collect();
        let enrol = |id: usize| {
            let region = Region::new(id as u32, Arc::clone(&map));
            let mut hand: Vec<u64> = deals.iter().flat_map(|hands| &hands[id]).copied().collect();
            hand.sort_unstable();
            // Room for those that wander in; it takes no memory until they do.
            let mut roster = Roster::with_capacity(hand.len() + hand.len() / 4);
            for body in hand.into_iter().map(|card| card as u32 as usize) {
                let place = grid.locate(position(body));
                roster.enrol(&Placed { body: bodies[body], place }, region.find(place.cell));
            }
            (region, roster)
        };
        let enrolled: Vec<_> = (0..sectors).into_par_iter().map(enrol).collect();
        drop((deals, bodies));

        let (model, space, instructions) = (self.model, &self.space, self.division.instructions);
        let sectors = enrolled.into_par_iter().map(|(region, roster)| {
            Sector::new(model, region, roster, PairTests::new(space, sketcher, instructions), at)
        });
        self.executive = Some(Executive::new(sectors.collect(), [], at, self.division.schedule));
    }
}

impl<'m, M: Model<D>, const D: usize> Sector<'m, M, D> {
    fn new(
        model: &'m M,
        region: Region<D>,
        mut roster: Roster<M::State, D>,
        tests: PairTests<D>,
        at: Key,
    ) -> Self {
        roster.sketch_new(&tests.sketcher);
        let mut cells = Cells::new(region.stored(), region.strides);
        for (slot, record) in (0..).zip(roster.records.iter()) {
            region.copies(record.place.cell, record.index, |index| cells.insert(index, slot));
        }
        let population = roster.lines.len();
        let (queue, first) = (EventQueue::with_capacity(3 * population), Ticket::default());
        let (tally, effort) = (model.new_tally(), Effort::default());
        let mut sector = Self {
            model,
            region,
            roster,
            cells,
            tests,
            backlog: Backlog::new(),
            queue,
            first,
            clock: at,
            tally,
            effort,
        };
        (0..population as Slot).for_each(|slot| sector.predict(slot, at));
        sector
    }
}

/// How large and fast the bodies are at most, and the corners that they lie between.
struct Extent<const D: usize> {
    reach: f64,
    speed: f64,
    corners: [Vector<D>; 2],
}

impl<const D: usize> Extent<D> {
    fn of<S: Sync>(bodies: &[Body<S, D>], space: &Space<D>, time: f64) -> Self {
        let one = |Body { flight, .. }: &Body<S, D>| Self {
            reach: 2.0 * flight.radius,
            speed: flight
                .velocity
                .0
                .into_iter()
                .fold(0.0, |fastest, speed| speed.abs().max(fastest)),
            corners: [space.wrap(flight.position_at(time)); 2],
        };
        let both = |a: Self, b: Self| Self {
            reach: a.reach.max(b.reach),
            speed: a.speed.max(b.speed),
            corners: [a.corners[0].min(b.corners[0]), a.corners[1].max(b.corners[1])],
        };
        let none = Self { reach: 0.0, speed: 0.0, corners: [Vector::ZERO; 2] };
        bodies.par_iter().with_min_len(DEAL).map(one).reduce_with(both).unwrap_or(none)
    }
}

/// Hides the pauses for rebuilding from an observer.
struct Relay<'o, O> {
    observer: &'o mut O,
    /// Events counted before the last rebuild.
    counted: u64,
    asked: bool,
}

impl<R, O: Observer<R>> Observer<R> for Relay<'_, O> {
    fn hears_events(&self) -> bool {
        self.observer.hears_events()
    }

    fn event(&mut self, key: Key, report: &R) -> ControlFlow<()> {
        let flow = self.observer.event(key, report);
        self.asked |= flow.is_break();
        flow
    }

    fn advance(&mut self, time: f64, counted: u64) -> ControlFlow<()> {
        let flow = self.observer.advance(time, self.counted + counted);
        self.asked |= flow.is_break();
        flow
    }
}
