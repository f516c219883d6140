//! PHOLD, the standard benchmark of Time Warp kernels: each event schedules one more, a random time
//! later, for its own process or for one drawn at random.

use rand::{Rng, RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Context, LogicalProcess};

/// The benchmark's parameters.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Phold {
    pub processes: u32,
    pub start_events: u32,
    /// The share of events whose process is drawn at random.
    pub remote: f64,
    pub lookahead: f64,
    /// The mean of the exponential delay that follows the lookahead.
    pub mean_delay: f64,
}

#[derive(Clone)]
pub(crate) struct PholdProcess<'a> {
    rules: &'a Phold,
    random: Xoshiro256PlusPlus,
    /// The sum of the times of its events. With the random state, it shows any event out of place.
    time_sum: f64,
}

/// A process's random stream and its sum of times.
pub(crate) type PholdState = (Xoshiro256PlusPlus, f64);

impl Phold {
    pub fn process(&self, (random, time_sum): PholdState) -> PholdProcess<'_> {
        PholdProcess { rules: self, random, time_sum }
    }

    /// All of them, in order.
    pub fn processes(&self, seed: u64) -> impl Iterator<Item = PholdProcess<'_>> {
        let mut seeds = Xoshiro256PlusPlus::seed_from_u64(seed);
        let process = move |_| self.process((SeedableRng::seed_from_u64(seeds.next_u64()), 0.0));
        (0..self.processes).map(process)
    }
}

impl PholdProcess<'_> {
    pub fn state(&self) -> PholdState {
        (self.random.clone(), self.time_sum)
    }

    /// What stands for its state in a digest.
    pub fn fingerprint(mut self) -> [u64; 2] {
        [self.random.next_u64(), self.time_sum.to_bits()]
    }

    #[inline(always)]
    fn delay(&mut self) -> f64 {
        // By inversion with `libm`, which rounds alike on every machine.
        self.rules.lookahead - self.rules.mean_delay * libm::log(1.0 - self.random.random::<f64>())
    }
}

impl LogicalProcess for PholdProcess<'_> {
    type Event = ();

    fn start(&mut self, context: &mut Context<()>) {
        for _ in 0..self.rules.start_events {
            context.schedule(context.me(), self.delay(), ());
        }
    }

    #[inline(always)]
    fn handle(&mut self, (): &(), context: &mut Context<()>) {
        self.time_sum += context.now();
        let remote = self.random.random::<f64>() < self.rules.remote;
        let anyone = self.random.random_range(0..context.processes());
        context.schedule(if remote { anyone } else { context.me() }, self.delay(), ());
    }
}
