//! How workers reach each other.

pub(super) mod border;
mod cores;
pub(super) mod seeded;
pub(super) mod threads;

pub(crate) use border::{Abroad, Alarm};
pub(crate) use seeded::Timing;
