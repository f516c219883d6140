//! The kernel's own GVT rounds, mailboxes and parking, under every schedule that loom finds.
//!
//! The kernel takes its threads and locks from `crate::sync`, so it is compiled here a second time
//! over loom's. Each test explores the interleavings with up to a stated number of preemptions, and
//! the stale values that relaxed loads may see in them. Loom fails a schedule in which every thread
//! is blocked, which is what a lost wake-up comes to. `LOOM_MAX_PREEMPTIONS` sets another bound;
//! each one more costs at least ten times as much.

#[allow(dead_code, unused_imports)]
#[path = "../src/kernel/mod.rs"]
mod kernel;

use std::cell::{Cell, RefCell};
use std::ops::ControlFlow;

use kernel::{
    Cause, Counts, Effects, Executive, Fault, Goal, Key, Observer, Optimism, Outcome, Pause,
    Process, ProcessId, Rollback, Schedule, Site,
};

// Loom runs all of a model's threads on the test's own. So these are shared by the workers, and yet
// order nothing in the model.
thread_local! {
    /// Everything before this key has been declared committed, in the present schedule.
    static COMMITTED: Cell<Key> = const { Cell::new(Key::FIRST) };
    static COVERAGE: RefCell<Coverage> = RefCell::default();
}

/// What happened in all the schedules together.
#[derive(Debug, Default)]
struct Coverage {
    schedules: u64,
    sleeps: u64,
    counts: Counts,
}

/// What `src/sync.rs` gives the kernel, on loom.
mod sync {
    pub use loom::sync::atomic::{AtomicBool, AtomicU64};
    pub use loom::sync::{Mutex, MutexGuard};

    /// Loom's condition variable, counting the sleeps.
    pub struct Condvar(loom::sync::Condvar);

    impl Condvar {
        pub fn new() -> Self {
            Self(loom::sync::Condvar::new())
        }

        pub fn wait<'a, T>(
            &self,
            guard: MutexGuard<'a, T>,
        ) -> std::sync::LockResult<MutexGuard<'a, T>> {
            super::COVERAGE.with_borrow_mut(|coverage| coverage.sleeps += 1);
            self.0.wait(guard)
        }

        pub fn notify_one(&self) {
            self.0.notify_one();
        }
    }

    /// With no core to spare, an idle worker sleeps at once and does not spin.
    pub fn cores() -> usize {
        0
    }

    /// Loom's default stack is too small for a history, which is built on it.
    pub fn spawn(job: impl FnOnce() + Send + 'static) -> loom::thread::JoinHandle<()> {
        loom::thread::Builder::new().stack_size(1 << 16).spawn(job).unwrap()
    }

    #[allow(unsafe_code)]
    pub fn run_together<'a>(
        mut jobs: impl Iterator<Item = impl FnOnce() + Send + 'a>,
        _failed: impl Fn(std::io::Error),
    ) {
        type Job<'a> = Box<dyn FnOnce() + Send + 'a>;
        // SAFETY: loom has no scoped threads, but each of these is joined below, within `'a`. Jobs
        // catch their own panics, so only a failure in loom itself unwinds past the joins, and loom
        // then runs none of the threads any further.
        let unscoped = |job| unsafe { std::mem::transmute::<Job<'a>, Job<'static>>(job) };
        let first = jobs.next();
        let threads: Vec<_> = jobs.map(|job| spawn(unscoped(Box::new(job)))).collect();
        first.into_iter().for_each(|job| job());
        threads.into_iter().for_each(|thread| thread.join().unwrap());
    }
}

/// An event writes its digit after those that its process holds, so the number shows their order.
#[derive(Clone, Copy)]
struct Note {
    digit: u64,
    /// Whether the next in the ring is then sent the sum of the digits, to write one unit later.
    pass_on: bool,
}

/// A process in a ring. It checks that nothing runs or is undone in the committed past.
struct Scribe {
    ring: Ring,
    next: ProcessId,
    number: u64,
    commits: Vec<(f64, u64)>,
}

fn commit_before(key: Key) {
    COMMITTED.set(COMMITTED.get().max(key));
}

impl Process for Scribe {
    type Message = Note;
    type Saved = u64;
    type Report = u64;

    fn receive(&mut self, key: Key, note: &Note, effects: &mut impl Effects<Self>) -> Outcome<u64> {
        assert!(key >= COMMITTED.get(), "the event at {} ran in the committed past", key.time());
        if self.ring.panics_at == Some(key.time()) {
            // This skips the panic hook, which would print in every schedule.
            std::panic::resume_unwind(Box::new("out of ink"));
        }
        effects.save(|| self.number);
        self.number = 10 * self.number + note.digit;
        if note.pass_on {
            let sum_of_digits = Note { digit: self.number % 9, pass_on: false };
            effects.send(self, self.next, Key::start_of(key.time() + 1.0), sum_of_digits);
        }
        Outcome::Report(self.number)
    }

    fn restore(&mut self, key: Key, saved: &mut u64) {
        assert!(key >= COMMITTED.get(), "the committed event at {} was undone", key.time());
        self.number = *saved;
    }

    fn commit(&mut self, key: Key, number: &u64) {
        commit_before(key.successor());
        self.commits.push((key.time(), *number));
    }

    fn forget_before(&mut self, committed: Key) {
        commit_before(committed);
    }

    fn counts(_: Key) -> bool {
        true
    }

    fn next_key(&mut self, _: Key) -> Key {
        Key::NEVER
    }

    fn execute(&mut self, _: Key, _: &mut impl Effects<Self>) -> Outcome<u64> {
        unreachable!("a scribe has only messages")
    }

    fn next_sites(&self) -> [Site; 2] {
        unreachable!("a scribe has only messages")
    }

    fn message_sites(&self, _: &Note) -> [Site; 2] {
        [0; 2]
    }

    fn address(&self, _: &Note) -> Site {
        0
    }

    fn around(&self, site: Site, mut visit: impl FnMut(Site)) {
        visit(site);
    }

    fn neighbours(&self) -> Vec<ProcessId> {
        self.ring.throttled.then_some(self.next).into_iter().collect()
    }

    fn wants_pause(&self) -> bool {
        false
    }

    fn work(&self) -> u64 {
        0
    }
}

/// The committed stream: each event's time, and the number that it left.
#[derive(Default)]
struct Stream(Vec<(f64, u64)>);

impl Observer<u64> for Stream {
    fn hears_events(&self) -> bool {
        true
    }

    fn event(&mut self, key: Key, number: &u64) -> ControlFlow<()> {
        commit_before(key.successor());
        self.0.push((key.time(), *number));
        ControlFlow::Continue(())
    }

    fn advance(&mut self, _: f64, _: u64) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }
}

/// A ring with a worker for each process, and four events.
///
/// Process 0 writes 1 at time 1 and passes it on. Process 1 writes 2 at time 3 and passes on its
/// sum of digits. If it does so early, the note for time 2 is a straggler, and an anti-message must
/// cancel the 2 that it sent in place of a 3.
#[derive(Clone, Copy)]
struct Ring {
    workers: u32,
    history: usize,
    /// Whether a worker waits for the next one's clock. If not, optimism has no bound.
    throttled: bool,
    panics_at: Option<f64>,
}

const PAIR: Ring = Ring { workers: 2, history: 16, throttled: false, panics_at: None };
const TRIO: Ring = Ring { workers: 3, ..PAIR };
const TO_THE_END: Goal = Goal { before: Key::NEVER, count: None };
const FINISHED: Pause = Pause { at: Key::NEVER, counted: 4, exhausted: true };

impl Ring {
    /// The events in order, as process, time and the number that it leaves.
    fn events(self) -> [(u32, f64, u64); 4] {
        let last = if self.workers == 2 { (0, 4.0, 13) } else { (2, 4.0, 3) };
        [(0, 1.0, 1), (1, 2.0, 1), (1, 3.0, 12), last]
    }

    fn executive(self) -> Executive<Scribe> {
        let Self { workers, history, .. } = self;
        let scribe =
            |me| Scribe { ring: self, next: (me + 1) % workers, number: 0, commits: Vec::new() };
        let mail = [(0, 1.0, 1), (1, 3.0, 2)]
            .map(|(to, time, digit)| (to, Key::start_of(time), Note { digit, pass_on: true }));
        let usual = Optimism::new(workers as usize, Rollback::Local);
        let schedule = Schedule::Threads(Optimism { history, ..usual });
        let seating = schedule.seating(workers as usize, 1);
        Executive::new(
            (0..workers).map(scribe).collect(),
            mail,
            Key::FIRST,
            schedule,
            seating,
            None,
        )
    }

    /// Calls `check` on a new ring for each schedule.
    fn explore(
        self,
        preemptions: usize,
        check: impl Fn(&mut Executive<Scribe>) + Copy + Send + Sync + 'static,
    ) -> Coverage {
        let mut model = loom::model::Builder::new();
        model.preemption_bound.get_or_insert(preemptions);
        model.check(move || {
            let schedule = sync::spawn(move || {
                COMMITTED.set(Key::FIRST);
                let mut executive = self.executive();
                check(&mut executive);
                COVERAGE.with_borrow_mut(|coverage| {
                    coverage.schedules += 1;
                    coverage.counts.add(&executive.counts());
                });
            });
            schedule.join().unwrap();
        });
        let coverage = COVERAGE.take();
        println!("{} schedules, with {} sleeps", coverage.schedules, coverage.sleeps);
        assert!(coverage.sleeps > 0, "no worker ever slept");
        coverage
    }

    /// Checks that exactly the first `count` events have been committed, and have left their mark.
    fn check_committed(self, executive: &Executive<Scribe>, count: usize) {
        for (me, scribe) in (0..).zip(executive.processes()) {
            let mine = self.events().into_iter().take(count).filter(|event| event.0 == me);
            let expected: Vec<_> = mine.map(|(_, time, number)| (time, number)).collect();
            assert_eq!(scribe.commits, expected);
            assert_eq!(scribe.number, expected.last().map_or(0, |last| last.1));
        }
    }

    fn check_stream(self, executive: &mut Executive<Scribe>) {
        let mut stream = Stream::default();
        let pause = executive.run(TO_THE_END, &mut stream).unwrap();
        assert_eq!(stream.0, self.events().map(|(_, time, number)| (time, number)));
        assert_eq!(pause, FINISHED);
        self.check_committed(executive, 4);
    }
}

impl Coverage {
    fn assert_speculation(&self) {
        assert!(self.counts.undone > 0 && self.counts.anti_messages > 0, "{self:?}");
    }
}

#[test]
fn two_workers_commit_the_sequential_stream() {
    PAIR.explore(3, |executive| PAIR.check_stream(executive)).assert_speculation();
}

#[test]
fn three_workers_commit_the_sequential_stream() {
    TRIO.explore(2, |executive| TRIO.check_stream(executive)).assert_speculation();
}

#[test]
fn with_no_listener_fossils_go_a_round_sooner_but_never_too_soon() {
    let check = |executive: &mut Executive<Scribe>| {
        assert_eq!(executive.run(TO_THE_END, &mut ()), Ok(FINISHED));
        PAIR.check_committed(executive, 4);
    };
    PAIR.explore(3, check).assert_speculation();
}

#[test]
fn a_full_history_waits_for_gvt_and_never_for_ever() {
    let ring = Ring { history: 1, ..PAIR };
    ring.explore(2, move |executive| ring.check_stream(executive)).assert_speculation();
}

#[test]
fn a_worker_held_back_by_a_stale_clock_is_woken() {
    let ring = Ring { throttled: true, ..PAIR };
    ring.explore(2, move |executive| ring.check_stream(executive));
}

#[test]
fn a_stop_after_so_many_events_is_exact_and_the_run_goes_on_from_it() {
    for count in 1..=3 {
        let check = move |executive: &mut Executive<Scribe>| {
            let goal = Goal { count: Some(count as u64), ..TO_THE_END };
            let pause = executive.run(goal, &mut ()).unwrap();
            assert_eq!(pause.at, Key::start_of(count as f64).successor());
            assert_eq!((pause.counted, pause.exhausted), (count as u64, false));
            PAIR.check_committed(executive, count);

            let pause = executive.run(TO_THE_END, &mut ()).unwrap();
            assert_eq!(pause.counted, (4 - count) as u64);
            PAIR.check_committed(executive, 4);
        };
        PAIR.explore(2, check).assert_speculation();
    }
}

#[test]
fn a_worker_that_panics_ends_them_all() {
    for (ring, time) in [(PAIR, 2.0), (PAIR, 4.0), (TRIO, 2.0)] {
        Ring { panics_at: Some(time), ..ring }.explore(2, |executive| {
            let Fault { cause, .. } = executive.run(TO_THE_END, &mut ()).unwrap_err();
            assert_eq!(cause, Cause::Crash("out of ink".into()));
        });
    }
}
