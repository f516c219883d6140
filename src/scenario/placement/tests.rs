//! Placement from scenario text, judged by brute force.

use rand::{RngExt, SeedableRng};

use crate::random::Stream;
use crate::scenario::settings::Subject;
use crate::scenario::start::Start;
use crate::space::{Boundary, Particle, Vector};
use crate::{Error, Scenario};

fn place<const D: usize>(text: &str) -> Result<Start<D>, Error> {
    let scenario = Scenario::parse(text, &["run.until=1", &format!("space.dimensions={D}")])?;
    let Subject::Bodies(bodies) = &scenario.subject else { panic!("not a scenario of bodies") };
    bodies.place(scenario.seed)
}

fn refusal<const D: usize>(text: &str) -> String {
    let error = place::<D>(text).err().unwrap_or_else(|| panic!("accepted: {text}"));
    assert!(error.place().is_some() && error.help().is_some(), "{error}");
    error.to_string()
}

/// The least distance between two bodies, in contact distances, over all pairs.
fn closest<const D: usize>(start: &Start<D>) -> f64 {
    let solid: Vec<_> = start.particles[..].iter().filter(|body| body.radius > 0.0).collect();
    let mut least = f64::INFINITY;
    for (index, a) in solid.iter().enumerate() {
        for b in &solid[..index] {
            let distance = start.space.nearest_image(a.position - b.position).norm();
            least = least.min(distance / (a.radius + b.radius));
        }
    }
    least
}

/// Places the bodies, and checks that they are in the box and apart.
fn placed<const D: usize>(text: &str) -> Start<D> {
    let start = place::<D>(text).unwrap_or_else(|error| panic!("{error}\n{text}"));
    for body in &start.particles[..] {
        for axis in 0..D {
            let periodic = start.space.boundary[axis] == Boundary::Periodic;
            let margin = if periodic { 0.0 } else { body.radius };
            let x = body.position[axis] - start.space.origin[axis];
            assert!(margin <= x && x <= start.space.size[axis] - margin, "{body:?}\n{text}");
        }
    }
    assert!(closest(&start) > 1.0, "{text}");
    start
}

fn fluid(count: usize, packing: f64) -> String {
    format!("space.packing_fraction = {packing}\ngroup = [{{ count = {count} }}]")
}

fn temperature<const D: usize>(bodies: &[Particle<D>], conserves_momentum: bool) -> f64 {
    let mass: f64 = bodies.iter().map(|body| body.mass).sum();
    let momentum = bodies.iter().fold(Vector::ZERO, |sum, body| sum + body.velocity * body.mass);
    let drift = if conserves_momentum { momentum * (1.0 / mass) } else { Vector::ZERO };
    let twice_kinetic = bodies.iter().map(|b| b.mass * (b.velocity - drift).norm_squared());
    twice_kinetic.sum::<f64>() / (D * (bodies.len() - usize::from(conserves_momentum))) as f64
}

#[test]
fn four_times_a_cube_of_spheres_make_a_perfect_face_centred_lattice() {
    for cells in [2, 10, 20, 64] {
        let start = place::<3>(&fluid(4 * cells * cells * cells, 0.74)).unwrap();
        let half_cell = start.space.size[0] / (2 * cells) as f64;
        let corner = start.particles[0].position;
        let mut sites = Vec::new();
        for body in &start.particles[..] {
            let [x, y, z] = ((body.position - corner) * (1.0 / half_cell)).0;
            assert!([x, y, z].iter().all(|index| (index - index.round()).abs() < 1e-9));
            assert_eq!((x + y + z).round() % 2.0, 0.0);
            sites.push([z, y, x].map(|index| index.round() as i64));
        }
        assert!(sites.is_sorted_by(|a, b| a < b), "ids follow the lattice, and no site is shared");
    }
}

#[test]
fn dense_disks_fit_a_periodic_square_on_a_lattice() {
    for count in [72, 224, 870] {
        for packing in [0.65, 0.67, 0.7] {
            assert!(placed::<2>(&fluid(count, packing)).notes.is_empty());
        }
    }
    assert!(place::<2>(&fluid(1_000_000, 0.9)).unwrap().notes.is_empty());
}

#[test]
fn any_count_fits_at_a_liquid_packing() {
    for count in 2..70 {
        placed::<2>(&fluid(count, 0.5));
        placed::<3>(&fluid(count, 0.45));
    }
}

#[test]
fn a_lattice_stretches_to_thin_and_long_boxes() {
    for (size, boundary, count) in [
        ("[30, 30, 1.1]", "['periodic', 'periodic', 'walls']", 950),
        ("[1.2, 500, 1.2]", "'walls'", 490),
        ("[1.5, 1.5, 300]", "'periodic'", 500),
        ("[12, 5, 8]", "'open'", 450),
    ] {
        let space = format!("space = {{ size = {size}, boundary = {boundary} }}");
        assert!(placed::<3>(&format!("{space}\ngroup = [{{ count = {count} }}]")).notes.is_empty());
    }
}

#[test]
fn groups_that_share_a_lattice_are_mixed() {
    let start = placed::<2>("space.size = [60, 60]\ngroup = [{ count = 900 }, { count = 900 }]");
    let low = start.particles[..900].iter().filter(|body| body.position[1] < 30.0).count();
    assert!((400..500).contains(&low), "{low}");
}

#[test]
fn dense_mixtures_are_placed() {
    let mixture = |packing, large, small, radius| {
        format!(
            "space.packing_fraction = {packing}
             group = [{{ count = {large} }}, {{ count = {small}, radius = {radius} }}]"
        )
    };
    placed::<3>(&mixture(0.5, 500, 500, 0.25));
    placed::<3>(&mixture(0.58, 300, 700, 0.42));
    placed::<3>(&mixture(0.45, 3, 3000, 0.05));
    placed::<2>(&mixture(0.78, 500, 500, 0.36));
    placed::<2>(&(mixture(0.7, 200, 800, 0.2) + "\nspace.boundary = 'walls'"));
}

#[test]
fn seeded_small_worlds_are_placed_apart() {
    fn world<const D: usize>(random: &mut Stream) {
        let sides = [(); D].map(|()| random.random_range(9.0..20.0));
        let boundary = [(); D].map(|()| ["periodic", "walls", "open"][random.random_range(0..3)]);
        let mut text = format!(
            "seed = {}
             space = {{ size = {sides:?}, origin = {:?}, boundary = {boundary:?} }}
             body = [{{ position = {:?}, radius = 1.5 }}]\n",
            random.random::<u64>(),
            [-4.0; D],
            [0.0; D],
        );
        for (count, radius) in [(2, 0.8), (8, 0.5), (60, 0.1), (5, 0.0)] {
            let place = ["lattice", "random"][random.random_range(0..2)];
            text += &format!("[[group]]\ncount = {count}\nradius = {radius}\nplace = '{place}'\n");
        }
        placed::<D>(&text);
    }
    let mut random = Stream::seed_from_u64(1);
    for _ in 0..100 {
        world::<2>(&mut random);
        world::<3>(&mut random);
    }
}

#[test]
fn given_bodies_are_refused_exactly_when_a_pair_overlaps() {
    let mut random = Stream::seed_from_u64(2);
    let mut refused = 0;
    for _ in 0..400 {
        let bodies = [(); 40].map(|()| {
            let position = [(); 2].map(|()| random.random_range(-30.0..60.0));
            (position, if random.random_bool(0.05) { 2.0 } else { random.random_range(0.1..0.3) })
        });
        let overlap = (0..40).flat_map(|a| (0..a).map(move |b| (a, b))).any(|(a, b)| {
            let apart = |axis: usize, side: f64| {
                let direct: f64 = bodies[a].0[axis] - bodies[b].0[axis];
                direct - side * (direct / side).round()
            };
            apart(0, 50.0).hypot(apart(1, 20.0)) < bodies[a].1 + bodies[b].1
        });
        let listed =
            bodies.map(|(at, radius)| format!("{{ position = {at:?}, radius = {radius} }}"));
        let space = "space = { size = [50, 20], origin = [-7.3, 3.1] }";
        let text = format!("{space}\nbody = [{}]", listed.join(","));
        assert_eq!(place::<2>(&text).is_err(), overlap, "{text}");
        refused += usize::from(overlap);
    }
    assert!((100..350).contains(&refused), "{refused}");
}

#[test]
fn touching_is_judged_relative_to_the_diameter() {
    for unit in [1e-9, 1.0, 1e9] {
        let pair = |apart: f64| {
            let (x, radius) = (apart * unit, 0.5 * unit);
            format!(
                "body = [{{ position = [0, 0], radius = {radius:?}, name = 'left' }},
                         {{ position = [{x:?}, 0], radius = {radius:?} }},
                         {{ position = [0, 0], radius = 0 }}]"
            )
        };
        assert!(place::<2>(&pair(0.999999)).is_ok());
        assert!(refusal::<2>(&pair(0.99999)).starts_with("bodies \"left\" and 1 overlap by"));
    }
}

#[test]
fn what_cannot_be_placed_is_refused_with_its_cause() {
    let walls = "space = { size = [10, 1], boundary = 'walls' }";
    for (text, cause) in [
        (format!("{walls}\nbody = [{{ position = [9.6, 0.5] }}]"), "0.1 beyond the wall at x = 10"),
        (format!("{walls}\ngroup = [{{ count = 2 }}]"), "gap"),
        ("space.size = [9, 0.9]\nbody = [{ position = [1, 1] }]".into(), "own periodic image"),
        ("body = [{ position = [1e17, 0] }]".into(), "too small to resolve"),
        ("space.size = [1e17, 9]\ngroup = [{ count = 9 }]".into(), "too small to resolve"),
        (fluid(500, 0.91), "impossible"),
        (fluid(500, 0.9), "cannot place"),
        (fluid(5000, 0.6).replace('}', ", place = 'random' }"), "random placement"),
        (fluid(300, 0.7).replace('}', ", place = 'random' }"), "ran out of room"),
    ] {
        let message = refusal::<2>(&text);
        assert!(message.contains(cause), "{message}");
    }
    assert!(refusal::<3>(&fluid(256, 0.74048)).contains("gap"));
}

#[test]
fn a_huge_box_and_a_huge_body_cost_no_more_than_the_bodies() {
    placed::<3>(
        "space.size = [1e9, 1e9, 1e9]
         body = [{ position = [5e8, 5e8, 5e8], radius = 4e8 }]
         group = [{ count = 1000 }, { count = 1000, radius = 1e-3, place = 'random' }]",
    );
}

#[test]
fn an_open_space_takes_a_positive_size_from_its_bodies() {
    let space = place::<2>("body = [{ position = [1, 2] }, { position = [5, 2] }]").unwrap().space;
    assert_eq!((space.origin.0, space.size.0), ([0.5, 1.5], [5.0, 1.0]));
    let point = place::<2>("body = [{ position = [1, 2], radius = 0 }]").unwrap();
    assert_eq!(point.space.size.0, [1.0, 1.0]);
}

#[test]
fn groups_at_one_temperature_have_exactly_that_temperature() {
    for (boundary, conserves_momentum) in [("periodic", true), ("open", true), ("walls", false)] {
        for counts in [[2, 0], [50, 7], [1, 1], [9, 1]] {
            let groups = [(counts[0], 1), (counts[1], 30)].map(|(count, mass)| {
                format!("{{ count = {count}, mass = {mass}, temperature = 2.5 }}")
            });
            let start = placed::<3>(&format!(
                "space = {{ size = [9, 9, 9], boundary = '{boundary}' }}\ngroup = [{}]",
                groups.join(",")
            ));
            let found = temperature(&start.particles[..], conserves_momentum);
            assert!((found - 2.5).abs() < 1e-12, "{boundary} {counts:?}: {found}");
        }
    }
}

#[test]
fn velocities_are_normal_about_the_drift() {
    let text = fluid(40_000, 0.1).replace('}', ", drift = [3, 0, 0] }");
    let bodies = place::<3>(&text).unwrap().particles[..].to_vec();
    for (axis, drift) in [3.0, 0.0, 0.0].into_iter().enumerate() {
        let moment = |power| {
            bodies.iter().map(|body| (body.velocity[axis] - drift).powi(power)).sum::<f64>() / 4e4
        };
        assert!(moment(1).abs() < 1e-12);
        assert!((moment(2) - 1.0).abs() < 0.03 && (moment(4) - 3.0).abs() < 0.2);
    }
    let cold =
        place::<3>(&text.replace('}', ", temperature = 0 }")).unwrap().particles[..].to_vec();
    assert!(cold.iter().all(|body| body.velocity.0 == [3.0, 0.0, 0.0]));
}

#[test]
fn the_start_depends_on_the_seed_and_not_on_the_threads() {
    let on_threads = |threads, seed| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let text = format!("seed = {seed}\n{}", fluid(30_000, 0.3));
        pool.install(|| place::<3>(&text).unwrap().particles[..].to_vec())
    };
    assert!(on_threads(1, 7) == on_threads(5, 7));
    assert!(on_threads(1, 7) != on_threads(1, 8));
}

#[test]
fn labels_follow_the_numbering() {
    let Start { labels, .. } = placed::<2>(
        "space.size = [20, 20]
         body = [{ position = [1, 1], name = 'cue' }]
         group = [{ count = 2, name = 'gas' }, { count = 0 }, { count = 1 }]",
    );
    assert_eq!([0, 1, 2, 3].map(|body| labels.group(body)), ["", "gas", "gas", "2"]);
    assert_eq!([0, 1].map(|body| labels.describe(body)), ["\"cue\"", "1"]);
}

#[test]
fn a_cluster_is_normal_about_its_centre() {
    let start = place::<3>(
        "space.size = [100, 100, 100]
        group = [{ count = 20000, radius = 0, place = 'cluster', centre = [1, 50, 70], spread = 4 }]",
    )
    .unwrap();
    let offsets = start.particles[..].iter().flat_map(|body| {
        (start.space.nearest_image(body.position - Vector([1.0, 50.0, 70.0])) * 0.25).0
    });
    let moment = |power| offsets.clone().map(|x| x.powi(power)).sum::<f64>() / 60_000.0;
    assert!(moment(1).abs() < 0.02 && (moment(2) - 1.0).abs() < 0.03);
    assert!((moment(4) - 3.0).abs() < 0.2 && start.notes.is_empty());
}

#[test]
fn a_crowded_cluster_widens_and_says_so() {
    let group = "group = [{ count = 600, place = 'cluster', centre = [0, 15, 15], spread = 1e-9 }]";
    let start =
        placed::<3>(&format!("space = {{ size = [30, 30, 30], boundary = 'walls' }}\n{group}"));
    assert!(start.notes[0].contains("no room within a spread of 1e-9"));
    // The half ball that holds them at a packing of 0.1 has a radius of 11.4.
    let near = |body: &&Particle<3>| (body.position - Vector([0.0, 15.0, 15.0])).norm() < 11.4;
    assert!(start.particles[..].iter().filter(near).count() > 500);
}

#[test]
fn several_clusters_share_the_bodies_and_stay_between_the_walls() {
    let start = placed::<2>(
        "space = { size = [1000, 1000], boundary = 'walls' }
        group = [{ count = 300, place = 'cluster', clusters = 3, spread = 8 }]",
    );
    let apart =
        |a: usize, b: usize| (start.particles[a].position - start.particles[b].position).norm();
    assert!((3..300).all(|id| apart(id, id % 3) < 60.0));
    assert!(apart(0, 1) + apart(1, 2) > 240.0);
}
