//! Clusters: positions that are normal about a few centres.
//!
//! Hard bodies cannot be as dense as a narrow spread asks. A body that keeps finding its place
//! taken draws from a wider and wider distribution, so a crowded cluster fills from its middle.

use super::margin;
use crate::error::figure;
use crate::models::Attractor;
use crate::random::{Purpose, Random, Stream, normal_pair, signed_unit};
use crate::scenario::settings::{Bodies, ClusterSettings};
use crate::space::{Boundary, Particle, Space, Vector};

/// The default spread, as a share of the shortest side.
const SPREAD: f64 = 0.1;
/// A body's tries before its spread grows. So many seldom all fail below a packing of 0.2.
const PATIENCE: u32 = 24;
/// What each later try widens it by.
const WIDENING: f64 = 1.1;
/// A cluster that comes out this many times as wide as was asked earns a note.
const NOTABLE: f64 = 1.25;

/// The attractors that keep groups where they were placed.
pub(in crate::scenario) fn attractors<const D: usize>(
    bodies: &Bodies,
    space: &Space<D>,
    seed: u64,
) -> Vec<Attractor<D>> {
    let of_groups = bodies.numbered_groups().enumerate().filter_map(|(index, (group, ids))| {
        let settings = group.clusters().filter(|it| it.attracts && !ids.is_empty())?;
        let Clusters { centres, spread } = Clusters::new(settings, space, seed, index);
        let bodies = ids.start as u32..ids.end as u32;
        Some(Attractor { bodies, centres, spread, drift: Vector::of(group.drift) })
    });
    of_groups.collect()
}

/// Where a group's clusters are. Its bodies are dealt to them in turn.
pub(super) struct Clusters<const D: usize> {
    centres: Vec<Vector<D>>,
    spread: f64,
}

impl<const D: usize> Clusters<D> {
    pub fn new(settings: &ClusterSettings, space: &Space<D>, seed: u64, group: usize) -> Self {
        let shortest = space.size.0.into_iter().fold(f64::INFINITY, f64::min);
        let spread = settings.spread.unwrap_or(SPREAD * shortest);
        let middle = space.origin + space.size * 0.5;
        let centre = |index: usize| match settings.centre {
            Some(centre) if index == 0 => Vector::of(centre),
            _ if settings.count == 1 => middle,
            _ => {
                let mut random = Random::of(seed, Purpose::Cluster, [group as u64, index as u64]);
                Vector::from_fn(|axis| {
                    // Two spreads from a wall, most of a cluster is clear of it.
                    let room =
                        (0.5 * space.size[axis] - margin(space, axis, 2.0 * spread)).max(0.0);
                    middle[axis] + room * signed_unit(&mut random.0)
                })
            }
        };
        Self { centres: (0..settings.count).map(centre).collect(), spread }
    }

    /// A position for the group's `member`, which has had so many `tries` already.
    pub(super) fn draw(
        &self,
        space: &Space<D>,
        member: usize,
        radius: f64,
        tries: u32,
        stream: &mut Stream,
    ) -> Vector<D> {
        let centre = self.centres[member % self.centres.len()];
        let spread = match tries.checked_sub(PATIENCE) {
            None => self.spread,
            Some(more) => self.spread.max(radius) * libm::pow(WIDENING, f64::from(more)),
        };
        space.wrap(Vector::from_fn(|axis| {
            let half = 0.5 * space.size[axis] - margin(space, axis, radius);
            let middle = space.origin[axis] + 0.5 * space.size[axis];
            // So wide a distribution is flat across the box, and most of its draws would miss it.
            if spread >= 8.0 * half {
                return middle + half * signed_unit(stream);
            }
            let inside = middle - half..=middle + half;
            let centre = centre[axis].clamp(*inside.start(), *inside.end());
            loop {
                let coordinate = centre + spread * normal_pair(stream)[0];
                if inside.contains(&coordinate) || space.boundary[axis] == Boundary::Periodic {
                    break coordinate;
                }
            }
        }))
    }

    /// What to tell the user if the group's `members` lie far wider than they were asked to.
    pub(super) fn note(
        &self,
        space: &Space<D>,
        group: usize,
        members: &[Particle<D>],
    ) -> Option<String> {
        let square = |(member, &centre): (&Particle<D>, _)| {
            space.nearest_image(member.position - centre).norm_squared()
        };
        let squares: f64 = members.iter().zip(self.centres.iter().cycle()).map(square).sum();
        let samples = (D * members.len()) as f64;
        let spread = (squares / samples).sqrt();
        // The second term is three standard errors, for groups of a few.
        (spread > self.spread * (NOTABLE + 2.0 / samples.sqrt())).then(|| {
            let (asked, spread) = (figure(self.spread), figure(spread));
            format!(
                "group {group} has no room within a spread of {asked}, so it starts with {spread}"
            )
        })
    }
}
