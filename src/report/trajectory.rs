//! Filming a run from the frames that it wrote.

use std::path::Path;

use super::reel::Reel;
use crate::formats::{Reader, Snapshot};
use crate::scenario::{Labels, Outline, Overlay, Sight, Spectator, admit_bodies};
use crate::space::{Boundary, Particle, Space, Vector};
use crate::{Error, Observer, Progress, Scenario};

/// What a particle file may not hold: the run as it began.
pub(super) struct Opening {
    dimensions: usize,
    space: Space<3>,
    particles: Vec<Particle<3>>,
    labels: Labels,
    /// Only what never changes.
    overlay: Overlay,
    obstacles: Vec<Outline>,
}

impl Opening {
    pub fn of(scenario: &Scenario) -> Option<Self> {
        let mut opening = None;
        scenario.for_replay(0.0).run_before(&mut (), Some(&mut opening)).ok()?;
        opening
    }

    /// As much as a file's first frame tells.
    fn guessed(frame: &Snapshot) -> Self {
        let dimensions = if frame.first_off_plane().is_none() { 2 } else { 3 };
        let (low, high) = Vector::bounds(frame.positions.iter().map(Vector));
        let (origin, size) =
            frame.cell.map_or((low, high - low), |it| (Vector(it.origin), Vector(it.size)));
        let within = |vector: Vector<3>| {
            Vector::from_fn(|axis| if axis < dimensions { vector[axis] } else { 0.0 })
        };
        let boundary = [0, 1, 2].map(|axis| match frame.cell {
            Some(cell) if cell.periodic[axis] => Boundary::Periodic,
            _ => Boundary::Open,
        });
        let point = Particle { position: low, velocity: Vector::ZERO, radius: 0.0, mass: 1.0 };
        Self {
            dimensions,
            space: Space { origin: within(origin), size: within(size), boundary },
            particles: vec![point; frame.len()],
            labels: Labels::default(),
            overlay: Overlay::default(),
            obstacles: Vec::new(),
        }
    }

    fn show(&self, frame: &Snapshot, time: f64, reel: &mut Reel) {
        // Some formats put the box's corner, or its middle, at 0.
        let shift = Vector::from_fn(|axis| match frame.cell {
            Some(cell) if self.space.boundary[axis] != Boundary::Open => {
                self.space.origin[axis] - cell.origin[axis]
            }
            _ => 0.0,
        });
        let particle = |number: usize| Particle {
            position: Vector(frame.positions.at(number)) + shift,
            velocity: frame.velocities.get(number).map_or(Vector::ZERO, Vector),
            radius: frame.radii.get(number).unwrap_or(self.particles[number].radius),
            mass: frame.masses.get(number).unwrap_or(self.particles[number].mass),
        };
        reel.add(&Sight {
            time,
            dimensions: self.dimensions,
            space: self.space,
            population: frame.len(),
            particle: &particle,
            labels: &self.labels,
            overlay: &self.overlay,
            obstacles: self.obstacles.clone(),
            sectors: Vec::new(),
        });
    }
}

impl Spectator for Option<Opening> {
    fn next_time(&self) -> f64 {
        f64::INFINITY
    }

    fn see(&mut self, sight: &Sight) {
        *self = Some(Opening {
            dimensions: sight.dimensions,
            space: sight.space,
            particles: (0..sight.population).map(sight.particle).collect(),
            labels: sight.labels.clone(),
            overlay: Overlay {
                contacts: Vec::new(),
                corridors: Vec::new(),
                ..sight.overlay.clone()
            },
            obstacles: sight.obstacles.clone(),
        });
    }
}

/// Adds every frame of a particle file to the reel. Frames that give no time are numbered.
pub(super) fn film(
    path: &Path,
    mut opening: Option<Opening>,
    end: Option<f64>,
    reel: &mut Reel,
    observer: &mut dyn Observer,
) -> Result<(), Error> {
    for (count, frame) in (0..).zip(Reader::open(path, admit_bodies)?) {
        let frame = frame?;
        let opening = opening.get_or_insert_with(|| Opening::guessed(&frame));
        let (found, wanted) = (frame.len(), opening.particles.len());
        if found != wanted || found == 0 {
            return Err(Error::input(format!(
                "a frame has {found} bodies, and the run had {wanted}"
            ))
            .at(frame.place_of(0))
            .mend("restore the file as the run wrote it, or remove it"));
        }
        let time = frame.time.unwrap_or(count as f64);
        opening.show(&frame, time, reel);
        let share = frame.time.zip(end).map_or(0.0, |(time, end)| (time / end).clamp(0.0, 1.0));
        Progress { time, count, share }.report_to(observer)?;
    }
    Ok(())
}
