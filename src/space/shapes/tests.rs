use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, SQRT_2, TAU};

use super::{Rotation, Scenery, Shape};
use crate::random::Random;
use crate::space::{Boundary, Flight, Space, Vector};

fn flight<const D: usize>(origin: [f64; D], velocity: [f64; D], radius: f64) -> Flight<D> {
    Flight { origin: Vector(origin), velocity: Vector(velocity), departure: 0.0, radius }
}

/// The flight that leaves the first of these shapes to be struck.
fn bounce<const D: usize>(
    shapes: &[Shape<D>],
    flight: &Flight<D>,
    restitution: impl Fn(usize) -> f64,
) -> Option<Flight<D>> {
    let times = shapes.iter().enumerate().filter_map(|(i, s)| Some((s.contact_time(flight)?, i)));
    let (time, index) = times.min_by(|a, b| a.0.total_cmp(&b.0))?;
    let there = Flight { origin: flight.position_at(time), departure: time, ..*flight };
    let leaving = Flight { velocity: shapes[index].rebound(&there, restitution(index)), ..there };
    assert_eq!(shapes[index].contact_time(&leaving), None);
    Some(leaving)
}

#[track_caller]
fn assert_bounce<const D: usize>(shapes: &[Shape<D>], from: Flight<D>, time: f64, to: [f64; D]) {
    let mut last = from;
    while let Some(next) = bounce(shapes, &last, |_| 1.0) {
        last = next;
    }
    assert!((last.departure - time).abs() < 1e-11, "{last:?}");
    assert!((last.velocity - Vector(to)).norm() < 1e-11, "{last:?}");
}

fn chain(corners: &[Vector<2>]) -> Vec<Shape<2>> {
    let sides: Vec<_> = corners.windows(2).map(|ends| Shape::segment(ends[0], ends[1])).collect();
    let scale = sides.iter().map(Shape::scale).fold(0.0, f64::max);
    sides.into_iter().map(|side| side.at_scale(scale)).collect()
}

fn normal<const D: usize>(random: &mut Random) -> Vector<D> {
    Vector::from_fn(|_| random.normal())
}

fn any_shape<const D: usize>(random: &mut Random, kind: u64) -> Shape<D> {
    let pivot = if D == 2 { [0.0, 0.0, 1.0] } else { normal(random).0 };
    let rotation = Rotation::about(pivot, TAU * random.uniform());
    let centre = normal(random);
    match kind % 3 {
        0 => Shape::ball(centre, random.uniform()),
        1 if D == 2 => Shape::segment(centre, normal(random)),
        _ => Shape::cuboid(centre, Vector::from_fn(|_| 3.0 * random.uniform()), rotation),
    }
}

#[test]
fn faces_edges_and_corners_reflect_as_mirrors_do() {
    let circle = [Shape::ball(Vector([10.0, 10.0]), 1.5)];
    assert_bounce(&circle, flight([2.0, 10.0 + SQRT_2], [1.0, 0.0], 0.5), 8.0 - SQRT_2, [0.0, 1.0]);
    let diamond = [Shape::cuboid(Vector::ZERO, Vector([2.0, 2.0]), Rotation::by(FRAC_PI_4))];
    assert_bounce(&diamond, flight([-5.0, 0.5], [1.0, 0.0], 0.0), 5.5 - SQRT_2, [0.0, 1.0]);
    assert_bounce(&diamond, flight([-5.0, 0.0], [1.0, 0.0], 0.5), 4.5 - SQRT_2, [-1.0, 0.0]);
    let turned = Rotation::about([2.0, 0.0, 0.0], FRAC_PI_2);
    let brick = [Shape::cuboid(Vector::ZERO, Vector([2.0, 4.0, 6.0]), turned)];
    assert_bounce(&brick, flight([0.0, 0.0, 9.0], [0.0, 0.1, -1.0], 1.0), 6.0, [0.0, 0.1, 1.0]);
    let at_edge = flight([4.0, 0.0, 5.0], [-1.0, 0.1, -1.0], 0.0);
    assert_bounce(&brick, at_edge, 3.0, [1.0, 0.1, 1.0]);
}

#[test]
fn a_point_aimed_at_a_joint_comes_back_and_a_flush_joint_does_not_show() {
    let wedge = chain(&[[6.0, 6.0], [10.0, 10.0], [6.0, 14.0]].map(Vector));
    assert_bounce(&wedge, flight([5.0, 10.0], [1.0, 0.0], 0.0), 5.0, [-1.0, 0.0]);
    assert_bounce(&wedge, flight([15.0, 10.0], [-1.0, 0.0], 0.0), 5.0, [1.0, 0.0]);
    let floor = chain(&[[-1.0, 3.0], [2.0, 3.0], [40.0, 3.0]].map(Vector));
    let bricks =
        [1.0, 3.0].map(|x| Shape::cuboid(Vector([x, 2.0]), Vector([2.0; 2]), Rotation::none()));
    for slope in [-9.0, -1.0, -0.1, 0.0, 0.1, 1.0, 9.0] {
        let falling = flight([2.0 - slope, 4.0], [slope, -1.0], 0.0);
        assert_bounce(&floor, falling, 1.0, [slope, 1.0]);
        assert_bounce(&bricks.map(|brick| brick.at_scale(9.0)), falling, 1.0, [slope, 1.0]);
    }
}

/// The first time at which a convex `gap` is zero, by steps that cannot pass it.
fn march(speed: f64, gap: impl Fn(f64) -> f64) -> Option<f64> {
    let mut time = 0.0;
    while gap(time) > 1e-12 {
        time += gap(time) / speed;
        if time * speed > 50.0 {
            return None;
        }
    }
    Some(time)
}

fn contacts_match_marching<const D: usize>() {
    let mut hits = 0;
    for seed in 0..3000 {
        let random = &mut Random::from_seed(seed);
        let (shape, other) = (any_shape::<D>(random, seed), any_shape::<D>(random, seed / 3));
        let start = normal(random) * 3.0;
        let velocity = normal(random) - start;
        let (expected, found) = if shape.as_ball().or(other.as_ball()).is_some() {
            let ball = flight(start.0, velocity.0, random.uniform() * (seed % 2) as f64);
            let gap = |time| shape.distance(ball.position_at(time)) - ball.radius;
            (march(velocity.norm(), gap), shape.contact_time(&ball))
        } else {
            let gap = |time| -shape.overlap(&other.translated(start + velocity * time));
            let contact = shape.polytope_contact(&other.translated(start), velocity, 0.0);
            assert!(contact.is_none_or(|(_, normal)| normal.dot(velocity) < 0.0));
            (march(velocity.norm(), gap), contact.map(|(time, _)| time))
        };
        match (expected, found) {
            (Some(0.0), _) | (None, None) => {}
            (Some(expected), Some(found)) if (expected - found).abs() < 1e-8 => hits += 1,
            _ => panic!("seed {seed}: {found:?} for {expected:?}"),
        }
    }
    assert!(hits > 500, "{hits}");
}

#[test]
fn contact_times_are_where_the_distance_first_vanishes() {
    contacts_match_marching::<2>();
    contacts_match_marching::<3>();
}

#[test]
fn overlaps_and_bounds_have_their_closed_forms() {
    let cube = |centre, pivot| {
        Shape::cuboid(Vector(centre), Vector([2.0; 3]), Rotation::about(pivot, FRAC_PI_4))
    };
    // Edge across edge, where no face separates.
    let (below, above) = (cube([0.0; 3], [1.0, 0.0, 0.0]), cube([0.0, 0.0, 3.0], [0.0, 1.0, 0.0]));
    assert!((below.overlap(&above) - (2.0 * SQRT_2 - 3.0)).abs() < 1e-12);
    let ball = Shape::ball(Vector([0.0, 0.0, 2.0]), 1.0);
    assert!((ball.overlap(&below) - (SQRT_2 - 1.0)).abs() < 1e-12);
    assert!((below.bounds().1 - Vector([1.0, SQRT_2, SQRT_2])).norm() < 1e-12);
    assert_eq!((below.bounding_radius(), below.volume()), (3f64.sqrt(), 8.0));
    let upright = Shape::segment(Vector([1.0, 0.0]), Vector([3.0, 0.0]));
    let upright = upright.rotated(&Rotation::by(FRAC_PI_2));
    assert!((upright.distance(Vector([3.0, 7.0])) - 5.0).abs() < 1e-12);
    assert!((upright.normal(Vector([3.0, 7.0])) - Vector([0.6, 0.8])).norm() < 1e-12);
}

/// By the parity of the sides that a ray crosses.
fn is_inside(corners: &[Vector<2>], point: Vector<2>) -> bool {
    let crosses = |ends: &&[Vector<2>]| {
        let (a, b) = (ends[0] - point, ends[1] - point);
        (a[1] > 0.0) != (b[1] > 0.0) && (a[0] * b[1] - a[1] * b[0] > 0.0) == (b[1] > a[1])
    };
    corners.windows(2).filter(crosses).count() % 2 == 1
}

#[test]
fn nothing_leaks_into_or_out_of_a_closed_polygon() {
    let mut bounces = 0;
    for seed in 0..1500u64 {
        let random = &mut Random::from_seed(seed);
        let size = [1.0, 1e-30, 1e30][seed as usize % 3];
        let centre = normal(random) * (size * [0.0, 1.0, 1e6][seed as usize / 3 % 3]);
        let count = 4 + seed as usize % 11;
        let mut corners: Vec<_> = (0..count)
            .map(|corner| {
                let turn = Rotation::by(TAU * (corner as f64 + random.uniform()) / count as f64);
                centre + turn.apply(Vector([size * (0.2 + 3.0 * random.uniform()), 0.0]))
            })
            .collect();
        corners.push(corners[0]);
        let sides = chain(&corners);
        let inside = seed % 4 != 0;
        let away = Rotation::by(TAU * random.uniform()).apply(Vector([size, 0.0]));
        let origin = centre + away * if inside { 0.0 } else { [4.0, 1e9][seed as usize / 4 % 2] };
        let room = sides.iter().map(|side| side.distance(origin)).fold(size, f64::min);
        let radius = room * [0.0, 0.0, 0.0, 1e-15, 0.5][seed as usize % 5];
        let departure = [0.0, 1e9][seed as usize / 9 % 2];
        let mut body = Flight { origin, velocity: Vector::ZERO, departure, radius };
        for step in 0..200 {
            // Aiming anew from a contact, at a neighbouring corner, grazes the side between.
            if step % 7 == 0 {
                let aim = corners[(random.uniform() * count as f64) as usize] - body.origin;
                body.velocity = aim * (size / aim.norm());
            }
            let restitution = |side| if seed % 7 == 0 { (side % 3) as f64 / 2.0 } else { 1.0 };
            let Some(next) = bounce(&sides, &body, restitution) else {
                assert!(!inside || body.velocity.norm() < 1e-9 * size, "seed {seed} got out");
                continue;
            };
            (body, bounces) = (next, bounces + 1);
            assert_eq!(is_inside(&corners, body.origin), inside, "seed {seed}, step {step}");
        }
    }
    assert!(bounces > 200_000, "{bounces}");
}

#[test]
fn a_point_that_slides_along_a_dead_side_for_ever_stays_inside() {
    for seed in 0..20 {
        let random = &mut Random::from_seed(seed);
        let (turn, centre) = (Rotation::by(random.uniform()), normal(random) * 100.0);
        let corners = [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0]]
            .map(|corner| centre + turn.apply(Vector(corner)));
        let sides = chain(&corners);
        let mut body = flight(centre.0, turn.apply(Vector([0.3, -1.0])).0, 0.0);
        for _ in 0..20_000 {
            body = bounce(&sides, &body, |side| f64::from(side != 0)).unwrap();
            assert!(is_inside(&corners, body.origin), "seed {seed}");
        }
    }
}

#[test]
fn a_point_aimed_at_the_seams_of_a_turned_room_stays_inside() {
    for seed in 0..300 {
        let random = &mut Random::from_seed(seed);
        let turn = Rotation::about(normal(random).0, random.uniform() * (seed % 3) as f64);
        // Six slabs that only touch, edge to edge.
        let slabs = [0, 1, 2, 3, 4, 5].map(|face| {
            let centre = super::unit::<3>(face / 2) * [2.0, -2.0][face % 2];
            Shape::cuboid(centre, Vector([2.0; 3]), Rotation::none()).rotated(&turn)
        });
        let mut body = flight([0.0; 3], [0.0; 3], 0.0);
        for step in 0..100 {
            if step % 5 == 0 {
                let seam = Vector::from_fn(|_| (2.0 * random.normal()).clamp(-1.0, 1.0));
                body.velocity = turn.apply(seam) - body.origin;
            }
            body = bounce(&slabs, &body, |_| 1.0).unwrap();
            assert!(super::largest(turn.undo(body.origin)) < 1.0, "seed {seed}");
        }
    }
}

/// The first contact in a span, and how many shapes were tried for it.
fn first_found<const D: usize>(scenery: &Scenery<D>, flight: &Flight<D>, end: f64) -> (f64, u32) {
    let (mut first, mut tried) = (f64::INFINITY, 0);
    scenery.along(flight, [0.0, end], |number, image| {
        let time = scenery.image(number, image).contact_time(flight);
        (first, tried) = (time.filter(|&time| time <= end).unwrap_or(first).min(first), tried + 1);
        first
    });
    (first, tried)
}

/// Small shapes in tight clumps, among a few large ones.
fn the_index_finds_what_trying_every_shape_does<const D: usize>() {
    let mut hits = 0;
    for seed in 0..6 {
        let random = &mut Random::from_seed(seed);
        let mut boundary = [Boundary::Open; D];
        boundary[0] = [Boundary::Periodic, Boundary::Walls][seed as usize % 2];
        let space = Space { origin: Vector([-20.0; D]), size: Vector([40.0; D]), boundary };
        let clumps = [0.03, 0.3, 8.0].map(|spread| (normal::<D>(random) * 9.0, spread));
        let shapes = (0..900).map(|kind| {
            let (shape, (middle, spread)) =
                (any_shape::<D>(random, kind / 3), clumps[kind as usize % 3]);
            let size = spread * if kind < 9 { 1.0 } else { 0.03 };
            let centre = middle + shape.centre * spread;
            Shape::new(centre, shape.rotation, shape.half * size, shape.radius * size)
        });
        let scenery = Scenery::new(space, shapes, 0.0).unwrap();
        for trial in 0..300 {
            let (middle, spread) = clumps[trial % 3];
            let origin = middle + normal(random) * [spread, 9.0][trial / 3 % 2];
            let aim = middle + normal(random) * spread - origin;
            let radius = spread * [0.0, 0.1][trial / 6 % 2];
            let body = flight(origin.0, (aim * (1.0 / aim.norm())).0, radius);
            if !scenery.is_clear(origin, radius) {
                continue;
            }
            let laps = if seed % 2 == 0 { -3..=3 } else { 0..=0 };
            let images = laps.map(|lap| (super::unit::<D>(0) * f64::from(lap)).0);
            let all = images.flat_map(|image| (0..900).map(move |number| (number, image)));
            let times =
                all.filter_map(|(number, image)| scenery.image(number, image).contact_time(&body));
            let expected = times.filter(|&time| time <= 50.0).fold(f64::INFINITY, f64::min);
            assert_eq!(first_found(&scenery, &body, 50.0).0, expected, "seed {seed}, {trial}");
            hits += u32::from(expected.is_finite());
        }
    }
    assert!(hits > 500, "{hits}");
}

#[test]
fn the_index_misses_nothing() {
    the_index_finds_what_trying_every_shape_does::<2>();
    the_index_finds_what_trying_every_shape_does::<3>();
}

#[test]
fn a_search_tries_no_more_shapes_among_thousands_even_with_one_far_off() {
    let tried = |side: u32, outlier: Option<Shape<2>>| {
        let size = Vector([f64::from(side); 2]);
        let space = Space { origin: Vector::ZERO, size, boundary: [Boundary::Open; 2] };
        let peg = |at: u32| Shape::ball(Vector([at / side, at % side].map(f64::from)), 0.3);
        let scenery = Scenery::new(space, (0..side * side).map(peg).chain(outlier), 0.0).unwrap();
        let middle = [f64::from(side / 2) + 0.5; 2];
        let rays = (0..200).map(|turn| Rotation::by(turn.into()).apply(Vector([1.0, 0.0])));
        rays.map(|ray| first_found(&scenery, &flight(middle, ray.0, 0.0), f64::INFINITY).1)
            .sum::<u32>()
    };
    assert!(tried(100, None) < 200 * 8);
    assert!(tried(100, Some(Shape::ball(Vector([1e6; 2]), 1.0))) < 200 * 8);
}

#[test]
fn the_volume_of_shapes_leaves_out_overlaps_and_what_is_beyond_a_wall() {
    let boundary = [Boundary::Periodic, Boundary::Walls];
    let space = Space { origin: Vector::ZERO, size: Vector([10.0; 2]), boundary };
    let square = |at, side| Shape::cuboid(Vector(at), Vector([side, 2.0]), Rotation::none());
    let volume = |shapes: &[Shape<2>]| Scenery::new(space, shapes.to_vec(), 0.0).unwrap().volume();
    assert_eq!(
        volume(&[square([0.0, 5.0], 2.0), Shape::ball(Vector([5.0; 2]), 1.0)]),
        4.0 + TAU / 2.0
    );
    for (shapes, expected) in [
        (&[square([0.0, 5.0], 2.0), square([9.0, 6.0], 2.0)][..], 7.0),
        (&[square([3.0, 5.0], 15.0)], 20.0),
        (&[square([3.0, 5.0], 2.0); 30], 4.0),
        (&[Shape::ball(Vector([5.0, 0.0]), 2.0)], TAU),
    ] {
        assert!((volume(shapes) / expected - 1.0).abs() < 2e-3, "{shapes:?}");
    }
}
