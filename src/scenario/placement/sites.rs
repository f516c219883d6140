//! Putting groups on lattice sites.
//!
//! All share one lattice if one has room for the largest bodies at every site. Otherwise each size
//! gets a lattice of its own in the room that larger ones leave, and whatever still does not fit
//! starts in the gaps and is [relaxed](super::relax).

use rand::RngExt;

use super::grid::Grid;
use super::lattice::Lattice;
use super::{Batch, Room, count, obstacles, packing, relax};
use crate::Error;
use crate::error::figure;
use crate::formats::Spool;
use crate::random::{Purpose, signed_unit, stream};
use crate::roll::Roll;
use crate::scenario::limits::TOUCHING;
use crate::space::Vector;

/// Radii within this ratio of each other count as one size.
const ONE_SIZE: f64 = 0.9;
/// Sites per body beyond which a lattice is mostly blocked. What is left of such a lattice is
/// patchy, which makes a poor start for a fluid.
const MOST_SITES_EACH: usize = 3;
/// The same for bodies that are only looking for a gap to start in.
const MOST_GAPS_EACH: usize = 16;
/// Obstacles may block most of the box and leave the rest whole, so among them there may be this many
/// times more.
const AMONG_OBSTACLES: usize = 16;
/// Blocked sites are tested one by one, but this many cost nothing.
const FEW_SITES: usize = 64;

/// Places batches that are sorted largest first.
pub(super) fn place<const D: usize>(
    room: &mut Room<D>,
    batches: &[Batch],
    notes: &mut Vec<String>,
) -> Result<(), Error> {
    if batches.is_empty() || share_a_lattice(room, batches) {
        return Ok(());
    }
    let fixed = room.placed.clone();
    let packing = packing::fraction(&room.space, batches) + packing::placed_fraction(room);
    let mut rest = batches;
    while let Some(largest) = rest.first() {
        let alike = rest.partition_point(|batch| batch.radius >= ONE_SIZE * largest.radius);
        if alike == batches.len() || !share_a_lattice(room, &rest[..alike]) {
            break;
        }
        rest = &rest[alike..];
    }
    if rest.is_empty() {
        notes.push("no one lattice holds all the groups, so each size has its own".into());
        return Ok(());
    }
    // Equal balls jam near these packings unless they are ordered.
    let jamming = if D == 2 { 0.84 } else { 0.64 };
    let mut of_equals = batches.chunk_by(|a, b| a.radius == b.radius);
    let hopeless = of_equals.any(|equal| packing::fraction(&room.space, equal) > jamming)
        && rest.len() == batches.len();
    if !hopeless && start_in_gaps(room, rest) && relax::separate(room, &fixed, batches) {
        notes.push("no lattice holds the groups, so their bodies were pushed apart instead".into());
        return Ok(());
    }
    let error = Error::input(format!(
        "cannot place {} bodies with a gap between them, on a lattice or off it, at a packing \
         fraction of {}",
        count(batches),
        figure(packing),
    ))
    .at(rest[0].place)
    .mend(if D == 2 {
        "lower the packing fraction, or fit the count and the box to a hexagonal lattice"
    } else {
        "lower the packing fraction, or fit the count to the box: a periodic cube suits 4 n^3 bodies"
    });
    Err(obstacles::blame(room, error))
}

/// Places the batches on one lattice, if one has enough free sites and leaves a gap.
fn share_a_lattice<const D: usize>(room: &mut Room<D>, batches: &[Batch]) -> bool {
    let (bodies, radius) = (count(batches), batches[0].radius);
    // Points overlap nothing, so nothing blocks them.
    let grid = if radius > 0.0 { room.grid(0) } else { Grid::new(room.space, 0) };
    let found = free_sites(room, &grid, bodies, radius, MOST_SITES_EACH);
    found.map(|(lattice, free)| deal(room, batches, &lattice, free.as_deref())).is_some()
}

/// Spreads the batches evenly with their centres outside the placed bodies. Overlaps remain.
fn start_in_gaps<const D: usize>(room: &mut Room<D>, batches: &[Batch]) -> bool {
    let grid = room.grid(0);
    let Some((lattice, free)) = free_sites(room, &grid, count(batches), 0.0, MOST_GAPS_EACH) else {
        return false;
    };
    deal(room, batches, &lattice, free.as_deref());
    room.particles.hold();
    // Bodies in exact rows could only push each other along them.
    for id in batches.iter().flat_map(|batch| batch.ids.clone()) {
        let (mut stream, body) = (stream(room.seed, Purpose::Jitter, id), &mut room.particles[id]);
        let jitter = Vector::from_fn(|_| 0.25 * body.radius * signed_unit(&mut stream));
        body.position = body.position + jitter;
    }
    true
}

/// A lattice with a gap between bodies of this radius and a free site for each, and which of its
/// sites are free unless all are.
fn free_sites<const D: usize>(
    room: &Room<D>,
    grid: &Grid<D>,
    bodies: usize,
    radius: f64,
    most_sites_each: usize,
) -> Option<(Lattice<D>, Option<Vec<bool>>)> {
    let most_sites_each = most_sites_each * room.scenery.map_or(1, |_| AMONG_OBSTACLES);
    let clearance = radius * (1.0 + TOUCHING);
    // The number of sites to ask for lies in this range, which shrinks with each try.
    let (mut least, mut most) = (bodies, most_sites_each * bodies + FEW_SITES);
    let mut wanted = least;
    while least <= most {
        let lattice = Lattice::widest(room.space, wanted, radius);
        if lattice.spacing() <= 2.0 * clearance {
            most = wanted - 1;
            wanted = least.midpoint(most);
            continue;
        }
        if grid.is_empty() && room.scenery.is_none() {
            return Some((lattice, None));
        }
        let free: Vec<bool> = (0..lattice.len())
            .map(lattice.locator())
            .map(|site| grid.is_free(site, clearance) && room.is_clear(site, clearance))
            .collect();
        let found = free.iter().filter(|&&free| free).count();
        if found >= bodies {
            return Some((lattice, Some(free)));
        }
        least = lattice.len() + 1;
        let in_proportion = lattice.len() as f64 * bodies as f64 / found.max(1) as f64;
        wanted = (in_proportion as usize).min(2 * least).min(most).max(least);
    }
    None
}

/// Deals the free sites at random among the batches and vacancies. Each batch's bodies are numbered
/// in the order of their sites, which keeps neighbours near each other in memory.
fn deal<const D: usize>(
    room: &mut Room<D>,
    batches: &[Batch],
    lattice: &Lattice<D>,
    free: Option<&[bool]>,
) {
    let (space, locate) = (room.space, lattice.locator());
    let is_full = batches.len() == 1 && batches[0].ids.len() == lattice.len();
    let mut hands = (!is_full).then(|| hands(room.seed, batches, lattice.len(), free).into_iter());
    for ids in batches.iter().map(|batch| batch.ids.clone()) {
        let (start, hand) = (ids.start, hands.as_mut().and_then(Iterator::next));
        room.particles.edit(ids.clone(), move |first, bodies| {
            let members = first - start..first - start + bodies.len();
            let sites = hand.as_ref().map(|hand| hand.part(members.clone()));
            for (index, (body, member)) in bodies.iter_mut().zip(members).enumerate() {
                let site = sites.as_ref().map_or(member, |sites| sites[index]);
                body.position = space.wrap(locate(site));
            }
        });
        room.placed.push(ids);
    }
}

/// The numbers of each batch's sites. The shuffle holds four bytes for each site while it lasts.
fn hands(seed: u64, batches: &[Batch], sites: usize, free: Option<&[bool]>) -> Vec<Spool<usize>> {
    const VACANT: u32 = u32::MAX;
    let free = (0..sites).filter(|&site| free.is_none_or(|free| free[site]));
    let mut owners = vec![VACANT; free.clone().count()];
    let mut first = 0;
    for (index, batch) in batches.iter().enumerate() {
        owners[first..][..batch.ids.len()].fill(index as u32);
        first += batch.ids.len();
    }
    if owners.first() != owners.last() {
        let mut stream = stream(seed, Purpose::Dealing, batches[0].ids.start);
        for last in (1..owners.len()).rev() {
            owners.swap(last, stream.random_range(0..=last as u64) as usize);
        }
    }
    let mut hands: Vec<Spool<_>> = batches.iter().map(|_| Spool::default()).collect();
    for (site, owner) in free.zip(owners).filter(|&(_, owner)| owner != VACANT) {
        hands[owner as usize].push(site);
    }
    hands
}
