//! Taking the trajectory's frames.

use super::cast::Cast;
use super::{Audience, Frame};
use crate::Error;
use crate::measure::Logbook;
use crate::scenario::Scenario;
use crate::scenario::labels::Labels;
use crate::scenario::settings::FrameTimes;
use crate::sector::{Body, World};
use crate::space::{Particle, Space, Vector};

/// What the bodies are at one instant, by number.
pub(super) struct Exposure<const D: usize> {
    time: f64,
    pub particles: Vec<Particle<D>>,
    images: Option<Vec<[i32; D]>>,
}

impl<const D: usize> Exposure<D> {
    pub fn frame<'a>(&'a self, space: &'a Space<D>, labels: &'a Labels) -> Frame<'a, D> {
        let (particles, images) = (&self.particles, self.images.as_deref());
        Frame { time: self.time, space, particles, images, labels }
    }
}

/// A run with no `until` may turn out to have ended at its last event, before a frame that it has
/// already paused for. So there, frames are held back until a later event shows that they belong.
pub(super) struct Camera<'a, M: Cast<D>, const D: usize> {
    times: Option<&'a FrameTimes>,
    until: Option<f64>,
    model: &'a M,
    space: &'a Space<D>,
    count: usize,
    /// The frames that have been paused for, and those that have been shown.
    taken: usize,
    shown: usize,
    /// The bodies of the frames that are held back, the time of the last event before them, and the
    /// logbook then.
    held: (Vec<Body<M::State, D>>, f64, Option<Logbook>),
}

impl<'a, M: Cast<D>, const D: usize> Camera<'a, M, D> {
    pub fn new(scenario: &'a Scenario, model: &'a M, space: &'a Space<D>, count: usize) -> Self {
        let times = scenario.output.trajectory.as_ref().map(|(_, times)| times);
        let held = (Vec::new(), f64::NAN, None);
        Self { times, until: scenario.run.until, model, space, count, taken: 0, shown: 0, held }
    }

    /// Goes on after so many frames have been shown.
    pub fn skip(&mut self, frames: usize) {
        (self.taken, self.shown) = (frames, frames);
    }

    /// Shows the frames that are known to belong, and returns how many have been shown. No event has
    /// come since any that is still held back, so it can be taken again from the paused world.
    pub fn settle(
        &mut self,
        world: &World<M, D>,
        labels: &Labels,
        audience: &mut impl Audience,
    ) -> Result<usize, Error> {
        if M::collision_tally(&world.totals().tally).last_event != self.held.1 {
            self.show_held(f64::INFINITY, labels, audience)?;
        }
        Ok(self.shown)
    }

    pub fn next_time(&self) -> Option<f64> {
        self.time_of(self.taken)
    }

    /// Takes the next frame, for which the world has paused.
    pub fn shoot(
        &mut self,
        world: &World<M, D>,
        labels: &Labels,
        audience: &mut impl Audience,
    ) -> Result<(), Error> {
        if self.until.is_some() {
            self.show(world.bodies(), world.logbook().as_ref(), labels, audience)?;
            self.shown += 1;
        } else {
            let last_event = M::collision_tally(&world.totals().tally).last_event;
            if last_event != self.held.1 {
                self.show_held(f64::INFINITY, labels, audience)?;
                self.held = (world.bodies().collect(), last_event, world.logbook());
            }
        }
        self.taken += 1;
        Ok(())
    }

    /// Shows the paused world to the spectator, if there is one.
    pub fn look(
        &self,
        world: &World<M, D>,
        time: f64,
        labels: &Labels,
        audience: &mut impl Audience,
    ) {
        let Some(spectator) = audience.spectator() else { return };
        let scenery = self.model.collisions().surroundings().scenery.as_ref();
        let obstacles = scenery.map_or(&[][..], |scenery| scenery.shapes());
        let overlay = self.model.overlay(world.bodies());
        let exposure = self.expose(world.bodies(), None, time);
        exposure.frame(self.space, labels).show_to(
            spectator,
            &overlay,
            obstacles,
            &world.outlines(),
        );
    }

    /// Lends the paused world's frame at `time` to `then`.
    pub fn lend<T>(
        &self,
        world: &World<M, D>,
        time: f64,
        labels: &Labels,
        then: impl FnOnce(&Frame<D>) -> T,
    ) -> T {
        then(&self.expose(world.bodies(), world.logbook().as_ref(), time).frame(self.space, labels))
    }

    pub fn expose(
        &self,
        bodies: impl Iterator<Item = Body<M::State, D>>,
        logbook: Option<&Logbook>,
        time: f64,
    ) -> Exposure<D> {
        let blank =
            Particle { position: Vector::ZERO, velocity: Vector::ZERO, radius: 0.0, mass: 0.0 };
        let mut particles = vec![blank; self.count];
        let logbook = logbook.filter(|logbook| logbook.keeps_images());
        let mut images = logbook.map(|_| vec![[0; D]; self.count]);
        for body in bodies {
            particles[body.id as usize] = self.model.particle(&body, time);
            if let Some((images, logbook)) = images.as_mut().zip(logbook) {
                images[body.id as usize] = logbook.image(body.id, &body.flight, time, self.space);
            }
        }
        Exposure { time, particles, images }
    }

    /// Shows the frames that are left, up to the end of the run.
    pub fn finish(mut self, last: &Frame<D>, audience: &mut impl Audience) -> Result<(), Error> {
        self.show_held(last.time, last.labels, audience)?;
        if self.time_of(self.shown) == Some(last.time) { audience.frame(last) } else { Ok(()) }
    }

    fn show_held(
        &mut self,
        before: f64,
        labels: &Labels,
        audience: &mut impl Audience,
    ) -> Result<(), Error> {
        while self.shown < self.taken && self.time_of(self.shown) < Some(before) {
            self.show(self.held.0.iter().cloned(), self.held.2.as_ref(), labels, audience)?;
            self.shown += 1;
        }
        Ok(())
    }

    fn show(
        &self,
        bodies: impl Iterator<Item = Body<M::State, D>>,
        logbook: Option<&Logbook>,
        labels: &Labels,
        audience: &mut impl Audience,
    ) -> Result<(), Error> {
        let time = self.time_of(self.shown).expect("a frame that was taken");
        audience.frame(&self.expose(bodies, logbook, time).frame(self.space, labels))
    }

    fn time_of(&self, frame: usize) -> Option<f64> {
        self.times?.time_of(frame, self.until)
    }
}

impl FrameTimes {
    pub(super) fn time_of(&self, frame: usize, until: Option<f64>) -> Option<f64> {
        match self {
            FrameTimes::Listed(times) => times.get(frame).copied(),
            FrameTimes::Every(interval) => {
                // To 15 digits, the third frame at intervals of 0.1 is at 0.3 as the user means.
                let time: f64 = format!("{:.14e}", frame as f64 * interval).parse().ok()?;
                Some(until.filter(|until| (time - until).abs() < 1e-14 * until).unwrap_or(time))
            }
        }
    }
}
