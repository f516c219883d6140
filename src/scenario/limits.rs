//! The bounds on what a scenario may ask for, checked before anything is allocated.
//!
//! Contact times multiply up to four lengths and speeds, so those keep within fifty decades of 1:
//! every such product is then a finite, normal float.

use std::fs;
use std::path::Path;

use crate::Error;
use crate::error::figure;
use crate::kernel::Ranks;

pub(crate) const SCENARIO_BYTES: usize = 16 << 20;
/// Bodies, or events pending in a model with no space.
pub(super) const MOST_BODIES: u64 = (1 << 31) - 1;
pub(super) const MOST_OBSTACLES: usize = 1_000_000;
pub(super) const MOST_THREADS: u64 = 1024;
pub(crate) const MOST_SECTORS: u64 = 4096;
/// On one body.
pub(super) const MOST_SENSORS: usize = 1000;
pub(super) const MOST_FRAMES: f64 = 1e6;
/// Of log-spaced frames.
pub(super) const MOST_PER_DECADE: u64 = 1000;
/// Of the radial distribution.
pub(super) const MOST_BINS: u64 = 100_000;
/// The latest `until`, and the end of any wait for collisions. Bodies that take longer are so slow
/// that the squares of their speeds would soon underflow.
pub(super) const LATEST_TIME: f64 = 1e100;

/// The overlap that counts as touching, as a share of the contact distance. It is a millionth, and
/// a little more so that a millionth written in decimals passes.
pub(super) const TOUCHING: f64 = 1.001e-6;
/// The least that a length or a delay may be, as a share of the coordinate or time that it is added
/// to: about 450 steps of a float.
pub(super) const RESOLUTION: f64 = 1e-13;

/// What a run holds at its peak, for each body or pending event.
pub(super) const BYTES_EACH: u64 = 300;
/// The same where there are movers, sensors or corridors, with a pair or two in range for each body.
pub(super) const BYTES_EACH_AGENT: u64 = 1300;
/// What placing bodies off a lattice holds for each of the scenario's.
const BYTES_EACH_PLACED: u64 = 130;

/// The values that one kind of quantity may take.
#[derive(Clone, Copy)]
pub(crate) struct Bounds {
    pub least: f64,
    pub most: f64,
    pub or_zero: bool,
}

pub(super) const LENGTH: Bounds = Bounds { least: 1e-50, most: 1e50, or_zero: false };
pub(super) const RADIUS: Bounds = Bounds { or_zero: true, ..LENGTH };
pub(super) const MASS: Bounds = LENGTH;
/// Of a position or a velocity. It may be as near to 0 as it likes.
pub(super) const COMPONENT: Bounds = Bounds { least: -1e50, ..LENGTH };
pub(super) const THERMAL_SPEED: Bounds = RADIUS;
pub(super) const INTERVAL: Bounds = Bounds { least: 1e-100, most: LATEST_TIME, or_zero: false };
pub(super) const TIME: Bounds = Bounds { or_zero: true, ..INTERVAL };
pub(super) const TEMPERATURE: Bounds = TIME;
pub(super) const SHARE: Bounds = Bounds { least: 0.0, most: 1.0, or_zero: false };
pub(super) const PACKING: Bounds = Bounds { least: 1e-100, ..SHARE };

impl Bounds {
    pub fn between(least: f64, most: f64) -> Self {
        Self { least, most, or_zero: false }
    }

    /// Passes `value` on if it is within bounds. `what` names it in the refusal.
    pub fn check(self, what: &str, value: f64) -> Result<f64, Error> {
        if (self.least..=self.most).contains(&value) || (self.or_zero && value == 0.0) {
            // Adding zero turns -0 into 0, so that the two spellings give one run.
            return Ok(value + 0.0);
        }
        let fault = match value {
            _ if !value.is_finite() => "must be a finite number",
            _ if value < 0.0 && self.least >= 0.0 => "must not be negative",
            0.0 => "must be positive",
            _ => "is beyond its limits",
        };
        let zero = if self.or_zero { "0, or " } else { "" };
        let (least, most) = (figure(self.least), figure(self.most));
        Err(Error::input(format!("{what} {fault}: it is {value:?}"))
            .mend(format!("give {zero}a number from {least} to {most}")))
    }
}

/// Refuses a frame of a particle file that has too many bodies.
pub(crate) fn admit_bodies(count: u64) -> Result<(), Error> {
    check_count(count, "bodies")
}

/// Refuses more `things` than can be numbered, or held in memory.
pub(super) fn check_count(count: u64, things: &str) -> Result<(), Error> {
    check_room(count, things, BYTES_EACH)
}

/// The same for a start that is not on a lattice, which each of several ranks must hold whole.
pub(super) fn check_placing(count: u64) -> Result<(), Error> {
    let bytes = BYTES_EACH_PLACED * Ranks::loading().size() as u64;
    check_room(count, "bodies, which every rank must place unless they are on a lattice,", bytes)
}

/// The same for things of so many bytes each.
pub(super) fn check_room(count: u64, things: &str, each: u64) -> Result<(), Error> {
    /// So few fit anywhere, and a file of many small frames should not ask the system for each.
    const FEW: u64 = 10_000;
    if count > MOST_BODIES {
        return Err(Error::input(format!("{count} {things} are over the limit of {MOST_BODIES}"))
            .mend(format!("use fewer; each also needs about {each} bytes of memory")));
    }
    match (count > FEW).then(available_memory).flatten() {
        Some(bytes) if count * each > bytes => Err(Error::input(format!(
            "{count} {things} need about {:.2} GB of memory, and {:.2} GB is available",
            (count * each) as f64 / 1e9,
            bytes as f64 / 1e9,
        ))
        .mend(format!("use at most {}, or run with more memory", bytes / each))),
        _ => Ok(()),
    }
}

/// The least of the free memory, the control groups' limits and the limit on address space, where
/// the system tells them. Of several ranks, the others are taken to have the same.
fn available_memory() -> Option<u64> {
    let ranks = Ranks::loading();
    let free = number_after("/proc/meminfo", "MemAvailable:").map(|kibibytes| kibibytes * 1024);
    let address_space = number_after("/proc/self/limits", "Max address space");
    let of_machine = free.into_iter().chain(control_group_limit());
    let of_machines = of_machine.map(|bytes| bytes.saturating_mul(ranks.machines().count as u64));
    of_machines.chain(address_space.map(|bytes| bytes.saturating_mul(ranks.size() as u64))).min()
}

fn control_group_limit() -> Option<u64> {
    let memberships = fs::read_to_string("/proc/self/cgroup").ok()?;
    let limit = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (root, file) = match controllers {
            "" => ("/sys/fs/cgroup", "memory.max"),
            "memory" => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes"),
            _ => return None,
        };
        // A limit on any enclosing group binds too.
        let groups = Path::new(group.trim_start_matches('/')).ancestors();
        groups.filter_map(|group| number_after(Path::new(root).join(group).join(file), "")).min()
    };
    memberships.lines().filter_map(limit).min()
}

/// The number that follows `label` at the start of a line. "max" and "unlimited" give none.
fn number_after(path: impl AsRef<Path>, label: &str) -> Option<u64> {
    let text = fs::read_to_string(path).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}
