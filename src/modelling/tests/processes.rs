//! The maps, activities, objects' user events and objects with no shape.

use super::*;

const AGEING: Activity = Activity("ageing");

/// How many of a gas are left at time 2, if each decays 2 after it was last predicted.
fn survivors(label: Label, on_collision: fn(&mut Object<(), 2>)) -> usize {
    let left = alike(square, |simulation| {
        let disk = gas(simulation, disk("disk").states(2));
        simulation.interact("collide", disk, disk, move |a, b, _| {
            on_collision(a);
            on_collision(b);
        });
        simulation.predict_alone(label, disk.state(0), |it, _| Some(it.now() + 2.0));
        simulation.act_alone("decay", disk, |it, _| it.set_state(1));
        simulation.run_until(2.0)?;
        Ok(simulation.objects(disk.state(0)).len())
    });
    left.unwrap()
}

#[test]
fn an_event_predicts_its_own_activity_again_unless_told_otherwise() {
    let struck = survivors("decay".into(), |_| {});
    assert!((80..144).contains(&struck));
    assert_eq!(survivors("decay".into(), |it| it.keep_predictions()), 0);
    assert_eq!(survivors((AGEING, "decay").into(), |_| {}), 0);
    assert_eq!(survivors((AGEING, "decay").into(), |it| it.predict_again(AGEING)), struck);
    assert_eq!(survivors((AGEING, "decay").into(), |it| it.cancel_activity(AGEING)), struck);
}

#[test]
fn a_random_activity_runs_at_its_rate_among_collisions() {
    let ticks = alike(square, |simulation| {
        let disk = gas(simulation, disk("disk").data(0));
        simulation.predict_alone((AGEING, "tick"), disk, |it, random| {
            Some(it.now() + random.exponential())
        });
        simulation.act_alone("tick", disk, |it, _| *it.data_mut() += 1);
        simulation.run_until(10.0)?;
        Ok(simulation.objects(disk).iter().map(|it| *it.data()).sum::<i32>())
    });
    assert!((ticks.unwrap() - 1440).abs() < 4 * 38);
}

#[test]
fn interactions_go_by_class_and_state_in_the_order_of_connection() {
    let ran = alike(square, |simulation| {
        let disk = gas(simulation, disk("disk").states(2).data([0; 2]));
        simulation.modify(disk, Id(70), |it| it.set_state(1))?;
        // The second rule is chosen by the states before the event, and sees what the first did.
        simulation.interact("collide", disk.state(1), Class::ANY.state(0), |a, b, _| {
            a.set_state(0);
            b.set_state(1);
            a.data_mut()[0] += 1;
        });
        simulation.interact("collide", disk.state(0), disk.state(1), |a, _, _| {
            a.data_mut()[1] += i32::from(a.state());
        });
        simulation.run_until(15.0)?;
        assert_eq!(simulation.objects(disk.state(1)).len(), 1);
        Ok([0, 1]
            .map(|side| simulation.objects(disk).iter().map(|it| it.data()[side]).sum::<i32>()))
    });
    let [given, taken] = ran.unwrap();
    assert!(given > 5 && given == taken);
}

#[test]
fn rules_are_connected_and_disconnected_during_a_run() {
    let ran = alike(square, |simulation| {
        let disk = simulation.class(disk("disk"));
        let collide = make_hard(simulation);
        simulation.fill(&lattice(disk))?;
        simulation.act_alone("stop", disk, |it, _| it.set_velocity([0.0; 2]));
        let stop = simulation.predict_alone((AGEING, "stop"), disk, |_, _| Some(4.0));
        simulation.schedule(3.0, move |it| it.disconnect(collide).and(it.disconnect(stop)))?;
        simulation.run_until(3.0)?;
        let (events, before) = (simulation.events(), energy(simulation));
        simulation.run_until(6.0)?;
        assert_eq!((simulation.events(), energy(simulation)), (events, before));
        simulation.predict("collide", disk, disk, |a, b| a.contact(b));
        simulation.run_until(9.0)?;
        assert_none_overlap(simulation);
        assert!(simulation.events() > events + 100);
        Ok(simulation.disconnect(collide).unwrap_err().misuse())
    });
    assert_eq!(ran, Ok(Some(Misuse::StaleHandle)));
}

#[test]
fn a_timer_fires_unless_it_is_cancelled() {
    let ran = alike(square, |simulation| {
        // Its timer, whether it was struck while that was pending, and when that fired.
        let disk = gas(simulation, disk("disk").data((None, false, None)));
        for id in (0..144).map(Id) {
            simulation.modify(disk, id, |it| {
                it.data_mut().0 =
                    Some(it.schedule("ring", 1.0, |it, _| it.data_mut().2 = Some(it.now())));
            })?;
        }
        simulation.interact("collide", disk, disk, |a, _, _| {
            if let Some(timer) = a.data().0.filter(|&timer| a.is_pending(timer)) {
                a.cancel(timer);
                a.data_mut().1 = true;
            }
        });
        simulation.run_until(3.0)?;
        let disks = simulation.objects(disk);
        assert!(disks.iter().all(|it| it.data().2 == (!it.data().1).then_some(1.0)));
        Ok(disks.iter().filter(|it| it.data().1).count())
    });
    assert!((10..100).contains(&ran.unwrap()));
}

#[test]
fn an_objects_condition_fires_once_at_the_instant_it_holds() {
    let ran = alike(square, |simulation| {
        // The times of its collisions, and those at which the condition fired.
        let disk = gas(simulation, disk("disk").data((Vec::new(), Vec::new())));
        simulation.interact("collide", disk, disk, |a, _, _| {
            let now = a.now();
            a.data_mut().0.push(now);
        });
        for id in (0..144).map(Id) {
            simulation.modify(disk, id, |it| {
                it.when(
                    "third",
                    |it| it.data().0.len() >= 3,
                    |it, _| {
                        let now = it.now();
                        it.data_mut().1.push(now);
                    },
                )
            })?;
        }
        simulation.run_until(6.0)?;
        let disks = simulation.objects(disk);
        assert!(disks.iter().all(|it| it.data().1 == Vec::from_iter(it.data().0.get(2).copied())));
        Ok(disks.iter().filter(|it| !it.data().1.is_empty()).count())
    });
    assert!(ran.unwrap() > 30);
}

#[test]
fn meetings_are_cancelled_by_partner_class_and_by_activity() {
    let ran = alike(square, |simulation| {
        let disk = gas(simulation, disk("disk"));
        let ghost = simulation.class(super::disk("ghost").data(0));
        simulation.interact("collide", ghost, disk, |ghost, _, _| *ghost.data_mut() += 1);
        let mut ghosts = Vec::new();
        for x in [4.0, 12.0, 20.0] {
            ghosts.extend(simulation.create(ghost.at([x; 2]).moving([2.0, 1.0]), Overlap::Refuse)?);
        }
        let struck =
            |it: &Simulation<2>| Vec::from_iter(it.objects(ghost).iter().map(|it| *it.data() > 0));
        simulation.modify(ghost, ghosts[0], |it| it.cancel_with(disk))?;
        simulation.modify(ghost, ghosts[1], |it| it.cancel_activity(Activity::MAIN))?;
        simulation.run_until(5.0)?;
        assert_eq!(struck(simulation), [false, false, true]);
        simulation.modify(ghost, ghosts[0], |it| it.predict_with(Class::ANY))?;
        simulation.modify(ghost, ghosts[1], |it| it.predict_again(Activity::MAIN))?;
        simulation.run_until(10.0)?;
        Ok(struck(simulation))
    });
    assert_eq!(ran.unwrap(), [true; 3]);
}

#[test]
fn the_weather_reaches_every_object_at_once() {
    for boundary in [Boundary::Periodic, Boundary::Walls, Boundary::Open] {
        let ran = alike(
            || Simulation::planar([SIDE; 2], boundary),
            |simulation| {
                let disk = gas(simulation, disk("disk").data(Vec::new()));
                let weather = simulation.class(Descriptor::active("weather").data(0));
                simulation.predict_alone("turn", weather, |it, _| Some(it.now() + 1.5));
                simulation.act_alone("turn", weather, |it, _| *it.data_mut() += 1);
                simulation.predict("feel", disk, weather, |a, b| {
                    (a.data().len() < *b.data()).then(|| a.now())
                });
                simulation.react("feel", disk, weather, |a, b, _| a.data_mut().push(b.now()));
                simulation.create(weather.nowhere(), Overlap::Allow)?;
                simulation.run_until(5.0)?;
                Ok(simulation.objects(disk).iter().all(|it| it.data() == &[1.5, 3.0, 4.5]))
            },
        );
        assert_eq!(ran, Ok(true));
    }
}

#[test]
fn a_queue_with_no_shape_serves_one_at_a_time() {
    const WAITING: u8 = 1;
    const SERVED: u8 = 2;
    let ran = alike(square, |simulation| {
        let disk = gas(simulation, disk("disk").states(3));
        let desk = simulation.class(Descriptor::active("desk").states(2));
        simulation.interact("collide", disk.state(0), disk, |a, _, _| a.set_state(WAITING));
        simulation.predict("serve", desk.state(0), disk.state(WAITING), |desk, _| Some(desk.now()));
        simulation.interact("serve", desk, disk, |desk, customer, _| {
            customer.set_state(SERVED);
            desk.set_state(1);
            desk.schedule("free", desk.now() + 0.25, |desk, _| desk.set_state(0));
        });
        simulation.create(desk.state(1).nowhere(), Overlap::Allow)?;
        simulation.schedule(1.0, move |it| it.modify(desk, Id(144), |desk| desk.set_state(0)))?;
        simulation.run_until(5.0)?;
        Ok(simulation.objects(disk.state(SERVED)).len())
    });
    assert_eq!(ran, Ok(17));
}

#[test]
fn a_large_obstacle_that_counts_its_blows_misses_none() {
    let ran = alike(square, |simulation| {
        let disk = simulation.class(disk("disk").data(0));
        let drum = simulation.class(Descriptor::passive("drum").shape(Shape::circle(7.0)).data(0));
        make_hard(simulation);
        simulation.interact("collide", disk, drum, |a, b, _| {
            *a.data_mut() += 1;
            *b.data_mut() += 1;
        });
        let drums = Sheet::new([SIDE; 2]).place(drum.at([12.0; 2]));
        simulation.fill(&drums.fuse(lattice(disk), Own::Keep, Take::Clear))?;
        simulation.run_until(10.0)?;
        assert_none_overlap(simulation);
        Ok([disk, drum]
            .map(|class| simulation.objects(class).iter().map(|it| it.data()).sum::<i32>()))
    });
    let [given, taken] = ran.unwrap();
    assert!(given > 30 && given == taken);
}
