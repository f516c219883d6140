//! The measurements of one run: what is asked for, and all that has been gathered so far.

use serde::{Deserialize, Serialize};

use super::histogram::Histogram;
use super::logbook::{Logbook, Topics};
use super::pressure::pressure;
use super::radial::Radial;
use super::series::{Displacement, Members, Series};
use super::{Measurement, Sample, Sheet};
use crate::space::{Boundary, Space};

/// What a run is to measure.
#[derive(Clone, Debug)]
pub(crate) struct Brief {
    pub measurements: Vec<Measurement>,
    /// Averages and displacements start at this time.
    pub from: f64,
    /// Of the radial distribution.
    pub range: Option<f64>,
    pub bins: usize,
    pub groups: Vec<Members>,
}

/// What has been gathered from samples.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Survey {
    series: Series,
    displacement: Displacement,
    averages: Averages,
    /// A run may turn out to have ended at its last event, before samples that it has paused for.
    /// So this is the time of that event, and the averages of the samples up to it.
    certain: Option<(f64, Averages)>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Averages {
    samples: u64,
    radial: Option<Radial>,
    speeds: Histogram,
}

impl Brief {
    fn wants(&self, measurement: Measurement) -> bool {
        self.measurements.contains(&measurement)
    }

    /// The book that sectors must keep for it, and for image counts if others want those.
    pub fn logbook<const D: usize>(&self, space: &Space<D>, images: bool) -> Option<Logbook> {
        let topics = Topics {
            from: self.from,
            images: space.has(Boundary::Periodic)
                && (images || self.wants(Measurement::Displacement)),
            virial: self.wants(Measurement::Series),
            stresses: self.wants(Measurement::Pressure),
            free_times: self.wants(Measurement::FreeTimes),
        };
        (topics != Topics { from: self.from, ..Topics::default() }).then(|| Logbook::of(topics))
    }
}

impl Survey {
    /// When displacements need their origin, if they have none yet.
    pub fn origin_time(&self, brief: &Brief) -> Option<f64> {
        (brief.wants(Measurement::Displacement) && !self.displacement.has_origin())
            .then_some(brief.from)
    }

    /// Takes a sample at [`origin_time`](Self::origin_time) that is not one of the regular ones.
    pub fn add_origin<const D: usize>(&mut self, brief: &Brief, sample: &Sample<D>) {
        self.displacement.add(sample, &brief.groups);
    }

    pub fn add<const D: usize>(&mut self, brief: &Brief, sample: &Sample<D>, logbook: &Logbook) {
        if brief.wants(Measurement::Series) {
            self.series.add(sample, logbook.virial.value(), &brief.groups);
        }
        if sample.time < brief.from {
            return;
        }
        if brief.wants(Measurement::Displacement) {
            self.displacement.add(sample, &brief.groups);
        }
        let event = sample.last_event;
        if sample.time > event && self.certain.as_ref().is_none_or(|(time, _)| *time != event) {
            self.certain = Some((event, self.averages.clone()));
        }
        self.averages.add(brief, sample);
    }

    /// How many numbers its rows hold.
    pub fn values(&self) -> usize {
        let values = |rows: &[Vec<_>]| rows.len() * rows.first().map_or(0, Vec::len);
        values(&self.series.rows) + values(&self.displacement.rows)
    }

    /// The results, were the run to stop at `end`, where the logbook has been closed.
    pub fn sheets<const D: usize>(
        &self,
        brief: &Brief,
        end: &Sample<D>,
        logbook: &Logbook,
    ) -> Vec<(Measurement, Sheet)> {
        let certain = self.certain.as_ref().filter(|(time, _)| end.time <= *time);
        let mut averages = certain.map_or(&self.averages, |(_, averages)| averages).clone();
        if averages.samples == 0 {
            averages.add(brief, end);
        }
        let sheet = |measurement| match measurement {
            Measurement::Series => self.series.sheet(&brief.groups, end.time),
            Measurement::Pressure => pressure(logbook, end),
            Measurement::RadialDistribution => {
                let radial = averages.radial.as_ref().expect("there is a sample");
                radial.sheet(end.particles.len(), end.space)
            }
            Measurement::Displacement => self.displacement.sheet(&brief.groups, end.time),
            Measurement::Speeds => averages.speeds.even(),
            Measurement::FreeTimes => logbook.free_times.geometric(),
        };
        brief.measurements.iter().map(|&measurement| (measurement, sheet(measurement))).collect()
    }
}

impl Averages {
    fn add<const D: usize>(&mut self, brief: &Brief, sample: &Sample<D>) {
        let Sample { particles, space, .. } = *sample;
        if brief.wants(Measurement::RadialDistribution) {
            let new = || Radial::new(brief.range, brief.bins, particles, space);
            self.radial.get_or_insert_with(new).add(particles, space);
        }
        if brief.wants(Measurement::Speeds) {
            particles.iter().for_each(|particle| self.speeds.add(particle.velocity.norm(), 1));
        }
        self.samples += 1;
    }
}
