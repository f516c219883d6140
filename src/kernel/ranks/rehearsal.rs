//! A fabric for tests: the ranks are threads, and it holds back at random whatever MPI might.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Fabric, Ranks};

/// A job that takes longer has hung.
const PATIENCE: Duration = Duration::from_secs(300);

/// Runs a job of `size` ranks, and returns what each came to unless it was aborted.
pub(crate) fn rehearse<T: Send>(
    size: usize,
    seed: u64,
    job: impl Fn(Ranks) -> T + Sync,
) -> Vec<Option<T>> {
    let (messages, numbers) =
        (vec![VecDeque::new(); size * size], vec![VecDeque::new(); size * size]);
    let wires = Arc::new(Mutex::new(Wires { messages, numbers, is_aborted: false }));
    std::thread::scope(|scope| {
        let start = |rank: usize| {
            let random = SeedableRng::seed_from_u64(seed << 8 | rank as u64);
            let (wires, deadline, job) = (Arc::clone(&wires), Instant::now() + PATIENCE, &job);
            let fabric = Box::new(Rehearsal { rank, size, wires, random, deadline });
            scope.spawn(move || job(Ranks::new(rank, size, fabric)))
        };
        let threads: Vec<_> = (0..size).map(start).collect();
        threads.into_iter().map(|thread| thread.join().ok()).collect()
    })
}

/// What is on its way, by receiver and then by sender.
struct Wires {
    messages: Vec<VecDeque<Vec<u8>>>,
    numbers: Vec<VecDeque<u64>>,
    is_aborted: bool,
}

struct Rehearsal {
    rank: usize,
    size: usize,
    wires: Arc<Mutex<Wires>>,
    random: Xoshiro256PlusPlus,
    deadline: Instant,
}

impl Rehearsal {
    fn wires(&self) -> MutexGuard<'_, Wires> {
        let wires = self.wires.lock().unwrap_or_else(PoisonError::into_inner);
        assert!(!wires.is_aborted && Instant::now() < self.deadline, "the job is over");
        wires
    }
}

impl Fabric for Rehearsal {
    fn send(&mut self, to: usize, bytes: Vec<u8>) {
        self.wires().messages[to * self.size + self.rank].push_back(bytes);
    }

    /// It looks at one sender only, so that collectives and other senders' messages overtake.
    fn receive(&mut self) -> Option<(usize, Vec<u8>)> {
        let from = self.random.random_range(0..self.size);
        Some((from, self.wires().messages[self.rank * self.size + from].pop_front()?))
    }

    fn begin_all_to_all(&mut self, numbers: Vec<u64>) {
        for (to, number) in numbers.into_iter().enumerate() {
            self.wires().numbers[to * self.size + self.rank].push_back(number);
        }
    }

    fn end_all_to_all(&mut self) -> Option<Vec<u64>> {
        let mut wires = self.wires();
        let own = &mut wires.numbers[self.rank * self.size..][..self.size];
        let has_ended = own.iter().all(|numbers| !numbers.is_empty());
        has_ended.then(|| own.iter_mut().filter_map(VecDeque::pop_front).collect())
    }

    fn abort(&mut self) {
        self.wires.lock().unwrap_or_else(PoisonError::into_inner).is_aborted = true;
    }
}
