//! The fluid of Marín's paper: hard disks about an obstacle that has a temperature and two states.
//!
//! While its heater is on, disks leave the obstacle at its temperature; while it is off, they only
//! bounce. `cargo run --release --example heated_obstacle -- [THREADS]` prints how the fluid warms.

use std::error::Error;

use carom::modelling::*;

const SIDE: f64 = 60.0;
const OFF: u8 = 0;
const ON: u8 = 1;
/// The heater is on for this long, and then off for as long.
const SPELL: f64 = 10.0;

#[derive(Clone)]
struct Heater {
    temperature: f64,
}

/// The fluid's temperature at the start, and after each of six spells.
pub fn simulate(threads: usize) -> Result<Vec<f64>, carom::Error> {
    let mut fluid = Simulation::planar([SIDE; 2], Boundary::Periodic).threads(threads);
    let disk = fluid.class(Descriptor::active("disk").shape(Shape::circle(0.5)));
    let obstacle = Descriptor::passive("obstacle").shape(Shape::circle(15.0)).states(2);
    let obstacle = fluid.class(obstacle.data(Heater { temperature: 4.0 }));

    fluid.predict("collide", disk, Class::ANY, |a, b| a.contact(b));
    fluid.interact("collide", disk, disk, |a, b, _| a.collide(b, 1.0));
    fluid.react("collide", disk, obstacle.state(OFF), |disk, it, _| disk.rebound(it, 1.0));
    fluid.react("collide", disk, obstacle.state(ON), |disk, it, event| {
        let (out, random) = (disk.normal(it), event.random());
        let along = Vector([-out[1], out[0]]);
        // Fast disks strike more often, so they must leave more often: the flux is Rayleigh's.
        let velocity = out * (2.0 * random.exponential()).sqrt() + along * random.normal();
        disk.set_velocity(velocity * it.data().temperature.sqrt());
    });
    fluid.predict_alone("switch", obstacle, |it, _| Some(it.now() + SPELL));
    fluid.act_alone("switch", obstacle, |it, _| {
        it.set_state(if it.state() == ON { OFF } else { ON })
    });

    let cell = Pattern::new([2.0; 2]).place(disk.at([1.0; 2]).thermal(1.0));
    let disks = Sheet::new([SIDE; 2]).duplicate(&cell);
    let obstacles = Sheet::new([SIDE; 2]).place(obstacle.state(ON).at([SIDE / 2.0; 2]));
    fluid.fill(&obstacles.fuse(disks, Own::Keep, Take::Clear))?;

    let mut temperatures = Vec::new();
    for spells in 0..=6 {
        fluid.run_until(f64::from(spells) * SPELL)?;
        let disks = fluid.objects(disk);
        let energy: f64 = disks.iter().map(|it| 0.5 * it.velocity().norm_squared()).sum();
        temperatures.push(energy / disks.len() as f64);
    }
    Ok(temperatures)
}

fn main() -> Result<(), Box<dyn Error>> {
    let threads = std::env::args().nth(1).map_or(Ok(1), |text| text.parse())?;
    for (spells, temperature) in (0..).zip(simulate(threads)?) {
        println!("time {:<4} temperature {temperature}", f64::from(spells) * SPELL);
    }
    Ok(())
}
