//! How a scenario would scale on more cores than this machine has.
//!
//! The real sectors, messages, rollbacks and GVT rounds run under the seeded scheduler, whose clock
//! charges each worker for its work at a price measured here. The result is a projection: it knows
//! nothing of shared memory bandwidth, nor of a smaller sector fitting a core's cache.

use std::num::NonZeroUsize;
use std::time::Duration;

use serde::Serialize;

use super::compare::{interleave, median};
use super::relay::Relay;
use crate::kernel::Timing;
use crate::scenario::Engine;
use crate::scenario::Mode;
use crate::sector::Layout;
use crate::sync::cores;
use crate::{Error, Observer, Scenario};

/// Real runs of each kind; the median is taken.
const REPEATS: usize = 3;
/// What it costs to touch memory that another core wrote: about one transfer of a cache line.
const HANDOVER_SECONDS: f64 = 100e-9;
/// One turn or delay in ten takes up to half as long again.
const JITTER: f64 = 0.5;
/// Past this, the simulated clock could overflow.
const LONGEST_DELAY: Duration = Duration::from_secs(1);

/// What [`Scenario::study_scaling`] found.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Scaling {
    /// The measured loop time of the sequential run, which every speed-up is against.
    pub sequential_seconds: f64,
    /// The measured price of one prediction (for PHOLD, one event) under Time Warp on one thread.
    pub work_seconds: f64,
    /// The assumed price of taking over a message, a mailbox or a lock from another core.
    pub handover_seconds: f64,
    /// The assumed time from sending a message until it can be received.
    pub delay_seconds: f64,
    /// One projection for each number of workers.
    pub projections: Vec<Projection>,
}

/// A run on a simulated machine.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Projection {
    /// The workers that were asked for.
    pub workers: usize,
    /// The sectors that fitted, one for each worker that ran.
    pub sectors: usize,
    /// The simulated time until the last worker finished, waiting included.
    pub critical_path_seconds: f64,
    /// The sequential time divided by the critical path.
    pub speed_up: f64,
    /// The speed-up of a real run on as many threads, if this machine has the cores.
    pub measured_speed_up: Option<f64>,
    /// The share of executed events that were undone.
    pub share_undone: f64,
    /// The share of committed events that were messages from another sector.
    pub share_mirrored: f64,
    /// Computations of global virtual time.
    pub gvt_rounds: u64,
}

impl Scenario {
    /// Projects the scenario's speed-up on each number of `workers`, with a sector for each and
    /// messages that take `delay`.
    ///
    /// The scenario's own mode, threads, sectoring and output are ignored.
    pub fn study_scaling(
        &self,
        workers: &[NonZeroUsize],
        delay: Duration,
        observer: &mut dyn Observer,
    ) -> Result<Scaling, Error> {
        if delay > LONGEST_DELAY {
            return Err(Error::input(format!(
                "a message delay of {delay:?} is over the limit of {LONGEST_DELAY:?}"
            ))
            .mend("give a shorter one; between cores it is well under a microsecond"));
        }
        let on = |mode, workers| {
            let mut scenario = self.on(mode, workers);
            scenario.sectoring = Layout::default();
            scenario
        };
        let workers: Vec<_> = workers.iter().map(|count| count.get()).collect();
        let real: Vec<_> =
            workers.iter().copied().filter(|count| (2..=cores()).contains(count)).collect();
        let mut configurations = vec![on(Mode::Sequential, 1), on(Mode::TimeWarp, 1)];
        configurations.extend(real.iter().map(|&threads| on(Mode::TimeWarp, threads)));
        let relay = &mut Relay::new(self, REPEATS * configurations.len() + workers.len(), observer);
        let measured = interleave(&configurations, REPEATS, relay)?;
        let measured: Vec<_> = measured.iter().map(|repeats| median(repeats)).collect();
        let (sequential, alone) = (measured[0], &measured[1].engine);
        if alone.work == 0 {
            return Err(Error::input("the run has no events, so there is nothing to scale")
                .mend("raise run.until, or set the bodies moving"));
        }

        let (sequential_seconds, work) =
            (sequential.engine.loop_seconds, alone.loop_seconds / alone.work as f64);
        let delay = delay.as_secs_f64();
        let timing =
            Timing { seed: self.seed, work, handover: HANDOVER_SECONDS, delay, jitter: JITTER };
        let mut projections = Vec::new();
        for workers in workers {
            let mut scenario = on(Mode::TimeWarp, workers);
            scenario.run.seeded = Some(timing);
            let summary = relay.run(&scenario)?;
            if summary.digest != sequential.digest {
                return Err(Error::failure(format!(
                    "the run on {workers} workers differs from the sequential one"
                ))
                .mend("this is a fault in carom: please report it, with the scenario"));
            }
            let real = real
                .iter()
                .position(|&threads| threads == workers)
                .map(|index| measured[2 + index]);
            projections.push(Projection {
                measured_speed_up: real.map(|real| sequential_seconds / real.engine.loop_seconds),
                ..Projection::of(workers, &summary.engine, sequential_seconds)
            });
        }
        Ok(Scaling {
            sequential_seconds,
            work_seconds: work,
            handover_seconds: HANDOVER_SECONDS,
            delay_seconds: delay,
            projections,
        })
    }
}

impl Projection {
    fn of(workers: usize, engine: &Engine, sequential_seconds: f64) -> Self {
        let committed = engine.events_executed - engine.events_undone;
        Self {
            workers,
            sectors: engine.sectors,
            critical_path_seconds: engine.loop_seconds,
            speed_up: sequential_seconds / engine.loop_seconds,
            measured_speed_up: None,
            share_undone: engine.events_undone as f64 / engine.events_executed as f64,
            share_mirrored: (engine.messages - engine.anti_messages) as f64 / committed as f64,
            gvt_rounds: engine.gvt_rounds,
        }
    }
}
