//! Cancelling, listening and pacing.

use std::ops::ControlFlow;

use super::reckless;
use crate::kernel::{Clock, Counts, FakeClock, Rollback, Schedule};
use crate::models::classic::block::Deal;
use crate::models::classic::listener::{Copied, Release};
use crate::models::{Committed, Context, Handle, Listener, LogicalProcess, Network, Running};
use crate::{Error, Lag, Misuse, Random};

#[derive(Clone, Copy)]
enum Order {
    Wake,
    /// Carries the number of the event that it is about.
    Ring(u64),
    Cancel(Handle, u64),
}

/// Sets alarms for others, and asks yet others to cancel them. Times are whole, so many tie.
#[derive(Clone, Default)]
struct Meddler {
    wakes: u64,
    set: Vec<u64>,
    rung: Vec<u64>,
    cancelled: Vec<u64>,
}

impl LogicalProcess for Meddler {
    type Event = Order;

    fn start(&mut self, context: &mut Context<Order>) {
        self.handle(&Order::Wake, context);
    }

    fn handle(&mut self, &order: &Order, context: &mut Context<Order>) {
        match order {
            Order::Wake => {
                self.wakes += 1;
                let number = self.wakes * 1000 + u64::from(context.me());
                let mut random = Random::from_seed(number + 7919 * self.rung.len() as u64);
                let mut below = |limit: u32| (random.uniform() * f64::from(limit)) as u32;
                let count = context.processes();
                let alarm = context.schedule_with_handle(
                    below(count),
                    below(4).into(),
                    Order::Ring(number),
                );
                context.schedule(below(count), below(4).into(), Order::Cancel(alarm, number));
                self.set.push(number);
                if self.wakes < 30 {
                    context.schedule(context.me(), below(3).into(), Order::Wake);
                }
            }
            Order::Ring(number) => self.rung.push(number),
            Order::Cancel(alarm, number) if context.is_ahead(alarm) => {
                context.cancel(alarm);
                self.cancelled.push(number);
            }
            Order::Cancel(..) => {}
        }
    }
}

type Heard = Vec<(f64, u32, u32, usize)>;

fn meddle(blocks: usize, schedule: Schedule) -> (Heard, Vec<Meddler>, Counts) {
    let mut heard = Vec::new();
    let hearer = &mut |it: Committed<Meddler>| {
        heard.push((it.time, it.process, it.scheduler, it.state.rung.len()));
    };
    let mut running =
        Running::<_, Copied<_, _>>::new(vec![Meddler::default(); 12], blocks, schedule).unwrap();
    let events = running.run(1e3, &mut Release { hearer, pacer: None, stopped: None, lag: None });
    assert_eq!(events.unwrap(), heard.len() as u64);
    let counts = running.counts();
    (heard, running.into_processes(), counts)
}

#[test]
fn each_alarm_rings_or_is_cancelled_and_a_listener_hears_the_same_on_every_schedule() {
    let (expected, meddlers, _) = meddle(1, Schedule::Sequential);
    let all = |list: fn(&Meddler) -> Vec<u64>| {
        let mut numbers: Vec<_> = meddlers.iter().flat_map(list).collect();
        numbers.sort_unstable();
        numbers
    };
    assert_eq!(all(|it| it.set.clone()), all(|it| [&it.rung[..], &it.cancelled].concat()));
    assert!(all(|it| it.rung.clone()).len().min(all(|it| it.cancelled.clone()).len()) > 100);

    let mut undone = 0;
    for seed in 0..36 {
        let rollback = [Rollback::Local, Rollback::Sector][seed as usize % 2];
        let (heard, others, counts) =
            meddle(12 / (1 + seed as usize % 5), reckless(seed, rollback, 99));
        assert!(heard == expected, "seed {seed}");
        assert!(
            meddlers
                .iter()
                .zip(others)
                .all(|(a, b)| (&a.rung, &a.cancelled) == (&b.rung, &b.cancelled))
        );
        undone += counts.undone;
    }
    assert!(undone > 1000, "{undone}");
}

/// The last process sets an alarm, and cancels it at each of `cancels` unless it has been warned.
/// The first warns it, late by the wall clock: after a long chain of events at time 1.
#[derive(Clone)]
struct Careless {
    alarm: Option<Handle>,
    cancels: &'static [f64],
    warns: bool,
}

impl LogicalProcess for Careless {
    type Event = u32;

    fn start(&mut self, context: &mut Context<u32>) {
        if context.me() == 1 {
            self.alarm.get_or_insert_with(|| context.schedule_with_handle(1, 5.0, 0));
            self.cancels.iter().for_each(|&time| context.schedule(1, time, 1));
        } else if self.warns {
            context.schedule(0, 1.0, 200);
        }
    }

    fn handle(&mut self, &event: &u32, context: &mut Context<u32>) {
        match event {
            0 => {}
            1 => self.alarm.into_iter().for_each(|alarm| context.cancel(alarm)),
            2 => self.alarm = None,
            _ => context.schedule(u32::from(event == 3), 0.0, event - 1),
        }
    }
}

fn careless(process: Careless, schedule: Schedule) -> Result<(Vec<Careless>, u64), Error> {
    let mut running = Running::<_>::new(vec![process; 2], 2, schedule)?;
    running.run(10.0, &mut ())?;
    let undone = running.counts().undone;
    Ok((running.into_processes(), undone))
}

#[test]
fn a_stale_handle_is_an_error_only_if_its_use_commits() {
    let faults: [(&[f64], _); 2] = [
        (&[6.0], "at time 6, process 1 cancelled an event that was due at time 5"),
        (&[2.0, 3.0], "at time 5, an event of process 1 that process 1 scheduled"),
    ];
    for (cancels, message) in faults {
        let mut undone = 0;
        let seeded = (0..12).map(|seed| reckless(seed, Rollback::Local, 1000));
        for schedule in seeded.chain([Schedule::Sequential]) {
            let process = Careless { alarm: None, cancels, warns: false };
            let error = careless(process.clone(), schedule).err().unwrap();
            assert_eq!(error.misuse(), Some(Misuse::StaleHandle));
            assert!(error.to_string().starts_with(message), "{error}");
            undone += careless(Careless { warns: true, ..process }, schedule).unwrap().1;
        }
        assert!(undone > 0);
    }
}

#[test]
fn a_handle_from_another_run_cancels_nothing_else() {
    let first = Careless { alarm: None, cancels: &[], warns: false };
    let alarm = careless(first, Schedule::Sequential).unwrap().0[1].alarm;
    let second = Careless { alarm, cancels: &[2.0, 7.0], warns: false };
    let error = careless(second, Schedule::Sequential).err().unwrap();
    assert!(error.to_string().contains("another run"), "{error}");
}

#[derive(Default)]
struct Timekeeper {
    clock: FakeClock,
    seconds_each: f64,
    /// The simulated times from which it breaks, in an event and in a wait.
    stops: [Option<f64>; 2],
    heard: Vec<(f64, f64)>,
    lags: Vec<Lag>,
}

impl Timekeeper {
    fn run(&mut self, threads: usize, pace: f64) -> crate::models::Finished<Meddler> {
        let (network, clock) = (Network::new(vec![Meddler::default(); 4]), self.clock.clone());
        network.threads(threads).pace(pace).run_by::<Copied<_, _>>(80.0, self, clock).unwrap()
    }
}

fn flow(stop: Option<f64>, time: f64) -> ControlFlow<()> {
    if stop.is_some_and(|stop| time >= stop) {
        ControlFlow::Break(())
    } else {
        ControlFlow::Continue(())
    }
}

impl Listener<Meddler> for Timekeeper {
    fn event(&mut self, event: Committed<Meddler>) -> ControlFlow<()> {
        self.heard.push((event.time, self.clock.now()));
        if self.seconds_each > 0.0 {
            self.clock.sleep(self.seconds_each);
        }
        flow(self.stops[0], event.time)
    }

    fn waiting(&mut self, time: f64) -> ControlFlow<()> {
        flow(self.stops[1], time)
    }

    fn behind(&mut self, lag: Lag) {
        self.lags.push(lag);
    }
}

#[test]
fn events_come_unpaced_in_real_time_or_in_scaled_time() {
    for (threads, pace) in [(1, f64::INFINITY), (1, 1.0), (2, 1.0), (2, 25.0)] {
        let mut keeper = Timekeeper::default();
        let finished = keeper.run(threads, pace);
        assert_eq!((finished.events, finished.lag), (keeper.heard.len() as u64, None));
        for (time, reading) in keeper.heard.into_iter().chain([(80.0, keeper.clock.now())]) {
            assert!((0.0..FakeClock::SLACK).contains(&(reading - time / pace)), "{time}");
        }
    }
}

#[test]
fn a_slow_listener_hears_that_the_run_is_behind() {
    let mut keeper = Timekeeper { seconds_each: 0.1, ..Timekeeper::default() };
    let finished = keeper.run(2, 10.0);
    assert!(keeper.lags.len() > 1 && keeper.lags[0].seconds < 0.4, "{:?}", keeper.lags);
    assert_eq!(finished.lag, keeper.lags.pop());
}

#[test]
fn a_listener_ends_the_run_at_an_event_or_in_a_wait() {
    for (stops, ends) in
        [([Some(5.0), None], 5.0), ([None, Some(4.5)], 5.0), ([None, Some(70.0)], 70.0)]
    {
        let states = [1, 2].map(|threads| {
            let mut keeper = Timekeeper { stops, ..Timekeeper::default() };
            let finished = keeper.run(threads, 1.0);
            assert_eq!(finished.events, keeper.heard.len() as u64);
            assert!((finished.time - ends).abs() < 0.05 && keeper.clock.now() < ends + 0.05);
            finished.processes.into_iter().map(|it| (it.wakes, it.rung)).collect::<Vec<_>>()
        });
        assert_eq!(states[0], states[1]);
    }
}

#[test]
fn a_process_finds_its_block_without_dividing() {
    for per_block in [1, 2, 3, 7, 4096, 65_537, u32::MAX - 1, u32::MAX] {
        let (deal, last) = (Deal::new(per_block, 1), u32::MAX / per_block * per_block);
        for process in [0, per_block - 1, per_block, last - 1, last, u32::MAX] {
            assert_eq!(deal.block_of(process), process / per_block);
        }
    }
}
