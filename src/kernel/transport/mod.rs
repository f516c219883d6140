//! How workers reach each other.

pub(super) mod border;
mod cores;
mod exchange;
mod lock;
mod mailbox;
pub(super) mod seeded;
mod stopwatch;
mod swaps;
pub(super) mod threads;

pub(crate) use border::{Abroad, Alarm};
pub(crate) use seeded::Timing;
