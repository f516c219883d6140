//! From a list of bodies to sectors: dealing the bodies out and predicting them.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::backlog::Backlog;
use super::cells::Cells;
use super::early::Early;
use super::map::Map;
use super::region::{Region, Spot};
use super::roster::{Placed, Roster, Ticket};
use super::template::Template;
use super::wide::is_wide;
use super::{Body, Division, Effort, Model, Sector};
use crate::kernel::{EventQueue, Key, Process, Ranks};
use crate::space::{PairTests, Sketcher, Space, Vector};

/// Bodies that one task deals out to sectors.
const DEAL: usize = 1 << 14;
/// Bodies that a sector looks at to tell how fast nearly all of its own are.
const SAMPLE: usize = 64;

/// This rank's `own` sectors, from the bodies that they see, which are paused `at` a key.
pub(super) fn build<'m, M: Model<D>, const D: usize>(
    model: &'m M,
    (map, own): (&Arc<Map<D>>, Range<usize>),
    division: Division,
    bodies: Vec<Body<M::State, D>>,
    at: Key,
    ranks: &Ranks,
) -> Vec<Sector<'m, M, D>> {
    let position = |body: usize| bodies[body].flight.position_at(at.time());
    let (space, sectors) = (&map.grid.space, map.sectors());
    let Extent { speed, corners } = Extent::of(&bodies, space, at.time(), ranks);
    let sketcher = Sketcher::new(space, at.time(), map.sizes.reach, speed, corners);

    let wide = |body: usize| is_wide(model, map.sizes.reach, bodies[body].view());

    // For each run of bodies, those that each sector sees, with the numbers of their cells.
    let deal = |first: usize| {
        let mut hands = vec![Vec::new(); sectors];
        for body in first..bodies.len().min(first + DEAL) {
            let cell = map.locate(position(body)).cell;
            let card = u64::from(map.site(cell)) << 32 | body as u64;
            if wide(body) {
                hands.iter_mut().for_each(|hand| hand.push(card));
            } else {
                map.viewers(cell, |sector| hands[sector as usize].push(card));
            }
        }
        hands
    };
    let deals: Vec<Vec<Vec<u64>>> =
        (0..bodies.len()).into_par_iter().step_by(DEAL).map(deal).collect();
    let enrol = |id: usize| {
        let region = Region::new(id as u32, Arc::clone(map));
        let mut hand: Vec<u64> = deals.iter().flat_map(|hands| &hands[id]).copied().collect();
        hand.sort_unstable();
        // Room for those that wander in; it takes no memory until they do.
        let mut roster = Roster::with_capacity(hand.len() + hand.len() / 4);
        for body in hand.into_iter().map(|card| card as u32 as usize) {
            let place = map.locate(position(body));
            let spot = region.find(place.cell);
            let spot = if wide(body) { Spot::of_wide(spot.zone.is_own()) } else { spot };
            let slot = roster.enrol(&Placed { body: bodies[body].clone(), place }, spot);
            if !M::BALLS {
                roster.publish(slot);
            }
        }
        (region, roster)
    };
    let enrolled: Vec<_> = own.into_par_iter().map(enrol).collect();
    // The rest comes after these have gone, which keeps the peak of memory down.
    drop((deals, bodies));

    let finish = |(region, roster)| {
        let tests = PairTests::new(sketcher, division.instructions);
        Sector::new(model, region, roster, tests, division.layout.linear_list, at)
    };
    enrolled.into_par_iter().map(finish).collect()
}

impl<'m, M: Model<D>, const D: usize> Sector<'m, M, D> {
    fn new(
        model: &'m M,
        region: Region<D>,
        mut roster: Roster<M::State, D>,
        tests: PairTests<D>,
        is_linear: bool,
        at: Key,
    ) -> Self {
        if M::BALLS {
            roster.sketch_new(&tests.sketcher);
        }
        let mut cells = Cells::new(region.stored(), region.strides);
        let mut wide = Vec::new();
        for (slot, record) in (0..).zip(roster.records.iter()) {
            if record.spot.is_wide() {
                wide.push(slot);
            } else {
                region.copies(record.spot, |index| cells.insert(index, slot));
            }
        }
        let sizes = region.map.sizes;
        let giants = sizes.giants.iter().flat_map(|_| roster.slots());
        let giants =
            giants.filter(|&slot| sizes.is_giant(roster.body(slot).flight.radius)).collect();
        let template = Template::new(&region.map.grid, sizes.wide);
        let population = roster.lines.len();
        let sample = roster.slots().step_by(population / SAMPLE + 1);
        let early = Early::new(&region.map.grid, sample.map(|slot| roster.body(slot).flight));
        let (queue, first) = (EventQueue::with_capacity(3 * population), Ticket::default());
        let (tally, effort) = (model.new_tally(), Effort::default());
        let mut sector = Self {
            model,
            allowance: u64::MAX,
            is_linear: is_linear && region.map.atlas.is_some(),
            region,
            roster,
            cells,
            giants,
            template,
            agendas: Default::default(),
            tests,
            backlog: Backlog::new(),
            early,
            queue,
            first,
            clock: at,
            settled: at.time(),
            tally,
            logbook: None,
            effort,
        };
        wide.into_iter().for_each(|slot| sector.lease_at(slot, at.time()));
        sector.roster.slots().for_each(|slot| sector.predict(slot, at));
        // The first look lays out the calendar, which is better done here, in parallel.
        sector.next_key(Key::NEVER);
        sector
    }
}

/// How fast the bodies are at most, and the corners that they lie between.
#[derive(Clone, Serialize, Deserialize)]
struct Extent<const D: usize> {
    speed: f64,
    corners: [Vector<D>; 2],
}

impl<const D: usize> Extent<D> {
    fn of<S: Sync>(bodies: &[Body<S, D>], space: &Space<D>, time: f64, ranks: &Ranks) -> Self {
        let one = |Body { flight, .. }: &Body<S, D>| Self {
            speed: flight
                .velocity
                .0
                .into_iter()
                .fold(0.0, |fastest, speed| speed.abs().max(fastest)),
            corners: [space.wrap(flight.position_at(time)); 2],
        };
        let both = |a: Self, b: Self| Self {
            speed: a.speed.max(b.speed),
            corners: [a.corners[0].min(b.corners[0]), a.corners[1].max(b.corners[1])],
        };
        let none = Self { speed: 0.0, corners: [Vector::ZERO; 2] };
        let own = bodies.par_iter().with_min_len(DEAL).map(one).reduce_with(both);
        ranks.pool(own).into_iter().flatten().reduce(both).unwrap_or(none)
    }
}
