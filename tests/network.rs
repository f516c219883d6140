//! Classic logical processes, through the public interface and on real threads.

use std::sync::{Condvar, Mutex, mpsc};
use std::time::Duration;

use carom::network::{Context, Finished, LogicalProcess, Network};
use carom::{Error, ErrorKind, Misuse};

const THREADS: [usize; 5] = [1, 2, 3, 4, 5];
/// Far longer than any run here takes. It only turns a hang into a failure.
const HANG: Duration = Duration::from_secs(100);

fn run<P: LogicalProcess + 'static>(
    processes: Vec<P>,
    threads: usize,
    until: f64,
) -> Result<Finished<P>, Error> {
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || {
        let _ = sender.send(Network::new(processes).threads(threads).run(until));
    });
    receiver.recv_timeout(HANG).expect("the run should end, without a panic")
}

/// A model whose state is the events that it has handled, with their times.
#[derive(Clone, Debug)]
struct Scripted {
    start: fn(&mut Context<u32>),
    handle: fn(u32, &mut Context<u32>),
    log: Vec<(f64, u32)>,
}

impl LogicalProcess for Scripted {
    type Event = u32;

    fn start(&mut self, context: &mut Context<u32>) {
        (self.start)(context);
    }

    fn handle(&mut self, &event: &u32, context: &mut Context<u32>) {
        self.log.push((context.now(), event));
        (self.handle)(event, context);
    }
}

fn scripted(
    count: usize,
    start: fn(&mut Context<u32>),
    handle: fn(u32, &mut Context<u32>),
) -> Vec<Scripted> {
    vec![Scripted { start, handle, log: Vec::new() }; count]
}

fn pass_on(context: &mut Context<u32>, delay: f64, event: u32) {
    context.schedule((context.me() + 1) % context.processes(), delay, event);
}

/// The message of a run that must fail, in the same words on any number of threads.
fn failure(processes: &[Scripted]) -> String {
    let messages = THREADS.map(|threads| {
        let error = run(processes.to_vec(), threads, 100.0).expect_err("the run should fail");
        assert_eq!(error.kind(), ErrorKind::RunFailed);
        error.to_string()
    });
    assert!(messages.iter().all(|message| *message == messages[0]), "{messages:#?}");
    messages[0].clone()
}

/// One of a line of servers, which takes its customers one at a time in order of arrival.
#[derive(Clone)]
struct Server {
    service: f64,
    free_at: f64,
    departures: Vec<f64>,
}

const CUSTOMERS: u32 = 200;

impl LogicalProcess for Server {
    type Event = ();

    fn start(&mut self, context: &mut Context<()>) {
        if context.me() == 0 {
            (0..CUSTOMERS).for_each(|customer| context.schedule(0, customer.into(), ()));
        }
    }

    fn handle(&mut self, (): &(), context: &mut Context<()>) {
        self.free_at = self.free_at.max(context.now()) + self.service;
        self.departures.push(self.free_at);
        if context.me() + 1 < context.processes() {
            context.schedule(context.me() + 1, self.free_at - context.now(), ());
        }
    }
}

#[test]
fn customers_leave_a_line_of_servers_at_the_pace_of_the_slowest() {
    let services = [0.5, 2.0, 0.25, 3.0, 1.0, 0.0, 1.5];
    let line = services.map(|service| Server { service, free_at: 0.0, departures: Vec::new() });
    let expected: Vec<_> = (0..CUSTOMERS).map(|before| 8.25 + 3.0 * f64::from(before)).collect();
    for threads in THREADS {
        let finished = run(line.to_vec(), threads, f64::INFINITY).unwrap();
        assert_eq!(finished.processes[6].departures, expected, "{threads} threads");
        assert_eq!(finished.events, 7 * u64::from(CUSTOMERS));
    }
}

#[test]
fn ties_go_by_cause_then_by_scheduler_then_by_the_order_of_scheduling() {
    // At time 1 each process tells process 2 two things, and is prompted to tell it a third.
    let processes = scripted(
        5,
        |context| {
            context.schedule(2, 1.0, 10 * context.me() + 2);
            context.schedule(2, 1.0, 10 * context.me() + 1);
            pass_on(context, 1.0, 0);
        },
        |event, context| {
            if event == 0 {
                context.schedule(2, 0.0, 100 + context.me());
            }
        },
    );
    let expected = [2, 1, 12, 11, 0, 22, 21, 32, 31, 42, 41, 100, 101, 102, 103, 104];
    for threads in THREADS {
        let finished = run(processes.clone(), threads, 1.0).unwrap();
        assert_eq!(finished.processes[2].log, expected.map(|event| (1.0, event)));
    }
}

/// Sends each event on by a hash of all that it has heard, so any event out of order shows.
#[derive(Clone, Debug, Default, PartialEq)]
struct Gossip(u64);

impl LogicalProcess for Gossip {
    type Event = u64;

    fn start(&mut self, context: &mut Context<u64>) {
        (0..3).for_each(|rumour| context.schedule(context.me(), 0.0, rumour));
    }

    fn handle(&mut self, rumour: &u64, context: &mut Context<u64>) {
        let heard = self.0.rotate_left(23) ^ rumour ^ u64::from(context.me() + 1);
        self.0 = heard.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let delay = [0.0, 0.0, 1.0, 2.0][(self.0 >> 62) as usize];
        context.schedule((self.0 >> 30) as u32 % context.processes(), delay, self.0);
    }
}

#[test]
fn a_storm_of_ties_and_zero_delays_ends_alike_on_any_number_of_threads() {
    let [expected, rest @ ..] =
        THREADS.map(|threads| run(vec![Gossip::default(); 23], threads, 40.0).unwrap());
    assert!(expected.events > 3000 && expected.events_undone == 0);
    for finished in rest {
        assert_eq!((finished.events, &finished.processes), (expected.events, &expected.processes));
    }
}

#[test]
fn events_at_the_very_end_happen_and_those_infinitely_late_do_not() {
    let start = |context: &mut Context<u32>| {
        for (event, delay) in (0..).zip([2.0, 2.0f64.next_up(), f64::INFINITY]) {
            pass_on(context, delay, event);
        }
    };
    for threads in THREADS {
        let events = |until| run(scripted(3, start, |_, _| {}), threads, until).unwrap().events;
        assert_eq!([0.0, 2.0, f64::INFINITY].map(events), [0, 3, 6]);
    }
}

#[test]
fn a_network_with_no_processes_or_no_events_ends_at_once() {
    for (count, threads) in [(0, 0), (0, 1), (0, 3), (1, 4), (4, 2)] {
        let finished = run(scripted(count, |_| {}, |_, _| {}), threads, 10.0).unwrap();
        assert_eq!((finished.processes.len(), finished.events), (count, 0));
    }
}

#[test]
fn an_end_that_is_no_time_is_refused() {
    for until in [-1.0, f64::NAN] {
        let error = run(vec![Gossip::default()], 2, until).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::BadInput);
    }
}

/// Five tokens go round a ring for ever, and process 3 does something more at time 7.
macro_rules! at_time_seven {
    (|$context:ident| $mischief:expr) => {
        scripted(
            5,
            |context| pass_on(context, 1.0, 0),
            |_, $context| {
                pass_on($context, 1.0, 0);
                if ($context.me(), $context.now()) == (3, 7.0) {
                    $mischief
                }
            },
        )
    };
}

#[test]
fn an_impossible_event_fails_the_run_and_is_named() {
    for (processes, what) in [
        (at_time_seven!(|context| context.schedule(0, -0.5, 0)), "with a delay of -0.5"),
        (at_time_seven!(|context| context.schedule(0, f64::NAN, 0)), "with a delay of NaN"),
        (at_time_seven!(|context| context.schedule(5, 1.0, 0)), "for process 5"),
    ] {
        let message = failure(&processes);
        assert!(message.contains("time 7, process 3") && message.contains(what), "{message}");
    }
    let message = failure(&scripted(2, |context| pass_on(context, -1.0, 0), |_, _| {}));
    assert!(message.contains("time 0, process 0") && message.contains("-1"), "{message}");
}

#[test]
fn a_panic_in_a_handler_fails_the_run_with_its_message() {
    let message = failure(&at_time_seven!(|context| panic!("the runway is closed")));
    assert!(message.contains("time 7") && message.contains("the runway is closed"), "{message}");
}

#[test]
fn an_endless_chain_at_one_instant_fails_the_run() {
    let start = |context: &mut Context<u32>| {
        if context.me() == 0 {
            pass_on(context, 3.0, 0);
        }
    };
    // The second delay is lost in rounding.
    for processes in [
        scripted(2000, start, |_, context| pass_on(context, 0.0, 0)),
        scripted(2000, start, |_, context| pass_on(context, 1e-30, 0)),
    ] {
        let message = failure(&processes);
        assert!(message.contains("time stands still at 3"), "{message}");
    }
}

/// Process 1 is a bomb, which process 0 defuses just before it would go off. But process 0 holds up
/// its thread until the bomb has gone off in speculation.
#[derive(Clone)]
struct Bomb {
    defused: bool,
    explode: fn(&mut Context<Step>),
    exploded: &'static (Mutex<bool>, Condvar),
}

enum Step {
    Dawdle,
    Defuse,
    /// The fuse has this many more events to burn, all at one instant.
    Burn(u32),
}

impl LogicalProcess for Bomb {
    type Event = Step;

    fn start(&mut self, context: &mut Context<Step>) {
        let first = if context.me() == 0 { Step::Dawdle } else { Step::Burn(2) };
        context.schedule(context.me(), 1.0, first);
    }

    fn handle(&mut self, step: &Step, context: &mut Context<Step>) {
        let (exploded, bang) = self.exploded;
        match step {
            Step::Dawdle => {
                drop(bang.wait_while(exploded.lock().unwrap(), |exploded| !*exploded));
                context.schedule(1, 0.0, Step::Defuse);
            }
            Step::Defuse => self.defused = true,
            Step::Burn(0) if self.defused => {}
            Step::Burn(0) => {
                *exploded.lock().unwrap() = true;
                bang.notify_all();
                (self.explode)(context);
            }
            Step::Burn(left) => context.schedule(1, 0.0, Step::Burn(left - 1)),
        }
    }
}

#[test]
fn a_fault_that_happens_only_in_speculation_does_not_fail_the_run() {
    let faults: [fn(&mut Context<Step>); 2] =
        [|_| panic!("bang"), |context| context.schedule(0, -1.0, Step::Defuse)];
    for explode in faults {
        let bomb = Bomb { defused: false, explode, exploded: Box::leak(Box::default()) };
        let finished = run(vec![bomb; 2], 2, 10.0).unwrap();
        assert_eq!((finished.events, finished.processes[1].defused), (5, true));
        assert!(finished.events_undone > 0);
    }
}

/// Counts its events, and cannot be saved after so many.
#[derive(Debug)]
struct Brittle {
    events_left: u32,
}

impl Clone for Brittle {
    fn clone(&self) -> Self {
        assert!(self.events_left > 0, "too worn to copy");
        Self { ..*self }
    }
}

impl LogicalProcess for Brittle {
    type Event = u32;

    fn start(&mut self, context: &mut Context<u32>) {
        pass_on(context, 1.0, 0);
    }

    fn handle(&mut self, _: &u32, context: &mut Context<u32>) {
        self.events_left -= 1;
        pass_on(context, 1.0, 0);
    }
}

#[test]
fn a_panic_outside_a_handler_ends_every_worker_with_its_message() {
    for (threads, worn) in [(2, 0), (2, 4), (3, 2), (5, 4)] {
        let process = |me| Brittle { events_left: if me == worn { 50 } else { u32::MAX } };
        let error = run((0..5).map(process).collect(), threads, 1e6).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::RunFailed);
        assert!(error.to_string().contains("too worn to copy"), "{error}");
    }
}

#[test]
fn misuses_have_their_types_and_a_pace_must_be_positive() {
    let misuse = |start| run(scripted(1, start, |_, _| {}), 1, 1.0).unwrap_err().misuse();
    assert_eq!(misuse(|context| context.schedule(0, -1.0, 0)), Some(Misuse::ScheduledInPast));
    assert_eq!(misuse(|context| context.schedule(0, f64::NAN, 0)), Some(Misuse::NanTime));
    assert_eq!(misuse(|context| context.schedule(1, 1.0, 0)), Some(Misuse::NoSuchProcess));
    for pace in [0.0, -1.0, f64::NAN] {
        let error = Network::new(scripted(1, |_| {}, |_, _| {})).pace(pace).run(1.0).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::BadInput);
    }
}
