//! The bodies of a paused run as they are at one instant, worked out a part at a time.

use std::borrow::Cow;
use std::cell::RefCell;
use std::ops::Range;

use super::Frame;
use super::cast::Cast;
use crate::formats::Spool;
use crate::measure::Logbook;
use crate::roll::{Made, Roll, most_held};
use crate::scenario::labels::Labels;
use crate::sector::{Body, World};
use crate::space::{Flight, Particle, Space, Vector};

/// A body's flight and its mass, which is all that a frame shows of it.
pub(super) type Flyer<const D: usize> = (Flight<D>, f64);

/// A run's bodies, and what they are seen against.
#[derive(Clone, Copy)]
pub(super) struct Stage<'a, const D: usize> {
    pub space: &'a Space<D>,
    pub labels: &'a Labels,
    pub count: usize,
}

impl<const D: usize> Stage<'_, D> {
    /// The bodies of a paused world.
    pub fn bodies<'w, M: Cast<D>>(
        &self,
        world: &'w World<M, D>,
    ) -> impl Roll<Body<M::State, D>> + 'w {
        let bodies = world.in_order();
        Made(self.count, move |ids| bodies.part(ids))
    }

    /// Their flights and masses.
    pub fn flyers<'w, M: Cast<D>>(&self, world: &'w World<M, D>) -> impl Roll<Flyer<D>> + 'w {
        let bodies = world.in_order();
        let flyer = |body: Body<M::State, D>| (body.flight, M::ball(&body.state).mass);
        let part = move |ids| bodies.part(ids).into_iter().map(flyer).collect();
        Recent { roll: Made(self.count, part), last: RefCell::default() }
    }

    /// The same for many passes: gathered once, unless they are too many to hold.
    pub fn gathered<'w, M: Cast<D>>(&self, world: &'w World<M, D>) -> Box<dyn Roll<Flyer<D>> + 'w> {
        let flyers: Box<dyn Roll<_>> = Box::new(self.flyers(world));
        if self.count > most_held() {
            return flyers;
        }
        let mut held = Vec::with_capacity(self.count);
        held.extend(flyers.iter());
        Box::new(held)
    }

    /// Lends `then` the frame of these bodies at `time`. Image counts come from the logbook.
    pub fn expose<T>(
        &self,
        flyers: &dyn Roll<Flyer<D>>,
        logbook: Option<&Logbook>,
        time: f64,
        then: impl FnOnce(&Frame<D>) -> T,
    ) -> T {
        let Self { space, labels, count } = *self;
        let particle = |&(flight, mass): &Flyer<D>| Particle::flying(&flight, mass, time, space);
        let particles = &Made(count, |ids| flyers.part(ids).iter().map(particle).collect());
        let images = logbook.filter(|logbook| logbook.keeps_images()).map(|logbook| {
            Made(count, move |ids: Range<usize>| {
                let image = |(id, (flight, _)): (usize, &Flyer<D>)| {
                    logbook.image(id as u32, flight, time, space)
                };
                ids.clone().zip(flyers.part(ids).iter()).map(image).collect()
            })
        });
        let images = images.as_ref().map(|images| images as &dyn Roll<_>);
        then(&Frame { time, space, particles, images, labels })
    }
}

/// Keeps the part that was last read, since a body's place and its image count are asked for in turn.
struct Recent<R, T> {
    roll: R,
    last: RefCell<(Range<usize>, Vec<T>)>,
}

impl<R: Roll<T>, T: Clone> Roll<T> for Recent<R, T> {
    fn len(&self) -> usize {
        self.roll.len()
    }

    fn part(&self, numbers: Range<usize>) -> Cow<'_, [T]> {
        let (kept, items) = &mut *self.last.borrow_mut();
        if numbers.start < kept.start || numbers.end > kept.end {
            (*kept, *items) = (numbers.clone(), self.roll.part(numbers.clone()).into_owned());
        }
        items[numbers.start - kept.start..][..numbers.len()].to_vec().into()
    }
}

/// A copy of the bodies, which outlasts the pause.
#[derive(Default)]
pub(super) struct Negative(Spool<[[f64; 3]; 3]>);

impl Negative {
    pub fn of<const D: usize>(flyers: &dyn Roll<Flyer<D>>) -> Self {
        let row = |(Flight { origin, velocity, departure, radius }, mass): Flyer<D>| {
            [origin.triple(), velocity.triple(), [departure, radius, mass]]
        };
        Self(flyers.iter().map(row).collect())
    }
}

impl<const D: usize> Roll<Flyer<D>> for Negative {
    fn len(&self) -> usize {
        self.0.len()
    }

    fn part(&self, numbers: Range<usize>) -> Cow<'_, [Flyer<D>]> {
        let flyer = |&[origin, velocity, [departure, radius, mass]]: &[[f64; 3]; 3]| {
            let [origin, velocity] = [origin, velocity].map(Vector::of);
            (Flight { origin, velocity, departure, radius }, mass)
        };
        self.0.part(numbers).iter().map(flyer).collect()
    }
}
