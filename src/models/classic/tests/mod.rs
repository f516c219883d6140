//! PHOLD gives a plain heap's events and final states, however Time Warp is scheduled.

mod executive;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::ControlFlow;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::{self, ThreadId};

use super::{Context, Handled, LogicalProcess, Running};
use crate::ErrorKind;
use crate::kernel::{Counts, Key, Observer, Optimism, Rollback, Schedule, Timing};
use crate::models::{Phold, PholdProcess};

const USUAL: Phold =
    Phold { processes: 24, start_events: 2, remote: 0.6, lookahead: 0.1, mean_delay: 0.9 };
const UNTIL: f64 = 25.0;

/// Each event with the process that handled it, and the states that they leave.
#[derive(PartialEq)]
struct Answer {
    events: Vec<(Key, u32)>,
    states: Vec<[u64; 2]>,
}

/// One heap and no kernel.
fn reference(phold: &Phold, seed: u64) -> Answer {
    let mut processes: Vec<_> = phold.processes(seed).collect();
    let (mut context, mut serials) = (Context::new(phold.processes), Vec::new());
    let (mut heap, mut events) = (BinaryHeap::new(), Vec::new());
    let post = |heap: &mut BinaryHeap<_>, context: &mut Context<()>| {
        heap.extend(
            std::iter::from_fn(|| context.take()).map(|(key, event)| Reverse((key, event.to()))),
        );
    };
    for (me, process) in (0..).zip(&mut processes) {
        context.enter(me, 0, Key::FIRST);
        process.start(&mut context);
        serials.push(context.serial());
        post(&mut heap, &mut context);
    }
    while let Some(Reverse((key, to))) = heap.pop().filter(|first| first.0.0.time() <= UNTIL) {
        context.enter(to, serials[to as usize], key);
        processes[to as usize].handle(&(), &mut context);
        serials[to as usize] = context.serial();
        post(&mut heap, &mut context);
        events.push((key, to));
    }
    Answer { events, states: processes.into_iter().map(PholdProcess::fingerprint).collect() }
}

#[derive(Default)]
struct Log {
    events: Vec<(Key, u32)>,
    rounds: u32,
    panics_after: Option<usize>,
}

impl Observer<Handled> for Log {
    fn hears_events(&self) -> bool {
        true
    }

    fn event(&mut self, key: Key, &Handled(process): &Handled) -> ControlFlow<()> {
        assert!(self.panics_after != Some(self.events.len()), "the log is full");
        self.events.push((key, process));
        ControlFlow::Continue(())
    }

    fn advance(&mut self, _: f64, _: u64) -> ControlFlow<()> {
        self.rounds += 1;
        assert!(self.rounds < 100_000, "the run is getting nowhere");
        ControlFlow::Continue(())
    }
}

/// Runs with a pause on the way, and compares with the reference.
fn check(phold: &Phold, seed: u64, blocks: usize, schedule: Schedule) -> Counts {
    let mut running = Running::new(phold.processes(seed).collect(), blocks, schedule).unwrap();
    let mut log = Log::default();
    let counted = [UNTIL / 3.0, UNTIL].map(|until| running.run(until, &mut log).unwrap());
    let counts = running.counts();
    let states = running.into_processes().into_iter().map(PholdProcess::fingerprint).collect();

    let (expected, what) = (reference(phold, seed), format!("seed {seed} with {schedule:?}"));
    assert_eq!(counted[0] + counted[1], expected.events.len() as u64, "{what}");
    assert_eq!(counts.executed - counts.undone, expected.events.len() as u64, "{what}");
    assert!(expected == Answer { events: log.events, states }, "{what}");
    counts
}

/// Long and erratic delays, and wild optimism.
fn reckless(seed: u64, rollback: Rollback, history: usize) -> Schedule {
    let turn = seed as usize;
    let optimism = Optimism {
        history,
        batch: [1, 4, 32][turn % 3],
        round: [1, 50][turn / 3 % 2],
        least_lead: 40.0,
        ..Optimism::new(2 + turn % 4, rollback)
    };
    let delay = [1e-6, 3e-5, 1e-3][turn / 4 % 3];
    Schedule::Seeded(optimism, Timing { seed, work: 1e-6, handover: 1e-7, delay, jitter: 30.0 })
}

fn every_schedule_matches_the_reference(phold: &Phold) {
    for blocks in [1, 5, 24] {
        assert_eq!(check(phold, 0, blocks, Schedule::Sequential).undone, 0);
    }
    for rollback in [Rollback::Local, Rollback::Sector] {
        for history in [1, 3, 1000] {
            let mut counts = Counts::default();
            for seed in 0..12 {
                let blocks = [2, 3, 5, 8, 24][seed as usize % 5];
                counts.add(&check(phold, seed, blocks, reckless(seed, rollback, history)));
            }
            let Counts { undone, anti_messages, .. } = counts;
            // A short history leaves little room to go wrong in.
            assert!(
                undone.min(anti_messages) >= history.min(200) as u64,
                "{rollback:?}, history {history}: {undone} undone, {anti_messages} anti-messages"
            );
        }
    }
}

#[test]
fn phold_matches_a_plain_heap() {
    every_schedule_matches_the_reference(&USUAL);
}

#[test]
fn phold_with_no_lookahead_matches_a_plain_heap() {
    every_schedule_matches_the_reference(&Phold { lookahead: 0.0, remote: 1.0, ..USUAL });
}

#[test]
fn phold_in_which_all_times_tie_matches_a_plain_heap() {
    every_schedule_matches_the_reference(&Phold { lookahead: 1.0, mean_delay: 0.0, ..USUAL });
}

#[test]
fn local_rollback_undoes_less_than_whole_sector_rollback() {
    let phold = Phold { processes: 200, start_events: 1, ..USUAL };
    let undone = |rollback| -> u64 {
        (0..6).map(|seed| check(&phold, seed, 4, reckless(seed, rollback, 1000)).undone).sum()
    };
    let (local, sector) = (undone(Rollback::Local), undone(Rollback::Sector));
    assert!(0 < local && 2 * local < sector, "{local} against {sector}");
}

/// On threads the observer is called under the round's lock, which its panic poisons.
#[test]
fn a_panic_in_the_observer_ends_every_worker_with_its_message() {
    let threads = |workers| Schedule::Threads(Optimism::new(workers, Rollback::Local));
    for schedule in [Schedule::Sequential, reckless(1, Rollback::Local, 9), threads(2), threads(6)]
    {
        let mut running = Running::new(USUAL.processes(1).collect(), 6, schedule).unwrap();
        let mut log = Log { panics_after: Some(300), ..Log::default() };
        let error = running.run(UNTIL, &mut log).unwrap_err();
        assert_eq!((error.kind(), log.events.len()), (ErrorKind::RunFailed, 300));
        assert!(error.to_string().contains("the log is full"), "{error}");
    }
}

/// The first process tells if it ever leaves the thread that it began on, and the last dawdles.
#[derive(Clone)]
struct Watched<'a>(PholdProcess<'a>, ThreadId, &'a AtomicBool);

impl LogicalProcess for Watched<'_> {
    type Event = ();

    fn start(&mut self, context: &mut Context<()>) {
        self.0.start(context);
    }

    fn handle(&mut self, (): &(), context: &mut Context<()>) {
        if context.me() == 0 && thread::current().id() != self.1 {
            self.2.store(true, Relaxed);
        } else if context.me() == context.processes() - 1 {
            (0..10_000).for_each(|_| std::hint::spin_loop());
        }
        self.0.handle(&(), context);
    }
}

#[test]
fn threads_that_swap_their_workers_match_a_plain_heap() {
    let phold = Phold { processes: 1000, remote: 0.01, ..USUAL };
    let optimism = Optimism { least_lead: 2500.0, ..Optimism::new(2, Rollback::Local) };
    let (expected, swapped) = (reference(&phold, 1), AtomicBool::new(false));
    // An offer is made only with a core for each thread, and is taken only if both are running.
    for _ in 0..500 {
        let watched = |process| Watched(process, thread::current().id(), &swapped);
        let processes = phold.processes(1).map(watched).collect();
        let mut running = Running::new(processes, 2, Schedule::Threads(optimism)).unwrap();
        let mut log = Log::default();
        running.run(UNTIL, &mut log).unwrap();
        let states = running.into_processes().into_iter().map(|it| it.0.fingerprint()).collect();
        assert!(expected == Answer { events: log.events, states });
        if swapped.load(Relaxed) || crate::sync::cores() < 2 {
            return;
        }
    }
    panic!("the threads never swapped");
}

/// The first process breaks a rule once the time is past 10.
#[derive(Clone)]
struct Doomed<'a>(PholdProcess<'a>);

impl LogicalProcess for Doomed<'_> {
    type Event = ();

    fn start(&mut self, context: &mut Context<()>) {
        self.0.start(context);
    }

    fn handle(&mut self, (): &(), context: &mut Context<()>) {
        if context.me() == 0 && context.now() > 10.0 {
            context.schedule(0, -1.0, ());
        }
        self.0.handle(&(), context);
    }
}

/// With no listener, fossils go before the fault is heard of, and must not be undone for it.
#[test]
fn a_fault_that_nobody_listens_for_is_the_same_on_every_schedule() {
    let phold = Phold { processes: 200, ..USUAL };
    for seed in 0..24 {
        let fault = |schedule| {
            let processes = phold.processes(seed).map(Doomed).collect();
            let mut running = Running::<_>::new(processes, 4, schedule).unwrap();
            running.run(UNTIL, &mut ()).unwrap_err().to_string()
        };
        assert_eq!(fault(reckless(seed, Rollback::Local, 1000)), fault(Schedule::Sequential));
    }
}
