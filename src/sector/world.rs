//! All the sectors of a run: running them, and rebuilding them when that pays.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::build::build;
use super::layout::Past;
use super::map::{Map, Owners};
use super::upkeep::Upkeep;
use super::{Body, Census, Division, Effort, Model, Sector};
use crate::kernel::{Counts, Executive, Fault, Goal, Key, Observer, Pause};
use crate::measure::Logbook;
use crate::space::{Capsule, Changes, Outline, Space};

/// A sector's work is taken to lie where its latest predictions were: one for every so many of its
/// bodies, which seldom names a body twice, and no more than are needed for a fair deal.
const BODIES_PER_SAMPLE: u32 = 8;
const MOST_SAMPLES: u32 = 1 << 14;

/// What a run has come to, and what it has cost.
#[derive(Clone)]
pub(crate) struct Totals<T> {
    pub tally: T,
    pub effort: Effort,
    pub counts: Counts,
    /// The part of the effort that came after the first build.
    pub loop_effort: Effort,
    pub changes: Changes,
    pub census: Census,
}

pub(crate) struct World<'m, M: Model<D>, const D: usize> {
    model: &'m M,
    space: Space<D>,
    division: Division,
    population: usize,
    /// Absent only during a rebuild.
    executive: Option<Executive<Sector<'m, M, D>>>,
    /// Absent only before the first build.
    upkeep: Option<Upkeep>,
    first_build: Effort,
    /// The time of the last build.
    built_at: f64,
    /// The totals of sectors that have been replaced.
    retired: Totals<M::Tally>,
    /// Their logbook, if one is kept.
    logbook: Option<Logbook>,
}

impl<'m, M: Model<D>, const D: usize> World<'m, M, D> {
    /// No two bodies have the same id.
    pub fn new(
        model: &'m M,
        space: Space<D>,
        bodies: Vec<Body<M::State, D>>,
        division: Division,
    ) -> Self {
        Self::paused(model, space, bodies, division, Key::FIRST)
    }

    /// The same for bodies whose events before `at` have run.
    pub fn paused(
        model: &'m M,
        space: Space<D>,
        bodies: Vec<Body<M::State, D>>,
        division: Division,
        at: Key,
    ) -> Self {
        let retired = Totals {
            tally: model.new_tally(),
            effort: Effort::default(),
            counts: Counts::default(),
            loop_effort: Effort::default(),
            changes: Changes::default(),
            census: Census::default(),
        };
        let (population, first_build) = (bodies.len(), Effort::default());
        let mut world = Self {
            model,
            space,
            division,
            logbook: None,
            population,
            executive: None,
            upkeep: None,
            first_build,
            built_at: 0.0,
            retired,
        };
        world.build(bodies, &Past::default(), at);
        world.first_build = world.totals().effort;
        world
    }

    /// Goes on from the tally of the events that had run before it was built.
    pub fn with_tally(mut self, tally: M::Tally) -> Self {
        self.retired.tally = tally;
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
            let costs = self.costs();
            let is_stale = self.upkeep.as_mut().is_some_and(|upkeep| upkeep.review(costs));
            // A new map has bodies on its edges cross again, so two at one instant could go on for ever.
            if (is_stale && pause.at.time() > self.built_at)
                || self.each_sector().any(Sector::is_worn_out)
            {
                self.rebuild(pause.at);
            } else {
                self.renew_allowances();
            }
        }
    }

    /// Cuts the space anew at the last pause, which was `at` this key.
    pub fn rebuild(&mut self, at: Key) {
        self.retired = self.totals();
        let past = self.past(at.time());
        let logbook = self.logbook();
        let mut bodies = Vec::with_capacity(self.population);
        self.take_bodies().for_each(|body| bodies.push(body));
        self.build(bodies, &past, at);
        self.keep_logbook(logbook);
    }

    /// Goes on with this logbook from the last pause.
    pub fn keep_logbook(&mut self, logbook: Option<Logbook>) {
        if let Some(logbook) = &logbook {
            let executive = self.executive.as_mut().expect("sectors");
            executive.edit(|sector, _| sector.logbook = Some(Box::new(logbook.blank())));
        }
        self.logbook = logbook;
    }

    /// The logbook at the last pause, if one is kept.
    pub fn logbook(&self) -> Option<Logbook> {
        let mut logbook = self.logbook.clone()?;
        let own = self.each_sector().filter_map(|sector| sector.logbook.as_deref());
        own.for_each(|own| logbook.merge(own));
        Some(logbook)
    }

    /// The bodies at the last pause, in no particular order.
    pub fn bodies(&self) -> impl Iterator<Item = Body<M::State, D>> {
        let rosters = self.each_sector().map(|sector| &sector.roster);
        rosters.flat_map(|roster| roster.slots().filter_map(|slot| roster.own_body(slot)))
    }

    /// The same, freeing all else first so as not to add to the peak of memory.
    pub fn into_bodies(mut self) -> impl Iterator<Item = Body<M::State, D>> + use<M, D> {
        self.take_bodies()
    }

    /// A body at the last pause. This and the next two are for models that are not of balls.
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
        &self.each_sector().next().expect("a sector").region.map
    }

    fn costs(&self) -> Vec<(f64, u64)> {
        self.each_sector().map(|sector| (sector.cost() as f64, sector.effort.predictions)).collect()
    }

    fn renew_allowances(&mut self) {
        let (Some(executive), Some(upkeep)) = (&mut self.executive, &self.upkeep) else { return };
        executive.edit(|sector, _| sector.allowance = upkeep.allowance(sector.region.id as usize));
    }

    /// The regions, and where the sectors were working just before `time`.
    fn past(&self, time: f64) -> Past<D> {
        let mut work = Vec::new();
        let sectors = self.each_sector().filter(|_| self.division.sectors > 1);
        for (id, Sector { roster, .. }) in sectors.enumerate() {
            let window = (roster.lines.len() as u32 / BODIES_PER_SAMPLE).clamp(64, MOST_SAMPLES);
            let recent = roster.slots().filter(|&slot| {
                let record = roster.record(slot);
                roster.tick - record.predicted < window && record.spot.zone.is_own()
            });
            let points: Vec<_> =
                recent.map(|slot| roster.body(slot).flight.position_at(time)).collect();
            let cost = self.upkeep.as_ref().map_or(0.0, |upkeep| upkeep.last_leg(id));
            let each = cost / points.len() as f64;
            work.extend(points.into_iter().filter(|_| each > 0.0).map(|point| (point, each)));
        }
        Past { sectoring: self.map().sectoring.clone(), work }
    }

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

    fn build(&mut self, bodies: Vec<Body<M::State, D>>, past: &Past<D>, at: Key) {
        let (division, count) = (self.division, bodies.len());
        let map = Arc::new(division.map(self.model, &self.space, &bodies, at.time(), past));
        let sectors = build(self.model, &map, division, bodies, at);
        let schedule = division.schedule_for(sectors.len());
        self.executive = Some(Executive::new(sectors, [], at, schedule));
        let deals = matches!(map.owners, Owners::Dealt(_));
        let last = self.upkeep.as_ref();
        self.built_at = at.time();
        self.upkeep = Some(Upkeep::new(&division.layout, count, deals, self.costs(), last));
        self.renew_allowances();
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
