//! What a scenario would run, without running it.

use super::cast::Cast;
use super::division::{Load, Plan};
use crate::Error;
use crate::measure::packing_fraction;
use crate::models::{Agents, Collisions};
use crate::scenario::Scenario;
use crate::scenario::limits::{BYTES_EACH, BYTES_EACH_AGENT};
use crate::scenario::settings::{Bodies, Subject};

/// What a scenario would run.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Preview {
    /// 2 or 3, if there is a space.
    pub dimensions: Option<usize>,
    /// The number of bodies, if there is a space.
    pub bodies: Option<u64>,
    /// The number of logical processes of a model with no space.
    pub processes: Option<u64>,
    /// The sides of the box, if there is a space.
    pub size: Option<Vec<f64>>,
    /// The share of the box that the bodies fill.
    pub packing_fraction: Option<f64>,
    /// `sequential` or `timewarp`.
    pub mode: &'static str,
    /// Worker threads.
    pub threads: usize,
    /// Sectors.
    pub sectors: usize,
    /// The instructions that would test pairs.
    pub vectors: &'static str,
    /// An estimate of the most memory that the run would hold.
    pub memory_bytes: u64,
    /// What the user should know.
    pub notes: Vec<String>,
}

impl Scenario {
    /// Places the bodies and says what would run, without running it.
    ///
    /// # Errors
    ///
    /// If the bodies cannot be placed, or the machine lacks the instructions that are asked for.
    pub fn preview(&self) -> Result<Preview, Error> {
        match &self.subject {
            Subject::Bodies(bodies) => match (bodies.roles.are_idle(), bodies.dimensions) {
                (true, 2) => self.preview_bodies::<Collisions<2>, 2>(bodies),
                (true, _) => self.preview_bodies::<Collisions<3>, 3>(bodies),
                (false, 2) => self.preview_bodies::<Agents<2>, 2>(bodies),
                (false, _) => self.preview_bodies::<Agents<3>, 3>(bodies),
            },
            Subject::Phold(phold) => {
                let plan = super::phold::plan(self, phold)?;
                let events = u64::from(phold.processes) * u64::from(phold.start_events.max(1));
                let processes = Some(phold.processes.into());
                Ok(Preview { processes, ..Preview::of(plan, events * BYTES_EACH) })
            }
        }
    }

    fn preview_bodies<M: Cast<D>, const D: usize>(
        &self,
        bodies: &Bodies,
    ) -> Result<Preview, Error> {
        let start = bodies.place::<D>(self.seed)?;
        let (particles, count) = (start.particles.all(), start.particles.all().len());
        let mut plan = Plan::new(self, Load::bodies::<D>(count))?;
        let model = M::new(bodies, self.seed, &start);
        let cast = model.bodies(particles, 0..count);
        plan.fit_world(plan.division.census_for(&model, &start.space, &cast));
        plan.notes.splice(0..0, start.notes.clone());
        Ok(Preview {
            dimensions: Some(D),
            bodies: Some(count as u64),
            size: Some(start.space.size.0.to_vec()),
            packing_fraction: packing_fraction(particles.iter(), &start.space),
            ..Preview::of(
                plan,
                count as u64 * if bodies.roles.are_idle() { BYTES_EACH } else { BYTES_EACH_AGENT },
            )
        })
    }
}

impl Preview {
    fn of(plan: Plan, memory_bytes: u64) -> Self {
        let crate::scenario::Engine { mode, threads, sectors, vectors, .. } = plan.engine();
        let (dimensions, bodies, processes, size, packing_fraction) =
            (None, None, None, None, None);
        let notes = plan.notes;
        Self {
            dimensions,
            bodies,
            processes,
            size,
            packing_fraction,
            mode,
            threads,
            sectors,
            vectors,
            memory_bytes,
            notes,
        }
    }
}
