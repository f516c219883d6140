//! An audience that is made to follow the wall clock.

use super::{Audience, Frame, Progress, Record, Spectator, Standing, State};
use crate::Error;
use crate::kernel::{Clock, Pacer};
use crate::measure::{Measurement, Sheet};
use crate::scenario::labels::Labels;
use crate::scenario::{Scenario, Summary};

impl Scenario {
    /// Does as `simulate`, at the scenario's pace if it has one.
    pub(crate) fn simulate_paced(
        &self,
        audience: &mut impl Audience,
        clock: impl Clock + 'static,
    ) -> Result<Summary, Error> {
        let (pacer, until) = (self.run.pace.map(|pace| Pacer::new(pace, clock)), self.run.until);
        let standing = self.standing();
        let progress = Progress { time: standing.time, count: standing.counted, share: 0.0 };
        let mut paced = Paced { audience, pacer, until, progress };
        let summary = self.simulate(&mut paced)?;
        paced.wait_for(summary.time)?;
        Ok(summary)
    }
}

/// Holds back each event and frame, and the end of the run, until it is due.
struct Paced<'a, A> {
    audience: &'a mut A,
    pacer: Option<Pacer>,
    until: Option<f64>,
    /// The latest that the run has told of, which may be ahead of the wall clock.
    progress: Progress,
}

/// The progress to show when the wall clock has come to `time`.
fn at(time: f64, progress: Progress, until: Option<f64>) -> Progress {
    Progress { time, share: until.map_or(progress.share, |until| time / until), ..progress }
}

// A call that is not passed on would be lost without a word.
#[deny(clippy::missing_trait_methods)]
impl<A: Audience> Audience for Paced<'_, A> {
    fn begin(&mut self) -> Result<(), Error> {
        self.audience.begin()?;
        self.pacer.iter_mut().for_each(|pacer| pacer.start_at(self.progress.time));
        Ok(())
    }

    fn hears_events(&self) -> bool {
        self.pacer.is_some() || self.audience.hears_events()
    }

    fn event(&mut self, record: Record, labels: &Labels) -> Result<(), Error> {
        let waited = self.wait_for(record.time);
        // The run will pause after this event, so the log must have it even if the wait is cut short.
        if self.audience.hears_events() {
            self.audience.event(record, labels)?;
        }
        waited
    }

    fn frame<const D: usize>(&mut self, frame: &Frame<D>) -> Result<(), Error> {
        self.wait_for(frame.time)?;
        self.audience.frame(frame)
    }

    fn last<const D: usize>(&mut self, frame: &Frame<D>) -> Result<(), Error> {
        self.audience.last(frame)
    }

    fn measured(&mut self, measurement: Measurement, sheet: &Sheet) -> Result<(), Error> {
        self.audience.measured(measurement, sheet)
    }

    fn checkpoint(&mut self, standing: Standing, state: State) -> Result<(), Error> {
        self.audience.checkpoint(standing, state)
    }

    fn progress(&mut self, progress: Progress) -> Result<(), Error> {
        self.progress = progress;
        let reached = self.pacer.as_ref().map(Pacer::reached).filter(|&time| time < progress.time);
        let shown = reached.map_or(progress, |time| at(time, progress, self.until));
        self.audience.progress(shown).inspect_err(|_| self.pacer = None)
    }

    fn wait_for(&mut self, time: f64) -> Result<(), Error> {
        let Some(pacer) = &mut self.pacer else { return Ok(()) };
        let waited = pacer.wait_for(time, |reached| {
            self.audience.idle()?;
            self.audience.progress(at(reached, self.progress, self.until))
        });
        // What is left to do after an interrupt is done at once.
        if let Some(lag) = waited.inspect_err(|_| self.pacer = None)? {
            self.audience.note(&format!("{lag}; it goes as fast as it can until it catches up"));
        }
        Ok(())
    }

    fn spectator(&mut self) -> Option<&mut dyn Spectator> {
        self.audience.spectator()
    }

    fn idle(&mut self) -> Result<(), Error> {
        self.audience.idle()
    }

    fn note(&mut self, note: &str) {
        self.audience.note(note);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ErrorKind;
    use crate::kernel::FakeClock;

    const GAS: &str = "
        space = { size = [12, 12], boundary = 'walls' }
        group = [{ count = 30 }]
        run = { until = 6, pace = 3 }
        output = { directory = 'unused', trajectory = 'frames.xyz', every = 0.5 }";
    const PHOLD: &str = "model = 'phold'\nphold.processes = 16\nrun = { until = 6, pace = 3 }";
    const MODES: [[&str; 2]; 2] =
        [["run.mode=sequential", "run.threads=1"], ["run.mode=timewarp", "run.threads=2"]];

    #[derive(Default)]
    struct Watcher {
        clock: FakeClock,
        /// The wall clock's reading at which it interrupts.
        leaves: Option<f64>,
        seconds_each: f64,
        /// The simulated time and the reading of each event and frame.
        seen: Vec<(f64, f64)>,
        notes: Vec<String>,
    }

    impl Watcher {
        fn see(&mut self, time: f64) -> Result<(), Error> {
            self.seen.push((time, self.clock.now()));
            if self.seconds_each > 0.0 {
                self.clock.sleep(self.seconds_each);
            }
            Ok(())
        }

        fn watch(&mut self, text: &str, overrides: &[&str]) -> Result<String, Error> {
            let (scenario, clock) = (Scenario::parse(text, overrides).unwrap(), self.clock.clone());
            scenario.simulate_paced(self, clock).map(|summary| summary.digest)
        }
    }

    impl Audience for Watcher {
        fn hears_events(&self) -> bool {
            true
        }

        fn event(&mut self, record: Record, _: &Labels) -> Result<(), Error> {
            self.see(record.time)
        }

        fn frame<const D: usize>(&mut self, frame: &Frame<D>) -> Result<(), Error> {
            self.see(frame.time)
        }

        fn progress(&mut self, progress: Progress) -> Result<(), Error> {
            assert!(progress.time <= 3.0 * self.clock.now());
            let has_left = self.leaves.is_some_and(|leaves| self.clock.now() >= leaves);
            if has_left { Err(Error::interrupted("left")) } else { Ok(()) }
        }

        fn note(&mut self, note: &str) {
            self.notes.push(note.to_owned());
        }
    }

    #[test]
    fn events_frames_and_the_end_come_when_due_and_the_result_is_the_same() {
        for (text, mode) in [GAS, PHOLD].into_iter().flat_map(|text| MODES.map(|mode| (text, mode)))
        {
            let mut watcher = Watcher::default();
            let digest = watcher.watch(text, &mode).unwrap();
            let unpaced = Scenario::parse(text, &[]).unwrap().simulate(&mut Silence).unwrap();
            assert_eq!(digest, unpaced.digest);
            assert!(watcher.seen.len() > 50 && !watcher.notes.concat().contains("behind"));
            for (time, reading) in watcher.seen.into_iter().chain([(6.0, watcher.clock.now())]) {
                assert!((0.0..FakeClock::SLACK).contains(&(reading - time / 3.0)), "{time}");
            }
        }
    }

    struct Silence;
    impl Audience for Silence {}

    #[test]
    fn a_run_that_cannot_keep_up_says_so() {
        let mut watcher = Watcher { seconds_each: 0.1, ..Watcher::default() };
        watcher.watch(GAS, &[]).unwrap();
        assert!(watcher.notes[0].contains("s behind the wall clock"), "{:?}", watcher.notes);
    }

    #[test]
    fn an_interrupt_is_prompt_however_far_off_the_next_event_is() {
        for mode in MODES {
            for text in [GAS, PHOLD, "body = [{ position = [0, 0] }]\nrun.until = 1"] {
                let mut watcher = Watcher { leaves: Some(1.0), ..Watcher::default() };
                let error = watcher.watch(text, &[mode[0], mode[1], "run.pace=1e-9"]).unwrap_err();
                assert_eq!(error.kind(), ErrorKind::Interrupted);
                assert!(watcher.clock.now() < 1.05);
            }
        }
    }
}
