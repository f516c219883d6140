use super::*;

/// The error of a gas to which `spoil` has added a mistake.
fn failure(spoil: impl Fn(&mut Simulation<2>, Class)) -> Error {
    let ran = alike(square, |simulation| {
        let disk = gas(simulation, disk("disk").states(2));
        spoil(simulation, disk);
        let error = simulation.run_until(9.0).unwrap_err();
        assert_eq!(simulation.run_until(10.0), Err(error.clone()));
        Err::<(), _>(error)
    });
    ran.unwrap_err()
}

/// The same for a mistake in the first collision after time 2.
fn failure_in_a_collision(mistake: fn(&mut Object<(), 2>)) -> Error {
    let error = failure(|simulation, disk| {
        simulation.interact("collide", disk, disk, move |a, _, _| {
            if a.now() > 2.0 {
                mistake(a);
            }
        });
    });
    assert!(
        error.class() == Some("disk") && (2.0..2.2).contains(&error.time().unwrap()),
        "{error}"
    );
    error
}

#[track_caller]
fn assert_is(error: Error, misuse: Misuse, words: &str) {
    assert!(error.misuse() == Some(misuse) && error.to_string().contains(words), "{error}");
}

/// Unwinds without the panic hook's message, which speculation would print many times.
fn panic_quietly(message: &'static str) -> ! {
    std::panic::resume_unwind(Box::new(message))
}

#[test]
fn a_mistake_in_an_interaction_names_the_class_and_the_time() {
    let past = failure_in_a_collision(|it| _ = it.schedule("x", 1.0, |_, _| {}));
    assert_is(past, Misuse::ScheduledInPast, "time 1 is in the past");
    let nan = failure_in_a_collision(|it| _ = it.schedule("x", f64::NAN, |_, _| {}));
    assert_is(nan, Misuse::NanTime, "NaN");
    let stale = failure_in_a_collision(|it| {
        let timer = it.schedule("x", 5.0, |_, _| {});
        it.cancel(timer);
        it.cancel(timer);
    });
    assert_is(stale, Misuse::StaleHandle, "stale");
    assert_is(failure_in_a_collision(|_| panic_quietly("oh")), Misuse::Panic, "panicked: oh");
    assert!(failure_in_a_collision(|it| it.set_state(2)).to_string().contains("no state 2"));
    assert!(
        failure_in_a_collision(|it| it.set_velocity([f64::NAN; 2])).to_string().contains("NaN")
    );
    assert!(
        failure_in_a_collision(|it| it.set_velocity([1e20; 2])).to_string().contains("too fast")
    );
}

#[test]
fn a_faulty_prediction_fails_alike_whatever_the_grid() {
    let of_pair = |prediction: fn(&Object<(), 2>, &Object<(), 2>) -> Option<f64>| {
        failure(|simulation, disk| {
            simulation
                .predict("x", disk, disk, move |a, b| (a.now() > 2.0).then(|| prediction(a, b))?);
        })
    };
    assert_is(of_pair(|_, _| Some(f64::NAN)), Misuse::NanTime, "NaN");
    assert_is(of_pair(|_, _| Some(1.0)), Misuse::ScheduledInPast, "time 1 is");
    assert_is(of_pair(|a, b| a.enters(b, 1.5)), Misuse::BeyondReach, "\"x\"");
    assert_is(
        of_pair(|a, b| a.contact(b).map(|time| time.next_down().max(a.now()))),
        Misuse::NoInteraction,
        "\"x\"",
    );
    assert_is(of_pair(|_, _| panic_quietly("oh")), Misuse::Panic, "panicked: oh");

    let unary =
        failure(|simulation, disk| _ = simulation.predict_alone("x", disk, |_, _| Some(3.0)));
    assert_eq!(unary, Mistake::NoInteraction("x").at(3.0, "disk"));
    assert!(unary.to_string().starts_with("at time 3, in class \"disk\": \"x\" came due"));
}

#[test]
fn a_mistake_that_is_rolled_back_is_none() {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

    let mut real = Vec::new();
    let mut simulation = square();
    gas(&mut simulation, disk("disk"));
    simulation.after_each(0, |event| real.push(event.time()));
    simulation.run_until(6.0).unwrap();
    drop(simulation);

    let made = Arc::new(AtomicU32::new(0));
    let ran = alike(square, |simulation| {
        let (disk, real, made) = (gas(simulation, disk("disk")), real.clone(), Arc::clone(&made));
        simulation.interact("collide", disk, disk, move |a, _, event| {
            if !real.contains(&a.now()) {
                event.then(|_| panic!("an event that never was has had an effect"));
                match made.fetch_add(1, Relaxed) % 2 {
                    0 => a.set_state(9),
                    _ => panic_quietly("this collision never was"),
                }
            }
        });
        simulation.run_until(6.0)
    });
    assert!(ran.is_ok() && made.load(Relaxed) > 1);
}

#[test]
fn a_listeners_panic_reaches_the_caller() {
    let mut simulation = square().threads(2);
    gas(&mut simulation, disk("disk"));
    simulation.after_each(0, |_| panic_quietly("oh"));
    assert_is(simulation.run_until(9.0).unwrap_err(), Misuse::Panic, "panicked: oh");
}

#[test]
fn an_endless_instant_is_a_jam() {
    fn again(simulation: &mut Simulation<2>) -> Done {
        simulation.schedule(simulation.now(), again).map(drop)
    }
    let mut simulation = square();
    simulation.schedule(1.0, again).unwrap();
    assert_eq!(simulation.run_until(2.0), Err(Mistake::Jam.at(1.0, None)));

    let mut simulation = square();
    let disk = simulation.class(disk("disk"));
    simulation.predict("pass", disk, disk, |a, b| a.contact(b));
    simulation.interact("pass", disk, disk, |_, _, _| {});
    simulation.create(disk.at([1.0; 2]).moving([1.0, 0.0]), Overlap::Allow).unwrap();
    simulation.create(disk.at([3.0, 1.0]), Overlap::Allow).unwrap();
    assert_eq!(simulation.run_until(2.0), Err(Mistake::Jam.at(1.0, "disk")));
}

#[test]
fn bad_declarations_and_calls_are_refused() {
    for (class, cause) in [
        (disk("it").shape(Shape::circle(-1.0)), "sizes"),
        (disk("it").shape(Shape::point().turned(f64::NAN)), "finite"),
        (disk("it").mass(0.0), "mass"),
        (disk("it").reach(f64::NAN), "reach"),
        (disk("it").reach(99.0), "periodic"),
        (disk("it").states(0), "state"),
    ] {
        let mut simulation = square();
        let class = simulation.class(class);
        simulation.predict("x", class, class, |_, _| None);
        let error = simulation.fill(&lattice(class)).unwrap_err();
        assert!(error.class() == Some("it") && error.to_string().contains(cause), "{error}");
    }

    let mut simulation = Simulation::planar([SIDE; 2], Boundary::Walls);
    let (foreign, disk) = (square().class(disk("other")), simulation.class(disk("disk")));
    let post = simulation.class(Descriptor::passive("post").shape(Shape::point()));
    let dust = Pattern::new([1e-9; 2]).place(disk.at([0.0; 2]));
    let mut refusal = |sheet: Sheet<2>| simulation.fill(&sheet).unwrap_err().to_string();
    let one = |object| Sheet::new([SIDE; 2]).place(object);
    assert!(refusal(one(foreign.at([1.0; 2]))).contains("stale"));
    assert!(refusal(one(disk.at([0.2; 2]))).contains("within the walls"));
    assert!(refusal(one(disk.at([f64::NAN; 2]))).contains("position"));
    assert!(refusal(one(disk.state(1).at([1.0; 2]))).contains("no state 1"));
    assert!(refusal(one(post.at([1.0; 2]).moving([1.0; 2]))).contains("can move"));
    assert!(refusal(Sheet::new([SIDE; 2]).duplicate(&dust)).contains("20 million"));

    assert_eq!(simulation.run_until(1.0), Ok(Stop::Reached));
    assert_eq!(simulation.run_until(0.5), Err(Mistake::PastTime(0.5).at(1.0, None)));
    assert_eq!(simulation.schedule(f64::NAN, |_| Ok(())), Err(Mistake::NanTime.at(1.0, None)));
    assert_eq!(simulation.delete(Id(0)), Err(Mistake::StaleHandle.at(1.0, None)));
    assert!(simulation.run_until(f64::INFINITY).is_err());
    simulation.schedule(2.0, |simulation| simulation.run_until(3.0).map(drop)).unwrap();
    assert!(simulation.run_until(4.0).unwrap_err().to_string().contains("callback"));
}
