//! The sectorings against plain geometry.

use super::*;
use crate::random::Random;
use crate::space::{Boundary, Space};

fn rule(split_above: usize) -> Rule {
    Rule { thresholds: Thresholds::splitting_above(split_above), least_width: 1.0 }
}

fn cloud<const D: usize>(space: &Space<D>, spread: f64, random: &mut Random) -> Vec<Vector<D>> {
    let point = |_| {
        space.wrap(Vector::from_fn(|axis| {
            let x = 0.3 * space.size[axis] + spread * random.normal();
            let walled = space.boundary[axis] == Boundary::Walls;
            space.origin[axis] + if walled { x.rem_euclid(space.size[axis]) } else { x }
        }))
    };
    (0..300).map(point).collect()
}

fn counts<const D: usize>(sectoring: &dyn Sectoring<D>, points: &[Vector<D>]) -> Vec<usize> {
    let mut counts = vec![0; sectoring.regions()];
    points.iter().for_each(|&point| counts[sectoring.locate(point) as usize] += 1);
    counts
}

fn adjoining<const D: usize>(sectoring: &dyn Sectoring<D>, region: u32) -> Vec<(u32, Laps<D>)> {
    let mut found = Vec::new();
    sectoring.around(region, &mut |other, laps| found.push((other, laps)));
    found
}

/// Each kind of sectoring in boxes of each kind, after following a cloud that grows.
fn each_case<const D: usize>(
    check: impl Fn(&dyn Sectoring<D>, &Space<D>, &[Vector<D>], &mut Random),
) {
    for seed in 0..18 {
        let random = &mut Random::from_seed(seed);
        let kinds = [Boundary::Periodic, Boundary::Walls, Boundary::Open];
        let space = Space {
            origin: Vector([-3.0; D]),
            size: Vector::from_fn(|_| 1.5 + 40.0 * random.uniform()),
            boundary: std::array::from_fn(|axis| kinds[(seed as usize / 3 * (axis + 1)) % 3]),
        };
        let mut points = cloud(&space, 1.0, random);
        let mut sectoring: Box<dyn Sectoring<D>> = match seed % 3 {
            0 => Box::new(Shells::new(&space, space.origin + space.size * 0.25)),
            1 => Box::new(Cubes::new(&space, &points, 1, 1.0)),
            _ => Box::new(Cubes::new(&space, &points, 12, 1.0)),
        };
        for spread in [1.0, 5.0] {
            points = cloud(&space, spread, random);
            sectoring = sectoring.adapted(&points, rule(6)).0;
        }
        check(&*sectoring, &space, &points, random);
    }
}

fn close_points_are_in_regions_that_adjoin<const D: usize>() {
    each_case::<D>(|sectoring, space, points, random| {
        for &point in points {
            let step = Vector::<D>::from_fn(|_| random.normal());
            let ends = [point, point + step * (0.999 / step.norm())];
            let [here, there] = ends.map(|end| sectoring.locate(end));
            let wind = |end: Vector<D>, region, axis: usize| {
                let boxes = (end - sectoring.outline(region).centre())[axis] / space.size[axis];
                boxes.round() as i32 * i32::from(space.boundary[axis] == Boundary::Periodic)
            };
            let laps = std::array::from_fn(|it| wind(ends[1], there, it) - wind(point, here, it));
            assert!(adjoining(sectoring, here).contains(&(there, laps)));
        }
        for region in 0..sectoring.regions() as u32 {
            for (other, laps) in adjoining(sectoring, region) {
                assert!(adjoining(sectoring, other).contains(&(region, laps.map(|lap| -lap))));
            }
        }
    });
}

fn a_flight_is_followed_from_region_to_region<const D: usize>() {
    each_case::<D>(|sectoring, space, points, random| {
        for &point in &points[..40] {
            let mut region = sectoring.locate(point);
            let centre = sectoring.outline(region).centre();
            let origin = centre + space.nearest_image(point - centre);
            let velocity = Vector::from_fn(|_| random.normal());
            let (mut flight, mut now) =
                (Flight { origin, velocity, departure: 2.0, radius: 0.5 }, 2.0);
            for _ in 0..30 {
                let (time, face) = sectoring.exit(region, &flight, now);
                let on_the_way = now + (time - now).min(100.0) * random.uniform();
                assert_eq!(sectoring.locate(flight.position_at(on_the_way)), region);
                if time == f64::INFINITY {
                    break;
                }
                let (next, laps) = sectoring.beyond(region, &flight, face);
                assert!(time >= now && adjoining(sectoring, region).contains(&(next, laps)));
                flight.origin = Vector::from_fn(|axis| {
                    flight.origin[axis] - f64::from(laps[axis]) * space.size[axis]
                });
                (region, now) = (next, time);
            }
        }
    });
}

#[test]
fn close_points_are_in_regions_that_adjoin_in_2d_and_3d() {
    close_points_are_in_regions_that_adjoin::<2>();
    close_points_are_in_regions_that_adjoin::<3>();
}

#[test]
fn a_flight_is_followed_from_region_to_region_in_2d_and_3d() {
    a_flight_is_followed_from_region_to_region::<2>();
    a_flight_is_followed_from_region_to_region::<3>();
}

const ROOM: Space<3> =
    Space { origin: Vector::ZERO, size: Vector([4096.0; 3]), boundary: [Boundary::Walls; 3] };

fn unsplit() -> [Box<dyn Sectoring<3>>; 2] {
    [Box::new(Cubes::new(&ROOM, &[], 1, 1.0)), Box::new(Shells::new(&ROOM, ROOM.size * 0.3))]
}

#[test]
fn regions_split_above_one_threshold_and_merge_only_below_the_other() {
    let points = cloud(&ROOM, 200.0, &mut Random::from_seed(1));
    for whole in unsplit() {
        assert_eq!(whole.adapted(&points[..8], rule(8)).0.regions(), 1);
        assert!(counts(&*whole.adapted(&points, rule(8)).0, &points).iter().all(|&held| held <= 8));
        let (split, changes) = whole.adapted(&points[..9], rule(8));
        assert!(split.regions() > 1 && changes.splits > 0 && changes.merges == 0);
        assert_eq!(split.adapted(&points[..9], rule(8)).1, Changes::default());
        assert!(split.adapted(&points[..4], rule(8)).0.regions() > 1);
        let (merged, undone) = split.adapted(&points[..3], rule(8));
        assert_eq!((merged.regions(), undone), (1, Changes { splits: 0, merges: changes.splits }));
    }
}

#[test]
fn splitting_stops_at_the_least_width_however_many_crowd_in() {
    let points = vec![ROOM.size * 0.31; 10_000];
    for whole in unsplit() {
        let split = whole.adapted(&points, rule(1)).0;
        let width = |region| match split.outline(region) {
            Outline::Box { low, high } => high[0] - low[0],
            Outline::Shell { radii, .. } => radii[1] - radii[0],
        };
        assert!(split.regions() < 100 && width(split.locate(points[0])) < 2.0);
        assert!((0..split.regions() as u32).all(|region| width(region) > 1.0 - 1e-9));
    }
}

#[test]
fn hands_get_equal_work_and_a_drifting_crowd_is_cut_along_its_way() {
    let points = cloud(&ROOM, 200.0, &mut Random::from_seed(2));
    for whole in unsplit() {
        let sectoring = whole.adapted(&points, rule(2)).0;
        let work: Vec<_> = counts(&*sectoring, &points).iter().map(|&held| held as f64).collect();
        for hands in [2, 3, 5] {
            let mut shares = vec![0.0; hands];
            let owners = deal(&*sectoring, &ROOM, &work, Vector([1.0; 3]), hands);
            owners.iter().zip(&work).for_each(|(&owner, work)| shares[usize::from(owner)] += work);
            assert!(shares.iter().all(|share| (share - 300.0 / hands as f64).abs() <= 2.0));
        }
    }
    let cubes = Cubes::new(&ROOM, &[], 64, 1.0);
    let owners = deal(&cubes, &ROOM, &[1.0; 64], Vector([5.0, 1.0, 5.0]), 2);
    for (region, owner) in (0..).zip(owners) {
        assert_eq!(owner == 1, cubes.outline(region).centre()[1] > 2048.0);
    }
}
