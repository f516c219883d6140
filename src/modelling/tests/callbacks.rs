use std::sync::mpsc::channel;

use super::*;
use crate::kernel::{Clock, FakeClock};

#[test]
fn lists_are_called_by_priority_and_can_change_themselves() {
    let (sender, log) = channel();
    let say = |word: &'static str| {
        let sender = sender.clone();
        move || sender.send(word).unwrap()
    };
    let mut simulation = Simulation::planar([9.0; 2], Boundary::Walls);
    let ball = simulation.class(disk("ball"));
    simulation.create(ball.at([4.5; 2]).moving([1.0, 0.0]), Overlap::Allow).unwrap();
    for (priority, word) in [(0, "low"), (5, "high"), (0, "late")] {
        let (start, finish) = (say(word), say(word));
        simulation.on_start(priority, move |_| {
            start();
            Ok(())
        });
        simulation.on_finish(-priority, move |_| {
            finish();
            Ok(())
        });
    }
    let (before, after, once, never) = (say("before"), say("after"), say("once"), say("never"));
    simulation.after_each(0, move |_| after());
    simulation.before_each(0, move |_| before());
    simulation.after_each(1, move |event| {
        once();
        let listener = event.listener();
        event.then(move |simulation| simulation.cancel(listener));
    });
    let cancelled = simulation.before_each(9, move |_| never());
    simulation.on_start(1, move |simulation| simulation.cancel(cancelled));
    simulation.run_until(12.0).unwrap();
    assert_eq!(simulation.cancel(cancelled).unwrap_err().misuse(), Some(Misuse::StaleHandle));
    simulation.finish().unwrap();
    let log = Vec::from_iter(log.try_iter()).join(" ");
    assert_eq!(log, "high low late before once after before after low late high");
}

#[test]
fn listeners_see_a_pair_closing_and_then_parting() {
    let ran = alike(square, |simulation| {
        gas(simulation, disk("disk"));
        let (sender, log) = channel();
        let listener = move |event: &mut Heard<2>| {
            let [a, b] = event.objects() else { panic!("a pair") };
            let apart = a.position() - b.position();
            assert!((apart.norm() - 1.0).abs() < 1e-12 && event.activity() == Activity::MAIN);
            sender.send(apart.dot(a.velocity() - b.velocity())).unwrap();
        };
        simulation.before_each(0, listener.clone());
        simulation.after_each(0, listener);
        simulation.run_until(4.0)?;
        let speeds = Vec::from_iter(log.try_iter());
        assert_eq!(speeds.len() as u64, 2 * simulation.events());
        Ok(speeds.chunks(2).all(|it| it[0] < 0.0 && (it[0] + it[1]).abs() < 1e-12))
    });
    assert_eq!(ran, Ok(true));
}

#[test]
fn pausing_and_continuing_change_nothing() {
    let end = |pause_every: u64| {
        alike(square, |simulation| {
            gas(simulation, disk("disk"));
            let (mut heard, mut pauses) = (0, 0);
            simulation.after_each(0, move |event| {
                heard += 1;
                if heard % pause_every == 0 {
                    event.pause();
                }
            });
            while simulation.run_until(6.0)? == Stop::Paused {
                pauses += 1;
                assert_eq!(simulation.events(), pauses * pause_every);
                simulation.run_until(simulation.now().next_up())?;
            }
            assert_eq!(pauses, simulation.events() / pause_every);
            Ok(format!("{:?}", simulation.objects(Class::ANY)))
        })
    };
    assert_eq!(end(17).unwrap(), end(u64::MAX).unwrap());
}

#[test]
fn a_condition_on_the_whole_world_stops_at_the_event_that_meets_it() {
    let ran = alike(square, |simulation| {
        let disk = gas(simulation, disk("disk").states(2));
        simulation.interact("collide", disk, disk, |a, _, _| a.set_state(1));
        let pause = |simulation: &mut Simulation<2>| {
            simulation.pause();
            Ok(())
        };
        simulation.when(move |it| it.objects(disk.state(1)).len() >= 40, pause);
        let cancelled =
            [simulation.when(|it| it.now() > 0.1, pause), simulation.schedule(0.2, pause)?];
        cancelled.into_iter().try_for_each(|callback| simulation.cancel(callback))?;
        assert_eq!(simulation.run_until(50.0)?, Stop::Paused);
        let marked = simulation.objects(disk.state(1)).len();
        assert_eq!(simulation.run_until(4.0)?, Stop::Reached);
        Ok(marked)
    });
    assert_eq!(ran, Ok(40));
}

#[test]
fn a_timed_event_of_the_whole_world_can_turn_it_back() {
    let ran = alike(square, |simulation| {
        let disk = gas(simulation, disk("disk"));
        let places =
            |it: &Simulation<2>| Vec::from_iter(it.objects(disk).iter().map(Object::position));
        let start = places(simulation);
        simulation.schedule(2.0, move |simulation| {
            (0..144).try_for_each(|id| {
                simulation.modify(disk, Id(id), |it| it.set_velocity(it.velocity() * -1.0))
            })
        })?;
        simulation.run_until(4.0)?;
        Ok(start.into_iter().zip(places(simulation)).all(|(a, b)| (a - b).norm() < 1e-6))
    });
    assert_eq!(ran, Ok(true));
}

#[test]
fn a_paced_run_releases_events_on_time_and_tells_of_a_lag() {
    let (clock, mut lags, mut lateness) = (FakeClock::default(), Vec::new(), Vec::new());
    let mut simulation = square().pace_by(clock.clone(), 2.0, Box::new(|lag| lags.push(lag.time)));
    simulation.division = Some(reckless(0));
    gas(&mut simulation, disk("disk"));
    let listener =
        simulation.after_each(0, |event| lateness.push(clock.now() - event.time() / 2.0));
    (1..=3).for_each(|time| drop(simulation.run_until(time.into())));
    simulation.cancel(listener).unwrap();
    clock.clone().sleep(5.0);
    simulation.run_until(4.0).unwrap();
    simulation.finish().unwrap();
    assert!(
        lateness.len() > 50 && lateness.iter().all(|late| (0.0..FakeClock::SLACK).contains(late))
    );
    assert_eq!(lags, [3.0]);
}
