//! Larger worlds whose bodies stream one way, so that the grid goes along with them.

use rand::SeedableRng;

use super::Case;
use crate::random::Stream;
use crate::sector::trials::{Engine, division, pick, seeds, sequential};
use crate::sector::{Division, Kind, Layout};
use crate::space::{Boundary, Instructions, Particle, Vector};

/// Returns how many of the worlds made far fewer crossings than a still grid must have.
fn streams_match_a_search_by_sectors<const D: usize>(most: usize) -> usize {
    let mut followed = 0;
    for seed in seeds(300..316) {
        let (still, random) = (Case::<D>::new(seed, most), &mut Stream::seed_from_u64(!seed));
        let space = still.model.space;
        let stream = Vector::from_fn(|axis| match space.boundary[axis] {
            Boundary::Walls => pick(random, &[0.0, 2.0]),
            _ => pick(random, &[-16.0, 9.0, 24.0]),
        });
        let streaming = still.start.iter().map(|body| {
            let particle = still.model.particle(body, 0.0);
            Particle { velocity: particle.velocity + stream, ..particle }
        });
        let case = Case::of(seed, space, &streaming.collect::<Vec<_>>(), [1.0; 2]);
        let run = |division| case.run().unbroken(division, 3000, 3.0);
        // Regions never move.
        let layout = Layout { kind: Kind::Dynamic, by_sectors: true, ..Layout::default() };
        let by_cells = sequential(1, Instructions::available().last().unwrap());
        let ((expected, _), (found, effort)) =
            (run(Division { layout, ..by_cells }), run(by_cells));
        assert!(found == expected, "seed {seed} in {D}D");
        let mut division = division(random, Engine::Seeded, case.start.len() / 8);
        division.layout.by_sectors = false;
        case.check(&expected, division, random);

        // No cell of these worlds is as much as three wide.
        let time = expected.events.last().map_or(0.0, |last| last.0.time());
        let laid_behind = case.start.len() as f64 * stream.norm() * time;
        followed += usize::from(
            !space.has(Boundary::Open) && (effort.crossings as f64) < laid_behind / 6.0,
        );
    }
    followed
}

#[test]
fn a_grid_that_goes_with_a_stream_changes_no_event() {
    let followed =
        [streams_match_a_search_by_sectors::<2>(700), streams_match_a_search_by_sectors::<3>(2000)];
    assert!(followed.iter().all(|&worlds| worlds >= 2), "{followed:?}");
}
