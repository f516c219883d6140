//! The bodies at time 0, as a list or as the way to make it.
//!
//! Placement is a series of steps, each of which sets something of a range of bodies. A short list is
//! held and takes each step at once. A long one keeps the steps, and takes them anew for each part
//! that is read.

use std::borrow::Cow;
use std::ops::{Index, IndexMut, Range};
use std::slice::SliceIndex;

use rayon::prelude::*;

use crate::roll::{Roll, most_held};
use crate::space::{Particle, Vector};

/// Bodies in one parallel task.
const TASK: usize = 1024;

/// Changes some bodies in a row, given the number of the first.
type Step<const D: usize> = Box<dyn Fn(usize, &mut [Particle<D>]) + Send + Sync>;

pub(crate) struct Particles<const D: usize> {
    count: usize,
    held: Option<Vec<Particle<D>>>,
    /// Each with the bodies that it is for.
    steps: Vec<(Range<usize>, Step<D>)>,
}

impl<const D: usize> Particles<D> {
    /// So many, of which every number is 0.
    pub fn blank(count: usize) -> Self {
        let mut particles = Self { count, held: None, steps: Vec::new() };
        if count <= most_held() {
            particles.hold();
        }
        particles
    }

    pub fn all(&self) -> &dyn Roll<Particle<D>> {
        self
    }

    /// Takes a step, whose effect on a body must not depend on which others it is given with.
    pub fn edit(
        &mut self,
        ids: Range<usize>,
        step: impl Fn(usize, &mut [Particle<D>]) + Send + Sync + 'static,
    ) {
        match &mut self.held {
            Some(held) => in_tasks(ids.start, &mut held[ids], &step),
            None => self.steps.push((ids, Box::new(step))),
        }
    }

    /// The same for a step that needs no body's number.
    pub fn edit_each(
        &mut self,
        ids: Range<usize>,
        step: impl Fn(&mut Particle<D>) + Send + Sync + 'static,
    ) {
        self.edit(ids, move |_, particles| particles.iter_mut().for_each(&step));
    }

    /// Holds the list however long it is, for a placement that needs every body. Only then can it
    /// be indexed.
    pub fn hold(&mut self) {
        if self.held.is_none() {
            self.held = Some(self.make(0..self.count));
            self.steps.clear();
        }
    }

    #[cfg(test)]
    pub fn is_held(&self) -> bool {
        self.held.is_some()
    }

    fn make(&self, numbers: Range<usize>) -> Vec<Particle<D>> {
        let blank =
            Particle { position: Vector::ZERO, velocity: Vector::ZERO, radius: 0.0, mass: 0.0 };
        // In parallel, because first touching the pages is a third of a large set-up.
        let mut made: Vec<_> =
            rayon::iter::repeat_n(blank, numbers.len()).with_min_len(4 * TASK).collect();
        in_tasks(numbers.start, &mut made, &|first, task| {
            for (ids, step) in &self.steps {
                let (start, end) = (ids.start.max(first), ids.end.min(first + task.len()));
                if start < end {
                    step(start, &mut task[start - first..end - first]);
                }
            }
        });
        made
    }
}

fn in_tasks<const D: usize>(
    first: usize,
    particles: &mut [Particle<D>],
    step: &(dyn Fn(usize, &mut [Particle<D>]) + Sync),
) {
    let tasks = particles.par_chunks_mut(TASK).enumerate();
    tasks.for_each(|(index, task)| step(first + index * TASK, task));
}

impl<const D: usize> Roll<Particle<D>> for Particles<D> {
    fn len(&self) -> usize {
        self.count
    }

    fn part(&self, numbers: Range<usize>) -> Cow<'_, [Particle<D>]> {
        match &self.held {
            Some(held) => held[numbers].into(),
            None => self.make(numbers).into(),
        }
    }
}

impl<I: SliceIndex<[Particle<D>]>, const D: usize> Index<I> for Particles<D> {
    type Output = I::Output;

    fn index(&self, index: I) -> &I::Output {
        &self.held.as_ref().expect("the list is held")[index]
    }
}

impl<I: SliceIndex<[Particle<D>]>, const D: usize> IndexMut<I> for Particles<D> {
    fn index_mut(&mut self, index: I) -> &mut I::Output {
        &mut self.held.as_mut().expect("the list is held")[index]
    }
}
