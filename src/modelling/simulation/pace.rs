//! Holding callbacks back until the wall clock has come to them.

use std::convert::Infallible;
use std::time::Instant;

use super::Simulation;
use crate::Lag;
use crate::kernel::{Clock, Pacer};
use crate::modelling::Mistake;
use crate::modelling::error::are_positive;

type Warn<'a> = Box<dyn FnMut(Lag) + Send + 'a>;

#[derive(Default)]
pub(super) struct Pace<'a> {
    pacer: Option<(Pacer, Warn<'a>)>,
    /// The clock goes on between calls that reach their ends, so that a loop of them does not drift.
    is_started: bool,
}

impl Pace<'_> {
    pub fn start(&mut self, now: f64) {
        if let Some((pacer, _)) = &mut self.pacer
            && !std::mem::replace(&mut self.is_started, true)
        {
            pacer.start_at(now);
        }
    }

    pub fn stop(&mut self) {
        self.is_started = false;
    }

    pub fn wait_for(&mut self, time: f64) {
        if let Some((pacer, warn)) = &mut self.pacer
            && let Ok(Some(lag)) = pacer.wait_for(time, |_| Ok::<_, Infallible>(()))
        {
            warn(lag);
        }
    }
}

impl<'a, const D: usize> Simulation<'a, D> {
    /// Has callbacks called, and runs return, by the wall clock: at `pace` units of simulated time a
    /// second. `behind` hears if the run falls behind. The clock stops at a [pause](Self::pause).
    #[must_use]
    pub fn pace(self, pace: f64, behind: impl FnMut(Lag) + Send + 'a) -> Self {
        self.pace_by(Instant::now(), pace, Box::new(behind))
    }

    pub(in crate::modelling) fn pace_by(
        mut self,
        clock: impl Clock + 'static,
        pace: f64,
        behind: Warn<'a>,
    ) -> Self {
        if are_positive(&[pace]) {
            self.pace = Pace { pacer: Some((Pacer::new(pace, clock), behind)), is_started: false };
        } else if pace != f64::INFINITY {
            self.spoil(Mistake::Invalid("a pace must be positive".into()).at(self.now(), None));
        }
        self
    }
}
