//! A pair potential that carom does not have: hard spheres that attract through a square well.
//!
//! `cargo run --release --example square_well -- [THREADS]` prints the energies as the gas gathers.

use std::error::Error;

use carom::modelling::*;

const SIDE: f64 = 16.0;
/// Two atoms whose centres are closer than this have a potential energy of `-DEPTH`.
const WIDTH: f64 = 1.5;
const DEPTH: f64 = 1.0;

#[derive(Clone, Default)]
struct Atom {
    /// The atoms of higher id in its well. On the rim, distance alone could not tell the side.
    partners: Vec<Id>,
}

type Sphere<'w> = Object<'w, Atom, 3>;

fn are_bound(a: &Sphere, b: &Sphere) -> bool {
    a.data().partners.contains(&b.id())
}

/// The pair falls into the well, climbs out, or lacks the energy to and is turned back.
fn cross_rim(a: &mut Sphere, b: &mut Sphere, _: &mut Event<3>) {
    let (was_bound, normal) = (are_bound(a, b), a.normal(b));
    let speed = normal.dot(a.velocity() - b.velocity());
    let squared = speed * speed + 4.0 * if was_bound { -DEPTH } else { DEPTH };
    let speed_after = if !was_bound {
        a.data_mut().partners.push(b.id());
        -squared.sqrt()
    } else if squared > 0.0 {
        a.data_mut().partners.retain(|&id| id != b.id());
        squared.sqrt()
    } else {
        -speed
    };
    let kick = normal * (0.5 * (speed_after - speed));
    a.set_velocity(a.velocity() + kick);
    b.set_velocity(b.velocity() - kick);
}

/// The kinetic and the potential energy at each whole time up to 10.
pub fn simulate(threads: usize) -> Result<Vec<[f64; 2]>, carom::Error> {
    let mut gas = Simulation::spatial([SIDE; 3], Boundary::Periodic).threads(threads);
    let atom = Descriptor::active("atom").shape(Shape::sphere(0.5)).reach(WIDTH);
    let atom = gas.class(atom.data(Atom::default()));

    gas.predict("core", atom, atom, |a, b| a.contact(b));
    gas.interact("core", atom, atom, |a, b, _| a.collide(b, 1.0));
    gas.predict("rim", atom, atom, |a, b| {
        if are_bound(a, b) { a.leaves(b, WIDTH) } else { a.enters(b, WIDTH) }
    });
    gas.interact("rim", atom, atom, cross_rim);

    // The lattice is wider than the well, so no pair starts in one.
    let cell = Pattern::new([2.0; 3]).place(atom.at([1.0; 3]).thermal(1.0));
    gas.fill(&Sheet::new([SIDE; 3]).duplicate(&cell))?;

    let mut energies = Vec::new();
    for time in 0..=10 {
        gas.run_until(time.into())?;
        let atoms = gas.objects(atom);
        let kinetic = atoms.iter().map(|it| 0.5 * it.velocity().norm_squared()).sum();
        let bonds: usize = atoms.iter().map(|it| it.data().partners.len()).sum();
        energies.push([kinetic, 0.0 - DEPTH * bonds as f64]);
    }
    Ok(energies)
}

fn main() -> Result<(), Box<dyn Error>> {
    let threads = std::env::args().nth(1).map_or(Ok(1), |text| text.parse())?;
    for (time, [kinetic, potential]) in simulate(threads)?.into_iter().enumerate() {
        let total = kinetic + potential;
        println!("time {time:<2}  kinetic {kinetic:9.3}  potential {potential:5}  total {total}");
    }
    Ok(())
}
