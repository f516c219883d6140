//! All the sectors of a run: running them, and rebuilding them when that pays.

mod balance;
mod order;
mod shared;

pub(crate) use shared::Travels;

use std::ops::ControlFlow;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::build::build;
use super::layout::Past;
use super::map::{Map, Owners};
use super::upkeep::Upkeep;
use super::{Body, Census, Division, Effort, Model, Sector};
use crate::kernel::{Counts, Deserted, Executive, Fault, Goal, Key, Observer, Pause, Ranks};
use crate::measure::Logbook;
use crate::space::{Capsule, Changes, Flight, Outline, Space};
use shared::{Order, Partners};

/// A sector's work is taken to lie where its latest predictions were: one for every so many of its
/// bodies, which seldom names a body twice, and no more than are needed for a fair deal.
const BODIES_PER_SAMPLE: u32 = 8;
const MOST_SAMPLES: u32 = 1 << 14;
/// Enough to tell that a stream has changed, and little beside the least work between reviews.
const FLIGHTS: usize = 512;

/// What a run has come to, and what it has cost.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Totals<T> {
    pub tally: T,
    pub effort: Effort,
    pub counts: Counts,
    /// The part of the effort that came after the first build.
    pub loop_effort: Effort,
    #[serde(skip)]
    pub changes: Changes,
    #[serde(skip)]
    pub census: Census,
}

/// Of several ranks, each has one. The leader's answers for them all, and the others only `serve`.
pub(crate) struct World<'m, M: Model<D>, const D: usize> {
    model: &'m M,
    space: Space<D>,
    division: Division,
    ranks: Ranks,
    partners: Option<Partners<'m, M, D>>,
    /// Absent only during a rebuild.
    executive: Option<Executive<Sector<'m, M, D>>>,
    /// These two are absent only before the first build.
    map: Option<Arc<Map<D>>>,
    upkeep: Option<Upkeep>,
    first_build: Effort,
    /// The time of the last build.
    built_at: f64,
    /// The totals of this rank's sectors that have been replaced.
    retired: Totals<M::Tally>,
    /// Their logbook, if one is kept.
    logbook: Option<Logbook>,
}

impl<'m, M: Model<D>, const D: usize> World<'m, M, D> {
    #[cfg(test)]
    pub fn new(
        model: &'m M,
        space: Space<D>,
        bodies: Vec<Body<M::State, D>>,
        division: Division,
    ) -> Self {
        Self::paused(model, space, bodies, division, Key::FIRST)
    }

    /// For bodies whose events before `at` have run. No two have the same id.
    pub fn paused(
        model: &'m M,
        space: Space<D>,
        bodies: Vec<Body<M::State, D>>,
        division: Division,
        at: Key,
    ) -> Self {
        Self::begin(model, space, bodies, division, at, None)
    }

    /// The same where each rank has any `share` of the bodies, and each body is in one share. This is
    /// the last thing that the ranks do side by side.
    pub fn shared(
        model: &'m M,
        space: Space<D>,
        share: Vec<Body<M::State, D>>,
        division: Division,
        at: Key,
        ranks: &Ranks,
    ) -> Result<Self, Deserted>
    where
        M: Travels<D>,
    {
        ranks.all(&())?;
        Ok(Self::begin(model, space, share, division, at, Partners::among(ranks)))
    }

    fn begin(
        model: &'m M,
        space: Space<D>,
        bodies: Vec<Body<M::State, D>>,
        division: Division,
        at: Key,
        partners: Option<Partners<'m, M, D>>,
    ) -> Self {
        let retired = Totals {
            tally: model.new_tally(),
            effort: Effort::default(),
            counts: Counts::default(),
            loop_effort: Effort::default(),
            changes: Changes::default(),
            census: Census::default(),
        };
        let mut world = Self {
            model,
            space,
            division,
            logbook: None,
            ranks: partners.as_ref().map(|it| it.abroad.ranks.clone()).unwrap_or_default(),
            partners,
            executive: None,
            map: None,
            upkeep: None,
            first_build: Effort::default(),
            built_at: 0.0,
            retired,
        };
        world.build(bodies, &Past::default(), at);
        world.first_build = world.own_totals().effort;
        world
    }

    /// Goes on from the tally of the events that had run before it was built.
    pub fn with_tally(mut self, tally: M::Tally) -> Self {
        if self.ranks.leads() {
            self.retired.tally = tally;
        }
        self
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
            self.ranks.order(Order::Review(pause.at));
            self.review(pause.at);
        }
    }

    /// Rebuilds at the last pause if that pays. All ranks do this together.
    fn review(&mut self, at: Key) {
        let costs = self.costs();
        let is_stale = self.upkeep.as_mut().is_some_and(|upkeep| upkeep.review(costs))
            || self.map().grid.has_lost_its_stream(|| self.some_flights());
        let is_worn_out = self.ranks.pool(self.each_sector().any(Sector::is_worn_out));
        // A new map has bodies on its edges cross again, so two at one instant could go on for ever.
        // A pause that comes of those crossings is one step of the clock later.
        if (is_stale && at.time() > self.built_at.next_up()) || is_worn_out.contains(&true) {
            self.rebuild(at);
        } else {
            self.balance(at);
            self.renew_allowances();
        }
    }

    /// Cuts the space anew at the last pause, which was `at` this key. All ranks do this together.
    pub fn rebuild(&mut self, at: Key) {
        self.retired = self.own_totals();
        let past = self.past(at.time());
        let logbook = self.own_logbook();
        let slots = self.each_sector().map(|sector| sector.roster.lines.len());
        let mut bodies = Vec::with_capacity(slots.sum());
        self.take_bodies().for_each(|body| bodies.push(body));
        self.build(bodies, &past, at);
        self.keep_own_logbook(logbook);
    }

    /// Goes on with this logbook from the last pause. A follower is told to by the leader.
    pub fn keep_logbook(&mut self, logbook: Option<Logbook>) {
        if self.ranks.leads() {
            self.ranks.order(Order::KeepLogbook(logbook.as_ref().map(|it| Box::new(it.blank()))));
            self.keep_own_logbook(logbook);
        }
    }

    fn keep_own_logbook(&mut self, logbook: Option<Logbook>) {
        if let Some(logbook) = &logbook {
            let executive = self.executive.as_mut().expect("sectors");
            executive.edit(|sector, _| sector.logbook = Some(Box::new(logbook.blank())));
        }
        self.logbook = logbook;
    }

    /// The logbook at the last pause, if one is kept.
    pub fn logbook(&self) -> Option<Logbook> {
        let mut logbook = self.own_logbook()?;
        let others = self.ranks.ask_each::<_, Option<Logbook>>(Order::Logbook);
        others.flatten().for_each(|other| logbook.merge(&other));
        Some(logbook)
    }

    fn own_logbook(&self) -> Option<Logbook> {
        let mut logbook = self.logbook.clone()?;
        let own = self.each_sector().filter_map(|sector| sector.logbook.as_deref());
        own.for_each(|own| logbook.merge(own));
        Some(logbook)
    }

    /// This rank's bodies at the last pause, in no particular order.
    pub fn bodies(&self) -> impl Iterator<Item = Body<M::State, D>> {
        let rosters = self.each_sector().map(|sector| &sector.roster);
        rosters.flat_map(|roster| roster.slots().filter_map(|it| roster.own_body(it)))
    }

    /// A body at the last pause. This and the next two are for one rank, and models not of balls.
    pub fn body(&self, id: u32) -> Option<Body<&M::State, D>> {
        self.each_sector().find_map(|sector| sector.own(id))
    }

    /// The bodies whose reach may extend into a capsule at the last pause, in no particular order.
    pub fn near(&self, capsule: Capsule<D>) -> Vec<Body<&M::State, D>> {
        let mut bodies = Vec::new();
        self.each_sector().for_each(|sector| sector.own_near(capsule, |body| bodies.push(body)));
        bodies
    }

    /// Takes bodies out at the last pause, and then adds or replaces others. What is predicted of
    /// those before the pause is dropped.
    pub fn edit(&mut self, removed: &[u32], bodies: &[Body<M::State, D>]) {
        let executive = self.executive.as_mut().expect("sectors");
        executive.edit(|sector, at| sector.edit(removed, bodies, at));
    }

    pub fn model(&self) -> &'m M {
        self.model
    }

    pub fn census(&self) -> Census {
        self.division.census(self.map())
    }

    /// The sectors at the last pause. They cover the space, and no two overlap.
    pub fn outlines(&self) -> Vec<Outline<D>> {
        self.map().outlines()
    }

    pub fn totals(&self) -> Totals<M::Tally> {
        let mut totals = self.own_totals();
        for other in self.followers_totals() {
            self.model.merge(&mut totals.tally, &other.tally);
            totals.counts.add(&other.counts);
            totals.effort = totals.effort.with(other.effort, |sum, more| sum + more);
            totals.loop_effort = totals.loop_effort.with(other.loop_effort, |sum, more| sum + more);
        }
        totals
    }

    fn own_totals(&self) -> Totals<M::Tally> {
        let mut totals = self.retired.clone();
        self.executive.iter().for_each(|executive| totals.counts.add(&executive.counts()));
        for sector in self.each_sector() {
            self.model.merge(&mut totals.tally, &sector.tally);
            totals.effort = totals.effort.with(sector.effort, |sum, more| sum + more);
        }
        totals.loop_effort = totals.effort.with(self.first_build, |all, first| all - first);
        totals.changes.splits += self.map().changes.splits;
        totals.changes.merges += self.map().changes.merges;
        totals.census = self.census();
        totals
    }

    fn map(&self) -> &Map<D> {
        self.map.as_ref().expect("a map")
    }

    /// A few hundred flights, from the sectors on all ranks.
    fn some_flights(&self) -> Vec<Flight<D>> {
        let each = FLIGHTS.div_ceil(self.map().sectors());
        let own = self.each_sector().flat_map(|Sector { roster, .. }| {
            let slots = roster.slots().step_by(roster.lines.len() / each + 1);
            slots.filter_map(|slot| Some(roster.own_body(slot)?.flight))
        });
        self.ranks.chain(own.collect())
    }

    /// Of the sectors on all ranks.
    fn costs(&self) -> Vec<(f64, u64)> {
        let own = self.each_sector().map(|it| (it.cost() as f64, it.effort.predictions));
        self.ranks.chain(own.collect())
    }

    fn renew_allowances(&mut self) {
        let (Some(executive), Some(upkeep)) = (&mut self.executive, &self.upkeep) else { return };
        executive.edit(|sector, _| sector.allowance = upkeep.allowance(sector.region.id as usize));
    }

    /// The regions, and where the sectors were working just before `time`.
    fn past(&self, time: f64) -> Past<D> {
        let mut work = Vec::new();
        let sectors = self.each_sector().filter(|_| self.division.sectors > 1);
        for Sector { roster, region, .. } in sectors {
            let window = (roster.lines.len() as u32 / BODIES_PER_SAMPLE).clamp(64, MOST_SAMPLES);
            let recent = roster.slots().filter(|&slot| {
                let record = roster.record(slot);
                roster.tick - record.predicted < window && record.spot.zone.is_own()
            });
            let points: Vec<_> =
                recent.map(|slot| roster.body(slot).flight.position_at(time)).collect();
            let cost =
                self.upkeep.as_ref().map_or(0.0, |upkeep| upkeep.last_leg(region.id as usize));
            let each = cost / points.len() as f64;
            work.extend(points.into_iter().filter(|_| each > 0.0).map(|point| (point, each)));
        }
        Past { sectoring: self.map().sectoring.clone(), work: self.ranks.chain(work) }
    }

    /// Of this rank.
    fn each_sector(&self) -> impl Iterator<Item = &Sector<'m, M, D>> {
        self.executive.iter().flat_map(Executive::processes)
    }

    fn take_bodies(&mut self) -> impl Iterator<Item = Body<M::State, D>> + use<M, D> {
        let sectors = self.executive.take().expect("sectors").into_processes();
        let rosters: Vec<_> = sectors.into_iter().map(|sector| sector.roster).collect();
        rosters
            .into_iter()
            .flat_map(|roster| roster.slots().filter_map(move |slot| roster.own_body(slot)))
    }

    fn build(&mut self, mut bodies: Vec<Body<M::State, D>>, past: &Past<D>, at: Key) {
        let (model, division, ranks) = (self.model, self.division, &self.ranks);
        let count = ranks.pool(bodies.len()).into_iter().sum();
        // The old map goes first, which keeps the peak of memory down.
        self.map = None;
        let map = Arc::new(division.map(model, &self.space, &bodies, at.time(), past, ranks));
        let schedule = division.schedule_for(map.sectors());
        let seating = schedule.seating(map.sectors(), ranks.size());
        if let Some(partners) = &self.partners {
            bodies = partners.trade(model, (&map, seating), bodies, at.time());
        }
        let own = seating.processes_on(ranks.rank());
        let sectors = build(model, (&map, own), division, bodies, at, ranks);
        let abroad = self.partners.as_ref().map(|partners| partners.abroad.clone());
        self.executive = Some(Executive::new(sectors, [], at, schedule, seating, abroad));
        let deals = matches!(map.owners, Owners::Dealt(_));
        self.map = Some(map);
        let last = self.upkeep.as_ref();
        self.built_at = at.time();
        self.upkeep = Some(Upkeep::new(&division.layout, count, deals, self.costs(), last));
        self.renew_allowances();
        self.heed_waiting();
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
