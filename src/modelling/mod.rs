//! Models of your own, which run in parallel with no rollback code.
//!
//! You declare **classes** of objects, fill a space with them, and write two maps: **predictions**
//! say when objects meet, and **interactions** say what then happens. The result is the same, bit for
//! bit, on any number of threads. The design follows Marín, *An Object Oriented Approach to Discrete
//! Event Simulation of Complex and Large Systems of Moving Objects*, and `docs/modelling.md` is the
//! guide.
//!
//! # Example
//!
//! A gas in which an infection passes by contact, and lasts two units of time.
//!
//! ```
//! use carom::Error;
//! use carom::modelling::*;
//!
//! const WELL: u8 = 0;
//! const ILL: u8 = 1;
//! const IMMUNE: u8 = 2;
//! const ILLNESS: Activity = Activity("illness");
//!
//! fn immune_after_an_outbreak(threads: usize) -> Result<usize, Error> {
//!     let mut town = Simulation::planar([40.0, 40.0], Boundary::Periodic).threads(threads);
//!     let person = town.class(Descriptor::active("person").shape(Shape::circle(0.5)).states(3));
//!
//!     town.predict("meet", person, person, |a, b| a.contact(b));
//!     town.interact("meet", person, person, |a, b, _| a.collide(b, 1.0));
//!     town.interact("meet", person.state(ILL), person.state(WELL), |_, b, _| b.set_state(ILL));
//!     town.predict_alone((ILLNESS, "recover"), person.state(ILL), |it, _| Some(it.now() + 2.0));
//!     town.act_alone("recover", person, |it, _| it.set_state(IMMUNE));
//!
//!     let home = Pattern::new([2.0, 2.0]).place(person.at([1.0, 1.0]).thermal(1.0));
//!     let people = town.fill(&Sheet::new([40.0, 40.0]).duplicate(&home))?;
//!     town.modify(person, people[0], |it| it.set_state(ILL))?;
//!     town.run_until(20.0)?;
//!     Ok(town.objects(person.state(IMMUNE)).len())
//! }
//!
//! assert!(immune_after_an_outbreak(1)? > 0);
//! assert_eq!(immune_after_an_outbreak(1)?, immune_after_an_outbreak(2)?);
//! # Ok::<(), carom::Error>(())
//! ```
//!
//! # Two kinds of code
//!
//! Predictions, interactions and an object's user events are **speculative**: they may be called for
//! events that turn out never to have happened. They are `Fn + Send + Sync + 'static`, and are given
//! only their own objects, so this does not compile:
//!
//! ```compile_fail,E0594
//! # use carom::modelling::*;
//! # let mut gas = Simulation::planar([9.0, 9.0], Boundary::Walls);
//! let mut collisions = 0;
//! gas.interact("collide", Class::ANY, Class::ANY, move |_, _, _| collisions += 1);
//! ```
//!
//! Callbacks are for **side effects**. They hear only what is committed, in order, and may borrow:
//!
//! ```
//! # use carom::modelling::*;
//! let mut bounces = Vec::new();
//! let mut table = Simulation::planar([9.0, 9.0], Boundary::Walls);
//! let ball = table.class(Descriptor::active("ball").shape(Shape::circle(0.5)));
//! table.create(ball.at([4.5, 4.5]).moving([1.0, 0.0]), Overlap::Allow)?;
//! table.after_each(0, |event| bounces.push(event.time()));
//! table.run_until(20.0)?;
//! table.finish()?;
//! assert_eq!(bounces, [4.0, 12.0, 20.0]);
//! # Ok::<(), carom::Error>(())
//! ```

mod class;
mod engine;
mod error;
mod event;
mod maps;
mod object;
mod overlaps;
mod physics;
mod placement;
mod shape;
mod sheet;
mod simulation;
mod state;
#[cfg(test)]
mod tests;

pub use class::{Class, Data, Descriptor, Unknown};
pub use event::Event;
pub use maps::Rule;
pub use object::{Activity, Id, Label, Object, Timer};
pub use placement::{Overlap, Placement};
pub use shape::Shape;
pub use sheet::{Own, Pattern, Sheet, Take};
pub use simulation::{Callback, Heard, Simulation, Stop};

pub use crate::space::{Boundary, Vector};
use error::Mistake;

/// Has the guide's programs run as tests.
#[cfg(doctest)]
#[doc = include_str!("../../docs/modelling.md")]
struct Guide;
