//! When to rebuild the world.
//!
//! A map goes stale as the bodies move: cells grow crowded, and some sectors get more than their
//! share. The sectors pause now and then for a review, which adds up what that has wasted. Once the
//! waste would have paid for a rebuild, there is one. So rebuilds never cost much more than they
//! save, however fast the load moves.
//!
//! Costs are in units of a prediction that has no pair to test.

use super::Layout;

/// What a rebuild costs for each body beside predicting it. Most of that keeps every sector waiting.
const REBUILD: f64 = 2.0;
/// The least number of bodies that is reckoned with for regions and for plain boxes, since pauses and
/// rebuilds also have fixed costs.
const FEWEST_BODIES: [usize; 2] = [64, 4000];
/// Waste under this share of the work is noise, or past mending.
const TOLERANCE: f64 = 0.03;
/// The most of the work that counts as lost to unequal shares. A few large regions may allow no
/// fairer deal, and this bounds what is spent on trying.
const MOST_IMBALANCE: f64 = 0.2;
/// The longest that a map lasts, in the costs of rebuilding it. Even a fresh-looking one gains by
/// having its bodies sorted by cell again.
const LONGEST_LIFE: f64 = 300.0;
/// The same for dynamic regions in a search by sectors and by cells: they split and merge only at a
/// rebuild.
const DYNAMIC_LIFE: [f64; 2] = [16.0, 64.0];
/// For each so many bodies, the first dynamic regions last as long as one rebuild. Later ones last
/// twice as long each time, since a start is when the bodies move most.
const BODIES_PER_FIRST_LIFE: f64 = 4096.0;
/// The most work between reviews, in the costs of a rebuild.
const LONGEST_LEG: f64 = 4.0;
/// Or, for plain boxes, this much if it is more: a pause costs threads some thousands, whatever their size.
const LONG_LEG: f64 = 2e6;

pub(super) struct Upkeep {
    bodies: f64,
    /// Whether a rebuild would share the work out anew.
    deals: bool,
    /// In the costs of a rebuild.
    life: f64,
    long_leg: f64,
    /// Each sector's cost and predictions at the last review.
    reviewed: Vec<(f64, u64)>,
    /// What each had cost since the review before.
    last_leg: Vec<f64>,
    /// The least that a prediction has cost on this map, from one review to the next.
    best: f64,
    spent: f64,
    wasted: f64,
}

impl Upkeep {
    /// For a map that is the first or follows the `last`, and sectors that have just been built at
    /// these costs and predictions.
    pub fn new(
        layout: &Layout,
        bodies: usize,
        deals: bool,
        built: Vec<(f64, u64)>,
        last: Option<&Self>,
    ) -> Self {
        let bodies = bodies.max(FEWEST_BODIES[usize::from(!layout.is_dynamic())]) as f64;
        let life = match last {
            _ if !layout.is_dynamic() => LONGEST_LIFE,
            Some(last) => (2.0 * last.life).min(DYNAMIC_LIFE[usize::from(!layout.by_sectors)]),
            None => (bodies / BODIES_PER_FIRST_LIFE).clamp(1.0, DYNAMIC_LIFE[0]),
        };
        let (cost, predictions) = built.iter().fold((0.0, 0), |a, b| (a.0 + b.0, a.1 + b.1));
        let best = (cost / predictions as f64).max(1.0);
        let last_leg = vec![0.0; built.len()];
        let long_leg = if deals || layout.has_regions() { 0.0 } else { LONG_LEG };
        Self {
            bodies,
            deals,
            life,
            long_leg,
            reviewed: built,
            last_leg,
            best,
            spent: 0.0,
            wasted: 0.0,
        }
    }

    /// The cost that a sector may reach before the next review.
    pub fn allowance(&self, sector: usize) -> u64 {
        let rebuild = self.rebuild();
        // Reviews come soon after a change, and while there is waste.
        let longest = (LONGEST_LEG * rebuild).max(self.long_leg);
        let leg = (self.spent - 8.0 * self.wasted).clamp(0.5 * rebuild, longest);
        let leg = leg.min(self.life * rebuild - self.spent).max(0.5 * rebuild);
        (self.reviewed[sector].0 + leg / self.reviewed.len() as f64) as u64
    }

    /// Takes in each sector's cost and predictions so far, and returns whether to rebuild.
    pub fn review(&mut self, now: Vec<(f64, u64)>) -> bool {
        let legs = || now.iter().zip(&self.reviewed);
        self.last_leg = legs().map(|(now, then)| now.0 - then.0).collect();
        let predictions = legs().map(|(now, then)| now.1 - then.1).sum::<u64>() as f64;
        let cost: f64 = self.last_leg.iter().sum();
        let busiest = self.last_leg.iter().copied().fold(0.0, f64::max);
        self.reviewed = now;
        self.best = self.best.min((cost / predictions).max(1.0));
        let taken = if self.deals { busiest * self.reviewed.len() as f64 } else { cost };
        let taken = taken.min((1.0 + MOST_IMBALANCE) * cost);
        self.wasted += (taken - (1.0 + TOLERANCE) * self.best * predictions).max(0.0);
        self.spent += cost;
        self.wasted > self.rebuild() || self.spent >= self.life * self.rebuild()
    }

    /// A sector's work between the last two reviews, or 0 before the first.
    pub fn last_leg(&self, sector: usize) -> f64 {
        self.last_leg[sector]
    }

    fn rebuild(&self) -> f64 {
        self.bodies * (self.best + REBUILD)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The work that two sectors have done when a rebuild comes, in the costs of one.
    fn life(shares: [f64; 2], price: impl Fn(f64) -> f64) -> f64 {
        let mut done = [(0.0, 0); 2];
        let mut upkeep = Upkeep::new(&Layout::default(), 100_000, true, done.to_vec(), None);
        loop {
            let leg = (upkeep.allowance(0) as f64 - done[0].0) / shares[0];
            let price = price(upkeep.spent / upkeep.rebuild());
            for (done, share) in done.iter_mut().zip(shares) {
                *done = (done.0 + leg * share, done.1 + (leg * share / price) as u64);
            }
            if upkeep.review(done.to_vec()) {
                return upkeep.spent / upkeep.rebuild();
            }
        }
    }

    #[test]
    fn a_rebuild_comes_when_the_waste_would_have_paid_for_it() {
        assert!(life([0.51, 0.49], |_| 1.0) >= LONGEST_LIFE);
        // The pair takes a fifth longer than if they shared evenly.
        assert!((5.0..7.0).contains(&life([0.6, 0.4], |_| 1.0)));
        assert!((20.0..30.0).contains(&life([0.5; 2], |age| if age < 20.0 { 1.0 } else { 2.0 })));
    }
}
