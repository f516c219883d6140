//! What a model can get wrong.

use std::any::Any;
use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::kernel::Cause;

/// Why a [`Simulation`](super::Simulation) refused a call or stopped.
///
/// One that arises in an event is raised only if that event commits, so it is the same on any number
/// of threads.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub struct ModelError {
    /// What went wrong.
    pub mistake: Mistake,
    /// The class of the object at fault, if an object is.
    pub class: Option<&'static str>,
    /// The simulated time at which it went wrong.
    pub time: f64,
}

impl fmt::Display for ModelError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "at time {}", self.time)?;
        if let Some(class) = self.class {
            write!(f, ", in class {class:?}")?;
        }
        write!(f, ": {}", self.mistake)
    }
}

/// The kinds of [`ModelError`].
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Mistake {
    /// An event was predicted or scheduled for this time, which had passed.
    #[error("time {0} is in the past; a time is counted from the start, so add a delay to `now()`")]
    PastTime(f64),
    /// An event was predicted or scheduled for a time that is not a number.
    #[error("a time is NaN")]
    NanTime,
    /// The prediction of this name came due, and no interaction is connected to it.
    #[error(
        "{0:?} came due with no interaction; connect one of that name for these classes and states"
    )]
    NoInteraction(&'static str),
    /// A handle names something that has happened or been removed, or is of another class.
    #[error("a handle is stale: what it names is gone, or belongs elsewhere")]
    StaleHandle,
    /// The prediction of this name is for a time at which the two are out of each other's reach.
    #[error("{0:?} is predicted for when the two are out of reach; declare a longer `reach`")]
    BeyondReach(&'static str),
    /// Events follow one another without time advancing.
    #[error("time stands still; an interaction must change whatever made it due")]
    Jam,
    /// A value cannot be used, as this describes.
    #[error("{0}")]
    Invalid(String),
    /// A closure panicked with this message.
    #[error("a closure panicked: {0}")]
    Panic(String),
}

impl Mistake {
    pub(super) fn at(self, time: f64, class: impl Into<Option<&'static str>>) -> ModelError {
        ModelError { mistake: self, class: class.into(), time }
    }

    #[cold]
    fn from_panic(payload: Box<dyn Any + Send>) -> Self {
        Cause::from_panic(&*payload).into()
    }
}

impl From<Cause> for Mistake {
    fn from(cause: Cause) -> Self {
        match cause {
            Cause::Crash(message) => Self::Panic(message),
            Cause::Misuse(_, message) => Self::Invalid(message),
            _ => Self::Jam,
        }
    }
}

/// Calls a user's speculative code, whose panic must wait to see whether its event commits.
#[inline]
pub(super) fn guarded<R>(code: impl FnOnce() -> R) -> Result<R, Mistake> {
    catch_unwind(AssertUnwindSafe(code)).map_err(Mistake::from_panic)
}

#[inline]
pub(super) fn check_time(time: f64, now: f64) -> Result<f64, Mistake> {
    match time {
        _ if time >= now => Ok(time.abs()),
        _ if time.is_nan() => Err(Mistake::NanTime),
        _ => Err(Mistake::PastTime(time)),
    }
}

pub(super) fn demand(holds: bool, rule: &str) -> Result<(), Mistake> {
    if holds { Ok(()) } else { Err(Mistake::Invalid(rule.to_owned())) }
}

/// Whether these lengths, speeds or angles leave room to square and multiply them.
#[inline]
pub(super) fn in_bounds(values: &[f64]) -> bool {
    values.iter().all(|value| value.abs() <= 1e50)
}

pub(super) fn are_positive(values: &[f64]) -> bool {
    in_bounds(values) && values.iter().all(|&value| value >= 1e-50)
}
