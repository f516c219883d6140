//! Releasing what is committed by the wall clock.
//!
//! Simulated time `T` is due at `W0 + (T - T0) / scale`. Every deadline is reckoned from that one
//! start, so a long nap or a slow spell leaves no drift behind. Only the release waits: events are
//! computed, and may be undone, as early as ever.

use std::fmt;
use std::time::{Duration, Instant};

/// Each nap lasts this many seconds at least, so that dense events go out in batches; and at most,
/// so that an interrupt is prompt.
const NAP: [f64; 2] = [1e-3, 0.02];
/// A lag of fewer seconds is the scheduler's doing, and nobody would see it.
const NOTICEABLE: f64 = 0.25;
/// A lag is told of again once it has grown by this factor.
const WORSE: f64 = 4.0;

/// The wall clock, in seconds from any start.
pub(crate) trait Clock: Send {
    fn now(&self) -> f64;
    fn sleep(&mut self, seconds: f64);
}

impl Clock for Instant {
    fn now(&self) -> f64 {
        self.elapsed().as_secs_f64()
    }

    fn sleep(&mut self, seconds: f64) {
        std::thread::sleep(Duration::from_secs_f64(seconds));
    }
}

/// How far a paced run has fallen behind the wall clock.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Lag {
    /// The simulated time that was released late.
    pub time: f64,
    /// How late, by the wall clock.
    pub seconds: f64,
}

impl fmt::Display for Lag {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (time, seconds) = (self.time as f32, self.seconds);
        write!(f, "at time {time} the run is {seconds:.2} s behind the wall clock")
    }
}

pub(crate) struct Pacer {
    clock: Box<dyn Clock>,
    /// Simulated time for each second.
    scale: f64,
    /// The simulated time and the clock's reading at the start.
    start: (f64, f64),
    /// The least lag that is news.
    newsworthy: f64,
    /// The latest time released. What comes after that was held back by the caller, not by slowness.
    latest: f64,
}

impl Pacer {
    /// `scale` is positive and finite. It starts now, at time 0.
    pub fn new(scale: f64, clock: impl Clock + 'static) -> Self {
        Self {
            start: (0.0, clock.now()),
            clock: Box::new(clock),
            scale,
            newsworthy: NOTICEABLE,
            latest: 0.0,
        }
    }

    /// Starts again now, at this simulated time.
    pub fn start_at(&mut self, time: f64) {
        self.start = (time, self.clock.now());
    }

    /// The simulated time that the wall clock has come to.
    pub fn reached(&self) -> f64 {
        self.start.0 + (self.clock.now() - self.start.1) * self.scale
    }

    /// Waits until `time` is due, and returns the lag if that is news. Before each nap, `meanwhile`
    /// hears what time has been reached, and can end the wait with an error.
    pub fn wait_for<E>(
        &mut self,
        time: f64,
        mut meanwhile: impl FnMut(f64) -> Result<(), E>,
    ) -> Result<Option<Lag>, E> {
        let due = self.start.1 + (time - self.start.0) / self.scale;
        let mut now = self.clock.now();
        while now < due {
            meanwhile(self.reached().min(time))?;
            self.clock.sleep((due - self.clock.now()).clamp(NAP[0], NAP[1]));
            now = self.clock.now();
        }
        let seconds = now - due;
        let is_news = seconds >= self.newsworthy && time >= self.latest;
        self.latest = self.latest.max(time);
        if is_news {
            self.newsworthy = WORSE * seconds;
        }
        Ok(is_news.then_some(Lag { time, seconds }))
    }
}

/// A clock that moves only when it is slept on, and always oversleeps. Clones read alike.
#[cfg(test)]
#[derive(Clone, Default)]
pub(crate) struct FakeClock(std::sync::Arc<std::sync::Mutex<f64>>);

#[cfg(test)]
impl FakeClock {
    const OVERSLEEP: f64 = 3e-4;
    /// The most that a release on time can be late by.
    pub const SLACK: f64 = NAP[0] + 2.0 * Self::OVERSLEEP;
}

#[cfg(test)]
impl Clock for FakeClock {
    fn now(&self) -> f64 {
        *self.0.lock().unwrap()
    }

    fn sleep(&mut self, seconds: f64) {
        *self.0.lock().unwrap() += seconds + Self::OVERSLEEP;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn wait(pacer: &mut Pacer, time: f64) -> Option<Lag> {
        pacer.wait_for(time, |_| Ok::<_, ()>(())).unwrap()
    }

    #[test]
    fn oversleeping_and_a_stall_leave_no_drift() {
        let mut clock = FakeClock::default();
        let mut pacer = Pacer::new(2.0, clock.clone());
        clock.sleep(7.0);
        let began = clock.now();
        pacer.start_at(100.0);
        for step in 0..10_000 {
            if step == 500 {
                clock.sleep(3.0);
            }
            let lag = wait(&mut pacer, 100.0 + f64::from(step) * 0.02);
            let late = clock.now() - began - f64::from(step) * 0.01;
            assert_eq!(lag.is_some(), step == 500);
            assert!(late >= 0.0 && (late < FakeClock::SLACK || (500..800).contains(&step)));
        }
    }

    #[test]
    fn a_growing_lag_is_told_of_ever_more_seldom() {
        let mut clock = FakeClock::default();
        let mut pacer = Pacer::new(1.0, clock.clone());
        let lags = (1..=100).filter_map(|time| {
            clock.sleep(1.1);
            wait(&mut pacer, time.into())
        });
        let lags: Vec<_> = lags.map(|lag| lag.to_string()).collect();
        assert_eq!(lags.len(), 3);
        assert_eq!(lags[0], "at time 3 the run is 0.30 s behind the wall clock");
    }

    #[test]
    fn the_longest_wait_can_be_ended_within_a_nap() {
        let clock = FakeClock::default();
        let mut pacer = Pacer::new(1e-100, clock.clone());
        let waited =
            pacer.wait_for(1e300, |_| if clock.now() < 5.0 { Ok(()) } else { Err("stop") });
        assert_eq!(waited, Err("stop"));
        assert!(clock.now() < 5.05);
    }
}
