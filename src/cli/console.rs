//! The two standard streams: results on one; progress, notes and errors on the other.
//!
//! Nothing here uses `println!`, which panics when the reader of a pipe has gone.

use std::fmt::Display;
use std::io::{self, Write};
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use carom::{Observer, Progress};
use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;

use super::failure::{Failure, Status};
use super::interrupt::Interrupt;
use super::text::{count, figure};

/// As often as the eye needs. A run shorter than this shows no bar.
const REDRAW: Duration = Duration::from_millis(100);
/// The bar counts in whole steps, and estimates the time left from them.
const STEPS: u64 = 1_000_000;

pub struct Console {
    json: bool,
    quiet: bool,
    interrupt: Interrupt,
    bar: ProgressBar,
    drawn: Instant,
}

impl Console {
    pub fn new(json: bool, quiet: bool, interrupt: Interrupt) -> Self {
        let style = ProgressStyle::with_template("{bar:24} {percent:>3}%  {eta} left  {wide_msg}")
            .expect("the template is well formed");
        // The bar also hides itself when standard error is no terminal.
        let bar = if quiet { ProgressBar::hidden() } else { ProgressBar::new(STEPS) };
        let bar = bar.with_style(style);
        Self { json, quiet, interrupt, bar, drawn: Instant::now() }
    }

    /// Prints a command's result, as JSON or as the text for people.
    pub fn report(&self, result: &impl Serialize, for_people: &str) -> Result<(), Failure> {
        self.bar.finish_and_clear();
        self.interrupt.release();
        let mut out = io::stdout().lock();
        let written = if self.json {
            serde_json::to_writer_pretty(&mut out, result)
                .map_err(io::Error::from)
                .and_then(|()| writeln!(out))
        } else {
            out.write_all(for_people.as_bytes())
        };
        match written.and_then(|()| out.flush()) {
            // A reader such as `head` has all that it wanted.
            Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe => Ok(()),
            written => written.map_err(|cause| {
                Failure::new(Status::RunFailed, format!("cannot write the result: {cause}"))
            }),
        }
    }

    /// Says what the user cannot do without, even if notes are off.
    pub fn tell(&self, line: impl Display) {
        self.bar.suspend(|| say(line));
    }

    pub fn complain(&self, failure: &Failure) {
        self.bar.finish_and_clear();
        say(failure);
    }
}

impl Observer for Console {
    fn progress(&mut self, progress: Progress) -> ControlFlow<()> {
        if self.drawn.elapsed() >= REDRAW {
            self.drawn = Instant::now();
            let (time, events) = (figure(progress.time), count(progress.count));
            self.bar.set_message(format!("time {time}, {events} events"));
            self.bar.set_position((progress.share * STEPS as f64) as u64);
        }
        if self.interrupt.poll() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn note(&mut self, note: &str) {
        if !self.quiet {
            self.bar.suspend(|| say(format_args!("note: {note}")));
        }
    }
}

fn say(line: impl Display) {
    // If standard error is gone, there is nowhere left to say so.
    let _ = writeln!(io::stderr(), "{line}");
}
