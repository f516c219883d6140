//! The built-in ways to give way. Each has one amount to choose, and takes about the least that
//! clears every conflict that it can.

use super::{Conflict, Negotiation, Resolution, Strategy};
use crate::space::Vector;

/// Amounts are tried up to this many doublings of the first, which takes a corridor's width.
const DOUBLINGS: u32 = 24;
/// And then found to within a few hundredths.
const HALVINGS: u32 = 5;
/// The most conflicts that one search steps past, which bounds its time.
const MOST_STEPS: usize = 10_000;
/// A mover that slows down keeps at least this share of its speed.
const LEAST_PACE: f64 = 0.01;

/// Stops where it is until the way is clear.
pub(crate) struct Wait;

impl Strategy for Wait {
    fn resolve(&self, negotiation: &Negotiation) -> Option<Resolution> {
        let step = negotiation.corridor / negotiation.speed;
        let waiting = |time| Resolution::new().after_waiting(time);
        least(negotiation, waiting, step, f64::INFINITY).map(|found| found.resolution)
    }
}

/// Loses time well before the conflict, and passes it at full speed; or else over the whole way. One
/// that stayed slow would hold up those behind it, and each of those would then be slower still.
pub(crate) struct Slow;

impl Strategy for Slow {
    fn resolve(&self, negotiation: &Negotiation) -> Option<Resolution> {
        let start = Vector(negotiation.position);
        let way = Vector(negotiation.destination) - start;
        let abeam = share_to_first_conflict(negotiation)?;
        best_of([abeam / 2.0, 1.0].into_iter().filter(|&share| share > 0.0).map(|share| {
            // The amount is how far it falls behind.
            let (length, until) = (share * way.norm(), (start + way * share).0);
            let slowed = |lag: f64| Resolution::new().slowed_to(length / (length + lag)).via(until);
            least(negotiation, slowed, negotiation.corridor, length / LEAST_PACE - length)
        }))
    }
}

/// Goes round by a point to one side: the right by preference, or the left, or above or below.
pub(crate) struct Detour;

impl Strategy for Detour {
    fn resolve(&self, negotiation: &Negotiation) -> Option<Resolution> {
        let (start, corridor) = (Vector(negotiation.position), negotiation.corridor);
        let way = Vector(negotiation.destination) - start;
        let abeam = share_to_first_conflict(negotiation)?;
        let (ahead, left) = (way.unit(), way.unit().leftward());
        let up = Vector::from_fn(|axis| {
            let (next, last) = ((axis + 1) % 3, (axis + 2) % 3);
            ahead[next] * left[last] - ahead[last] * left[next]
        });
        let sides = [left * -1.0, left, up, up * -1.0];
        // Early on is the only way round a mover that is close by.
        best_of([abeam.min(0.9), 0.5, 0.0].into_iter().map(|share| {
            let round = |&side: &Vector<3>| {
                let by =
                    |offset: f64| Resolution::new().via((start + way * share + side * offset).0);
                least(negotiation, by, corridor, 2.0 * way.norm() + 32.0 * corridor)
            };
            let found = sides[..2 * negotiation.dimensions - 2].iter().filter_map(round);
            found.min_by(|a, b| a.conflicts.cmp(&b.conflicts).then(a.amount.total_cmp(&b.amount)))
        }))
    }
}

/// How far along the straight way, from 0 to 1, the worst of its first conflict is.
fn share_to_first_conflict(negotiation: &Negotiation) -> Option<f64> {
    let start = Vector(negotiation.position);
    let way = Vector(negotiation.destination) - start;
    let worst = Vector(negotiation.conflicts(&Resolution::new())?.first()?.position);
    Some((worst - start).dot(way) / way.norm_squared())
        .filter(|it| !it.is_nan())
        .map(|it| it.clamp(0.0, 1.0))
}

/// The first that leaves no conflict, or else the first of those that leave the fewest.
fn best_of(searches: impl Iterator<Item = Option<Found>>) -> Option<Resolution> {
    let mut best = None::<Found>;
    for found in searches.flatten() {
        if found.conflicts == 0 {
            return Some(found.resolution);
        }
        best = best.filter(|best| best.conflicts <= found.conflicts).or(Some(found));
    }
    best.map(|best| best.resolution)
}

struct Found {
    resolution: Resolution,
    amount: f64,
    /// The conflicts that it leaves.
    conflicts: usize,
}

/// Raises an amount from 0 past one conflict after another, and returns the best that it came by.
fn least(
    negotiation: &Negotiation,
    resolve: impl Fn(f64) -> Resolution,
    step: f64,
    limit: f64,
) -> Option<Found> {
    let (mut amount, mut best, mut hopeless) = (0.0, None::<Found>, Vec::new());
    for _ in 0..MOST_STEPS {
        let resolution = resolve(amount);
        let Some(conflicts) = negotiation.conflicts(&resolution) else { break };
        if best.as_ref().is_none_or(|best| conflicts.len() < best.conflicts) {
            best = Some(Found { resolution, amount, conflicts: conflicts.len() });
        }
        let past = |conflict: &Conflict| {
            let avoids = |amount| negotiation.avoids(&resolve(amount), conflict);
            let known = hopeless.contains(&conflict.other);
            let found = if known { None } else { first_from(amount, step, limit, avoids) };
            hopeless.extend((found.is_none() && !known).then_some(conflict.other));
            found
        };
        match conflicts.iter().find_map(past) {
            // No more of it can better what is already had.
            Some(more) if best.as_ref().is_some_and(|best| best.conflicts > hopeless.len()) => {
                amount = more
            }
            _ => break,
        }
    }
    best
}

/// About the least amount above `from` that is clear, with a little to spare.
fn first_from(from: f64, step: f64, limit: f64, is_clear: impl Fn(f64) -> bool) -> Option<f64> {
    let (mut blocked, mut clear) = (from, None);
    for doubling in 0..DOUBLINGS {
        let amount = (from + step * f64::from(1 << doubling)).min(limit);
        if amount <= blocked || is_clear(amount) {
            clear = Some(amount).filter(|_| amount > blocked);
            break;
        }
        blocked = amount;
    }
    let mut clear = clear?;
    for _ in 0..HALVINGS {
        let middle = (blocked + clear) / 2.0;
        *(if is_clear(middle) { &mut clear } else { &mut blocked }) = middle;
    }
    Some((clear + step / 32.0).min(limit))
}
