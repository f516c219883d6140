//! Movers, sensors and conflicts, against closed forms, through the public interface.

use carom::conflicts::{Negotiation, Resolution, Strategy};
use carom::movers::{Manager, Mover, Order};
use carom::sensing::{Encounter, Mediator};
use carom::{Error, ErrorKind, Event, EventKind, Misuse, Observer, Random, Scenario, Summary};

const TIME_WARP: [&str; 3] = ["run.mode=timewarp", "run.threads=2", "sectoring.sectors=4"];

#[derive(Default, PartialEq)]
struct Log(Vec<Event>);

impl Observer for Log {
    fn listens(&self) -> bool {
        true
    }

    fn event(&mut self, event: &Event) {
        assert!(self.0.len() < 1_000_000);
        self.0.push(*event);
    }
}

impl Log {
    fn times(&self, kind: EventKind) -> Vec<f64> {
        self.0.iter().filter(|event| event.kind == kind).map(|event| event.time).collect()
    }
}

fn listen(scenario: Result<Scenario, Error>) -> (Summary, Log) {
    let mut log = Log::default();
    (scenario.unwrap().run_with(&mut log).unwrap(), log)
}

fn run(text: &str, overrides: &[&str]) -> (Summary, Log) {
    listen(Scenario::parse(text, overrides))
}

#[track_caller]
fn assert_near(got: &[f64], wanted: &[f64]) {
    let is_near =
        |(got, wanted): (&f64, &f64)| (got - wanted).abs() <= 1e-9 * wanted.abs().max(1.0);
    assert!(
        got.len() == wanted.len() && got.iter().zip(wanted).all(is_near),
        "{got:?} for {wanted:?}"
    );
}

/// A radar of range 5 at the origin, and a ship that goes by these waypoints at speed 1.
fn ship(start: [f64; 2], waypoints: &[[f64; 2]]) -> Log {
    let text = format!(
        "space.boundary = 'open'\nrun.until = 100\nbody = [
            {{ position = [0, 0], radius = 0, sensor = {{ kind = 'cookie_cutter', range = 5 }} }},
            {{ position = {start:?}, move = {{ kind = 'path', speed = 1, waypoints = {waypoints:?} }} }},
        ]"
    );
    run(&text, &[]).1
}

#[test]
fn what_happens_on_the_rim_does_not_depend_on_the_bearing() {
    for degrees in (0..360).step_by(7) {
        let (sine, cosine) = f64::from(degrees).to_radians().sin_cos();
        let at = |x: f64, y: f64| [x * cosine - y * sine, x * sine + y * cosine];
        let crossings =
            |log: Log| [EventKind::EnterRange, EventKind::ExitRange].map(|kind| log.times(kind));
        let check = |start, waypoints: &[_], entries: &[f64], exits: &[f64]| {
            let found = crossings(ship(start, waypoints));
            assert_near(&found[0], entries);
            assert_near(&found[1], exits);
        };
        // It passes on a tangent; turns back at the rim; stops on it, from without and from within.
        check(at(-20.0, 5.0), &[at(20.0, 5.0)], &[], &[]);
        check(at(12.0, 0.0), &[at(5.0, 0.0), at(9.0, 2.0)], &[], &[]);
        check(at(12.0, 0.0), &[at(5.0, 0.0)], &[7.0], &[]);
        check(at(1.0, 0.0), &[at(5.0, 0.0)], &[0.0], &[]);
        // It has waypoints on the rim on its way through, and touches the rim from within.
        check(at(12.0, 0.0), &[at(5.0, 0.0), at(-5.0, 0.0), at(-9.0, 0.0)], &[7.0], &[17.0]);
        check(at(1.0, 0.0), &[at(5.0, 0.0), at(2.0, 0.0)], &[0.0], &[]);
    }
}

#[test]
fn a_mover_keeps_its_start_time_and_skips_repeated_waypoints() {
    let text = "space.boundary = 'open'\nrun.until = 50\n[[body]]\nposition = [0, 0, 0]
        move = { kind = 'path', speed = 2, start = 3, waypoints = [[0, 0, 0], [0, 0, 4], [0, 0, 4], [6, 8, 4]] }";
    let (summary, log) = run(text, &[]);
    assert_near(&log.times(EventKind::StartMove), &[3.0, 5.0]);
    assert_near(&log.times(EventKind::EndMove), &[5.0, 10.0]);
    assert_eq!(summary.arrivals, Some(1));
    // From rest to rest over 14, it loses the time of one change of speed. It does not slow to turn.
    let log = run(text, &["body.0.move.acceleration=1"]).1;
    assert_near(&log.times(EventKind::EndMove), &[6.0, 12.0]);
    let post = ["body.0.move.kind=patrol", "body.0.move.waypoints=[[1, 0, 0], [1, 0, 0]]"];
    assert_near(&run(text, &post).1.times(EventKind::EndMove), &[3.5]);
}

#[test]
fn a_solid_mover_pushes_a_free_body_as_an_infinite_mass() {
    let text = "space = { size = [30, 10], boundary = 'periodic' }\nrun.until = 6\nbody = [
        { position = [25, 5], radius = 1, move = { kind = 'path', speed = 2, waypoints = [[45, 5]] } },
        { position = [1, 5], radius = 1, mass = 1000 },
    ]";
    let (summary, log) = run(text, &[]);
    assert_near(&log.times(EventKind::Collision), &[2.0]);
    assert_near(&summary.physics.unwrap().momentum, &[2.0 + 1000.0 * 4.0, 0.0]);
}

/// How far the times to detect of 4,000 targets are from a distribution, by Kolmogorov's measure,
/// over the value that chance exceeds once in a thousand.
fn misfit(sensor: &str, route: &str, overrides: &[&str], chance_by: impl Fn(f64) -> f64) -> f64 {
    const TARGETS: f64 = 4000.0;
    let text = format!(
        "space = {{ size = [1e-6, 1e-6], boundary = 'open' }}\nrun.until = 40
        body = [{{ position = [-10, 3], sensor = {sensor}, move = {route} }}]
        group = [{{ count = {TARGETS}, radius = 0, temperature = 0, place = 'random' }}]"
    );
    let times = run(&text, overrides).1.times(EventKind::Detection);
    let gap = |time: f64| {
        (times.partition_point(|&it| it <= time) as f64 / TARGETS - chance_by(time)).abs()
    };
    (0..400).map(|step| gap(0.05 + 0.1 * f64::from(step))).fold(0.0, f64::max) * TARGETS.sqrt()
        / 1.95
}

/// From (-10, 3) at speed 1: it enters a range of 5 at time 6, and leaves at 14.
const STRAIGHT: &str = "{ kind = 'path', speed = 1, waypoints = [[20, 3]] }";

#[test]
fn glimpses_and_constant_rates_have_their_exact_distributions() {
    let in_range = |time: f64| (time - 6.0).clamp(0.0, 8.0);
    let glimpse = "{ kind = 'glimpse', range = 5, interval = 1.5, probability = 0.3 }";
    let geometric = |miss: f64| move |time| 1.0 - miss.powf((in_range(time) / 1.5).floor());
    assert!(misfit(glimpse, STRAIGHT, &[], geometric(0.7)) < 1.0);
    assert!(misfit(glimpse, STRAIGHT, &[], geometric(0.65)) > 1.0);
    assert!(misfit(glimpse, STRAIGHT, &["group.0.signature=2"], geometric(0.49)) < 1.0);

    let constant = "{ kind = 'constant_rate', range = 5, mean_time = 4 }";
    let exponential = |mean: f64| move |time: f64| 1.0 - (-in_range(time) / mean).exp();
    assert!(misfit(constant, STRAIGHT, &[], exponential(4.0)) < 1.0);
    assert!(misfit(constant, STRAIGHT, &["environment.visibility=0.5"], exponential(8.0)) < 1.0);
}

#[test]
fn a_hazard_rate_has_its_exact_distribution_across_manoeuvres() {
    let sensor = "{ kind = 'hazard', range = 5, rates = [[1, 0.5], [2, 0], [4, 0.2], [5, 0.05]] }";
    let rate = |distance: f64| match distance {
        ..1.0 => 0.5,
        ..2.0 => 0.5 * (2.0 - distance),
        ..4.0 => 0.1 * (distance - 2.0),
        ..=5.0 => 0.2 - 0.15 * (distance - 4.0),
        _ => 0.0,
    };
    // Abeam of the targets it turns toward them, goes over them and turns again, and stops in range.
    let route = "{ kind = 'path', speed = 1, waypoints = [[0, 3], [0, -1], [3, -1]] }";
    let distance = |time: f64| match time {
        ..10.0 => (time - 10.0).hypot(3.0),
        ..14.0 => (13.0 - time).abs(),
        _ => (time.min(17.0) - 14.0).hypot(1.0),
    };
    let chance_by = |time: f64| {
        let rates = (0..4000).map(|step| rate(distance(time * (f64::from(step) + 0.5) / 4000.0)));
        1.0 - (-rates.sum::<f64>() * time / 4000.0).exp()
    };
    assert!(misfit(sensor, route, &[], chance_by) < 1.0);
}

#[test]
fn a_contact_that_fades_is_held_for_its_share_of_the_time() {
    let text = "space = { size = [1, 1], boundary = 'walls' }\nrun.until = 20
        group = [{ count = 4000, radius = 0, temperature = 0 }]\n[[body]]\nposition = [0.5, 0.5]\nradius = 0
        sensor = { kind = 'constant_rate', range = 2, mean_time = 1, mean_hold = 3 }";
    let sensing = run(text, &[]).0.sensing.unwrap();
    let sensor = &sensing.sensors[0];
    assert_eq!((sensor.range_entries, sensor.range_exits), (4000, 0));
    assert!((sensor.contacts as f64 / 4000.0 - 0.75).abs() < 0.025);
    assert_eq!(sensor.times_to_detect.iter().map(|bar| bar.count).sum::<u64>(), sensor.detections);
}

#[test]
fn a_fitted_sensor_detects_as_often_as_its_black_box() {
    // It detects whatever comes within 3, and nothing else: three passes in five.
    let black_box = |encounter: &Encounter, _: &mut Random| {
        let (delay, miss) = encounter.closest_approach();
        if miss < 3.0 {
            delay - (9.0 - miss * miss).sqrt() / encounter.speed()
        } else {
            f64::INFINITY
        }
    };
    let fitted = carom::fitting::Design::new(5.0, 0.5..=2.0)
        .passes(4000)
        .run(black_box)
        .unwrap()
        .fit()
        .unwrap()
        .0;
    let folder = tempfile::tempdir().unwrap();
    fitted.write(std::fs::File::create(folder.path().join("radar.toml")).unwrap()).unwrap();
    let text = "space = { size = [1, 10], boundary = 'open' }\nrun.until = 30
        group = [{ count = 3000, radius = 0, temperature = 0, place = 'random' }]
        [[body]]\nposition = [-10, 5]\nsensor = { kind = 'fitted', file = 'radar.toml' }
        move = { kind = 'path', speed = 1, waypoints = [[20, 5]] }";
    std::fs::write(folder.path().join("run.toml"), text).unwrap();
    let sensing = listen(Scenario::load(folder.path().join("run.toml"), &[])).0.sensing.unwrap();
    assert_eq!(sensing.range_entries, 3000);
    assert!((sensing.detections as f64 / 3000.0 - 0.6).abs() < 0.03, "{sensing:?}");
}

/// Two movers with corridors of a half, one from the west and one from `start` to its opposite.
fn crossing(start: [f64; 2], strategies: [&str; 2]) -> String {
    let mover = |(name, [x, y], strategy): (&str, [f64; 2], &str)| {
        format!(
            "[[body]]\nname = '{name}'\nposition = [{x:?}, {y:?}]
            move = {{ kind = 'path', speed = 1, waypoints = [[{:?}, {:?}]] }}
            conflict = {{ corridor = 0.5, strategy = '{strategy}' }}\n",
            -x, -y
        )
    };
    let movers =
        [("first", [-10.0, 0.0], strategies[0]), ("second", start, strategies[1])].map(mover);
    format!("space.boundary = 'open'\nrun.until = 100\n{}", movers.concat())
}

#[test]
fn the_later_mover_gives_way_by_about_the_least_that_will_do() {
    let (summary, log) = run(&crossing([0.0, -10.0], ["none"; 2]), &[]);
    assert_near(&log.times(EventKind::SeparationLoss), &[10.0 - 0.5f64.sqrt()]);
    assert_eq!(summary.conflicts.unwrap().delay, 0.0);
    // At right angles, a wait of the root of 2 is just enough. If the later has no strategy, the
    // earlier gives way.
    for (strategies, last) in [(["wait"; 2], 1), (["wait", "none"], 0)] {
        let (summary, log) = run(&crossing([0.0, -10.0], strategies), &[]);
        let conflicts = summary.conflicts.unwrap();
        assert_eq!((conflicts.true_conflicts, conflicts.separation_losses), (1, 0));
        assert!((2f64.sqrt()..1.5).contains(&conflicts.delay) && conflicts.extra_distance == 0.0);
        assert_near(
            log.times(EventKind::EndMove).last_chunk::<2>().unwrap(),
            &[20.0, 20.0 + conflicts.delay],
        );
        assert_eq!(log.0.last().unwrap().a, last);
    }
}

#[test]
fn head_on_only_a_detour_helps_and_nobody_waits_for_ever() {
    for (strategy, losses) in [("wait", 1), ("slow", 1), ("detour", 0)] {
        for horizon in ["body.0.conflict.widening=0", "body.1.conflict.horizon=6"] {
            let summary = run(&crossing([10.0, 0.0], [strategy; 2]), &[horizon]).0;
            let conflicts = summary.conflicts.unwrap();
            assert_eq!((conflicts.separation_losses, summary.arrivals), (losses, Some(2)));
            assert_eq!(conflicts.extra_distance > 0.09, strategy == "detour");
        }
    }
}

#[test]
fn a_corridor_that_widens_finds_a_conflict_that_is_no_loss() {
    let text = crossing([0.0, -12.0], ["none"; 2]);
    for (widening, found) in [("0", 0), ("0.05", 1)] {
        let conflicts =
            run(&text, &[&format!("body.0.conflict.widening={widening}")]).0.conflicts.unwrap();
        let counts = (conflicts.potential_conflicts, conflicts.true_conflicts);
        assert_eq!((counts, conflicts.separation_losses), ((1, found), 0));
    }
}

#[test]
fn a_mover_waits_for_weather_to_pass_and_goes_round_what_stays() {
    let text = "space.boundary = 'open'\nrun.until = 200\nbody = [
        { position = [0, -5], velocity = [0, 0.5], conflict.corridor = 3 },
        { position = [-10, 0], move = { kind = 'path', speed = 1, waypoints = [[10, 0]] }, conflict.corridor = 0.5 },
    ]";
    for (strategy, drift, losses) in
        [("none", 0.5, 1), ("wait", 0.5, 0), ("wait", 0.0, 1), ("detour", 0.0, 0)]
    {
        let changes = [
            format!("body.1.conflict.strategy={strategy}"),
            format!("body.0.velocity.1={drift}"),
            format!("body.0.position.1={}", -10.0 * drift),
        ];
        let summary = run(text, &changes.each_ref().map(String::as_str)).0;
        assert_eq!(
            (summary.conflicts.unwrap().separation_losses, summary.arrivals),
            (losses, Some(1))
        );
    }
}

#[test]
fn every_strategy_removes_nearly_all_losses_on_the_way_to_the_airport() {
    let losses = |strategy: &str| {
        let change = format!("group.0.conflict.strategy={strategy}");
        let summary =
            Scenario::load("configs/air_traffic.toml", &[&change]).unwrap().run().unwrap();
        assert_eq!(summary.arrivals, Some(1000));
        summary.conflicts.unwrap().separation_losses
    };
    let unresolved = losses("none");
    assert!(unresolved > 500);
    for strategy in ["wait", "slow", "detour"] {
        assert!(100 * losses(strategy) <= unresolved, "{strategy}");
    }
}

#[test]
fn a_conflict_at_a_waypoint_is_seen_in_time_and_counted_once() {
    let routes =
        ["body.0.move.waypoints=[[0, 0], [10, 0]]", "body.1.move.waypoints=[[0, -1.5], [0, 10]]"];
    for (strategy, losses) in [("none", 1), ("wait", 0), ("slow", 0), ("detour", 0)] {
        let summary = run(&crossing([0.0, -10.0], [strategy; 2]), &routes).0;
        let conflicts = summary.conflicts.unwrap();
        assert_eq!(
            (conflicts.true_conflicts, conflicts.separation_losses),
            (1, losses),
            "{strategy}"
        );
        assert_eq!(summary.arrivals, Some(2));
    }
}

#[test]
fn movers_that_start_from_one_place_leave_in_turn() {
    let text =
        "space = { size = [1e-6, 1e-6], boundary = 'open' }\nrun.until = 100\n[[group]]\ncount = 10
        move = { kind = 'path', speed = 1, start = 5, waypoints = [[30, 0]] }
        conflict = { corridor = 0.5, strategy = 'wait' }";
    let (summary, log) = run(text, &[]);
    let starts = log.times(EventKind::StartMove);
    assert!(
        starts.windows(2).all(|pair| (1.0..1.1).contains(&(pair[1] - pair[0] + 1e-5))),
        "{starts:?}"
    );
    let conflicts = summary.conflicts.unwrap();
    assert_near(&[conflicts.delay], &[starts.iter().map(|start| start - 5.0).sum()]);
    assert_eq!((conflicts.separation_losses, summary.arrivals), (0, Some(10)));
}

#[test]
fn a_mover_that_gives_way_keeps_to_its_acceleration() {
    let limits = ["body.0.move.acceleration=0.05", "body.1.move.acceleration=0.05"];
    let (summary, log) = run(&crossing([0.0, -10.0], ["wait"; 2]), &limits);
    let delay = summary.conflicts.unwrap().delay;
    assert!(delay > 2f64.sqrt());
    assert_near(&log.times(EventKind::StartMove), &[0.0, delay]);
    assert_near(&log.times(EventKind::EndMove), &[40.0, 40.0 + delay]);
}

#[test]
fn a_conflict_is_found_between_legs_far_longer_than_the_corridor() {
    let narrow = ["body.0.conflict.corridor=1e-8", "body.1.conflict.corridor=1e-8"];
    for (strategy, losses) in [("none", 1), ("wait", 0)] {
        let conflicts = run(&crossing([0.0, -10.0], [strategy; 2]), &narrow).0.conflicts.unwrap();
        assert_eq!((conflicts.true_conflicts, conflicts.separation_losses), (1, losses));
    }
}

#[test]
fn a_wide_sensor_on_one_mover_changes_no_conflict() {
    let text = "space = { size = [100, 100], boundary = 'walls' }\nrun.until = 10\n".to_owned()
        + &[1, 400]
            .map(|count| {
                format!(
                    "[[group]]\ncount = {count}\nmove = {{ kind = 'random_waypoint', speed = 1 }}
                conflict = {{ corridor = 1, horizon = 5, strategy = 'wait' }}\n"
                )
            })
            .concat();
    let plain = run(&text, &[]).0;
    for range in [15, 100] {
        let sensed =
            run(&text, &[&format!("group.0.sensor={{ kind = 'cookie_cutter', range = {range} }}")])
                .0;
        assert_eq!((&plain.digest, &plain.conflicts), (&sensed.digest, &sensed.conflicts));
    }
    assert!(plain.conflicts.unwrap().true_conflicts > 50);
}

#[test]
fn two_patrols_that_turn_together_on_the_rim_make_no_event() {
    let text = "space.boundary = 'open'\nrun.until = 1000\nbody = [
        { position = [0, 0], move = { kind = 'patrol', speed = 3, waypoints = [[1, 0], [0, 0]] }, sensor = { kind = 'cookie_cutter', range = 5 } },
        { position = [13, 0], move = { kind = 'patrol', speed = 3, waypoints = [[6, 0], [13, 0]] } },
    ]";
    assert_eq!(run(text, &[]).0.sensing.unwrap().range_entries, 0);
    assert_eq!(run(text, &["body.0.sensor.range=5.000001"]).0.sensing.unwrap().range_entries, 214);
}

#[test]
fn a_crowd_that_is_all_in_range_costs_no_more_than_its_pairs() {
    let text = "space = { size = [1, 1], boundary = 'walls' }\nrun.until = 1
        group = [{ count = 200, radius = 0, temperature = 0, sensor = { kind = 'cookie_cutter', range = 2 } }]";
    let summary = run(text, &[]).0;
    assert_eq!(summary.sensing.unwrap().range_entries, 200 * 199);
    assert!(summary.engine.pair_tests < 5 * 200 * 199, "{}", summary.engine.pair_tests);
}

#[test]
fn crushing_a_body_fails_the_run_at_once() {
    let text = "space = { size = [10, 10], boundary = 'walls' }\nrun.until = 10\nbody = [
        { position = [2, 5], radius = 0.5, move = { kind = 'path', speed = 1, waypoints = [[9.5, 5]] } },
        { position = [6, 5] },
    ]";
    let mut log = Log::default();
    let error = Scenario::parse(text, &[]).unwrap().run_with(&mut log).unwrap_err();
    assert!(error.to_string().contains("no room to move") && log.0.len() < 20_000, "{error}");
    assert!(Scenario::parse(text, &["body.0.move.waypoints=[[8.4, 5]]"]).unwrap().run().is_ok());
}

struct Fixed<T>(T);

impl Strategy for Fixed<Resolution> {
    fn resolve(&self, _: &Negotiation) -> Option<Resolution> {
        Some(self.0)
    }
}

impl Mediator for Fixed<f64> {
    fn time_to_detect(&self, encounter: &Encounter, _: &mut Random) -> f64 {
        self.0 * encounter.environment.parameters["haze"]
    }
}

impl Manager for Fixed<Order> {
    type Memory = ();

    fn next_move(&self, _: &mut (), _: &mut Mover) -> Order {
        self.0
    }
}

#[test]
fn a_strategy_of_ones_own_is_taken_only_if_it_helps() {
    for (wait, delay, losses) in [(3.0, 3.0, 0), (1.0, 0.0, 1), (f64::NAN, 0.0, 1)] {
        let scenario = Scenario::parse(&crossing([0.0, -10.0], ["none", "own"]), &[]).unwrap();
        assert_eq!(scenario.run().unwrap_err().kind(), ErrorKind::BadInput);
        let own = scenario.with_strategy("second", Fixed(Resolution::new().after_waiting(wait)));
        let conflicts = listen(own).0.conflicts.unwrap();
        assert_eq!((conflicts.delay, conflicts.separation_losses), (delay, losses));
    }
}

#[test]
fn faults_of_a_programs_own_code_fail_the_run_on_every_engine() {
    let text = "space = { size = [30, 30], boundary = 'walls' }\nrun.until = 3\nenvironment.parameters.haze = 2
        [[group]]\nname = 'all'\ncount = 200\nmove = { kind = 'random_waypoint', speed = 1 }
        sensor = { kind = 'own', range = 2 }";
    for engine in [&[][..], &TIME_WARP] {
        let with = |delay| {
            Scenario::parse(text, engine).unwrap().with_mediator("all", 0, Fixed(delay)).unwrap()
        };
        assert_near(
            &[with(0.25).run().unwrap().sensing.unwrap().mean_time_to_detect.unwrap()],
            &[0.5],
        );
        assert_eq!(with(-1.0).run().unwrap_err().misuse(), Some(Misuse::ScheduledInPast));
        assert_eq!(with(f64::NAN).run().unwrap_err().misuse(), Some(Misuse::NanTime));
        for order in [Order::move_to([31.0, 0.0, 0.0]), Order::wait(-1.0), Order::wait(0.0)] {
            let error = with(1.0).with_manager("all", Fixed(order)).unwrap().run().unwrap_err();
            assert_eq!(error.misuse(), Some(Misuse::ImpossibleOrder));
        }
        let hazeless = Scenario::parse(&text.replace("haze", "fog"), engine).unwrap();
        let error = hazeless.with_mediator("all", 0, Fixed(1.0)).unwrap().run().unwrap_err();
        assert!(error.to_string().contains("crashed"), "{error}");
    }
}

#[test]
fn bad_tables_are_refused_with_their_place() {
    let text = "space = { size = [30, 30], boundary = 'walls' }\nrun.until = 3\n[[body]]\nname = 'ship'
        position = [1, 1]\nmove = { kind = 'path', speed = 1, waypoints = [[2, 2]] }\nconflict.corridor = 1
        sensor = { kind = 'glimpse', range = 20, interval = 1, probability = 1 }";
    Scenario::parse(text, &[]).unwrap();
    for (change, fault) in [
        ("move.speed=0", "must be positive"),
        ("move.waypoints=[]", "is empty"),
        ("move.waypoints=[[2, 31]]", "beyond a wall"),
        ("move.waypoints=[[2, 2, 2]]", "has 3 components"),
        ("move.sped=1", "unknown key"),
        ("sensor.range=-1", "must not be negative"),
        ("sensor.interval=0", "must be positive"),
        ("sensor.probability=1.5", "beyond its limits"),
        ("sensor.mean_time=1", "constant_rate"),
        ("sensor.sees=['shop']", "no body or group has that name"),
        ("sensor={ kind = 'hazard', range = 1, rates = [[2, 1], [1, 0]] }", "no further"),
        ("sensor={ kind = 'cookie_cutter' }", "has no `range`"),
        ("conflict.strategy=swerve", "must be"),
        ("conflict.horizon=0.5", "shorter than"),
    ] {
        let change = format!("body.0.{change}");
        let error = Scenario::parse(text, &[&change]).unwrap_err();
        assert!(error.to_string().contains(fault), "{change}: {error}");
        assert!(error.place().unwrap().contains(&change) && error.help().is_some(), "{change}");
    }
    let error = Scenario::parse(text, &["space.boundary=periodic"]).unwrap_err();
    assert!(error.to_string().contains("half way round"));
}

#[path = "../examples/pursuit.rs"]
mod pursuit;

#[test]
fn the_pursuit_example_catches_its_quarry_alike_in_both_modes() {
    pursuit::main().unwrap();
}
