//! What the ranks run on, as far as Linux tells.

use super::Ranks;
use crate::sync::cores;

/// The same on every rank.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Machines {
    pub count: usize,
    /// The fewest cores that any rank has to itself. It is 0 if there are more ranks than cores.
    pub cores_each: usize,
}

impl Default for Machines {
    fn default() -> Self {
        Self { count: 1, cores_each: cores() }
    }
}

impl Machines {
    pub(super) fn of(ranks: &Ranks) -> Self {
        let host = std::fs::read_to_string("/proc/sys/kernel/hostname").ok();
        // A launcher may bind each rank to cores of its own, several to a socket, or none at all.
        let own = (host, status("Cpus_allowed_list:"));
        let places = ranks.pool(own.clone());
        let sharers = places.iter().filter(|&place| *place == own).count();
        let hosts: std::collections::BTreeSet<_> = places.iter().map(|place| &place.0).collect();
        let cores_each = ranks.pool(cores() / sharers).into_iter().min().unwrap_or(0);
        Self { count: hosts.len(), cores_each }
    }
}

/// This rank's high-water mark of resident memory, in bytes.
pub(crate) fn peak_memory() -> Option<u64> {
    Some(status("VmHWM:")?.strip_suffix(" kB")?.parse::<u64>().ok()? * 1024)
}

fn status(label: &str) -> Option<String> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    status.lines().find_map(|line| Some(line.strip_prefix(label)?.trim().to_owned()))
}
