//! Events in order, on one core or many. Nothing here knows of geometry.
//!
//! A simulation is a set of [`Process`]es that exchange messages. An [`Executive`] runs them from
//! one pause to the next, either strictly in [`Key`] order or optimistically (Time Warp); both
//! commit the same events in the same order. Time Warp's workers may be spread over [`Ranks`].

mod executive;
mod key;
mod mail;
pub(crate) mod memory;
mod pace;
mod pause;
mod process;
mod queue;
pub(crate) mod ranks;
mod seating;
mod sequential;
mod station;
mod timewarp;
mod tournament;
mod transport;

pub(crate) use executive::{Executive, Schedule};
pub(crate) use key::{Class, Key};
#[cfg(test)]
pub(crate) use pace::FakeClock;
pub use pace::Lag;
pub(crate) use pace::{Clock, Pacer};
pub(crate) use pause::{Goal, Observer, Pause};
pub use process::Misuse;
pub(crate) use process::{Cause, EVERYWHERE, Effects, Fault, Outcome, Process, ProcessId, Site};
pub(crate) use queue::EventQueue;
pub(crate) use ranks::{Codec, Deserted, Portable, Ranks};
pub(crate) use seating::Seating;
pub(crate) use station::Counts;
pub(crate) use timewarp::{Optimism, Rollback};
pub(crate) use transport::{Abroad, Alarm, Timing};
