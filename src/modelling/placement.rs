//! Objects that are yet to be made.

use std::marker::PhantomData;
use std::sync::Arc;

use super::class::{Catalogue, Erased, Selector};
use super::error::{are_positive, demand, in_bounds};
use super::state::{Body, State};
use super::{Class, Data, Mistake};
use crate::Random;
use crate::random::Purpose;
use crate::space::{Flight, Rotation, Vector};

/// An object to be, for a [`Pattern`](super::Pattern), a [`Sheet`](super::Sheet) or
/// [`Simulation::create`](super::Simulation::create). [`Class::at`] begins one.
#[derive(Clone)]
#[must_use]
pub struct Placement<T, const D: usize> {
    pub(super) selector: Selector,
    pub(super) position: Vector<D>,
    velocity: Vector<D>,
    temperature: f64,
    rotation: Option<Arc<Rotation<D>>>,
    data: Option<Erased>,
    data_type: PhantomData<fn() -> T>,
}

/// What to do if an object would be created where others are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Overlap {
    /// Delete those that it overlaps.
    Replace,
    /// Create it regardless.
    Allow,
    /// Create it only if there is room.
    Refuse,
}

impl<T: Data> Class<T> {
    /// An object of this class with its centre at `position`, at rest. It starts in the
    /// [state](Self::state) that the handle names, or else in state 0.
    pub fn at<const D: usize>(self, position: impl Into<Vector<D>>) -> Placement<T, D> {
        Placement {
            selector: self.selector,
            position: position.into(),
            velocity: Vector::ZERO,
            temperature: 0.0,
            rotation: None,
            data: None,
            data_type: PhantomData,
        }
    }

    /// An object of a class with no shape.
    pub fn nowhere<const D: usize>(self) -> Placement<T, D> {
        self.at(Vector::ZERO)
    }
}

impl<T: Data, const D: usize> Placement<T, D> {
    /// Gives it a velocity.
    pub fn moving(self, velocity: impl Into<Vector<D>>) -> Self {
        Self { velocity: velocity.into(), ..self }
    }

    /// Adds a velocity from Maxwell's distribution, which each copy of it draws for itself.
    pub fn thermal(self, temperature: f64) -> Self {
        Self { temperature, ..self }
    }

    /// Turns its shape about its centre, from the first axis towards the second.
    pub fn turned(self, radians: f64) -> Self {
        self.rotated(Rotation::by(radians))
    }

    /// Gives it other data than its class starts with.
    pub fn with(self, data: T) -> Self {
        Self { data: Some(Arc::new(data)), ..self }
    }

    fn rotated(self, rotation: Rotation<D>) -> Self {
        let rotation = self.rotation.as_ref().map_or(rotation, |first| rotation.after(first));
        Self { rotation: Some(Arc::new(rotation)), ..self }
    }
}

impl<T: Data> Placement<T, 3> {
    /// Turns its shape about an axis through its centre, by the right-hand rule.
    pub fn turned_about(self, axis: [f64; 3], radians: f64) -> Self {
        self.rotated(Rotation::about(axis, radians))
    }
}

impl<T, const D: usize> Placement<T, D> {
    pub(super) fn erased(self) -> Placement<(), D> {
        let Self { selector, position, velocity, temperature, rotation, data, .. } = self;
        Placement {
            selector,
            position,
            velocity,
            temperature,
            rotation,
            data,
            data_type: PhantomData,
        }
    }

    /// The object, if it is given this id at this time.
    pub(super) fn body(
        &self,
        catalogue: &Catalogue<D>,
        id: u32,
        now: f64,
    ) -> Result<Body<D>, Mistake> {
        catalogue.check(self.selector)?;
        let class =
            &catalogue.classes[usize::from(self.selector.class().ok_or(Mistake::StaleHandle)?)];
        let is_turned_soundly = |it: &Arc<Rotation<D>>| in_bounds(&it.apply(Vector([1.0; D])).0);
        let is_still = self.velocity == Vector::ZERO && self.temperature == 0.0;
        demand(in_bounds(&self.position.0), "a position must be finite")?;
        demand(in_bounds(&self.velocity.0), "a velocity must be finite")?;
        demand(
            self.temperature == 0.0 || are_positive(&[self.temperature]),
            "a temperature must be 0 or more",
        )?;
        demand(
            self.rotation.iter().all(is_turned_soundly),
            "a turn needs an axis and a finite angle",
        )?;
        demand(class.can_move() || is_still, "only an active object with a shape can move")?;

        let mut state = State::default();
        state.set_kind(class.kind(self.selector.state.unwrap_or(0))?);
        if let Some(data) = &self.data {
            state.extra_mut().data = Some(Arc::clone(data));
        }
        if let Some(rotation) = &self.rotation {
            state.extra_mut().parts =
                Some(class.shape.parts.iter().map(|it| it.rotated(rotation)).collect());
        }
        let mut random = Random::of(catalogue.seed, Purpose::Velocity, [id.into()]);
        let (space, spread) = (&catalogue.space, (self.temperature / class.mass).sqrt());
        let thermal =
            Vector::from_fn(|_| if spread > 0.0 { spread * random.normal() } else { 0.0 });
        // Those with no place are strewn over the space, which shares them among the sectors.
        let origin = match class.has_place() {
            true => space.wrap(self.position),
            false => Vector::from_fn(|axis| space.size[axis] * random.uniform()),
        };
        let flight = Flight {
            origin,
            velocity: self.velocity + thermal,
            departure: now,
            radius: class.radius(),
        };
        Ok(Body { flight, state, id, depth: 0 })
    }
}
