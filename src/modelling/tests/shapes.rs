use std::f64::consts::{FRAC_PI_4, SQRT_2, TAU};

use super::*;

/// Runs in steps, and requires that nothing overlaps and that the energy is kept.
fn stays_hard<const D: usize>(simulation: &mut Simulation<D>, until: u32) -> Done {
    let before = energy(simulation);
    for time in 1..=until {
        simulation.run_until(time.into())?;
        assert_none_overlap(simulation);
    }
    assert!(simulation.events() > 200 && (energy(simulation) / before - 1.0).abs() < 1e-12);
    Ok(())
}

#[test]
fn disks_have_the_pressure_of_hendersons_equation() {
    let (mut virial, mut simulation) = (0.0, square());
    let disk = gas(&mut simulation, disk("disk"));
    simulation.run_until(10.0).unwrap();
    simulation.before_each(0, |event| {
        let [a, b] = event.objects() else { panic!("a pair") };
        virial -= (a.position() - b.position()).dot(a.velocity() - b.velocity());
    });
    simulation.run_until(310.0).unwrap();
    let drift = simulation.objects(disk).iter().fold(Vector::ZERO, |sum, it| sum + it.velocity());
    let thermal = energy(&simulation) - drift.norm_squared() / 288.0;
    simulation.finish().unwrap();
    let packing = 144.0 * FRAC_PI_4 / (SIDE * SIDE);
    let expected = (1.0 + packing * packing / 8.0) / (1.0 - packing).powi(2);
    assert!((1.0 + virial / (2.0 * thermal * 300.0) - expected).abs() < 0.02);
}

#[test]
fn a_disk_aimed_at_the_corner_of_a_turned_square_comes_straight_back() {
    let mut simulation = square();
    let disk = simulation.class(disk("disk"));
    let block = simulation.class(Descriptor::passive("block").shape(Shape::rectangle([2.0; 2])));
    make_hard(&mut simulation);
    simulation.create(block.at([10.0; 2]).turned(FRAC_PI_4), Overlap::Allow).unwrap();
    simulation.create(disk.at([5.0, 10.0]).moving([1.0, 0.0]), Overlap::Allow).unwrap();
    simulation.run_until(2.0 * (4.5 - SQRT_2)).unwrap();
    assert!((simulation.objects(disk)[0].position() - Vector([5.0, 10.0])).norm() < 1e-12);
}

#[test]
fn shapes_of_every_kind_stay_hard_in_the_plane() {
    for boundary in [[Boundary::Periodic; 2], [Boundary::Walls, Boundary::Periodic]] {
        let ran = alike(
            || Simulation::planar([SIDE; 2], boundary),
            |simulation| {
                let weight = |x| Shape::circle(0.3).shifted([x, 0.0]);
                let rod = Shape::segment([-0.5, 0.0], [0.5, 0.0]);
                let shapes =
                    [Shape::circle(0.6), Shape::rectangle([1.0, 0.6]), rod.and(weight(0.5))];
                let mut cell = Pattern::new([6.0, 3.0]);
                for (shape, x) in shapes.into_iter().zip([1.0, 3.0, 5.0]) {
                    let class = simulation.class(Descriptor::active("mover").shape(shape).mass(x));
                    cell = cell.place(class.at([x, 1.0]).turned(x).thermal(2.0));
                }
                let cross =
                    Shape::rectangle([9.0, 1.0]).and(Shape::segment([0.0, -4.0], [0.0, 4.0]));
                let cross = simulation.class(Descriptor::passive("cross").shape(cross));
                let crosses = Sheet::new([SIDE; 2]).place(cross.at([12.0, 23.0]).turned(0.4));
                make_hard(simulation);
                let movers = Sheet::new([SIDE; 2]).duplicate(&cell);
                simulation.fill(&crosses.fuse(movers, Own::Keep, Take::Clear))?;
                stays_hard(simulation, 8)
            },
        );
        assert_eq!(ran, Ok(()));
    }
}

#[test]
fn spheres_and_boxes_stay_hard_in_space() {
    let ran = alike(
        || Simulation::spatial([12.0; 3], Boundary::Periodic),
        |simulation| {
            let ball = simulation.class(Descriptor::active("ball").shape(Shape::sphere(0.7)));
            let brick = Shape::cuboid([1.2, 0.8, 0.6]).turned(0.3);
            let brick = simulation.class(Descriptor::active("brick").shape(brick));
            let cell = Pattern::new([4.0, 3.0, 3.0])
                .place(ball.at([1.0; 3]).thermal(1.0))
                .place(brick.at([3.0, 1.0, 1.0]).turned_about([1.0, 2.0, 3.0], 1.0).thermal(1.0));
            make_hard(simulation);
            simulation.fill(&Sheet::new([12.0; 3]).duplicate(&cell))?;
            stays_hard(simulation, 8)
        },
    );
    assert_eq!(ran, Ok(()));
}

#[test]
fn no_point_leaks_from_a_polygon_of_separate_sides() {
    let ran = alike(square, |simulation| {
        let (centre, apothem) = (Vector([12.0; 2]), 5.0);
        let half = apothem * (TAU / 10.0).tan();
        let side = Shape::segment([0.0, -half], [0.0, half]);
        let side = simulation.class(Descriptor::passive("side").shape(side));
        let point = simulation.class(Descriptor::active("point").shape(Shape::point()));
        simulation.predict("bounce", point, side, |a, b| a.contact(b));
        simulation.react("bounce", point, side, |a, b, _| a.rebound(b, 1.0));
        let towards = |turns: f64| Vector([(TAU * turns).cos(), (TAU * turns).sin()]);
        let fifths = [0.0, 0.2, 0.4, 0.6, 0.8];
        for turns in fifths {
            simulation.create(
                side.at(centre + towards(turns) * apothem).turned(TAU * turns),
                Overlap::Allow,
            )?;
        }
        // Among these are the five that fly straight into the joints.
        for step in 0..100 {
            let heading = towards(f64::from(step) / 100.0);
            simulation.create(point.at(centre + heading).moving(heading * 3.0), Overlap::Allow)?;
        }
        simulation.run_until(30.0)?;
        for point in simulation.objects(point) {
            assert!(
                fifths
                    .iter()
                    .all(|&turns| (point.position() - centre).dot(towards(turns)) < apothem)
            );
        }
        Ok(())
    });
    assert_eq!(ran, Ok(()));
}

#[test]
fn a_pair_meets_across_a_box_that_is_narrower_than_its_reach() {
    let mut simulation = Simulation::planar([1.5, 20.0], Boundary::Periodic);
    let disk = simulation.class(disk("disk"));
    make_hard(&mut simulation);
    simulation.create(disk.at([0.9, 2.0]).moving([0.0, 1.0]), Overlap::Allow).unwrap();
    simulation.create(disk.at([0.0, 5.0]), Overlap::Allow).unwrap();
    // The nearer image is 0.6 to the side, so it is struck after 3 - 0.8.
    simulation.run_until(2.2 + 1e-9).unwrap();
    assert!((simulation.objects(disk)[1].velocity() - Vector([0.48, 0.64])).norm() < 1e-12);
    for time in 3..300 {
        simulation.run_until(time.into()).unwrap();
        assert_none_overlap(&simulation);
    }
}

#[test]
fn a_square_well_keeps_its_energy() {
    const WELL: f64 = 1.5;
    let ran = alike(square, |simulation| {
        let atom = gas(simulation, disk("atom").reach(WELL).data(Vec::<Id>::new()));
        simulation.predict("rim", atom, atom, |a, b| match a.data().contains(&b.id()) {
            true => a.leaves(b, WELL),
            false => a.enters(b, WELL),
        });
        simulation.interact("rim", atom, atom, |a, b, _| {
            let (is_bound, normal) = (a.data().contains(&b.id()), a.normal(b));
            let speed = normal.dot(a.velocity() - b.velocity());
            let squared = speed * speed + if is_bound { -4.0 } else { 4.0 };
            let after = if squared > 0.0 { squared.sqrt().copysign(speed) } else { -speed };
            a.set_velocity(a.velocity() + normal * (0.5 * (after - speed)));
            b.set_velocity(b.velocity() - normal * (0.5 * (after - speed)));
            if !is_bound {
                a.data_mut().push(b.id());
            } else if squared > 0.0 {
                a.data_mut().retain(|&id| id != b.id());
            }
        });
        let before = energy(simulation);
        simulation.run_until(4.0)?;
        let (atoms, space) = (simulation.objects(atom), simulation.catalogue.space);
        let is_near = |a: &Object<_, 2>, b: &Object<_, 2>| {
            a.id() < b.id() && space.nearest_image(a.position() - b.position()).norm() < WELL
        };
        let bonds: usize =
            atoms.iter().map(|a| atoms.iter().filter(|b| is_near(a, b)).count()).sum();
        assert!(bonds > 50 && (energy(simulation) - bonds as f64 - before).abs() < 1e-9);
        Ok(())
    });
    assert_eq!(ran, Ok(()));
}
