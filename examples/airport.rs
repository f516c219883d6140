//! The airport of Fujimoto's lecture *Event-Oriented Simulation*, and then a network of them.
//!
//! `cargo run --example airport -- [THREADS] [PACE]` prints a line for each event. With a pace, the
//! lines come at that many units of time a second.

use std::error::Error;
use std::fmt::Display;

use carom::network::{Committed, Context, Handle, LogicalProcess, Network};

const RUNWAY_TIME: f64 = 3.0;
const GROUND_TIME: f64 = 4.0;
const FLIGHT_TIME: f64 = 2.5;
/// In the network, an aircraft that has circled for this long flies on to the next airport.
const PATIENCE: f64 = 5.0;

#[derive(Clone, Copy)]
enum Event {
    Arrival,
    Landed,
    Departure,
    Diversion,
}

#[derive(Clone, Default)]
struct Airport {
    /// The aircraft that it expects at the start, with their times.
    expected: Vec<(u32, f64)>,
    /// The aircraft in order of arrival, with their diversions. The first has the runway.
    in_the_air: Vec<(u32, Option<Handle>)>,
    on_the_ground: u32,
}

impl Airport {
    fn clear_to_land(&mut self, context: &mut Context<(Event, u32)>) {
        let Some((aircraft, diversion)) = self.in_the_air.first_mut() else { return };
        if let Some(diversion) = diversion.take() {
            context.cancel(diversion);
        }
        context.schedule(context.me(), RUNWAY_TIME, (Event::Landed, *aircraft));
    }
}

impl LogicalProcess for Airport {
    type Event = (Event, u32);

    fn start(&mut self, context: &mut Context<Self::Event>) {
        for (aircraft, time) in self.expected.drain(..) {
            context.schedule(context.me(), time, (Event::Arrival, aircraft));
        }
    }

    fn handle(&mut self, &(event, aircraft): &Self::Event, context: &mut Context<Self::Event>) {
        let (me, airports) = (context.me(), context.processes());
        match event {
            Event::Arrival => {
                let diversion = (airports > 1).then(|| {
                    context.schedule_with_handle(me, PATIENCE, (Event::Diversion, aircraft))
                });
                self.in_the_air.push((aircraft, diversion));
                if self.in_the_air.len() == 1 {
                    self.clear_to_land(context);
                }
            }
            Event::Landed => {
                self.in_the_air.remove(0);
                self.on_the_ground += 1;
                context.schedule(me, GROUND_TIME, (Event::Departure, aircraft));
                self.clear_to_land(context);
            }
            Event::Departure => self.on_the_ground -= 1,
            Event::Diversion => self.in_the_air.retain(|&(other, _)| other != aircraft),
        }
        if airports > 1 && matches!(event, Event::Departure | Event::Diversion) {
            let next = (me + 1 + aircraft % (airports - 1)) % airports;
            context.schedule(next, FLIGHT_TIME, (Event::Arrival, aircraft));
        }
    }
}

/// Runs the one airport and then the network, and hands each line to `print`.
pub fn simulate(
    threads: usize,
    pace: f64,
    mut print: impl FnMut(&dyn Display) + Send,
) -> Result<(), carom::Error> {
    let airport = |expected| Airport { expected, ..Airport::default() };
    let alone = vec![airport(vec![(1, 1.0), (2, 3.0)])];
    let rush = (1..=6).map(|aircraft| (aircraft, f64::from(aircraft) / 2.0)).collect();
    let network = vec![airport(rush), airport(vec![(7, 2.0)]), airport(vec![]), airport(vec![])];

    for (title, airports, until) in [("One airport", alone, 11.0), ("A network", network, 30.0)] {
        print(&title);
        let mut log = |it: Committed<Airport>| {
            let ((event, aircraft), time, at) = (it.event, it.time, it.process);
            let what = ["arrival", "landed", "departure", "diversion"][*event as usize];
            let (air, ground) = (it.state.in_the_air.len(), it.state.on_the_ground);
            print(&format_args!(
                "{time:<5} {what:<9} F{aircraft} at airport {at}: {air} in the air, {ground} on the ground"
            ));
        };
        Network::new(airports).threads(threads).pace(pace).run_with(until, &mut log)?;
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let threads = arguments.next().map_or(Ok(1), |text| text.parse())?;
    let pace = arguments.next().map_or(Ok(f64::INFINITY), |text| text.parse())?;
    Ok(simulate(threads, pace, |line| println!("{line}"))?)
}
