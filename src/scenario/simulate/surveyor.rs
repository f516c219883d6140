//! Pausing a run for its samples, and handing on what they have measured.

use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::cast::Cast;
use super::exposure::{Flyer, Stage};
use super::{Audience, Frame};
use crate::Error;
use crate::error::figure;
use crate::measure::{Brief, Kinetics, Logbook, Sample, Survey};
use crate::models::Tally;
use crate::roll::Roll;
use crate::scenario::Scenario;
use crate::scenario::settings::{Bodies, FrameTimes};
use crate::sector::World;
use crate::space::Space;

/// A long run's files are brought up to date this often.
const REFRESH: Duration = Duration::from_secs(60);
/// Rows are kept in memory, at 16 bytes a value.
const MOST_VALUES: usize = 10_000_000;

pub(super) struct Surveyor<'a> {
    brief: Brief,
    times: Option<&'a FrameTimes>,
    until: Option<f64>,
    pub notes: FieldNotes,
    written: Instant,
}

/// All that a surveyor needs to go on from a pause, beside the world's logbook.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct FieldNotes {
    survey: Survey,
    /// The samples that have been taken.
    taken: usize,
}

impl<'a> Surveyor<'a> {
    pub fn new(scenario: &'a Scenario, bodies: &Bodies) -> Self {
        let measure = &scenario.output.measure;
        let groups = bodies.numbered_groups().enumerate().map(|(index, (group, numbers))| {
            (group.name.clone().unwrap_or_else(|| index.to_string()), numbers)
        });
        let brief = Brief {
            measurements: measure.files.iter().map(|&(measurement, _)| measurement).collect(),
            from: bodies.measure_from,
            range: measure.range,
            bins: measure.bins,
            groups: groups.collect(),
        };
        let (times, until) = (measure.times.as_ref(), scenario.run.until);
        Self { brief, times, until, notes: FieldNotes::default(), written: Instant::now() }
    }

    /// The logbook that the world must keep from the start, if any.
    pub fn logbook<const D: usize>(
        &self,
        scenario: &Scenario,
        space: &Space<D>,
    ) -> Option<Logbook> {
        let output = &scenario.output;
        self.brief.logbook(space, output.trajectory.is_some() || output.final_state.is_some())
    }

    pub fn next_time(&self) -> Option<f64> {
        let times = [self.next_sample(), self.notes.survey.origin_time(&self.brief)];
        times.into_iter().flatten().reduce(f64::min)
    }

    /// Takes the sample for which the world has paused.
    pub fn sample<M: Cast<D>, const D: usize>(
        &mut self,
        world: &World<M, D>,
        stage: Stage<D>,
        time: f64,
        audience: &mut impl Audience,
    ) -> Result<(), Error> {
        let (flyers, logbook) = (stage.gathered(world), world.logbook().unwrap_or_default());
        stage.expose(&*flyers, Some(&logbook), time, |frame| {
            self.add(&sample_of(world, frame), &logbook, audience);
            if self.written.elapsed() >= REFRESH {
                self.publish(world, &*flyers, frame, audience)?;
                self.written = Instant::now();
            }
            Ok(())
        })
    }

    fn add<const D: usize>(
        &mut self,
        sample: &Sample<D>,
        logbook: &Logbook,
        audience: &mut impl Audience,
    ) {
        if self.next_sample() != Some(sample.time) {
            self.notes.survey.add_origin(&self.brief, sample);
            return;
        }
        self.notes.survey.add(&self.brief, sample, logbook);
        self.notes.taken += 1;
        if self.is_full() {
            let time = figure(sample.time);
            audience.note(&format!(
                "sampling stops at time {time}, at the limit of {MOST_VALUES} values; raise measure.every"
            ));
        }
    }

    /// Hands on the measurements as they stand at this pause.
    pub fn publish<M: Cast<D>, const D: usize>(
        &self,
        world: &World<M, D>,
        flyers: &dyn Roll<Flyer<D>>,
        frame: &Frame<D>,
        audience: &mut impl Audience,
    ) -> Result<(), Error> {
        if self.brief.measurements.is_empty() {
            return Ok(());
        }
        let mut logbook = world.logbook().unwrap_or_default();
        flyers.iter().for_each(|(flight, mass)| logbook.close(&flight, mass, frame.time));
        let sheets = self.notes.survey.sheets(&self.brief, &sample_of(world, frame), &logbook);
        sheets.iter().try_for_each(|(measurement, sheet)| audience.measured(*measurement, sheet))
    }

    fn next_sample(&self) -> Option<f64> {
        self.times.filter(|_| !self.is_full())?.time_of(self.notes.taken, self.until)
    }

    fn is_full(&self) -> bool {
        self.notes.survey.values() >= MOST_VALUES
    }
}

fn sample_of<'a, M: Cast<D>, const D: usize>(
    world: &World<M, D>,
    frame: &Frame<'a, D>,
) -> Sample<'a, D> {
    let Frame { time, space, particles, images, .. } = *frame;
    let Tally { collisions, last_event, .. } = *M::collision_tally(&world.totals().tally);
    let model = world.model().collisions();
    let (kinetics, room) = (Kinetics::of(particles, model.keeps_momentum()), model.room());
    Sample { time, space, room, particles, images, kinetics, collisions, last_event }
}
