//! What a run needs of a model of bodies, beyond what the sectors do.

use std::ops::Range;

use rayon::prelude::*;

use super::{Happening, Overlay};
use crate::kernel::Key;
use crate::models::{Ball, Barrier, Collisions, Tally};
use crate::roll::{Roll, parts};
use crate::scenario::Summary;
use crate::scenario::labels::Labels;
use crate::scenario::settings::{Bodies, CollisionSettings};
use crate::scenario::start::Start;
use crate::sector::{Body, Meeting, Travels};
use crate::space::Particle;

/// A model that a scenario's bodies can be cast in. Each is the collision model or builds on it.
/// Its states and its tally are all that a checkpoint keeps of it.
pub(super) trait Cast<const D: usize>: Travels<D> {
    fn new(settings: &Bodies, seed: u64, start: &Start<D>) -> Self;

    fn collisions(&self) -> &Collisions<D>;

    /// The body that a particle is at time 0.
    fn body(&self, id: u32, particle: &Particle<D>) -> Body<Self::State, D>;

    /// The same for a range of them.
    fn bodies(
        &self,
        particles: &dyn Roll<Particle<D>>,
        ids: Range<usize>,
    ) -> Vec<Body<Self::State, D>> {
        let mut bodies = Vec::with_capacity(ids.len());
        for ids in parts(ids) {
            let part = particles.part(ids.clone());
            let numbered = ids.into_par_iter().zip(&*part).with_min_len(1 << 10);
            bodies.par_extend(numbered.map(|(id, particle)| self.body(id as u32, particle)));
        }
        bodies
    }

    fn ball(state: &Self::State) -> &Ball;

    fn collision_tally(tally: &Self::Tally) -> &Tally;

    /// Tells what an event's log should show.
    fn happenings(key: Key, report: &Self::Report, tell: &mut dyn FnMut(Happening));

    /// Adds the figures of its own to a summary.
    fn summarise(&self, _tally: &Self::Tally, _labels: &Labels, _summary: &mut Summary) {}

    /// What is drawn of the bodies, which come in order, beside their shapes.
    fn overlay(&self, _bodies: impl Iterator<Item = Body<Self::State, D>>) -> Overlay {
        Overlay::default()
    }
}

impl<const D: usize> Cast<D> for Collisions<D> {
    fn new(settings: &Bodies, _seed: u64, start: &Start<D>) -> Self {
        let CollisionSettings { restitution, wall_restitution, contact_time } = settings.collisions;
        let restitution = [restitution, wall_restitution];
        Self::among(
            start.surroundings.clone(),
            start.space,
            start.particles.all().iter(),
            restitution,
            contact_time,
            settings.measure_from,
        )
    }

    fn collisions(&self) -> &Self {
        self
    }

    fn body(&self, id: u32, particle: &Particle<D>) -> Body<Ball, D> {
        Self::body(id, particle)
    }

    fn ball(state: &Ball) -> &Ball {
        state
    }

    fn collision_tally(tally: &Tally) -> &Tally {
        tally
    }

    fn happenings(key: Key, _: &Self::Report, tell: &mut dyn FnMut(Happening)) {
        let body = key.subject();
        match (Meeting::of(key), Barrier::of(key)) {
            (Some(Meeting { bodies: [a, b], .. }), _) => tell(Happening::Collision { a, b }),
            (_, Some(Barrier::Wall(face))) => {
                tell(Happening::Wall { body, axis: face.axis(), upper: face.is_upper() });
            }
            (_, Some(Barrier::Obstacle(obstacle))) => tell(Happening::Obstacle { body, obstacle }),
            (None, None) => {}
        }
    }
}
