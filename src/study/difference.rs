//! Where two runs that should agree part ways.
//!
//! Timed runs keep no events, so both are run again, side by side, each feeding a bounded channel.
//! Memory thus does not grow with the length of the runs, and both stop at the first mismatch.

use std::sync::OnceLock;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::{fmt, mem, thread};

use serde::Serialize;
use serde_json::Value;

use crate::formats::face_name;
use crate::scenario::{Audience, Happening, Labels, Record};
use crate::{Error, Observer, Progress, Scenario, Summary};

/// Events sent at a time: enough that waking the reader costs little.
const BATCH: usize = 4096;

/// A run whose result is not the first sequential run's.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Difference {
    /// The mode of the run that differs.
    pub mode: &'static str,
    /// Its worker threads.
    pub threads: usize,
    /// The fields of the summary that differ.
    pub fields: Vec<String>,
    /// Whether the two differed again when they were run to look for the cause.
    pub recurred: bool,
    /// Where their events then parted, if they did.
    pub first_event: Option<EventMismatch>,
}

/// The first place at which two streams of committed events differ.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct EventMismatch {
    /// The event's place in committed order, from 1.
    pub number: u64,
    /// The sequential run's event, unless that run had ended.
    pub expected: Option<String>,
    /// The other run's event, unless that run had ended.
    pub found: Option<String>,
}

impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (mode, threads, fields) = (self.mode, self.threads, self.fields.join(", "));
        writeln!(f, "a {mode} run (threads: {threads}) differs from the first run in {fields}")?;
        match &self.first_event {
            Some(EventMismatch { number, expected, found }) => {
                let [expected, found] =
                    [expected, found].map(|it| it.as_deref().unwrap_or("none, the run had ended"));
                writeln!(f, "  the first event that differs is number {number}")?;
                write!(f, "  expected: {expected}\n  found:    {found}")
            }
            None if self.recurred => {
                write!(f, "  run again, the results differed but every event was the same")
            }
            None => write!(f, "  run again, the two agreed, so no event can be named"),
        }
    }
}

/// How the second scenario's summary differs from the first's, if it does.
pub(super) fn between(
    (baseline, expected): (&Scenario, &Summary),
    (other, found): (&Scenario, &Summary),
    observer: &mut dyn Observer,
) -> Result<Option<Difference>, Error> {
    let fields = differing_fields(expected, found);
    if fields.is_empty() {
        return Ok(None);
    }
    observer.note("two results differ: running both again to find the first event that does");
    let (first_event, recurred) = replay(baseline, other, observer)?;
    let (mode, threads) = (found.engine.mode, found.engine.threads);
    Ok(Some(Difference { mode, threads, fields, recurred, first_event }))
}

/// Goes by the serialised form, so that a field added to the summary is compared too.
fn differing_fields(expected: &Summary, found: &Summary) -> Vec<String> {
    let [expected, found] = [expected, found].map(|summary| serde_json::json!(summary));
    // As text, 0.0 and -0.0 differ.
    let text = |summary: &Value, field: &str| summary[field].to_string();
    let fields = expected.as_object().into_iter().flat_map(|object| object.keys());
    fields
        .filter(|&field| field != "engine" && text(&expected, field) != text(&found, field))
        .cloned()
        .collect()
}

/// Runs both again. Returns the first mismatch of their events, and whether anything differed.
fn replay(
    baseline: &Scenario,
    other: &Scenario,
    observer: &mut dyn Observer,
) -> Result<(Option<EventMismatch>, bool), Error> {
    let labels = &OnceLock::new();
    thread::scope(|scope| {
        let start = |scenario| {
            let (sender, receiver) = sync_channel(1);
            (scope.spawn(move || Feed::run(scenario, sender, labels)), receiver)
        };
        let ((baseline, expected), (other, found)) = (start(baseline), start(other));
        let mismatch = first_mismatch(expected, found, labels, observer)?;
        if mismatch.is_some() {
            return Ok((mismatch, true));
        }
        let [expected, found] = [baseline, other]
            .map(|run| run.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        Ok((None, !differing_fields(&expected?, &found?).is_empty()))
    })
}

/// Takes the receivers, since dropping them is what stops the runs.
fn first_mismatch(
    expected: Receiver<Batch>,
    found: Receiver<Batch>,
    labels: &OnceLock<Labels>,
    observer: &mut dyn Observer,
) -> Result<Option<EventMismatch>, Error> {
    let mut agreed = 0;
    loop {
        // Every batch but a stream's last is full, so the two stay in step.
        let [expected, found] = [&expected, &found].map(|it| it.recv().unwrap_or_default());
        let pair = |index| [&expected, &found].map(|batch| batch.records.get(index));
        let length = expected.records.len().max(found.records.len());
        if let Some(index) = (0..length).find(|&index| pair(index)[0] != pair(index)[1]) {
            let [expected, found] = pair(index).map(|it| Some(describe(it?, labels.get()?)));
            return Ok(Some(EventMismatch { number: agreed + index as u64 + 1, expected, found }));
        }
        if length < BATCH {
            return Ok(None);
        }
        agreed += BATCH as u64;
        expected.progress.map_or(Ok(()), |progress| progress.report_to(observer))?;
    }
}

fn describe(record: &Record, labels: &Labels) -> String {
    let what = match record.what {
        Happening::Collision { a, b } => {
            format!("collision of {} and {}", labels.describe(a), labels.describe(b))
        }
        Happening::Wall { body, axis, upper } => {
            format!("collision of {} with wall {}", labels.describe(body), face_name(axis, upper))
        }
        Happening::Agents { kind, a, b, .. } => {
            let other = b.map(|b| format!(" and {}", labels.describe(b))).unwrap_or_default();
            format!("{} of {}{other}", kind.name(), labels.describe(a))
        }
        Happening::Obstacle { body, obstacle } => {
            let (body, obstacle) = (labels.describe(body), labels.describe_obstacle(obstacle));
            format!("collision of {body} with obstacle {obstacle}")
        }
        Happening::Handled { process, scheduler } => {
            format!("event of process {process}, scheduled by {scheduler},")
        }
    };
    format!("{what} at time {:?}", record.time)
}

#[derive(Default)]
struct Batch {
    records: Vec<Record>,
    progress: Option<Progress>,
}

/// The audience that sends a run's events down a channel.
struct Feed<'a> {
    batch: Batch,
    sender: SyncSender<Batch>,
    labels: &'a OnceLock<Labels>,
}

impl Feed<'_> {
    fn run(
        scenario: &Scenario,
        sender: SyncSender<Batch>,
        labels: &OnceLock<Labels>,
    ) -> Result<Summary, Error> {
        let mut feed = Feed { batch: Batch::default(), sender, labels };
        let outcome = scenario.simulate(&mut feed);
        feed.send().and(outcome)
    }

    fn send(&mut self) -> Result<(), Error> {
        let sent = self.sender.send(mem::take(&mut self.batch));
        sent.map_err(|_| Error::interrupted("the search for a difference is over"))
    }
}

impl Audience for Feed<'_> {
    fn hears_events(&self) -> bool {
        true
    }

    fn event(&mut self, record: Record, labels: &Labels) -> Result<(), Error> {
        self.labels.get_or_init(|| labels.clone());
        self.batch.records.push(record);
        if self.batch.records.len() == BATCH { self.send() } else { Ok(()) }
    }

    fn progress(&mut self, progress: Progress) -> Result<(), Error> {
        self.batch.progress = Some(progress);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// "fast" meets a wall at times 0.5, 1.5, 2.5 and so on; "slow" first does at time 9216.
    const LANES: &str = r#"
        space = { size = [10, 10], boundary = "walls" }
        run = { until = 10000, mode = "sequential" }
        body = [
            { name = "fast", position = [5, 2], velocity = [9, 0] },
            { name = "slow", position = [5, 8], velocity = [0.00048828125, 0] },
        ]
    "#;

    fn lanes(overrides: &[&str]) -> (Scenario, Summary) {
        let scenario = Scenario::parse(LANES, overrides).unwrap();
        let summary = scenario.run().unwrap();
        (scenario, summary)
    }

    fn against_plain_lanes((scenario, summary): (Scenario, Summary)) -> Option<Difference> {
        let plain = lanes(&[]);
        between((&plain.0, &plain.1), (&scenario, &summary), &mut ()).unwrap()
    }

    #[test]
    fn engines_that_agree_have_no_difference() {
        assert_eq!(against_plain_lanes(lanes(&["run.mode=timewarp", "run.threads=2"])), None);
    }

    #[test]
    fn the_first_event_that_differs_is_named_however_late_it_comes() {
        let twice_as_fast = lanes(&["body.1.velocity=[0.0009765625, 0]"]);
        let mismatch = against_plain_lanes(twice_as_fast).unwrap().first_event.unwrap();
        assert!(mismatch.number > BATCH as u64);
        assert_eq!(mismatch.number, 4609);
        assert!(mismatch.expected.unwrap().starts_with("collision of \"fast\" with wall x_max"));
        assert_eq!(mismatch.found.unwrap(), "collision of \"slow\" with wall x_max at time 4608.0");
    }

    #[test]
    fn a_stream_that_ends_early_differs_where_it_ends() {
        for events in [0, 7, BATCH as u64] {
            let short = lanes(&[&format!("run.until={events}.25")]);
            let mismatch = against_plain_lanes(short).unwrap().first_event.unwrap();
            assert_eq!((mismatch.number, mismatch.found), (events + 1, None));
        }
    }

    #[test]
    fn a_result_can_differ_with_every_event_the_same() {
        let difference = against_plain_lanes(lanes(&["body.1.mass=2"])).unwrap();
        assert!(difference.fields.contains(&"kinetic_energy".to_owned()));
        assert_eq!((difference.recurred, difference.first_event), (true, None));
    }

    #[test]
    fn a_difference_that_does_not_recur_is_still_reported() {
        let (scenario, summary) = lanes(&[]);
        let fluke = Summary { digest: "0".to_owned(), ..summary };
        let difference = against_plain_lanes((scenario, fluke)).unwrap();
        assert_eq!(difference.fields, ["digest"]);
        assert!(!difference.recurred);
        assert!(difference.to_string().ends_with("the two agreed, so no event can be named"));
    }
}
