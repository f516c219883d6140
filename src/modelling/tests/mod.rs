//! Each feature against an answer that is known otherwise, and on reckless Time Warp engines against
//! a sequential run.

mod callbacks;
mod mistakes;
mod objects;
mod processes;
mod shapes;

use rand::{RngExt, SeedableRng};

use super::*;
use crate::kernel::{Optimism, Rollback, Schedule, Timing};
use crate::random::Stream;
use crate::sector::{Division, Layout};
use crate::space::Instructions;
use crate::{Error, Misuse};

const SIDE: f64 = 24.0;
/// The seeded engines that each model is run on.
const ENGINES: u64 = 4;

type Done = Result<(), Error>;

/// Long and erratic delays, wild optimism and small histories.
fn reckless(seed: u64) -> Division {
    let random = &mut Stream::seed_from_u64(seed);
    let mut pick = |choices: [usize; 3]| choices[random.random_range(0..3)];
    let optimism = Optimism {
        workers: pick([2, 3, 5]),
        rollback: if seed % 4 == 3 { Rollback::Sector } else { Rollback::Local },
        history: pick([20, 100, 1000]),
        batch: pick([1, 5, 50]) as u32,
        round: pick([1, 20, 200]) as u32,
        least_lead: pick([10, 50, 150]) as f64,
    };
    let delay = 1e-6 * pick([1, 30, 1000]) as f64;
    let timing = Timing { seed, work: 1e-6, handover: 1e-7, delay, jitter: 30.0 };
    let (sectors, schedule) = (pick([2, 4, 9]), Schedule::Seeded(optimism, timing));
    let layout = Layout { by_sectors: false, ..Layout::any(seed) };
    Division { sectors, layout, schedule, firm: true, instructions: Instructions::Scalar }
}

/// Runs a model sequentially, on seeded engines and on two threads, and requires all to agree on each
/// event, on how the objects end and on what the model returns.
fn alike<const D: usize, R: PartialEq + std::fmt::Debug>(
    space: impl Fn() -> Simulation<'static, D>,
    model: impl Fn(&mut Simulation<D>) -> Result<R, Error>,
) -> Result<R, Error> {
    let run = |threads: usize, division: Option<Division>, listens: bool| {
        let mut simulation = space().threads(threads);
        simulation.division = division;
        let (sender, log) = std::sync::mpsc::channel();
        if listens {
            simulation.after_each(0, move |event| {
                let line = format!("{} {} {:?}", event.time(), event.name(), event.objects());
                sender.send(line).unwrap();
            });
        }
        let result = model(&mut simulation);
        let end = format!("{} {:?}", simulation.events(), simulation.objects(Class::ANY));
        (result, end, log.try_iter().collect::<Vec<_>>(), simulation.events_undone())
    };
    let (expected, end, log, _) = run(1, None, true);
    let first = std::env::var("CAROM_ENGINE").map_or(0, |seed| seed.parse().unwrap());
    let engines = (first..first + ENGINES).map(|seed| (1, Some(reckless(seed)), seed % 2 == 0));
    let mut undone = 0;
    for (threads, division, listens) in engines.chain([(2, None, false)]) {
        let got = run(threads, division, listens);
        assert_eq!(log.iter().zip(&got.2).find(|(a, b)| a != b), None, "{division:?}");
        assert_eq!(got.0, expected, "{division:?}");
        assert!(got.1 == end && got.2.len() == usize::from(listens) * log.len(), "{division:?}");
        undone += if division.is_some() { got.3 } else { 0 };
    }
    assert!(undone > 0 || expected.is_err(), "nothing was rolled back");
    expected
}

fn square<'a>() -> Simulation<'a, 2> {
    Simulation::planar([SIDE; 2], Boundary::Periodic)
}

fn disk(name: &'static str) -> Descriptor<(), 2> {
    Descriptor::active(name).shape(Shape::circle(0.5))
}

/// Has all shapes bounce off each other.
fn make_hard<const D: usize>(simulation: &mut Simulation<D>) -> Rule {
    simulation.interact("collide", Class::ANY, Class::ANY, |a, b, _| a.collide(b, 1.0));
    simulation.predict("collide", Class::ANY, Class::ANY, |a, b| a.contact(b))
}

/// 144 objects on a lattice, at temperature 1.
fn lattice<T: Data>(class: Class<T>) -> Sheet<2> {
    Sheet::new([SIDE; 2]).duplicate(&Pattern::new([2.0; 2]).place(class.at([1.0; 2]).thermal(1.0)))
}

/// Fills the square with hard disks of this class.
fn gas<T: Data>(simulation: &mut Simulation<2>, class: Descriptor<T, 2>) -> Class<T> {
    let class = simulation.class(class);
    make_hard(simulation);
    simulation.fill(&lattice(class)).unwrap();
    class
}

fn energy<const D: usize>(simulation: &Simulation<D>) -> f64 {
    let objects = simulation.objects(Class::ANY);
    objects.iter().map(|it| 0.5 * it.mass() * it.velocity().norm_squared()).sum()
}

fn assert_none_overlap<const D: usize>(simulation: &Simulation<D>) {
    let objects = simulation.objects(Class::ANY);
    for (index, a) in objects.iter().enumerate() {
        for b in &objects[..index] {
            assert!(
                !overlaps::overlap(&simulation.catalogue.space, a, b),
                "{a:?} and {b:?} overlap"
            );
        }
    }
}
