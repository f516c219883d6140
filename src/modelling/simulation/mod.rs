//! A model and its run. Between events the caller holds all of it, so whatever can be done before the
//! start can also be done at a pause.

mod callbacks;
mod objects;
mod pace;
mod rules;
mod run;

use std::sync::Arc;

pub use callbacks::{Callback, Heard};
pub use run::Stop;

use super::class::Catalogue;
use super::engine::{self, Engine, Launch};
use super::error::are_positive;
use super::maps::Connection;
use super::physics::{Before, Physics};
use super::state::Body;
use super::{Activity, Mistake, Object};
use crate::Error;
use crate::kernel::{Key, Optimism, Rollback, Schedule};
use crate::sector::{Division, Layout};
use crate::space::{Boundary, Instructions, Space, Vector};
use crate::sync::cores;
use callbacks::Callbacks;
use pace::Pace;

/// More would only cost memory.
const MOST_THREADS: usize = 256;

/// A space, its classes and objects, the two maps and the callbacks. See the [module](super) for an
/// example.
///
/// Callbacks may borrow for `'a`. A fault in a declaration, or in an event that commits, spoils the
/// simulation: each later call that can fail returns that error.
pub struct Simulation<'a, const D: usize> {
    pub(super) catalogue: Catalogue<D>,
    connections: Vec<Connection<D>>,
    callbacks: Callbacks<'a, D>,
    pace: Pace<'a>,
    /// The number of the last rule or callback.
    handles: u64,
    threads: usize,
    /// Takes the place of what `threads` gives.
    #[cfg(test)]
    pub(super) division: Option<Division>,

    launch: Launch<D>,
    physics: Arc<Physics<D>>,
    /// Absent until there is an object.
    engine: Option<Box<dyn Engine<D>>>,
    outdated: Outdated,
    census: Census,

    /// Exactly the events before this key have run.
    at: Key,
    is_running: bool,
    is_pausing: bool,
    failure: Option<Error>,
}

/// What has changed since the engine was built.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Outdated {
    Nothing,
    /// Something that changes no prediction.
    Layout,
    Maps,
}

#[derive(Default)]
struct Census {
    next_id: u32,
    living: usize,
    /// How many the engine's grid was fitted to.
    fitted: usize,
    /// The events that were counted by objects which are gone.
    retired_events: u64,
    /// The events that earlier engines undid.
    retired_undone: u64,
}

impl Simulation<'_, 2> {
    /// An empty rectangle with these sides, and a corner at the origin. It takes one [`Boundary`],
    /// or one for each axis.
    pub fn planar(size: [f64; 2], boundary: impl Into<[Boundary; 2]>) -> Self {
        Self::new(size, boundary.into(), engine::planar::launch)
    }
}

impl Simulation<'_, 3> {
    /// The same as [`planar`](Simulation::planar), in three dimensions.
    pub fn spatial(size: [f64; 3], boundary: impl Into<[Boundary; 3]>) -> Self {
        Self::new(size, boundary.into(), engine::spatial::launch)
    }
}

impl<const D: usize> From<Boundary> for [Boundary; D] {
    fn from(boundary: Boundary) -> Self {
        [boundary; D]
    }
}

impl<const D: usize> Simulation<'_, D> {
    fn new(size: [f64; D], boundary: [Boundary; D], launch: Launch<D>) -> Self {
        let space = Space { origin: Vector::ZERO, size: Vector(size), boundary };
        let catalogue = Catalogue { space, seed: 1, classes: Vec::new(), kinds: Vec::new() };
        let bad_size = || Mistake::Invalid("a space's sides must be positive".into()).at(0.0, None);
        Self {
            physics: Arc::new(Physics::new(catalogue.clone(), &[])),
            catalogue,
            connections: Vec::new(),
            callbacks: Callbacks::default(),
            pace: Pace::default(),
            handles: 0,
            threads: 1,
            #[cfg(test)]
            division: None,
            launch,
            engine: None,
            outdated: Outdated::Nothing,
            census: Census::default(),
            at: Key::FIRST,
            is_running: false,
            is_pausing: false,
            failure: (!are_positive(&size)).then(bad_size),
        }
    }

    /// Sets the seed of whatever is drawn from now on. The default is 1.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.catalogue.seed = seed;
        self.outdate(Outdated::Layout);
        self
    }

    /// Runs under Time Warp on this many threads, if that is more than one and the space has room
    /// for them. It changes no bit of the result.
    #[must_use]
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = threads.clamp(1, MOST_THREADS);
        self.outdate(Outdated::Layout);
        self
    }

    /// The simulated time.
    pub fn now(&self) -> f64 {
        self.at.time()
    }

    /// How many events of objects have been committed. It visits every object.
    pub fn events(&self) -> u64 {
        let mut events = self.census.retired_events;
        self.each_body(|body| events += body.state.events());
        events
    }

    /// How many events were run in vain and undone, bookkeeping included. Unlike all else, it depends
    /// on the threads.
    pub fn events_undone(&self) -> u64 {
        self.census.retired_undone + self.engine.as_ref().map_or(0, |it| it.events_undone())
    }

    fn outdate(&mut self, what: Outdated) {
        self.outdated = self.outdated.max(what);
    }

    fn next_handle(&mut self) -> u64 {
        self.handles += 1;
        self.handles
    }

    fn spoil(&mut self, error: Error) -> Error {
        self.failure.get_or_insert(error).clone()
    }

    fn soundness(&self) -> Result<(), Error> {
        self.failure.clone().map_or(Ok(()), Err)
    }

    fn each_body(&self, mut visit: impl FnMut(Body<D>)) {
        self.engine.iter().for_each(|engine| engine.each_body(&mut visit));
    }

    /// The depth of an event that follows at once from a change at this pause.
    fn depth(&self) -> u32 {
        self.at.depth() + 1
    }

    /// Brings the physics and the engine up to date.
    fn refresh(&mut self) -> Result<(), Error> {
        self.soundness()?;
        let outdated = std::mem::replace(&mut self.outdated, Outdated::Nothing);
        if outdated == Outdated::Nothing {
            return Ok(());
        }
        let physics = Arc::new(Physics::new(self.catalogue.clone(), &self.connections));
        let old = std::mem::replace(&mut self.physics, physics);
        let mut bodies = self.all_bodies();
        if outdated == Outdated::Maps {
            // Each counts as changed now, or a new prediction could fall in the past.
            let renewed = bodies.into_iter().map(|body| {
                let mut object = Object::at(&self.catalogue, body, self.now());
                object.keep_predictions();
                let before = Before::of(&old, &object);
                self.physics.settle(&mut object, before, Activity::MAIN)?;
                Ok(object.into_body(self.depth()))
            });
            bodies = renewed.collect::<Result<_, _>>().map_err(|error| self.spoil(error))?;
        }
        self.relaunch(bodies);
        Ok(())
    }

    /// In the order of their ids.
    fn all_bodies(&self) -> Vec<Body<D>> {
        let mut bodies = Vec::with_capacity(self.census.living);
        self.each_body(|body| bodies.push(body));
        bodies.sort_unstable_by_key(|body| body.id);
        bodies
    }

    fn relaunch(&mut self, bodies: Vec<Body<D>>) {
        self.census.retired_undone = self.events_undone();
        (self.census.living, self.census.fitted) = (bodies.len(), bodies.len());
        self.engine = None;
        if !bodies.is_empty() {
            let physics = Arc::clone(&self.physics);
            self.engine = Some((self.launch)(physics, bodies, self.division(), self.at));
        }
    }

    fn division(&self) -> Division {
        #[cfg(test)]
        if let Some(division) = self.division {
            return division;
        }
        let mut optimism = Optimism::new(self.threads, Rollback::Local);
        optimism.share_cores(cores());
        optimism.share_members(self.census.living);
        let (sectors, schedule) = (self.threads, Schedule::Threads(optimism));
        Division {
            sectors,
            layout: Layout::default(),
            schedule,
            firm: false,
            instructions: Instructions::Scalar,
        }
    }
}
