//! Taking the trajectory's frames.

use super::cast::Cast;
use super::exposure::{Flyer, Negative, Stage};
use super::{Audience, Frame};
use crate::Error;
use crate::measure::Logbook;
use crate::roll::Roll;
use crate::scenario::Scenario;
use crate::scenario::settings::FrameTimes;
use crate::sector::World;

/// A run with no `until` may turn out to have ended at its last event, before a frame that it has
/// already paused for. So there, frames are held back until a later event shows that they belong.
pub(super) struct Camera<'a, const D: usize> {
    times: Option<&'a FrameTimes>,
    until: Option<f64>,
    stage: Stage<'a, D>,
    /// The frames that have been paused for, and those that have been shown.
    taken: usize,
    shown: usize,
    /// The bodies of the frames that are held back, the time of the last event before them, and the
    /// logbook then.
    held: (Negative, f64, Option<Logbook>),
}

impl<'a, const D: usize> Camera<'a, D> {
    pub fn new(scenario: &'a Scenario, stage: Stage<'a, D>) -> Self {
        let times = scenario.output.trajectory.as_ref().map(|(_, times)| times);
        let held = (Negative::default(), f64::NAN, None);
        Self { times, until: scenario.run.until, stage, taken: 0, shown: 0, held }
    }

    /// Goes on after so many frames have been shown.
    pub fn skip(&mut self, frames: usize) {
        (self.taken, self.shown) = (frames, frames);
    }

    /// Shows the frames that are known to belong, and returns how many have been shown. No event has
    /// come since any that is still held back, so it can be taken again from the paused world.
    pub fn settle<M: Cast<D>>(
        &mut self,
        world: &World<M, D>,
        audience: &mut impl Audience,
    ) -> Result<usize, Error> {
        if M::collision_tally(&world.totals().tally).last_event != self.held.1 {
            self.show_held(f64::INFINITY, audience)?;
        }
        Ok(self.shown)
    }

    pub fn next_time(&self) -> Option<f64> {
        self.time_of(self.taken)
    }

    /// Takes the next frame, for which the world has paused.
    pub fn shoot<M: Cast<D>>(
        &mut self,
        world: &World<M, D>,
        audience: &mut impl Audience,
    ) -> Result<(), Error> {
        if self.until.is_some() {
            self.show(&*self.stage.gathered(world), world.logbook().as_ref(), audience)?;
            self.shown += 1;
        } else {
            let last_event = M::collision_tally(&world.totals().tally).last_event;
            if last_event != self.held.1 {
                self.show_held(f64::INFINITY, audience)?;
                self.held = (Negative::of(&self.stage.flyers(world)), last_event, world.logbook());
            }
        }
        self.taken += 1;
        Ok(())
    }

    /// Shows the frames that are left, up to the end of the run.
    pub fn finish(mut self, last: &Frame<D>, audience: &mut impl Audience) -> Result<(), Error> {
        self.show_held(last.time, audience)?;
        if self.time_of(self.shown) == Some(last.time) { audience.frame(last) } else { Ok(()) }
    }

    fn show_held(&mut self, before: f64, audience: &mut impl Audience) -> Result<(), Error> {
        while self.shown < self.taken && self.time_of(self.shown) < Some(before) {
            self.show(&self.held.0, self.held.2.as_ref(), audience)?;
            self.shown += 1;
        }
        Ok(())
    }

    fn show(
        &self,
        flyers: &dyn Roll<Flyer<D>>,
        logbook: Option<&Logbook>,
        audience: &mut impl Audience,
    ) -> Result<(), Error> {
        let time = self.time_of(self.shown).expect("a frame that was taken");
        self.stage.expose(flyers, logbook, time, |frame| audience.frame(frame))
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
