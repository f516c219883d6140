//! What a model can get wrong.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::Error;
use crate::kernel::{Cause, Misuse};

/// A [`Misuse`] with its particulars, before its time and its class are known.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Mistake {
    PastTime(f64),
    NanTime,
    /// With the name of the prediction, as is `BeyondReach`.
    NoInteraction(&'static str),
    BeyondReach(&'static str),
    StaleHandle,
    Jam,
    Invalid(String),
    Panic(String),
}

impl Mistake {
    pub fn at(self, time: f64, class: impl Into<Option<&'static str>>) -> Error {
        let (misuse, what) = self.explain();
        Error::misused(misuse, time, class.into(), &what)
    }

    #[cold]
    fn explain(self) -> (Misuse, String) {
        match self {
            Self::PastTime(time) => (
                Misuse::ScheduledInPast,
                format!(
                    "time {time} is in the past; a time is counted from the start, so add a delay to `now()`"
                ),
            ),
            Self::NanTime => (Misuse::NanTime, "a time is NaN".into()),
            Self::NoInteraction(name) => (
                Misuse::NoInteraction,
                format!(
                    "{name:?} came due with no interaction; connect one of that name for these classes and states"
                ),
            ),
            Self::BeyondReach(name) => (
                Misuse::BeyondReach,
                format!(
                    "{name:?} is predicted for when the two are out of reach; declare a longer `reach`"
                ),
            ),
            Self::StaleHandle => (
                Misuse::StaleHandle,
                "a handle is stale: what it names is gone, or belongs elsewhere".into(),
            ),
            Self::Jam => (
                Misuse::Jam,
                "time stands still; an interaction must change whatever made it due".into(),
            ),
            Self::Invalid(rule) => (Misuse::Invalid, rule),
            Self::Panic(message) => (Misuse::Panic, format!("a closure panicked: {message}")),
        }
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
