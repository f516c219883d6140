//! Hard disks written with the modelling library, and how fast they run.
//!
//! `cargo run --release --example hard_disks -- [DISKS] [THREADS] [UNTIL] [PAUSES]` prints JSON.
//! `scripts/benchmark_modelling.py` compares it with the built-in model.

use std::error::Error;
use std::f64::consts::FRAC_PI_4;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::time::Instant;

use carom::modelling::*;

const PACKING: f64 = 0.5;

fn main() -> Result<(), Box<dyn Error>> {
    let argument =
        |place, default: f64| std::env::args().nth(place).map_or(Ok(default), |it| it.parse());
    let (count, threads) = (argument(1, 10_000.0)?, argument(2, 1.0)? as usize);
    let (until, pauses) = (argument(3, 10.0)?, argument(4, 1.0)? as u32);

    let spacing = (FRAC_PI_4 / PACKING).sqrt();
    let size = [count.sqrt().round() * spacing; 2];
    let mut fluid = Simulation::planar(size, Boundary::Periodic).threads(threads);
    let disk = fluid.class(Descriptor::active("disk").shape(Shape::circle(0.5)));
    fluid.predict("collide", disk, disk, |a, b| a.contact(b));
    fluid.interact("collide", disk, disk, |a, b, _| a.collide(b, 1.0));
    let cell = Pattern::new([spacing; 2]).place(disk.at([0.0; 2]).thermal(1.0));
    fluid.fill(&Sheet::new(size).duplicate(&cell))?;

    for pause in 1..pauses {
        fluid.schedule(until * f64::from(pause) / f64::from(pauses), |_| Ok(()))?;
    }
    let start = Instant::now();
    fluid.run_until(until)?;
    let (seconds, collisions) = (start.elapsed().as_secs_f64(), fluid.events());

    let mut hasher = DefaultHasher::new();
    fluid.objects(disk).iter().for_each(|it| it.position().0.map(f64::to_bits).hash(&mut hasher));
    let digest = hasher.finish();
    println!(r#"{{"collisions": {collisions}, "seconds": {seconds}, "digest": "{digest:016x}"}}"#);
    Ok(())
}
