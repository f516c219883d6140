//! Keeping workers off each other's cores.
//!
//! Linux often starts or wakes a thread on a core that another worker has, and under a hypervisor it
//! may leave them there for tens of milliseconds while a core idles. That cost two threads a twentieth
//! of their rate. Pinning would stop it, but would also pile several runs onto the same cores. So a
//! worker steps aside only when it finds another on its core, and is then as free as before.
//!
//! On a busy machine it stays: workers that share a core hand it to each other at once, while one that
//! shares with a stranger loses whole time slices, and holds all the others up.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

/// The core that each worker was last seen on.
pub(super) struct Cores(Vec<AtomicUsize>);

impl Cores {
    pub fn new(workers: usize) -> Self {
        Self((0..workers).map(|_| AtomicUsize::new(usize::MAX)).collect())
    }

    /// Moves this thread, which is worker `me`, to a core that has no worker if its own has another.
    pub fn keep_apart(&self, me: usize) {
        let Some(here) = system::core() else { return };
        if self.0[me].load(Relaxed) != here {
            self.0[me].store(here, Relaxed);
        }
        let taken = || self.0.iter().map(|core| core.load(Relaxed));
        if taken().filter(|&core| core == here).count() > 1 && system::has_idle_core() {
            system::move_to(|core| taken().all(|other| other != core));
            self.0[me].store(system::core().unwrap_or(here), Relaxed);
        }
    }
}

/// The core that this thread is on, if the system tells.
pub(super) use system::core;

/// Moves this thread to a core, if it may use that one. It is then as free as before.
pub(super) fn go_back_to(core: usize) {
    if system::core() != Some(core) {
        system::move_to(|other| other == core);
    }
}

#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
mod system {
    use libc::{CPU_CLR, CPU_SETSIZE, cpu_set_t, sched_getaffinity, sched_setaffinity};

    pub fn core() -> Option<usize> {
        // SAFETY: it takes no argument and changes nothing.
        usize::try_from(unsafe { libc::sched_getcpu() }).ok()
    }

    /// Whether no more threads are running than there are cores, so that one idles if two share.
    pub fn has_idle_core() -> bool {
        let load = std::fs::read_to_string("/proc/loadavg").unwrap_or_default();
        let running = load.split([' ', '/']).nth(3).and_then(|count| count.parse::<usize>().ok());
        running.is_some_and(|running| running <= crate::sync::cores())
    }

    /// Moves this thread to a core that it may use and that suits it, if there is one.
    pub fn move_to(suits: impl Fn(usize) -> bool) {
        const SIZE: usize = size_of::<cpu_set_t>();
        // SAFETY: a set is plain bits, each call is given its true size, and each core is within it.
        unsafe {
            let mut allowed: cpu_set_t = std::mem::zeroed();
            if sched_getaffinity(0, SIZE, &mut allowed) == 0 {
                let mut free = allowed;
                let cores = (0..CPU_SETSIZE as usize).filter(|&core| !suits(core));
                cores.for_each(|core| CPU_CLR(core, &mut free));
                // An empty set is refused.
                if sched_setaffinity(0, SIZE, &free) == 0 {
                    sched_setaffinity(0, SIZE, &allowed);
                }
            }
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    pub fn core() -> Option<usize> {
        None
    }

    pub fn has_idle_core() -> bool {
        false
    }

    pub fn move_to(_: impl Fn(usize) -> bool) {}
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn a_worker_that_steps_aside_may_still_use_every_core() {
        let allowed = || std::thread::available_parallelism().unwrap();
        let before = allowed();
        let here = system::core();
        system::move_to(|core| Some(core) != here);
        assert_eq!(allowed(), before);
    }
}
