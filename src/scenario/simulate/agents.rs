//! A run of movers and sensors: its log and its figures.

use super::cast::Cast;
use super::{Happening, Overlay};
use crate::kernel::Key;
use crate::measure::ExactSum;
use crate::models::{
    Agent, AgentTally, Agents, Ball, Change, Collisions, Note, Report, SensorTally, Tally,
};
use crate::scenario::labels::Labels;
use crate::scenario::settings::Bodies;
use crate::scenario::start::Start;
use crate::scenario::{Bar, Conflicts, EventKind, Sensing, SensorFigures, Summary};
use crate::sector::Body;
use crate::space::Particle;

impl<const D: usize> Cast<D> for Agents<D> {
    fn new(settings: &Bodies, seed: u64, start: &Start<D>) -> Self {
        Self::new(Cast::new(settings, seed, start), start.space, seed, settings.roles.clone())
    }

    fn collisions(&self) -> &Collisions<D> {
        &self.collisions
    }

    fn body(&self, id: u32, particle: &Particle<D>) -> Body<Agent<D>, D> {
        self.body(id, particle)
    }

    fn ball(state: &Agent<D>) -> &Ball {
        &state.ball
    }

    fn collision_tally(tally: &AgentTally) -> &Tally {
        &tally.collisions
    }

    fn happenings(key: Key, report: &Report<D>, tell: &mut dyn FnMut(Happening)) {
        match report {
            Report::Free(report) => <Collisions<D> as Cast<D>>::happenings(key, report, tell),
            Report::Notes(notes) => notes.iter().filter_map(happening).for_each(tell),
        }
    }

    fn overlay(&self, bodies: impl Iterator<Item = Body<Agent<D>, D>>) -> Overlay {
        let mut overlay = Overlay::default();
        for body in bodies {
            overlay.contacts.extend(body.state.contacts(body.id));
            overlay.corridors.extend(self.corridor(body.view()).map(|points| (body.id, points)));
        }
        overlay.contacts.sort_unstable();
        for role in &self.roles().list {
            let zone = role.conduct.as_ref().filter(|_| role.movement.is_none());
            for body in role.bodies.clone() {
                overlay.ranges.extend(role.sensors.iter().map(|sensor| (body, sensor.range)));
                overlay.zones.extend(zone.map(|zone| (body, zone.width.corridor)));
            }
        }
        overlay
    }

    fn summarise(&self, tally: &AgentTally, labels: &Labels, summary: &mut Summary) {
        let roles = self.roles();
        summary.sensing = (roles.sensors > 0).then(|| self.sensing(tally, labels));
        summary.arrivals = (roles.has_movers || roles.has_conflicts).then_some(tally.arrivals);
        summary.conflicts = roles.has_conflicts.then(|| Conflicts {
            potential_conflicts: tally.potential_conflicts,
            true_conflicts: tally.true_conflicts,
            separation_losses: tally.separation_losses,
            delay: tally.delay.value(),
            extra_distance: tally.extra_distance.value(),
        });
        // Movers are no part of a gas in equilibrium, and solid ones do work on it.
        if let Some(physics) = summary.physics.as_mut().filter(|_| roles.has_movers) {
            (physics.pressure, physics.compressibility) = (None, None);
            physics.compressibility_error = None;
        }
    }
}

impl<const D: usize> Agents<D> {
    fn sensing(&self, tally: &AgentTally, labels: &Labels) -> Sensing {
        let (idle, mut sensors) = (SensorTally::default(), Vec::new());
        for (index, role) in self.roles().list.iter().enumerate() {
            for sensor in &role.sensors {
                let tally = tally.sensors.get(&sensor.number).unwrap_or(&idle);
                let [range_entries, detections, undetections, range_exits] = tally.changes;
                sensors.push(SensorFigures {
                    carrier: labels.table_name(index),
                    sensor: sensor.index.into(),
                    range_entries,
                    range_exits,
                    detections,
                    contacts: detections - undetections,
                    mean_time_to_detect: mean(&tally.time_to_detect, detections),
                    times_to_detect: bars(tally, detections),
                });
            }
        }
        let mut time = ExactSum::default();
        tally.sensors.values().for_each(|tally| time.merge(&tally.time_to_detect));
        let detections = sensors.iter().map(|sensor| sensor.detections).sum();
        Sensing {
            range_entries: sensors.iter().map(|sensor| sensor.range_entries).sum(),
            detections,
            mean_time_to_detect: mean(&time, detections),
            sensors,
        }
    }
}

fn mean(sum: &ExactSum, count: u64) -> Option<f64> {
    (count > 0).then(|| sum.value() / count as f64)
}

/// The bars that hold anything, with one of no width for detections on entering.
fn bars(tally: &SensorTally, detections: u64) -> Vec<Bar> {
    let later = tally.times_to_detect.geometric_bins().into_iter();
    let mut bars: Vec<_> = later.map(|([from, to], count)| Bar { from, to, count }).collect();
    let at_once = detections - bars.iter().map(|bar| bar.count).sum::<u64>();
    bars.splice(0..0, (at_once > 0).then_some(Bar { from: 0.0, to: 0.0, count: at_once }));
    bars
}

fn happening(note: &Note) -> Option<Happening> {
    let (kind, a, b, sensor) = match *note {
        Note::StartMove { mover } => (EventKind::StartMove, mover, None, None),
        Note::EndMove { mover } => (EventKind::EndMove, mover, None, None),
        Note::Sensing { change, index, bodies: [a, b], .. } => {
            let kind = match change {
                Change::Entry => EventKind::EnterRange,
                Change::Detection => EventKind::Detection,
                Change::Undetection => EventKind::Undetection,
                Change::Exit => EventKind::ExitRange,
            };
            (kind, a, Some(b), Some(index))
        }
        Note::Conflict { bodies: [a, b] } => (EventKind::Conflict, a, Some(b), None),
        Note::SeparationLoss { bodies: [a, b] } => (EventKind::SeparationLoss, a, Some(b), None),
        Note::Arrival | Note::PotentialConflicts(_) | Note::GaveWay { .. } => return None,
    };
    Some(Happening::Agents { kind, a, b, sensor })
}
