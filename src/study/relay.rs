//! Shows an observer many runs as one.

use crate::scenario::Audience;
use crate::{Error, Observer, Progress, Scenario, Summary};

/// Progress goes from 0 to 1 over all the runs, and each note is told once.
pub(super) struct Relay<'a> {
    observer: &'a mut dyn Observer,
    done: f64,
    total: f64,
    notes: Vec<String>,
}

impl<'a> Relay<'a> {
    /// For so many runs of variants of `scenario`.
    pub fn new(scenario: &Scenario, runs: usize, observer: &'a mut dyn Observer) -> Self {
        let mut relay = Self::over(runs, observer);
        scenario.notes().iter().for_each(|note| relay.note(note));
        relay
    }

    pub fn over(runs: usize, observer: &'a mut dyn Observer) -> Self {
        Self { observer, done: 0.0, total: runs as f64, notes: Vec::new() }
    }

    pub fn run(&mut self, scenario: &Scenario) -> Result<Summary, Error> {
        let summary = scenario.simulate(self)?;
        self.done += 1.0;
        Ok(summary)
    }
}

impl Audience for Relay<'_> {
    fn progress(&mut self, progress: Progress) -> Result<(), Error> {
        let share = (self.done + progress.share) / self.total;
        Progress { share, ..progress }.report_to(self.observer)
    }

    fn note(&mut self, note: &str) {
        if !self.notes.iter().any(|told| told == note) {
            self.observer.note(note);
            self.notes.push(note.to_owned());
        }
    }
}
