//! Classes: what all the objects of one kind share.

use std::any::{Any, TypeId};
use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use super::error::{are_positive, demand};
use super::{Mistake, Shape};
use crate::space::{Boundary, Shape as Part, Space, Vector};

/// The maps have an entry for each pair of kinds, and a kind's number is one byte.
const MOST_KINDS: usize = 256;
/// The most periods that a class may reach over. A key has room to name images no further off.
const MOST_PERIODS: f64 = 2.0;
/// A pair's reach is longer than it need be by this share. That allows for rounding, and brings a
/// faulty prediction to light before the pair's contact can replace it.
const SLACK: f64 = 1e-4;

/// What an object may hold. It is copied when an event changes it, so that the event can be undone;
/// so it must not share anything that can be changed, such as an `Arc<Mutex<_>>`.
pub trait Data: Clone + Send + Sync + 'static {}

impl<T: Clone + Send + Sync + 'static> Data for T {}

/// Stands for the data of an object whose class is not known. See [`Object::of`](super::Object::of).
#[derive(Debug)]
pub enum Unknown {}

pub(super) type Erased = Arc<dyn Any + Send + Sync>;

/// Describes a class, for [`Simulation::class`](super::Simulation::class).
///
/// # Example
///
/// ```
/// use carom::modelling::{Descriptor, Shape};
///
/// let disk = Descriptor::active("disk").shape(Shape::circle(0.5)).mass(2.0);
/// let door = Descriptor::passive("door").shape(Shape::segment([0.0, 0.0], [0.0, 3.0])).states(2);
/// let weather = Descriptor::<_, 2>::active("weather").data(0.0_f64);
/// ```
pub struct Descriptor<T, const D: usize>(Description<D>, PhantomData<T>);

#[derive(Clone)]
pub(super) struct Description<const D: usize> {
    pub name: &'static str,
    pub is_active: bool,
    pub states: u8,
    pub shape: Shape<D>,
    pub mass: f64,
    pub reach: f64,
    pub data: Erased,
    /// The furthest that its shape lies from its centre.
    pub bound: f64,
    /// The kind of its state 0.
    pub first_kind: u8,
}

impl<const D: usize> Descriptor<(), D> {
    /// A class whose objects may move, and meet any others.
    pub fn active(name: &'static str) -> Self {
        Self::new(name, true)
    }

    /// A class whose objects stand still, and are met only by active ones.
    pub fn passive(name: &'static str) -> Self {
        Self::new(name, false)
    }

    fn new(name: &'static str, is_active: bool) -> Self {
        let description = Description {
            name,
            is_active,
            states: 1,
            shape: Shape { parts: Vec::new(), is_sound: true },
            mass: 1.0,
            reach: 0.0,
            data: Arc::new(()),
            bound: 0.0,
            first_kind: 0,
        };
        Self(description, PhantomData)
    }
}

impl<T, const D: usize> Descriptor<T, D> {
    /// Gives it a shape. With none, an object has no place either: like the weather or a queue, it
    /// can meet any other at any distance.
    #[must_use]
    pub fn shape(self, shape: Shape<D>) -> Self {
        Self(Description { shape, ..self.0 }, PhantomData)
    }

    /// Gives it so many discrete states, numbered from 0. The default is one.
    #[must_use]
    pub fn states(self, states: u8) -> Self {
        Self(Description { states, ..self.0 }, PhantomData)
    }

    /// Gives it a mass, for [`Object::collide`](super::Object::collide). The default is 1.
    #[must_use]
    pub fn mass(self, mass: f64) -> Self {
        Self(Description { mass, ..self.0 }, PhantomData)
    }

    /// Lets it meet objects whose centres are this far from its own. Without this, two meet only
    /// where their shapes could touch.
    #[must_use]
    pub fn reach(self, reach: f64) -> Self {
        Self(Description { reach, ..self.0 }, PhantomData)
    }

    /// Gives each object data of its own, which starts as this.
    #[must_use]
    pub fn data<U: Data>(self, initial: U) -> Descriptor<U, D> {
        Descriptor(Description { data: Arc::new(initial), ..self.0 }, PhantomData)
    }
}

/// A class whose objects hold a `T`. As a key of a map it stands for all of its states, unless it is
/// narrowed to [one](Self::state).
pub struct Class<T = ()> {
    pub(super) selector: Selector,
    data: PhantomData<fn() -> T>,
}

impl Class<Unknown> {
    /// The wildcard: every class, in every state.
    pub const ANY: Self =
        Self { selector: Selector { class: None, state: None }, data: PhantomData };
}

impl<T> Class<T> {
    /// Those of its objects that are in this state.
    #[must_use]
    pub fn state(self, state: u8) -> Self {
        Self { selector: Selector { state: Some(state), ..self.selector }, ..self }
    }
}

impl<T> Clone for Class<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Class<T> {}

impl<T> fmt::Debug for Class<T> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let name = self.selector.name().unwrap_or("any");
        f.debug_struct("Class").field("name", &name).field("state", &self.selector.state).finish()
    }
}

/// A class and a state, either of which may be left open.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Selector {
    /// The name and the type tell a handle from another simulation's.
    class: Option<(u8, &'static str, TypeId)>,
    pub state: Option<u8>,
}

impl Selector {
    pub fn class(&self) -> Option<u8> {
        self.class.map(|(index, ..)| index)
    }

    pub fn name(&self) -> Option<&'static str> {
        self.class.map(|(_, name, _)| name)
    }

    pub fn matches(&self, kind: Kind) -> bool {
        self.class().is_none_or(|class| class == kind.class)
            && self.state.is_none_or(|state| state == kind.state)
    }
}

/// One state of one class.
#[derive(Clone, Copy)]
pub(super) struct Kind {
    pub class: u8,
    pub state: u8,
}

/// The space and the classes of a simulation.
#[derive(Clone)]
pub(super) struct Catalogue<const D: usize> {
    pub space: Space<D>,
    pub seed: u64,
    pub classes: Vec<Description<D>>,
    pub kinds: Vec<Kind>,
}

impl<const D: usize> Catalogue<D> {
    /// The handle comes even if the class is refused, and is then stale.
    pub fn add<T: Data>(&mut self, class: Descriptor<T, D>) -> (Class<T>, Result<(), Mistake>) {
        let class_id = Some((self.classes.len() as u8, class.0.name, TypeId::of::<T>()));
        let selector = Selector { class: class_id, state: None };
        (Class { selector, data: PhantomData }, self.admit(class.0))
    }

    fn admit(&mut self, mut class: Description<D>) -> Result<(), Mistake> {
        let bound = |part: &Part<D>| part.centre().norm() + part.bounding_radius();
        class.bound = class.shape.parts.iter().map(bound).fold(0.0, f64::max);
        let reach = class.reach.max(class.bound);
        let fits = |axis: usize| {
            self.space.boundary[axis] != Boundary::Periodic
                || reach <= MOST_PERIODS * self.space.size[axis]
        };
        let kinds = self.kinds.len() + usize::from(class.states);
        demand(class.shape.is_sound, "a shape's sizes must be positive, and its numbers finite")?;
        demand(are_positive(&[class.mass]), "a mass must be positive and finite")?;
        demand(class.reach == 0.0 || are_positive(&[class.reach]), "a reach must be 0 or more")?;
        demand((0..D).all(fits), "a class may reach at most twice a periodic side")?;
        demand(class.states > 0, "a class needs at least one state")?;
        demand(kinds <= MOST_KINDS, "all the classes together may have at most 256 states")?;

        // Parts of one scale join without a gap, whichever objects they belong to.
        class.shape.parts.iter_mut().for_each(|part| *part = part.at_scale(self.scale()));
        class.first_kind = self.kinds.len() as u8;
        let index = self.classes.len() as u8;
        self.kinds.extend((0..class.states).map(|state| Kind { class: index, state }));
        self.classes.push(class);
        Ok(())
    }

    /// Refuses another simulation's class, and a state that the class lacks.
    pub fn check(&self, selector: Selector) -> Result<(), Mistake> {
        let Some((index, name, data)) = selector.class else { return Ok(()) };
        let is_it = |class: &&Description<D>| class.name == name && (*class.data).type_id() == data;
        let class = self.classes.get(usize::from(index)).filter(is_it);
        class.ok_or(Mistake::StaleHandle)?.kind(selector.state.unwrap_or(0)).map(drop)
    }

    #[inline]
    pub fn class_of(&self, kind: u8) -> &Description<D> {
        &self.classes[usize::from(self.kinds[usize::from(kind)].class)]
    }

    /// What rounding errors are a share of.
    #[inline]
    pub fn scale(&self) -> f64 {
        2.0 * self.space.size.0.into_iter().fold(0.0, f64::max)
    }
}

impl<const D: usize> Description<D> {
    pub fn kind(&self, state: u8) -> Result<u8, Mistake> {
        if state < self.states {
            return Ok(self.first_kind + state);
        }
        Err(Mistake::Invalid(format!("there is no state {state}: the last is {}", self.states - 1)))
    }

    #[inline]
    pub fn has_place(&self) -> bool {
        !self.shape.parts.is_empty()
    }

    #[inline]
    pub fn can_move(&self) -> bool {
        self.is_active && self.has_place()
    }

    /// Its radius if it is one ball about its centre, or else 0.
    pub fn radius(&self) -> f64 {
        match self.shape.parts[..] {
            [part] if part.centre() == Vector::ZERO => part.as_ball().unwrap_or(0.0),
            _ => 0.0,
        }
    }

    /// The furthest apart that the centres of one of these and one of `other` can meet.
    pub fn reach_with(&self, other: &Self) -> f64 {
        if self.has_place() && other.has_place() {
            (self.bound + other.bound).max(self.reach).max(other.reach) * (1.0 + SLACK)
        } else {
            f64::INFINITY
        }
    }
}
