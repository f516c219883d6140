use super::track::half_chord;
use super::{Design, Fitted, Trial, Trials};
use crate::Random;
use crate::models::{Encounter, Environment, Mediator};

const RANGE: f64 = 10.0;
const NEVER: f64 = f64::INFINITY;

type BlackBox = fn(&Encounter, &mut Random) -> f64;

fn entering(environment: &Environment, miss: f64, speed: f64) -> Encounter<'_> {
    let half = half_chord(RANGE, miss);
    Encounter {
        range: RANGE,
        offset: [0.0, half, miss],
        velocity: [0.0, -speed, 0.0],
        time_in_range: 0.0,
        time_left: 2.0 * half / speed,
        signature: 1.0,
        radius: 0.0,
        environment,
    }
}

fn fit(black_box: BlackBox, passes: usize) -> Fitted {
    let (fitted, quality) =
        Design::new(RANGE, 1.0..=4.0).passes(passes).run(black_box).unwrap().fit().unwrap();
    assert!(quality.overall.gap() < 0.03, "{quality:#?}");
    fitted
}

/// Koopman's inverse cube law for an observer at height 2, whose integral can be inverted.
fn inverse_cube(pass: &Encounter, random: &mut Random) -> f64 {
    let (delay, miss) = pass.closest_approach();
    let (speed, slant) = (pass.speed(), (miss * miss + 4.0).sqrt());
    let sine = -delay * speed / (delay * speed).hypot(slant)
        + random.exponential() * speed * slant * slant / (25.0 * pass.signature);
    if sine < 1.0 { delay + slant * sine / (1.0 - sine * sine).sqrt() / speed } else { NEVER }
}

/// A radar that needs two returns in a row, from a target that fades.
fn scanning(pass: &Encounter, random: &mut Random) -> f64 {
    let (mut time, mut returns) = (0.5 * random.uniform(), 0);
    while time < pass.time_left {
        let echo = random.exponential() * (4.0 / pass.distance_after(time)).powi(2);
        returns = if echo > 1.0 { returns + 1 } else { 0 };
        if returns == 2 {
            return time;
        }
        time += 0.5;
    }
    NEVER
}

fn dwelling(_: &Encounter, random: &mut Random) -> f64 {
    if random.uniform() < 0.8 { 7.0 } else { NEVER }
}

fn dwelling_close_by(pass: &Encounter, random: &mut Random) -> f64 {
    let (delay, miss) = pass.closest_approach();
    let (half, dwell) = (half_chord(7.0, miss) / pass.speed(), 2.0 + 2.0 * random.exponential());
    if dwell < 2.0 * half { delay - half + dwell } else { NEVER }
}

fn abeam(pass: &Encounter, random: &mut Random) -> f64 {
    let (delay, miss) = pass.closest_approach();
    if random.uniform() > miss / RANGE { delay } else { NEVER }
}

fn definite_range(pass: &Encounter, _: &mut Random) -> f64 {
    let (delay, miss) = pass.closest_approach();
    if miss < 6.0 { delay - half_chord(6.0, miss) / pass.speed() } else { NEVER }
}

#[test]
fn a_fit_detects_as_often_as_its_black_box_near_and_far_and_slow_and_fast() {
    let black_boxes: [(&str, BlackBox); 7] = [
        ("inverse cube", inverse_cube),
        ("scanning", scanning),
        ("dwelling", dwelling),
        ("dwelling close by", dwelling_close_by),
        ("abeam", abeam),
        ("definite range", definite_range),
        ("at once", |_, _| 0.0),
    ];
    let (environment, mut random) = (Environment::default(), Random::from_seed(7));
    for (name, black_box) in black_boxes {
        let fitted = fit(black_box, 20_000);
        for (far, fast) in [(0.0, 0.0), (0.0, 1.0), (1.0, 0.0), (1.0, 1.0)] {
            const PASSES: usize = 10_000;
            let mut gap = 0.0;
            for _ in 0..PASSES {
                let miss = 0.5 * RANGE * (far + random.uniform());
                let pass = entering(&environment, miss, (fast + random.uniform()).exp2());
                gap += f64::from(black_box(&pass, &mut random) <= pass.time_left);
                gap -= fitted.probability(&pass, NEVER);
            }
            let gap = gap / PASSES as f64;
            // That one's clock starts at a distance, which no product of factors follows exactly.
            let tolerance = if name == "dwelling close by" { 0.04 } else { 0.03 };
            assert!(gap.abs() < tolerance, "{name}, far {far}, fast {fast}: {gap}");
        }
    }
}

#[test]
fn sampled_times_follow_the_exact_distribution() {
    const DRAWS: usize = 5000;
    let (environment, mut random) = (Environment::default(), Random::from_seed(8));
    let fitted = fit(dwelling_close_by, 3000);
    let crossing = entering(&environment, 3.0, 2.0);
    let midway =
        Encounter { offset: [0.0, 1.0, 3.0], time_in_range: 4.0, time_left: 5.0, ..crossing };
    let at_rest = Encounter { velocity: [0.0; 3], time_left: NEVER, ..midway };
    for encounter in [crossing, midway, at_rest] {
        let mut times: Vec<f64> =
            (0..DRAWS).map(|_| fitted.time_to_detect(&encounter, &mut random)).collect();
        times.sort_by(f64::total_cmp);
        assert!(times[DRAWS / 4].is_finite());
        let found = times.partition_point(|time| time.is_finite());
        let gaps = times.iter().enumerate().take(found + 1).map(|(rank, &time)| {
            (fitted.probability(&encounter, time) - rank as f64 / DRAWS as f64).abs()
        });
        // Kolmogorov's bound at one chance in a thousand.
        assert!(gaps.fold(0.0, f64::max) < 1.95 / (DRAWS as f64).sqrt());
    }
}

#[test]
fn trials_cut_short_still_give_the_true_rate() {
    let mut random = Random::from_seed(9);
    let mut trials = Trials::new(RANGE).unwrap();
    for _ in 0..8000 {
        let (time, patience) = (5.0 * random.exponential(), 8.0 * random.uniform());
        let (miss_distance, detected) = (8.0 * random.uniform(), time < patience);
        let time = time.min(patience);
        trials
            .push(Trial { miss_distance, speed: 1.0, detectability: 1.0, time, detected })
            .unwrap();
    }
    let (fitted, quality) = trials.fit().unwrap();
    assert!(quality.depends_on.is_empty() && quality.censored > 3000, "{quality:?}");
    let environment = Environment::default();
    for signature in [0.0, 1.0, 2.0] {
        let pass = Encounter { signature, ..entering(&environment, 2.0, 1.0) };
        assert!((fitted.probability(&pass, 5.0) - (1.0 - (-signature).exp())).abs() < 0.015);
    }
}

#[test]
fn detectability_is_fitted_where_it_was_varied() {
    let design = Design::new(RANGE, 2.0..=2.0).detectabilities(0.5..=2.0).passes(8000);
    let trials = design.run(|pass, random| 10.0 * random.exponential() / pass.signature.powi(2));
    let (fitted, quality) = trials.unwrap().fit().unwrap();
    assert_eq!((&quality.depends_on[..], quality.poor), (&["detectability"][..], false));
    let environment = Environment::default();
    for signature in [0.7, 1.5] {
        let pass = Encounter { signature, ..entering(&environment, 0.0, 2.0) };
        let truth = 1.0 - (-signature * signature).exp();
        assert!((fitted.probability(&pass, NEVER) - truth).abs() < 0.06);
    }
}

#[test]
fn a_dwell_time_runs_on_through_a_manoeuvre() {
    let (fitted, environment) = (fit(|_, _| 7.0, 2000), Environment::default());
    let turned = Encounter { time_in_range: 3.0, ..entering(&environment, 1.0, 2.0) };
    assert!(fitted.follows_manoeuvres());
    assert!(fitted.probability(&turned, 3.99) < 0.01 && fitted.probability(&turned, 4.01) > 0.99);
}

#[test]
fn a_fit_that_cannot_follow_its_black_box_says_so() {
    // Early for some pairs of miss distance and speed and late for the others, like a chessboard.
    let trials = Design::new(RANGE, 1.0..=4.0).passes(8000).run(|pass, _| {
        let early = (pass.closest_approach().1 < 5.0) == (pass.speed() < 2.0);
        pass.time_left * if early { 0.22 } else { 0.82 }
    });
    let (_, quality) = trials.unwrap().fit().unwrap();
    assert!(quality.poor, "{quality:#?}");
}

#[test]
fn a_bad_design_or_detector_is_refused() {
    let refusal = |design: Design, time: f64| {
        design.run(|_, _| time).and_then(|trials| trials.fit()).unwrap_err().to_string()
    };
    let design = Design::new(RANGE, 1.0..=2.0).passes(100);
    assert!(refusal(Design::new(-1.0, 1.0..=2.0), 1.0).contains("range"));
    assert!(refusal(Design::new(RANGE, 0.0..=2.0), 1.0).contains("speed"));
    assert!(refusal(design.clone().passes(usize::MAX), 1.0).contains("passes"));
    assert!(refusal(design.clone(), f64::NAN).contains("NaN"));
    assert!(refusal(design.clone(), -1.0).contains("-1"));
    assert!(refusal(design, NEVER).contains("too few detections"));
}
