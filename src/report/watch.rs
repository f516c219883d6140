//! Showing a run in a browser while it goes on.
//!
//! The run leaves its latest shots in a feed, and the page polls for them. They share only a lock
//! that is held to copy some pointers, so no browser can hold up the run.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use serde_json::value::RawValue;

use super::film::{DEFAULT_BODIES, Lens, json};
use super::folder::Folder;
use super::page::{Account, Live};
use super::plots::Plot;
use super::server::{Content, Server};
use crate::scenario::{Sight, Spectator};
use crate::{Error, Observer, Scenario, Summary};

/// Between shots, in seconds of wall clock.
const INTERVAL: f64 = 0.04;
/// But no less than this for each body, which keeps the cost of shots to about a tenth of a run.
const INTERVAL_PER_BODY: f64 = 1e-6;
/// The shots that wait for a page that is late.
const BACKLOG: usize = 50;
/// The page holds on to this many shots, or as many as have this many bodies between them.
const HISTORY: (usize, usize) = (3000, 5_000_000);
/// How long a page that is open gets to fetch the end of the run.
const FAREWELL: Duration = Duration::from_secs(1);

/// A page on this machine that shows a run as it goes. It is served until this is dropped.
///
/// ```
/// let gas = "space.packing_fraction = 0.2\ngroup = [{ count = 500 }]\nrun.until = 2";
/// let scenario = carom::Scenario::parse(gas, &[])?;
/// let mut watch = carom::report::Watch::start("a gas", 0)?;
/// println!("open {}", watch.url());
/// assert_eq!(watch.run(&scenario, &mut ())?.digest, scenario.run()?.digest);
/// # Ok::<(), carom::Error>(())
/// ```
pub struct Watch {
    feed: Shared,
    server: Server,
}

#[derive(Clone, Default)]
struct Shared(Arc<Mutex<Feed>>);

#[derive(Clone, Default)]
struct Feed {
    title: String,
    notes: Vec<String>,
    stage: Option<Arc<RawValue>>,
    keep: usize,
    /// The latest of the `taken`.
    shots: VecDeque<Arc<RawValue>>,
    taken: u64,
    ended: bool,
    summary: Option<Arc<RawValue>>,
    plots: Arc<[Plot]>,
    /// When a page was last told that more is to come, unless one has since been told the end.
    awaited: Option<Instant>,
}

impl Watch {
    /// Serves the page on a port of the loopback interface; with 0, on any free one.
    pub fn start(title: &str, port: u16) -> Result<Self, Error> {
        let feed = Shared::default();
        feed.lock().title = title.to_owned();
        let served = feed.clone();
        let server =
            Server::start(port, Arc::new(move |path| served.at(path))).map_err(|cause| {
                Error::input(format!("cannot serve the page on port {port}: {cause}"))
                    .mend("choose another port, or 0 for any that is free")
            })?;
        Ok(Self { feed, server })
    }

    /// The page's address.
    pub fn url(&self) -> String {
        format!("http://{}/", self.server.address)
    }

    /// Does as [`Scenario::run_with`], with the same result, and shows the run on the page.
    pub fn run(
        &mut self,
        scenario: &Scenario,
        observer: &mut dyn Observer,
    ) -> Result<Summary, Error> {
        let title = std::mem::take(&mut self.feed.lock().title);
        *self.feed.lock() = Feed { title, ..Feed::default() };
        let mut ping = Ping { feed: &self.feed, lens: None, last: None, step: 0.0 };
        let outcome = scenario.run_before(observer, Some(&mut ping));
        // The run has gone well even if its files cannot be read back.
        let directory = scenario.output.directory.as_deref().filter(|_| outcome.is_ok());
        let plots = directory.and_then(|it| Folder::open(it).and_then(|it| it.plots()).ok());
        let mut feed = self.feed.lock();
        (feed.ended, feed.plots) = (true, plots.unwrap_or_default().into());
        match &outcome {
            Ok(summary) => feed.summary = Some(json(summary).into()),
            Err(error) => feed.notes.push(format!("The run did not finish: {error}.")),
        }
        outcome
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        let Some(awaited) = self.feed.lock().awaited else { return };
        while awaited.elapsed() < FAREWELL {
            // Once more after the page has asked, for the answer to be sent.
            let told = self.feed.lock().awaited.is_none();
            thread::sleep(FAREWELL / 10);
            if told {
                break;
            }
        }
    }
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, Feed> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The page is at `/`, and the shots from the Nth on at `/since/N`.
    fn at(&self, path: &str) -> Option<Content> {
        let since = if path == "/" { 0 } else { path.strip_prefix("/since/")?.parse().ok()? };
        let feed = {
            let mut feed = self.lock();
            feed.awaited = (!feed.ended).then(Instant::now);
            feed.clone()
        };
        let numbered = (feed.taken - feed.shots.len() as u64..).zip(&feed.shots);
        let account = Account {
            title: &feed.title,
            notes: &feed.notes,
            stage: feed.stage.as_deref().filter(|_| since == 0),
            shots: numbered.filter(|shot| shot.0 >= since).map(|shot| &**shot.1).collect(),
            plots: &feed.plots,
            summary: feed.summary.as_deref(),
            live: (!feed.ended).then_some(Live { next: feed.taken, keep: feed.keep }),
        };
        if path != "/" {
            return Some(("application/json", serde_json::to_vec(&account).ok()?));
        }
        let mut page = Vec::new();
        account.write_page(&mut page).ok()?;
        Some(("text/html", page))
    }
}

/// The recurring frame event. It steers its step of simulated time so that shots come at an even
/// rate by the wall clock, whether the run is paced or not.
struct Ping<'a> {
    feed: &'a Shared,
    lens: Option<Lens>,
    /// The simulated time of the last shot, and when it was done.
    last: Option<(f64, Instant)>,
    step: f64,
}

impl Spectator for Ping<'_> {
    fn next_time(&self) -> f64 {
        self.last.map_or(0.0, |(time, _)| (time + self.step).max(time.next_up()))
    }

    fn see(&mut self, sight: &Sight) {
        let began = Instant::now();
        let lens = self.lens.get_or_insert_with(|| Lens::new(sight, DEFAULT_BODIES));
        let stage = self.last.is_none().then(|| lens.stage(sight).into());
        let shot = lens.shot(sight).into();
        let mut feed = self.feed.lock();
        if stage.is_some() {
            feed.stage = stage;
            feed.notes.extend(lens.notes());
            feed.keep = HISTORY.0.min(HISTORY.1 / lens.shown().max(1));
        }
        if feed.shots.len() == BACKLOG {
            feed.shots.pop_front();
        }
        feed.shots.push_back(shot);
        feed.taken += 1;
        drop(feed);

        self.step = match self.last {
            None => first_step(sight),
            Some((_, done)) => {
                let wanted = INTERVAL.max(INTERVAL_PER_BODY * sight.population as f64);
                let wanted = wanted.max(10.0 * began.elapsed().as_secs_f64());
                self.step * (wanted / (began - done).as_secs_f64()).clamp(0.25, 4.0)
            }
        };
        self.last = Some((sight.time, Instant::now()));
    }
}

/// Short enough for nothing to have moved visibly.
fn first_step(sight: &Sight) -> f64 {
    let speeds = (0..sight.population).map(|number| (sight.particle)(number).velocity.norm());
    let step = 1e-4 * sight.space.size.norm() / speeds.fold(0.0, f64::max);
    if step.is_normal() { step } else { 1e-9 }
}
