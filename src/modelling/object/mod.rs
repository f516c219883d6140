//! An object as a model's closures see it.

mod agenda;
mod geometry;

use std::borrow::Cow;
use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

pub use agenda::{Activity, Label, Timer};
pub(super) use geometry::Motion;

use super::class::{Catalogue, Description, Kind};
use super::error::in_bounds;
use super::state::{Body, BodyRef, State};
use super::{Class, Data, Mistake, Unknown};
use crate::space::{Flight, Shape as Part, Vector};

/// Names an object. Ids count up in the order of creation, whatever the engine, and none is used
/// twice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Id(pub(super) u32);

impl fmt::Display for Id {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// An object that holds a `T`, at the instant [`now`](Self::now).
///
/// A method that is misused does nothing, and fails the run if its event commits.
pub struct Object<'w, T, const D: usize> {
    /// It departs now. In a pair, its origin is that of the image which the other meets.
    pub(super) flight: Flight<D>,
    pub(super) state: Cow<'w, State<D>>,
    pub(super) orders: Option<Box<Orders>>,
    id: u32,
    catalogue: &'w Catalogue<D>,
    data: PhantomData<fn() -> T>,
}

/// What an event has asked for that lasts only until it ends.
#[derive(Default)]
pub(super) struct Orders {
    pub mistake: Option<Mistake>,
    pub predict_again: Vec<Activity>,
    pub keep_predictions: bool,
}

impl<'w, const D: usize> Object<'w, Unknown, D> {
    #[inline(always)]
    pub(super) fn new(catalogue: &'w Catalogue<D>, body: BodyRef<'w, D>) -> Self {
        let (flight, state) = (body.flight, Cow::Borrowed(body.state));
        Self { flight, state, orders: None, id: body.id, catalogue, data: PhantomData }
    }

    /// A body as it is at `time`.
    pub(super) fn at(catalogue: &'w Catalogue<D>, body: Body<D>, time: f64) -> Self {
        let (flight, state) =
            (body.flight.restarted(time, &catalogue.space), Cow::Owned(body.state));
        Self { flight, state, orders: None, id: body.id, catalogue, data: PhantomData }
    }

    #[inline(always)]
    pub(super) fn into_body(self, depth: u32) -> Body<D> {
        Body { flight: self.flight, state: self.state.into_owned(), id: self.id, depth }
    }

    /// Lends it to a closure that knows its type.
    #[inline(always)]
    pub(super) fn lend<T, R>(&mut self, borrower: impl FnOnce(&mut Object<'w, T, D>) -> R) -> R {
        let state = std::mem::take(&mut self.state);
        let mut lent = Self { state, orders: self.orders.take(), ..*self }.cast();
        let result = borrower(&mut lent);
        *self = lent.cast();
        result
    }
}

impl<'w, T, const D: usize> Object<'w, T, D> {
    /// Its id.
    pub fn id(&self) -> Id {
        Id(self.id)
    }

    /// The name of its class.
    pub fn class_name(&self) -> &'static str {
        self.class().name
    }

    /// The same object with its data in view, if it is of this class.
    pub fn of<U>(&self, class: Class<U>) -> Option<Object<'_, U, D>> {
        let is_of =
            class.selector.matches(self.kind()) && self.catalogue.check(class.selector).is_ok();
        is_of.then(|| self.view())
    }

    /// The simulated time. In a prediction it is when the object last changed, or the later of that
    /// for a pair.
    pub fn now(&self) -> f64 {
        self.flight.departure
    }

    /// Where its centre is. The two of a pair are shown as they meet, so across a periodic face one
    /// lies outside the box. It means nothing for an object with no shape.
    pub fn position(&self) -> Vector<D> {
        self.flight.origin
    }

    /// Its velocity.
    pub fn velocity(&self) -> Vector<D> {
        self.flight.velocity
    }

    /// Its class's mass.
    pub fn mass(&self) -> f64 {
        self.class().mass
    }

    /// Its discrete state.
    pub fn state(&self) -> u8 {
        self.kind().state
    }

    /// Changes its velocity. Only an active object with a shape can move.
    pub fn set_velocity(&mut self, velocity: impl Into<Vector<D>>) {
        let velocity = velocity.into();
        if !in_bounds(&velocity.0) {
            self.refuse(Mistake::Invalid(format!("the velocity is {:?}", velocity.0)));
        } else if !self.class().can_move() && velocity != Vector::ZERO {
            self.refuse(Mistake::Invalid("only an active object with a shape can move".into()));
        } else {
            self.flight.velocity = velocity;
        }
    }

    /// Changes its discrete state, and with that the entries of the maps that apply to it.
    pub fn set_state(&mut self, state: u8) {
        match self.class().kind(state) {
            Ok(kind) => self.state.to_mut().set_kind(kind),
            Err(mistake) => self.refuse(mistake),
        }
    }

    /// Takes it out of the simulation when this event ends, with all of its pending events.
    pub fn delete(&mut self) {
        self.state.to_mut().extra_mut().is_gone = true;
    }

    #[inline(always)]
    pub(super) fn view<U>(&self) -> Object<'_, U, D> {
        Object::new(
            self.catalogue,
            BodyRef { flight: self.flight, state: &self.state, id: self.id, depth: 0 },
        )
        .cast()
    }

    #[inline(always)]
    pub(super) fn cast<U>(self) -> Object<'w, U, D> {
        let Self { flight, state, orders, id, catalogue, .. } = self;
        Object { flight, state, orders, id, catalogue, data: PhantomData }
    }

    #[inline]
    pub(super) fn class(&self) -> &'w Description<D> {
        self.catalogue.class_of(self.state.kind())
    }

    pub(super) fn kind(&self) -> Kind {
        self.catalogue.kinds[usize::from(self.state.kind())]
    }

    pub(super) fn parts(&self) -> &[Part<D>] {
        let turned = self.state.extra().and_then(|extra| extra.parts.as_deref());
        turned.unwrap_or(&self.class().shape.parts)
    }

    #[cold]
    fn refuse(&mut self, mistake: Mistake) {
        self.orders.get_or_insert_default().mistake.get_or_insert(mistake);
    }
}

impl<T: Data, const D: usize> Object<'_, T, D> {
    /// Its own data.
    pub fn data(&self) -> &T {
        let own = self.state.extra().and_then(|extra| extra.data.as_ref());
        own.unwrap_or(&self.class().data).downcast_ref().expect("a class's data has one type")
    }

    /// Its own data, to change.
    pub fn data_mut(&mut self) -> &mut T {
        let own = self.state.to_mut().extra_mut().data.as_mut();
        if own.and_then(Arc::get_mut).is_none() {
            let copy = Arc::new(self.data().clone());
            self.state.to_mut().extra_mut().data = Some(copy);
        }
        let own = self.state.to_mut().extra_mut().data.as_mut().and_then(Arc::get_mut);
        own.and_then(|data| data.downcast_mut()).expect("the data has just been made its own")
    }
}

impl<T, const D: usize> fmt::Debug for Object<'_, T, D> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct(self.class_name())
            .field("id", &self.id)
            .field("state", &self.state())
            .field("position", &self.position().0)
            .field("velocity", &self.velocity().0)
            .finish_non_exhaustive()
    }
}
